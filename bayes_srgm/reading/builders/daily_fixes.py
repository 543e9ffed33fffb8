"""The backlog of a table of counts that also says how many bugs were closed, or were open."""

import re
from dataclasses import replace

import numpy as np

from bayes_srgm._core.messages import message_of
from bayes_srgm.reading import limits
from bayes_srgm.reading.messages import Refusal, were_open
from bayes_srgm.reading.tables import Column, Numbers, Table, read_numbers
from bayes_srgm.reading.text import fold, words
from bayes_srgm.records.about import Fixes
from bayes_srgm.records.failures import FailureCounts, Record, with_about


def with_fixes(record: Record, table: Table, found: Numbers, times: Numbers) -> Record:
    """Add the closings of rows in order of time, each of which lies at one of ``times``."""
    used = [index for role in ("closed", "open") for index in table.signs.get(role, ())]
    if not used or not isinstance(record, FailureCounts):
        return record
    try:
        closed, dismissed, initial = _closings(table, found)
    except Refusal as refusal:
        if table.options.states("resolved"):
            raise
        text = "Open bugs are not counted. " + message_of(refusal)
        table.notes.doubt_open_bugs("unread_fixes", text, *refusal.offers)
        return record
    is_earlier, inside = times <= 0, (times > 0) & (times <= record.end * (1 + 1e-9))
    ends = record.ends[np.searchsorted(record.ends, times[inside] * (1 - 1e-9))]

    def each(counts: Numbers) -> tuple[float, ...]:
        return tuple(np.repeat(ends, counts[inside].astype(int)).tolist())

    earlier = int(initial + np.sum((found - closed)[is_earlier]))
    fixes = Fixes(each(closed), 0, record.end, earlier, each(dismissed))
    record = with_about(record, replace(record.about, fixes=fixes))
    names = table.names(*used, *table.signs["dismissed"])
    table.notes.add(f"By {names}, {were_open(record.n_open or 0)} at the end.")
    return record


def _closings(table: Table, found: Numbers) -> tuple[Numbers, Numbers, float]:
    """Return each row's closings, those of them with no fix, and the bugs open before any row."""
    fixed = {i: _per_row(table.column(i), found) for i in table.signs["closed"]}
    first = table.column([*fixed, *table.signs["open"]][0])
    if len({tuple(counts) for counts in fixed.values()}) > 1:
        cause = f"{table.names(*fixed)} could each count the bugs closed."
        raise table.refusal(cause, *(table.offer("resolved", index) for index in fixed))
    rejections = [_per_row(table.column(index), found) for index in table.signs["dismissed"]]
    dismissed = np.sum([np.zeros(len(table)), *rejections], axis=0)
    closed, initial = dismissed + next(iter(fixed.values()), 0), 0.0
    for column in map(table.column, table.signs["open"][:1]):
        still_open = read_numbers(column, whole=True)
        initial = max(still_open[0] - found[0] + closed[0], 0)
        implied = found - np.diff(still_open, prepend=initial)
        column.refuse(implied < dismissed, "rises by more than the bugs found. Correct it.")
        if fixed:
            column.refuse(implied != closed, "is not what the bugs found and closed come to.")
        closed = implied
    cause = "takes the bugs closed above those found. Add a column of the bugs open in each row."
    first.refuse(initial + np.cumsum(found - closed) < 0, cause)
    first.refuse(np.cumsum(closed) > limits.ROWS, f"takes the bugs closed past {limits.ROWS:,}.")
    return closed, dismissed, initial


def _per_row(column: Column, found: Numbers) -> Numbers:
    """Return each row's own count, from a column that may be a running total."""
    counts, header = read_numbers(column, whole=True), fold(column.header)
    steps = np.diff(counts, prepend=0)
    if re.search(words.RUNNING, header):
        column.refuse(steps < 0, "is a running total that falls. Correct it.")
        return steps
    is_hinted = "counts" not in column.table.roles or "total" in header
    is_too_many = counts.sum() > found.sum() >= counts[-1] and np.count_nonzero(steps) > 2
    return steps if (steps >= 0).all() and (is_hinted or is_too_many) else counts
