"""Earlier releases inform the present one, as far as they agree with it."""

import pickle
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayes_srgm as srgm
from bayes_srgm.prediction.traits import Reading, density_of_next, traits_of
from bayes_srgm.processes.registry import parse_process
from bayes_srgm.records.calendar import Calendar
from bayes_srgm.records.failures import About, with_about
from bayes_srgm.records.releases import clock_factor, known_at
from bayes_srgm.results.comparison import ensemble_of
from benchmarks.families import Family

pytestmark = pytest.mark.filterwarnings("ignore:.*(determine|conflicts)")

QUICK = {"seed": 1, "draws": 250, "progress": False}
MODELS = ["local_trend", "drifting_bursts/exponential", "nhpp/exponential"]
FAMILY = Family(300, 30, 1)
LEAD = [1, *[0] * 30, 1, *[0] * 20, 1, *[0] * 10]


def family(like=FAMILY, count=6):
    rng = np.random.default_rng(3)
    return {f"1.{i}": like.release(rng)[0] for i in range(count)}


def dated(data, start, days=7, unit="week"):
    return with_about(data, About(unit=unit, calendar=Calendar(datetime(*start), days)))


def limits(study):
    return np.quantile(study.remaining_faults(), [0.05, 0.5, 0.95])


NEW = srgm.FailureCounts([29, 25, 24, 21])  # as the family expects, which leaves 201


@pytest.fixture(scope="module")
def study():
    return srgm.compare(NEW, history=family(), **QUICK)


def test_a_family_narrows_the_faults_left_around_the_truth(study):
    informed, alone = limits(study), limits(study.without_history())
    assert informed[1] == pytest.approx(201, rel=0.2)
    assert informed[2] / informed[0] < alone[2] / alone[0] / 2
    assert study.history_weight > 0.65
    assert "rest on its being like the earlier releases" in study.notes[-1]
    assert "1.0, 1.1" in repr(study)


def test_without_history_is_the_plain_comparison(study):
    plain, alone = srgm.compare(NEW, history=[], **QUICK), study.without_history()
    assert alone.remaining_faults().equals(plain.remaining_faults())
    assert alone.weights.equals(plain.weights)
    assert (plain.history, plain.history_weight) == (None, 0)


def test_the_answers_agree_with_each_other(study):
    assert study.future_failures(np.inf).values.ravel().tolist() == (
        study.remaining_faults().values.ravel().tolist()
    )
    coming = study.future_failures([0.05, 10]).values
    assert coming[..., 1].mean() == pytest.approx(
        study.expected_failures(10).values.mean(), rel=0.04
    )
    assert (coming[..., 0] == 0).mean() == pytest.approx(
        study.reliability(0.05).values.mean(), abs=0.05
    )
    doubled = study.given(effort=2).expected_failures(5)
    assert np.allclose(doubled, study.expected_failures(10))
    assert study.weights.sum() == pytest.approx(1)
    assert study.table["weight"].to_dict() == study.weights.to_dict()


@pytest.mark.parametrize("other", [Family(2400, 30, 1), Family(40, 30, 1), Family(300, 1.5, 1)])
def test_history_in_conflict_is_outweighed_with_a_note(other):
    with pytest.warns(UserWarning, match="conflicts with the earlier releases"):
        study = srgm.compare(NEW, MODELS, history=family(other, 4), **QUICK)
    assert study.history_weight < 7 / 16
    assert 0.5 < limits(study)[1] / limits(study.without_history())[1] < 2


def test_one_unfinished_release_says_less_than_a_finished_one():
    (whole,) = family(count=1).values()
    short, long = (
        srgm.compare(NEW, MODELS, history=one, **QUICK).history.loc["release 1"]
        for one in (whole.truncate(5), whole)
    )
    assert whole.n_failures <= long["lower"] < long["total"] < 1.15 * whole.n_failures
    assert short["lower"] < whole.n_failures < short["upper"]
    assert short["upper"] / short["lower"] > 2 * long["upper"] / long["lower"]


