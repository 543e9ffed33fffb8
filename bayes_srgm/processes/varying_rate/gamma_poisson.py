"""The likelihood of a process that multiplies a base rate by a gamma factor in each step.

The factor's law may depend on all the steps before. Given the factor, failures are Poisson, so a
step's count is negative binomial, and failure times follow the same law as their counts.
"""

from abc import abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import TINY, Array, Namespace, Params, Tensor, Tensors, column
from bayes_srgm._core.compiled.jit import inlined
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm.processes.base import (
    EVERY_RECORD,
    Process,
    edges_of,
    gap_bounds,
    log_factorial,
    poisson,
)
from bayes_srgm.processes.cells import Cells, sum_to
from bayes_srgm.records.coverage import breaks_of, weights_between
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record, exact_of

STEPS_IN_WINDOW = 100  # for failure times
_MOST_TICKS = 400  # a clock with no more ticks than this gives one step for each
_MOST_ADDED = 5000  # steps, by splitting quiet stretches


def typical_step(data: Record) -> float:
    """Return the usual length of an interval, or for failure times a whole number of ticks."""
    if isinstance(data, FailureTimes):
        tick, step = tick_of(data), data.end / STEPS_IN_WINDOW
        if tick is None:
            return step
        # Steps that held unequal numbers of ticks would make steady failures look like bursts.
        return tick if data.end / tick <= _MOST_TICKS else tick * round(step / tick)
    # Quiet intervals are left out, as the same record may merge them or not.
    busy = data.counts > 0 if data.n_failures else slice(None)
    if data.exact is None:
        return float(np.median(data.widths[busy]))
    counted = data.widths[(data.counts > 0) & (data.exact == 0)]
    shortest = data.end / max(STEPS_IN_WINDOW, counted.size)
    return max(float(np.median(counted)), shortest) if counted.size else shortest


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
    weights
        How many systems' failures were counted in each step: usually 1, and 0 if nobody looked.
    lasts
        The last step of each of the record's intervals, if any of those was split.
    """

    edges: Array
    counts: Array
    weights: Array
    lasts: Array | None = None

    @classmethod
    def as_given(cls, data: Record, step: float) -> Self:
        """Return a record's own intervals, or its failure times counted in steps."""
        counts = data if isinstance(data, FailureCounts) else data.bin(step)
        edges = edges_of(counts)
        return cls(edges, column(counts.counts), weights_between(data, edges))

    @classmethod
    def of(cls, data: Record, step: float, split: bool = True) -> Self:
        """Also ``split`` each long, empty interval, which says the same as a run of empty steps."""
        given = cls.as_given(_untimed(data, step), step)
        counts, spans = given.counts[:, 0], given.widths[:, 0] / step
        added = np.where(counts == 0, np.maximum(spans.round() - 1, 0), 0)
        if not (split and added.any()):
            return given
        pieces = 1 + (added * min(1, _MOST_ADDED / added.sum())).astype(int)
        ends = pieces.cumsum()
        edges = np.interp(np.arange(ends[-1] + 1), np.append(0, ends), given.edges[:, 0])
        weights = given.weights.repeat(pieces, axis=0)
        return cls(column(edges), column(counts.repeat(pieces)), weights, ends - 1)

    @property
    def widths(self) -> Array:
        return np.diff(self.edges, axis=0)

    @property
    def exposures(self) -> Array:
        """The time for which failures were counted in each step, summed over systems.

        It is never quite 0, so that a filter may divide by it and still learn nothing.
        """
        return self.widths * np.maximum(self.weights, 1e-30)

    @property
    def middles(self) -> Array:
        return self.edges[1:] - self.widths / 2

    @property
    def on_one_system(self) -> Array:
        """Each step's failures on one system. Where nobody looked, the rate nearby stands in."""
        seen = self.weights[:, 0] > 1e-9
        counts = self.counts / np.where(column(seen), self.weights, 1.0)
        if seen.all():
            return counts
        # The rate is smoothed over a fifth of the observed time, as one step's is mostly noise.
        clock, totals = (np.append(0.0, own[seen].cumsum()) for own in (self.widths, counts))
        here = clock[seen.cumsum()]
        start = np.clip(here - clock[-1] / 10, 0, 0.8 * clock[-1])
        found = np.diff(np.interp([start, start + clock[-1] / 5], clock, totals), axis=0).T
        return np.where(column(seen), counts, self.widths * found / (clock[-1] / 5))

    def counted(self, rises: Tensor, rows: slice | Array = slice(None)) -> Tensor:
        """Return the part of some steps' expected failures that was being counted."""
        weights = self.weights[rows]
        return rises if (weights == 1).all() else rises * weights

    def merged_to(self, most: int) -> "Steps":
        """Return at most this many steps, by joining neighbours."""
        kept = np.unique(np.linspace(0, len(self), most + 1).round().astype(int))
        counts, exposures, widths = (
            np.add.reduceat(own, kept[:-1]) for own in (self.counts, self.exposures, self.widths)
        )
        return Steps(self.edges[kept], counts, exposures / widths)

    def __len__(self) -> int:
        return len(self.counts)


def _untimed(data: Record, step: float) -> Record:
    """Return a mixed record as plain counts, in intervals that do not end where failures do.

    A step that ended at each exact failure would let the rate change at each.
    """
    if not isinstance(data, FailureCounts) or data.exact is None:
        return data
    grid = step * np.arange(1, np.ceil(data.end / step * (1 - 1e-9)))
    within = np.searchsorted(data.ends, grid)
    grid = np.where((data.counts > data.exact)[within], data.ends[within], grid)  # split no count
    kept = [*data.ends[data.exact == 0], *breaks_of(data), data.end]
    timed = (data.exact + np.append(0, data.exact[:-1])) > 0  # a failure starts or ends it
    ends = np.union1d(grid[timed[within]], kept)
    totals = np.append(0, data.cumulative)[np.searchsorted(data.ends, ends, "right")]
    return FailureCounts(np.diff(totals, prepend=0), ends, unobserved=data.unobserved)


