"""Tables of failures per interval, or of running totals."""

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.errors import DataError
from bayes_srgm.reading.meanings.axes import interval_ends
from bayes_srgm.reading.meanings.dated_counts import place_on_calendar, row_days
from bayes_srgm.reading.meanings.evidence import COUNTED
from bayes_srgm.reading.meanings.roles import Plan
from bayes_srgm.reading.meanings.totals import check_sums, columns_disagree
from bayes_srgm.reading.meanings.undated import apply_options
from bayes_srgm.reading.notes import Notes
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables.numbers import read_numbers
from bayes_srgm.reading.tables.table import Column, Table
from bayes_srgm.reading.text.cells import tidy
from bayes_srgm.reading.text.headers import meanings_of, unit_of
from bayes_srgm.records.failures import About, FailureCounts, Record

# Counts that vary at random seldom go this many rows without once falling.
_LONG_RISE = 6


def read_counts(table: Table, plan: Plan, options: Options, notes: Notes) -> Record:
    """Return the table's counts in order of time."""
    if options.exact_times:
        raise DataError("exact_times=True needs one row a bug, but this table holds counts.")
    columns = plan.columns
    table = _without_unlabelled_total(table, columns, notes)
    if "date" in columns:
        days = row_days(table.column(columns["date"]), options, notes)
        order = np.argsort(days, kind="stable")
        table = table.take(order)
        counts = _counts(table, columns, options, notes)
        return place_on_calendar(table, columns, days[order], counts, options, notes)
    order, ends = interval_ends(table, columns, options, notes)
    counts = _counts(table.take(order), columns, options, notes)
    is_ordinal = counts.size > 2 and (counts == np.arange(1, counts.size + 1)).all()
    if is_ordinal and not np.allclose(np.diff(ends, 2), 0) and not _is_stated("counts", options):
        raise table.layout.error(
            "the counts run 1, 2, 3, so they may only number the failures. Give "
            'kind="times" if each row is one failure, or else kind="counts".'
        )
    if ends[0] == 0:
        counts, ends = _from_zero(counts, ends, notes)
    units = (unit_of(table.layout.headers[index]) for index in reversed(columns.values()))
    record = FailureCounts(counts, ends, about=About(unit=next(filter(None, units), "")))
    return apply_options(record, options, notes)


def _without_unlabelled_total(table: Table, columns: dict[str, int], notes: Notes) -> Table:
    axes = [index for role, index in columns.items() if role not in ("counts", "cumulative")]
    if "counts" not in columns or not axes or tidy(table.cells[axes[0]][-1]):
        return table
    *cells, last = map(tidy, table.cells[columns["counts"]])
    if all(cell.isdecimal() and len(cell) < 16 for cell in cells) and last == str(
        sum(map(int, cells))
    ):
        return table.without(np.arange(len(table)) == max(len(cells), 1), "a total", notes)
    return table


def _counts(
    table: Table, columns: dict[str, int], options: Options, notes: Notes
) -> NDArray[np.float64]:
    """Return the count of each row of a table that is in order of time."""
    values = {
        role: read_numbers(table.column(index), options.decimal, notes, whole=True)
        for role, index in columns.items()
        if role in ("counts", "cumulative", "indicator")
    }
    if "counts" not in values:
        counts = _differences(table, columns["cumulative"], values["cumulative"], notes)
        if not _is_stated("cumulative", options):
            _check_not_row_sums(table, columns["cumulative"], counts)
        return counts
    counts = values["counts"]
    notes.add(f"Read {table.layout.name(columns['counts'])} as the failures in each interval.")
    check_sums(table, columns["counts"], counts)
    if len(columns) == 1:
        _check_last_is_no_total(table.column(columns["counts"]), counts, options, notes)
    if "cumulative" in values:
        _check_agreement(table, columns, counts, values["cumulative"])
    elif not _is_stated("counts", options):
        _check_not_running_totals(table, columns["counts"], counts, notes)
    return counts + values.get("indicator", 0)


