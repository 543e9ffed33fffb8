"""Tables of counts and running totals, with and without dates."""

import pytest

from bayes_srgm import DoubtfulResultWarning
from tests.reading.support import notes, read_text, refusal


@pytest.mark.parametrize(
    "header",
    [
        *("Day,Number of failures", "WEEK,NO. OF BUGS", "Week #,# defects", "day,bugs_per_day"),
        *("Tag,Fehleranzahl", "Woche,Anzahl der Fehler", "Jour,Nombre de défaillances"),
        *("Día,Número de fallos", "Giorno,Errori", "Dia,Falhas", "Dag,Aantal fouten"),
        *(
            "Dzień,Liczba błędów",
            "День,Количество ошибок",
            "日,故障数",
            "週,バグ件数",
            "天,缺陷数量",
        ),
        *("Interval,Failure count", "Test time (h),Faults detected", "Sprint,New defects"),
    ],
)
def test_headers_of_counts(header):
    assert read_text(f"{header}\n1,4\n2,6\n3,3\n").counts.tolist() == [4, 6, 3]


@pytest.mark.parametrize(
    "header",
    [
        *("T,CFC", "week,Failures (cumulative)", "Week,Bugs to date", "day,cum_failures"),
        *("Woche,Kumulierte Fehler", "Semaine,Défauts cumulés", "日,累積故障数", "周,累计缺陷数"),
        *("Day,Running total", "Cumulative time,Cumulative number of failures"),
    ],
)
def test_headers_of_running_totals(header):
    assert read_text(f"{header}\n1,4\n2,10\n3,13\n").counts.tolist() == [4, 6, 3]


@pytest.mark.parametrize(
    "text",
    [
        "failures\n4\n6\n3\n",
        "T,FC,E,F,C\n1,4,0.5,1.2,3\n2,6,0.1,4.2,1\n3,3,0.9,2,0\n",
        '"","time","fault"\n"1",1,4\n"2",1,6\n"3",1,3\n',
        '"time" "fault"\n"1" 1 4\n"2" 1 6\n"3" 1 3\n',
        "time,fault,type\n1,4,0\n1,6,0\n1,3,0\n",
        "time,fault\n1,4\n2,6\n3,3\n",
        "day,failures\n3,3\n1,4\n2,6\n",
        "day,failures\n0,4\n1,6\n2,3\n",
        "day,cumulative\n0,0\n1,4\n2,10\n3,13\n",
        "Week,Bugs\nWeek 1,4\nWeek 2,6\nWeek 3,3\n",
        "day,1,2,3\nfailures,4,6,3\n",
        "Build 7\n\nWeek;W1;W2;W3;Total\nBugs;4;6;3;13\n",
        "failures,4,6,3\n",
        "day failures\n1 4\n2 6\n3 3\n",
        "Test log, build 7\nDay   Bugs found\n1     4\n2     6\n3     3\nTotal 13\n",
        "# day failures\n1 4\n2 6\n3 3\n",
        "| day | failures |\n|---|---|\n| 1 | 4 |\n| 2 | 6 |\n| 3 | 3 |\n",
        "Project,Apollo\nExported,2025-03-01\n\nday,failures\n1,4\n2,6\n3,3\n",
        "day,failures\n1,4\n2,6\nday,failures\n3,3\n",
        "day,failures\nTotal,13\n1,4\n2,6\n3,3\n",
        "day,failures\n1,4\n2,6\nSubtotal,10\n3,3\nSubtotal,3\nGrand total,13\nAverage,4.3\n",
        "day,failures\n1,4\n2,6\n3,3\n,13\n",
        "day,failures\n1,4\n2,6\n3,3\n\nExported by,Ann\nPage 1 of 1\n",
        "day,failures\n1,4\n2,6\n3,3\nGenerated,2025-03-01\n",
        "tester,day,failures\nMax,1,4\nAnn,2,6\nMax,3,3\n",
        "day,bugs found,bugs fixed,open bugs\n1,4,1,3\n2,6,2,7\n3,3,9,1\n",
        "day,failures\n(days),(count)\n1,4\n2,6\n3,3\n",
        "day,failures\n,-\n1,4\n2,6\n3,3\n",
        "day,failures\n(days),(cumulative)\n1,4\n2,10\n3,13\n",
        '{"day": [1, 2, 3], "failures": [4, 6, 3]}',
        '{"day": {"0": 1, "1": 2, "2": 3}, "failures": {"0": 4, "1": 6, "2": 3}}',
        '{"columns": ["day", "failures"], "index": [0, 1, 2], "data": [[1, 4], [2, 6], [3, 3]]}',
        '[["day", "failures"], [1, 4], [2, 6], [3, 3]]',
        '{"name": "build 7", "counts": [4, 6, 3]}',
        '{"bugs": [4, 6, 3], "day": [1, 2, 3]}',
    ],
)
def test_layouts(text):
    record = read_text(text)
    assert (record.counts.tolist(), record.ends.tolist()) == ([4, 6, 3], [1, 2, 3])


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("time,fault\n2,4\n1,6\n2,3\n", [2, 3, 5]),
        ("hours,failures\n8,4\n8,6\n8,3\n", [8, 16, 24]),
        ("T;FC\n0,5;4\n1,25;6\n4;3\n", [0.5, 1.25, 4]),
        ("T;FC\n900,5;4\n1.200;6\n2.400;3\n", [900.5, 1200, 2400]),
        ('hours,failures\n900,4\n"1,200",6\n"2,400",3\n', [900, 1200, 2400]),
        ("hours;failures\n900;4\n1 200;6\n2\u202f400;3\n", [900, 1200, 2400]),
        ("T,FC\n1.125,4\n2.250,6\n3.375,3\n", [1.125, 2.25, 3.375]),
    ],
)
def test_uneven_axes_and_spellings_of_numbers(text, ends):
    assert read_text(text).ends.tolist() == ends


