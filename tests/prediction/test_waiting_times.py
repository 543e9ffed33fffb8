"""When a condition will be met, against closed forms and against brute force."""

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import bayes_srgm as srgm

KNOWN = srgm.assume("exponential", N=100, beta=0.1)
pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")


def flat(draws):
    return draws.values.ravel()


@pytest.fixture(scope="module")
def fit():
    counts = np.random.default_rng(1).poisson(20 * np.exp(-np.arange(25) / 12))
    return srgm.compare(srgm.FailureCounts(counts), ["nhpp/exponential"], seed=1)


@pytest.mark.parametrize("left", [0, 2, 60])
def test_time_to_remaining_has_its_closed_form(left):
    def met_by(t):
        return stats.poisson.cdf(left, 100 * np.exp(-0.1 * t))

    assert stats.kstest(flat(KNOWN.time_to_remaining(left)), met_by).pvalue > 1e-4


def test_time_to_remaining_follows_the_faults_that_remain(fit):
    left, waits = flat(fit.remaining_faults()), flat(fit.time_to_remaining(30))
    assert 0.1 < np.mean(left <= 30) < 0.9
    assert np.array_equal(waits == 0, left <= 30)
    assert (flat(fit.time_to_remaining(29)) >= waits).all()
    assert np.array_equal(flat(fit.future_failures(np.inf)), left)


@pytest.mark.parametrize(
    ("process", "noise"),
    [
        ("nhgp", {"kappa": 0.3}),
        ("nhigp", {"phi": 5.0}),
        ("drifting_rate", {"strength": 2.0, "memory": 0.9}),
    ],
)
def test_time_to_remaining_agrees_with_whole_paths(process, noise):
    known = srgm.assume("delayed_s", process=process, draws=10_000, N=40, beta=0.3, **noise)
    waits = flat(known.time_to_remaining(3))
    times = np.quantile(waits, [0.1, 0.5, 0.9])
    paths = known.future_failures([*times, np.inf]).values[0]
    met = np.mean(paths[:, -1:] - paths[:, :-1] <= 3, axis=0)
    assert met == pytest.approx([0.1, 0.5, 0.9], abs=0.03)


def test_time_to_intensity_has_its_closed_form():
    assert flat(KNOWN.time_to_intensity(0.2)) == pytest.approx(10 * np.log(50), rel=1e-5)
    assert not flat(KNOWN.time_to_intensity(11)).any()


def test_a_rate_that_has_yet_to_peak_does_not_stay_low():
    wait = flat(srgm.assume("delayed_s", N=100, beta=0.1).time_to_intensity(1))[0]
    assert wait > 10
    assert wait * np.exp(-0.1 * wait) == pytest.approx(1, rel=1e-5)


def test_with_no_ceiling():
    rising = srgm.compare(srgm.FailureCounts([1, 3, 6, 8, 12, 15]), ["nhpp/power_law"], seed=0)
    assert np.isinf(flat(rising.time_to_intensity(1))).mean() > 0.95
    with pytest.raises(ValueError, match="time_to_intensity"):
        rising.time_to_remaining(2)


def test_a_date_beyond_the_record_is_doubted(fit, recwarn):
    assert (fit.reach, fit.given(effort=2).reach, KNOWN.reach) == (50, 25, np.inf)
    fit.time_to_intensity(1)
    assert not recwarn
    with pytest.warns(srgm.DoubtfulResultWarning, match="cannot support a later date"):
        fit.time_to_intensity(1e-5)


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, "2", [1, 2], None, True])
def test_a_bad_condition_is_refused(bad):
    with pytest.raises(ValueError, match="whole number"):
        KNOWN.time_to_remaining(bad)
    with pytest.raises(ValueError, match="above 0"):
        KNOWN.time_to_intensity(bad)


def test_the_plot_is_the_chance_by_each_time(fit):
    waits = fit.time_to_remaining(2)
    ax = srgm.plots.ship_date(fit, waits, horizon=80)
    times, chances = ax.lines[0].get_data()
    assert chances == pytest.approx([np.mean(flat(waits) <= t - 25) for t in times], abs=1e-3)
    assert "Beyond what the record supports" in ax.get_legend_handles_labels()[1]
    pyplot.close("all")
