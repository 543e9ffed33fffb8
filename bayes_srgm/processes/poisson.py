"""The non-homogeneous Poisson process, for failure times and for counts."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import NUMPY, TINY, Array, Namespace, Params, Tensor, Tensors, column
from bayes_srgm._core.compiled.jit import inlined
from bayes_srgm.curves.curve import Trend
from bayes_srgm.priors.prior import Prior
from bayes_srgm.processes.base import (
    Future,
    TrendFuture,
    edges_of,
    log_factorial,
    n_draws,
    poisson,
)
from bayes_srgm.processes.renewal.gaps import ExponentialGaps, Gaps
from bayes_srgm.processes.renewal.trend_renewal import TrendRenewal
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record


class Poisson(TrendRenewal):
    """On failure times, the trend-renewal process with exponential gaps."""

    family = "nhpp"
    takes = ("times", "counts", "covariates")

    def noise_priors(self, end: float) -> dict[str, Prior]:
        return {}

    def _gaps(self, params: Params, xp: Namespace = NUMPY) -> Gaps:
        return ExponentialGaps(np.ones(n_draws(params)), xp)

    def _unresolved(self, data: FailureTimes) -> Array:
        """A tie has an exact density, except at time 0, where the rate may be 0 or infinite."""
        return data.times == 0

    def log_likelihood(self, params: Params, data: Record, xp: Namespace) -> Iterator[Tensor]:
        if isinstance(data, FailureTimes):
            yield from super().log_likelihood(params, data, xp)
            return
        trend, edges, counts = Trend(self.curve, params, xp), edges_of(data), column(data.counts)
        for rows in xp.blocks(counts.size, params):
            mean, y = trend.increments(edges[rows.start : rows.stop + 1]), counts[rows]
            yield xp.cellwise(_log_probability, (y, log_factorial(y)), (mean,))[0]

    def transform(self, params: Params, data: Record) -> tuple[Array, Array]:
        if isinstance(data, FailureTimes):
            return super().transform(params, data)
        mean, y = Trend(self.curve, params).increments(edges_of(data)), column(data.counts)
        below = np.where(y > 0, special.pdtr(np.maximum(y - 1, 0), mean), 0.0)
        return below, special.pdtr(y, mean)

    def _replicate_counts(
        self, params: Params, data: FailureCounts, rng: np.random.Generator
    ) -> Array:
        return poisson(rng, Trend(self.curve, params).increments(edges_of(data)))

    def replicate_one_step(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        if isinstance(data, FailureTimes):
            return super().replicate_one_step(params, data, rng)
        return self._replicate_counts(params, data, rng)  # they do not depend on the past

    def future(self, params: Params, data: Record | None) -> Future:
        return PoissonFuture(self.curve, params, data)


@inlined
def _log_probability(xp: Namespace, counts: Tensors, means: Tensors, _: Tensors) -> Tensors:
    (y, log_y_factorial), (mean,) = counts, means
    return (xp.xlogy(y, mean + TINY) - mean - log_y_factorial,)


class PoissonFuture(TrendFuture):
    """The past says nothing more once the parameters are known."""

    def expected(self, x: Array) -> Array:
        return self._rise(0.0, x)

    def log_quiet(self, start: Array, length: Array) -> Array:
        return -self._rise(start, start + length)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        edges = self._now + column(np.append(0.0, x))
        return poisson(rng, self._trend.increments(edges)).cumsum(axis=0)
