"""Trackers' exports, in which each row is one bug."""

from dataclasses import replace

import numpy as np

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.builders import row_checks
from bayes_srgm.reading.builders.closings import read_closings
from bayes_srgm.reading.builders.row_checks import check_row_count, doubt_one_page
from bayes_srgm.reading.builders.timeline import Timeline, observe, on_weekend, whole_days
from bayes_srgm.reading.messages import Offer, Refusal, places
from bayes_srgm.reading.options import Interval
from bayes_srgm.reading.tables import Mask, Numbers, Table
from bayes_srgm.reading.text import DAY, tidy
from bayes_srgm.records.bugs import Bugs
from bayes_srgm.records.failures import About, FailureCounts, FailureTimes, Record


def read_bugs(table: Table) -> Record:
    """Return the number of bugs found in each interval, or the time at which each was."""
    options, notes, name = table.options, table.notes, table.column("date").name
    notes.add(f"Each row is one bug, dated by {name}.")
    doubt_one_page(table)
    check_row_count(table)
    table = row_checks.without_pull_requests(row_checks.without_unfilled_end(table, "date"))
    _check_ragged_rows(table)
    if row_checks.says_closing(table, table.signs["titles"]):
        is_last = np.arange(len(table)) == len(table) - 1
        table = table.without(is_last, "it only closes the observation", observed=True)
    moments, inside, quiet = observe(table)
    counted = inside & ~_repeats(table, moments)
    row_checks.doubt_mixed_rows(table.take(counted), are_bugs=True)
    latest, moments = float(moments.max()), moments[counted]

    interval = options.interval or Interval(1)
    span = whole_days(np.append(moments, quiet), interval, options)
    timeline = Timeline(*span, interval, options)
    timeline.note_days_off(notes, moments)
    if options.working_days and (moved := on_weekend(moments).sum()):
        notes.add(f"Bugs dated on a weekend ({moved:,}) count on the next working day observed.")
    has_clock = (moments % DAY).any()
    if not (has_clock or table.signs["identity"] or moments.size < 6 or np.diff(moments, 2).any()):
        cause = "The dates are evenly spaced: check that no column of counts is missing."
        notes.doubt("even_dates", cause)
    if not has_clock and (options.exact_times or timeline.calendar.days_per_unit < 1):
        cause = "{} has no times of day, which {exact_times} and an {interval} under a day need."
        raise Refusal(naming(cause, name) + " Drop the option, or export the times too.")
    about = _about(table.take(counted), moments, timeline, latest)
    if not options.exact_times:
        return FailureCounts(timeline.tally(moments), timeline.ends(), about=about)
    resolution = (1 if (moments % 60).any() else 60) / DAY / timeline.calendar.days_per_unit
    times = np.sort(timeline.times(moments))
    return FailureTimes(times, timeline.end, resolution=resolution, about=about)


def _about(table: Table, found: Numbers, timeline: Timeline, latest: float) -> About:
    end = timeline.span[1]
    closed, state, fixes = read_closings(table, found, timeline, latest < end)
    blank = np.full(len(table), "", object)
    ids = [np.array(table.column(i).cells, object) for i in table.signs["identity"]] or [blank]
    times = np.array([end, end, np.nanmax([latest, *closed])]).astype("datetime64[s]")
    dates = np.array([found, closed]).astype("datetime64[s]")
    bugs = Bugs(dates[0], dates[1], state.astype(object), blank, ids[0], *times)
    return replace(timeline.about, fixes=fixes, bugs=bugs)


def _check_ragged_rows(table: Table) -> None:
    """A cell lost or gained shifts the later ones, which may put another date in this place."""
    date, ragged = table.roles["date"], np.intersect1d(table.ragged, table.lines)
    is_beside_dates = date > 0 and any(map(table.holds_dates, (date - 1, date + 1)))
    if is_beside_dates and 0 < ragged.size <= 1 + len(table) / 10:
        cause = f"On line {ragged[0]}, cells are missing or extra, so {table.names(date)} may hold"
        raise Refusal(f"{cause} another column's date. Give the row {len(table.headers)} cells.")
    if ragged.size:
        table.notes.add(f"Counted {places('line', ragged)}, despite an unusual number of cells.")


def _repeats(table: Table, moments: Numbers) -> Mask:
    """Return which rows list a bug again, as happens where pages of an export overlap."""
    repeats = np.zeros(len(table), dtype=bool)
    identity = list(map(table.column, table.signs["identity"]))
    if not identity or len(set(map(tidy, (ids := identity[0]).cells))) == len(table):
        return repeats
    # Among numbered bugs, an id such as "TBD" is a placeholder, and may repeat.
    has_numbers = any(character.isdecimal() for cell in ids.cells for character in cell)
    is_significant = str.isdecimal if has_numbers else str.isalnum
    first_rows: dict[str, int] = {}
    for row, parts in enumerate(zip(*(column.cells for column in identity), strict=True)):
        first = first_rows.setdefault("\n".join(map(tidy, parts)), row)
        repeats[row] = first != row and any(map(is_significant, parts[0]))
        if repeats[row] and moments[row] != moments[first]:
            offer = Offer("if every row is a bug of its own", columns={"id": ""})
            raise ids.refusal(row, f"is also on {ids.place(first)}, with another date.", offer)
    reason = "the same {} and date as an earlier row ({columns} counts them)"
    table.left_out(table.lines[repeats], naming(reason, ids.name, columns={"id": ""}))
    return repeats
