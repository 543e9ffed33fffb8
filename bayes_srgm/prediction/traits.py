"""The traits by which releases are compared, and what earlier ones say of the next.

A release's *size* is the number of its failures, past and to come. Its *span* is the time from a
tenth of them to nine tenths, and its *rise* the time from a tenth to half. Stray early reports move
neither, and nor does a quiet end. All are held as logarithms.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import TINY, Array, column
from bayes_srgm.processes.base import Future
from bayes_srgm.records.failures import Record, running_total

_AHEAD = np.append(0.0, np.geomspace(1e-2, 1e3, 50))  # in lengths of the record
# Equally likely multiples of the usual scatter: a log-normal prior with a spread of 1.
_SCATTERS = np.exp(special.ndtri((np.arange(41) + 0.5) / 41))
_ONE_SIGMA = special.ndtr([-1.0, 0.0, 1.0])


class Reading(NamedTuple):
    """What one release's record says of a trait. The error is large if it is far from finished."""

    value: float
    error: float

    @classmethod
    def of(cls, draws: Array) -> "Reading":
        low, middle, high = np.quantile(draws, _ONE_SIGMA).tolist()
        return cls(middle, (high - low) / 2)

    def times(self, factor: float) -> "Reading":
        return Reading(self.value + float(np.log(factor)), self.error)


def traits_of(future: Future, data: Record) -> Array:
    """Return rows of log size, log span and log rise, with a column for each draw."""
    ahead, (times, totals) = data.end * _AHEAD, running_total(data)
    later = data.n_failures + future.expected(column(ahead))
    size, draws = later[-1], np.arange(future.size)

    def time_of(count: Array) -> Array:
        node = np.maximum((later < count).sum(axis=0), 1)
        before, after = later[node - 1, draws], later[node, draws]
        share = np.clip(count - before, 0, after - before) / (after - before + TINY)
        coming = data.end + ahead[node - 1] + share * np.diff(ahead)[node - 1]
        past = np.interp(count, np.append(0, totals), np.append(0.0, times))
        return np.where(count < data.n_failures, past, coming)

    start, middle, late = (time_of(share * size) for share in (0.1, 0.5, 0.9))
    lengths = np.maximum([late - start, middle - start], 1e-6 * data.end)  # times can be tied
    return np.log([size, *lengths])


def density_of_next(
    readings: Sequence[Reading], usual_scatter: float, at: Array | float, error: float = 0.0
) -> Array:
    """Return the density of the next release's trait, read with this error, given the family's.

    The centre has a flat prior and is integrated out exactly. The scatter is summed over.
    """
    values, errors = np.transpose(readings)
    scatter = usual_scatter * _SCATTERS
    variances = errors**2 + column(scatter) ** 2
    precision = (1 / variances).sum(axis=1)
    centre = (values / variances).sum(axis=1) / precision
    misfit = (np.log(variances) + (values - column(centre)) ** 2 / variances).sum(axis=1)
    chances = special.softmax(-(misfit + np.log(precision)) / 2)
    spread = np.sqrt(1 / precision + scatter**2 + error**2)
    scores = (at - column(centre)) / column(spread)
    return (chances / spread) @ np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
