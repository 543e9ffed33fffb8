"""Effort is every model's clock, and answers stay in calendar time."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.records.effort import on_clock

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
KNOWN = srgm.assume("exponential", N=100, beta=0.1)
HOURS = np.array([10, 20, 20, 0, 0, 30, 15, 25, 0, 40, 40, 40.0])
COUNTS = np.array([9, 15, 12, 0, 2, 11, 6, 5, 0, 7, 3, 2])
BY_COLUMN = srgm.FailureCounts(COUNTS, effort=HOURS)
BY_AXIS = srgm.FailureCounts([9, 15, 12, 13, 6, 5, 7, 3, 2], np.unique(HOURS.cumsum()))


def flat(draws):
    return draws.values.ravel()


def study(data, model="nhpp/exponential"):
    return srgm.compare(data, [model], seed=3, draws=250)


@pytest.fixture(scope="module")
def pair():
    return study(BY_COLUMN), study(BY_AXIS)


@pytest.mark.parametrize("model", ["nhpp/exponential", "drifting_bursts/delayed_s", "local_trend"])
def test_effort_as_a_column_equals_effort_as_the_axis(model):
    column, axis = study(BY_COLUMN, model), study(BY_AXIS, model)
    assert column.data is BY_COLUMN
    assert column.fits[model].log_evidence == axis.fits[model].log_evidence
    assert np.array_equal(column.remaining_faults(), axis.remaining_faults())
    assert np.array_equal(column.future_failures([1, 3]), axis.future_failures([40, 120]))
    assert np.allclose(column.reliability(0.5), axis.reliability(20))
    assert np.allclose(column.intensity(2), 40 * axis.intensity(80))
    assert np.allclose(40 * column.time_to_remaining(2), axis.time_to_remaining(2))
    assert np.allclose(40 * column.time_to_next_failure(), axis.time_to_next_failure())
    assert np.allclose(40 * column.time_to_intensity(0.4), axis.time_to_intensity(0.01))
    assert np.allclose(40 * column.time_to_reliability(0.9, 1), axis.time_to_reliability(0.9, 40))


def test_estimates_and_checks_run_on_effort(pair):
    assert (
        srgm.mle(srgm.models.nhpp(BY_COLUMN)).params == srgm.mle(srgm.models.nhpp(BY_AXIS)).params
    )
    column, axis = (srgm.checks.run_all(fit) for fit in pair)
    for name, check in column.items():
        assert check.statistic == pytest.approx(axis[name].statistic, nan_ok=True)
    assert column["laplace"].data is BY_COLUMN
    assert list(column["laplace"].table["time"]) == pytest.approx([2, 3, 6, 7, 8, 10, 11, 12])


def test_fitted_values_stand_still_in_a_pause(pair):
    column, axis = pair
    assert np.allclose(column.fitted([3, 4.5, 6, 13]), axis.fitted([50, 50, 80, 280]))
    estimates = [srgm.mle(srgm.models.nhpp(data)) for data in (BY_COLUMN, BY_AXIS)]
    assert np.allclose(estimates[0].fitted(), estimates[1].fitted(HOURS.cumsum()))
    assert np.allclose(estimates[0].fitted(13), estimates[1].fitted(280))


def test_a_fit_of_the_same_record_joins_a_comparison(pair):
    fit = pair[0].fits["nhpp/exponential"]
    assert srgm.compare(BY_COLUMN, [fit]).data == BY_COLUMN
    assert pickle.loads(pickle.dumps(fit)).data == BY_COLUMN
    with pytest.raises(ValueError, match="other observations"):
        srgm.compare(srgm.FailureCounts(COUNTS), [fit])


def test_failures_with_no_effort_are_never_lost():
    data = srgm.FailureCounts([1, 2, 3, 4, 5], effort=[0, 1, 0, 2, 0])
    assert on_clock(data) == srgm.FailureCounts([3, 12], [1, 3])
    assert list(on_clock(data, seam=3).counts) == [6, 9]
    assert "9 of the 15 failures came on days off" in " ".join(study(data).notes)


def test_a_backtest_uses_the_effort_that_followed():
    column, axis = (
        srgm.backtest(data, [cut], models=["nhpp/exponential"], draws=250).iloc[0]
        for data, cut in ((BY_COLUMN, 7 / 12), (BY_AXIS, 95 / 240))
    )
    assert column["time"] == 7
    for score in ("actual", "mean", "crps", "log_predictive", "pll"):
        assert column[score] == pytest.approx(axis[score])


def test_future_effort_is_that_of_late_and_says_so():
    paused = srgm.FailureCounts([5, 4, 4, 3, 2, 0], effort=[99, 10, 20, 30, 10, 0])
    fit = study(paused)
    assert np.allclose(fit.expected_failures(3), fit.given(effort=20).expected_failures(3))
    assert "go on at 20 an interval, the average of the last 3" in repr(fit)
    assert "go on at 20 an interval" in repr(fit.fits["nhpp/exponential"])


def test_the_report_says_what_effort_it_assumes(pair, tmp_path):
    srgm.report(pair[0]).save(tmp_path / "report.html")
    assert "go on at 40 an interval" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_days_that_never_had_effort_stay_free():
    hours = np.resize([8, 8, 8, 8, 8, 0, 0], 26)
    fit = study(srgm.FailureCounts(np.where(hours, 3, 0), effort=hours))
    expected = fit.expected_failures([2, 3, 7, 9]).mean(("chain", "draw")).values
    assert expected[0] == 0 < expected[1] < expected[2] == expected[3]


@pytest.mark.parametrize(
    ("plan", "spent"),
    [(2, [2, 5, 12]), ([1, 0, 3], [1, 2.5, 13]), ({2: 4}, [1, 4, 18]), ([1, 0], [1, 1, 1])],
)
def test_a_plan_has_its_closed_form(plan, spent):
    expected = KNOWN.given(effort=plan).expected_failures([1, 2.5, 6]).values[0, 0]
    assert expected == pytest.approx(100 * -np.expm1(-0.1 * np.array(spent)))


def test_twice_the_testers_halve_the_wait():
    doubled = KNOWN.given(effort=2)
    assert np.allclose(2 * doubled.time_to_remaining(2), KNOWN.time_to_remaining(2))
    assert np.allclose(2 * doubled.time_to_reliability(0.9, 1), KNOWN.time_to_reliability(0.9, 1))
    wait = flat(doubled.time_to_intensity(0.2))[0]
    assert wait == pytest.approx(5 * np.log(100), rel=1e-5)
    assert flat(doubled.intensity(wait)) == pytest.approx(0.2, rel=1e-4)


def test_a_pause_meets_no_target_and_removes_no_fault():
    stopped, paused = KNOWN.given(effort=0), KNOWN.given(effort=[0, 0, 1])
    assert np.array_equal(stopped.remaining_faults(), KNOWN.remaining_faults())
    assert (stopped.reliability(50) == 1).all()
    assert np.isinf(stopped.time_to_next_failure()).all()
    assert np.isinf(stopped.time_to_intensity(1)).all()
    assert np.isinf(stopped.time_to_reliability(0.9, 1)).all()
    assert np.allclose(paused.time_to_intensity(1), 2 + KNOWN.time_to_intensity(1))


def test_effort_and_covariates_follow_truncate_and_bin():
    frame = pd.DataFrame({"E": [1, 2, 3, -4]})
    data = srgm.FailureCounts([4, 3, 2, 1], effort=[1, 0, 2, 5], covariates=frame)
    assert list(data.truncate(3).effort) == [1, 0, 2]
    assert list(data.truncate(3).covariates["E"]) == [1, 2, 3]
    assert list(data.bin(2).effort) == [1, 7]
    assert list(data.bin(2).covariates["E"]) == [3, -1]
    assert list(on_clock(data).covariates["E"]) == [1, 5, -4]
    copy = data.covariates
    frame.loc[0, "E"] = copy.loc[0, "E"] = 9
    assert data.covariates["E"][0] == 1
    assert data != srgm.FailureCounts([4, 3, 2, 1], effort=[1, 1, 2, 5])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"effort": [1, 2]}, "3 counts, but effort has 2"),
        ({"effort": [1, -2, 1]}, r"effort\[1\] is -2"),
        ({"effort": [0, 0, 0]}, "0 in every interval"),
        ({"covariates": {"E": [1, np.nan, 2]}}, r"covariates\['E'\]\[1\] is nan"),
        ({"covariates": {"E": [1]}}, "has 1 values"),
        ({"covariates": [1, 2, 3]}, "DataFrame"),
    ],
)
def test_bad_columns_are_refused(given, message):
    with pytest.raises(srgm.DataError, match=message):
        srgm.FailureCounts([3, 2, 1], **given)


@pytest.mark.parametrize("plan", [-1, [], np.nan, "many", [[1, 2]], {-1: 2}, {"2027-01-04": 2}])
def test_a_bad_plan_is_refused(plan):
    with pytest.raises(srgm.DataError, match="effort"):
        KNOWN.given(effort=plan)


def test_a_plan_that_may_be_meant_as_a_multiple_is_doubted():
    counts = [9, 12, 8, 7, 7, 4, 3, 3, 1, 1]
    in_hours = srgm.fit(srgm.models.nhpp(srgm.FailureCounts(counts, effort=[120] * 10)), seed=0)
    with pytest.warns(srgm.DoubtfulResultWarning, match="cuts testing to 2 %"):
        in_hours.given(effort=2)