@pytest.mark.parametrize("text", ['day,bugs\n1,"1,204"\n2,950\n', "Tag;Fehler\n1;1.204\n2;950\n"])
def test_thousands_separators_in_counts(text):
    assert read_text(text).counts.tolist() == [1204, 950]


@pytest.mark.parametrize(
    ("text", "phrase", "options", "counts"),
    [
        ("day,widgets\n1,4\n2,6\n", "kind=", {"kind": "counts"}, [4, 6]),
        ("day,major,minor,total\n1,1,3,4\n2,2,4,6\n", "kind=", {"kind": "counts"}, [4, 6]),
        ("time,failures\n3,1\n8,2\n9,3\n", "kind=", {"kind": "cumulative"}, [1, 1, 1]),
        ("Issue,Created\n101,2025-02-03\n107,2025-02-04\n", "kind=", {"kind": "bugs"}, [1, 1]),
        ("Key,Created,Error\nA-1,2025-02-03,500\n", "kind=", {"kind": "bugs"}, [1]),
        ("id,created\n1,2025-02\n2,2025-03\n", "line 2", {"interval": "month"}, [1, 1]),
        ("1,4\n2,6\n3,9\n", "kind=", {"kind": "cumulative"}, [4, 2, 3]),
        ("4 6 3 5 0\n", "kind=", {"kind": "counts"}, [4, 6, 3, 5, 0]),
        ("day,bugs (fixed)\n1,4\n2,6\n", "kind=", {"kind": "counts"}, [4, 6]),
        ("day,bugs,failures\n1,4,1\n2,6,1\n", "columns=", {"columns": "failures"}, [1, 1]),
        ("day,a,b\n1,4,1\n2,6,2\n", "kind=", {"columns": "ends=day,counts=3"}, [1, 2]),
        ("day,bugs\n1,4\n2,\n3,1\n", "line 3", {"where": {"bugs": "!"}}, [4, 1]),
        ("day,bugs\n1,4\n2\n3,1\n", "line 3", {"where": "bugs=!"}, [4, 1]),
        ("os,day,bugs\na,1,4\nb,1,2\na,2,6\n", "where=", {"where": {"os": "a"}}, [4, 6]),
        ("hours,bugs\n7.5,4\n8.2,6\n6,3\n", "widths", {"columns": {"widths": 1}}, [4, 6, 3]),
        ("T;FC\n950;4\n1.200;6\n", "decimal=", {"decimal": ","}, [4, 6]),
        ("week,bugs\n14,4\n15,6\n16,3\n", "start=13", {"start": "13"}, [4, 6, 3]),
        ("week,bugs\n51,4\n52,6\n1,3\n2,1\n", "line 2", {"columns": {"ends": ""}}, [4, 6, 3, 1]),
        ("Date,Glitches\n2025-02-03,4\n2025-02-04,6\n", "kind=", {"kind": "counts"}, [4, 6]),
        ("2025-02-03,4\n2025-02-04,6\n", "kind=", {"kind": "counts"}, [4, 6]),
        ("date,bugs\n2025-02-03,4\n2025-02-03,6\n", "interval=", {"interval": "day"}, [10]),
        (
            "date,bugs\n2025-02-03,4\n2025-02-05,6\n2025-02-08,1\n",
            'interval="day"',
            {"interval": "day"},
            [4, 0, 6, 0, 0, 1],
        ),
        (
            "day,bugs\n1,4\n2,10\n3,13\n4,15\n5,15\n6,16\n",
            "running total",
            {"kind": "cumulative"},
            [4, 6, 3, 2, 0, 1],
        ),
    ],
)
def test_ambiguity_is_refused_until_an_option_settles_it(text, phrase, options, counts):
    assert phrase in refusal(text)
    assert read_text(text, **options).counts.tolist() == counts


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("day,bugs\n1,4\n2,6\nTotal,11\n", "line 4, the total is 11, but the rows add up to 10"),
        ("Title\n\nday,bugs\n1,4\n\n2,six\n3,1\n", 'line 6, "six"'),
        ("day,bugs\n1,4\n2,1,234\n3,1\n", "line 3"),
        ("day,bugs\n1,4\n2,-1\n", "line 3"),
        ("day,bugs\n1,4\n2,1.5\n", "line 3"),
        ("day,bugs\n1,4\n2,6\n3,n/a\n", "line 4"),
        ("bugs\n4\n6\nn/a\n", "line 4"),
        ("bugs\n-\n4\n6\n", "line 2"),
        ("Week,Bugs\nWeek 1,4\nWeek 2,6\nWeek 3,\n", "line 4"),
        ("1,4\nday,bugs\n2,6\n3,1\n", "line 1"),
        ("day,bugs\n1,4\nbugs,day\n6,2\n", "line 3"),
        ("day,1,2,3\nbugs,4,x,3\n", "column 3"),
    ],
)
def test_contradictions_are_placed(text, phrase):
    assert phrase in refusal(text)


