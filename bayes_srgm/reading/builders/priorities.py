"""How much each bug matters: a column of priorities or severities, or else its labels."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.builders.row_checks import natural_order
from bayes_srgm.reading.messages import listing, quoted
from bayes_srgm.reading.tables import Table
from bayes_srgm.reading.text import fold, is_named, role_of, tidy, words
from bayes_srgm.reading.text.statuses import by_urgency, is_unset

# "priority: high", "severity::2", "P1" or "P-critical".
_LABEL = re.compile(r"(?i)(?:(?:priority|prio|severity|sev)[ :/_-]+|p-)(.+)|([ps]\d\b.*)")


class Priorities(NamedTuple):
    """Each bug's priority, or "", and the names that the whole export uses."""

    each: NDArray[np.object_]
    scale: tuple[str, ...] = ()
    ranked: bool = False
    column: str = ""


def read_priorities(table: Table) -> Priorities:
    """Choose by the whole export, so that every release or component of it has the same scale."""
    columns = _candidates(table)
    if not columns:
        return Priorities(np.full(len(table), "", object))

    def tells_apart(name: str) -> tuple[bool, bool]:
        counts = Counter(columns[name])
        return 2 * counts[""] <= counts.total() and len(counts.keys() - {""}) > 1, any(counts)

    chosen = max(columns, key=tells_apart)
    names = set(columns[chosen]) - {""}
    ranked = by_urgency(names)
    each = np.array(columns[chosen], object)[table.kept]
    priorities = Priorities(
        each, tuple(ranked or sorted(names, key=natural_order)), bool(ranked), chosen
    )
    _describe(table, priorities, [name for name in columns if name != chosen])
    return priorities


def _candidates(table: Table) -> dict[str, list[str]]:
    """Return the priority of every collected row, by the column that might give it."""
    named, headers = table.signs["priority"], table.headers
    if table.options.states("priority") and named and role_of(headers[named[0]]) == "labels":
        return _from_labels(table, named)
    # JSON has one field in several forms, such as "priority" and "priority.name".
    kinds = [
        [i for i in named if is_named(headers[i], words.SEVERITY[0]) == flag] for flag in (0, 1)
    ]
    found = {table.label(own[0]): _one_spelling(table.cells[own[0]]) for own in kinds if own}
    return found or _from_labels(table, table.signs["labels"])


def _from_labels(table: Table, indices: list[int]) -> dict[str, list[str]]:
    rows = list(zip(*(table.cells[index] for index in indices), strict=True))
    found = {}
    for row in set(rows):
        matches = (_LABEL.fullmatch(tidy(part)) for cell in row for part in re.split("[,;]", cell))
        names = [match[1] or match[2] for match in matches if match]
        found[row] = (by_urgency(names) or names or [""])[0]
    cells = [found[row] for row in rows]
    return {table.headers[indices[0]]: _one_spelling(cells)} if any(cells) else {}


def _one_spelling(cells: list[str]) -> list[str]:
    """Write "high" and "HIGH" as the commoner of them, and "--" as a blank."""
    usual: dict[str, str] = {}
    spelled = {
        cell: "" if is_unset(cell) else usual.setdefault(fold(cell), tidy(cell))
        for cell, _ in Counter(cells).most_common()
    }
    return [spelled[cell] for cell in cells]


def _describe(table: Table, priorities: Priorities, others: list[str]) -> None:
    each, scale, ranked, column = priorities
    text = f"Each bug's priority is from {quoted(column)}"
    if len(scale) > 1:
        order = "from the most urgent" if ranked else "in no known order"
        text += f": {listing(map(quoted, scale), most=8)}, {order}"
    text += "."
    if 2 * (unset := np.sum(each == "")) > each.size:
        text += f" It is mostly unset: {unset:,} of the {each.size:,} bugs have none."
    elif len(scale) == 1:
        text += f" It is only ever {quoted(scale[0])}, so it tells no bugs apart."
    for other in others:
        text += naming(" Give {columns} to use that one instead.", columns={"priority": other})
    table.notes.add(text)
