import math
import pickle

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import integrate, stats

import bayes_srgm as srgm
from bayes_srgm.curves.catalogue import unified
from bayes_srgm.models.graph.namespace import PYTENSOR

T = np.array([0.01, 0.3, 1.0, 2.5, 7.0])
X = 0.6 * T


def truncated(law):
    return (law.cdf(X) - law.cdf(0)) / law.sf(0)


def naive_unified(t, beta, gamma, lam):
    a = lambda t: (1 - gamma * lam * np.exp(-beta * t)) ** (1 / gamma)  # noqa: E731
    return (a(t) - a(0)) / (1 - a(0))


def concurrent_by_ode():
    def slope(t, found):
        return 0.6 * (10 + 40 * min(t / 2, 1) - found)

    return integrate.solve_ivp(slope, (0, 7), [0], t_eval=T, rtol=1e-11, atol=1e-12).y[0] / 50


def debugging(content, lam=0):
    """Solve the equation of imperfect debugging for a fault content that is 1 at its ceiling."""

    def slope(t, found):
        return 0.6 / (1 + lam * np.exp(-0.6 * t)) * (content(t) - found)

    return integrate.solve_ivp(slope, (0, 7), [0], t_eval=T, rtol=1e-12, atol=1e-14).y[0]


def with_effort(spent):
    return (1 - np.exp(-3 * spent)) / (1 - np.exp(-3))


E = stats.expon.cdf(X)
SHARES = {
    "exponential": ({}, stats.expon.cdf(X)),
    "delayed_s": ({}, stats.gamma.cdf(X, 2)),
    "inflection_s": ({"lam": 4}, truncated(stats.logistic(np.log(4)))),
    "gompertz": ({"lam": 4}, truncated(stats.gumbel_r(np.log(4)))),
    "unified": ({"gamma": -2.5, "lam": 4}, naive_unified(T, 0.6, -2.5, 4)),
    "log_logistic": ({"shape": 1.7}, stats.fisk.cdf(X, 1.7)),
    "rayleigh": ({}, stats.weibull_min.cdf(X, 2)),
    "weibull": ({"shape": 0.7}, stats.weibull_min.cdf(X, 0.7)),
    "gamma": ({"shape": 0.7}, stats.gamma.cdf(X, 0.7)),
    "pareto": ({"shape": 1.7}, stats.lomax.cdf(X, 1.7)),
    "log_normal": ({"sigma": 1.7}, stats.lognorm.cdf(X, 1.7)),
    "truncated_normal": ({"location": 1.2}, truncated(stats.norm(1.2))),
    "frechet": ({"shape": 0.7}, stats.invweibull.cdf(X, 0.7)),
    "truncated_min_gumbel": ({"lam": 0.1}, truncated(stats.gumbel_l(-np.log(0.1)))),
    "concurrent_development": ({"initial": 10, "tau": 2}, concurrent_by_ode()),
    "pham_zhang": (
        {"alpha": 0.6, "lam": 4, "w": 0.7},
        debugging(lambda t: 1 - 0.7 * np.exp(-0.6 * t), 4),
    ),
    "wang": ({"lam": 4}, E * (1 + 4 * np.e) / (1 + 4 * np.exp(E))),
    "yamada_exponential": ({"r": 3}, with_effort(E)),
    "yamada_rayleigh": ({"r": 3}, with_effort(1 - np.exp(-(X**2)))),
    "logistic_effort": ({"lam": 4, "r": 3}, with_effort(E / (1 + 4 * np.exp(-X)))),
}
CONTENT = {"a": 50, "beta": 0.6, "alpha": 0.1}
CASES = {
    name: ({"N": 50, "beta": 0.6, **own}, 50 * share) for name, (own, share) in SHARES.items()
} | {
    "hyperexponential": (
        {"N": 50, "beta_fast": 3, "beta_slow": 0.6, "share_fast": 0.3},
        50 * (0.3 * stats.expon.cdf(3 * T) + 0.7 * stats.expon.cdf(X)),
    ),
    "power_law": ({"beta": 0.6, "shape": 0.7}, X**0.7),
    "log_poisson": ({"scale": 50, "beta": 0.6}, 50 * np.log(1 + X)),
    "yamada_imperfect_1": (CONTENT, 50 * debugging(lambda t: np.exp(0.1 * t))),
    "yamada_imperfect_2": (CONTENT, 50 * debugging(lambda t: 1 + 0.1 * t)),
    "pham_nordmann_zhang": (CONTENT | {"lam": 4}, 50 * debugging(lambda t: 1 + 0.1 * t, 4)),
    "phase_type(2)": (
        {"N": 50, "beta_1": 0.6, "beta_2": 0.6, "share_1": 0.3},
        50 * (0.3 * stats.gamma.cdf(X, 2) + 0.7 * E),
    ),
    "hyper_erlang(1, 3)": (
        {"N": 50, "beta_1": 2, "beta_2": 0.6, "share_1": 0.3},
        50 * (0.3 * stats.expon.cdf(2 * T) + 0.7 * stats.gamma.cdf(X, 3)),
    ),
    "change_point(weibull)": (
        {"N": 50, "beta": 0.6, "shape": 0.7, "tau": 2, "rho": 3},
        50 * stats.weibull_min.cdf(0.6 * np.where(T < 2, T, 2 + 3 * (T - 2)), 0.7),
    ),
    "change_point(change_point(power_law))": (
        {"beta": 0.6, "shape": 1, "tau": 3, "rho": 5, "tau_2": 0.5, "rho_2": 2},
        0.6 * np.interp(T, [0, 0.5, 1.75, 7], [0, 0.5, 3, 55.5]),
    ),
}


