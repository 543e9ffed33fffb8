import numpy as np
import preliz as pz
import pymc as pm
import pytest

import bayes_srgm as srgm
from bayes_srgm import Prior
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from bayes_srgm.priors.families import FAMILIES
from bayes_srgm.priors.prior import Confined

DATA = srgm.datasets.load("ntds")
EXAMPLES = [
    ("Beta", {"alpha": 2, "beta": 3}),
    ("Beta", {"mu": 0.4, "sigma": 0.1}),
    ("Cauchy", {"alpha": 1, "beta": 2}),
    ("ChiSquared", {"nu": 3}),
    ("Exponential", {"lam": 2}),
    ("Exponential", {"scale": 2}),
    ("Gamma", {"alpha": 2, "beta": 3}),
    ("Gamma", {"mu": 2, "sigma": 3}),
    ("Gumbel", {"mu": 1, "beta": 2}),
    ("HalfCauchy", {"beta": 2}),
    ("HalfNormal", {"sigma": 2}),
    ("HalfStudentT", {"nu": 3, "sigma": 2}),
    ("InverseGamma", {"alpha": 2, "beta": 3}),
    ("InverseGamma", {"mu": 2, "sigma": 3}),
    ("Laplace", {"mu": 1, "b": 2}),
    ("Logistic", {"mu": 1, "s": 2}),
    ("LogitNormal", {"mu": 1, "sigma": 2}),
    ("LogNormal", {"mu": 1, "tau": 2}),
    ("Normal", {"mu": 1, "sigma": 2}),
    ("Pareto", {"alpha": 2, "m": 0.1}),
    ("StudentT", {"nu": 3, "mu": 1, "sigma": 2}),
    ("Triangular", {"lower": 0, "c": 1, "upper": 3}),
    ("TruncatedNormal", {"mu": -9, "sigma": 1, "lower": 0}),
    ("Uniform", {"lower": 0.1, "upper": 2}),
    ("Wald", {"mu": 2, "lam": 3}),
    ("Weibull", {"alpha": 2, "beta": 3}),
]


def test_every_family_is_covered():
    assert set(FAMILIES) <= {family for family, _ in EXAMPLES}


@pytest.mark.parametrize(("family", "params"), EXAMPLES)
def test_density_is_pymcs(family, params):
    x = np.array([0.2, 0.7])
    theirs = pm.logp(getattr(pm, family).dist(**params), x).eval(mode="FAST_COMPILE")
    np.testing.assert_allclose(Confined(Prior(family, **params)).log_density(x), theirs, rtol=1e-6)


@pytest.mark.parametrize("ends", [(40, 120), (-2, 1)])
def test_between_holds_the_stated_mass(ends):
    assert Prior.between(*ends).interval() == pytest.approx(ends)
    assert Prior.between(*ends, mass=0.5).interval(0.5) == pytest.approx(ends)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (pz.Gamma(mu=40, sigma=10), Prior("Gamma", alpha=16, beta=0.4)),
        (
            pz.Truncated(pz.Normal(50, 9), 35, 80),
            Prior("Normal", mu=50, sigma=9, lower=35, upper=80),
        ),
        (pz.TruncatedNormal(50, 9, 35, np.inf), Prior("Normal", mu=50, sigma=9, lower=35)),
        (pz.HalfStudentT(3, 40), Prior("HalfStudentT", nu=3, sigma=40)),
    ],
)
def test_preliz_distributions_are_accepted(given, expected):
    prior = srgm.models.priors(srgm.models.nhpp(DATA, priors={"N": given}))["N"]
    assert prior.interval() == pytest.approx(expected.interval())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Prior("Lognormal", mu=1, sigma=1), "Did you mean 'LogNormal'"),
        (lambda: Prior("LogNormal", mu=1), "takes mu, sigma"),
        (lambda: Prior("LogNormal", mu=1, sigma=-1), "not a distribution"),
        (lambda: Prior("Uniform", lower=2, upper=1), "not a distribution"),
        (lambda: Prior.between(5, 2), "lower < upper"),
        (lambda: srgm.models.nhgp(DATA, priors={"kapa": 1}), "Choose from: N, beta, kappa"),
        (lambda: srgm.models.nhpp(DATA, priors={"N": "many"}), "Give a bayes_srgm.Prior"),
        (lambda: srgm.models.nhpp(DATA, priors={"beta": 0}), "beta = 0 is not possible"),
        (lambda: srgm.models.nhpp(DATA, priors={"N": np.nan}), "not possible"),
        (lambda: srgm.models.nhpp(DATA, "unified", {"gamma": 2, "lam": 1}), "not possible"),
        (
            lambda: srgm.models.nhpp(DATA, priors={"N": Prior("Uniform", lower=-2, upper=-1)}),
            "no value",
        ),
    ],
)
def test_bad_priors_are_refused_with_the_cause(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_priors_print_with_their_intervals():
    text = str(
        srgm.models.priors(
            srgm.models.nhpp(DATA, priors={"N": Prior.between(40, 120), "beta": 0.01})
        )
    )
    assert "90 % between 40 and 120" in text
    assert "beta = 0.01" in text


@pytest.mark.parametrize("name", [*DEFAULT_MODELS[::2], "nhigp/unified", "nhgp/power_law"])
def test_defaults_give_the_same_answers_in_any_time_unit(name):
    days, seconds = (
        srgm.compare(srgm.FailureTimes(DATA.times * unit, 900 * unit), [name], seed=3).fits[name]
        for unit in (1, 86400)
    )
    assert seconds.reliability(30 * 86400).mean() == pytest.approx(
        days.reliability(30).values.mean(), abs=0.015
    )
    jacobian = DATA.n_failures * np.log(86400)
    assert seconds.log_evidence + jacobian == pytest.approx(days.log_evidence, abs=0.1)


def test_fixing_one_side_of_a_constraint_confines_the_other():
    fit = srgm.fit(srgm.models.nhpp(DATA, "unified", {"gamma": 2}), seed=0)
    assert 0 < fit.idata["posterior"]["lam"].max() <= 0.5
    assert "gamma" not in fit.idata["posterior"]
