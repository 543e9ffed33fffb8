"""A column of numbers, read as a whole: one decimal mark."""

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.reading.notes import Notes
from bayes_srgm.reading.tables.table import Column
from bayes_srgm.reading.text.cells import tidy
from bayes_srgm.reading.text.numbers import number_readings

_OTHER_MARK = {".": ",", ",": "."}
_MARK_BY_DELIMITER = {",": ".", ";": ","}
_LARGEST = 1e15


def read_numbers(
    column: Column, decimal: str | None, notes: Notes, *, whole: bool = False, signed: bool = False
) -> NDArray[np.float64]:
    """Return a column's numbers, refusing any cell that is not clearly one."""
    rows: dict[str, int] = {}
    for row, cell in enumerate(column.cells):
        rows.setdefault(cell, row)
    values: dict[str, float] = {}
    doubtful: list[str] = []
    for cell, row in rows.items():
        meant = set(_readings(column, row, decimal).values())
        if len(meant) > 1:
            doubtful.append(cell)
        values[cell] = meant.pop()
    if doubtful:
        row = rows[doubtful[0]]
        mark = _decimal_mark(column, doubtful, whole)
        if mark is None:
            raise column.error(
                row,
                f"{column.shown(row)} may have a decimal mark or a thousands separator. "
                'Give the decimal mark as decimal="." or decimal=",".',
            )
        values |= {cell: number_readings(cell)[mark] for cell in doubtful}
        notes.add(f"Read {column.shown(row)} as {values[doubtful[0]]:g}, and others likewise.")
    numbers = np.array([values[cell] for cell in column.cells])
    column.refuse(abs(numbers) > _LARGEST, "is too large to be true. Correct it.")
    if not signed:
        column.refuse(numbers < 0, "is negative. Correct it.")
    if whole:
        column.refuse(
            numbers != np.round(numbers),
            "is not a whole number of failures. Correct it, or say what the file holds with "
            "kind=, columns= or decimal=.",
        )
    return numbers


def _readings(column: Column, row: int, decimal: str | None) -> dict[str, float]:
    readings = number_readings(column.cells[row])
    if not tidy(column.cells[row]):
        raise column.error(
            row,
            f"{column.name} is blank. Fill it in (with 0 if that is meant), or leave out such "
            f'rows with where={{{column.name}: "!"}}.',
        )
    if not readings:
        raise column.error(
            row,
            f"{column.shown(row)} is not a number. Correct it, leave the row out with where=, "
            "or choose another column with columns=.",
        )
    if decimal is None:
        return readings
    if decimal not in readings:
        raise column.error(row, f'{column.shown(row)} is not a number with decimal="{decimal}".')
    return {decimal: readings[decimal]}


def _decimal_mark(column: Column, doubtful: list[str], whole: bool) -> str | None:
    """Decide whether cells such as 1,234 are a thousand and more, or one and a bit."""
    layout = column.table.layout
    nearby = {*column.cells, *(cell for _, cells in layout.sample for cell in cells)}
    for cells in (set(column.cells), nearby):
        proven = {next(iter(r)) for cell in cells if len(r := number_readings(cell)) == 1}
        if proven:
            return proven.pop() if len(proven) == 1 else None
    written = {mark for cell in doubtful for mark in _OTHER_MARK if mark in tidy(cell)}
    if len(written) > 1:
        return None
    mark = written.pop()
    customary = _MARK_BY_DELIMITER.get(layout.delimiter or "")
    if mark == customary:
        return mark
    # Whoever writes three decimals writes them in every cell; separators skip the small numbers.
    beside_plain = len(doubtful) < len(set(column.cells))
    if whole and (beside_plain or not all(tidy(cell).endswith("000") for cell in doubtful)):
        return _OTHER_MARK[mark]
    if (customary == "." and beside_plain) or (mark == "." and not (customary or beside_plain)):
        return "."
    return None
