"""The model of the time to close a bug: a piecewise exponential hazard with shared frailties.

An open bug's hazard is the product of

- a level for its age, which follows the usual decline unless the record says otherwise;
- a factor for its priority, shrunk towards 1, which may change with age;
- the team's pace, a first-order autoregression, with a second one for older bugs;
- a gamma frailty for each period and stage of age, for bursts of work. In a few periods it is a
  sweep, in which older bugs are closed wholesale.

The frailties are integrated out. Draws run along the last axis of every array.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.backlog.closings import ANY_AGE, PERIOD, Closings
from bayes_srgm.priors.prior import Prior, log_normal

# How far the young, middling and old stages share in what is peculiar to old bugs.
OLDNESS = column(np.array([0.0, 0.6, 1.0]))
SWEEP = 20.0**OLDNESS  # the mean frailty in a sweep, whose law is exponential
PERSISTENCE = np.exp(-PERIOD / 365)  # of the pace, from one period to the next
# The priors on the log hazard are Student's t, so a project may differ much where its data say so.
FREEDOM = 4.0
PRIORITY_SCALES = {"priority_effect": 0.25, "priority_ageing": 0.2}
_LEVEL_SCALE, _AGE_SCALE = 0.8, 0.35

# The log of the closings per bug-day in each band of age, from ``benchmarks/backlog.py --learn``.
USUAL_LOG_HAZARD = (-1.8, -3.2, -3.6, -4.2, -4.8, -5.2, -5.6, -6.1, -6.7, -7.4, -8.3, -10.1)
_ANY_AGE_LOG_HAZARD = (-3.0,)
DEFAULT_PRIORS = {
    "drift": log_normal(0.4, 0.6),
    "old_drift": log_normal(0.8, 0.6),
    "burstiness": log_normal(0.15, 1.0),
    "old_burstiness": log_normal(0.8, 1.0),
    "sweep_chance": Prior("Beta", alpha=1.5, beta=45),
}
LEAST = 1e-6  # what a parameter that is fixed at 0 is taken to be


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
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of one draw of each parameter."""
        periods, bands, priorities = self.closings.counts.shape
        return {
            "log_hazard": (bands,),
            "priority_effect": (priorities,),
            "priority_ageing": (priorities,),
            "pace_shock": (periods,),
            "old_pace_shock": (periods,),
            **dict.fromkeys(DEFAULT_PRIORS, ()),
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

    def paces(self, params: Params, xp: Namespace = NUMPY) -> tuple[Tensor, Tensor]:
        """Return the two autoregressions of the log pace, by period."""
        common = params["drift"] * xp.dot(self.carry_over, params["pace_shock"])
        return common, params["old_drift"] * xp.dot(self.carry_over, params["old_pace_shock"])

    def log_paces(self, params: Params, xp: Namespace = NUMPY) -> Tensor:
        """Return the log pace by period and stage."""
        common, old = self.paces(params, xp)
        return common[:, None] + OLDNESS * old[:, None]

    def expected(self, hazards: Tensor, paces: Tensor, xp: Namespace = NUMPY) -> Tensor:
        """Return the closings expected in each period and stage, if its frailty were 1."""
        exposure = self.closings.stage_exposure
        flat = xp.dot(exposure, hazards.reshape((exposure.shape[1], -1)))
        return flat.reshape((self.closings.n_periods, 3, -1)) * paces

    def regimes(
        self, params: Params, expected: Tensor, xp: Namespace = NUMPY
    ) -> tuple[Tensor, ...]:
        """Return ln E[uᶜ exp(−u·expected)] for each period, if it is ordinary and if a sweep.

        Here u is a frailty, and c the closings that share it. Each includes its regime's chance.
        """
        counts, shape = self.closings.stage_counts[:, :, None], frailty_shapes(params)
        usual = _gamma_integral(counts, expected, shape, 1.0, xp)
        swept = _gamma_integral(counts[:, 1:], expected[:, 1:], 1.0, SWEEP[1:], xp)
        chance = params["sweep_chance"]
        return (
            xp.log1p(-chance) + usual.sum(axis=1),
            xp.log(chance) + usual[:, 0] + swept.sum(axis=1),
        )

    def log_likelihood(self, params: Params, xp: Namespace = NUMPY) -> Tensor:
        """Return the log density of each period's closing times. Open bugs are censored."""
        closings, log_hazards = self.closings, self.log_hazards(params)
        log_paces, counts = (
            self.log_paces(params, xp),
            closings.counts.reshape(closings.n_periods, -1),
        )
        expected = self.expected(xp.exp(log_hazards), xp.exp(log_paces), xp)
        return (
            xp.dot(counts, log_hazards.reshape((counts.shape[1], -1)))
            + (closings.stage_counts[:, :, None] * log_paces).sum(axis=1)
            + xp.logaddexp(*self.regimes(params, expected, xp))
        )

    def coming_paces(self, params: Params, rng: np.random.Generator) -> Iterator[Array]:
        """Yield the pace times the frailty, by stage, for each period after the record."""
        state = np.array([own[-1] for own in self.paces(params)])
        scales = np.sqrt(1 - PERSISTENCE**2) * np.array([params["drift"], params["old_drift"]])
        while True:
            state = PERSISTENCE * state + scales * rng.standard_normal(state.shape)
            yield np.exp(state[0] + OLDNESS * state[1]) * draw_frailties(params, rng)


def age_scales(bands: int) -> Array:
    """Return the scale of each step of a random walk: the log hazard's departure from the usual."""
    return np.append(_LEVEL_SCALE, np.full(bands - 1, _AGE_SCALE))


def upper_limit(name: str) -> float:
    return 1.0 if name == "sweep_chance" else np.inf


def frailty_shapes(params: Params) -> Tensor:
    """Return the gamma shape of each stage's frailty, which is 1 over its variance."""
    return params["burstiness"] ** (OLDNESS - 1) * params["old_burstiness"] ** -OLDNESS


def draw_frailties(params: Params, rng: np.random.Generator) -> Array:
    """Draw one period's frailty for each stage."""
    shape = frailty_shapes(params)
    frailties = rng.standard_gamma(shape) / shape
    swept = np.flatnonzero(rng.random(shape.shape[1]) < params["sweep_chance"])
    frailties[1:, swept] = SWEEP[1:] * rng.standard_exponential((2, swept.size))
    return frailties


def _gamma_integral(
    counts: Array, expected: Tensor, shape: Tensor, mean: Tensor, xp: Namespace
) -> Tensor:
    scale = mean / shape
    rising = xp.gammaln(counts + shape) - xp.gammaln(shape) + counts * xp.log(scale)
    return rising - (counts + shape) * xp.log1p(scale * expected)