class Factors(NamedTuple):
    """For a run of steps, the base rate's counted integral, and the factor's shape and rate."""

    rise: Tensor
    shape: Tensor
    rate: Tensor


class BaseRate(Protocol):
    def between(self, start: Array, stop: Array) -> Tensor: ...

    def log_rate(self, t: Array) -> Tensor: ...


class GammaPoisson(Process):
    """``step`` is the record's typical interval."""

    takes: ClassVar[Collection[str]] = EVERY_RECORD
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
        if data.exact is not None:
            yield from self._mixed_log_likelihood(params, data, xp)
            return
        steps = self._steps(data)
        runs = self._factors(params, steps, xp)
        blocks = (_log_probability(steps.counts[rows], factors, xp) for rows, factors in runs)
        if steps.lasts is None:
            yield from blocks
        else:
            yield sum_to(xp.concatenate(list(blocks)), steps.lasts, xp)

    def _in_cells(
        self, params: Params, data: Record, xp: Namespace
    ) -> Iterator[tuple[Cells, Factors]]:
        """Yield runs of cells, each with its step's factor given what came earlier in that step."""
        base, steps = self._base_rate(params, xp), self._steps(data)
        _, a, b = self._all_factors(params, steps, xp)
        every = Cells.of(data, steps.edges[:, 0])
        step = np.searchsorted(steps.edges[:, 0], every.edges[1:, 0]) - 1
        found, in_steps = every.counts + every.exact, steps.counts.cumsum(axis=0) - steps.counts
        earlier = found.cumsum(axis=0) - found - in_steps[step]
        for rows, cells in every.blocks(params, xp):
            j, starts, stops = step[rows], cells.edges[:-1], cells.edges[1:]
            before = cells.weights * base.between(steps.edges[j], starts)
            rise = cells.weights * base.between(starts, stops)
            yield cells, Factors(rise, a[j] + earlier[rows], b[j] + before)

    def _mixed_log_likelihood(
        self, params: Params, data: Record, xp: Namespace
    ) -> Iterator[Tensor]:
        """Each exact failure adds the log of the hazard at its cell's end, as in ``_hazards``."""
        base = self._base_rate(params, xp)
        for cells, factors in self._in_cells(params, data, xp):
            terms, size = _log_probability(cells.counts, factors, xp), factors.shape + cells.counts
            hazard = xp.exp(base.log_rate(cells.edges[1:])) / (factors.rate + factors.rise)
            yield cells.summed(xp.plus_log_rising(terms, size, cells.exact, hazard + TINY), xp)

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
            growth = xp.log1p(steps.counted(base.between(edges[j], t), j) / rate)
            after = before_step[j] + (size + 1) * growth
            integrated = after - growth - xp.concatenate([reached, after[:-1]])
            if is_coarse:
                log_rate = xp.log(m[j] / steps.exposures[j] + TINY)
            else:
                log_rate = base.log_rate(t + at_zero[rows] * data.resolution / 2)
            yield log_rate + xp.log(size / rate) - growth, integrated
            reached = after[-1:]
        if data.end not in data.times[-1:]:
            yield 0.0, before_step[-1:] + whole_steps[-1:] - reached

    def transform(self, params: Params, data: Record) -> tuple[Array, Array]:
        if exact_of(data) is not None:
            runs = self._in_cells(params, data, COMPILED)
            bounds = [cells.count_bounds(*_bounds(cells.counts, own)) for cells, own in runs]
            below, upper = np.concatenate(bounds, axis=1)
            return below, upper
        if isinstance(data, FailureCounts):
            steps = self._steps(data)
            below, upper = _bounds(steps.counts, self._all_factors(params, steps))
            if steps.lasts is None:
                return below, upper
            return below[steps.lasts], np.exp(sum_to(np.log(upper + TINY), steps.lasts))
        parts = [np.broadcast_arrays(*pair) for pair in self._hazards(params, data, COMPILED)]
        log_hazard, integrated = np.concatenate(parts, axis=1)[:, : data.n_failures]
        tied = column(data.gaps == 0)
        upper = -np.expm1(-np.where(tied, np.exp(log_hazard) * data.resolution, integrated))
        return gap_bounds(data, upper)

    def replicate_one_step(
        self, params: Params, data: Record, rng: np.random.Generator
    ) -> Array | None:
        if data.kind == "times" or exact_of(data) is not None:
            return None
        steps = self._steps(data)
        counts = draw_counts(self._all_factors(params, steps), rng)
        return counts if steps.lasts is None else sum_to(counts, steps.lasts)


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


def _bounds(y: Array, factors: Factors) -> tuple[Array, Array]:
    """Return the chances of fewer failures than y, and of no more."""
    m, a, b = factors
    below = np.where(y > 0, special.betainc(a, np.maximum(y, 1), b / (b + m)), 0.0)
    return below, special.betainc(a, y + 1, b / (b + m))


def _log_probability(y: Array, factors: Factors, xp: Namespace) -> Tensor:
    odds, rest = xp.cellwise(_odds_and_rest, (y, log_factorial(y)), factors)
    return xp.plus_log_rising(rest, factors.shape, y, odds)


@inlined
def _odds_and_rest(xp: Namespace, counts: Tensors, factors: Tensors, _: Tensors) -> Tensors:
    (y, log_y_factorial), (rise, size, rate) = counts, factors
    odds = rise / rate
    return odds + TINY, -log_y_factorial - (size + y) * xp.log1p(odds)
