"""Slips that would otherwise give a wrong number quietly."""

import copy
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import bayes_srgm as srgm
from bayes_srgm import DoubtfulResultWarning, Prior, models

NTDS = srgm.datasets.load("ntds")
COSTS = srgm.ReleaseCosts(50, 500, 1)


@pytest.fixture(scope="module")
def fit():
    return srgm.fit(models.nhpp(NTDS), seed=1)


@pytest.fixture(scope="module")
def partly_unbounded():
    return srgm.compare(NTDS, ["nhpp/exponential", "nhpp/log_poisson"], criterion="equal", seed=1)


def test_a_required_reliability_holds_over_unbounded_models_too(partly_unbounded):
    plan = srgm.optimal_release(partly_unbounded, COSTS, reliability=0.9, mission=100)
    wait = plan.time - NTDS.end
    in_mission = partly_unbounded.future_failures([wait, wait + 100]).diff("time")
    assert (in_mission == 0).mean() == pytest.approx(0.9, abs=0.015)


def test_an_infinite_time_does_not_change_finite_ones_quietly(partly_unbounded):
    with pytest.warns(DoubtfulResultWarning, match="leaves out the 50 %"):
        partly_unbounded.future_failures([100, np.inf])


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((srgm.datasets.load("sys17"),), "other observations"),
        ((NTDS, "delayed_s"), "log-likelihood"),
        ((NTDS, "exponential", {"N": 400}), "fixes N"),
    ],
)
def test_another_models_draws_are_refused(fit, arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        srgm.Fit(models.nhpp(*arguments), fit.idata)


def test_a_foreign_variable_is_reported(fit):
    posterior = fit.idata["posterior"].to_dataset()
    bare = xr.DataTree.from_dict({"posterior": posterior.assign(shape=posterior["N"] / 30)})
    with pytest.warns(DoubtfulResultWarning, match="has shape"):
        srgm.Fit(fit.model, bare)


def test_answers_keep_the_posteriors_labels(fit):
    later = srgm.Fit(fit.model, fit.idata.sel(draw=slice(100, None)))
    xr.testing.assert_allclose(later.fault_free(), fit.fault_free().sel(draw=slice(100, None)))
    repair = srgm.RepairTime(fixed=1)
    terms = srgm.WarrantyTerms(
        life=100,
        upkeep=0,
        free_rate=2,
        shared_rate=3,
        user_share=0.5,
        free_repair=repair,
        shared_repair=repair,
    )
    assert srgm.optimal_warranty(later, terms).at(5).maker_cost.draw[0] == 100


def test_a_ceiling_by_another_name_is_refused():
    def mean(t, xp, a, beta):
        return a * (1 - xp.exp(-beta * t))

    with pytest.raises(ValueError, match="levels off"):
        srgm.Curve("mine", mean, {"a": Prior.between(20, 100)})


@pytest.mark.parametrize(
    "priors", [{"beta": Prior.between(100, 200)}, {"N": Prior("Uniform", lower=1, upper=10)}]
)
def test_a_contradicted_prior_is_reported(priors):
    with pytest.warns(DoubtfulResultWarning, match="edge of its prior"):
        contradicted = srgm.fit(models.nhpp(NTDS, priors=priors), seed=1)
    assert "edge of its prior" in contradicted.notes[0]


@pytest.mark.parametrize(
    "priors",
    [
        {"N": Prior.between(20, 200)},
        {"N": Prior("Uniform", lower=NTDS.n_failures, upper=1000)},
        {"N": Prior("Uniform", lower=0, upper=1e5), "beta": Prior("HalfNormal", sigma=100)},
    ],
)
def test_an_apt_or_vague_prior_is_not(priors):
    with warnings.catch_warnings(action="error", category=DoubtfulResultWarning):
        assert srgm.fit(models.nhpp(NTDS, priors=priors), seed=1).notes == []


def test_results_can_cross_between_processes(fit):
    again = pickle.loads(pickle.dumps(fit))
    assert again.future_failures(50).equals(fit.future_failures(50))
    assert list(again.model.named_vars) == list(fit.model.named_vars)
    estimate = srgm.mle(fit.model)
    assert pickle.loads(pickle.dumps(estimate)) == copy.deepcopy(estimate) == estimate


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda fit: fit.reliability(100, 849), "True or False"),
        (lambda fit: fit.time_to_reliability([0.9, 0.99], 10), "one probability"),
        (lambda fit: fit.time_to_reliability(0.9, [10, 20]), "one finite length"),
        (lambda _: srgm.assume("exponential", N=[90, 100], beta=0.1), "N has several values"),
        (lambda _: models.nhpp("exponential", NTDS), "the record first"),
        (lambda _: srgm.compare(NTDS, ["weibull"]), "'nhpp/weibull'"),
        (lambda _: srgm.backtest(NTDS, executor=ThreadPoolExecutor), "a running one"),
        (lambda fit: srgm.fit(fit.model, priors={"N": 40}), "Give them to the model"),
        (lambda fit: srgm.fit(fit.model, random_seed=1), "Call it seed"),
        (lambda _: models.nhpp("tohma"), "datasets.load"),
        (srgm.checks.laplace, "its attribute data"),
        (lambda _: models.drifting_rate(NTDS, priors={"memory": 1}), "strictly between 0 and 1"),
    ],
)
def test_errors_give_the_remedy(fit, slip, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        slip(fit)


def test_a_model_that_cannot_be_sent_to_a_process_gets_a_remedy():
    class Pickling(ThreadPoolExecutor):
        def submit(self, task):
            return super().submit(pickle.loads(pickle.dumps(task)))

    with Pickling(1) as pool, pytest.warns(DoubtfulResultWarning, match="top level of a module"):
        srgm.estimates(NTDS, [lambda record: models.nhpp(record)], executor=pool)


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (
            lambda data: srgm.fit(data, "nhpp/weibull"),
            r"fit\(models.named\(data, 'nhpp/weibull'\)\)",
        ),
        (lambda _: srgm.Prior("Gamma", 2, 3), r"Prior\('Gamma', alpha=2, beta=3\)"),
        (lambda data: srgm.mle(srgm.models.pooled({"a": data, "b": data})), "pooled model with"),
        (
            lambda data: srgm.fit(srgm.models.nhpp(data), draws=10**9),
            "draws is 1,000,000,000.*memory",
        ),
        (lambda data: srgm.compare(data, draws=10**9), "memory"),
        (lambda _: srgm.assume("exponential", N=9, beta=1, draws=10**9), "memory"),
    ],
)
def test_a_natural_slip_is_answered_with_the_right_call(mistake, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        mistake(srgm.FailureCounts([5, 3, 1]))
