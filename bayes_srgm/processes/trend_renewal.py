"""Trend-renewal processes: the gaps between failures, on the curve's clock, are independent."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayes_srgm.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.curves.curve import Trend
from bayes_srgm.errors import DataError
from bayes_srgm.priors.prior import Prior, log_normal
from bayes_srgm.processes.base import REPLICA_GRID, CurveProcess, Future
from bayes_srgm.processes.gaps import GammaGaps, Gaps, InverseGaussianGaps
from bayes_srgm.processes.renewal_future import RenewalFuture
from bayes_srgm.records.failures import FailureTimes, Record


@dataclass(frozen=True)
class TrendRenewal(CurveProcess):
    """The likelihood is Σ [ln Λ′(tᵢ) + ln f(zᵢ)] + ln S(Λ(T) − Λ(tₙ)), with zᵢ the gaps in Λ."""

    @abstractmethod
    def _gaps(self, params: Params, xp: Namespace = NUMPY) -> Gaps: ...

    def _unresolved(self, data: FailureTimes) -> Array:
        """Mark the gaps known only to be shorter than the clock's resolution."""
        return data.gaps == 0

    def prepared_for(self, data: Record) -> Self:
        if not isinstance(data, FailureTimes):
            raise DataError(
                f"{self.family} needs failure times: it has no closed likelihood for counts per "
                "interval. For counts, use nhpp, negative_binomial, drifting_rate or "
                "drifting_bursts."
            )
        return self

    def log_likelihood(self, params: Params, data: Record, xp: Namespace) -> Iterator[Tensor]:
        assert isinstance(data, FailureTimes)
        trend, gaps = Trend(self.curve, params, xp), self._gaps(params, xp)
        tied = self._unresolved(data)
        starts, stops = _stretches(data, tied)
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

    def transform(self, params: Params, data: Record) -> tuple[Array, Array]:
        assert isinstance(data, FailureTimes)
        tied = data.gaps == 0
        z = Trend(self.curve, params).between(*_stretches(data, tied))
        upper = np.exp(self._gaps(params).log_cdf(z))
        return np.where(column(tied), 0.0, upper), upper

    def _replicate_clock(
        self, params: Params, data: FailureTimes, clock: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        return clock, self._gaps(params).sample(rng, self.observed(data).size).cumsum(axis=0)

    def replicate_one_step(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        assert isinstance(data, FailureTimes)
        starts = np.append(0.0, data.times if data.end > data.times[-1] else data.times[:-1])
        grid = np.union1d(data.end * REPLICA_GRID, starts)
        clock = self.fitted(params, data, column(grid))
        arrivals = clock[grid.searchsorted(starts)] + self._gaps(params).sample(rng, starts.size)
        times = [np.interp(*pair, grid) for pair in zip(arrivals.T, clock.T, strict=True)]
        return np.maximum(np.stack(times).T, column(starts))

    def future(self, params: Params, data: Record | None) -> Future:
        assert data is None or isinstance(data, FailureTimes)
        return RenewalFuture(self.curve, params, data, self._gaps(params))


def _stretches(data: FailureTimes, tied: Array) -> tuple[Array, Array]:
    """Return where each gap starts and stops. A tied one is given one tick of the clock."""
    return column(np.append(0.0, data.times[:-1])), column(data.times + tied * data.resolution)


class GammaProcess(TrendRenewal):
    """The NHGP: gamma gaps. κ below 1 clusters failures, and κ = 1 is the NHPP."""

    family = "nhgp"

    def _noise_priors(self, end: float) -> dict[str, Prior]:
        return {"kappa": log_normal(1, 0.75)}

    def _gaps(self, params: Params, xp: Namespace = NUMPY) -> Gaps:
        return GammaGaps(params["kappa"], xp)


class InverseGaussianProcess(TrendRenewal):
    """The NHIGP: inverse Gaussian gaps, with variance 1/φ."""

    family = "nhigp"

    def _noise_priors(self, end: float) -> dict[str, Prior]:
        return {"phi": log_normal(0.5, 1.5)}

    def _gaps(self, params: Params, xp: Namespace = NUMPY) -> Gaps:
        return InverseGaussianGaps(params["phi"], xp)