def test_units_and_kinds_of_record_are_reconciled():
    times = np.sort(np.random.default_rng(0).exponential(70, 300))
    daily = dated(srgm.FailureTimes(times, 700), (2020, 1, 6), 1, "day")
    history = {
        "times": daily,
        "months": daily.bin(28),
        "weeks": dated(srgm.FailureTimes(times / 7, 100).bin(1), (2020, 1, 6)),
        "runs": with_about(daily, About(unit="test run")),
    }
    with pytest.warns(UserWarning, match="runs counts time in test runs"):
        study = srgm.compare(dated(NEW, (2024, 1, 1)), MODELS, history=history, **QUICK)
    weeks = np.ptp(np.quantile(times, [0.1, 0.5])) / 7
    assert study.history["rise"][:3].tolist() == pytest.approx([weeks] * 3, rel=0.1)
    assert np.isnan(study.history.loc["runs", "rise"])


def test_effort_is_set_beside_effort_or_else_beside_time():
    light, heavy = (srgm.FailureCounts([5, 3], effort=[e, e]) for e in (10, 40))
    assert clock_factor(light, heavy) == 1
    assert clock_factor(NEW, heavy) == 40
    assert clock_factor(light, NEW) == 0.1


def test_a_shutdown_leaves_the_releases_clocks_alike():
    bugs = pd.DataFrame({"Created": pd.bdate_range("2026-01-05", periods=10).repeat(3)})
    old, new = (
        srgm.read(bugs, kind="bugs", end="2026-01-30", working_days=True, holidays=holidays)
        for holidays in (None, "2026-01-19..2026-01-30")
    )
    assert clock_factor(old, new) == pytest.approx(1) == clock_factor(new, old)


def changed_family(change):
    history = {
        name: srgm.FailureCounts(change(own.counts)) for name, own in family(count=3).items()
    }
    return srgm.compare(NEW, MODELS, history=history, **QUICK)


def test_quiet_intervals_after_earlier_releases_raise_nothing():
    plain, long, longer = (
        limits(changed_family(lambda y, n=n: np.r_[y, [0] * n].astype(int)))[1]
        for n in (0, 540, 3000)
    )
    assert max(long, longer) < 1.05 * plain
    assert longer == pytest.approx(long, rel=0.08)


def test_stray_early_reports_in_earlier_releases_change_little():
    plain, strays = (changed_family(lambda y, x=x: np.r_[x, y].astype(int)) for x in ([], LEAD))
    assert strays.history_weight == pytest.approx(plain.history_weight, abs=0.05)
    assert limits(strays)[1] == pytest.approx(limits(plain)[1], rel=0.12)


def test_history_with_no_weight_moves_nothing():
    unlike = family(Family(30, 4, 1))
    study = srgm.compare(
        srgm.FailureCounts(1000 * NEW.counts), "drifting_rate/exponential", history=unlike, **QUICK
    )
    assert study.history_weight < 0.01
    assert limits(study) == pytest.approx(limits(study.without_history()), rel=0.25)


def test_the_family_weighs_futures_by_bayes_rule():
    """With a curve, the posterior given the family can be had on a grid."""
    priors = {"N": srgm.Prior("LogNormal", mu=5.7, sigma=1), "beta": 0.1}
    study = srgm.compare(NEW, "nhpp/exponential", priors=priors, history=family(), **QUICK)
    history, total = ensemble_of(study).history, np.geomspace(100, 1000, 2000)
    found = -np.expm1(-0.4) * total
    alone = stats.norm.pdf(np.log(total), 5.7) * stats.poisson.pmf(NEW.n_failures, found)
    left = total - found
    size = NEW.n_failures + left
    start = np.interp(0.1 * size, np.r_[0, NEW.cumulative], np.arange(5))
    span = 4 + 10 * np.log(left / (0.1 * size)) - start
    informed = alone * history.ratios(np.log(size), np.log(span))
    odds = informed.sum() / alone.sum()
    share = 7 / 8 * odds / (1 + odds)
    mean = share * np.average(left, weights=informed) + (1 - share) * np.average(
        left, weights=alone
    )
    assert study.history_weight == pytest.approx(share, abs=0.01)
    assert study.expected_failures(np.inf).mean() == pytest.approx(mean, rel=0.015)


def test_a_belief_about_the_total_holds_beside_history():
    total = srgm.Prior("Uniform", lower=320, upper=360)
    study = srgm.compare(NEW, MODELS, total=total, history=family(), **QUICK)
    totals = NEW.n_failures + study.expected_failures(np.inf)
    assert 310 < totals.quantile(0.05) < totals.quantile(0.95) < 370


