"""Mixtures of multivariate t distributions, fitted to weighted points and used as proposals."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_srgm.arrays import Array, log_sum_exp

_DEGREES_OF_FREEDOM = 8
_EM_STEPS = 6
_MOST_POINTS = 300  # for each component; more are thinned by resampling before the fit
# One broad component keeps the importance weights bounded where the others fall short.
_DEFENSIVE_WEIGHT, _DEFENSIVE_SPREAD = 0.06, 2.5


@dataclass(frozen=True)
class Mixture:
    weights: Array  # (components,)
    centres: Array  # (components, dimension)
    roots: Array  # (components, dimension, dimension), Cholesky factors of the scales

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        component = np.searchsorted(self.weights.cumsum()[:-1], rng.random(count))
        spread = np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        noise = rng.standard_normal((count, self.centres.shape[1])) * spread
        return self.centres[component] + np.einsum("nij,nj->ni", self.roots[component], noise)

    @cached_property
    def _whiteners(self) -> Array:
        return np.linalg.inv(self.roots)

    @cached_property
    def log_heights(self) -> Array:
        log_volumes = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        return (np.log(self.weights) - log_volumes)[:, None]

    def distances(self, columns: Array) -> Array:
        white = self._whiteners @ (columns - self.centres[:, :, None])
        return np.einsum("kdn,kdn->kn", white, white)

    def log_density(self, points: Array) -> Array:
        nu, dimension = _DEGREES_OF_FREEDOM, points.shape[1]
        power = (nu + dimension) / 2
        constant = math.lgamma(power) - math.lgamma(nu / 2) - dimension / 2 * math.log(nu * math.pi)
        distances = self.distances(np.ascontiguousarray(points.T))
        return log_sum_exp(self.log_heights - power * np.log1p(distances / nu), axis=0) + constant


def effective_size(weights: Array) -> float:
    """Return how many independent draws these importance weights are worth."""
    return float(weights.sum() ** 2 / (weights @ weights))


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Return ``count`` indices in proportion to ``weights``, with as little noise as can be."""
    totals = weights.cumsum()
    return np.searchsorted(totals, (np.arange(count) + rng.random()) / count * totals[-1])


def fit_mixture(
    points: Array, weights: Array, components: int, rng: np.random.Generator, fallback: Array
) -> Mixture:
    """Fit by EM. ``fallback`` is a covariance that stands in where the points are too few."""
    size, dimension = effective_size(weights), points.shape[1]
    kept, copies = np.unique(resample(weights, _MOST_POINTS * components, rng), return_counts=True)
    columns, weights = np.ascontiguousarray(points[kept].T), copies / copies.sum()
    centre = columns @ weights
    offsets = columns - centre[:, None]
    overall = (offsets * weights) @ offsets.T
    if size < 2 * dimension + 2:
        overall = overall + fallback / 4
    overall += np.diag(np.diag(overall)) * 1e-10
    root = np.linalg.cholesky(overall)
    mixture = Mixture(np.ones(1), centre[None], root[None])

    if components > 1:
        seeds = columns.T[rng.choice(kept.size, min(components, kept.size), False, weights)]
        mixture = Mixture(np.ones(len(seeds)), seeds, np.repeat(root[None] / 2, len(seeds), axis=0))
        for _ in range(_EM_STEPS):
            mixture = _improve(mixture, columns, weights, size, overall / components)
    return Mixture(
        np.append(mixture.weights * (1 - _DEFENSIVE_WEIGHT), _DEFENSIVE_WEIGHT),
        np.vstack([mixture.centres, centre]),
        np.concatenate([mixture.roots, root[None] * np.sqrt(_DEFENSIVE_SPREAD)]),
    )


def _improve(
    mixture: Mixture, columns: Array, weights: Array, size: float, prior: Array
) -> Mixture:
    """Take one EM step for normal components, each shrunk towards ``prior`` by two points."""
    scores = mixture.log_heights - mixture.distances(columns) / 2
    shares = np.exp(scores - scores.max(axis=0))
    shares *= weights / shares.sum(axis=0)
    masses = shares.sum(axis=1) + 1e-300
    centres = shares @ columns.T / masses[:, None]
    offsets = columns - centres[:, :, None]
    scatter = (offsets * shares[:, None, :]) @ offsets.transpose(0, 2, 1)
    covariances = (size * scatter + 2 * prior) / (size * masses + 2)[:, None, None]
    return Mixture(masses, centres, np.linalg.cholesky(covariances))
