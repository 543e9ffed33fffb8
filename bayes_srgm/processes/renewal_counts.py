"""The number of renewals within a horizon: its mean, and draws of it."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from bayes_srgm.arrays import Array, column
from bayes_srgm.processes.gaps import DivisibleGaps, Gaps

_LARGEST_BATCH = 1_000_000
_MOST_STEPPED = 1e5  # renewals on one path, beyond which stepping through them is too slow


def later_renewals(first: Array, gap: Array) -> Array:
    """Return the expected number of renewals after the first, at each node of an even lattice.

    The arguments are the survival functions of the first gap and of the others, averaged over
    each cell. That puts each law on the lattice with its mean intact, however steep its density,
    and the renewal equation becomes a division of power series, done by damped FFT.
    """
    size = fft.next_fast_len(4 * len(gap), real=True)
    damping = column(1e-10 ** (np.arange(len(gap)) / size))
    first, gap = (
        fft.rfft(-np.diff(survival, axis=0, prepend=1.0) * damping, size, axis=0)
        for survival in (first, gap)
    )
    masses = fft.irfft(first * gap / (1 - gap), size, axis=0)[: len(damping)] / damping
    at_midpoints = masses.cumsum(axis=0)
    at_nodes = np.maximum((at_midpoints[:-1] + at_midpoints[1:]) / 2, 0.0)
    return np.vstack([np.zeros_like(at_nodes[:1]), at_nodes])


def count_renewals(gaps: Gaps, first: Array, horizons: Array, rng: np.random.Generator) -> Array:
    """Return how many renewals come by each row of ``horizons``; the first is at ``first``."""
    if not isinstance(gaps, DivisibleGaps):
        return step_renewals(lambda draws, n: gaps.of_draws(draws).sample(rng, n), first, horizons)
    return _follow(lambda draws, room: _leap(gaps.of_draws(draws), room, rng), first, horizons)


def step_renewals(sample: Callable[[Array, int], Array], first: Array, horizons: Array) -> Array:
    """Count renewals gap by gap. ``sample(draws, n)`` returns n gaps of mean 1 for each draw."""
    if np.median(horizons[-1]) > _MOST_STEPPED:
        raise ValueError(
            f"This span holds more than {_MOST_STEPPED:,.0f} failures, too many to simulate. "
            "Shorten it, or check that it is in the same unit as the lives."
        )

    def advance(draws: Array, room: Array) -> tuple[Array, Array]:
        rows = int(np.clip(room.mean() + 2, 2, _LARGEST_BATCH // draws.size + 2))
        sums = sample(draws, rows).cumsum(axis=0)
        last = np.minimum((sums <= room).sum(axis=0), rows - 1)
        return last + 1, sums[last, np.arange(draws.size)]

    return _follow(advance, first, horizons)


def _follow(
    advance: Callable[[Array, Array], tuple[Array, Array]], first: Array, horizons: Array
) -> Array:
    """Advance each path to its first renewal beyond each horizon in turn.

    ``advance(draws, room)`` returns a number of gaps and their sum, stopping no later than the
    first gap that overruns ``room``.
    """
    upcoming, passed = first.copy(), np.zeros(first.size, dtype=np.int64)
    counts = np.empty(horizons.shape, dtype=np.int64)
    for row, horizon in enumerate(horizons):
        while (draws := np.flatnonzero(upcoming <= horizon)).size:
            number, length = advance(draws, horizon[draws] - upcoming[draws])
            passed[draws] += number
            upcoming[draws] += length
        counts[row] = passed
    return counts


def _leap(gaps: Gaps, room: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw the sum of many gaps and, where it overruns, halve it down to the gap that does."""
    assert isinstance(gaps, DivisibleGaps)
    count = 2 ** np.ceil(np.log2(room + 2))
    total = gaps.sample_sum(rng, count)
    done, used = np.zeros_like(count), np.zeros_like(total)
    while (open_ := np.flatnonzero((count > 1) & (used + total > room))).size:
        half = type(gaps)(gaps.shape[open_]).sample_half(rng, count[open_], total[open_])
        count[open_] /= 2
        fits = used[open_] + half <= room[open_]
        done[open_] += np.where(fits, count[open_], 0)
        used[open_] += np.where(fits, half, 0)
        total[open_] = np.where(fits, total[open_] - half, half)
    return (done + count).astype(np.int64), used + total
