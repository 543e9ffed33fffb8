"""Dates for times, days off, and the signs of days off that nobody declared."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import bayes_srgm as srgm
from bayes_srgm.records.anomalies import doubts_about_days_off
from bayes_srgm.records.base import to_time
from bayes_srgm.records.calendar import DAYS_PER_MONTH, Calendar, parse_days_off
from bayes_srgm.records.effort import on_clock

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
MONDAY = datetime(2026, 1, 5)
FALLING = np.random.default_rng(0).poisson(12 * np.exp(-np.arange(20) / 15))


def calendar(holidays=(), **fields):
    return Calendar(MONDAY, days_off=parse_days_off(holidays, 2026, 2026), **fields)


def dated(counts, holidays=(), unit="day", **fields):
    about = srgm.About(unit=unit, calendar=calendar(holidays, **fields))
    return srgm.FailureCounts(counts, about=about)


def study(data):
    return srgm.compare(data, ["nhpp/exponential"], seed=0, draws=250)


def doubts(data):
    return " ".join(doubt.text for doubt in doubts_about_days_off(data))


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"days_per_unit": 7.0},
        {"working_days": True},
        {"working_days": True, "days_per_unit": 5.0},
        {"monthly": True, "days_per_unit": DAYS_PER_MONTH},
    ],
)
def test_times_and_dates_are_inverses(fields):
    own, times = calendar("US,Friday", **fields), np.random.default_rng(0).uniform(0, 90, 40)
    assert own.times_at([own.date_at(t) for t in times]) == pytest.approx(times, abs=1e-7)


@pytest.mark.parametrize(
    "day",
    ["2026-01-31", date(2026, 1, 31), pd.Timestamp("2026-01-31"), np.datetime64("2026-01-31")],
)
def test_a_day_stands_for_its_end(day):
    data = dated(FALLING)
    assert to_time(day, data) == 27
    assert to_time([day, 2], data, ahead=True) == [7, 2]
    assert to_time(day, data, morning=True) == 26
    assert to_time("2026-01-31 06:00", data) == 26.25


def test_questions_plots_and_truncate_take_dates():
    fit = study(dated(FALLING, "2026-02-03", working_days=True))
    assert fit.future_failures("2026-02-08").equals(fit.future_failures(4))
    days = pd.date_range("2026-02-02", periods=3)
    assert np.array_equal(fit.reliability(days), fit.reliability([1, 1, 2]))
    assert fit.data.truncate("2026-01-13") == fit.data.truncate(7)
    doubled = fit.given(effort={"2026-02-05": 2})
    assert np.allclose(doubled.expected_failures("2026-02-06"), fit.expected_failures(6))
    dated_plan = pd.Series([2], pd.to_datetime(["2026-02-05"]))
    assert fit.given(effort=dated_plan).reach == doubled.reach
    for plot in (srgm.plots.cumulative, srgm.plots.intensity):
        assert plot(fit, "2026-02-08").get_xlim()[1] == 24
    pyplot.close("all")


def test_a_date_that_cannot_be_placed_is_refused():
    fit = study(dated(FALLING))
    with pytest.raises(ValueError, match="runs to the end of 2026-01-24"):
        fit.future_failures("2026-01-20")
    with pytest.raises(ValueError, match='dates such as "2027-01-31"'):
        fit.future_failures("31/01/2026")
    with pytest.raises(ValueError, match="before testing began on 2026-01-05"):
        fit.data.truncate("2025-12-01")
    with pytest.raises(ValueError, match="no dates to count it from"):
        srgm.FailureCounts(FALLING).truncate("2026-01-10")


def test_days_off_as_dates_ranges_weekdays_and_countries():
    off = parse_days_off(["2026-10-19..2026-10-21", date(2026, 3, 3), "fri, DE-BY"], 2026, 2026)
    days = ["2026-10-21", "2026-03-03", "2026-03-06", "2031-01-06", "2026-10-22"]
    assert list(off.include(np.array(days, "datetime64[D]"))) == [True] * 4 + [False]
    pair = parse_days_off([(date(2026, 10, 19), "2026-10-21")], 2026, 2026)
    assert pair == parse_days_off("2026-10-19..2026-10-21", 2026, 2026)


@pytest.mark.parametrize(
    ("holidays", "message"),
    [
        ("2026-13-01", "not a date"),
        ("2026-10-30..2026-10-19", "ends before it begins"),
        ("2026-10-19..2226-10-30", "Check the year"),
        ("Narnia", "country's code"),
        ("DE-XX", "Choose from BB"),
        (7, "not a day off"),
        ("mon,tue,wed,thu,fri,sat,sun", "every day"),
    ],
)
def test_bad_days_off_are_refused(holidays, message):
    with pytest.raises(srgm.DataError, match=message):
        parse_days_off(holidays, 2026, 2026)


def test_days_off_in_calendar_days_are_time_with_no_effort():
    data = dated(FALLING, "Saturday,Sunday,2026-01-07,2026-01-27")
    assert (on_clock(data).end, on_clock(data).n_failures) == (14, FALLING.sum())
    fit = study(data)
    assert (fit.reliability("2026-01-25") == 1).all()
    assert fit.expected_failures("2026-01-27").equals(fit.expected_failures("2026-01-26"))
    days = [data.about.calendar.label(20 + t) for t in fit.time_to_remaining(5).values[0]]
    assert not {date.fromisoformat(day).weekday() for day in days} & {5, 6}


def test_a_holiday_shortens_its_week_and_moves_no_other():
    data = dated([5, 4, 3], "2026-01-13,2026-01-17", "week", working_days=True, days_per_unit=5.0)
    assert on_clock(data).widths == pytest.approx([1, 0.8, 1])
    assert data.about.calendar.label(3) == "2026-01-23"


def test_failure_times_skip_days_off_too():
    about = srgm.About(calendar=calendar("2026-01-06..2026-01-07"))
    seen = on_clock(srgm.FailureTimes([0.5, 1.5, 3.25], 5, about=about))
    assert (list(seen.times), seen.end) == ([0.5, 1, 1.25], 3)


def test_a_flat_record_that_ends_in_a_shutdown_is_not_told_that_it_improves():
    counts = np.append(np.tile([3, 1, 4, 2, 5, 3, 0, 6, 2, 4], 5), np.zeros(12))
    data, days = dated(counts), "2026-02-24..2026-03-07"
    check = srgm.checks.laplace(data)
    assert check.statistic < -2
    assert not check.passed
    assert "shutdown" in check.verdict
    with pytest.warns(srgm.DoubtfulResultWarning, match=f'holidays="{days}"'):
        study(data)
    declared = dated(counts, days)
    assert not doubts(declared)
    assert "no clear sign" in srgm.checks.laplace(declared).verdict
    assert float(study(declared).expected_failures(10).mean()) == pytest.approx(30, rel=0.25)


def test_empty_weekends_are_noticed_and_the_advice_works():
    counts = np.random.default_rng(0).poisson(2, 145) * (np.arange(145) % 7 < 5)
    assert "Saturdays and Sundays have 0" in doubts(dated(counts))
    assert "working_days=True" in " ".join(study(dated(counts)).notes)
    assert 'holidays="Friday,Saturday"' in doubts(dated(counts[1:]))
    assert "2 of every 7 intervals" in doubts(srgm.FailureCounts(counts))
    declared = dated(counts, "Saturday,Sunday")
    assert not doubts(declared)
    assert (study(declared).reliability(1) == 1).all()


def test_real_growth_is_seldom_taken_for_days_off():
    rng, t = np.random.default_rng(0), np.arange(60)
    means = [np.ones(60), 10 * np.exp(-t / 15), 20 * np.exp(-t / 6), t * np.exp(-((t / 18) ** 2))]
    assert np.mean([bool(doubts(dated(rng.poisson(m)))) for m in means * 50]) < 0.03
    assert not any(doubts(srgm.datasets.load(name)) for name in srgm.datasets.names())
