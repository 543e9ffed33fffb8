"""How a comparison that was saved in format 2 weighs its history, so that its answers stay.

It goes by size and rise, and by how each release opened. What does not rest on the family goes to
the record's larger futures. Nothing but the loading of such a file makes one of these.
"""

import numpy as np

from bayes_srgm._core.arrays import TINY
from bayes_srgm.evaluation.history import (
    FUTURES_PER_DRAW,
    MOST_SHARE,
    UNRELATED_RANGE,
    History,
    Informed,
    with_traits,
)
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.prediction.traits import Reading, density_of_next
from bayes_srgm.records.base import ROUNDING
from bayes_srgm.records.effort import on_clock
from bayes_srgm.records.failures import Record, running_total
from bayes_srgm.records.releases import clock_factor


class HistoryByRank(History):
    """It has one scatter for every trait."""

    @staticmethod
    def pace(data: Record) -> float:
        return on_clock(data).end / data.end

    def inform(self, alone: Predictive, pool: Predictive) -> Informed:
        pool, (size, _, rise) = with_traits(pool)
        assert pool.data is not None
        earlier, (scatter,) = self.releases.values(), self.scatters
        ratios = UNRELATED_RANGE * density_of_next([one.size for one in earlier], scatter, size)
        if rises := [one.rise for one in earlier if one.rise]:
            ratios *= UNRELATED_RANGE * density_of_next(rises, scatter, rise)
        odds = ratios.mean() * self._odds_from_opening(pool.data)
        related = float(odds / (1 + odds))
        ranks, share = np.searchsorted(np.sort(size), size, "right") ** 3.0, related * MOST_SHARE
        weights = 1 - related + share * ratios / (ratios.mean() + TINY)
        weights += related * (1 - MOST_SHARE) * ranks / ranks.mean()
        return self._informed(pool.choosing(weights, FUTURES_PER_DRAW), share, weights)

    def _odds_from_opening(self, data: Record) -> float:
        """Set the record beside as long a stretch of each release that has gone so far."""
        seen, openings, odds = on_clock(data), [], 1.0
        for record in self.records.values():
            factor, own = clock_factor(record, data, self.pace), on_clock(record)
            if factor and own.end * factor >= seen.end * (1 - ROUNDING):
                openings.append(_opening(own, seen.end / factor))
        for ours, *theirs in zip(_opening(seen, seen.end), *openings, strict=True):
            if theirs:
                odds *= UNRELATED_RANGE * density_of_next(theirs, self.scatters[0], *ours).item()
        return odds


def _opening(data: Record, until: float) -> tuple[Reading, Reading]:
    """Return the log count by this time, and the log ratio of its later half to its earlier."""
    times, totals = running_total(data)
    so_far = np.interp([0, until / 2, until], np.append(0.0, times), np.append(0, totals))
    count, (first, second) = so_far[-1] + 0.5, np.diff(so_far) + 0.5
    return (
        Reading(np.log(count), count**-0.5),
        Reading(np.log(second / first), np.sqrt(1 / first + 1 / second)),
    )
