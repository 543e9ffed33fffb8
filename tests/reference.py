"""Values computed independently, by optimiser, quadrature and importance sampling."""

# Maximum log-likelihoods of the NHPP, NHGP and NHIGP.
MAX_LOG_LIKELIHOOD = {
    "ntds_first_31": {
        "exponential": (-109.2227, -109.2227, -108.5511),
        "delayed_s": (-110.235, -110.179, -106.1344),
        "inflection_s": (-109.2227, -109.2227, -107.4473),
        "log_logistic": (-107.1038, -107.0522, -105.9946),
        "rayleigh": (-119.5631, -117.5353, -108.4059),
        "weibull": (-109.0075, -109.0069, -106.3994),
        "power_law": (-114.4111, -113.7669, -109.8526),
        "log_poisson": (-110.4461, -110.3745, -108.9725),
    },
    "sys17_end_as_failure": {
        "exponential": (-373.1502, -372.6774, -370.6614),
        "delayed_s": (-372.5917, -372.1572, -367.7504),
        "inflection_s": (-372.8574, -372.4619, -369.5455),
        "log_logistic": (-370.9108, -370.6683, -366.7772),
        "rayleigh": (-380.9822, -378.618, -372.5203),
        "weibull": (-372.2137, -371.8904, -368.7641),
        "power_law": (-380.1411, -377.7782, -374.1676),
        "log_poisson": (-375.3873, -374.3554, -372.1963),
    },
}

POSTERIOR_SYS17 = {
    "nhpp/exponential": {
        "priors": {"N": ["LogNormal", 4, 0.6], "beta": ["LogNormal", -11.5, 0.8]},
        "mission_time": 20000,
        "log_evidence": -365.0496,
        "N": {"mean": 40.80729, "sd": 6.513764},
        "beta": {"mean": 1.168859e-05, "sd": 2.515087e-06},
        "reliability": 0.7166572,
        "fault_free": 0.2635083,
    },
    "nhgp/exponential": {
        "priors": {
            "N": ["LogNormal", 4, 0.6],
            "beta": ["LogNormal", -11.5, 0.8],
            "kappa": ["LogNormal", 0, 0.5],
        },
        "mission_time": 20000,
        "log_evidence": -365.3954,
        "N": {"mean": 41.09857, "sd": 7.368895},
        "beta": {"mean": 1.153966e-05, "sd": 2.789869e-06},
        "kappa": {"mean": 0.8186202, "sd": 0.1502098},
        "reliability": 0.7317732,
        "fault_free": 0.2874489,
    },
    "nhigp/exponential": {
        "priors": {
            "N": ["LogNormal", 4, 0.6],
            "beta": ["LogNormal", -11.5, 0.8],
            "phi": ["LogNormal", -0.5, 0.7],
        },
        "mission_time": 20000,
        "log_evidence": -363.1872,
        "N": {"mean": 44.33774, "sd": 10.79044},
        "beta": {"mean": 1.127415e-05, "sd": 3.308864e-06},
        "phi": {"mean": 0.3266264, "sd": 0.09572679},
        "reliability": 0.7706707,
        "fault_free": 0.3594531,
    },
    "nhpp/unified": {
        "priors": {
            "N": ["LogNormal", 4, 1],
            "beta": ["LogNormal", -11.5, 1.5],
            "gamma": ["Normal", 0, 2],
            "lam": ["LogNormal", 0, 2],
        },
        "log_evidence": -366.07,
        "N": {"mean": 39.36568, "sd": 6.412484},
        "beta": {"mean": 1.696616e-05, "sd": 5.499075e-06},
        "gamma": {"mean": -0.7892599, "sd": 1.588267},
        "log_lam": {"mean": -0.6299716, "sd": 1.411186},
    },
}
