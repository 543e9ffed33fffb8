"""The bugs still to be found, on the paths that the count of remaining faults follows."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bayes_srgm._core.arrays import TINY, Array, column
from bayes_srgm._core.seeds import stream
from bayes_srgm.prediction import waiting_times
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.processes.base import Future

_MOST_IN_A_STEP = 5_000_000  # keeps a runaway path's backlog within 32 bits


def arrivals_between(predictive: Predictive, times: Array) -> Iterator[Array]:
    """Yield the bugs found between successive times, which start at 0, for each draw.

    `remaining_faults` fixes each path at a few times. The bugs between those are shared out as the
    model would, so a limit on the open bugs and one on the faults left see the same future.
    """
    future, rng = predictive.future(), stream(predictive.seed, "failures")
    efforts, fixed = future.clock.effort_by(times), waiting_times.path_efforts(future)
    if all(part.process.bounded for part in predictive.components) and efforts[-1] < fixed[-2]:
        totals = waiting_times.paths_to_the_end(future, rng)
        found = _bridge(
            future.on_clock, fixed, totals, efforts, stream(predictive.seed, "arrivals")
        )
    else:
        found = iter(future.simulate(times, rng))
    return (np.minimum(after - before, _MOST_IN_A_STEP) for before, after in pairwise(found))


def _bridge(
    future: Future, fixed: Array, totals: Array, efforts: Array, rng: np.random.Generator
) -> Iterator[Array]:
    """Yield the running total at each of ``efforts``, given those at the ``fixed`` ones."""
    for (start, stop), (before, after) in zip(pairwise(fixed), pairwise(totals), strict=True):
        if start > efforts[-1]:
            return
        if not (asked := efforts[(start <= efforts) & (efforts < stop)]).size:
            continue
        knots = np.union1d(asked, [start, stop])
        weights = np.maximum(np.diff(future.expected(column(knots)), axis=0), 0.0)
        shapes = column(np.diff(knots)) / (future.burst_time + 1e-9 * future.time_scale)
        weights = weights * rng.standard_gamma(shapes, weights.shape) / shapes + TINY
        counts = rng.multinomial(after - before, (weights / weights.sum(axis=0)).T).T
        yield from (before + counts.cumsum(axis=0) - counts)[np.searchsorted(knots, asked)]
