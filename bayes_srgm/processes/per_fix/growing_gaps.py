"""Laws for a run of independent gaps, each longer on average than the last, and their future.

Gaps are numbered from 1, and a gap's ``age`` is how long it has lasted already.

The present gap's law is exact. Nothing beyond it has a closed form, so means are taken over paths.
They are a fixed rule of integration, and so do not depend on the user's seed.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import NUMPY, TINY, Array, Namespace, Params, Tensor
from bayes_srgm.processes.base import LARGEST_COUNT, Future, n_draws
from bayes_srgm.records.failures import FailureTimes

_PATHS, _FEWEST_EACH, _MOST_EACH = 100_000, 16, 20_000
# The times at which means are taken, as powers of 2 times the present gap's typical length.
_NODES = 2.0 ** np.concatenate([[-40, -14, -10, -7], np.arange(-5, 20, 1 / 3), range(20, 50, 2)])
# Paths go gap by gap at first, and then in ever longer strides: from the 40th gap for means,
# and from the 760th for the paths that users see.
_COARSE, _FINE = 50, 2000


class Waits(ABC):
    """Only ``log_hazard`` and ``log_survival`` need work under PyTensor."""

    @abstractmethod
    def log_hazard(self, number: Tensor, age: Tensor) -> Tensor:
        """Return the log of the rate at which a gap of this age ends."""

    @abstractmethod
    def log_survival(self, number: Tensor, age: Tensor, length: Tensor) -> Tensor:
        """Return the log probability that a gap of this age lasts ``length`` more."""

    @abstractmethod
    def lasting(self, number: Tensor, age: float, exposure: Array) -> Array:
        """Return the length at which ``log_survival`` is −exposure."""

    @abstractmethod
    def sum_of(self, first: int, size: int, rng: np.random.Generator) -> Array:
        """Draw the total length of several gaps at once, from a close approximation."""

    @abstractmethod
    def amid(self, number: Array, since: Array, length: Array) -> tuple[Array, Array]:
        """Return the rate, and the chance of no failure in ``length``, in a gap of unknown age.

        The run of gaps has gone on for the time ``since``.
        """


@dataclass(frozen=True)
class GeometricWaits(Waits):
    """Exponential gaps, whose rate starts at D and is multiplied by k at each failure."""

    D: Tensor
    k: Tensor
    xp: Namespace = NUMPY

    def log_hazard(self, number: Tensor, age: Tensor) -> Tensor:
        return self.xp.log(self.D) + (number - 1) * self.xp.log(self.k)

    def log_survival(self, number: Tensor, age: Tensor, length: Tensor) -> Tensor:
        return -self.xp.exp(self.log_hazard(number, age)) * length

    def lasting(self, number: Tensor, age: float, exposure: Array) -> Array:
        return exposure * np.exp(-self.log_hazard(number, age))

    def sum_of(self, first: int, size: int, rng: np.random.Generator) -> Array:
        """A gamma law with the sum's mean and variance."""
        step = np.maximum(-np.log(self.k), 1e-100)
        shape = np.tanh(size * step / 2) / np.tanh(step / 2)
        mean = self.lasting(first, 0.0, np.expm1(size * step) / np.expm1(step))
        return mean * rng.standard_gamma(shape) / shape

    def amid(self, number: Array, since: Array, length: Array) -> tuple[Array, Array]:
        rate = np.exp(self.log_hazard(number, 0.0))
        return rate, np.exp(-rate * length)


