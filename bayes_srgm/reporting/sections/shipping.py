"""When the target will be met."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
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
from bayes_srgm.reporting.document import Block, Card, Cards, Figure, Part, Table, Text
from bayes_srgm.reporting.phrases import Interval, moment, more, span

_BESIDE_DATE = ("no_ceiling", "no_closing_dates")
_SUBJECTS = {
    "open": "the number of open {}bugs",
    "left": "the number of faults not yet found",
    "intensity": "the rate of failures",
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

    def worded(self, unit: str) -> str:
        if self.kind == "intensity":
            return f"failures stay under {number(self.limit, 6)} per {unit or 'time unit'}"
        if self.kind == "reliability":
            return f"the chance of a mission with no failure is {stated(self.limit)}"
        noun, state = ("fault", "still to be found") if self.kind == "left" else ("bug", "open")
        if self.kind == "left" and not self.limit:
            return "every fault has been found"
        named, suffix = (
            (None, " with no priority") if self.priority == UNSET else (self.priority, "")
        )
        count = f"at most {self.limit:,}" if self.limit else "no"
        verb = f"s{suffix} are" if self.limit > 1 else f"{suffix} is"
        return f"{count} {f'{named} ' if named else ''}{noun}{verb} {state}"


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
            ship=ship,
            own_doubts=doubts,
            doubts=_doubts_about_open(doubts, backlog, criteria if ship.met else [], unset),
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
        blocks: list[Block] = [
            Text(" ".join(self.standing(unit) + [default] * self.target_is_default))
        ]
        if not self.met:
            blocks += [Cards([date.card for date in self.milestones(unit)])]
            blocks += [self._table(unit)] * (len(self.criteria) > 1)
        sentences = [*self.obstacles(), self.deadline_sentence(), self.open_bugs_sentence()]
        return [*blocks, *map(Text, filter(None, [*sentences, *self._remarks(unit)]))]

    def _table(self, unit: str) -> Table:
        """Each condition on its own."""
        due = self.deadline and self.deadline.chance is not None
        headings = ["Criterion", "Now", *["Chance by the deadline"] * bool(due)]
        rows = []
        for own in self.criteria:
            words, chance = own.worded(unit), own.chance_by_deadline
            now = f"a chance of {percent(own.chance_now)}"
            if own.kind == "reliability":
                now = percent(self.reliability_now or 0.0)
            elif own.open_now is not None:
                now = f"{own.open_now:,} open"
            state = f"{'met' if own.met else 'not met'}: {now}"
            rows.append([words[0].upper() + words[1:], state, *[percent(chance or 0)] * bool(due)])
        return Table(headings, rows)

    def obstacles(self) -> list[str]:
        """Say which limits on open bugs are passed, and which condition takes longest."""
        over = [own for own in self.criteria if own.open_now is not None and not own.met]
        counts = [f"{own.open_now:,} {own.priority or 'in all'}" for own in over]
        sentences = [f"Too many bugs are open: {', '.join(counts)}."] * bool(over)
        if len(self.criteria) > 1:
            for own in (own for own in self.criteria if own.name == self.held_back_by):
                what = _SUBJECTS[own.kind].format(f"{own.priority} " if own.priority else "")
                sentences.append(f"What holds the release back most is {what}.")
        return sentences

    def deadline_sentence(self) -> str:
        if self.deadline is None or self.met:
            return ""
        day = f" of {self.deadline.date}" if self.deadline.date else ""
        if self.deadline.chance is None:
            return f"The deadline{day} has passed."
        if self.deadline.time > self.reach.time:
            day += ", which is further ahead than the record can see,"
        chance = percent(self.deadline.chance)
        return f"The chance of meeting the target by the deadline{day} is {chance}."

    def open_bugs_sentence(self) -> str:
        """No verdict leaves out how many bugs are open, whether or not the target limits them."""
        if self.n_open is None:
            return ""
        when = f" on {self.as_of}" if self.as_of else ""
        if not self.n_open:
            return f"No bug was open{when}."
        each = ", ".join(f"{count:,} {name}" for name, count in self.open_bugs.items() if count)
        unlimited = ", and the target sets no limit on open bugs" * (self.target.open is None)
        bugs = f"{self.n_open:,} bug{'s were' if self.n_open > 1 else ' was'}"
        return f"{bugs} open{when}{f' ({each})' if each else ''}{unlimited}."

    def standing(self, unit: str) -> list[str]:
        """Say where each condition stands now, against what the target asks."""
        target, sentences = self.target, []
        if self.chance_now is not None:
            sentences.append(
                f"The target is to be {stated(target.confidence)} sure that "
                f"{_conditions(self.criteria, unit)}. The chance is now "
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
        undated = any(doubt.code == "no_closing_dates" for doubt in self.own_doubts)
        if self.supported or math.isinf(reach.time) or undated:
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
    kept += [doubt for doubt in doubts if doubt.code == "one_priority"]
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


def _conditions(criteria: list[Criterion], unit: str) -> str:
    """Word the conditions to which the confidence applies."""
    *others, last = (own.worded(unit) for own in criteria if own.kind != "reliability")
    return f"{', '.join(others)} and {last}" if others else last


def beside(chance: float, needed: float) -> str:
    """A chance that falls short must not be rounded up to what is needed."""
    shown = percent(chance)
    if chance < needed and shown[0].isdigit() and float(shown[:-2]) >= round(100 * needed, 8):
        return f"just under {stated(needed)}"
    return shown
