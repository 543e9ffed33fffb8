"""Drawing a target's waits again and again, until the seed hardly moves what is said of them."""

from itertools import islice

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.display import stated
from bayes_srgm._core.doubts import Doubt, Doubted, Severity
from bayes_srgm.backlog.paths import BacklogPaths
from bayes_srgm.decisions.exit_criteria import ShipTarget, Waits, waits_for
from bayes_srgm.prediction.predictive import Predictive

_MOST_REPLICAS = 7
_STEADY = 0.006  # a date's standard error, as a share of the wait
_NOISE = 3.0  # standard errors
# Fresh paths share the fits, whose own draws leave this much of one set's variance in a chance.
_FROM_FITS = 0.1


def steady_waits(
    predictive: Predictive, target: ShipTarget, backlog: BacklogPaths | None = None
) -> Doubted[Waits]:
    """Return as many waits as the predictive has draws, spaced evenly among all that were drawn."""
    first, doubts = waits_for(predictive, target, backlog)
    if target.left is None and target.intensity is None and target.open is None:
        return Doubted(first, doubts)  # a reliability is an average, and has no confidence
    drawn, together = [first], first.together
    # A backlog takes seconds to simulate, so its noise is stated and not reduced.
    for replica in islice(predictive.replicas(), _MOST_REPLICAS if target.open is None else 0):
        if not _is_close(together, target, len(drawn)) and _is_steady(together, target, predictive):
            break
        drawn.append(waits_for(replica, target).value)
        together = np.concatenate([own.together for own in drawn])
    if _is_close(together, target, len(drawn)):
        doubts += (_too_close(target, _noise(target, together.size, len(drawn))),)
    ranks = first.together.argsort(kind="stable").argsort()
    kept = together.argsort(kind="stable")[len(drawn) * ranks + len(drawn) // 2]
    conditions = tuple(
        same[0]._replace(waits=np.concatenate([own.waits for own in same])[kept])
        for same in zip(*(own.conditions for own in drawn), strict=True)
    )
    return Doubted(Waits(conditions, together[kept]), doubts)


def _noise(target: ShipTarget, draws: int, sets: int) -> float:
    """Return how far another seed could move a chance that is near the target's confidence."""
    variance = target.confidence * (1 - target.confidence) / draws
    return _NOISE * float(np.sqrt(variance * (1 + _FROM_FITS * sets)))


def _is_close(waits: Array, target: ShipTarget, sets: int) -> bool:
    return bool(abs(np.mean(waits == 0) - target.confidence) < _noise(target, waits.size, sets))


def _is_steady(waits: Array, target: ShipTarget, predictive: Predictive) -> bool:
    """Whether the dates that are shown, with an even chance and with the confidence, are steady."""
    chances = np.array([0.5, target.confidence])
    errors = np.sqrt(chances * (1 - chances) / waits.size)
    around = np.clip([chances - errors, chances + errors], 0, 1)
    early, late = np.quantile(waits, around, method="inverted_cdf")
    shown = early < predictive.reach
    return bool(np.all(late[shown] <= early[shown] * (1 + 2 * _STEADY) + _STEADY * predictive.now))


def _too_close(target: ShipTarget, noise: float) -> Doubt:
    text = (
        f"The chance that the target is met is within the simulation's noise ({100 * noise:.1f} "
        f"points) of the {stated(target.confidence)} that is asked for, so another seed could "
        "give the other answer."
    )
    return Doubt("near_threshold", text, Severity.REMARK)
