"""Each check against an independent figure, and on data for which the truth is known."""

from collections import Counter

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm import Prior, checks, models

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

EDGES = np.arange(61.0)
CONCAVE = np.diff(200 * -np.expm1(-EDGES / 25))
S_SHAPED = np.diff(200 * special.expit((EDGES - 25) / 6))


def quick_fit(model, draws=150, seed=0):
    return srgm.fit(model, seed=seed, draws=draws, cores=1)


def concave_times(rng):
    times = rng.exponential(25, rng.poisson(100))
    return srgm.FailureTimes(np.sort(times[times < 60]), end=60)


def failures_in(trials, build):
    """Count how often each check fails, over models built from fresh random data."""
    results = (
        checks.run_all(quick_fit(build(np.random.default_rng(trial)), seed=trial))
        for trial in range(trials)
    )
    return Counter(name for found in results for name in found if found[name].passed is False)


@pytest.mark.parametrize(("end", "counted"), [(40, 5), (31, 4)])
def test_laplace_factor_of_times(end, counted):
    times = np.array([1.0, 3, 8, 15, 31])
    factor = (times[:counted].mean() - end / 2) / (end / np.sqrt(12 * counted))
    result = checks.laplace(srgm.FailureTimes(times, end))
    assert result.statistic == pytest.approx(factor)
    assert result.p_value == pytest.approx(2 * stats.norm.sf(abs(factor)))


def test_laplace_factor_of_counts():
    counts = np.array([9, 6, 7, 3, 4, 1, 2])
    k, n = counts.size, counts.sum()
    factor = (np.arange(k) @ counts - (k - 1) / 2 * n) / np.sqrt((k**2 - 1) / 12 * n)
    assert checks.laplace(srgm.FailureCounts(counts)).statistic == pytest.approx(factor)


def test_laplace_factor_is_standard_normal_on_unequal_intervals():
    rng, widths = np.random.default_rng(0), np.array([1, 1, 12, 2, 5, 1])
    records = [srgm.FailureCounts(rng.poisson(4 * widths), widths.cumsum()) for _ in range(600)]
    factors = np.array([checks.laplace(record).statistic for record in records])
    assert (factors.mean(), factors.std()) == pytest.approx((0, 1), abs=0.15)


@pytest.mark.parametrize(
    ("counts", "passed", "words"),
    [
        ([20, 15, 9, 6, 3, 2, 1, 0], True, "are slowing down ("),
        ([0, 2, 9, 25, 25, 9, 2, 0], True, "in the later half, not overall"),
        ([60, 30, 9, 2, 0, 2, 6, 14], True, "but rose in the later half"),
        ([0, 1, 2, 3, 6, 9, 15, 20], False, "speeding up"),
        ([5, 5, 5, 5, 5, 5, 5, 5], False, "no clear sign"),
    ],
)
def test_laplace_verdicts(counts, passed, words):
    result = checks.laplace(srgm.FailureCounts(counts))
    assert result.passed is passed
    assert words in result.verdict


def test_running_mean():
    result = checks.running_mean(srgm.FailureTimes([1, 2, 6, 16], end=20))
    assert result.table["mean"].tolist() == [1, 1, 2, 4, 5]
    assert result.statistic == pytest.approx((20 / 4) / (10 / 3))
    assert "risen by 50 %" in result.verdict
    assert checks.running_mean(srgm.FailureCounts([1, 1, 3, 3])).passed is False
    assert "not changed" in checks.running_mean(srgm.FailureCounts([2, 2, 2, 2])).verdict


@pytest.fixture(scope="module")
def known():
    """A fit whose parameters are all but known, and its rescaled gaps by hand."""
    data = srgm.FailureTimes(concave_times(np.random.default_rng(1)).times)
    priors = {"N": Prior("LogNormal", mu=np.log(100), sigma=1e-5), "beta": 1 / 25}
    gaps = np.diff(100 * -np.expm1(-data.times / 25), prepend=0)
    return quick_fit(models.nhpp(data, priors=priors)), gaps


def test_residuals_agree_with_scipy(known):
    fit, gaps = known
    result, reference = checks.residuals(fit), stats.kstest(gaps, "expon")
    assert result.statistic == pytest.approx(reference.statistic, rel=1e-3)
    assert result.p_value == pytest.approx(reference.pvalue, rel=1e-2)
    np.testing.assert_allclose(result.table["median"], np.sort(gaps), rtol=1e-3)


