"""The local trend: no curve, but a rate whose level and slope can change, as in ``trend_filter``.

Its unit of time is the *age*: how long ago the record's failures came, on average. A stray early
report hardly moves that. A filter follows the level and the slope from step to step, and gives
each count a negative binomial law, so no latent variable is sampled. What follows the record is
in ``endings``.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor, Tensors, column
from bayes_srgm._core.compiled.jit import inlined
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm._core.display import percent
from bayes_srgm._core.messages import naming
from bayes_srgm.errors import unknown
from bayes_srgm.learned import ENDINGS, TREND_PRIORS
from bayes_srgm.priors.prior import Prior
from bayes_srgm.processes.base import Future, Process, counted, n_draws, stream_of
from bayes_srgm.processes.varying_rate import endings
from bayes_srgm.processes.varying_rate.endings import Endings, Profile
from bayes_srgm.processes.varying_rate.gamma_poisson import (
    Factors,
    GammaPoisson,
    Steps,
    draw_counts,
    earliest_arrivals,
    typical_step,
)
from bayes_srgm.processes.varying_rate.trend_filter import (
    Belief,
    Move,
    TrendFilter,
    advance,
    after,
    draw,
    learn,
)
from bayes_srgm.processes.varying_rate.trend_future import PathFuture
from bayes_srgm.records.coverage import exposure_of
from bayes_srgm.records.failures import FailureCounts, Record

_RECENT = 2.0  # ages; further back the clock runs ever more slowly
_MOST_NODES = 200  # of a path through the record
_LOG_RATE_RANGE = 60.0  # either side of the record's mean rate; keeps absurd draws finite


class _Steady:
    """A base rate of 1, so that a step's factor is its rate."""

    def between(self, start: Array, stop: Array) -> Array:
        return stop - start

    def log_rate(self, t: Array) -> Array:
        return np.zeros_like(t)


