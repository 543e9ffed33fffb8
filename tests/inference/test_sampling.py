import warnings

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import models
from bayes_srgm.inference.samplers import adaptive
from benchmarks import sbc
from tests.reference import POSTERIOR_SYS17

SYS17 = srgm.datasets.load("sys17")
COUNTS = srgm.FailureCounts([9, 7, 8, 4, 5, 2, 3, 1, 1, 0])
numba_fallback = pytest.mark.filterwarnings("ignore:Numba will use object mode")


def reference_model(name):
    process, curve = name.split("/")
    priors = {
        parameter: srgm.Prior(family, mu=mu, sigma=sigma)
        for parameter, (family, mu, sigma) in POSTERIOR_SYS17[name]["priors"].items()
    }
    return getattr(models, process)(SYS17, curve, priors)


def assert_matches_reference(fit, name):
    expected, posterior = POSTERIOR_SYS17[name], fit.idata["posterior"]
    for parameter in expected["priors"]:
        key, draws = parameter, posterior[parameter].values
        if parameter == "lam":
            key, draws = "log_lam", np.log(draws)
        assert draws.mean() == pytest.approx(expected[key]["mean"], abs=0.1 * expected[key]["sd"])
        assert draws.std() == pytest.approx(expected[key]["sd"], rel=0.15)
    assert fit.log_evidence == pytest.approx(expected["log_evidence"], abs=0.2)
    if "reliability" in expected:
        reliability = fit.reliability(expected["mission_time"]).mean()
        assert reliability == pytest.approx(expected["reliability"], abs=0.015)
        assert fit.fault_free().mean() == pytest.approx(expected["fault_free"], abs=0.015)


@pytest.mark.parametrize("name", POSTERIOR_SYS17)
def test_default_sampler_matches_the_reference(name):
    fit = srgm.fit(reference_model(name), seed=1)
    assert_matches_reference(fit, name)
    assert fit.summary()["ess"].min() >= 1000
    assert fit.summary()["r_hat"].max() <= 1.01


