"""A prior is the same wherever it comes from, and in both samplers."""

import inspect
from unittest.mock import Mock

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import Prior, models
from bayes_srgm.priors.conversion import as_prior
from bayes_srgm.priors.prior import Confined, support
from benchmarks import nuts

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

COUNTS = srgm.FailureCounts([9, 7, 8, 4, 5, 2, 3, 1, 1, 0])
TIMES = srgm.FailureTimes([0.3, 0.9, 1.2, 2.5, 3.1, 5.0, 8.4], end=12)
FACTORIES = [
    factory
    for factory in map(models.__dict__.get, models.__all__)
    if "priors" in inspect.signature(factory).parameters
    and next(iter(inspect.signature(factory).parameters)) == "data"
    and factory not in (models.named, models.time_to_close)
]


@pytest.fixture
def no_compiler():
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


def built(factory, *arguments):
    try:
        return factory(TIMES, *arguments)
    except srgm.DataError:
        return factory(COUNTS, *arguments)


@pytest.mark.parametrize(
    ("factory", "arguments"),
    [(f, ()) for f in FACTORIES] + [(models.nhpp, (curve,)) for curve in srgm.curves.names()],
)
def test_every_variable_with_an_edge_has_a_transform(factory, arguments):
    model = built(factory, *arguments)
    for name, prior in models.priors(model).items():
        if np.isfinite(support(prior)).any():
            assert model.rvs_to_transforms[model[name]] is not None, name


@pytest.mark.usefixtures("no_compiler")
@pytest.mark.parametrize(
    ("factory", "prior"),
    [
        (models.nhpp, Prior("LogNormal", mu=7, sigma=2, lower=100, upper=300)),
        (models.stochastic_gompertz, Prior.between(10, 45)),
        (models.stochastic_gompertz, Prior("Uniform", lower=0, upper=79)),
    ],
)
def test_pymc_starts_where_the_model_is_possible(factory, prior):
    model = factory(COUNTS, priors={"N": prior})
    assert np.isfinite(model.compile_logp()(model.initial_point()))


@pytest.mark.usefixtures("no_compiler")
@pytest.mark.parametrize("prior", [None, Prior.between(100, 600)])
def test_the_stochastic_gompertz_has_one_prior_that_ignores_the_floor(prior):
    data = srgm.datasets.load("tohma").truncate(70)
    model = models.stochastic_gompertz(data, {"N": prior} if prior else None)
    own = models.priors(model)["N"]
    assert own == (prior or models.priors(models.nhpp(data))["N"])
    expected = stats.lognorm.logpdf(500, own.params["sigma"], scale=np.exp(own.params["mu"]))
    assert pm.logp(model["N"], 500.0).eval() == pytest.approx(expected)
    if prior:
        plain = srgm.fit(model, seed=0, draws=200).log_evidence
        with model:
            pm.Deterministic("left", model["N"] - data.n_failures)
        assert srgm.fit(model, seed=0, draws=200).log_evidence == pytest.approx(plain, abs=0.15)


@pytest.mark.usefixtures("no_compiler")
@pytest.mark.parametrize(
    "make",
    [
        lambda: pm.Beta.dist(2, 3),
        lambda: pm.Cauchy.dist(1, 2),
        lambda: pm.ChiSquared.dist(3),
        lambda: pm.Exponential.dist(3),
        lambda: pm.Gamma.dist(mu=2, sigma=1),
        lambda: pm.Gumbel.dist(1, 2),
        lambda: pm.HalfCauchy.dist(2),
        lambda: pm.HalfNormal.dist(2),
        lambda: pm.HalfStudentT.dist(3, sigma=2),
        lambda: pm.InverseGamma.dist(2, 3),
        lambda: pm.Laplace.dist(1, 2),
        lambda: pm.Logistic.dist(1, 2),
        lambda: pm.LogitNormal.dist(1, 2),
        lambda: pm.LogNormal.dist(1, tau=4),
        lambda: pm.Normal.dist(1, 2),
        lambda: pm.Pareto.dist(2, 3),
        lambda: pm.StudentT.dist(3, mu=1, sigma=2),
        lambda: pm.Triangular.dist(1, 5, 2),
        lambda: pm.Truncated.dist(pm.Gamma.dist(2, 3), lower=1),
        lambda: pm.TruncatedNormal.dist(1, 2, lower=0, upper=4),
        lambda: pm.Uniform.dist(1, 3),
        lambda: pm.Wald.dist(2, 3),
        lambda: pm.Weibull.dist(2, 3),
    ],
)
def test_a_pymc_distribution_keeps_its_density(make):
    law = Confined(as_prior("x", make()))
    points = law.quantile(np.array([0.1, 0.5, 0.8]))
    np.testing.assert_allclose(law.log_density(points), pm.logp(make(), points).eval(), atol=1e-6)


