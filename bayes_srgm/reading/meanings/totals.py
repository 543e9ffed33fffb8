"""Checking a file against itself: its totals against its rows, and one column against another."""

import re

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.errors import DataError
from bayes_srgm.reading.tables.table import Table
from bayes_srgm.reading.text.cells import filled
from bayes_srgm.reading.text.numbers import number_readings


def check_sums(table: Table, index: int, values: NDArray[np.float64]) -> None:
    """Refuse a total that is the sum neither of the column nor of the rows next to it."""
    order = np.argsort(table.lines, kind="stable")
    running = np.append(0, np.cumsum(values[order]))
    above = running[np.searchsorted(table.lines[order], [line for line, _ in table.totals])]
    for (line, cells), so_far, section in zip(
        table.totals, above, np.diff(above, prepend=0), strict=True
    ):
        stated = list(number_readings("".join(cells[index : index + 1])).values())
        sums = np.array([running[-1], so_far or running[-1], section or running[-1]])
        # A total of fractions may have been rounded for display.
        slack = 0 if (values % 1 == 0).all() else 1e-3
        if stated and not any(np.isclose(sums, s, rtol=slack, atol=0).any() for s in stated):
            raise _disagreement(table, line, cells[index], f"add up to {sums[1]:.10g}")


def check_row_count(table: Table) -> None:
    """Refuse a last total under a list of bugs if none of its numbers is the number of rows."""
    if len(table.totals) != 1:
        return
    line, cells = table.totals[0]
    stated = [n for text in filled(cells) for n in re.findall(r"\d[\d,.]*", text)]
    if len(stated) == 1 and len(table) not in number_readings(stated[0]).values():
        raise _disagreement(table, line, stated[0], f"number {len(table):,}")


def columns_disagree(table: Table, by_kind: dict[str, int], row: int, how: str) -> DataError:
    """Return the error for two columns that should tell the same story."""
    first, second = map(table.column, by_kind.values())
    choices = " or ".join(f'kind="{kind}"' for kind in by_kind)
    return second.error(
        row,
        f"{first.name} and {second.name} disagree: {how}. Correct one, or choose between them "
        f"with {choices}.",
    )


def _disagreement(table: Table, line: int, stated: str, actual: str) -> DataError:
    return DataError(
        f"On {table.layout.noun} {line}, the total is {stated.strip()}, but the rows {actual}. "
        "Restore any missing rows, or correct or remove the total."
    )
