"""CPU time and peak memory of reading a tracker's export of a million rows.

Run as ``./run python benchmarks/reading.py``. Each file is read in a fresh process, so the
figures include starting Python and importing the reader. A workbook is unpacked by a second
process before it is read: its time is added, and the peak is the larger of the two.
"""

import argparse
import csv
import json
import random
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl

READ = """
import resource, sys, bayes_srgm
record = bayes_srgm.read(sys.argv[1])
used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
seconds = sum(usage.ru_utime + usage.ru_stime for usage in used)
print(record.n_failures, seconds, max(usage.ru_maxrss for usage in used))
"""
# The unit of ru_maxrss differs between systems.
PEAK_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024
DESCRIPTION = 'Steps:\n1. Open a file, and press "Save".\n2. The window closes. 🐞 ' * 3
WORKBOOK_ROW = (
    '<row r="{row}"><c r="A{row}"><v>{row}</v></c>'
    '<c r="B{row}" t="inlineStr"><is><t>Crash, case {row}</t></is></c>'
    '<c r="C{row}" s="1"><v>{serial}</v></c></row>'
)


def moments(rows: int) -> Iterator[tuple[int, datetime]]:
    """Yield each bug's number and time, in no order, over three years."""
    generator = random.Random(1)
    for number in range(rows):
        yield number, datetime(2022, 1, 1) + timedelta(seconds=generator.randrange(94_600_000))


def write_jira_csv(path: Path, rows: int) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        fields = ["Summary", "Issue key", "Issue id", "Issue Type", "Status", "Created", "Updated"]
        writer.writerow([*fields, "Description", *["Labels"] * 12])
        for number, moment in moments(rows):
            created = f"{moment:%d/%b/%y %I:%M %p}"
            cells = [f"Crash, case {number}", f"APP-{number}", number, "Bug", "Open", created]
            writer.writerow([*cells, created, DESCRIPTION, "ui", *[""] * 11])


def write_github_json(path: Path, rows: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        for number, moment in moments(rows):
            issue = {
                "number": number,
                "title": f"Crash, case {number}",
                "labels": [{"name": "bug"}],
                "createdAt": f"{moment:%Y-%m-%dT%H:%M:%S}Z",
            }
            file.write(("," if number else "[") + json.dumps(issue))
        file.write("]")


def write_workbook(path: Path, rows: int) -> None:
    """Write the sheet's XML directly, as openpyxl would take minutes over it."""
    book = openpyxl.Workbook()
    book.active.append(["Key", "Summary", "Created"])
    book.active.append([0, "", datetime(2022, 1, 1)])  # Defines the style of dates.
    book.save(template := path.with_stem("template"))
    with (
        zipfile.ZipFile(template) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as out,
    ):
        sheet = "xl/worksheets/sheet1.xml"
        for name in set(source.namelist()) - {sheet}:
            out.writestr(name, source.read(name))
        with out.open(sheet, "w") as file:
            file.write(source.read(sheet).partition(b'<row r="2"')[0])
            for number, moment in moments(rows):
                row, serial = number + 2, (moment - datetime(1899, 12, 30)) / timedelta(days=1)
                file.write(WORKBOOK_ROW.format(row=row, serial=serial).encode())
            file.write(b"</sheetData></worksheet>")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    print("| File | Size (MB) | Bugs read | CPU (s) | Peak memory (MB) |\n|---|---|---|---|---|")
    writers = {
        "jira.csv": write_jira_csv,
        "github.json": write_github_json,
        "bugs.xlsx": write_workbook,
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, write in writers.items():
            path = Path(folder) / name
            write(path, rows)
            output = subprocess.check_output([sys.executable, "-c", READ, path], text=True)
            bugs, seconds, peak = map(float, output.split())
            size, memory = path.stat().st_size / 1e6, peak * PEAK_UNIT_BYTES / 1e6
            print(f"| {name} | {size:.0f} | {bugs:,.0f} | {seconds:.1f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
