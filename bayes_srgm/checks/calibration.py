"""Whether a model describes its record. For a comparison, each checks the one with most weight.

Most rest on each observation's probability integral transform given its past, which is uniform
and independent if the model is right. For failure times that is time rescaling.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.seeds import stream
from bayes_srgm.checks.base import (
    FEWEST_OBSERVATIONS,
    LEVEL,
    Check,
    Fitted,
    checked_posteriors,
    p_text,
    too_short,
)
from bayes_srgm.inference.posterior import Posterior

MOST_VALUES = 4_000_000  # of observations times draws


def residuals(source: Fitted) -> Check:
    """Check that the failures fall as the model says they should, given those before them.

    If the model is right, its time-rescaled residuals have the unit exponential distribution. The
    statistic is their Kolmogorov distance from it, and the p-value is the median over the
    posterior.

    Parameters
    ----------
    source : Fit, Comparison or JointFit
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    ordered = np.sort(transforms(checked_posteriors(source)), axis=0)
    size = len(ordered)
    if size < FEWEST_OBSERVATIONS:
        return too_short("residuals")
    distance = float(np.median(distance_from_uniform(ordered)))
    p_value = kolmogorov_p_value(distance, size)
    lower, median, upper = -np.log1p(-np.quantile(ordered, [0.05, 0.5, 0.95], axis=1))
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


def dispersion(source: Fitted) -> Check:
    """Check that the failures scatter around the model as much as simulated ones do.

    Too much scatter means that the model's intervals are too narrow. The statistic is the mean
    square of the residuals' normal scores, which is about 1 if the model holds.

    Parameters
    ----------
    source : Fit, Comparison or JointFit
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    findings = (
        "The failures scatter as much as the model expects",
        "The failures scatter more than the model allows, so its intervals are too narrow",
        "The failures scatter less than the model expects, so its intervals may be too wide",
    )
    return _predictive_check("dispersion", source, lambda z: (z**2).mean(axis=0), findings)


def autocorrelation(source: Fitted) -> Check:
    """Check for runs of high or low residuals that the model does not expect.

    The statistic is the mean autocorrelation of the residuals' normal scores, over up to five lags.
    It is compared with that of simulated data.

    Parameters
    ----------
    source : Fit, Comparison or JointFit
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """

    def correlation(scores: Array) -> Array:
        z = scores - scores.mean(axis=0)
        lags = range(1, int(np.clip(len(z) // 10, 1, 5)) + 1)
        return np.mean([(z[lag:] * z[:-lag]).sum(axis=0) for lag in lags], 0) / (z**2).sum(axis=0)

    findings = (
        "There are no busy or quiet spells that the model misses",
        "There are busy and quiet spells that the model misses, so its forecasts are too sure",
        "Busy and quiet times alternate more than the model expects",
    )
    return _predictive_check("autocorrelation", source, correlation, findings)


def transforms(fits: list[Posterior], most_draws: int = 400) -> Array:
    """Return the transform of each record's observations in turn, with a column for each draw."""
    count, parts = MOST_VALUES // sum(fit.spec.observed.size for fit in fits) + 20, []
    for fit in fits:
        with np.errstate(all="ignore"):
            lower, upper = fit.spec.process.transform(fit.thinned(min(most_draws, count)), fit.data)
        parts.append(lower + stream(fit.seed, "residuals").random(upper.shape) * (upper - lower))
    return np.clip(np.vstack(parts), 1e-12, 1 - 1e-12)


def distance_from_uniform(ordered: Array) -> Array:
    steps = np.arange(len(ordered) + 1)[:, None] / len(ordered)
    return np.maximum(steps[1:] - ordered, ordered - steps[:-1]).max(axis=0)


def kolmogorov_p_value(distance: float, size: int) -> float:
    """Return the two-sided p-value from the exact one-sided one, by Kolmogorov's series.

    It is within 0.0001 of ``scipy.stats.kstwo`` where that is under 0.1, and far quicker to import.
    """
    with np.errstate(divide="ignore"):
        return float(special.kolmogorov(np.sqrt(-np.log(special.smirnov(size, distance)) / 2)))


def _predictive_check(
    name: str,
    source: Fitted,
    discrepancy: Callable[[Array], Array],
    findings: tuple[str, str, str],
) -> Check:
    """The normal scores of data replicated from the model are independent standard normals."""
    fits = checked_posteriors(source)
    scores = special.ndtri(transforms(fits))
    if len(scores) < FEWEST_OBSERVATIONS:
        return too_short(name)
    observed = discrepancy(scores)
    replicated = discrepancy(stream(fits[0].seed, name).standard_normal(scores.shape))
    above = float(np.mean(replicated[:, None] >= observed))
    p_value = 2 * min(above, 1 - above)
    finding = findings[0] if p_value >= LEVEL else findings[1 if above < 0.5 else 2]
    table = pd.DataFrame({"observed": observed, "replicated": replicated})
    verdict = f"{finding} ({p_text(p_value)})."
    return Check(name, p_value >= LEVEL, verdict, float(np.median(observed)), p_value, table)
