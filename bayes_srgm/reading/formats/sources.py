"""Opening a source, and telling its format and encoding by its content rather than its name."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from bayes_srgm._core.messages import naming
from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.delimited import delimited_grid
from bayes_srgm.reading.formats.grid import Grid, frame_grid, is_frame
from bayes_srgm.reading.formats.json_records import json_grid
from bayes_srgm.reading.formats.markup import markup_grids, parse_markup
from bayes_srgm.reading.formats.workbooks import sheet_grids, unpack_workbook
from bayes_srgm.reading.messages import Notes, quoted
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.text import looks_like_date, role_of

# Gives a source's grids afresh at each call, so that other options can be tried.
Opened = Callable[[Options], list[Grid]]

_FOREIGN: dict[Any, str] = {
    b"%PDF": "a PDF file",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "a NetCDF or HDF5 file",
    b"SQLite format": "a database",
    (b"\x80\x04\x95", b"\x80\x05\x95"): "a pickle, which could run code if opened",
}
_JSON = re.compile(r'((```|//).*\n\s*)*(\{\s*["}]|\[\s*([\[{"\]]|-?\d[\d.eE+-]*\s*[,\]]))')
_MARKUP = re.compile(r"(?s)<(\?xml|!|[A-Za-z][^<>]*>\s*<|(?i:h\d|div|p|title)>.*<(?i:table))")

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_CODE_PAGES = (
    *("cp1252", "cp932", "gb18030", "cp1251", "cp1250", "cp950", "cp949", "euc_jp"),
    *("cp1253", "cp1254", "koi8_r", "mac_roman", "cp850"),
)
_SAMPLE_BYTES = 16_384


@dataclass(frozen=True)
class Upload:
    """A file that is in memory. Unlike an open file, it can be read again, and by any thread."""

    name: str
    content: bytes = field(repr=False)


def source_name(source: object) -> str:
    """Return the base name of a path or an open file, or ""."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if is_frame(source) or not isinstance(name, str | os.PathLike) or name == "-":
        return ""
    return Path(os.fsdecode(name)).name.encode(errors="replace").decode()


