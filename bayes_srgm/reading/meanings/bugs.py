"""Trackers' exports, in which each row is one bug."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.errors import DataError
from bayes_srgm.reading.meanings.roles import Plan
from bayes_srgm.reading.meanings.timeline import (
    make_timeline,
    on_weekend,
    whole_days,
    within_window,
)
from bayes_srgm.reading.meanings.totals import check_row_count
from bayes_srgm.reading.notes import Notes, listing, places, quoted
from bayes_srgm.reading.options import Interval, Options
from bayes_srgm.reading.tables.dates import read_dates
from bayes_srgm.reading.tables.table import Table
from bayes_srgm.reading.text.cells import fold, tidy
from bayes_srgm.reading.text.dates import DAY
from bayes_srgm.records.failures import About, FailureCounts, FailureTimes, Record

# Where trackers cut an export short unless told otherwise.
_EXPORT_CAPS = (500, 1000, 10_000)


def read_bugs(table: Table, plan: Plan, options: Options, notes: Notes) -> Record:
    """Return the number of bugs found in each interval, or the time at which each was."""
    notes.add(f"Each row is one bug, dated by {table.layout.name(plan.columns['date'])}.")
    check_row_count(table)
    _check_ragged_rows(table, plan.columns["date"], notes)
    if len(table) in _EXPORT_CAPS and plan.identity and not options.where:
        notes.add(f"There are exactly {len(table):,} rows: check that the export was not capped.")
    if "pull request" in plan.remarks:
        table = _without_pull_requests(table, plan.remarks["pull request"], notes)
    if "type" in plan.remarks:
        _doubt_mixed_types(table, plan.remarks["type"], options, notes)
    column = table.column(plan.columns["date"])
    moments = read_dates(column, options, notes)
    counted = ~_repeats(table, plan.identity, moments, notes)
    moments = moments[counted & within_window(column, moments, options, notes)]

    interval = options.interval or Interval(1)
    timeline = make_timeline(
        *whole_days(moments, interval, options), interval, options.working_days
    )
    if options.working_days and (moved := on_weekend(moments).sum()):
        notes.add(f"Bugs dated on a weekend ({moved:,}) count on the next working day observed.")
    about = About(unit=timeline.unit, calendar=timeline.calendar)
    has_clock = (moments % DAY).any()
    if not (has_clock or plan.identity) and moments.size > 5 and np.ptp(np.diff(moments)) == 0:
        notes.doubt("The dates are evenly spaced: check that a column of counts is not missing.")
    if not has_clock and (options.exact_times or timeline.calendar.days_per_unit < 1):
        raise DataError(
            f"{column.name} has no times of day, which exact_times=True and an interval= under a "
            "day need. Drop the option, or export the times too."
        )
    if not options.exact_times:
        return FailureCounts(timeline.tally(moments), timeline.ends(), about=about)
    tick = 1 if (moments % 60).any() else 60
    resolution = tick / DAY / timeline.calendar.days_per_unit
    times = np.sort(timeline.times(moments))
    return FailureTimes(times, timeline.end, resolution=resolution, about=about)


def _check_ragged_rows(table: Table, date: int, notes: Notes) -> None:
    """A cell lost or gained shifts the later ones, which may put another date in this place."""
    layout = table.layout
    ragged = np.intersect1d(table.ragged, table.lines)
    if not ragged.size:
        return
    neighbours = [index for index in (date - 1, date + 1) if index < len(layout.headers)]
    if date > 0 and any(map(layout.holds_dates, neighbours)) and ragged.size <= 1 + len(table) / 10:
        raise DataError(
            f"On line {ragged[0]}, the number of cells differs from that of the other rows, so "
            f"{layout.name(date)} may hold another column's date. Give the row "
            f"{len(layout.headers)} cells."
        )
    notes.add(f"Counted {places('line', ragged)}, though with an unusual number of cells.")


def _without_pull_requests(table: Table, index: int, notes: Notes) -> Table:
    flags = [cell.strip().lower() not in ("", "false", "0") for cell in table.cells[index]]
    if all(flags):
        raise table.layout.error("every row is a pull request. Export the issues instead.")
    return table.without(np.array(flags), "pull requests, which are not bugs", notes)


def _doubt_mixed_types(table: Table, index: int, options: Options, notes: Notes) -> None:
    if any(index in table.layout.find(name, "where") for name in options.where):
        return
    types: Counter[str] = Counter()
    spelled: dict[str, str] = {}
    for cell, count in Counter(table.cells[index]).items():
        types[spelled.setdefault(fold(cell).strip("."), cell)] += count
    if len(types) > 1:
        name = table.layout.name(index)
        shares = listing(f"{quoted(cell)} ({count:,})" for cell, count in types.most_common(8))
        example = next((cell for cell in types if fold(cell) == "bug"), next(iter(types)))
        notes.doubt(
            f"Every row was counted as a bug, though {name} holds {shares}. To count only some, "
            f"give where={{{name}: {quoted(example)}}}."
        )


def _repeats(
    table: Table, identity: list[int], moments: NDArray[np.float64], notes: Notes
) -> NDArray[np.bool_]:
    """Return which rows list a bug again, as happens where pages of an export overlap."""
    repeats = np.zeros(len(table), dtype=bool)
    if not identity or len(set(map(tidy, table.cells[identity[0]]))) == len(table):
        return repeats
    ids = table.column(identity[0])
    # Among numbered bugs, an id such as "TBD" only holds a place.
    has_numbers = any(character.isdecimal() for cell in ids.cells for character in cell)
    is_significant = str.isdecimal if has_numbers else str.isalnum
    first_rows: dict[str, int] = {}
    for row, parts in enumerate(zip(*(table.cells[index] for index in identity), strict=True)):
        first = first_rows.setdefault("\n".join(map(tidy, parts)), row)
        if first == row or not any(map(is_significant, parts[0])):
            continue
        if moments[row] != moments[first]:
            raise ids.error(
                row,
                f"{ids.shown(row)} is also on {ids.place(first)}, with another date. Correct one "
                'of them, or give columns={"id": ""} to count every row as a bug of its own.',
            )
        repeats[row] = True
    notes.left_out(
        table.layout.noun,
        table.lines[repeats],
        f'the same {ids.name} and date as an earlier row (columns={{"id": ""}} counts every row)',
    )
    return repeats
