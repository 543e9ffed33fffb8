"""Models of failure times in which reliability changes at each fix, and not along a curve."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.curves.catalogue.registry import plain_name
from bayes_srgm.errors import unknown
from bayes_srgm.priors.prior import Limit, Prior, log_normal
from bayes_srgm.processes.base import Future, Process, gap_bounds, n_draws
from bayes_srgm.processes.per_fix.growing_gaps import (
    GeometricWaits,
    ParetoWaits,
    Waits,
    WaitsFuture,
)
from bayes_srgm.records.failures import FailureTimes, Record

_POWERS = {"linear": 1, "quadratic": 2}


class PerFix(Process):
    """Each gap's law depends on how many failures came before it."""

    takes = ("times",)
    advice = (
        "For counts use a curve: nhpp/exponential is the nearest to jelinski_moranda, and "
        "nhpp/log_poisson to geometric."
    )

    def replicate_one_step(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        starts = column(np.append(0.0, self.observed(data)[:-1]))
        return np.minimum(starts + self._gaps_from(starts, params, rng), data.end)

    @abstractmethod
    def _gaps_from(self, starts: Array, params: Params, rng: np.random.Generator) -> Array:
        """Draw each gap, given that those before it brought the record to its start."""


class _GrowingGaps(PerFix):
    """Independent gaps that grow longer for ever."""

    bounded = False

    @abstractmethod
    def _waits(self, params: Params, xp: Namespace = NUMPY) -> Waits: ...

    def _most_for_tie(self, data: FailureTimes) -> float:
        """Return the most that a zero gap may add to the log-likelihood."""
        return np.inf

    def log_likelihood(self, params: Params, data: FailureTimes, xp: Namespace) -> Iterator[Tensor]:
        waits = self._waits(params, xp)
        numbers, gaps = _numbers(data.n_failures), column(data.gaps)
        ceilings = np.where(gaps == 0, self._most_for_tie(data), np.inf)
        for rows in xp.blocks(data.n_failures, params):
            lasted = waits.log_survival(numbers[rows], 0.0, gaps[rows])
            yield xp.minimum(lasted + waits.log_hazard(numbers[rows], gaps[rows]), ceilings[rows])
        if data.end > data.times[-1]:
            yield waits.log_survival(numbers[-1:] + 1, 0.0, data.end - data.times[-1])

    def transform(self, params: Params, data: FailureTimes) -> tuple[Array, Array]:
        gaps = column(data.gaps + (data.gaps == 0) * data.resolution)
        lasted = self._waits(params).log_survival(_numbers(data.n_failures), 0.0, gaps)
        return gap_bounds(data, -np.expm1(lasted))

    def replicate(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        gaps = self._gaps_from(self.observed(data), params, rng)
        return np.minimum(gaps.cumsum(axis=0), data.end)

    def _gaps_from(self, starts: Array, params: Params, rng: np.random.Generator) -> Array:
        exposures = rng.exponential(size=(len(starts), n_draws(params)))
        return self._waits(params).lasting(_numbers(len(starts)), 0.0, exposures)

    def fitted(self, params: Params, data: Record, t: Array) -> Array:
        return self.future(params, None).expected(t)

    def future(self, params: Params, data: FailureTimes | None) -> Future:
        return WaitsFuture(self._waits, params, data)


def _numbers(size: int) -> Array:
    return column(np.arange(1.0, size + 1))


@dataclass(frozen=True)
class Geometric(_GrowingGaps):
    """Moranda's model: gap i is exponential with rate D·kⁱ⁻¹."""

    family = "geometric"

    def default_priors(self, n: int, end: float) -> dict[str, Prior]:
        # Over the record the log rate falls by about 2, and with 90 % by between 0.3 and 14.
        k = Prior("LogitNormal", mu=np.log(n / 2), sigma=1.2)
        return {"D": log_normal(3 * n / end, 1.5), "k": k}

    def _waits(self, params: Params, xp: Namespace = NUMPY) -> Waits:
        return GeometricWaits(params["D"], params["k"], xp)


@dataclass(frozen=True)
class LittlewoodVerrall(_GrowingGaps):
    """Gap i's rate is drawn from a gamma of shape α and rate ψ = b0 + b1·i, or b0 + b1·i²."""

    family = "littlewood_verrall"
    growth: str = "linear"

    def __post_init__(self) -> None:
        if self.growth not in _POWERS:
            raise unknown("growth", self.growth, _POWERS)

    @classmethod
    def named(cls, variant: str) -> Self:
        return cls(plain_name(variant))

    @property
    def name(self) -> str:
        return f"{self.family}/{self.growth}"

    @property
    def options(self) -> dict[str, Any]:
        return {"growth": self.growth}

    @property
    def limits(self) -> tuple[Limit, ...]:
        return Limit("b0", "b1", lower=lambda b1: -b1), Limit("b1", "b0", lower=lambda b0: -b0)

    def default_priors(self, n: int, end: float) -> dict[str, Prior]:
        # A gap's mean is ψ / (α − 1), so ψ is a few times the record's mean gap.
        return {
            "alpha": log_normal(4, 0.8),
            "b1": log_normal(4 * end / n ** (1 + _POWERS[self.growth]), 1.5),
            "b0": Prior("Normal", mu=0, sigma=5 * end / n),
        }

    def _most_for_tie(self, data: FailureTimes) -> float:
        """As ψ nears 0 the density at 0 has no bound, so cap a tie's probability at 1."""
        return -np.log(data.resolution)

    def _waits(self, params: Params, xp: Namespace = NUMPY) -> Waits:
        return ParetoWaits(params["alpha"], params["b0"], params["b1"], _POWERS[self.growth], xp)
