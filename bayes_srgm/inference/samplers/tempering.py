"""Finding a posterior's shape: runs that temper their way from the prior, and then pool."""

import math

import numpy as np

from bayes_srgm._core.arrays import Array, log_sum_exp
from bayes_srgm._core.compiled import elementary
from bayes_srgm._core.compiled.jit import kernel
from bayes_srgm.inference.samplers.mixture import Mixture, effective_size, fit_mixture

POINTS_PER_STAGE = 180
# Effective points for each dimension: kept when heating, needed to stop exploring, and needed
# for each component of the mixture.
_WHEN_HEATING, _ARRIVED, _PER_COMPONENT = 8, 50, 15
_MOST_COMPONENTS = 48
_AGREEMENT = 0.3  # between runs' log evidences; wider gaps suggest that one has missed something


class Run:
    """One exploration of the posterior. Its points are weighed against all its proposals."""

    def __init__(self, start: Array, rng: np.random.Generator) -> None:
        self.rng, self.temperature = rng, 0.0
        self._dimension = start.shape[1]
        self.proposal = fit_mixture(start, np.ones(len(start)), 1, rng, np.eye(self._dimension))
        self._used: list[Mixture] = []
        self.points = np.empty((0, self._dimension))
        self._log_prior = self._log_likelihood = self._log_proposed = self._weights = np.empty(0)
        self.arrived = False

    def learn(self, points: Array, log_prior: Array, log_likelihood: Array) -> None:
        self._used.append(self.proposal)
        new = np.logaddexp.reduce([used.log_density(points) for used in self._used])
        old = np.logaddexp(self._log_proposed, self.proposal.log_density(self.points))
        self._log_proposed = np.append(old, new)
        self.points = np.vstack([self.points, points])
        self._log_prior = np.append(self._log_prior, log_prior)
        self._log_likelihood = np.append(self._log_likelihood, log_likelihood)
        if not np.isfinite(self._log_prior + self._log_likelihood).any():
            return

        enough = 12.0 + _WHEN_HEATING * self._dimension
        self.temperature, size, self._weights = _heat(
            self._log_prior - self._log_proposed, self._log_likelihood, self.temperature, enough
        )
        self.arrived = self.temperature == 1 and size >= _ARRIVED * self._dimension
        if not self.arrived:
            self.refit()

    def refit(self) -> None:
        self.proposal = _refit(self.proposal, self.points, self._weights, self.rng)

    @property
    def log_weights(self) -> Array:
        """The points' weights under the posterior. They sum to the evidence."""
        return (
            self._log_prior + self._log_likelihood - self._log_proposed - np.log(POINTS_PER_STAGE)
        )


def agree(runs: list[Run]) -> bool:
    """Return whether every run has reached the posterior and found about as much of it."""
    if not all(run.arrived for run in runs):
        return False
    return bool(np.ptp([log_sum_exp(run.log_weights) for run in runs]) < _AGREEMENT)


def pool(
    runs: list[Run], points: list[Array], log_weights: Array, rng: np.random.Generator
) -> None:
    """Give every run one mixture, fitted to the points of all."""
    weights = np.exp(log_weights - log_weights.max())
    # Capping the largest weights lets a region that one lucky point found be learnt
    # without being mistaken for the whole posterior.
    weights = np.minimum(weights, np.sort(weights)[-int(np.sqrt(weights.size))] + 1e-300)
    pooled = _refit(runs[0].proposal, np.vstack(points), weights / weights.max(), rng)
    for run in runs:
        run.proposal = pooled


@kernel
def _heat(
    log_base: Array, log_likelihood: Array, temperature: float, enough: float
) -> tuple[float, float, Array]:
    """Raise the temperature as far as leaves ``enough`` effective points.

    Return it, with the effective size and the weights that it gives.
    """
    weights = np.empty(len(log_base))
    size = _temper(log_base, log_likelihood, 1.0, weights)
    if temperature == 1 or size >= enough:
        return 1.0, size, weights
    low, high = math.log(elementary.maximum(temperature, 1e-30)), 0.0
    while high - low > 0.1:
        middle = (low + high) / 2
        fits = _temper(log_base, log_likelihood, math.exp(middle), weights) >= enough
        low, high = (middle, high) if fits else (low, middle)
    return math.exp(low), _temper(log_base, log_likelihood, math.exp(low), weights), weights


@kernel
def _temper(log_base: Array, log_likelihood: Array, temperature: float, weights: Array) -> float:
    """Fill in the weights at a temperature, and return their effective size."""
    peak, total = -np.inf, 0.0
    for i in range(len(weights)):
        weights[i] = log_base[i] + temperature * log_likelihood[i]
        peak = elementary.maximum(peak, weights[i])
    for i in range(len(weights)):
        weights[i] = elementary.exp(weights[i] - peak)
    for weight in weights:
        total += weight
    return total * total / elementary.dot(weights, weights)


def _refit(last: Mixture, points: Array, weights: Array, rng: np.random.Generator) -> Mixture:
    affordable = effective_size(weights) / (_PER_COMPONENT * points.shape[1])
    components = int(np.clip(affordable, 1, np.clip(affordable**0.5 * 2, 1, _MOST_COMPONENTS)))
    return fit_mixture(points, weights, components, rng, last.roots[-1] @ last.roots[-1].T / 2.5)
