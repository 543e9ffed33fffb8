"""Tables of failures per interval, or of running totals, with or without dates."""

import numpy as np

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.builders.amounts import with_amounts
from bayes_srgm.reading.builders.daily_fixes import with_fixes
from bayes_srgm.reading.builders.row_checks import check_sums, one_series, series_offers
from bayes_srgm.reading.builders.timeline import (
    Timeline,
    bounds,
    observe,
    on_weekend,
    unobserved_moments,
    whole_days,
)
from bayes_srgm.reading.builders.undated import interval_ends, place_on_axis
from bayes_srgm.reading.builders.unobserved import (
    blank_counts,
    doubt_skipped,
    refuse_blank_counts,
    with_unobserved,
)
from bayes_srgm.reading.messages import Offer, Refusal, kinds, rows_as_units
from bayes_srgm.reading.options import Interval
from bayes_srgm.reading.roles import COUNTED
from bayes_srgm.reading.tables import (
    Column,
    Mask,
    Numbers,
    Positions,
    Table,
    date_of,
    is_total,
    read_dates,
    read_numbers,
)
from bayes_srgm.reading.text import DAY, meanings_of, tidy
from bayes_srgm.records.calendar import parse_days_off
from bayes_srgm.records.failures import FailureCounts, Record

# Counts that vary at random seldom go this many rows without once falling.
_LONG_RISE = 6

_STEADY_ROWS, _SHORTEST_STOP = 8, 3  # working days, as a holiday or two may not have been declared

_ONE_DAY = Interval(1)
_MONTH = Interval(1, "month")


def read_counts(table: Table) -> Record:
    """Return the table's counts in order of time."""
    if table.options.exact_times:
        raise Refusal(naming("{exact_times} needs one row a bug, but this table holds counts."))
    table = one_series(_without_totals(table), next(r for r in COUNTED if r in table.roles))
    if "date" in table.roles:
        days, inside, quiet = observe(table, are_bugs=False)
        order = np.argsort(days, kind="stable")
        table, days, inside = table.take(order), days[order], inside[order]
        refuse_repeated_days(table, days)
        counts = _counts(table)
        record = place_on_calendar(table.take(inside), days[inside], counts[inside], quiet)
        times = _times_of_days(record, days, inside)
        refuse_blank_counts(record, table, times)
        return with_fixes(record, table, counts, times)
    table, ends = interval_ends(table)
    counts = _counts(table)
    is_ordinal = counts.size > 2 and (counts == np.arange(1, counts.size + 1)).all()
    if is_ordinal and not np.allclose(np.diff(ends, 2), 0) and not table.options.states("counts"):
        cause = "the counts run 1, 2, 3, so they may only number the failures."
        raise table.refusal(cause, *kinds("times", "counts"))
    return place_on_axis(table, ends, counts)


def _times_of_days(record: Record, days: Numbers, inside: Mask) -> Numbers:
    """Return a time within each row. Rows outside the record are at minus or plus infinity."""
    assert record.about.calendar is not None
    # A weekend has no length on an axis of working days, and counts with the Monday after it.
    times = record.about.calendar.times_at(days.astype("datetime64[s]")) + 1e-6
    outside = np.where(days < days[inside][0], -np.inf, np.inf)
    return np.where(inside, np.minimum(times, record.end), outside)


def _without_totals(table: Table) -> Table:
    """Leave out totals that are labelled in a column of their own, or have no label at all."""
    for column in map(table.column, table.signs["remarks"]):
        if 0 < (totals := np.array(list(map(is_total, column.cells)))).sum() < len(table):
            return table.without(totals, f"totals, by {column.name}")
    axis = [role for role in table.roles if role not in COUNTED]
    if "counts" not in table.roles or not axis or tidy(table.column(axis[0]).cells[-1]):
        return table
    *cells, last = map(tidy, table.column("counts").cells)
    are_whole = cells and all(cell.isdecimal() and len(cell) < 16 for cell in cells)
    is_sum = bool(are_whole) and last == str(sum(map(int, cells)))
    return table.without((np.arange(len(table)) == len(cells)) & is_sum, "a total")


