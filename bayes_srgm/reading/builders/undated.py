"""The time axis of a table that has no dates, and what the options mean on it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bayes_srgm._core.messages import Message, argument, naming
from bayes_srgm.reading import limits
from bayes_srgm.reading.builders.amounts import with_amounts
from bayes_srgm.reading.builders.daily_fixes import with_fixes
from bayes_srgm.reading.builders.row_checks import series_offers
from bayes_srgm.reading.builders.unobserved import (
    Pairs,
    doubt_skipped,
    refuse_blank_counts,
    with_unobserved,
)
from bayes_srgm.reading.messages import Notes, Offer, Refusal, rows_as_units
from bayes_srgm.reading.roles import AXES
from bayes_srgm.reading.tables import Column, Numbers, Table, read_numbers
from bayes_srgm.reading.text import fold, meanings_of, unit_of
from bayes_srgm.records.failures import (
    MAX_INTERVALS,
    About,
    FailureCounts,
    FailureTimes,
    Record,
    changed,
)

_NUMBERED = re.compile(r"([^\d.,+-]*-?)(\d{1,15})([^\d.,]*)")
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
_RANGE_START = re.compile(r"^\d+ ?([-–~]|to) ?(?=\d)")


def interval_ends(table: Table) -> tuple[Table, Numbers]:
    """Return the rows in order of time, and where each one's interval ends."""
    limits.check("The table", len(table), MAX_INTERVALS, "intervals")
    notes = table.notes
    if not (role := next((role for role in AXES if role in table.roles), None)):
        notes.add("With no time axis given, each row is one unit of time, in the file's order.")
        if (np.diff(table.lines) > 1).any():
            notes.add("Empty rows were not taken as intervals; write 0 for one without failures.")
        return table, np.arange(1.0, len(table) + 1)
    column = table.column(role)
    values = _axis_numbers(column)
    if role in ("clock", "widths") and (table.options.states(role) or _are_widths(column, values)):
        column.refuse(values == 0, "makes an interval of no length. Merge the row with the next.")
        notes.add(f"Read {column.name} as the length of each interval.")
        return table, np.cumsum(values)
    order = np.argsort(values, kind="stable")
    table, ends = table.take(order), values[order]
    if (repeats := np.flatnonzero(np.diff(ends) == 0)).size:
        may_be_widths = np.unique(values).size <= 0.75 * values.size
        widths = [table.offer("widths", column.index, "if these are their lengths")] * may_be_widths
        first, second = order[repeats[0] :][:2]
        cause = f"repeats {column.place(first)}, but each interval should have one row."
        raise column.refusal(second, cause, *series_offers(table, repeats) or widths)
    notes.add(f"Read {column.name} as the time at which each interval ends.")
    if (np.diff(order) < 0).any():
        notes.add(f"Put the rows in order of {column.name}.")
    if role == "period" and values.size > 1:
        _check_numbering(table.column(role), ends)
    return table, ends


def place_on_axis(table: Table, ends: Numbers, counts: Numbers) -> Record:
    start, skipped = _starts(table.column("starts"), ends) if "starts" in table.roles else (0, [])
    start = min([start, *(first for first, _ in _stated_stretches(table))])
    quiet = replace(table, kept=table.filtered)
    axes = table.roles.keys() & {"ends", "period", "clock"}
    later = [_axis_numbers(quiet.column(r)).max() for r in axes if len(quiet)]
    if ends[0] == 0:
        counts, ends = _from_zero(table, counts, ends)
    units = (unit_of(table.headers[index]) for index in reversed(table.roles.values()))
    about = About(unit=next(filter(None, units), ""))
    has_times = "indicator" in table.roles and table.options.kind != "counts"
    exact = read_numbers(table.column("indicator"))[-ends.size :] if has_times else None
    record: Record = FailureCounts(counts, ends, exact=exact, about=about)
    record = apply_options(record, table, start, max(later, default=0), skipped)
    edges = np.append(0.0, ends) - _number("start", table.options.start, start)
    table = table.take(np.arange(-ends.size, 0))
    refuse_blank_counts(record, table, edges[1:])
    record = with_fixes(record, table, counts, edges[1:])
    if record.end > edges[-1] * (1 + 1e-9):
        if table.signs["effort"] or table.signs["covariates"]:
            raise Refusal("The rows stop before observation ends. Add rows for the time between.")
        return record
    begins = edges[:-1].copy()
    for first, last in np.reshape(skipped, (-1, 2)) + edges[0]:
        begins[np.isclose(begins, first)] = last
    return with_amounts(record, table, (begins, edges[1:]))


