"""Unobserved stretches, mixed counts and times, copies, and records with no failure."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import arviz as az
import numpy as np
import pytest
from scipy import integrate, stats

import bayes_srgm as srgm
from bayes_srgm.models.graph.pymc_model import standalone
from bayes_srgm.models.spec import Recipe
from bayes_srgm.processes.registry import BUILT_IN, parse_process
from bayes_srgm.records.calendar import Calendar
from bayes_srgm.records.failures import changed, features_of

CURVE = {"N": 40.0, "beta": 0.1}
GAPPY = srgm.FailureCounts([4, 6, np.nan, np.nan, 3, 0, 2, 0], unobserved=[(2, 4), (7, 8)])
LATE = srgm.FailureTimes([2, 2.5, 3.1, 3.1, 7, 9.5], 10, unobserved=[(0, 2), (4, 6.55)])
MIXED = srgm.FailureCounts([5, 0, 1, 3, 2, 0], [2, 4, 4.7, 7, 7.5, 9], exact=[0, 0, 1, 1, 2, 0])
COPIES = [srgm.FailureTimes(*own) for own in [([1, 4.2, 9], 10), ([0.5, 2.3], 6), ([], 3)]]
SEPARATE = srgm.combine_copies(COPIES, shared_faults=False)
SHARED = srgm.combine_copies(COPIES, shared_faults=True)
NOTHING = srgm.FailureTimes([], end=500)
RECORDS = {"gappy": GAPPY, "late": LATE, "mixed": MIXED, "separate": SEPARATE, "shared": SHARED}
RECORDS |= {"nothing": NOTHING, "zeros": srgm.FailureCounts([0, 0, 0])}
each_record = pytest.mark.parametrize("data", RECORDS.values(), ids=RECORDS)


def mean(t):
    return 40 * -np.expm1(-0.1 * np.asarray(t, float))


def log_rate(t):
    return np.log(4) - 0.1 * np.asarray(t, float)


def spec_of(model, data, **values):
    return Recipe(parse_process(model), values).on(data)


def typical(spec):
    return {k: np.array([np.mean(p.interval(0.1))]) for k, p in spec.free.items()}


def log_likelihood(model, data, **values):
    return spec_of(model, data).log_likelihood({k: np.array([v]) for k, v in values.items()})[0]


def test_unobserved_counts_drop_out_while_the_curve_goes_on():
    seen = [0, 1, 4, 5, 6]
    y, m = GAPPY.counts[seen], np.diff(mean(range(9)))[seen]
    assert log_likelihood("nhpp", GAPPY, **CURVE) == pytest.approx(stats.poisson.logpmf(y, m).sum())
    assert log_likelihood("negative_binomial", GAPPY, **CURVE, dispersion=3) == pytest.approx(
        stats.nbinom.logpmf(y, 3, 3 / (3 + m)).sum()
    )


def test_a_drift_learns_nothing_where_nobody_counted():
    a = b = 2.0
    total = 0.0
    for i, (y, m) in enumerate(zip(GAPPY.counts, np.diff(mean(range(9))), strict=True)):
        if i not in (2, 3, 7):
            total += stats.nbinom.logpmf(y, a, b / (b + m))
            a, b = a + y, b + m
        a, b = 0.7 * a + 0.3 * 2, 0.7 * b + 0.3 * 2
    found = log_likelihood("drifting_rate", GAPPY, **CURVE, strength=2, memory=0.7)
    assert found == pytest.approx(total)


def test_unobserved_times_leave_out_the_integral_of_the_rate():
    exact = log_rate(LATE.times).sum() - (mean(4) - mean(2)) - (mean(10) - mean(6.55))
    assert log_likelihood("nhpp", LATE, **CURVE) == pytest.approx(exact)


@pytest.mark.parametrize("data", [LATE, SEPARATE], ids=["late", "separate"])
def test_times_are_their_counts_and_then_their_places_within_the_steps(data):
    data = changed(data, times=np.unique(data.times))
    counts = data.bin(0.1)
    means = np.diff(mean([0, *counts.ends]))
    means *= sum(counts.ends <= end for end in data.copies.ends) if data.copies else 1
    y = counts.counts[counts.counts > 0]
    places = log_rate(data.times).sum() - y @ np.log(means[counts.counts > 0])
    spec = spec_of("drifting_bursts", data)
    values = typical(spec) | {k: np.array([v]) for k, v in CURVE.items()}
    of_counts = replace(spec, data=counts).log_likelihood(values)
    assert y.max() == 1  # or the ways to order them would count too
    assert spec.log_likelihood(values) == pytest.approx(of_counts + places)


def test_mixed_records_follow_the_formula_of_rsrat():
    counted = stats.poisson.logpmf(MIXED.counts - MIXED.exact, np.diff(mean([0, *MIXED.ends])))
    exact = counted.sum() + MIXED.exact @ log_rate(MIXED.ends)
    assert log_likelihood("nhpp", MIXED, **CURVE) == pytest.approx(exact)


@pytest.mark.parametrize(
    ("curve", "maximum"),
    [("exponential", -155.1944), ("gamma", -154.4353), ("log_normal", -154.7675)],
)
def test_mixed_records_reach_the_maxima_of_pysrat(curve, maximum):
    """The maxima are pysrat 0.2.7's, for System 17 with its first 30 % only counted."""
    whole = srgm.datasets.load("sys17")
    cut = round(0.3 * whole.end) + 0.5
    early, later = whole.truncate(cut).bin(cut / 5), whole.times[whole.times > cut]
    ones, ends = [1] * later.size, [*early.ends, *later, whole.end + 10]
    data = srgm.FailureCounts([*early.counts, *ones, 0], ends, exact=[0] * 5 + ones + [0])
    assert srgm.mle(srgm.models.nhpp(data, curve)).log_likelihood == pytest.approx(
        maximum, abs=0.01
    )


