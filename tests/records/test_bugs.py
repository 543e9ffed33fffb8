"""The table of bugs follows its record through truncation, sums and saving."""

import io
from pathlib import Path

import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.records.sums import add_records

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
# The 5th is a Monday.
EXPORT = """Issue key,Priority,Status,Created,Resolved
A-1,Minor,Closed,2026-01-05,2026-01-06
A-2,Blocker,Closed,2026-01-05,2026-01-10
A-3,,Open,2026-01-07,
A-4,Major,Closed,2026-01-10,2026-01-13
A-5,Major,Open,2026-01-13,
"""


def read(text=EXPORT, **options):
    return srgm.read(io.StringIO(text), **options)


def test_each_bug_has_its_own_dates():
    bugs = read(working_days=True).bugs.set_index("id")
    assert list(bugs["found"].dt.day) == [5, 5, 7, 10, 13]
    assert bugs.loc["A-2", "closed"] == pd.Timestamp("2026-01-10")
    assert list(bugs["state"]) == ["closed", "closed", "open", "closed", "open"]
    assert srgm.FailureCounts([1, 2]).bugs is None


@pytest.mark.parametrize("working_days", [False, True])
@pytest.mark.parametrize("day", ["2026-01-05", "2026-01-06", "2026-01-09", "2026-01-12"])
def test_a_truncated_record_knows_nothing_of_later_days(day, working_days):
    cut = read(working_days=working_days).truncate(day)
    columns = ["found", "closed", "id", "state"]
    assert cut.bugs[columns].equals(read(end=day).bugs[columns])
    assert (len(cut.bugs), sum(cut.bugs["state"] == "open")) == (cut.n_failures, cut.n_open)


def test_a_sum_has_the_bugs_of_its_parts():
    parts = {name: read(where={"Status": name}) for name in ("Open", "Closed")}
    total = add_records(parts)[0]
    assert sorted(total.bugs["id"]) == list(read().bugs["id"])
    assert total.truncate("2026-01-07").n_open == 2


def test_bugs_are_saved(tmp_path):
    data = read()
    srgm.compare(data, ["nhpp"], seed=0, draws=50).save(tmp_path / "study.nc")
    again = srgm.load(tmp_path / "study.nc").data
    assert again.about == data.about
    assert again.bugs.equals(data.bugs)


def test_a_file_of_version_3_has_its_bugs():
    data = read(EXPORT.replace("Blocker,Closed", "Blocker,Won't Fix"), start="2026-01-06")
    loaded = srgm.load(Path(__file__).parents[1] / "fixtures" / "bugs_v3.nc").data
    assert loaded.bugs.equals(data.bugs)
    assert loaded.backlog().equals(data.backlog())
    assert list(loaded.bugs["priority"].cat.categories) == ["Blocker", "Major", "Minor"]
