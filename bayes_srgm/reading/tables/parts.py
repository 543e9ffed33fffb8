"""Several files as one table. Their columns are matched by header, and may differ in number."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from bayes_srgm._core.messages import Message, message_of
from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.grid import Row
from bayes_srgm.reading.messages import Notes, Refusal
from bayes_srgm.reading.tables.rows import collect
from bayes_srgm.reading.tables.table import PART_SIZE, Layout, Part, Table, loosely

# If one file lacked these, its bugs would be miscounted.
_ESSENTIAL = ("resolved", "status", "status_category", "closed_flag", "priority")


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Say in which file an error arose. A lone file has no name here."""
    try:
        yield
    except DataError as error:
        if not name:
            raise
        raise Refusal(f"In {name}: " + message_of(error), *getattr(error, "offers", ())) from None


class Parts:
    """``layout`` has every column of any file, and the first rows of each."""

    def __init__(self, layouts: Sequence[Layout], names: Sequence[str], notes: Notes) -> None:
        self._layouts, keys = layouts, list(map(_keys, layouts))
        headers = {
            k: own.headers[i] for own, ks in zip(layouts, keys, strict=True) for k, i in ks.items()
        }
        # For each file, where it has each of those columns.
        self._places = [[own.get(key) for key in headers] for own in keys]
        self.layout = replace(
            layouts[0],
            headers=list(headers.values()),
            sample=[self._aligned(row, n) for n, own in enumerate(layouts) for row in own.sample],
            notes=notes,
            parts=[Part(name, own.facts) for name, own in zip(names, layouts, strict=True)],
        )

    def collect(self, roles: dict[str, int], signs: dict[str, list[int]]) -> Table:
        """Collect each file as ``rows.collect`` does, and put them end to end."""
        layout = self.layout
        wanted = {*roles.values(), *layout.filtered_columns()}.union(*signs.values())
        cells: dict[int, list[str]] = {index: [] for index in wanted}
        numbers, ragged = [], []
        for number, (name, _) in enumerate(layout.parts):
            with blaming(name):
                table = self._collected(number, roles, signs)
            for index, column in cells.items():
                place = self._places[number][index]
                column += [""] * len(table) if place is None else table.cells[place]
            numbers.append(table.numbers + number * PART_SIZE)
            ragged.append(table.ragged + number * PART_SIZE)
            layout.notes.update({Message(f"In {name}: ", t): n for t, n in table.notes.items()})
            limits.check("The table", sum(map(len, numbers)), limits.ROWS, "rows")
        kept = np.arange(sum(map(len, numbers)))
        rows = np.concatenate(numbers), kept, kept[:0]
        return Table(roles, signs, cells, *rows, [], np.concatenate(ragged), **vars(layout))

    def _collected(self, number: int, roles: dict[str, int], signs: dict[str, list[int]]) -> Table:
        layout, own, places = self.layout, self._layouts[number], self._places[number]
        filters = [layout.find(name)[0] for name in layout.options.where]
        essential = [index for role in _ESSENTIAL for index in signs.get(role, ())[:1]]
        for index in (i for i in (*roles.values(), *essential, *filters) if places[i] is None):
            cause = f"There is no column {layout.names(index)}, which another file has."
            if index in roles.values():
                raise Refusal(f"{cause} Export every part with the same columns.")
            own.notes.doubt("parts_differ", f"{cause} It was taken to be blank.")

        def placed(indices: Sequence[int]) -> list[int]:
            return [place for index in indices if (place := places[index]) is not None]

        unfiltered = replace(own, options=layout.options.without_filters())
        own_signs = {role: placed(indices) for role, indices in signs.items()}
        own_signs["filters"] = placed(layout.filtered_columns())
        return collect(unfiltered, {role: placed([i])[0] for role, i in roles.items()}, own_signs)

    def _aligned(self, row: Row, number: int) -> Row:
        line, cells = row
        places = self._places[number]
        aligned = [cells[i] if i is not None and i < len(cells) else "" for i in places]
        return line + number * PART_SIZE, aligned


def _keys(layout: Layout) -> dict[tuple[str, int], int]:
    """Return each column's position, by its header and how many before it have the same."""
    seen: Counter[str] = Counter()
    keys = {}
    for index, header in enumerate(layout.headers):
        name = header.casefold() if "." in header else loosely(header)
        keys[name, seen[name]] = index
        seen[name] += 1
    return keys
