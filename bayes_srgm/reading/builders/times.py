"""Tables with one failure a row: its time, or the gap before it."""

from dataclasses import replace

import numpy as np

from bayes_srgm.reading.builders.row_checks import (
    check_sums,
    one_series,
    says_closing,
    series_offers,
)
from bayes_srgm.reading.builders.undated import apply_options
from bayes_srgm.reading.messages import Offer, kinds
from bayes_srgm.reading.roles import COUNTED, TIMED
from bayes_srgm.reading.tables import read_dates, read_numbers
from bayes_srgm.reading.tables.table import Column, Mask, Numbers, Positions, Table
from bayes_srgm.reading.text import fold, meanings_of, role_of, unit_of
from bayes_srgm.reading.text.open_or_closed import yes_or_no
from bayes_srgm.records.failures import About, FailureCounts, FailureTimes, Record

# Gaps seldom come in order of size for this many rows.
_LONG_RISE = 8
_OPPOSITES = [{"0", "1"}, {"true", "false"}, {"yes", "no"}, {"y", "n"}, {"f", "s"}]


def read_times(table: Table) -> Record:
    """Return the failure times, and the end of observation if the table gives one."""
    roles = [role for role in (*TIMED, "clock") if role in table.roles]
    table = one_series(table, roles[0])
    # Failures of other classes are not counted, but the time that they took is.
    counted = table.kept
    table = _in_order(replace(table, kept=np.union1d(counted, table.filtered)))
    values = {role: read_numbers(table.column(role), signed=True) for role in roles}
    failed = _failed(table)
    for role, numbers in values.items():
        column = table.column(role)
        if numbers[-1] < 0:
            table.notes.add(f"The negative number on {column.place(-1)} only ends observation.")
            numbers[-1], failed[-1] = -numbers[-1], False
        column.refuse(numbers < 0, "is negative, which only the last row may be. Correct it.")
    column = table.column(roles[0])
    if roles[0] == "clock":
        values[_times_or_gaps(column, values["clock"], failed)] = values["clock"]
    failed &= np.isin(table.kept, counted)
    order = np.arange(len(table))
    if "times" in values:
        table.notes.add(f"Read {column.name} as failure times, counted from the start.")
        order = _order_of_times(column, values)
        times, failed = values["times"][order], failed[order]
        if "gaps" in values:
            _check_agreement(table.take(order), times, values["gaps"][order])
    else:
        table.notes.add(f"Read {column.name} as the times between failures.")
        check_sums(column, values["gaps"])
        times = np.cumsum(values["gaps"])
    if failed[-1] and len(table) > 3:
        _doubt_last_row(table, times[-1])
    about = About(unit=unit_of(column.header))
    if "counts" in table.roles:
        untimed = read_numbers(table.column("counts"), whole=True) * np.isin(table.kept, counted)
        if (untimed := untimed[order]).any():
            return apply_options(_mixed(table, times, failed, untimed, about), table)
    return apply_options(FailureTimes(times[failed], times[-1] or None, about=about), table)


def _mixed(table: Table, times: Numbers, failed: Mask, untimed: Numbers, about: About) -> Record:
    """Return rows that each end at one of ``times``, and may count failures before it too."""
    column = table.column("counts")
    ends = np.unique(times[times > 0])
    if not ends.size:
        raise table.refusal("no time passes.")
    owner = np.searchsorted(ends, times)
    # A failure at time 0 ends no interval, so it counts within the first.
    exact = np.bincount(owner, failed & (times > 0))
    table.notes.add(f"Read {column.name} as further failures in each row, at unknown times.")
    return FailureCounts(np.bincount(owner, failed + untimed), ends, exact=exact, about=about)


def _in_order(table: Table) -> Table:
    """Gaps mean something only in order, and a log may well have its newest entry first."""
    rows = np.arange(len(table))
    if "date" in table.roles:
        column = table.column("date")
        steps = np.diff(read_dates(column), prepend=-np.inf)
        if (steps < 0).any() and (steps[1:] <= 0).all():
            table.notes.add(f"Reversed the rows, since {column.name} has the newest first.")
            return table.take(rows[::-1])
        offer = Offer("if the rows are in order all the same", columns={"date": ""})
        column.refuse(steps < 0, "is earlier than the row before. Sort the rows.", offer)
    if "id" not in table.roles:
        return table
    column = table.take(rows[: len(table) - _is_last_unnumbered(table)]).column("id")
    numbers = read_numbers(column)
    order = np.argsort(numbers, kind="stable")
    steps = np.diff(numbers[order])
    is_sequence = fold(column.header) == "fn" or "id" not in meanings_of(column.header)
    wrong = np.flatnonzero(steps != 1 if is_sequence and not table.options.where else steps == 0)
    for at in wrong[:1]:
        offers = series_offers(table.take(order), wrong) or [Offer("if not", columns={"id": ""})]
        cause = f"follows {numbers[order[at]]:.10g}, so a failure may be missing or repeated."
        raise column.refusal(order[at + 1], cause, *offers)
    if (np.diff(order) < 0).any():
        table.notes.add(f"Put the rows in order of {column.name}.")
    return table.take(np.append(order, rows[order.size :]))


