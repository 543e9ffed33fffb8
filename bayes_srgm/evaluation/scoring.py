"""Proper scores for a forecast of a count that is given as draws."""

import numpy as np

from bayes_srgm.arrays import Array


def crps(draws: Array, actual: float) -> float:
    """Return the continuous ranked probability score, E|X − y| − E|X − X′|/2. Lower is better."""
    ordered = np.sort(draws).astype(float)
    ranks = 2 * np.arange(1, ordered.size + 1) - ordered.size - 1
    return float(np.abs(ordered - actual).mean() - ranks @ ordered / ordered.size**2)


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
        "pit": float(np.mean(draws < actual) + rng.random() * np.mean(draws == actual)),
    }
