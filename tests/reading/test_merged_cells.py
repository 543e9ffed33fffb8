"""A cell that is merged downwards holds for each of its rows."""

import io

import openpyxl
import pytest

from bayes_srgm import read
from tests.reading.support import ods, refusal, rewritten, workbook

ROWS = [
    ["Release", "Found", "Summary"],
    ["4.1", "2026-01-05", "It crashes on saving"],
    ["", "", "It hangs on loading"],
    ["", "2026-01-06", "It is far too slow"],
    ["4.2", "2026-01-07", "It loses the file"],
    ["", "", "It prints the wrong page"],
]


def merged(rows, *ranges):
    book, file = openpyxl.load_workbook(workbook(Bugs=rows)), io.BytesIO()
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(file)
    return io.BytesIO(file.getvalue())


def as_html():
    spans = {"4.1": 3, "4.2": 2, "2026-01-05": 2, "2026-01-07": 2}
    rows = ("".join(f'<td rowspan="{spans.get(c, 1)}">{c}</td>' for c in row if c) for row in ROWS)
    return io.StringIO(f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>")


def as_ods():
    file = ods(ROWS)
    for text, height in {"4.1": 3, "4.2": 2, "2026-01-05": 2, "2026-01-07": 2}.items():
        value = f'value="{text}"'
        file = rewritten(
            file, value.encode(), f'{value} table:number-rows-spanned="{height}"'.encode()
        )
    spaces = b" ".join(
        b'xmlns:%s="urn:oasis:names:tc:opendocument:xmlns:%s:1.0"' % (n, n)
        for n in (b"office", b"table")
    )
    return rewritten(file, b"<office:document-content", b"<office:document-content " + spaces)


@pytest.mark.parametrize(
    "source", [lambda: merged(ROWS, "A2:A4", "A5:A6", "B2:B3", "B5:B6"), as_html, as_ods]
)
def test_merged_releases_and_dates(source):
    assert list(read(source(), where={"Release": "4.1"}).counts) == [2, 1, 0]
    assert list(read(source(), where={"Release": "4.2"}).counts) == [2]


def test_a_merged_count_is_not_counted_twice():
    rows = [["Day", "Failures"], [1, 5], [2, None], [3, 2]]
    assert '"Failures" is blank' in refusal(merged(rows, "B2:B3"))
