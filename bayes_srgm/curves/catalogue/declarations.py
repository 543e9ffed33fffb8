"""The built-in curves. A bounded one gives ln(1 − F) and then ln F′, where Λ = N·F."""

from typing import Any

import numpy as np

from bayes_srgm._core.arrays import Array, Namespace, Tensor
from bayes_srgm.curves.catalogue import concurrent_development, imperfect_debugging, unified
from bayes_srgm.curves.catalogue.change_point import change_point
from bayes_srgm.curves.catalogue.phase_type import hyper_erlang, phase_type
from bayes_srgm.curves.catalogue.registry import FAMILIES, declare, declare_bounded, get, names
from bayes_srgm.curves.catalogue.testing_effort import declare_effort
from bayes_srgm.curves.curve import pace_prior
from bayes_srgm.priors.prior import Limit, Prior, log_normal

__all__ = ["get", "names"]

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
# A shape or a λ of 1 is the border between concave and S-shaped, so neither is favoured.
_SHAPE = log_normal(1, 0.5)
_LAMBDA = log_normal(1, 2)


def _log(t: Array, xp: Namespace, beta: Tensor) -> Tensor:
    """Return ln βt with one logarithm for each time and each draw, not for each pair."""
    return xp.log(beta) + xp.log(t)


def _power(t: Array, xp: Namespace, beta: Tensor, exponent: Tensor) -> Tensor:
    return xp.exp(exponent * _log(t, xp, beta))


def _growing_content(n: int, end: float) -> dict[str, Prior]:
    """A priori, testing starts with about n faults, and adds a fifth as many by its end."""
    alpha = log_normal(0.2 / end, 1.2)
    return {"a": log_normal(n, 1), "beta": pace_prior(end, 3), "alpha": alpha, "lam": _LAMBDA}


def _whole_numbers(text: str) -> list[Any]:
    """Read a name's arguments. What is not a whole number is left for its function to refuse."""
    return [int(word) if word.strip().isdecimal() else word for word in text.split(",")]


