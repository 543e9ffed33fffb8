"""Trackers' exports, and the options that turn them into a record."""

import json
from datetime import date, datetime, timedelta

import pytest

from bayes_srgm import DoubtfulResultWarning
from bayes_srgm.reading import limits
from tests.reading.support import COUNTS, FOUND, export, notes, read_text, refusal

STAMP = "{t:%Y-%m-%d %H:%M:%S}"
OTHER = "2025-03-01 09:00:00"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Title,Issue ID,Due Date,Created At (UTC),Updated At (UTC),Weight,Time Spent",
            f"Total,{{i}},,{STAMP},{OTHER},3,0",
        ),
        ("Bug ID,Product,Changed,Opened,Votes", f"{{i}},App,{OTHER},{STAMP},2"),
        ("bug_id,changeddate,opendate", f"{{i}},{OTHER},{STAMP}"),
        ("#,Tracker,Start date,% Done,Created", f"{{i}},Bug,2025-01-01,0,{STAMP}"),
        ("ID,Title,Found In,Created By,Created Date", f"{{i}},Crash,2.1,Ann,{STAMP}"),
        ("Zusammenfassung;Vorgangsschlüssel;Aktualisiert;Erstellt", f"a;A-{{i}};{OTHER};{STAMP}"),
        ("Resumen,Clave de incidencia,Creada,Actualizada", f"a,A-{{i}},{STAMP},{OTHER}"),
        ("概要,问题关键字,已更新,创建日期", f"a,A-{{i}},{OTHER},{STAMP}"),
        ("Тема,Обновлено,Создано", f"a,{OTHER},{STAMP}"),
        ("Bug,Date", f"{{i}}7,{STAMP}"),
        ("Defect,Date found", "Crash on save,{t:%Y-%m-%d}"),
        ("Summary\tCreated", f'"Save" fails\t{STAMP}'),
        ("Created", "{t:%b %d, %Y %I:%M %p}"),
        ("", STAMP),
    ],
)
def test_csv_of_each_tracker(header, row):
    assert read_text(export(header, row)).counts.tolist() == COUNTS


def records(make):
    return [make(i, f"{t:%Y-%m-%dT%H:%M:%S}Z") for i, t in enumerate(FOUND, 1)]


def github(i, t):
    labels = [{"name": "bug"}, {"name": "ui" if i % 2 else "core"}]
    return {"number": i, "milestone": {"created_at": OTHER}, "labels": labels, "created_at": t}


def jira(i, t):
    fields = {"issuetype": {"name": "Bug"}, "updated": OTHER, "created": t[:-1] + ".000+0000"}
    return {"key": f"A-{i}", "fields": fields}


def redmine(i, t):
    return {"id": i, "project": {"id": 1, "name": "App"}, "created_on": t}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(records(github), indent=2),
        json.dumps(records(github)[:9]) + json.dumps(records(github)[9:]),
        json.dumps([records(github)[:9], records(github)[9:]]),
        "\n".join(map(json.dumps, records(github))),
        "\n".join(map(json.dumps, records(redmine))),
        json.dumps({"total": 32, "issues": records(jira)}),
        json.dumps([{"issues": records(jira)[:9]}, {"issues": records(jira)[9:]}]),
        json.dumps({"issues": records(redmine), "total_count": 32}),
        json.dumps({"bugs": records(lambda i, t: {"id": i, "creation_time": t}), "faults": []}),
        json.dumps({"value": records(lambda i, t: {"id": i, "fields": {"System.CreatedDate": t}})}),
        json.dumps({"data": {"repository": {"issues": {"nodes": records(github)}}}}),
        json.dumps({"defects": records(redmine)}),
    ],
    ids=range(12),
)
def test_json_of_each_tracker(text):
    assert read_text(text).counts.tolist() == COUNTS


