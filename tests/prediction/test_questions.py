"""Every question, against closed forms and against brute-force simulation."""

import warnings

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import models
from bayes_srgm.processes.varying_rate.drift_future import _gamma_poisson
from benchmarks import simulate

CURVE = {"N": 30.0, "beta": 0.1}
TIMES = srgm.FailureTimes([1, 2, 4, 4.5, 9, 13], end=16)
PATHS = 40_000


def mean(t):
    return 30 * (1 - np.exp(-0.1 * np.asarray(t)))


def assert_same_mean(ours, theirs):
    error = np.sqrt(np.var(ours) / np.size(ours) + np.var(theirs) / np.size(theirs))
    assert abs(np.mean(ours) - np.mean(theirs)) < 4.5 * error


def assert_same_law(ours, theirs):
    ours, theirs = np.ravel(ours), np.ravel(theirs)
    assert_same_mean(ours, theirs)
    assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 1e-4


def test_poisson_answers_have_closed_forms():
    known = srgm.assume("exponential", N=3, beta=0.1)
    quiet, none_left = np.exp(-3 * (1 - np.exp(-0.5))), np.exp(-3)
    assert known.reliability(5).mean() == pytest.approx(quiet)
    assert known.reliability(5, standardized=True).mean() == pytest.approx(
        (quiet - none_left) / (1 - none_left)
    )
    assert known.fault_free().mean() == pytest.approx(none_left)
    assert known.mtbf(5).mean() == pytest.approx(np.exp(0.5) / 0.3)
    wait = 10 * np.log(3 * (1 - np.exp(-0.2)) / -np.log(0.95))
    assert known.time_to_reliability(0.95, 2).mean() == pytest.approx(wait, rel=1e-5)
    assert (known.time_to_reliability(0.01, 2) == 0).all()
    assert_same_law(known.remaining_faults(), stats.poisson.rvs(3, size=PATHS, random_state=0))
    waits = known.time_to_next_failure().values
    assert np.mean(waits > 5) == pytest.approx(quiet, abs=0.03)
    assert np.mean(np.isinf(waits)) == pytest.approx(none_left, abs=0.015)


def test_reliability_must_last_so_a_lull_before_the_peak_does_not_count():
    known = srgm.assume("delayed_s", N=100, beta=0.1, draws=1)
    assert known.reliability(0.1).item() > 0.99
    wait = known.time_to_reliability(0.9, 0.1).item()
    assert wait > 10
    assert np.diff(known.expected_failures([wait, wait + 0.1])).item() == pytest.approx(
        -np.log(0.9), rel=1e-4
    )


@pytest.mark.parametrize(
    ("process", "noise"),
    [
        ("nhgp", {"kappa": 0.4}),
        ("nhgp", {"kappa": 3}),
        ("nhigp", {"phi": 0.3}),
        ("nhigp", {"phi": 4}),
    ],
)
def test_renewal_futures_continue_the_open_gap(process, noise):
    fit = srgm.fit(getattr(models, process)(TIMES, priors=CURVE | noise), seed=0)
    law, rng = simulate.gap_law(process, noise), np.random.default_rng(1)
    gaps = law.rvs((10 * PATHS, 1), random_state=rng)
    first = gaps[gaps > mean(16) - mean(13)][:PATHS]
    arrivals = mean(13) + np.column_stack(
        [first, law.rvs((first.size, 60), random_state=rng)]
    ).cumsum(1)

    def count(x):
        return (arrivals < mean(16 + x)).sum(axis=1)

    assert_same_law(fit.remaining_faults(), count(np.inf))
    paths = fit.future_failures([0.5, 3, 10])
    assert_same_law(paths.sel(time=10) - paths.sel(time=3), count(10) - count(3))
    for x in (0.5, 3, np.inf):
        expected = fit.expected_failures(x).mean()
        assert expected == pytest.approx(count(x).mean(), abs=0.01 + 4 * stats.sem(count(x)))
    quiet = law.sf(mean(19) - mean(13)) / law.sf(mean(16) - mean(13))
    assert fit.reliability(3).mean() == pytest.approx(quiet)
    assert (fit.time_to_next_failure() > 3).mean() == pytest.approx(quiet, abs=0.035)
    wait = fit.time_to_reliability(0.7, 3).values[0, 0]
    assert np.mean(count(wait + 3) == count(wait)) == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize(("process", "noise"), [("nhgp", {"kappa": 0.5}), ("nhigp", {"phi": 0.5})])
