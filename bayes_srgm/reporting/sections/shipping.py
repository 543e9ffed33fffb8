"""When the target will be met."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Self

import numpy as np

import bayes_srgm as srgm
from bayes_srgm._core.display import number, percent, stated
from bayes_srgm._core.doubts import Doubt, Severity
from bayes_srgm._core.messages import naming
from bayes_srgm.backlog.paths import BacklogPaths
from bayes_srgm.backlog.tracker import UNSET, Tracker
from bayes_srgm.decisions.extrapolation import is_supported
from bayes_srgm.decisions.shipping import ShipDate, ShipTarget, conditions_of, find_ship_date
from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.document import Block, Card, Cards, Figure, Part, Place, Text
from bayes_srgm.reporting.phrases import Interval, Words, capital, moment, more, span

_BESIDE_DATE = ("no_ceiling", "no_closing_dates")
_ABOUT_OPEN = ("one_priority", "more_urgent_open", "open_filtered_out", "open_unobserved")
_SUBJECTS = {
    "open": "the number of open {priority}{bugs}",
    "left": "the number of {bugs} not yet found",
    "intensity": "the rate of new {bugs}",
    "reliability": "the reliability",
}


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
        return f"{capital(what)} is later than {self.limit(unit)}, too far ahead to forecast."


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
class Criterion:
    """One of the target's conditions on its own. ``kind`` is the target's argument."""

    name: str
    kind: str
    priority: str | None
    limit: float
    open_now: int | None
    met: bool
    chance_now: float
    chance_by_deadline: float | None
    time: float
    date: str | None

    def worded(self, words: Words) -> str:
        if self.kind == "intensity":
            unit = words.unit or "time unit"
            return f"new {words.bugs} stay under {number(self.limit, 6)} per {unit}"
        if self.kind == "reliability":
            return f"the chance of a mission with no new {words.bug} is {stated(self.limit)}"
        if self.kind == "left" and not self.limit:
            return f"every {words.bug} has been found"
        noun, verb = (words.bugs, "are") if self.limit > 1 else (words.bug, "is")
        if self.priority:
            noun = (
                f"{noun} with no priority" if self.priority == UNSET else f"{self.priority} {noun}"
            )
        count = f"at most {self.limit:,}" if self.limit else "no"
        return f"{count} {noun} {verb} {'still to be found' if self.kind == 'left' else 'open'}"


@dataclass(frozen=True)
class Deadline:
    """``chance`` is that of meeting the target by then; None if the day has passed."""

    time: float
    date: str | None
    chance: float | None


@dataclass(frozen=True)
class Shipping(Section):
    """Doubts about the date are stated beside it. Only those about open bugs lower the grade.

    ``open_bugs`` are by priority, and ``n_open`` is None if the record does not say.
    """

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
    criteria: list[Criterion]
    held_back_by: str | None
    deadline: Deadline | None
    n_open: int | None
    open_bugs: dict[str, int]
    as_of: str | None
    notes: list[str]
    filtered_open: int = field(repr=False)
    words: Words = field(repr=False)
    ship: ShipDate = field(repr=False)
    own_doubts: tuple[Doubt, ...] = field(repr=False)

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        backlog = None if analysis.target.open is None else analysis.backlog
        ship, doubts = find_ship_date(analysis.predictive, analysis.target, backlog)
        wait, now, reach = (
            Interval.of(ship.wait, analysis.level),
            analysis.data.end,
            Reach.of(analysis),
        )
        deadline, ahead, open_bugs = None, None, {}
        if (due := analysis.deadline) is not None:
            ahead = max(due - now, 0.0) if due > now - 1e-8 else None
            chance = None if ahead is None else ship.chance_by(ahead)
            deadline = Deadline(due, analysis.date_of(due), chance)
        n_open, as_of = analysis.data.n_open, now
        if n_open is not None:
            tracker = Tracker(analysis.data)
            counts = dict(zip(tracker.priorities, tracker.open_now.tolist(), strict=True))
            open_bugs = {name: counts[name] for name in tracker.in_use}
            as_of = tracker.as_of
        criteria, unset = _criteria(ship, ahead, now), open_bugs.get(UNSET, n_open or 0)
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
            criteria=criteria,
            held_back_by=ship.held_back_by,
            deadline=deadline,
            n_open=n_open,
            open_bugs=open_bugs,
            as_of=analysis.date_of(as_of),
            notes=analysis.worded(doubt.text for doubt in doubts if doubt.code in _BESIDE_DATE),
            filtered_open=bugs.filtered_open if (bugs := analysis.data.about.bugs) else 0,
            words=analysis.words,
            ship=ship,
            own_doubts=doubts,
            doubts=_doubts_about_open(doubts, backlog, criteria if ship.met else [], unset),
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        if self.chance_now is not None and not self.met and self.reach.chance:
            figure = Figure(
                "The chance of having met the target by each time.",
                lambda ax: srgm.plots.ship_date(analysis.source, self.ship.wait, ax=ax),
                labels={"ylabel": "Chance that the target is met"},
            )
            yield Part("The chance of shipping by each date", [figure], Place.FOLDED)

    def summary(self) -> list[Block]:
        """Say in sentences what a report's first screen lays out."""
        cards = [] if self.met else [Cards([date.card for date in self.milestones()])]
        sentences = [*self.obstacles(), self.deadline_sentence(), self.open_bugs_sentence()]
        sentences += self.remarks()
        opening = Text(" ".join([*self.standing(), *self.default_sentence()]))
        return [opening, *cards, *map(Text, filter(None, sentences))]

    def default_sentence(self) -> list[str]:
        text = f"No target was given, so the limit is 5 % of the {self.words.bugs} found so far."
        return [text] * self.target_is_default

    def obstacles(self) -> list[str]:
        """Say which limits on open bugs are passed, and which condition takes longest."""
        over = [own for own in self.criteria if own.open_now is not None and not own.met]
        counts = [f"{own.open_now:,} {own.priority or 'in all'}" for own in over]
        sentences = [f"Too many {self.words.bugs} are open: {', '.join(counts)}."] * bool(over)
        return sentences + self.main_obstacle()

    def main_obstacle(self) -> list[str]:
        if len(self.criteria) < 2 or self.met:
            return []
        own = next(own for own in self.criteria if own.name == self.held_back_by)
        priority = f"{own.priority} " if own.priority else ""
        what = _SUBJECTS[own.kind].format(priority=priority, bugs=self.words.bugs)
        return [f"What holds the release back most is {what}."]

    def deadline_sentence(self) -> str:
        if self.deadline is None or self.met:
            return ""
        day = f" of {self.deadline.date}" if self.deadline.date else ""
        if self.deadline.chance is None:
            return f"The deadline{day} has passed."
        if self.deadline.time > self.reach.time:
            day += ", which is too far ahead to forecast well,"
        chance = percent(self.deadline.chance)
        return f"The chance of meeting the target by the deadline{day} is {chance}."

    def open_bugs_sentence(self) -> str:
        """No verdict leaves out how many bugs are open, whether or not the target limits them."""
        if self.n_open is None:
            return ""
        when = f" on {self.as_of}" if self.as_of else ""
        when += f", besides {self.filtered_open:,} filtered out" * bool(self.filtered_open)
        if not self.n_open:
            return f"No {self.words.bug} was open{when}."
        each = ", ".join(f"{count:,} {name}" for name, count in self.open_bugs.items() if count)
        unlimited = ", and the target sets no limit on them" * (self.target.open is None)
        bugs = f"{self.words.count(self.n_open)} {'were' if self.n_open > 1 else 'was'}"
        return f"{bugs} open{when}{f' ({each})' if each else ''}{unlimited}."

    def closeness(self) -> list[str]:
        """Say if another seed could turn the verdict."""
        return [doubt.text for doubt in self.own_doubts if doubt.code == "near_threshold"]

    def standing(self) -> list[str]:
        """Say where each condition stands now, against what the target asks."""
        target, unit, sentences = self.target, self.words.unit, []
        if self.chance_now is not None:
            sentences.append(
                f"The target is to be {stated(target.confidence)} sure that "
                f"{_conditions(self.criteria, self.words)}. The chance is now "
                f"{beside(self.chance_now, target.confidence)}."
            )
            sentences += self.closeness()
        if self.reliability_now is not None and target.reliability and target.mission:
            sentences.append(
                f"The target {'is also' if sentences else 'is'} a {stated(target.reliability)} "
                f"chance of no new {self.words.bug} in {span(target.mission, unit)}. "
                f"That chance is now {beside(self.reliability_now, target.reliability)}."
            )
            sure = self.chance_now is None or self.chance_now >= target.confidence
            if sure and self.reliability_now >= target.reliability and not self.met:
                sentences.append("It is expected to fall short again later.")
        return sentences

    def milestones(self, from_start: float | None = None) -> list[Milestone]:
        """Return the date with an even chance, and that with the target's confidence.

        With the record's end as ``from_start``, they can be set beside another record's.
        """

        reached = partial(self.milestone, from_start=from_start)
        if self.chance_now is None:
            return [reached("Reliable enough", self.further_testing, self.date)]
        even = reached("An even chance", self.wait.median, self.dates["median"])
        sure = reached(f"{stated(self.target.confidence)} sure", self.further_testing, self.date)
        return [sure] if self.target.confidence == 0.5 else [even, sure]

    def milestone(
        self, goal: str, wait: float, date: str | None, from_start: float | None = None
    ) -> Milestone:
        unit = self.words.unit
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

    def remarks(self) -> list[str]:
        remarks, reach, unit = self.notes, self.reach, self.words.unit
        undated = any(doubt.code == "no_closing_dates" for doubt in self.own_doubts)
        if self.supported or math.isinf(reach.time) or undated:
            return remarks
        if self.target.left is not None and not remarks:
            remarks = [f"A target for the rate of new {self.words.bugs} may give a date."]
        if self.chance_now is None:
            return [reach.is_passed_by("the ship date", unit), *remarks]
        beyond = reach.is_passed_by(f"the {stated(self.target.confidence)} date", unit)
        chance = f"The chance of meeting the target by then is {percent(reach.chance)}."
        return [f"{beyond} {chance}", *remarks]


