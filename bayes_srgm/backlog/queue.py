"""Simulating the backlog: cohorts of bugs that age, are closed, and are joined by new ones.

Bugs of about one age share a cohort, so the cost does not grow with the number of bugs.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.compiled.jit import kernel
from bayes_srgm.models.closing.table import Bands

_COHORTS_PER_DOUBLING = 3  # of age


class Step(NamedTuple):
    """Some ``days``, their ``paces`` by band and draw, and ``arrivals`` by priority and draw."""

    days: float
    paces: Array
    arrivals: Array


class _Cohorts:
    """Row ``rows[i]`` of ``counts`` has the bugs of age ``ages[i]``, by priority and draw."""

    def __init__(self, capacity: int, width: int) -> None:
        self.counts, self._free = np.zeros((capacity, width), np.int32), list(range(capacity))
        self.rows, self.ages = np.zeros(0, int), np.zeros(0)

    def add(self, age: float, counts: Array) -> None:
        """Add the youngest cohort."""
        if counts.any():
            self.rows, self.ages = np.append(self.rows, self._free.pop()), np.append(self.ages, age)
            self.counts[self.rows[-1]] = counts

    def advance(self, days: float, bands: Bands, hazards: Array, rng: np.random.Generator) -> Array:
        """Close some bugs, merge cohorts that have grown alike, and return the number closed."""
        closed = np.zeros(self.counts.shape[1], np.int32)
        times = bands.time_in(self.ages, self.ages + days)
        _close(self.counts, self.rows, times, hazards, rng, closed)
        self.ages = self.ages + days
        alike = np.flatnonzero(np.diff(_age_class(self.ages)) == 0)
        for older in alike:
            pair = slice(older, older + 2)
            sizes = self.counts[self.rows[pair]].sum(axis=1) + 1.0
            self.ages[older + 1] = np.average(self.ages[pair], weights=sizes)
            self.counts[self.rows[older + 1]] += self.counts[self.rows[older]]
            self._free.append(self.rows[older])
        self.rows, self.ages = np.delete(self.rows, alike), np.delete(self.ages, alike)
        return closed


def simulate_queue(
    ages: Array,
    ranks: Array,
    bands: Bands,
    hazards: Array,
    steps: Iterable[Step],
    rng: np.random.Generator,
) -> Iterator[tuple[Array, Array]]:
    """Yield today's bugs that are still open, and the later ones, now and after each step.

    Parameters
    ----------
    ages, ranks
        Each open bug's age, and the place of its priority.
    hazards
        By band, priority and draw, at a pace of 1. The counts are by priority and draw.
    """
    _, priorities, draws = hazards.shape
    capacity = int(_age_class(ages.max(initial=0.0) + 1e5)) + 2
    todays, later = (_Cohorts(capacity, priorities * draws) for _ in range(2))
    classes = _age_class(ages)
    for own in np.unique(classes)[::-1]:
        counts = np.bincount(ranks[classes == own], minlength=priorities)
        todays.add(ages[classes == own].mean(), np.repeat(counts, draws))
    old = todays.counts.sum(axis=0, dtype=np.int32)
    new = np.zeros_like(old)
    yield old.reshape(-1, draws), new.reshape(-1, draws)
    for days, paces, arrivals in steps:
        rates = (hazards * paces[:, None]).reshape(bands.size, -1)
        fresh = _outlasting_step(arrivals.ravel(), days, bands, rates, rng)
        old = old - todays.advance(days, bands, rates, rng)
        new = new - later.advance(days, bands, rates, rng) + fresh
        later.add(days / 2, fresh)
        yield old.reshape(-1, draws), new.reshape(-1, draws)


def _age_class(ages: Array) -> Array:
    return (_COHORTS_PER_DOUBLING * np.log2(1 + ages)).astype(int)


def _outlasting_step(
    arrivals: Array, days: float, bands: Bands, rates: Array, rng: np.random.Generator
) -> Array:
    """Draw how many of the bugs that arrive evenly over a step are open at its end."""
    survivors, some = arrivals.astype(np.int32), np.flatnonzero(arrivals)
    if days > 0:
        times = bands.time_in(np.zeros(()), np.array(days))
        times = times[times > 0]
        within = times[:, None] * rates[: times.size, some]
        reached = np.exp(within - within.cumsum(axis=0))
        chances = times @ (reached * special.exprel(-within)) / days
        survivors[some] = rng.binomial(arrivals[some], np.minimum(chances, 1.0))
    return survivors


@kernel
def _close(
    counts: Array, rows: Array, times: Array, rates: Array, rng: np.random.Generator, closed: Array
) -> None:
    """Take binomial numbers from ``counts``, and add them to ``closed``.

    Most are 0, so one exponential wait runs on through all the bugs, and is drawn again only when
    it ends in a closing.
    """
    wait, hazards = rng.standard_exponential(), np.empty(len(closed))
    for cohort, row in enumerate(rows):
        hazards[:] = 0.0
        for band, time in enumerate(times[cohort]):
            if time > 0:
                for cell in range(len(closed)):
                    hazards[cell] += time * rates[band, cell]
        own = counts[row]
        for cell in range(len(closed)):
            hazard, untried, done = hazards[cell], own[cell], 0
            if untried * hazard > 12:
                done = rng.binomial(untried, -np.expm1(-hazard))
            else:
                while wait < untried * hazard:
                    untried -= int(wait / hazard) + 1
                    wait, done = rng.standard_exponential(), done + 1
                wait -= untried * hazard
            if done:
                own[cell] -= done
                closed[cell] += done