def test_a_million_renewals_obey_the_central_limit_theorem(process, noise):
    draws = srgm.assume("exponential", process=process, N=1e6, beta=1, **noise).remaining_faults()
    assert stats.kstest(draws.values.ravel(), stats.norm(1e6, np.sqrt(2e6)).cdf).pvalue > 1e-4


BURSTY = {
    "negative_binomial": {"dispersion": 1.5},
    "drifting_rate": {"strength": 1.5, "memory": 0.8},
    "drifting_bursts": {"strength": 1.0, "memory": 0.8, "dispersion": 1.0},
}


@pytest.mark.parametrize("process", BURSTY)
def test_bursty_futures_follow_the_recursion_from_the_data(process):
    data, values = srgm.FailureCounts([2, 0, 1]), CURVE | BURSTY[process]
    fit = srgm.fit(getattr(models, process)(data, priors=values), seed=0)
    # Conditioning by rejection: keep the histories that begin as the data do.
    rng, rises, kept = np.random.default_rng(1), np.diff(mean(np.arange(121))), []
    for _ in range(6):
        start = simulate.bursty_counts(values, rises, rng, PATHS)
        kept.append(start[3:, (data.counts == start[:3].T).all(axis=1)])
    totals = np.hstack(kept).cumsum(axis=0)
    assert_same_law(fit.future_failures(5), totals[4])
    assert_same_law(fit.remaining_faults(), totals[-1])
    assert fit.expected_failures(5).mean() == pytest.approx(
        totals[4].mean(), abs=4 * stats.sem(totals[4])
    )
    assert fit.reliability(1).mean() == pytest.approx(np.mean(totals[0] == 0), abs=0.035)
    slope = np.diff(fit.expected_failures([4.5, 4.5001])[0, 0]).item() / 0.0001
    assert fit.intensity(4.5).mean() == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize("process", BURSTY)
def test_bursty_reliability_now_and_later(process):
    values = CURVE | BURSTY[process]
    known = srgm.assume("exponential", process=process, draws=20_000, **values)
    counts = simulate.bursty_counts(
        values, np.diff(mean(np.arange(40))), np.random.default_rng(1), PATHS
    )
    assert known.reliability(3).mean() == pytest.approx(np.mean(counts[:3].sum(0) == 0), abs=0.007)
    target = np.mean(counts[20:24].sum(axis=0) == 0)
    few = srgm.assume("exponential", process=process, draws=2, **values)
    assert few.time_to_reliability(target, 4).mean() == pytest.approx(20, abs=0.5)
    wait = few.time_to_reliability(0.8, 0.3).values[0, 0]
    within = known.future_failures([wait, wait + 0.3]).diff("time")
    assert (within == 0).mean() == pytest.approx(0.8, abs=0.015)


@pytest.mark.parametrize(("shape", "scale"), [(0.05, 0.5), (0.4, 9.0), (30.0, 0.02), (3.0, 1e4)])
def test_sparse_negative_binomial_draws_follow_scipy(shape, scale):
    draws = _gamma_poisson(np.random.default_rng(0), np.full(PATHS, shape), np.full(PATHS, scale))
    law = stats.nbinom(shape, 1 / (1 + scale))
    counts = law.ppf(np.linspace(0.02, 0.998, 30))
    np.testing.assert_allclose((draws[:, None] <= counts).mean(axis=0), law.cdf(counts), atol=0.008)


def test_lengthened_intervals_keep_the_distant_forecast_near_the_exact_one():
    values = {"N": 300, "beta": 0.001, "strength": 1.5, "memory": 0.9}
    rises = np.diff(300 * -np.exp(-0.001 * np.arange(4001)))
    exact = simulate.bursty_counts(values, rises, np.random.default_rng(1), 2000).sum(axis=0)
    ours = srgm.assume("exponential", process="drifting_rate", **values).future_failures(4000)
    assert_same_mean(ours.values, exact)
    assert ours.std() == pytest.approx(exact.std(), rel=0.15)


