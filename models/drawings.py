"""The catalogue's figures, which build.py saves."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.plots.style import BLUE, GREY, INK, ORANGE

type Case = tuple[str, dict[str, float]]  # a curve's name and its parameters

STEPWISE = ("jelinski_moranda", "geometric", "littlewood_verrall")
COLORS = (BLUE, ORANGE, "#2a9d62")
BELOW = {"loc": "outside lower center", "ncols": 4, "frameon": False}


def draw_curves(figure: Figure, panels: Mapping[str, Case], contrast: Case | None = None) -> None:
    """Draw each titled curve above its rate. Unless stated, N is 100 and β is 0.1."""
    t = np.linspace(0, 60, 481)

    def mean(name: str, own: dict[str, float]) -> np.ndarray:
        curve, values = srgm.curves.get(name), {"N": 100, "beta": 0.1} | own
        return curve(t, **{key: values[key] for key in curve.parameters})

    other = contrast or ("exponential", {})
    axes = figure.subplots(2, len(panels), sharex=True, sharey="row")
    for (total, rate), (title, case) in zip(axes.T, panels.items(), strict=True):
        lines = [
            total.plot(t, mean(*case), color=BLUE, lw=2, zorder=3)[0],
            total.plot(t, mean(*other), color=GREY, lw=1, ls="--")[0],
        ]
        rate.plot(t[1:], np.diff(mean(*case)) / np.diff(t), color=BLUE, lw=2, zorder=3)
        rate.plot(t[1:], np.diff(mean(*other)) / np.diff(t), color=GREY, lw=1, ls="--")
        total.set_title(title, size="small")
        rate.set_xlabel("Time")
    axes[0, 0].set(ylabel="Expected failures\nso far, Λ(t)", ylim=(0, None))
    # Some rates are infinite at time 0.
    axes[1, 0].set(ylabel="Failures per\nunit of time", ylim=(0, min(axes[1, 0].get_ylim()[1], 12)))
    labels = ["The curve", "The exponential curve, for contrast"]
    figure.legend(lines, labels, **BELOW)


def titled(cases: Mapping[str, dict[str, float]]) -> dict[str, Case]:
    return {name: (name, own) for name, own in cases.items()}


def draw_unified(figure: Figure) -> None:
    cases = {
        "Sharp start\nγ = 3, λ = 1/3": {"gamma": 3, "lam": 1 / 3},
        "exponential\nγ = 1": {"gamma": 1, "lam": 0.5},
        "gompertz\nγ = 0, λ = 8": {"gamma": 0, "lam": 8},
        "inflection_s\nγ = −1, λ = 8": {"gamma": -1, "lam": 8},
        "Nearly straight\nγ = −10, λ = 8": {"gamma": -10, "lam": 8},
    }
    draw_curves(figure, {title: ("unified", own) for title, own in cases.items()})


def draw_short_tails(figure: Figure) -> None:
    cases = {
        "delayed_s": ("delayed_s", {"beta": 0.15}),
        "gamma\nshape = 0.7": ("gamma", {"shape": 0.7}),
        "weibull\nshape = 1.4": ("weibull", {"shape": 1.4}),
        "rayleigh": ("rayleigh", {"beta": 0.05}),
        "truncated_normal\nlocation = 1": ("truncated_normal", {"location": 1.0}),
        "truncated_min_gumbel\nlam = 0.05": ("truncated_min_gumbel", {"lam": 0.05}),
    }
    draw_curves(figure, cases)


def draw_long_tails(figure: Figure) -> None:
    cases = {
        "hyperexponential": {"beta_fast": 0.25, "beta_slow": 0.02, "share_fast": 0.5},
        "log_logistic": {"shape": 1.3, "beta": 0.14},
        "log_normal": {"sigma": 1.5, "beta": 0.14},
        "pareto": {"shape": 0.8, "beta": 0.2},
        "frechet": {"shape": 0.7, "beta": 0.24},
    }
    draw_curves(figure, titled(cases))


def draw_unbounded(figure: Figure) -> None:
    cases = {
        "log_poisson": ("log_poisson", {"scale": 45, "beta": 0.3}),
        "power_law\nshape = 0.5": ("power_law", {"beta": 330, "shape": 0.5}),
        "power_law\nshape = 1.5": ("power_law", {"beta": 0.45, "shape": 1.5}),
    }
    draw_curves(figure, cases)


def draw_concurrent(figure: Figure) -> None:
    cases = {
        f"{initial} of 100 faults at the start\nCoding ends at {tau}": (
            "concurrent_development",
            {"initial": initial, "tau": tau, "beta": 0.15},
        )
        for initial, tau in ((10, 15), (10, 35), (60, 35))
    }
    draw_curves(figure, cases)


def draw_imperfect_debugging(figure: Figure) -> None:
    content = {"a": 70, "alpha": 0.02}
    cases = {
        "yamada_imperfect_1": content,
        "yamada_imperfect_2": content,
        "pham_nordmann_zhang": content | {"lam": 5, "beta": 0.2},
        "pham_zhang": {"alpha": 0.04, "lam": 5, "w": 0.5, "beta": 0.4},
        "wang": {"lam": 3},
    }
    draw_curves(figure, titled(cases))


def draw_testing_effort(figure: Figure) -> None:
    cases = {
        "yamada_exponential": {"r": 3, "beta": 0.02},
        "yamada_rayleigh": {"r": 3, "beta": 0.04},
        "logistic_effort": {"r": 3, "beta": 0.15, "lam": 100},
    }
    draw_curves(figure, titled(cases))


def draw_phase_type(figure: Figure) -> None:
    rates = {"beta_1": 0.12, "beta_2": 0.12, "beta_3": 0.6}
    cases = {
        "phase_type(2)": {"beta_1": 0.05, "beta_2": 0.3, "share_1": 0.9},
        "phase_type(3)": rates | {"share_1": 0.85, "share_2": 0.01},
        "hyper_erlang(1, 8)": {"beta_1": 0.2, "beta_2": 0.25, "share_1": 0.4},
    }
    draw_curves(figure, titled(cases))


def draw_change_point(figure: Figure) -> None:
    cases = {
        f"Testing {change} at time 20\nrho = {rho}": (
            "change_point(exponential)",
            {"beta": 0.03, "tau": 20, "rho": rho},
        )
        for change, rho in (("speeds up", 3), ("slows down", 0.3))
    }
    draw_curves(figure, cases, contrast=("exponential", {"beta": 0.03}))


def draw_paths(figure: Figure, processes: Mapping[str, dict[str, float]]) -> None:
    """Draw simulated records around one exponential curve, under each process."""
    t, curve = np.arange(61.0), {"N": 400.0, "beta": 0.03}
    mean, alone = srgm.curves.get("exponential")(t, **curve), len(processes) == 1
    panels = (
        [figure.subplots(1, 2)]
        if alone
        else figure.subplots(2, len(processes), sharex=True, sharey="row").T
    )
    for (total, each), (process, own) in zip(panels, processes.items(), strict=True):
        known = srgm.assume("exponential", process=process, draws=20, seed=1, **curve, **own)
        paths = known.future_failures(t).values[0]
        busy = paths[paths[:, -1].argsort()[-3]]
        lines = [
            total.plot(t, mean, color=INK, zorder=3)[0],
            total.plot(t, paths.T, color=BLUE, alpha=0.4, lw=0.8)[0],
            total.plot(t, busy, color=ORANGE, zorder=4)[0],
        ]
        each.stairs(np.diff(busy), t, fill=True, color=ORANGE, alpha=0.7)
        each.plot(t[1:] - 0.5, np.diff(mean), color=INK)
        each.set_xlabel("Time")
        if alone:
            total.set_xlabel("Time")
        else:
            values = [f"{key} = {value:g}" for key, value in own.items()]
            total.set_title("\n".join([process, *values]), size="small")
    panels[0][0].set_ylabel("Failures so far")
    panels[0][1].set_ylabel("Failures in\neach interval")
    figure.legend(
        lines, ["The curve", "Twenty simulated records", "One of the busier records"], **BELOW
    )


def draw_nhpp(figure: Figure) -> None:
    draw_paths(figure, {"nhpp": {}})


def draw_bursty(figure: Figure) -> None:
    drift = {"strength": 2, "memory": 0.8}
    processes = {
        "nhpp": {},
        "negative_binomial": {"dispersion": 2},
        "drifting_rate": drift,
        "drifting_bursts": drift | {"dispersion": 2},
    }
    figure.set_figheight(5)
    draw_paths(figure, processes)


def draw_trend_renewal(figure: Figure) -> None:
    laws = {
        "nhpp": stats.expon(),
        "nhgp, kappa = 0.3": stats.gamma(0.3, scale=1 / 0.3),
        "nhigp, phi = 0.3": stats.invgauss(1 / 0.3, scale=0.3),
        "nhgp, kappa = 8": stats.gamma(8, scale=1 / 8),
    }
    density, failures = figure.subplots(1, 2, width_ratios=[2, 3])
    z, rng = np.linspace(0.005, 3, 600), np.random.default_rng(1)
    for row, (law, color) in enumerate(zip(laws.values(), (INK, *COLORS), strict=True)):
        density.plot(z, law.pdf(z), color=color)
        times = law.rvs(400, random_state=rng).cumsum()
        failures.eventplot(times[times < 50], lineoffsets=-row, linelengths=0.5, color=color, lw=1)
    density.set(xlabel="Gap between failures, z", ylabel="Density, f(z)", ylim=(0, 2.6))
    failures.set(xlabel="Simulated failures, on the curve's clock", xlim=(0, 50))
    failures.set_yticks(-np.arange(len(laws)), list(laws))
    density.legend(list(laws), frameon=False, fontsize="small")


def draw_local_trend(figure: Figure) -> None:
    data = srgm.datasets.load("tohma").truncate(55)
    study, ax = srgm.compare(data, "local_trend", seed=0), figure.subplots()
    bars = ax.bar(data.ends - 0.5, data.counts, 1, color="0.8")
    fitted = study.fitted(np.append(0, data.ends)).median(["chain", "draw"])
    (past,) = ax.plot(data.ends - 0.5, np.diff(fitted), color=INK)
    ahead = np.linspace(0, 55, 111)
    rates = study.intensity(ahead).values.reshape(-1, ahead.size)
    paths = ax.plot(data.end + ahead, rates[:: len(rates) // 20][:20].T, color=BLUE, lw=0.7)
    ax.axvline(data.end, color=GREY, ls=":")
    ax.set(xlabel="Period", ylabel="Failures in a period", ylim=(0, 1.05 * data.counts.max()))
    labels = ["Observed failures", "The estimated rate so far", "Twenty possible future rates"]
    figure.legend([bars, past, paths[0]], labels, **BELOW)


def draw_stochastic_gompertz(figure: Figure) -> None:
    total, mu, steps = 500, 10, 60
    noise = np.random.default_rng(1).exponential(mu, (steps, 12))

    def totals(x: np.ndarray) -> np.ndarray:
        left = np.cumprod(np.vstack([np.ones_like(x[:1]), x / (1 + x)]), axis=0)
        return total * (5 / total) ** left

    ax = figure.subplots()
    lines = [
        ax.plot(totals(noise), color=BLUE, alpha=0.6, lw=0.9)[0],
        ax.plot(totals(np.full((steps, 1), mu)), color=INK)[0],
        ax.axhline(total, color=GREY, ls="--"),
    ]
    ax.set(xlabel="Interval", ylabel="Failures so far", ylim=(0, None))
    labels = [
        f"Simulated records, mu = {mu}",
        f"The Gompertz curve: X is always {mu}",
        "The total, N",
    ]
    figure.legend(lines, labels, **BELOW)


def draw_covariates(figure: Figure) -> None:
    data = srgm.datasets.load("dmetrics2")
    models = {
        "nhpp/weibull": "Expected without the covariate",
        "nhpp/weibull + tc": "Expected with it",
    }
    study = srgm.compare(data, list(models), seed=1)
    cases, failures = figure.subplots(2, sharex=True, height_ratios=[1, 2])
    cases.bar(data.ends, data.covariates["tc"], color=GREY)
    failures.bar(data.ends, data.counts, color="0.8", label="Observed failures")
    for (model, label), color in zip(models.items(), (ORANGE, BLUE), strict=True):
        fitted = study.fits[model].fitted(np.append(0, data.ends)).mean(["chain", "draw"])
        failures.plot(data.ends, np.diff(fitted), ".-", color=color, label=label)
    cases.set_ylabel("Test cases\nrun, tc")
    failures.set(xlabel="Day", ylabel="Failures in a day")
    figure.legend(**BELOW)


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
    gaps.set(xlabel="Number of the failure", ylabel="Gap before it (seconds)", yscale="log")
    total.set_title("The running total, and what each model expects", size="medium")
    gaps.set_title("Each gap, and each model's median for it", size="medium")


def draw_lives(figure: Figure) -> None:
    density, count = figure.subplots(1, 2)
    ages = np.linspace(0.005, 3, 300)
    kinds = {0.7: "tends to fail young", 1: "does not age", 4: "wears out"}
    for (shape, kind), color in zip(kinds.items(), COLORS, strict=True):
        life = stats.weibull_min(shape)
        density.plot(ages, life.pdf(ages), color=color, label=f"shape = {shape}: {kind}")
        count.plot(ages, srgm.Renewal(life).mean_count(ages), color=color)
    density.set(xlabel="Length of one life (scale = 1)", ylabel="Density", ylim=(0, 2))
    count.set(xlabel="Time in service", ylabel="Expected failures so far, M(t)")
    figure.legend(**BELOW)


def draw_renewal(figure: Figure) -> None:
    whole, error = figure.subplots(1, 2)
    life, ages = stats.weibull_min(1.8, scale=2.4), np.linspace(0, 6, 121)
    exact = srgm.Renewal(life).mean_count(ages)
    whole.plot(ages, exact, color=INK, ls="--", zorder=3, label="exact")
    error.axhline(0, color=INK, ls="--")
    for method, color in zip(("gamma", "ozbaykal", "linear"), COLORS, strict=True):
        counts = srgm.Renewal(life, method).mean_count(ages)
        whole.plot(ages, counts, color=color, label=method)
        error.plot(ages, counts - exact, color=color)
    whole.set(xlabel="Time in service", ylabel="Expected failures so far, M(t)")
    error.set(xlabel="Time in service", ylabel="Error of the approximation")
    figure.legend(**BELOW)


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
    "covariates": draw_covariates,
    "lives": draw_lives,
    "renewal": draw_renewal,
}
