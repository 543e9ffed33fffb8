"""Tables of counts whose rows are dated: by day, by week or by month."""

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.errors import DataError
from bayes_srgm.reading.meanings.timeline import (
    make_timeline,
    on_weekend,
    whole_days,
    window,
    within_window,
)
from bayes_srgm.reading.notes import Notes
from bayes_srgm.reading.options import Interval, Options
from bayes_srgm.reading.tables.dates import date_of, read_dates
from bayes_srgm.reading.tables.table import Column, Table
from bayes_srgm.reading.text.dates import DAY
from bayes_srgm.reading.text.headers import meanings_of
from bayes_srgm.records.failures import About, FailureCounts

_ONE_DAY = Interval(1)
_MONTH = Interval(1, "month")

Moments = NDArray[np.float64]


def row_days(column: Column, options: Options, notes: Notes) -> Moments:
    """Return the midnight that begins each row's date."""
    return read_dates(column, options, notes, as_written=True) // DAY * DAY


def place_on_calendar(
    table: Table,
    columns: dict[str, int],
    days: Moments,
    counts: NDArray[np.float64],
    options: Options,
    notes: Notes,
) -> FailureCounts:
    """Return the record of rows that are in order of date."""
    column = table.column(columns["date"])
    is_running = "counts" not in columns
    if (np.diff(days) == 0).any() and (options.interval is None or is_running):
        row = int(np.argmax(np.diff(days) == 0)) + 1
        adding = "" if is_running else ', add such rows up with interval="day"'
        raise column.error(
            row,
            f"{column.shown(row)} is the same day as {column.place(row - 1)}. Correct it{adding}, "
            'keep one series with where=, or give kind="bugs" if each row is one bug.',
        )
    inside = within_window(column, days, options, notes)
    days, counts = days[inside], counts[inside]
    spacing = _spacing(np.unique(days))
    if spacing is None and options.interval is None and not is_running:
        raise table.layout.error(
            f"the dates in {column.name} are not daily, weekly or monthly, so the time that each "
            'count covers is unclear. Give interval="day" if it is that date alone, or '
            'columns={"date": ""} to take each row as one unit of time.'
        )
    if spacing in (None, _ONE_DAY) or (
        options.interval and not is_running and not _is_regular(days)
    ):
        interval = options.interval or _ONE_DAY
        begins, (start, end) = days, whole_days(days, interval, options)
        spacing, finishes = _ONE_DAY, days + DAY
    else:
        assert spacing is not None
        is_ending = is_running or "ending" in meanings_of(table.layout.headers[columns["date"]])
        begins, finishes = _spans(days, spacing, is_ending)
        if spacing != _MONTH:
            notes.add(f"Took each date as the {'last' if is_ending else 'first'} day of its row.")
        start, end = min(begins[0], _bound(options, 0)), max(finishes[-1], _bound(options, 1))
        interval = options.interval or (spacing if not options.working_days else _in_weeks(spacing))
    timeline = make_timeline(start, end, interval, options.working_days)
    first, last = timeline.times(begins), timeline.times(finishes)
    if (np.ceil(last) - np.floor(first) > 1).any():
        raise DataError(
            "The rows' counts cannot be split between intervals. Give an interval= that is a "
            "whole number of rows, and a start= on which a row begins."
        )
    if options.working_days and counts[on_weekend(begins) & (first == last)].any():
        notes.add("Failures dated on a weekend count on the next working day observed.")
    tally, ends = timeline.tally(begins, counts), timeline.ends()
    has_row = timeline.tally(begins) > 0
    about = About(unit=timeline.unit, calendar=timeline.calendar)
    if not has_row.all():
        if is_running:
            # A running total says nothing of when, since the row before, its failures came.
            has_row[-1] = True
            notes.add("Where dates are skipped, an interval runs from one row to the next.")
            return FailureCounts(tally[has_row], ends[has_row], about=about)
        only_weekdays = spacing == _ONE_DAY and not (options.working_days or on_weekend(days).any())
        hint = " Give working_days=True to leave weekends out." * only_weekdays
        notes.add(f"Took the {timeline.unit}s with no row ({(~has_row).sum():,}) as 0.{hint}")
    return FailureCounts(tally, ends, about=about)


def _bound(options: Options, side: int) -> float:
    """Return the user's start or end, or a moment that any date will beat."""
    bound = window(options)[side]
    return bound if np.isfinite(bound) else -bound


def _in_weeks(spacing: Interval) -> Interval:
    return spacing if spacing.unit else Interval(spacing.size / 7, "week")


def _is_regular(days: Moments) -> bool:
    """Say whether no row is missing, so that the spacing can be no accident."""
    steps = np.diff(np.unique(days)) / DAY
    return bool(steps.size > 1 and np.ptp(steps) <= (3 if steps.min() >= 28 else 0))


def _spacing(days: Moments) -> Interval | None:
    """Return the time that a row covers, if the dates keep to a pattern."""
    steps = np.diff(days) / DAY
    if not steps.size or steps.min() == 1:
        return _ONE_DAY
    same_day = len({date_of(day).day for day in days}) == 1
    if same_day or all(date_of(day + DAY).day == 1 for day in days):
        return _MONTH if np.median(steps) <= 62 else None
    is_telling = steps.size > 2 or steps.min() % 7 == 0
    if is_telling and not (steps % steps.min()).any() and np.median(steps) < 2 * steps.min():
        return Interval(float(steps.min()))
    return None


def _spans(days: Moments, spacing: Interval, is_ending: bool) -> tuple[Moments, Moments]:
    """Return the moments at which each row's time begins and finishes."""
    if spacing == _MONTH:
        months = days.astype(np.int64).astype("datetime64[s]").astype("datetime64[M]")
        begins, finishes = (
            np.array([months, months + np.timedelta64(1, "M")])
            .astype("datetime64[s]")
            .astype(float)
        )
        return begins, finishes
    begins = days - (spacing.size - 1) * DAY * is_ending
    return begins, begins + spacing.size * DAY
