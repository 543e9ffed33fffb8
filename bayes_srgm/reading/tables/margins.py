"""Rows that sit with a table but are not its data: totals, statistics and footers."""

import re
from collections.abc import Collection

from bayes_srgm.reading.formats.grid import Row
from bayes_srgm.reading.text import UNCALCULATED, filled, fold, looks_like_date, meanings_of, words
from bayes_srgm.reading.text.numbers import is_datum, looks_like_number

_LABELS = {fold(word): "total" for word in words.TOTALS.split()}
_LABELS |= {fold(word): "statistic" for word in words.STATISTICS.split()}
_FOOTER = re.compile(words.FOOTER, re.VERBOSE)
# A quick first test of whether a cell may be a label.
LABEL = re.compile(rf"(?i)\s*(grand )?({'|'.join(f'{words.TOTALS} {words.STATISTICS}'.split())})")


def label_of(cells: list[str], measured: Collection[int]) -> str | None:
    """Return "total" or "statistic" if the row is labelled as one."""
    texts = filled(cells)
    prose = [text for text in texts if not looks_like_number(text) and text != UNCALCULATED]
    # A bug whose title is "Total" has a date, or more text, beside it.
    if not prose or any(map(looks_like_date, prose)) or any(len(text) > 1 for text in prose[1:]):
        return None
    # So does a row of counts whose tester is called Max have all its numbers.
    if _is_data(cells, measured) and (len(measured) > 1 or texts[0] != prose[0]):
        return None
    tokens = re.findall(r"[^\W\d_]+", fold(prose[0]))
    labels = [_LABELS[token] for token in tokens if token in _LABELS]
    others = [token for token in tokens if token not in _LABELS]
    is_label = all(token in words.GRAND.split() or meanings_of(token) for token in others)
    has_value = len(texts) > 1 or not others or re.search(r"\d", prose[0])
    return labels[0] if labels and is_label and has_value else None


def is_dated_total(row: Row, above: list[Row], measured: Collection[int]) -> bool:
    """Say whether a last row, and none of those above it, is a total with the date of counting."""
    undated = [["" if looks_like_date(c) else c for c in cells] for _, cells in [row, *above]]
    last, *others = (label_of(cells, measured) for cells in undated)
    return last == "total" and last not in others and not is_datum(filled(undated[0])[0])


def is_footer(row: Row, above: list[Row], width: int, measured: Collection[int]) -> bool:
    """Say whether a last row is a remark under the table, and not data with something missing."""
    number, cells = row
    texts = filled(cells)
    first = texts[0]
    position = next(i for i, cell in enumerate(cells) if filled([cell]))
    if is_datum(first) or first == UNCALCULATED or not re.search(r"[^\W\d_]{2}", first):
        return False
    table_rows = [other for _, other in above if _is_data(other, measured)]
    before = "".join(table_rows[-1][position : position + 1]) if table_rows else ""
    if re.sub(r"\d+", "0", fold(first)) == re.sub(r"\d+", "0", fold(before)):
        return False
    is_announced = bool(_FOOTER.match(fold(first)))
    line_above, cells_above = above[-1]
    next_line = line_above + 1 + "".join(cells_above).count("\n")
    is_apart = number > next_line or not _is_data(cells_above, measured)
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


def _is_data(cells: list[str], measured: Collection[int]) -> bool:
    return all(index < len(cells) and re.search(r"\d", cells[index]) for index in measured)
