"""Regenerate the catalogue's formulas, tables and figures: ``./run python -m models.build``.

A page asks for generated text with ``<!-- begin KIND NAME -->`` and ``<!-- end -->``. Priors are
read from the package. Formulas come from the table here, and tests/test_catalogue.py evaluates
them, as printed, against the package. Name figures as arguments to redraw only those.
"""

import re
import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm.curves.aliases import ALIASES
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from models.drawings import FIGURES, STEPWISE

FOLDER = Path(__file__).resolve().parent
BLOCK = re.compile(r"(<!-- begin (\w+) ?(\w*) -->\n)(.*?)(<!-- end -->)", re.DOTALL)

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
    "jelinski_moranda": "rate(i) = phi * (N - i + 1)",
    "geometric": "rate(i) = D * k^(i - 1)",
    "littlewood_verrall": """
        ψ(i) = b0 + b1 * i
        f(x, i) = alpha * ψ(i)^alpha / (ψ(i) + x)^(alpha + 1)""",
    "renewal": "f(x) = shape / scale * (x / scale)^(shape - 1) * exp(-(x / scale)^shape)",
}

# By parameter, or by "model.parameter" where the name means something else there.
MEANINGS = {
    "N": "Ceiling: the total number of faults",
    "beta": "Pace, per unit of time",
    "lam": "Delay: S-shaped above 1",
    "gamma": "Skew of the rate's peak; also cut off above at 1 / `lam`",
    "shape": "S-shaped above 1",
    "sigma": "Spread of the log of the time to find a fault",
    "location": "The rate peaks at `location / beta`, if that is positive",
    "beta_fast": "Pace for the easy faults",
    "beta_slow": "Pace for the hard faults; also cut off above at `beta_fast`",
    "share_fast": "Share of faults that are easy",
    "initial": "Faults present when testing starts; also cut off above at `N`",
    "tau": "When coding ends",
    "scale": "Failures for each factor of e in time, in the long run",
    "kappa": "Regularity: gaps have variance 1 / `kappa`",
    "phi": "Regularity: gaps have variance 1 / `phi`",
    "dispersion": "A burst has variance 1 / `dispersion`",
    "strength": "How firmly the drifting factor is held at 1",
    "memory": "Weight of the past that survives one interval",
    "slope": "The usual change of the log rate in one age",
    "slope_spread": "How far the slope strays from that",
    "level_spread": "How far the log rate wanders besides, in one age",
    "burstiness": "Variance of the bursts' factor over one age",
    "mu": "Mean of X: larger is slower",
    "a": "Faults present at the start; not a total",
    "alpha": "Faults added in a unit of time, as a share of `a`",
    "w": "Share of `N` that is added during testing",
    "r": "Faults' exposure to all the effort: a share exp(−`r`) of them escapes it",
    "rho": "How many times as fast testing goes after the change",
    "beta_1": "Rate of leaving the first phase",
    "beta_2": "Rate of leaving the second; also cut off below at `beta_1`",
    "share_1": "Share of faults that start in the first phase",
    "hyper_erlang.beta_1": "Rate of each stage, for the first kind of fault",
    "hyper_erlang.beta_2": "The same for the second kind",
    "hyper_erlang.share_1": "Share of faults of the first kind",
    "change_point.tau": "When the change comes",
    "yamada_imperfect_1.alpha": "Rate at which the fault content grows",
    "pham_zhang.alpha": "Pace at which faults are added",
    "pham_zhang.lam": "Learning: detection starts 1 + `lam` times slower than it ends",
    "pham_nordmann_zhang.lam": "Learning: detection starts 1 + `lam` times slower than it ends",
    "wang.lam": "How much faster than the exponential the curve starts",
    "logistic_effort.lam": "Delay: the effort peaks after the start above 1",
    "concurrent_development.beta": "Rate at which each fault present is found",
    "frechet.shape": "Tail: smaller is longer",
    "pareto.shape": "Tail: smaller is longer",
    "power_law.shape": "Reliability grows below 1, and decays above",
    "truncated_min_gumbel.lam": "S-shaped below 1",
    "stochastic_gompertz.shape": 'Shape of X, with `noise="gamma"` only',
    "jelinski_moranda.N": "The number of faults at the start",
    "jelinski_moranda.phi": "Rate at which each fault is found",
    "D": "Rate of failures at the start",
    "k": "Share of the rate that each fix leaves",
    "littlewood_verrall.alpha": "How alike the rates are: gaps are exponential in the limit",
    "b1": "Growth of ψ at each fix",
    "b0": "Starting level of ψ; also cut off below at −`b1`",
    "renewal.scale": "Scale of a life, as in SciPy",
    "renewal.shape": "Shape of a life, as in SciPy",
}

# Each curve's page, and the member that stands for a family that takes arguments.
CURVES = {name: srgm.curves.get(name) for name in srgm.curves.names()} | {
    "phase_type": srgm.curves.phase_type(2),
    "hyper_erlang": srgm.curves.hyper_erlang(1, 2),
    "change_point": srgm.curves.change_point("exponential"),
}
EXAMPLE = {"n": 100, "T": 200, "K": 50}  # failures, time observed, intervals