def _is_last_unnumbered(table: Table) -> bool:
    """Say whether the last row has no number of its own, or adds nothing to a running total."""
    if "id" not in table.roles or len(table) < 3:
        return False
    column = table.column("id")
    is_same_total = role_of(column.header) == "cumulative" and column.cells[-1] == column.cells[-2]
    return is_same_total or not any(map(str.isdecimal, column.cells[-1]))


def _failed(table: Table) -> Mask:
    """Return which rows end in a failure; the others only add failure-free time."""
    failed = np.ones(len(table), dtype=bool)
    for role, mark in (("indicator", 1), ("censored", 0)):
        if role in table.roles:
            column = table.column(role)
            cells = (
                cell.replace(",", ".") if mark or cell.strip() else "0" for cell in column.cells
            )
            flags = np.array([-1 if flag is None else flag for flag in map(yes_or_no, cells)])
            column.refuse(flags < 0, f"should be {mark} for a failure, or {1 - mark}. Correct it.")
            table.notes.add(f"Rows with {1 - mark} in {column.name} are time without a failure.")
            failed = flags == mark
    if _is_last_unnumbered(table) or says_closing(table, table.signs["remarks"]):
        table.notes.add(f"Took {table.place(table.lines[-1])} as the end of observation only.")
        failed[-1] = False
    return failed


def _doubt_last_row(table: Table, time: float) -> None:
    """A flag that only the last row has may mean that it is no failure."""
    for column in map(table.column, table.signs["remarks"]):
        *above, mark = map(fold, column.cells)
        if len(set(above)) == 1 and {above[0], mark} in _OPPOSITES:
            offer = Offer("if so", where={table.label(column.index): [above[0]]}, end=time)
            cause = "is unlike the rest. It counts as a failure, but may only end observation."
            table.notes.doubt("last_row", column.remark(-1, cause), offer)


def _times_or_gaps(column: Column, values: Numbers, failed: Mask) -> str:
    """Decide what a column headed only "time" holds."""
    roles, steps = column.table.roles, np.diff(values[failed])
    rises = (steps >= 0).all() and steps.any()
    follows_convention = "indicator" in roles or not failed[-1]
    if follows_convention and not (rises and values[-1] >= values.max()):
        return "gaps"
    if "counts" in roles and values.size < _LONG_RISE:
        return "gaps"
    is_ordered = rises or ((steps <= 0).all() and "id" not in roles)
    if "indicator" not in roles and is_ordered and np.count_nonzero(steps) >= _LONG_RISE - 1:
        return "times"
    cause = f"{column.name} may count from the start of testing or from the failure before."
    raise column.table.refusal(cause, *kinds(*TIMED, *COUNTED * (len(roles) == 1)))


def _order_of_times(column: Column, values: dict[str, Numbers]) -> Positions:
    table, times = column.table, values["times"]
    if (falls := np.flatnonzero(np.diff(times) < 0)).size:
        # Numbers that often fall are probably gaps. One fall is a slip, or another system's start.
        offers = series_offers(table, falls) or kinds("gaps") * (falls.size > times.size / 4)
        if "id" in table.roles:
            cause = f"falls from {times[falls[0]]:.10g}. Correct it if that is a slip."
            by_time = Offer("if the failures are not numbered by time", columns={"id": ""})
            raise column.refusal(falls[0] + 1, cause, *offers, *[by_time] * (falls.size > 1))
        sentence = f"Put the rows in order of {column.name}."
        table.notes.add(sentence)
        if "gaps" not in values and (np.diff(times) > 0).any():
            table.notes.doubt("unordered_times", sentence, *offers)
    # Of failures at one time, the first is the one with a gap before it.
    return np.lexsort((-values.get("gaps", times), times))


def _check_agreement(table: Table, times: Numbers, gaps: Numbers) -> None:
    both, steps = np.append(times, gaps), np.diff(times, prepend=0)
    digits = next((d for d in range(9) if np.allclose(both, both.round(d), rtol=1e-12, atol=0)), 9)
    # Columns that were rounded separately may differ in their last digit.
    slack = 1.5 * 10.0**-digits if digits else 0.0
    for row in np.flatnonzero(abs(steps - gaps) > slack + 1e-12 * times):
        cause = f"and {table.column('times').name} disagree: time moves on by {steps[row]:.10g}."
        raise table.column("gaps").refusal(row, cause, *kinds(*TIMED))
