"""The two kinds of failure record: times of failures, and counts per interval."""

import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayes_srgm.errors import DataError
from bayes_srgm.records.calendar import Calendar
from bayes_srgm.records.validation import non_negative, positive, refuse, rising_ends

MAX_INTERVALS = 100_000
_MAX_COUNT = 1e15
# Times that differ by this share are the same moment: a sum of gaps carries rounding error.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class About:
    """What a record says of itself. No result depends on it.

    Attributes
    ----------
    name
        A file's or a data set's name.
    unit
        The unit of the time axis, in the singular, such as "day".
    notes
        Sentences on where the record came from and how its file was understood.
    calendar
        The dates of the time axis, if it has any.
    """

    name: str = ""
    unit: str = ""
    notes: tuple[str, ...] = ()
    calendar: Calendar | None = None


class _Record:
    """What both kinds of record share. Records are immutable."""

    end: float
    n_failures: int
    about: About

    def _set(self, **values: Any) -> None:
        for value in values.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(values)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed. Make a new one.")

    def __repr__(self) -> str:
        about = self.about
        name = f" {about.name!r}" if about.name else ""
        line = f"{type(self).__name__}{name}: {headline(self)}, observed to {self.end:.10g}"
        if about.unit:
            line += f" ({about.unit}s)"
        if about.calendar:
            line += f", {about.calendar.label(0)} to {about.calendar.label(self.end)}"
        return "\n  ".join([line, *about.notes])

    def _edges_every(self, width: float | None, ends: ArrayLike | None) -> NDArray[np.float64]:
        if (width is None) == (ends is None):
            raise DataError("Give either the width of the intervals or their ends.")
        if ends is not None:
            edges = rising_ends(ends)
            if abs(edges[-1] - self.end) > _ROUNDING * self.end:
                raise DataError(
                    f"The last interval ends at {edges[-1]:g} but observation ends at "
                    f"{self.end:g}. Make them equal, or call truncate first."
                )
            return np.append(edges[:-1], self.end)
        step = positive("width", width)
        if self.end / step > MAX_INTERVALS:
            raise DataError(
                f"A width of {step:g} makes more than {MAX_INTERVALS:,} intervals. Widen it."
            )
        whole = int(np.ceil(self.end / step * (1 - _ROUNDING)))
        return np.append(step * np.arange(1, whole), self.end)

    def _cut(self, end: float) -> float:
        cut = positive("end", end)
        if cut > self.end * (1 + _ROUNDING):
            raise DataError(
                f"Cannot truncate at {cut:g}: observation ends at {self.end:g}. "
                "Choose an earlier time."
            )
        return cut


class FailureTimes(_Record):
    """The time of each failure, counted from the start of testing.

    Parameters
    ----------
    times
        Failure times in order. Ties and a failure at time 0 are allowed.
    end
        When observation stopped; by default, at the last failure. Failure-free time at the end
        is evidence of reliability, so give it if you know it.
    resolution
        The clock's tick. A tie means a gap shorter than this. By default, the shortest gap that
        is not zero.
    about
        A name, unit, notes and calendar, for display.
    """

    times: NDArray[np.float64]
    resolution: float
    stated_resolution: float | None

    def __init__(
        self,
        times: ArrayLike,
        end: float | None = None,
        *,
        resolution: float | None = None,
        about: About | None = None,
    ) -> None:
        values = non_negative("times", times)
        if values.size == 0:
            raise _no_failures()
        gaps = np.diff(values, prepend=0.0)
        if (gaps < 0).any():
            i = int(np.argmax(gaps < 0))
            raise DataError(
                f"times[{i}] is {values[i]:g}, earlier than the {values[i - 1]:g} before it. Sort "
                "the times, or use FailureTimes.from_gaps if they are times between failures."
            )
        last = float(values[-1])
        if end is None and last == 0:
            raise DataError("Every failure is at time 0. Give the end of observation as end=.")
        stop = last if end is None else positive("end", end)
        if stop < last * (1 - _ROUNDING):
            raise DataError(
                f"The end of observation, {stop:g}, is before the last failure, at {last:g}. "
                "Give a later end, or call truncate to leave out later failures."
            )
        stop = last if stop <= last * (1 + _ROUNDING) else stop
        stated = None if resolution is None else positive("resolution", resolution)
        self._set(
            times=values,
            end=stop,
            n_failures=values.size,
            resolution=stated or float(gaps[gaps > 0].min(initial=stop)),
            stated_resolution=stated,
            about=about or About(),
        )

    @classmethod
    def from_gaps(
        cls,
        gaps: ArrayLike,
        end: float | None = None,
        *,
        resolution: float | None = None,
        about: About | None = None,
    ) -> Self:
        """Build a record from the times between failures. ``end`` counts from the start."""
        return cls(np.cumsum(non_negative("gaps", gaps)), end, resolution=resolution, about=about)

    @property
    def gaps(self) -> NDArray[np.float64]:
        """The time from each failure's predecessor, or from 0 for the first."""
        return np.diff(self.times, prepend=0.0)

    def truncate(self, end: float) -> "FailureTimes":
        """Return the record as it stood at time ``end``."""
        cut = self._cut(end)
        kept = self.times[self.times <= cut * (1 + _ROUNDING)]
        return FailureTimes(kept, cut, resolution=self.stated_resolution, about=self.about)

    def bin(self, width: float | None = None, *, ends: ArrayLike | None = None) -> "FailureCounts":
        """Count the failures in intervals of one ``width``, or with the given ``ends``.

        A failure on a boundary belongs to the interval that ends there. The last interval stops
        at the end of observation, so it may be shorter than ``width``.
        """
        edges = self._edges_every(width, ends)
        totals = np.searchsorted(self.times, edges * (1 + _ROUNDING), side="right")
        return FailureCounts(np.diff(totals, prepend=0), edges, about=self.about)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureTimes)
            and (self.end, self.resolution) == (other.end, other.resolution)
            and np.array_equal(self.times, other.times)
        )

    def __hash__(self) -> int:
        return hash((self.n_failures, self.end))


