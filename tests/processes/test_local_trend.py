"""The local trend, against quadrature, matrix algebra and a simulator that shares no code."""

import numpy as np
import pytest
from scipy import integrate, linalg, stats

import bayes_srgm as srgm
from bayes_srgm._core import arrays
from bayes_srgm.models.spec import Recipe
from bayes_srgm.processes.varying_rate.local_trend import LocalTrend
from bayes_srgm.processes.varying_rate.trend_filter import Belief, Move, TrendFilter, after, learn
from bayes_srgm.processes.varying_rate.trend_future import PathFuture
from benchmarks import simulate

VALUES = {"slope": -0.5, "slope_spread": 1.2, "level_spread": 0.6, "burstiness": 0.02}
COUNTS = srgm.FailureCounts([4, 0, 30, 2, 1, 0], [1, 2, 4, 5, 6, 9])
TIMES = srgm.FailureTimes([0.6, 1.5, 4.1, 4.15, 4.2, 9, 17], end=25)
TOHMA = srgm.datasets.load("tohma").truncate(70)
pytestmark = pytest.mark.filterwarnings("ignore:The data do not determine")


def terms(data, process=None, **values):
    spec = Recipe(LocalTrend()).on(process or data).extended_to(data)
    params = {name: np.array([value]) for name, value in (VALUES | values).items()}
    return np.vstack(list(spec.pointwise(params)))[:, 0]


@pytest.fixture(scope="module")
def fit():
    return srgm.compare(TOHMA, ["local_trend"], seed=0).fits["local_trend"]


def test_a_move_is_the_solution_of_the_equations():
    law, belief = TrendFilter(-0.5, 1.44, 0.36), Belief(1.0, 0.7, 0.5, 0.1, 0.9)
    drift, noise = np.array([[0, 1], [0, -1.5]]), np.diag([0.36, 2 * 1.5 * 1.44])
    flow = linalg.expm(0.8 * drift)
    added = integrate.quad_vec(
        lambda u: linalg.expm(u * drift) @ noise @ linalg.expm(u * drift).T, 0, 0.8
    )[0]
    covariance = flow @ [[0.5, 0.1], [0.1, 0.9]] @ flow.T + added
    mean = flow @ [1.0, 0.7 + 0.5] + [-0.5 * 0.8, -0.5]
    expected = [*mean, *covariance[np.triu_indices(2)]]
    np.testing.assert_allclose(after(law, Move.over(np.array(0.8)), belief), expected)


@pytest.mark.parametrize("count", [0, 3, 12, 80])
def test_learning_from_a_count_is_close_to_bayes_rule(count):
    levels = np.linspace(-4, 7, 4001)
    likelihood = stats.nbinom.pmf(count, 6, 6 / (6 + 2 * np.exp(levels)))
    posterior = stats.norm.pdf(levels, 1, np.sqrt(0.3)) * likelihood
    mean = np.average(levels, weights=posterior)
    spread = np.sqrt(np.average((levels - mean) ** 2, weights=posterior))
    learnt = learn(Belief(1.0, 0.0, 0.3, 0.15, 1.0), count, 2.0, 6.0)
    assert learnt.level == pytest.approx(mean, abs=0.2 * spread)
    assert np.sqrt(learnt.level_variance) == pytest.approx(spread, rel=0.15)
    assert learnt.slope == pytest.approx((learnt.level - 1) / 2)


def test_each_count_has_a_proper_distribution():
    last = [terms(srgm.FailureCounts([4, 9, 2, y]), COUNTS)[-1] for y in range(150)]
    assert np.exp(last).sum() == pytest.approx(1, abs=1e-6)


def test_times_are_counts_by_step_spread_evenly():
    steps = TIMES.bin(0.25)
    orders = [np.log(np.prod(np.arange(1, y + 1))) - y * np.log(0.25) for y in steps.counts]
    assert terms(TIMES).sum() == pytest.approx(terms(steps).sum() + np.sum(orders))


@pytest.mark.parametrize("data", [COUNTS, TIMES])
@pytest.mark.slow
def test_pymc_has_the_same_terms_and_their_gradient(data):
    free = {name: value for name, value in VALUES.items() if name != "slope"}
    model = srgm.models.local_trend(
        data, priors=free | {"slope": srgm.Prior("Normal", mu=-0.5, sigma=1)}
    )
    own = model.compile_logp(model.observed_RVs, sum=False, mode="FAST_COMPILE")({"slope": -0.5})
    np.testing.assert_allclose(own[0], terms(data), rtol=1e-7)
    gradient = model.compile_dlogp(mode="FAST_COMPILE")({"slope": -0.5})[0]
    rise = terms(data, slope=-0.4999).sum() - terms(data, slope=-0.5001).sum()
    assert gradient == pytest.approx(rise / 0.0002, rel=1e-4)


def test_long_records_are_the_same_in_blocks(monkeypatch):
    whole = terms(TOHMA)
    monkeypatch.setattr(arrays, "_VALUES_PER_BLOCK", 1)
    np.testing.assert_allclose(terms(TOHMA), whole, rtol=1e-12)


def test_the_filter_predicts_the_hidden_process_with_uniform_transforms():
    rng, uniforms = np.random.default_rng(0), []
    spec = Recipe(LocalTrend()).on(srgm.FailureCounts(np.full(30, 5)))
    params = {name: np.array([value]) for name, value in VALUES.items()}
    for _ in range(60):
        data = srgm.FailureCounts(simulate.trend_counts(VALUES, 30, 15, 5.0, rng))
        low, high = spec.process.transform(params, data)
        uniforms += list(rng.uniform(low, high)[:, 0])
    assert stats.kstest(uniforms, "uniform").statistic < 0.04


