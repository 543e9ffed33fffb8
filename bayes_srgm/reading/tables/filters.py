"""The ``where`` option: rows are kept by comparing text, and nothing is evaluated."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from bayes_srgm._core.messages import Message, argument, naming
from bayes_srgm.reading.messages import Notes, NothingFound, Refusal, listing, quoted
from bayes_srgm.reading.tables.table import Mask, Table
from bayes_srgm.reading.text import fold, tidy, words


class Values:
    """What each row holds under one name. Jira repeats a column for each label, and all count."""

    def __init__(self, table: Table, name: str, lists: bool = False) -> None:
        self.kept = table.kept
        self.columns = [table.cells[i] for i in table.find(name) if i in table.cells]
        separator = "[,;]" if re.search(fold(words.LISTS), fold(name)) or lists else "(?!)"
        self.held: dict[tuple[str, ...], set[str]] = {}
        self.counts: Counter[str] = Counter()
        self.spelled = {"": ""}
        for row, count in Counter(self._rows()).items():
            parts = {fold(part): tidy(part) for cell in row for part in re.split(separator, cell)}
            self.held[row] = {*parts, *map(fold, row)} - {""} or {""}
            self.counts.update(dict.fromkeys([part for part in parts if part] or [""], count))
            self.spelled.update(parts)

    def _rows(self) -> Iterator[tuple[str, ...]]:
        kept = self.kept.tolist()
        return zip(*(map(column.__getitem__, kept) for column in self.columns), strict=True)

    def passing(self, values: list[str]) -> Mask:
        """Return the rows that have one of ``values``, and none that is marked with "!"."""
        wanted = {fold(value) for value in values if not value.startswith("!")}
        unwanted = {fold(value[1:]) for value in values if value.startswith("!")}
        passes = {
            row: bool(held & wanted or (unwanted and not wanted)) and not held & unwanted
            for row, held in self.held.items()
        }
        return np.array([passes[row] for row in self._rows()])

    def rows_with_several(self, values: list[str]) -> int:
        several = {row for row, held in self.held.items() if len(held.intersection(values)) > 1}
        return sum(row in several for row in self._rows())

    def shares(self, *only: str) -> str:
        """List the commonest values, or those of them that are among ``only``."""
        counts = [(v, n) for v, n in self.counts.most_common() if v in only or not only]
        return listing((f"{quoted(self.spelled[v])} ({n:,})" for v, n in counts), most=8)


def apply_filters(table: Table) -> Table:
    """Keep the rows that meet every condition."""
    whole = table
    for name, wanted in table.options.where.items():
        values = Values(table, name)
        passing = values.passing(wanted)
        condition = argument("where", {name: wanted[0] if len(wanted) == 1 else wanted})
        if not passing.any():
            refusal = NothingFound if _is_an_answer(whole) else Refusal
            raise refusal(
                naming("No row is left by {}. The column holds {}.", condition, values.shares())
            )
        named = {fold(value.removeprefix("!")) for value in wanted} - {""}
        if absent := sorted(named.difference(*values.held.values())):
            table.notes.add(f"No row has {listing(map(quoted, absent), 'or')} in {quoted(name)}.")
            _doubt_misspelled(Values(whole, name), name, absent, named, table.notes)
        # Rows left out still show that testing went on, unless the filter is on their dates.
        observed = set(table.find(name)).isdisjoint(table.roles.values())
        table = table.without(~passing, Message("filtered by ", condition), observed=observed)
    return table


def _doubt_misspelled(
    values: Values, name: str, absent: list[str], named: set[str], notes: Notes
) -> None:
    """Doubt a value that nearly matches one in the file. Others may just not have come up yet."""
    others = [value for value in values.counts if value and value not in named]
    for typed in (value for value in absent if value not in values.counts):
        # 4.10 is no slip for 4.1, nor "invalid" for "valid".
        digits = re.findall(r"\d+", typed)
        alike = [v for v in others if v[0] == typed[0] and re.findall(r"\d+", v) == digits]
        for meant in difflib.get_close_matches(typed, alike, 1, 0.85):
            notes.doubt(
                "misspelled_filter",
                f"The filter on {quoted(name)} names {quoted(typed)}, which no row has, and not "
                f"{values.shares(meant)}. Check the spelling.",
            )


def _is_an_answer(table: Table) -> bool:
    """Say whether "no bugs" is the true answer: each filter alone matches some row."""
    asked = {n: [v for v in values if v[:1] != "!"] for n, values in table.options.where.items()}
    spelled_right = all(not v or Values(table, n).passing(v).any() for n, v in asked.items())
    return spelled_right and table.roles.keys().isdisjoint({"counts", "cumulative"})
