"""Which bugs of an export are resolved, and since when. No fit needs it, so it refuses no file."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm._core.messages import message_of
from bayes_srgm.reading.builders.timeline import Timeline
from bayes_srgm.reading.messages import Notes, Refusal, listing, quoted
from bayes_srgm.reading.tables import Mask, Numbers, Table, read_dates
from bayes_srgm.reading.text import fold, tidy, words
from bayes_srgm.records.about import Fixes
from bayes_srgm.records.bugs import CLOSED, OPEN, UNKNOWN

_OPEN, _RESOLVED = (set(re.split(r",\s+", fold(text))) for text in words.STATUSES)
_NO_DATE = ("", "-", "null", "none", "nat", "nan", "n/a")


def read_closings(
    table: Table, found: Numbers, timeline: Timeline, is_current: bool
) -> tuple[Numbers, Any, Fixes | None]:
    """Return each bug's moment of closing and its state, and the fixes that they add up to.

    Statuses tell of the timeline's end only if no later bug was found, as ``is_current`` says.
    """
    used, end = [*table.signs["resolved"], *table.signs["status"]], timeline.span[1]
    unknown = np.full(len(table), np.nan), np.full(len(table), UNKNOWN), None
    try:
        when = _resolved_at(table)
        is_open, is_resolved = _statuses(table)
    except Refusal as refusal:
        if table.options.states("resolved"):
            raise
        table.notes.add("Open bugs are not counted. " + message_of(refusal))
        return unknown
    undated = is_resolved & np.isnan(when)
    if not used or (not is_current and (undated.any() or not table.signs["resolved"])):
        return unknown
    when = np.where(is_open, np.nan, np.maximum(when, found))
    done, is_exact = np.sort(when[when < end]), table.options.exact_times
    times = timeline.times(done) if is_exact else timeline.ends()[timeline.intervals(done)]
    later = f", of which {n:,} were resolved later" if (n := np.sum(when >= end)) else ""
    state = np.where(undated | (when < end), CLOSED, OPEN)
    n_open = np.sum(state == OPEN)
    table.notes.add(f"By {table.names(*used)}, {n_open:,} bugs were open at the end{later}.")
    fixes = Fixes(tuple(times.tolist()), int(undated.sum()), timeline.end)
    return np.where(when < end, when, np.nan), state, fixes


def _resolved_at(table: Table) -> Numbers:
    """Return each bug's moment of resolution, or NaN."""
    when = np.full(len(table), np.nan)
    for index in table.signs["resolved"]:
        cells = table.column(index).cells
        rows = np.flatnonzero([tidy(cell).lower() not in _NO_DATE for cell in cells])
        # The dates of creation go along, as they may be what settles the order of day and month.
        both = [*(cells[row] for row in rows), *table.column("date").cells]
        lines, kept = np.append(table.lines[rows], table.lines), np.arange(len(both))
        joint = replace(table, cells={index: both}, numbers=lines, kept=kept, notes=Notes())
        when[rows] = read_dates(joint.column(index))[: rows.size]
    return when


def _statuses(table: Table) -> tuple[Mask, Mask]:
    """Return the bugs that their status calls open, and those that it calls resolved."""
    is_open = is_resolved = np.zeros(len(table), dtype=bool)
    for column in map(table.column, table.signs["status"]):
        plain = {c: re.split(r" ?[:(/]| - ", fold(c).replace("_", " "))[0] for c in {*column.cells}}
        is_open = np.array([plain[cell] in _OPEN for cell in column.cells])
        is_resolved = np.array([plain[cell] in _RESOLVED for cell in column.cells])
        if not table.signs["resolved"] and not (is_open | is_resolved).all():
            unknown = sorted(c for c in plain if plain[c] not in _OPEN | _RESOLVED)
            cause = f"{column.name} holds {listing(map(quoted, unknown), most=5)}"
            raise Refusal(f"{cause}, which may or may not be open. Export the date of resolution.")
    return is_open, is_resolved
