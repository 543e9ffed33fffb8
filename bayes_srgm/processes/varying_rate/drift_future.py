"""The drifting rate's recursion, run forward."""

from functools import cached_property

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import Array, Params, column
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm.curves.curve import Curve
from bayes_srgm.processes.base import TrendFuture, poisson, stream_of
from bayes_srgm.processes.varying_rate.drift_filter import DriftFilter
from bayes_srgm.records.failures import Record

# A forecast takes intervals of the record's own length for a little longer than the record, within
# these bounds, and then ever longer ones, so that any horizon costs a bounded amount of work.
_FEWEST_NEAR, _MOST_NEAR = 50, 400
_LENGTHENING = np.cumprod(np.repeat([1.08, 1.3, 3.0], [20, 12, 16]))


class _Horizon:
    """Tables of the state at the start of each interval, made as they are needed.

    The shape a is split into ``quiet_a``, its value if nothing fails, and the surplus that
    failures add. Everything is linear in the surplus, and b does not depend on the counts. So
    the filter's update is kept as its three coefficients, from which the moments follow.
    """

    def __init__(self, drift: DriftFilter, a: Array, b: Array, widths: Array, rises: Array) -> None:
        self._a, self.size = a, len(rises)
        self.kept = np.empty(rises.shape)
        near = np.sum(widths < 1.001 * drift.step)
        self.kept[:near], self.kept[near:] = drift.memory, drift.kept(widths[near:])
        self._pull = drift.pull(self.kept)
        self.trust = np.broadcast_to(drift.trust(rises, widths), rises.shape)
        self._gain = self.kept * self.trust
        self.b = COMPILED.recur(b, self.kept, self._gain * rises + self._pull)[:-1]
        self.sharpness = np.broadcast_to(drift.sharpness(self.b, widths), rises.shape)
        self.odds = rises / self.b

    def after(self, i: int, a: Array, found: Array) -> Array:
        """Return the shape after interval i, given that before it and its count."""
        return self.kept[i] * a + self._gain[i] * found + self._pull[i]

    @cached_property
    def quiet_a(self) -> Array:
        return COMPILED.recur(self._a, self.kept, self._pull)[:-1]

    @cached_property
    def _carried(self) -> Array:
        return self.kept + self._gain * self.odds

    @cached_property
    def mean_a(self) -> Array:
        return COMPILED.recur(self._a, self._carried, self._pull)[:-1]

    @cached_property
    def variance_a(self) -> Array:
        scatter = self.mean_a * self.odds * (1 + self.odds / self.sharpness)
        return COMPILED.recur(0.0, self._carried**2, self._gain**2 * scatter)[:-1]

    @cached_property
    def failures_before(self) -> Array:
        return COMPILED.recur(0.0, 1.0, self.mean_a * self.odds)[:-1]

    @cached_property
    def cost(self) -> Array:
        """−ln P(no failure in the interval) for each unit of a."""
        return self.sharpness * np.log1p(self.odds / self.sharpness)

    @cached_property
    def quiet_hazard(self) -> Array:
        """−ln P(no failure before the interval)."""
        return COMPILED.recur(0.0, 1.0, self.quiet_a * self.cost)[:-1]

    @cached_property
    def exposure(self) -> Array:
        """What one unit of surplus adds to −ln P(no failure from here on)."""
        return COMPILED.recur(0.0, self.kept[::-1], self.cost[::-1])[:0:-1]


class _Moment:
    """A time for each draw: the interval that it lies in, and the curve's rise into that."""

    def __init__(self, horizon: _Horizon, index: Array, rise: Array) -> None:
        self.horizon, self.index = horizon, index
        self.odds = rise / self["b"]

    def __getitem__(self, table: str) -> Array:
        values = getattr(self.horizon, table)
        if self.index.shape[1] == 1:
            return values[self.index[:, 0]]
        return values[self.index, np.arange(values.shape[1])]

    @cached_property
    def cost(self) -> Array:
        return self["sharpness"] * np.log1p(self.odds / self["sharpness"])

    @cached_property
    def quiet_hazard(self) -> Array:
        return self["quiet_hazard"] + self["quiet_a"] * self.cost


