"""A record as counts in steps of about one length, for processes whose rate moves step by step."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayes_srgm.arrays import Array, column
from bayes_srgm.processes.base import edges_of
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
