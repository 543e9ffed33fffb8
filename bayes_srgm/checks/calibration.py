"""Whether a model describes its record. For a comparison, each checks the weightiest model.

Most rest on each observation's probability integral transform given its past, which is uniform
and independent if the model is right. For failure times that is time rescaling.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special, stats

from bayes_srgm.arrays import Array
from bayes_srgm.checks.verdict import (
    FEWEST_OBSERVATIONS,
    LEVEL,
    Check,
    checked_posterior,
    not_for_changed_model,
    p_text,
    too_short,
)
from bayes_srgm.errors import announce
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.records.failures import FailureCounts
from bayes_srgm.results.comparison import Comparison
from bayes_srgm.results.fit import Fit
from bayes_srgm.work import stream

_MOST_VALUES = 4_000_000  # of observations times draws
_CHECKPOINTS, _LEAST_WORTH = 5, 0.03


def residuals(source: Fit | Comparison) -> Check:
    """Compare the time-rescaled residuals with the unit exponential.

    The statistic is the Kolmogorov distance, and the p-value its median over the posterior.
    """
    transforms = np.sort(_transforms(checked_posterior(source)), axis=0)
    size = len(transforms)
    if size < FEWEST_OBSERVATIONS:
        return too_short("residuals")
    distance = float(np.median(_distance_from_uniform(transforms)))
    p_value = float(stats.kstwo.sf(distance, size))
    lower, median, upper = -np.log1p(-np.quantile(transforms, [0.05, 0.5, 0.95], axis=1))
    expected = -np.log1p(-(np.arange(size) + 0.5) / size)
    passed = p_value >= LEVEL
    return Check(
        "residuals",
        passed,
        f"The residuals {'have' if passed else 'do not have'} the distribution that the model "
        f"assumes ({p_text(p_value)}).",
        distance,
        p_value,
        pd.DataFrame({"expected": expected, "lower": lower, "median": median, "upper": upper}),
    )


def u_plot(source: Fit | Comparison) -> Check:
    """Predict each observation in the later half from those before it, and look for bias.

    The statistic is the Kolmogorov distance of the predictions' u-values from uniform. The model
    is refitted with its present priors, and updated in between by importance sampling.
    """
    fit = checked_posterior(source)
    size = len(_transforms(fit, 1))
    if size < 2 * FEWEST_OBSERVATIONS:
        return too_short("u_plot")
    if fit.changes:
        return not_for_changed_model("u_plot")
    u = np.sort(_one_step_transforms(fit, size))
    distance = float(_distance_from_uniform(u[:, None])[0])
    p_value = float(stats.kstwo.sf(distance, u.size))
    passed = p_value >= LEVEL
    # A large count and a short gap both mean more failures than predicted.
    optimistic = (u.mean() > 0.5) == isinstance(fit.data, FailureCounts)
    finding = (
        "show no bias"
        if passed
        else f"were off, and mostly too {'hopeful' if optimistic else 'gloomy'}"
    )
    return Check(
        "u_plot",
        passed,
        f"Predictions one step ahead {finding} ({p_text(p_value)}).",
        distance,
        p_value,
        pd.DataFrame({"u": u, "share": np.arange(1, u.size + 1) / u.size}),
    )


def dispersion(source: Fit | Comparison) -> Check:
    """Compare the scatter about the model with that of replicated data.

    The statistic is the mean square of the residuals' normal scores, about 1 if the model holds.
    """
    findings = (
        "The failures scatter as much as the model expects",
        "The failures scatter more than the model allows, so its intervals are too narrow",
        "The failures scatter less than the model expects, so its intervals may be too wide",
    )
    return _predictive_check("dispersion", source, lambda z: (z**2).mean(axis=0), findings)


def autocorrelation(source: Fit | Comparison) -> Check:
    """Compare the runs in the residuals with those of replicated data.

    The statistic is the mean autocorrelation of their normal scores over up to five lags.
    """

    def correlation(scores: Array) -> Array:
        z = scores - scores.mean(axis=0)
        lags = range(1, int(np.clip(len(z) // 10, 1, 5)) + 1)
        return np.mean([(z[lag:] * z[:-lag]).sum(axis=0) for lag in lags], 0) / (z**2).sum(axis=0)

    findings = (
        "The residuals show no runs that the model misses",
        "The residuals come in runs that the model misses, so its forecasts are too sure",
        "The residuals alternate more than the model expects",
    )
    return _predictive_check("autocorrelation", source, correlation, findings)


def _transforms(fit: Posterior, most_draws: int = 400) -> Array:
    params = fit.thinned(min(most_draws, _MOST_VALUES // fit.spec.observed.size + 20))
    with np.errstate(all="ignore"):
        lower, upper = fit.spec.process.transform(params, fit.data)
    luck = stream(fit.seed, "residuals").random(upper.shape)
    return np.clip(lower + luck * (upper - lower), 1e-12, 1 - 1e-12)


def _distance_from_uniform(ordered: Array) -> Array:
    steps = np.arange(len(ordered) + 1)[:, None] / len(ordered)
    return np.maximum(steps[1:] - ordered, ordered - steps[:-1]).max(axis=0)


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
    every = 1000 * size // _MOST_VALUES + 1
    params = {name: values.ravel()[::every] for name, values in draws.values.items()}
    terms = np.fmax(np.vstack(list(spec.pointwise(params)))[start:size], -1e6)
    weights = special.softmax(terms.cumsum(axis=0) - terms, axis=1)
    with np.errstate(all="ignore"):
        bounds = np.nan_to_num(spec.process.transform(params, fit.data))[:, start:]
    lower, upper = (weights * bounds).sum(axis=2)
    return lower, upper, 1 / (weights**2).sum(axis=1) / weights.shape[1]


def _predictive_check(
    name: str,
    source: Fit | Comparison,
    discrepancy: Callable[[Array], Array],
    findings: tuple[str, str, str],
) -> Check:
    """The normal scores of data replicated from the model are independent standard normals."""
    fit = checked_posterior(source)
    scores = special.ndtri(_transforms(fit))
    if len(scores) < FEWEST_OBSERVATIONS:
        return too_short(name)
    observed = discrepancy(scores)
    replicated = discrepancy(stream(fit.seed, name).standard_normal(scores.shape))
    above = float(np.mean(replicated[:, None] >= observed))
    p_value = 2 * min(above, 1 - above)
    finding = findings[0] if p_value >= LEVEL else findings[1 if above < 0.5 else 2]
    table = pd.DataFrame({"observed": observed, "replicated": replicated})
    verdict = f"{finding} ({p_text(p_value)})."
    return Check(name, p_value >= LEVEL, verdict, float(np.median(observed)), p_value, table)