def _axis_numbers(column: Column) -> Numbers:
    """Read a column's numbers, which may all be written as in "Week 3" or as in "10-20"."""
    cells = (_RANGE_START.sub("to ", fold(cell)) for cell in column.cells)
    matches = list(filter(None, map(_NUMBERED.fullmatch, cells)))
    styles = {(match[1].strip(), match[3].strip()) for match in matches}
    if len(matches) < len(column.cells) or len(styles) > 1 or styles == {("-", "")}:
        return read_numbers(column)
    return np.array([float(match[2]) for match in matches])


def _starts(column: Column, ends: Numbers) -> tuple[float, Pairs]:
    """Check a column of starts against the ends. Return the first, and the time that rows skip."""
    table, starts = column.table, read_numbers(column)
    column.refuse(starts > ends, "is after the end of its interval. Correct it.")
    # Days 1 to 5 are followed by days 6 to 10, but hours 0 to 5 by hours 5 to 10.
    is_inclusive = ends.size > 1 and np.isclose(np.min(starts[1:] - ends[:-1]), 1)
    starts = starts - is_inclusive
    apart = np.flatnonzero(~np.isclose(starts[1:], ends[:-1])) + 1
    # A filter may have left out rows of 0, and a running total covers the time between its rows.
    can_skip = "counts" in table.roles and not table.filtered.size
    rows = [row for row in apart if can_skip and starts[row] > ends[row - 1]]
    skipped = [(ends[row - 1], starts[row]) for row in rows]
    doubt_skipped(column, rows, skipped, _stated_stretches(table))
    for row in np.setdiff1d(apart, rows)[:1]:
        cause = "is not where the row before ends. Each interval was taken to start there."
        table.notes.doubt("misplaced_start", column.remark(row, cause))
    return max(starts[0], 0), skipped


def _stated_stretches(table: Table) -> Pairs:
    pairs = []
    for texts in table.options.unobserved:
        start, stop = (_number("unobserved", text, 0) for text in texts)
        if start >= stop:
            raise Refusal(
                naming("{unobserved} stops before it starts.", unobserved="..".join(texts))
            )
        pairs.append((start, stop))
    return pairs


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
        # If 1, 2, 3 were read as lengths, the rate would seem to fall.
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
    offers = [table.offer(role, column.index) for role in ("ends", "widths")]
    cause = f"{column.name} may be the time at which each interval ends, or its length."
    raise table.refusal(cause, *series or offers)


def _check_numbering(column: Column, ends: Numbers) -> None:
    """Catch weeks of the year, which neither begin at 1 nor keep rising, and mistyped numbers."""
    steps = np.diff(ends)
    stated = _stated_stretches(column.table)
    for first, last in stated:  # what the user accounts for is no jump
        steps = steps - np.diff(np.clip(ends, first, last))
    is_start_known = column.table.options.start is not None or any(s < ends[0] for s, _ in stated)
    usual, longest = np.median(steps), int(np.argmax(steps))
    if ends[0] > 2 * steps.max() - usual and not is_start_known:
        late = Offer("if testing began with this row", start=ends[0] - usual)
        early = Offer("if the row covers all the time before it", start=0)
        raise column.refusal(0, "is the first number, which leaves the start unclear.", late, early)
    if steps[longest] > max(10 * usual, (ends[-1] - ends[0]) / 2):
        offers = rows_as_units(), column.table.offer("ends", column.index, "if the jump is right")
        raise column.refusal(longest + 1, f"is a jump from {ends[longest]:.10g}.", *offers)
    if steps[longest] > 1.5 * usual:
        column.table.notes.add(f"{column.name} skips numbers; a row runs from the one before.")


