"""An item that is as good as new after each repair: a trend-renewal process with no trend."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayes_srgm.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.curves.curve import Curve, Trend
from bayes_srgm.errors import DataError, unknown
from bayes_srgm.priors.prior import Prior, log_normal
from bayes_srgm.processes.gaps import GammaGaps, Gaps, LogNormalGaps, WeibullGaps
from bayes_srgm.processes.trend_renewal import TrendRenewal
from bayes_srgm.records.failures import FailureTimes, Record

# For each law, its mean-1 form and the log of its mean at scale 1. Shape and scale are SciPy's.
_LAWS: dict[str, tuple[type[Gaps], Any]] = {
    "weibull": (WeibullGaps, lambda xp, shape: xp.gammaln(1 + 1 / shape)),
    "gamma": (GammaGaps, lambda xp, shape: xp.log(shape)),
    "log_normal": (LogNormalGaps, lambda xp, shape: shape**2 / 2),
}


@dataclass(frozen=True)
class _InMeanLives:
    """The straight line that measures time in mean lives."""

    life: str

    def mean(self, t: Array, xp: Namespace, scale: Tensor, shape: Tensor) -> Tensor:
        return t * xp.exp(-_LAWS[self.life][1](xp, shape)) / scale

    def log_rate(self, t: Array, xp: Namespace, scale: Tensor, shape: Tensor) -> Tensor:
        return np.zeros_like(t) - _LAWS[self.life][1](xp, shape) - xp.log(scale)


@dataclass(frozen=True)
class Lives(TrendRenewal):
    """The record's gaps are completed lives; ``survivors`` are the ages of items still working."""

    family = "renewal"
    survivors: tuple[float, ...] = ()

    @classmethod
    def of(cls, life: str = "weibull", survivors: tuple[float, ...] = ()) -> Self:
        if life not in _LAWS:
            raise unknown("life distribution", life, _LAWS)
        line = _InMeanLives(life)
        priors = {"scale": log_normal(1, 1.5), "shape": log_normal(1, 0.75)}
        return cls(Curve(life, line.mean, priors, log_rate=line.log_rate), tuple(survivors))

    @property
    def options(self) -> dict[str, Any]:
        return {"life": self.curve.name, "survivors": list(self.survivors)}

    def prepared_for(self, data: Record) -> Self:
        if not isinstance(data, FailureTimes):
            raise DataError("renewal needs lives or failure times, not counts per interval.")
        return self

    def default_priors(self, n: int, end: float) -> dict[str, Prior]:
        time_per_failure = (end + sum(self.survivors)) / n
        return self.curve.default_priors(n, end) | {"scale": log_normal(time_per_failure, 1.5)}

    def _gaps(self, params: Params, xp: Namespace = NUMPY) -> Gaps:
        return _LAWS[self.curve.name][0](params["shape"], xp)

    def observed(self, data: Record) -> Array:
        return np.append(super().observed(data), self.survivors)

    def measure(self, data: Record) -> str:
        ages = f" with survivors of total age {sum(self.survivors):g}" if self.survivors else ""
        return super().measure(data) + ages

    def log_likelihood(self, params: Params, data: Record, xp: Namespace) -> Iterator[Tensor]:
        yield from super().log_likelihood(params, data, xp)
        line, ages = Trend(self.curve, params, xp), column(np.array(self.survivors))
        for rows in xp.blocks(ages.size, params):
            yield self._gaps(params, xp).log_survival(line.between(np.zeros((1, 1)), ages[rows]))

    def replicate(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        mean_life = 1 / self.fitted(params, data, np.ones((1, 1)))
        lives = mean_life * self._gaps(params).sample(rng, self.observed(data).size)
        first, rest = np.split(lives, [len(lives) - len(self.survivors)])
        ages = column(np.array(self.survivors))
        return np.vstack([np.minimum(first.cumsum(axis=0), data.end), np.minimum(rest, ages)])

    def replicate_one_step(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        in_turn = super().replicate_one_step(params, data, rng)
        return np.vstack([in_turn, self.replicate(params, data, rng)[len(in_turn) :]])
