"""The decisions with costs: when to release, a warranty's reserve, and its best length."""

from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

import bayes_srgm as srgm
from bayes_srgm._core.display import number, percent, stated
from bayes_srgm.decisions.extrapolation import is_supported
from bayes_srgm.decisions.money import mean_of
from bayes_srgm.decisions.release.costs import ReleaseCosts
from bayes_srgm.decisions.release.optimum import (
    ReleasePlan,
    cost_model_of,
    doubts_of_plan,
    plan_release,
)
from bayes_srgm.decisions.warranty.costs import WarrantyTerms
from bayes_srgm.decisions.warranty.optimum import WarrantyOffer, best_offer, costs_of
from bayes_srgm.decisions.warranty.reserve import field_behind, reserve_for
from bayes_srgm.priors.prior import Prior
from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.document import Figure, Note, Part, Text
from bayes_srgm.reporting.phrases import Interval, amount, moment, more, span
from bayes_srgm.reporting.sections.answers import Answers
from bayes_srgm.reporting.sections.shipping import Reach, supported_date


@dataclass(frozen=True)
class Release(Section):
    key = "release"
    costs: ReleaseCosts
    life: float
    time: float
    date: str | None
    further_testing: float
    supported: bool
    reach: Reach
    expected_cost: float
    cost: Interval
    best_time: Interval
    near_best: tuple[float, float]
    near_best_dates: list[str | None]
    probability_now: float
    weight_left_out: float
    plan: ReleasePlan = field(repr=False)

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        if (plan := analysis.options.release) is None:
            return None
        plan = plan_release(analysis.source, **plan).value if isinstance(plan, dict) else plan
        model = cost_model_of(plan)
        own = analysis.asked_of(model.predictive)  # a user's plan may come from another forecast
        return cls(
            costs=model.costs,
            life=model.life,
            time=plan.time,
            date=plan.date,
            further_testing=max(plan.time - own.predictive.now, 0.0),
            supported=is_supported(own.predictive, plan.time),
            reach=Reach.of(own),
            expected_cost=plan.expected_cost,
            cost=Interval.of(plan.cost, analysis.level),
            best_time=Interval.of(plan.best_time, analysis.level),
            near_best=plan.near_best,
            near_best_dates=[supported_date(own, time) for time in plan.near_best],
            probability_now=plan.probability_now,
            weight_left_out=model.weight_left_out,
            plan=plan,
            doubts=doubts_of_plan(plan),
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        left_out = (self.weight_left_out >= 0.005) * (
            f" The costs leave out the {percent(self.weight_left_out)} of the weight on models in "
            "which faults never run out; to include them, say when support ends."
        )
        figures = self.supported * [
            Figure(
                "The total cost of releasing at each time.",
                lambda ax: srgm.plots.release_cost(self.plan, ax=ax),
            ),
            _risk("the total cost", self.plan.cost, self.cost, self.expected_cost, analysis.level),
        ]
        life = f"; support ends at {amount(self.life, 4)}" * (self.life < float("inf"))
        terms = Note(
            "This date weighs costs, so it may differ from the ship date above. "
            f"Costs: {_listed(self.costs)}{life}."
        )
        advice = Text(self._advice(analysis.unit, analysis.level) + left_out)
        yield Part("When to release, by cost", [advice, *figures, terms])

    def _advice(self, unit: str, level: float) -> str:
        if not self.supported:
            return f"Go on testing. {self.reach.is_passed_by('the best time to release', unit)}"
        when = ("on " if self.date else "at ") + moment(self.time, self.date, unit)
        advice = (
            f"Test for {more(self.further_testing, unit)}, and release {when}"
            if self.further_testing
            else f"Release now, {when}"
        )
        (low, high), (first, last) = self.near_best, self.near_best_dates
        until = (
            last or span(high, unit) if high < self.reach.time else "as far as the record can see"
        )
        return (
            f"{advice}. The expected total cost, with the testing so far, is "
            f"{amount(self.expected_cost)} ({self.cost.within(level)}). Any time from "
            f"{first or number(low, 3)} to {until} costs within 1 % of that. The chance that "
            f"releasing at once is best is {percent(self.probability_now)}."
        )


@dataclass(frozen=True)
class Reserve(Section):
    key = "reserve"
    repair_cost: float
    period: float
    release_time: float | None
    release_date: str | None
    time_factor: float
    expected_cost: float
    repairs: Interval
    cost: Interval

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        if (own := analysis.options.reserve) is None:
            return None
        reserve = reserve_for(analysis.source, **own).value if isinstance(own, dict) else own
        in_field, repairs = field_behind(reserve), Interval.of(reserve.repairs, analysis.level)
        answers = analysis[Answers] if Answers in analysis.kinds else None
        if answers and answers.remaining_faults and in_field.data == analysis.data:
            # There are no more repairs than faults, but two sets of draws can cross by chance.
            repairs = repairs.map(min, answers.remaining_faults)
        price = mean_of(reserve.repair_cost)
        cost = repairs.map(lambda count: price * count)
        if not np.allclose(reserve.cost, price * reserve.repairs):  # uncertain, or discounted
            cost = Interval.of(reserve.cost, analysis.level)
        time, calendar = in_field.release, in_field.data and in_field.data.about.calendar
        return cls(
            repair_cost=price,
            period=reserve.period,
            release_time=time,
            release_date=calendar.label(time) if calendar and time is not None else None,
            time_factor=in_field.time_factor,
            expected_cost=reserve.expected_cost,
            repairs=repairs,
            cost=cost,
            doubts=in_field.doubts,
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        unit, level, after = analysis.unit, analysis.level, ""
        period = span(self.period, unit if self.time_factor == 1 else "field time unit")
        if self.release_time is not None:
            when = moment(self.release_time, self.release_date, unit)
            after = f", if the release is {'on' if self.release_date else 'at'} {when}"
        text = (
            f"Set aside {number(self.cost.upper)} to be {stated((1 + level) / 2)} sure of "
            f"covering every repair for {period}{after}. The likely number of repairs is "
            f"{amount(self.repairs.median)} ({self.repairs.within(level)}) at "
            f"{number(self.repair_cost, 6)} each. Over all outcomes the cost averages "
            f"{amount(self.expected_cost)}."
        )
        yield Part("The warranty reserve", [Text(text)])


@dataclass(frozen=True)
class Cost(Interval):
    tail_mean: float  # of the worst 5 %


@dataclass(frozen=True)
class Warranty(Section):
    key = "warranty"
    terms: WarrantyTerms
    period: float
    expected_maker_cost: float
    expected_user_cost: float
    maker_cost: Cost
    user_cost: Cost
    offer: WarrantyOffer = field(repr=False)

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        if (own := analysis.options.warranty) is None:
            return None
        offer = best_offer(analysis.source, **own).value if isinstance(own, dict) else own
        maker, user = (
            Cost(
                **vars(Interval.of(cost, analysis.level)), tail_mean=offer.risk()["tail_mean"][side]
            )
            for side, cost in (("maker", offer.maker_cost), ("user", offer.user_cost))
        )
        costs, means = costs_of(offer), (offer.expected_maker_cost, offer.expected_user_cost)
        return cls(costs.terms, offer.period, *means, maker, user, offer, doubts=costs.doubts)

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        level, offer, maker = analysis.level, self.offer, self.maker_cost
        varies = self.terms.free_repair.spread or self.terms.shared_repair.spread
        text = (
            f"Make repairs free for the first {amount(self.period)} of the product's life of "
            f"{amount(self.terms.life)}. The maker can expect to pay "
            f"{amount(self.expected_maker_cost)} ({maker.within(level)}; the worst 5 % of outcomes "
            f"average {amount(maker.tail_mean)}), and the user {amount(self.expected_user_cost)} "
            f"({self.user_cost.within(level)}). "
            f"Repair times are taken to {'follow a gamma distribution' if varies else 'be exact'}."
        )
        blocks = (
            Text(text),
            Figure(
                f"Each side's expected cost, with 50 % and {stated(level)} bands.",
                lambda ax: srgm.plots.warranty_cost(offer, ax=ax),
            ),
            _risk("the maker's cost", offer.maker_cost, maker, self.expected_maker_cost, level),
            Note(f"Terms: {_listed(self.terms)}."),
        )
        yield Part("The warranty", blocks)


def _risk(what: str, draws: xr.DataArray, cost: Interval, mean: float, level: float) -> Figure:
    """The picture marks the text's own figures, rounded as it rounds them."""

    def draw(ax: Any) -> None:
        from bayes_srgm.plots.costs import exceedance
        from bayes_srgm.plots.style import GREY, INK

        upper = f"{stated((1 + level) / 2)} up to {amount(cost.upper)}"
        marks = [(mean, f"Expected {amount(mean)}", INK, "-"), (cost.upper, upper, GREY, "--")]
        exceedance(draws, marks, ax=ax)

    return Figure(f"The chance that {what} exceeds each amount.", draw)


def _listed(terms: object) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, Prior):
            return f"about {amount(mean_of(value), 3)}"
        return f"({_listed(value)})" if is_dataclass(value) else amount(value, 6)

    given = {name: x for name, x in vars(terms).items() if x or name != "discount_rate"}
    return ", ".join(f"{name} {shown(value)}" for name, value in given.items())
