"""Bursty testing: the curve's rate times a factor that wanders around 1, as in ``drift_filter``.

The negative binomial process is the case with no memory.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_srgm._core.arrays import Array, Namespace, Params, Tensor
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm.curves.curve import Trend
from bayes_srgm.priors.prior import Prior, log_normal
from bayes_srgm.processes.base import EVERY_RECORD, CurveProcess, Future
from bayes_srgm.processes.varying_rate.drift_filter import DriftFilter
from bayes_srgm.processes.varying_rate.drift_future import DriftFuture
from bayes_srgm.processes.varying_rate.gamma_poisson import (
    Factors,
    GammaPoisson,
    Steps,
    draw_counts,
    earliest_arrivals,
    typical_step,
)
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record


@dataclass(frozen=True)
class Drift(GammaPoisson, CurveProcess):
    """``memory`` is the weight that survives one ``step``, the record's typical interval."""

    family = "drifting_rate"
    takes = (*EVERY_RECORD, "covariates")
    step: float = 1.0

    def prepared_for(self, data: Record) -> Self:
        return replace(super().prepared_for(data), step=typical_step(data))

    def noise_priors(self, end: float) -> dict[str, Prior]:
        return {"strength": log_normal(3, 1.5), "memory": self._memory_prior(end, 1.5)}

    def _memory_prior(self, end: float, spread: float) -> Prior:
        """The factor remembers ω/(1 − ω) steps, which a priori is a tenth of the record."""
        return Prior("LogitNormal", mu=np.log(end / self.step / 10), sigma=spread)

    def _drift(self, params: Params) -> DriftFilter:
        return DriftFilter(params["strength"], params["memory"], self.step)

    def _base_rate(self, params: Params, xp: Namespace) -> Trend:
        return Trend(self.curve, params, xp)

    def _pooled_widths(self, widths: Array) -> Array | None:
        """Return the widths if any interval stands for several steps."""
        return widths if (widths > 1.001 * self.step).any() else None

    def _filter(
        self, params: Params, steps: Steps, xp: Namespace
    ) -> Iterator[tuple[slice, Factors, tuple[Tensor, Tensor]]]:
        """Yield runs of steps, their factors' laws, and a and b after the last of them."""
        trend, drift = self._base_rate(params, xp), self._drift(params)
        a = b = drift.strength
        for rows in xp.blocks(len(steps), params):
            edges = steps.edges[rows.start : rows.stop + 1]
            rises, widths = steps.counted(trend.increments(edges), rows), np.diff(edges, axis=0)
            pooled = self._pooled_widths(widths)
            shapes, rates = drift.states((a, b), steps.counts[rows], rises, widths, pooled, xp)
            a, b = shapes[-1], rates[-1]
            yield rows, Factors(rises, *drift.factor(shapes[:-1], rates[:-1], pooled, xp)), (a, b)

    def _factors(
        self, params: Params, steps: Steps, xp: Namespace
    ) -> Iterator[tuple[slice, Factors]]:
        return ((rows, factors) for rows, factors, _ in self._filter(params, steps, xp))

    def _replicate_counts(
        self, params: Params, data: FailureCounts, rng: np.random.Generator
    ) -> Array:
        steps, drift = Steps.as_given(data, self.step), self._drift(params)
        rises = steps.counted(Trend(self.curve, params).increments(steps.edges))
        counts = np.empty(rises.shape, dtype=np.int64)
        a = b = drift.strength
        for i, width in enumerate(steps.widths):
            pooled = self._pooled_widths(width)
            counts[i] = draw_counts(Factors(rises[i], *drift.factor(a, b, pooled)), rng)
            (_, a), (_, b) = drift.states((a, b), counts[[i]], rises[[i]], width, pooled)
        return counts

    def _replicate_clock(
        self, params: Params, data: FailureTimes, clock: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        # Given each step's count, its failures fall independently and evenly on the curve's clock.
        totals = self._replicate_counts(params, data.bin(self.step), rng).cumsum(axis=0)
        edges = self._counted(params, data, self._steps(data).edges)
        wanted = self.observed(data).size
        arrivals = [
            earliest_arrivals(edges[:, draw], totals[:, draw], wanted, rng)
            for draw in range(totals.shape[1])
        ]
        return clock, np.stack(arrivals, axis=1)

    def future(self, params: Params, data: Record | None) -> Future:
        drift = self._drift(params)
        state = drift.strength, drift.strength
        for *_, after in self._filter(params, self._steps(data), COMPILED) if data else ():
            state = after
        return DriftFuture(self.curve, params, data, drift, *state)


class DriftWithBursts(Drift):
    """A slow drift, and on top of it a burst that lasts one interval.

    With one factor for both, day-to-day scatter wins the fit and leaves no memory for the slow
    drift, which is what a forecast's width depends on.
    """

    family = "drifting_bursts"

    def noise_priors(self, end: float) -> dict[str, Prior]:
        # These expect some drift. A comparison has the Poisson process for a record with none.
        return {
            "strength": log_normal(1, 1),
            "memory": self._memory_prior(end, 1),
            "dispersion": log_normal(3, 2),
        }

    def _drift(self, params: Params) -> DriftFilter:
        return replace(super()._drift(params), dispersion=params["dispersion"])


class NegativeBinomial(Drift):
    """A fresh factor in every interval, however long: a count's variance is m + m²/dispersion."""

    family = "negative_binomial"

    def noise_priors(self, end: float) -> dict[str, Prior]:
        return {"dispersion": log_normal(3, 2)}

    def _drift(self, params: Params) -> DriftFilter:
        return DriftFilter(params["dispersion"], 0.0, self.step)

    def _steps(self, data: Record) -> Steps:
        return Steps.of(data, self.step, split=False)

    def _pooled_widths(self, widths: Array) -> None:
        return None