class FailureCounts(_Record):
    """The number of failures in each of a run of intervals that starts at 0.

    Parameters
    ----------
    counts
        Failures in each interval (not running totals).
    ends
        Where each interval ends; by default 1, 2, ... The axis may be time, effort or tests run,
        and the intervals may differ in length.
    about
        A name, unit, notes and calendar, for display.
    """

    counts: NDArray[np.int64]
    ends: NDArray[np.float64]

    def __init__(
        self, counts: ArrayLike, ends: ArrayLike | None = None, *, about: About | None = None
    ) -> None:
        values = non_negative("counts", counts)
        refuse("counts", values, values != np.round(values), "Counts must be whole numbers.")
        refuse("counts", values, values > _MAX_COUNT, f"Counts cannot exceed {_MAX_COUNT:g}.")
        if not values.any():
            raise _no_failures()
        edges = np.arange(1.0, values.size + 1) if ends is None else rising_ends(ends)
        if edges.size != values.size:
            raise DataError(
                f"There are {values.size} counts but {edges.size} ends. "
                "Give one end for each interval, without the 0 at the start."
            )
        self._set(
            counts=values.astype(np.int64),
            ends=edges,
            end=float(edges[-1]),
            n_failures=int(values.sum()),
            about=about or About(),
        )

    @property
    def cumulative(self) -> NDArray[np.int64]:
        """The running total at the end of each interval."""
        return np.cumsum(self.counts)

    @property
    def widths(self) -> NDArray[np.float64]:
        """The length of each interval."""
        return np.diff(self.ends, prepend=0.0)

    def truncate(self, end: float) -> "FailureCounts":
        """Return the intervals that were complete at time ``end``."""
        kept = self.ends <= self._cut(end) * (1 + _ROUNDING)
        return FailureCounts(self.counts[kept], self.ends[kept], about=self.about)

    def bin(self, width: float | None = None, *, ends: ArrayLike | None = None) -> "FailureCounts":
        """Merge intervals into longer ones of one ``width``, or with the given ``ends``."""
        edges = self._edges_every(width, ends)
        index = np.searchsorted(self.ends, edges * (1 - _ROUNDING))
        splits = self.ends[index] > edges * (1 + _ROUNDING)
        if splits.any():
            raise DataError(
                f"A new interval would end at {edges[splits][0]:g}, inside an existing one, whose "
                "count cannot be split. Choose ends from among the existing ends."
            )
        totals = self.cumulative[index]
        return FailureCounts(np.diff(totals, prepend=0), self.ends[index], about=self.about)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureCounts)
            and np.array_equal(self.ends, other.ends)
            and np.array_equal(self.counts, other.counts)
        )

    def __hash__(self) -> int:
        return hash((self.n_failures, self.end))


Record = FailureTimes | FailureCounts


def require_record(data: object) -> Record:
    """Return ``data`` if it is a record; otherwise say how to make one."""
    if isinstance(data, Record):
        return data
    raise DataError(
        f"Expected FailureTimes or FailureCounts, not {type(data).__name__}. Wrap numbers in one "
        "of those, or open a file or a DataFrame with bayes_srgm.read."
    )


def with_about[R: _Record](data: R, about: About) -> R:
    """Return the same observations under another description."""
    twin = copy.copy(data)
    vars(twin)["about"] = about
    return twin


def headline(data: _Record) -> str:
    """Return the record's size in a few words."""
    intervals = f" in {data.counts.size:,} intervals" if isinstance(data, FailureCounts) else ""
    return f"{data.n_failures:,} failures{intervals}"


def running_total(data: Record) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return the observed times, and the number of failures up to each."""
    if isinstance(data, FailureCounts):
        return data.ends, data.cumulative
    return data.times, np.arange(1, data.n_failures + 1)


def describe_time(data: Record | None, time: float) -> str:
    """Return a time from the start of testing in words, with its unit and date if known."""
    about = data.about if data else About()
    text = f"{time:,.0f}" if time >= 1000 else f"{time:.4g}"
    date = about.calendar.label(time) if about.calendar and np.isfinite(time) else None
    return text + (f" {about.unit}s" if about.unit else "") + (f" ({date})" if date else "")


def _no_failures() -> DataError:
    return DataError(
        "The record has no failures, and a growth curve needs at least one. "
        "Check the source, or observe for longer."
    )
