"""Checks on predictions one step ahead, each made from the observations before it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special, stats

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt, Doubted, Severity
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
from bayes_srgm.inference.samplers.adaptive import Draws
from bayes_srgm.models.spec import Spec
from bayes_srgm.results.comparison import Comparison
from bayes_srgm.results.fit import Fit

_CHECKPOINTS, _LEAST_EFFECTIVE = 5, 0.03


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
    p_value = float(stats.kstwo.sf(distance, values.size))
    # A large count and a short gap both mean more failures than predicted.
    finding = "One step ahead, the model " + error.format("few" if larger == of_counts else "many")
    if passed := p_value >= LEVEL:
        finding = f"Predictions one step ahead show no {absent}"
    table = pd.DataFrame({name[0]: values, "share": np.arange(1, values.size + 1) / values.size})
    return Check(name, passed, f"{finding} ({p_text(p_value)}).", distance, p_value, table)


def one_step_check(source: Fit | Comparison, name: str) -> Doubted[Check]:
    """Run either check. It refits only where importance sampling would run out of draws."""
    fit = checked_posterior(source)
    size = len(transforms(fit, 1))
    if size < 2 * FEWEST_OBSERVATIONS:
        return Doubted(too_short(name))
    if fit.changes:
        return Doubted(not_for_changed_model(name))
    uniforms, values = stream(fit.seed, "u-plot").random(size), np.empty(size)
    effective, doubts = np.zeros(size), list[Doubt]()
    for start, stop in pairwise(np.linspace(size // 2, size, _CHECKPOINTS + 1).astype(int)):
        if effective[stop - 1] < _LEAST_EFFECTIVE:
            seen = np.arange(fit.spec.observed.size) < start
            draws, own_doubts = fit.refit(seen, f"u-plot {start}", 250)
            doubts += (replace(own, severity=Severity.CAUTION) for own in own_doubts)  # of a refit
            lower, upper, effective[start:] = _predict_from(fit.spec, draws, start, size)
            values[start:] = lower + uniforms[start:] * (upper - lower)
    return Doubted(_verdict(name, values[size // 2 :], fit.data.kind == "counts"), tuple(doubts))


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
