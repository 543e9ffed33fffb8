"""A future in which each draw has its own path of the rate, with bursts on top."""

from functools import cached_property

import numpy as np

from bayes_srgm._core.arrays import TINY, Array, column
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm.processes.base import Future, poisson


class PathFuture(Future):
    """The log rate runs straight between nodes, and nothing fails after the last.

    Bursts are a gamma process, so they have the same law however time is cut up.
    """

    def __init__(
        self, nodes: Array, log_rates: Array, burst_time: Array, time_scale: float
    ) -> None:
        self.size, self.time_scale, self.burst_time = log_rates.shape[1], time_scale, burst_time
        self._nodes, self._log_rates = nodes, log_rates
        self._widths, self._falls = np.diff(nodes), np.diff(log_rates, axis=0)
        self._at_first_rate = column(self._widths) * COMPILED.exp(log_rates[:-1])
        self._means = self._at_first_rate * _exprel(self._falls)
        self._before = _running_total(self._means)

    @cached_property
    def _clump(self) -> Array:
        return self._means * self.burst_time / column(self._widths) + TINY

    @cached_property
    def _thinning(self) -> Array:
        """Failures that come in clumps leave more quiet time than their number suggests."""
        return COMPILED.log1p(self._clump) / self._clump

    @cached_property
    def _hazard_from(self) -> Array:
        return _running_total((self._means * self._thinning)[::-1])[:0:-1]

    def taking(self, draws: Array) -> "PathFuture":
        """Return the paths of these draws."""
        bursts = np.broadcast_to(self.burst_time, self.size)[draws]
        return PathFuture(self._nodes, self._log_rates[:, draws], bursts, self.time_scale)

    def _place(self, x: Array) -> tuple[tuple[Array, Array], Array]:
        """Return the index of each time's cell, and the share of the cell that has passed."""
        cell = np.minimum(np.searchsorted(self._nodes, x, "right"), self._widths.size) - 1
        share = np.minimum((x - self._nodes[cell]) / self._widths[cell], 1.0)
        return (cell, np.arange(self.size)), share

    def _within(self, cell: tuple[Array, Array], share: Array) -> Array:
        return self._at_first_rate[cell] * share * _exprel(self._falls[cell] * share)

    def rate(self, x: Array) -> Array:
        cell, share = self._place(x)
        return np.exp(self._log_rates[cell] + share * self._falls[cell]) * (x < self._nodes[-1])

    def expected(self, x: Array) -> Array:
        cell, share = self._place(x)
        return self._before[cell] + self._within(cell, share)

    def log_quiet(self, start: Array, length: Array) -> Array:
        (first, begun), (last, reached) = self._place(start), self._place(start + length)
        between = self._hazard_from[first] - self._hazard_from[last]
        before = self._within(first, begun) * self._thinning[first]
        after = self._within(last, reached) * self._thinning[last]
        return -np.maximum(between + (after - before), 0.0)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        stops = np.minimum(x, self._nodes[-1])
        edges = np.union1d(self._nodes[self._nodes <= stops[-1]], stops)
        clump = self._clump[self._place(edges[:-1])[0][0]]
        means = np.maximum(np.diff(self.expected(column(edges)), axis=0), 0.0)
        bursts = rng.standard_gamma(np.minimum(means / clump, 1e300)) * clump
        bursts = np.where(self.burst_time > 0, bursts, means)
        at_stops = _running_total(bursts)[np.searchsorted(edges, stops)]
        return poisson(rng, np.diff(at_stops, axis=0, prepend=0.0)).cumsum(axis=0)


def _running_total(terms: Array) -> Array:
    return COMPILED.recur(0.0, 1.0, terms)


def _exprel(x: Array) -> Array:
    """Return (eˣ − 1)/x."""
    return np.divide(COMPILED.expm1(x), x, out=np.ones(x.shape), where=x != 0)
