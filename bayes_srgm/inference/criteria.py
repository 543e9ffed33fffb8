"""LOO and WAIC, as ArviZ's result types.

The log-likelihood comes in blocks, so a long record never needs the whole table of draws by
observations in memory. Importing ArviZ takes longer than a comparison, so the importance weights
are smoothed here, and the tests hold the result to ArviZ's.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from scipy import special

from bayes_srgm._core.arrays import Array, Params, log_sum_exp
from bayes_srgm._core.compiled import elementary
from bayes_srgm._core.compiled.elementary import dot
from bayes_srgm._core.compiled.jit import kernel
from bayes_srgm.models.spec import Spec

if TYPE_CHECKING:
    from arviz_stats.utils import ELPDData

_MAX_WAIC_VARIANCE = 0.4  # Vehtari, Gelman and Gabry (2017)
_NEGLIGIBLE_SPREAD = 1e-9
_MOST_REPEATS = 20  # fewer equal values may be one draw at which a chain stuck
# If no weight is this many times the mean, smoothing moves a score by less than its own noise.
_EVEN_WEIGHTS = 10


@dataclass(frozen=True)
class Scores:
    """Each observation's scores under one fit."""

    draws: int
    in_sample: Array
    variance: Array
    held_out: Array
    pareto_k: Array

    @property
    def good_k(self) -> float:
        return min(1 - 1 / np.log10(self.draws), 0.7)

    @property
    def unreliable(self) -> Array:
        """The observations whose importance weights cannot be trusted."""
        return np.flatnonzero(self.pareto_k > self.good_k)

    @classmethod
    def joined(cls, parts: Sequence["Scores"]) -> "Scores":
        arrays = [[own.in_sample, own.variance, own.held_out, own.pareto_k] for own in parts]
        return cls(parts[0].draws, *np.hstack(arrays))

    def last(self, count: int) -> "Scores":
        arrays = (self.in_sample, self.variance, self.held_out, self.pareto_k)
        return Scores(self.draws, *(values[-count:] for values in arrays))

    def with_exact(self, observation: int, held_out: float) -> "Scores":
        """Return the scores with one estimate replaced by the result of a refit."""
        this = np.arange(self.held_out.size) == observation
        return replace(
            self,
            held_out=np.where(this, held_out, self.held_out),
            pareto_k=np.where(this, 0.0, self.pareto_k),
        )

    def loo(self) -> "ELPDData":
        from arviz_stats.utils import ELPDDataLOO

        return ELPDDataLOO(
            **self._fields(self.held_out),
            warning=bool(self.unreliable.size),
            pareto_k=_by_observation(self.pareto_k),
        )

    def waic(self) -> "ELPDData":
        from bayes_srgm.inference.waic import WAIC

        doubtful = bool(np.any(self.variance > _MAX_WAIC_VARIANCE))
        return WAIC(**self._fields(self.in_sample - self.variance), warning=doubtful)

    @property
    def totals(self) -> dict[str, float]:
        """The columns of a comparison's table that come from these scores."""
        loo = self._sums(self.held_out)
        return {
            "elpd_loo": loo["elpd"],
            "se_loo": loo["se"],
            "p_loo": loo["p"],
            "high_pareto_k": self.unreliable.size,
            "elpd_waic": self._sums(self.in_sample - self.variance)["elpd"],
        }

    def _sums(self, pointwise: Array) -> dict[str, float]:
        return {
            "elpd": float(pointwise.sum()),
            "se": float(np.sqrt(pointwise.size * pointwise.var(ddof=min(1, pointwise.size - 1)))),
            "p": float((self.in_sample - pointwise).sum()),
        }

    def _fields(self, pointwise: Array) -> dict[str, Any]:
        return {
            **self._sums(pointwise),
            "n_samples": self.draws,
            "n_data_points": pointwise.size,
            "scale": "log",
            "good_k": self.good_k,
            "elpd_i": _by_observation(pointwise),
        }


def without_repeats(params: Params) -> tuple[Params, Array]:
    """Return the draws without consecutive repeats, and how many times each one came.

    A Metropolis chain repeats about a third of its draws, and each need be evaluated only once.
    """
    fresh = np.append(True, np.any([np.diff(values) != 0 for values in params.values()], axis=0))
    copies = np.diff(np.append(np.flatnonzero(fresh), fresh.size))
    return {name: values[fresh] for name, values in params.items()}, copies


def score(spec: Spec, params: Params, relative_efficiency: float) -> Scores:
    """Score every observation. Pareto k is NaN where the weights are too even to need smoothing."""
    fresh, copies = without_repeats(params)
    return score_blocks(spec.pointwise(fresh), copies, relative_efficiency)