def test_dispersion_agrees_with_chi_squared(known):
    fit, gaps = known
    squares = stats.norm.ppf(stats.expon.cdf(gaps)) ** 2
    below, result = stats.chi2.cdf(squares.sum(), gaps.size), checks.dispersion(fit)
    assert result.statistic == pytest.approx(squares.mean(), rel=1e-3)
    assert result.p_value == pytest.approx(2 * min(below, 1 - below), abs=0.2)


def test_autocorrelation_agrees_with_numpy(known):
    fit, gaps = known
    scores = stats.zscore(stats.norm.ppf(stats.expon.cdf(gaps)))
    by_lag = np.correlate(scores, scores, "full")[gaps.size :] / gaps.size
    assert checks.autocorrelation(fit).statistic == pytest.approx(by_lag[:5].mean(), abs=1e-4)


def test_u_plot_agrees_with_the_conjugate_prediction():
    data = srgm.FailureTimes(concave_times(np.random.default_rng(2)).times[:20])
    priors = {"N": Prior("Gamma", alpha=2, beta=0.02), "beta": 1 / 25}
    result = checks.u_plot(quick_fit(models.nhpp(data, priors=priors)))
    # With a gamma prior on N, the next gap on the curve's clock is Lomax.
    clock = np.append(0, -np.expm1(-data.times / 25))
    u = stats.lomax.cdf(np.diff(clock), 2 + np.arange(20), scale=0.02 + clock[:-1])[10:]
    np.testing.assert_allclose(result.table["u"], np.sort(u), atol=0.04)
    assert result.statistic == pytest.approx(stats.kstest(u, "uniform").statistic, abs=0.04)


@pytest.mark.parametrize(
    ("alpha", "rate", "passed"), [(2, 0.02, True), (400, 4, False), (40, 0.1, False)]
)
def test_prior_sensitivity_agrees_with_the_conjugate_posterior(alpha, rate, passed):
    data = srgm.FailureCounts([87, 11, 2, 0, 0])
    priors = {"N": Prior("Gamma", alpha=alpha, beta=rate), "beta": 2.0}
    result = checks.prior_sensitivity(quick_fit(models.nhpp(data, priors=priors), draws=2000))
    # On ln N, the prior to the power a gives the posterior Gamma(aα + n, a·rate + 1).
    shape = alpha + data.n_failures
    pull = (alpha / shape - rate / (rate + 1)) * np.sqrt(shape)
    assert result.table.loc["N", "share"] == pytest.approx(alpha / shape, abs=0.25)
    assert result.table.loc["N", "pull"] == pytest.approx(pull, abs=0.1)
    assert result.passed is passed


@pytest.mark.parametrize(
    "record", [concave_times, lambda rng: srgm.FailureCounts(rng.poisson(CONCAVE))]
)
def test_checks_rarely_fail_when_the_model_is_right(record):
    failures = failures_in(12, lambda rng: models.nhpp(record(rng)))
    assert max(failures.values(), default=0) <= 5
    assert failures.total() <= 10  # of 84


def test_bursts_fail_the_dispersion_check_unless_the_model_has_them():
    rng = np.random.default_rng(0)
    data = srgm.FailureCounts(rng.poisson(3 * CONCAVE * rng.exponential(size=60)))
    poisson = quick_fit(models.nhpp(data))
    assert "too narrow" in checks.dispersion(poisson).verdict
    assert checks.residuals(poisson).passed is False
    assert checks.dispersion(quick_fit(models.negative_binomial(data))).passed


def test_a_wrong_curve_shows_as_runs_and_bias():
    failures = failures_in(4, lambda rng: models.nhpp(srgm.FailureCounts(rng.poisson(S_SHAPED))))
    assert min(failures["autocorrelation"], failures["u_plot"]) >= 3


