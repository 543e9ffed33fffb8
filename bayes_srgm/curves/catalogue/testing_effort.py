"""Testing-effort curves: faults are found in proportion to an effort that follows a curve.

With G(t) the share of all effort spent by t, Λ = N (1 − e^(−rG)) / (1 − e^(−r)).
"""

from bayes_srgm._core.arrays import Namespace, Tensor
from bayes_srgm.curves.catalogue.registry import get, register
from bayes_srgm.curves.curve import form_of, pace_prior
from bayes_srgm.curves.forms import TailForm, log_of_rest, mean_decay
from bayes_srgm.priors.prior import Prior, log_normal


def declare_effort(name: str, effort: str) -> None:
    """Add the curve whose effort is spent as the bounded curve ``effort`` finds faults."""
    spending = form_of(get(effort))

    def log_tail(t: Tensor, xp: Namespace, r: Tensor, **own: Tensor) -> Tensor:
        log_unspent = spending.level(t, xp, own)
        used, unused = -r * xp.expm1(log_unspent), r * xp.exp(log_unspent)
        log_left = log_unspent - used + xp.log(mean_decay(xp, unused) / mean_decay(xp, r))
        return log_of_rest(xp, xp.expm1(-used) / xp.expm1(-r), log_left)

    def log_density(t: Tensor, xp: Namespace, r: Tensor, **own: Tensor) -> Tensor:
        used = -r * xp.expm1(spending.level(t, xp, own))
        return spending.log_rate(t, xp, {"N": 1.0, **own}) - used - xp.log(mean_decay(xp, r))

    def priors(n: int, end: float) -> dict[str, Prior]:
        return {**spending.own_priors(n, end), "beta": pace_prior(end, 1), "r": log_normal(2, 1)}

    register(name, TailForm(log_tail, log_density, (*spending.parameters, "r"), priors))
