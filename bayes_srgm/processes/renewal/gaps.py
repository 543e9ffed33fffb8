"""Laws for the gaps between failures on a curve's own clock. Each has mean 1."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Tensor


@dataclass(frozen=True)
class Gaps(ABC):
    """A distribution of gaps that has the mean 1 and one parameter.

    Parameters
    ----------
    shape : array
        The parameter's value in each draw.
    xp : namespace
        The functions to use in `log_density` and `log_survival`, which PyMC must also evaluate.
    """

    shape: Tensor
    xp: Namespace = NUMPY

    @abstractmethod
    def log_density(self, z: Tensor) -> Tensor:
        """Return the log density at z."""

    @abstractmethod
    def log_survival(self, z: Tensor) -> Tensor:
        """Return ln P(Z > z)."""

    def log_cdf(self, z: Tensor) -> Tensor:
        """Return ln P(Z ≤ z)."""
        return self.xp.log1mexp(self.log_survival(z))

    @abstractmethod
    def excess(self, z: Array) -> Array:
        """Return E[(Z − z)⁺], the integral of the survival function beyond z."""

    @abstractmethod
    def variance(self) -> Array:
        """Return the variance in each draw."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, rows: int) -> Array:
        """Return ``rows`` gaps for each draw."""

    def of_draws(self, draws: Array) -> Self:
        """Return the law in some of the draws."""
        return type(self)(self.shape[draws])


class DivisibleGaps(Gaps):
    """A law whose sums can be drawn at once and split afterwards, so that long runs are cheap."""

    @abstractmethod
    def sample_sum(self, rng: np.random.Generator, count: Array) -> Array:
        """Return the sum of ``count`` gaps."""

    @abstractmethod
    def sample_half(self, rng: np.random.Generator, count: Array, total: Array) -> Array:
        """Return the sum of the first half of ``count`` gaps that add up to ``total``."""

    def sample(self, rng: np.random.Generator, rows: int) -> Array:
        return self.sample_sum(rng, np.ones((rows, 1)))


class ExponentialGaps(Gaps):
    def log_density(self, z: Tensor) -> Tensor:
        return -z

    def log_survival(self, z: Tensor) -> Tensor:
        return -z

    def excess(self, z: Array) -> Array:
        return np.exp(-z)

    def variance(self) -> Array:
        return np.ones_like(self.shape)

    def sample(self, rng: np.random.Generator, rows: int) -> Array:
        return rng.exponential(size=(rows, np.size(self.shape)))


class GammaGaps(DivisibleGaps):
    def log_density(self, z: Tensor) -> Tensor:
        xp, kappa = self.xp, self.shape
        return kappa * xp.log(kappa) - xp.gammaln(kappa) + (kappa - 1) * xp.log(z) - kappa * z

    def log_survival(self, z: Tensor) -> Tensor:
        return self.xp.log_gammaincc(self.shape, self.shape * z)

    def log_cdf(self, z: Tensor) -> Tensor:
        return self.xp.log(self.xp.gammainc(self.shape, self.shape * z))

    def excess(self, z: Array) -> Array:
        return (1 - z) * np.exp(self.log_survival(z)) + np.where(
            z > 0, z * np.exp(self.log_density(z)) / self.shape, 0.0
        )

    def variance(self) -> Array:
        return 1 / self.shape

    def sample_sum(self, rng: np.random.Generator, count: Array) -> Array:
        return rng.standard_gamma(count * self.shape) / self.shape

    def sample_half(self, rng: np.random.Generator, count: Array, total: Array) -> Array:
        return total * rng.beta(count * self.shape / 2, count * self.shape / 2)


class InverseGaussianGaps(DivisibleGaps):
    def log_density(self, z: Tensor) -> Tensor:
        xp, phi = self.xp, self.shape
        return 0.5 * xp.log(phi / (2 * np.pi)) - 1.5 * xp.log(z) - phi / 2 * (z - 1) ** 2 / z

    def _score_and_reflection(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """Return s and ln r, where the distribution function is Φ(s) + r."""
        root = self.xp.sqrt(self.shape / z)
        return root * (z - 1), 2 * self.shape + self.xp.log_ndtr(-root * (z + 1))

    def log_survival(self, z: Tensor) -> Tensor:
        score, reflection = self._score_and_reflection(z)
        upper = self.xp.log_ndtr(-score)
        return upper + self.xp.log1mexp(self.xp.minimum(reflection - upper, -1e-16))

    def log_cdf(self, z: Tensor) -> Tensor:
        score, reflection = self._score_and_reflection(z)
        return self.xp.logaddexp(self.xp.log_ndtr(score), reflection)

    def excess(self, z: Array) -> Array:
        score, reflection = self._score_and_reflection(z)
        return (1 - z) * special.ndtr(-score) + (1 + z) * np.exp(reflection)

    def variance(self) -> Array:
        return 1 / self.shape

    def sample_sum(self, rng: np.random.Generator, count: Array) -> Array:
        return rng.wald(count, count**2 * self.shape)

    def sample_half(self, rng: np.random.Generator, count: Array, total: Array) -> Array:
        # Given their sum, the halves are those of a driftless Brownian first-passage time.
        normal = rng.standard_normal(total.shape)
        return total / 2 * (1 + normal / np.sqrt(count**2 * self.shape / total + normal**2))


class WeibullGaps(Gaps):
    def _hazard(self, z: Tensor) -> Tensor:
        return (z * self.xp.exp(self.xp.gammaln(1 + 1 / self.shape))) ** self.shape

    def log_density(self, z: Tensor) -> Tensor:
        hazard = self._hazard(z)
        return self.xp.log(self.shape * hazard / z) - hazard

    def log_survival(self, z: Tensor) -> Tensor:
        return -self._hazard(z)

    def excess(self, z: Array) -> Array:
        return np.exp(NUMPY.log_gammaincc(1 / self.shape, self._hazard(z)))

    def variance(self) -> Array:
        return special.gamma(1 + 2 / self.shape) / special.gamma(1 + 1 / self.shape) ** 2 - 1

    def sample(self, rng: np.random.Generator, rows: int) -> Array:
        return rng.weibull(self.shape, (rows, self.shape.size)) / special.gamma(1 + 1 / self.shape)


class LogNormalGaps(Gaps):
    def _score(self, z: Tensor) -> Tensor:
        return self.xp.log(z) / self.shape + self.shape / 2

    def log_density(self, z: Tensor) -> Tensor:
        return -0.5 * self._score(z) ** 2 - self.xp.log(z * self.shape * np.sqrt(2 * np.pi))

    def log_survival(self, z: Tensor) -> Tensor:
        return self.xp.log_ndtr(-self._score(z))

    def excess(self, z: Array) -> Array:
        score = self._score(z)
        return special.ndtr(self.shape - score) - z * special.ndtr(-score)

    def variance(self) -> Array:
        return np.expm1(self.shape**2)

    def sample(self, rng: np.random.Generator, rows: int) -> Array:
        return rng.lognormal(-(self.shape**2) / 2, self.shape, (rows, self.shape.size))
