"""Simulation-based calibration: python -m benchmarks.sbc [--replicates 200] [--only TEXT]

Parameters are drawn from a prior and data from them. If inference is right, the true value's
rank among the posterior draws is uniform.
"""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.inference.sampling import infer
from bayes_srgm.models.spec import Recipe
from bayes_srgm.processes.varying_rate.local_trend import LocalTrend
from bayes_srgm.records.failures import require_failures
from bayes_srgm.results.fit import fit_of
from benchmarks import simulate
from benchmarks.series import is_counts

END = 30
_FAMILIES = {"gamma": "Normal", "slope": "Normal", "memory": "LogitNormal", "k": "LogitNormal"}
# Each is a log-normal's median and spread, unless it has another family.
_PRIORS = {
    "N": (60, 0.4),
    "beta": (0.08, 0.5),
    "lam": (1, 1),
    "gamma": (0, 1.5),
    "kappa": (1, 0.4),
    "phi": (1, 0.6),
    "strength": (3, 0.7),
    "memory": (1, 1),
    "dispersion": (4, 0.7),
    "mu": (15, 0.5),
    "slope": (-0.5, 0.4),
    "slope_spread": (1, 0.6),
    "level_spread": (0.6, 0.4),
    "burstiness": (0.01, 1),
    "jelinski_moranda.N": (25, 0.4),
    "jelinski_moranda.phi": (0.08, 0.5),
    "D": (4, 0.5),
    "k": (2.8, 0.5),
    "alpha": (3, 0.5),
    "b1": (0.05, 0.7),
    "b0": (0.5, 0.7),
    "tau": (14, 0.3),
    "rho": (1, 0.8),
    "intercept": (-2.2, 0.4),
    "coef_hours": (0, 0.02),
    "coef_coverage": (0, 5),
}
_FAMILIES |= dict.fromkeys(("intercept", "coef_hours", "coef_coverage"), "Normal")
_NOISE = {
    "nhpp": (),
    "nhgp": ("kappa",),
    "nhigp": ("phi",),
    "negative_binomial": ("dispersion",),
    "drifting_rate": ("strength", "memory"),
    "drifting_bursts": ("strength", "memory", "dispersion"),
    "stochastic_gompertz": ("N", "mu"),
    "jelinski_moranda": ("jelinski_moranda.N", "jelinski_moranda.phi"),
    "local_trend": ("slope", "slope_spread", "level_spread", "burstiness"),
    "geometric": ("D", "k"),
    "littlewood_verrall/linear": ("alpha", "b1", "b0"),
    "littlewood_verrall/quadratic": ("alpha", "b1", "b0"),
}


@dataclass(frozen=True)
class Case:
    process: str
    curve: str
    kind: str
    link: str = ""  # of two covariates, if it has them
    coverage: str = ""  # "unobserved", "separate" or "shared"

    def __str__(self) -> str:
        covariates = f", {self.link} covariates" if self.link else ""
        coverage = f", coverage {self.coverage}" if self.coverage else ""
        return f"{self.process}/{self.curve}".strip("/") + f" on {self.kind}{covariates}{coverage}"

    @property
    def parameters(self) -> list[str]:
        own = srgm.curves.get(self.curve).parameters if self.curve else ()
        if self.link:
            baseline = own if self.link == "hazard" else ("N", "intercept")
            own = (*baseline, "coef_hours", "coef_coverage")
        return [*own, *_NOISE[self.process]]