@pytest.mark.parametrize("name", POSTERIOR_SYS17)
@pytest.mark.slow
def test_nuts_matches_the_reference_or_on_the_unified_curve_warns(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = srgm.fit(reference_model(name), seed=1, sampler="nuts", progress=False)
    warned = any(issubclass(warning.category, srgm.ConvergenceWarning) for warning in caught)
    assert warned != fit.diagnostics.converged
    if not (warned and name == "nhpp/unified"):
        assert_matches_reference(fit, name)


def test_conjugate_posterior_and_evidence():
    share = 1 - np.exp(-0.25 * 10)
    priors = {"N": srgm.Prior("Gamma", alpha=3, beta=0.05), "beta": 0.25}
    fit = srgm.fit(models.nhpp(COUNTS, priors=priors), seed=0)
    exact = stats.gamma(3 + 40, scale=1 / (0.05 + share))
    assert stats.kstest(fit.idata["posterior"]["N"].values.ravel(), exact.cdf).statistic < 0.04
    shares = np.diff(-np.exp(-0.25 * np.arange(11))) / share
    evidence = stats.nbinom.logpmf(40, 3, 0.05 / (0.05 + share)) + stats.multinomial.logpmf(
        COUNTS.counts, 40, shares
    )
    assert fit.log_evidence == pytest.approx(evidence, abs=0.03)


def test_two_separate_modes_get_their_right_weights():
    def mean(t, xp, N, root):
        return N * (1 - xp.exp(-(root**2) * t))

    prior = srgm.Prior("Normal", mu=0.5, sigma=1)
    fit = srgm.fit(models.nhpp(COUNTS, srgm.Curve("two", mean, {"root": prior})), seed=0)
    roots = fit.idata["posterior"]["root"].values
    # The likelihood is symmetric, so the prior alone sets the odds between +r and −r.
    assert np.mean(roots > 0) == pytest.approx(np.mean(1 / (1 + np.exp(-abs(roots)))), abs=0.05)


@pytest.mark.parametrize("case", sbc.CASES, ids=str)
@pytest.mark.slow
def test_simulation_based_calibration(case):
    table = pd.DataFrame(sbc.ranks(case, replicate, draws=100) for replicate in range(20))
    assert sbc.p_values(table).min() > 1e-4


def test_one_seed_drives_draws_and_predictions_whatever_the_cores():
    data = srgm.FailureTimes(np.sort(np.random.default_rng(0).exponential(size=1200)))
    one, two, other = (
        srgm.fit(models.nhpp(data), seed=seed, cores=cores, draws=200)
        for seed, cores in ((5, 1), (5, 2), (6, 2))
    )
    assert one.idata["posterior"].equals(two.idata["posterior"])
    assert one.future_failures(1).equals(two.future_failures(1))
    assert not one.future_failures(1).equals(other.future_failures(1))


def test_a_fit_that_cannot_converge_warns_with_remedies(monkeypatch):
    monkeypatch.setattr(adaptive, "_MOST_STAGES", 0)
    monkeypatch.setattr(adaptive, "_THINNING", (1,))
    with pytest.warns(srgm.ConvergenceWarning, match='did not converge.*sampler="nuts"'):
        fit = srgm.fit(models.nhpp(srgm.datasets.load("tohma"), "unified"), seed=0)
    assert "did not converge" in fit.notes[0]


def test_a_poor_start_is_mended_by_working_harder(monkeypatch):
    monkeypatch.setattr(adaptive, "_MOST_STAGES", 0)
    assert_matches_reference(
        srgm.fit(reference_model("nhpp/exponential"), seed=0), "nhpp/exponential"
    )


@pytest.mark.slow
def test_added_variables_and_potentials_are_honoured():
    plain = srgm.fit(models.nhpp(COUNTS), seed=0)
    with models.nhpp(COUNTS) as model:
        pm.Potential("audit", pm.logp(pm.Normal.dist(55, 4), model["N"]))
        pm.Normal("extra", model["N"], 1)
    posterior = srgm.fit(model, seed=0).idata["posterior"]
    before = plain.idata["posterior"]["N"].values
    expected = np.average(before, weights=stats.norm.pdf(before, 55, 4))
    assert posterior["N"].mean() == pytest.approx(expected, abs=0.8)
    assert (posterior["extra"] - posterior["N"]).std() == pytest.approx(1, abs=0.1)
    with pytest.raises(ValueError, match="changed"):
        srgm.mle(model)


@numba_fallback
@pytest.mark.slow
def test_pymcs_own_workflow():
    model = models.nhgp(SYS17)
    idata = pm.sample(model=model, draws=600, random_seed=1, progressbar=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", srgm.ConvergenceWarning)
        fit = srgm.Fit(model, idata)
    theirs = pm.compute_log_likelihood(
        idata, model=model, extend_inferencedata=False, progressbar=False
    )
    np.testing.assert_allclose(
        theirs["failures"], fit.idata["log_likelihood"]["failures"], rtol=1e-8
    )
    few = idata.isel(draw=slice(25))
    replicas = pm.sample_posterior_predictive(few, model=model, random_seed=1, progressbar=False)
    times = replicas["posterior_predictive"]["failures"]
    assert (times.diff("observation") >= 0).all()
    assert times.isel(observation=19).median() == pytest.approx(SYS17.times[19], rel=0.5)
    prior = pm.sample_prior_predictive(20, model=model, random_seed=1)["prior_predictive"]
    assert np.isfinite(prior["failures"]).all()


def test_wrong_arguments_are_explained():
    with pytest.raises(TypeError, match=r"bayes_srgm\.models"):
        srgm.fit(COUNTS)
    with pytest.raises(ValueError, match="batched, nuts"):
        srgm.fit(models.nhpp(COUNTS), sampler="smc")
    with pytest.raises(ValueError, match="posterior group"):
        srgm.Fit(models.nhpp(COUNTS), {})


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_priors_that_the_data_flatly_contradict_give_a_warning_and_no_crash():
    priors = {
        "N": srgm.Prior("LogNormal", mu=20, sigma=0.001),
        "beta": srgm.Prior("LogNormal", mu=0, sigma=0.001),
    }
    with pytest.warns(srgm.ConvergenceWarning):
        srgm.fit(srgm.models.nhpp(srgm.datasets.load("sys17g"), priors=priors), seed=1)


def test_loo_of_terms_that_depend_on_no_parameter_is_the_log_likelihood():
    data, line = srgm.datasets.load("sys17g"), srgm.Curve("line", lambda t, xp, beta: 0.6 * t)
    loo = srgm.fit(srgm.models.nhpp(data, line), seed=1).loo()
    assert loo.elpd == pytest.approx(stats.poisson(0.6).logpmf(data.counts).sum())


@pytest.mark.filterwarnings("ignore::bayes_srgm.ConvergenceWarning")
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_a_repeated_draw_does_not_hide_a_high_pareto_k(seed):
    model = srgm.models.nhpp(srgm.FailureCounts([30, 10, 3, 1, 0, 0, 0, 0, 0, 14]))
    with pytest.warns(srgm.DoubtfulResultWarning, match="LOO is unreliable"):
        assert srgm.fit(model, draws=50, chains=2, seed=seed).loo().pareto_k[-1] > 1
