"""Jelinski and Moranda's model: a whole number of faults, each found at the rate φ.

Samplers need continuous parameters. So an N of 31.2 stands for 31 faults with probability 0.8
and 32 with probability 0.2, and that choice is summed out. A whole N gives the classical
likelihood, and the maximum is always at one.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayes_srgm._core.arrays import (
    NUMPY,
    TINY,
    Array,
    Namespace,
    Params,
    Tensor,
    column,
    first_crossing,
)
from bayes_srgm.curves.curve import pace_prior, total_prior
from bayes_srgm.priors.prior import Prior
from bayes_srgm.processes.base import LARGEST_COUNT, Future, gap_bounds, gaps_of, n_draws
from bayes_srgm.processes.per_fix.base import PerFix
from bayes_srgm.records.failures import FailureTimes, Record


class _WholeTotals:
    """The two whole numbers of faults between which N lies."""

    def __init__(self, params: Params, xp: Namespace = NUMPY) -> None:
        self._xp, self.phi = xp, params["phi"]
        self.fewer = xp.floor(params["N"])
        self._chance_of_more = params["N"] - self.fewer

    def weights(self, found: Array, t: Array) -> tuple[Tensor, Tensor]:
        """Return the two numbers' weights, once ``found`` failures have come by time t."""
        more, chance = self.fewer + 1, self._chance_of_more
        # Once more failures have come than the smaller number, only the larger can be right.
        fewer_weight = (1 - chance) * self._xp.maximum(more - found, 0.0)
        return fewer_weight, chance * more * self._xp.exp(-self.phi * t)

    def log_quiet(self, found: Array, start: Array, stop: Array) -> Tensor:
        """Return the log probability of no failure from start to stop, given those before."""
        xp, length = self._xp, self.phi * (stop - start)
        fewer, more = self.weights(found, start)
        share = (more + TINY * (found > self.fewer)) / (fewer + more + TINY)
        mixed = xp.log(1 - share + share * xp.exp(-length) + TINY)
        return xp.where(found > self.fewer, 0.0, mixed - (self.fewer - found) * length)

    def chance_of_more(self, found: Array, t: Array) -> Tensor:
        """Return the chance that the greater number is right."""
        fewer, more = self.weights(found, t)
        return self._xp.where(found > self.fewer, 1.0, more / (fewer + more + TINY))


@dataclass(frozen=True)
class JelinskiMoranda(PerFix):
    """Gap i is exponential with rate φ (N − i + 1)."""

    family = "jelinski_moranda"
    bounded = True

    def default_priors(self, n: int, end: float) -> dict[str, Prior]:
        return {"N": total_prior(n), "phi": pace_prior(end)}

    def floors(self, data: Record) -> dict[str, float]:
        return {"N": data.n_failures - 1.0}

    def log_likelihood(self, params: Params, data: FailureTimes, xp: Namespace) -> Iterator[Tensor]:
        totals, (starts, stops) = _WholeTotals(params, xp), gaps_of(data)
        found = column(np.arange(float(data.n_failures)))
        for rows in xp.blocks(data.n_failures, params):
            left = totals.fewer - found[rows] + totals.chance_of_more(found[rows], stops[rows])
            log_rate = xp.log(totals.phi * xp.maximum(left, 0.0))
            yield log_rate + totals.log_quiet(found[rows], starts[rows], stops[rows])
        if data.end > data.times[-1]:
            yield totals.log_quiet(found[-1:] + 1, stops[-1:], np.full((1, 1), data.end))

    def transform(self, params: Params, data: FailureTimes) -> tuple[Array, Array]:
        found = column(np.arange(float(data.n_failures)))
        quiet = _WholeTotals(params).log_quiet(found, *gaps_of(data, data.gaps == 0))
        return gap_bounds(data, -np.expm1(quiet))

    def replicate(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        total = np.floor(params["N"] + rng.random(n_draws(params)))
        gaps = _gaps(total - column(np.arange(self.observed(data).size)), params["phi"], rng)
        return np.minimum(gaps.cumsum(axis=0), data.end)

    def _gaps_from(self, starts: Array, params: Params, rng: np.random.Generator) -> Array:
        totals, found = _WholeTotals(params), column(np.arange(len(starts)))
        chance = totals.chance_of_more(found, starts)
        return _gaps(totals.fewer - found + (rng.random(chance.shape) < chance), totals.phi, rng)

    def fitted(self, params: Params, data: Record, t: Array) -> Array:
        return -params["N"] * np.expm1(-params["phi"] * t)

    def future(self, params: Params, data: Record | None) -> Future:
        return _BinomialFuture(params, data)

    def exact_maximum(
        self, data: FailureTimes, fixed: Params
    ) -> tuple[dict[str, float], bool] | None:
        """Each whole N is a peak of its own, so find the best one directly."""
        if "N" in fixed:
            return None
        n, phi = data.n_failures, fixed.get("phi")
        mean_found = n - data.times.sum() / data.end  # over the time observed

        def best_phi(N: Array) -> Array:
            return (
                n / (data.end * np.maximum(N - mean_found, 1e-9)) if phi is None else np.array(phi)
            )

        def log_likelihood(N: Array) -> Array:
            rates = best_phi(N) * (N - column(np.arange(n)))
            return np.log(rates).sum(axis=0) - best_phi(N) * data.end * (N - mean_found)

        def falling(N: Array) -> Array:
            return (1 / (N - column(np.arange(n)))).sum(axis=0) < best_phi(N) * data.end

        exists = phi is not None or mean_found > (n - 1) / 2
        root = first_crossing(falling, np.array([n]), np.array([(1e12 if exists else 1e6) * n]))
        either_side = np.maximum(np.floor(root) + np.arange(2), n)
        N = either_side[log_likelihood(either_side).argmax()]
        return {"N": float(N), "phi": float(best_phi(N))}, bool(exists)


def _gaps(left: Array, phi: Array, rng: np.random.Generator) -> Array:
    with np.errstate(divide="ignore"):
        return rng.exponential(size=left.shape) / (phi * np.maximum(left, 0.0))


class _BinomialFuture(Future):
    """Each fault that is left is found after its own exponential wait."""

    def __init__(self, params: Params, data: Record | None) -> None:
        totals = _WholeTotals(params)
        found, now = np.array([data.n_failures, data.end] if data else [0.0, 0.0])
        self.size, self._phi = n_draws(params), totals.phi
        self.time_scale = data.end if data else float(np.median(1 / totals.phi))
        self._surely_left = np.clip(totals.fewer - found, 0, LARGEST_COUNT)
        self._chance_of_another = np.where(
            found > totals.fewer, 0, totals.chance_of_more(found, now)
        )
        self._left = self._surely_left + self._chance_of_another

    def rate(self, x: Array) -> Array:
        return self._left * self._phi * np.exp(-self._phi * x)

    def expected(self, x: Array) -> Array:
        return -self._left * np.expm1(-self._phi * x)

    def log_quiet(self, start: Array, length: Array) -> Array:
        caught = -np.exp(-self._phi * start) * np.expm1(-self._phi * length)
        surely = NUMPY.xlog1py(self._surely_left, -caught)
        return surely + np.log1p(-self._chance_of_another * caught)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        another = rng.random(self.size) < self._chance_of_another
        left = total = (self._surely_left + another).astype(np.int64)
        counts = np.empty((x.size, self.size))
        for row, length in enumerate(np.diff(x, prepend=0.0)):
            left = rng.binomial(left, np.exp(-self._phi * length))
            counts[row] = total - left
        return counts