@pytest.mark.parametrize("header", ["time,fault", "Tag,Fehler"])
def test_counts_that_happen_to_be_consecutive_are_still_counts(header):
    assert read_text(f"{header}\n1,3\n2,2\n3,1\n4,0\n").counts.tolist() == [3, 2, 1, 0]


def test_a_long_rise_makes_a_total_a_running_one():
    text = "day,total bugs\n1,4\n2,10\n3,13\n4,15\n5,15\n6,16\n"
    assert read_text(text).counts.tolist() == [4, 6, 3, 2, 0, 1]


def test_counts_that_only_rise_are_read_with_a_warning():
    with pytest.warns(DoubtfulResultWarning, match='kind="cumulative"'):
        record = read_text("day,bugs\n" + "".join(f"{day},{day}\n" for day in range(1, 9)))
    assert record.n_failures == 36


def test_options_on_a_numeric_axis():
    text = "day,bugs\n1,4\n2,6\n3,3\n4,5\n5,1\n"
    assert read_text(text, interval="2").counts.tolist() == [10, 8, 1]
    assert read_text(text, start=1, end="4").counts.tolist() == [6, 3, 5]
    assert read_text(text, end=8).ends.tolist() == [1, 2, 3, 4, 5, 8]
    assert "start=" in refusal(text, start="2025-02-03")
    assert "dates" in refusal(text, working_days=True)


@pytest.mark.parametrize(
    ("dates", "unit", "last_day"),
    [
        (["2025-02-03", "2025-02-10", "2025-02-17"], "week", "2025-02-23"),
        (["2025-W06", "2025-W07", "2025-W08"], "week", "2025-02-23"),
        (["2025-01", "2025-02", "2025-03"], "month", "2025-03-31"),
        (["Jan 2025", "Feb 2025", "March 2025"], "month", "2025-03-31"),
        (["2025年1月", "2025年2月", "2025年3月"], "month", "2025-03-31"),
        (["31/01/2025", "28/02/2025", "31/03/2025"], "month", "2025-03-31"),
        (["45691", "45692", "45693"], "day", "2025-02-05"),
    ],
)
def test_dated_rows_set_the_unit(dates, unit, last_day):
    record = read_text("date,bugs\n{},4\n{},6\n{},3\n".format(*dates))
    assert (record.counts.tolist(), record.ends.tolist()) == ([4, 6, 3], [1, 2, 3])
    assert (record.about.unit, record.about.calendar.label(3)) == (unit, last_day)


def test_days_without_a_row():
    rows = "2025-02-06,4\n2025-02-07,6\n2025-02-10,9\n"
    record = read_text("date,bugs\n" + rows)
    assert record.counts.tolist() == [4, 6, 0, 0, 9]
    assert "working_days=True" in notes(record)
    assert read_text("date,bugs\n" + rows, working_days=True).counts.tolist() == [4, 6, 9]
    totals = read_text("date,cumulative bugs\n" + rows)
    assert (totals.counts.tolist(), totals.ends.tolist()) == ([4, 2, 3], [1, 2, 5])


def test_weekly_rows_can_be_merged_but_not_split():
    text = "Week ending,Bugs\n2025-02-09,4\n2025-02-16,6\n2025-02-23,3\n"
    assert read_text(text).about.calendar.label(0) == "2025-02-03"
    assert read_text(text, interval="2 weeks").counts.tolist() == [10, 3]
    assert read_text(text, start="2025-02-10").counts.tolist() == [6, 3]
    assert "split" in refusal(text, interval=10)


@pytest.mark.parametrize("title", ["Hours", "Failure counts of system A, in hours"])
def test_casre_with_seven_columns(title):
    rows = (f"{i} {count} 56.0 0.0 0.0 0.0 1" for i, count in enumerate([14, 9, 11, 3], 1))
    data = read_text("\n".join([title, *rows]))
    assert (list(data.counts), data.end, data.about.unit) == ([14, 9, 11, 3], 224, "hour")


def test_survivors_are_not_counted_as_failures():
    text = "time,state\n6,F\n14,S\n19,F\n33,F\n45,S\n"
    assert "survivors" in refusal(text, kind="times")
    data = read_text(text, kind="times", where={"state": "F"})
    assert (list(data.times), data.end) == ([6, 19, 33], 45)
