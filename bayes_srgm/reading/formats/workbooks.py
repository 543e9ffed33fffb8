"""Excel workbooks, new and old."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from typing import IO, Any

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.text.cells import UNCALCULATED, Grid, Row, cell_text


def xlsx_grids(file: IO[bytes], stack: ExitStack) -> list[Grid]:
    """Return a grid for each sheet. Formulas give their saved values, and are never evaluated."""
    import openpyxl

    @cache
    def book(data_only: bool) -> Any:
        opened = openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)
        return stack.enter_context(closing(opened))

    # openpyxl warns of styles and extensions that it drops, none of which bears on the values.
    stack.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", module="openpyxl")
    with _damage_reported():
        _check_archive(file)
        names = [sheet.title for sheet in book(True).worksheets]
    return [Grid(_xlsx_rows(book, name), "row", name) for name in names]


def xls_grids(file: IO[bytes]) -> list[Grid]:
    """Return a grid for each sheet of an Excel 97-2003 workbook."""
    import xlrd

    content = file.read(limits.XLS_BYTES + 1)
    if len(content) > limits.XLS_BYTES:
        raise limits.exceeded("The xls workbook", limits.XLS_BYTES // limits.MB, "MB")
    with _damage_reported():
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )
    return [Grid(_xls_rows(book, name), "row", name) for name in book.sheet_names()]


@contextmanager
def _damage_reported() -> Iterator[None]:
    """The libraries raise every kind of exception at a damaged file."""
    try:
        yield
    except DataError:
        raise
    except Exception as error:
        raise DataError(
            f"The workbook cannot be opened ({type(error).__name__}): it is damaged, protected by "
            "a password, or not an Excel file. Save it again as xlsx or CSV."
        ) from error


def _check_archive(file: IO[bytes]) -> None:
    """Refuse by the stated sizes, which ``zipfile`` never unpacks beyond."""
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
    if not any(part.filename == "[Content_Types].xml" for part in parts):
        raise DataError("This is an archive or an ods file. Unpack it, or save it as xlsx or CSV.")
    if sum(part.file_size for part in parts) > limits.WORKBOOK_BYTES:
        raise limits.exceeded("The unpacked workbook", limits.WORKBOOK_BYTES // limits.MB, "MB")
    for part in parts:
        limit = limits.WORKBOOK_PART_BYTES
        if any(folder in part.filename for folder in ("/worksheets/", "/media/", "/pivotCache/")):
            limit = limits.WORKBOOK_BYTES
        elif "sharedStrings" in part.filename:
            limit = limits.WORKBOOK_TEXT_BYTES
        if part.file_size > limit:
            raise limits.exceeded("An unpacked part of the workbook", limit // limits.MB, "MB")
        if part.file_size > max(limits.MB, limits.PACKING_RATIO * part.compress_size):
            raise limits.exceeded(
                "The unpacked workbook", limits.PACKING_RATIO, "times its packed size"
            )


def _cells_by_row(sheet: Any) -> Iterator[tuple[int, Any]]:
    # A sheet's stated size may be wrong, which would cut rows off or pad them by the million.
    sheet.reset_dimensions()
    seen = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        seen += len(cells)
        if seen > limits.WORKBOOK_CELLS:
            raise limits.exceeded(f"At row {number}, the sheet", limits.WORKBOOK_CELLS, "cells")
        if number > limits.ROWS:
            raise limits.exceeded("The sheet", limits.ROWS, "rows")
        if cells:
            yield number, cells


def _xlsx_rows(book: Callable[[bool], Any], name: str) -> Iterator[Row]:
    from openpyxl.cell.read_only import EMPTY_CELL

    formulas = None
    with _damage_reported():
        for number, cells in _cells_by_row(book(True)[name]):
            texts = [""] * len(cells)
            written = None
            for i, cell in [(i, cell) for i, cell in enumerate(cells) if cell is not EMPTY_CELL]:
                texts[i] = cell_text(cell.value)
                if cell.value is None and cell.data_type == "n":
                    # Only a second pass can tell a blank from a formula that was never calculated.
                    formulas = formulas or _cells_by_row(book(False)[name])
                    written = written or next(row for n, row in formulas if n == number)
                    texts[i] = UNCALCULATED if written[i].data_type == "f" else ""
            yield number, texts


def _xls_rows(book: Any, name: str) -> Iterator[Row]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(moment if cell.value >= 1 else moment.time())
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    with _damage_reported():
        for number, cells in enumerate(book.sheet_by_name(name).get_rows(), 1):
            yield number, [text(cell) for cell in cells]