def test_a_mixed_step_integrates_its_factor_out():
    data = srgm.FailureCounts([5, 3, 1, 0], [2, 2.5, 3.2, 4], exact=[0, 1, 1, 0])
    m = np.diff(mean([0, *data.ends]))

    def second_step(factor):
        counted = stats.poisson.pmf([2, 0, 0], factor * m[1:]).prod()
        rates = factor**2 * np.exp(log_rate([2.5, 3.2]).sum())
        return counted * rates * stats.gamma.pdf(factor, 3, scale=1 / 3)

    exact = stats.nbinom.logpmf(5, 3, 3 / (3 + m[0])) + np.log(
        integrate.quad(second_step, 0, 30)[0]
    )
    assert log_likelihood("negative_binomial", data, **CURVE, dispersion=3) == pytest.approx(exact)


@pytest.mark.parametrize("model", ["nhpp", "drifting_bursts/delayed_s", "local_trend"])
def test_a_mixed_record_of_exact_times_alone_is_a_record_of_times(model):
    times = srgm.FailureTimes([0.73, 1.51, 1.52, 4.26, 8.01], 10)
    mixed = srgm.FailureCounts([1] * 5 + [0], [*times.times, 10], exact=[1] * 5 + [0])
    spec = spec_of(model, times)
    other, params = replace(spec, data=mixed), typical(spec)
    np.testing.assert_allclose(*(np.vstack(list(s.pointwise(params))) for s in (spec, other)))
    of_gaps, of_counts = (spec.process.transform(params, data)[1][:5] for data in (times, mixed))
    np.testing.assert_allclose(of_gaps, 1 - of_counts)


def test_separate_systems_multiply_their_likelihoods():
    exact = sum(log_rate(own.times).sum() - mean(own.end) for own in COPIES)
    assert log_likelihood("nhpp", SEPARATE, **CURVE) == pytest.approx(exact)
    binned = srgm.combine_copies([own.bin(1) for own in COPIES], shared_faults=False)
    assert binned == SEPARATE.bin(1)
    means = np.diff(mean(range(11))) * np.repeat([3, 2, 1], [3, 3, 4])
    exact = stats.poisson.logpmf(binned.counts, means).sum()
    assert log_likelihood("nhpp", binned, **CURVE) == pytest.approx(exact)


def test_separate_systems_give_the_estimate_of_crow():
    cut = srgm.combine_copies([own.truncate(3) for own in COPIES], shared_faults=False)
    estimate = srgm.mle(srgm.models.nhpp(cut, "power_law"))
    assert estimate.params["shape"] == pytest.approx(3 / np.log(3 / cut.times).sum(), rel=1e-3)
    assert estimate.fitted(3) == pytest.approx(3, rel=1e-3)


@pytest.mark.parametrize("model", ["nhpp", "jelinski_moranda", "nhgp"])
def test_copies_that_share_faults_run_on_their_summed_time(model):
    summed = srgm.FailureTimes(np.minimum.outer(SHARED.times, [10, 6, 3]).sum(axis=1), 19)
    spec = spec_of(model, summed)
    found = spec_of(model, SHARED).log_likelihood(typical(spec))
    assert found == pytest.approx(spec.log_likelihood(typical(spec)))


@pytest.mark.parametrize("data", [NOTHING, srgm.FailureCounts([3, 0, 4], [100, 200, 500])])
def test_a_constant_rate_has_the_conjugate_posterior(data):
    prior = srgm.Prior("Gamma", alpha=2, beta=100)
    fit = srgm.fit(srgm.models.constant_rate(data, {"rate": prior}), seed=0, cores=1)
    shares = stats.gamma(2 + data.n_failures, scale=1 / 600).cdf(fit.intensity().values)
    np.testing.assert_allclose(np.quantile(shares, [0.1, 0.5, 0.9]), [0.1, 0.5, 0.9], atol=0.06)


def test_no_failures_are_compared_without_growth_and_give_the_classical_limit():
    study = srgm.compare(NOTHING, seed=0, cores=1)
    assert list(study.fits) == ["constant_rate"]
    assert float((study.intensity() < np.log(10) / 500).mean()) == pytest.approx(0.9, abs=0.035)
    with pytest.warns(srgm.DoubtfulResultWarning, match="no failures"):
        srgm.fit(srgm.models.nhpp(NOTHING), seed=0, draws=100, cores=1)


