import functools

import arviz as az
import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm import models
from benchmarks.convergence import AWKWARD

DATA = srgm.FailureCounts([9, 12, 8, 4, 5, 2, 3, 1, 1, 0, 1, 0])
NAMES = ["nhpp/exponential", "nhpp/delayed_s", "negative_binomial/log_poisson"]


@pytest.fixture(scope="module")
def study():
    return srgm.compare(DATA, NAMES, seed=1)


@pytest.mark.filterwarnings("ignore")
def test_table_agrees_with_arviz(study):
    theirs = az.compare({name: fit.idata for name, fit in study.fits.items()}, round_to="none")
    table = study.table.loc[theirs.index]
    np.testing.assert_allclose(table["elpd_loo"], theirs["elpd"], atol=0.1)
    np.testing.assert_allclose(table["se_loo"], theirs["se"], atol=0.1)
    np.testing.assert_allclose(table["stacking_weight"], theirs["weight"], atol=0.05)
    ours = az.compare({name: fit.loo() for name, fit in study.fits.items()}, round_to="none")
    assert list(ours.index) == list(theirs.index)


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_waic_follows_its_definition(study):
    fit = study.fits["nhpp/delayed_s"]
    terms = fit.idata["log_likelihood"]["failures"].values.reshape(4000, -1)
    assert fit.waic().elpd == pytest.approx(np.sum(np.log(np.exp(terms).mean(0)) - terms.var(0)))


def test_high_pareto_k_is_shown_and_can_be_repaired():
    counts = np.array([70, 3, 2, 4, 1, 2])
    priors = {"N": srgm.Prior("Gamma", alpha=2, beta=0.02), "beta": 0.4}
    fit = srgm.fit(models.nhpp(srgm.FailureCounts(counts), priors=priors), seed=0)
    with pytest.warns(srgm.DoubtfulResultWarning, match=r"refit=True"):
        assert fit.loo().pareto_k[0] > 0.7
    repaired = fit.loo(refit=True)
    assert not repaired.warning
    assert repaired.pareto_k.max() <= 0.7


def test_refitting_recovers_the_exact_leave_one_out_score():
    counts = np.array([14, 2, 1])
    priors = {"N": srgm.Prior("Gamma", alpha=1, beta=0.01), "beta": 1.5}
    fit = srgm.fit(models.nhpp(srgm.FailureCounts(counts), priors=priors), seed=0)
    shares = np.diff(-np.exp(-1.5 * np.arange(4)))
    rates = 0.01 + shares.sum() - shares
    exact = stats.nbinom.logpmf(counts, 1 + 17 - counts, rates / (rates + shares))
    np.testing.assert_allclose(fit.loo(refit=True).elpd_i, exact, atol=0.25)


def test_weights_follow_the_criterion(study):
    evidence = np.array([fit.log_evidence for fit in study.fits.values()])
    np.testing.assert_allclose(study.weights, special.softmax(evidence / 2))
    expected = {"evidence": special.softmax(evidence), "equal": [1 / 3] * 3}
    for criterion, weights in expected.items():
        np.testing.assert_allclose(
            srgm.compare(DATA, study.fits, criterion=criterion).weights, weights
        )


def test_answers_are_the_weighted_mixture(study):
    even = srgm.compare(DATA, study.fits, criterion="equal", seed=2)
    means = [fit.reliability(3).mean() for fit in even.fits.values()]
    assert even.reliability(3).mean() == pytest.approx(np.mean(means), abs=0.01)
    assert even.unbounded_weight == pytest.approx(1 / 3)
    bounded = [even.fits[name].expected_failures(np.inf).mean() for name in NAMES[:2]]
    assert even.remaining_faults().mean() == pytest.approx(np.mean(bounded), abs=0.15)
    assert "33 % of the weight is on models in which faults never run out" in repr(even)


def test_leave_future_out_prefers_the_curve_that_made_the_data():
    rises = np.diff(srgm.curves.get("delayed_s")(np.arange(21), N=600, beta=0.3))
    data = srgm.FailureCounts(np.random.default_rng(0).poisson(rises))
    table = srgm.compare(data, NAMES[:2], criterion="lfo", seed=0).table
    assert table["elpd_lfo"].idxmax() == table.index[0] == "nhpp/delayed_s"


def test_results_depend_neither_on_cores_nor_on_the_other_models(study):
    alone = srgm.compare(DATA, NAMES[::-1], seed=1, cores=1)
    for name in NAMES:
        assert alone.fits[name].idata["posterior"].equals(study.fits[name].idata["posterior"])


def test_models_may_be_names_models_fits_or_functions(study):
    build = functools.partial(models.nhpp, curve="rayleigh")
    given = ["nhpp", models.nhpp(DATA, priors={"N": 50}), study.fits["nhpp/delayed_s"], build]
    assert list(srgm.compare(DATA, given, seed=0).fits) == [
        "nhpp/exponential",
        "nhpp/exponential (2)",
        "nhpp/delayed_s",
        "nhpp/rayleigh",
    ]


def test_one_failure_does_not_lose_the_others():
    with pytest.warns(srgm.DoubtfulResultWarning, match="nhgp/exponential failed"):
        study = srgm.compare(DATA, ["nhgp", "nhpp"], seed=0)
    assert list(study.table.index) == ["nhpp/exponential"]
    assert "needs failure times" in study.failed["nhgp/exponential"]
    with pytest.raises(srgm.DataError, match="No model could be fitted"):
        srgm.compare(DATA, ["nhgp"])


def test_likelihoods_of_different_observations_are_not_ranked():
    times = srgm.datasets.load("ntds")
    with pytest.raises(ValueError, match="cannot be ranked"):
        srgm.compare(times, ["nhpp", models.nhpp(times.bin(100))])
    with pytest.raises(ValueError, match="cannot be ranked"):
        srgm.compare(times, ["nhpp", lambda data: models.nhpp(data.truncate(500))])


@pytest.mark.parametrize("name", AWKWARD)
def test_default_comparison_converges_on_awkward_records(name):
    study = srgm.compare(AWKWARD[name], seed=0, progress=False)
    assert not study.failed
    assert study.table["r_hat"].max() <= 1.01
    assert study.table["ess"].min() >= 1000
    assert np.isfinite(study.table["elpd_loo"]).all()
    assert (study.future_failures(AWKWARD[name].end) >= 0).all()
    if name == "no growth":
        assert "do not determine" in study.notes[0]
