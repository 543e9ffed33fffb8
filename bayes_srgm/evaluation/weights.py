"""Scoring fits on the observations that they share, and weighting them."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import TINY, Array
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.threads import in_threads
from bayes_srgm.errors import unknown
from bayes_srgm.inference.criteria import Scores
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.learned import EVIDENCE_POWER, STARTING_WEIGHTS

type Posteriors = Mapping[str, Posterior]
type Columns = dict[str, dict[str, float]]  # of a table that has a row for each model

CRITERIA = ("forecast", "evidence", "loo", "waic", "lfo", "equal")

# Every model here is wrong in detail, so the best fit to the past is less surely the best guide
# to the future than Bayes' rule would have it. Forecast weights soften the evidence by this power,
# or for the default models by the one that was learned with their starting weights.
FORECAST_POWER = 0.5


def check_criterion(criterion: str) -> str:
    if criterion not in CRITERIA:
        raise unknown("criterion", criterion, CRITERIA)
    return criterion


def weigh(
    fits: Posteriors, criterion: str, future_scores: dict[str, float], entered: Collection[str]
) -> tuple[Columns, list[Doubt]]:
    """Return the weights, with the scores that need no pointwise pass, and doubts about them."""
    check_same_observations(fits)
    if any("observations" in fit.changes for fit in fits.values()):
        # Such a fit can only be alone, and its model's evidence is of other data too.
        return {"weight": dict.fromkeys(fits, 1.0), "log_evidence": dict.fromkeys(fits, np.nan)}, []
    evidence, doubts = shared_log_evidence(fits)
    if criterion in ("loo", "waic"):
        scores = shared_scores(fits)
        if criterion == "waic":
            scores = {
                name: replace(s, held_out=s.in_sample - s.variance) for name, s in scores.items()
            }
        if swayed := [name for name, own in scores.items() if own.unreliable.size]:
            text = (
                f"The weights rest on {criterion.upper()}, which single observations sway in "
                f"{', '.join(swayed)}. See high_pareto_k in the table, or use criterion='lfo'."
            )
            doubts.append(Doubt("pareto_k", text))
        shares = stacking(scores)
    elif has_learned_weights(criterion, entered):
        shares = from_experience(evidence, STARTING_WEIGHTS, EVIDENCE_POWER)
    else:
        power = {"evidence": 1.0, "equal": 0.0}.get(criterion, FORECAST_POWER)
        shares = from_log_scores(future_scores or evidence, power)
    columns = {"weight": shares, "log_evidence": evidence, "elpd_lfo": future_scores}
    return {name: column for name, column in columns.items() if column}, doubts


def check_same_observations(fits: Posteriors) -> None:
    """Refuse fits whose likelihoods are of different things."""
    (first_name, first), *others = fits.items()
    measure = first.spec.process.measure(first.data)
    for name, fit in others:
        own = fit.spec.process.measure(fit.data)
        extra = "observations" in fit.changes + first.changes
        if own != measure or fit.data != first.data or extra:
            what = f"{measure} and {own}" if own != measure else "different observations"
            raise ValueError(
                f"The likelihoods of {first_name} and {name} are of {what}, so they cannot be "
                "ranked. Leave one out; for stochastic_gompertz, use whole_counts=True."
            )


def shared_count(fits: Posteriors) -> int:
    """Return how many of the last observations every fit scores."""
    return min(fit.spec.observed.size for fit in fits.values())


def shared_scores(fits: Posteriors, cores: int = 1) -> dict[str, Scores]:
    """Return each fit's pointwise scores on the observations that all of them describe."""
    shared = shared_count(fits)
    scores = in_threads(lambda fit: fit.scores.last(shared), list(fits.values()), cores)
    return dict(zip(fits, scores, strict=True))


def shared_log_evidence(fits: Posteriors) -> tuple[dict[str, float], list[Doubt]]:
    """Return the evidence for the shared observations, given any that came before them."""
    shared, evidence = shared_count(fits), {}
    doubts: list[Doubt] = []
    for name, fit in fits.items():
        evidence[name], own_doubts = fit.evidence
        doubts += own_doubts
        if "potentials" in fit.changes and len(fits) > 1:
            text = (
                f"{name} has a potential, which shifts its evidence by an unknown constant unless "
                "it is normalised. Prefer criterion='loo'."
            )
            doubts.append(Doubt("unnormalised_evidence", text))
        earlier = np.arange(fit.spec.observed.size)[::-1] >= shared
        if earlier.any():
            draws, own_doubts = fit.refit(earlier, "earlier observations")
            evidence[name] -= draws.log_evidence
            doubts += own_doubts
    return evidence, doubts


def from_log_scores(scores: Mapping[str, float], power: float = 1.0) -> dict[str, float]:
    values = np.array(list(scores.values()))
    if not np.isfinite(values).any():
        raise ValueError("Every model finds the later data impossible. Use another criterion.")
    return dict(zip(scores, special.softmax(power * values).tolist(), strict=True))


def has_learned_weights(criterion: str, entered: Collection[str]) -> bool:
    """The learned weights are for the default models together, and not for any few of them."""
    return criterion == "forecast" and STARTING_WEIGHTS.keys() <= set(entered)


def from_experience(
    evidence: Mapping[str, float], starting: Mapping[str, float], power: float
) -> dict[str, float]:
    """Update the learned weights by the evidence. Any further model starts with an even share."""
    before = [starting.get(name, 1 / len(starting)) for name in evidence]
    if not any(before):
        return from_log_scores(evidence, power)
    with np.errstate(divide="ignore"):
        scores = np.log(before) + power * np.array(list(evidence.values()))
    return from_log_scores(dict(zip(evidence, scores, strict=True)))


def stacking(scores: Mapping[str, Scores]) -> dict[str, float]:
    """Return the weights whose mixture has the best held-out score (Yao et al., 2018).

    ArviZ finds the same, but takes as long over the rest of its table as a model takes to fit.
    """
    from scipy import optimize

    held_out = np.array([own.held_out for own in scores.values()])
    # Weights are unchanged by a shift at each observation, which keeps the exponentials in range.
    densities = np.exp(np.maximum(held_out - held_out.max(axis=0), -30.0))

    def loss(weights: Array) -> tuple[float, Array]:
        """The second term makes the best weights sum to 1, with no constraint."""
        mixed = weights @ densities + TINY
        return len(mixed) * weights.sum() - np.log(mixed).sum(), len(mixed) - densities @ (
            1 / mixed
        )

    even, bounds = np.full(len(scores), 1 / len(scores)), [(1e-12, 1.0)] * len(scores)
    weights = optimize.minimize(loss, even, jac=True, bounds=bounds, tol=1e-13).x
    weights = np.where(weights > 1e-6, weights, 0.0)
    return dict(zip(scores, (weights / weights.sum()).tolist(), strict=True))
