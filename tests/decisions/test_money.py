"""Costs that are priors, and costs that are discounted, against quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayes_srgm as srgm

KNOWN = srgm.assume("exponential", N=100, beta=0.1)
UNSURE, ITS_MEAN = srgm.Prior("LogNormal", mu=2, sigma=0.6), np.exp(2.18)
TERMS = srgm.WarrantyTerms(40, 1, 6, 8, 0.5, srgm.RepairTime(1, 0.05), srgm.RepairTime(2, 0.1))


def rate(t):
    return 10 * np.exp(-0.1 * t)


def discounted(function, start, stop):
    return integrate.quad(lambda t: np.exp(-0.03 * t) * function(t), start, stop)[0]


def assert_mean(draws, mean):
    assert float(draws.mean()) == pytest.approx(mean, abs=5 * float(draws.std()) / draws.size**0.5)


def test_an_uncertain_cost_keeps_the_best_time_of_its_mean_and_widens_the_risk():
    sure, unsure = (
        srgm.optimal_release(KNOWN, srgm.ReleaseCosts(1, cost, 5)) for cost in (ITS_MEAN, UNSURE)
    )
    assert (unsure.time, unsure.expected_cost) == pytest.approx((sure.time, sure.expected_cost))
    assert_mean(unsure.cost, sure.expected_cost)
    left, spread = 100 * np.exp(-0.1 * sure.time), stats.lognorm(0.6, scale=np.exp(2)).var()
    added = float(unsure.cost.var() - sure.cost.var())
    assert added == pytest.approx(spread * (left + left**2), rel=0.35)
    # Each draw's best time is that for its own cost.
    assert float(unsure.best_time.median()) == pytest.approx(10 * np.log(2 * (np.exp(2) - 1)), 1e-3)


@pytest.mark.parametrize(("pace", "life"), [(1, None), (1, 60), (3, 60), (0.5, None)])
def test_a_discounted_release_matches_quadrature(pace, life):
    def exact(T):
        testing = discounted(lambda t: 5 + pace * rate(pace * t), 0, T)
        return testing + 12 * discounted(lambda t: rate(pace * T + t - T), T, life or 900)

    costs = srgm.ReleaseCosts(1, 12, 5, discount_rate=0.03)
    plan = srgm.optimal_release(KNOWN.given(effort=pace), costs, life=life)
    best = optimize.minimize_scalar(exact, bounds=(0, 60))
    assert plan.time == pytest.approx(best.x, rel=5e-3)
    np.testing.assert_allclose(
        plan.expected_cost_at([0, 7, best.x]), [exact(0), exact(7), best.fun], 1e-3
    )
    assert_mean(plan.cost, best.fun)


def test_a_reserve_takes_both():
    reserve = srgm.warranty_reserve(
        KNOWN, stats.lognorm(0.6, scale=np.exp(2)), 30, discount_rate=0.03
    )
    assert reserve.expected_cost == pytest.approx(ITS_MEAN * discounted(rate, 0, 30), rel=1e-4)
    assert_mean(reserve.cost, reserve.expected_cost)
    assert_mean(reserve.repairs, 100 * -np.expm1(-3))


def test_a_warranty_takes_both():
    terms = replace(TERMS, shared_rate=UNSURE, discount_rate=0.03)
    offer = srgm.optimal_warranty(KNOWN, terms, user_cap=100)
    T = offer.period
    shared = ITS_MEAN * discounted(lambda t: (2 + 0.1 * (t - T)) * rate(t), T, 40)
    free = discounted(lambda t: 1 + 6 * (1 + 0.05 * t) * rate(t), 0, T)
    assert 0 < T < 40
    assert offer.expected_user_cost == pytest.approx(shared / 2, rel=1e-4)
    assert offer.expected_maker_cost == pytest.approx(free + shared / 2, rel=1e-4)
    assert_mean(offer.maker_cost, offer.expected_maker_cost)


@pytest.mark.parametrize(
    ("cost", "message"),
    [(srgm.Prior("HalfCauchy", beta=5), "tail is too long"), (stats.norm(-3, 1), "negative")],
)
def test_a_prior_with_no_sensible_mean_is_refused(cost, message):
    with pytest.raises(ValueError, match=f"field_fix.*{message}"):
        srgm.ReleaseCosts(1, cost, 5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_a_report_takes_them(tmp_path):
    study = srgm.compare(srgm.datasets.load("sys17g"), ["nhpp/delayed_s"], seed=0, draws=100)
    reserve = srgm.warranty_reserve(study, UNSURE, 30)
    costs = srgm.ReleaseCosts(1, UNSURE, 0.1, discount_rate=0.01)
    report = srgm.report(study, release=costs, reserve=reserve)
    report.save(tmp_path / "report.html")
    assert "field_fix about 8.85" in (tmp_path / "report.html").read_text(encoding="utf-8")
