"""Sources, terms and checks that the tests of decisions share."""

from functools import cache

import numpy as np
from scipy import stats

import bayes_srgm as srgm

QUICK = {"seed": 1, "cores": 1, "progress": False}
KNOWN = srgm.assume("exponential", N=100, beta=0.1)
WEIBULL = stats.weibull_min(1.8, scale=2.4)
NOISES = {
    "nhpp": {},
    "nhgp": {"kappa": 0.4},
    "nhigp": {"phi": 0.5},
    "negative_binomial": {"dispersion": 2},
    "drifting_rate": {"strength": 3, "memory": 0.8},
    "drifting_bursts": {"strength": 3, "memory": 0.8, "dispersion": 2},
}
SOURCES = [*NOISES, *(f"fitted {name}" for name in NOISES), "stochastic_gompertz", "comparison"]

# Failures in each of 19 weeks, published by M. Ohba.
OHBA = srgm.FailureCounts([15, 29, 22, 37, 2, 5, 36, 29, 4, 27, 27, 22, 21, 22, 6, 7, 9, 5, 3])
TIMES = srgm.FailureTimes(-8 * np.log1p(-np.sort(np.random.default_rng(5).random(40)) * 0.85), 19)


@cache
def source(name):
    """Return one of SOURCES. The records all end at 19, with faults left to find."""
    if name in NOISES:
        return srgm.assume("delayed_s", process=name, N=60, beta=0.2, **NOISES[name])
    if name == "comparison":
        names = ["fitted negative_binomial", "fitted drifting_rate", "stochastic_gompertz"]
        return srgm.compare(
            OHBA, [source(name) for name in names], criterion="equal", draws=250, **QUICK
        )
    family = name.removeprefix("fitted ")
    data = TIMES if family in ("nhpp", "nhgp", "nhigp") else OHBA
    # A light tail for N keeps the standard errors of simulated means trustworthy.
    priors = {"N": srgm.Prior.between(1.1 * data.n_failures, 1.6 * data.n_failures)}
    return srgm.fit(getattr(srgm.models, family)(data, priors=priors), draws=250, **QUICK)


def draws_of(fit, *names):
    return [fit.idata["posterior"][name].values.ravel() for name in names]


def terms(rho=0.5, **changes):
    """Return the terms of the warranty paper's example."""
    example = {"life": 10, "upkeep": 0.01, "free_rate": 2, "shared_rate": 3.5, "user_share": 0.5}
    return srgm.WarrantyTerms(**example | {"shared_repair": srgm.RepairTime(1, rho / 2)} | changes)


def assert_mean(draws, expected):
    """The draws' mean is within five standard errors of ``expected``."""
    draws = np.ravel(draws)
    assert abs(draws.mean() - expected) <= 5 * draws.std() / np.sqrt(draws.size) + 1e-9


def assert_variance(draws, expected):
    draws = np.ravel(draws)
    assert_mean((draws - draws.mean()) ** 2, expected)
