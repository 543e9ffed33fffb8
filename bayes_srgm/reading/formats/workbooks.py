"""Workbooks: xlsx, xlsb, xls and ods. Formulas give their saved values, and are never evaluated."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.grid import Grid, Row
from bayes_srgm.reading.text import UNCALCULATED, cell_text
from bayes_srgm.reading.text.cells import Covered

_UNPACKER = Path(__file__).with_name("unpacker.py")


def unpack_workbook(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """Return a temporary file of the workbook's sheets, as ``unpacker`` writes them."""
    content = file.read(limits.WORKBOOK_BYTES + 1)
    limits.check("The workbook", len(content), limits.WORKBOOK_BYTES, "MB")
    sheets = stack.enter_context(TemporaryFile())  # noqa: SIM115
    bounds = limits.WORKBOOK_MEMORY, limits.WORKBOOK_BYTES, limits.PACKING_RATIO
    command = [sys.executable, "-P", str(_UNPACKER), UNCALCULATED, *map(str, bounds)]
    done = subprocess.run(command, input=content, stdout=sheets, stderr=subprocess.PIPE)
    if not done.returncode:
        return sheets
    report = done.stderr.decode(errors="replace").strip()
    if any(sign in report for sign in ("memory allocation", "MemoryError", "limit exceeded")):
        limits.check("The memory that the workbook needs", sys.maxsize, bounds[0], "MB")
    cause = "".join(filter(str.isprintable, report.rpartition("\n")[2][:120]))
    remedy = "If it is damaged or has a password, save it again. If it is an archive, unpack it."
    raise DataError(f"The workbook cannot be opened ({cause}). {remedy}")


def sheet_grids(sheets: IO[bytes]) -> list[Grid]:
    """Return a grid for each sheet of an unpacked workbook."""
    sheets.seek(0)
    starts = [(json.loads(line), sheets.tell()) for line in sheets if line.startswith(b'"')]
    return [Grid(rows=_rows(sheets, position), noun="row", sheet=name) for name, position in starts]


def _rows(sheets: IO[bytes], position: int) -> Iterator[Row]:
    seen = 0
    # Each sheet keeps its own place, as the first rows of all are looked at before one is read.
    while sheets.seek(position) and (line := sheets.readline()).startswith(b"["):
        position = sheets.tell()
        for number, values in json.loads(line):
            seen += len(values)
            yield (
                number,
                [Covered(cell_text(v[0])) if type(v) is list else cell_text(v) for v in values],
            )
        limits.check("The sheet", seen, limits.WORKBOOK_CELLS, "cells")
