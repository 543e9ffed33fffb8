"""Records that hold the same information get the same answers, and answers mean what they say."""

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.processes.varying_rate.drift_future import _unit_gamma_quantile
from benchmarks import simulate

TOHMA = srgm.datasets.load("tohma").truncate(70)
QUICK = {"seed": 0, "draws": 400, "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore:The data do not determine")


def answers(study, unit=1.0):
    """Return a reliability, and on a log scale the quartiles of a count and of the rate."""
    counts = study.expected_failures(15 * unit).quantile([0.25, 0.5, 0.75]).values
    rates = unit * study.intensity().quantile([0.25, 0.5, 0.75]).values
    return np.r_[5 * study.reliability(unit).mean(), np.log(counts), np.log(rates)]


def some_days(seed):
    rng = np.random.default_rng(seed)
    values = {"N": rng.uniform(60, 200), "beta": rng.uniform(0.02, 0.05)}
    return simulate.counts("nhpp", "exponential", values, 56, rng)


def merged_where_quiet(data):
    quiet = data.counts == 0
    return data.bin(ends=data.ends[~(quiet & np.append(quiet[1:], False))])


@pytest.mark.parametrize("seed", range(3))
def test_other_forms_of_one_record_get_the_same_answers(seed):
    days = some_days(seed)
    expected = answers(srgm.compare(days, **QUICK))
    day_numbers = srgm.FailureTimes(np.repeat(days.ends, days.counts), days.end)
    for form, unit, tolerance in [
        (merged_where_quiet(days), 1, 0.12),
        (srgm.FailureCounts(days.counts, 24 * days.ends), 24, 0.12),
        (day_numbers, 1, 0.25),
        (days.bin(4), 1, 0.3),  # which does lose a little
    ]:
        own = answers(srgm.compare(form, **QUICK), unit)
        np.testing.assert_allclose(own, expected, atol=tolerance)


@pytest.mark.parametrize("models", [None, "drifting_rate", "drifting_bursts", "local_trend"])
def test_a_long_quiet_interval_is_a_run_of_empty_ones(models):
    zeros = srgm.FailureCounts([*TOHMA.counts, *[0] * 20])
    split, whole = (
        srgm.compare(d, models, **QUICK) for d in (zeros, zeros.bin(ends=[*TOHMA.ends, 90]))
    )
    assert whole.reliability(7).mean() == pytest.approx(
        split.reliability(7).mean().item(), abs=0.01
    )
    assert whole.reliability(7).mean() > 0.4
    for name, fit in whole.fits.items():
        assert fit.log_evidence == pytest.approx(split.fits[name].log_evidence, abs=0.2)


@pytest.mark.parametrize("model", ["drifting_bursts", "local_trend"])
def test_day_numbers_do_not_look_like_bursts(model):
    days = simulate.counts(
        "nhpp", "exponential", {"N": 200, "beta": 0.06}, 40, np.random.default_rng(1)
    )
    numbers = srgm.FailureTimes(np.repeat(days.ends, days.counts), days.end)
    quiet = [srgm.compare(d, model, **QUICK).reliability(1).mean().item() for d in (days, numbers)]
    assert quiet[1] == pytest.approx(quiet[0], abs=0.025)


@pytest.mark.parametrize("model", ["drifting_bursts", "local_trend"])
def test_the_interval_of_the_intensity_holds_a_wandering_rate(model):
    rng, held = np.random.default_rng(0), []
    for _ in range(30):
        rates = 5 * np.exp(np.cumsum(0.15 * rng.standard_normal(80)))
        study = srgm.compare(
            srgm.FailureCounts(rng.poisson(rates)), model, **QUICK | {"draws": 100}
        )
        low, high = study.intensity().quantile([0.05, 0.95]).values
        held.append(low <= rates[-1] <= high)
    assert np.mean(held) >= 0.8


@pytest.mark.parametrize("shape", [0.2, 1, 4, 300])
def test_quick_gamma_quantiles_are_close_to_scipys(shape):
    shares = np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95])
    quick = _unit_gamma_quantile(np.array(shape), shares)
    np.testing.assert_allclose(stats.gamma.cdf(quick, shape, scale=1 / shape), shares, atol=0.02)


@pytest.mark.filterwarnings("error:A count of all the faults")
@pytest.mark.parametrize("name", ["tohma", "sys1", "ss1ag"])
def test_the_default_never_forecasts_more_than_are_left(name):
    study = srgm.compare(srgm.datasets.load(name), **QUICK)
    assert study.unbounded_weight == 0
    shares = [0.05, 0.5, 0.95]
    coming = study.future_failures(study.data.end / 4).quantile(shares)
    assert (coming <= study.remaining_faults().quantile(shares)).all()


EARLY = TOHMA.truncate(16)  # 187 failures, and no sign yet of the total


@pytest.mark.parametrize("models", [None, "drifting_bursts", "local_trend", "nhpp"])
def test_a_belief_about_the_total_means_what_it_says(models):
    study = srgm.compare(EARLY, models, total=srgm.Prior.between(400, 650), seed=0)
    low, high = EARLY.n_failures + study.remaining_faults().quantile([0.05, 0.95]).values
    if models == "nhpp":  # which reads the rising rate as a sign of many faults
        by_prior = srgm.compare(EARLY, models, priors={"N": srgm.Prior.between(400, 650)}, seed=0)
        assert study.remaining_faults().equals(by_prior.remaining_faults())
    else:
        assert (low, high) == pytest.approx((400, 650), rel=0.15)


@pytest.mark.slow
def test_a_belief_is_saved_and_bears_on_every_answer(tmp_path):
    few, many = (
        srgm.compare(EARLY, total=srgm.Prior.between(low, 1.3 * low), **QUICK) for low in (250, 900)
    )
    assert few.future_failures(40).mean() < many.future_failures(40).mean() / 3
    assert few.reliability(0.2).mean() > many.reliability(0.2).mean()
    few.save(tmp_path / "study.nc")
    assert srgm.load(tmp_path / "study.nc").remaining_faults().equals(few.remaining_faults())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"total": 500}, "Give a range"),
        ({"total": srgm.Prior.between(20, 50)}, "found already"),
        ({"total": srgm.Prior.between(400, 650), "priors": {"N": 500}}, "either total or priors"),
        ({"total": srgm.Prior.between(400, 650), "models": "nhpp/power_law"}, "never run out"),
    ],
)
def test_a_belief_that_cannot_hold_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        srgm.compare(EARLY, **options, **QUICK)


def test_a_belief_that_the_record_contradicts_is_doubted():
    with pytest.warns(srgm.DoubtfulResultWarning, match="at odds with your belief"):
        srgm.compare(TOHMA, "local_trend", total=srgm.Prior.between(20_000, 30_000), **QUICK)