@dataclass(frozen=True)
class ParetoWaits(Waits):
    """Pareto gaps of shape α, whose scale ψ is b0 + b1 times a power of the gap's number."""

    alpha: Tensor
    b0: Tensor
    b1: Tensor
    power: int
    xp: Namespace = NUMPY

    def _scale(self, number: Tensor) -> Tensor:
        return self.b0 + self.b1 * number**self.power

    def log_hazard(self, number: Tensor, age: Tensor) -> Tensor:
        return self.xp.log(self.alpha / (self._scale(number) + age))

    def log_survival(self, number: Tensor, age: Tensor, length: Tensor) -> Tensor:
        return -self.alpha * self.xp.log1p(length / (self._scale(number) + age))

    def lasting(self, number: Tensor, age: float, exposure: Array) -> Array:
        return (self._scale(number) + age) * np.expm1(exposure / self.alpha)

    def sum_of(self, first: int, size: int, rng: np.random.Generator) -> Array:
        """The longest gap exactly, and a gamma law for the rest, whose moments are then finite."""
        alpha = np.minimum(self.alpha, 1e5)  # beyond this the variance would be rounding error
        below = np.exp(-rng.exponential(size=alpha.size) / size)  # F at the longest
        longest = np.minimum(-np.log1p(-below) / alpha, 300.0)  # as ln(1 + gap / ψ)
        one, two = (alpha * longest * special.exprel((p - alpha) * longest) / below for p in (1, 2))
        mean, variance = np.maximum(one - 1, 1e-100), np.maximum(two - one**2, 1e-200)
        rest = rng.gamma((size - 1) * mean**2 / variance, variance / mean)
        return self._scale(first + (size - 1) / 2) * (np.expm1(longest) + rest) * alpha / self.alpha

    def amid(self, number: Array, since: Array, length: Array) -> tuple[Array, Array]:
        """The age follows the stationary law, cut off so that it exists for every α."""
        scale = self._scale(number)

        def time_waited(start: Array | float, span: Array) -> Array:
            """Return the integral of a gap's survival function over a span."""
            grown = np.log1p(span / (scale + start))
            lasted = np.exp(self.log_survival(number, 0.0, start))
            return lasted * (scale + start) * grown * special.exprel((1 - self.alpha) * grown)

        whole = time_waited(0.0, since)
        rate = -np.expm1(self.log_survival(number, 0.0, since)) / whole
        return rate, np.where(np.isinf(length), 0.0, time_waited(length, since) / whole)


@dataclass(frozen=True)
class _Start:
    """Where paths begin: with gap ``number``, which has lasted ``age`` already."""

    law: Callable[[Params], Waits]
    params: dict[str, Array]
    number: int
    age: float

    def of(self, draws: Array) -> Waits:
        return self.law({name: values[draws] for name, values in self.params.items()})


@dataclass(frozen=True)
class _Stride:
    """``size`` gaps on every path, after ``done`` others, and the nodes that fall in them.

    Each node that a path passes has one entry in ``nodes``, ``paths``, ``elapsed`` (the time since
    the stride began) and ``duration`` (the stride's). ``exposure`` is each path's integrated rate
    before the stride, whose mean is that of the count and whose noise is much less.
    """

    done: int
    size: int
    nodes: Array
    paths: Array
    elapsed: Array
    duration: Array
    exposure: Array
    passed_by_all: int


