"""A column of numbers, read as a whole: one decimal mark."""

import numpy as np

from bayes_srgm.reading.messages import Offer
from bayes_srgm.reading.tables.table import Column, Numbers
from bayes_srgm.reading.text import number_readings, tidy

_OTHER_MARK = {".": ",", ",": "."}
_MARK_BY_DELIMITER = {",": ".", ";": ","}
_LARGEST = 1e15


def read_numbers(column: Column, *, whole: bool = False, signed: bool = False) -> Numbers:
    """Return a column's numbers, refusing any cell that is not clearly one."""
    mark = column.table.options.decimal
    readings = {cell: number_readings(cell) for cell in dict.fromkeys(column.cells)}
    for cell, meant in readings.items():
        if not meant or (mark and mark not in meant):
            how = f' with "{mark}" as its decimal mark' if meant else ""
            remedy = "Correct it, or leave the row out with where=."
            raise column.refusal(column.cells.index(cell), f"is not a number{how}. {remedy}")
    doubtful = [cell for cell, meant in readings.items() if len(set(meant.values())) > 1]
    if doubtful and not mark:
        row, meant = column.cells.index(doubtful[0]), readings[doubtful[0]]
        if not (mark := _decimal_mark(column, doubtful, whole) or ""):
            offers = (Offer(f"if it is {value:g}", decimal=mark) for mark, value in meant.items())
            raise column.refusal(row, "may have a decimal mark or a thousands separator.", *offers)
        column.table.notes.add(f"Read {column.shown(row)} as {meant[mark]:g}, and others likewise.")
    values = {cell: meant.get(mark, max(meant.values())) for cell, meant in readings.items()}
    numbers = np.array([values[cell] for cell in column.cells])
    column.refuse(abs(numbers) > _LARGEST, "is too large to be true. Correct it.")
    column.refuse((numbers < 0) & (not signed), "is negative. Correct it.")
    remedy = "Correct it, or say what the file holds with kind=, columns= or decimal=."
    column.refuse((numbers % 1 != 0) & whole, f"is not a whole number of failures. {remedy}")
    return numbers


def _decimal_mark(column: Column, doubtful: list[str], whole: bool) -> str | None:
    """Decide whether cells such as 1,234 are a thousand and more, or one and a bit."""
    nearby = {*column.cells, *(cell for _, cells in column.table.sample for cell in cells)}
    for cells in (set(column.cells), nearby):
        proven = {next(iter(r)) for cell in cells if len(r := number_readings(cell)) == 1}
        if proven:
            return proven.pop() if len(proven) == 1 else None
    written = {mark for cell in doubtful for mark in _OTHER_MARK if mark in tidy(cell)}
    if len(written) > 1:
        return None
    mark = written.pop()
    customary = _MARK_BY_DELIMITER.get(column.table.delimiter or "")
    if mark == customary:
        return mark
    # Whoever writes three decimals writes them in every cell; separators skip the small numbers.
    beside_plain = len(doubtful) < len(set(column.cells))
    if whole and (beside_plain or not all(tidy(cell).endswith("000") for cell in doubtful)):
        return _OTHER_MARK[mark]
    if (customary == "." and beside_plain) or (mark == "." and not (customary or beside_plain)):
        return "."
    return None
