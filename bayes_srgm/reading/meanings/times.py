"""Tables with one failure a row: its time, or the gap before it."""

import re

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.reading.meanings.evidence import TIMED
from bayes_srgm.reading.meanings.roles import Plan
from bayes_srgm.reading.meanings.totals import check_sums, columns_disagree
from bayes_srgm.reading.meanings.undated import apply_options
from bayes_srgm.reading.notes import Notes
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables.dates import read_dates
from bayes_srgm.reading.tables.numbers import read_numbers
from bayes_srgm.reading.tables.table import Column, Table
from bayes_srgm.reading.text.cells import fold
from bayes_srgm.reading.text.headers import meanings_of, unit_of
from bayes_srgm.records.failures import About, FailureTimes, Record

# Gaps seldom come in order of size for this many rows.
_LONG_RISE = 8
_FLAGS = {"1": 1, "1.0": 1, "1,0": 1, "true": 1, "0": 0, "0.0": 0, "0,0": 0, "false": 0}
_END = re.compile(r"(test )?end( of (test|testing|observation))?|censored|no failure")

Numbers = NDArray[np.float64]


def read_times(table: Table, plan: Plan, options: Options, notes: Notes) -> Record:
    """Return the failure times, and the end of observation if the table gives one."""
    columns = dict(plan.columns)
    is_numbered = "id" in columns
    if is_numbered:
        table = _in_numbered_order(table, columns["id"], options, notes)
    elif "date" in columns:
        table = _in_dated_order(table, columns["date"], options, notes)
    values = {
        role: read_numbers(table.column(index), options.decimal, notes, signed=True)
        for role, index in columns.items()
        if role in ("times", "gaps", "clock")
    }
    failed = _failed(table, columns, options, notes)
    if "event" in plan.remarks:
        events = table.column(plan.remarks["event"])
        if _END.fullmatch(fold(events.cells[-1])):
            notes.add(f"Took {events.shown(-1)} as the end of observation, not as a failure.")
            failed[-1] = False
    for role, numbers in values.items():
        column = table.column(columns[role])
        if numbers[-1] < 0:
            notes.add(f"The negative number on {column.place(-1)} ends observation, not a failure.")
            numbers[-1], failed[-1] = -numbers[-1], False
        column.refuse(numbers < 0, "is negative, which only the last row may be. Correct it.")
    if "clock" in values:
        role = _times_or_gaps(table.column(columns["clock"]), values["clock"], failed, columns)
        columns[role], values[role] = columns["clock"], values["clock"]

    role = "times" if "times" in values else "gaps"
    column = table.column(columns[role])
    if role == "gaps":
        notes.add(f"Read {column.name} as the times between failures.")
        check_sums(table, columns["gaps"], values["gaps"])
        times = np.cumsum(values["gaps"])
    else:
        notes.add(f"Read {column.name} as failure times, counted from the start.")
        order = _order_of_times(column, values, is_numbered, notes)
        if "gaps" in values:
            _check_agreement(
                table.take(order), columns, values["times"][order], values["gaps"][order]
            )
        times, failed = values["times"][order], failed[order]
    about = About(unit=unit_of(table.layout.headers[columns[role]]))
    return apply_options(
        FailureTimes(times[failed], times[-1] or None, about=about), options, notes
    )


def _in_numbered_order(table: Table, index: int, options: Options, notes: Notes) -> Table:
    column = table.column(index)
    numbers = read_numbers(column, options.decimal, notes)
    order = np.argsort(numbers, kind="stable")
    steps = np.diff(numbers[order])
    header = table.layout.headers[index]
    is_sequence = fold(header) == "fn" or "id" not in meanings_of(header)
    wrong = (steps == 0) | ((steps != 1) & is_sequence & (not options.where))
    if wrong.any():
        before, row = order[np.argmax(wrong)], order[np.argmax(wrong) + 1]
        raise column.error(
            row,
            f"{column.name} goes from {numbers[before]:.10g} to {numbers[row]:.10g}, so a failure "
            'is missing or repeated. Correct it, or give columns={"id": ""} to ignore the numbers.',
        )
    if (np.diff(order) < 0).any():
        notes.add(f"Put the rows in order of {column.name}.")
    return table.take(order)