@pytest.mark.parametrize(
    "frozen",
    [
        *[stats.beta(2, 3), stats.cauchy(1, 2), stats.chi2(3, scale=2), stats.expon(scale=2)],
        *[stats.expon(40, 2), stats.gamma(a=2, scale=3), stats.gumbel_r(1, 2), stats.norm(1, 2)],
        *[stats.halfcauchy(1, 2), stats.halfnorm(1, 2), stats.invgamma(2, scale=3)],
        *[stats.invgauss(2, scale=3), stats.laplace(1, 2), stats.logistic(1, 2), stats.t(3, 1, 2)],
        *[stats.lognorm(0.5, scale=90), stats.pareto(2, scale=3), stats.triang(0.2, 1, 4)],
        *[stats.truncnorm(-1, np.inf, 3, 2), stats.uniform(1, 2), stats.weibull_min(2, scale=3)],
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_scipy_distribution_keeps_its_density(frozen):
    points = frozen.ppf([0.1, 0.5, 0.8])
    ours = Confined(as_prior("x", frozen)).log_density(points)
    np.testing.assert_allclose(ours, frozen.logpdf(points))


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda: stats.gamma(2, loc=40), "moved by loc"),
        (lambda: stats.gamma, "not a frozen"),
        (lambda: stats.poisson(40), "SciPy's poisson.*observe"),
        (lambda: stats.norm([40, 50], 5), "several"),
        (lambda: pm.Poisson.dist(40), "PyMC's Poisson.*observe"),
        (lambda: pm.LogNormal.dist(pm.Normal.dist(4), 1), "numbers for parameters"),
        (lambda: 2 * pm.LogNormal.dist(), "observe"),
        (lambda: models.nhpp(COUNTS)["N"], "observe"),
    ],
)
def test_what_cannot_be_a_prior_says_what_can(make, advice):
    with pytest.raises(ValueError, match=advice):
        models.nhpp(COUNTS, priors={"N": make()})


@pytest.mark.usefixtures("no_compiler")
@pytest.mark.filterwarnings("ignore:`find_MAP` will")
@pytest.mark.slow
def test_pymc_finds_the_mode_under_drift():
    model = models.drifting_bursts(COUNTS, priors={"N": 45, "beta": 0.2, "strength": 1})
    start, log_probability = model.initial_point(), model.compile_logp(jacobian=False)
    peak = pm.find_MAP(model=model, progressbar=False)
    assert log_probability({key: peak[key] for key in start}) > log_probability(start) + 0.5


@pytest.mark.slow
def test_nuts_takes_options_and_agrees_with_the_default_sampler(monkeypatch):
    spy = Mock(wraps=nutpie.sample)
    monkeypatch.setattr(nutpie, "sample", spy)
    result = nuts.agreement(COUNTS, "nhpp/exponential", tune=600, max_treedepth=8)
    assert spy.call_args.kwargs.items() >= {"tune": 600, "maxdepth": 8}.items()
    assert result["divergences"] == 0
    assert result["largest_z"] < nuts.LARGEST_Z


def test_nuts_options_need_nuts():
    with pytest.raises(TypeError, match='sampler="nuts"'):
        srgm.fit(models.nhpp(COUNTS), target_accept=0.99)
