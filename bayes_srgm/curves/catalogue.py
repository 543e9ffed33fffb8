"""The built-in curves. A bounded one gives ln(1 − F) and then ln F′, where Λ = N·F."""

import numpy as np

from bayes_srgm.arrays import Array, Namespace, Tensor
from bayes_srgm.curves import concurrent, unified
from bayes_srgm.curves.builtin import declare, declare_bounded, get, names
from bayes_srgm.curves.curve import pace_prior
from bayes_srgm.priors.limits import Limit
from bayes_srgm.priors.prior import Prior, log_normal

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
    concurrent.mean,
    concurrent.log_rate,
    lambda n, end: {
        "initial": Prior("HalfNormal", sigma=n),
        "beta": pace_prior(end, 3),
        "tau": log_normal(end / 2, 1),
    },
    concurrent.LIMITS,
)
declare(
    "power_law",
    lambda t, xp, beta, shape: _power(t, xp, beta, shape),
    lambda t, xp, beta, shape: xp.log(shape * beta) + (shape - 1) * _log(t, xp, beta),
    # Passing through the count takes ln βT = ln n / shape, so the spread grows with ln n.
    lambda n, end: {"beta": log_normal(n / end, 1 + np.log(n) / 2), "shape": _SHAPE},
)
declare(
    "log_poisson",
    lambda t, xp, scale, beta: scale * xp.log1p(beta * t),
    lambda t, xp, scale, beta: xp.log(scale * beta) - xp.log1p(beta * t),
    lambda n, end: {"scale": log_normal(n, 1), "beta": pace_prior(end, 4)},
)
