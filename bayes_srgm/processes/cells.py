"""Any record as a run of cells, so that one likelihood serves every kind.

A cell is a stretch of even coverage. It has some failures that were only counted, and some that
came exactly at its end. An observation, be it a gap or an interval, is one or more cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.records.coverage import breaks_of, weights_between
from bayes_srgm.records.failures import FailureTimes, Record


@dataclass(frozen=True)
class Cells:
    """Edges from 0, and what lies between them, as columns.

    Attributes
    ----------
    weights
        How many systems' failures were counted in each cell.
    lasts
        The last cell of each observation.
    """

    edges: Array
    counts: Array
    exact: Array
    weights: Array
    lasts: Array

    @classmethod
    def of(cls, data: Record, cuts: Array | None = None) -> Self:
        """Return a record's cells, also split at any ``cuts``, which must split no count."""
        if isinstance(data, FailureTimes):
            ends = data.times if data.end in data.times[-1:] else np.append(data.times, data.end)
            counts = exact = (np.arange(ends.size) < data.n_failures).astype(int)
        else:
            ends, counts = data.ends, data.counts
            exact = np.zeros_like(counts) if data.exact is None else data.exact
        added = np.setdiff1d(
            np.append(breaks_of(data), () if cuts is None else cuts), np.append(0, ends)
        )
        places = np.searchsorted(ends, added)
        edges = np.append(0.0, np.insert(ends, places, added))
        counts, exact = (np.insert(own, places, 0) for own in (counts - exact, exact))
        lasts = np.arange(ends.size) + np.searchsorted(added, ends)
        weights = weights_between(data, edges)
        return cls(column(edges), column(counts), column(exact), column(weights), lasts)

    def blocks(self, params: Params, xp: Namespace) -> Iterator[tuple[slice, "Cells"]]:
        """Yield runs of whole observations, each with the place of its cells among these."""
        firsts = np.append(0, self.lasts + 1)
        for rows in xp.blocks(self.lasts.size, params):
            start, stop = firsts[rows.start], firsts[rows.stop]
            own, edges = slice(start, stop), self.edges[start : stop + 1]
            lasts = self.lasts[rows] - start
            yield own, Cells(edges, self.counts[own], self.exact[own], self.weights[own], lasts)

    def summed(self, terms: Tensor, xp: Namespace = NUMPY) -> Tensor:
        """Add up the terms of each observation's cells."""
        return terms if self.lasts.size == len(self.counts) else sum_to(terms, self.lasts, xp)

    def count_bounds(self, below: Array, upper: Array) -> tuple[Array, Array]:
        """Return ``transform``'s bounds, from each cell's chances of fewer and of no more failures.

        An exact failure fixes when the count was passed, which leaves nothing between the two.
        """
        upper = np.exp(self.summed(np.log(np.maximum(upper, 1e-300))))
        return np.where(self.exact[self.lasts] > 0, upper, below[self.lasts]), upper


def sum_to(terms: Tensor, lasts: Array, xp: Namespace = NUMPY) -> Tensor:
    """Add up runs of rows, each of which ends with one of ``lasts``."""
    totals = xp.cumsum(terms, axis=0)[lasts]
    return xp.concatenate([totals[:1], totals[1:] - totals[:-1]])
