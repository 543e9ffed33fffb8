"""The time axis of a table of counts that has no dates."""

import re

import numpy as np

from bayes_srgm.reading import limits
from bayes_srgm.reading.meanings.non_faults import series_offers
from bayes_srgm.reading.messages import Offer, rows_as_units
from bayes_srgm.reading.tables import Column, Numbers, Positions, Table, read_numbers
from bayes_srgm.reading.text import fold, meanings_of
from bayes_srgm.records.failures import MAX_INTERVALS

_NUMBERED = re.compile(r"([^\d.,+-]*-?)(\d{1,15})([^\d.,]*)")
_RANGE_START = re.compile(r"^\d+ ?([-–~]|to) ?(?=\d)")


def axis_role(table: Table) -> str | None:
    return next((r for r in ("ends", "period", "clock", "widths") if r in table.roles), None)


def interval_ends(table: Table) -> tuple[Positions, Numbers]:
    """Return the order of the rows in time, and where each one's interval ends."""
    limits.check("The table", len(table), MAX_INTERVALS, "intervals")
    notes, as_listed = table.notes, np.arange(len(table))
    if (role := axis_role(table)) is None:
        notes.add("With no time axis given, each row is one unit of time, in the file's order.")
        if (np.diff(table.lines) > 1).any():
            notes.add("Empty rows were not taken as intervals; write 0 for one without failures.")
        return as_listed, np.arange(1.0, len(table) + 1)
    column = table.column(role)
    values = axis_numbers(column)
    if role in ("clock", "widths") and (table.options.states(role) or _are_widths(column, values)):
        column.refuse(values == 0, "makes an interval of no length. Merge the row with the next.")
        notes.add(f"Read {column.name} as the length of each interval.")
        return as_listed, np.cumsum(values)
    order = np.argsort(values, kind="stable")
    if (repeats := np.flatnonzero(np.diff(values[order]) == 0)).size:
        may_be_widths = np.unique(values).size <= 0.75 * values.size
        widths = [column.offer("widths", "if these are the intervals' lengths")] * may_be_widths
        first, second = order[repeats[0] :][:2]
        cause = f"repeats {column.place(first)}, but each interval should have one row."
        raise column.refusal(second, cause, *series_offers(table.take(order), repeats) or widths)
    notes.add(f"Read {column.name} as the time at which each interval ends.")
    if (order != as_listed).any():
        notes.add(f"Put the rows in order of {column.name}.")
    if role == "period" and values.size > 1:
        _check_numbering(table.take(order).column(role), values[order])
    return order, values[order]


def axis_numbers(column: Column) -> Numbers:
    """Read a column's numbers, which may all be written as in "Week 3" or as in "10-20"."""
    cells = (_RANGE_START.sub("to ", fold(cell)) for cell in column.cells)
    matches = list(filter(None, map(_NUMBERED.fullmatch, cells)))
    styles = {(match[1].strip(), match[3].strip()) for match in matches}
    if len(matches) < len(column.cells) or len(styles) > 1 or styles == {("-", "")}:
        return read_numbers(column)
    return np.array([float(match[2]) for match in matches])


def first_start(column: Column, ends: Numbers) -> float:
    """Check a column of starts against the ends, and return where observation starts."""
    starts = read_numbers(column)
    column.refuse(starts > ends, "is after the end of its interval. Correct it.")
    # Days 1 to 5 are followed by days 6 to 10, but hours 0 to 5 by hours 5 to 10.
    is_inclusive = ends.size > 1 and np.allclose(starts[1:], ends[:-1] + 1)
    if not is_inclusive and (apart := np.flatnonzero(~np.isclose(starts[1:], ends[:-1]))).size:
        cause = "is not where the row before ends. Each interval was taken to start there."
        column.table.notes.doubt(str(column.refusal(apart[0] + 1, cause)))
    return max(starts[0] - is_inclusive, 0)


def _are_widths(column: Column, values: Numbers) -> bool:
    """Decide whether "time" or "time interval" runs from the start, or from the row before."""
    table, steps, sorted_steps = column.table, np.diff(values), np.diff(np.sort(values))
    counted = table.headers[table.roles.get("counts", 0)]
    is_rsrat = (fold(column.header), fold(counted)) == ("time", "fault")
    if not steps.any():
        return values.size > 1 or "widths" in table.roles
    is_distinct = sorted_steps.all()
    is_even = is_distinct and np.allclose(sorted_steps, sorted_steps[0]) and values.size > 2
    is_ordered = (steps >= 0).all() or (steps <= 0).all()
    is_mostly_distinct = np.count_nonzero(sorted_steps) > 0.75 * steps.size
    series = series_offers(table.take(np.argsort(values)), np.flatnonzero(sorted_steps == 0))
    if "widths" in table.roles:
        # Read as lengths, 1, 2, 3 would invent growth.
        is_length = "length" in meanings_of(column.header)
        if is_even and not is_length and (is_ordered or values.size > 4):
            return False
        if not (is_ordered and is_mostly_distinct and values.size > (5 if is_length else 3)):
            return is_length or not series
    elif is_even or (is_ordered and is_mostly_distinct and (values.size > 5 or not is_rsrat)):
        return False
    elif is_rsrat and not (is_ordered and is_distinct):
        return True
    elif is_distinct and "cumulative" in table.roles:
        return False
    offers = column.offer("ends", "for the one"), column.offer("widths", "for the other")
    cause = f"{column.name} may be the time at which each interval ends, or its length."
    raise table.refusal(cause, *series or offers)


def _check_numbering(column: Column, ends: Numbers) -> None:
    """Catch weeks of the year, which neither begin at 1 nor keep rising, and mistyped numbers."""
    steps = np.diff(ends)
    usual, longest = np.median(steps), int(np.argmax(steps))
    if ends[0] > 2 * steps.max() - usual and column.table.options.start is None:
        late = Offer("if testing began with this row", start=ends[0] - usual)
        early = Offer("if the row covers all the time before it", start=0)
        raise column.refusal(0, "is the first number, which leaves the start unclear.", late, early)
    if steps[longest] > max(10 * usual, (ends[-1] - ends[0]) / 2):
        offers = rows_as_units(), column.offer("ends", "if the jump is right")
        raise column.refusal(longest + 1, f"is a jump from {ends[longest]:.10g}.", *offers)
    if steps[longest] > 1.5 * usual:
        column.table.notes.add(f"{column.name} skips numbers; a row runs from the one before.")
