"""How much of each moment a record saw: nothing in an unobserved stretch, more with copies.

Effort changes how fast faults are found. Coverage changes only how many failures are counted.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayes_srgm.errors import DataError
from bayes_srgm.records.clock import Array, Clock
from bayes_srgm.records.validation import non_negative

if TYPE_CHECKING:
    from bayes_srgm.records.base import BaseRecord

type Stretches = tuple[tuple[float, float], ...]

_CLOSE = 1e-9  # as a share of the record: a date or a sum of widths carries rounding error


class Copies(NamedTuple):
    """When each copy's test ended, and whether a fault fixed in one was fixed in all."""

    ends: tuple[float, ...]
    shared_faults: bool

    def running(self) -> Clock:
        """Return the clock whose pace is the number of copies under test; after the last, one."""
        knots = np.unique([0.0, *self.ends])
        stopped = np.searchsorted(np.sort(self.ends), knots, "right")
        return Clock.of(knots, np.maximum(len(self.ends) - stopped, 1))


def coverage_of(data: "BaseRecord") -> Clock:
    """Return the clock whose pace is how many systems' failures were being counted."""
    if data.copies and not data.copies.shared_faults:
        return data.copies.running()
    edges = np.append(0.0, data.unobserved)
    return Clock.of(edges, 1.0 - np.arange(edges.size) % 2)


def is_uneven(data: "BaseRecord") -> bool:
    """Whether the coverage is anything but one system throughout."""
    return bool(data.unobserved or (data.copies and not data.copies.shared_faults))


def weights_between(data: "BaseRecord", edges: Array) -> Array:
    """Return the coverage between each edge and the next. It must not change in between."""
    if not is_uneven(data):
        return np.ones_like(edges[1:])
    return coverage_of(data).pace_at((edges[:-1] + edges[1:]) / 2)


def breaks_of(data: "BaseRecord") -> Array:
    """Return the times within the record at which counting, or a copy's test, starts or stops."""
    times = np.unique(np.append(data.unobserved, data.copies.ends if data.copies else ()))
    return times[(times > 0) & (times < data.end)]


def with_breaks(data: "BaseRecord", ends: Array) -> Array:
    """Return the ends of some intervals, and more where the coverage changes within one."""
    if not (breaks := breaks_of(data)).size:
        return ends
    return np.union1d(breaks, np.append(_snapped(ends[:-1], breaks, data.end), ends[-1]))


def exposure_of(data: "BaseRecord") -> float:
    """Return the time for which failures were counted, summed over copies."""
    return float(coverage_of(data).effort_by(data.end)) if is_uneven(data) else data.end


def usual_count(data: "BaseRecord") -> int:
    """Return roughly how many failures one system had in all, and at least 1, to scale priors."""
    return max(round(data.n_failures * (data.end / exposure_of(data))), 1)


def as_stretches(pairs: Iterable[Any], end: float, edges: Array | None = None) -> Stretches:
    """Check unobserved stretches, and sort and join them. With ``edges``, each must lie on two."""
    joined: list[tuple[float, float]] = []
    for pair in sorted(non_negative("unobserved", pair).tolist() for pair in pairs):
        start, stop = _snapped(
            np.array(pair), np.array([end]) if edges is None else edges, end
        ).tolist()
        place = f"The unobserved stretch from {start:g} to {stop:g}"
        if not start < stop <= end:
            raise DataError(f"{place} must start before it stops, and stop by the end, {end:g}.")
        if edges is not None and not np.isin([start, stop], edges).all():
            raise DataError(
                f"{place} starts or stops inside an interval. Give times at which intervals end, "
                "or split that interval in two."
            )
        if joined and start <= joined[-1][1]:
            start, before = joined.pop()
            stop = max(stop, before)
        joined.append((start, stop))
    if joined == [(0, end)]:
        raise DataError(
            "The whole record is unobserved. Shorten the stretches, or give a later end."
        )
    return tuple(joined)


def _snapped(times: Array, marks: Array, end: float) -> Array:
    """Move each time that is all but on one of the sorted ``marks`` onto it."""
    nearest = marks[np.minimum(np.searchsorted(marks, times - _CLOSE * end), marks.size - 1)]
    return np.where(np.abs(nearest - times) <= _CLOSE * end, nearest, times)
