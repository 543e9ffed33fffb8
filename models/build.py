"""Regenerate the catalogue's formulas, tables and figures: ``./run python models/build.py``.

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
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.curves.aliases import ALIASES
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS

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
STEPWISE = ("jelinski_moranda", "geometric", "littlewood_verrall")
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


def draw_curves(figure: Figure, curves: Mapping[str, tuple[str, dict[str, float]]]) -> None:
    """Draw each labelled curve and its rate. Unless stated, N is 100 and β is 0.1."""
    total, rate = figure.subplots(1, 2)
    t = np.linspace(0, 60, 241)
    for label, (name, own) in curves.items():
        curve = srgm.curves.get(name)
        values = {"N": 100, "beta": 0.1} | own
        mean = curve(t, **{key: values[key] for key in curve.parameters})
        total.plot(t, mean, label=label)
        rate.plot(t[1:], np.diff(mean) / np.diff(t))
    total.set(xlabel="Time", ylabel="Λ(t)")
    rate.set(xlabel="Time", ylabel="Rate", ylim=(0, 12))
    total.legend(frameon=False, fontsize="small")


def draw_unified(figure: Figure) -> None:
    cases = {
        "γ = 1: exponential": {"gamma": 1, "lam": 0.5},
        "γ = 0, λ = 8: Gompertz": {"gamma": 0, "lam": 8},
        "γ = −1, λ = 8: inflection S": {"gamma": -1, "lam": 8},
        "γ = −10, λ = 8": {"gamma": -10, "lam": 8},
        "γ = 3, λ = 1/3": {"gamma": 3, "lam": 1 / 3},
    }
    draw_curves(figure, {label: ("unified", own) for label, own in cases.items()})


def draw_short_tails(figure: Figure) -> None:
    cases = {
        "delayed_s": {},
        "gamma": {"shape": 0.7},
        "weibull": {"shape": 1.4},
        "rayleigh": {"beta": 0.05},
        "truncated_normal": {"location": 1.0},
        "truncated_min_gumbel": {"lam": 0.05},
    }
    draw_curves(figure, {name: (name, own) for name, own in cases.items()})


def draw_long_tails(figure: Figure) -> None:
    cases = {
        "hyperexponential": {"beta_fast": 0.3, "beta_slow": 0.02, "share_fast": 0.4},
        "log_logistic": {"shape": 2.0},
        "log_normal": {"sigma": 1.2},
        "pareto": {"shape": 1.0},
        "frechet": {"shape": 0.7},
    }
    draw_curves(figure, {name: (name, own) for name, own in cases.items()})


def draw_unbounded(figure: Figure) -> None:
    cases = {
        "power_law, shape 0.5": ("power_law", {"beta": 200, "shape": 0.5}),
        "log_poisson": ("log_poisson", {"scale": 40, "beta": 0.25}),
        "exponential, for contrast": ("exponential", {"beta": 0.07}),
    }
    draw_curves(figure, cases)


def draw_concurrent(figure: Figure) -> None:
    cases = {
        f"initial = {initial}, tau = {tau}": (
            "concurrent_development",
            {"initial": initial, "tau": tau, "beta": 0.15},
        )
        for initial, tau in ((10, 15), (10, 35), (60, 35))
    }
    draw_curves(figure, cases)


def draw_imperfect_debugging(figure: Figure) -> None:
    content = {"a": 70, "alpha": 0.01}
    cases = {
        "yamada_imperfect_1": content,
        "yamada_imperfect_2": content,
        "pham_nordmann_zhang": content | {"lam": 5, "beta": 0.2},
        "pham_zhang": {"alpha": 0.04, "lam": 5, "w": 0.5, "beta": 0.4},
        "wang": {"lam": 1, "beta": 0.06},
    }
    draw_curves(figure, {name: (name, own) for name, own in cases.items()})


def draw_testing_effort(figure: Figure) -> None:
    cases = {
        "yamada_exponential": {"r": 3, "beta": 0.03},
        "yamada_rayleigh": {"r": 3, "beta": 0.04},
        "logistic_effort": {"r": 3, "beta": 0.15, "lam": 100},
    }
    draw_curves(figure, {name: (name, own) for name, own in cases.items()})


def draw_phase_type(figure: Figure) -> None:
    rates = {"beta_1": 0.12, "beta_2": 0.12, "beta_3": 0.6}
    cases = {
        "phase_type(2)": {"beta_1": 0.05, "beta_2": 0.3, "share_1": 0.9},
        "phase_type(3)": rates | {"share_1": 0.85, "share_2": 0.01},
        "hyper_erlang(1, 8)": {"beta_1": 0.2, "beta_2": 0.25, "share_1": 0.4},
    }
    draw_curves(figure, {name: (name, own) for name, own in cases.items()})


def draw_change_point(figure: Figure) -> None:
    cases = {
        "exponential, rho = 3": ("change_point(exponential)", {"beta": 0.03, "tau": 20, "rho": 3}),
        "delayed_s, rho = 0.3": ("change_point(delayed_s)", {"beta": 0.15, "tau": 12, "rho": 0.3}),
    }
    draw_curves(figure, cases)


def draw_paths(figure: Figure, processes: Mapping[str, dict[str, float]]) -> None:
    """Draw simulated records around one exponential curve, under each process."""
    t = np.arange(61.0)
    curve = {"N": 200.0, "beta": 0.04}
    axes = figure.subplots(2, len(processes), sharex=True, sharey="row", squeeze=False)
    for (total, each), (process, own) in zip(axes.T, processes.items(), strict=True):
        known = srgm.assume("exponential", process=process, draws=20, seed=1, **curve, **own)
        paths, mean = known.future_failures(t).values[0], srgm.curves.get("exponential")(t, **curve)
        total.plot(t, paths.T, color="C0", alpha=0.4, linewidth=0.8)
        total.plot(t, mean, color="black")
        each.stairs(np.diff(paths[0]), t, fill=True, alpha=0.6)
        each.plot(t[1:] - 0.5, np.diff(mean), color="black")
        values = ", ".join(f"{key} {value:g}" for key, value in own.items())
        total.set_title(f"{process}\n{values}".strip(), size="small")
        each.set_xlabel("Time")
    axes[0, 0].set_ylabel("Failures so far")
    axes[1, 0].set_ylabel("In each interval")


def draw_nhpp(figure: Figure) -> None:
    draw_paths(figure, {"nhpp": {}})


def draw_trend_renewal(figure: Figure) -> None:
    draw_paths(figure, {"nhpp": {}, "nhgp": {"kappa": 0.3}, "nhigp": {"phi": 0.3}})


def draw_bursty(figure: Figure) -> None:
    drift = {"strength": 2, "memory": 0.8}
    processes = {
        "negative_binomial": {"dispersion": 2},
        "drifting_rate": drift,
        "drifting_bursts": drift | {"dispersion": 2},
    }
    draw_paths(figure, processes)


def draw_stochastic_gompertz(figure: Figure) -> None:
    early = srgm.datasets.load("tohma").truncate(60)
    fit = srgm.fit(srgm.models.stochastic_gompertz(early), seed=1, progress=False)
    srgm.plots.cumulative(fit, horizon=50, ax=figure.subplots())


def draw_stepwise(figure: Figure) -> None:
    data = srgm.datasets.load("sys3")
    total, gaps = figure.subplots(1, 2)
    numbers = np.arange(1, data.n_failures + 1)
    gaps.scatter(numbers, data.gaps, s=10, color="black")
    for name in STEPWISE:
        estimate = srgm.mle(getattr(srgm.models, name)(data))
        srgm.plots.cumulative(estimate, ax=total, label=name)
        p = estimate.params
        if name == "littlewood_verrall":
            medians = (p["b0"] + p["b1"] * numbers) * (2 ** (1 / p["alpha"]) - 1)
        elif name == "geometric":
            medians = np.log(2) / (p["D"] * p["k"] ** (numbers - 1))
        else:
            medians = np.log(2) / (p["phi"] * (p["N"] - numbers + 1))
        gaps.plot(numbers, medians, color=total.lines[-1].get_color())
    gaps.set(xlabel="Failure", ylabel="Gap before it, and its median (seconds)", yscale="log")


def draw_renewal(figure: Figure) -> None:
    whole, error = figure.subplots(1, 2)
    life, ages = stats.weibull_min(1.8, scale=2.4), np.linspace(0, 6, 121)
    exact = srgm.Renewal(life).mean_count(ages)
    for method in ("exact", "linear", "ozbaykal", "gamma"):
        counts = srgm.Renewal(life, method).mean_count(ages)
        whole.plot(ages, counts, label=method)
        error.plot(ages, counts - exact)
    whole.set(xlabel="Age", ylabel="Expected failures, M")
    error.set(xlabel="Age", ylabel="Difference from exact")
    whole.legend(frameon=False, fontsize="small")


FIGURES: dict[str, Callable[[Figure], None]] = {
    "unified": draw_unified,
    "short_tails": draw_short_tails,
    "long_tails": draw_long_tails,
    "unbounded": draw_unbounded,
    "concurrent_development": draw_concurrent,
    "imperfect_debugging": draw_imperfect_debugging,
    "testing_effort": draw_testing_effort,
    "phase_type": draw_phase_type,
    "change_point": draw_change_point,
    "nhpp": draw_nhpp,
    "trend_renewal": draw_trend_renewal,
    "bursty": draw_bursty,
    "stochastic_gompertz": draw_stochastic_gompertz,
    "stepwise": draw_stepwise,
    "renewal": draw_renewal,
}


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
