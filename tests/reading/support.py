"""One set of bugs, and short ways to write and read it."""

import io
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from bayes_srgm import DataError, read

INPUTS = Path(__file__).parent / "inputs"
COUNTS = [4, 6, 3, 5, 0, 0, 3, 2, 4, 1, 2, 0, 0, 1, 1]
TIMES = [3, 8, 8, 16, 20, 32, 41, 62, 79, 119]
DAYS = [datetime(2025, 2, 3) + timedelta(days=day) for day in range(len(COUNTS))]
FOUND = [
    day + timedelta(hours=9, minutes=67 * i)
    for day, count in zip(DAYS, COUNTS, strict=True)
    for i in range(count)
]


def read_text(text, **options):
    return read(io.StringIO(text), **options)


def refusal(source, **options):
    """Return the message with which text, or any other source, is refused."""
    with pytest.raises(DataError) as caught:
        read(io.StringIO(source) if isinstance(source, str) else source, **options)
    return str(caught.value)


def notes(record):
    return " ".join(record.about.notes)


def export(header="Issue key,Created", row="APP-{i},{t:%Y-%m-%d %H:%M}", found=FOUND):
    """Return a tracker's export, with ``row`` filled in for each bug's number and time."""
    return "\n".join([header, *(row.format(i=i, t=t) for i, t in enumerate(found, 1))]) + "\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    file.seek(0)
    return file
