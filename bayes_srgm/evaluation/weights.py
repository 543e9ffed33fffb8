"""Scoring fits on the observations that they share, and weighting them."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from bayes_srgm.errors import warn
from bayes_srgm.inference.criteria import Scores
from bayes_srgm.prediction.fit import Fit

CRITERIA = ("forecast", "evidence", "loo", "waic", "lfo", "equal")

# Every model here is wrong in detail, so the best fit to the past is less surely the best guide
# to the future than Bayes' rule would have it. Forecast weights soften the evidence by this power.
FORECAST_POWER = 0.5


def check_same_observations(fits: Mapping[str, Fit]) -> None:
    """Refuse fits whose likelihoods are of different things."""
    (first_name, first), *others = fits.items()
    measure = first._spec.process.measure(first.data)
    for name, fit in others:
        own = fit._spec.process.measure(fit.data)
        extra = "observations" in fit._changes + first._changes
        if own != measure or fit.data != first.data or extra:
            what = f"{measure} and {own}" if own != measure else "different observations"
            raise ValueError(
                f"The likelihoods of {first_name} and {name} are of {what}, so they cannot be "
                "ranked. Leave one out; for stochastic_gompertz, use whole_counts=True."
            )


def shared_count(fits: Mapping[str, Fit]) -> int:
    """Return how many of the last observations every fit scores."""
    return min(fit._spec.observed.size for fit in fits.values())


def shared_log_evidence(fits: Mapping[str, Fit]) -> dict[str, float]:
    """Return the evidence for the shared observations, given any that came before them."""
    shared, evidence = shared_count(fits), {}
    for name, fit in fits.items():
        evidence[name] = fit.log_evidence
        if "potentials" in fit._changes and len(fits) > 1:
            warn(
                f"{name} has a potential, which shifts its evidence by an unknown constant unless "
                "it is normalised. Prefer criterion='loo'."
            )
        earlier = np.arange(fit._spec.observed.size)[::-1] >= shared
        if earlier.any():
            evidence[name] -= fit._refit(earlier, "earlier observations").log_evidence
    return evidence


def from_log_scores(scores: Mapping[str, float], power: float = 1.0) -> dict[str, float]:
    values = np.array(list(scores.values()))
    if not np.isfinite(values).any():
        raise ValueError("Every model finds the later data impossible. Use another criterion.")
    return dict(zip(scores, special.softmax(power * values).tolist(), strict=True))


def stacking(scores: Mapping[str, Scores]) -> dict[str, float]:
    """Return ArviZ's stacking weights for the held-out scores."""
    from arviz_stats import compare

    if len(scores) == 1:
        return dict.fromkeys(scores, 1.0)
    # Weights are unchanged by a shift at each observation, which keeps the exponentials in range.
    best = np.max([own.held_out for own in scores.values()], axis=0)
    shifted = {
        name: replace(own, held_out=np.maximum(own.held_out - best, -30.0)).loo()
        for name, own in scores.items()
    }
    with warnings.catch_warnings():
        # ArviZ cautions against picking the best of many close models, which averaging does not.
        warnings.filterwarnings("ignore", category=UserWarning, module="arviz_stats")
        weights = compare(shifted, method="stacking", round_to="none")["weight"]
    weights = weights.where(weights > 1e-6, 0.0)
    return {name: float(weights[name] / weights.sum()) for name in scores}
