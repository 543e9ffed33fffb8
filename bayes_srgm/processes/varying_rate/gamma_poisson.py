"""The likelihood of a process that multiplies a base rate by a gamma factor in each step.

The factor's law may depend on all the steps before. Given the factor, failures are Poisson, so a
step's count is negative binomial, and failure times follow the same law as their counts.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import NUMPY, TINY, Array, Namespace, Params, Tensor, Tensors, column
from bayes_srgm._core.compiled.jit import inlined
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm.processes.base import Process, edges_of, gap_bounds, log_factorial, poisson
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record

STEPS_IN_WINDOW = 100  # for failure times
_MOST_TICKS = 400  # a clock with no more ticks than this gives one step for each
_MOST_ADDED = 5000  # steps, by splitting quiet stretches


def typical_step(data: Record) -> float:
    """Return the usual length of an interval, or for failure times a whole number of ticks."""
    if isinstance(data, FailureCounts):
        # Quiet intervals are left out, as the same record may merge them or not.
        return float(np.median(data.widths[data.counts > 0]))
    tick, step = tick_of(data), data.end / STEPS_IN_WINDOW
    if tick is None:
        return step
    # Steps that held unequal numbers of ticks would make steady failures look like bursts.
    return tick if data.end / tick <= _MOST_TICKS else tick * round(step / tick)


def tick_of(data: FailureTimes) -> float | None:
    """Return the clock's tick if it is stated, or shown by ties among times on a lattice."""
    ticks = np.diff(data.times) / data.resolution
    shown = (ticks == 0).any() and ticks.any() and np.allclose(ticks, ticks.round(), atol=1e-6)
    return data.resolution if data.stated_resolution or shown else None


@dataclass(frozen=True)
class Steps:
    """Edges from 0 and the count between them, as columns.

    Attributes
    ----------
    lasts
        The last step of each of the record's intervals, if any of those was split.
    """

    edges: Array
    counts: Array
    lasts: Array | None = None

    @classmethod
    def as_given(cls, data: Record, step: float) -> Self:
        """Return a record's own intervals, or its failure times counted in steps."""
        counts = data if isinstance(data, FailureCounts) else data.bin(step)
        return cls(edges_of(counts), column(counts.counts))

    @classmethod
    def of(cls, data: Record, step: float) -> Self:
        """Also split each long, empty interval, which says the same as a run of empty steps."""
        given = cls.as_given(data, step)
        counts, spans = given.counts[:, 0], given.widths[:, 0] / step
        added = np.where(counts == 0, np.maximum(spans.round() - 1, 0), 0)
        if not added.any():
            return given
        pieces = 1 + (added * min(1, _MOST_ADDED / added.sum())).astype(int)
        ends = pieces.cumsum()
        edges = np.interp(np.arange(ends[-1] + 1), np.append(0, ends), given.edges[:, 0])
        return cls(column(edges), column(counts.repeat(pieces)), ends - 1)

    @property
    def widths(self) -> Array:
        return np.diff(self.edges, axis=0)

    @property
    def middles(self) -> Array:
        return self.edges[1:] - self.widths / 2

    def merged_to(self, most: int) -> "Steps":
        """Return at most this many steps, by joining neighbours."""
        kept = np.unique(np.linspace(0, len(self), most + 1).round().astype(int))
        return Steps(self.edges[kept], np.add.reduceat(self.counts, kept[:-1]))

    def __len__(self) -> int:
        return len(self.counts)


class Factors(NamedTuple):
    """For a run of steps, the integral of the base rate, and the factor's shape and rate."""

    rise: Tensor
    shape: Tensor
    rate: Tensor


class BaseRate(Protocol):
    def between(self, start: Array, stop: Array) -> Tensor: ...

    def log_rate(self, t: Array) -> Tensor: ...


