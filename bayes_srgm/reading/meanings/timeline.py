"""From dates to a time axis: the window of observation, working days and intervals."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayes_srgm.errors import DataError
from bayes_srgm.reading.notes import Notes
from bayes_srgm.reading.options import Interval, Options
from bayes_srgm.reading.tables.dates import date_of, read_bound
from bayes_srgm.reading.tables.table import Column
from bayes_srgm.reading.text.dates import DAY
from bayes_srgm.records.calendar import DAYS_PER_MONTH, Calendar
from bayes_srgm.records.failures import MAX_INTERVALS

# A mistyped year moves a date by a year at least, part of which the record's own span may cover.
_SUSPECT_DAYS = 270
_NEVER_QUIET_DAYS = 3650
_DIGITS = 9


@dataclass(frozen=True)
class Timeline:
    """A calendar, the name of its unit, and where observation ends on it."""

    calendar: Calendar
    unit: str
    end: float

    def times(self, moments: ArrayLike) -> NDArray[np.float64]:
        """Place moments, in seconds since 1970, on the axis."""
        return _times(self.calendar, moments)

    def ends(self) -> NDArray[np.float64]:
        """Return the ends of the intervals. The last stops where observation does."""
        if self.end > MAX_INTERVALS:
            raise DataError(
                f"The dates from {self.calendar.label(0)} to {self.calendar.label(self.end)} make "
                f"more than {MAX_INTERVALS:,} intervals. Narrow them with start= and end=, or "
                "give a longer interval=."
            )
        return np.append(np.arange(1.0, np.ceil(self.end)), self.end)

    def tally(
        self, moments: ArrayLike, counts: NDArray[np.float64] | None = None
    ) -> NDArray[np.int64]:
        """Count by interval. A moment on a boundary belongs to the interval that begins there."""
        size = self.ends().size
        index = np.minimum(self.times(moments).astype(np.int64), size - 1)
        return np.bincount(index, counts, size).astype(np.int64)


def window(options: Options) -> tuple[float, float]:
    """Return the moments between which rows count; infinite where the user set no bound."""
    start = -np.inf if options.start is None else read_bound("start", options.start, options)
    end = np.inf if options.end is None else read_bound("end", options.end, options)
    if start >= end:
        raise DataError(f'start="{options.start}" is not before end="{options.end}".')
    return start, end


def within_window(
    column: Column, moments: NDArray[np.float64], options: Options, notes: Notes
) -> NDArray[np.bool_]:
    """Return which rows fall between ``start`` and ``end``, having looked for mistyped years."""
    start, end = window(options)
    lines, noun = column.table.lines, column.table.layout.noun
    inside = (moments >= start) & (moments < end)
    if not inside.any():
        raise DataError(
            f"No row is between start= and end=. The dates run from {date_of(moments.min())} "
            f"to {date_of(moments.max())}."
        )
    notes.left_out(noun, lines[moments < start], f'before start="{options.start}"')
    notes.left_out(noun, lines[moments >= end], f'after end="{options.end}"')
    _refuse_strays(column, moments, inside, options)
    return inside


def make_timeline(start: float, end: float, interval: Interval, working_days: bool) -> Timeline:
    """Return the axis from one moment to another, with ``interval`` as its unit."""
    monthly = interval.unit == "month"
    if monthly and working_days:
        raise DataError('interval="month" and working_days=True cannot be combined. Drop one.')
    week = 5 if working_days else 7
    days = interval.size * {"hour": 1 / 24, "week": week, "month": DAYS_PER_MONTH}.get(
        interval.unit, 1
    )
    day = "working day" if working_days else "day"
    names = {1 / 24: "hour", 1: day, week: "week", DAYS_PER_MONTH: "month"}
    origin = datetime(1970, 1, 1) + timedelta(seconds=start)
    calendar = Calendar(origin, float(days), working_days, monthly)
    length = float(_times(calendar, [end])[0])
    if length <= 0:
        raise DataError("No time is observed. Check start=, end=, interval= and working_days=.")
    return Timeline(calendar, names.get(days, f"{days:g}-{day} period"), length)


def whole_days(
    moments: NDArray[np.float64], interval: Interval, options: Options
) -> tuple[float, float]:
    """Return the user's window, or else from the first date's morning to the last one's night."""
    start, end = window(options)
    first, last = _days(moments.min()), _days(moments.max())
    if interval.unit == "month":
        first = first.astype("datetime64[M]").astype("datetime64[D]")
    if options.working_days:
        last = np.busday_offset(last, 0, roll="forward")
    return (
        start if np.isfinite(start) else float(first.astype(np.int64) * DAY),
        end if np.isfinite(end) else float((last.astype(np.int64) + 1) * DAY),
    )


def on_weekend(moments: ArrayLike) -> NDArray[np.bool_]:
    """Say which moments fall on a Saturday or a Sunday."""
    return ~np.is_busday(_days(moments))


def _days(moments: ArrayLike) -> NDArray[np.datetime64]:
    return (np.asarray(moments) // DAY).astype(np.int64).astype("datetime64[D]")


def _times(calendar: Calendar, moments: ArrayLike) -> NDArray[np.float64]:
    origin = (calendar.start - datetime(1970, 1, 1)).total_seconds()
    seconds = np.append(origin, moments)
    if calendar.monthly:
        months = np.arange((seconds.max() - origin) // (28 * DAY) + 2)
        edges = [edge for month in months if (edge := calendar.date_at(month))]
        offsets = [(edge - calendar.start).total_seconds() for edge in edges]
        return np.interp(seconds[1:] - origin, offsets, months[: len(edges)])
    if calendar.working_days:
        earlier = np.busday_count(_days(origin), _days(seconds))
        seconds = earlier * DAY + np.where(on_weekend(seconds), 0, seconds % DAY)
    # Rounding keeps a moment on a boundary from slipping into the interval before it.
    return np.round((seconds[1:] - seconds[0]) / (DAY * calendar.days_per_unit), _DIGITS)


def _refuse_strays(
    column: Column, moments: NDArray[np.float64], inside: NDArray[np.bool_], options: Options
) -> None:
    """Refuse dates cut off by a silence unlike any other, unless a bound admits them."""
    days, counts = np.unique(moments[inside] // DAY, return_counts=True)
    gaps = np.diff(days)
    before = np.cumsum(counts)[:-1]
    outnumbered = np.minimum(before, counts.sum() - before)
    is_edge = outnumbered <= max(3, counts.sum() // 20)
    for i in np.flatnonzero(gaps >= _SUSPECT_DAYS):
        usual = np.delete(gaps, i)[np.delete((gaps < _SUSPECT_DAYS) | ~is_edge, i)]
        is_unusual = usual.size and gaps[i] > 4 * (usual.max() if is_edge[i] else usual.sum())
        is_early = 2 * before[i] < counts.sum()
        option, given = ("start", options.start) if is_early else ("end", options.end)
        if given is None and (is_unusual or gaps[i] > _NEVER_QUIET_DAYS):
            stray, nearest = (days[i], days[i + 1]) if is_early else (days[i + 1], days[i])
            outermost = date_of(days[0 if is_early else -1] * DAY)
            row = int(np.argmax(moments // DAY == stray))
            raise column.error(
                row,
                f"{column.shown(row)} is {gaps[i]:,.0f} days {'before' if is_early else 'after'} "
                f"the bulk of the dates, so its year may be mistyped. Correct it, or give "
                f'{option}="{date_of(nearest * DAY)}" to leave it out or {option}="{outermost}" '
                "to keep it.",
            )
