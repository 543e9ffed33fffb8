"""Proper scores for a forecast of a count that is given as draws, and a forecast to beat."""

import numpy as np

from bayes_srgm.arrays import Array
from bayes_srgm.processes.base import poisson
from bayes_srgm.records.failures import FailureCounts, Record

_RECENT = 0.15


def crps(draws: Array, actual: float) -> float:
    """Return the continuous ranked probability score, E|X − y| − E|X − X′|/2. Lower is better."""
    ordered = np.sort(draws).astype(float)
    ranks = 2 * np.arange(1, ordered.size + 1) - ordered.size - 1
    return float(np.abs(ordered - actual).mean() - ranks @ ordered / ordered.size**2)


def log_crps(draws: Array, actual: int) -> float:
    """Return the CRPS of ln(1 + count), which is proper and can be averaged over projects."""
    return crps(np.log1p(draws), np.log1p(actual))


def recent_rate_rule(past: Record, horizon: float, size: int, rng: np.random.Generator) -> Array:
    """Return draws of the count to come, as a spreadsheet would forecast it.

    The rate of the last 15 % of the record goes on, times a standard exponential factor.
    """
    if isinstance(past, FailureCounts):
        last = max(round(_RECENT * past.counts.size), 2)
        count, span = past.counts[-last:].sum(), float(past.widths[-last:].sum())
    else:
        span = _RECENT * past.end
        count = np.sum(past.times > past.end - span)
    rates = rng.gamma(count + 0.5, 1 / span, size) * rng.standard_exponential(size)
    return poisson(rng, horizon * rates)


def score_forecast(draws: Array, actual: int, rng: np.random.Generator) -> dict[str, float | bool]:
    """Return a forecast's summary and scores. The PIT is randomised, as counts have ties."""
    lower, low, median, high, upper = np.quantile(
        draws, [0.05, 0.25, 0.5, 0.75, 0.95], method="inverted_cdf"
    )
    return {
        "actual": actual,
        "mean": float(draws.mean()),
        "median": int(median),
        "lower": int(lower),
        "upper": int(upper),
        "covered_50": bool(low <= actual <= high),
        "covered_90": bool(lower <= actual <= upper),
        "crps": crps(draws, actual),
        "log_crps": log_crps(draws, actual),
        "pit": float(np.mean(draws < actual) + rng.random() * np.mean(draws == actual)),
    }
