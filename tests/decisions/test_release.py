"""The best release time, against published values, closed forms and brute force."""

from decimal import Decimal

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy import optimize

import bayes_srgm as srgm
from bayes_srgm import ReleaseCosts, optimal_release
from tests.decisions import support
from tests.decisions.support import KNOWN, QUICK, assert_mean, assert_variance, draws_of, source

# The shared fits have tight priors on N, which the data narrow little.
pytestmark = pytest.mark.filterwarnings("ignore:The data do not determine")

COSTS = ReleaseCosts(test_fix=50, field_fix=100, test_time=10)
BEST = 10 * np.log(50)  # ln((c₂ − c₁) N β / c₃) / β
SMALL_PROJECT = {"N": 93.48, "initial": 55.32, "beta": 0.57, "tau": 5.98}


def known_cost(time):
    return 5000 + 5000 * np.exp(-0.1 * time) + 10 * time


@pytest.mark.parametrize(
    ("params", "costs", "time", "cost"),
    [
        (
            {"N": 476.32, "initial": 100.09, "beta": 0.098, "tau": 44.41},
            (50, 100, 10, 10000),
            82.657,
            24744.61,
        ),
        (SMALL_PROJECT, (110, 120, 100, 20), 3.4014, 10982.92),
    ],
)
def test_reference_plans(params, costs, time, cost):
    plan = optimal_release(srgm.assume("concurrent_development", **params), ReleaseCosts(*costs))
    assert plan.time == approx(time, abs=0.01)
    assert plan.expected_cost == approx(cost, abs=0.1)


@pytest.mark.filterwarnings("ignore:.*below the 481 failures")
@pytest.mark.parametrize(
    ("curve", "unfinished", "time"),
    [
        ("concurrent_development", 10000, 82.49),
        ("exponential", 0, 164.51),
        ("delayed_s", 0, 106.12),
    ],
)
def test_least_squares_on_tohma_gives_the_papers_times(curve, unfinished, time):
    estimate = srgm.mle(srgm.models.nhpp(srgm.datasets.load("tohma"), curve), "least_squares")
    known = srgm.assume(curve, **estimate.params)
    plan = optimal_release(known, ReleaseCosts(50, 100, 10, unfinished))
    assert plan.time == approx(time, abs=0.2)
    if unfinished:
        reference = {"N": 476.3112, "initial": 99.97937, "beta": 0.09854227, "tau": 44.44428}
        assert dict(estimate.params) == approx(reference, rel=1e-4)


def test_the_exponential_curve_has_a_closed_form():
    plan = optimal_release(KNOWN, COSTS)
    assert plan.time == approx(BEST, abs=1e-4)
    assert plan.expected_cost == approx(known_cost(BEST))
    assert plan.best_time.values == approx(BEST, abs=0.01)
    assert plan.probability_now == 0
    assert plan.near_best[0] < BEST < plan.near_best[1]
    assert known_cost(np.array(plan.near_best)) == approx(1.01 * known_cost(BEST))
    assert plan.expected_cost_at([0, 7]) == approx(known_cost(np.array([0, 7])))
    assert "Release at 39.12, for an expected cost of 5,491" in repr(plan)


def test_poisson_costs_have_the_compound_variance():
    found = 100 * -np.expm1(-1)
    cost = optimal_release(KNOWN, COSTS).cost_at(10)
    assert_variance(cost, 50**2 * found + 100**2 * (100 - found))


@pytest.mark.parametrize("name", support.SOURCES)
@pytest.mark.parametrize("life", [None, 40])
def test_simulated_costs_average_to_the_expected_cost(name, life):
    plan = optimal_release(source(name), COSTS, life=life)
    assert_mean(plan.cost, plan.expected_cost)
    times = [31, 19, 22.5]
    for time, expected in zip(times, plan.expected_cost_at(times), strict=True):
        assert_mean(plan.cost_at(times).sel(time=time), expected)
        assert plan.expected_cost <= expected


