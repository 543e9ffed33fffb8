"""A warranty's terms, and what they cost the maker and the user at any switch time T."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, special, stats

from bayes_srgm.arrays import Array
from bayes_srgm.decisions.costs import check_amount, graded
from bayes_srgm.decisions.field import Field
from bayes_srgm.work import stream

_NODES, _BINS = 241, 49


@dataclass(frozen=True)
class RepairTime:
    """How long a repair takes: on average ``fixed + per_age × age``.

    The age counts from the start of the free or the shared period.

    Attributes
    ----------
    spread
        The standard deviation of one repair's time as a share of its mean, the times being gamma
        and independent. At the default of 0 every repair takes exactly its mean, and costs vary
        through the failures alone; 1 is exponential. Expected costs do not depend on it.
    """

    fixed: float = 1.0
    per_age: float = 0.0
    spread: float = 0.0

    def __post_init__(self) -> None:
        for name in ("fixed", "per_age", "spread"):
            check_amount(name, getattr(self, name))


@dataclass(frozen=True)
class WarrantyTerms:
    """Repair is free up to a switch time, and its cost is shared from then to the end of life.

    Attributes
    ----------
    life
        How long the product is in the field.
    upkeep
        The maker's cost for each unit of time that the free period lasts.
    free_rate, shared_rate
        The cost of a unit of repair time in the free period, and in the shared one.
    user_share
        The share of that second cost which the user pays.
    free_repair, shared_repair
        How long repairs take in each period.
    """

    life: float
    upkeep: float
    free_rate: float
    shared_rate: float
    user_share: float
    free_repair: RepairTime = RepairTime()
    shared_repair: RepairTime = RepairTime()

    def __post_init__(self) -> None:
        check_amount("life", self.life, positive=True)
        for name in ("upkeep", "free_rate", "shared_rate", "user_share"):
            check_amount(name, getattr(self, name))
        if self.user_share > 1:
            raise ValueError(f"user_share is {self.user_share:g}. Give a share between 0 and 1.")
        for name in ("free_repair", "shared_repair"):
            if not isinstance(getattr(self, name), RepairTime):
                raise TypeError(f"{name} must be a RepairTime, such as RepairTime(fixed=1).")


class WarrantyCosts:
    """Expected costs come from M and ∫M by parts. Realised ones use counts in bins of age.

    Working with counts, not single failures, keeps a life of thousands of failures cheap. One
    set of paths serves every T, so that costs at different periods are comparable.
    """

    def __init__(self, field: Field, terms: WarrantyTerms, seed: int) -> None:
        self.terms, rng = terms, stream(seed, "warranty")
        ages = graded(0.0, terms.life, _NODES)
        self._mean = interpolate.CubicSpline(ages, field.mean_count(ages))
        self._area = self._mean.antiderivative()
        self._area_at_zero = field.integral_at_zero
        self._edges = graded(0.0, terms.life, _BINS)
        self._counts = np.diff(field.simulate(self._edges, rng), axis=0)
        self._luck = rng.random((3, self._counts.shape[1]))

    def _split(self, period: Array | float, free: Array, shared: Array) -> tuple[Array, Array]:
        """Return the maker's and the user's costs, given the repair time in each period."""
        terms = self.terms
        paid = terms.shared_rate * shared
        maker = terms.upkeep * period + terms.free_rate * free + (1 - terms.user_share) * paid
        return maker, terms.user_share * paid

    def expected(self, period: Array) -> tuple[Array, Array]:
        life, free, shared = self.terms.life, self.terms.free_repair, self.terms.shared_repair
        count, area = self._mean(period), self._area(period)
        free_time = (free.per_age * period + free.fixed) * count
        free_time -= free.per_age * (area + self._area_at_zero)
        shared_time = shared.fixed * (self._mean(life) - count)
        shared_time += shared.per_age * (
            (life - period) * self._mean(life) - self._area(life) + area
        )
        return self._split(period, free_time, np.maximum(shared_time, 0.0))

    def realised(self, period: float) -> tuple[Array, Array]:
        # The bin that holds the switch time is split in two.
        held = min(int(np.searchsorted(self._edges, period, side="right")), len(self._counts)) - 1
        edges = np.insert(self._edges, held + 1, period)
        rises = np.maximum(np.diff(self._mean(edges)), 0.0) + 1e-300 * np.diff(edges)
        share = rises[held] / (rises[held] + rises[held + 1])
        whole, before = self._counts[held], np.zeros(self._counts.shape[1])
        before[whole > 0] = stats.binom.ppf(self._luck[0, whole > 0], whole[whole > 0], share)
        counts = np.vstack([self._counts[:held], before, whole - before, self._counts[held + 1 :]])

        moments = np.diff(edges * self._mean(edges) - self._area(edges))
        with np.errstate(all="ignore"):
            ages = np.clip(np.nan_to_num(moments / rises), edges[:-1], edges[1:])
        free, shared = slice(held + 1), slice(held + 1, None)
        return self._split(
            period,
            _time_spent(self.terms.free_repair, ages[free], counts[free], self._luck[1]),
            _time_spent(
                self.terms.shared_repair, ages[shared] - period, counts[shared], self._luck[2]
            ),
        )


def _time_spent(repair: RepairTime, ages: Array, counts: Array, luck: Array) -> Array:
    """Return the total time of these repairs: a gamma with the mean and variance of their sum."""
    each = repair.fixed + repair.per_age * ages
    mean = each @ counts
    if not repair.spread:
        return mean
    variance, some = (repair.spread * each) ** 2 @ counts, mean > 0
    scale = variance[some] / mean[some]
    mean[some] = scale * special.gammaincinv(mean[some] / scale, luck[some])
    return mean
