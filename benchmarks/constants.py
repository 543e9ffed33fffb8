"""The learning of the default's constants, which needs no fits beyond those of ``fits``.

1. The centres of the local trend's priors are those that make the records likeliest.
2. The odds of each kind of ending come from a logistic regression on the records' known kinds.
3. The endings' constants and the models' weights minimise the forecasts' score.
"""

import argparse
import json
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from bayes_srgm import learned
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from bayes_srgm.inference.samplers.mixture import resample
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.processes.varying_rate import endings
from bayes_srgm.processes.varying_rate.endings import AHEAD, Ending, Endings, Profile
from benchmarks.corpus import Case, folds_of
from benchmarks.fits import BROAD, CURVES, TREND, Fits, fit_cases
from benchmarks.releases import WHOLE_LIFE

_PRIOR_SPREADS = np.array([0.3, 1.1, 0.25, 2.0])  # learning them made other projects' scores worse
# The odds of being superseded, before the record is seen. With more, industrial tests overrun their
# intervals. With less, the faults left in releases are forecast too high.
_FIRST_ODDS = 2.0
_START = Ending(log_life=0.7, life_spread=0.6, life_by_rate=1.3, pull=0.3, sink=2.0, rise=0.8)
_LOWEST = Ending(log_life=-2.0, life_spread=0.35, life_by_rate=1.3, pull=0.0, sink=0.5, rise=0.0)
_HIGHEST = Ending(log_life=1.7, life_spread=1.5, life_by_rate=2.0, pull=1.0, sink=4.0, rise=2.0)
# No test is followed to its end, and forecasts for a stated time would let it grow without limit.
# So the bounds say that it ends within about five ages, and sooner if it has gone quiet, and that
# its rate climbs no faster than rates usually wander within a record.
_HIGHEST_IF_CONTINUING = _HIGHEST._replace(pull=0.35, rise=0.8)
# Against the local trend's 1. A steady process's evidence depends on the length of the intervals,
# and with more weight the answers would too.
_MOST_WEIGHT = [0.01 if name.startswith("nhpp") else 1.0 for name in CURVES]
_RIDGE = 3e-4  # on the squared distance from the start
_TOLD = 0.25  # the share of the score that is for forecasts which are told their kind
_LEAST_COVERAGE, _COST_OF_SHORTFALL = 0.89, 1.5
_PATHS = 80  # for each case

# Distribution functions are held at these counts, and expected counts on this grid.
_COUNTS = np.unique(np.append(np.arange(12), np.exp(np.arange(2.5, 12, 0.08)).round()))
_LOG_MEANS = np.arange(-5, 12, 0.1)
_POISSON = stats.poisson.cdf(_COUNTS, np.exp(_LOG_MEANS)[:, None])


class Trial(NamedTuple):
    """What the models made of one case. The local trend's draws are under the broad priors."""

    case: Case
    log_evidence: np.ndarray  # by model, the local trend first
    curves: np.ndarray  # the forecast's distribution function, by curve
    params: dict[str, np.ndarray]
    level: np.ndarray  # on the profile's scale
    profile: Profile
    horizon: float  # in ages

    @classmethod
    def of(cls, case: Case, fits: Fits) -> "Trial":
        rng, trend = np.random.default_rng(0), fits[TREND].posterior(TREND, case)
        process, curves = trend.spec.process, []
        for name in CURVES:
            future = Predictive.of(fits[name].posterior(name, case)).future()
            counts = np.sort(future.simulate(np.array([case.horizon]), rng)[0])
            curves.append(np.searchsorted(counts, _COUNTS, "right") / counts.size)
        evidence = np.array([fits[name].log_evidence for name in [TREND, *CURVES]])
        level = process.now(trend.params, case.past, rng)[0] - process.steady_level
        horizon = case.horizon / process.age
        return cls(case, evidence, np.array(curves), trend.params, level, process.profile, horizon)

    def on_normal_scale(self) -> np.ndarray:
        """Return the draws, by draw and parameter, on the scale on which the priors are normal."""
        values = [(self.params[name], prior.family) for name, prior in BROAD.items()]
        return np.transpose([np.log(own) if kind == "LogNormal" else own for own, kind in values])

    def under(self, centres: np.ndarray, rng: np.random.Generator) -> "Trial":
        """Return the trial as it would be under priors with these centres."""
        ratios = _prior_ratios(self.on_normal_scale(), centres)
        kept = rng.permutation(resample(ratios, _PATHS, rng))
        evidence = np.append(self.log_evidence[0] + np.log(ratios.mean()), self.log_evidence[1:])
        params = {name: values[kept] for name, values in self.params.items()}
        return self._replace(log_evidence=evidence, params=params, level=self.level[kept])


