"""The questions about the backlog."""

import pickle
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.backlog.arrivals import arrivals_between
from bayes_srgm.backlog.forecast import paths_of
from bayes_srgm.prediction.forecaster import predictive_of
from tests.backlog.support import QUICK, START, export, record, release, steady

FLAT = ["nhpp/power_law"]


def forecast(data, models=("nhpp/exponential",)):
    return srgm.forecast_backlog(srgm.compare(data, list(models), **QUICK))


def test_a_steady_queue_is_learned_and_forecast_as_its_closed_forms_say():
    data = record(steady(20, 10, 364), 364)
    backlog, now = forecast(data, FLAT), data.n_open
    assert backlog.closed_bugs(10).mean() == pytest.approx(now * -np.expm1(-1), rel=0.07)
    assert backlog.open_bugs(60).mean() == pytest.approx(200, rel=0.12)
    assert 200**0.5 < backlog.open_bugs(60).std() < 4 * 200**0.5
    assert backlog.time_to_fix().median() == pytest.approx(10 * np.log(2), rel=0.2)
    assert backlog.given(fixing=2).open_bugs(60).mean() == pytest.approx(100, rel=0.12)
    assert np.isinf(backlog.time_to_open(0)).all()


def test_a_table_of_finds_and_fixes_gives_the_same_queue():
    bugs, days = steady(20, 10, 364), pd.date_range(START, periods=364)
    counts = {
        name: bugs[column].dt.floor("D").value_counts().reindex(days, fill_value=0).to_numpy()
        for name, column in [("found", "Created"), ("fixed", "Resolved")]
    }
    data = srgm.read(pd.DataFrame({"date": days, **counts}))
    backlog = forecast(data, FLAT)
    assert backlog.closed_bugs(10).mean() == pytest.approx(data.n_open * -np.expm1(-1), rel=0.1)
    assert backlog.open_bugs(60).median() == pytest.approx(200, rel=0.15)
    with pytest.raises(srgm.DataError, match="no list of bugs"):
        backlog.table(10)


def test_bugs_that_are_never_closed_are_forecast_to_stay():
    rng = np.random.default_rng(0)
    found = np.sort(rng.uniform(0, 364, 2000))
    lives = np.where(rng.random(2000) < 0.25, np.inf, rng.exponential(4, 2000))
    backlog = forecast(record(export(found, lives, 364), 364), FLAT)
    assert np.isinf(backlog.time_to_fix()).mean() == pytest.approx(0.25, abs=0.07)
    table = backlog.table(91)
    assert table["chance"][table["age"] > 60].max() < 0.05
    assert table["chance"][table["age"] < 1].min() > 0.6
    assert table["stale"][table["age"] > 15].all()
    assert not table["stale"][table["age"] < 7].any()


def test_each_priority_has_its_own_time_to_fix(backlog):
    for name, mean in [("Blocker", 2), ("major", 8), ("Minor", 30)]:
        assert 0.5 < backlog.time_to_fix(name).median() / (mean * np.log(2)) < 2


