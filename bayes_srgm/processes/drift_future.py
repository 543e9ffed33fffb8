"""The drifting rate's recursion, run forward."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_srgm.arrays import NUMPY, Array, Params, Tensor, column
from bayes_srgm.curves.curve import Curve
from bayes_srgm.data.records import Record
from bayes_srgm.processes.base import TrendFuture, poisson

# Forecasts take 400 intervals of the record's own length and then ever longer ones, so that any
# horizon costs a bounded amount of work.
_NEAR = np.arange(401.0)
_FAR = _NEAR[-1] * np.cumprod(np.repeat([1.05, 1.25, 2.0], [50, 30, 20]))
_EDGES_IN_STEPS = np.concatenate([_NEAR, _FAR, [np.inf]])


@dataclass(frozen=True)
class Wander:
    """How the factor forgets: it returns to shape and rate ``strength``."""

    strength: Tensor
    memory: Tensor
    step: float

    def kept(self, width: Array) -> Tensor:
        """Return the weight that survives intervals of these widths."""
        steps = width / self.step
        if np.all(np.abs(steps - 1) < 1e-9):
            return self.memory
        return self.memory**steps

    def update(self, state: Array, gained: Array, width: Array) -> Array:
        kept = self.kept(width)
        return kept * (state + gained) + (1 - kept) * self.strength

    def pooling(self, width: Array) -> Array:
        """Return how many independent factors a lengthened forecast interval is worth."""
        steps = np.minimum(width / self.step, 1e30)
        return np.maximum(1.0, steps * (1 - self.memory) / (1 + self.memory))


class _Moments(NamedTuple):
    """The state at the start of each interval, with a split as a = quiet_a + surplus.

    ``quiet_a`` is its value if nothing fails, and the surplus is what failures add.
    """

    b: Array
    pooling: Array
    quiet_a: Array
    surplus_mean: Array
    surplus_variance: Array
    expected: Array  # failures before the interval
    quiet_hazard: Array  # −ln P(no failure before the interval)
    exposure: Array  # what one unit of surplus adds to −ln P(no failure from here on)
    log_kept: Array  # of the surplus, since the start


class DriftFuture(TrendFuture):
    def __init__(
        self, curve: Curve, params: Params, data: Record | None, wander: Wander, a: Array, b: Array
    ) -> None:
        super().__init__(curve, params, data)
        self._wander, self._a, self._b = wander, a, b
        self._edges = _EDGES_IN_STEPS * wander.step
        self._table: _Moments | None = None

    def _interval(self, x: Array) -> Array:
        index = np.searchsorted(self._edges, x * (1 + 1e-12), side="right") - 1
        return np.minimum(index, self._edges.size - 2)

    def _at(self, x: Array) -> tuple[_Moments, Array]:
        """Return the state at the start of x's interval, and the curve's rise since then."""
        index = self._interval(x)
        if self._table is None or len(self._table.b) <= index.max():
            self._table = self._tabulate(index.max() + 1)
        if index.shape[1] == 1:
            state = _Moments(*(table[index[:, 0]] for table in self._table))
        else:
            state = _Moments(*(np.take_along_axis(table, index, 0) for table in self._table))
        return state, self._rise(self._edges[index], x)

    def _tabulate(self, count: int) -> _Moments:
        wander, recur = self._wander, NUMPY.recur
        edges = column(self._edges[: count + 1])
        widths = np.diff(edges, axis=0)
        m = np.nan_to_num(self._trend.increments(self._now + edges), posinf=0.0)
        kept = np.broadcast_to(wander.kept(widths), m.shape)
        pooling = np.broadcast_to(wander.pooling(widths), m.shape)
        pull = (1 - kept) * wander.strength

        b = recur(self._b, kept, kept * m + pull)[:-1]
        quiet_a = recur(self._a, kept, pull)[:-1]
        odds = m / b
        carried = kept * (1 + odds)
        mean = recur(0.0, carried, kept * odds * quiet_a)[:-1]
        failures = (quiet_a + mean) * odds
        variance = recur(0.0, carried**2, kept**2 * failures * (1 + odds / pooling))[:-1]
        cost = pooling * np.log1p(odds / pooling)
        return _Moments(
            b=b,
            pooling=pooling,
            quiet_a=quiet_a,
            surplus_mean=mean,
            surplus_variance=variance,
            expected=_sum_before(failures),
            quiet_hazard=_sum_before(quiet_a * cost),
            exposure=recur(0.0, kept[::-1], cost[::-1])[:0:-1],
            log_kept=_sum_before(np.log(kept + 1e-300)),
        )

    def rate(self, x: Array) -> Array:
        state, _ = self._at(x)
        return super().rate(x) * (state.quiet_a + state.surplus_mean) / state.b

    def expected(self, x: Array) -> Array:
        state, rise = self._at(x)
        return state.expected + rise * (state.quiet_a + state.surplus_mean) / state.b

    def log_quiet(self, start: Array, length: Array) -> Array:
        """Exact for a stretch that starts now; later, the surplus is taken to be gamma."""
        last, last_rise = self._at(start + length)
        last_cost = _cost(last, last_rise)
        hazard = last.quiet_hazard + last.quiet_a * last_cost
        if not np.any(start):
            return -hazard
        first, rise = self._at(start)
        first_cost = _cost(first, rise)
        hazard = hazard - first.quiet_hazard - first.quiet_a * first_cost
        kept = np.exp(last.log_kept - first.log_kept)
        exposure = first.exposure - first_cost - kept * (last.exposure - last_cost)

        # Failures earlier in the same interval raise the factor too, by less where it is pooled.
        odds = rise / first.b / first.pooling
        failures = (first.quiet_a + first.surplus_mean) * odds
        mean = first.surplus_mean + failures + 1e-300
        variance = first.surplus_variance * (1 + odds) ** 2 + failures * (1 + odds) / first.pooling
        scale = variance / mean + 1e-100
        return -np.maximum(hazard + mean / scale * np.log1p(np.maximum(exposure, 0) * scale), 0.0)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        wander, interval = self._wander, self._interval(x)
        edges = column(np.minimum(self._edges[: interval[-1] + 2], x[-1]))
        rises = self._trend.increments(self._now + edges)
        counts = np.empty((x.size, self.size), dtype=np.int64)
        a, b, total = self._a, self._b, np.zeros(self.size, dtype=np.int64)
        for i, width in enumerate(np.diff(self._edges[: len(edges)])):
            pooling = wander.pooling(width)
            factor = rng.standard_gamma(a * pooling) / (b * pooling)
            if (asked := np.flatnonzero(interval == i)).size:
                stops = np.maximum(np.vstack([edges[i], column(x[asked]), edges[i + 1]]), edges[i])
                path = poisson(rng, factor * self._trend.increments(self._now + stops)).cumsum(0)
                counts[asked], found = total + path[:-1], path[-1]
            else:
                found = poisson(rng, factor * rises[i])
            total += found
            a, b = wander.update(a, found, width), wander.update(b, rises[i], width)
        return counts


def _cost(state: _Moments, rise: Array) -> Array:
    """Return −ln P(no failure during this rise) for each unit of a."""
    return state.pooling * np.log1p(rise / state.b / state.pooling)


def _sum_before(terms: Array) -> Array:
    return np.vstack([np.zeros_like(terms[:1]), terms[:-1].cumsum(axis=0)])