def _prior_ratios(draws: np.ndarray, centres: np.ndarray) -> np.ndarray:
    means, spreads = np.transpose([(p.params["mu"], p.params["sigma"]) for p in BROAD.values()])
    scores = ((draws - means) / spreads) ** 2 - ((draws - centres) / _PRIOR_SPREADS) ** 2
    return np.exp(scores.sum(axis=-1) / 2) * np.prod(spreads / _PRIOR_SPREADS)


def _importance(trials: list[Trial]) -> np.ndarray:
    """The faults left count five times as much as each kind of forecast for a stated time."""
    kinds = pd.Series([trial.case.kind for trial in trials])
    weights = np.where(kinds == WHOLE_LIFE, 5, 1) / kinds.map(kinds.value_counts()).to_numpy()
    return weights / weights.sum()


def _is_superseded(trials: list[Trial]) -> np.ndarray:
    return np.array([trial.case.is_superseded for trial in trials])


def learn_centres(trials: list[Trial]) -> np.ndarray:
    """Empirical Bayes, by the EM algorithm. Each record pins its burstiness down unaided."""
    draws, weights = np.array([trial.on_normal_scale() for trial in trials]), _importance(trials)
    centres = np.array([prior.params["mu"] for prior in BROAD.values()])
    for _ in range(10):
        ratios = _prior_ratios(draws, centres)
        centres[:-1] = np.einsum("c,cd,cdp->p", weights / ratios.sum(axis=1), ratios, draws)[:-1]
    return centres.round(2)


def learn_odds(trials: list[Trial]) -> tuple[float, ...]:
    """Both kinds count the same in the regression, and then ``_FIRST_ODDS`` is added."""
    signs = np.array([endings.signs(trial.profile, trial.params) for trial in trials])
    first, weights = _is_superseded(trials), _importance(trials)
    weights /= 2 * np.where(first, weights[first].sum(), weights[~first].sum())
    centres = np.append(0.0, weights @ signs[:, 1:] / weights.sum())

    def loss(odds: np.ndarray) -> float:
        for_truth = np.where(first, 1, -1) * ((signs - centres) @ odds)
        return -weights @ special.log_expit(for_truth) + odds @ odds / 400

    odds = optimize.minimize(loss, np.zeros(centres.size)).x
    odds[0] += np.log(_FIRST_ODDS) - centres @ odds
    return tuple(odds.round(2).tolist())