def test_pull_requests_are_left_out():
    pull = github(99, "2025-01-01T00:00:00Z") | {"pull_request": {"url": "u"}}
    record = read_text(json.dumps([*records(github), pull]))
    assert record.counts.tolist() == COUNTS
    assert "record 33: pull requests" in notes(record)


def test_one_page_of_many_is_doubted():
    with pytest.warns(DoubtfulResultWarning, match="32 records but says that there are 80"):
        read_text(json.dumps({"total": 80, "issues": records(jira)}))


def test_json_errors_give_the_line():
    lines = [json.dumps(record) for record in records(redmine)]
    assert "line 4" in refusal("\n".join([*lines[:3], '{"id": 9, "created_on": null}']))
    assert "line 3" in refusal("[" + ",\n".join(lines[:3])[:-9])


def test_a_page_that_is_too_long_to_hold_is_streamed(monkeypatch):
    monkeypatch.setattr(limits, "ROW_CHARACTERS", 300_000)
    padded = [record | {"body": "é" * 20_000} for record in records(redmine)]
    with pytest.warns(DoubtfulResultWarning, match="there are 80"):
        record = read_text(json.dumps({"data": {"issues": padded, "total": 80}}))
    assert record.counts.tolist() == COUNTS
    assert '"closed"' in refusal(json.dumps({"issues": padded, "closed": records(redmine)}))
    assert "past the limit" in refusal(json.dumps({"issues": [{"body": "x" * 10**6}]}))


def test_where():
    text = export("Key,Issue Type,Labels,Labels,Created", f"A-{{i}},Bug,a,b,{STAMP}")
    text += "A-98,Story,b,,2025-02-04 10:00:00\nA-99,Task,c,,2025-02-04 11:00:00\n"
    with pytest.warns(DoubtfulResultWarning, match='where={"Issue Type": "Bug"}'):
        assert read_text(text).n_failures == 34
    record = read_text(text, where={"issue type": "BUG"})
    assert record.counts.tolist() == COUNTS
    assert "lines 34 to 35: filtered" in notes(record)
    assert read_text(text, where={"Issue Type": ["Bug", "Task"]}).n_failures == 33
    assert read_text(text, where=["Issue Type!=Task", "Labels=b"]).n_failures == 33
    assert '"Story"' in refusal(text, where={"Issue Type": "__import__('os')"})
    assert '"Issue Type"' in refusal(text, where={"Kind": "Bug"})


def test_where_looks_into_nested_json():
    assert read_text(json.dumps(records(github)), where={"labels": "ui"}).n_failures == 16
    where = {"fields.issuetype.name": "Bug"}
    assert read_text(json.dumps(records(jira)), where=where).n_failures == 32


def test_a_bug_listed_twice():
    record = read_text(export() + "APP-1,2025-02-03 09:00\n")
    assert record.counts.tolist() == COUNTS
    assert "Left out line 34" in notes(record)
    clash = export() + "APP-1,2025-02-04 09:00\n"
    assert "line 34" in refusal(clash)
    assert read_text(clash, columns={"id": ""}).n_failures == 33


@pytest.mark.parametrize(
    ("last_row", "phrase"),
    [
        ("Crash on save,A-33,,", "blank"),
        ("Page is blank,A-33,,", "blank"),
        ("Total count wrong,,,", "blank"),
        ("Crash on save,A-33,yesterday,", "not a date"),
        ("Crash on save,A-33,2025-02-30,", "not a date"),
        ("Crash on save,A-33", "cells"),
        (f"Crash on save,{OTHER},{OTHER}", "cells"),
        (f"Crash, on save,A-33,{OTHER},{OTHER}", "5 cells"),
        (f'"Crash on save,A-33,{OTHER},{OTHER}\nHang,A-34,{OTHER},{OTHER}', "quote"),
        ("Total: 40 issues", "the rows number 32"),
    ],
)
def test_no_bug_is_dropped_silently(last_row, phrase):
    text = export("Summary,Key,Created,Updated", f'"Two\nlines",A-{{i}},{STAMP},{OTHER}')
    message = refusal(text + last_row)
    assert "line 66" in message
    assert phrase in message