@dataclass(frozen=True)
class LocalTrend(GammaPoisson, Process):
    """A rate with no curve.

    Attributes
    ----------
    record
        It sets the clock and the first level, as it sets the scale of a curve's priors.
    ending
        The kind of ending, if the user knows it.
    tail
        The constants of the endings, which are saved with a fit. Early files have none.
    """

    family = "local_trend"
    takes = ("times", "counts", "unobserved", "copies", "mixed")
    bounded = True
    step: float = 1.0
    record: Record | None = None
    ending: str | None = None
    tail: Endings | None = endings.LEARNED

    @classmethod
    def build(cls, ending: str | None = None, tail: Mapping[str, Any] | None = ENDINGS) -> Self:
        if ending not in (None, *endings.KINDS):
            raise unknown("ending", ending, endings.KINDS)
        return cls(ending=ending, tail=Endings.from_json(tail) if tail else None)

    @property
    def options(self) -> dict[str, Any]:
        return {"ending": self.ending, "tail": self.tail and self.tail.to_json()}

    @property
    def has_learned_ending(self) -> bool:
        return self.tail is not None

    def prepared_for(self, data: Record) -> Self:
        return replace(super().prepared_for(data), step=typical_step(data), record=data)

    def default_priors(self, n: int, end: float) -> dict[str, Prior]:
        return {name: Prior(**prior) for name, prior in TREND_PRIORS.items()}

    @property
    def _own(self) -> Record:
        assert self.record is not None, "the process has not been prepared for a record"
        return self.record

    @cached_property
    def age(self) -> float:
        steps = Steps.as_given(self._own, self.step)
        return float(self._own.end - np.average(steps.middles, weights=steps.counts))

    @cached_property
    def profile(self) -> Profile:
        return Profile.of(Steps.as_given(self._own, self.step), self.age)

    @property
    def steady_level(self) -> float:
        """The zero of the profile's scale: the log rate of a steady record of this size and age."""
        return float(np.log(self.profile.failures / (2 * self.age)))

    def chance_superseded(self, params: Params) -> float:
        """Return the chance of that kind of ending."""
        if self.ending or not self.tail:
            return float(self.ending == endings.SUPERSEDED)
        return self.tail.chance_superseded(self.profile, params)

    def describe_ending(self, params: Params) -> str:
        if self.ending:
            return f"The ending is taken to be {self.ending}: {endings.KINDS[self.ending]}."
        return naming(
            "From the record alone, the chance is {} that {}, so that few more are found. "
            "If you know, give {ending}.",
            percent(self.chance_superseded(params)),
            endings.KINDS[endings.SUPERSEDED],
        )

    @property
    def _mean_level(self) -> float:
        return float(np.log(self._own.n_failures / exposure_of(self._own)))

    def _moves(self, steps: Steps) -> Move:
        """Return the moves from time 0 to each step's middle in turn, and then to the end."""
        times = np.vstack([0.0, steps.middles, steps.edges[-1:]])
        back = (self._own.end - times) / self.age
        slowed = _RECENT * (1 + np.log(np.maximum(back / _RECENT, 1.0)))
        ahead = np.log1p(np.maximum(-back, 0.0))  # when the rest of a longer record is scored
        return Move.over(np.diff(ahead - np.clip(back, 0.0, slowed), axis=0))

    def _beliefs(
        self, params: Params, steps: Steps, xp: Namespace = COMPILED
    ) -> Iterator[tuple[slice, Belief]]:
        """Yield runs of steps, with the belief before each one's count and after the last."""
        law, moves = _law(params), self._moves(steps)
        belief = after(
            law, Move(*(part[0, 0] for part in moves)), law.first_belief(self._mean_level)
        )
        columns = steps.counts, steps.exposures, *(part[1:] for part in moves)
        constants = (*law, self._burst_time(params))
        for rows in xp.blocks(len(steps), params):
            run = Belief(*xp.scan(advance, [own[rows] for own in columns], belief, constants))
            yield rows, run
            belief = Belief(*(part[-1] for part in run))

    def _burst_time(self, params: Params) -> Tensor:
        return params["burstiness"] * self.age

    def _base_rate(self, params: Params, xp: Namespace) -> _Steady:
        return _Steady()

    def _factor(self, params: Params, belief: Belief, width: Array, xp: Namespace) -> Factors:
        level = belief.level, belief.level_variance
        return Factors(
            width, *xp.cellwise(_gamma_law, (width,), level, (self._burst_time(params),))
        )

    def _factors(
        self, params: Params, steps: Steps, xp: Namespace
    ) -> Iterator[tuple[slice, Factors]]:
        widths = steps.exposures
        for rows, run in self._beliefs(params, steps, xp):
            yield rows, self._factor(params, Belief(*(part[:-1] for part in run)), widths[rows], xp)

    def replicate(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        steps, law = Steps.as_given(data, self.step), _law(params)
        belief = law.first_belief(self._mean_level)
        counts = np.empty((len(steps), n_draws(params)), dtype=np.int64)
        for i, (width, move) in enumerate(
            zip(steps.exposures, _each(self._moves(steps)), strict=False)
        ):
            belief = after(law, move, belief)
            counts[i] = draw_counts(self._factor(params, belief, width, NUMPY), rng)
            belief = learn(belief, counts[i], width, width / self._burst_time(params))
        if isinstance(data, FailureCounts):
            return counts
        wanted = self.observed(data).size
        times = [
            earliest_arrivals(steps.edges[:, 0], own, wanted, rng) for own in counts.cumsum(0).T
        ]
        return np.minimum(np.stack(times, axis=1), data.end)

    def fitted(self, params: Params, data: Record, t: Array) -> Array:
        times, levels, _ = self._path_so_far(params, data, stream_of(params))
        path = self._along(times, levels, params)
        # The filter gives bursts little weight, which would leave the total a few percent short.
        return path.expected(t) * data.n_failures / counted(path.expected, data, column(times[-1:]))

    def future(self, params: Params, data: Record | None) -> Future:
        """From time 0, the path through the record counts as one of the parameters."""
        rng = stream_of(params)
        if data is not None:
            return self._along(*self._path_ahead(params, *self.now(params, data, rng), rng), params)
        times, levels, slope = self._path_so_far(params, self._own, rng)
        ahead, later = self._path_ahead(params, levels[-1], slope, rng)
        return self._along(np.append(times, times[-1] + ahead[1:]), levels + later[1:], params)

    def now(self, params: Params, data: Record, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draw the level and the slope at the end of ``data``."""
        for _, run in self._beliefs(params, self._steps(data)):
            last = Belief(*(part[-1] for part in run))
        level, slope = draw(last, rng)
        # A log rate that is known from counts is skewed: few failures rule out only high rates.
        return level - (level - last.level) ** 2 / 6, slope

    def _path_ahead(
        self, params: Params, level: Array, slope: Array, rng: np.random.Generator
    ) -> tuple[Array, list[Array]]:
        """Return times from now, and draw the level at each."""
        scaled = level - self.steady_level
        if not self.tail:
            levels = endings.path_with_fixed_life(_law(params), level, slope, np.exp(scaled), rng)
            return self.age * endings.FIXED_LIFE_AHEAD, levels
        chance = self.chance_superseded(params)
        path = self.tail.draw(chance, self.profile, scaled, rng)
        return self.age * endings.AHEAD, list(self.steady_level + path)

    def _along(self, times: Array, levels: list[Array], params: Params) -> PathFuture:
        limits = self._mean_level + np.array([-10, 1]) * _LOG_RATE_RANGE
        return PathFuture(times, np.clip(levels, *limits), self._burst_time(params), self._own.end)

    def _path_so_far(
        self, params: Params, data: Record, rng: np.random.Generator
    ) -> tuple[Array, list[Array], Array]:
        """Draw the level through the record, backwards from its end, and the slope at that end."""
        steps, law = self._steps(data).merged_to(_MOST_NODES), _law(params)
        moves, size = _each(self._moves(steps)), steps.exposures / self._burst_time(params)
        beliefs = [Belief(*np.broadcast_arrays(*law.first_belief(self._mean_level)))]
        for move, count, width, own in zip(
            moves, steps.counts, steps.exposures, size, strict=False
        ):
            beliefs.append(learn(after(law, move, beliefs[-1]), count, width, own))
        path = [draw(after(law, moves[-1], beliefs[-1]), rng)]
        for move, belief in zip(moves[::-1], beliefs[::-1], strict=True):
            path.append(law.draw_earlier(move, belief, path[-1], rng))
        times = np.r_[0.0, steps.middles[:, 0], data.end]
        return times, [level for level, _ in path[::-1]], path[0][1]


def _law(params: Params) -> TrendFilter:
    return TrendFilter(params["slope"], params["slope_spread"] ** 2, params["level_spread"] ** 2)


@inlined
def _gamma_law(xp: Namespace, widths: Tensors, level: Tensors, burst_time: Tensors) -> Tensors:
    """Return the shape and rate of one law for both the doubt about the level and the burst.

    Without the burst, its log has about the level's mean and variance.
    """
    mean, variance = level
    doubt = xp.sqrt(1 + 2 * variance)  # 1 + the variance of that gamma factor
    shape = 1 / (doubt * (1 + burst_time[0] / widths[0]) - 1)
    return shape, shape * xp.exp((1 - doubt) / 2 - mean)


def _each(moves: Move) -> list[Move]:
    return [Move(*row) for row in np.hstack(moves).tolist()]
