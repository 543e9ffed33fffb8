"""Rows and columns that look like something they are not."""

import json

import pytest

from bayes_srgm import DoubtfulResultWarning
from tests.reading.support import COUNTS, DAYS, FOUND, TIMES, export, notes, read_text, refusal


def daily(header, row):
    rows = (row.format(day=f"{day:%Y-%m-%d}", n=n) for day, n in zip(DAYS, COUNTS, strict=True))
    return "\n".join([header, *rows])


@pytest.mark.parametrize("first", [3, 25])
def test_a_second_page_with_other_columns_is_refused(first):
    pages = export("Summary,Issue key,Created", "Crash,A-{i},{t}", FOUND[:first]) + export(
        "Summary,Issue key,Status,Sprint,Created", "Crash,B-{i},Open,S1,{t}", FOUND[first:]
    )
    assert f"On line {first + 2}, the header is repeated with other columns" in refusal(pages)


def test_tests_run_are_not_failures():
    assert 'columns={"counts"' in refusal(daily("Date,Test count,Failed", "{day},2{n},{n}"))
    for header in ("Date,Test count,Test failures", "日付,テスト件数,不具合件数"):
        assert read_text(daily(header, "{day},2{n},{n}")).counts.tolist() == COUNTS


def test_error_codes_are_not_counts():
    log = daily("Date,Error,Description", "{day},50{n},Timed out")
    assert 'kind="bugs"' in refusal(log)


@pytest.mark.parametrize("label", ["Exported on", "Report date", "Last updated", "出力日"])
def test_a_dated_footer_is_no_bug(label):
    record = read_text(export("Summary,Created", "Crash {i},{t}") + f"\n{label},2025-04-02\n")
    assert record.counts.tolist() == COUNTS
    assert "a footer" in notes(record)


def test_a_title_that_begins_like_a_footer_is_a_bug():
    text = export("Summary,Created", "Crash {i},{t}") + "\nExported file is empty,2025-02-17\n"
    assert read_text(text).n_failures == len(FOUND) + 1


@pytest.mark.parametrize("delimiter", ["\t", ","])
def test_stray_quotes_do_not_swallow_rows(delimiter):
    text = export("ID,Summary,Created", "{i},Crash {i},{t}")
    text = text.replace("Crash 5,", '"Save fails,').replace("Crash 9,", 'Screen 15",')
    message = refusal(text.replace(",", delimiter))
    assert "On line 6, a quote opens a cell that runs to line 10" in message


def test_a_second_list_of_bugs_is_not_dropped():
    bugs = [{"id": i, "created": str(t)} for i, t in enumerate(FOUND)]
    assert '"closed"' in refusal(json.dumps({"issues": bugs[:9], "closed": bugs[9:]}))
    with_names = json.dumps({"issues": bugs, "columns": [{"name": "Created"}]})
    assert read_text(with_names).counts.tolist() == COUNTS


def test_a_bare_sum_under_one_column_is_questioned():
    text = "\n".join(map(str, ["Failures", *COUNTS, sum(COUNTS)]))
    assert "may be their total" in refusal(text)
    with pytest.warns(DoubtfulResultWarning, match="may be their total"):
        assert read_text(text, kind="counts").n_failures == 2 * sum(COUNTS)


def test_placeholder_ids_do_not_merge_bugs():
    text = export(row="APP-{i},{t:%Y-%m-%d}").replace("APP-1,", "TBD,").replace("APP-2,", "TBD,")
    assert read_text(text).counts.tolist() == COUNTS


def test_a_zone_in_the_header_is_honoured_and_a_missing_one_is_reported():
    rows = "1,2025-02-03 10:00:00\n2,2025-02-03 20:00:00\n"
    in_tokyo = read_text("Issue ID,Created At (UTC)\n" + rows, timezone="Asia/Tokyo")
    assert in_tokyo.counts.tolist() == [1, 1]
    with pytest.warns(DoubtfulResultWarning, match="no effect"):
        assert read_text("Issue ID,Created\n" + rows, timezone="Asia/Tokyo").counts.tolist() == [2]


def test_numbered_failures_beside_a_running_time():
    rows = "".join(f"{i},{time}\n" for i, time in enumerate(TIMES, 1))
    assert read_text("Failure,Cumulative time\n" + rows).times.tolist() == TIMES


def test_labelled_periods_may_run_across():
    days = ",".join(f"Day {day}" for day in range(1, len(COUNTS) + 1))
    assert read_text(f",{days}\nBugs,{','.join(map(str, COUNTS))}").counts.tolist() == COUNTS
