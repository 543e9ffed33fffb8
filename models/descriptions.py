"""The formulas and the meanings of parameters, as the catalogue prints them."""

# Each line defines a function, in Python but for ^, which is a power.
FORMULAS = {
    "unified": """
        A(t) = (1 - gamma * lam * exp(-beta * t))^(1 / gamma)
        Λ(t) = N * (A(t) - A(0)) / (1 - A(0))""",
    "exponential": "Λ(t) = N * (1 - exp(-beta * t))",
    "inflection_s": "Λ(t) = N * (1 - exp(-beta * t)) / (1 + lam * exp(-beta * t))",
    "gompertz": "Λ(t) = N * (exp(-lam * exp(-beta * t)) - exp(-lam)) / (1 - exp(-lam))",
    "delayed_s": "Λ(t) = N * (1 - (1 + beta * t) * exp(-beta * t))",
    "gamma": "Λ(t) = N * P(shape, beta * t)",
    "weibull": "Λ(t) = N * (1 - exp(-(beta * t)^shape))",
    "rayleigh": "Λ(t) = N * (1 - exp(-(beta * t)^2))",
    "truncated_normal": "Λ(t) = N * (1 - Φ(location - beta * t) / Φ(location))",
    "truncated_min_gumbel": "Λ(t) = N * (1 - exp(-lam * (exp(beta * t) - 1)))",
    "hyperexponential": """
        left(t) = share_fast * exp(-beta_fast * t) + (1 - share_fast) * exp(-beta_slow * t)
        Λ(t) = N * (1 - left(t))""",
    "log_logistic": "Λ(t) = N * (beta * t)^shape / (1 + (beta * t)^shape)",
    "log_normal": "Λ(t) = N * Φ(ln(beta * t) / sigma)",
    "pareto": "Λ(t) = N * (1 - (1 + beta * t)^(-shape))",
    "frechet": "Λ(t) = N * exp(-(beta * t)^(-shape))",
    "power_law": "Λ(t) = (beta * t)^shape",
    "log_poisson": "Λ(t) = scale * ln(1 + beta * t)",
    "concurrent_development": """
        written(t) = initial + (N - initial) * min(t / tau, 1)
        unfound(t) = initial * exp(-beta * t) + (N - initial) / (tau * beta) * (1 - exp(-beta * t))
        Λ(t) = written(t) - unfound(min(t, tau)) * exp(-beta * max(t - tau, 0))""",
    "yamada_imperfect_1": "Λ(t) = a * beta * (exp(alpha * t) - exp(-beta * t)) / (alpha + beta)",
    "yamada_imperfect_2": "Λ(t) = a * ((1 - alpha / beta) * (1 - exp(-beta * t)) + alpha * t)",
    "pham_nordmann_zhang": """
        L(t) = 1 + lam * exp(-beta * t)
        Λ(t) = a * ((1 - alpha / beta) * (1 - exp(-beta * t)) + alpha * t) / L(t)""",
    "pham_zhang": """
        L(t) = 1 + lam * exp(-beta * t)
        late(t) = w * beta * (exp(-alpha * t) - exp(-beta * t)) / (beta - alpha)
        Λ(t) = N * (1 - exp(-beta * t) - late(t)) / L(t)""",
    "wang": """
        E(t) = 1 - exp(-beta * t)
        Λ(t) = N * E(t) * (1 + lam * exp(1)) / (1 + lam * exp(E(t)))""",
    "yamada_exponential": """
        G(t) = 1 - exp(-beta * t)
        Λ(t) = N * (1 - exp(-r * G(t))) / (1 - exp(-r))""",
    "yamada_rayleigh": """
        G(t) = 1 - exp(-(beta * t)^2)
        Λ(t) = N * (1 - exp(-r * G(t))) / (1 - exp(-r))""",
    "logistic_effort": """
        G(t) = (1 - exp(-beta * t)) / (1 + lam * exp(-beta * t))
        Λ(t) = N * (1 - exp(-r * G(t))) / (1 - exp(-r))""",
    "phase_type": """
        both(t) = (beta_2 * exp(-beta_1 * t) - beta_1 * exp(-beta_2 * t)) / (beta_2 - beta_1)
        Λ(t) = N * (1 - share_1 * both(t) - (1 - share_1) * exp(-beta_2 * t))""",
    "hyper_erlang": "Λ(t) = N * (share_1 * P(1, beta_1 * t) + (1 - share_1) * P(2, beta_2 * t))",
    "change_point": """
        u(t) = min(t, tau) + rho * max(t - tau, 0)
        Λ(t) = N * (1 - exp(-beta * u(t)))""",
    "nhpp": "f(z) = exp(-z)",
    "nhgp": "f(z) = kappa^kappa * z^(kappa - 1) * exp(-kappa * z) / Γ(kappa)",
    "nhigp": "f(z) = sqrt(phi / (2 * π * z^3)) * exp(-phi * (z - 1)^2 / (2 * z))",
    "negative_binomial": "variance(m) = m + m^2 / dispersion",
    "drifting_rate": """
        mean(a, b, m) = m * a / b
        size(a, b) = a
        next_a(a, m, y) = memory * (a + y) + (1 - memory) * strength
        next_b(b, m) = memory * (b + m) + (1 - memory) * strength""",
    "drifting_bursts": """
        mean(a, b, m) = m * a / b
        size(a, b) = a / (1 + b / dispersion)
        next_a(a, m, y) = memory * (a + y / (1 + m / dispersion)) + (1 - memory) * strength
        next_b(b, m) = memory * (b + m / (1 + m / dispersion)) + (1 - memory) * strength""",
    "stochastic_gompertz": """
        next_total(G, X) = G * (N / G)^(1 / (1 + X))
        x(G, v) = ln(N / v) / ln(v / G)
        density(G, v) = exp(-x(G, v) / mu) / mu * ln(N / G) / (v * ln(v / G)^2)""",
    "constant_rate": "Λ(t) = rate * t",
    "jelinski_moranda": "rate(i) = phi * (N - i + 1)",
    "geometric": "rate(i) = D * k^(i - 1)",
    "littlewood_verrall": """
        ψ(i) = b0 + b1 * i
        f(x, i) = alpha * ψ(i)^alpha / (ψ(i) + x)^(alpha + 1)""",
    "renewal": "f(x) = shape / scale * (x / scale)^(shape - 1) * exp(-(x / scale)^shape)",
}