@pytest.mark.filterwarnings("ignore:The data do not determine")
@pytest.mark.parametrize("name", ["nhpp/unified", "nhigp/weibull", "drifting_bursts/delayed_s"])
def test_answers_are_labelled_coherent_draws(name):
    fit = srgm.compare(srgm.datasets.load("ntds"), [name], seed=0, draws=200).fits[name]
    paths = fit.future_failures([300, 0, 50, 300, np.inf])
    assert paths.dims == ("chain", "draw", "time")
    assert paths.dtype.kind == "i"
    assert (paths.sortby("time").diff("time") >= 0).all()
    assert (paths[..., 1] == 0).all()
    assert paths.equals(fit.future_failures([300, 0, 50, 300, np.inf]))
    assert fit.reliability(10).dims == ("chain", "draw")
    np.testing.assert_allclose(
        fit.reliability([0, np.inf], standardized=True).mean("draw")[0], [1, 0], atol=1e-9
    )


def test_an_unbounded_curve_says_so():
    known = srgm.assume("power_law", beta=1, shape=1.2)
    with pytest.raises(ValueError, match="cannot say how many faults are left"):
        known.remaining_faults()
    assert (known.fault_free() == 0).all()
    assert np.isinf(known.time_to_reliability(0.9, 1)).all()


@pytest.mark.parametrize(
    ("counts", "priors", "reason"),
    [
        ([5, 4, 6, 5, 7, 4, 6, 5, 6, 7], {}, "too little slowing down"),
        ([9, 7, 8, 4, 5, 2, 3, 1, 1, 0], {"N": srgm.Prior.between(48, 52)}, "narrowed the prior"),
    ],
)
def test_an_undetermined_total_is_said_plainly(counts, priors, reason):
    fit = srgm.fit(models.nhpp(srgm.FailureCounts(counts), priors=priors), seed=0)
    with pytest.warns(srgm.DoubtfulResultWarning, match=f"do not determine.*{reason}"):
        fit.remaining_faults()
    with warnings.catch_warnings(action="error"):  # the printed fit says it, so no warning does
        assert "do not determine" in repr(fit)


def test_a_curve_that_must_bend_does_not_pass_off_a_steady_record_as_finished():
    fit = srgm.fit(models.nhpp(srgm.FailureCounts([5] * 30), "delayed_s"), seed=0)
    assert "still coming at about their average rate" in fit.notes[0]


def test_a_finished_project_raises_no_doubt_and_has_its_shape():
    fit = srgm.fit(models.nhpp(srgm.datasets.load("tohma"), "unified"), seed=0)
    assert fit.notes == []
    shapes = fit.shape_probabilities()
    assert shapes["S-shaped"] > 0.99
    assert sum(shapes.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda known: known.reliability(-1), "0 or more"),
        (lambda known: known.future_failures([1, np.nan]), "0 or more"),
        (lambda known: known.intensity("soon"), "must be numbers"),
        (lambda known: known.time_to_reliability(90, 1), "between 0 and 1"),
        (lambda _: srgm.assume("exponential", N=1), "also needs a value for beta"),
        (lambda _: srgm.assume("exponential", N=-1, beta=1), "not possible"),
    ],
)
def test_bad_questions_are_explained(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(srgm.assume("exponential", N=3, beta=0.1))


def test_standardised_reliability_is_the_probability_given_that_a_fault_is_left():
    fit = srgm.compare(srgm.datasets.load("sys17"), ["nhpp/rayleigh"], seed=0)
    waits = fit.time_to_next_failure().values
    quiet, none_left = fit.reliability([20_000, np.inf]).mean(["chain", "draw"]).values
    answer = fit.reliability(20_000, standardized=True).mean()
    assert answer == pytest.approx((quiet - none_left) / (1 - none_left), abs=0.003)
    waits = waits[np.isfinite(waits)]  # few draws have a fault left
    error = np.sqrt(float(answer * (1 - answer)) / waits.size)
    assert answer == pytest.approx(np.mean(waits > 20_000), abs=4.5 * error)


def test_a_count_of_all_faults_says_what_weight_it_leaves_out():
    study = srgm.compare(
        srgm.datasets.load("tohma"), ["nhpp", "nhpp/log_poisson"], criterion="equal"
    )
    with pytest.warns(srgm.DoubtfulResultWarning, match="leaves out the 50 % of the weight"):
        study.remaining_faults()