@pytest.mark.parametrize(("factor", "word"), [(3, "too few"), (1 / 3, "too many")])
@pytest.mark.parametrize("counted", [True, False])
def test_u_plot_says_which_way_predictions_erred(factor, word, counted):
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.exponential(size=160) / np.repeat([1, factor], 80))
    data = srgm.FailureTimes(times)
    data = data.bin(data.end / 100) if counted else data
    # A curve so slow that it is a constant rate of about 1.
    priors = {"N": Prior.between(0.99e6, 1.01e6), "beta": 1e-6}
    assert word in checks.u_plot(quick_fit(models.nhpp(data, priors=priors))).verdict


def test_a_strong_wrong_prior_is_found():
    data = srgm.FailureCounts(np.random.default_rng(0).poisson(CONCAVE))
    fit = quick_fit(models.nhpp(data, priors={"N": Prior.between(450, 550)}), draws=500)
    assert "faults left" in checks.prior_sensitivity(fit).verdict


def test_checks_do_not_depend_on_the_unit_of_time():
    data = concave_times(np.random.default_rng(3))
    records = data, srgm.FailureTimes(3600 * data.times, 3600 * data.end)
    hours, seconds = (
        pd.Series({name: c.statistic for name, c in checks.run_all(fit).items()})
        for fit in (quick_fit(models.nhpp(record), draws=1000) for record in records)
    )
    pd.testing.assert_series_equal(hours, seconds, atol=0.25)


def test_a_short_record_is_neither_passed_nor_failed():
    results = checks.run_all(quick_fit(models.nhpp(srgm.FailureTimes([3, 10, 31]))))
    unrun = {name for name, check in results.items() if check.passed is None}
    assert unrun == {"laplace", "residuals", "u_plot", "dispersion", "autocorrelation"}


def test_checks_that_need_the_priors_skip_a_changed_model():
    model = models.nhpp(srgm.FailureCounts(np.round(CONCAVE[:20])))
    with model:
        pm.Potential("belief", -(((model["N"] - 300) / 5) ** 2))
    results = checks.run_all(quick_fit(model))
    assert {n for n, c in results.items() if c.passed is None} == {"u_plot", "prior_sensitivity"}


def test_a_check_of_the_wrong_thing_says_what_it_takes():
    with pytest.raises(TypeError, match="a fit or a comparison"):
        checks.residuals(srgm.FailureCounts([3, 2, 1]))


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_y_plot_finds_a_trend_that_the_model_misses():
    rng = np.random.default_rng(4)
    steady = rng.exponential(size=120)
    known = {"beta": 1, "shape": 1}
    slowing = steady * np.append(np.full(90, 0.5), np.full(30, 1.5))
    flat, bent = (
        checks.y_plot(srgm.fit(models.nhpp(srgm.FailureTimes.from_gaps(gaps), "power_law", known)))
        for gaps in (steady, slowing)
    )
    np.testing.assert_allclose(flat.table["y"], (steady[60:].cumsum() / steady[60:].sum())[:-1])
    assert (flat.passed, bent.passed) == (True, False)
    assert "increasingly predicted too many" in bent.verdict
    assert srgm.plots.check(bent).get_xlabel() == "y"


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_sensitivity_agrees_with_the_notes_and_its_plot_with_its_table():
    fit = srgm.fit(srgm.models.nhpp(srgm.datasets.load("sys1g"), "weibull"), seed=0, cores=1)
    check = srgm.checks.prior_sensitivity(fit)
    assert any("do not determine" in note for note in fit.notes)
    assert check.passed is False
    assert "faults left" in check.verdict
    drawn = [bar.get_width() for bar in srgm.plots.check(check).patches]
    assert drawn == pytest.approx([*check.table["share"], *check.table["pull"].abs()])


@pytest.mark.parametrize("as_times", [False, True])
def test_stray_early_reports_do_not_make_a_release_speed_up(as_times):
    falling = [12, 11, 9, 9, 7, 6, 5, 3, 3, 2]

    def check(counts):
        times = np.repeat(np.arange(len(counts)) + 0.5, counts)
        data = srgm.FailureTimes(times, len(counts)) if as_times else srgm.FailureCounts(counts)
        return srgm.checks.laplace(data)

    strays = check([1, *[0] * 50, 1, *[0] * 30, *falling])
    assert strays.passed
    assert strays.statistic == pytest.approx(check(falling).statistic, rel=0.3)
    assert "long start" in strays.verdict
    assert "speeding up" in check([1, *[0] * 80, *falling[::-1]]).verdict
