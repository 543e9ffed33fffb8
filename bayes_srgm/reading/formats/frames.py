"""pandas DataFrames and Series."""

import sys
from collections.abc import Iterator
from typing import Any

from bayes_srgm.reading.text.cells import Grid, Row, cell_text

_CELLS_AT_ONCE = 200_000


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
    return Grid(_rows(frame), "row")


def _rows(frame: Any) -> Iterator[Row]:
    labels = [label for label in frame.columns if label != ""]
    if labels != list(range(len(labels))):
        yield 0, [_header(label) for label in frame.columns]
    # A lone blank would pass for an empty row, and be skipped.
    missing = "NaN" if frame.shape[1] == 1 else ""
    step = max(1, _CELLS_AT_ONCE // max(1, frame.shape[1]))
    for first in range(0, len(frame), step):
        columns = [
            _texts(column, missing) for _, column in frame.iloc[first : first + step].items()
        ]
        yield from enumerate(map(list, zip(*columns, strict=True)), first + 1)


def _header(label: object) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _texts(column: Any, missing: str) -> list[str]:
    values = column.astype(str) if column.dtype.kind == "M" else column
    return [
        missing if is_missing else cell_text(value)
        for value, is_missing in zip(values.tolist(), column.isna().tolist(), strict=True)
    ]
