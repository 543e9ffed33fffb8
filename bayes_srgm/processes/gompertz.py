"""Satoh's stochastic Gompertz equation, for cumulative counts G at equal steps.

    ln G′ − ln G = (ln N − ln G) / (1 + X),    X independent with mean μ

The process starts from the first count that is not zero, so it scores later intervals only.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayes_srgm.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.curves.curve import total_prior
from bayes_srgm.errors import DataError, unknown
from bayes_srgm.priors.prior import Prior, log_normal
from bayes_srgm.processes.base import Future, Process, n_draws
from bayes_srgm.processes.gompertz_future import GompertzFuture, Step
from bayes_srgm.records.failures import FailureCounts, Record

_NOISES = ("exponential", "gamma")


@dataclass(frozen=True)
class StochasticGompertz(Process):
    family = "stochastic_gompertz"
    noise: str = "exponential"
    whole_counts: bool = True
    step: float = 1.0

    def __post_init__(self) -> None:
        if self.noise not in _NOISES:
            raise unknown("noise", self.noise, _NOISES)

    @property
    def name(self) -> str:
        variants = ["gamma"] * (self.noise == "gamma") + ["continuous"] * (not self.whole_counts)
        return "/".join([self.family, *variants])

    @property
    def bounded(self) -> bool:
        return True

    @property
    def options(self) -> dict[str, Any]:
        return {"noise": self.noise, "whole_counts": self.whole_counts}

    def prepared_for(self, data: Record) -> Self:
        if not isinstance(data, FailureCounts):
            raise DataError(
                "stochastic_gompertz needs counts in equal intervals. Use data.bin(width) first."
            )
        widths = data.widths
        if (unequal := np.flatnonzero(np.abs(widths / widths[0] - 1) > 1e-6)).size:
            raise DataError(
                f"stochastic_gompertz needs equal intervals, but interval {unequal[0] + 1} is "
                f"{widths[unequal[0]]:g} long and the first is {widths[0]:g}. Merge or trim them "
                "with bin or truncate, or use nhpp, negative_binomial or drifting_rate."
            )
        later = self.observed(data)
        if later.size == 0:
            raise DataError(
                "stochastic_gompertz starts from the first failure, and no interval follows it. "
                "Observe for longer, or use another model."
            )
        if not self.whole_counts and not later.all():
            raise DataError(
                f"Interval {widths.size - later.size + np.argmin(later) + 1} has no failures, "
                "which the continuous form cannot describe. Use whole_counts=True."
            )
        return replace(self, step=float(widths[0]))

    def default_priors(self, n: int, end: float) -> dict[str, Prior]:
        priors = {
            "N": total_prior(n),
            "mu": log_normal(end / self.step / 2, 1.5),
        }
        return priors | ({"shape": log_normal(1, 1)} if self.noise == "gamma" else {})

    def floors(self, data: Record) -> dict[str, float]:
        return {"N": data.n_failures - 0.5 * self.whole_counts}

    def observed(self, data: Record) -> Array:
        counts = np.diff(totals_from_first_failure(data))
        return counts if self.whole_counts else counts.astype(float)

    def measure(self, data: Record) -> str:
        return super().measure(data) if self.whole_counts else "the density of running totals"

    def log_likelihood(self, params: Params, data: Record, xp: Namespace) -> Iterator[Tensor]:
        step, totals = Step(params, xp), column(totals_from_first_failure(data))
        for rows in xp.blocks(totals.size - 1, params):
            before, after = totals[:-1][rows], totals[1:][rows]
            if not self.whole_counts:
                yield step.log_density(before, after)
                continue
            terms = step.log_below(before, after + 0.5)
            if (moved := np.flatnonzero(after > before)).size:
                short = step.log_below(before[moved], after[moved] - 0.5)
                terms = xp.with_rows(terms, moved, terms[moved] + xp.log1mexp(short - terms[moved]))
            yield terms

    def transform(self, params: Params, data: Record) -> tuple[Array, Array]:
        step, totals = Step(params), column(totals_from_first_failure(data))
        before, after = totals[:-1], totals[1:]
        upper = np.exp(step.log_below(before, after + 0.5))
        lower = np.where(after > before, np.exp(step.log_below(before, after - 0.5)), 0.0)
        return lower, upper

    def replicate(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        step, totals = Step(params), totals_from_first_failure(data)
        path = np.full((totals.size, n_draws(params)), float(totals[0]))
        for i, x in enumerate(params["mu"] * step.noise.sample(rng, totals.size - 1)):
            level = step.advance(path[i], x)
            path[i + 1] = np.floor(level + 0.5) if self.whole_counts else level
        return np.diff(path, axis=0)

    def replicate_one_step(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        step, before = Step(params), column(totals_from_first_failure(data)[:-1])
        level = step.advance(before, params["mu"] * step.noise.sample(rng, len(before)))
        return (np.floor(level + 0.5) if self.whole_counts else level) - before

    def fitted(self, params: Params, data: Record, t: Array) -> Array:
        totals = totals_from_first_failure(data)
        steps = (t - data.end) / self.step + totals.size - 1
        shortfall = np.log(params["N"] / totals[0]) * Step(params).mean_kept() ** steps
        return np.where(
            steps >= 0, params["N"] * np.exp(-shortfall), totals[0] * (steps + 1).clip(0)
        )

    def future(self, params: Params, data: Record | None) -> Future:
        if data is None:
            raise ValueError(
                "stochastic_gompertz starts from failures already seen, so it cannot be run from "
                "the start of testing. Leave out from_start."
            )
        return GompertzFuture(Step(params, NUMPY), data, self.step)


def totals_from_first_failure(data: Record) -> Array:
    assert isinstance(data, FailureCounts)
    return data.cumulative[data.cumulative > 0]


def closed_form(data: Record) -> dict[str, float]:
    """Return Satoh's estimate of N, μ and the curve's a, with the denominator that he omits."""
    logs = np.log(totals_from_first_failure(data))
    rises = np.diff(logs)
    if rises.size < 2 or not rises.all():
        raise DataError(
            "The closed form needs at least three intervals from the first failure on, each with "
            "a failure. Merge intervals with bin, or use method='likelihood'."
        )
    slowness = np.mean(1 / rises)
    with np.errstate(all="ignore"):
        mu = (logs[1:].mean() * slowness - np.mean(logs[1:] / rises)) / (
            1 - rises.mean() * slowness
        )
        log_total = (mu + 1) * rises.mean() + logs[:-1].mean()
        decay = (mu / (mu + 1)) ** np.arange(rises.size)
        a = np.exp(np.sum(logs[:-1] - log_total) / decay.sum())
        return {"N": float(np.exp(log_total)), "mu": float(mu), "a": float(a)}