def test_a_fit_counts_the_failures_seen_and_each_draw_has_its_own_best_time():
    fit = source("fitted nhpp")
    total, beta = draws_of(fit, "N", "beta")

    def cost(time):
        left_now, left_then = total * np.exp(-19 * beta), total * np.exp(-time * beta)
        return np.mean(50 * (40 + left_now - left_then) + 100 * left_then + 25 * time)

    plan = optimal_release(fit, ReleaseCosts(50, 100, 25))
    best = optimize.minimize_scalar(cost, bounds=(19, 100))
    own = np.maximum(np.log(2 * total * beta) / beta, 19)
    assert plan.time == approx(best.x, abs=0.01)
    assert plan.expected_cost == approx(best.fun)
    assert plan.best_time.values.ravel() == approx(own, abs=0.01)
    assert 0.05 < np.mean(own == 19) < 0.95
    assert plan.probability_now == approx(np.mean(own == 19), abs=0.003)


def test_only_a_plan_from_the_start_can_lie_in_the_past():
    fit, dear_testing = source("fitted nhpp"), ReleaseCosts(50, 100, 120)
    plan = optimal_release(fit, dear_testing)
    assert (plan.time, plan.near_best[0], plan.probability_now) == (19, 19, 1)
    assert "Release now" in repr(plan)

    total, beta = draws_of(fit, "N", "beta")
    time = optimize.brentq(lambda t: 50 * np.mean(total * beta * np.exp(-beta * t)) - 120, 0, 19)
    assert optimal_release(fit, dear_testing, from_start=True).time == approx(time, abs=1e-3)


def test_a_life_bounds_an_unbounded_curve():
    plan = optimal_release(srgm.assume("log_poisson", scale=20, beta=0.5), COSTS, life=400)
    assert plan.time == approx(98, abs=1e-3)  # where 50 Λ′(T) = 10
    assert plan.expected_cost == approx(2000 * np.log(201) - 1000 * np.log(50) + 980)
    assert optimal_release(KNOWN, COSTS, life=20).time == 20


def test_a_comparison_uses_unbounded_curves_only_with_a_life():
    endless = srgm.fit(srgm.models.nhpp(support.TIMES, "power_law"), draws=500, **QUICK)
    fits = [source("fitted nhpp"), endless]
    study = srgm.compare(support.TIMES, fits, criterion="equal", **QUICK)
    bounded = optimal_release(fits[0], COSTS)
    assert_mean(optimal_release(study, COSTS).cost_at(30), bounded.expected_cost_at(30))
    each = [optimal_release(fit, COSTS, life=60).expected_cost_at(30) for fit in fits]
    assert_mean(optimal_release(study, COSTS, life=60).cost_at(30), np.mean(each))


def test_a_long_life_passes_on_doubts_about_the_ceiling():
    steady = srgm.fit(srgm.models.nhpp(srgm.FailureCounts([5] * 10)), draws=500, **QUICK)
    with pytest.warns(srgm.DoubtfulResultWarning, match="do not determine"):
        optimal_release(steady, COSTS, life=1000)
    with pytest.warns(srgm.DoubtfulResultWarning, match="do not determine"):
        srgm.optimal_warranty(steady, support.terms(life=1), release_time=1000)


def test_a_reliability_requirement_delays_the_release_only_if_it_binds():
    needed = 10 * np.log(100 * np.expm1(-0.1) / np.log(0.99))
    strict = optimal_release(KNOWN, COSTS, reliability=0.99, mission=1)
    assert strict.time == approx(needed, abs=1e-3)
    assert strict.near_best[0] == strict.time
    assert optimal_release(KNOWN, COSTS, reliability=0.1, mission=1).time == approx(BEST, abs=1e-4)


def test_a_fit_meets_the_requirement_on_average_over_its_posterior():
    fit = source("fitted nhpp")
    total, beta = draws_of(fit, "N", "beta")
    time = optimal_release(fit, COSTS, reliability=0.95, mission=2).time
    in_mission = total * np.exp(-beta * time) * -np.expm1(-2 * beta)
    assert np.exp(-in_mission).mean() == approx(0.95, abs=1e-5)