@each_record
@pytest.mark.parametrize("process", BUILT_IN, ids=lambda kind: kind.family)
def test_every_process_takes_a_record_or_refuses_it_by_name(process, data):
    if not set(features_of(data)) <= set(process.takes):
        with pytest.raises(srgm.DataError, match=f"^{process.family} (cannot take|needs)"):
            spec_of(process.family, data)
        return
    spec = spec_of(process.family, data)
    params, rng = {k: v.repeat(3) for k, v in typical(spec).items()}, np.random.default_rng(0)
    terms = np.vstack(list(spec.pointwise(params)))
    assert np.isfinite(terms).all()
    with np.errstate(all="ignore"):
        replicas = spec.process.replicate(params, spec.data, rng)
        lower, upper = spec.process.transform(params, spec.data)
    assert terms.shape == replicas.shape == (spec.observed.size, 3)
    assert ((lower >= 0) & (lower <= upper) & (upper <= 1)).all()
    if data is GAPPY:
        assert not replicas[[2, 3, 7]].any()
        np.testing.assert_allclose(terms[[2, 3, 7]], 0, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["nhpp", "drifting_bursts", "local_trend"])
def test_pymc_finds_the_same_likelihoods(model):
    for data in (GAPPY, LATE, MIXED):
        params = typical(spec := spec_of(model, data))
        graph = standalone(spec_of(model, data, **{k: v[0] for k, v in params.items()}))
        found = graph.observedlogp.eval(mode="FAST_COMPILE")
        assert found == pytest.approx(spec.log_likelihood(params)[0])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
@each_record
def test_the_default_comparison_takes_every_kind_and_saves_it(data, tmp_path):
    study = srgm.compare(data, seed=0, draws=50, cores=1)
    assert not study.failed
    study.save(tmp_path / "study.nc")
    again = srgm.load(tmp_path / "study.nc")
    assert again.data == data
    np.testing.assert_array_equal(again.future_failures(3), study.future_failures(3))


def test_every_kind_opens_from_a_file_of_version_3():
    loaded = srgm.load(Path(__file__).parents[1] / "fixtures/record_kinds_v3.nc")
    assert {name: fit.data for name, fit in loaded.items()} == RECORDS


def test_what_was_not_observed_is_not_forecast_or_drawn_as_quiet():
    counts = np.diff(np.round(10 * mean(range(21))))
    counts[12:18] = 0
    data = srgm.FailureCounts(counts, unobserved=[(12, 18)])
    fit = srgm.fit(srgm.models.nhpp(data), seed=0, draws=200, cores=1)
    assert float(fit.expected_failures(np.inf).median()) == pytest.approx(400 / np.e**2, rel=0.15)
    assert np.ptp(fit.fitted([12, 15, 18]).mean(["chain", "draw"]).values) < 1e-9
    assert az.loo(fit.idata).n_data_points == 14
    assert "Not observed" in srgm.plots.cumulative(fit).get_legend_handles_labels()[1]
    row = srgm.backtest(data, [0.5], models=["nhpp"], seed=0, draws=200, cores=1).iloc[0]
    assert row["median"] == pytest.approx(
        row["actual"], rel=0.25
    )  # twice as many if unseen ones count


def test_a_steady_rate_with_a_late_end_of_counting_is_not_growth():
    data = srgm.FailureCounts([5] * 10 + [0] * 10, unobserved=[(10, 20)])
    assert srgm.checks.laplace(data).statistic == pytest.approx(0, abs=1e-9)


def test_stretches_survive_cutting_binning_and_the_clock_of_effort():
    assert LATE.truncate(5).unobserved == ((0, 2), (4, 5))
    binned = LATE.bin(5)
    assert (binned.ends.tolist(), binned.counts.tolist()) == ([2, 4, 5, 6.55, 10], [0, 4, 0, 0, 2])
    worked = srgm.FailureCounts([4, 1, 0, 3], effort=[2, 0, 5, 1], unobserved=[(2, 3)])
    seen = spec_of("nhpp", worked).data
    assert seen == srgm.FailureCounts([4, 0, 4], [2, 7, 8], unobserved=[(2, 7)])


def test_a_stretch_of_dates_includes_both_days():
    about = srgm.About(unit="day", calendar=Calendar(datetime(2026, 3, 1), 1))
    data = srgm.FailureCounts([1, 0, 0, 2], unobserved=[("2026-03-02", "2026-03-03")], about=about)
    assert data.unobserved == ((1, 3),)


@pytest.mark.parametrize(
    ("other", "reason"),
    [(COPIES[0], "has times"), (GAPPY, "unobserved"), (srgm.FailureCounts([1], [2]), "intervals")],
)
def test_copies_must_be_alike(other, reason):
    with pytest.raises(srgm.DataError, match=f"The copy 1 .*{reason}"):
        srgm.combine_copies([srgm.FailureCounts([1] * 20), other], shared_faults=True)
