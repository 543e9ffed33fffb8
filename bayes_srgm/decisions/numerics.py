"""Searching along a time axis, and tabulating an expected count so that it is cheap to use."""

from collections.abc import Callable

import numpy as np
import scipy

from bayes_srgm._core.arrays import Array

_VALLEYS = 3  # a grid can rank two nearly equal valleys wrongly, so several are refined
_ROUNDING = 1e-13

_FIRST_NODES, _MOST_NODES, _MOST_HALVINGS = 81, 1000, 40
_TOLERANCE = 1e-6  # as a share of the count over the whole span


def graded(start: float, stop: float, count: int) -> Array:
    """Return times that crowd towards ``start``, where rates change fastest."""
    times = start + (stop - start) * np.linspace(0, 1, count) ** 3
    times[-1] = stop
    return np.unique(times)


def cheapest(cost: Callable[[Array], Array], grid: Array, values: Array) -> float:
    """Return the time of least cost, given its ``values`` on a grid. Ties go to the earliest."""
    slack = _ROUNDING * abs(values.min())
    first = np.argmax(values <= values.min() + slack)
    time, least = grid[first], values[first]
    padded = np.pad(values, 1, constant_values=np.inf)
    valleys = np.flatnonzero((values < padded[:-2]) & (values <= padded[2:]))
    for valley in valleys[np.argsort(values[valleys])[:_VALLEYS]]:
        low, high = grid[max(valley - 1, 0)], grid[min(valley + 1, grid.size - 1)]
        refined = scipy.optimize.minimize_scalar(
            lambda t: cost(np.array([t]))[0],
            bounds=(low, high),
            method="bounded",
            options={"xatol": 1e-7 * (high - low)},
        )
        if refined.fun < least - slack:
            time, least = refined.x, refined.fun
    return float(time)


def boundary(holds: Callable[[float], bool], inside: float, outside: float, digits: int) -> float:
    """Bisect for the time nearest ``outside`` at which a condition still holds."""
    for _ in range(100):
        if abs(outside - inside) <= 10.0**-digits * abs(inside):
            break
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return float(inside)


def tabulate(count: Callable[[Array], Array], span: float) -> scipy.interpolate.PPoly:
    """Return a rising spline through ``count``, halving every cell in which it strays."""
    ages = graded(0.0, span, _FIRST_NODES)
    values, doubtful = count(ages), np.arange(ages.size - 1)
    for _ in range(_MOST_HALVINGS):
        middles = (ages[doubtful] + ages[doubtful + 1]) / 2
        truth = count(middles)
        strays = np.abs(_rising_spline(ages, values)(middles) - truth) > _TOLERANCE * np.ptp(values)
        ages, order = np.unique(np.append(ages, middles), return_index=True)
        values = np.append(values, truth)[order]
        if not strays.any() or ages.size > _MOST_NODES:
            break
        halved = np.searchsorted(ages, middles[strays])
        doubtful = np.union1d(halved - 1, halved)
    return _rising_spline(ages, values)


def _rising_spline(ages: Array, values: Array) -> scipy.interpolate.PPoly:
    """A cubic spline with Hyman's limit on its slopes, so that it cannot overshoot a plateau."""
    values = np.maximum.accumulate(values)
    secants = np.pad(np.diff(values) / np.diff(ages), 1, mode="edge")
    scaled = ages / ages[-1]  # keeps the solver's matrix well conditioned in any unit
    slopes = scipy.interpolate.CubicSpline(scaled, values)(scaled, 1) / ages[-1]
    steepest = 3 * np.minimum(secants[:-1], secants[1:])
    return scipy.interpolate.CubicHermiteSpline(ages, values, np.clip(slopes, 0, steepest))