class _Objective:
    """The mean score, as a smooth function of the constants. Its random numbers are drawn once."""

    def __init__(self, trials: list[Trial], odds: tuple[float, ...]) -> None:
        def joined(values: list) -> np.ndarray:
            return np.concatenate([np.broadcast_to(own, _PATHS) for own in values])

        rng, gate = np.random.default_rng(0), Endings(_START, _START, odds)
        self._profile = Profile(*map(joined, zip(*(t.profile for t in trials), strict=True)))
        self._level = joined([t.level for t in trials])
        self._burstiness = joined([t.params["burstiness"] for t in trials])
        walks, luck = zip(*(endings.draw_noise(_PATHS, rng) for _ in trials), strict=True)
        self._walk = np.hstack(walks)
        self._luck, self._burst = joined(list(luck)), rng.standard_normal(self._level.size)
        horizons = joined([t.horizon for t in trials])
        self._spans = np.diff(np.minimum(AHEAD[:, None], horizons), axis=0)
        self._chance = np.array([[gate.chance_superseded(t.profile, t.params)] for t in trials])
        self._known = _is_superseded(trials)[:, None]
        self._evidence = np.array([t.log_evidence for t in trials])
        self._curves = np.array([t.curves for t in trials])

        actual = np.array([[t.case.actual] for t in trials])
        self._cells = np.diff(np.log1p(_COUNTS))
        self._reached = np.clip((np.log1p(_COUNTS[1:]) - np.log1p(actual)) / self._cells, 0, 1)
        places = np.interp(actual - [1, 0], np.append(-1, _COUNTS), np.arange(-1, _COUNTS.size))
        self._around = np.maximum(1 - np.abs(places[..., None] - np.arange(_COUNTS.size)), 0)
        self._weights = _importance(trials)
        self._kinds = np.unique([t.case.kind for t in trials], return_inverse=True)[1]
        self._trend = lru_cache(maxsize=32)(self._forecast)  # a step changes one ending at most

    def _forecast(self, ending: Ending) -> np.ndarray:
        """Return the local trend's distribution function in each case, given this ending."""
        path = np.clip(ending.path(self._profile, self._level, self._walk, self._luck), -40, 20)
        falls = np.diff(path, axis=0) - 1e-6
        rates = np.exp(path[:-1]) * np.expm1(falls) / falls
        total = np.einsum("np,np->p", rates, self._spans)
        # The bursts are taken as one log-normal factor of the same variance.
        squares = np.einsum("np,np,np->p", rates, rates, self._spans)
        variance = np.log1p(self._burstiness * squares / total**2)
        log_mean = np.log(total * self._profile.failures / 2)
        log_mean += np.sqrt(variance) * self._burst - variance / 2
        place = np.interp(log_mean, _LOG_MEANS[:-1], np.arange(_LOG_MEANS.size - 1))
        cell = place.astype(int) + _LOG_MEANS.size * (np.arange(place.size) // _PATHS)
        size = _LOG_MEANS.size * len(self._weights)
        masses = np.bincount(cell, 1 - place % 1, size) + np.bincount(cell + 1, place % 1, size)
        return masses.reshape(-1, _LOG_MEANS.size) @ _POISSON / _PATHS

    def _cost(self, cdf: np.ndarray) -> float:
        scores = (cdf[:, :-1] ** 2 + self._reached * (1 - 2 * cdf[:, :-1])) @ self._cells
        below, upto = np.einsum("cg,cjg->jc", cdf, self._around)
        inside = covered(below - 0.02, upto + 0.02)  # widened, or it would jump for large counts
        coverage = np.bincount(self._kinds, inside) / np.bincount(self._kinds)
        shortfall = np.maximum(_LEAST_COVERAGE - coverage, 0)[self._kinds]
        return float(self._weights @ (scores + _COST_OF_SHORTFALL * shortfall))

    def __call__(self, point: np.ndarray) -> float:
        first, second, power, starting = _unpack(point)
        weights = special.softmax(np.log(starting) + power * self._evidence, axis=1)
        of_curves = np.einsum("cm,cmg->cg", weights[:, 1:], self._curves)
        alone, told = (
            self._cost(
                of_curves
                + weights[:, :1]
                * (chance * self._trend(first) + (1 - chance) * self._trend(second))
            )
            for chance in (self._chance, self._known)
        )
        return (1 - _TOLD) * alone + _TOLD * told


def covered(below: np.ndarray, upto: np.ndarray) -> np.ndarray:
    """Return the share of the randomised PIT that lies between 0.05 and 0.95."""
    upto = upto + 1e-9
    return np.maximum(np.minimum(upto, 0.95) - np.maximum(below, 0.05), 0) / (upto - below)


def _unpack(point: np.ndarray) -> tuple[Ending, Ending, float, np.ndarray]:
    """A point has both endings, the log power, and half of each curve's log weight."""
    first, second, (log_power,), halves = np.split(point, np.cumsum([len(_START)] * 2 + [1]))
    starting = special.softmax(np.append(0.0, 2 * halves))
    return Ending(*first.tolist()), Ending(*second.tolist()), float(np.exp(log_power)), starting


def learn(trials: list[Trial]) -> dict:
    """Return the constants, in the form of learned.json."""
    centres, rng = learn_centres(trials), np.random.default_rng(0)
    trials = [trial.under(centres, rng) for trial in trials]
    odds = learn_odds(trials)
    objective = _Objective(trials, odds)
    highest = np.array([*_HIGHEST, *_HIGHEST_IF_CONTINUING, 0.0, *np.log(_MOST_WEIGHT) / 2])
    lowest = np.array([*_LOWEST, *_LOWEST, -3.0, *[-3.0] * len(CURVES)])
    start = np.minimum([*_START, *_START, -2.0, *[-1.5] * len(CURVES)], highest)
    best = optimize.minimize(
        lambda point: 30 * (objective(point) + _RIDGE * np.sum((point - start) ** 2)),
        start,
        method="L-BFGS-B",
        bounds=optimize.Bounds(lowest, highest),
        options={"eps": 0.005, "maxiter": 20, "maxfun": 30 * start.size, "ftol": 2e-5},
    )
    first, second, power, starting = _unpack(best.x.round(2))
    priors = {
        name: {"family": BROAD[name].family, "mu": centre, "sigma": spread}
        for name, centre, spread in zip(BROAD, centres, _PRIOR_SPREADS, strict=True)
    }
    weights = dict(zip([TREND, *CURVES], starting.round(3).tolist(), strict=True))
    return {
        "priors": priors,
        "endings": Endings(first, second, odds).to_json(),
        "power": round(power, 2),
        "weights": dict.fromkeys(DEFAULT_MODELS, 0.0) | weights,
    }


def held_out(cases: list[Case], options: argparse.Namespace) -> list[tuple[Case, Fits, dict]]:
    """Return each case with its fits, and constants that were learned without its project."""
    fits, folds = fit_cases(cases, options), folds_of(cases)
    file = options.cache and options.cache / "folds.json"
    if options.shipped:
        by_fold = [learned.CONSTANTS] * (folds.max() + 1)
    elif file and file.exists():
        by_fold = json.loads(file.read_text("utf-8"))
    else:
        trials = list(map(Trial.of, cases, fits))
        by_fold = [learn(list(compress(trials, folds != fold))) for fold in np.unique(folds)]
        if file:
            file.write_text(json.dumps(by_fold), "utf-8")
    return list(zip(cases, fits, [by_fold[fold] for fold in folds], strict=True))