CASES = [
    *(
        Case(process, curve, kind)
        for curve in ("exponential", "unified")
        for process, kind in [
            ("nhpp", "times"),
            ("nhpp", "counts"),
            ("nhgp", "times"),
            ("nhigp", "times"),
            ("negative_binomial", "counts"),
            ("drifting_rate", "counts"),
            ("drifting_bursts", "counts"),
            ("drifting_bursts", "times"),
        ]
    ),
    Case("stochastic_gompertz", "", "counts"),
    Case("jelinski_moranda", "", "times"),
    Case("geometric", "", "times"),
    Case("littlewood_verrall/linear", "", "times"),
    Case("littlewood_verrall/quadratic", "", "times"),
    Case("nhpp", "change_point(exponential)", "times"),
    Case("local_trend", "", "counts"),
    Case("local_trend", "", "times"),
    Case("nhpp", "delayed_s", "counts", "hazard"),
    Case("nhpp", "exponential", "counts", "probit"),
    Case("negative_binomial", "exponential", "counts", "logit"),
    Case("drifting_rate", "exponential", "counts", "cloglog"),
    Case("drifting_bursts", "exponential", "counts", "hazard"),
    *(
        Case("nhpp", "exponential", kind, coverage=coverage)
        for kind in ("times", "counts")
        for coverage in ("unobserved", "separate", "shared")
    ),
    Case("drifting_bursts", "exponential", "counts", coverage="unobserved"),
    Case("local_trend", "", "counts", coverage="unobserved"),
]


def _prior(name: str) -> srgm.Prior:
    centre, spread = _PRIORS[name]
    family = _FAMILIES.get(name, "LogNormal")
    return srgm.Prior(family, mu=np.log(centre) if family == "LogNormal" else centre, sigma=spread)


def _draw(names: list[str], rng: np.random.Generator) -> dict[str, float]:
    values: dict[str, float] = {}
    for name in names:
        centre, spread = _PRIORS[name]
        if name == "gamma":
            top = (1 / values["lam"] - centre) / spread
            values[name] = stats.truncnorm.rvs(-np.inf, top, centre, spread, random_state=rng)
        elif _FAMILIES.get(name) == "Normal":
            values[name] = rng.normal(centre, spread)
        elif name in ("memory", "k"):
            values[name] = 1 / (1 + np.exp(-rng.normal(centre, spread)))
        else:
            values[name] = centre * np.exp(spread * rng.normal())
    return values


def _simulate(case: Case, truth: dict[str, float], rng: np.random.Generator) -> simulate.Record:
    if case.coverage == "unobserved":
        return _with_stretches_hidden(_simulate(replace(case, coverage=""), truth, rng))
    if case.coverage:
        copies = simulate.copies(
            case.curve, truth, (END, 18, 18, 1), case.coverage == "shared", rng
        )
        copies = [data.bin(1) if case.kind == "counts" else data for data in copies]
        return srgm.combine_copies(copies, shared_faults=case.coverage == "shared")
    if case.process == "stochastic_gompertz":
        return simulate.gompertz_counts(truth, 3, END, rng)
    if case.process == "local_trend":
        return _trend_record(case.kind, truth, rng)
    if case.link:
        x = pd.DataFrame({"hours": rng.gamma(2, 10, END), "coverage": rng.gamma(1, 0.04, END)})
        curve = case.curve if case.link == "hazard" else case.link
        return simulate.covariate_counts(case.process, curve, truth, x, rng)
    if not case.curve:
        return simulate.stepwise_times(case.process, truth, END, rng)
    if case.kind == "counts":
        return simulate.counts(case.process, case.curve, truth, END, rng)
    if "strength" in truth:
        return simulate.bursty_times(case.curve, truth, END, rng)
    return simulate.renewal_times(case.process, case.curve, truth, END, rng)


def _with_stretches_hidden(data: simulate.Record) -> simulate.Record:
    """The whole record is simulated first, so the hidden failures do happen."""
    unobserved = [(0, 3), (12, 18)]

    def is_seen(t: np.ndarray) -> np.ndarray:
        return ~np.any([(start < t) & (t <= stop) for start, stop in unobserved], axis=0)

    if is_counts(data):
        return srgm.FailureCounts(data.counts * is_seen(data.ends), unobserved=unobserved)
    return srgm.FailureTimes(data.times[is_seen(data.times)], data.end, unobserved=unobserved)


