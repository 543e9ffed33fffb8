"""Records as they come: stretches that nobody counted, mixed records, and no failures."""

from datetime import date, timedelta

import pytest

import bayes_srgm as srgm
from tests.reading.support import read_text, refusal

GAPPY = srgm.FailureCounts([5, 4, 0, 0, 2], unobserved=[(2, 4)])
BUGS = "Key,Created\nA-1,2026-03-02 09:00\nA-2,2026-03-03 09:00\nA-3,2026-03-07 00:00\n"


@pytest.mark.parametrize("unobserved", [[(2, 4)], (2, 4), "2..4", ["2..3", "3..4"], [[2.0, "4"]]])
@pytest.mark.parametrize("cell", ["0", "", "NA"])
def test_rows_that_nobody_counted(cell, unobserved):
    text = f"day,failures\n1,5\n2,4\n3,{cell}\n4,{cell}\n5,2\n"
    assert read_text(text, unobserved=unobserved) == GAPPY


def test_rows_that_are_missing():
    data = read_text("day,failures\n1,5\n2,4\n45,2\n46,1\n", unobserved="2..44")
    assert data == srgm.FailureCounts([5, 4, 0, 2, 1], [1, 2, 44, 45, 46], unobserved=[(2, 44)])
    dated = "date,failures\n2026-03-02,5\n2026-03-03,4\n2026-03-04,\n2026-03-06,2\n"
    assert read_text(dated, unobserved="2026-03-04..2026-03-05") == GAPPY


def test_a_log_that_starts_late():
    times = read_text("Failure time\n104\n130\n", unobserved="0..100", end=200, start=10)
    assert times == srgm.FailureTimes([94, 120], 190, unobserved=[(0, 90)])
    counts = read_text("week,failures\n9,3\n10,2\n11,2\n", unobserved="0..8")
    assert counts == srgm.FailureCounts([0, 3, 2, 2], [8, 9, 10, 11], unobserved=[(0, 8)])
    bugs = read_text(BUGS, unobserved=[("2026-02-20", "2026-03-01")])
    assert (bugs.unobserved, bugs.about.calendar.label(0)) == (((0, 10),), "2026-02-20")


def test_a_stretch_within_a_week_of_bugs():
    stretch = "2026-03-04..2026-03-06"
    data = read_text(BUGS, unobserved=stretch, interval="week")
    assert list(data.counts) == [2, 0, 1]
    assert data.ends * 7 == pytest.approx([2, 5, 6])
    assert read_text(BUGS, unobserved=stretch, exact_times=True).unobserved == ((2, 5),)


@pytest.mark.parametrize(
    ("text", "unobserved", "message"),
    [
        (BUGS, "2026-03-03..2026-03-05", "(2026-03-03), but the file has failures then"),
        (BUGS, "2026-03-05..2026-03-03", "stops before it starts"),
        (BUGS, "3..5", "not a clear date"),
        (BUGS, "2026-03-05", "the start and the stop"),
        ("day,failures\n1,5\n2,4\n3,1\n", "1..2", "has failures then"),
        ("day,failures\n1,5\n2,4\n3,1\n", "1.2..1.4", "cannot be split"),
        ("day,failures\n1,5\n2,\n3,0\n4,1\n", "2..3", "line 3"),
        ("day,failures\n1,5\n2,4\n3,1\n", "3..9", "past the last row"),
        ("Failure time\n3\n9\n12\n", "5..10", "has failures then"),
    ],
)
def test_a_stretch_that_does_not_fit_is_refused(text, unobserved, message):
    assert message in refusal(text, unobserved=unobserved)