def test_a_model_with_no_ceiling_loses_weight_to_the_family():
    study = srgm.compare(NEW, ["nhpp/exponential", "nhpp/log_poisson"], history=family(), **QUICK)
    assert 0 < study.unbounded_weight < study.without_history().unbounded_weight / 2
    assert study.unbounded_weight == pytest.approx(study.weights["nhpp/log_poisson"], abs=0.03)
    with pytest.raises(ValueError, match="leave history out"):
        srgm.compare(NEW, "nhpp/log_poisson", history=family(), **QUICK)


@pytest.mark.parametrize(
    ("history", "words"),
    [
        ("old.csv", "bayes_srgm.read"),
        ([[3, 2]], "not list"),
        ([NEW], "count twice"),
        (True, "list"),
    ],
)
def test_bad_history_is_refused(history, words):
    with pytest.raises(srgm.DataError, match=words):
        srgm.compare(NEW, history=history)


def test_it_is_saved_and_pickled_whole(study, tmp_path):
    study.save(tmp_path / "study.nc")
    for again in (srgm.load(tmp_path / "study.nc"), pickle.loads(pickle.dumps(study))):
        assert again.remaining_faults().equals(study.remaining_faults())
        assert again.history.equals(study.history)
        assert again.notes == study.notes
        assert again.without_history().weights.equals(study.without_history().weights)


def test_the_traits_of_a_known_curve():
    ends = np.arange(1, 31) / 10
    data = srgm.FailureCounts(np.diff(np.round(-1e4 * np.expm1(-ends / 10)), prepend=0), ends)
    future = parse_process("nhpp").future({"N": np.array([1e4]), "beta": np.array([0.1])}, data)
    traits = np.exp(traits_of(future, data))[:, 0]
    assert traits == pytest.approx([1e4, 10 * np.log(0.9 / 0.1), 10 * np.log(0.9 / 0.5)], rel=0.02)


def test_the_family_density_matches_quadrature():
    readings = [Reading(4.0, 0.05), Reading(4.9, 0.1), Reading(3.5, 0.8)]
    values, errors = np.transpose(readings)
    centre, log_scatter = np.meshgrid(np.linspace(-25, 35, 3001), np.linspace(-5, 4, 91))
    scatter = np.exp(log_scatter)
    joint = stats.norm.pdf(log_scatter, np.log(0.7), 1)
    for value, error in zip(values, errors, strict=True):
        joint = joint * stats.norm.pdf(value, centre, np.hypot(scatter, error))
    at = np.array([3.0, 4.4, 6.0])
    wanted = [(joint * stats.norm.pdf(x, centre, scatter)).sum() / joint.sum() for x in at]
    assert density_of_next(readings, 0.7, at) == pytest.approx(wanted, rel=0.02)
    grid = np.linspace(-30, 40, 5001)
    assert integrate.trapezoid(density_of_next(readings, 0.7, grid), grid) == pytest.approx(1)


def test_only_what_was_known_on_the_date_is_kept():
    present, old = dated(NEW, (2024, 3, 4)), srgm.FailureCounts([0, 0, 4, *[1] * 30])
    releases = {
        "running": dated(old, (2024, 1, 1)),
        "finished": dated(old, (2020, 1, 1)),
        "no bug yet": dated(old, (2024, 3, 4)),
        "not begun": dated(old, (2025, 1, 1)),
        "undated": old,
    }
    known = known_at(releases, present, 2)
    assert {name: one.end for name, one in known.items()} == {
        "running": 11,
        "finished": 33,
        "undated": 33,
    }


def test_a_backtest_cannot_see_what_an_earlier_release_did_after_the_cut():
    first, second = family(count=2).values()
    rewritten = srgm.FailureCounts(np.r_[first.counts[:30], 50 + first.counts[30:]])
    options = {"cuts": [0.1], "models": MODELS[2:], "pll": False, **QUICK}

    def rows(earlier, start, history=True):
        releases = {"a": dated(earlier, (2024, 1, 1)), "b": dated(second, start)}
        table = srgm.backtest(releases, history=history, **options)
        return table[table["model"] == "average"].set_index("series")["mean"]

    soon, late = (2024, 5, 6), (2026, 1, 5)
    assert rows(first, soon)["b"] == rows(rewritten, soon)["b"]
    assert rows(first, late)["b"] < rows(rewritten, late)["b"]
    assert (rows(first, late) == rows(first, late, False)).tolist() == [True, False]
