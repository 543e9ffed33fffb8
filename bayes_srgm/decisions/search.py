"""Searches along a time axis."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from bayes_srgm.arrays import Array

_VALLEYS = 3  # a grid can rank two nearly equal valleys wrongly, so several are refined
_ROUNDING = 1e-13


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
        refined = optimize.minimize_scalar(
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
