"""Which bugs are open, since when the others are closed, and how much each matters."""

import io
import json

import pytest

from bayes_srgm.reading import read_with_doubts
from bayes_srgm.reading.text.open_or_closed import by_urgency, state_of
from bayes_srgm.records.bugs import bugs_of
from bayes_srgm.records.sums import add_records
from tests.reading.support import assert_remedies_are_data, notes, refusal

EXPORT = """Key,Status,Resolution,Created,Resolved
A-1,Closed,Fixed,2026-01-05,2026-01-06
A-2,Closed,Won't Fix,2026-01-05,2026-01-08
A-3,Resolved,Fixed,2026-01-06,2026-01-08
A-4,Open,,2026-01-07,
A-5,Closed,Fixed,2026-01-08,2026-01-09
A-6,Open,,2026-01-09,
"""


def read(text, **options):
    """Return the record, and the text of each doubt by its code."""
    record, doubts = read_with_doubts(io.StringIO(text), **options)
    for doubt in doubts:
        assert_remedies_are_data(doubt.text)
    return record, {doubt.code: doubt.text for doubt in doubts}


def table(header, *rows):
    """Return an export with these cells after a key and a date."""
    lines = (f"A-{i},2026-01-{i + 4:02},{row}" for i, row in enumerate(rows, 1))
    return "\n".join([f"Key,Created,{header}", *lines])


@pytest.mark.parametrize(
    ("state", "statuses"),
    [
        (
            "open",
            ["Re-Opened", "IN_PROGRESS", "Not Fixed", "Open (blocked by vendor)", "1. 未対応"],
        ),
        ("closed", ["✅ Done", "RESOLVED FIXED", "Closed - shipped in 4.2", "Terminé(e)", "완료"]),
        ("dismissed", ["Won’t Fix", "Closed: Duplicate", "NOT_PLANNED", "Отменена"]),
        ("unknown", ["LISTO PARA VERIFICACIÓN", "アサイン完了", "Done - needs QA", "Ready for QA"]),
        ("unknown", ["Closed (Reopened)", "Fixed / not verified", "Not closed", "Deferred", ""]),
        ("unknown", ["Fixed?", "Duplicate?"]),
    ],
)
def test_only_a_whole_status_is_known(state, statuses):
    assert {status: state_of(status) for status in statuses} == dict.fromkeys(statuses, state)


def test_a_bug_that_will_not_be_fixed_is_closed_but_not_fixed():
    data, _ = read(EXPORT)
    assert data.backlog().iloc[-1].tolist() == ["2026-01-09", 6, 3, 2, 1]
    assert list(data.backlog()) == ["date", "found", "fixed", "open", "dismissed"]
    assert data.bugs["state"][1] == "dismissed"


def test_an_unknown_status_is_named_and_goes_by_the_date():
    data, doubts = read(EXPORT.replace("Resolved,Fixed", "In QA,Fixed").replace("Open", "Parked"))
    assert data.n_open == 2
    assert '"Parked" (2) and "In QA" (1)' in doubts["unknown_status"]
    assert 'closed_statuses=["Closed"] if all of those are open (3 open' in doubts["unknown_status"]


def test_with_nothing_else_to_go_by_an_unknown_status_leaves_no_count():
    text = table("Status", "Closed", "Retest", "Open")
    data, doubts = read(text)
    assert (data.n_open, list(data.bugs["state"])) == (None, ["closed", "unknown", "open"])
    assert '"Retest"' in doubts["unknown_status"]
    assert read(text, closed_statuses="closed, retest")[0].n_open == 1


def test_the_user_names_the_closed_statuses():
    data, doubts = read(EXPORT, closed_statuses=["Closed"])
    assert (list(data.backlog()["open"]), doubts) == ([2, 2, 3, 3, 3], {})
    assert '"Closed"' in read(EXPORT, closed_statuses=["Clsoed", "Resolved"])[1]["unlisted_status"]
    assert "needs a column of statuses" in refusal(table("Title", "a", "b"), closed_statuses="Done")


