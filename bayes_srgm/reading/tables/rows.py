"""Going through a table's rows once, and setting aside totals, footers and the like."""

import re
from array import array
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import batched, chain
from statistics import mode

import numpy as np

from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.grid import Row
from bayes_srgm.reading.messages import Refusal, row_text
from bayes_srgm.reading.tables.finding import resembles_header
from bayes_srgm.reading.tables.table import Layout, Table
from bayes_srgm.reading.text import is_datum, looks_like_date, meanings_of, words
from bayes_srgm.reading.text.cells import UNCALCULATED, filled, fold, looks_like_number, uncovered

_LABELS = {fold(word): "total" for word in words.TOTALS.split()}
_LABELS |= {fold(word): "statistic" for word in words.STATISTICS.split()}
_FOOTER = re.compile(words.FOOTER, re.VERBOSE)
# A quick first test of whether a cell may be a label.
_LABEL = re.compile(rf"(?i)\s*(grand )?({'|'.join(f'{words.TOTALS} {words.STATISTICS}'.split())})")
_FOOTER_ROWS = 20
_has_digit = re.compile(r"\d").search


def collect(layout: Layout, roles: dict[str, int], signs: dict[str, list[int]]) -> Table:
    """Keep only the columns in use, so that memory stays small."""
    wanted = chain(roles.values(), *signs.values(), layout.filtered_columns())
    columns: dict[int, list[str]] = {index: [] for index in wanted}
    numbers = array("q")
    # A merged cell's text holds for each of its rows, but a count or an effort only counts once.
    labels = (signs.get(role, ()) for role in ("identity", "priority", "filters"))
    amounts = set(filter(layout.holds_numbers, columns)).difference(
        layout.filtered_columns(), *labels
    )
    if layout.sheet and "date" in roles:
        layout = _with_merged_dates(layout, roles["date"])
    sorter = _Sorter(layout, list(roles.values()))
    for batch in batched(sorter.data(), 200):
        numbers.extend(number for number, _ in batch)
        for index, column in columns.items():
            texts = [cells[index] for _, cells in batch]
            texts = list(map(uncovered, texts)) if layout.sheet and index not in amounts else texts
            shared: dict[str, str] = {}
            column += map(shared.setdefault, texts, texts)
    kept = np.arange(len(numbers) - sorter.finish())
    columns = {index: column[: kept.size] for index, column in columns.items()}
    if not kept.size:
        raise layout.refusal("there are no rows of data.")
    rows = np.array(numbers)[kept], kept, kept[:0], sorter.totals, np.array(sorter.ragged)
    return Table(roles, signs, columns, *rows, **vars(layout))


def _with_merged_dates(layout: Layout, date: int) -> Layout:
    """Fill in dates before the rows are sorted out, as a row without one may pass for a footer."""

    def fill(row: Row) -> Row:
        number, cells = row
        if date >= len(cells) or any(map(is_total, cells)):
            return row
        return number, [*cells[:date], uncovered(cells[date]), *cells[date + 1 :]]

    return replace(layout, sample=list(map(fill, layout.sample)), rows=map(fill, layout.rows))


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
            is_plain = len(cells) == self.width and not _LABEL.match(cells[self.first])
            for index in self.measured:
                is_plain = is_plain and _has_digit(cells[index]) is not None
            if (is_plain and count > len(self.layout.sample)) or self._is_data(row):
                self.recent.append(row)
                yield row if is_plain else (number, cells + [""] * (self.width - len(cells)))

    def finish(self) -> int:
        """Note what was set aside, and return how many of the last rows were no data after all."""
        rows = list(self.recent)
        while len(rows) > 1:
            if _is_footer(rows[-1], rows[:-1], self.width, self.measured):
                self._skip(rows.pop(), "a footer")
            elif _is_dated_total(rows):
                self._skip(rows.pop(), "a total")
            else:
                break
        for number, cells in self.long:
            if number <= rows[-1][0]:
                cause = f"{row_text(cells)} has {len(cells)} cells, for {self.width} columns."
                remedy = "Put quotes around any cell with the separator, or name every column."
                raise Refusal(f"On line {number}, {cause} {remedy}")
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
                cause = "the header is repeated with other columns, or in another order."
                remedy = "Give the parts as separate files, which are joined by their headers."
                raise Refusal(f"On {self.layout.noun} {row[0]}, {cause} {remedy}")
        if all(re.fullmatch(r":?[-=_*`~+]{3,}:?", text) for text in texts):
            return "a ruled line"
        if len(texts) == 1 and texts[0].startswith("# "):
            return "a comment"
        is_form = (self.is_text or self.layout.sheet) and len(row[1]) >= len(self.header) > 2
        is_numbered = texts == row[1][self.first :][:1] and re.fullmatch(r"[\w#.-]*\d", texts[0])
        if is_form and is_numbered and self.first not in self.measured:
            return "numbered but empty"
        label = _row_label(row[1], self.measured)
        return label and f"a {label}"


