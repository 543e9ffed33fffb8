"""The model of the time to close a bug: a piecewise exponential hazard with shared frailties.

An open bug's hazard is the product of

- a level for its age, which follows the usual decline unless the record says otherwise;
- a factor for its priority, shrunk towards 1, which may change with age;
- the team's pace, a first-order autoregression, with another for each stage of older bugs;
- a gamma frailty for each period and stage, for bursts of work. Now and then it is a sweep, in
  which older bugs are closed wholesale.

The frailties are integrated out. Draws run along the last axis of every array.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.models.closing.table import ANY_AGE, PERIOD, Closings
from bayes_srgm.priors.prior import Prior, log_normal

# By stage: young, middling and old. The older bugs are, the more fitfully they are closed.
OLDNESS = column(np.array([0.0, 0.55, 1.0]))  # its part in old_drift and in priority_ageing
SCATTER = column(np.array([1.0, 3.0, 6.0]))  # the frailty's variance, over burstiness
SWEEP = column(np.array([1.0, 10.0, 20.0]))  # the frailty's mean in a sweep, which is exponential
SWEPT = OLDNESS > 0
PERSISTENCE = np.exp(-PERIOD / 365)  # of the pace, from one period to the next

# The priors on the log hazard are Student's t, so a project may differ much where its data say so.
FREEDOM = 4.0
PRIORITY_SCALES = {"priority_effect": 0.2, "priority_ageing": 0.2}
_LEVEL_SCALE, _AGE_SCALE = 0.6, 0.3
# The log of the closings per bug-day in each band of age, from ``benchmarks/backlog.py --learn``.
USUAL_LOG_HAZARD = (-1.8, -3.2, -3.6, -4.2, -4.8, -5.2, -5.6, -6.1, -6.7, -7.4, -8.3, -10.1)
_ANY_AGE_LOG_HAZARD = (-3.0,)
# Drifts are capped, or else a lull between two releases is taken for a lasting change of pace.
DEFAULT_PRIORS = {
    "drift": Prior("LogNormal", mu=np.log(0.5), sigma=0.7, upper=0.5),
    "old_drift": Prior("LogNormal", mu=np.log(1.1), sigma=0.7, upper=1.1),
    "burstiness": log_normal(0.17, 1.0),
    "sweep_chance": Prior("Beta", alpha=2, beta=70),
}
# So real teams change pace by more than the capped drifts allow. A forecast multiplies its shocks
# by a log-normal factor with these parameters, which fades as the pace's own memory does.
_LOG_WIDENING = np.log(1.9), 0.5
LEAST = 1e-6  # what a parameter that is fixed at 0 is taken to be
DIMENSIONS = {
    **dict.fromkeys(("age_step", "log_hazard"), ("age",)),
    **dict.fromkeys(PRIORITY_SCALES, ("priority",)),
    "pace_shock": ("period", "stage"),
    "closings": ("period", "age", "priority"),
}


@dataclass(frozen=True)
class ClosingModel:
    """A table of closings, and a prior or a number for each of ``DEFAULT_PRIORS``."""

    closings: Closings
    settings: tuple[tuple[str, Prior | float], ...] = tuple(DEFAULT_PRIORS.items())
    usual: tuple[float, ...] = USUAL_LOG_HAZARD

    @property
    def priors(self) -> dict[str, Prior | float]:
        return dict(self.settings)

    @property
    def usual_log_hazard(self) -> Array:
        return np.array(_ANY_AGE_LOG_HAZARD if self.closings.bands == ANY_AGE else self.usual)

    @property
    def age_scales(self) -> Array:
        """The log hazard departs from the usual by a random walk, whose steps have these scales."""
        return np.append(_LEVEL_SCALE, np.full(self.closings.bands.size - 1, _AGE_SCALE))

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of one draw of each parameter."""
        periods, bands, priorities = self.closings.counts.shape
        return {
            "log_hazard": (bands,),
            **dict.fromkeys(PRIORITY_SCALES, (priorities,)),
            "pace_shock": (periods, 3),  # the first moves every stage, and the others their own
            **dict.fromkeys(DEFAULT_PRIORS, ()),
        }

    @property
    def coordinates(self) -> dict[str, list[Any]]:
        """The labels along each of the ``DIMENSIONS``. The last period is number 0."""
        starts = self.closings.bands.starts
        return {
            "age": [*(f"{a:g} to {b:g}" for a, b in pairwise(starts)), f"{starts[-1]:g} or more"],
            "priority": list(self.closings.priorities),
            "period": list(range(1 - self.closings.n_periods, 1)),
            "stage": ["all", "middling", "old"],
        }

    @cached_property
    def carry_over(self) -> Array:
        """The matrix that turns standard normal shocks into an autoregression of variance 1."""
        periods = np.arange(self.closings.n_periods)
        return np.linalg.cholesky(PERSISTENCE ** np.abs(column(periods) - periods))

    @cached_property
    def oldness(self) -> Array:
        """That of each band."""
        return OLDNESS[list(self.closings.bands.stages)]

    def log_hazards(self, params: Params) -> Tensor:
        """Return the log hazard at the usual pace, by band and priority."""
        effects = params["priority_effect"] + self.oldness[:, None] * params["priority_ageing"]
        return params["log_hazard"][:, None] + effects

    def log_paces(self, params: Params, xp: Namespace = NUMPY) -> Tensor:
        """Return the log pace by period and stage."""
        return xp.tensordot(self.carry_over, _scaled(params, params["pace_shock"]), 1)

    def expected(self, hazards: Tensor, paces: Tensor, xp: Namespace = NUMPY) -> Tensor:
        """Return the closings expected in each period and stage, if its frailty were 1."""
        return xp.tensordot(self.closings.stage_exposure, hazards, 2) * paces

    def regimes(self, params: Params, expected: Tensor, xp: Namespace = NUMPY) -> list[Tensor]:
        """Return ln E[uᶜ exp(−u·expected)] by period and stage, if ordinary and if a sweep.

        Here u is the frailty, and c the closings that share it. Each includes its regime's chance.
        """
        counts = self.closings.stage_counts[:, :, None]
        chance = sweep_chances(params)
        return [
            xp.log1p(-chance) + _gamma_integral(counts, expected, frailty_shapes(params), 1.0, xp),
            xp.log(chance) + _gamma_integral(counts, expected, 1.0, SWEEP, xp),
        ]

    def log_likelihood(self, params: Params, xp: Namespace = NUMPY) -> Tensor:
        """Return the log density of each period's closing times. Open bugs are censored."""
        closings, log_hazards = self.closings, self.log_hazards(params)
        log_paces = self.log_paces(params, xp)
        expected = self.expected(xp.exp(log_hazards), xp.exp(log_paces), xp)
        by_stage = closings.stage_counts[:, :, None] * log_paces
        by_stage += xp.logaddexp(*self.regimes(params, expected, xp))
        return xp.tensordot(closings.counts, log_hazards, 2) + by_stage.sum(axis=1)

    def expected_cells(self, params: Params) -> Array:
        """Return the closings expected by period, band and priority, if every frailty were 1."""
        paces = self.log_paces(params)[:, list(self.closings.bands.stages), None]
        return self.closings.exposure[..., None] * np.exp(self.log_hazards(params) + paces)

    def replicate(self, params: Params, rng: np.random.Generator) -> Array:
        """Draw closings afresh, for the time at risk that is on record."""
        frailties = np.array([draw_frailties(params, rng) for _ in self.closings.counts])
        means = self.expected_cells(params) * frailties[:, list(self.closings.bands.stages), None]
        return rng.poisson(np.minimum(means, 1e15))

    def coming_paces(self, params: Params, rng: np.random.Generator) -> Iterator[Array]:
        """Yield the pace times the frailty, by stage, for each period after the record."""
        log_pace = self.log_paces(params)[-1]
        log_widening = rng.normal(*_LOG_WIDENING, log_pace.shape[1])
        while True:
            shocks = _scaled(params, rng.standard_normal((1, *log_pace.shape)))[0]
            shocks *= np.sqrt(1 - PERSISTENCE**2) * np.exp(log_widening)
            log_pace, log_widening = PERSISTENCE * log_pace + shocks, PERSISTENCE * log_widening
            yield np.exp(log_pace) * draw_frailties(params, rng)


