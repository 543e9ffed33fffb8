"""How long until something happens, for each draw of a future."""

from collections.abc import Callable

import numpy as np

from bayes_srgm.arrays import Array, column, first_crossing
from bayes_srgm.processes.base import Future

NOW, NEVER = np.zeros((1, 1)), np.full((1, 1), np.inf)
_SEARCH = column(np.append(0.0, np.geomspace(1e-3, 1e9, 41)))  # in units of the time scale


def wait_for_failure(future: Future, rng: np.random.Generator) -> Array:
    """Draw the time to the first failure, by inverting the probability of none."""
    threshold = -rng.exponential(size=(1, future.size))
    ever = future.log_quiet(NOW, NEVER) <= threshold
    low, high = future.time_scale * np.array([[[1e-15]], [[1e20]]])
    wait = first_crossing(lambda x: future.log_quiet(NOW, x) <= threshold, low, high, 26)
    return np.where(ever, wait, np.inf)


def settles_at(holds: Callable[[Array], Array], time_scale: float) -> Array:
    """Return the time from which a condition holds for good, for each of its columns.

    It may hold at first and then not, as when an S-shaped curve has yet to reach its peak rate.
    """
    grid = time_scale * _SEARCH
    falls_short = ~holds(grid)[::-1]
    last = len(grid) - 1 - falls_short.argmax(axis=0)
    low = np.maximum(grid[last].T, 1e-12 * time_scale)
    time = first_crossing(holds, low, grid[np.minimum(last + 1, len(grid) - 1)].T, 24)
    return np.where(falls_short[0], np.inf, np.where(falls_short.any(axis=0), time, 0.0))
