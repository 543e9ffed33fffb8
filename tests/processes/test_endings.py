"""How the local trend goes on after the record: its kinds of ending, and their known faults."""

from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special

import bayes_srgm as srgm
from bayes_srgm.prediction.forecaster import predictive_of
from bayes_srgm.processes.varying_rate import endings, local_trend
from bayes_srgm.processes.varying_rate.endings import AHEAD, LEARNED, Ending, Profile
from bayes_srgm.processes.varying_rate.local_trend import LocalTrend
from bayes_srgm.processes.varying_rate.trend_future import PathFuture

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

QUICK = {"seed": 1, "draws": 250, "cores": 1, "progress": False}
TOHMA = srgm.datasets.load("tohma")
PROJECT = Path(__file__).parents[2] / "case_studies" / "running_project.csv"


def profile_of(data):
    return LocalTrend().prepared_for(data).profile


def test_the_profile_of_a_steady_record_has_its_closed_form():
    profile = profile_of(srgm.FailureCounts(np.full(40, 10_000)))
    assert profile.recent == pytest.approx(np.log(1 - np.exp(-8)), abs=1e-4)
    assert profile.usual == pytest.approx(np.log(1 - np.exp(-2)), abs=1e-4)
    assert profile.build_up == pytest.approx(np.log(23 / 50))


def test_the_profile_is_the_same_in_any_unit_and_intervals():
    times = np.sort(np.random.default_rng(0).gamma(2, 20, 2000))
    data = srgm.FailureTimes(times[times < 98], 98)
    forms = data.bin(1), data.bin(7), srgm.FailureTimes(60 * data.times, 60 * 98)
    for form in forms:
        assert profile_of(form) == pytest.approx(profile_of(data), abs=0.15)


def test_a_stretch_that_nobody_watched_does_not_pass_for_a_quiet_one():
    unseen = srgm.FailureCounts([20] * 16 + [0] * 4, unobserved=[(16, 20)])
    assert profile_of(unseen).recent > -0.1
    assert profile_of(srgm.FailureCounts(unseen.counts)).recent < -0.8


def test_a_stretch_that_nobody_watched_does_not_undo_a_decline():
    falling = np.round(80 * np.exp(-np.arange(45) / 25)).astype(int)
    unseen = srgm.FailureCounts([*falling, *[0] * 15], unobserved=[(45, 60)])
    assert profile_of(unseen).recent == pytest.approx(
        profile_of(srgm.FailureCounts(falling)).recent, abs=0.3
    )


def test_a_path_gives_the_total_that_quadrature_does():
    ending, profile = Ending(0.5, 0.4, 1.2, 0.3, 2.0, 1.0), Profile(100, -0.5, -0.2, 0.0)
    path = ending.path(profile, np.array([-1.0]), -np.log1p(AHEAD)[:, None] / 4, np.array([1.0]))
    life = np.exp(0.5 - 1.2 * 0.5 + 0.4)

    def rate(x):
        return np.exp(-1 + 0.3 * 0.8 * (1 - np.exp(-x / 0.15)) - (x / life) ** 3) / np.sqrt(1 + x)

    total = PathFuture(AHEAD, path, np.zeros(1), 1.0).expected(np.full((1, 1), np.inf)).item()
    assert total == pytest.approx(integrate.quad(rate, 0, 20)[0], rel=0.02)


def test_the_kinds_are_drawn_with_their_chances():
    brief, long = (Ending(life, 0.0, 0.0, 0.0, 0.0, 0.0) for life in (-2.0, 2.0))
    tail, rng = LEARNED._replace(superseded=brief, continuing=long), np.random.default_rng(0)
    paths = tail.draw(0.3, Profile(100, 0.0, 0.0, 0.0), np.zeros(1000), rng)
    assert np.mean(paths[np.searchsorted(AHEAD, 1.0)] < -10) == pytest.approx(0.3, abs=0.002)


def test_a_tiny_record_says_little_of_its_kind():
    params = {"slope_spread": np.array([9.0]), "burstiness": np.array([0.01])}
    few, enough = (LEARNED.chance_superseded(Profile(n, 0.0, 0.0, 1.0), params) for n in (3, 30))
    assert abs(special.logit(few)) < special.logit(enough) / 5


@pytest.fixture(scope="module")
def studies():
    kinds = ("superseded", None, "continuing")
    return [srgm.compare(TOHMA.truncate(50), ending=kind, **QUICK) for kind in kinds]


def test_a_user_who_knows_the_kind_of_ending_can_say(studies):
    soon, either, late = (float(own.remaining_faults().quantile(0.75)) for own in studies)
    assert 1.2 * soon < either < late / 1.05
    assert "taken to be superseded" in repr(studies[0])
    assert "If you know, give ending=" in " ".join(repr(studies[1]).split())


def test_the_kind_reaches_single_fits_and_backtests():
    fit = srgm.fit(srgm.models.local_trend(TOHMA, ending="continuing"), **QUICK)
    assert "continuing" in predictive_of(fit).assumed_ending
    soon, late = (
        srgm.backtest(TOHMA, [0.3], models="local_trend", ending=kind, pll=False, **QUICK)["median"]
        for kind in endings.KINDS
    )
    assert (1.5 * soon < late).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ending": "superceded"}, "Did you mean 'superseded'"),
        ({"ending": ["continuing"]}, "Unknown ending"),
        ({"ending": "continuing", "models": "nhpp"}, "leave ending out"),
    ],
)
def test_an_ending_that_cannot_apply_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        srgm.compare(TOHMA, **options)


def test_a_saved_fit_keeps_its_ending_when_other_constants_are_learned(
    studies, tmp_path, monkeypatch
):
    studies[0].save(tmp_path / "study.nc")
    monkeypatch.setitem(local_trend.ENDINGS["superseded"], "log_life", 3.0)
    assert LocalTrend.build().tail != LEARNED
    again = srgm.load(tmp_path / "study.nc")
    assert again.remaining_faults().equals(studies[0].remaining_faults())


def test_tohma_is_nearly_sure_to_have_few_left():
    assert (srgm.compare(TOHMA, **QUICK).remaining_faults() <= 200).mean() > 0.965


@pytest.mark.parametrize(
    "days_off", [{}, {"working_days": True, "holidays": "2026-10-19..2026-10-30"}]
)
def test_counts_by_day_and_by_week_leave_about_as_many(days_off):
    where = {"Issue Type": "Bug", "Affects Version/s": "4.2"}
    where["Resolution"] = ["!Duplicate", "!Cannot Reproduce"]
    records = (srgm.read(PROJECT, where=where, interval=i, **days_off) for i in ("day", "week"))
    studies = (srgm.compare(data, **QUICK | {"draws": 4000}) for data in records)
    daily, weekly = (np.quantile(study.remaining_faults(), [0.5, 0.95]) for study in studies)
    assert np.all(np.abs(np.log(daily / weekly)) < np.log(1.3))


def test_a_belief_holds_for_a_rate_that_drifts_with_no_bursts():
    total = srgm.Prior.between(900, 1100)
    study = srgm.compare(TOHMA.truncate(30), "drifting_rate/exponential", total=total, **QUICK)
    limits = np.quantile(study.remaining_faults(), [0.05, 0.95])
    assert limits == pytest.approx([900 - 259, 1100 - 259], rel=0.07)
