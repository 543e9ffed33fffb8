"""The future of a trend-renewal process, given how long its last gap has already run."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from bayes_srgm._core.arrays import Array, Params, column, first_crossing
from bayes_srgm.curves.curve import Curve
from bayes_srgm.processes.base import LARGEST_COUNT, TrendFuture
from bayes_srgm.processes.renewal.gaps import DivisibleGaps, Gaps
from bayes_srgm.records.failures import FailureTimes

_CELLS = 48
_LATTICES = np.array([1 / 200, 1 / 25, 1 / 4, 1])  # nested, each as a share of the longest
_SETTLED = 10  # beyond this many times 1 + variance, renewals come at rate 1

_LARGEST_BATCH = 1_000_000
_MOST_STEPPED = 1e5  # renewals on one path, beyond which stepping through them is too slow


class RenewalFuture(TrendFuture):
    """All that follows is on the curve's clock, u = Λ(T + x) − Λ(T)."""

    def __init__(self, curve: Curve, params: Params, data: FailureTimes | None, gaps: Gaps) -> None:
        super().__init__(curve, params, data)
        self._gaps = gaps
        last_failure = np.full((1, 1), data.times[-1] if data else 0.0)
        self._age = self._trend.between(last_failure, self._now)
        self._log_lasted = self._log_survival(self._age)

    def _log_survival(self, z: Array) -> Array:
        inside = self._gaps.log_survival(np.clip(z, 1e-200, 1e200))
        return np.where(z > 0, np.where(z < 1e200, inside, -np.inf), 0.0)

    def _excess(self, z: Array) -> Array:
        return np.where(z > 0, np.maximum(self._gaps.excess(np.clip(z, 1e-200, 1e100)), 0.0), 1.0)

    def _log_waiting(self, u: Array) -> Array:
        """Return the log probability that the present gap outlasts u."""
        return np.minimum(self._log_survival(self._age + u) - self._log_lasted, 0.0)

    def log_quiet(self, start: Array, length: Array) -> Array:
        """Exact for a stretch that starts now.

        If a failure comes before the stretch, the age at its start is taken from the stationary
        law, cut off at the time elapsed. That is exact for Poisson gaps and in both limits.
        """
        unbroken = self._log_waiting(self._rise(0.0, start + length))
        if not np.any(start):
            return unbroken
        before, during = self._rise(0.0, start), self._rise(start, start + length)
        broken = -np.expm1(self._log_waiting(before))
        before = np.maximum(before, 1e-6)  # shorter than this, the ratio below is rounding error
        renewed = (self._excess(during) - self._excess(before + during)) / (
            1 - self._excess(before)
        )
        return np.log(np.clip(np.exp(unbroken) + broken * np.clip(renewed, 0, 1), 0, 1))

    def expected(self, x: Array) -> Array:
        u = self._rise(0.0, x)
        total = -np.expm1(self._log_waiting(u))
        lower = np.zeros_like(self._age)
        for upper, table in self._later_renewals:
            total += _look_up(table, np.clip(u, lower, upper) / upper)
            total -= _look_up(table, lower / upper)
            lower = upper
        return total + np.maximum(u - lower, 0.0)

    @cached_property
    def _later_renewals(self) -> list[tuple[Array, Array]]:
        """Tabulate the expected number of failures after the first, on each lattice."""
        settled = _SETTLED * (1 + self._gaps.variance())
        longest = np.clip(self._rise(0.0, np.inf), 1e-3, settled)
        return [(longest * share, self._solve(longest * share)) for share in _LATTICES]

    def _solve(self, span: Array) -> Array:
        cell = span / _CELLS
        nodes = column(np.arange(_CELLS + 2.0)) * cell
        gap = -np.diff(self._excess(nodes), axis=0) / cell
        first = -np.diff(self._excess(self._age + nodes), axis=0) / cell
        return later_renewals(first / np.exp(self._log_lasted), gap)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        threshold = np.log(rng.random((1, self.size)))
        span = np.full((1, self.size), 1e-15), np.full((1, self.size), 1e15)
        first = first_crossing(lambda u: self._log_waiting(u) <= threshold, *span, steps=32)
        horizons = np.minimum(self._rise(0.0, column(x)), LARGEST_COUNT)
        return count_renewals(self._gaps, first[0], horizons, rng)


