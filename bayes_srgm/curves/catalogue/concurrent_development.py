"""Testing while development goes on.

Coding adds faults at a steady rate, from ``initial`` at the start to N at τ. Each fault that is
present is found at rate β.
"""

from bayes_srgm._core.arrays import Array, Namespace, Tensor
from bayes_srgm.priors.prior import Limit

LIMITS = (
    Limit("initial", given="N", upper=lambda N: N),
    Limit("N", given="initial", lower=lambda initial: initial),
)


def _waiting(
    t: Array, xp: Namespace, N: Tensor, initial: Tensor, beta: Tensor, tau: Tensor
) -> Tensor:
    """Return the faults written but not yet found, at t or at τ if that is earlier."""
    decay = -beta * xp.minimum(t, tau)
    return initial * xp.exp(decay) - (N - initial) / (tau * beta) * xp.expm1(decay)


def mean(t: Array, xp: Namespace, N: Tensor, initial: Tensor, beta: Tensor, tau: Tensor) -> Tensor:
    written = initial + (N - initial) * xp.minimum(t / tau, 1.0)
    since = xp.maximum(t - tau, 0.0)
    return written - _waiting(t, xp, N, initial, beta, tau) * xp.exp(-beta * since)


def log_rate(
    t: Array, xp: Namespace, N: Tensor, initial: Tensor, beta: Tensor, tau: Tensor
) -> Tensor:
    return xp.log(beta * _waiting(t, xp, N, initial, beta, tau)) - beta * xp.maximum(t - tau, 0.0)
