"""The ``where`` option: rows are kept by comparing text, and nothing is evaluated."""

import re
from collections import Counter

import numpy as np

from bayes_srgm.errors import DataError
from bayes_srgm.reading.notes import Notes, listing, quoted
from bayes_srgm.reading.tables.table import Table
from bayes_srgm.reading.text.cells import fold

# A cell of these columns lists several values.
_LISTS = re.compile("label|tags|keyword|component|version|assignees|etiquet|ラベル|标签")


def apply_filters(table: Table, where: dict[str, list[str]], notes: Notes) -> Table:
    """Keep the rows that meet every condition."""
    for name, values in where.items():
        # Jira repeats a column for each label, and any of them may match.
        columns = [table.cells[index] for index in table.layout.find(name, "where")]
        rows = list(zip(*columns, strict=True))
        is_list = bool(_LISTS.search(fold(name)))
        held = {row: _values_in(row, is_list) for row in set(rows)}
        wanted = {fold(value) for value in values if not value.startswith("!")}
        unwanted = {fold(value[1:]) for value in values if value.startswith("!")}
        passes = {
            row: bool(found & wanted or (unwanted and not wanted)) and not found & unwanted
            for row, found in held.items()
        }
        condition = f"where={{{quoted(name)}: {listing(map(quoted, values), 'or')}}}"
        if not any(passes.values()):
            common = Counter(cell for column in columns for cell in column).most_common(10)
            raise DataError(
                f"No row is left by {condition}. The column holds "
                f"{listing(quoted(cell) for cell, _ in common)}."
            )
        if absent := sorted((wanted | unwanted).difference(*held.values()) - {""}):
            notes.add(f"No row has {listing(map(quoted, absent), 'or')} in {quoted(name)}.")
        dropped = np.array([not passes[row] for row in rows])
        table = table.without(dropped, f"filtered by {condition}", notes)
    return table


def _values_in(cells: tuple[str, ...], is_list: bool) -> set[str]:
    parts = [part for cell in cells for part in re.split("[,;]", cell)] if is_list else []
    return {fold(text) for text in (*cells, *parts)} - {""} or {""}
