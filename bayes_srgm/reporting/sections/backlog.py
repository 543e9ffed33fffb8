"""The open bugs by priority, how many will be open later, and which are stale."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

import bayes_srgm as srgm
from bayes_srgm._core.display import percent, stated
from bayes_srgm.backlog.forecast import Backlog, open_bug_table
from bayes_srgm.backlog.paths import BacklogPaths
from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.document import Block, Figure, Note, Part, Table, Text
from bayes_srgm.reporting.phrases import Interval, amount, capital, span

_MOST_STALE = 10  # that are listed


@dataclass(frozen=True)
class PriorityForecast:
    """The bugs of one ``priority``, or of all if that is None. Later counts are at the horizon."""

    priority: str | None
    open: int
    closed_by_then: Interval
    open_then: Interval
    time_to_fix: Interval

    @classmethod
    def of(cls, paths: BacklogPaths, priority: str | None, horizon: float, level: float) -> Self:
        chosen, times = paths.tracker.choose(priority), np.array([horizon])
        now = int(paths.tracker.open_now[chosen].sum())
        closed = now - paths.open_at(times, chosen, new_too=False)
        draws = closed, paths.open_at(times, chosen), paths.time_to_fix(chosen)
        return cls(priority, now, *(Interval.of(own, level) for own in draws))


@dataclass(frozen=True)
class StaleBug:
    id: str
    priority: str
    found: str
    chance: float  # of being closed by the horizon


@dataclass(frozen=True)
class BacklogSection(Section):
    """Its doubts are notes. They count against the trust grade only through a target's limits."""

    key = "backlog"
    horizon: float
    horizon_date: str | None
    all: PriorityForecast
    priorities: list[PriorityForecast]
    n_stale: int | None
    stale: list[StaleBug]
    assumptions: list[str]
    notes: list[str]

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        if analysis.options.in_overview or (paths := analysis.backlog) is None:
            return None
        now, deadline = analysis.data.end, analysis.deadline
        horizon = deadline - now if deadline and deadline > now else analysis.options.horizon
        horizon = min(horizon, paths.times[-1])
        stale, n_stale = [], None
        if paths.tracker.bugs is not None:
            table = open_bug_table(paths, horizon).query("stale").sort_index(kind="stable")
            n_stale, stale = (
                len(table),
                [
                    StaleBug(bug.id, bug.priority, bug.found.date().isoformat(), bug.chance)
                    for bug in table.head(_MOST_STALE).itertuples()
                ],
            )
        return cls(
            horizon,
            analysis.date_of(now + horizon),
            PriorityForecast.of(paths, None, horizon, analysis.level),
            [
                PriorityForecast.of(paths, name, horizon, analysis.level)
                for name in paths.tracker.in_use
            ],
            n_stale,
            stale,
            paths.assumptions,
            analysis.worded(doubt.text for doubt in paths.doubts),
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        paths, unit, bugs = analysis.backlog, analysis.unit, analysis.words.bugs
        assert paths is not None
        then = self.horizon_date or f"{span(self.horizon, unit)} from now"
        headings = [
            "Priority",
            "Open now",
            f"Of those, closed by {then}",
            "Open then",
            "Time to fix",
        ]
        rows = [
            [
                own.priority or "All",
                amount(own.open),
                str(own.closed_by_then),
                str(own.open_then),
                span(float(f"{own.time_to_fix.median:.2g}"), unit)
                if np.isfinite(own.time_to_fix.median)
                else "most are never closed",
            ]
            for own in [*self.priorities, self.all]
        ]
        blocks: list[Block] = [
            Table(headings, rows),
            Note(
                f"Medians, with {stated(analysis.level)} intervals. Open then counts the {bugs} "
                f"still to be found too. Half of new {bugs} are closed within the time to fix."
            ),
            *map(Text, [*self.assumptions, *self.notes]),
            Figure(
                f"Open {bugs} so far, and the forecast.",
                lambda ax: srgm.plots.backlog(Backlog(paths), self.horizon, ax=ax),
                wide=True,
                labels={"ylabel": f"Open {bugs}"},
            ),
        ]
        if self.n_stale:
            listed = f" The first {len(self.stale)} are listed." * (self.n_stale > len(self.stale))
            text = (
                f"{self.n_stale:,} of the {self.all.open:,} open {bugs} "
                f"{'have' if self.n_stale > 1 else 'has'} been open for longer than nine in ten "
                f"closed ones were.{listed}"
            )
            cells = [[b.id or "–", b.priority, b.found, percent(b.chance)] for b in self.stale]
            table = Table(
                [capital(analysis.words.bug), "Priority", "Found", f"Chance of closing by {then}"],
                cells,
            )
            yield Part(f"Stale {bugs}", [Text(text), table])
        yield Part("The backlog", blocks)
