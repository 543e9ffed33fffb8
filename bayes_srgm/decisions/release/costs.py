"""What releasing at any time T costs.

That is c₁ for each fault found by then, c₂ for each found afterwards, c₃T for the testing, and
c₄ if development has not ended.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.messages import Message, argument, naming
from bayes_srgm._core.seeds import stream
from bayes_srgm.curves.covariates import baseline_of
from bayes_srgm.decisions.extrapolation import doubts_if_far_ahead
from bayes_srgm.decisions.money import (
    Cost,
    DiscountedCount,
    annuity,
    check_costs,
    discount_nodes,
    draws_of,
    mean_of,
)
from bayes_srgm.decisions.risk import check_fields
from bayes_srgm.prediction.futures import Component, PacedFuture
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.processes.base import n_draws

# Enough for one model's mean reliability, whose error is then a twentieth of its spread.
_DRAWS_FOR_MEAN = 400
_PRICES = ("test_fix", "field_fix", "test_time", "unfinished")

type Prices = Mapping[str, Array | float]


@dataclass(frozen=True)
class ReleaseCosts:
    """The costs that `optimal_release` trades off, in any one currency.

    Each is a number, or a `Prior` if you are unsure of it.

    Parameters
    ----------
    test_fix : float or Prior
        The cost of fixing one fault that is found in testing.
    field_fix : float or Prior
        The cost of fixing one fault that is found after release.
    test_time : float or Prior
        The cost of testing for one unit of time.
    unfinished : float or Prior
        The cost of shipping before development ends. Only the "concurrent_development" curve has
        such an end, at its parameter ``tau``.
    discount_rate : float
        A cost that comes x units of time from now counts exp(−``discount_rate`` · x) times. For
        10 % a year on a record in days, give 0.1 / 365.
    """

    test_fix: Cost
    field_fix: Cost
    test_time: Cost
    unfinished: Cost = 0.0
    discount_rate: float = 0.0

    def __post_init__(self) -> None:
        check_costs(self, *_PRICES)
        check_fields(self, "discount_rate")


class CostModel:
    """The cost of releasing at any time. Times here count from the start of testing."""

    def __init__(
        self,
        predictive: Predictive,
        costs: ReleaseCosts,
        life: float | None,
        from_start: bool,
        seed: int,
    ) -> None:
        data = None if from_start else predictive.data
        self.predictive, self.costs, self.seed = predictive, costs, seed
        self.now: float = data.end if data else 0.0
        self._found: int = data.n_failures if data else 0
        self.life = np.inf if life is None else life
        if self.life <= self.now:
            raise ValueError(
                f"life is {life:g}, but counts from the start of testing, which has reached "
                f"{self.now:g}. Give a later time."
            )
        components = (
            predictive.exhaustible(naming("Give {life}, the time at which support ends."))
            if life is None
            else predictive.components
        )
        self.future = predictive.future(components, from_start)
        prices = {name: getattr(costs, name) for name in _PRICES}
        self._mean_prices = {name: mean_of(price) for name, price in prices.items()}
        self._prices = draws_of(prices, self.future.size, seed)
        self.has_priors = any(map(np.ndim, self._prices.values()))
        self.from_start = from_start
        self.weight_left_out = predictive.unbounded_weight if life is None else 0.0
        self.development_ends = np.zeros((1, self.future.size))
        for component in components:
            self.development_ends[0, component.columns] = _end_of_development(component)
        self._to_come = self.future.on_clock.expected(
            self._effort_in_life(np.full((1, 1), self.now))
        )
        # Unless the pace of testing differs from that of use, the release does not move the total.
        self._total_is_fixed = life is None or bool(
            (self.future.clock.paces == self.future.usual).all()
        )

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        doubts = doubts_if_far_ahead(self.predictive, self.life)
        if self.costs.unfinished and not self.development_ends.any():
            idle = Doubt(
                "unused_cost",
                "The cost unfinished has no effect, as only the concurrent_development curve has "
                "an end of development. Use that curve, or leave the cost out.",
            )
            return (*doubts, idle)
        return doubts

    def weighted_futures(self) -> list[tuple[float, PacedFuture]]:
        """Return futures that cover every model, even those that the costs leave out."""
        size, futures = self.future.size, []
        for component in self.predictive.components if self.weight_left_out else ():
            if not component.process.bounded:
                params = {name: draws[:_DRAWS_FOR_MEAN] for name, draws in component.params.items()}
                fewer = Component(component.process, params, np.arange(n_draws(params)))
                future = self.predictive.future([fewer], self.from_start)
                futures.append((component.columns.size / size, future))
        return [(1 - sum(weight for weight, _ in futures), self.future), *futures]

    def _total(self, prices: Prices, time: Array, in_test: Array, in_field: Array) -> Array:
        """Add up the costs, given the faults still to be found, which are discounted already."""
        rate, wait = self.costs.discount_rate, time - self.now
        fixes = prices["test_fix"] * (self._found + in_test) + prices["field_fix"] * in_field
        testing = self.now + annuity(rate, wait) if rate else time
        unfinished = (time < self.development_ends) * np.exp(-rate * wait)
        return fixes + prices["test_time"] * testing + prices["unfinished"] * unfinished

    def _effort_in_life(self, time: Array) -> Array:
        """Return the effort from now to the end of support, with the release at ``time``."""
        return self.future.effort_in_use(time - self.now, self.life - time)

    def by_draw(self, time: Array, prices: Prices | None = None) -> Array:
        """Return each draw's expected cost, at a column of times or at a time for each draw."""
        if self.costs.discount_rate:
            return self._total(prices or self._prices, time, *self._discounted_means(time))
        in_test, in_all = self.future.expected(time - self.now), self._to_come
        if not self._total_is_fixed:
            in_all = self.future.on_clock.expected(self._effort_in_life(time))
        return self._total(prices or self._prices, time, in_test, in_all - in_test)

    def expected(self, times: Array) -> Array:
        """The prices are independent of the failures, so only their means matter."""
        return self.by_draw(column(times), self._mean_prices).mean(axis=1)

    @cached_property
    def _nodes(self) -> Array:
        return discount_nodes(self.costs.discount_rate, self.future.time_scale)

    @cached_property
    def _discounted_means(self) -> Callable[[Array], tuple[Array, Array]]:
        return self._discounting(self.future.on_clock.expected)

    def _discounting(
        self, total: Callable[[Array], Array]
    ) -> Callable[[Array], tuple[Array, Array]]:
        """From a running total by effort, make the discounted faults in test and in the field."""
        rate, clock, usual = self.costs.discount_rate, self.future.clock, self.future.usual
        testing = DiscountedCount(lambda x: total(clock.effort_by(x)), self._nodes, rate)
        in_use = DiscountedCount(total, usual * self._nodes, rate / usual)
        past_support = np.exp(-rate * (self.life - self.now))

        def faults(time: Array) -> tuple[Array, Array]:
            wait = time - self.now
            in_test = testing.after(np.zeros((1, 1))) - np.exp(-rate * wait) * testing.after(wait)
            in_field = np.exp(-rate * wait) * in_use.after(clock.effort_by(wait))
            return in_test, in_field - past_support * in_use.after(self._effort_in_life(time))

        return faults

    def expected_at(self, time: float) -> float:
        return float(self.expected(np.array([time]))[0])

    def realised(self, times: Array) -> Array:
        clock, rng = self.future.clock, stream(self.seed, "release")
        if self.costs.discount_rate:
            waits = np.append(self._nodes, times - self.now)
            efforts = np.r_[clock.effort_by(waits), self._effort_in_life(times)]
            efforts = np.union1d(efforts[np.isfinite(efforts)], self.future.usual * self._nodes)
            paths = self.future.on_clock.simulate(efforts, rng)
            faults = self._discounting(lambda effort: paths[efforts.searchsorted(effort[:, 0])])
            return self._total(self._prices, column(times), *faults(column(times)))
        in_life = self._effort_in_life(np.array([self.now]) if self._total_is_fixed else times)
        efforts = np.append(clock.effort_by(times - self.now), in_life)
        in_test, in_all = np.split(self.future.simulate_on_clock(efforts, rng), [times.size])
        return self._total(self._prices, column(times), in_test, in_all - in_test)

    def latest_worth_considering(self, earliest: float) -> float:
        """Return a time by which testing has cost more than any draw could save.

        Discounting cannot make a later time best, as it shrinks the later savings most.
        """
        test_fix, test_time = (np.min(self._prices[name]) for name in ("test_fix", "test_time"))
        # A pause in testing can also put a fault off until after support has ended.
        per_fault = max(np.max(self._prices["field_fix"]) - test_fix * self._total_is_fixed, 0)
        saving = per_fault * self._to_come.max()
        unfinished_until = self.development_ends.max() if self.costs.unfinished else 0.0
        if saving and not test_time and np.isinf(self.life):
            raise ValueError(
                Message("With ", argument("test_time", 0), " testing is free, so it would never ")
                + naming("stop. Give it a cost, or give {life}, the time at which support ends.")
            )
        worthwhile = saving / test_time if test_time else np.inf if saving else 0.0
        return float(min(max(earliest, unfinished_until) + worthwhile, self.life))


def _end_of_development(component: Component) -> Array | float:
    """A user's own curve may have a ``tau`` that means something else."""
    curve = component.process.growth_curve
    has_end = curve and baseline_of(curve).name == "concurrent_development"
    return component.params["tau"] if has_end else 0.0
