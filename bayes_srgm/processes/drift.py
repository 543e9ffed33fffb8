"""Bursty testing: the curve's rate times a factor that wanders around 1, as in ``wander``.

Failure times follow the same law as counts: the window is cut into equal steps, and within a
step failures are Poisson given the factor. The negative binomial process has no memory.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from bayes_srgm.arrays import NUMPY, TINY, Array, Namespace, Params, Tensor, column
from bayes_srgm.curves.curve import Trend
from bayes_srgm.priors.prior import Prior, log_normal
from bayes_srgm.processes.base import (
    CurveProcess,
    Future,
    edges_of,
    log_factorial,
    poisson,
)
from bayes_srgm.processes.drift_future import DriftFuture
from bayes_srgm.processes.wander import Wander
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record

STEPS_IN_WINDOW = 100  # for failure times


@dataclass(frozen=True)
class Drift(CurveProcess):
    """``memory`` is the weight that survives one ``step``, the record's typical interval."""

    family = "drifting_rate"
    step: float = 1.0

    def prepared_for(self, data: Record) -> Self:
        if isinstance(data, FailureCounts):
            return replace(self, step=float(np.median(data.widths)))
        return replace(self, step=data.end / STEPS_IN_WINDOW)

    def _noise_priors(self, end: float) -> dict[str, Prior]:
        return {"strength": log_normal(3, 1.5), "memory": self._memory_prior(end, 1.5)}

    def _memory_prior(self, end: float, spread: float) -> Prior:
        """The odds ω/(1 − ω) are the steps for which the past counts: a tenth of the record."""
        return Prior("LogitNormal", mu=np.log(end / self.step / 10), sigma=spread)

    def _wander(self, params: Params) -> Wander:
        return Wander(params["strength"], params["memory"], self.step)

    def _steps(self, data: Record) -> tuple[Array, Array]:
        """Return the edges of the intervals and the count in each, as columns."""
        counts = data if isinstance(data, FailureCounts) else data.bin(self.step)
        return edges_of(counts), column(counts.counts)

    def _filter(
        self, params: Params, edges: Array, counts: Array, xp: Namespace
    ) -> Iterator[tuple[slice, Tensor, Tensor, Tensor]]:
        """Yield runs of intervals, their rises m, and a and b at each of their edges."""
        trend, wander = Trend(self.curve, params, xp), self._wander(params)
        a = b = wander.strength
        for rows in xp.blocks(counts.size, params):
            span = edges[rows.start : rows.stop + 1]
            rises, kept = trend.increments(span), wander.kept(np.diff(span, axis=0))
            pull = (1 - kept) * wander.strength
            gain = kept * wander.trust(rises)
            shapes = xp.recur(a, kept, gain * counts[rows] + pull)
            rates = xp.recur(b, kept, gain * rises + pull)
            yield rows, rises, shapes, rates
            a, b = shapes[-1], rates[-1]

    def _factors(
        self, params: Params, edges: Array, counts: Array, xp: Namespace
    ) -> Iterator[tuple[Array, Tensor, Tensor, Tensor]]:
        """Yield runs of counts, their rises, and the shape and rate of each one's factor."""
        for rows, m, a, b in self._filter(params, edges, counts, xp):
            sharpness = self._wander(params).sharpness(b[:-1])
            yield counts[rows], m, a[:-1] * sharpness, b[:-1] * sharpness

    def _history(
        self, params: Params, edges: Array, counts: Array, xp: Namespace
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Return the rise, and the factor's shape and rate, for every interval at once."""
        runs = [run[1:] for run in self._factors(params, edges, counts, xp)]
        m, a, b = (xp.concatenate(part) for part in zip(*runs, strict=True))
        return m, a, b

    def log_likelihood(self, params: Params, data: Record, xp: Namespace) -> Iterator[Tensor]:
        if isinstance(data, FailureTimes):
            for log_hazard, integrated in self._hazards(params, data, xp):
                yield log_hazard - integrated
            return
        for y, m, size, rate in self._factors(params, *self._steps(data), xp):
            odds = m / rate
            yield (
                xp.log_rising(size, y, odds + TINY) - log_factorial(y) - (size + y) * xp.log1p(odds)
            )

    def _hazards(
        self, params: Params, data: FailureTimes, xp: Namespace
    ) -> Iterator[tuple[Tensor, Tensor]]:
        """Yield the log hazard at each failure and the integral of the hazard over its gap.

        After k failures and a rise p within a step, the hazard is Λ′·(a + k)/(b + p).
        """
        trend = Trend(self.curve, params, xp)
        edges, counts = self._steps(data)
        m, a, b = self._history(params, edges, counts, xp)
        step = np.repeat(np.arange(counts.size), counts[:, 0])
        earlier = column(np.arange(step.size) - (counts.cumsum() - counts[:, 0])[step])
        times, at_zero = column(data.times), column(data.times == 0)

        # The hazard's integral from 0 is the sum of (a + k) ln(1 + p/b) over steps so far, less
        # ln(1 + p/b) at each of the failures counted in k.
        whole_steps = (a + counts) * xp.log1p(m / b)
        before_step = xp.cumsum(whole_steps, axis=0) - whole_steps
        reached = xp.zeros_like(m[:1])
        for rows in xp.blocks(data.n_failures, params):
            j, t = step[rows], times[rows]
            size, rate = a[j] + earlier[rows], b[j]
            growth = xp.log1p(trend.between(edges[j], t) / rate)
            after = before_step[j] + (size + 1) * growth
            integrated = after - growth - xp.concatenate([reached, after[:-1]])
            log_rate = trend.log_rate(t + at_zero[rows] * data.resolution / 2)
            yield log_rate + xp.log(size / rate) - growth, integrated
            reached = after[-1:]
        if data.end > data.times[-1]:
            yield 0.0, before_step[-1:] + whole_steps[-1:] - reached

    def transform(self, params: Params, data: Record) -> tuple[Array, Array]:
        if isinstance(data, FailureCounts):
            edges, y = self._steps(data)
            m, a, b = self._history(params, edges, y, NUMPY)
            below = np.where(y > 0, special.betainc(a, np.maximum(y, 1), b / (b + m)), 0.0)
            return below, special.betainc(a, y + 1, b / (b + m))
        parts = [np.broadcast_arrays(*pair) for pair in self._hazards(params, data, NUMPY)]
        log_hazard, integrated = np.concatenate(parts, axis=1)[:, : data.n_failures]
        tied = column(data.gaps == 0)
        upper = -np.expm1(-np.where(tied, np.exp(log_hazard) * data.resolution, integrated))
        return np.where(tied, 0.0, upper), upper

    def _replicate_counts(
        self, params: Params, data: FailureCounts, rng: np.random.Generator
    ) -> Array:
        edges, wander = edges_of(data), self._wander(params)
        rises = Trend(self.curve, params).increments(edges)
        counts = np.empty(rises.shape, dtype=np.int64)
        a = b = wander.strength
        for i, width in enumerate(data.widths):
            sharpness, trust, kept = wander.sharpness(b), wander.trust(rises[i]), wander.kept(width)
            counts[i] = poisson(rng, rises[i] * rng.standard_gamma(a * sharpness) / (b * sharpness))
            a, b = (
                wander.update(a, trust * counts[i], kept),
                wander.update(b, trust * rises[i], kept),
            )
        return counts

    def _replicate_clock(
        self, params: Params, data: FailureTimes, clock: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        # Given each step's count, its failures fall independently and evenly on the curve's clock.
        steps = data.bin(self.step)
        totals = self._replicate_counts(params, steps, rng).cumsum(axis=0)
        edges = self.fitted(params, data, edges_of(steps))
        wanted = self.observed(data).size
        arrivals = [
            _earliest_arrivals(edges[:, draw], totals[:, draw], wanted, rng)
            for draw in range(totals.shape[1])
        ]
        return clock, np.stack(arrivals, axis=1)

    def future(self, params: Params, data: Record | None) -> Future:
        wander = self._wander(params)
        state = wander.strength, wander.strength
        if data:
            for *_, a, b in self._filter(params, *self._steps(data), NUMPY):
                state = a[-1], b[-1]
        return DriftFuture(self.curve, params, data, wander, *state)


class DriftWithBursts(Drift):
    """A slow drift, and on top of it a burst that lasts one interval.

    With one factor for both, day-to-day scatter wins the fit and leaves no memory for the slow
    drift, which is what a forecast's width depends on.
    """

    family = "drifting_bursts"

    def _noise_priors(self, end: float) -> dict[str, Prior]:
        # These expect some drift. A comparison has the Poisson process for a record with none.
        return {
            "strength": log_normal(1, 1),
            "memory": self._memory_prior(end, 1),
            "dispersion": log_normal(3, 2),
        }

    def _wander(self, params: Params) -> Wander:
        return replace(super()._wander(params), dispersion=params["dispersion"])


class NegativeBinomial(Drift):
    """A fresh factor in every interval: the variance of a count is m + m²/dispersion."""

    family = "negative_binomial"

    def _noise_priors(self, end: float) -> dict[str, Prior]:
        return {"dispersion": log_normal(3, 2)}

    def _wander(self, params: Params) -> Wander:
        return Wander(params["dispersion"], 0.0, self.step)


def _earliest_arrivals(edges: Array, totals: Array, wanted: int, rng: np.random.Generator) -> Array:
    """Return the first ``wanted`` of failures spread evenly within steps; infinity if too few."""
    arrivals = np.full(wanted, np.inf)
    for step, (before, total) in enumerate(zip(np.append(0, totals[:-1]), totals, strict=True)):
        if (taken := min(total, wanted) - before) > 0:
            # The smallest of many uniform draws, without drawing the rest.
            sums = rng.exponential(size=taken).cumsum()
            shares = sums / (sums[-1] + rng.standard_gamma(total - before - taken + 1))
            arrivals[before : before + taken] = edges[step] + shares * np.diff(edges)[step]
    return arrivals
