"""When the target will be met."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

import bayes_srgm as srgm
from bayes_srgm._core.display import number, percent, stated
from bayes_srgm._core.doubts import Doubt
from bayes_srgm.decisions.extrapolation import is_supported
from bayes_srgm.decisions.shipping import ShipDate, ShipTarget, find_ship_date
from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.document import Block, Card, Cards, Figure, Part, Text
from bayes_srgm.reporting.phrases import Interval, moment, more, span


def supported_date(analysis: Analysis, time: float) -> str | None:
    return analysis.date_of(time) if is_supported(analysis.predictive, time) else None


@dataclass(frozen=True)
class Reach:
    """The last time for which the record can support a date."""

    time: float
    date: str | None
    further_testing: float

    @staticmethod
    def of(analysis: Analysis) -> "Reach":
        time = analysis.predictive.now + analysis.predictive.reach
        return Reach(time, supported_date(analysis, time), analysis.predictive.reach)

    def limit(self, unit: str) -> str:
        return self.date or f"{span(self.further_testing, unit)} from now"

    def is_passed_by(self, what: str, unit: str) -> str:
        return f"The record cannot see past {self.limit(unit)}, and {what} is later."


@dataclass(frozen=True)
class ReachAndChance(Reach):
    chance: float  # of meeting the target by then


@dataclass(frozen=True)
class Milestone:
    """When a ``goal`` is reached. The ``link`` is the word that leads up to ``when``, if any."""

    goal: str
    link: str
    when: str
    detail: str = ""

    @property
    def card(self) -> Card:
        return Card(f"{self.goal} {self.link}".strip(), self.when, self.detail)

    @property
    def cell(self) -> str:
        """The answer under a table's heading, which is the goal alone."""
        return f"{self.link} {self.when}".strip()


@dataclass(frozen=True)
class Shipping(Section):
    """Its own doubts are stated beside the date, and do not count against the trust grade."""

    key = "ship"
    target: ShipTarget
    target_is_default: bool
    met: bool
    chance_now: float | None
    reliability_now: float | None
    time: float
    date: str | None
    further_testing: float
    supported: bool
    wait: Interval
    dates: dict[str, str | None]
    reach: ReachAndChance
    notes: list[str]
    ship: ShipDate = field(repr=False)
    own_doubts: tuple[Doubt, ...] = field(repr=False)

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        ship, doubts = find_ship_date(analysis.predictive, analysis.target)
        wait, now, reach = (
            Interval.of(ship.wait, analysis.level),
            analysis.data.end,
            Reach.of(analysis),
        )
        return cls(
            target=ship.target,
            target_is_default=not analysis.options.target,
            met=ship.met,
            chance_now=ship.chance_now,
            reliability_now=ship.reliability_now,
            time=ship.time,
            date=ship.date,
            further_testing=ship.time - now,
            supported=ship.supported,
            wait=wait,
            dates={
                name: supported_date(analysis, now + getattr(wait, name))
                for name in ("lower", "median", "upper")
            },
            reach=ReachAndChance(
                **vars(reach), chance=np.mean(ship.wait.values < reach.further_testing)
            ),
            notes=analysis.worded(doubt.text for doubt in doubts if doubt.code == "no_ceiling"),
            ship=ship,
            own_doubts=doubts,
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        if self.chance_now is not None and not self.met and self.reach.chance:
            figure = Figure(
                "The chance of having met the target by each time.",
                lambda ax: srgm.plots.ship_date(analysis.source, self.ship.wait, ax=ax),
            )
            yield Part("When we can ship", [figure])

    def summary(self, unit: str) -> list[Block]:
        default = "No target was given, so that number is 5 % of the faults found so far."
        return [
            Text(" ".join(self.standing(unit) + [default] * self.target_is_default)),
            *([] if self.met else [Cards([date.card for date in self.milestones(unit)])]),
            *map(Text, self._remarks(unit)),
        ]

    def standing(self, unit: str) -> list[str]:
        """Say where each condition stands now, against what the target asks."""
        target, sentences = self.target, []
        if self.chance_now is not None:
            sentences.append(
                f"The target is to be {stated(target.confidence)} sure that "
                f"{_conditions(target, unit)}. The chance is now "
                f"{beside(self.chance_now, target.confidence)}."
            )
        if self.reliability_now is not None and target.reliability and target.mission:
            sentences.append(
                f"The target {'is also' if sentences else 'is'} a {stated(target.reliability)} "
                f"chance of no failure in {span(target.mission, unit)}. That chance is now "
                f"{beside(self.reliability_now, target.reliability)}."
            )
            sure = self.chance_now is None or self.chance_now >= target.confidence
            if sure and self.reliability_now >= target.reliability and not self.met:
                sentences.append("It is expected to fall short again later.")
        return sentences

    def milestones(self, unit: str, from_start: float | None = None) -> list[Milestone]:
        """Return the date with an even chance, and that with the target's confidence.

        With the record's end as ``from_start``, they can be set beside another record's.
        """

        def reached(goal: str, wait: float, date: str | None) -> Milestone:
            if wait == 0:
                return Milestone(goal, "", "already")
            if math.isinf(wait) and math.isinf(self.reach.time):
                return Milestone(goal, "", "never", "under the planned effort")
            if wait > self.reach.further_testing:
                return Milestone(goal, "", "too far to say", f"later than {self.reach.limit(unit)}")
            if date:
                return Milestone(goal, "by", date, f"after {more(wait, unit)}")
            if from_start is not None:
                return Milestone(goal, "by", moment(from_start + wait, None, unit))
            return Milestone(goal, "after", more(wait, unit))

        if self.chance_now is None:
            return [reached("Reliable enough", self.further_testing, self.date)]
        even = reached("An even chance", self.wait.median, self.dates["median"])
        sure = reached(f"{stated(self.target.confidence)} sure", self.further_testing, self.date)
        return [sure] if self.target.confidence == 0.5 else [even, sure]

    def _remarks(self, unit: str) -> list[str]:
        remarks, reach = self.notes, self.reach
        if self.supported or math.isinf(reach.time):
            return remarks
        if self.target.left is not None and not remarks:
            remarks = [
                "A target for the rate of failures, or a belief about the total, may give a date."
            ]
        if self.chance_now is None:
            return [reach.is_passed_by("the ship date", unit), *remarks]
        beyond = reach.is_passed_by(f"the {stated(self.target.confidence)} date", unit)
        chance = f"The chance of meeting the target within that time is {percent(reach.chance)}."
        return [f"{beyond} {chance}", *remarks]


def _conditions(target: ShipTarget, unit: str) -> str:
    """Word the conditions to which the confidence applies."""
    left, parts = target.left, []
    if left is not None:
        faults = "1 fault is" if left == 1 else f"{left:,} faults are"
        parts.append(
            f"at most {faults} still to be found" if left else "every fault has been found"
        )
    if target.intensity is not None:
        parts.append(f"failures stay under {number(target.intensity, 6)} per {unit or 'time unit'}")
    return " and ".join(parts)


def beside(chance: float, needed: float) -> str:
    """A chance that falls short must not be rounded up to what is needed."""
    shown = percent(chance)
    if chance < needed and shown[0].isdigit() and float(shown[:-2]) >= round(100 * needed, 8):
        return f"just under {stated(needed)}"
    return shown
