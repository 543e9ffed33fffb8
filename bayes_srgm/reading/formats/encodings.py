"""Finding a text file's encoding."""

import codecs
import re
from contextlib import suppress
from typing import IO

from bayes_srgm.reading import limits
from bayes_srgm.reading.messages import Notes
from bayes_srgm.reading.text import looks_like_date, role_of

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_CODE_PAGES = (
    *("cp1252", "cp932", "gb18030", "cp1251", "cp1250", "cp950", "cp949", "euc_jp"),
    *("cp1253", "cp1254", "koi8_r", "mac_roman", "cp850"),
)
_SAMPLE_BYTES = 16_384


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
        notes.add("Read the text as UTF-8, though some bytes are not; encoding= names another.")
        return "utf-8"
    if declared := re.match(rb"(?is)\s*<.{0,2000}?(?:encoding|charset)=[\"']?([\w-]+)", head):
        with suppress(LookupError, UnicodeError):
            sample.decode(declared[1].decode())
            return declared[1].decode()
    encoding = _likeliest_code_page(sample)
    notes.add(f"The file does not state its encoding; read it as {encoding} (see encoding=).")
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