@cache
def default_priors(name: str, n: int, T: int, K: int) -> Mapping[str, srgm.Prior]:
    """Return a curve's priors, or those that a process adds to its curve's."""
    if name in CURVES:
        return CURVES[name].default_priors(n, T)
    times = srgm.FailureTimes(np.linspace(0, T, n + 1)[1:])
    data = times if name in ("nhgp", "nhigp", "renewal", *STEPWISE) else times.bin(T / K)
    options = {"noise": "gamma"} if name == "stochastic_gompertz" else {}
    priors = srgm.models.priors(getattr(srgm.models, name)(data, **options))
    of_curve = () if name in ("stochastic_gompertz", "renewal", *STEPWISE) else ("N", "beta")
    return {key: prior for key, prior in priors.items() if key not in of_curve}


def scaling(value: Callable[..., float]) -> str:
    """Write a function of the record's size as c·nᵃ·Tᵇ·Kᶜ, found by doubling each in turn."""
    base = value(**EXAMPLE)
    powers = {
        key: np.log2(value(**EXAMPLE | {key: 2 * size}) / base) if base else 0.0
        for key, size in EXAMPLE.items()
    }
    if odd := [key for key, power in powers.items() if abs(power - np.sign(round(power))) > 1e-9]:
        return f"{base:.3g} at " + " and ".join(f"{key} = {EXAMPLE[key]}" for key in odd)
    constant = base / np.prod([EXAMPLE[key] ** power for key, power in powers.items()])
    above = [f"{constant:.3g}", *(key for key, power in powers.items() if power > 0.5)]
    below = [key for key, power in powers.items() if power < -0.5]
    return " / ".join([" ".join(above).removeprefix("1 "), *below])


def describe_prior(name: str, parameter: str) -> str:
    example = default_priors(name, **EXAMPLE)[parameter]

    def argument(key: str) -> str:
        def value(**size: int) -> float:
            return default_priors(name, **size)[parameter].params[key]

        if key in ("lower", "upper") and "upper" in example.params:
            return f"{'above' if key == 'lower' else 'below'} {scaling(value)}"
        if key == "lower":
            return f"above n − {EXAMPLE['n'] - value(**EXAMPLE):g}"
        if (name, parameter, key) == ("littlewood_verrall", "b1", "mu"):
            return f"ln({scaling(lambda **size: np.exp(value(**size)) * size['n'])}²)"
        if key == "mu" and example.family != "Normal":
            return f"ln({scaling(lambda **size: np.exp(value(**size)))})".replace("ln(1)", "0")
        return scaling(value)

    return f"{example.family}({', '.join(map(argument, example.params))})"


def parameter_table(name: str) -> str:
    rows = ["| Parameter | Meaning | Default prior | 90 % in the example |", "|---|---|---|---|"]
    for key, prior in default_priors(name, **EXAMPLE).items():
        meaning = MEANINGS.get(f"{name}.{key}") or MEANINGS[key]
        span = " to ".join(f"{float(f'{limit:.2g}'):,g}" for limit in prior.interval())
        rows.append(f"| `{key}` | {meaning} | {describe_prior(name, key)} | {span} |")
    return "\n".join(rows)


def formula(name: str) -> str:
    return "\n".join(["```text", *map(str.strip, FORMULAS[name].strip().splitlines()), "```"])


def alias_table() -> str:
    rows = ["| Curve | Also answers to |", "|---|---|"]
    for name in dict.fromkeys(ALIASES.values()):
        others = ", ".join(f"`{alias}`" for alias, own in ALIASES.items() if own == name)
        rows.append(f"| `{name}` | {others} |")
    return "\n".join(rows)


GENERATORS: dict[str, Callable[[str], str]] = {
    "formula": formula,
    "parameters": parameter_table,
    "curve": lambda name: f"{formula(name)}\n\n{parameter_table(name)}",
    "aliases": lambda _: alias_table(),
    "defaults": lambda _: "\n".join(f"- `{name}`" for name in sorted(DEFAULT_MODELS)),
    "example": lambda _: "The example has n = {n}, T = {T} and K = {K}.".format(**EXAMPLE),
}


def refreshed(page: str) -> str:
    """Return a page's text with every generated block brought up to date."""
    return BLOCK.sub(lambda m: f"{m[1]}{GENERATORS[m[2]](m[3])}\n{m[5]}", page)


def main() -> None:
    for page in FOLDER.glob("*.md"):
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
    for name in sys.argv[1:] or FIGURES:
        figure = Figure(figsize=(9, 3.6), dpi=80, layout="constrained")
        FIGURES[name](figure)
        for ax in figure.axes:
            ax.spines[["top", "right"]].set_visible(False)
        figure.savefig(FOLDER / "figures" / f"{name}.png", metadata={"Software": None})


if __name__ == "__main__":
    main()