def _trend_record(kind: str, truth: dict[str, float], rng: np.random.Generator) -> simulate.Record:
    if kind == "counts":
        return srgm.FailureCounts(simulate.trend_counts(truth, END, END / 2, 5.0, rng))
    counts = simulate.trend_counts(truth, 100, 50, 1.0, rng)
    if counts.sum() > 5000:  # discarding on the data alone keeps ranks uniform
        raise srgm.DataError("too many failures to fit quickly")
    steps = np.repeat(np.arange(100), counts)
    return srgm.FailureTimes(np.sort(steps + rng.random(steps.size)), 100)


def _fit_trend(
    data: simulate.Record, priors: dict[str, srgm.Prior], seed: int, draws: int
) -> srgm.Fit:
    """The record sets the clock and the first level, so these are held at the simulator's."""
    steady = srgm.FailureCounts(np.full(END, 5) if is_counts(data) else np.ones(100))
    spec = replace(Recipe(LocalTrend(), priors).on(steady), data=data)
    return fit_of(infer(spec, seed, draws=draws))


def _fit(
    case: Case, data: simulate.Record, priors: dict[str, srgm.Prior], seed: int, draws: int
) -> srgm.Fit:
    if case.process == "local_trend":
        return _fit_trend(data, priors, seed, draws)
    family, *growth = case.process.split("/")
    options = {"covariates": ["hours", "coverage"], "link": case.link} if case.link else {}
    factory = partial(getattr(srgm.models, family), priors=priors, **options)
    model = factory(data, *filter(None, [case.curve, *growth]))
    with warnings.catch_warnings():
        # Failures to converge are counted later, and some truths lie far out in their priors.
        warnings.simplefilter("ignore", srgm.DoubtfulResultWarning)
        return srgm.fit(model, seed=seed, draws=draws, cores=1, progress=False)


def ranks(case: Case, replicate: int, draws: int = 1000) -> dict[str, float]:
    """Return the share of posterior draws below each true value, for one simulated record."""
    rng = np.random.default_rng([CASES.index(case), replicate])
    names = case.parameters
    priors = {name.rpartition(".")[2]: _prior(name) for name in names}
    while True:
        truth = dict(zip(priors, _draw(names, rng).values(), strict=True))
        try:
            data = require_failures(_simulate(case, truth, rng))
            break
        except srgm.DataError:  # no failures; discarding on the data alone keeps ranks uniform
            continue
    fit = _fit(case, data, priors, replicate, draws)
    posterior = fit.idata["posterior"]
    shares = {name: float((posterior[name] < truth[name]).mean()) for name in priors}
    return shares | {"converged": fit.diagnostics.converged}


def p_values(table: pd.DataFrame) -> pd.Series:
    """Test each parameter's ranks for uniformity, and their distances from the middle too."""
    return table.drop(columns="converged").apply(
        lambda u: min(1, 2 * min(stats.kstest(v, "uniform").pvalue for v in (u, abs(2 * u - 1))))
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--only", default="", help="run the cases whose names have this text")
    parser.add_argument("--cores", type=int)
    arguments = parser.parse_args()
    replicates = arguments.replicates
    everything = []
    print("| Model | Least p | Its parameter | 90 % intervals cover | Not converged |")
    print("|---|---|---|---|---|")
    with ProcessPoolExecutor(arguments.cores) as pool:
        for case in (case for case in CASES if arguments.only in str(case)):
            table = pd.DataFrame(pool.map(partial(ranks, case), range(replicates), chunksize=10))
            p = p_values(table)
            covered = (abs(table[p.index] - 0.5) <= 0.45).mean(axis=None)
            unsettled = (~table["converged"]).sum()
            cells = [case, f"{p.min():.3f}", p.idxmin(), f"{100 * covered:.0f} %", unsettled]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            everything += list(p)
    level = 0.05 / len(everything)
    print(
        f"\n{len(everything)} parameters; least p {min(everything):.4f}; passes above {level:.4f}."
    )
    return int(min(everything) < level)


if __name__ == "__main__":
    sys.exit(main())