def test_every_curve_is_covered():
    assert set(CASES) >= set(srgm.curves.names())


@pytest.mark.parametrize("name", CASES)
def test_curve_matches_an_independent_formula(name):
    params, expected = CASES[name]
    curve = srgm.curves.get(name)
    np.testing.assert_allclose(curve(T, **params), expected, rtol=1e-7)
    assert curve(0, **params) == 0
    assert curve(np.inf, **params) == (50 if curve.bounded else np.inf)
    assert pickle.loads(pickle.dumps(curve)) is curve


@pytest.mark.parametrize("name", CASES)
def test_rate_is_the_slope_and_both_are_defined_everywhere(name):
    params, _ = CASES[name]
    curve, known = srgm.curves.get(name), srgm.assume(name, draws=1, **params)
    slope = (curve(T * (1 + 1e-6), **params) - curve(T * (1 - 1e-6), **params)) / (2e-6 * T)
    np.testing.assert_allclose(known.intensity(T)[0, 0], slope, rtol=1e-5, atol=1e-8)
    extremes = [0, 1e-200, 1e-20, 1e5, 1e30, 1e200]
    assert (np.diff(known.expected_failures(extremes)[0, 0]) >= 0).all()
    assert (known.intensity(extremes) >= 0).all()


@pytest.mark.parametrize(
    ("gamma", "lam", "other", "params"),
    [
        (1, 0.4, "exponential", {}),
        (-3, 1e-12, "exponential", {}),
        (-1, 4, "inflection_s", {"lam": 4}),
        (0, 4, "gompertz", {"lam": 4}),
        (1e-9, 4, "gompertz", {"lam": 4}),
    ],
)
def test_unified_curve_contains_the_named_ones(gamma, lam, other, params):
    ours = srgm.curves.get("unified")(T, N=50, beta=0.6, gamma=gamma, lam=lam)
    np.testing.assert_allclose(ours, srgm.curves.get(other)(T, N=50, beta=0.6, **params), rtol=1e-7)


@pytest.mark.parametrize("gamma", [0.3, 1, 3, 49])
def test_unified_curve_at_the_edge(gamma):
    ours = srgm.curves.get("unified")(T, N=1, beta=0.6, gamma=gamma, lam=1 / gamma)
    np.testing.assert_allclose(ours, (1 - np.exp(-X)) ** (1 / gamma), rtol=1e-7)


def test_unified_gradient_is_smooth_through_zero():
    gamma = pt.dscalar()
    tail = unified.log_tail(T, PYTENSOR, 0.6, 4.0, gamma).sum()
    slope = pytensor.function([gamma], pt.grad(tail, gamma), mode="FAST_COMPILE")
    either_side = [np.log1p(-naive_unified(T, 0.6, g, 4)).sum() for g in (-1e-4, 1e-4)]
    for value in (0.0, 1e-12, -2e-5, 3e-5):
        assert slope(value) == pytest.approx(np.diff(either_side)[0] / 2e-4, rel=1e-3)


def test_inflection_point_is_where_the_rate_peaks():
    params = {"N": 50, "beta": 0.6, "gamma": -2.5, "lam": 4}
    t = np.linspace(0, 8, 80001)
    heights = 50 * naive_unified(t, 0.6, -2.5, 4)
    peak = np.argmax(np.gradient(heights))
    np.testing.assert_allclose(
        srgm.curves.inflection_point(**params), [t[peak], heights[peak]], rtol=1e-3
    )
    assert np.isnan(srgm.curves.inflection_point(50, 0.6, 0.5, 0.9)).all()


