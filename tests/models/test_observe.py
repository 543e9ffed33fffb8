"""The likelihoods as parts of a user's own PyMC model."""

import pickle

import numpy as np
import pymc as pm
import pytensor
import pytest
import xarray as xr
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm import models
from bayes_srgm.models import observe

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

COUNTS = srgm.FailureCounts([9, 7, 8, 4, 5, 2, 3, 1, 1, 0])
TIMES = srgm.FailureTimes([0.3, 0.9, 1.2, 2.5, 3.1, 5.0, 8.4], end=12)


@pytest.fixture(autouse=True, scope="module")
def no_compiler():
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


def closed_form(total_a, total_b, beta):
    """The log-likelihood of both records under the exponential NHPP."""
    rises = -total_a[..., None] * np.diff(np.exp(-beta[..., None] * np.arange(11)))
    of_counts = stats.poisson.logpmf(COUNTS.counts, rises).sum(axis=-1)
    of_times = 7 * np.log(total_b * beta) - beta * TIMES.times.sum()
    return of_counts + of_times - total_b * (1 - np.exp(-12 * beta))


@pytest.fixture(scope="module")
def shared():
    with pm.Model() as model:
        beta = pm.LogNormal("beta", -1.5, 1)
        total = pm.LogNormal("total", 4, 1)
        observe("a", COUNTS, "nhpp/exponential", N=total, beta=beta)
        observe("b", TIMES, "nhpp/exponential", N=total / 5, beta=beta)
    return model


@pytest.fixture(scope="module")
def joint(shared):
    return srgm.fit(shared, seed=1, draws=250)


def draws_of(**values):
    rng = np.random.default_rng(0)
    draws = {k: (("chain", "draw"), v * rng.lognormal(0, 0.1, (2, 60))) for k, v in values.items()}
    return xr.DataTree.from_dict(
        {"posterior": xr.Dataset(draws, {"chain": [0, 1], "draw": range(60)})}
    )


def test_two_records_sharing_a_parameter_have_the_closed_forms_log_probability():
    with pm.Model() as model:
        beta = pm.LogNormal("beta", -3, 1)
        observe("a", COUNTS, "nhpp/exponential", N=pm.LogNormal("N_a", 5, 1), beta=beta)
        observe("b", TIMES, "nhpp/exponential", beta=beta)
    point = {"beta_log__": np.log(0.2), "N_a_log__": np.log(50), "b_N_log__": np.log(9)}
    priors = stats.norm.logpdf(list(point.values()), [-3, 5, np.log(1.5 * 7)]).sum()
    expected = closed_form(*np.array([50.0, 9.0, 0.2])) + priors
    assert model.compile_logp()(point) == pytest.approx(expected, rel=1e-10)


def test_a_joint_fit_matches_quadrature_and_each_record_answers(joint):
    log_total, log_beta = np.meshgrid(np.linspace(2.5, 7, 300), np.linspace(-5, 0.5, 300))
    total, beta = np.exp(log_total), np.exp(log_beta)
    density = stats.norm.logpdf(log_total, 4) + stats.norm.logpdf(log_beta, -1.5)
    density += closed_form(total, total / 5, beta)
    weights = special.softmax(density)
    for name, left in {
        "a": total * np.exp(-10 * beta),
        "b": total / 5 * np.exp(-12 * beta),
    }.items():
        found = joint[name].expected_failures(1e9).mean()
        assert found == pytest.approx((weights * left).sum(), rel=0.12)
    evidence = special.logsumexp(density) + np.log(4.5 * 5.5 / 299**2)
    assert joint["a"].log_evidence == pytest.approx(evidence, abs=0.1)
    assert joint["b"].data == TIMES
    assert joint["b"].priors == {}
    assert joint["a"].seed != joint["b"].seed


def test_a_record_of_a_joint_fit_serves_decisions_and_reports(joint):
    plan = srgm.optimal_release(joint["a"], srgm.ReleaseCosts(1, 20, 1))
    report = srgm.report(joint["a"], release=plan).to_dict()
    assert report["release"]["time"] == plan.time > 10
    assert report["comparison"][0]["log_evidence"] is None  # the model's is of both records
    with pytest.raises(ValueError, match="different observations"):
        srgm.compare(COUNTS, [joint["a"], "nhpp"])


def test_pymcs_own_tools_work_on_the_model(shared, joint):
    few = joint.idata.isel(draw=slice(10), missing_dims="ignore")
    ours = few["log_likelihood"].to_dataset()
    del few["log_likelihood"]
    quiet = {"model": shared, "progressbar": False, "extend_inferencedata": False}
    xr.testing.assert_allclose(pm.compute_log_likelihood(few, **quiet), ours)
    replicas = pm.sample_posterior_predictive(few, random_seed=0, **quiet)["posterior_predictive"]
    assert replicas["a"].sum("a_observation").mean() == pytest.approx(40, rel=0.2)
    prior = pm.sample_prior_predictive(20, model=shared, random_seed=0)["prior_predictive"]
    assert prior["b"].shape == (1, 20, 8)
    assert set(joint.idata["log_prior"]) == {"beta", "total"}


