"""The columns that matter, collected from top to bottom without the rows that are not data."""

import re
from array import array
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import chain
from statistics import mode
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.notes import Notes, quoted, row_text
from bayes_srgm.reading.tables.layout import Layout, resembles_header
from bayes_srgm.reading.tables.margins import LABEL, is_footer, label_of
from bayes_srgm.reading.text.cells import UNCALCULATED, Row, filled, fold

_FOOTER_ROWS = 20
_has_digit = re.compile(r"\d").search


@dataclass(frozen=True)
class Table:
    """Some columns of a table.

    Attributes
    ----------
    lines
        Where each row is in the source.
    cells
        The collected columns, by position.
    totals
        Rows that were set aside as totals, to be checked against the data.
    ragged
        Where the rows with more or fewer cells than the others are.
    """

    layout: Layout
    lines: NDArray[np.int64]
    cells: dict[int, list[str]]
    totals: list[Row]
    ragged: NDArray[np.int64]

    def __len__(self) -> int:
        return self.lines.size

    def column(self, index: int) -> "Column":
        return Column(self, self.layout.name(index), self.cells[index])

    def take(self, rows: NDArray[Any]) -> Self:
        """Return the rows at these positions, in this order."""
        picked = rows.tolist()
        cells = {index: [column[row] for row in picked] for index, column in self.cells.items()}
        return replace(self, lines=self.lines[rows], cells=cells)

    def without(self, dropped: NDArray[np.bool_], reason: str, notes: Notes) -> Self:
        """Return the other rows, noting which were left out and why."""
        if not dropped.any():
            return self
        notes.left_out(self.layout.noun, self.lines[dropped], reason)
        # The file's totals count the dropped rows too, so they no longer prove anything.
        return replace(self.take(np.flatnonzero(~dropped)), totals=[])


@dataclass(frozen=True)
class Column:
    """A column's cells, and the means to complain about one of them."""

    table: Table
    name: str
    cells: list[str]

    def place(self, row: int) -> str:
        return f"{self.table.layout.noun} {self.table.lines[row]}"

    def shown(self, row: int) -> str:
        return f"{quoted(self.cells[row])} in {self.name}"

    def error(self, row: int, text: str) -> DataError:
        if self.cells[row] == UNCALCULATED:
            text = (
                f"{self.name} is a formula with no saved value. Open the workbook in a "
                "spreadsheet program and save it, so that it is calculated."
            )
        return DataError(f"On {self.place(row)}, {text}")

    def refuse(self, bad: NDArray[np.bool_], complaint: str) -> None:
        """Raise an error about the first cell that is ``bad``, if there is one."""
        if bad.any():
            row = int(np.argmax(bad))
            raise self.error(row, f"{self.shown(row)} {complaint}")


def collect(
    layout: Layout, measured: Collection[int], others: Collection[int], notes: Notes
) -> Table:
    """Go through the rows once, keeping only some columns so that memory stays small.

    ``measured`` are the columns of numbers or dates, by which a row of data is known.
    """
    width = len(layout.headers)
    first_used = min(
        i for i in range(width) if layout.headers[i] or layout.values(i) or i in measured
    )
    columns: dict[int, list[str]] = {index: [] for index in (*measured, *others)}
    appends = [(index, column.append) for index, column in columns.items()]
    lines = array("q")
    recent: deque[Row] = deque(maxlen=_FOOTER_ROWS + 1)
    sorter = _OddRows(layout, measured)
    for count, row in enumerate(chain(layout.sample, layout.rest)):
        if count >= limits.ROWS:
            raise limits.exceeded("The table", limits.ROWS, "rows")
        number, cells = row
        is_plain = len(cells) == width and not LABEL.match(cells[first_used])
        for index in measured:
            is_plain = is_plain and _has_digit(cells[index]) is not None
        if not is_plain or count < len(layout.sample):
            if not sorter.is_data(row):
                continue
            cells = cells + [""] * (width - len(cells))
        lines.append(number)
        recent.append(row)
        for index, append in appends:
            append(cells[index])
    footers: list[Row] = []
    while len(recent) > 1 and is_footer(recent[-1], list(recent)[:-1], width, measured):
        footers.insert(0, recent.pop())
    kept = len(lines) - len(footers)
    if not kept:
        raise layout.error("there are no rows of data.")
    for column in columns.values():
        del column[kept:]
    sorter.finish({number for number, _ in footers}, notes)
    for number, cells in footers:
        notes.left_out(layout.noun, [number], f"a footer, {row_text(cells)}")
    ragged = np.intersect1d(sorter.ragged, lines[:kept]).astype(np.int64)
    return Table(layout, np.array(lines[:kept]), columns, sorter.totals, ragged)


class _OddRows:
    """Judges the rows that are not plainly data, and remembers what it set aside."""

    def __init__(self, layout: Layout, measured: Collection[int]) -> None:
        self.layout = layout
        self.measured = measured
        self.header = [fold(text) for text in filled(layout.headers)]
        self.usual_width = mode(len(cells) for _, cells in layout.sample)
        self.totals: list[Row] = []
        self.ragged = array("q")
        self.long: list[Row] = []
        self.skipped: dict[str, array[int]] = {}

    def is_data(self, row: Row) -> bool:
        number, cells = row
        texts = filled(cells) if any(cells) else []
        if not texts:
            return False
        if reason := self._reason_to_skip(row, texts):
            self.skipped.setdefault(reason, array("q")).append(number)
            return False
        width = len(self.layout.headers)
        if self.layout.delimiter is not None and self.layout.noun == "line":
            if filled(cells[width:]) and len(self.long) <= _FOOTER_ROWS:
                self.long.append(row)
            elif len(cells) != self.usual_width:
                self.ragged.append(number)
        return True

    def _reason_to_skip(self, row: Row, texts: list[str]) -> str | None:
        if fold(texts[0]) in self.header:
            if [fold(text) for text in texts] == self.header:
                return "the header again"
            if resembles_header(texts, self.header):
                raise DataError(
                    f"On {self.layout.noun} {row[0]}, the header is repeated with other columns, "
                    "or in another order. Export every part with the same columns, or join the "
                    "parts by name with pandas.concat and read the DataFrame."
                )
        if all(re.fullmatch(r":?[-=_*`~+]{3,}:?", text) for text in texts):
            return "a ruled line"
        if len(texts) == 1 and texts[0].startswith("# "):
            return "a comment"
        label = label_of(row[1], self.measured)
        if label == "total":
            self.totals.append(row)
            if len(self.totals) > limits.COLUMNS:
                raise limits.exceeded("The table", limits.COLUMNS, "rows of totals")
        return label and f"a {label}, {row_text(row[1])}"

    def finish(self, footers: set[int], notes: Notes) -> None:
        for number, cells in self.long:
            if number not in footers:
                raise DataError(
                    f"On line {number}, {row_text(cells)} has {len(cells)} cells but the table has "
                    f"{len(self.layout.headers)} columns. Put quotes around any cell that contains "
                    "the separator, or name every column in the header."
                )
        for reason, numbers in self.skipped.items():
            notes.left_out(self.layout.noun, numbers, reason)
