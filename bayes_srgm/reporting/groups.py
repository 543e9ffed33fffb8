"""Several groups' analyses as one table, headed by the group that holds up the release."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from bayes_srgm._core.display import percent, stated
from bayes_srgm._core.messages import naming
from bayes_srgm._core.seeds import stream
from bayes_srgm.backlog.tracker import UNSET
from bayes_srgm.records.effort import week_of
from bayes_srgm.records.failures import running_total
from bayes_srgm.reporting.analysis import Analysis, Findings, plain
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
from bayes_srgm.reporting.options import time_before_end
from bayes_srgm.reporting.phrases import Interval, amount
from bayes_srgm.reporting.sections.answers import Answers
from bayes_srgm.reporting.sections.changes import Since
from bayes_srgm.reporting.sections.evidence import Reading
from bayes_srgm.reporting.sections.shipping import Shipping
from bayes_srgm.reporting.sections.verdict import Trust, is_ready, verdict

NO_GROUP = "bugs in no group"
_DEADLINE, _LAST_WEEK = "Chance by the deadline", "Last week"
_COLUMNS = ("Group", "State", "Ready by", _DEADLINE, "Found", _LAST_WEEK, "Open", "Not yet found")


class Overview:
    """``groups`` are in order of how much each holds up the release.

    ``ungrouped`` counts the open bugs that are in none of them, by priority.
    """

    def __init__(
        self,
        groups: Mapping[str, Analysis],
        by: str | None = None,
        notes: Iterable[str] = (),
        pooled: bool = False,
        ungrouped: Mapping[str, int] | None = None,
    ) -> None:
        if not groups:
            raise ValueError("There are no groups to report on. Give one or more.")
        self.groups = dict(sorted(groups.items(), key=lambda item: _delay(item[1]), reverse=True))
        self._name, self._first = next(iter(self.groups.items()))
        self._by, self._pooled = by, pooled
        says_open = self._first.data.n_open is not None
        self._ungrouped = {p or UNSET: n for p, n in (ungrouped or {}).items() if says_open}
        self.held_by_ungrouped = any(
            _could_break(self._ungrouped, own.target.open) for own in groups.values()
        )
        self.notes = self._first.worded([*notes, *self._of_ungrouped()])
        self._filters = [
            condition
            for condition in self._first.data.about.filters
            if all(condition in own.data.about.filters for own in groups.values())
        ]

    def _of_ungrouped(self) -> list[str]:
        if not self._ungrouped:
            return []
        each = ", ".join(f"{count:,} {name}" for name, count in self._ungrouped.items())
        text = f"Open {self._first.words.bugs} in no group: {each}."
        remedy = naming(" They may break the target. Give them a group, or leave out {by}.")
        return [text + remedy if self.held_by_ungrouped else text]

    def to_dict(self) -> Findings:
        otherwise = NO_GROUP if self.held_by_ungrouped else None
        return {
            "title": self._first.options.title,
            "level": self._first.level,
            "by": self._by,
            "pooled": self._pooled,
            "filters": self._filters,
            "holds_up": otherwise if is_ready(self._first) else self._name,
            "open_in_no_group": self._ungrouped,
            "notes": plain(self.notes),
            "total": plain(self._total),
            "groups": [
                {"group": name, "last_weeks": _last_weeks(own)} | own.to_dict()
                for name, own in self.groups.items()
            ],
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

    @cached_property
    def _total(self) -> Findings:
        """Add the groups up. Their draws pair up only if they come from one pooled fit."""
        groups, size = (
            self.groups.values(),
            min(own.predictive.size for own in self.groups.values()),
        )
        left = np.zeros(size)
        for name, own in self.groups.items():
            draws = own[Answers].draws_left
            left += (
                draws if self._pooled else stream(own.study.seed, name).permutation(draws)[:size]
            )
        figures = Interval.of(left, self._first.level)
        weeks, still_open = list(map(_last_weeks, groups)), [own[Shipping].n_open for own in groups]
        return {
            "found": sum(own.data.n_failures for own in groups),
            "open": None if None in still_open else sum(filter(None, still_open)),
            "last_weeks": None
            if None in weeks
            else np.sum(list(filter(None, weeks)), axis=0).tolist(),
            "remaining_faults": figures.whole(),
        }

    def _verdict(self) -> Part:
        first, ship = self._first, self._first[Shipping]
        ready, count = sum(map(is_ready, self.groups.values())), len(self.groups)
        standing = " ".join(ship.standing())
        if first.options.group_targets:
            scope = "Each group has its own target."
        elif ship.target_is_default:
            scope = f"No target was given, so each group's is 5 % of its {first.words.bugs} found."
        else:
            scope = "The target applies to each group on its own."
        text = Text(
            f"{ready or 'None'} of the {count} groups {'are' if ready > 1 else 'is'} ready. "
            f"For {self._name}, {standing[0].lower()}{standing[1:]} {scope}"
        )
        if is_ready(first) and self.held_by_ungrouped:
            heading = f"Open {first.words.bugs} in no group hold up the release"
            return Part(heading, [Text(self.notes[-1]), text], style="verdict low")
        if is_ready(first):
            default = ", by the default target" * ship.target_is_default
            return Part(f"Every group is ready to ship{default}", [text], style="verdict good")
        if ship.met:
            heading = f"{self._name} is too uncertain to call ready"
            return Part(heading, [text], style="verdict moderate")
        dates = [Cards([date.card for date in ship.milestones()])] * (first[Trust].level != "low")
        return Part(f"{self._name} holds up the release", [text, *dates], style="verdict low")

    def _table(self) -> Part:
        total, groups = self._total, self.groups.values()
        rows = [_row(name, own) for name, own in self.groups.items()]
        counts = _counts(total["found"], total["last_weeks"], total["open"])
        rows.append({"Group": "All", **counts, "Not yet found": str(total["remaining_faults"])})
        headings = [heading for heading in _COLUMNS if any(heading in row for row in rows)]
        tones = [
            "good" if is_ready(own) else "moderate" if own[Shipping].met else "low"
            for own in groups
        ]
        cells = [[row.get(heading, "") for heading in headings] for row in rows]
        how = "together, as one pooled model" if self._pooled else "one by one"
        key = f"The groups are forecast {how}, with {stated(self._first.level)} intervals."
        if _LAST_WEEK in headings:
            key += " Last week's count has its change from the week before."
        if any(row["Not yet found"].endswith("*") for row in rows):
            key += " * Not determined by the data, and so partly by assumption."
        blocks: list[Block] = [Table(headings, cells, tones=[*tones, "total"])]
        low = ((name, own[Trust]) for name, own in self.groups.items() if own[Trust].level == "low")
        blocks.append(Bullets([f"{name}: {trust.plainly[0]}" for name, trust in low]))
        return Part("The groups, latest first", [*blocks, *map(Text, [key, *self.notes])])


def _could_break(counts: Mapping[str, int], most: int | Mapping[str, int] | None) -> bool:
    """Hold open bugs to a group's limits. Those with no priority may have any."""
    if not isinstance(most, Mapping):
        return most is not None and sum(counts.values()) > most
    return any(
        sum(n for own, n in counts.items() if own.casefold() in (name.casefold(), UNSET)) > limit
        for name, limit in most.items()
    )