# By parameter, or by "model.parameter" where there is more to say of it in that model.
MEANINGS = {
    "N": "The total number of faults, at which the curve levels off",
    "rate": "The failures in one unit of time, which is 1 / MTBF",
    "beta": "The speed of testing: double it, and everything happens in half the time",
    "exponential.beta": "The rate at which each fault is found; one lasts 1 / `beta` on average",
    "delayed_s.beta": "The rate of each of the two stages; failures peak at time 1 / `beta`",
    "rayleigh.beta": "The speed of testing; failures peak at time 0.71 / `beta`",
    "weibull.beta": "The speed of testing; 63 % of the faults are found by time 1 / `beta`",
    "log_logistic.beta": "The speed of testing; half the faults are found by time 1 / `beta`",
    "log_normal.beta": "The speed of testing; half the faults are found by time 1 / `beta`",
    "lam": "How slow the start is. Above 1, the rate of failures rises before it falls",
    "gamma": "How lopsided the rate's peak is. It cannot exceed 1 / `lam`",
    "shape": "Above 1, the rate of failures rises before it falls; otherwise it only falls",
    "sigma": "How much the faults differ in the time that they take to find, on a log scale",
    "location": "If it is positive, failures peak at time `location` / `beta`",
    "beta_fast": "The rate at which each easy fault is found",
    "beta_slow": "The rate at which each hard fault is found. It cannot exceed `beta_fast`",
    "share_fast": "The share of the faults that are easy",
    "frechet.shape": "The smaller it is, the longer the last faults take to find",
    "pareto.shape": "The smaller it is, the longer the last faults take to find",
    "truncated_min_gumbel.lam": "Below 1, the rate of failures rises before it falls",
    "scale": "The number of failures over which the rate falls to 37 % (1/e) of what it was",
    "log_poisson.beta": "The rate of failures has halved by time 1 / `beta`",
    "power_law.beta": "One failure is expected by time 1 / `beta`",
    "power_law.shape": "Below 1, failures slow down; above 1, they speed up",
    "initial": "The number of faults present when testing starts. It cannot exceed `N`",
    "tau": "The time at which coding ends",
    "concurrent_development.beta": "The rate at which each fault is found, once it exists",
    "a": "The number of faults at the start. More are added, so it is not a total",
    "alpha": "The faults added in a unit of time, as a share of `a`",
    "w": "The share of `N` that is added during testing",
    "yamada_imperfect_1.alpha": "The faults added in a unit of time, as a share of all so far",
    "yamada_imperfect_1.beta": "The rate at which each fault is found",
    "yamada_imperfect_2.beta": "The rate at which each fault is found",
    "pham_nordmann_zhang.beta": "The rate at which each fault is found, once testers have learned",
    "pham_nordmann_zhang.lam": "Testers end up 1 + `lam` times as fast as they start",
    "pham_zhang.beta": "The rate at which each fault is found, once testers have learned",
    "pham_zhang.lam": "Testers end up 1 + `lam` times as fast as they start",
    "pham_zhang.alpha": "How soon the added faults arrive: after 1 / `alpha`, on average",
    "wang.lam": "The larger it is, the faster the start: up to 2.7 times the exponential's",
    "r": "Thoroughness: all the effort together finds a share 1 − exp(−`r`) of the faults",
    "yamada_exponential.N": "The number of faults that this testing will find in the end",
    "yamada_exponential.beta": "How fast the effort is spent",
    "yamada_rayleigh.N": "The number of faults that this testing will find in the end",
    "yamada_rayleigh.beta": "How fast the effort is spent",
    "logistic_effort.N": "The number of faults that this testing will find in the end",
    "logistic_effort.beta": "How fast the effort is spent",
    "logistic_effort.lam": "Above 1, the effort builds up before it tails off",
    "rho": "The speed of testing after the change, as a multiple of its speed before",
    "change_point.tau": "The time of the change",
    "change_point.beta": "The rate at which each fault is found before the change",
    "beta_1": "The rate at which a fault leaves the first phase",
    "beta_2": "The rate at which a fault leaves the second phase. It is at least `beta_1`",
    "share_1": "The share of the faults that start in the first phase",
    "hyper_erlang.beta_1": "The rate at which a fault of the first kind passes each stage",
    "hyper_erlang.beta_2": "The rate at which a fault of the second kind passes each stage",
    "hyper_erlang.share_1": "The share of the faults that are of the first kind",
    "kappa": "How evenly failures are spaced. The gaps z have variance 1 / `kappa`",
    "phi": "How evenly failures are spaced. The gaps z have variance 1 / `phi`",
    "dispersion": "The smaller it is, the larger the bursts. Their variance is 1 / `dispersion`",
    "strength": "The larger it is, the closer the drifting rate stays to the curve",
    "memory": "How long a spell lasts: the share of the past that still counts one step later",
    "slope": "The usual change of the log rate in one age; negative if failures slow down",
    "slope_spread": "How far the slope at any one time strays from `slope`",
    "level_spread": "How far the log rate wanders in one age, apart from its slope",
    "burstiness": "The size of passing bursts: their variance, when averaged over one age",
    "mu": "The mean of X. The larger it is, the more slowly the total nears `N`",
    "stochastic_gompertz.N": "The total number of faults, which the running total never passes",
    "stochastic_gompertz.shape": 'Only with `noise="gamma"`: the larger it is, the less X varies',
    "jelinski_moranda.N": "The number of faults at the start",
    "jelinski_moranda.phi": "The rate at which each fault is found",
    "D": "The rate of failures at the start",
    "k": "What each fix multiplies the rate by: at 0.9, a fix takes off a tenth",
    "littlewood_verrall.alpha": "The larger it is, the more predictable the effect of a fix",
    "b1": "How much ψ, and so the typical gap, grows with each fix",
    "b0": "The level from which ψ starts. It must exceed −`b1`",
    "renewal.scale": "The typical length of a life: 63 % of Weibull lives are shorter",
    "renewal.shape": "A Weibull item wears out if this is above 1, and tends to fail young below",
}
