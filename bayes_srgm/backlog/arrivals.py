"""The bugs still to be found, on the paths that the count of remaining faults follows."""

from itertools import pairwise

import numpy as np

from bayes_srgm._core.arrays import TINY, Array, column
from bayes_srgm._core.seeds import stream
from bayes_srgm.prediction import waiting_times
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.processes.base import Future

_MOST_IN_A_STEP = 5_000_000  # keeps a runaway path's backlog within 32 bits


def arrivals_between(predictive: Predictive, times: Array) -> Array:
    """Return the bugs found between successive times, which start at 0, for each draw.

    `remaining_faults` fixes each path at a few times. The bugs between those are shared out as the
    model would, so a limit on the open bugs and one on the faults left see the same future.
    """
    future, rng = predictive.future(), stream(predictive.seed, "failures")
    efforts, fixed = future.clock.effort_by(times), waiting_times.path_efforts(future)
    fixed = fixed[: np.searchsorted(fixed, efforts[-1]) + 1]
    if all(part.process.bounded for part in predictive.components) and np.isfinite(fixed[-1]):
        totals = waiting_times.paths_to_the_end(future, rng)
        rng = stream(predictive.seed, "arrivals")
        found = _bridge(future.on_clock, fixed, totals, efforts, rng)
    else:
        found = future.simulate(times, rng)
    return np.minimum(np.diff(found, axis=0), _MOST_IN_A_STEP)


def _bridge(
    future: Future, fixed: Array, totals: Array, efforts: Array, rng: np.random.Generator
) -> Array:
    """Return running totals at ``efforts``, given those at the ``fixed`` ones."""
    knots = np.union1d(fixed, efforts)
    weights = np.maximum(np.diff(future.expected(column(knots)), axis=0), 0.0)
    shapes = column(np.diff(knots)) / (future.burst_time + 1e-9 * future.time_scale)
    weights = weights * rng.standard_gamma(shapes, weights.shape) / shapes + TINY
    found, places = np.zeros((knots.size, future.size), np.int64), np.searchsorted(knots, fixed)
    for (first, last), total in zip(pairwise(places), totals[1:], strict=False):
        shares = weights[first:last].T
        counts = rng.multinomial(total - found[first], shares / shares.sum(axis=1, keepdims=True))
        found[first + 1 : last + 1] = found[first] + counts.T.cumsum(axis=0)
    return found[np.searchsorted(knots, efforts)]
