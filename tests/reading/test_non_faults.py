"""Rows that are not faults, pages that are not the whole, and what a filter leaves."""

import json
import warnings
from datetime import timedelta
from itertools import cycle

import pytest

from bayes_srgm import DoubtfulResultWarning
from tests.reading.support import COUNTS, FOUND, export, notes, offers, read_text, refusal

pytestmark = pytest.mark.filterwarnings("error::bayes_srgm.DoubtfulResultWarning")


def doubts(text, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        record = read_text(text, **options)
    messages = [str(warning.message) for warning in caught]
    assert set(messages) <= set(record.about.notes)
    return messages


@pytest.mark.parametrize(
    ("column", "faults", "others"),
    [
        ("Issue Type", ["Bug"], ["Story", "Task"]),
        ("Tracker", ["Defect"], ["Feature", "Patch"]),
        ("Work Item Type", ["Bug", "Production Bug"], ["Test Case"]),
        ("Vorgangstyp", ["Fehler"], ["Aufgabe"]),
        ("Type de ticket", ["Anomalie"], ["Évolution"]),
        ("Tipo de Incidencia", ["Error"], ["Tarea"]),
        ("Feladattípus", ["Hiba"], ["Fejlesztés"]),
        ("Konu Türü", ["Hata"], ["Hikaye"]),
        ("이슈 유형", ["버그"], ["스토리"]),
        ("Jenis masalah", ["Bug"], ["Cerita"]),
        ("Severity", ["major", "crash"], ["enhancement"]),
        ("Labels", ["bug", "bug;ui"], ["enhancement", "question;ui"]),
        ("Labels", ["kind/bug"], ["kind/feature"]),
        ("Resolution", ["Fixed", "", "Won't Fix"], ["Duplicate", "Invalid", "Works for me"]),
        ("resolution", ["FIXED", "---"], ["DUPLICATE", "WORKSFORME", "NOTABUG"]),
        ("stateReason", ["COMPLETED"], ["DUPLICATE"]),
        ("Status", ["New", "Closed"], ["Rejected", "Closed - Duplicate", "Duplicate of A-2"]),
        ("Resolved Reason", ["Fixed"], ["As Designed", "Cannot Reproduce"]),
        ("Lösung", ["Behoben"], ["Duplikat", "Kein Fehler"]),
        ("判定", ["修正"], ["重複", "仕様通り"]),
        ("labels", ["ui", ""], ["duplicate;ui", "invalid"]),
    ],
)
def test_other_rows_are_doubted_with_the_filter_that_leaves_the_faults(column, faults, others):
    rows = [*zip(cycle(faults), FOUND), *zip(cycle(others), FOUND[:9])]
    text = f"Key,{column},Created\n" + "".join(f"A-{i},{v},{t}\n" for i, (v, t) in enumerate(rows))
    [message] = [one for one in doubts(text) if "may not be open" not in one]
    [(options, outcome)] = offers(message)
    assert outcome == "32 of the 41 bugs"
    assert read_text(text, **options).counts.tolist() == COUNTS


def test_advice_keeps_the_filter_that_was_given():
    text = export("Type,Resolution,Created", "Bug,Fixed,{t}")
    text += "Task,Done,2025-02-04\nBug,Duplicate,2025-02-04\n"
    [message] = doubts(text, where={"Type": "Bug"})
    assert offers(message)[0][0] == {"where": {"Type": "Bug", "Resolution": "!Duplicate"}}


@pytest.mark.parametrize("column", ["Type", "Typ požadavku", "Ärendetyp", "Type de demande client"])
def test_types_that_we_cannot_judge_get_no_guess(column):
    [message] = doubts(export(f"{column},Created", "Alpha,{t}") + "Beta,2025-02-04\n")
    assert "where=" in message
    assert offers(message) == []


def test_an_empty_namesake_of_a_column_does_no_harm():
    assert read_text("Day,Bugs,Note,Note\n1,4,a,\n2,6,b,\n").n_failures == 10


def test_ordinary_values_raise_no_doubt():
    header = "Key,Summary,Status,Component,Labels,Level,Fix link,Created"
    row = "A-{i},Duplicate,Open,Part {i},bug,error,https://example.org/a/b/pull/{i},{t}"
    assert doubts(export(header, row) + "A-99,Task,Done,Docs,,fatal,,2025-02-04\n") == []


@pytest.mark.parametrize(
    ("column", "issue", "pull"),
    [
        ("url", "a/b/issues", "a/b/pull"),
        ("html_url", "a/b/issues", "a/b/pull"),
        ("Web URL", "a/b/-/issues", "a/b/-/merge_requests"),
        ("Adresse", "a/b/issues", "a/b/pulls"),
    ],
)
def test_pull_requests_that_only_a_link_marks(column, issue, pull):
    text = export(f"{column},Created", f"https://example.org/{issue}/{{i}},{{t}}")
    record = read_text(text + f"https://example.org/{pull}/99,2025-02-05\n")
    assert record.counts.tolist() == COUNTS
    assert "line 34: pull requests" in notes(record)


@pytest.mark.parametrize("column", ["System", "Project key", "Product", "Dataset", "プロジェクト"])
def test_several_systems(column):
    assert column in doubts(export(f"{column},Created", "A,{t}") + "B,2025-02-04\n")[0]
    gaps = f"{column},Time between failures\nA,3\nA,5\nB,2\nB,9\nA,1\n"
    [(options, _)] = offers(doubts(gaps)[0])
    assert read_text(gaps, **options).times.tolist() == [3, 8, 9]


def test_series_under_an_unknown_header_are_offered_one_by_one():
    text = "Rig,Day,Failures\nx,1,4\nx,2,6\ny,1,2\ny,2,1\n"
    assert [options for options, _ in offers(refusal(text))] == [
        {"where": {"Rig": r}} for r in "xy"
    ]
    [message] = doubts("Rig,Failure time\nx,3\nx,8\nx,20\ny,2\ny,9\ny,30\n")
    assert offers(message)[0][0] == {"where": {"Rig": "x"}}


BUGS = [{"id": i, "created": str(t)} for i, t in enumerate(FOUND)]
EDGES = [{"node": bug} for bug in BUGS]
PHABRICATOR = [{"id": i, "fields": {"dateCreated": 1738573200 + i}} for i in range(32)]


@pytest.mark.parametrize(
    "page",
    [
        lambda more: {"issues": BUGS, "isLast": not more},
        lambda more: {"nextPageToken": "x" if more else None, "issues": BUGS},
        lambda more: {"total_size": 32 + more, "entries": BUGS},
        lambda more: {"entries": BUGS, **({"next_collection_link": "u"} if more else {})},
        lambda more: {"result": {"data": PHABRICATOR, "cursor": {"after": "9" if more else None}}},
        lambda more: {"data": {"issues": {"nodes": BUGS, "pageInfo": {"hasNextPage": more}}}},
        lambda more: {"data": {"search": {"issueCount": 32 + more, "edges": EDGES}}},
        lambda more: {"size": 32, "values": BUGS, "next": "u" if more else None},
        lambda more: {"value": BUGS, **({"@odata.nextLink": "u"} if more else {})},
        lambda more: {"data": BUGS, "meta": {"has_more": more}},
        lambda more: {"data": BUGS, "next_page": {"offset": "x"} if more else None},
        lambda more: [{"bugs": BUGS[:9], "isLast": False}, {"bugs": BUGS[9:], "isLast": not more}],
    ],
)  # fmt: skip
def test_one_page_of_several(page):
    assert "one page of several" in doubts(json.dumps(page(True)))[0]
    assert read_text(json.dumps(page(False))).n_failures == 32


def test_the_thousand_rows_of_a_search_with_gh():
    issues = [{"number": i, "createdAt": str(FOUND[i % len(FOUND)])} for i in range(1000)]
    assert "exactly 1,000" in doubts(json.dumps(issues))[0]
    assert read_text(json.dumps(issues[:999])).n_failures == 999


def test_the_thirty_rows_of_gh():
    issues = [{"number": i, "createdAt": str(t)} for i, t in enumerate(FOUND)]
    assert "exactly 30" in doubts(json.dumps(issues[:30]))[0]
    assert doubts(json.dumps(issues[:29])) == []
    assert doubts(json.dumps({"total_count": 30, "items": issues[:30]})) == []


def test_a_filter_keeps_the_quiet_days_at_the_end_and_says_where_it_starts():
    text = export("Priority,Created", "Minor,{t}") + "Critical,2025-02-05\nMinor,\nMinor,soon\n"
    record = read_text(text, where={"Priority": "Critical"})
    assert record.counts.tolist() == [1] + [0] * 12
    assert "starts on 2025-02-05" in notes(record)
    assert read_text(text, where={"Priority": "Critical"}, end="2025-02-06").end == 2
    assert read_text(text, where={"Priority": "Critical"}, start="2025-02-03").end == 15


def test_rows_that_are_filtered_out_settle_the_order_of_dates_and_may_be_strays():
    text = "Type,Created\nBug,01/02/2025\nTask,13/02/2025\n"
    assert read_text(text, where={"Type": "Bug"}).end == 13
    stray = export("Type,Created", "Bug,{t}") + "Task,2052-02-04\n"
    assert 'end="2025-02-17"' in refusal(stray, where={"Type": "Bug"})


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("Date,Severity,Bugs\n2025-02-03,high,4\n2025-02-04,low,1\n2025-02-07,low,2\n", 5),
        ("Week,Severity,Bugs\n1,high,4\n1,low,1\n5,low,2\n", 5),
        ("Failure time,Severity\n3,high\n8,low\n9,high\n20,low\n", 20),
    ],
)
def test_a_filter_on_severity_keeps_the_whole_test(text, end):
    assert read_text(text, where={"Severity": "high"}).end == end


def test_gaps_keep_the_time_of_failures_that_are_filtered_out():
    record = read_text("Gap,Severity\n3,high\n5,low\n1,high\n11,low\n", where="Severity=high")
    assert (record.times.tolist(), record.end) == ([3, 9], 20)


def test_a_separate_run_of_gaps_keeps_its_own_clock():
    text = "Module,Gap\na,9\na,9\nb,3\nb,5\nb,1\n"
    assert read_text(text, where="Module=b").times.tolist() == [3, 8, 9]


@pytest.mark.parametrize("days", [300, 724, 3000])
def test_an_old_ticket_is_read_with_a_warning(days):
    text = export(found=[*FOUND, FOUND[0] - timedelta(days=days)])
    with pytest.warns(DoubtfulResultWarning, match='line 34.*start="2025-02-03"'):
        assert read_text(text).end == days + 15


def test_notes_name_a_few_lines_and_count_the_rest():
    text = "Type,Created\n" + "Bug,2025-02-03 09:00\nTask,2025-02-03\n" * 50
    assert "lines 3, 5, 7, 9 and 46 more (50 in all)" in notes(read_text(text, where="Type=Bug"))
