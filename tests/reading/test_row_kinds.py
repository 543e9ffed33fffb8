"""What a row is: one bug, one failure or one interval."""

import json

import pytest

from bayes_srgm import DoubtfulResultWarning, read
from tests.reading.support import (
    COUNTS,
    DAYS,
    FOUND,
    export,
    notes,
    offers,
    read_text,
    refusal,
    workbook,
)

pytestmark = pytest.mark.filterwarnings("error::bayes_srgm.DoubtfulResultWarning")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("shortId,title,count,firstSeen,lastSeen", "A-{i},Crash {i},{i}7,{t},2025-03-01"),
        ("Title,Count,First Seen", "Crash {i},{i}7,{t}"),
        ("ID,Summary,Total,Date", "{i},Crash {i},3,{t:%Y-%m-%d}"),
        ("Issue,Message,Events,Users,Created", "A-{i},Null in step {i},{i}0,2,{t}"),
        ("Ticket,Name,Status,Opened", "{i}3,Crash {i},open,{t:%Y-%m-%d}"),
        ("Tickets,Title,Date", "10{i:02},Crash {i},{t:%Y-%m-%d}"),
        ("Date,Bugs,Fix", "{t:%Y-%m-%d},{i}04 on save,Changed"),
        ("Date,Bugs", "{t:%Y-%m-%d},Login fails"),
        ("Datum;Fehler;Lösung", "{t:%d.%m.%Y};Absturz Nr. {i};ja"),
        ("Fecha,Errores", "{t:%Y-%m-%d},Fallo al guardar {i}"),
        ("日付,不具合件数,対応", "{t:%Y/%m/%d},画面{i}が落ちる,済"),
        ("No.,内容,発生日,件数", "{i},画面{i},{t:%Y/%m/%d},2"),
        ("Date,build_id,Where", "{t:%Y-%m-%d},4{i},Login"),
        ("Id,Projekt,Meldungsdatum,Zuletzt aktualisiert", "{i},A,{t},2025-03-01"),
        ("Identifiant,Date de soumission,Mis à jour", "{i},{t},2025-03-01"),
        ("Id,Fecha de envío,Actualizada", "{i},{t},2025-03-01"),
    ],
)
def test_a_bug_counts_once_whatever_numbers_stand_beside_it(header, row):
    assert read_text(export(header, row)).counts.tolist() == COUNTS


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("ticket,name,status", "{i},Crash {i},open"),
        ("Issue,Summary", "{i}9,Crash {i}"),
        ("Bug,Severity,Module", "{i}9,High,Login"),
        ("Defects,Title,Status", "{i}9,Crash {i},Open"),
        ("id,title,count", "9{i}1,Crash {i},4"),
        ("Key,Summary,Story Points,Votes", "A-{i},Crash {i},3,0"),
        ("bug_id,severity,spec_id", "3{i},MEDIUM,41"),
        ("bug_id,commit,lines", "3{i},fix the crash in step {i},41"),
        ("Project,Bug ID,Lines,Files", "Lang,{i}7,3,1"),
        ("bug,commit,loc", "1{i}7,a{i}f3c,4"),
        ("Issue,Component", "{i},UI"),
        ("ID,Title,Effort", "{i}7,Crash {i},{t:%M}"),
        ("番号,件名,工数", "{i},画面{i},3"),
        ("Nr.;Zusammenfassung;Priorität", "{i};Absturz {i};2"),
    ],
)
def test_an_undated_list_is_told_that_the_date_is_missing(header, row):
    message = refusal(export(header, row))
    assert "no column says when it was found" in message
    assert offers(message) == []


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Bugs,Description", "{day:%Y-%m-%d},{n},Ran suite number {i}"),
        ("No,Date,Count,Description", "{i},{day:%Y-%m-%d},{n},Suite {i}"),
        ("Build name,Failures", "Build {i},{n}"),
        ("Day,Failures,Status", "{i},{n},done"),
        ("Time Interval,Failures", "{i},{n}"),
        ("Zeitintervall,Fehleranzahl", "{i},{n}"),
        ("Failure count,Interval (time)", "{n},{i}"),
        ("Time interval,Faults", "{before}-{i},{n}"),
        ("From,To,Bugs", "{before},{i},{n}"),
        ("Start day,End day,Defects", "{i},{i},{n}"),
        ("Fehleranzahl;Ende;Beginn", "{n};1{i:02};1{before:02}"),
        ("開始,終了,故障数", "{before},{i},{n}"),
        ("Start date,End date,Bugs", "{day:%Y-%m-%d},{day:%Y-%m-%d},{n}"),
        ("Days", "{i} {n} 1 1"),
    ],
)
def test_rows_that_are_intervals(header, row):
    rows = [row.format(i=i + 1, before=i, day=DAYS[i], n=n) for i, n in enumerate(COUNTS)]
    record = read_text("\n".join([header, *rows]))
    assert (record.counts.tolist(), record.ends.tolist()) == (COUNTS, list(range(1, 16)))


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("Time Interval,Failures\n10,4\n20,6\n30,3\n", [10, 20, 30]),
        ("Time Interval,Failures\n8,4\n8,6\n8,3\n", [8, 16, 24]),
        ("Time Interval,Failures\n8,4\n3,6\n5,3\n", [8, 11, 16]),
        ("Interval,Interval length,Failures\n1,8,4\n2,8,6\n3,5,3\n", [8, 16, 21]),
        ("Duration,Failures\n1,4\n2,6\n3,3\n", [1, 3, 6]),
        ("start,end,failures\n1,5,4\n6,10,6\n11,20,3\n", [5, 10, 20]),
        ("start,end,failures\n11,20,3\n6,10,6\n1,5,4\n", [5, 10, 20]),
        ("From,To,Bugs\n2025-02-03,2025-02-05,4\n"
         "2025-02-06,2025-02-12,6\n2025-02-13,2025-02-14,3", [3, 10, 12]),
        ("From,To,Bugs\n2025-02-03,2025-02-06,4\n"
         "2025-02-06,2025-02-13,6\n2025-02-13,2025-02-15,3", [3, 10, 12]),
        ("Week start,Week end,Bugs\n2025-02-03,2025-02-07,4\n"
         "2025-02-10,2025-02-14,6\n2025-02-17,2025-02-21,3", [1, 2, 3]),
        ("Hours\r\n1 3 56.0 1\r\n1 1 56.0 2\r\n2 6 40.0 1\r\n3 3 8.5 3\r\n", [56, 96, 104.5]),
        ("WEEKS\n\n  1\t4\t40\n  2\t6\t40\n  3\t3\t20\n", [40, 80, 100]),
        ("Month,Bugs\nNov-24,4\nDec-24,6\nJan-25,3\n", [1, 2, 3]),
        ("Monat;Fehleranzahl\nOkt 24;4\nNov 24;6\nDez 24;3\n", [1, 2, 3]),
        ("Month,Jul-24,Aug-24,Sep-24\nBugs,4,6,3\n", [1, 2, 3]),
    ],
)  # fmt: skip
def test_where_intervals_end(text, ends):
    record = read_text(text)
    assert (record.counts.tolist(), record.ends.tolist()) == ([4, 6, 3], ends)


