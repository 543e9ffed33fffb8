"""Satoh's stochastic Gompertz equation, for cumulative counts G at equal steps.

    ln G′ − ln G = (ln N − ln G) / (1 + X),    X independent with mean μ

The process starts from the first count that is not zero, so it scores later intervals only.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.curves.catalogue.registry import plain_name
from bayes_srgm.curves.curve import total_prior
from bayes_srgm.errors import DataError, unknown
from bayes_srgm.priors.prior import Prior, log_normal
from bayes_srgm.processes.base import Future, Process, Taken, n_draws
from bayes_srgm.processes.renewal.gaps import ExponentialGaps, GammaGaps
from bayes_srgm.records.failures import FailureCounts, Record

_NOISES = ("exponential", "gamma")

# The chain has no closed form beyond one step, so expectations average a few paths for each draw.
_PATHS = 8
_KNOTS = np.unique(  # in steps
    np.concatenate(
        [
            np.arange(0, 2, 1 / 8),
            np.arange(2, 10, 1 / 2),
            np.arange(100.0),
            np.round(100 * 1.05 ** np.arange(150)),
            [1e300],
        ]
    )
)
_CERTAIN = 700.0  # a hazard that leaves no chance, and is still safe to multiply by 0

# Gaussian quadrature over X's quantiles, denser near 0, since a small X makes a large jump.
_ROOTS, _ROOT_WEIGHTS = special.roots_sh_legendre(16)
_QUANTILES, _WEIGHTS = _ROOTS**3, 3 * _ROOTS**2 * _ROOT_WEIGHTS


@dataclass(frozen=True)
class StochasticGompertz(Process):
    family = "stochastic_gompertz"
    takes = ("counts",)
    advice = "Use data.bin(width) first."
    bounded = True
    noise: str = "exponential"
    whole_counts: bool = True
    step: float = 1.0

    def __post_init__(self) -> None:
        if self.noise not in _NOISES:
            raise unknown("noise", self.noise, _NOISES)

    @classmethod
    def named(cls, variant: str) -> Self:
        noise = plain_name(variant).removesuffix("continuous").strip("/") or "exponential"
        return cls(noise, whole_counts=not plain_name(variant).endswith("continuous"))

    @property
    def name(self) -> str:
        variants = ["gamma"] * (self.noise == "gamma") + ["continuous"] * (not self.whole_counts)
        return "/".join([self.family, *variants])

    @property
    def options(self) -> dict[str, Any]:
        return {"noise": self.noise, "whole_counts": self.whole_counts}

    def prepared_for(self, data: Taken) -> Self:
        super().prepared_for(data)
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
        priors = {"N": total_prior(n), "mu": log_normal(end / self.step / 2, 1.5)}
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

    def closed_form(self, data: FailureCounts) -> dict[str, float] | None:
        """Return Satoh's estimate of N, μ and the curve's a, with the denominator that he omits."""
        if self.noise != "exponential":
            return None
        logs = np.log(totals_from_first_failure(data))
        rises = np.diff(logs)
        if rises.size < 2 or not rises.all():
            raise DataError(
                "The closed form needs at least three intervals from the first failure on, each "
                "with a failure. Merge intervals with bin, or use method='likelihood'."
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


def totals_from_first_failure(data: Taken) -> Array:
    return data.cumulative[data.cumulative > 0]


class Step:
    """The law of the next running total, given the present one."""

    def __init__(self, params: Params, xp: Namespace = NUMPY) -> None:
        self.params, self._xp = params, xp
        self._log_total, self._mu = xp.log(params["N"]), params["mu"]
        self.noise = (
            GammaGaps(params["shape"], xp)
            if "shape" in params
            else ExponentialGaps(np.ones(n_draws(params)), xp)
        )

    def of_draws(self, draws: Array) -> "Step":
        return Step({name: value[draws] for name, value in self.params.items()})

    def _noise_to_reach(self, level: Array, target: Array) -> Tensor:
        return (self._log_total - np.log(target)) / np.log(target / level) / self._mu

    def log_below(self, level: Array, target: Array) -> Tensor:
        """Return the log probability that the next total is below ``target``."""
        needed = self._noise_to_reach(level, target)
        reachable = needed > 0
        inside = self.noise.log_survival(self._xp.where(reachable, needed, 1.0))
        return self._xp.where(reachable, inside, 0.0)

    def log_density(self, level: Array, target: Array) -> Tensor:
        xp, needed = self._xp, self._noise_to_reach(level, target)
        jacobian = (self._log_total - np.log(level)) / (target * np.log(target / level) ** 2)
        inside = self.noise.log_density(xp.abs(needed)) + xp.log(xp.abs(jacobian) / self._mu)
        return xp.where(needed > 0, inside, -np.inf)

    def advance(self, level: Array, x: Array) -> Array:
        return level * np.exp(np.maximum(self._log_total - np.log(level), 0.0) / (1 + x))

    def hazard(self, level: Array) -> Array:
        """Return −ln P(the whole count stays as it is)."""
        return np.minimum(np.abs(self.log_below(level, level + 0.5)), _CERTAIN)

    def jump(self, level: Array, quantile: Array) -> Array:
        """Return the number of failures that this share of the steps with any will reach."""
        chance, shape = quantile * -np.expm1(-self.hazard(level)), self.noise.shape
        if isinstance(self.noise, GammaGaps):
            z = special.gammaincinv(shape, chance) / shape
        else:
            z = -np.log1p(-chance)
        return np.maximum(np.floor(self.advance(level, self._mu * z) + 0.5) - level, 1.0)

    def mean_rise(self, level: Array) -> Array:
        """Return the expected number of failures in a step."""
        jumps = _WEIGHTS @ np.array([self.jump(level, quantile) for quantile in _QUANTILES])
        return -np.expm1(-self.hazard(level)) * jumps

    def mean_kept(self) -> Array:
        """Return E[X / (1 + X)], the share of ln(N/G) that outlasts a step."""
        # E[1 / (1 + X)] is the integral of exp(−s) times X's Laplace transform.
        log_s, width = np.linspace(-25, 4, 117, retstep=True)
        s, shape = column(np.exp(log_s)), self.noise.shape
        return 1 - width * np.sum(s * np.exp(-s) * (1 + s * self._mu / shape) ** -shape, axis=0)


class GompertzFuture(Future):
    """Within a step, the first failure comes at a constant hazard and the rest evenly after it."""

    def __init__(self, step: Step, data: Record, width: float) -> None:
        self._step, self._width = step, width
        self.size, self.time_scale = n_draws(step.params), data.end
        self._start = np.full(self.size, float(data.n_failures))

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        level, jump = self._start.copy(), np.zeros(self.size)
        began = np.zeros(self.size)  # when the latest jump's first failure came, in steps
        upcoming = rng.exponential(size=self.size) / self._step.hazard(level)
        counts = np.empty((x.size, self.size), dtype=np.int64)
        for row, horizon in enumerate(np.minimum(x / self._width * (1 + 1e-12), 1e300)):
            while (draws := np.flatnonzero(upcoming <= horizon)).size:
                step = self._step.of_draws(draws)
                began[draws] = upcoming[draws]
                jump[draws] = step.jump(level[draws], rng.random(draws.size))
                level[draws] += jump[draws]
                wait = rng.exponential(size=draws.size) / step.hazard(level[draws])
                upcoming[draws] = np.floor(began[draws]) + 1 + wait
            done = np.clip((horizon - began) / (1 - began % 1), 0, 1)
            counts[row] = level - self._start - np.ceil(np.maximum(jump - 1, 0) * (1 - done))
        return counts

    @cached_property
    def _paths(self) -> list[Array]:
        rng = np.random.default_rng(
            0
        )  # these paths only work out a mean, so no seed should move it
        return [self.simulate(_KNOTS * self._width, rng).astype(np.float32) for _ in range(_PATHS)]

    def _levels(self, x: Array) -> list[tuple[Array, Array]]:
        """Return weights and running totals that stand for the chain's law at x."""
        if not np.any(x):
            return [(np.ones(x.shape), np.tile(self._start, (len(x), 1)))]
        position = np.interp(x / self._width, _KNOTS, np.arange(_KNOTS.size))
        position = np.broadcast_to(position, (len(x), self.size))
        knot = np.minimum(position.astype(int), _KNOTS.size - 2)
        sides = [(knot, knot + 1 - position), (knot + 1, position - knot)]
        return [
            (weight / _PATHS, self._start + np.take_along_axis(path, index, 0))
            for path in self._paths
            for index, weight in sides
        ]

    def expected(self, x: Array) -> Array:
        return np.sum([w * (level - self._start) for w, level in self._levels(x)], axis=0)

    def rate(self, x: Array) -> Array:
        """Return the rate over the step that starts at x."""
        weights, levels = map(np.array, zip(*self._levels(x), strict=True))
        # Paths dwell on the same totals, so each pair of total and draw is worked out once.
        keys = levels.astype(np.int64) * self.size + np.arange(self.size)
        pairs, places = np.unique(keys, return_inverse=True)
        level, draws = np.divmod(pairs, self.size)
        rises = self._step.of_draws(draws).mean_rise(level.astype(float))[places]
        return np.sum(weights * rises, axis=0) / self._width

    def log_quiet(self, start: Array, length: Array) -> Array:
        """Exact for a stretch that starts now. Later ones are taken to start with a step."""
        steps = np.minimum(length / self._width, 1e300)
        if not np.any(start):
            return -self._step.hazard(self._start) * steps * np.ones(start.shape)
        broken = [w * np.expm1(-self._step.hazard(g) * steps) for w, g in self._levels(start)]
        return np.log1p(np.maximum(np.sum(broken, axis=0), -1.0))
