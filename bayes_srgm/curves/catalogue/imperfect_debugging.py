"""Imperfect debugging: curves whose fault content a(t) grows while testing goes on.

Each solves Λ′ = β (a(t) − Λ) / L, where L = 1 + λe^(−βt) stands for learning.
"""

import numpy as np

from bayes_srgm._core.arrays import Namespace, Tensor
from bayes_srgm.curves.forms import lag, log_at_least_tiny, log_of_rest, mean_decay

# Beyond e¹⁰⁰ exponential growth goes on as a straight line, so that it never overflows.
_LARGEST_EXPONENT = 100.0


def exponential_mean(t: Tensor, xp: Namespace, a: Tensor, beta: Tensor, alpha: Tensor) -> Tensor:
    """Return Λ for the content a·e^(αt)."""
    exponent = xp.minimum(alpha * t, _LARGEST_EXPONENT)
    growth = xp.expm1(exponent) + xp.exp(exponent) * (alpha * t - exponent)
    return a * beta / (alpha + beta) * (growth - xp.expm1(-beta * t))


def exponential_log_rate(
    t: Tensor, xp: Namespace, a: Tensor, beta: Tensor, alpha: Tensor
) -> Tensor:
    exponent = xp.minimum(alpha * t, _LARGEST_EXPONENT)
    both = xp.logaddexp(xp.log(alpha) + exponent, xp.log(beta) - beta * t)
    return xp.log(a * beta / (alpha + beta)) + both


def linear_mean(
    t: Tensor, xp: Namespace, a: Tensor, beta: Tensor, alpha: Tensor, lam: Tensor
) -> Tensor:
    """Return Λ for the content a·(1 + αt)."""
    x = beta * t
    return a * (alpha * t * lag(xp, x) - xp.expm1(-x)) / (1 + lam * xp.exp(-x))


def linear_log_rate(
    t: Tensor, xp: Namespace, a: Tensor, beta: Tensor, alpha: Tensor, lam: Tensor
) -> Tensor:
    decay = xp.exp(-beta * t)
    learning = lam * linear_mean(t, xp, 1.0, beta, alpha, lam)
    rate = beta * decay * (1 + learning) - alpha * xp.expm1(-beta * t)
    return xp.log(a * rate) - xp.log1p(lam * decay)


def _log_overlap(t: Tensor, xp: Namespace, beta: Tensor, alpha: Tensor) -> Tensor:
    """Return ln((e^(−αt) − e^(−βt)) / (β − α)), which is smooth through α = β."""
    spread = xp.log(t * mean_decay(xp, xp.abs(beta - alpha) * t))
    return spread - xp.minimum(alpha, beta) * t


def _found(t: Tensor, xp: Namespace, beta: Tensor, lam: Tensor, waiting: Tensor) -> Tensor:
    return xp.maximum(-xp.expm1(-beta * t) - waiting, 0.0) / (1 + lam * xp.exp(-beta * t))


def saturating_log_tail(
    t: Tensor, xp: Namespace, beta: Tensor, alpha: Tensor, lam: Tensor, w: Tensor
) -> Tensor:
    """Return ln(1 − Λ/N) for the content N·(1 − w·e^(−αt))."""
    log_waiting = xp.log(w * beta) + _log_overlap(t, xp, beta, alpha)
    log_left = xp.logaddexp(xp.log1p(lam) - beta * t, log_waiting)
    found = _found(t, xp, beta, lam, xp.exp(log_waiting))
    return log_of_rest(xp, found, log_left - xp.log1p(lam * xp.exp(-beta * t)))


def saturating_log_density(
    t: Tensor, xp: Namespace, beta: Tensor, alpha: Tensor, lam: Tensor, w: Tensor
) -> Tensor:
    log_overlap = xp.log(w) + _log_overlap(t, xp, beta, alpha)
    found = _found(t, xp, beta, lam, beta * xp.exp(log_overlap))
    first = log_at_least_tiny(xp, 1 - w + lam * found) - beta * t
    both = xp.logaddexp(first, xp.log(alpha) + log_overlap)
    return xp.log(beta) - xp.log1p(lam * xp.exp(-beta * t)) + both


def wang_log_tail(t: Tensor, xp: Namespace, beta: Tensor, lam: Tensor) -> Tensor:
    """Return ln(1 − F), where F = E (1 + λe) / (1 + λe^E) and E = 1 − e^(−βt)."""
    share, decay = -xp.expm1(-beta * t), xp.exp(-beta * t)
    below = 1 + lam * xp.exp(share)
    log_left = xp.log((1 + lam * np.e * lag(xp, decay)) / below) - beta * t
    return log_of_rest(xp, share * (1 + lam * np.e) / below, log_left)


def wang_log_density(t: Tensor, xp: Namespace, beta: Tensor, lam: Tensor) -> Tensor:
    grown = lam * xp.exp(-xp.expm1(-beta * t))
    shape = xp.log1p(grown * xp.exp(-beta * t)) - 2 * xp.log1p(grown)
    return xp.log(beta * (1 + lam * np.e)) - beta * t + shape
