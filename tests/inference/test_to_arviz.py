"""Records simulated from the priors and the posterior, and what ArviZ makes of them."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
import xarray as xr
from matplotlib import pyplot
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import Prior, models
from bayes_srgm.checks import prior_predictive
from bayes_srgm.inference import to_arviz
from bayes_srgm.models.graph.pymc_model import spec_of
from benchmarks import simulate

pytestmark = pytest.mark.filterwarnings("ignore:DataTree.ds is deprecated")  # within ArviZ

NTDS = srgm.datasets.load("ntds")
COUNTS = srgm.FailureCounts([9, 7, 8, 4, 5, 2, 3, 1, 1, 0])


@pytest.fixture(scope="module")
def fit():
    return srgm.fit(models.nhpp(COUNTS, "unified"), seed=1, draws=250)


def test_arviz_takes_a_fit_as_it_is(fit):
    assert set(az.psense_summary(fit.idata).index) == {"N", "beta", "gamma", "lam"}
    few = fit.idata.isel(draw=slice(5), missing_dims="ignore")
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        theirs = pm.stats.compute_log_prior(
            few, model=fit.model, extend_inferencedata=False, progressbar=False
        )
    xr.testing.assert_allclose(theirs, few["log_prior"].to_dataset())


def test_one_call_adds_what_arviz_plots_need(fit):
    tree = fit.predictive()
    az.plot_prior_posterior(tree)
    az.plot_ppc_dist(tree, kind="ecdf", num_samples=5)
    pyplot.close("all")
    assert stats.kstest(np.log(tree["prior"]["N"][0]), stats.norm(np.log(60)).cdf).pvalue > 1e-4
    assert (tree["prior"]["gamma"] * tree["prior"]["lam"] <= 1).all()
    replicas = tree["posterior_predictive"]["failures"]
    assert replicas.sum("observation").mean() == pytest.approx(40, rel=0.05)
    assert "prior" not in fit.idata


def test_a_long_record_is_thinned_in_every_group(fit, monkeypatch):
    monkeypatch.setattr(to_arviz, "_MOST_VALUES", 2000)
    tree = fit.predictive()
    for group in ("posterior", "log_likelihood", "posterior_predictive"):
        assert tree[group].sizes["draw"] == 50


def uniformity(tree):
    return stats.kstest(az.loo_pit(tree)["failures"], "uniform").pvalue


@pytest.mark.parametrize(("process", "noise"), [("nhpp", {}), ("nhgp", {"kappa": 3.0})])
def test_loo_pit_accepts_the_true_model_of_failure_times(process, noise):
    truth = {"N": 150, "beta": 0.1, **noise}
    data = simulate.renewal_times(process, "exponential", truth, 20, np.random.default_rng(3))
    fit = srgm.fit(getattr(models, process)(data), seed=0, draws=150)
    assert uniformity(fit.predictive()) > 0.05
    assert uniformity(fit.predictive(one_step=False)) < 1e-3


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
@pytest.mark.parametrize(
    "model",
    [
        lambda: models.nhigp(NTDS, priors={"N": 36, "beta": 0.005, "phi": 0.5}),
        lambda: models.renewal(
            [3, 1, 4, 2], priors={"scale": 3, "shape": 2}, censored=[0, 0, 1, 0]
        ),
        lambda: models.stochastic_gompertz(COUNTS, {"N": 45, "mu": 3}),
    ],
)
def test_one_step_replicas_follow_each_observations_own_law(model):
    spec = spec_of(model())
    params = spec.draw_prior(np.random.default_rng(0), 3000)
    replicas = spec.process.replicate_one_step(params, spec.data, np.random.default_rng(1))
    expected = spec.process.transform(params, spec.data)[1][:-1, 0]  # the last may be cut off
    assert len(replicas) == spec.observed.size
    found = (replicas <= spec.observed[:, None]).mean(axis=1)
    np.testing.assert_allclose(found[: expected.size], expected, atol=0.035)


def test_whole_paths_are_not_passed_off_as_one_step_replicas(monkeypatch):
    fit = srgm.fit(models.nhpp(COUNTS), seed=0, draws=100)
    monkeypatch.setattr("bayes_srgm.processes.poisson.Poisson.replicate_one_step", lambda *_: None)
    with pytest.warns(srgm.DoubtfulResultWarning, match="loo_pit would reject"):
        fit.predictive()


@pytest.mark.parametrize("data", [COUNTS, NTDS], ids=["counts", "times"])
def test_the_prior_predictive_total_is_the_negative_binomial_of_a_gamma_prior(data):
    priors = {"N": Prior("Gamma", alpha=8, beta=0.2), "beta": 2 / data.end}
    check = prior_predictive(models.nhpp(data, priors=priors))
    law = stats.nbinom(8, 0.2 / (0.2 + 1 - np.exp(-2)))
    bands = check.table.iloc[-1][["lower", "median", "upper"]]
    # A quantile of whole numbers moves in whole steps.
    np.testing.assert_allclose(bands, law.ppf([0.05, 0.5, 0.95]), rtol=0.08, atol=2)
    assert check.statistic == pytest.approx(law.cdf(data.n_failures - 0.5), abs=0.06)
    assert check.table["observed"].iloc[-1] == data.n_failures


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ({"N": Prior.between(2, 6)}, "more than"),
        ({"N": Prior.between(3000, 9000), "beta": 0.01}, "fewer than"),
        ({"beta": Prior.between(1, 5)}, "later than"),
    ],
)
def test_priors_that_could_not_give_the_record_fail_the_check(priors, words):
    check = prior_predictive(models.nhpp(NTDS, priors=priors))
    assert check.passed is False
    assert words in check.verdict


@pytest.mark.parametrize(
    "model",
    [
        lambda: models.drifting_bursts(NTDS),
        lambda: models.nhgp(NTDS, "unified"),
        lambda: models.stochastic_gompertz(COUNTS),
        lambda: models.renewal(NTDS),
    ],
)
def test_default_priors_pass_it(model):
    assert prior_predictive(model()).passed is True


def test_it_takes_a_fit_or_your_own_model_and_has_a_plot(fit):
    assert prior_predictive(fit).table.equals(prior_predictive(fit.model).table)
    with pm.Model() as model:
        models.observe("a", COUNTS, N=3 * pm.Uniform("third", 1, 2))
    check = prior_predictive(model)
    assert check.passed is False
    observed = srgm.plots.check(check).get_lines()[-1]
    assert observed.get_ydata()[-1] == 40
    pyplot.close("all")
    with model, pytest.raises(ValueError, match="potential"):
        pm.Potential("belief", -model["third"])
        prior_predictive(model)


def test_under_drift_loo_scores_a_count_given_only_those_before_it():
    known = {"N": 45, "beta": 0.2, "strength": 2, "memory": 0.8}
    whole, start = (
        srgm.fit(models.drifting_rate(data, priors=known), draws=50, chains=2).loo().elpd_i
        for data in (COUNTS, COUNTS.truncate(4))
    )
    np.testing.assert_allclose(whole[:4], start)
