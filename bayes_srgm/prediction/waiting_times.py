"""How long until something happens, for each draw of a future.

Searches run on the clock of effort, where there are no pauses, and end by finding the date.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import Array, column, first_crossing
from bayes_srgm.prediction.futures import PacedFuture
from bayes_srgm.processes.base import Future

NOW, NEVER = np.zeros((1, 1)), np.full((1, 1), np.inf)


def _grid(near: float, far: float, points: int) -> Array:
    """Return times, in units of the time scale, that are close together between two bounds."""
    sparse = np.geomspace(1e-3, 1e9, 13)
    outside = sparse[(sparse < near / 1.5) | (sparse > 1.5 * far)]
    return np.union1d(np.append(0.0, outside), np.geomspace(near, far, points))


_SEARCH = np.append(0.0, np.geomspace(1e-3, 1e9, 41))
_ROUGH_SEARCH = _grid(0.01, 100, 130)  # a rate that drifts may cross a level many times
_PATH = np.union1d(_grid(0.02, 80, 19), [*np.geomspace(0.3, 12, 50), np.inf])
_ROWS_AT_ONCE = 48


def wait_for_failure(future: PacedFuture, rng: np.random.Generator) -> Array:
    """Draw the time to the first failure, by inverting the probability of none."""
    inner, threshold = future.on_clock, -rng.exponential(size=(1, future.size))
    ever = inner.log_quiet(NOW, NEVER) <= threshold
    low, high = inner.time_scale * np.array([[[1e-15]], [[1e20]]])
    wait = first_crossing(lambda x: inner.log_quiet(NOW, x) <= threshold, low, high, 26)
    return future.clock.time_for(np.where(ever, wait, np.inf))


def wait_for_reliability(future: PacedFuture, target: float, mission: Array) -> Array:
    """Return the time from which a mission at the usual pace is as reliable as ``target``."""
    inner, length = future.on_clock, future.usual * mission

    def reached(start: Array) -> Array:
        return inner.log_quiet(start, length) >= np.log(target)

    return future.clock.time_for(settles_at(reached, inner.time_scale))


def wait_for_rate(future: PacedFuture, target: float) -> Array:
    """Return the time from which the rate stays under ``target`` whenever testing goes on."""
    inner, testing = future.on_clock, future.clock.without_pauses(future.usual)

    def reached(effort: Array) -> Array:
        return inner.rate(effort) * testing.pace_at(effort) <= target

    changes = testing.knots[1:] / inner.time_scale
    grid = np.union1d(_ROUGH_SEARCH, [*changes, *changes * (1 + 1e-9)])
    return future.clock.time_for(settles_at(reached, inner.time_scale, grid))


def path_efforts(future: PacedFuture) -> Array:
    """Return the standard efforts at which paths are drawn, from 0 to infinity."""
    return future.on_clock.time_scale * _PATH


def paths_to_the_end(future: PacedFuture, rng: np.random.Generator) -> Array:
    """Draw running totals of failures at standard efforts. The last row is all that remain."""
    return future.on_clock.simulate(path_efforts(future), rng)


def wait_for_remaining(future: PacedFuture, most: int, rng: np.random.Generator) -> Array:
    """Draw the time of the failure that leaves ``most`` faults, on ``paths_to_the_end``."""
    inner, totals = future.on_clock, paths_to_the_end(future, rng)
    needed, draws = totals[-1] - most, np.arange(future.size)
    after = np.clip((totals < needed).sum(axis=0), 1, _PATH.size - 2)
    before, by_then = totals[after - 1, draws], totals[after, draws]
    # Between two rows, failures fall independently, in proportion to their expected number.
    rank, later = np.maximum(needed - before, 1), np.maximum(by_then - needed, 0)
    share = special.betaincinv(rank, later + 1, rng.random(future.size))
    bounds = inner.time_scale * _PATH[[after - 1, after]]
    effort = _when_expected(inner, bounds, share)
    effort = np.where(needed > 0, np.where(by_then < needed, np.inf, effort), 0.0)
    return future.clock.time_for(effort)


def _when_expected(future: Future, bounds: Array, share: Array) -> Array:
    """Return the time by which this share of the failures between two bounds is expected."""
    first, last = future.expected(bounds)
    wanted, low = first + share * (last - first), np.maximum(bounds[:1], 1e-9 * bounds[1:])
    return first_crossing(lambda x: future.expected(x) >= wanted, low, bounds[1:], 14)


def settles_at(
    holds: Callable[[Array], Array], time_scale: float, search: Array = _SEARCH
) -> Array:
    """Return the time from which a condition holds for good, for each of its columns.

    It may hold at first and then not, as when an S-shaped curve has yet to reach its peak rate.
    """
    grid = column(time_scale * search)
    blocks = np.split(grid, range(_ROWS_AT_ONCE, len(grid), _ROWS_AT_ONCE))
    falls_short = ~np.vstack([holds(block) for block in blocks])[::-1]
    last = len(grid) - 1 - falls_short.argmax(axis=0)
    low = np.maximum(grid[last].T, 1e-12 * time_scale)
    time = first_crossing(holds, low, grid[np.minimum(last + 1, len(grid) - 1)].T, 24)
    return np.where(falls_short[0], np.inf, np.where(falls_short.any(axis=0), time, 0.0))
