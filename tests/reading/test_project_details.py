"""Holidays, effort, covariates and resolved bugs."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import bayes_srgm as srgm
from bayes_srgm.records.effort import on_clock

# The 5th is a Monday.
EXPORT = """Issue key,Status,Created,Resolved
A-1,Closed,2026-01-05 09:00,2026-01-06 10:00
A-2,Closed,2026-01-05 11:00,2026-01-10 10:00
A-3,Reopened,2026-01-07 09:00,2026-01-08 10:00
A-4,Closed,2026-01-10 09:00,2026-01-11 10:00
A-5,Open,2026-01-13 09:00,
A-6,Closed,2026-01-16 09:00,2026-01-20 10:00
"""
TABLE = "week,failures,hours,cases\n1,5,10,7\n2,1,0,0\n3,4,20.5,9\n4,2,30,2\n"


def read(text, **options):
    return srgm.read(io.StringIO(text), **options)


def notes(data):
    return " ".join(data.about.notes)


def rota(first="2026-01-05", last="2026-01-16", every="B", **columns):
    return pd.DataFrame({"day": pd.date_range(first, last, freq=every), **(columns or {"h": 8})})


def test_holidays_leave_working_days_and_lose_no_bug():
    data = read(EXPORT, working_days=True, holidays=["2026-01-07..2026-01-08", "2026-01-19"])
    assert list(data.counts) == [2, 0, 1, 1, 1, 0, 0, 1]
    assert data.about.calendar.label(data.end + 1) == "2026-01-20"
    assert "Left out 2 days as holidays or pauses. Failures dated on days off (1)" in notes(data)


def test_a_bug_filed_in_a_final_shutdown_counts_on_the_last_day():
    data = read(EXPORT, working_days=True, holidays="2026-01-15..2026-01-30")
    assert (data.n_failures, data.about.calendar.label(data.end)) == (6, "2026-01-14")


@pytest.mark.parametrize(
    ("options", "worked"),
    [
        ({}, 11),
        ({"exact_times": True}, 11),
        ({"interval": "week", "working_days": True}, 1.8),
        ({"interval": "month"}, 14 / 31),
    ],
)
def test_on_other_axes_holidays_have_no_effort(options, worked):
    data = read(EXPORT, holidays="2026-01-07,GB", **options)
    assert data.end == read(EXPORT, **options).end
    assert (on_clock(data).end, on_clock(data).n_failures) == (pytest.approx(worked), 6)


def test_effort_is_read_only_on_request():
    plain, data = read(TABLE), read(TABLE, effort="hours")
    assert plain == srgm.FailureCounts([5, 1, 4, 2])
    assert list(plain.covariates) == ["hours", "cases"]
    assert 'effort="hours"' in notes(plain)
    assert data == srgm.FailureCounts([5, 1, 4, 2], effort=[10, 0, 20.5, 30])
    assert data == read(TABLE, columns={"effort": "hours"})
    assert list(data.covariates["cases"]) == [7, 0, 9, 2]
    assert read(TABLE, covariates=[]).covariates is None


def test_amounts_follow_the_window_and_the_interval():
    data = read(TABLE, effort="hours", covariates="cases", start=1, interval=2)
    assert (list(data.effort), list(data.covariates["cases"])) == ([20.5, 30], [9, 2])
    assert list(read(TABLE, effort="hours", end=2).effort) == [10, 0]


def test_the_layout_of_rsrat_with_covariates():
    data = read("time,fault,E,F\n1,1,0.0531,4\n1,3,0.0619,20\n1,2,0.158,1\n")
    assert data.covariates.to_dict("list") == {"E": [0.0531, 0.0619, 0.158], "F": [4, 20, 1]}


def test_effort_in_dated_rows_that_are_out_of_order():
    text = "date,bugs,cum hours\n2026-01-12,1,20\n2026-01-08,4,8\n2026-01-09,3,14\n"
    assert list(read(text, effort="cum hours").effort) == [8, 6, 0, 0, 6]
    assert list(read(text, effort="cum hours", working_days=True).effort) == [8, 6, 6]


def test_effort_from_a_second_file(tmp_path):
    timesheet = pd.concat([rota(last="2026-02-27"), rota("2026-01-12")])
    timesheet.to_csv(tmp_path / "hours.csv", index=False)
    data = read(EXPORT, effort=str(tmp_path / "hours.csv"))
    assert list(data.effort) == [8] * 5 + [0, 0] + [16] * 5
    assert "later than the record" in notes(data)
    assert list(read(EXPORT, effort=timesheet, interval="week").effort) == [40, 80]


def test_weekly_effort_is_spread_over_its_days():
    weekly = rota("2025-12-29", every="7D", testers=[9, 10, 20], budget=1)
    assert read(EXPORT, effort=weekly, working_days=True).effort == pytest.approx([2] * 5 + [4] * 5)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TABLE, {"holidays": "US"}, "needs dates"),
        (TABLE, {"effort": "days"}, "no column .days., which effort= names"),
        (TABLE, {"covariates": ["E"]}, "which covariates= names"),
        (TABLE.replace("20.5", "-1"), {"effort": "hours"}, "line 4.*negative"),
        (TABLE, {"effort": "hours", "end": 9}, "rows stop before"),
        (TABLE, {"effort": rota()}, "needs a record with dates"),
        (EXPORT, {"effort": "Status"}, "each row is one bug"),
        (EXPORT, {"effort": rota(last="2026-01-14")}, "2026-01-14, but the record"),
        (EXPORT, {"effort": rota(a=1, b=2)}, 'name that one "effort"'),
        (EXPORT, {"effort": rota(h=0)}, "effort is 0 all through"),
        (EXPORT, {"holidays": "mon,tue,wed,thu,fri", "working_days": True}, "no working day"),
    ],
)
def test_what_cannot_be_placed_is_refused(text, options, message):
    with pytest.raises(srgm.DataError, match=message):
        read(text, **options)


def test_found_fixed_and_open():
    data = read(EXPORT, working_days=True)
    table = data.backlog()
    assert list(table["found"]) == [2, 2, 3, 3, 3, 4, 5, 5, 5, 6, 6, 6]
    assert list(table["open"]) == [2, 1, 2, 2, 2, 1, 2, 2, 2, 3, 3, 2]
    assert (data.n_open, table["date"].iloc[-1]) == (2, "2026-01-20")
    assert (data.truncate("2026-01-09").n_open, data.bin(5).n_open) == (2, 2)
    assert read(EXPORT, end="2026-01-20").n_open == 2
    assert read(EXPORT, end="2026-01-16").n_open == 3
    exact = read(EXPORT, exact_times=True).backlog()
    assert list(exact["open"]) == [1, 2, 1, 2, 3, 2, 1, 2, 3, 3, 2]
    assert list(srgm.plots.open_bugs(data).lines[2].get_ydata()[1:]) == list(table["open"])
    pyplot.close("all")


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_open_plus_not_yet_found():
    study = srgm.compare(read(EXPORT), ["nhpp"], seed=0, draws=50)
    assert np.array_equal(study.faults_to_fix(), study.remaining_faults() + 2)
    with pytest.raises(ValueError, match="which bugs are open"):
        srgm.assume("exponential", N=9, beta=1).faults_to_fix()


def test_statuses_alone_tell_only_of_the_end():
    text = pd.read_csv(io.StringIO(EXPORT)).drop(columns="Resolved").to_csv(index=False)
    data = read(text)
    assert data.n_open == 2
    assert data.backlog()["open"].isna().sum() == 11
    assert data.truncate(5).n_open is None
    assert read(text, end="2026-01-12").n_open is None


def test_filters_are_kept_in_words():
    data = read(EXPORT, where={"Status": ["!Open", "!"]})
    assert data.about.filters == ("Status: not Open, not blank",)
