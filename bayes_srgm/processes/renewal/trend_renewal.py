"""Trend-renewal processes: the gaps between failures, on the curve's clock, are independent."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.curves.catalogue.registry import plain_name
from bayes_srgm.curves.curve import Curve, Trend
from bayes_srgm.errors import unknown
from bayes_srgm.priors.prior import Prior, log_normal
from bayes_srgm.processes.base import (
    REPLICA_GRID,
    CurveProcess,
    Future,
    Process,
    gap_bounds,
    gaps_of,
)
from bayes_srgm.processes.renewal.future import RenewalFuture
from bayes_srgm.processes.renewal.gaps import (
    GammaGaps,
    Gaps,
    InverseGaussianGaps,
    LogNormalGaps,
    WeibullGaps,
)
from bayes_srgm.records.coverage import with_breaks
from bayes_srgm.records.failures import FailureTimes, Record

# For each law, its mean-1 form and the log of its mean at scale 1. Shape and scale are SciPy's.
_LAWS: dict[str, tuple[type[Gaps], Any]] = {
    "weibull": (WeibullGaps, lambda xp, shape: xp.gammaln(1 + 1 / shape)),
    "gamma": (GammaGaps, lambda xp, shape: xp.log(shape)),
    "log_normal": (LogNormalGaps, lambda xp, shape: shape**2 / 2),
}


@dataclass(frozen=True)
class TrendRenewal(CurveProcess):
    """A process whose gaps, measured in a curve's expected failures, are independent.

    The likelihood is Σ [ln Λ′(tᵢ) + ln f(zᵢ)] + ln S(Λ(T) − Λ(tₙ)), with zᵢ the gaps in Λ.

    Attributes
    ----------
    law : type
        The gaps' distribution, a subclass of `Gaps`.
    shape : tuple
        The name of that law's parameter, and its default `Prior`.
    """

    takes: ClassVar[Collection[str]] = ("times",)
    advice = "For counts, use nhpp, negative_binomial, drifting_rate or drifting_bursts."
    law: ClassVar[type[Gaps]]
    shape: ClassVar[tuple[str, Prior]]

    def noise_priors(self, end: float) -> dict[str, Prior]:
        return dict([self.shape])

    def _gaps(self, params: Params, xp: Namespace = NUMPY) -> Gaps:
        return self.law(params[self.shape[0]], xp)

    def _unresolved(self, data: FailureTimes) -> Array:
        """Mark the gaps known only to be shorter than the clock's resolution."""
        return data.gaps == 0

    def log_likelihood(self, params: Params, data: FailureTimes, xp: Namespace) -> Iterator[Tensor]:
        trend, gaps = Trend(self.curve, params, xp), self._gaps(params, xp)
        tied = self._unresolved(data)
        starts, stops = gaps_of(data, tied)
        for rows in xp.blocks(data.n_failures, params):
            ties = np.flatnonzero(tied[rows])
            if ties.size:
                z = trend.between(starts[rows], stops[rows])
            else:  # each gap starts where the last one stopped, which halves the work
                z = trend.increments(np.vstack([starts[rows.start], stops[rows]]))
            terms = trend.log_rate(stops[rows]) + gaps.log_density(z)
            if ties.size:
                terms = xp.with_rows(terms, ties, gaps.log_cdf(z[ties]) - np.log(data.resolution))
            yield terms
        if data.end > data.times[-1]:
            yield gaps.log_survival(trend.increments(np.array([[data.times[-1]], [data.end]])))

    def transform(self, params: Params, data: FailureTimes) -> tuple[Array, Array]:
        z = Trend(self.curve, params).between(*gaps_of(data, data.gaps == 0))
        return gap_bounds(data, np.exp(self._gaps(params).log_cdf(z)))

    def _replicate_clock(
        self, params: Params, data: FailureTimes, clock: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        return clock, self._gaps(params).sample(rng, self.observed(data).size).cumsum(axis=0)

    def replicate_one_step(
        self, params: Params, data: FailureTimes, rng: np.random.Generator
    ) -> Array:
        starts = np.append(0.0, Process.observed(self, data)[:-1])
        grid = np.union1d(with_breaks(data, data.end * REPLICA_GRID), starts)
        clock = self._counted(params, data, column(grid))
        arrivals = clock[grid.searchsorted(starts)] + self._gaps(params).sample(rng, starts.size)
        times = [np.interp(*pair, grid) for pair in zip(arrivals.T, clock.T, strict=True)]
        return np.maximum(np.stack(times).T, column(starts))

    def future(self, params: Params, data: FailureTimes | None) -> Future:
        return RenewalFuture(self.curve, params, data, self._gaps(params))


class GammaProcess(TrendRenewal):
    """The NHGP: gamma gaps. κ below 1 clusters failures, and κ = 1 is the NHPP."""

    family, law, shape = "nhgp", GammaGaps, ("kappa", log_normal(1, 0.75))


class InverseGaussianProcess(TrendRenewal):
    """The NHIGP: inverse Gaussian gaps, with variance 1/φ."""

    family, law, shape = "nhigp", InverseGaussianGaps, ("phi", log_normal(0.5, 1.5))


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
    advice = "Give it lives, or the failure times of one item."
    grows, repairable = False, True
    survivors: tuple[float, ...] = ()

    @classmethod
    def build(cls, life: str = "weibull", survivors: Iterable[float] = ()) -> Self:  # type: ignore[override]
        if life not in _LAWS:
            raise unknown("life distribution", life, _LAWS)
        line = _InMeanLives(life)
        priors = {"scale": log_normal(1, 1.5), "shape": log_normal(1, 0.75)}
        return cls(Curve(life, line.mean, priors, log_rate=line.log_rate), tuple(survivors))

    @classmethod
    def named(cls, variant: str) -> Self:
        return cls.build(plain_name(variant))

    @property
    def options(self) -> dict[str, Any]:
        return {"life": self.curve.name, "survivors": list(self.survivors)}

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

    def log_likelihood(self, params: Params, data: FailureTimes, xp: Namespace) -> Iterator[Tensor]:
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

    def replicate_one_step(
        self, params: Params, data: FailureTimes, rng: np.random.Generator
    ) -> Array:
        in_turn = super().replicate_one_step(params, data, rng)
        return np.vstack([in_turn, self.replicate(params, data, rng)[len(in_turn) :]])
