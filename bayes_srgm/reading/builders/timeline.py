"""From dates to a time axis: the window of observation, working days and intervals."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.messages import Notes, NothingFound, Offer, Refusal
from bayes_srgm.reading.options import Interval, Options
from bayes_srgm.reading.tables import Column, Mask, Numbers, Table, date_of, read_bound, read_dates
from bayes_srgm.reading.text import DAY
from bayes_srgm.records.calendar import DAYS_PER_MONTH, Calendar, parse_days_off
from bayes_srgm.records.failures import MAX_INTERVALS, About

# A gap of this many days suggests a mistyped year. The record's own span may fill part of the year.
_SUSPECT_DAYS = 270
_NEVER_QUIET_DAYS = 3650


class Timeline:
    """The axis from one moment to another, with ``interval`` as its unit."""

    def __init__(self, start: float, end: float, interval: Interval, options: Options) -> None:
        monthly, working_days = interval.unit == "month", options.working_days
        if monthly and working_days:
            raise Refusal(
                naming("Months have no fixed working days. Drop {interval} or {working_days}.")
            )
        day, week = ("working day", 5) if working_days else ("day", 7)
        lengths = {"hour": 1 / 24, day: 1, "week": week, "month": DAYS_PER_MONTH}
        days = float(interval.size * lengths.get(interval.unit, 1))
        unit = next((name for name in lengths if lengths[name] == days), f"{days:g}-{day} period")
        origin = datetime(1970, 1, 1) + timedelta(seconds=start)
        holidays = () if options.holidays is None else options.holidays
        off = parse_days_off(holidays, origin.year, date_of(end).year)
        if working_days and {*range(5)} <= {*off.weekdays}:
            raise Refusal(
                naming("{holidays} leaves no working day. Drop {working_days} to count weekends.")
            )
        self.calendar = Calendar(origin, days, working_days, monthly, off)
        self.span, self._unobserved = (start, end), unobserved_moments(options)
        self.about, self.end = About(unit=unit, calendar=self.calendar), float(self.times(end)[0])
        if self.end <= 0:
            raise Refusal(
                naming("No time is observed. Check {start}, {end}, {interval} and {working_days}.")
            )

    def times(self, moments: ArrayLike) -> Numbers:
        """Place moments, in seconds since 1970, on the axis."""
        ticks = np.round(np.atleast_1d(moments) * 1e6).astype(np.int64)
        return self.calendar.times_at(ticks.astype("datetime64[us]"))

    def ends(self) -> Numbers:
        """Return the ends of the intervals. The last stops where observation does."""
        if self.end > MAX_INTERVALS:
            span = f"The dates from {self.calendar.label(0)} to {self.calendar.label(self.end)}"
            remedy = naming("Narrow them with {start} and {end}, or give a longer {interval}.")
            raise Refusal(f"{span} make more than {MAX_INTERVALS:,} intervals. " + remedy)
        return np.append(np.arange(1.0, np.ceil(self.end)), self.end)

    def intervals(self, moments: ArrayLike) -> NDArray[np.int64]:
        """Return each moment's interval. A boundary belongs to the one that begins there."""
        return np.minimum(self.times(moments).astype(np.int64), self.ends().size - 1)

    def tally(self, moments: ArrayLike, counts: Numbers | None = None) -> NDArray[np.int64]:
        return np.bincount(self.intervals(moments), counts, self.ends().size).astype(np.int64)

    def unobserved(self, *more: tuple[float, float]) -> list[tuple[float, float]]:
        """Place the user's unobserved stretches on the axis, and any more."""
        times = (self.times(np.clip(pair, *self.span)) for pair in (*self._unobserved, *more))
        return [(start, stop) for start, stop in times]

    def note_days_off(self, notes: Notes, moments: Numbers, counts: Numbers | None = None) -> None:
        """Say how many days off the record has, and how many failures are dated on them."""
        if not (off := self.calendar.days_off):
            return
        days = _days(np.arange(self.span[0] // DAY * DAY, self.span[1], DAY))
        days = days[np.is_busday(days)] if self.calendar.working_days else days
        dated = np.sum(off.include(_days(moments)) * (1 if counts is None else counts))
        moved = f" Failures dated on days off ({dated:,.0f}) still count." if dated else ""
        count = off.include(days).sum()
        what = (
            "1 day as a holiday or a pause"
            if count == 1
            else f"{count:,} days as holidays or pauses"
        )
        notes.add(f"Left out {what}.{moved}")


def bounds(options: Options, first: float = -np.inf, last: float = np.inf) -> tuple[float, float]:
    """Return the moments of the user's ``start`` and ``end``, or else these.

    A stretch that was not observed is part of the record, so it may widen them.
    """
    for stretch in unobserved_moments(options):
        first, last = min(first, stretch[0]), max(last, stretch[1])
    start = first if options.start is None else read_bound("start", options.start, options, False)
    end = last if options.end is None else read_bound("end", options.end, options, True)
    if start >= end:
        raise Refusal(naming("{start} is not before {end}.", start=options.start, end=options.end))
    return start, end


def unobserved_moments(options: Options) -> list[tuple[float, float]]:
    """Return the user's stretches. A pair of dates includes both of its days."""
    stretches = []
    for pair in options.unobserved:
        start, stop = (read_bound("unobserved", pair[i], options, bool(i)) for i in (0, 1))
        if start >= stop:
            raise Refusal(
                naming("{unobserved} stops before it starts.", unobserved="..".join(pair))
            )
        stretches.append((start, stop))
    return stretches


def whole_days(moments: Numbers, interval: Interval, options: Options) -> tuple[float, float]:
    """Return the user's bounds, or else the start of the first day and the end of the last."""
    first, last = _days(moments.min()), _days(moments.max())
    if interval.unit == "month":
        first = first.astype("datetime64[M]").astype("datetime64[D]")
    if options.working_days:
        last = np.busday_offset(last, 0, roll="forward")
    return bounds(options, float(first.astype(int) * DAY), float((last.astype(int) + 1) * DAY))


def on_weekend(moments: ArrayLike) -> Mask:
    return ~np.is_busday(_days(moments))


def _days(moments: ArrayLike) -> NDArray[np.datetime64]:
    return (np.asarray(moments) // DAY).astype(np.int64).astype("datetime64[D]")


def observe(table: Table, *, are_bugs: bool = True) -> tuple[Numbers, Mask, Numbers]:
    """Return the rows' moments, which of them count, and the other moments that were observed.

    Those others are the dates of rows that a filter left out: testing went on while they came.
    """
    options, notes = table.options, table.notes
    column = replace(table, kept=np.append(table.kept, table.filtered)).column("date")
    every = read_dates(column, as_written=not are_bugs, needed=len(table))
    every = every if are_bugs else every // DAY * DAY
    moments, (start, end) = every[: len(table)], bounds(options)
    if not (inside := (moments >= start) & (moments < end)).any():
        span = f"{date_of(moments.min())} to {date_of(moments.max())}"
        refusal = NothingFound if are_bugs else Refusal  # counts with no row are not 0
        raise refusal(naming("No row is between {start} and {end}. The dates run from {}.", span))
    table.left_out(table.lines[moments < start], naming("before {start}", start=options.start))
    table.left_out(table.lines[moments >= end], naming("after {end}", end=options.end))
    first = start if options.start else moments[inside].min() // DAY * DAY
    observed = (every >= first) & (every < end)
    _check_strays(column, np.where(observed, every // DAY, np.nan), are_bugs)
    if table.filtered.size and options.start is None:
        day, earliest = date_of(first), date_of(np.nanmin(every))
        other = "" if earliest == day else f". The file begins on {earliest}"
        text = "Observation starts on {}, with the first row kept{}; {start} sets another day."
        notes.add(naming(text, day, other))
    if table.filtered.size and options.end is None:
        text = "Observation runs to the file's last date, {}; {end} sets another day."
        notes.add(naming(text, date_of(every[observed].max())))
    return moments, inside, every[len(table) :][observed[len(table) :]]


def _check_strays(column: Column, row_days: Numbers, are_bugs: bool) -> None:
    """Question a few dates that lie far from the rest, unless ``start`` or ``end`` allows them."""
    options = column.table.options
    unobserved = np.reshape(unobserved_moments(options), (-1, 2)) / DAY
    days, counts = np.unique(row_days[~np.isnan(row_days)], return_counts=True)
    gaps, before = np.diff(days), np.cumsum(counts)[:-1]
    is_edge = np.minimum(before, counts.sum() - before) <= max(3, counts.sum() // 20)
    for i in np.flatnonzero(gaps >= _SUSPECT_DAYS):
        usual = np.delete(gaps, i)[np.delete((gaps < _SUSPECT_DAYS) | ~is_edge, i)]
        is_unusual = usual.size and gaps[i] > 4 * (usual.max() if is_edge[i] else usual.sum())
        is_early, is_absurd = 2 * before[i] < counts.sum(), gaps[i] > _NEVER_QUIET_DAYS
        option, side, outermost = ("start", "before", 0) if is_early else ("end", "after", -1)
        is_explained = ((unobserved[:, 0] > days[i]) & (unobserved[:, 1] <= days[i + 1])).any()
        if getattr(options, option) is not None or is_explained or not (is_unusual or is_absurd):
            continue
        stray, nearest = days[[i, i + 1] if is_early else [i + 1, i]]
        leave = Offer("to leave it out", **{option: str(date_of(nearest * DAY))})
        keep = Offer("if it is right", **{option: str(date_of(days[outermost] * DAY))})
        cause = f"is {gaps[i]:,.0f} days {side} the bulk of the dates, so its year may be mistyped."
        refusal = column.refusal(int(np.argmax(row_days == stray)), cause, leave, keep)
        # Trackers do hold the odd old ticket.
        if is_absurd or not (is_early and are_bugs):
            raise refusal
        column.table.notes.doubt(
            "stray_date", f"{refusal} It was counted, and observation starts early.", leave
        )
