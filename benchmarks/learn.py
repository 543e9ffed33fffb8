"""Learn the default's constants from real series: python -m benchmarks.learn FOLDER ...

It rewrites bayes_srgm/learned.json: the centres of three of the local trend's priors, each default
model's starting weight, and the power of the evidence. They are chosen to minimise the forecasts'
score, while 90 % intervals keep their promise in every kind of project.

Each model is fitted once to each case, the local trend with broad priors. Any other priors are then
tried by reweighting its draws, so the search needs no more fits.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from scipy import optimize, special
from tqdm import tqdm

import bayes_srgm as srgm
from bayes_srgm._core.doubts import gathered_doubts
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from bayes_srgm.learned import USUAL_SCATTER
from benchmarks.corpus import Case, cases_of, read_series

TREND, *CURVES = DEFAULT_MODELS
BROAD = {
    "slope": srgm.Prior("Normal", mu=-0.6, sigma=0.5),
    "slope_spread": srgm.Prior("LogNormal", mu=0.5, sigma=1.25),
    "level_spread": srgm.Prior("LogNormal", mu=-0.4, sigma=0.35),
    "burstiness": srgm.Prior("LogNormal", mu=-3.0, sigma=2.0),
}
# The spreads are not learned, nor is the prior for burstiness, which each record pins down. The
# score hardly depends on them, and learning them made forecasts for other projects worse.
_SPREADS = np.array([0.3, 1.1, 0.25, 2.0])
_NARROWING = _SPREADS / [prior.params["sigma"] for prior in BROAD.values()]
# With any weight on a curve that has no ceiling, the faults left could not agree with a forecast.
_NO_WEIGHT = "drifting_bursts/log_poisson"
# Against the trend's 1. Few real records run to their end, so the score says little of the far
# tail, and the curves keep enough weight to show a quick ending in a 90 % interval.
_LEAST_WEIGHT = 0.08
_LEAST_COVERAGE, _COST_OF_SHORTFALL = 0.88, 0.25
_GRID = 0.04 * np.arange(300)  # of ln(1 + count)


@dataclass(frozen=True)
class Trials:
    """What each model made of each case. The first axis is the case."""

    curve_evidence: np.ndarray  # by curve
    curve_counts: np.ndarray  # by curve and draw
    trend_evidence: np.ndarray
    trend_counts: np.ndarray  # by draw
    trend_scores: np.ndarray  # by draw and parameter: its standard score under the broad prior
    converged: np.ndarray

    def __getitem__(self, chosen: np.ndarray) -> "Trials":
        return Trials(*(getattr(self, field.name)[chosen] for field in fields(self)))


def _try(case: Case) -> tuple[np.ndarray, ...]:
    options = {"seed": 0, "cores": 1, "progress": False}
    with gathered_doubts():  # convergence is returned, and counted by the caller
        fits = [*srgm.compare(case.past, CURVES, draws=250, **options).fits.values()]
        fits += srgm.compare(case.past, [TREND], priors=BROAD, draws=500, **options).fits.values()
    evidence = [fit.log_evidence for fit in fits]
    counts = [fit.future_failures(case.horizon).values.ravel() for fit in fits]
    draws = fits[-1].idata["posterior"]
    scores = [_standard_score(prior, draws[name].values.ravel()) for name, prior in BROAD.items()]
    converged = all(fit.diagnostics.converged for fit in fits)
    return evidence[:-1], counts[:-1], evidence[-1], counts[-1], np.transpose(scores), converged


def _standard_score(prior: srgm.Prior, values: np.ndarray) -> np.ndarray:
    normal = np.log(values) if prior.family == "LogNormal" else values
    return (normal - prior.params["mu"]) / prior.params["sigma"]


def try_all(cases: list[Case], cache: Path | None = None, workers: int | None = None) -> Trials:
    """Fit every model to every case, unless ``cache`` has the results of doing so."""
    if cache and cache.exists():
        return Trials(**np.load(cache))
    with ProcessPoolExecutor(workers) as pool:
        rows = list(tqdm(pool.map(_try, cases), "Fitting", len(cases), disable=None))
    trials = Trials(*(np.array(part) for part in zip(*rows, strict=True)))
    if cache:
        np.savez(cache, **vars(trials))
    return trials


class _Objective:
    """The score of the averaged forecast, from distribution functions on a grid."""

    def __init__(self, cases: list[Case], trials: Trials) -> None:
        self._trials = trials
        self._actual = self._cell(np.array([case.actual for case in cases]))
        self._kinds = np.unique([case.series.kind for case in cases], return_inverse=True)[1]
        self._sizes = np.bincount(self._kinds)
        self._trend_cells = self._flat_cells(trials.trend_counts)
        self._curves = np.stack(
            [self._cdf(self._flat_cells(own), None) for own in trials.curve_counts.swapaxes(0, 1)]
        )

    def _cell(self, counts: np.ndarray) -> np.ndarray:
        return np.minimum(np.log1p(counts) / _GRID[1] + 1.5, _GRID.size - 1).astype(int)

    def _flat_cells(self, counts: np.ndarray) -> np.ndarray:
        return (self._cell(counts) + _GRID.size * np.arange(len(counts))[:, None]).ravel()

    def _cdf(self, cells: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
        masses = np.bincount(cells, weights, self._actual.size * _GRID.size)
        totals = masses.reshape(-1, _GRID.size).cumsum(axis=1)
        return totals / totals[:, -1:]

    def __call__(self, point: np.ndarray) -> float:
        (centres, power, starting), spreads = _unpack(point), _NARROWING
        scores = self._trials.trend_scores
        ratios = np.exp(
            scores**2 @ (1 - spreads**-2) / 2
            + scores @ (centres / spreads**2)
            - np.sum((centres / spreads) ** 2 / 2 + np.log(spreads))
        )
        trend_evidence = self._trials.trend_evidence + np.log(ratios.mean(axis=1))
        evidence = np.column_stack([trend_evidence, self._trials.curve_evidence])
        weights = starting * special.softmax(power * evidence, axis=1) + 1e-300
        weights /= weights.sum(axis=1, keepdims=True)
        cdf = weights[:, :1] * self._cdf(self._trend_cells, ratios.ravel())
        cdf += np.einsum("cm,mcg->cg", weights[:, 1:], self._curves)

        reached = np.arange(_GRID.size) >= self._actual[:, None]
        score = _GRID[1] * ((cdf - reached) ** 2).sum(axis=1)
        below, upto = (cdf[np.arange(len(cdf)), self._actual - back] for back in (1, 0))
        shortfall = np.maximum(_LEAST_COVERAGE - self._by_kind(covered(below, upto)), 0)
        # A kind counts as the root of its size, so that the commonest does not rule alone.
        costs = self._by_kind(score) + _COST_OF_SHORTFALL * shortfall
        return float(np.average(costs, weights=np.sqrt(self._sizes)))

    def _by_kind(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._kinds, values) / self._sizes


def covered(below: np.ndarray, upto: np.ndarray) -> np.ndarray:
    """Return the share of the randomised PIT that lies between 0.05 and 0.95."""
    upto = upto + 1e-9
    return np.maximum(np.minimum(upto, 0.95) - np.maximum(below, 0.05), 0) / (upto - below)


def _unpack(point: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
    """A point has three centres as standard scores, the log power, and log weights halved."""
    centres, (log_power,), log_weights = np.split(point, [3, 4])
    starting = np.exp(np.append(0.0, 2 * log_weights))
    starting = np.insert(starting, DEFAULT_MODELS.index(_NO_WEIGHT), 0)
    return np.append(centres, 0.0), float(np.exp(log_power)), starting / starting.sum()


def learn(cases: list[Case], trials: Trials) -> dict:
    """Return the constants, in the form of learned.json."""
    curves = len(CURVES) - 1
    start = [0.0] * 3 + [-1.5] + [-1.0] * curves
    # Reweighting is sound only for priors that lie well inside the broad ones.
    bounds = [(-1, 1)] * 3 + [(-3, 0)] + [(np.log(_LEAST_WEIGHT) / 2, 1)] * curves
    options = {"maxfev": 150, "initial_tr_radius": 0.3, "final_tr_radius": 0.01}
    best = optimize.minimize(
        _Objective(cases, trials), start, method="COBYQA", bounds=bounds, options=options
    )
    centres, power, starting = _unpack(best.x)
    priors = {
        name: {
            "family": broad.family,
            "mu": round(broad.params["mu"] + broad.params["sigma"] * centre, 2),
            "sigma": spread,
        }
        for (name, broad), centre, spread in zip(BROAD.items(), centres, _SPREADS, strict=True)
    }
    weights = dict(zip(DEFAULT_MODELS, starting.round(3).tolist(), strict=True))
    return {"priors": priors, "power": round(power, 2), "weights": weights}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--cache", type=Path, help="an .npz file that keeps these folders' fits")
    parser.add_argument("--workers", type=int)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("-o", type=Path, default=Path(srgm.__file__).with_name("learned.json"))
    options = parser.parse_args()
    cases = cases_of(read_series(options.folders))
    trials = try_all(cases, options.cache, options.workers)
    text = json.dumps(learn(cases, trials) | {"scatter": USUAL_SCATTER}, indent=2)
    options.o.write_text(text + "\n", encoding="utf-8")
    print(f"{len(cases)} forecasts, {np.sum(~trials.converged)} with a fit that did not converge")
    print(text)


if __name__ == "__main__":
    main()