def test_a_joint_fit_saves_and_pickles(joint, tmp_path):
    joint.save(tmp_path / "joint.nc")
    for again in (srgm.load(tmp_path / "joint.nc"), pickle.loads(pickle.dumps(joint))):
        xr.testing.assert_equal(again.idata, joint.idata)
        assert again["b"].future_failures(3).equals(joint["b"].future_failures(3))
        assert again["b"].priors == {}


def test_draws_from_elsewhere_are_put_through_the_users_expressions(shared):
    idata = draws_of(total=45, beta=0.2)
    own = srgm.JointFit(shared, idata)["b"].idata["posterior"]
    np.testing.assert_allclose(own["N"], idata["posterior"]["total"] / 5)
    with pytest.raises(ValueError, match=r"several records \(a, b\).*JointFit"):
        srgm.Fit(shared, idata)
    with pytest.raises(ValueError, match="no draws of N"):
        srgm.JointFit(shared, draws_of(beta=0.2))


def test_a_variable_that_only_shares_a_parameters_name_is_not_mistaken_for_it():
    with pm.Model() as model:
        observe("a", COUNTS, N=2 * pm.LogNormal("N", 3, 1), beta=0.2)
    idata = draws_of(N=23)
    left = srgm.Fit(model, idata).expected_failures(1e9)
    np.testing.assert_allclose(left, 2 * idata["posterior"]["N"] * np.exp(-2))


def test_elements_of_a_vector_priors_and_own_curves_are_parameters():
    tanh = srgm.Curve("tanh", lambda t, xp, N, beta: N * xp.tanh(beta * t))
    with pm.Model(coords={"release": ["x", "y"]}) as model:
        totals = pm.LogNormal("totals", 3, 1, dims="release")
        observe("a", COUNTS, tanh, N=totals[0], beta=pm.Gamma.dist(2, 10))
        observe("b", TIMES, "nhgp", options={"curve": tanh}, N=totals[1], beta=0.2, kappa=1)
    fits = srgm.fit(model, seed=0, draws=50, chains=2)
    assert [fit.name for fit in fits.values()] == ["nhpp/tanh", "nhgp/tanh"]
    assert fits["a"].priors == {"beta": srgm.Prior("Gamma", alpha=2, beta=10)}
    of_model = fits.idata["posterior"]["totals"].sel(release="y")
    np.testing.assert_array_equal(fits["b"].idata["posterior"]["N"], of_model)


def test_a_variable_that_strays_out_of_range_has_no_probability():
    with pm.Model() as model:
        observe("a", COUNTS, "nhpp/unified", N=50, beta=0.2, lam=2, gamma=pm.Normal("gamma"))
    log_probability = model.compile_logp()
    assert np.isfinite(log_probability({"gamma": 0.4}))
    assert log_probability({"gamma": 0.6}) == -np.inf


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda: observe(COUNTS, "nhpp"), "name first"),
        (lambda: observe("a", COUNTS, n=pm.LogNormal("n")), "parameter of nhpp/exponential: 'n'"),
        (lambda: observe("a", COUNTS, N=pm.LogNormal("N", shape=2)), r"such as N\[0\]"),
        (lambda: observe("a", COUNTS, N=-3), "not possible"),
        (lambda: observe("a", COUNTS, options={"noise": "gamma"}), "option of nhpp"),
    ],
)
def test_slips_are_explained(slip, advice):
    with pm.Model(), pytest.raises((TypeError, ValueError), match=advice):
        slip()


def test_observe_needs_an_open_model_and_a_factory_points_to_it():
    with pytest.raises(TypeError, match=r"with pm\.Model"):
        observe("a", COUNTS)
    with pm.Model(), pytest.warns(UserWarning, match=r"models\.observe"):
        models.nhpp(COUNTS)


def test_the_fit_of_an_intervention_pickles_with_its_model():
    fit = srgm.fit(pm.do(models.nhpp(COUNTS), {"beta": 0.2}), seed=0, draws=50, chains=2)
    again = pickle.loads(pickle.dumps(fit))
    assert again.future_failures(3).equals(fit.future_failures(3))
    point = {"N_log__": 4.0}
    assert again.model.compile_logp()(point) == fit.model.compile_logp()(point)
    np.testing.assert_array_equal(fit.idata["posterior"]["beta"], 0.2)