def _counts(table: Table) -> Numbers:
    """Return the count of each row of a table that is in order of time."""
    roles = [role for role in (*COUNTED, "indicator") if role in table.roles]
    has_count = ~blank_counts(table)
    values = {role: np.zeros(len(table)) for role in roles}
    for role, numbers in values.items():
        numbers[has_count] = read_numbers(table.take(has_count).column(role), whole=True)
    if "counts" not in values:
        return _differences(table.column("cumulative"), values["cumulative"])
    column, counts = table.column("counts"), values["counts"]
    table.notes.add(f"Read {column.name} as the failures in each interval.")
    check_sums(column, counts)
    if np.count_nonzero(counts) > 4 and counts[-1] == counts[:-1].sum():
        cause = "is the sum of the rows above, so it may be their total. If it is, remove it."
        if len(table.roles) == 1 and not table.options.states("counts"):
            raise column.refusal(-1, cause + naming(" Stating {kind} would count it."))
        table.notes.doubt("total_row", column.remark(-1, f"{cause} It was read as a count."))
    if "cumulative" in values:
        sums = np.cumsum(counts)
        for row in np.flatnonzero(sums != values["cumulative"])[:1]:
            cause = f"and {column.name} disagree: the counts add up to {sums[row]:.0f}."
            raise table.column("cumulative").refusal(row, cause, *kinds(*COUNTED))
    elif not table.options.states("counts"):
        _check_not_running_totals(column, counts)
    return counts + values.get("indicator", 0)


def _differences(column: Column, totals: Numbers) -> Numbers:
    table, counts, meanings = column.table, np.diff(totals, prepend=0), meanings_of(column.header)
    # A "Total" may add up a row's categories, and in a short table rise by chance.
    may_be_own = "total" in meanings and not meanings & {"cumulative", "date"}
    if (falls := np.flatnonzero(counts < 0)).size:
        row = falls[0]
        cause = f"is a running total that falls from {totals[row - 1]:.0f} to {totals[row]:.0f}."
        if falls.size > max(1, counts.size / 4) or (may_be_own and counts.size < _LONG_RISE):
            raise column.refusal(row, cause, *kinds("counts"))
        raise column.refusal(
            row, cause + naming(" Correct it, or say what else it is with {kind}.")
        )
    is_short = counts.size < _LONG_RISE or np.count_nonzero(counts) < 4
    if may_be_own and is_short and not table.options.states("cumulative"):
        cause = f"{column.name} may be a running total, or each row's own."
        raise table.refusal(cause, *kinds(*COUNTED))
    table.notes.add(f"Read {column.name} as the running total of failures.")
    check_sums(column, counts)
    return counts


def _check_not_running_totals(column: Column, counts: Numbers) -> None:
    """A column headed only "Failures" holds running totals about as often as counts."""
    steps, meanings = np.diff(counts), meanings_of(column.header)
    if counts.size < _LONG_RISE or (steps < 0).any() or np.count_nonzero(steps) < 3:
        return
    suspicion = f"{column.name} never falls, so it may be a running total."
    halfway = np.interp(counts.size / 2, np.arange(1, counts.size + 1), counts)
    levels_off = halfway > 0.58 * counts[-1] and counts[-1] >= counts.size
    if levels_off and meanings and not meanings & {"new", "per"}:
        raise column.table.refusal(suspicion, *kinds("cumulative", "counts"))
    column.table.notes.doubt(
        "running_total", f"{suspicion} It was read as counts.", *kinds("cumulative")
    )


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
    if "ends" in table.roles:
        last_days = _stated_ends(table, days)
        if spacing in (None, _ONE_DAY):
            return _from_stated_ends(table, days, last_days, counts, _ONE_DAY)
        if _skips(table, days, last_days).size:
            return _from_stated_ends(table, days, last_days, counts, spacing or _ONE_DAY)
    if spacing is None and options.interval is None and not is_running:
        cause = "the dates are not daily, weekly or monthly, so what each count covers is unclear."
        alone = Offer("if it covers its own date alone", interval="day")
        raise table.refusal(cause, alone, rows_as_units("date"))
    # If no row is missing, the rows really are this far apart.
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
        remedy = naming(
            "Give an {interval} that is a whole number of rows, and a {start} where one begins."
        )
        raise Refusal("The rows' counts cannot be split between intervals. " + remedy)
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
        hint = naming(
            " Give {working_days} to leave weekends out." * only_weekdays, working_days=True
        )
        notes.add(f"Took the {timeline.about.unit}s with no row ({sum(~has_row):,}) as 0." + hint)
    spans = first[: len(table)], last[: len(table)]
    record = with_unobserved(
        FailureCounts(tally, ends, about=timeline.about), timeline.unobserved()
    )
    if not any(stop >= record.end for _, stop in record.unobserved):
        _doubt_early_stop(table, np.unique(begins), finishes.max(), timeline)
    return with_amounts(record, table, spans)