def test_short_months_are_placed_on_the_calendar_and_short_days_are_not_months():
    record = read_text("Month,Bugs\nJul-24,4\nAug-24,6\nOct-24,3\n")
    assert (record.counts.tolist(), record.about.calendar.label(4)) == ([4, 6, 0, 3], "2024-10-31")
    assert "not a date" in refusal("Date,Bugs\nJul-24,4\nJul-25,6\nJul-26,3\n")


def test_intervals_that_overlap_are_doubted():
    with pytest.warns(DoubtfulResultWarning, match="line 3.* not where the row before ends"):
        read_text("start,end,failures\n0,5,4\n3,10,6\n10,20,3\n")


def test_rising_time_intervals_may_be_ends_or_lengths():
    message = refusal("Time interval,Failures\n5,4\n12,6\n20,3\n31,1\n")
    assert "up to time 31" in message
    assert "up to time 68" in message


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("Seconds\n1 3 1\n2 5 1\n3 0 2\n4 8 1\n", 16),
        ("T,CFC\n3,1\n8,2\n8,3\n16,4\n", 16),
        ("Failure time,Cumulative time\n3,3\n5,8\n0,8\n8,16\n", 16),
        ("Failure time,Censored\n3,no\n8,no\n8,no\n16,no\n20,yes\n", 20),
        ("is_censored,gap\nFALSE,3\nFALSE,5\nFALSE,0\nFALSE,8\nTRUE,4\n", 20),
        ("故障時刻,打ち切り\n3,\n8,\n8,\n16,\n20,1\n", 20),
        ("Failure time,Indicator\n3,1\n8,1\n8,1\n16,1\n20,0\n", 20),
        ("Failure time,Event\n3,1\n8,1\n8,1\n16,1\n20,0\n", 20),
        ("Failure time,Failure\n3,1\n8,1\n8,1\n16,1\n20,0\n", 20),
        ("Failure time,Who,Remark\n3,Ann,\n8,Bo,\n8,Ann,\n16,Bo,\n20,Bo,End of test\n", 20),
        ("Failure time,Failures\n3,1\n8,1\n8,1\n16,1\n20,0\n", 20),
        ("time,event\n3,1\n5,1\n0,1\n8,1\n4,0\n", 20),
        ("FN,FT\n1,3\n2,8\n3,8\n4,16\n,20\n", 20),
        ("FN,IF\n1,3\n2,5\n3,0\n4,8\nend,4\n", 20),
        ("Failure time,Cumulative failures\n3,1\n8,2\n8,3\n16,4\n20,4\n", 20),
    ],
)
def test_rows_that_are_failures_and_a_last_one_that_only_closes(text, end):
    record = read_text(text)
    assert (record.times.tolist(), record.end) == ([3, 8, 8, 16], end)


