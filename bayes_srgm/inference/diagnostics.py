"""Whether draws can be trusted: rank-normalised R-hat and effective size (Vehtari et al., 2021).

These are ArviZ's figures, and the tests hold them to that. The sampler checks itself after every
attempt, and through ArviZ, one scalar at a time, that would cost as much as the sampling.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import xarray as xr
from scipy import special

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.compiled.jit import kernel

MAX_R_HAT = 1.01
MIN_EFFECTIVE_DRAWS = 1000
MAX_EVIDENCE_ERROR = 0.05

_FEWEST_DRAWS = 8


@dataclass(frozen=True)
class Diagnostics:
    """Whether a fit's draws can be trusted. Each figure is the worst over its parameters.

    Attributes
    ----------
    r_hat : float
        Rank-normalised R-hat, which compares the chains. It is near 1 if they agree.
    ess : float
        The effective sample size: how many independent draws these are worth. It is the lesser of
        the bulk and the tail figures.
    draws : int
        The number of draws in all the chains together.
    divergences : int
        The number of divergent transitions, which only NUTS can have.
    log_evidence_error : float
        The standard error of the log evidence, from the spread between chains.
    """

    r_hat: float
    ess: float
    draws: int
    divergences: int = 0
    log_evidence_error: float = 0.0

    @property
    def problems(self) -> list[str]:
        """The checks that failed, each in a few words. The list is empty if none did."""
        # A user who asks for few draws gets limits that allow for their extra noise.
        wanted = min(MIN_EFFECTIVE_DRAWS, self.draws / 4)
        r_hat_limit = 1 + (MAX_R_HAT - 1) * max(1, 400 / wanted)
        evidence_limit = MAX_EVIDENCE_ERROR * np.sqrt(MIN_EFFECTIVE_DRAWS / wanted)
        # Each figure is rounded away from its limit, so that the two never look equal.
        r_hat, limit = np.ceil(1000 * self.r_hat) / 1000, np.floor(1000 * r_hat_limit + 1e-9) / 1000
        ess = f"{np.floor(self.ess):.0f} draws are effective, short of {np.ceil(wanted):.0f}"
        failures = {
            f"R-hat is {r_hat:.3f}, above {limit:g}": not self.r_hat <= r_hat_limit,
            ess: not self.ess >= wanted,
            f"{self.divergences} transitions diverged": self.divergences > 0,
            f"runs disagree on the log evidence by ±{self.log_evidence_error:.2f}": (
                self.log_evidence_error > evidence_limit
            ),
        }
        return [problem for problem, found in failures.items() if found]

    @property
    def converged(self) -> bool:
        """Whether every check passed."""
        return not self.problems


def diagnose(
    values: Mapping[str, Array], divergences: int = 0, log_evidence_error: float = 0.0
) -> Diagnostics:
    """Check variables whose first two axes are chain and draw."""
    scalars = [
        scalar
        for value in values.values()
        for scalar in np.moveaxis(value.reshape(*value.shape[:2], -1), 2, 0).astype(float)
    ]
    r_hats, sizes = mixing(np.array(scalars))
    return Diagnostics(
        float(r_hats.max()), float(sizes.min()), scalars[0].size, divergences, log_evidence_error
    )


def diagnose_tree(tree: xr.DataTree) -> Diagnostics:
    """Check draws from any PyMC sampler."""
    diverged = "sample_stats" in tree and "diverging" in tree["sample_stats"]
    posterior = tree["posterior"].to_dataset().transpose("chain", "draw", ...)
    return diagnose(
        {str(name): variable.values for name, variable in posterior.items()},
        divergences=int(tree["sample_stats"]["diverging"].sum()) if diverged else 0,
    )


def mixing(draws: Array) -> tuple[Array, Array]:
    """Return R-hat and the lesser of bulk and tail ESS, for draws by scalar, chain and draw."""
    count, _, length = draws.shape
    if length < _FEWEST_DRAWS:
        return np.full(count, np.nan), np.full(count, np.nan)
    halves = np.concatenate([draws[:, :, : length // 2], draws[:, :, -(length // 2) :]], axis=1)
    low, high = np.quantile(draws, [0.05, 0.95], axis=(1, 2), keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        scores, folded = _normal_scores(halves)
        r_hat = np.fmax(_r_hat(scores), _r_hat(folded))
        ess = (
            _ess(np.concatenate([scores, halves <= low, halves <= high])).reshape(3, -1).min(axis=0)
        )
    return np.where(np.ptp(halves, axis=(1, 2)) == 0, 1.0, r_hat), ess


@cache
def _scores_of_half_ranks(size: int) -> Array:
    return special.ndtri((np.arange(2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))


def _normal_scores(draws: Array) -> Array:
    """Return the normal scores of the values' ranks, and of their distances' from the median."""
    values = np.ascontiguousarray(draws, float).reshape(len(draws), -1)
    ranks = np.empty((2, *values.shape), np.int64)
    for row, order in enumerate(values.argsort(axis=1)):
        _rank(values[row], order, ranks[0, row], ranks[1, row])
    return _scores_of_half_ranks(values.shape[1])[ranks].reshape(2, *draws.shape)


@kernel
def _rank(values: Array, order: Array, plain: Array, folded: Array) -> None:
    """Fill in twice each rank. Walking outwards from the median saves a second sort."""
    size = len(values)
    _twice_mean_rank(values, order, plain)
    below, above = size // 2 - 1, size // 2  # the halves make the size even
    median = (values[order[below]] + values[order[above]]) / 2
    distances, outwards = np.empty(size), np.empty(size, np.int64)
    for i in range(size):
        distances[i] = abs(values[i] - median)
    for i in range(size):
        if above == size or (below >= 0 and distances[order[below]] <= distances[order[above]]):
            outwards[i], below = order[below], below - 1
        else:
            outwards[i], above = order[above], above + 1
    _twice_mean_rank(distances, outwards, folded)


@kernel
def _twice_mean_rank(values: Array, order: Array, ranks: Array) -> None:
    first = 0
    for stop in range(1, len(order) + 1):
        if stop == len(order) or values[order[stop]] != values[order[first]]:
            for tied in range(first, stop):
                ranks[order[tied]] = first + stop + 1
            first = stop


def _r_hat(draws: Array) -> Array:
    between, within = draws.mean(axis=2).var(axis=1, ddof=1), draws.var(axis=2, ddof=1).mean(axis=1)
    return np.sqrt(between / within + 1 - 1 / draws.shape[2])


def _ess(draws: Array) -> Array:
    """Sum the autocorrelations in pairs for as long as they stay positive and fall (Geyer)."""
    count, chains, length = draws.shape
    means = draws.mean(axis=2, keepdims=True)
    spectrum = np.fft.rfft(draws - means, 2 * length)
    covariance = (
        np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1))[:, :length] / length
    )
    within = covariance[:, :1] * length / (length - 1)
    rho = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    rho[:, 0] = 1.0

    pairs = rho[:, : (length - 1) // 2 * 2].reshape(count, -1, 2).sum(axis=2)
    summed = np.logical_and.accumulate(pairs[:, :-1] > 0, axis=1)
    next_even = rho[np.arange(count), 2 * summed.sum(axis=1)]
    time = 2 * np.sum(np.minimum.accumulate(pairs[:, :-1], axis=1) * summed, axis=1) - 1
    time = np.maximum(time + np.maximum(next_even, 0), 1 / np.log10(chains * length))
    return chains * length / np.where(np.ptp(draws, axis=(1, 2)) == 0, 1.0, time)
