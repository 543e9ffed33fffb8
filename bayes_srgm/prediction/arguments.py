"""Checks of what the questions are given."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm._core.arrays import Array


def _is_number(value: float) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fiu"


def check_faults(faults: int) -> int:
    if not (_is_number(faults) and 0 <= faults < np.inf and faults == int(faults)):
        raise ValueError(f"faults is {faults!r}. Give one whole number, 0 or more.")
    return int(faults)


def check_rate(rate: float) -> float:
    if not (_is_number(rate) and 0 < rate < np.inf):
        raise ValueError(f"rate is {rate!r}. Give one finite number of failures above 0.")
    return float(rate)


def check_requirement(target: float, mission: float) -> Array:
    """Validate a reliability requirement, and return the mission's length as a future takes it."""
    if not (np.ndim(target) == 0 and 0 < target < 1):
        raise ValueError(f"The target is {target}. Give one probability strictly between 0 and 1.")
    if not (np.ndim(mission) == 0 and 0 < mission < np.inf):
        raise ValueError(f"The mission is {mission}. Give one finite length of time above 0.")
    return np.full((1, 1), float(mission))


def as_times(x: ArrayLike) -> Array:
    """Validate one time or a flat list of them."""
    if np.asarray(x).dtype.kind not in "fiu":
        raise ValueError(f"Times must be numbers in the data's own unit, not {x!r}.")
    times = np.asarray(x, float)
    if times.ndim > 1 or times.size == 0:
        raise ValueError(f"Give one time or a flat list of times, not shape {times.shape}.")
    if not (times >= 0).all():
        raise ValueError(
            f"A time is {times[~(times >= 0)].flat[0]}. Times count forward from the end of "
            "observation, so give numbers that are 0 or more."
        )
    return times
