"""A warranty's terms, and what they cost the maker and the user at any switch time T."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.seeds import stream
from bayes_srgm.decisions.field_failures import Field
from bayes_srgm.decisions.money import Cost, annuity, check_costs, draws_of, mean_of
from bayes_srgm.decisions.numerics import graded, tabulate
from bayes_srgm.decisions.risk import as_number, check_fields

_EDGES = 33
_PRICES = ("upkeep", "free_rate", "shared_rate")


@dataclass(frozen=True)
class RepairTime:
    """How long a repair takes: on average ``fixed + per_age * age``.

    The age is the time since the start of the free or the shared period of the `WarrantyTerms`.

    Parameters
    ----------
    fixed : float
        The mean time of a repair at age 0.
    per_age : float
        How much longer it takes for each unit of age.
    spread : float
        The standard deviation of one repair's time as a share of its mean, the times being gamma
        and independent. At the default of 0 every repair takes exactly its mean, and costs vary
        through the failures alone; 1 is exponential. Expected costs do not depend on it.
    """

    fixed: float = 1.0
    per_age: float = 0.0
    spread: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "fixed", "per_age", "spread")


@dataclass(frozen=True)
class WarrantyTerms:
    """A warranty under which repair is free at first, and its cost is shared after that.

    `optimal_warranty` chooses the length of the free period.

    Parameters
    ----------
    life : float
        How long the product is in the field.
    upkeep : float or Prior
        The maker's cost for each unit of time that the free period lasts.
    free_rate : float or Prior
        The cost of one unit of repair time in the free period. The maker pays it all.
    shared_rate : float or Prior
        The cost of one unit of repair time in the shared period.
    user_share : float
        The share of ``shared_rate`` that the user pays, from 0 to 1.
    free_repair : RepairTime
        How long a repair takes in the free period.
    shared_repair : RepairTime
        How long it takes in the shared period.
    discount_rate : float
        A cost at the age x counts exp(−``discount_rate`` · x) times, which gives its value at the
        release.
    """

    life: float
    upkeep: Cost
    free_rate: Cost
    shared_rate: Cost
    user_share: float
    free_repair: RepairTime = RepairTime()
    shared_repair: RepairTime = RepairTime()
    discount_rate: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= as_number(self.user_share) <= 1:
            raise ValueError(f"user_share is {self.user_share!r}. Give a share between 0 and 1.")
        check_fields(self, "life", positive=True)
        check_costs(self, *_PRICES)
        check_fields(self, "user_share", "discount_rate")
        for name in ("free_repair", "shared_repair"):
            if not isinstance(getattr(self, name), RepairTime):
                raise TypeError(f"{name} must be a RepairTime, such as RepairTime(fixed=1).")


class WarrantyCosts:
    """Expected costs come from M and ∫M by parts. Realised ones use counts in bins of age.

    Working with counts, not single failures, keeps a life of thousands of failures cheap. One
    set of paths serves every T, so that costs at different periods are comparable.

    With a discount, M counts each failure at its present value, and the formulas stay the same.
    """

    def __init__(self, field: Field, terms: WarrantyTerms, seed: int) -> None:
        self.terms, rng = terms, stream(seed, "warranty")
        self._mean = _discounted(tabulate(field.mean_count, terms.life), terms.discount_rate)
        self.ages: Array = self._mean.x  # close together wherever the rate changes fast
        self._to_come = _shortfall(self._mean)
        self._area_to_come = self._to_come.antiderivative()
        self.labels, self.doubts = field.labels, field.doubts
        self._area_at_zero = field.integral_at_zero
        self._edges = self._bin_edges()
        self._counts = np.diff(field.simulate(self._edges, rng), axis=0)
        self._uniforms = rng.random((3, self._counts.shape[1]))
        prices = {name: getattr(terms, name) for name in _PRICES}
        self._mean_prices = {name: mean_of(price) for name, price in prices.items()}
        self._prices = draws_of(prices, self._counts.shape[1], seed)

    def _bin_edges(self) -> Array:
        """Return bins none of which is long, and none of which holds many of the failures."""
        counts = np.maximum.accumulate(self._mean(self.ages))
        marks = np.linspace(counts[0], counts[-1], _EDGES)[1:-1]
        by_count = self.ages[np.searchsorted(counts, marks)]
        return np.union1d(by_count, graded(0.0, self.terms.life, _EDGES))

    def _sum_of_ages(self, age: Array) -> Array:
        """Return ∫x dM: the expected total of the ages at which failures come, up to ``age``."""
        return self._area_to_come(age) - age * self._to_come(age)

    def _split(
        self, prices: Mapping[str, Array | float], period: Array | float, free: Array, shared: Array
    ) -> tuple[Array, Array]:
        """Return the maker's and the user's costs, given the repair time in each period."""
        terms = self.terms
        paid = prices["shared_rate"] * shared
        upkeep = prices["upkeep"] * annuity(terms.discount_rate, period)
        maker = upkeep + prices["free_rate"] * free + (1 - terms.user_share) * paid
        return maker, terms.user_share * paid

    def expected(self, period: Array) -> tuple[Array, Array]:
        life, free, shared = self.terms.life, self.terms.free_repair, self.terms.shared_repair
        free_time = free.fixed * self._mean(period)
        free_time += free.per_age * (self._sum_of_ages(period) - self._area_at_zero)
        shared_time = shared.fixed * self._to_come(period)
        shared_time += shared.per_age * (self._area_to_come(life) - self._area_to_come(period))
        return self._split(
            self._mean_prices, period, free_time, np.where(period < life, shared_time.clip(0), 0.0)
        )

    def realised(self, period: float) -> tuple[Array, Array]:
        # The bin that holds the switch time is split in two.
        held = min(int(np.searchsorted(self._edges, period, side="right")), len(self._counts)) - 1
        edges = np.insert(self._edges, held + 1, period)
        rises = np.maximum(np.diff(self._mean(edges)), 0.0)
        parts = (rises if rises[held : held + 2].any() else np.diff(edges))[held : held + 2]
        share = parts[0] / parts.sum()
        whole, before = self._counts[held], np.zeros(self._counts.shape[1])
        before[whole > 0] = scipy.stats.binom.ppf(
            self._uniforms[0, whole > 0], whole[whole > 0], share
        )
        counts = np.vstack([self._counts[:held], before, whole - before, self._counts[held + 1 :]])

        moments = np.diff(self._sum_of_ages(edges))
        with np.errstate(all="ignore"):
            ages = np.clip(np.nan_to_num(moments / rises), edges[:-1], edges[1:])
        free, shared = slice(held + 1), slice(held + 1, None)
        terms, worth = self.terms, np.exp(-self.terms.discount_rate * ages)
        spent = [
            _time_spent(repair, ages[own] - start, worth[own], counts[own], uniforms)
            for repair, own, start, uniforms in [
                (terms.free_repair, free, 0.0, self._uniforms[1]),
                (terms.shared_repair, shared, period, self._uniforms[2]),
            ]
        ]
        return self._split(self._prices, period, *spent)


def _discounted(count: scipy.interpolate.PPoly, rate: float) -> scipy.interpolate.PPoly:
    """Return ∫e^(−rate · x) dM, by Gaussian quadrature between the spline's knots."""
    if not rate:
        return count
    slope, (shares, weights) = count.derivative(), special.roots_sh_legendre(8)

    def present_value(ages: Array) -> Array:
        edges = np.union1d(count.x, ages)
        x = edges[:-1, None] + np.outer(np.diff(edges), shares)
        cells = np.diff(edges) * (np.exp(-rate * x) * slope(x) @ weights)
        return np.append(0.0, cells).cumsum()[edges.searchsorted(ages)]

    return tabulate(present_value, count.x[-1])


def _shortfall(count: scipy.interpolate.PPoly) -> scipy.interpolate.PPoly:
    """Return M(L) − M. Unlike ∫M, its integral keeps its digits over a long, quiet life."""
    coefficients = -count.c
    coefficients[-1] += count(count.x[-1])
    return scipy.interpolate.PPoly(coefficients, count.x)


def _time_spent(
    repair: RepairTime, ages: Array, worth: Array, counts: Array, uniforms: Array
) -> Array:
    """Return the total time of these repairs: a gamma with the mean and variance of their sum."""
    each = worth * (repair.fixed + repair.per_age * ages)
    mean = each @ counts
    if not repair.spread:
        return mean
    variance, some = (repair.spread * each) ** 2 @ counts, mean > 0
    scale = variance[some] / mean[some]
    mean[some] = scale * special.gammaincinv(mean[some] / scale, uniforms[some])
    return mean
