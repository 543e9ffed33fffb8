"""The time axis of a table of counts that has no dates."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.errors import DataError
from bayes_srgm.reading.notes import Notes
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables.numbers import read_numbers
from bayes_srgm.reading.tables.table import Column, Table
from bayes_srgm.reading.text.cells import fold
from bayes_srgm.records.failures import MAX_INTERVALS

_NUMBERED = re.compile(r"([^\d.,+-]*-?)(\d+)([^\d.,]*)")


def interval_ends(
    table: Table, columns: dict[str, int], options: Options, notes: Notes
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Return the order of the rows in time, and where each one's interval ends."""
    if len(table) > MAX_INTERVALS:
        raise DataError(f"The table is past the limit of {MAX_INTERVALS:,} intervals. Merge rows.")
    as_listed = np.arange(len(table))
    role = next((role for role in ("ends", "period", "clock", "widths") if role in columns), None)
    if role is None:
        notes.add("With no time axis given, each row is one unit of time, in the file's order.")
        if (np.diff(table.lines) > 1).any():
            notes.add("Empty rows were not taken as intervals; write 0 for one without failures.")
        return as_listed, np.arange(1, len(table) + 1, dtype=np.float64)
    column = table.column(columns[role])
    values = read_numbers(_without_prefix(column), options.decimal, notes)
    is_stated = any(stated == role for stated, _ in options.columns)
    is_constant = values.size > 1 and np.ptp(values) == 0
    if role == "widths" or (role == "clock" and _are_widths(column, values, columns)):
        column.refuse(values == 0, "makes an interval of no length. Merge the row with the next.")
        notes.add(f"Read {column.name} as the length of each interval.")
        return as_listed, np.cumsum(values)
    order = np.argsort(values, kind="stable")
    ends = values[order]
    if (np.diff(ends) == 0).any():
        at = int(np.argmax(np.diff(ends) == 0))
        remedy = "Correct it, keep one series with where=, or" if not is_constant else "Perhaps"
        raise column.error(
            order[at + 1],
            f"{column.shown(order[at + 1])} repeats {column.place(order[at])}. {remedy} give "
            f'columns={{"widths": {column.name}}} if these are the lengths of the intervals.',
        )
    notes.add(f"Read {column.name} as the time at which each interval ends.")
    if (order != as_listed).any():
        notes.add(f"Put the rows in order of {column.name}.")
    if role == "period" and not is_stated:
        _check_numbering(column, order, ends, options, notes)
    return order, ends


def _without_prefix(column: Column) -> Column:
    """Turn "Week 1", "Week 2" into numbers, if every cell is written alike."""
    matches = [match for cell in column.cells if (match := _NUMBERED.fullmatch(fold(cell)))]
    styles = {(match[1].strip(), match[3].strip()) for match in matches}
    if len(matches) < len(column.cells) or len(styles) > 1 or styles == {("-", "")}:
        return column
    return replace(column, cells=[match[2] for match in matches])


def _are_widths(column: Column, values: NDArray[np.float64], columns: dict[str, int]) -> bool:
    """Decide whether "time" runs from the start, or from the row before as in Rsrat."""
    headers = column.table.layout.headers
    is_rsrat = [fold(headers[columns.get(r, 0)]) for r in ("clock", "counts")] == ["time", "fault"]
    steps, sorted_steps = np.diff(values), np.diff(np.sort(values))
    if not steps.any():
        return values.size > 1
    is_distinct = sorted_steps.all()
    is_even = is_distinct and np.allclose(sorted_steps, sorted_steps[0]) and values.size > 2
    is_ordered = (steps >= 0).all() or (steps <= 0).all()
    is_mostly_distinct = np.count_nonzero(sorted_steps) > 0.75 * steps.size
    if is_even or (is_ordered and is_mostly_distinct and (values.size > 5 or not is_rsrat)):
        return False
    if is_rsrat and not (is_ordered and is_distinct):
        return True
    if is_distinct and "cumulative" in columns:
        return False
    raise column.table.layout.error(
        f"{column.name} may be the time at which each interval ends, or its length. Give "
        f'columns={{"ends": {column.name}}} or columns={{"widths": {column.name}}}.'
    )


def _check_numbering(
    column: Column,
    order: NDArray[np.int64],
    ends: NDArray[np.float64],
    options: Options,
    notes: Notes,
) -> None:
    """Catch weeks of the year, which neither begin at 1 nor keep rising, and mistyped numbers."""
    steps = np.diff(ends)
    if not steps.size:
        return
    usual, longest = np.median(steps), int(np.argmax(steps))
    if ends[0] > 2 * steps.max() - usual and options.start is None:
        raise column.error(
            order[0],
            f"{column.name} begins at {ends[0]:.10g}. Give start={ends[0] - usual:.10g} if "
            "testing began with this row, or start=0 if the row covers all the time before it.",
        )
    if steps[longest] > max(10 * usual, (ends[-1] - ends[0]) / 2):
        raise column.error(
            order[longest + 1],
            f"{column.name} jumps from {ends[longest]:.10g} to {ends[longest + 1]:.10g}. Correct "
            f'it, give columns={{"ends": {column.name}}} if it is right, or columns={{"ends": ""}} '
            "to take each row as one unit of time.",
        )
    if steps[longest] > 1.5 * usual:
        notes.add(f"{column.name} skips numbers; a row's count covers the time since the last.")
