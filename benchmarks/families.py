"""Simulated families of releases, whose faults left are known."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats

import bayes_srgm as srgm
from benchmarks.series import Record

INTERVALS_SEEN, EARLIER = 4, 6
SCATTER = 0.15  # of the logs of a family's sizes and lives


@dataclass(frozen=True)
class Family:
    """A fault's time is gamma: shape 1 is the exponential curve, and 2 the delayed S."""

    faults: float
    life: float  # the intervals that find 95 % of the faults
    shape: int

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> Self:
        faults, life = np.exp(rng.uniform(np.log([60, 15]), np.log([1000, 80])))
        return cls(faults, life, int(rng.integers(1, 3)))

    def release(self, rng: np.random.Generator, seen: int = 0) -> tuple[srgm.FailureCounts, int]:
        """Return a record, by default a finished one, and the number of faults that it leaves."""
        while True:
            faults, life = np.array([self.faults, self.life]) * rng.lognormal(0, SCATTER, 2)
            scale = life / stats.gamma.ppf(0.95, self.shape)
            times = rng.gamma(self.shape, scale, rng.poisson(faults))
            counts = np.histogram(times, np.arange((seen or round(1.5 * life)) + 1))[0]
            if counts.any():
                return srgm.FailureCounts(counts), int(times.size - counts.sum())


def new_release(seed: int) -> tuple[srgm.FailureCounts, int, dict[str, dict[str, Record]]]:
    """Return a release's first intervals, its faults left, and three kinds of history for it."""
    rng = np.random.default_rng(seed)
    own, other = Family.drawn(rng), Family.drawn(rng)
    families = {
        "alike": [own] * EARLIER,
        "another family": [other] * EARLIER,
        "each unrelated": [Family.drawn(rng) for _ in range(EARLIER)],
    }
    histories = {
        kind: {str(i): one.release(rng)[0] for i, one in enumerate(some)}
        for kind, some in families.items()
    }
    return *own.release(rng, INTERVALS_SEEN), histories