def _in_dated_order(table: Table, index: int, options: Options, notes: Notes) -> Table:
    """Gaps mean something only in order, and a log may well have its newest entry first."""
    column = table.column(index)
    steps = np.diff(read_dates(column, options, notes), prepend=-np.inf)
    if (steps < 0).any() and (steps[1:] <= 0).all():
        notes.add(f"Reversed the rows, since {column.name} has the newest first.")
        return table.take(np.arange(len(table))[::-1])
    column.refuse(
        steps < 0,
        'is earlier than the row before. Sort the rows, or give columns={"date": ""} to take '
        "them as they stand.",
    )
    return table


def _failed(
    table: Table, columns: dict[str, int], options: Options, notes: Notes
) -> NDArray[np.bool_]:
    """Return which rows end in a failure; the others only add failure-free time."""
    if "indicator" not in columns:
        return np.ones(len(table), dtype=bool)
    column = table.column(columns["indicator"])
    flags = np.array([_FLAGS.get(fold(cell), -1) for cell in column.cells])
    column.refuse(flags < 0, "should be 1 for a failure or 0 for failure-free time. Correct it.")
    if "counts" in columns:
        counted = table.column(columns["counts"])
        counted.refuse(
            read_numbers(counted, options.decimal, notes, whole=True) > 0,
            'counts failures whose times are unknown, while others have times. Give kind="counts" '
            "to count them all by interval.",
        )
    if not flags.all():
        notes.add(f"Rows with 0 in {column.name} are time without a failure.")
    return flags == 1


def _times_or_gaps(
    column: Column, values: Numbers, failed: NDArray[np.bool_], columns: dict[str, int]
) -> str:
    """Decide what a column headed only "time" holds."""
    steps = np.diff(values[failed])
    rises = (steps >= 0).all() and steps.any()
    follows_convention = "indicator" in columns or not failed[-1]
    if follows_convention and not (rises and values[-1] >= values.max()):
        return "gaps"
    if "counts" in columns and values.size < _LONG_RISE:
        return "gaps"
    is_ordered = rises or ((steps <= 0).all() and "id" not in columns)
    if not follows_convention and is_ordered and np.count_nonzero(steps) >= _LONG_RISE - 1:
        return "times"
    raise column.table.layout.error(
        f"{column.name} may count from the start of testing or from the failure before. Give "
        'kind="times" or kind="gaps"; or, for a number in each interval, kind="counts" or '
        'kind="cumulative".'
    )


def _order_of_times(
    column: Column, values: dict[str, Numbers], is_numbered: bool, notes: Notes
) -> NDArray[np.int64]:
    times = values["times"]
    falls = np.diff(times) < 0
    if is_numbered and falls.any():
        row = int(np.argmax(falls)) + 1
        raise column.error(
            row,
            f"{column.name} falls from {times[row - 1]:.10g} to {times[row]:.10g}. Correct it, "
            'give kind="gaps" if these are times between failures, or columns={"id": ""} to sort '
            "them regardless of the failures' numbers.",
        )
    if falls.any():
        sentence = f"Put the rows in order of {column.name}."
        if "gaps" in values or (np.diff(times) <= 0).all():
            notes.add(sentence)
        else:
            notes.doubt(f'{sentence} If these are times between failures, give kind="gaps".')
    # Of failures at one time, the first is the one with a gap before it.
    return np.lexsort((-values.get("gaps", times), times))


def _check_agreement(table: Table, columns: dict[str, int], times: Numbers, gaps: Numbers) -> None:
    both = np.append(times, gaps)
    decimals = next(
        (d for d in range(9) if np.allclose(both, both.round(d), rtol=1e-12, atol=0)), 9
    )
    # Columns that were rounded separately may differ in their last digit.
    slack = 1.5 * 10.0**-decimals if decimals else 0.0
    steps = np.diff(times, prepend=0)
    wrong = abs(steps - gaps) > slack + 1e-12 * times
    if wrong.any():
        row = int(np.argmax(wrong))
        how = f"the gap is {gaps[row]:.10g}, but the time moves on by {steps[row]:.10g}"
        raise columns_disagree(table, {kind: columns[kind] for kind in TIMED}, row, how)
