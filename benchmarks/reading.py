"""Time and peak memory of reading a tracker's export of a million rows.

Run as ``./run python benchmarks/reading.py``. Each file is read in a fresh process, so the
figures include starting Python and importing the reader.
"""

import argparse
import csv
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

READ = """
import resource, sys, bayes_srgm
record = bayes_srgm.read(sys.argv[1])
print(record.n_failures, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
# The unit of ru_maxrss differs between systems.
PEAK_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024
DESCRIPTION = 'Steps:\n1. Open a file, and press "Save".\n2. The window closes. 🐞 ' * 3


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    print("| File | Size (MB) | Bugs read | Time (s) | Peak memory (MB) |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, write in {"jira.csv": write_jira_csv, "github.json": write_github_json}.items():
            path = Path(folder) / name
            write(path, rows)
            started = time.perf_counter()
            output = subprocess.check_output([sys.executable, "-c", READ, path], text=True)
            seconds = time.perf_counter() - started
            bugs, peak = map(int, output.split())
            size, memory = path.stat().st_size / 1e6, peak * PEAK_UNIT_BYTES / 1e6
            print(f"| {name} | {size:.0f} | {bugs:,} | {seconds:.1f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
