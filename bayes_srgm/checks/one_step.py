"""Checks on predictions one step ahead, each made from the observations before it."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from bayes_srgm._core.arrays import Array, Params
from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.seeds import stream
from bayes_srgm.checks.base import (
    FEWEST_OBSERVATIONS,
    LEVEL,
    Check,
    Fitted,
    checked_posteriors,
    not_for_changed_model,
    not_for_joint_model,
    p_text,
    too_short,
)
from bayes_srgm.checks.calibration import (
    MOST_VALUES,
    distance_from_uniform,
    kolmogorov_p_value,
    transforms,
)
from bayes_srgm.inference.pooled_draws import PooledDraws
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.models.spec import Spec
from bayes_srgm.results.joint import JointFit, joint_of

# Given how many of each record's observations to keep, and a stream's name, each one's draws.
type Refit = Callable[[list[int], str], Doubted[list[dict[str, Array]]]]

_CHECKPOINTS, _LEAST_EFFECTIVE = 5, 0.03


def u_plot(source: Fitted) -> Check:
    """Check whether predictions one step ahead are biased.

    Each observation in the later half is predicted from those before it, and its u is the quantile
    of that prediction at which it fell. The statistic is the Kolmogorov distance of the u's from
    uniform. The model is refitted with its present priors at a few points, and updated in between
    by importance sampling.

    Parameters
    ----------
    source : Fit, Comparison or JointFit
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    return one_step_check(source, "u_plot").announced()


def y_plot(source: Fitted) -> Check:
    """Check for a trend in the errors of the predictions that `u_plot` makes.

    Predictions that are too low at first and too high later cancel out in a u-plot, but not
    here. Each u becomes −ln(1 − u), and y is their running sum as a share of the whole. The
    statistic is y's Kolmogorov distance from uniform.

    Parameters
    ----------
    source : Fit, Comparison or JointFit
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    return one_step_check(source, "y_plot").announced()


def _verdict(name: str, u: Array, of_counts: bool) -> Check:
    if name == "u_plot":
        values, larger = np.sort(u), u.mean() > 0.5
        absent, error = "bias", "mostly predicted too {} failures"
    else:
        sums = -np.log1p(-np.clip(u, 1e-12, 1 - 1e-12)).cumsum()
        values = sums[:-1] / sums[-1]
        larger, absent = values.mean() < 0.5, "trend in their errors"  # small y: u grew
        error = "increasingly predicted too {} failures, so it misses the trend"
    distance = float(distance_from_uniform(values[:, None])[0])
    p_value = kolmogorov_p_value(distance, values.size)
    # A large count and a short gap both mean more failures than predicted.
    finding = "One step ahead, the model " + error.format("few" if larger == of_counts else "many")
    if passed := p_value >= LEVEL:
        finding = f"Predictions one step ahead show no {absent}"
    table = pd.DataFrame({name[0]: values, "share": np.arange(1, values.size + 1) / values.size})
    return Check(name, passed, f"{finding} ({p_text(p_value)}).", distance, p_value, table)


def one_step_check(source: Fitted, name: str) -> Doubted[Check]:
    """Run either check. It refits only where importance sampling would run out of draws."""
    fits = checked_posteriors(source)
    sizes = np.array([len(transforms([fit], 1)) for fit in fits])
    if sizes.sum() < 2 * FEWEST_OBSERVATIONS:
        return Doubted(too_short(name))
    if isinstance(source, JointFit):
        if not (pooled := PooledDraws.of(joint_of(source))):
            return Doubted(not_for_joint_model(name))
        refit: Refit = pooled.refit
    elif fits[0].changes:
        return Doubted(not_for_changed_model(name))
    else:
        refit = partial(_refit_one, fits[0])
    u, doubts = _one_step_values(fits, sizes, refit)
    return Doubted(_verdict(name, u, fits[0].data.kind == "counts"), doubts)


def _refit_one(fit: Posterior, kept: list[int], purpose: str) -> Doubted[list[dict[str, Array]]]:
    draws, doubts = fit.refit(np.arange(fit.spec.observed.size) < kept[0], purpose, 250)
    return Doubted([{name: values.ravel() for name, values in draws.values.items()}], doubts)


def _one_step_values(fits: list[Posterior], sizes: Array, refit: Refit) -> Doubted[Array]:
    """Return the u's of every record's later half, in the order of their places in the records."""
    uniforms = [stream(fit.seed, "u-plot").random(n) for fit, n in zip(fits, sizes, strict=True)]
    values, effective = [np.empty(n) for n in sizes], [np.zeros(n) for n in sizes]
    halves, doubts = np.maximum(sizes // 2, np.minimum(sizes, 1)), list[Doubt]()
    for starts, stops in pairwise(np.linspace(halves, sizes, _CHECKPOINTS + 1).astype(int)):
        busy = np.flatnonzero(starts < stops)
        if all(effective[j][stops[j] - 1] >= _LEAST_EFFECTIVE for j in busy):
            continue
        draws, own_doubts = refit(starts.tolist(), f"u-plot {starts.sum()}")
        doubts += own_doubts
        for j in np.flatnonzero(starts < sizes):
            start = starts[j]
            lower, upper, effective[j][start:] = _predict_from(
                fits[j].spec, draws[j], start, sizes[j]
            )
            values[j][start:] = lower + uniforms[j][start:] * (upper - lower)
    later = np.concatenate([np.arange(n) >= half for n, half in zip(sizes, halves, strict=True)])
    order = np.concatenate([np.arange(n) / n for n in sizes])[later].argsort(kind="stable")
    return Doubted(np.concatenate(values)[later][order], tuple(doubts))


def _predict_from(spec: Spec, draws: Params, start: int, size: int) -> tuple[Array, Array, Array]:
    """Return the bounds of each later u-value, and the share of draws that are effective there."""
    params = {name: values[:: 1000 * size // MOST_VALUES + 1] for name, values in draws.items()}
    terms = np.fmax(np.vstack(list(spec.pointwise(params)))[start:size], -1e6)
    weights = special.softmax(terms.cumsum(axis=0) - terms, axis=1)
    with np.errstate(all="ignore"):
        bounds = np.nan_to_num(spec.process.transform(params, spec.data))[:, start:]
    lower, upper = (weights * bounds).sum(axis=2)
    return lower, upper, 1 / (weights**2).sum(axis=1) / weights.shape[1]