declare_bounded(
    "exponential",
    lambda t, xp, beta: -beta * t,
    lambda t, xp, beta: xp.log(beta) - beta * t,
)
declare_bounded(
    "delayed_s",
    lambda t, xp, beta: xp.log1p(beta * t) - beta * t,
    lambda t, xp, beta: 2 * xp.log(beta) + xp.log(t) - beta * t,
    lambda n, end: {"beta": pace_prior(end, 4)},
)
declare_bounded(
    "inflection_s",
    lambda t, xp, beta, lam: -beta * t - xp.log1p(lam / (1 + lam) * xp.expm1(-beta * t)),
    lambda t, xp, beta, lam: (
        xp.log(beta * (1 + lam)) - beta * t - 2 * xp.log1p(lam * xp.exp(-beta * t))
    ),
    {"lam": _LAMBDA},
)
declare_bounded(
    "gompertz",
    lambda t, xp, beta, lam: xp.log1mexp(-lam * xp.exp(-beta * t) - 1e-300) - xp.log1mexp(-lam),
    lambda t, xp, beta, lam: (
        xp.log(beta * lam) - xp.log1mexp(-lam) - beta * t - lam * xp.exp(-beta * t)
    ),
    {"lam": _LAMBDA},
)
declare_bounded(
    "unified",
    unified.log_tail,
    unified.log_density,
    {"lam": _LAMBDA, "gamma": Prior("Normal", mu=0, sigma=2)},
    unified.LIMITS,
)
declare_bounded(
    "log_logistic",
    lambda t, xp, beta, shape: -xp.log1p(_power(t, xp, beta, shape)),
    lambda t, xp, beta, shape: (
        xp.log(shape / t) + shape * _log(t, xp, beta) - 2 * xp.log1p(_power(t, xp, beta, shape))
    ),
    {"shape": _SHAPE},
)
declare_bounded(
    "rayleigh",
    lambda t, xp, beta: -((beta * t) ** 2),
    lambda t, xp, beta: xp.log(2 * beta**2) + xp.log(t) - (beta * t) ** 2,
)
declare_bounded(
    "weibull",
    lambda t, xp, beta, shape: -_power(t, xp, beta, shape),
    lambda t, xp, beta, shape: (
        xp.log(shape * beta) + (shape - 1) * _log(t, xp, beta) - _power(t, xp, beta, shape)
    ),
    {"shape": _SHAPE},
)
declare_bounded(
    "hyperexponential",
    lambda t, xp, beta_fast, beta_slow, share_fast: (
        xp.log1p(share_fast * xp.expm1((beta_slow - beta_fast) * t)) - beta_slow * t
    ),
    lambda t, xp, beta_fast, beta_slow, share_fast: xp.logaddexp(
        xp.log(share_fast * beta_fast) - beta_fast * t,
        xp.log((1 - share_fast) * beta_slow) - beta_slow * t,
    ),
    lambda n, end: {
        "beta_fast": pace_prior(end, 8),
        "beta_slow": pace_prior(end),
        "share_fast": Prior("LogitNormal", mu=0, sigma=1.5),
    },
    (
        Limit("beta_slow", given="beta_fast", upper=lambda fast: fast),
        Limit("beta_fast", given="beta_slow", lower=lambda slow: slow),
    ),
)
declare_bounded(
    "gamma",
    lambda t, xp, beta, shape: xp.log_gammaincc(shape, beta * t),
    lambda t, xp, beta, shape: (
        xp.log(beta) - xp.gammaln(shape) + (shape - 1) * _log(t, xp, beta) - beta * t
    ),
    {"shape": _SHAPE},
)
declare_bounded(
    "pareto",
    lambda t, xp, beta, shape: -shape * xp.log1p(beta * t),
    lambda t, xp, beta, shape: xp.log(shape * beta) - (shape + 1) * xp.log1p(beta * t),
    {"shape": log_normal(1, 1)},
)
declare_bounded(
    "log_normal",
    lambda t, xp, beta, sigma: xp.log_ndtr(-_log(t, xp, beta) / sigma),
    lambda t, xp, beta, sigma: (
        -0.5 * (_log(t, xp, beta) / sigma) ** 2 - xp.log(sigma * t) - _LOG_ROOT_TWO_PI
    ),
    {"sigma": log_normal(1.5, 0.5)},
)
declare_bounded(
    "truncated_normal",
    lambda t, xp, beta, location: xp.log_ndtr(location - beta * t) - xp.log_ndtr(location),
    lambda t, xp, beta, location: (
        xp.log(beta) - xp.log_ndtr(location) - _LOG_ROOT_TWO_PI - 0.5 * (beta * t - location) ** 2
    ),
    {"location": Prior("Normal", mu=0, sigma=1.5)},
)
declare_bounded(
    "frechet",
    lambda t, xp, beta, shape: xp.log1mexp(-_power(t, xp, beta, -shape)),
    lambda t, xp, beta, shape: (
        xp.log(shape * beta) - (shape + 1) * _log(t, xp, beta) - _power(t, xp, beta, -shape)
    ),
    {"shape": log_normal(0.5, 0.7)},
)
declare_bounded(
    "truncated_min_gumbel",
    lambda t, xp, beta, lam: -lam * xp.expm1(beta * t),
    lambda t, xp, beta, lam: xp.log(beta * lam) + beta * t - lam * xp.expm1(beta * t),
    {"lam": _LAMBDA},
)
declare(
    "concurrent_development",
    concurrent_development.mean,
    concurrent_development.log_rate,
    lambda n, end: {
        "initial": Prior("HalfNormal", sigma=n),
        "beta": pace_prior(end, 3),
        "tau": log_normal(end / 2, 1),
    },
    concurrent_development.LIMITS,
)
declare(
    "power_law",
    lambda t, xp, beta, shape: _power(t, xp, beta, shape),
    lambda t, xp, beta, shape: xp.log(shape * beta) + (shape - 1) * _log(t, xp, beta),
    # To reach n failures by T needs ln βT = ln n / shape, so the prior widens with ln n.
    lambda n, end: {"beta": log_normal(n / end, 1 + np.log(n) / 2), "shape": _SHAPE},
)
declare(
    "log_poisson",
    lambda t, xp, scale, beta: scale * xp.log1p(beta * t),
    lambda t, xp, scale, beta: xp.log(scale * beta) - xp.log1p(beta * t),
    lambda n, end: {"scale": log_normal(n, 1), "beta": pace_prior(end, 4)},
)
declare(
    "yamada_imperfect_1",
    imperfect_debugging.exponential_mean,
    imperfect_debugging.exponential_log_rate,
    _growing_content,
)
declare(
    "yamada_imperfect_2",
    lambda t, xp, a, beta, alpha: imperfect_debugging.linear_mean(t, xp, a, beta, alpha, 0.0),
    lambda t, xp, a, beta, alpha: imperfect_debugging.linear_log_rate(t, xp, a, beta, alpha, 0.0),
    _growing_content,
)
declare(
    "pham_nordmann_zhang",
    imperfect_debugging.linear_mean,
    imperfect_debugging.linear_log_rate,
    _growing_content,
)
declare_bounded(
    "pham_zhang",
    imperfect_debugging.saturating_log_tail,
    imperfect_debugging.saturating_log_density,
    lambda n, end: {
        "beta": pace_prior(end, 4),
        "alpha": pace_prior(end),
        "lam": _LAMBDA,
        "w": Prior("LogitNormal", mu=0, sigma=1.5),
    },
)
declare_bounded(
    "wang",
    imperfect_debugging.wang_log_tail,
    imperfect_debugging.wang_log_density,
    {"lam": _LAMBDA},
)
declare_effort("yamada_exponential", effort="exponential")
declare_effort("yamada_rayleigh", effort="rayleigh")
declare_effort("logistic_effort", effort="inflection_s")

FAMILIES["phase_type"] = lambda text: phase_type(*_whole_numbers(text.replace(",", " "))), "3"
FAMILIES["hyper_erlang"] = lambda text: hyper_erlang(*_whole_numbers(text)), "1, 2"
FAMILIES["change_point"] = change_point, "exponential"
