"""All that the model sees of a tracker: closings and time at risk, by period, age and priority.

Time is in days, counted from the end of the record, so the past is negative.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from bayes_srgm._core.arrays import Array

UNSET = "unset"  # the name for bugs that have no priority
PERIOD = 14.0  # days
MOST_PERIODS = 26  # closings of over a year ago did not improve forecasts
# A bug closed on the date of its report has still taken some hours.
_SHORTEST_LIFE = 0.3


@dataclass(frozen=True)
class Bands:
    """Ranges of age within which the hazard is constant.

    ``starts`` are their youngest ages. Bands of one ``stage`` (0 for young bugs, 1 for middling
    and 2 for old) share the team's pace.
    """

    starts: tuple[float, ...]
    stages: tuple[int, ...]

    @property
    def size(self) -> int:
        return len(self.starts)

    def time_in(self, youngest: Array, oldest: Array) -> Array:
        """Return the time spent in each band, along a new last axis, between two ages."""
        ends = [*self.starts[1:], np.inf]
        inside = np.minimum(oldest[..., None], ends) - np.maximum(youngest[..., None], self.starts)
        return np.maximum(inside, 0.0)


BY_AGE = Bands(
    (0, 1.5, 3.5, 7.5, 15, 30, 60, 120, 240, 480, 960, 1920), (0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 2, 2)
)
# Totals of finds and fixes do not say which bug was fixed, so they cannot show an effect of age.
ANY_AGE = Bands((0,), (1,))


@dataclass(frozen=True, eq=False)
class Closings:
    """``counts`` of closings and ``exposure`` in bug-days, by period, band and priority.

    The last period ends with the record.
    """

    counts: Array
    exposure: Array
    bands: Bands
    priorities: tuple[str, ...] = (UNSET,)

    @classmethod
    def of_bugs(
        cls,
        found: Array,
        closed: Array,
        priority: Array,
        priorities: tuple[str, ...],
        since: float = -np.inf,
        censored: Array | bool = False,
    ) -> Self:
        """Tabulate bugs, watched from ``since``. ``closed`` is infinite for an open one.

        ``priority`` is each bug's place among ``priorities``. A bug that is ``censored`` is at risk
        until it is closed, but its closing is not counted.
        """
        stops = np.where(closed > found, closed, found + _SHORTEST_LIFE)
        stops[np.isinf(closed)] = 0.0
        counted = np.isfinite(closed) & np.logical_not(censored)
        edges = _period_edges(max(found.min(initial=0.0), since))
        edges[-1] = np.inf  # a bug found and closed at the last moment
        counts, exposure = np.zeros((2, edges.size - 1, BY_AGE.size, len(priorities)))
        for period in range(edges.size - 1):
            begins, ends = edges[period : period + 2]
            live = (found < ends) & (stops > begins)
            born, ages = found[live], np.minimum(stops[live], ends) - found[live]
            for band, times in enumerate(BY_AGE.time_in(begins - born, ages).T):
                exposure[period, band] = np.bincount(priority[live], times, len(priorities))
            done = counted[live] & (stops[live] <= ends)
            bands = np.searchsorted(BY_AGE.starts, ages[done]) - 1
            np.add.at(counts[period], (bands, priority[live][done]), 1)
        return cls(counts, exposure, BY_AGE, priorities)

    @classmethod
    def of_totals(cls, times: Array, closed: Array, still_open: Array) -> Self:
        """Tabulate running totals of closings and counts of open bugs, joined by straight lines."""
        edges = _period_edges(times[0])
        knots = np.union1d(times, edges)
        level = np.interp(knots, times, still_open)
        waited = np.append(0.0, np.cumsum(np.diff(knots) * (level[1:] + level[:-1]) / 2))
        counts = np.diff(np.round(np.interp(edges, times, closed)))
        exposure = np.maximum(np.diff(np.interp(edges, knots, waited)), _SHORTEST_LIFE * counts)
        return cls(counts[:, None, None], exposure[:, None, None], ANY_AGE)

    @property
    def n_periods(self) -> int:
        return len(self.counts)

    @cached_property
    def in_stage(self) -> Array:
        """A row for each stage, which marks its bands."""
        return np.equal.outer(range(3), self.bands.stages).astype(float)

    @cached_property
    def stage_counts(self) -> Array:
        """Closings by period and stage."""
        return self.counts.sum(axis=2) @ self.in_stage.T

    @cached_property
    def stage_exposure(self) -> Array:
        """Exposure by period, stage, band and priority. It is 0 outside a band's own stage."""
        return self.exposure[:, None] * self.in_stage[:, :, None]

    @cached_property
    def _key(self) -> tuple[object, ...]:
        return self.counts.tobytes(), self.exposure.tobytes(), self.bands, self.priorities

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Closings) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


def _period_edges(first: float) -> Array:
    periods = int(np.clip(np.ceil(-first / PERIOD), 1, MOST_PERIODS))
    return np.maximum(PERIOD * np.arange(-periods, 1), first)
