"""The non-homogeneous Poisson process, for every kind of record, and its case of no growth."""

from collections.abc import Collection, Iterator
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import NUMPY, TINY, Array, Namespace, Params, Tensor, Tensors, column
from bayes_srgm._core.compiled.jit import inlined
from bayes_srgm.curves.curve import Curve, Trend, from_form
from bayes_srgm.curves.forms import MeanForm
from bayes_srgm.priors.prior import Prior
from bayes_srgm.processes.base import (
    EVERY_RECORD,
    CurveProcess,
    Future,
    TrendFuture,
    gap_bounds,
    gaps_of,
    log_factorial,
    n_draws,
    poisson,
)
from bayes_srgm.processes.cells import Cells
from bayes_srgm.processes.renewal.gaps import ExponentialGaps, Gaps
from bayes_srgm.processes.renewal.trend_renewal import TrendRenewal
from bayes_srgm.records.failures import FailureTimes, Record, features_of


class Poisson(TrendRenewal):
    """On failure times, the trend-renewal process with exponential gaps."""

    family = "nhpp"
    takes: ClassVar[Collection[str]] = (*EVERY_RECORD, "covariates")

    def noise_priors(self, end: float) -> dict[str, Prior]:
        return {}

    def _gaps(self, params: Params, xp: Namespace = NUMPY) -> Gaps:
        return ExponentialGaps(np.ones(n_draws(params)), xp)

    def _unresolved(self, data: FailureTimes) -> Array:
        """A tie has an exact density, except at time 0, where the rate may be 0 or infinite."""
        return data.times == 0

    def log_likelihood(self, params: Params, data: Record, xp: Namespace) -> Iterator[Tensor]:
        if isinstance(data, FailureTimes) and features_of(data) == ["times"]:
            yield from super().log_likelihood(params, data, xp)
            return
        trend = Trend(self.curve, params, xp)
        for _, cells in Cells.of(data).blocks(params, xp):
            y, mean = cells.counts, _means(trend, cells)
            (terms,) = xp.cellwise(_log_probability, (y, log_factorial(y)), (mean,))
            if (rows := np.flatnonzero(cells.exact)).size:
                log_rates = trend.log_rate(_off_zero(cells.edges[rows + 1], data))
                terms = xp.with_rows(terms, rows, terms[rows] + cells.exact[rows] * log_rates)
            yield cells.summed(terms, xp)

    def transform(self, params: Params, data: Record) -> tuple[Array, Array]:
        if isinstance(data, FailureTimes) and features_of(data) == ["times"]:
            return super().transform(params, data)
        trend, cells = Trend(self.curve, params), Cells.of(data)
        mean, y = _means(trend, cells), cells.counts
        if isinstance(data, FailureTimes):
            tick = trend.between(*gaps_of(data, True)) - trend.between(*gaps_of(data))
            gaps = np.where(column(data.gaps == 0), tick, cells.summed(mean)[: data.n_failures])
            return gap_bounds(data, -np.expm1(-gaps))
        below = np.where(y > 0, special.pdtr(np.maximum(y - 1, 0), mean), 0.0)
        upper = special.pdtr(y, mean)
        return (below, upper) if data.exact is None else cells.count_bounds(below, upper)

    def _replicate_counts(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        return poisson(rng, _means(Trend(self.curve, params), Cells.of(data)))

    def replicate_one_step(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        if isinstance(data, FailureTimes):
            return super().replicate_one_step(params, data, rng)
        return self._replicate_counts(params, data, rng)  # they do not depend on the past

    def future(self, params: Params, data: Record | None) -> Future:
        return PoissonFuture(self.curve, params, data)


class ConstantRate(Poisson):
    """The homogeneous Poisson process, whose curve is a straight line."""

    family = "constant_rate"
    takes = EVERY_RECORD
    grows = False

    @classmethod
    def build(cls) -> Self:  # type: ignore[override]
        form = MeanForm(_line, _log_slope, ("rate",), _nearly_flat)
        return cls(from_form(Curve, "constant", form))

    @classmethod
    def named(cls, variant: str) -> Self:
        return super(CurveProcess, cls).named(variant)

    @property
    def name(self) -> str:
        return self.family

    @property
    def options(self) -> dict[str, Any]:
        return {}


def _line(t: Array, xp: Namespace, rate: Tensor) -> Tensor:
    return rate * t


def _log_slope(t: Array, xp: Namespace, rate: Tensor) -> Tensor:
    return np.zeros_like(t) + xp.log(rate)


def _nearly_flat(n: int, end: float) -> dict[str, Prior]:
    """A flat prior gives the classical upper limits. This adds at most 1 % to the time tested."""
    return {"rate": Prior("Exponential", lam=end / max(100, 10 * n))}


def _means(trend: Trend, cells: Cells) -> Tensor:
    rises = trend.increments(cells.edges)
    return rises if (cells.weights == 1).all() else rises * cells.weights


def _off_zero(t: Array, data: Record) -> Array:
    """Move a failure at time 0, where a rate may be 0 or infinite, to the middle of its tick."""
    return t + (t == 0) * data.resolution / 2 if isinstance(data, FailureTimes) else t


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