def _from_zero(table: Table, counts: Numbers, ends: Numbers) -> tuple[Numbers, Numbers]:
    """Deal with an axis whose first row is at 0, where no interval can end."""
    if counts[0] == 0 and counts.size > 1:
        table.notes.add("The row at time 0 has no failures, and was taken as the start of testing.")
        return counts[1:], ends[1:]
    steps = np.diff(ends)
    if not steps.size or not np.allclose(steps, steps[0]):
        cause = "The first interval ends at time 0 but has failures. Each row should give its end."
        raise Refusal(cause, rows_as_units())
    table.notes.add("The axis begins at 0, so each row was taken to give its interval's start.")
    return counts, ends + steps[0]


def apply_options(
    record: Record,
    table: Table,
    start: float = 0,
    end: float = 0,
    skipped: Sequence[tuple[float, float]] = (),
) -> Record:
    """Cut the record to the user's window, or else this one, and count in the user's intervals."""
    options, notes = table.options, table.notes
    if options.working_days:
        raise Refusal(
            naming("{working_days} needs dates, and this table has none. Drop the option.")
        )
    if options.end is not None or end > record.end:
        record = _until(record, _number("end", options.end, end), notes)
    elif isinstance(stated := table.facts.get("end"), int | float):
        offer = Offer("if it ends observation", end=stated)
        notes.doubt("unread_end", 'The field "end" was not read.', offer)
    if start := _number("start", options.start, start):
        record = _since(record, start, notes)
    stated = [(first - start, last - start) for first, last in _stated_stretches(table)]
    if options.end is None and any(last > record.end * (1 + 1e-9) for _, last in stated):
        cause = "{unobserved} runs past the last row, at {:g}. Give the end of testing as {end}."
        raise Refusal(naming(cause, record.end + start))
    record = with_unobserved(record, [*stated, *((a - start, b - start) for a, b in skipped)])
    if options.interval is None:
        return record
    (width, unit), own = options.interval, record.about.unit
    if unit not in ("", own):
        if not {unit, own} <= _SECONDS.keys():
            raise Refusal(
                naming("A {} has no length on this axis. Give {interval} as a number.", unit)
            )
        width = width * _SECONDS[unit] / _SECONDS[own]
    notes.add(f"Counted the failures in intervals of {width:g}.")
    return record.bin(width)


def _number(option: str, text: str | None, default: float) -> float:
    with suppress(ValueError):
        if 0 <= (value := default if text is None else float(text)) < np.inf:
            return value
    raise Refusal(
        Message(argument(option, text), " should be a number, as the table has no dates.")
    )


def _until(record: Record, end: float, notes: Notes) -> Record:
    if end <= record.end:
        cut = record.truncate(end)
        lost = record.n_failures - cut.n_failures
        notes.add(f"Stopped at {cut.end:g}, leaving out {lost:,} failures.")
        return cut
    notes.add(naming("Took the time from {:g} to {end} as free of failures.", record.end, end=end))
    if isinstance(record, FailureTimes):
        return FailureTimes(record.times, end, about=record.about)
    exact = None if record.exact is None else [*record.exact, 0]
    return changed(record, counts=[*record.counts, 0], ends=[*record.ends, end], exact=exact)


def _since(record: Record, start: float, notes: Notes) -> Record:
    given = argument("start", start)
    if start >= record.end:
        raise Refusal(Message(given, f" is not before the end of observation, {record.end:g}."))
    cut: Record
    if isinstance(record, FailureTimes):
        times = record.times[record.times >= start]
        cut = FailureTimes(times - start, record.end - start, about=record.about)
    else:
        if start > record.ends[0] and not np.isclose(record.ends, start).any():
            raise Refusal(Message(given, " is inside an interval. Give the end of one."))
        kept = (record.ends > start) & ~np.isclose(record.ends, start, rtol=1e-12)
        exact = None if record.exact is None else record.exact[kept]
        cut = changed(
            record, counts=record.counts[kept], ends=record.ends[kept] - start, exact=exact
        )
    lost = record.n_failures - cut.n_failures
    notes.add(naming("Time counts from {}, leaving out {:,} earlier failures.", given, lost))
    return cut