@pytest.mark.parametrize(
    "rows",
    [
        ["0,7", "7,14", "28,35"],
        ["1,7", "8,14", "29,35"],
        ["2026-03-02,2026-03-08", "2026-03-09,2026-03-15", "2026-03-30,2026-04-05"],
        ["2026-03-02,2026-03-09", "2026-03-09,2026-03-16", "2026-03-30,2026-04-06"],
    ],
)
def test_time_that_rows_skip_is_unobserved(rows):
    text = "start,end,failures,hours\n{},5,10\n{},4,20\n{},2,30\n".format(*rows)
    with pytest.warns(srgm.DoubtfulResultWarning, match="line 4.*taken as unobserved"):
        data = read_text(text, effort="hours")
    days = data.about.calendar.days_per_unit if data.about.calendar else 1
    assert (list(data.counts), list(data.ends * days)) == ([5, 4, 0, 2], [7, 14, 28, 35])
    assert data.unobserved == ((14 / days, 28 / days),)
    assert list(data.effort) == [10, 20, 40, 30]
    stated = "2026-03-16..2026-03-29" if data.about.calendar else "14..28"
    assert read_text(text, effort="hours", unobserved=stated) == data


def test_weekends_and_holidays_are_no_skip():
    rows = "2026-03-02,2026-03-06,5\n2026-03-09,2026-03-13,4\n2026-03-23,2026-03-27,2\n"
    assert not read_text(
        f"start,end,failures\n{rows}", holidays="2026-03-16..2026-03-20"
    ).unobserved


def test_counts_and_exact_times_as_rsrat_has_them():
    text = "time,fault,indicator\n7,6,0\n7,4,1\n0,0,1\n1.5,0,1\n6,0,0\n"
    expected = srgm.FailureCounts([6, 6, 1, 0], [7, 14, 15.5, 21.5], exact=[0, 2, 1, 0])
    assert read_text(text) == expected
    assert list(read_text(text, start=7, end=30).exact) == [2, 1, 0, 0]
    late = read_text("time,fault,indicator\n" + "1,2,0\n" * 250 + "3,0,1\n")
    assert (late.n_failures, late.exact[-1]) == (501, 1)


def test_a_file_with_no_failures():
    assert read_text("day,failures\n1,0\n2,0\n") == srgm.FailureCounts([0, 0])
    assert read_text("time,indicator\n500,0\n") == srgm.FailureTimes([], end=500)
    assert "No row is between" in refusal(BUGS, start="2026-04-01", end="2026-04-09")


@pytest.mark.parametrize("skipped", [(1, 2), (3, 4)], ids=["late", "between"])
def test_a_file_of_effort_that_skips_the_unobserved_days_gives_them_the_average(tmp_path, skipped):
    days = [f"2026-06-0{day}" for day in range(1, 7) if day not in skipped]
    (effort := tmp_path / "effort.csv").write_text("date,hours\n" + ",6\n".join([*days, ""]))
    data = read_text(
        "date,failures\n" + ",2\n".join([*days, ""]),
        effort=effort,
        start="2026-06-01",
        unobserved="2026-06-0{}..2026-06-0{}".format(*skipped),
    )
    assert data.effort.tolist() == [6] * 6


def test_no_effort_in_an_unobserved_stretch_is_doubted():
    data = srgm.FailureCounts([9, 7, 0, 0, 2, 1], effort=[1, 1, 0, 0, 1, 1], unobserved=[(2, 4)])
    with pytest.warns(UserWarning, match="effort is 0 throughout the unobserved stretch"):
        srgm.fit(srgm.models.nhpp(data), seed=0)


def test_one_missing_week_at_the_end_is_doubted_unless_it_was_a_holiday():
    text = "week,failures\n" + "".join(
        f"{date(2026, 1, 5) + timedelta(weeks=week)},{9 - week}\n" for week in range(8)
    )
    with pytest.warns(UserWarning, match="rows stop on 2026-03-01"):
        read_text(text, end="2026-03-08")
    for options in (
        {"end": "2026-03-03"},
        {"end": "2026-03-08", "holidays": "2026-03-02..2026-03-06"},
    ):
        assert not any("stale" in note for note in read_text(text, **options).about.notes)