def test_the_answers_follow_the_same_paths(backlog):
    times, now = np.arange(61), backlog.data.n_open
    still_open, closed = backlog.open_bugs(times), backlog.closed_bugs(times)
    assert (still_open[..., 0] == now).all()
    assert (closed.diff("time") >= 0).all()
    assert (still_open >= now - closed).all()
    assert (sum(backlog.open_bugs(times, name) for name in backlog.priorities) == still_open).all()
    assert (backlog.open_bugs("2025-06-24") == still_open.sel(time=30)).all()
    reached = (still_open <= now // 3).any("time")
    assert 0 < reached.mean() < 1
    assert (reached == (backlog.time_to_open(now // 3) <= 60)).all()
    assert (backlog.time_to_open(now) == 0).all()
    assert backlog.table(30)["chance"].sum() == pytest.approx(
        closed.values[..., 30].mean(), rel=0.04
    )
    assert set(backlog.table(30, "Minor")["priority"]) == {"Minor"}


def test_asking_in_another_order_gives_the_same_draws(falling, backlog):
    again = srgm.forecast_backlog(falling)
    assert (again.time_to_open(3) == backlog.time_to_open(3)).all()
    assert (again.open_bugs(12.5) == backlog.open_bugs(12.5)).all()
    assert (srgm.forecast_backlog(falling, seed=5).open_bugs(20) != backlog.open_bugs(20)).any()


def test_a_copy_and_an_interrupted_forecast_give_the_same_draws(falling, backlog, monkeypatch):
    assert (pickle.loads(pickle.dumps(backlog)).open_bugs(9) == backlog.open_bugs(9)).all()
    again = srgm.forecast_backlog(falling)
    again.open_bugs(2)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("bayes_srgm.backlog.queue._close", Mock(side_effect=KeyboardInterrupt))
        again.open_bugs(9)
    assert (again.open_bugs(9) == backlog.open_bugs(9)).all()


def test_closings_after_the_last_bug_count_and_are_not_made_twice():
    rng = np.random.default_rng(0)
    table = export(np.sort(rng.uniform(0, 30, 60)), rng.exponential(40, 60), 90)
    with pytest.warns(srgm.DoubtfulResultWarning, match="long after the last was found"):
        backlog = forecast(srgm.read(table))
    assert (backlog.open_bugs(0) == table["Resolved"].isna().sum()).all()
    assert (backlog.closed_bugs(table["Resolved"].max().date().isoformat()) <= 1).mean() > 0.95


@pytest.mark.parametrize("model", ["local_trend", "nhpp/exponential", "nhpp/log_poisson"])
def test_new_bugs_come_as_the_growth_forecast_says(falling, model):
    study = srgm.compare(falling.data, [model], **QUICK)
    found = np.cumsum(list(arrivals_between(predictive_of(study), np.arange(41.0))), axis=0)
    for day in (2, 40):
        direct = np.log1p(study.future_failures(day).values)
        assert np.log1p(found[day - 1]).mean() == pytest.approx(direct.mean(), abs=0.12)
        assert np.log1p(found[day - 1]).std() == pytest.approx(direct.std(), rel=0.2)


def test_with_no_fixing_the_backlog_ends_at_the_faults_left_to_fix(falling, backlog):
    assert (backlog.given(fixing=0).open_bugs(3000) == falling.faults_to_fix()).all()


def test_plans_move_the_backlog_and_say_that_they_are_assumed(backlog):
    usual, faster = backlog.open_bugs(20).mean(), backlog.given(fixing=2)
    later = backlog.given(fixing={"2025-06-10": 2})
    assert faster.open_bugs(20).mean() < later.open_bugs(20).mean() < usual
    assert (later.open_bugs("2025-06-09") == backlog.open_bugs("2025-06-09")).all()
    assert backlog.given(effort=3).open_bugs(7).mean() > backlog.open_bugs(7).mean() + 2
    assert "assumed to be closed at 2 times" in " ".join(repr(faster).split())
    assert "is a plan" in faster.open_bugs(20).attrs["assumes"]
    assert "assumes" not in backlog.open_bugs(20).attrs


def test_days_off_give_the_same_backlog_on_any_axis():
    table = release()
    for column in ("Created", "Resolved"):
        table[column] += pd.to_timedelta((table[column] - START).dt.days // 5 * 2, "D")
    closed = [
        forecast(record(table, 196, **axis)).closed_bugs(["2025-07-25", "2025-07-27"])
        for axis in ({"working_days": True}, {"holidays": ["Saturday", "Sunday"]})
    ]
    assert closed[0].mean() == pytest.approx(closed[1].values.mean(), rel=0.1)
    assert (closed[1][..., 0] == closed[1][..., 1]).all()


def test_fixes_made_during_a_shutdown_are_not_taken_for_a_burst_of_work():
    table = steady(20, 10, 140)
    table = table[~table["Created"].between("2025-04-28", "2025-05-12")]
    backlog = forecast(record(table, 140, holidays="2025-04-28..2025-05-11"), FLAT)
    closings = paths_of(backlog).tracker.closings
    assert closings.counts.sum() / closings.exposure.sum() == pytest.approx(0.1, rel=0.04)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda b: b.open_bugs(5, "Blokcer"), "Did you mean 'Blocker'.*Blocker.*Major.*Minor"),
        (lambda b: b.open_bugs(5, []), "priority is empty"),
        (lambda b: b.open_bugs(-1), "0 or more"),
        (lambda b: b.time_to_open(0.5), "whole number"),
        (lambda b: b.table([1, 2]), "one time"),
        (lambda b: b.given(fixing=-1), "fixing"),
        (lambda b: b.given(fixing=[1, 2]), "Give one number"),
    ],
)
def test_a_bad_question_is_refused(backlog, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(backlog)


def test_with_no_closing_dates_it_says_what_can_still_be_answered():
    table = release()
    table = table.assign(Status=np.where(table.pop("Resolved").isna(), "Open", "Closed"))
    data = record(table, 140)
    with pytest.raises(srgm.DataError, match=rf"no closing date.*are open \({data.n_open}\)"):
        srgm.forecast_backlog(data)
    with pytest.raises(srgm.DataError, match="does not say which bugs are open"):
        srgm.forecast_backlog(srgm.datasets.load("tohma"))
