"""What every kind of source is turned into, numbered rows of text; and a DataFrame's grid."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from bayes_srgm.reading.text import cell_text

Row = tuple[int, list[str]]

_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Rows of cells, each with the number by which the user can find it."""

    rows: Iterator[Row]  # Can be gone through once.
    noun: str = "line"  # What the numbers count: "line", "row", "column" or "record".
    sheet: str = ""  # The name of a sheet, or the number of a table in a page.
    delimiter: str | None = None  # None if no cell can have slipped sideways.
    facts: dict[str, Any] = field(default_factory=dict)  # What stands beside a document's records.


def is_frame(source: object) -> bool:
    """Say whether ``source`` is from pandas, without importing pandas to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series)


def frame_grid(source: Any) -> Grid:
    """Return the frame's rows, numbered from 1. An index with a name or dates is a column."""
    frame = source.to_frame() if source.ndim == 1 else source
    index = frame.index
    if any(index.names) or index.inferred_type in ("datetime64", "date", "period", "string"):
        names = [name or frame.columns.name or "" for name in index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    return Grid(rows=_frame_rows(frame), noun="row")


def _frame_rows(frame: Any) -> Iterator[Row]:
    labels = [label for label in frame.columns if label != ""]
    if labels != list(range(len(labels))):
        yield 0, [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    # A lone blank would pass for an empty row, and be skipped.
    missing = "NaN" if frame.shape[1] == 1 else ""
    step = max(1, _CELLS_AT_ONCE // max(1, frame.shape[1]))
    for first in range(0, len(frame), step):
        part = frame.iloc[first : first + step]
        columns = [_texts(column, missing) for _, column in part.items()]
        yield from enumerate(map(list, zip(*columns, strict=True)), first + 1)


def _texts(column: Any, missing: str) -> list[str]:
    values = column.astype(str) if column.dtype.kind == "M" else column
    return list(map(cell_text, values.astype(object).where(column.notna(), missing).tolist()))
