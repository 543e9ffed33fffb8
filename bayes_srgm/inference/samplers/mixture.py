"""Mixtures of multivariate t distributions, fitted to weighted points and used as proposals.

The sampler needs these a hundred times in a comparison, on arrays so small that NumPy would spend
longer on its calls than on the sums.
"""

import math
from dataclasses import dataclass

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.compiled import elementary
from bayes_srgm._core.compiled.elementary import dot
from bayes_srgm._core.compiled.jit import kernel

_DEGREES_OF_FREEDOM = 8.0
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
        noise = rng.standard_normal((count, self.centres.shape[1]))
        spreads = np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, count))
        return place(self.weights, self.centres, self.roots, rng.random(count), spreads, noise)

    def log_density(self, points: Array) -> Array:
        columns = np.array(points.T, float, order="C")
        return log_t_density(self.weights, self.centres, self.roots, _DEGREES_OF_FREEDOM, columns)


def effective_size(weights: Array) -> float:
    """Return how many independent draws these importance weights are worth."""
    return float(weights.sum() ** 2 / (weights @ weights))


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Return ``count`` indices in proportion to ``weights``, with as little noise as can be."""
    totals = weights.cumsum()
    return np.searchsorted(totals, (np.arange(count) + rng.random()) / count * totals[-1])


def _copies(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Return how often ``resample`` would choose each index."""
    totals = weights.cumsum()
    copies = np.floor(totals * (count / totals[-1]) + rng.random())
    copies[1:] -= copies[:-1]
    return copies


def fit_mixture(
    points: Array, weights: Array, components: int, rng: np.random.Generator, fallback: Array
) -> Mixture:
    """Fit by EM. ``fallback`` is a covariance that stands in where the points are too few."""
    size, dimension = effective_size(weights), points.shape[1]
    copies = _copies(weights, _MOST_POINTS * components, rng)
    kept = np.flatnonzero(copies)
    columns, weights = np.ascontiguousarray(points[kept].T), copies[kept] / copies.sum()
    centre = columns @ weights
    offsets = columns - centre[:, None]
    overall = (offsets * weights) @ offsets.T
    if size < 2 * dimension + 2:
        overall = overall + fallback / 4
    overall += np.diag(np.diag(overall)) * 1e-10
    root = np.linalg.cholesky(overall)
    masses, centres, roots = np.ones(1), centre[None], root[None]

    if components > 1:
        # Sorting exponentials divided by the weights gives a weighted draw without replacement.
        centres = columns.T[np.argsort(rng.exponential(size=kept.size) / weights)[:components]]
        masses, roots = np.ones(len(centres)), np.repeat(roots / 2, len(centres), axis=0)
        improve(masses, centres, roots, columns, weights, size, overall / components, _EM_STEPS)
    return Mixture(
        np.append(masses * (1 - _DEFENSIVE_WEIGHT), _DEFENSIVE_WEIGHT),
        np.vstack([centres, centre]),
        np.concatenate([roots, root[None] * np.sqrt(_DEFENSIVE_SPREAD)]),
    )


@kernel
def place(
    masses: Array, centres: Array, roots: Array, choices: Array, spreads: Array, noise: Array
) -> Array:
    """Return each row of noise moved into the component that its uniform ``choices`` picks."""
    points = np.empty(noise.shape)
    for n in range(len(noise)):
        k, reached = 0, 0.0
        for component in range(len(masses) - 1):
            reached += masses[component]
            k += reached < choices[n]
        for i in range(noise.shape[1]):
            offset = 0.0
            for j in range(i + 1):
                offset += roots[k, i, j] * noise[n, j]
            points[n, i] = centres[k, i] + spreads[n] * offset
    return points


@kernel
def log_t_density(masses: Array, centres: Array, roots: Array, nu: float, columns: Array) -> Array:
    """Return the log density of a mixture of t distributions with ``nu`` degrees of freedom."""
    dimension, count = columns.shape
    power = (nu + dimension) / 2
    constant = math.lgamma(power) - math.lgamma(nu / 2) - dimension / 2 * math.log(nu * math.pi)
    scores, heights = _distances(masses, centres, roots, columns)
    for k in range(len(masses)):
        height = constant + heights[k]
        for n in range(count):
            scores[k, n] = height - power * elementary.log(1 + scores[k, n] * (1 / nu))
    peaks, totals = _exponentiate(scores)
    for n in range(count):
        peaks[n] += elementary.log(totals[n])
    return peaks


@kernel
def improve(
    masses: Array,
    centres: Array,
    roots: Array,
    columns: Array,
    weights: Array,
    size: float,
    prior: Array,
    steps: int,
) -> None:
    """Take EM steps in place, shrinking each covariance towards ``prior`` by two points' worth."""
    dimension, count = columns.shape
    offsets, weighted = np.empty((dimension, count)), np.empty(count)
    for _ in range(steps):
        shares, heights = _distances(masses, centres, roots, columns)
        for k in range(len(masses)):
            height = heights[k]
            for n in range(count):
                shares[k, n] = height - shares[k, n] / 2
        _, scales = _exponentiate(shares)
        for n in range(count):
            scales[n] = weights[n] / scales[n]
        for k in range(len(masses)):
            masses[k] = dot(shares[k], scales) + 1e-300
            for n in range(count):
                shares[k, n] *= scales[n]
            for i in range(dimension):
                centres[k, i] = centre = dot(shares[k], columns[i]) / masses[k]
                for n in range(count):
                    offsets[i, n] = columns[i, n] - centre
                    weighted[n] = offsets[i, n] * shares[k, n]
                for j in range(i + 1):
                    scatter = size * dot(weighted, offsets[j]) + 2 * prior[i, j]
                    roots[k, i, j] = scatter / (size * masses[k] + 2)
            _cholesky(roots[k])


@kernel
def _distances(masses: Array, centres: Array, roots: Array, columns: Array) -> tuple[Array, Array]:
    """Return each point's squared distance from each component, and each one's log height."""
    dimension, count = columns.shape
    squares, heights = np.empty((len(masses), count)), np.empty(len(masses))
    white = np.empty((dimension, count))
    for k in range(len(masses)):
        heights[k] = math.log(masses[k])
        for i in range(dimension):
            heights[k] -= math.log(roots[k, i, i])
            centre, scale = centres[k, i], 1 / roots[k, i, i]
            for n in range(count):
                white[i, n] = (columns[i, n] - centre) * scale
            for j in range(i):
                lean, earlier, own = roots[k, i, j] * scale, white[j], white[i]
                for n in range(count):
                    own[n] -= lean * earlier[n]
            for n in range(count):
                squares[k, n] = white[i, n] ** 2 + (squares[k, n] if i else 0.0)
    return squares, heights


@kernel
def _exponentiate(scores: Array) -> tuple[Array, Array]:
    """Replace scores by e^(score − peak). Return each point's peak, and its new total."""
    components, count = scores.shape
    peaks, totals = np.empty(count), np.empty(count)
    for n in range(count):
        peaks[n], totals[n] = -1e300, 0.0
    for k in range(components):
        for n in range(count):
            peaks[n] = elementary.maximum(scores[k, n], peaks[n])
    for k in range(components):
        for n in range(count):
            # Numbers that are nearly 0 are slow to multiply.
            scores[k, n] = elementary.exp(elementary.maximum(scores[k, n] - peaks[n], -200.0))
            totals[n] += scores[k, n]
    return peaks, totals


@kernel
def _cholesky(matrix: Array) -> None:
    """Replace the lower triangle by its Cholesky factor. Numba's own takes seconds to compile."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = math.sqrt(rest) if i == j else rest / matrix[j, j]
