"""Hamiltonian Monte Carlo for posteriors of many dimensions that are roughly normal.

Many short chains, called walkers, move in step, so that one array call serves them all. They start
from a Laplace approximation, and learn a dense metric from each other while they warm up.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from bayes_srgm._core.arrays import Array, column
from bayes_srgm.inference.diagnostics import Diagnostics, diagnose

_WALKERS = 48
_WARM_UP = (5, 8, 6)  # moves between lessons
_THINNING = (2, 4, 8, 16)  # moves for each draw, in successive attempts
_DISTANCE, _MOST_STEPS, _ACCEPTANCE = 1.8, 32, 0.8  # of a move, in standard deviations
_LEAST_CURVATURE = 0.2


class SmoothTarget(Protocol):
    """Points are columns. Their last ``n_scales`` rows scale the rest, so have no useful mode."""

    dimension: int
    n_scales: int

    def start(self) -> Array: ...

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """Return the log density and its gradient."""


class _Walkers:
    def __init__(self, target: SmoothTarget, count: int, rng: np.random.Generator) -> None:
        self._target, self._rng, self._step = target, rng, 0.3
        mode = column(_conditional_mode(target))
        self._root = _root_of_inverse(_curvature(target, mode))
        spread = self._root @ rng.standard_normal((target.dimension, count))
        self._points = mode + 0.7 * spread
        self._density, self._gradient = target.evaluate(self._points)

    def _move(self) -> float:
        """Move every walker once, and return the average chance of acceptance."""
        root, rng, points, gradient = self._root, self._rng, self._points, self._gradient
        # Some steps are short, which frees a walker from a place of high curvature.
        steps = self._step * np.sqrt(rng.uniform(0.1, 1.9, points.shape[1]))
        momentum = rng.standard_normal(points.shape)
        before = self._density - (momentum**2).sum(axis=0) / 2
        momentum -= steps / 2 * (root.T @ gradient)
        for _ in range(min(math.ceil(_DISTANCE / self._step), _MOST_STEPS)):
            momentum += steps * (root.T @ gradient)
            points = points + steps * (root @ momentum)
            density, gradient = self._target.evaluate(points)
        momentum += steps / 2 * (root.T @ gradient)
        gain = density - (momentum**2).sum(axis=0) / 2 - before
        chance = np.where(np.isfinite(gain), np.exp(np.minimum(gain, 0.0)), 0.0)
        taken = rng.random(chance.size) < chance
        self._points = np.where(taken, points, self._points)
        self._density = np.where(taken, density, self._density)
        self._gradient = np.where(taken, gradient, self._gradient)
        return float(chance.mean())

    def run(self, count: int, thinning: int = 1, tuning: bool = False) -> Array:
        """Return points by dimension, walker and draw."""
        kept = []
        for _ in range(count * thinning):
            accepted = self._move()
            if tuning:
                self._step = min(self._step * np.exp(accepted - _ACCEPTANCE), 1.0)
            kept.append(self._points)
        return np.stack(kept[thinning - 1 :: thinning], axis=-1)

    def warm_up(self, thinning: int) -> None:
        for moves in _WARM_UP[:-1]:
            points = self.run(moves * thinning, tuning=True)
            self._learn_metric(points[:, :, moves // 3 :].reshape(len(points), -1))
        self.run(_WARM_UP[-1], tuning=True)

    def _learn_metric(self, points: Array) -> None:
        """Curvature gives the narrow directions. The walkers' spread shows any that are wider."""
        root = _root_of_inverse(_curvature(self._target, self._points[:, :6]))
        variances, directions = np.linalg.eigh(np.cov(np.linalg.solve(root, points)))
        self._root = root @ directions * np.sqrt(np.maximum(variances / 2, 1.0))


def _curvature(target: SmoothTarget, points: Array) -> Array:
    """Return minus the Hessian, averaged over the points, by differences of the gradient."""
    nudges = 1e-4 * np.eye(target.dimension, target.dimension + 1)
    gradients = np.mean([target.evaluate(column(x) + nudges)[1] for x in points.T], axis=0)
    slopes = (gradients[:, -1:] - gradients[:, :-1]) / 1e-4
    return (slopes + slopes.T) / 2


def _root_of_inverse(curvature: Array) -> Array:
    values, directions = np.linalg.eigh(curvature)
    return directions / np.sqrt(np.maximum(np.abs(values), _LEAST_CURVATURE))


def _conditional_mode(target: SmoothTarget) -> Array:
    """Climb by Newton's method, with the scales held where they start."""
    point, free = column(target.start()), slice(target.dimension - target.n_scales)
    lengths = np.array([1.0, 0.5, 0.2, 0.05, 0.0])
    for _ in range(12):
        root = _root_of_inverse(_curvature(target, point)[free, free])
        step = np.zeros_like(point)
        step[free] = root @ (root.T @ target.evaluate(point)[1][free])
        densities = target.evaluate(point + step * lengths)[0]
        best = np.nanargmax(densities)
        point = point + step * lengths[best]
        if densities[best] - densities[-1] < 0.5:
            break
    return point[:, 0]


def sample_hamiltonian(
    target: SmoothTarget,
    rng: np.random.Generator,
    draws: int = 1000,
    chains: int = 4,
    tick: Callable[[], object] = lambda: None,
) -> tuple[Array, Diagnostics]:
    """Return points by dimension, chain and draw, working harder until they pass the checks.

    A chain is the draws of several walkers, one walker after another.
    """
    per_chain = math.ceil(_WALKERS / chains)
    length = max(math.ceil(draws / per_chain), 4)
    with np.errstate(all="ignore"):
        walkers = _Walkers(target, per_chain * chains, rng)
        for thinning in _THINNING:
            walkers.warm_up(thinning // 2)
            paths = walkers.run(length, thinning)
            tick()
            points = paths.reshape(target.dimension, chains, -1)[:, :, :draws]
            diagnostics = diagnose({"points": np.moveaxis(points, 0, 2)})
            # Walkers that all drift one way agree with each other, so compare early with late too.
            by_time = paths[-target.n_scales :].T.reshape(1, -1, target.n_scales)
            drift = diagnose({"scales": by_time}).r_hat
            diagnostics = replace(diagnostics, r_hat=max(diagnostics.r_hat, drift))
            if diagnostics.converged:
                break
    return points, diagnostics
