"""The catalogue's figures, which build.py saves."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import bayes_srgm as srgm

STEPWISE = ("jelinski_moranda", "geometric", "littlewood_verrall")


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


def draw_local_trend(figure: Figure) -> None:
    data = srgm.datasets.load("tohma").truncate(55)
    study, ax = srgm.compare(data, "local_trend", seed=0), figure.subplots()
    ax.bar(data.ends - 0.5, data.counts, 1, color="0.8", label="Observed")
    fitted = study.fitted(np.append(0, data.ends)).median(["chain", "draw"])
    ax.plot(data.ends - 0.5, np.diff(fitted), color="black", label="The rate so far")
    ahead = np.linspace(0, 55, 111)
    paths = ax.plot(data.end + ahead, study.intensity(ahead)[0, ::50].T, color="C0", lw=0.7)
    paths[0].set_label("Futures")
    ax.set(xlabel="Period", ylabel="Failures in a period", ylim=(0, 30))
    ax.legend(frameon=False, fontsize="small")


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
    "local_trend": draw_local_trend,
    "bursty": draw_bursty,
    "stochastic_gompertz": draw_stochastic_gompertz,
    "stepwise": draw_stepwise,
    "renewal": draw_renewal,
}
