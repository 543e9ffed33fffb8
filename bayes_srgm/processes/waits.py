"""Laws for a run of independent gaps, each longer on average than the last.

Gaps are numbered from 1, and a gap's ``age`` is how long it has lasted already.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_srgm.arrays import NUMPY, Array, Namespace, Tensor


class Waits(ABC):
    """Only ``log_hazard`` and ``log_survival`` need work under PyTensor."""

    @abstractmethod
    def log_hazard(self, number: Tensor, age: Tensor) -> Tensor:
        """Return the log of the rate at which a gap of this age ends."""

    @abstractmethod
    def log_survival(self, number: Tensor, age: Tensor, length: Tensor) -> Tensor:
        """Return the log probability that a gap of this age lasts ``length`` more."""

    @abstractmethod
    def lasting(self, number: Tensor, age: float, exposure: Array) -> Array:
        """Return the length at which ``log_survival`` is −exposure."""

    @abstractmethod
    def sum_of(self, first: int, size: int, rng: np.random.Generator) -> Array:
        """Draw the total length of several gaps at once, from a close approximation."""

    @abstractmethod
    def amid(self, number: Array, since: Array, length: Array) -> tuple[Array, Array]:
        """Return the rate, and the chance of no failure in ``length``, in a gap of unknown age.

        The run of gaps has gone on for the time ``since``.
        """


@dataclass(frozen=True)
class GeometricWaits(Waits):
    """Exponential gaps, whose rate starts at D and is multiplied by k at each failure."""

    D: Tensor
    k: Tensor
    xp: Namespace = NUMPY

    def log_hazard(self, number: Tensor, age: Tensor) -> Tensor:
        return self.xp.log(self.D) + (number - 1) * self.xp.log(self.k)

    def log_survival(self, number: Tensor, age: Tensor, length: Tensor) -> Tensor:
        return -self.xp.exp(self.log_hazard(number, age)) * length

    def lasting(self, number: Tensor, age: float, exposure: Array) -> Array:
        return exposure * np.exp(-self.log_hazard(number, age))

    def sum_of(self, first: int, size: int, rng: np.random.Generator) -> Array:
        """A gamma law with the sum's mean and variance."""
        step = np.maximum(-np.log(self.k), 1e-100)
        shape = np.tanh(size * step / 2) / np.tanh(step / 2)
        mean = self.lasting(first, 0.0, np.expm1(size * step) / np.expm1(step))
        return mean * rng.standard_gamma(shape) / shape

    def amid(self, number: Array, since: Array, length: Array) -> tuple[Array, Array]:
        rate = np.exp(self.log_hazard(number, 0.0))
        return rate, np.exp(-rate * length)


@dataclass(frozen=True)
class ParetoWaits(Waits):
    """Pareto gaps of shape α, whose scale ψ is b0 + b1 times a power of the gap's number."""

    alpha: Tensor
    b0: Tensor
    b1: Tensor
    power: int
    xp: Namespace = NUMPY

    def _scale(self, number: Tensor) -> Tensor:
        return self.b0 + self.b1 * number**self.power

    def log_hazard(self, number: Tensor, age: Tensor) -> Tensor:
        return self.xp.log(self.alpha / (self._scale(number) + age))

    def log_survival(self, number: Tensor, age: Tensor, length: Tensor) -> Tensor:
        return -self.alpha * self.xp.log1p(length / (self._scale(number) + age))

    def lasting(self, number: Tensor, age: float, exposure: Array) -> Array:
        return (self._scale(number) + age) * np.expm1(exposure / self.alpha)

    def sum_of(self, first: int, size: int, rng: np.random.Generator) -> Array:
        """The longest gap exactly, and a gamma law for the rest, whose moments are then finite."""
        alpha = np.minimum(self.alpha, 1e5)  # beyond this the variance would be rounding error
        below = np.exp(-rng.exponential(size=alpha.size) / size)  # F at the longest
        longest = np.minimum(-np.log1p(-below) / alpha, 300.0)  # as ln(1 + gap / ψ)
        one, two = (alpha * longest * special.exprel((p - alpha) * longest) / below for p in (1, 2))
        mean, variance = np.maximum(one - 1, 1e-100), np.maximum(two - one**2, 1e-200)
        rest = rng.gamma((size - 1) * mean**2 / variance, variance / mean)
        return self._scale(first + (size - 1) / 2) * (np.expm1(longest) + rest) * alpha / self.alpha

    def amid(self, number: Array, since: Array, length: Array) -> tuple[Array, Array]:
        """The age follows the stationary law, cut off so that it exists for every α."""
        scale = self._scale(number)

        def time_waited(start: Array | float, span: Array) -> Array:
            """Return the integral of a gap's survival function over a span."""
            grown = np.log1p(span / (scale + start))
            lasted = np.exp(self.log_survival(number, 0.0, start))
            return lasted * (scale + start) * grown * special.exprel((1 - self.alpha) * grown)

        whole = time_waited(0.0, since)
        rate = -np.expm1(self.log_survival(number, 0.0, since)) / whole
        return rate, np.where(np.isinf(length), 0.0, time_waited(length, since) / whole)
