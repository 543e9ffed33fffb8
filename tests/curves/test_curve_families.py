"""Curves that take arguments, and the names by which curves are found."""

import pickle
from decimal import Decimal, getcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayes_srgm as srgm
from bayes_srgm.curves.catalogue.registry import ALIASES

NTDS = srgm.datasets.load("ntds")


def uniformised(t, starts, rates):
    """Return F and F′ by uniformisation, in 60 digits."""
    getcontext().prec = 60
    state, rates = [Decimal(x) for x in starts], [Decimal(x) for x in rates]
    top = rates[-1]
    chance, found, gone, density = (-top * Decimal(t)).exp(), 0, 0, 0
    for jumps in range(1, int(2 * float(top) * t) + 80):
        found, density = found + chance * gone, density + chance * top * state[-1]
        moved = [share * rate / top for share, rate in zip(state, rates, strict=True)]
        state = [s - out + into for s, out, into in zip(state, moved, [0, *moved], strict=False)]
        gone, chance = gone + moved[-1], chance * top * Decimal(t) / jumps
    return float(found), float(density)


@pytest.mark.parametrize(
    "rates",
    [
        [0.7],
        [1, 1, 1],
        [1, 1 + 1e-9, 1 + 1e-5],
        [1e-12, 0.5, 0.5, 9],
        [0.1, 0.3, 0.31, 2, 7],
        np.linspace(1, 2, 10),
    ],
)
def test_phase_type_keeps_its_digits_at_any_rates(rates):
    size, t = len(rates), np.geomspace(1e-6, 30, 14)
    starts = np.append(0.9, np.full(size - 1, 0.1) / max(size - 1, 1)) if size > 1 else np.ones(1)
    params = {f"beta_{j + 1}": rate for j, rate in enumerate(rates)}
    params |= {f"share_{j + 1}": starts[j] / starts[j:].sum() for j in range(size - 1)}
    known = srgm.assume(srgm.curves.phase_type(size), draws=1, N=1, **params)
    found, density = np.transpose([uniformised(x, starts, rates) for x in t])
    assert_allclose(known.expected_failures(t)[0, 0], found, rtol=1e-8)
    assert_allclose(known.intensity(t)[0, 0], density, rtol=1e-8)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["phase_type(2)", "hyper_erlang(1, 2)", "change_point(weibull)"])
def test_pymc_has_the_same_likelihood(name):
    model = srgm.models.nhpp(NTDS.bin(100), name)
    point = model.initial_point()
    values = model.compile_fn(
        model.replace_rvs_by_values(model.free_RVs), inputs=model.value_vars, mode="FAST_COMPILE"
    )(point)
    params = dict(zip([rv.name for rv in model.free_RVs], map(float, values), strict=True))
    expected = srgm.mle(srgm.models.nhpp(NTDS.bin(100), name, params)).log_likelihood
    assert model.compile_logp(model.observed_RVs, mode="FAST_COMPILE")(point) == pytest.approx(
        expected
    )


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_families_are_compared_and_saved_by_name(tmp_path):
    names = ["nhpp/phase_type(2)", "nhpp/hyper_erlang(1, 2)", "nhpp/change_point(exponential)"]
    study = srgm.compare(NTDS, names, seed=1, progress=False)
    assert list(study.fits) == names
    study.save(tmp_path / "study.nc")
    for twin in (srgm.load(tmp_path / "study.nc"), pickle.loads(pickle.dumps(study))):
        assert twin.future_failures(100).equals(study.future_failures(100))


def test_the_time_of_a_change_is_inferred():
    rises = np.diff(200 * -np.expm1(-0.01 * np.interp(np.arange(41), [0, 25, 40], [0, 25, 115])))
    data = srgm.FailureCounts(np.random.default_rng(0).poisson(5 * rises))
    fit = srgm.fit(srgm.models.nhpp(data, srgm.curves.change_point()), seed=1, progress=False)
    assert fit.diagnostics.converged
    assert fit.idata["posterior"]["tau"].median() == pytest.approx(25, abs=0.5)
    assert fit.idata["posterior"]["rho"].median() == pytest.approx(6, rel=0.25)


def tanh(t, xp, N, beta):
    return N * xp.tanh(beta * t)


def test_a_change_point_goes_on_a_users_curve():
    curve = pickle.loads(pickle.dumps(srgm.curves.change_point(srgm.Curve("tanh", tanh))))
    known = srgm.assume(curve, draws=1, N=9, beta=0.1, tau=2, rho=3)
    assert known.expected_failures(4).item() == pytest.approx(9 * np.tanh(0.8))
    assert known.intensity(4).item() == pytest.approx(2.7 / np.cosh(0.8) ** 2)


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_a_users_curve_is_enough_to_load_its_change_point(tmp_path):
    own = srgm.Curve("tanh", tanh)
    model = srgm.models.nhpp(NTDS, srgm.curves.change_point(own), {"tau": 250})
    fit = srgm.fit(model, seed=1, draws=100)
    fit.save(tmp_path / "fit.nc")
    assert srgm.load(tmp_path / "fit.nc", curves=[own]).fitted(300).equals(fit.fitted(300))


def test_the_literatures_names_are_ours():
    assert not set(ALIASES) & set(srgm.curves.names())
    assert set(ALIASES.values()) <= set(srgm.curves.names())
    assert srgm.curves.get("Goel-Okumoto") is srgm.curves.get("exponential")
    assert srgm.curves.get("change_point( Crow AMSAA )") is srgm.curves.change_point("power_law")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("goel_okumotto", "Did you mean 'goel_okumoto'"),
        ("phase_type", r"Did you mean 'phase_type\(3\)'"),
        ("weibull(2)", "Did you mean 'weibull'"),
        ("change_point(weibul)", "Did you mean 'weibull'"),
        ("phase_type(0)", "whole number from 1 to 10"),
        ("phase_type(2, 3)", "whole number from 1 to 10"),
        ("hyper_erlang(1, 2.5)", "An order is"),
    ],
)
def test_a_wrong_name_gets_a_remedy(name, message):
    with pytest.raises(ValueError, match=message):
        srgm.curves.get(name)