@pytest.mark.parametrize("footer", ["Total,32", "32 issues", "Exported by Ann on 2025-03-01,"])
def test_footers(footer):
    record = read_text(export() + footer)
    assert record.counts.tolist() == COUNTS
    assert "Left out line 34" in notes(record)


@pytest.mark.parametrize("year", ["0205", "1925", "2005", "2026", "2052", "9025"])
def test_a_mistyped_year_is_refused(year):
    text = export() + f"APP-99,{year}-02-10 09:00\n"
    assert "line 34" in refusal(text)
    assert read_text(text, start="2025-02-03", end="2025-02-17").counts.tolist() == COUNTS


def test_a_late_bug_can_be_vouched_for():
    assert read_text(export() + "APP-99,2026-02-10 09:00\n", end="2026-02-10").n_failures == 33


def test_bugs_that_merely_thin_out_are_not_strays():
    found = [FOUND[0] + timedelta(days=day) for day in (0, 1, 3, 9, 30, 80, 200, 500)]
    assert read_text(export(found=found)).end == 501


def test_start_and_end():
    wider = read_text(export(), start="2025-02-01", end=date(2025, 2, 20))
    assert wider.counts.tolist() == [0, 0, *COUNTS, 0, 0, 0]
    narrower = read_text(export(), start="2025-02-04", end="2025-02-16")
    assert narrower.counts.tolist() == COUNTS[1:-1]
    assert "lines 2 to 5" in notes(narrower)
    assert "Left out line 33" in notes(narrower)


@pytest.mark.parametrize("interval", ["week", "7", 7, "1w", timedelta(days=7)])
def test_weeks(interval):
    record = read_text(export(), interval=interval)
    assert (record.counts.tolist(), record.about.unit) == ([21, 10, 1], "week")
    assert record.end == pytest.approx(15 / 7)
    assert record.about.calendar.label(record.end) == "2025-02-17"


def test_months_follow_the_calendar():
    found = [datetime(2024, 1, 31), datetime(2024, 2, 1), datetime(2024, 4, 15)]
    record = read_text(export(found=found), interval="month")
    assert (record.counts.tolist(), record.end) == ([1, 1, 0, 1], 3.5)
    assert record.about.calendar.label(2) == "2024-02-29"


def test_working_days_move_weekend_bugs_to_monday():
    record = read_text(export(), working_days=True)
    assert record.counts.tolist() == [4, 6, 3, 5, 0, 5, 4, 1, 2, 0, 2]
    assert record.about.calendar.label(6) == "2025-02-10"
    assert read_text(export(), working_days=True, end="2025-02-16").counts[-1] == 1
    assert read_text(export(), working_days=True, interval="week").counts.tolist() == [18, 12, 2]


def test_exact_times():
    record = read_text(export(), exact_times=True, interval="hour")
    assert record.times[:2] == pytest.approx([9, 10 + 7 / 60])
    assert (record.n_failures, record.end, record.about.unit) == (32, 360, "hour")
    assert "times of day" in refusal(export(row="A-{i},{t:%Y-%m-%d}"), exact_times=True)


@pytest.mark.parametrize(
    "options",
    [
        *({"kind": "count"}, {"interval": "0"}, {"interval": "fortnight"}, {"start": "01/02/25"}),
        *({"date_order": "ydm"}, {"encoding": "rot13"}, {"timezone": "Mars/Olympus"}, {"sheet": 1}),
        *({"where": "Bug"}, {"columns": {"when": 1}}, {"decimal": ";"}, {"end": "2024-01-01"}),
    ],
    ids=str,
)
def test_a_wrong_option_is_named(options):
    assert next(iter(options)) in refusal(export(), **options)
