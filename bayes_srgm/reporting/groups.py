"""Several groups' analyses as one table, headed by the group that holds up the release."""

import math
from collections.abc import Iterable, Mapping

from bayes_srgm._core.display import percent, stated
from bayes_srgm.reporting.analysis import Analysis, Findings
from bayes_srgm.reporting.document import (
    Block,
    Bullets,
    Cards,
    Document,
    Note,
    Part,
    Place,
    Table,
    Text,
)
from bayes_srgm.reporting.phrases import amount, coming
from bayes_srgm.reporting.sections.answers import Answers, Bugs
from bayes_srgm.reporting.sections.changes import Since
from bayes_srgm.reporting.sections.evidence import Reading
from bayes_srgm.reporting.sections.shipping import Shipping
from bayes_srgm.reporting.sections.verdict import Trust, is_ready, verdict


class Overview:
    """``groups`` are in order of how much each holds up the release."""

    def __init__(
        self, groups: Mapping[str, Analysis], by: str | None = None, notes: Iterable[str] = ()
    ) -> None:
        if not groups:
            raise ValueError("There are no groups to report on. Give one or more.")
        self.groups = dict(sorted(groups.items(), key=lambda item: _delay(item[1]), reverse=True))
        self._name, self._first = next(iter(self.groups.items()))
        self._by, self._notes = by, self._first.worded(notes)
        self._filters = [
            condition
            for condition in self._first.data.about.filters
            if all(condition in own.data.about.filters for own in groups.values())
        ]

    def to_dict(self) -> Findings:
        return {
            "title": self._first.options.title,
            "level": self._first.level,
            "by": self._by,
            "filters": self._filters,
            "holds_up": None if is_ready(self._first) else self._name,
            "notes": self._notes,
            "groups": [{"group": name} | own.to_dict() for name, own in self.groups.items()],
        }

    def document(self) -> Document:
        first = self._first
        name = f": {first.data.about.name}" if self._by and first.data.about.name else ""
        title = first.options.title or f"Reliability by {self._by or 'group'}{name}"
        parts = [self._verdict(), self._table(), *(_details(*item) for item in self.groups.items())]
        if command := first.options.command:
            text = f"Made by {command}. Add --group NAME for one group's full report."
            parts.append(Part("To reproduce this report", [Text(text)], Place.TECHNICAL))
        return Document(title, "", self._filters, parts, folded_heading="Each group")

    def _verdict(self) -> Part:
        ship, unit = self._first[Shipping], self._first.unit
        ready, count = sum(map(is_ready, self.groups.values())), len(self.groups)
        standing = " ".join(ship.standing(unit))
        text = Text(
            f"{ready or 'None'} of the {count} groups {'are' if ready > 1 else 'is'} ready. "
            f"For {self._name}, {standing[0].lower()}{standing[1:]} "
            + (
                "No target was given, so each group's is 5 % of its faults found."
                if ship.target_is_default
                else "The target applies to each group on its own."
            )
        )
        if is_ready(self._first):
            heading = (
                "Every group is ready to ship" + ", by the default target" * ship.target_is_default
            )
            return Part(heading, [text], style="verdict ready")
        if ship.met:
            return Part(f"{self._name} is too uncertain to call ready", [text], style="verdict")
        dates = Cards([date.card for date in ship.milestones(unit)])
        return Part(f"{self._name} holds up the release", [text, dates], style="verdict")

    def _table(self) -> Part:
        rows = [self._row(name, own) for name, own in self.groups.items()]
        key = (
            f"Counts are medians, with {stated(self._first.level)} intervals. The groups are "
            "forecast one by one, without pooling."
        )
        if any(row["Not yet found"].endswith("*") for row in rows):
            key += " * Not determined by the data, and so partly by assumption."
        table = Table(list(rows[0]), [list(row.values()) for row in rows])
        return Part(
            "The groups, with the longest wait first", [table, *map(Text, [key, *self._notes])]
        )

    def _row(self, name: str, own: Analysis) -> dict[str, str]:
        ship, answers, bugs = own[Shipping], own[Answers], own.get(Bugs)
        ahead, left = coming(answers.horizon, own.unit), answers.remaining_faults
        row = {"Group": name, "Found": amount(own.data.n_failures)}
        if any(other.get(Bugs) for other in self.groups.values()):
            row["Open"] = amount(bugs.open) if bugs else "–"
        row["Not yet found"] = (
            f"{left}{'*' * (not answers.remaining_is_determined)}" if left else "no limit"
        )
        if len({(other[Answers].horizon, other.unit) for other in self.groups.values()}) == 1:
            row[f"In {ahead}"] = str(answers.future_failures)
        else:
            row["Expected"] = f"{answers.future_failures} in {ahead}"
        row["Chance now"] = percent(_chance_now(ship))
        row |= {date.goal: date.cell for date in ship.milestones(own.unit)}
        return row | {"Trust": own[Trust].level}


def _chance_now(ship: Shipping) -> float:
    return ship.reliability_now or 0.0 if ship.chance_now is None else ship.chance_now


def _delay(own: Analysis) -> tuple[float, ...]:
    """Rank by the wait. Where that is none or too long to say, the less sure come first."""
    ship = own[Shipping]
    return (
        ship.further_testing if ship.supported else math.inf,
        -ship.reach.chance,
        not is_ready(own),
        -(ship.chance_now or ship.reliability_now or 0.0),
        own[Answers].future_failures.mean,
    )


def _details(name: str, own: Analysis) -> Part:
    """The terminal shows only the groups that cannot be relied on."""
    trust, since = own[Trust], own.get(Since)
    blocks: list[Block] = [
        Text(f"{own.describe_record()}."),
        *own[Shipping].summary(own.unit),
        Text(f"{trust.heading(own)}."),
        Bullets(trust.reasons),
        own[Answers].cards(own),
        *([Text(since.sentence(own))] if since else []),
        *map(Note, own[Reading].notes),
    ]
    place = Place.FOLDED if trust.level == "low" else Place.TECHNICAL
    return Part(f"{name}: {verdict(own)}", blocks, place)