def _scaled(params: Params, shocks: Tensor) -> Tensor:
    return params["drift"] * shocks[:, :1] + params["old_drift"] * OLDNESS * shocks


def upper_limit(name: str) -> float:
    return 1.0 if name == "sweep_chance" else np.inf


def frailty_shapes(params: Params) -> Tensor:
    """Return the gamma shape of each stage's frailty, which is 1 over its variance."""
    return 1 / (SCATTER * params["burstiness"])


def sweep_chances(params: Params) -> Tensor:
    """Return each stage's chance of a sweep in a period. Young bugs have next to none."""
    return SWEPT * params["sweep_chance"] + 1e-100


def draw_frailties(params: Params, rng: np.random.Generator) -> Array:
    """Draw one period's frailty for each stage."""
    shape = frailty_shapes(params)
    is_sweep = rng.random(shape.shape) < sweep_chances(params)
    shape = np.where(is_sweep, 1.0, shape)
    return np.where(is_sweep, SWEEP, 1.0) * rng.standard_gamma(shape) / shape


def _gamma_integral(
    counts: Array, expected: Tensor, shape: Tensor, mean: Tensor, xp: Namespace
) -> Tensor:
    scale = mean / shape
    rising = xp.gammaln(counts + shape) - xp.gammaln(shape) + counts * xp.log(scale)
    return rising - (counts + shape) * xp.log1p(scale * expected)