def _row(name: str, own: Analysis) -> dict[str, str]:
    ship, answers, is_low = own[Shipping], own[Answers], own[Trust].level == "low"
    state = "✓ ready" if is_ready(own) else "? unsure" if ship.met else "✗ not ready"
    row = {"Group": name, "State": state} | _counts(
        own.data.n_failures, _last_weeks(own), ship.n_open
    )
    left, mark = answers.remaining_faults, "*" * (not answers.remaining_is_determined)
    row["Not yet found"] = f"{left}{mark}" if left else "no limit"
    row["Ready by"] = "no date yet" if is_low else ship.milestones()[-1].when
    if ship.deadline and ship.deadline.chance is not None and not is_low:
        row[_DEADLINE] = percent(ship.deadline.chance)
    return row


def _counts(found: int, weeks: list[int] | None, still_open: int | None) -> dict[str, str]:
    counts = {"Found": amount(found)}
    if weeks:
        counts[_LAST_WEEK] = f"{weeks[0]:,} ({weeks[0] - weeks[1]:+,})".replace("-", "−").replace(
            "+0", "±0"
        )
    return counts if still_open is None else counts | {"Open": amount(still_open)}


def _last_weeks(own: Analysis) -> list[int] | None:
    """Return the bugs found in the record's last week, and in the week before."""
    if not week_of(own.data):
        return None
    times, totals = running_total(own.data)
    by = [totals[times <= time_before_end(own.data, days)].max(initial=0) for days in (0, 7, 14)]
    return [int(by[0] - by[1]), int(by[1] - by[2])]


def _delay(own: Analysis) -> tuple[float, ...]:
    """Rank by the date that the table shows, and where there is none, by the chances."""
    ship, calendar = own[Shipping], own.data.about.calendar
    wait = ship.further_testing
    if calendar and (day := calendar.date_at(ship.time) if ship.supported else None):
        wait = day.toordinal()  # groups may end on different days
    is_dated = ship.supported and own[Trust].level != "low"
    return (
        not is_ready(own),
        not ship.met,
        0.0 if ship.met else wait if is_dated else math.inf,
        -ship.reach.chance,
        -(ship.chance_now or ship.reliability_now or 0.0),
        own[Answers].future_failures.mean,
    )


def _details(name: str, own: Analysis) -> Part:
    trust, since, ship = own[Trust], own.get(Since), own[Shipping]
    if trust.level == "low":
        standing: list[Block] = [Text(" ".join([*ship.standing(), ship.open_bugs_sentence()]))]
    else:
        standing = ship.summary()
    blocks: list[Block] = [
        Text(f"{own.describe_record()}."),
        *standing,
        Text(f"{trust.heading(own)}."),
        Bullets(trust.plainly),
        own[Answers].cards(own),
        *([Text(since.sentence(own))] if since else []),
        *map(Note, own[Reading].notes),
    ]
    return Part(f"{name}: {verdict(own)}", blocks, Place.TECHNICAL)