def _walk(
    start: _Start, draws: Array, nodes: Array, unit: Array, fineness: int, rng: np.random.Generator
) -> Iterator[_Stride]:
    """Follow one path for each of ``draws``, past the times ``unit × nodes``."""
    waits, beyond = start.of(draws), np.append(nodes, np.inf)
    now, exposure, next_node = np.zeros(draws.size), np.zeros(draws.size), np.zeros_like(draws)
    done = 0
    while next_node.min() < nodes.size:
        size = max(min(int(done**1.25 / fineness), done // 2), 1)
        if size == 1:
            gained = rng.exponential(size=draws.size)
            duration = waits.lasting(start.number + done, 0.0 if done else start.age, gained)
        else:
            gained = np.full(1, size)
            duration = waits.sum_of(start.number + done, size, rng)
        later = now + duration
        moved = np.flatnonzero(later > unit * beyond[next_node])
        reach = np.searchsorted(nodes, later[moved] / unit[moved])
        counts = np.maximum(reach - next_node[moved], 1)
        paths = np.repeat(moved, counts)
        rows = np.arange(paths.size) + np.repeat(
            next_node[moved] + counts - counts.cumsum(), counts
        )
        next_node[moved] += counts
        elapsed = np.maximum(unit[paths] * nodes[rows] - now[paths], 0.0)
        passed = int(next_node.min())
        yield _Stride(done, size, rows, paths, elapsed, duration[paths], exposure[paths], passed)
        now, exposure, done = later, exposure + gained, done + size


class _Means:
    """The expected count, the rate and the chance of a failure in ``length``, by time."""

    COUNT, RATE, BROKEN = range(3)

    def __init__(self, start: _Start, unit: Array, length: Array) -> None:
        self._start, self._unit, self._length = start, unit, np.broadcast_to(length, unit.size)
        self._each = int(np.clip(_PATHS // unit.size, _FEWEST_EACH, _MOST_EACH))
        self._draws = np.tile(np.arange(unit.size), self._each)
        rng = np.random.default_rng(0)
        self._strides = _walk(start, self._draws, _NODES, unit[self._draws], _COARSE, rng)
        self._sums, self._complete = np.zeros((3, _NODES.size * unit.size)), 0

    def at(self, quantity: int, x: Array) -> Array:
        """Interpolate on log scales, where these quantities are nearly straight."""
        place = np.log(np.clip(x / self._unit, _NODES[0], 1e300))
        upper = np.clip(np.searchsorted(np.log(_NODES), place), 1, _NODES.size - 1)
        while self._complete <= upper.max():
            self._add(next(self._strides))
        means = self._sums[quantity].reshape(_NODES.size, -1)
        low, high = (np.take_along_axis(means, i, 0) / self._each for i in (upper - 1, upper))
        share = (place - np.log(_NODES[upper - 1])) / np.log(_NODES[upper] / _NODES[upper - 1])
        if quantity != self.COUNT:  # too noisy to carry a trend past the last node
            share = np.minimum(share, 1.0)
        return (low + TINY) * ((high + TINY) / (low + TINY)) ** share

    def _add(self, stride: _Stride) -> None:
        draws, number = self._draws[stride.paths], self._start.number + stride.done
        waits, length = self._start.of(draws), self._length[draws]
        if stride.size == 1:
            age = 0.0 if stride.done else self._start.age
            count = -waits.log_survival(number, age, stride.elapsed)
            rate = np.exp(waits.log_hazard(number, age + stride.elapsed))
            broken = -np.expm1(waits.log_survival(number, age + stride.elapsed, length))
        else:
            count = (stride.size - 1) * stride.elapsed / stride.duration
            since = self._unit[draws] * _NODES[stride.nodes]
            rate, quiet = waits.amid(number + count, since, length)
            broken = np.maximum(1 - quiet, 0.0)
        cells = stride.nodes * self._unit.size + draws
        for sums, values in zip(self._sums, (stride.exposure + count, rate, broken), strict=True):
            np.add.at(sums, cells, values)
        self._complete = stride.passed_by_all


class WaitsFuture(Future):
    """``law`` gives the gaps' law for any parameters."""

    def __init__(
        self, law: Callable[[Params], Waits], params: Params, data: FailureTimes | None
    ) -> None:
        self.size = n_draws(params)
        draws = {name: np.broadcast_to(values, self.size) for name, values in params.items()}
        number, age = (data.n_failures + 1, data.end - data.times[-1]) if data else (1, 0.0)
        self._start, self._waits = _Start(law, draws, number, age), law(draws)
        self._unit = np.exp(np.minimum(-self._waits.log_hazard(number, age), 600.0))
        self.time_scale = data.end if data else float(np.median(self._unit))
        self._tables: dict[bytes, _Means] = {}

    def _mean(self, quantity: int, x: Array, length: Array | None = None) -> Array:
        length = self._unit if length is None else length
        if (key := length.tobytes()) not in self._tables:
            self._tables[key] = _Means(self._start, self._unit, length)
        with np.errstate(all="ignore"):
            return self._tables[key].at(quantity, np.where(np.isinf(x), 0.0, x))

    def rate(self, x: Array) -> Array:
        if not np.any(x):
            return np.ones_like(x) / self._unit
        return np.where(np.isinf(x), 0.0, self._mean(_Means.RATE, x))

    def expected(self, x: Array) -> Array:
        return np.where((x > 0) & (x < np.inf), self._mean(_Means.COUNT, x), x)

    def log_quiet(self, start: Array, length: Array) -> Array:
        unbroken = self._waits.log_survival(self._start.number, self._start.age, length)
        if not np.any(start):
            return unbroken + np.zeros_like(start)
        if len(length) == 1:
            broken = self._mean(_Means.BROKEN, start, length[0])
        else:
            starts = np.broadcast_to(start, (len(length), start.shape[1]))
            pairs = zip(starts, length, strict=True)
            broken = np.vstack([self._mean(_Means.BROKEN, s[None], own) for s, own in pairs])
        later = np.where(np.isinf(start), 0.0, np.log1p(-np.minimum(broken, 1.0)))
        return np.where(start > 0, later, unbroken)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        counts = np.full((x.size, self.size), LARGEST_COUNT)
        draws, unit = np.arange(self.size), np.ones(self.size)
        for stride in _walk(self._start, draws, x, unit, _FINE, rng):
            if stride.done > LARGEST_COUNT:
                break
            within = np.minimum(stride.size * stride.elapsed // stride.duration, stride.size - 1)
            counts[stride.nodes, stride.paths] = stride.done + within
        return np.minimum(counts, LARGEST_COUNT)
