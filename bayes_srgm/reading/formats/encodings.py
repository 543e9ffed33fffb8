"""Finding a text file's encoding."""

import codecs
import re
from typing import IO

from bayes_srgm.reading.limits import MB
from bayes_srgm.reading.notes import Notes
from bayes_srgm.reading.text.dates import looks_like_date
from bayes_srgm.reading.text.headers import role_of

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = (
    *("cp1252", "cp932", "gb18030", "cp1251", "cp1250", "cp950", "cp949", "euc_jp"),
    *("cp1253", "cp1254", "koi8_r", "mac_roman", "cp850"),
)
_SAMPLE_BYTES = 16_384


def detect_encoding(file: IO[bytes], notes: Notes) -> str:
    """Return the encoding that a file marks, or else the one that makes most sense of it."""
    head = file.read(_SAMPLE_BYTES)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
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
        notes.add("Read the text as UTF-8, though some bytes are not; encoding= names another.")
        return "utf-8"
    encoding = _likeliest_code_page(sample)
    notes.add(f"The file does not state its encoding; read it as {encoding} (see encoding=).")
    return encoding


def _lines_that_are_not_utf8(file: IO[bytes]) -> bytes:
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    while chunk := file.read(MB) + file.readline(MB):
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
    if known[best[0]] or _looks_western(sample):
        return best[0]
    match = from_bytes(sample, cp_isolation=best).best()
    return match.encoding if match else best[0]


def _known_words(text: str) -> int:
    cells = {cell for cell in re.split(r'[,;\t|"\n]', text)[:400] if not cell.isascii()}
    readable = (cell for cell in cells if "\ufffd" not in cell)
    return sum(bool(role_of(cell)) or looks_like_date(cell) for cell in readable)


def _looks_western(sample: bytes) -> bool:
    """Western text has lone accented letters; other scripts have long runs of high bytes."""
    accented = re.findall(rb"[\x80-\xff]+", sample)
    return all(len(run) <= 2 and min(run) >= 0xC0 for run in accented)
