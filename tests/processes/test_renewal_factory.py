"""Fitting the lives of a repairable item, against SciPy."""

from functools import cache

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.models import renewal
from tests.decisions.support import QUICK, WEIBULL, assert_mean, draws_of, terms

LAWS = {"weibull": stats.weibull_min, "gamma": stats.gamma, "log_normal": stats.lognorm}
_TRUE_LIVES, _WATCHED = WEIBULL.rvs(40, random_state=3), np.linspace(1, 5, 40)
AGES, WORKING = np.minimum(_TRUE_LIVES, _WATCHED), np.greater(_TRUE_LIVES, _WATCHED)
SALE = {"period": 2, "production_cost": 30, "price": 100}


@cache
def fitted(life):
    return srgm.fit(renewal(AGES, life, censored=WORKING), draws=500, **QUICK)


def posterior_lives(life):
    shape, scale = draws_of(fitted(life), "shape", "scale")
    return LAWS[life](shape, scale=scale)


def by_scipy(law):
    return law.logpdf(AGES[~WORKING, None]).sum(axis=0) + law.logsf(AGES[WORKING, None]).sum(axis=0)


@pytest.mark.parametrize("life", LAWS)
def test_the_estimate_from_censored_lives_is_scipys(life):
    shape, _, scale = LAWS[life].fit(stats.CensoredData.right_censored(AGES, WORKING), floc=0)
    estimate = srgm.mle(renewal(AGES, life, censored=WORKING))
    assert dict(estimate.params) == approx({"shape": shape, "scale": scale}, rel=1e-3)
    assert estimate.log_likelihood == approx(by_scipy(LAWS[life](shape, scale=scale))[0], abs=1e-5)


@pytest.mark.parametrize("life", LAWS)
def test_pymc_has_scipys_likelihood(life):
    model = renewal(AGES, life, censored=WORKING)
    free = pm.model.transform.conditioning.remove_value_transforms(model)
    logp = free.compile_fn(free.observedlogp, inputs=free.value_vars, mode="FAST_COMPILE")
    value = logp({"shape": np.array(0.7), "scale": np.array(3.0)})
    assert value == approx(by_scipy(LAWS[life](0.7, scale=3))[0])


def test_the_quiet_end_of_one_items_record_is_a_censored_life():
    record = srgm.mle(renewal(srgm.FailureTimes([2, 3, 7, 9.5], end=14)))
    listed = srgm.mle(renewal([2, 1, 4.5, 4, 2.5], censored=[0, 0, 1, 0, 0]))
    assert record.log_likelihood == approx(listed.log_likelihood)
    assert dict(record.params) == approx(dict(listed.params), rel=1e-3)


def test_the_posterior_and_the_evidence_match_quadrature():
    prior = srgm.Prior("LogNormal", mu=0.5, sigma=0.5)
    model = renewal(AGES, censored=WORKING, priors={"shape": prior, "scale": prior})
    fit = srgm.fit(model, **QUICK)
    scores = np.reshape(np.meshgrid(*[np.linspace(-4, 4, 161)] * 2), (2, -1))
    shape, scale = np.exp(0.5 + 0.5 * scores)
    mass = np.exp(by_scipy(stats.weibull_min(shape, scale=scale)))
    mass *= stats.norm.pdf(scores).prod(axis=0) * 0.05**2
    assert fit.log_evidence == approx(np.log(mass.sum()), abs=0.15)
    for draws, values in zip(draws_of(fit, "shape", "scale"), (shape, scale), strict=True):
        assert draws.mean() == approx(np.average(values, weights=mass), abs=0.2 * draws.std())