@pytest.mark.parametrize("cell", ["", "soon", "226-1-8", "2206-01-08", "9999-12-31", "Jan 2026"])
def test_a_bad_date_of_closing_costs_only_that_date(cell):
    text = EXPORT.replace("2026-01-06,2026-01-08", f"2026-01-06,{cell}")
    data, doubts = read(text, columns={"resolved": "Resolved"})
    assert list(data.backlog()["open"]) == [2, 2, 3, 3, 2]
    assert "line 4" in doubts["undated_closings"]
    assert read(text, columns={"resolved": ""})[0].n_open is None


def test_one_date_in_another_order_spoils_no_other():
    text = table("Closed", "14/01/2026", "01/15/2026", "16/01/2026", "10/01/2026", "")
    data, doubts = read(text)
    assert list(data.bugs["closed"].dt.day.fillna(0)) == [14, 0, 16, 10, 0]
    assert (data.n_open, list(doubts)) == (1, ["undated_closings"])


@pytest.mark.parametrize("never", ["9999-12-31", "0000-00-00 00:00:00", "1970-01-01", "N/A", "0"])
def test_a_placeholder_is_no_closing(never):
    data, doubts = read(table("Closed on", "2026-01-06", never, "2026-01-07"))
    assert (data.n_open, doubts) == (1, {})


def test_a_closing_before_its_bug_is_doubted():
    data, doubts = read(table("Resolved", "2025-01-06", "", "2026-01-07"))
    assert (list(data.backlog()["open"]), list(doubts)) == ([0, 1, 1], ["early_closings"])


def test_bugs_from_before_the_start_count_while_they_are_open():
    data, _ = read(EXPORT, start="2026-01-07")
    assert (data.n_failures, list(data.bugs["id"])) == (3, ["A-2", "A-3", "A-4", "A-5", "A-6"])
    assert list(data.backlog()["open"]) == list(read(EXPORT)[0].backlog()["open"])[2:]
    assert add_records({"a": data, "b": data})[0].truncate(1).n_open == 6


def test_later_closings_count_unless_an_end_is_given():
    text = EXPORT.replace("A-6,Open,,2026-01-09,", "A-6,Closed,Fixed,2026-01-09,2026-01-12")
    data, cut = read(text)[0], read(text, end="2026-01-09")[0]
    assert (data, data.n_open, cut.n_open) == (cut, 1, 2)
    assert list(data.backlog()["open"])[4:] == [2, 2, 2, 1]
    assert [str(bugs_of(own).as_of)[:10] for own in (data, cut)] == ["2026-01-12", "2026-01-10"]


def test_the_last_activity_is_that_of_the_whole_file():
    text = table("Type,Updated", "Bug,2026-01-05", "Bug,2026-01-06", "Task,2026-02-20")
    data, _ = read(text, where={"Type": "Bug"}, end="2026-01-06")
    assert str(bugs_of(data).last_activity)[:10] == "2026-02-20"


HISTORY = [
    "1,New,Low,2026-01-05,2026-01-05",
    "1,Closed,Low,2026-01-05,2026-01-06",
    "1,Active,High,2026-01-05,2026-01-08",
    "2,New,Low,2026-01-06,2026-01-06",
    "2,Closed,Low,2026-01-06,2026-01-06",
]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("header", ["Changed Date", "Snapshot", "Pulled"])
def test_the_latest_row_counts_and_filters_see_only_that(header, step):
    text = "\n".join([f"ID,State,Priority,Created,{header}", *HISTORY[::step]])
    data, doubts = read(text)
    assert (data.n_failures, data.n_open, doubts) == (2, 1, {})
    assert list(read(text, where={"Priority": "Low"})[0].bugs["id"]) == ["2"]


def test_rows_that_disagree_with_no_date_are_doubted():
    text = "\n".join(["ID,State,Priority,Created", *(row[:-11] for row in HISTORY)])
    assert "unordered_history" in read(text)[1]