@pytest.mark.parametrize("data", [TOHMA, TIMES])
def test_replicas_follow_the_likelihood(data):
    spec, rng = Recipe(LocalTrend()).on(data), np.random.default_rng(0)
    params = {name: np.full(40, value) for name, value in VALUES.items()}
    one = {name: values[:1] for name, values in params.items()}
    uniforms = []
    for replica in spec.process.replicate(params, data, rng).T:
        if data is TOHMA:
            low, high = spec.process.transform(one, srgm.FailureCounts(replica))
            uniforms += list(rng.uniform(low, high)[:, 0])
        elif replica[0] < data.end:
            first = srgm.FailureTimes(replica[:1], data.end)
            uniforms.append(spec.process.transform(one, first)[1][0, 0])
    assert stats.kstest(uniforms, "uniform").pvalue > 0.005


def test_a_path_has_the_closed_forms_of_its_rate_and_bursts():
    nodes, size = np.array([0.0, 1, 3, 40]), 20_000
    falling = PathFuture(nodes, np.tile(np.log(5) - nodes[:, None], size), np.zeros(size), 1.0)
    x = np.array([[0.5], [2], [np.inf]])
    np.testing.assert_allclose(falling.expected(x)[:, :1], 5 * -np.expm1(-x))
    np.testing.assert_allclose(falling.rate(x)[:, :1], 5 * np.exp(-x))
    np.testing.assert_allclose(falling.log_quiet(x[:1], x[1:2]), 5 * (np.exp(-2.5) - np.exp(-0.5)))
    bursty = PathFuture(nodes, np.full((4, size), np.log(2)), np.full(size, 0.5), 1.0)
    law = stats.nbinom(2.5 / 0.5, 1 / (1 + 2 * 0.5))
    counts = bursty.simulate(np.array([0.0, 2.5]), np.random.default_rng(0))
    assert not counts[0].any()
    np.testing.assert_allclose(np.bincount(counts[1])[:12] / size, law.pmf(range(12)), atol=0.008)
    assert bursty.log_quiet(np.full((1, 1), 0.7), np.full((1, 1), 2.5))[0, 0] == pytest.approx(
        law.logpmf(0)
    )


def test_its_answers_agree_with_each_other(fit):
    paths = fit.future_failures([2, 20, np.inf])
    assert (paths.diff("time") >= 0).all()
    assert (paths[..., 0] == 0).mean() == pytest.approx(fit.reliability(2).mean().item(), abs=0.025)
    assert paths[..., 1].mean() == pytest.approx(fit.expected_failures(20).mean().item(), rel=0.04)
    assert (fit.time_to_next_failure() > 2).mean() == pytest.approx(
        fit.reliability(2).mean().item(), abs=0.025
    )
    grid = np.linspace(0, 20, 201)
    area = fit.intensity(grid).integrate("time")
    np.testing.assert_allclose(area, fit.expected_failures(20), rtol=0.01)


def test_the_fitted_path_follows_the_record(fit):
    fitted = fit.fitted(TOHMA.ends).median(["chain", "draw"]).values
    assert np.abs(fitted - TOHMA.cumulative).max() < 0.08 * TOHMA.n_failures


def test_it_takes_every_decision_and_survives_saving(fit, tmp_path):
    costs = srgm.ReleaseCosts(test_fix=50, field_fix=100, test_time=30)
    plan = srgm.optimal_release(fit, costs)
    assert plan.cost.mean() == pytest.approx(plan.expected_cost, rel=0.01)
    afresh = srgm.optimal_release(fit, costs, from_start=True)
    assert 50 < afresh.near_best[0] < 90  # where the rate falls to 30 / (100 − 50)
    terms = srgm.WarrantyTerms(life=100, upkeep=1, free_rate=5, shared_rate=5, user_share=0.5)
    offer = srgm.optimal_warranty(fit, terms)
    assert offer.maker_cost.mean() == pytest.approx(offer.expected_maker_cost, rel=0.05)
    fit.save(tmp_path / "fit.nc")
    assert srgm.load(tmp_path / "fit.nc").remaining_faults().equals(fit.remaining_faults())


def test_a_stray_early_report_widens_the_forecast_but_does_not_stretch_the_clock():
    counts = [6, 14, 22, 19, 17, 12, 13, 8, 9, 5]
    records = [srgm.FailureCounts(own) for own in (counts, [1, *[0] * 100, *counts])]
    ages = [LocalTrend().prepared_for(record).age for record in records]
    assert ages[1] == pytest.approx(ages[0], rel=0.2)  # in a record eleven times as long
    (low, high), (stray_low, stray_high) = (
        srgm.compare(record, "local_trend", seed=0)
        .future_failures(10)
        .quantile([0.05, 0.95])
        .values
        for record in records
    )
    assert stray_low <= low
    assert stray_high == pytest.approx(high, rel=0.2)


def test_a_record_that_has_not_slowed_down_leaves_the_total_open():
    with pytest.warns(srgm.DoubtfulResultWarning, match="do not determine the number of faults"):
        left = srgm.compare(srgm.FailureCounts([10] * 12), seed=0).remaining_faults()
    assert left.quantile(0.95) > 5 * 120
