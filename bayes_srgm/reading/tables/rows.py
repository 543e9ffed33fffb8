"""Going through a table's rows once, and setting aside those that are not data."""

import re
from array import array
from collections import deque
from collections.abc import Collection, Iterator
from itertools import batched, chain
from statistics import mode

import numpy as np

from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.grid import Row
from bayes_srgm.reading.messages import Refusal, row_text
from bayes_srgm.reading.tables.finding import resembles_header
from bayes_srgm.reading.tables.margins import LABEL, is_dated_total, is_footer, label_of
from bayes_srgm.reading.tables.table import Layout, Table
from bayes_srgm.reading.text import filled, fold

_FOOTER_ROWS = 20
_has_digit = re.compile(r"\d").search


def collect(layout: Layout, roles: dict[str, int], signs: dict[str, list[int]]) -> Table:
    """Keep only the columns in use, so that memory stays small."""
    wanted = chain(roles.values(), *signs.values(), layout.filtered_columns())
    columns: dict[int, list[str]] = {index: [] for index in wanted}
    numbers = array("q")
    sorter = _Sorter(layout, list(roles.values()))
    for batch in batched(sorter.data(), 200):
        numbers.extend(number for number, _ in batch)
        for index, column in columns.items():
            texts = [cells[index] for _, cells in batch]
            shared: dict[str, str] = {}
            column += map(shared.setdefault, texts, texts)
    kept = np.arange(len(numbers) - sorter.finish())
    if not kept.size:
        raise layout.refusal("there are no rows of data.")
    rows = np.array(numbers), kept, kept[:0], sorter.totals, np.array(sorter.ragged)
    return Table(roles, signs, columns, *rows, **vars(layout))


class _Sorter:
    """Tells data from other rows by the ``measured`` columns, which hold numbers or dates."""

    def __init__(self, layout: Layout, measured: Collection[int]) -> None:
        self.layout, self.measured, self.width = layout, measured, len(layout.headers)
        self.header = [fold(text) for text in filled(layout.headers)]
        self.usual_width = mode(len(cells) for _, cells in layout.sample)
        self.is_text = layout.delimiter is not None and layout.noun == "line"
        self.first = min([*measured, *filter(layout.is_used, layout.indices)])
        self.recent: deque[Row] = deque(maxlen=_FOOTER_ROWS + 1)
        self.totals: list[Row] = []
        self.long: list[Row] = []
        self.ragged = array("q")
        self.skipped: dict[str, tuple[str, array[int]]] = {}

    def data(self) -> Iterator[Row]:
        for count, row in enumerate(chain(self.layout.sample, self.layout.rows), 1):
            limits.check("The table", count, limits.ROWS, "rows")
            number, cells = row
            is_plain = len(cells) == self.width and not LABEL.match(cells[self.first])
            for index in self.measured:
                is_plain = is_plain and _has_digit(cells[index]) is not None
            if (is_plain and count > len(self.layout.sample)) or self._is_data(row):
                self.recent.append(row)
                yield row if is_plain else (number, cells + [""] * (self.width - len(cells)))

    def finish(self) -> int:
        """Note what was set aside, and return how many of the last rows were no data after all."""
        rows = list(self.recent)
        while len(rows) > 1:
            if is_footer(rows[-1], rows[:-1], self.width, self.measured):
                self._skip(rows.pop(), "a footer")
            elif is_dated_total(rows[-1], rows[:-1], self.measured):
                self._skip(rows.pop(), "a total")
            else:
                break
        for number, cells in self.long:
            if number <= rows[-1][0]:
                raise Refusal(
                    f"On line {number}, {row_text(cells)} has {len(cells)} cells but the table has "
                    f"{self.width} columns. Put quotes around any cell that contains the "
                    "separator, or name every column in the header."
                )
        for reason, (example, numbers) in self.skipped.items():
            self.layout.left_out(numbers, f"{reason}, as in {example}")
        return len(self.recent) - len(rows)

    def _is_data(self, row: Row) -> bool:
        number, cells = row
        if not (texts := any(cells) and filled(cells)):
            return False
        if reason := self._reason_to_skip(row, texts):
            self._skip(row, reason)
            return False
        if self.is_text and filled(cells[self.width :]) and len(self.long) <= _FOOTER_ROWS:
            self.long.append(row)
        elif self.is_text and len(cells) != self.usual_width:
            self.ragged.append(number)
        return True

    def _skip(self, row: Row, reason: str) -> None:
        self.skipped.setdefault(reason, (row_text(row[1]), array("q")))[1].append(row[0])
        if reason == "a total":
            self.totals.append(row)
            limits.check("The table", len(self.totals), limits.COLUMNS, "rows of totals")

    def _reason_to_skip(self, row: Row, texts: list[str]) -> str | None:
        if fold(texts[0]) in self.header:
            if [fold(text) for text in texts] == self.header:
                return "the header again"
            if resembles_header(texts, self.header):
                raise Refusal(
                    f"On {self.layout.noun} {row[0]}, the header is repeated with other columns, "
                    "or in another order. Export every part with the same columns, or join the "
                    "parts by name with pandas.concat and read the DataFrame."
                )
        if all(re.fullmatch(r":?[-=_*`~+]{3,}:?", text) for text in texts):
            return "a ruled line"
        if len(texts) == 1 and texts[0].startswith("# "):
            return "a comment"
        is_form = (self.is_text or self.layout.sheet) and len(row[1]) >= len(self.header) > 2
        is_numbered = texts == row[1][self.first :][:1] and re.fullmatch(r"[\w#-]*\d", texts[0])
        if is_form and is_numbered and self.first not in self.measured:
            return "numbered but empty"
        label = label_of(row[1], self.measured)
        return label and f"a {label}"
