"""Global minimisation of a loss that takes many points at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from bayes_srgm._core.arrays import Array

type Loss = Callable[[Array], Array]

_STARTS = 10
_MANY = 4  # parameters
_REACH = 25.0  # from the middle of the starting points; coordinates are mostly logs
_STEP = 1e-5
_PUSH, _FLAT = 2.0, 1e-3  # a direction is flat if a push this far costs less than this
_HUGE = 1e15  # stands for an infinite loss


@dataclass(frozen=True)
class Minimum:
    """The best point, and for each flat coordinate an equally good one that differs in it."""

    point: Array
    loss: float
    flat: dict[int, Array]


def minimise(loss: Loss, candidates: Array) -> Minimum:
    """Descend from the best of ``candidates``, and from some others in case of several modes."""
    losses = loss(candidates)
    ranked = np.argsort(losses)[: np.isfinite(losses).sum()]
    if ranked.size == 0:
        raise ValueError(
            "The data are impossible with these fixed parameters. Change or free them."
        )
    if candidates.shape[1] == 0:
        return Minimum(candidates[0], float(losses[0]), {})
    box = _box(candidates)
    chosen = ranked[np.unique(np.geomspace(1, max(ranked.size / 4, 1), _STARTS).astype(int)) - 1]
    starts = [*candidates[chosen], *_remote_starts(loss, candidates)]
    _, point = min((_descend(loss, start, box) for start in starts), key=lambda end: end[0])
    best, point = _polish(loss, point, box)

    flat = {}
    is_sharp = np.linalg.eigvalsh(hessian(loss, point))[0] >= 1
    for i in () if is_sharp else range(point.size):
        for push in (_PUSH, -_PUSH):
            held = box + np.array([-_PUSH, _PUSH])
            held[i] = point[i] + push
            value, other = _descend(loss, point, held)
            if value < best + _FLAT:
                flat[i] = other
                if value < best:
                    best, point, flat[i] = value, other, point
                break
    return Minimum(point, best, flat)


def _remote_starts(loss: Loss, candidates: Array) -> Array:
    """Return starts in each parameter's tails, where a rich curve's best mode can lie."""
    if candidates.shape[1] < _MANY:
        return candidates[:0]
    wider = 2 * candidates - np.median(candidates, axis=0)
    tails = [side for x in wider.T for side in (x < np.quantile(x, 0.1), x > np.quantile(x, 0.9))]
    losses = loss(wider)
    return np.array([wider[tail][np.argmin(losses[tail])] for tail in tails])


def descend_from_best(loss: Loss, candidates: Array) -> Array:
    """Return the local minimum below the best of ``candidates``, which are close already."""
    start = candidates[np.argmin(loss(candidates))]
    return _descend(loss, start, _box(candidates))[1] if start.size else start


def _box(candidates: Array) -> Array:
    centre = np.median(candidates, axis=0)
    return np.column_stack([centre - _REACH, centre + _REACH])


def hessian(loss: Loss, point: Array, step: float = 1e-3) -> Array:
    """Return the second derivatives, by central differences."""
    axes = step * np.eye(point.size)
    corners = [
        (i * axes[:, None] + j * axes).reshape(-1, point.size) for i in (1, -1) for j in (1, -1)
    ]
    values = np.minimum(loss(point + np.vstack(corners)), _HUGE).reshape(4, point.size, -1)
    return (values[0] - values[1] - values[2] + values[3]) / (4 * step**2)


def _descend(loss: Loss, start: Array, box: Array) -> tuple[float, Array]:
    steps = _STEP * np.vstack([np.zeros(start.size), np.eye(start.size), -np.eye(start.size)])
    start = np.clip(start, *box.T)
    level = min(loss(start[None])[0], _HUGE)

    def value_and_slope(point: Array) -> tuple[float, Array]:
        # Flatten what is worse than the start: meeting a cliff, the line search would give up.
        values = np.minimum(loss(point + steps), _HUGE)
        values = np.minimum(values, level) + np.log1p(np.maximum(values - level, 0))
        above, below = np.split(values[1:], 2)
        return values[0], (above - below) / (2 * _STEP)

    result = scipy.optimize.minimize(
        value_and_slope,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=box,
        options={"ftol": 1e-13, "gtol": 1e-7, "maxiter": 300},
    )
    return float(loss(result.x[None])[0]), result.x


def _polish(loss: Loss, start: Array, box: Array) -> tuple[float, Array]:
    """Finish without gradients, which mislead at a kink."""
    simplex = start + 0.05 * np.vstack([np.zeros(start.size), np.eye(start.size)])
    result = scipy.optimize.minimize(
        lambda point: min(loss(point[None])[0], _HUGE),
        start,
        method="Nelder-Mead",
        bounds=box,
        options={"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-8},
    )
    return float(result.fun), result.x
