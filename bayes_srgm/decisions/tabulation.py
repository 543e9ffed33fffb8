"""An expected count as a curve that is cheap to evaluate and to integrate."""

from collections.abc import Callable

import numpy as np
from scipy import interpolate

from bayes_srgm.arrays import Array
from bayes_srgm.decisions.search import graded

_FIRST_NODES, _MOST_NODES, _MOST_HALVINGS = 81, 1000, 40
_TOLERANCE = 1e-6  # as a share of the count over the whole span


def tabulate(count: Callable[[Array], Array], span: float) -> interpolate.PPoly:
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


def _rising_spline(ages: Array, values: Array) -> interpolate.PPoly:
    """A cubic spline with Hyman's limit on its slopes, so that it cannot overshoot a plateau."""
    values = np.maximum.accumulate(values)
    secants = np.pad(np.diff(values) / np.diff(ages), 1, mode="edge")
    scaled = ages / ages[-1]  # keeps the solver's matrix well conditioned in any unit
    slopes = interpolate.CubicSpline(scaled, values)(scaled, 1) / ages[-1]
    steepest = 3 * np.minimum(secants[:-1], secants[1:])
    return interpolate.CubicHermiteSpline(ages, values, np.clip(slopes, 0, steepest))