def _is_stated(role: str, options: Options) -> bool:
    return options.kind == role or any(stated == role for stated, _ in options.columns)


def _check_last_is_no_total(
    column: Column, counts: NDArray[np.float64], options: Options, notes: Notes
) -> None:
    """With no axis beside it, nothing marks a sum under the column."""
    if np.count_nonzero(counts) < 5 or counts[-1] != counts[:-1].sum():
        return
    suspicion = f"{column.shown(-1)} is the sum of the rows above, so it may be their total"
    if not _is_stated("counts", options):
        raise column.error(-1, f'{suspicion}. Remove it, or give kind="counts" to count it.')
    notes.doubt(f"On {column.place(-1)}, {suspicion}. It was read as a count.")


def _check_not_row_sums(table: Table, index: int, counts: NDArray[np.float64]) -> None:
    """A "Total" may add up a row's categories, and in a short table rise by chance."""
    meanings = meanings_of(table.layout.headers[index])
    is_short = counts.size < _LONG_RISE or np.count_nonzero(counts) < 4
    if is_short and "total" in meanings and not meanings & {"cumulative", "date"}:
        raise table.layout.error(
            f"{table.layout.name(index)} may be a running total, or each row's own. "
            'Give kind="cumulative" or kind="counts".'
        )


def _differences(
    table: Table, index: int, totals: NDArray[np.float64], notes: Notes
) -> NDArray[np.float64]:
    column = table.column(index)
    counts = np.diff(totals, prepend=0)
    if (counts < 0).any():
        row = int(np.argmax(counts < 0))
        raise column.error(
            row,
            f"the running total {column.name} falls from {totals[row - 1]:.0f} to "
            f'{totals[row]:.0f}. Correct it, or give kind="counts" if each row has its own count.',
        )
    notes.add(f"Read {column.name} as the running total of failures.")
    check_sums(table, index, counts)
    return counts


def _check_agreement(
    table: Table, columns: dict[str, int], counts: NDArray[np.float64], totals: NDArray[np.float64]
) -> None:
    sums = np.cumsum(counts)
    if (sums != totals).any():
        row = int(np.argmax(sums != totals))
        how = f"the counts add up to {sums[row]:.0f}, but the running total is {totals[row]:.0f}"
        raise columns_disagree(table, {kind: columns[kind] for kind in COUNTED}, row, how)


def _check_not_running_totals(
    table: Table, index: int, counts: NDArray[np.float64], notes: Notes
) -> None:
    """A column headed only "Failures" holds running totals about as often as counts."""
    steps = np.diff(counts)
    if counts.size < _LONG_RISE or (steps < 0).any() or np.count_nonzero(steps) < 3:
        return
    column = table.column(index)
    suspicion = f"{column.name} never falls, so it may be a running total"
    meanings = meanings_of(table.layout.headers[index])
    halfway = np.interp(counts.size / 2, np.arange(1, counts.size + 1), counts)
    levels_off = halfway > 0.58 * counts[-1] and counts[-1] >= counts.size
    if levels_off and meanings and not meanings & {"new", "per"}:
        raise table.layout.error(f'{suspicion}. Give kind="cumulative" or kind="counts".')
    notes.doubt(f'{suspicion}. It was read as counts; if it is one, give kind="cumulative".')


def _from_zero(
    counts: NDArray[np.float64], ends: NDArray[np.float64], notes: Notes
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Deal with an axis whose first row is at 0, where no interval can end."""
    if counts[0] == 0 and counts.size > 1:
        notes.add("The row at time 0 has no failures, and was taken as the start of testing.")
        return counts[1:], ends[1:]
    steps = np.diff(ends)
    if not steps.size or not np.allclose(steps, steps[0]):
        raise DataError(
            "The first interval ends at time 0 but has failures. Give each row the time at which "
            'its interval ends, or give columns={"ends": ""} to take each row as one unit.'
        )
    notes.add("The axis begins at 0, so each row was taken to give the start of its interval.")
    return counts, ends + steps[0]
