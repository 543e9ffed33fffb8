"""A program that turns the workbook on its standard input into lines of JSON.

A line is a sheet's name, or some of that sheet's numbered rows. Calamine holds a whole sheet in
memory and aborts when there is too little, which a small file can bring about. So it runs here, in
a process of its own with a cap on memory, and imports nothing of the package.
"""

import io
import json
import re
import sys
import zipfile
from contextlib import suppress
from itertools import batched

from python_calamine import CalamineWorkbook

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


def main(uncalculated: str, memory: int, most_bytes: int, packing_ratio: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not on every system, nor above a lower cap.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    content = sys.stdin.buffer.read()
    if content.startswith(b"PK"):
        content = _checked(content, uncalculated, most_bytes, packing_ratio)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name in book.sheet_names:
        print(json.dumps(name))
        if (sheet := book.get_sheet_by_name(name)).start:
            margin = [""] * sheet.start[1]
            numbered = enumerate(sheet.iter_rows(), 1)
            rows = ((n, margin + row) for n, row in numbered if row.count("") < len(row))
            for batch in batched(rows, 100):
                print(json.dumps(batch, default=str))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