def _doubt_early_stop(table: Table, begins: Numbers, last: float, timeline: Timeline) -> None:
    """A table that had a row at every step, and then has none, is more likely stale than quiet."""
    steps, end = np.diff(begins[-_STEADY_ROWS:]), timeline.span[1]
    if begins.size < _STEADY_ROWS or np.median(steps) > 1.1 * steps.min():
        return
    # The last day is left out, as it may have only just begun.
    days = np.arange(last, end - DAY, DAY).astype("datetime64[s]").astype("datetime64[D]")
    missed = np.sum(np.is_busday(days) & ~timeline.calendar.days_off.include(days))
    skips_rows = np.ptp(steps) > (3 if steps.min() > DAY else 2) * DAY  # beyond months or weekends
    if missed >= _SHORTEST_STOP and not (skips_rows and end - last <= 2 * steps.max()):
        text = "The table looks stale: its rows stop on {}, and the time until {end} counts as "
        text += "free of failures. Add the later rows, with 0 where none was found."
        table.notes.doubt("stale_export", naming(text, date_of(last - 1)))


def _stated_ends(table: Table, begins: Numbers) -> Numbers:
    """Return when each row finishes. Its end is its last day, unless it is the next row's first."""
    finishes = read_dates(table.column("ends"), as_written=True) // DAY * DAY
    return finishes + DAY * (not (finishes[:-1] == begins[1:]).any())


def _skips(table: Table, begins: Numbers, finishes: Numbers) -> Positions:
    """Return the rows before which a working day is skipped. A filter may skip rows of 0."""
    first, last = (
        m.astype("datetime64[s]").astype("datetime64[D]") for m in (finishes[:-1], begins[1:])
    )
    years = (date_of(moment).year for moment in (begins[0], begins[-1]))
    off = parse_days_off(() if table.options.holidays is None else table.options.holidays, *years)
    week = [day < 5 and day not in off.weekdays for day in range(7)]
    skipped = np.busday_count(first, last, week if any(week) else "1111111", list(off.dates))
    return np.flatnonzero((skipped > 0) & (not table.filtered.size)) + 1


def _from_stated_ends(
    table: Table, begins: Numbers, finishes: Numbers, counts: Numbers, spacing: Interval
) -> FailureCounts:
    """Give each row an interval of its own."""
    column, options = table.column("ends"), table.options
    is_misplaced = (finishes <= begins) | (finishes > np.append(begins[1:], np.inf))
    column.refuse(is_misplaced, "is before its row starts, or after the next does. Correct it.")
    start, end = bounds(options, begins[0], finishes[-1])
    if options.working_days and spacing not in (_ONE_DAY, _MONTH):
        spacing = Interval(spacing.size / 7, "week")
    timeline = Timeline(start, end, options.interval or spacing, options)
    # The time between one row and the next is an interval with no failure, or else unobserved.
    edges = np.unique(timeline.times([*begins, *finishes, end]))
    edges = edges[edges > 0]
    tally = np.bincount(np.searchsorted(edges, timeline.times(finishes)), counts, edges.size)
    rows = _skips(table, begins, finishes) if "counts" in table.roles else np.arange(0)
    skipped = [(finishes[row - 1], begins[row]) for row in rows]
    doubt_skipped(table.column("date"), rows, skipped, unobserved_moments(options))
    record = FailureCounts(tally, edges, about=timeline.about)
    spans = timeline.times(begins), timeline.times(finishes)
    return with_amounts(with_unobserved(record, timeline.unobserved(*skipped)), table, spans)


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