def score_blocks(blocks: Iterable[Array], copies: Array, relative_efficiency: float) -> Scores:
    """Score each row of the log-likelihood, whose columns stand for so many draws each."""
    draws, parts = int(copies.sum()), []
    shares = copies / draws
    for block in blocks:
        block = np.require(block, float, ["C", "W"])
        in_sample, variance, held_out, top_weight = summaries = np.empty((4, len(block)))
        _summarise(block, shares, summaries)
        pareto_k = np.full(len(block), np.nan)
        for row in np.flatnonzero(~(top_weight < _EVEN_WEIGHTS)):
            held_out[row], pareto_k[row] = _smooth(block[row].repeat(copies), relative_efficiency)
        parts.append([in_sample, variance, held_out, pareto_k])
    return Scores(draws, *np.hstack(parts))


@kernel
def _summarise(block: Array, shares: Array, summaries: Array) -> None:
    """Find each row's score in sample, variance, unsmoothed held-out score and top weight."""
    draws = len(shares)
    offsets, squares = np.empty(draws), np.empty(draws)
    likelihoods, weights = np.empty(draws), np.empty(draws)
    for row in range(len(block)):
        peak, least = -np.inf, np.inf
        for j in range(draws):
            peak = elementary.maximum(peak, block[row, j])
            least = elementary.minimum(least, block[row, j])
        for j in range(draws):
            offset = block[row, j] - peak
            likelihood = elementary.exp(offset)
            offsets[j], squares[j] = offset, offset * offset
            likelihoods[j], weights[j] = likelihood, 1 / likelihood
        mean_weight = dot(weights, shares)
        summaries[0, row] = peak + math.log(dot(likelihoods, shares))
        summaries[1, row] = elementary.maximum(
            dot(squares, shares) - dot(offsets, shares) ** 2, 0.0
        )
        summaries[2, row] = peak - math.log(mean_weight)
        summaries[3, row] = math.exp(peak - least) / mean_weight


def every_pareto_k(blocks: Iterable[Array], relative_efficiency: float) -> Array:
    """Return Pareto k for all the observations."""
    rows = (row for block in blocks for row in block)
    return np.array([_smooth(row, relative_efficiency)[1] for row in rows])


def _smooth(log_likelihood: Array, relative_efficiency: float) -> tuple[float, float]:
    """Return one observation's held-out score and Pareto k (Vehtari et al., 2024)."""
    terms, draws = np.sort(log_likelihood), log_likelihood.size  # the heaviest weights first
    log_weights = terms[0] - terms
    # Weights with no upper tail need no smoothing, and no tail could be fitted to them.
    ties, k = max(draws // 100, min(draws // 6, _MOST_REPEATS)), 0.0
    if terms[ties] - terms[0] >= _NEGLIGIBLE_SPREAD:
        is_long = draws * relative_efficiency > 225
        size = int(3 * math.sqrt(draws / relative_efficiency) if is_long else draws / 5)
        threshold = math.exp(log_weights[size])
        with np.errstate(all="ignore"):
            k, scale = _fit_pareto(np.exp(log_weights[:size]) - threshold)
            if np.isfinite(k):
                beyond = (np.arange(size) + 0.5) / size
                quantiles = threshold + scale * special.boxcox(1 / beyond, k)
                log_weights[:size] = np.log(np.minimum(quantiles, 1.0))
    return float(log_sum_exp(log_weights + terms) - log_sum_exp(log_weights)), k


def _fit_pareto(excesses: Array) -> tuple[float, float]:
    """Return the shape and scale of a generalised Pareto law (Zhang and Stephens, 2009).

    The ``excesses`` come largest first. The shape is infinite if no such law fits.
    """
    size = excesses.size
    quartile, points = excesses[-int(size / 4 + 0.5)], 30 + math.isqrt(size)
    if not quartile > excesses[-1]:
        return math.inf, math.nan
    # θ = −shape / scale is averaged over a grid, in proportion to its profile likelihood.
    grid = 1 / excesses[0] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-np.outer(grid, excesses)).mean(axis=1)
    theta = grid @ special.softmax(size * (np.log(-grid / shapes) - shapes))
    shape = np.log1p(-theta * excesses).mean()
    shrunk = (size * shape + 5) / (size + 10)  # as if ten more draws had said one half
    return float(np.nan_to_num(shrunk, nan=np.inf)), -shape / theta


def _by_observation(values: Array) -> xr.DataArray:
    return xr.DataArray(values, coords={"observation": np.arange(values.size)})