class DriftFuture(TrendFuture):
    def __init__(
        self,
        curve: Curve,
        params: Params,
        data: Record | None,
        drift: DriftFilter,
        a: Array,
        b: Array,
    ) -> None:
        super().__init__(curve, params, data)
        self._drift, self._a, self._b = drift, a, b
        self.burst_time = drift.burst_time
        near = np.clip(
            round(1.25 * data.end / drift.step) if data else np.inf, _FEWEST_NEAR, _MOST_NEAR
        )
        self._edges = drift.step * np.concatenate(
            [np.arange(near + 1), near * _LENGTHENING, [np.inf]]
        )
        self._horizon: _Horizon | None = None
        self._quantiles = (stream_of(params).permutation(self.size) + 0.5) / self.size

    def _interval(self, x: Array) -> Array:
        index = np.searchsorted(self._edges, x * (1 + 1e-12), side="right") - 1
        return np.minimum(index, self._edges.size - 2)

    def _reaching(self, interval: int) -> _Horizon:
        if self._horizon is None or self._horizon.size <= interval:
            edges = column(self._edges[: interval + 2])
            rises = self._trend.increments(self._now + edges)
            rises[-1, np.isinf(rises[-1])] = 0.0  # an endless last interval is only ever entered
            self._horizon = _Horizon(self._drift, self._a, self._b, np.diff(edges, axis=0), rises)
        return self._horizon

    def _at(self, x: Array) -> _Moment:
        index = self._interval(x)
        return _Moment(self._reaching(index.max()), index, self._rise(self._edges[index], x))

    def rate(self, x: Array) -> Array:
        """Each draw keeps one quantile of the factor, whose law is taken to be gamma."""
        moment = self._at(x)
        mean = moment["mean_a"]
        rate = super().rate(x) * mean / moment["b"]
        if not np.any(self._drift.memory):
            return rate  # the factor is only a passing burst
        return rate * _unit_gamma_quantile(mean**2 / (mean + moment["variance_a"]), self._quantiles)

    def expected(self, x: Array) -> Array:
        moment = self._at(x)
        return moment["failures_before"] + moment["mean_a"] * moment.odds

    def log_quiet(self, start: Array, length: Array) -> Array:
        """Exact for a stretch that starts now; later, the surplus is taken to be gamma."""
        last = self._at(start + length)
        if not np.any(start):
            return -last.quiet_hazard
        first = self._at(start)
        kept = self._drift.kept(self._edges[last.index] - self._edges[first.index])
        # Failures earlier in the same interval add to the surplus too: in full for the rest of
        # that interval, whose factor they reveal, and by their trust for the later ones.
        here = np.where(last.index == first.index, last.cost, first["cost"]) - first.cost
        later = first["exposure"] - first["cost"] - kept * (last["exposure"] - last.cost)
        later = np.where(last.index == first.index, 0.0, np.maximum(later, 0.0))
        sharpness, odds = first["sharpness"], first.odds
        each = here / sharpness + later * first["trust"]
        earlier = sharpness * np.log1p(-np.expm1(-each) * odds / sharpness)
        mean = np.maximum(first["mean_a"] - first["quiet_a"], 0.0) + 1e-300
        scale = np.minimum(first["variance_a"] / mean, 1e100) + 1e-100
        surplus = mean / scale * np.log1p((here + later + earlier) * scale)
        hazard = last.quiet_hazard - first.quiet_hazard + first["quiet_a"] * earlier + surplus
        return -np.maximum(hazard, 0.0)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        interval = self._interval(x)
        horizon = self._reaching(interval[-1])
        counts = np.empty((x.size, self.size), dtype=np.int64)
        a, total = self._a, np.zeros(self.size, dtype=np.int64)
        for i in range(interval[-1] + 1):
            sharpness = horizon.sharpness[i]
            if (asked := np.flatnonzero(interval == i)).size:
                factor = rng.standard_gamma(a * sharpness) / sharpness
                stops = [self._edges[i], *x[asked], min(self._edges[i + 1], x[-1])]
                rises = self._trend.increments(self._now + column(np.maximum.accumulate(stops)))
                path = poisson(rng, factor * rises / horizon.b[i]).cumsum(axis=0)
                counts[asked], found = total + path[:-1], path[-1]
            else:
                found = _gamma_poisson(rng, a * sharpness, horizon.odds[i] / sharpness)
            total += found
            a = horizon.after(i, a, found)
        return counts


def _unit_gamma_quantile(shape: Array, share: Array) -> Array:
    """Return quantiles of the gamma law with mean 1, a hundred times as fast as SciPy's.

    Wilson and Hilferty's cube is close in the body, and the series' first term in the low tail.
    """
    cube = (1 - 1 / (9 * shape) + special.ndtri(share) / np.sqrt(9 * shape)) ** 3
    return np.fmax(cube, np.exp((np.log(share) + special.gammaln(shape + 1)) / shape) / shape)


def _gamma_poisson(rng: np.random.Generator, shape: Array, scale: Array) -> Array:
    """Draw negative binomial counts, paying little for the many that are 0."""
    first = rng.standard_exponential(scale.size) / shape  # ln(1 + scale × the first failure's time)
    rest = np.log1p(scale) - first
    some = np.flatnonzero(rest > 0)
    counts = np.zeros(scale.size, dtype=np.int64)
    counts[some] = 1 + poisson(rng, rng.standard_gamma(shape[some] + 1) * np.expm1(rest[some]))
    return counts