def _criteria(ship: ShipDate, deadline: float | None, now: float) -> list[Criterion]:
    table = ship.table(deadline)
    return [
        Criterion(
            *(own.name, own.kind, own.priority, own.limit, own.open_now),
            met=row["time"] == now,
            chance_now=row["chance_now"],
            chance_by_deadline=row.get("chance_by"),
            time=row["time"],
            date=row["date"] if isinstance(row["date"], str) else None,
        )
        for own, (_, row) in zip(conditions_of(ship), table.iterrows(), strict=False)
    ]


def _doubts_about_open(
    doubts: tuple[Doubt, ...],
    backlog: BacklogPaths | None,
    met: list[Criterion],
    count: int,
) -> tuple[Doubt, ...]:
    """Bugs with no priority are grave if they could break a limit of a target that is ``met``."""
    kept = [*(backlog.doubts if backlog else ())]
    kept += [doubt for doubt in doubts if doubt.code in _ABOUT_OPEN]
    for doubt in (doubt for doubt in doubts if doubt.code == "open_without_priority"):
        if not any(own.priority and count + (own.open_now or 0) > own.limit for own in met):
            kept.append(doubt)
            continue
        text = naming(
            "{} open bug{} no priority, and the target is not met if they are urgent. Give them "
            "priorities, or add a limit for them: {open}.",
            *(f"{count:,}", "s have" if count > 1 else " has"),
            open={UNSET: count},
        )
        kept.append(Doubt("unset_could_fail", text, Severity.SERIOUS))
    return tuple(kept)


def _conditions(criteria: list[Criterion], words: Words) -> str:
    """Word the conditions to which the confidence applies."""
    *others, last = (own.worded(words) for own in criteria if own.kind != "reliability")
    return f"{', '.join(others)} and {last}" if others else last


def beside(chance: float, needed: float) -> str:
    """A chance that falls short must not be rounded up to what is needed."""
    shown = percent(chance)
    if chance < needed and shown[0].isdigit() and float(shown[:-2]) >= round(100 * needed, 8):
        return f"just under {stated(needed)}"
    return shown