def test_a_requirement_ignores_what_happens_after_the_life():
    worsening = srgm.assume("power_law", beta=0.01, shape=2)
    assert optimal_release(worsening, COSTS, life=50, reliability=0.9, mission=1).time == 0


@pytest.mark.parametrize("field_fix", [100, 110, 120])
def test_a_large_penalty_holds_the_release_until_development_ends(field_fix):
    known = srgm.assume("concurrent_development", **SMALL_PROJECT)
    plan = optimal_release(known, ReleaseCosts(110, field_fix, 100, unfinished=5000))
    assert plan.time == plan.near_best[0] == 5.98
    assert (plan.best_time == 5.98).all()


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
@pytest.mark.parametrize("tau", [47.3, srgm.Prior.between(35, 60)], ids=["known", "inferred"])
def test_development_may_end_after_the_data(tau):
    data = srgm.datasets.load("tohma").truncate(30)
    model = srgm.models.nhpp(data, "concurrent_development", {"tau": tau})
    fit = srgm.fit(model, draws=100, **QUICK)
    ends = np.array([tau]) if tau == 47.3 else draws_of(fit, "tau")[0]
    plan = optimal_release(fit, ReleaseCosts(50, 50, 300, unfinished=20000))
    # With equal costs of fixing, only test time and the penalty count.
    rivals = np.append(30, ends[ends > 30])
    costs = 300 * rivals + 20000 * (rivals[:, None] < ends).mean(axis=1)
    assert plan.time == rivals[costs.argmin()]
    assert_mean(plan.cost, plan.expected_cost)


def test_the_penalty_warns_if_the_curve_has_no_end_of_development():
    def mean(t, xp, N, tau):
        return -N * xp.expm1(-t / tau)

    positive = srgm.Prior.between(1, 100)
    own = srgm.assume(srgm.Curve("decay", mean, {"N": positive, "tau": positive}), N=100, tau=10)
    with pytest.warns(srgm.DoubtfulResultWarning, match="unfinished has no effect"):
        plan = optimal_release(own, ReleaseCosts(50, 100, 10, unfinished=1e6))
    assert plan.expected_cost_at(1) == approx(known_cost(1))


@pytest.mark.parametrize(
    ("costs", "latest"),
    [
        ((0, 0, 0), np.inf),
        ((5, 5, 0), np.inf),
        ((5, 5, 1), 5),
        ((9, 5, 0), -10 * np.log(1 - 5 / 400)),
    ],
)
def test_testing_that_saves_nothing_stops_at_once(costs, latest):
    plan = optimal_release(KNOWN, ReleaseCosts(*costs))
    assert (plan.time, plan.probability_now) == (0, 1)
    assert plan.near_best == approx((0, latest))


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_time_unit_does_not_matter(unit):
    known = srgm.assume("exponential", N=100, beta=0.1 / unit)
    plan = optimal_release(known, ReleaseCosts(50, 100, 10 / unit))
    assert plan.time / unit == approx(BEST)
    assert np.divide(plan.near_best, unit) == approx(optimal_release(KNOWN, COSTS).near_best)


def test_any_kind_of_number_will_do():
    costs = ReleaseCosts(np.uint8(50), Decimal(100), xr.DataArray(10.0))
    assert costs == COSTS
    assert optimal_release(KNOWN, costs, life=np.float32(500)).time == approx(BEST, abs=1e-4)


def test_the_seed_decides_the_draws():
    first, again, other = (optimal_release(KNOWN, COSTS, seed=seed).cost for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_risk_summarises_the_draws():
    plan = optimal_release(KNOWN, COSTS)
    draws, row = np.sort(plan.cost.values.ravel()), plan.risk(6000, level=0.9).loc["cost"]
    assert row["90%"] == np.quantile(draws, 0.9)
    assert row["tail_mean"] == approx(draws[-400:].mean())
    assert row["p_over_budget"] == np.mean(draws > 6000)
