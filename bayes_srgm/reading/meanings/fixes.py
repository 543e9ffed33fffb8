"""Which bugs of an export are resolved, and since when. No fit needs it, so it refuses no file."""

import re
from dataclasses import replace

import numpy as np

from bayes_srgm.reading.meanings.survey import Survey
from bayes_srgm.reading.meanings.timeline import Timeline
from bayes_srgm.reading.messages import Notes, Refusal, listing, quoted
from bayes_srgm.reading.tables import Mask, Numbers, Table, read_dates
from bayes_srgm.reading.text import fold, tidy, words
from bayes_srgm.records.about import Fixes

_OPEN, _RESOLVED = (set(re.split(r",\s+", fold(text))) for text in words.STATUSES)
_NO_DATE = ("", "-", "null", "none", "nat", "nan", "n/a")


def fix_columns(survey: Survey) -> dict[str, list[int]]:
    """Return the column that dates each bug's resolution, and the one that has its status."""
    layout = survey.layout
    if "resolved" in survey.stated:
        named = survey.of("resolved")
        is_status = named and layout.values(named[0]) and not layout.holds_dates(named[0])
        return {"resolved": [], "status": named} if is_status else {"resolved": named, "status": []}
    names = [re.sub(r"^fields\.|\.name$|\(.*\)|[\W_]", "", fold(h)) for h in layout.headers]
    dated = [i for i in layout.indices if i in survey.dates or not layout.values(i)]
    resolved = [i for name in words.RESOLVED_ON for i in dated if re.fullmatch(name, names[i])]
    status = [i for i in layout.indices if re.fullmatch(words.STATUS, names[i])]
    # A tracker may have both "Resolved" and "Closed", and use only one.
    resolved.sort(key=lambda index: not layout.values(index))
    return {"resolved": resolved[:1], "status": status[:1]}


def read_fixes(table: Table, found: Numbers, timeline: Timeline, is_current: bool) -> Fixes | None:
    """Return the fixes. Statuses tell of the timeline's end only if no later bug was found."""
    used, end = [*table.signs["resolved"], *table.signs["status"]], timeline.span[1]
    try:
        when = _resolved_at(table)
        is_open, is_resolved = _statuses(table)
    except Refusal as refusal:
        if table.options.states("resolved"):
            raise
        table.notes.add(f"Open bugs are not counted. {refusal}")
        return None
    undated = int(np.sum(is_resolved & np.isnan(when)))
    if not used or (not is_current and (undated or not table.signs["resolved"])):
        return None
    when = np.maximum(when, found)[~np.isnan(when) & ~is_open]
    done, is_exact = np.sort(when[when < end]), table.options.exact_times
    times = timeline.times(done) if is_exact else timeline.ends()[timeline.intervals(done)]
    later = f", of which {n:,} were resolved later" if (n := np.sum(when >= end)) else ""
    n_open = found.size - undated - times.size
    table.notes.add(f"By {table.names(*used)}, {n_open:,} bugs were open at the end{later}.")
    return Fixes(tuple(times.tolist()), undated, timeline.end)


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
