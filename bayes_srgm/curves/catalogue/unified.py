"""Furuyama's unified curve, of which the exponential, Gompertz and inflection S are cases.

Λ(t) = N (A(t) − A(0)) / (1 − A(0)), where A(t) = (1 − γλe^(−βt))^(1/γ) and γλ ≤ 1.
"""

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm._core.arrays import NUMPY, TINY, Array, Namespace, Tensor
from bayes_srgm.priors.prior import Limit

LIMITS = (
    Limit("gamma", given="lam", upper=lambda lam: 1 / lam),
    Limit("lam", given="gamma", upper=lambda gamma: 1 / gamma if gamma > 0 else np.inf),
)
_SERIES_BELOW = 1e-4
# A(0) = (1 − γλ)^(1/γ) is so steep at γλ = 1 that rounding in γ · (1/γ) would show.
_EDGE = 1 - 1e-15


def _log_a(xp: Namespace, gamma: Tensor, q: Tensor) -> Tensor:
    """Return ln A where λe^(−βt) = q. The value and the gradient are smooth through γ = 0."""
    x = gamma * q
    small = xp.abs(x) < _SERIES_BELOW
    away = xp.where(small, 0.5, xp.where(x > _EDGE, 1.0, x))
    return q * xp.where(small, -1 - x * (1 / 2 + x * (1 / 3 + x / 4)), xp.log1p(-away) / away)


def log_tail(t: Array, xp: Namespace, beta: Tensor, lam: Tensor, gamma: Tensor) -> Tensor:
    """Return ln(1 − Λ(t)/N)."""
    now = _log_a(xp, gamma, xp.maximum(lam * xp.exp(-beta * t), TINY))
    return xp.log1mexp(now) - xp.log1mexp(_log_a(xp, gamma, lam))


def log_density(t: Array, xp: Namespace, beta: Tensor, lam: Tensor, gamma: Tensor) -> Tensor:
    """Return ln(Λ′(t)/N)."""
    now = xp.maximum(_log_a(xp, gamma, lam * xp.exp(-beta * t)), -1e300)
    start = _log_a(xp, gamma, lam)
    return xp.log(beta * lam) - xp.log1mexp(start) - beta * t + (1 - gamma) * now


def inflection_point(
    N: ArrayLike, beta: ArrayLike, gamma: ArrayLike, lam: ArrayLike
) -> tuple[Array, Array]:
    """Return the point at which the unified curve is steepest, and failures come fastest.

    Parameters
    ----------
    N : float or array
        The ceiling: the total number of faults.
    beta : float or array
        The pace, per unit of time.
    gamma : float or array
        The skew of the rate's peak.
    lam : float or array
        The delay. The curve is S-shaped if this is above 1.

    Returns
    -------
    tuple of numpy.ndarray
        The time, and the curve's height then. Both are NaN where ``lam`` is 1 or less, as the curve
        is then concave from the start.
    """
    N, beta, gamma, lam = _floats(N, beta, gamma, lam)
    with np.errstate(all="ignore"):
        time = np.where(lam > 1, np.log(lam) / beta, np.nan)
        return time, -N * np.expm1(log_tail(time, NUMPY, beta, lam, gamma))


def to_differential(
    N: ArrayLike, beta: ArrayLike, gamma: ArrayLike, lam: ArrayLike
) -> dict[str, Array]:
    """Convert the unified curve's parameters to the coefficients of its differential equation.

    That is Furuyama's equation (y + δ)^(γ−1) dy/dt = α e^(−βt), with y(0) = 0.

    Parameters
    ----------
    N : float or array
        The ceiling: the total number of faults.
    beta : float or array
        The pace, per unit of time.
    gamma : float or array
        The skew of the rate's peak.
    lam : float or array
        The delay. The curve is S-shaped if this is above 1.

    Returns
    -------
    dict
        The coefficients "alpha", "beta", "gamma" and "delta".
    """
    N, beta, gamma, lam = _floats(N, beta, gamma, lam)
    with np.errstate(divide="ignore"):
        start = _log_a(NUMPY, gamma, lam)
    ceiling = N / -np.expm1(start)  # of y + δ
    alpha = beta * lam * ceiling**gamma
    return {"alpha": alpha, "beta": beta, "gamma": gamma, "delta": ceiling * np.exp(start)}


def from_differential(
    alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike, delta: ArrayLike
) -> dict[str, Array]:
    """Convert the coefficients of Furuyama's equation to the unified curve's parameters.

    Parameters
    ----------
    alpha : float or array
        The scale α of the equation in `to_differential`.
    beta : float or array
        Its rate of decay β.
    gamma : float or array
        Its power γ.
    delta : float or array
        Its shift δ.

    Returns
    -------
    dict
        The parameters "N", "beta", "gamma" and "lam".
    """
    alpha, beta, gamma, delta = _floats(alpha, beta, gamma, delta)
    with np.errstate(all="ignore"):
        denominator = alpha * gamma + beta * delta**gamma
        lam = alpha / denominator
        shifted = delta * np.expm1(-_log_a(NUMPY, gamma, lam))
        N = np.where(delta > 0, shifted, (denominator / beta) ** (1 / gamma))
    if not np.all((lam > 0) & (N > 0) & np.isfinite(N)):
        raise ValueError(
            "These coefficients give no curve with a ceiling. That needs α > 0, β > 0, "
            "αγ + βδ^γ > 0, and δ > 0 unless γ > 0."
        )
    return {"N": N, "beta": beta, "gamma": gamma, "lam": lam}


def shape_probabilities(gamma: Array, lam: Array) -> dict[str, float]:
    """Return the share of draws with each shape."""
    return {
        "S-shaped": float(np.mean(lam > 1)),
        "concave": float(np.mean((lam <= 1) & (gamma <= 1))),
        "hyperexponential": float(np.mean((lam <= 1) & (gamma > 1))),
    }


def _floats(*values: ArrayLike) -> list[Array]:
    return [np.asarray(value, float) for value in values]
