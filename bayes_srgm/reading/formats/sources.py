"""Opening a source, and telling its format by its content rather than its name."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.delimited import delimited_grid
from bayes_srgm.reading.formats.documents import json_grid
from bayes_srgm.reading.formats.encodings import detect_encoding
from bayes_srgm.reading.formats.frames import frame_grid, is_frame
from bayes_srgm.reading.formats.workbooks import xls_grids, xlsx_grids
from bayes_srgm.reading.notes import Notes, quoted
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.text.cells import Grid

_FOREIGN = {
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF file",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "a NetCDF or HDF5 file",
    b"SQLite format": "a database",
    b"\x80\x04\x95": "a pickle, which could run code if opened",
    b"\x80\x05\x95": "a pickle, which could run code if opened",
}
_JSON_START = re.compile(r'\{\s*["}]|\[\s*([\[{"\]]|-?\d[\d.eE+-]*\s*[,\]])')
_JSON_PREAMBLE = re.compile(r"\A((```|//).*\s*)+")
_MARKUP_START = re.compile(r"<(\?xml|!doctype|html|table|rss|head|meta)", re.IGNORECASE)


def source_name(source: object) -> str:
    """Return the base name of a path or an open file, or ""."""
    name = source if isinstance(source, str | os.PathLike) else None
    if name is None and not is_frame(source):
        name = getattr(source, "name", None)
    if not isinstance(name, str | os.PathLike):
        return ""
    return Path(os.fsdecode(name)).name.encode(errors="replace").decode()


def open_grids(source: Any, options: Options, notes: Notes, stack: ExitStack) -> list[Grid]:
    """Return the source's grids: one for each sheet of a workbook, and otherwise one."""
    if is_frame(source):
        return [frame_grid(source)]
    file, encoding = _open(source, stack)
    signature = file.read(16)
    file.seek(0)
    if signature.startswith(b"PK\x03\x04"):
        return xlsx_grids(file, stack)
    if signature.startswith(b"\xd0\xcf\x11\xe0"):
        return xls_grids(file)
    for mark, what in _FOREIGN.items():
        if signature.startswith(mark):
            raise _unsupported(what)
    encoding = encoding or options.encoding or detect_encoding(file, notes)
    file.seek(0)
    text = stack.enter_context(io.TextIOWrapper(file, encoding, errors="replace"))
    stack.enter_context(_decoding_reported(encoding))
    opening = text.read(4096).lstrip("\ufeff \t\n")
    text.seek(0)
    if _JSON_START.match(_JSON_PREAMBLE.sub("", opening)):
        return [json_grid(text, notes)]
    if _MARKUP_START.match(opening):
        raise _unsupported("a web page or XML, whatever its name")
    if len(re.findall("[\0-\x08\x0e-\x19\ufffd]", opening)) > max(8, len(opening) // 4):
        raise _unsupported(f"not text in {encoding} (encoding= names another)")
    return [delimited_grid(text, options.decimal)]


@contextmanager
def _decoding_reported(encoding: str) -> Iterator[None]:
    """Some codecs raise even when told to replace what they cannot decode."""
    try:
        yield
    except UnicodeError:
        raise DataError(f"The file is not in {encoding}. Give another encoding=.") from None


def _unsupported(what: str) -> DataError:
    return DataError(f"This is {what}. Save the data as CSV, JSON or an Excel workbook.")


def _open(source: Any, stack: ExitStack) -> tuple[IO[bytes], str | None]:
    """Return a file that can be read twice, and its encoding if that is already known."""
    if hasattr(source, "read"):
        return _spool(source, stack)
    if not isinstance(source, str | os.PathLike):
        raise DataError(
            f"Cannot read a {type(source).__name__}. Give a path, an open file or a DataFrame; "
            "numbers go straight into FailureTimes or FailureCounts."
        )
    path = Path(source)
    try:
        file = stack.enter_context(path.expanduser().open("rb"))
    except (OSError, ValueError, RuntimeError) as error:
        hint = " Wrap a file's content in io.StringIO." if "\n" in str(source) else ""
        cause = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot open {quoted(path.name or path)}: {cause}.{hint}") from None
    size = os.fstat(file.fileno()).st_size
    _check_size(size)
    # Pipes and devices state no size, and cannot be read twice.
    return (file, None) if size and file.seekable() else _spool(file, stack)


def _spool(stream: IO[Any], stack: ExitStack) -> tuple[IO[bytes], str | None]:
    copy = stack.enter_context(SpooledTemporaryFile(max_size=16 * limits.MB))  # noqa: SIM115
    encoding = None
    while chunk := _next_chunk(stream):
        if isinstance(chunk, str):
            chunk, encoding = chunk.encode(errors="replace"), "utf-8"
        copy.write(chunk)
        _check_size(copy.tell())
    copy.seek(0)
    return copy, encoding


def _next_chunk(stream: IO[Any]) -> Any:
    try:
        return stream.read(limits.MB)
    except UnicodeError:
        raise DataError(
            'The file was opened in the wrong encoding. Give its path, or open it with "rb".'
        ) from None
    except (OSError, ValueError) as error:
        raise DataError(f"The open file cannot be read: {error}.") from None


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise limits.exceeded("The file", limits.FILE_BYTES // limits.MB, "MB")