def is_total(text: str) -> bool:
    return bool(_LABEL.match(text)) and _label(text) == "total"


def _label(text: str) -> str | None:
    """Return "total" or "statistic" for text such as "Grand total" or "Average failures"."""
    tokens = re.findall(r"[^\W\d_]+", fold(text))
    others = [token for token in tokens if token not in _LABELS]
    is_label = all(token in words.GRAND.split() or meanings_of(token) for token in others)
    return next(filter(None, map(_LABELS.get, tokens)), None) if is_label else None


def _row_label(cells: list[str], measured: Collection[int]) -> str | None:
    texts = filled(cells)
    prose = [text for text in texts if not looks_like_number(text) and text != UNCALCULATED]
    # A bug whose title is "Total" has a date, or more text, beside it.
    if not prose or any(map(looks_like_date, prose)) or any(len(text) > 1 for text in prose[1:]):
        return None
    # A row of counts whose tester is called Max has all its numbers, unlike a row of maxima.
    if _has_values(cells, measured) and (len(measured) > 1 or texts[0] != prose[0]):
        return None
    has_value = len(texts) > 1 or _has_digit(prose[0]) or fold(prose[0]).strip(" :.*") in _LABELS
    return _label(prose[0]) if has_value else None


def _is_dated_total(rows: list[Row]) -> bool:
    """Say whether the last row, and none of those above it, is a total with its date."""
    *above, last = ([t for t in filled(c) if not looks_like_date(t)] or [""] for _, c in rows)
    is_bare = len(last) < len(above[-1]) or _row_label(last, [0])
    return bool(is_bare) and is_total(last[0]) and not any(is_total(texts[0]) for texts in above)


def _is_footer(row: Row, above: list[Row], width: int, measured: Collection[int]) -> bool:
    """Say whether a last row is a remark under the table, and not data with something missing."""
    number, cells = row
    texts = filled(cells)
    first = texts[0]
    position = next(i for i, cell in enumerate(cells) if filled([cell]))
    if is_datum(first) or first == UNCALCULATED or not re.search(r"[^\W\d_]{2}", first):
        return False
    table_rows = [other for _, other in above if _has_values(other, measured)]
    before = "".join(table_rows[-1][position : position + 1]) if table_rows else ""
    if re.sub(r"\d+", "0", fold(first)) == re.sub(r"\d+", "0", fold(before)):
        return False
    is_announced = bool(_FOOTER.match(fold(first)))
    line_above, cells_above = above[-1]
    next_line = line_above + 1 + "".join(cells_above).count("\n")
    is_apart = number > next_line or not _has_values(cells_above, measured)
    if any(index < len(cells) and is_datum(cells[index]) for index in measured):
        # "Exported, 2025-03-01" may happen to have its date under the table's dates.
        has_date = len(texts) == 2 and looks_like_date(texts[1])
        is_no_title = width > 2 or position in measured or (is_apart and len(first.split()) <= 2)
        return has_date and is_announced and is_no_title
    if len(texts) > 1:
        return len(texts) <= 3 and (is_announced or (is_apart and position in measured))
    is_sentence = len(first.split()) > 2 or (not first.isascii() and len(first) > 5)
    if position in measured:
        return is_announced or is_sentence or (width > 1 and is_apart)
    is_sentence = is_sentence or bool(re.match(r"\d+ ?[^\W\d]", first))
    return is_announced or (is_sentence and (is_apart or len(cells) < width))


def _has_values(cells: list[str], measured: Collection[int]) -> bool:
    return all(index < len(cells) and _has_digit(cells[index]) for index in measured)
