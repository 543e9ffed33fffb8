"""A belief about the total number of faults, found and not yet found.

For a steady process that is a prior on N. Where the rate wanders, the total is not a parameter but
an outcome, so paths of the rate are drawn and then kept in proportion to the belief in their total.
"""

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt
from bayes_srgm.inference.samplers.mixture import effective_size, resample
from bayes_srgm.prediction.futures import Component
from bayes_srgm.priors.prior import Confined, Prior, log_normal
from bayes_srgm.processes.base import Process, failures_so_far
from bayes_srgm.records.failures import Record

_PATHS = 16_000
_FEWEST_PATHS = 100


def prior_on_ceiling(process: Process, total: Prior) -> Prior:
    """Return the prior for N. A wandering rate gets a wide one, as its paths are weighed later."""
    if not process.has_paths:
        return total
    return log_normal(float(Confined(total, 0.0).quantile(np.array(0.5))), 1.0)


def believing(
    component: Component, data: Record, total: Prior, rng: np.random.Generator
) -> tuple[Component, tuple[Doubt, ...]]:
    """Return the draws given the belief, and a doubt if too few paths agree with it."""
    if not component.process.has_paths:
        return component, ()
    many = np.resize(np.arange(component.columns.size), _PATHS)
    pool = component.taking(many, np.arange(_PATHS)).traced(data)
    with np.errstate(all="ignore"):
        to_come = pool.future(data).expected(np.full((1, 1), np.inf))[0]
        totals = failures_so_far(pool.process, pool.params, data) + to_come
        weights = _belief_in(totals, total)
    kept = rng.permutation(resample(weights, component.columns.size, rng))
    given = pool.taking(kept, component.columns)
    if effective_size(weights) >= _FEWEST_PATHS:
        return given, ()
    low, high = np.quantile(totals, [0.05, 0.95])
    text = (
        f"The record is at odds with your belief about the total: {component.process.name} "
        f"expects {low:,.0f} to {high:,.0f} without it, so its answers rest on very few draws. "
        "Check the belief, or widen it."
    )
    return given, (Doubt("few_draws", text),)


def _belief_in(totals: Array, belief: Prior) -> Array:
    """The model's own prior for the total is all but flat on the log scale, and is divided out."""
    law = Confined(belief)
    inside = (totals >= law.lower) & (totals <= law.upper)
    log_weights = np.where(inside, law.log_density(totals) + np.log(totals), -np.inf)
    if np.isfinite(log_weights).any():
        return np.exp(log_weights - log_weights.max())
    distances = np.abs(np.log(totals / np.clip(totals, law.lower, law.upper)))
    return (distances == distances.min()).astype(float)