def open_source(source: Any, encoding: str | None, notes: Notes, stack: ExitStack) -> Opened:
    """Open a source for as long as ``stack`` is. A workbook has a grid for each sheet."""
    if is_frame(source):
        return lambda _: [frame_grid(source)]
    file, known_encoding = _open(source, stack)
    if file.read(2) == b"\x1f\x8b":
        file, _ = _spool(gzip.GzipFile(fileobj=_rewound(file), mode="rb"), stack)
    signature = _rewound(file).read(16)
    if signature.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = unpack_workbook(_rewound(file), stack)
        return lambda _: sheet_grids(sheets)
    for mark, what in _FOREIGN.items():
        if signature.startswith(mark):
            raise DataError(f"This is {what}. Save the data as CSV, JSON or a workbook.")
    encoding = known_encoding or encoding or detect_encoding(_rewound(file), notes)
    size = file.seek(0, os.SEEK_END)
    text = stack.enter_context(io.TextIOWrapper(file, encoding, errors="replace"))
    stack.push(_report_undecodable)
    opening = _rewound(text).read(4096).lstrip("\ufeff \t\n")
    if _JSON.match(opening):
        return lambda _: [json_grid(_rewound(text))]
    if _MARKUP.match(opening):
        limits.check("The XML or HTML", size, limits.MARKUP_BYTES, "MB")
        root = parse_markup(_rewound(text).read())
        return lambda _: markup_grids(root)
    if len(re.findall("[\0-\x08\x0e-\x19\ufffd]", opening)) > max(8, len(opening) // 4):
        remedy = naming("Give {encoding}, or save it as CSV.")
        raise DataError(f"This is not text in {encoding}. " + remedy)
    return lambda options: [delimited_grid(_rewound(text), options.decimal)]


def _report_undecodable(kind: object, error: object, traceback: object) -> None:
    """Some codecs raise even when told to replace what they cannot decode."""
    if isinstance(error, UnicodeError):
        raise DataError(
            naming("The file is not in that encoding. Give another {encoding}.")
        ) from None


def _rewound[File: IO[Any]](file: File) -> File:
    file.seek(0)
    return file


def _open(source: Any, stack: ExitStack) -> tuple[IO[bytes], str | None]:
    """Return a file that can be read twice, and its encoding if that is already known."""
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise DataError('"-" reads standard input, but nothing is piped in. Give a file.')
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(source, Upload):
        return io.BytesIO(source.content), None
    if hasattr(source, "read"):
        return _spool(source, stack)
    if not isinstance(source, str | os.PathLike):
        remedy = "Give a path, a file or a DataFrame. Numbers go in FailureTimes or FailureCounts."
        raise DataError(f"Cannot read a {type(source).__name__}. {remedy}")
    path = Path(source)
    try:
        file = stack.enter_context(path.expanduser().open("rb"))
    except (OSError, ValueError, RuntimeError) as error:
        hint = " Wrap a file's content in io.StringIO." if "\n" in str(source) else ""
        cause = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot open {quoted(path.name or path)}: {cause}.{hint}") from None
    size = os.fstat(file.fileno()).st_size
    limits.check("The file", size, limits.FILE_BYTES, "MB")
    # Pipes and devices state no size, and cannot be read twice.
    return (file, None) if size and file.seekable() else _spool(file, stack)


def _spool(stream: Any, stack: ExitStack) -> tuple[IO[bytes], str | None]:
    copy = stack.enter_context(SpooledTemporaryFile(max_size=16 * limits.MB))  # noqa: SIM115
    encoding = None
    while True:
        try:
            chunk = stream.read(limits.MB)
        except UnicodeError:
            raise DataError('The file was opened in the wrong encoding. Use mode "rb".') from None
        except (OSError, ValueError, EOFError, zlib.error) as error:
            raise DataError(f"The file is damaged or cannot be read: {error}.") from None
        if not chunk:
            return _rewound(copy), encoding
        if isinstance(chunk, str):
            chunk, encoding = chunk.encode(errors="replace"), "utf-8"
        copy.write(chunk)
        limits.check("The file", copy.tell(), limits.FILE_BYTES, "MB")


def detect_encoding(file: IO[bytes], notes: Notes) -> str:
    """Return the encoding that a file marks, or else the one that makes most sense of it."""
    head = file.read(_SAMPLE_BYTES)
    for encoding in _MARKED:
        if head.startswith("\ufeff".encode(encoding)):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > max(len(high_bytes) / 3, head.count(0) * 0.9):
            return encoding
    if b"\x1b$B" in head:
        return "iso2022_jp"
    sample = _lines_that_are_not_utf8(file)
    if not sample:
        return "utf-8"
    as_utf8 = head.decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        notes.add(
            naming("Read the text as UTF-8, though some bytes are not; {encoding} names another.")
        )
        return "utf-8"
    if declared := re.match(rb"(?is)\s*<.{0,2000}?(?:encoding|charset)=[\"']?([\w-]+)", head):
        with suppress(LookupError, UnicodeError):
            sample.decode(declared[1].decode())
            return declared[1].decode()
    encoding = _likeliest_code_page(sample)
    text = "The file does not state its encoding; read it as {} (see {encoding})."
    notes.add(naming(text, encoding))
    return encoding


def _lines_that_are_not_utf8(file: IO[bytes]) -> bytes:
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    while chunk := file.read(limits.MB) + file.readline(limits.MB):
        try:
            decoder.decode(chunk)
        except UnicodeDecodeError:
            lines = [line for line in chunk.splitlines() if not line.isascii()]
            return b"\n".join(lines[:100])[:_SAMPLE_BYTES] or b"\xff"
    return b""


def _likeliest_code_page(sample: bytes) -> str:
    """Short samples mislead statistics, so known headers and month names count for more."""
    from charset_normalizer import from_bytes

    known = {page: _known_words(sample.decode(page, "replace")) for page in _CODE_PAGES}
    best = [page for page in _CODE_PAGES if known[page] == max(known.values())]
    # Western text has lone accented letters; other scripts have long runs of high bytes.
    if known[best[0]] or not re.search(rb"[\x80-\xbf]|[\x80-\xff]{3}", sample):
        return best[0]
    match = from_bytes(sample, cp_isolation=best).best()
    return match.encoding if match else best[0]


def _known_words(text: str) -> int:
    cells = {cell for cell in re.split(r'[,;\t|"\n]', text)[:400] if not cell.isascii()}
    readable = (cell for cell in cells if "\ufffd" not in cell)
    return sum(bool(role_of(cell)) or looks_like_date(cell) for cell in readable)
