"""The future of a trend-renewal process, given how long its last gap has already run."""

from functools import cached_property

import numpy as np

from bayes_srgm.arrays import Array, Params, column, first_crossing
from bayes_srgm.curves.curve import Curve
from bayes_srgm.processes.base import LARGEST_COUNT, TrendFuture
from bayes_srgm.processes.gaps import Gaps
from bayes_srgm.processes.renewal_counts import count_renewals, later_renewals
from bayes_srgm.records.failures import FailureTimes

_CELLS = 48
_LATTICES = np.array([1 / 200, 1 / 25, 1 / 4, 1])  # nested, each as a share of the longest
_SETTLED = 10  # beyond this many times 1 + variance, renewals come at rate 1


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