def test_columns_are_known_by_their_values():
    rows = ["1,Open,2026-01-05,", "2,Done,2026-01-05,2026-01-07", "3,Done,2026-01-07,2026-01-07"]
    data, doubts = read("\n".join(["ID,Where it stands,Came in,Went out", *rows]))
    assert (list(data.backlog()["open"]), doubts) == ([2, 2, 1], {})
    assert '"Came in" is always filled and never later' in notes(data)


@pytest.mark.parametrize("header", ["Updated,Due", "Sprint start,Fix by", "Build date,Shipped"])
def test_an_early_date_of_another_kind_is_not_taken(header):
    rows = (f"A-{i},Crash,2026-01-0{i},2026-02-0{i}" for i in range(1, 5))
    assert "no column says when" in refusal("\n".join([f"Key,Summary,{header}", *rows]))


@pytest.mark.parametrize("header", ["Date Open", "記入日", "bug_submit_date"])
def test_more_headers_for_the_day_found(header):
    assert read(EXPORT.replace("Created", header))[0] == read(EXPORT)[0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Closed", ["true", "false", "TRUE"]), ("is_open", "010"), ("Fixed?", ["yes", "", "yes"])],
)
def test_a_column_that_says_yes_or_no(header, cells):
    assert list(read(table(header, *cells))[0].bugs["state"]) == ["closed", "open", "closed"]


def records(*fields):
    return json.dumps(
        [
            {"id": i, "created": 1767600000000 + i * 86400000, **own}
            for i, own in enumerate(fields, 1)
        ]
    )


def test_jiras_status_category_settles_custom_statuses():
    def issue(name, key):
        return {"fields": {"status": {"name": name, "statusCategory": {"key": key, "name": "?"}}}}

    data, doubts = read(records(issue("Live", "done"), issue("Resolved", "indeterminate")))
    assert (list(data.bugs["state"]), doubts) == (["closed", "open"], {})


def test_youtracks_custom_fields():
    def issue(state, is_resolved, priority, resolved=None):
        values = {
            "State": {"name": state, "isResolved": is_resolved},
            "Priority": {"name": priority},
        }
        fields = [{"name": name, "value": value} for name, value in values.items()]
        return {"resolved": resolved, "customFields": fields}

    text = records(
        issue("Shipped", True, "Minor", 1767790000000), issue("QA", False, "Show-stopper")
    )
    data, doubts = read(text)
    assert (list(data.bugs["closed"].dt.day.fillna(0)), data.n_open, doubts) == ([7, 0], 1, {})
    assert list(data.bugs["priority"].cat.categories) == ["Show-stopper", "Minor"]
    assert read(text, where={"Priority": "Minor"})[0].n_failures == 1


def test_gitlabs_duplicates():
    def issue(link):
        return {"state": "closed", "_links": {"closed_as_duplicate_of": link}}

    text = records(issue(None), issue("issues/1"), issue(None))
    data, doubts = read(text)
    assert list(data.bugs["state"]) == ["closed", "dismissed", "closed"]
    assert 'where={"_links.closed_as_duplicate_of": ""}' in doubts["mixed_rows"]
    assert read(text, where={"_links.closed_as_duplicate_of": ""})[0].n_failures == 2


@pytest.mark.parametrize(
    "scale",
    [
        "Highest, High, Medium, Low, Lowest",
        "Blocker, Critical, Major, Minor, Trivial",
        "Bloquant, Majeur, Mineur, Cosmétique",
        "blocker, critical, major, normal, minor, trivial, enhancement",
        "1 - Critical, 2 - High, 3 - Medium, 4 - Low",
        "4 - Critical, 3 - High, 1 - Low",
        "Immediate, Urgent, High, Normal, Low",
        "crítico, grande, médio, pequeno, texto",
        "Критическая, Серьезная, Обычная, Незначительная",
        "S1 - Blocker, S2 - Bad, S4 - Minor",
        "P0, P1, P2, P10",
        "S, A, B, C",
        "高, 中, 低",
    ],
)
def test_scales_are_put_in_order(scale):
    assert by_urgency(sorted(scale.split(", "))) == scale.split(", ")


