"""Several files as one export, and exports that are not whole."""

import io
import json

import pandas as pd
import pytest

from bayes_srgm import DataError, read, read_groups
from bayes_srgm.reading import read_with_doubts

FIRST = """Issue key,Affects Version/s,Status,Created
A-1,4.1,Open,2026-01-05
A-2,4.2,Done,2026-01-06
"""
SECOND = """Created,Issue key,Affects Version/s,Affects Version/s,Status
2026-01-06,A-2,4.2,,Done
2026-01-08,A-3,4.1,4.2,Open
"""


@pytest.fixture
def paths(tmp_path):
    for name, text in (("a.csv", FIRST), ("b.csv", SECOND)):
        (tmp_path / name).write_text(text)
    return sorted(tmp_path.iterdir())


def doubts(*texts):
    return {d.code: d.text for d in read_with_doubts(list(map(io.StringIO, texts))).doubts}


def test_parts_are_joined_by_their_headers(paths):
    data = read(paths, where={"Affects Version/s": "4.2"})
    assert (list(data.bugs["id"]), data.n_open) == (["A-2", "A-3"], 1)
    assert data.about.name == "a.csv and b.csv"
    assert any('line 2 of "b.csv"' in note for note in data.about.notes)
    assert read_groups(paths[::-1], "Affects Version/s")["4.2"] == data


def test_a_frame_keeps_the_columns_that_pandas_renamed(paths):
    frame = pd.concat(map(pd.read_csv, paths))
    assert read(frame, where={"Affects Version/s": "4.2"}).n_failures == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SECOND.replace("2026-01-08", "soon"), 'On line 3 of "b.csv", "soon"'),
        (SECOND.replace("Created", "Updated"), 'In "b.csv": There is no column "Created"'),
        ("", 'In "b.csv": There are no rows'),
    ],
)
def test_an_error_names_its_file(paths, text, message):
    paths[1].write_text(text)
    with pytest.raises(DataError, match=message):
        read(paths)


def test_a_part_without_statuses_is_doubted():
    assert '"Status"' in doubts(FIRST, "Issue key,Created\nA-9,2026-01-09")["parts_differ"]


def jira(first, last):
    rows = (f"A-{i},2026-01-{i % 28 + 1:02}\n" for i in range(first, last))
    return "Issue key,Created\n" + "".join(rows)


def page(first, last, **facts):
    issues = [{"key": f"A-{i}", "created": f"2026-01-{i:02}"} for i in range(first, last)]
    return json.dumps({"issues": issues, **facts})


def gh(numbers):
    return json.dumps([{"number": n, "createdAt": f"2026-01-{n % 28 + 1:02}"} for n in numbers])


@pytest.mark.parametrize(
    ("texts", "sign"),
    [
        ([page(1, 4, total=6)] * 2, "holds 3 records but says that there are 6"),
        ([page(1, 4, total=6) * 2], "holds 3 records but says that there are 6"),
        ([page(1, 4, isLast=False), page(4, 7, isLast=False)], "more records follow"),
        ([jira(0, 50), jira(0, 50), jira(100, 120)], "same rows twice"),
        ([jira(0, 50) + jira(0, 50) + jira(100, 120)], "same rows twice"),
        ([jira(0, 1000), jira(1000, 2000)], "exactly 1,000 records in each file"),
        ([gh(range(900, 700, -1))], "exactly 200"),
        ([gh(range(900, 825, -1))], "exactly 75"),
    ],
)
def test_an_export_that_is_not_whole_is_doubted(texts, sign):
    assert sign in doubts(*texts)["partial_export"]


@pytest.mark.parametrize(
    "texts",
    [
        [page(4, 7, total=6, isLast=True), page(1, 4, total=6, isLast=False)],
        [jira(0, 1000), jira(990, 1200)],
        [gh(range(200, 0, -1))],
        [gh(range(900, 827, -1))],
    ],
)
def test_a_whole_export_is_not(texts):
    assert doubts(*texts) == {}
