"""Tables of failures per interval, or of running totals."""

import numpy as np

from bayes_srgm.reading.meanings.axes import interval_ends, place_on_axis
from bayes_srgm.reading.meanings.dated_counts import place_on_calendar, refuse_repeated_days
from bayes_srgm.reading.meanings.non_faults import one_series
from bayes_srgm.reading.meanings.survey import COUNTED
from bayes_srgm.reading.meanings.timeline import observe
from bayes_srgm.reading.meanings.totals import check_sums
from bayes_srgm.reading.messages import Refusal, kinds
from bayes_srgm.reading.tables import Column, Numbers, Table, is_total, read_numbers
from bayes_srgm.reading.text import meanings_of, tidy
from bayes_srgm.records.failures import Record

# Counts that vary at random seldom go this many rows without once falling.
_LONG_RISE = 6


def read_counts(table: Table) -> Record:
    """Return the table's counts in order of time."""
    if table.options.exact_times:
        raise Refusal("exact_times= needs one row a bug, but this table holds counts.")
    table = one_series(_without_totals(table), next(r for r in COUNTED if r in table.roles))
    if "date" in table.roles:
        days, inside, quiet = observe(table, are_bugs=False)
        order = np.argsort(days, kind="stable")
        table, days, inside = table.take(order), days[order], inside[order]
        refuse_repeated_days(table, days)
        return place_on_calendar(table.take(inside), days[inside], _counts(table)[inside], quiet)
    table, ends = interval_ends(table)
    counts = _counts(table)
    is_ordinal = counts.size > 2 and (counts == np.arange(1, counts.size + 1)).all()
    if is_ordinal and not np.allclose(np.diff(ends, 2), 0) and not table.options.states("counts"):
        cause = "the counts run 1, 2, 3, so they may only number the failures."
        raise table.refusal(cause, *kinds("times", "counts"))
    return place_on_axis(table, ends, counts)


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
    values = {role: read_numbers(table.column(role), whole=True) for role in roles}
    if "counts" not in values:
        return _differences(table.column("cumulative"), values["cumulative"])
    column, counts = table.column("counts"), values["counts"]
    table.notes.add(f"Read {column.name} as the failures in each interval.")
    check_sums(column, counts)
    if np.count_nonzero(counts) > 4 and counts[-1] == counts[:-1].sum():
        cause = "is the sum of the rows above, so it may be their total. If it is, remove it."
        if len(table.roles) == 1 and not table.options.states("counts"):
            raise column.refusal(-1, f"{cause} Stating kind= would count it.")
        table.notes.doubt(f"{column.refusal(-1, cause)} It was read as a count.")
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
        raise column.refusal(row, f"{cause} Correct it, or say what else it is with kind=.")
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
    column.table.notes.doubt(f"{suspicion} It was read as counts.", *kinds("cumulative"))
