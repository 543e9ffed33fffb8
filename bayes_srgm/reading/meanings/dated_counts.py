"""Tables of counts whose rows are dated: by day, by week or by month."""

import numpy as np

from bayes_srgm.reading.meanings.amounts import with_amounts
from bayes_srgm.reading.meanings.non_faults import series_offers
from bayes_srgm.reading.meanings.timeline import Timeline, bounds, on_weekend, whole_days
from bayes_srgm.reading.messages import Offer, Refusal, kinds, rows_as_units
from bayes_srgm.reading.options import Interval
from bayes_srgm.reading.tables import Numbers, Table, date_of, read_dates
from bayes_srgm.reading.text import DAY, meanings_of
from bayes_srgm.records.failures import FailureCounts, Record

_ONE_DAY = Interval(1)
_MONTH = Interval(1, "month")


def refuse_repeated_days(table: Table, days: Numbers) -> None:
    column, repeats = table.column("date"), np.flatnonzero(np.diff(days) == 0)
    can_add = "counts" in table.roles
    if repeats.size and not (can_add and table.options.interval):
        offers = series_offers(table, repeats)
        # One day that comes twice is more likely a slip than a way of keeping the table.
        if can_add and (repeats.size > 1 or days.size < 4 or offers):
            counted = table.column("counts")
            are_ids = len(set(counted.cells)) == days.size > 5
            may_be_bugs = are_ids or "faults" not in meanings_of(counted.header)
            offers += [Offer("to add such rows up", interval="day"), *kinds("bugs") * may_be_bugs]
        cause = f"is the same day as {column.place(repeats[0])}. Correct it if that is a slip."
        raise column.refusal(repeats[0] + 1, cause, *offers)


def place_on_calendar(table: Table, days: Numbers, counts: Numbers, quiet: Numbers) -> Record:
    """Return the record of rows that are in order of date. ``quiet`` days had no failure."""
    options, notes, is_running = table.options, table.notes, "counts" not in table.roles
    if not is_running and "ends" not in table.roles:
        days, counts = np.append(days, quiet), np.append(counts, np.zeros(quiet.size))
    steps = np.diff(np.unique(days)) / DAY
    spacing = _spacing(days, steps)
    if "ends" in table.roles and spacing in (None, _ONE_DAY):
        return _from_stated_ends(table, days, counts)
    if spacing is None and options.interval is None and not is_running:
        cause = "the dates are not daily, weekly or monthly, so what each count covers is unclear."
        alone = Offer("if it covers its own date alone", interval="day")
        raise table.refusal(cause, alone, rows_as_units("date"))
    # With no row missing, the spacing can be no accident.
    is_regular = steps.size > 1 and np.ptp(steps) <= (3 if steps.min() >= 28 else 0)
    if spacing is None or (options.interval and not is_running and not is_regular):
        spacing = _ONE_DAY
    is_ending = "ending" in meanings_of(table.column("date").header)
    is_ending |= is_running and "ends" not in table.roles
    begins, finishes = _spans(days, spacing, is_ending)
    in_weeks = options.working_days and spacing not in (_ONE_DAY, _MONTH)
    interval = options.interval or (Interval(spacing.size / 7, "week") if in_weeks else spacing)
    if spacing == _ONE_DAY:
        start, end = whole_days(days, interval, options)
    else:
        start, end = bounds(options, begins.min(), finishes.max())
        start, end = min(start, begins.min()), max(end, finishes.max())
    if spacing not in (_ONE_DAY, _MONTH):
        notes.add(f"Took each date as the {'last' if is_ending else 'first'} day of its row.")
    timeline = Timeline(start, end, interval, options)
    timeline.note_days_off(notes, begins, counts * (spacing == _ONE_DAY))
    first, last = timeline.times(begins), timeline.times(finishes)
    if (np.ceil(last) - np.floor(first) > 1).any():
        remedy = "Give an interval= that is a whole number of rows, and a start= where one begins."
        raise Refusal(f"The rows' counts cannot be split between intervals. {remedy}")
    if options.working_days and counts[on_weekend(begins) & (first == last)].any():
        notes.add("Failures dated on a weekend count on the next working day observed.")
    tally, ends = timeline.tally(begins, counts), timeline.ends()
    has_row = timeline.tally(begins) > 0
    if is_running and not has_row.all():
        # A running total says nothing of when, since the row before, its failures came.
        has_row[-1] = True
        notes.add("Where dates are skipped, an interval runs from one row to the next.")
        tally, ends = tally[has_row], ends[has_row]
    elif not has_row.all():
        only_weekdays = spacing == _ONE_DAY and not (options.working_days or on_weekend(days).any())
        hint = " Give working_days=True to leave weekends out." * only_weekdays
        notes.add(f"Took the {timeline.about.unit}s with no row ({sum(~has_row):,}) as 0.{hint}")
    spans = first[: len(table)], last[: len(table)]
    return with_amounts(FailureCounts(tally, ends, about=timeline.about), table, spans)


def _from_stated_ends(table: Table, begins: Numbers, counts: Numbers) -> FailureCounts:
    """Give each row an interval of its own, up to its last day or to the next row's first."""
    column, options = table.column("ends"), table.options
    finishes = read_dates(column, as_written=True) // DAY * DAY
    finishes += DAY * (finishes[:-1] != begins[1:]).any() if begins.size > 1 else DAY
    is_misplaced = (finishes <= begins) | (finishes > np.append(begins[1:], np.inf))
    column.refuse(is_misplaced, "is before its row starts, or after the next does. Correct it.")
    start, end = bounds(options, begins[0], finishes[-1])
    timeline = Timeline(start, end, options.interval or _ONE_DAY, options)
    # The time between one row and the next is an interval with no failure.
    edges = np.unique(timeline.times([*begins, *finishes, end]))
    edges = edges[edges > 0]
    tally = np.bincount(np.searchsorted(edges, timeline.times(finishes)), counts, edges.size)
    spans = timeline.times(begins), timeline.times(finishes)
    return with_amounts(FailureCounts(tally, edges, about=timeline.about), table, spans)


def row_spans(table: Table, days: Numbers) -> tuple[Numbers, Numbers]:
    """Return the moments at which rows begin and finish. With no pattern, each is one day."""
    spacing = _spacing(days, np.diff(np.unique(days)) / DAY) or _ONE_DAY
    return _spans(days, spacing, "ending" in meanings_of(table.column("date").header))


def _spacing(days: Numbers, steps: Numbers) -> Interval | None:
    """Return the time that a row covers, if the dates keep to a pattern."""
    if not steps.size or steps.min() == 1:
        return _ONE_DAY
    same_day = len({date_of(day).day for day in days}) == 1
    if same_day or all(date_of(day + DAY).day == 1 for day in days):
        return _MONTH if np.median(steps) <= 62 else None
    is_telling = steps.size > 2 or steps.min() % 7 == 0
    if is_telling and not (steps % steps.min()).any() and np.median(steps) < 2 * steps.min():
        return Interval(float(steps.min()))
    return None


def _spans(days: Numbers, spacing: Interval, is_ending: bool) -> tuple[Numbers, Numbers]:
    """Return the moments at which each row's time begins and finishes."""
    if spacing == _MONTH:
        months = days.astype(np.int64).astype("datetime64[s]").astype("datetime64[M]")
        edges = np.array([months, months + np.timedelta64(1, "M")]).astype("datetime64[s]")
        return edges[0].astype(float), edges[1].astype(float)
    begins = days - (spacing.size - 1) * DAY * is_ending
    return begins, begins + spacing.size * DAY