@pytest.mark.parametrize("life", LAWS)
def test_a_fitted_items_warranty_matches_a_simulation_of_single_failures(life):
    offer = srgm.optimal_warranty(fitted(life), terms()).at(4)
    ages = posterior_lives(life).rvs((50, 2000), random_state=1).cumsum(axis=0)
    paid = 1.75 * np.sum((1 + 0.25 * (ages - 4)) * ((ages > 4) & (ages <= 10)), axis=0)
    for draws in (offer.user_cost, paid):
        assert_mean(draws, offer.expected_user_cost)
    for draws in (offer.maker_cost, 0.04 + 2 * np.sum(ages <= 4, axis=0) + paid):
        assert_mean(draws, offer.expected_maker_cost)


@pytest.mark.parametrize("period", [0.5, 2, 10, 5000])
def test_free_replacements_of_gamma_lives_have_a_closed_form(period):
    shape, scale = draws_of(fitted("gamma"), "shape", "scale")
    if period < 100:
        count = special.gammainc(np.arange(1, 80)[:, None] * shape, period / scale).sum(axis=0)
    else:
        count = period / (shape * scale) + (1 / shape - 1) / 2
    sale = SALE | {"period": period}
    costs = srgm.replacement_warranty(fitted("gamma"), "free_replacement", **sale)
    assert costs.expected_maker_cost == approx(30 * (1 + count.mean()), rel=3e-3)
    assert_mean(costs.maker_cost, costs.expected_maker_cost)


@pytest.mark.parametrize("life", LAWS)
def test_refunds_average_over_the_posterior(life):
    lives, midpoints = posterior_lives(life), np.arange(0.005, 2, 0.01)[:, None]
    shares = {"full_refund": lives.cdf(2).mean(), "pro_rata": lives.cdf(midpoints).mean()}
    for policy, share in shares.items():
        costs = srgm.replacement_warranty(fitted(life), policy, **SALE)
        assert costs.expected_maker_cost == approx(30 + 100 * share, rel=1e-4)
        assert_mean(costs.user_cost, 100 * (1 - share))


def test_forecasts_continue_the_observed_item_but_a_warranty_is_for_a_new_one():
    fit = srgm.fit(renewal(srgm.FailureTimes([2, 3, 7, 9.5, 12], end=14)), draws=500, **QUICK)
    shape, scale = draws_of(fit, "shape", "scale")
    lives = stats.weibull_min(shape, scale=scale)
    assert fit.reliability(1).values.ravel() == approx(lives.sf(3) / lives.sf(2))
    refund = srgm.replacement_warranty(fit, "full_refund", **SALE)
    assert refund.expected_user_cost == approx(100 * lives.sf(2).mean())


def test_a_comparison_of_laws_prices_a_warranty_by_its_weights():
    fits = [fitted(life) for life in LAWS]
    study = srgm.compare(fits[0].data, fits, **QUICK)
    each = {fit.name: srgm.optimal_warranty(fit, terms()).at(4).expected_maker_cost for fit in fits}
    average = sum(study.weights[name] * cost for name, cost in each.items())
    assert_mean(srgm.optimal_warranty(study, terms()).at(4).maker_cost, average)


@pytest.mark.filterwarnings("ignore:WAIC is unreliable")
def test_a_saved_fit_keeps_its_survivors(tmp_path):
    fit = fitted("weibull")
    fit.save(tmp_path / "lives.nc")
    loaded = srgm.load(tmp_path / "lives.nc")
    assert loaded.waic().elpd == approx(fit.waic().elpd)
    assert loaded.waic().n_data_points == 40


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (srgm.FailureCounts([3, 2]), {}, "not counts per interval"),
        ([1, 2], {"life": "lognormal"}, "Did you mean 'log_normal'"),
        ([1, 2], {"censored": [True]}, "for each of 2 lives"),
        ([1, 2], {"censored": [True, True]}, "no failures"),
        (srgm.FailureTimes([1, 2]), {"censored": [True, False]}, "goes with a list of lives"),
    ],
)
def test_unusable_input_is_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        renewal(data, **options)


def test_an_item_has_no_release_time():
    with pytest.raises(TypeError, match="does not improve with testing"):
        srgm.optimal_release(fitted("weibull"), srgm.ReleaseCosts(1, 2, 1), life=1000)