@pytest.mark.parametrize(("gamma", "lam"), [(-2.5, 4), (0, 2), (0.5, 1.5), (2, 0.3)])
def test_differential_form_solves_to_the_same_curve(gamma, lam):
    params = {"N": 50, "beta": 0.6, "gamma": gamma, "lam": lam}
    form = srgm.curves.to_differential(**params)
    solved = integrate.solve_ivp(
        lambda t, y: form["alpha"] * np.exp(-0.6 * t) * (y + form["delta"]) ** (1 - gamma),
        (0, 7), [0], t_eval=T, rtol=1e-10, atol=1e-12,
    )  # fmt: skip
    np.testing.assert_allclose(solved.y[0], srgm.curves.get("unified")(T, **params), rtol=1e-6)
    assert srgm.curves.from_differential(**form) == pytest.approx(params)


def test_own_curve_fits_like_the_built_in_one():
    own = srgm.Curve("mine", lambda t, xp, N, beta: N * (1 - xp.exp(-beta * t)))
    data = srgm.datasets.load("sys3")
    ours, theirs = (srgm.fit(srgm.models.nhgp(data, c), seed=1) for c in (own, "exponential"))
    assert ours.log_evidence == pytest.approx(theirs.log_evidence, abs=0.1)
    assert ours.reliability(5000).mean() == pytest.approx(
        theirs.reliability(5000).values.mean(), abs=0.02
    )


@pytest.mark.parametrize(
    ("mean", "message"),
    [
        (lambda t, N, beta: N * t, "then xp"),
        (lambda t, xp, N, beta: N * xp.exp(-beta * t), "start at 0 and rise"),
        (lambda t, xp, N, beta: N * t * xp.exp(-beta * t), "not their rate"),
        (lambda t, xp, N, beta: N / (1 + xp.exp(-beta * t)), "starts at 75"),
        (lambda t, xp, N, beta: N * xp.sqrt(xp.tanh(beta * t) - 0.1), "no value"),
        (lambda t, xp, N, beta: N * min(beta * t, 1), "xp.minimum for min"),
        (lambda t, xp, N, beta: N * xp.log1p(beta * t), "stands for the ceiling"),
        (lambda t, xp, N, speed: N * xp.tanh(speed * t), "no default prior for speed"),
    ],
)
def test_faulty_curve_is_refused(mean, message):
    with pytest.raises(ValueError, match=message):
        srgm.Curve("faulty", mean)


def test_a_formula_for_single_numbers_is_told_to_use_xp():
    with pytest.raises(TypeError, match=r"xp\.exp for math\.exp"):
        srgm.Curve("scalar", lambda t, xp, N, beta: N * (1 - math.exp(-beta * t)))
    with pytest.raises(AttributeError, match="xp has no 'ln'"):
        srgm.Curve("scalar", lambda t, xp, beta: xp.ln(1 + beta * t))
    # This one fails only when it is given many values of a parameter.
    curve = srgm.Curve("scalar", lambda t, xp, N, beta: N * (1 - math.exp(-beta) ** t))
    with pytest.raises(TypeError, match=r"xp\.exp for math\.exp"):
        srgm.mle(srgm.models.nhpp(srgm.datasets.load("ntds"), curve))


def test_a_default_prior_of_the_wrong_kind_is_not_called_missing():
    with pytest.raises(ValueError, match=r"must be a Prior, .* not tuple"):
        srgm.Curve("mine", lambda t, xp, N, k: N * xp.tanh(k * t), {"k": (0.5, 2)})


@pytest.mark.parametrize("factory", [srgm.models.nhpp, srgm.models.drifting_bursts])
def test_a_formula_that_overflows_far_ahead_is_named_as_the_cause(factory):
    curve = srgm.Curve("big", lambda t, xp, N, beta: N * xp.expm1(beta * t) / xp.exp(beta * t))
    fit = srgm.fit(factory(srgm.datasets.load("tohma"), curve), seed=1, draws=100)
    with pytest.raises(FloatingPointError, match="overflows"):
        fit.future_failures(1e6)


def test_a_prior_for_no_parameter_is_not_ignored_quietly():
    with pytest.warns(srgm.DoubtfulResultWarning, match="no parameter 'bta'"):
        srgm.Curve(
            "mine", lambda t, xp, N, beta: N * xp.tanh(beta * t), {"bta": srgm.Prior.between(1, 2)}
        )
