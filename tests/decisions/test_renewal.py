"""Renewal functions and replacement warranties for known lives."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from bayes_srgm import Renewal, replacement_warranty
from tests.decisions.support import WEIBULL, assert_mean, assert_variance

SALE = {"period": 2, "production_cost": 30, "price": 100}


@pytest.mark.parametrize(
    ("method", "counts"),
    [
        ("exact", [0.1952095, 0.5989313, 2.008328, 4.350644]),
        ("linear", [0.1337797, 0.60232, 2.007941, 4.350642]),
        ("ozbaykal", [0.3954027, 0.7458344, 2.013207, 4.350643]),
        ("gamma", [0.1899977, 0.580904, 2.012957, 4.350725]),
    ],
)
def test_reference_renewal_functions(method, counts):
    assert Renewal(WEIBULL, method).mean_count([1, 2, 5, 10]) == approx(counts, abs=1e-4)


@pytest.mark.parametrize("method", ["exact", "gamma"])
@pytest.mark.parametrize("shape", [0.1, 0.5, 1, 3, 100])
def test_gamma_lives_have_a_closed_form(method, shape):
    ages = shape * np.array([0, 1e-6, 0.01, 0.5, 1, 3.3, 10, 50, 3000])
    counts = special.gammainc(shape * np.arange(1, 6000)[:, None], ages).sum(axis=0)
    assert Renewal(stats.gamma(shape), method).mean_count(ages) == approx(counts, abs=2e-5)


def test_uniform_lives_have_a_closed_form():
    ages = np.linspace(0, 2, 41)
    counts = np.expm1(ages) - np.maximum(ages - 1, 0) * np.exp(ages - 1)
    assert Renewal(stats.uniform()).mean_count(ages) == approx(counts, abs=1e-5)


@pytest.mark.parametrize(
    "life",
    [stats.weibull_min(0.5), stats.weibull_min(20), stats.lognorm(2), stats.pareto(1.5)],
    ids=["steep at 0", "nearly fixed", "skewed", "no variance"],
)
def test_awkward_lives_satisfy_the_renewal_equation(life):
    item, shares = Renewal(life), (np.arange(100_000) + 0.5) / 100_000
    for age in life.mean() * np.array([0.5, 1, 2.05, 7.5, 30]):
        first_lives = life.ppf(shares * life.cdf(age))
        after_the_first = item.mean_count(age - first_lives).mean()
        assert item.mean_count(age) == approx(life.cdf(age) * (1 + after_the_first), abs=2e-5)


@pytest.mark.parametrize("method", ["exact", "linear", "ozbaykal", "gamma"])
def test_every_method_reaches_the_asymptote(method):
    line = 1e5 / WEIBULL.mean() + (WEIBULL.var() / WEIBULL.mean() ** 2 - 1) / 2
    assert Renewal(WEIBULL, method).mean_count(1e5) == approx(line, abs=1e-3)


@pytest.mark.parametrize("method", ["exact", "ozbaykal", "gamma"])
def test_counts_start_from_nothing_and_take_the_shape_of_the_ages(method):
    item = Renewal(WEIBULL, method)
    assert item.mean_count(0) == 0
    assert item.mean_count([]).shape == (0,)
    assert item.mean_count([[5, 1], [1, 5]])[0] == approx([item.mean_count(5), item.mean_count(1)])


@pytest.mark.parametrize(
    ("policy", "maker", "user"),
    [
        ("free_replacement", 30 * 1.5989313, 100),
        ("full_refund", 30 + 100 * WEIBULL.cdf(2), 100 * WEIBULL.sf(2)),
        (
            "pro_rata",
            30 + 100 * WEIBULL.expect(lambda t: 1 - t / 2, ub=2),
            100 - 100 * WEIBULL.expect(lambda t: 1 - t / 2, ub=2),
        ),
    ],
)
def test_replacement_warranties(policy, maker, user):
    costs = replacement_warranty(Renewal(WEIBULL), policy, **SALE)
    assert (costs.expected_maker_cost, costs.expected_user_cost) == approx((maker, user), rel=1e-5)
    assert_mean(costs.maker_cost, maker)
    assert_mean(costs.user_cost, user)
    assert list(costs.risk(50).index) == ["maker", "user"]
    assert policy in repr(costs)


def test_exponential_lives_give_poisson_replacements_and_bernoulli_refunds():
    item = Renewal(stats.expon())
    assert_variance(replacement_warranty(item, "free_replacement", **SALE).maker_cost, 30**2 * 2)
    refund = replacement_warranty(item, "full_refund", **SALE)
    assert_variance(refund.user_cost, 100**2 * np.exp(-2) * (1 - np.exp(-2)))
    assert (refund.maker_cost + refund.user_cost == 130).all()


def test_a_pro_rata_period_far_longer_than_the_life():
    life = stats.weibull_min(20, scale=0.001)
    costs = replacement_warranty(Renewal(life), "pro_rata", **SALE)
    assert costs.expected_user_cost == approx(100 * life.mean() / 2, rel=1e-5)
