"""A required reliability, which the chance of no failure must meet on average over the draws."""

from collections.abc import Sequence

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.messages import naming
from bayes_srgm.prediction.futures import PacedFuture
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.prediction.waiting_times import settles_at

NEEDS_BOTH = naming("A requirement needs both {reliability} and {mission}. Give the other.")
_NOTABLY_LONGER = 1.5


def mean_reliability(future: PacedFuture, release: Array, mission: float) -> Array:
    """Return the chance of no failure in a mission after each of a column of further times."""
    log_quiet = future.log_quiet_in_use(release, np.full((1, 1), mission))
    return np.exp(log_quiet).mean(axis=1, keepdims=True)


def wait_until_reliable(
    futures: Sequence[tuple[float, PacedFuture]],
    target: float,
    mission: float,
    last: float = np.inf,
) -> float:
    """Return the wait after which the weighted futures meet the requirement up to ``last``."""

    def met(start: Array) -> Array:
        start = np.minimum(start, last)
        quiet = [weight * mean_reliability(future, start, mission) for weight, future in futures]
        return np.sum(quiet, axis=0) >= target

    return settles_at(met, futures[0][1].time_scale).item()


def doubts_if_no_ceiling_decides(
    predictive: Predictive, target: float, mission: float, wait: float, from_start: bool = False
) -> tuple[Doubt, ...]:
    """Say so if the ``wait`` is long only because some models never run out of faults."""
    if not (predictive.unbounded_weight and predictive.with_ceiling):
        return ()
    others = predictive.future(predictive.with_ceiling, from_start)
    without = wait_until_reliable([(1.0, others)], target, mission)
    if wait <= _NOTABLY_LONGER * without + mission:
        return ()
    unit = (predictive.data and predictive.data.about.unit) or "time unit"
    return (
        Doubt(
            "no_ceiling",
            f"The required reliability is held back by the {100 * predictive.unbounded_weight:.0f} "
            "% of the weight on models in which faults never run out. The other models "
            f"meet it after {without:,.0f} more {unit}s. Keep only those if you believe "
            "that the faults will run out.",
        ),
    )
