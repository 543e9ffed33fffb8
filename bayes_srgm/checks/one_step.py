"""Checks on predictions one step ahead, each made from the observations before it."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special, stats

from bayes_srgm._core.arrays import Array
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
from bayes_srgm.errors import announce
from bayes_srgm.inference.posterior import Posterior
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
    fit = checked_posterior(source)
    size = len(transforms(fit, 1))
    if size < 2 * FEWEST_OBSERVATIONS:
        return too_short("u_plot")
    if fit.changes:
        return not_for_changed_model("u_plot")
    u = np.sort(_one_step_transforms(fit, size))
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
    fit = checked_posterior(source)
    size = len(transforms(fit, 1))
    if size < 2 * FEWEST_OBSERVATIONS:
        return too_short("y_plot")
    if fit.changes:
        return not_for_changed_model("y_plot")
    sums = -np.log1p(-np.clip(_one_step_transforms(fit, size), 1e-12, 1 - 1e-12)).cumsum()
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


def _one_step_transforms(fit: Posterior, size: int) -> Array:
    """Refit at a checkpoint only if the last refit's weights would be spent by the next."""
    luck, values = stream(fit.seed, "u-plot").random(size), np.empty(size)
    worth = np.zeros(size)
    for start, stop in pairwise(np.linspace(size // 2, size, _CHECKPOINTS + 1).astype(int)):
        if worth[stop - 1] < _LEAST_WORTH:
            lower, upper, worth[start:] = _predict_from(fit, start, size)
            values[start:] = lower + luck[start:] * (upper - lower)
    return values[size // 2 :]


def _predict_from(fit: Posterior, start: int, size: int) -> tuple[Array, Array, Array]:
    """Return the bounds of each later u-value, and the share of draws that are effective there."""
    spec = fit.spec
    draws, doubts = fit.refit(np.arange(spec.observed.size) < start, f"u-plot {start}", 250)
    announce(doubts)
    every = 1000 * size // MOST_VALUES + 1
    params = {name: values.ravel()[::every] for name, values in draws.values.items()}
    terms = np.fmax(np.vstack(list(spec.pointwise(params)))[start:size], -1e6)
    weights = special.softmax(terms.cumsum(axis=0) - terms, axis=1)
    with np.errstate(all="ignore"):
        bounds = np.nan_to_num(spec.process.transform(params, fit.data))[:, start:]
    lower, upper = (weights * bounds).sum(axis=2)
    return lower, upper, 1 / (weights**2).sum(axis=1) / weights.shape[1]