def test_an_unknown_mark_on_the_last_row_is_doubted():
    with pytest.warns(DoubtfulResultWarning, match=r"end=20.*4 failures, up to time 20"):
        assert read_text("Failure time,q\n3,0\n8,0\n8,0\n16,0\n20,1\n").n_failures == 5


def test_a_last_row_can_close_a_list_of_bugs():
    record = read_text(export("Summary,Created", "Crash {i},{t}") + "End of testing,2025-02-19\n")
    assert record.counts.tolist() == [*COUNTS, 0, 0]


@pytest.mark.parametrize(
    "last_row",
    ["Total,2025-02-20,32", "Total,2025-02-17,", "合計,2025-02-17,32", ",2025-02-20,Total"],
)
def test_a_dated_total_is_no_bug(last_row):
    text = export("Key,Created,Summary", "A-{i},{t},Crash") + last_row
    assert read_text(text).counts.tolist() == COUNTS


@pytest.mark.parametrize(
    "text",
    [
        "Date,Tester,Bugs\n2025-02-03,Ann,4\n2025-02-04,Bo,6\n2025-02-05,Total,10\n",
        "Date,Bugs,Note\n2025-02-03,4,\n2025-02-04,6,\n2025-02-05,10,Total bugs found\n",
        "Label,Date,Bugs\n,2025-02-03,4\n,2025-02-04,6\nGesamt,2025-02-04,10\n",
        "Date,Part,Bugs\n2025-02-03,UI,4\n2025-02-03,Total,4\n2025-02-04,UI,6\n2025-02-04,Total,6\n",
    ],
)
def test_a_dated_total_is_no_count(text):
    assert read_text(text).counts.tolist() == [4, 6]


def test_numbered_blank_rows():
    rows = [["No.", "Title", "Found on"], *([i, f"Crash {i}", t] for i, t in enumerate(FOUND, 1))]
    record = read(workbook(A=[*rows[:9], ["D-98"], *rows[9:], [33], [34]]))
    assert record.counts.tolist() == COUNTS
    assert "numbered but empty" in notes(record)
    assert read_text(export("ID;Title;Date", "{i};a;{t}") + "33;;\n").counts.tolist() == COUNTS


@pytest.mark.parametrize(
    "text",
    [
        "Day,Planned,Bugs\n1,20,4\n2,20,6\n3,20,\n4,20,\n",
        "No,Date\n" + "".join(f"{i},2025-02-0{3 + (i > 3)}\n" for i in range(10)) + "10,\n11,\n",
        "日付,2025/6/2,2025/6/3,2025/6/4,2025/6/5\n予定,9,9,9,9\n不具合検出数（実績）,4,6,,\n",
    ],
)
def test_rows_that_are_yet_to_be_filled_in_are_not_quiet_time(text):
    with pytest.warns(DoubtfulResultWarning, match="not been filled in"):
        assert read_text(text).counts.tolist() == [4, 6]


def test_a_progress_sheet_with_daily_and_running_rows():
    sheet = [
        ["テスト進捗表"],
        [None, "実施日", *DAYS[:3]],
        [None, "消化件数（実績）", 20, 21, 19],
        [None, "障害摘出件数（日次）", 4, 6, 3],
        [None, "障害摘出件数（累計）", 4, 10, 13],
        [None, "障害解決件数（累計）", 1, 5, 9],
    ]
    assert read(workbook(A=sheet)).counts.tolist() == [4, 6, 3]


@pytest.mark.parametrize(
    ("name", "sheet"),
    [
        ("Front", [["Project", "Apollo"], ["Version", 2], ["Owner", "Ann"], ["Date", DAYS[0]]]),
        ("Sheet1", [["Written by", "On"], ["Ann", DAYS[0]], ["Checked by", "On"], ["Bo", DAYS[1]]]),
        ("改訂履歴", [["版", "日付", "内容"], [1, DAYS[0], "初版"], [2, DAYS[3], "修正"]]),
        ("Info", [["Version", "Date", "Author"], [1, DAYS[0], "Ann"], [2, DAYS[3], "Bo"]]),
        ("Summary", [["Severity", "Count"], ["High", 10], ["Low", 22]]),
    ],
)
def test_a_cover_sheet_is_passed_over(name, sheet):
    log = [["ID", "Reported"], *enumerate(FOUND)]
    assert read(workbook(**{name: sheet, "Log": log})).counts.tolist() == COUNTS


def test_two_tables_side_by_side():
    text = "Week,Bugs,,Day,Bugs\n1,10,,1,4\n2,3,,2,6\n,,,3,3\n"
    assert "side by side" in refusal(text)
    assert read_text(text, columns={"counts": 2}).counts.tolist() == [10, 3]
    assert read_text(text, columns={"counts": 5}).counts.tolist() == [4, 6, 3]
    assert read_text("Day,Tests,,Bugs,Fixed\n1,9,,4,1\n2,9,,6,2\n").counts.tolist() == [4, 6]


def test_sentry_s_json():
    issues = [
        {"id": str(i), "title": "x", "count": "9", "firstSeen": str(t)} for i, t in enumerate(FOUND)
    ]
    assert read_text(json.dumps(issues)).counts.tolist() == COUNTS