class GammaPoisson(Process):
    """``step`` is the record's typical interval."""

    has_paths = True
    step: float

    @abstractmethod
    def _base_rate(self, params: Params, xp: Namespace) -> BaseRate: ...

    @abstractmethod
    def _factors(
        self, params: Params, steps: Steps, xp: Namespace
    ) -> Iterator[tuple[slice, Factors]]:
        """Yield runs of steps with the law of each one's factor, given the counts before it."""

    def _steps(self, data: Record) -> Steps:
        return Steps.of(data, self.step)

    def _all_factors(self, params: Params, steps: Steps, xp: Namespace = COMPILED) -> Factors:
        runs = [factors for _, factors in self._factors(params, steps, xp)]
        return Factors(*(xp.concatenate(part) for part in zip(*runs, strict=True)))

    def log_likelihood(self, params: Params, data: Record, xp: Namespace) -> Iterator[Tensor]:
        if isinstance(data, FailureTimes):
            for log_hazard, integrated in self._hazards(params, data, xp):
                yield log_hazard - integrated
            return
        steps = self._steps(data)
        runs = self._factors(params, steps, xp)
        blocks = (_log_probability(steps.counts[rows], factors, xp) for rows, factors in runs)
        if steps.lasts is None:
            yield from blocks
        else:
            yield _by_interval(xp.concatenate(list(blocks)), steps.lasts, xp)

    def _hazards(
        self, params: Params, data: FailureTimes, xp: Namespace
    ) -> Iterator[tuple[Tensor, Tensor]]:
        """Yield the log hazard at each failure and the integral of the hazard over its gap.

        After k failures and a rise p within a step, the hazard is the base rate × (a + k)/(b + p).
        """
        base, steps = self._base_rate(params, xp), self._steps(data)
        edges, counts = steps.edges, steps.counts
        m, a, b = self._all_factors(params, steps, xp)
        step = np.repeat(np.arange(counts.size), counts[:, 0])
        earlier = column(np.arange(step.size) - (counts.cumsum() - counts[:, 0])[step])
        times, at_zero = column(data.times), column(data.times == 0)
        is_coarse = tick_of(data) == self.step  # a time then says only which step it fell in

        # The hazard's integral from 0 is the sum of (a + k) ln(1 + p/b) over steps so far, less
        # ln(1 + p/b) at each of the failures counted in k.
        whole_steps = (a + counts) * xp.log1p(m / b)
        before_step = xp.cumsum(whole_steps, axis=0) - whole_steps
        reached = xp.zeros_like(whole_steps[:1])
        for rows in xp.blocks(data.n_failures, params):
            j, t = step[rows], times[rows]
            size, rate = a[j] + earlier[rows], b[j]
            growth = xp.log1p(base.between(edges[j], t) / rate)
            after = before_step[j] + (size + 1) * growth
            integrated = after - growth - xp.concatenate([reached, after[:-1]])
            if is_coarse:
                log_rate = xp.log(m[j] / steps.widths[j] + TINY)
            else:
                log_rate = base.log_rate(t + at_zero[rows] * data.resolution / 2)
            yield log_rate + xp.log(size / rate) - growth, integrated
            reached = after[-1:]
        if data.end > data.times[-1]:
            yield 0.0, before_step[-1:] + whole_steps[-1:] - reached

    def transform(self, params: Params, data: Record) -> tuple[Array, Array]:
        if isinstance(data, FailureCounts):
            steps = self._steps(data)
            y, (m, a, b) = steps.counts, self._all_factors(params, steps)
            below = np.where(y > 0, special.betainc(a, np.maximum(y, 1), b / (b + m)), 0.0)
            upper = special.betainc(a, y + 1, b / (b + m))
            if steps.lasts is None:
                return below, upper
            return below[steps.lasts], np.exp(_by_interval(np.log(upper + TINY), steps.lasts))
        parts = [np.broadcast_arrays(*pair) for pair in self._hazards(params, data, COMPILED)]
        log_hazard, integrated = np.concatenate(parts, axis=1)[:, : data.n_failures]
        tied = column(data.gaps == 0)
        upper = -np.expm1(-np.where(tied, np.exp(log_hazard) * data.resolution, integrated))
        return gap_bounds(data, upper)

    def replicate_one_step(
        self, params: Params, data: Record, rng: np.random.Generator
    ) -> Array | None:
        if isinstance(data, FailureTimes):
            return None
        steps = self._steps(data)
        counts = draw_counts(self._all_factors(params, steps), rng)
        return counts if steps.lasts is None else _by_interval(counts, steps.lasts)


def draw_counts(factors: Factors, rng: np.random.Generator) -> Array:
    return poisson(rng, factors.rise * rng.standard_gamma(factors.shape) / factors.rate)


def earliest_arrivals(edges: Array, totals: Array, wanted: int, rng: np.random.Generator) -> Array:
    """Return the first ``wanted`` of failures spread evenly within steps; infinity if too few."""
    arrivals = np.full(wanted, np.inf)
    for step, (before, total) in enumerate(zip(np.append(0, totals[:-1]), totals, strict=True)):
        if (taken := min(total, wanted) - before) > 0:
            # The smallest of many uniform draws, without drawing the rest.
            sums = rng.exponential(size=taken).cumsum()
            shares = sums / (sums[-1] + rng.standard_gamma(total - before - taken + 1))
            arrivals[before : before + taken] = edges[step] + shares * np.diff(edges)[step]
    return arrivals


def _log_probability(y: Array, factors: Factors, xp: Namespace) -> Tensor:
    odds, rest = xp.cellwise(_odds_and_rest, (y, log_factorial(y)), factors)
    return xp.plus_log_rising(rest, factors.shape, y, odds)


@inlined
def _odds_and_rest(xp: Namespace, counts: Tensors, factors: Tensors, _: Tensors) -> Tensors:
    (y, log_y_factorial), (rise, size, rate) = counts, factors
    odds = rise / rate
    return odds + TINY, -log_y_factorial - (size + y) * xp.log1p(odds)


def _by_interval(terms: Tensor, lasts: Array, xp: Namespace = NUMPY) -> Tensor:
    """Add up the terms of the steps into which each interval was split."""
    totals = xp.cumsum(terms, axis=0)[lasts]
    return xp.concatenate([totals[:1], totals[1:] - totals[:-1]])
