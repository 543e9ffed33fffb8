"""Checks on predictions one step ahead, each made from the observations before it."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special, stats

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.seeds import stream
from bayes_srgm.checks.base import (
    FEWEST_OBSERVATIONS,
    LEVEL,
    Check,
    checked_posterior,
    not_for_changed_model,
    p_text,
    too_short,
)
from bayes_srgm.checks.calibration import MOST_VALUES, distance_from_uniform, transforms
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.samplers.adaptive import Draws
from bayes_srgm.models.spec import Spec
from bayes_srgm.records.failures import FailureCounts
from bayes_srgm.results.comparison import Comparison
from bayes_srgm.results.fit import Fit

_CHECKPOINTS, _LEAST_WORTH = 5, 0.03


def u_plot(source: Fit | Comparison) -> Check:
    """Check whether predictions one step ahead are biased.

    Each observation in the later half is predicted from those before it, and its u is the quantile
    of that prediction at which it fell. The statistic is the Kolmogorov distance of the u's from
    uniform. The model is refitted with its present priors at a few points, and updated in between
    by importance sampling.

    Parameters
    ----------
    source : Fit or Comparison
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    return one_step_check(source, "u_plot").announced()


def _bias(fit: Posterior, u: Array) -> Check:
    u = np.sort(u)
    distance = float(distance_from_uniform(u[:, None])[0])
    p_value = float(stats.kstwo.sf(distance, u.size))
    passed = p_value >= LEVEL
    # A large count and a short gap both mean more failures than predicted.
    too_few = (u.mean() > 0.5) == isinstance(fit.data, FailureCounts)
    finding = (
        "Predictions one step ahead show no bias"
        if passed
        else f"One step ahead, the model mostly predicted too {'few' if too_few else 'many'} "
        "failures"
    )
    return Check(
        "u_plot",
        passed,
        f"{finding} ({p_text(p_value)}).",
        distance,
        p_value,
        pd.DataFrame({"u": u, "share": np.arange(1, u.size + 1) / u.size}),
    )


def y_plot(source: Fit | Comparison) -> Check:
    """Check for a trend in the errors of the predictions that `u_plot` makes.

    Predictions that are too low at first and too high later cancel out in a u-plot, but not
    here. Each u becomes −ln(1 − u), and y is their running sum as a share of the whole. The
    statistic is y's Kolmogorov distance from uniform.

    Parameters
    ----------
    source : Fit or Comparison
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    return one_step_check(source, "y_plot").announced()


def _trend(fit: Posterior, u: Array) -> Check:
    sums = -np.log1p(-np.clip(u, 1e-12, 1 - 1e-12)).cumsum()
    y = sums[:-1] / sums[-1]
    distance = float(distance_from_uniform(y[:, None])[0])
    p_value = float(stats.kstwo.sf(distance, y.size))
    passed = p_value >= LEVEL
    # Small y means that u grew: later counts were larger, or later gaps longer, than predicted.
    too_few = (y.mean() < 0.5) == isinstance(fit.data, FailureCounts)
    finding = (
        "Predictions one step ahead show no trend in their errors"
        if passed
        else f"One step ahead, the model increasingly predicted too {'few' if too_few else 'many'} "
        "failures, so it misses the trend"
    )
    table = pd.DataFrame({"y": y, "share": np.arange(1, y.size + 1) / y.size})
    verdict = f"{finding} ({p_text(p_value)})."
    return Check("y_plot", passed, verdict, distance, p_value, table)


def one_step_check(source: Fit | Comparison, name: str) -> Doubted[Check]:
    """Run either check. It refits only where importance sampling would run out of draws."""
    fit = checked_posterior(source)
    size = len(transforms(fit, 1))
    if size < 2 * FEWEST_OBSERVATIONS:
        return Doubted(too_short(name))
    if fit.changes:
        return Doubted(not_for_changed_model(name))
    luck, values = stream(fit.seed, "u-plot").random(size), np.empty(size)
    worth, doubts = np.zeros(size), list[Doubt]()
    for start, stop in pairwise(np.linspace(size // 2, size, _CHECKPOINTS + 1).astype(int)):
        if worth[stop - 1] < _LEAST_WORTH:
            seen = np.arange(fit.spec.observed.size) < start
            draws, own_doubts = fit.refit(seen, f"u-plot {start}", 250)
            doubts += own_doubts
            lower, upper, worth[start:] = _predict_from(fit.spec, draws, start, size)
            values[start:] = lower + luck[start:] * (upper - lower)
    judge = _bias if name == "u_plot" else _trend
    return Doubted(judge(fit, values[size // 2 :]), tuple(doubts))


def _predict_from(spec: Spec, draws: Draws, start: int, size: int) -> tuple[Array, Array, Array]:
    """Return the bounds of each later u-value, and the share of draws that are effective there."""
    every = 1000 * size // MOST_VALUES + 1
    params = {name: values.ravel()[::every] for name, values in draws.values.items()}
    terms = np.fmax(np.vstack(list(spec.pointwise(params)))[start:size], -1e6)
    weights = special.softmax(terms.cumsum(axis=0) - terms, axis=1)
    with np.errstate(all="ignore"):
        bounds = np.nan_to_num(spec.process.transform(params, spec.data))[:, start:]
    lower, upper = (weights * bounds).sum(axis=2)
    return lower, upper, 1 / (weights**2).sum(axis=1) / weights.shape[1]