def test_an_order_that_is_not_known_is_not_claimed():
    data, _ = read(table("Priority", "Gold", "Low", "Bronze"))
    assert not data.bugs["priority"].cat.ordered
    assert by_urgency(["Urgent", "Critical"]) is None


def test_priority_is_preferred_to_severity_unless_it_is_mostly_unset():
    text = table("Severity,Priority", "major,P2", "Major,P1", "blocker,--")
    data, _ = read(text)
    assert list(data.bugs["priority"].astype(object).fillna("")) == ["P2", "P1", ""]
    assert 'from "Priority"' in notes(data)
    assert 'columns={"priority": "Severity"}' in notes(data)
    for other in read(text, columns={"priority": "Severity"}), read(text.replace("P1", "")):
        assert list(other[0].bugs["priority"]) == ["major", "major", "blocker"]
    assert "mostly unset: 2 of the 3" in notes(read(table("Priority", "Low", "No priority", ""))[0])


def test_the_scale_is_that_of_the_whole_file():
    data, _ = read(table("Priority,Version", "Blocker,1", "Minor,2"), where={"Version": 2})
    assert bugs_of(data).priorities == ("Blocker", "Minor")


def test_priorities_in_labels():
    data, _ = read(table("Labels", '"bug, priority: low"', "bug", '"priority::high,ui"'))
    assert list(data.bugs["priority"].astype(object).fillna("")) == ["low", "", "high"]


def daily(header, *columns):
    rows = zip(range(5, 31), *columns, strict=False)
    return "\n".join([header, *(f"2026-01-{d:02}," + ",".join(map(str, r)) for d, *r in rows)])


FOUND, CLOSED, OPEN = [4, 3, 1, 2, 0, 1], [0, 2, 3, 0, 2, 1], [4, 5, 3, 5, 3, 3]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Found,Fixed", [FOUND, CLOSED]),
        ("新規,解決数", [FOUND, CLOSED]),
        ("New bugs,Open bugs", [FOUND, OPEN]),
        ("Found,Cumulative fixed", [FOUND, [0, 2, 5, 5, 7, 8]]),
        ("Cumulative found,Fixed", [[4, 7, 8, 10, 10, 11], [0, 2, 5, 5, 7, 8]]),
        ("Found,Fixed,Rejected,Open", [FOUND, [0, 1, 3, 0, 2, 1], [0, 1, 0, 0, 0, 0], OPEN]),
    ],
)
def test_daily_finds_and_fixes_have_a_backlog(header, columns):
    text = daily(f"Date,{header}", *columns)
    data, doubts = read(text)
    assert (list(data.backlog()["open"]), data.bugs, doubts) == (OPEN, None, {})
    assert list(read(text, start="2026-01-07", end="2026-01-09")[0].backlog()["open"]) == OPEN[2:5]
    assert list(read(text, interval=2)[0].backlog()["open"]) == OPEN[1::2]
    undated = text.replace("2026-01-", "").replace("Date", "Day")
    assert list(read(undated, start=6)[0].backlog()["open"]) == OPEN[2:]


def test_a_named_column_of_fixes_is_no_covariate():
    data, _ = read(daily("Date,Found,Out", FOUND, CLOSED), columns={"resolved": "Out"})
    assert (data.n_open, data.covariates) == (3, None)
    assert "is not read" in refusal("FT,Out\n3,1\n5,0\n", columns={"resolved": "Out"})


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("Found,Fixed", [FOUND, [5, 0, 0, 0, 0, 0]], "above those found"),
        ("Found,Fixed,Open", [FOUND, CLOSED, [4, 5, 3, 4, 2, 2]], "line 5"),
        ("Found,Fixed,Closed", [FOUND, CLOSED, [0, 0, 2, 3, 0, 2]], "could each count"),
    ],
)
def test_fixes_that_do_not_add_up_leave_no_count(header, columns, cause):
    data, doubts = read(daily(f"Date,{header}", *columns))
    assert data.n_open is None
    assert cause in doubts["unread_fixes"]