def _look_up(table: Array, share: Array) -> Array:
    position = share * _CELLS
    index = np.minimum(position.astype(int), _CELLS - 1)
    low, high = np.take_along_axis(table, index, 0), np.take_along_axis(table, index + 1, 0)
    return low + (position - index) * (high - low)


def later_renewals(first: Array, gap: Array) -> Array:
    """Return the expected number of renewals after the first, at each node of an even lattice.

    The arguments are the survival functions of the first gap and of the others, averaged over
    each cell. That puts each law on the lattice with its mean intact, however steep its density,
    and the renewal equation becomes a division of power series, done by damped FFT.
    """
    size = scipy.fft.next_fast_len(4 * len(gap), real=True)
    damping = column(1e-10 ** (np.arange(len(gap)) / size))
    first, gap = (
        scipy.fft.rfft(-np.diff(survival, axis=0, prepend=1.0) * damping, size, axis=0)
        for survival in (first, gap)
    )
    masses = scipy.fft.irfft(first * gap / (1 - gap), size, axis=0)[: len(damping)] / damping
    at_midpoints = masses.cumsum(axis=0)
    at_nodes = np.maximum((at_midpoints[:-1] + at_midpoints[1:]) / 2, 0.0)
    return np.vstack([np.zeros_like(at_nodes[:1]), at_nodes])


def count_renewals(gaps: Gaps, first: Array, horizons: Array, rng: np.random.Generator) -> Array:
    """Return how many renewals come by each row of ``horizons``; the first is at ``first``."""
    if not isinstance(gaps, DivisibleGaps):
        return step_renewals(lambda draws, n: gaps.of_draws(draws).sample(rng, n), first, horizons)
    return _follow(
        lambda draws, room: _jump_ahead(gaps.of_draws(draws), room, rng), first, horizons
    )


def step_renewals(sample: Callable[[Array, int], Array], first: Array, horizons: Array) -> Array:
    """Count renewals gap by gap. ``sample(draws, n)`` returns n gaps of mean 1 for each draw."""
    if np.median(horizons[-1]) > _MOST_STEPPED:
        raise ValueError(
            f"This span holds more than {_MOST_STEPPED:,.0f} failures, too many to simulate. "
            "Shorten it, or check that it is in the same unit as the lives."
        )

    def advance(draws: Array, room: Array) -> tuple[Array, Array]:
        rows = int(np.clip(room.mean() + 2, 2, _LARGEST_BATCH // draws.size + 2))
        sums = sample(draws, rows).cumsum(axis=0)
        last = np.minimum((sums <= room).sum(axis=0), rows - 1)
        return last + 1, sums[last, np.arange(draws.size)]

    return _follow(advance, first, horizons)


def _follow(
    advance: Callable[[Array, Array], tuple[Array, Array]], first: Array, horizons: Array
) -> Array:
    """Advance each path to its first renewal beyond each horizon in turn.

    ``advance(draws, room)`` returns a number of gaps and their sum, stopping no later than the
    first gap that overruns ``room``.
    """
    upcoming, passed = first.copy(), np.zeros(first.size, dtype=np.int64)
    counts = np.empty(horizons.shape, dtype=np.int64)
    for row, horizon in enumerate(horizons):
        while (draws := np.flatnonzero(upcoming <= horizon)).size:
            number, length = advance(draws, horizon[draws] - upcoming[draws])
            passed[draws] += number
            upcoming[draws] += length
        counts[row] = passed
    return counts


def _jump_ahead(gaps: Gaps, room: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw the sum of many gaps and, where it overruns, halve it down to the gap that does."""
    assert isinstance(gaps, DivisibleGaps)
    count = 2 ** np.ceil(np.log2(room + 2))
    total = gaps.sample_sum(rng, count)
    done, used = np.zeros_like(count), np.zeros_like(total)
    while (open_ := np.flatnonzero((count > 1) & (used + total > room))).size:
        half = gaps.of_draws(open_).sample_half(rng, count[open_], total[open_])
        count[open_] /= 2
        fits = used[open_] + half <= room[open_]
        done[open_] += np.where(fits, count[open_], 0)
        used[open_] += np.where(fits, half, 0)
        total[open_] = np.where(fits, total[open_] - half, half)
    return (done + count).astype(np.int64), used + total
