"""A program that turns the workbook on its standard input into lines of JSON.

A line is a sheet's name, or some of that sheet's numbered rows. A cell under one that is merged
downwards is a list of that one's value.

Calamine holds a whole sheet in memory and aborts when there is too little, which a small file can
bring about. So it runs here, in a process of its own with a cap on memory, and imports nothing of
the package.
"""

import io
import json
import re
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import batched
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

type Row = tuple[int, list[Any]]
type Range = tuple[tuple[int, int], tuple[int, int]]  # the first and last cell, counted from 0

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_NO_VALUE = re.compile(
    rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def _checked(content: bytes, uncalculated: str, most_bytes: int, packing_ratio: int) -> bytes:
    """Repack an archive, spelling out the errors and formulas that calamine would leave blank."""
    marked = rb'<c \1 t="str"><v>%s</v></c>' % uncalculated.encode()
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks beyond the stated sizes.
        most = min(most_bytes, max(2**22, packing_ratio * len(content)))
        if sum(part.file_size for part in archive.infolist()) > most:
            sys.exit(f"unpacked, it is past the limit of {most:,} bytes")
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as repacked:
            for name in archive.namelist():
                part = archive.read(name)
                if name.endswith(".xml") and b"<!ENTITY" in part:
                    sys.exit("it declares XML entities")
                if "worksheets/" in name and name.endswith(".xml"):
                    part = _NO_VALUE.sub(marked, part) if b"<f" in part else part
                    part = part.replace(b' t="e"', b' t="str"')
                repacked.writestr(name, part)
    return copy.getvalue()


def _merged_in_ods(content: bytes) -> dict[str, list[Range]]:
    """Return each sheet's merged cells, which calamine reports only for Excel's formats."""
    with suppress(KeyError, zipfile.BadZipFile, ElementTree.ParseError, ValueError):
        text = zipfile.ZipFile(io.BytesIO(content)).read("content.xml")
        if b"number-rows-spanned" in text:
            tables = ElementTree.fromstring(text).iter(f"{_ODS}table")
            return {table.get(f"{_ODS}name", ""): list(_spans(table)) for table in tables}
    return {}


def _spans(table: ElementTree.Element) -> Iterator[Range]:
    top = 0
    for row in table.iter(f"{_ODS}table-row"):
        left = 0
        for cell in row:
            if (height := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                yield (top, left), (top + height - 1, left)
            left += int(cell.get(f"{_ODS}number-columns-repeated", 1))
        top += int(row.get(f"{_ODS}number-rows-repeated", 1))


def _with_merged(rows: Iterable[Row], merged: list[Range]) -> Iterator[Row]:
    starting = defaultdict(list)
    for (top, left), (bottom, _) in merged:
        starting[top + 1].append((left, bottom + 1))
    covering: dict[int, tuple[int, Any]] = {}  # by column, the last row and the value
    for number, cells in rows:
        covering = {column: cover for column, cover in covering.items() if cover[0] >= number}
        for column, (_, value) in covering.items():
            cells[column] = [value] if cells[column] == "" else cells[column]
        covering |= {c: (last, cells[c]) for c, last in starting.get(number, ()) if c < len(cells)}
        yield number, cells


def main(uncalculated: str, memory: int, most_bytes: int, packing_ratio: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not on every system, nor above a lower cap.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    content = sys.stdin.buffer.read()
    if content.startswith(b"PK"):
        content = _checked(content, uncalculated, most_bytes, packing_ratio)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    merged_in_ods = _merged_in_ods(content)
    for name in book.sheet_names:
        print(json.dumps(name))
        if (sheet := book.get_sheet_by_name(name)).start:
            margin = [""] * sheet.start[1]
            numbered = enumerate(sheet.iter_rows(), 1)
            rows = ((n, margin + row) for n, row in numbered if row.count("") < len(row))
            merged = sheet.merged_cell_ranges or merged_in_ods.get(name, [])
            for batch in batched(_with_merged(rows, merged), 100):
                print(json.dumps(batch, default=str))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
