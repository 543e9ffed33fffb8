"""The answers beside others: those of an earlier date, and those without the earlier releases."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm._core.display import percent
from bayes_srgm.evaluation.scoring import counted_ahead
from bayes_srgm.prediction import questions
from bayes_srgm.prediction.forecaster import predictive_of
from bayes_srgm.records.effort import week_of
from bayes_srgm.records.failures import running_total
from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.document import Figure, Part, Place, Table, Text
from bayes_srgm.reporting.options import time_before_end
from bayes_srgm.reporting.phrases import Interval, amount, coming, moment, span
from bayes_srgm.reporting.sections.answers import Answers, Bugs
from bayes_srgm.reporting.sections.evidence import Reading
from bayes_srgm.reporting.sections.shipping import Shipping
from bayes_srgm.reporting.sections.verdict import Trust

_WEEKS = 4  # that are refitted, to show how the date has moved
_STATE = (Reading, Shipping, Answers, Bugs)  # where a project stands


def _side_by_side(other: Analysis, analysis: Analysis, counts: bool) -> list[tuple[str, ...]]:
    """Return rows of a question, its answer in the other analysis, and its answer in this one."""

    def column(own: Analysis) -> dict[str, str]:
        answers, bugs, unit = own[Answers], own.get(Bugs), own.unit
        if counts:
            rows = {"Found": amount(own.data.n_failures)}
            rows |= {"Open": amount(bugs.open)} if bugs else {}
        else:
            rows = {
                f"New {own.words.bugs} in {coming(answers.horizon, unit)}": str(
                    answers.future_failures
                )
            }
        if answers.remaining_faults:
            rows["Not yet found"] = str(answers.remaining_faults)
        reliability = f"The chance of no new {own.words.bug} in {span(answers.mission, unit)}"
        rows[reliability] = percent(answers.reliability.mean)
        return rows | {d.goal: d.cell for d in own[Shipping].milestones(own.data.end)}

    before, now = column(other), column(analysis)
    return [(question, before[question], now[question]) for question in now if question in before]


@dataclass(frozen=True)
class Since(Section):
    """``news`` is "good" or "bad" if something happened that was not likely then."""

    key = "since"
    time: float
    date: str | None
    came: int
    forecast: Interval | None = None
    as_forecast: bool | None = None
    then: Analysis | None = None
    news: str | None = None

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        since = analysis.options.since
        return None if since is None else cls.at(analysis, min(since, analysis.data.end))

    @classmethod
    def at(cls, analysis: Analysis, time: float) -> Self:
        data = analysis.data
        earlier, doubts = analysis.refits.at(time) if time < data.end else (None, ())
        if earlier is None:
            times, totals = running_total(data)
            came = data.n_failures - totals[times <= time].max(initial=0)
            return cls(time, analysis.date_of(time), came)
        past, then = earlier.study.data, analysis.as_of(time).value
        # What came is set against the forecast for the effort that really followed.
        expected = replace(predictive_of(earlier.study), plan=analysis.predictive.clock)
        forecast = Interval.of(counted_ahead(expected, data), analysis.level)
        came = data.n_failures - past.n_failures
        surprise = int(came < forecast.lower) - int(came > forecast.upper)
        moves = [_shift(then, analysis) if then else 0, surprise]
        news = "bad" if -1 in moves else "good" if 1 in moves else None
        date = analysis.date_of(past.end)
        return cls(past.end, date, came, forecast, not surprise, then, news, doubts=doubts)

    def findings(self) -> Any:
        return super().findings() | {"then": self.then and self.then.findings(_STATE)}

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        heading = f"Since {moment(self.time, self.date, analysis.unit)}"
        news = f": {self.news or 'no real'} news" if self.forecast else ""
        yield Part(heading + news, [Text(self.sentence(analysis))], style="half")
        if self.then and analysis.options.since is not None:
            table = Table(["", "Then", "Now"], _side_by_side(self.then, analysis, True))
            yield Part(f"{heading}, in detail", [table], Place.FOLDED)

    def sentence(self, analysis: Analysis) -> str:
        """Set what came against what was forecast, and say whether the date's move is noise."""
        end, unit, words = analysis.data.end, analysis.unit, analysis.words
        if self.time >= end:
            return (
                f"The record ends at {moment(end, analysis.date_of(end), unit)}, so it holds "
                f"nothing newer. If testing has gone on with no {words.bug}, move the record's end."
            )
        came = words.count(self.came) if self.came else f"No {words.bugs}"
        opening = f"{came} came in {span(end - self.time, unit)}"
        if (forecast := self.forecast) is None:
            return f"{opening}. The record was too short for a forecast then."
        side = "fewer" if self.came < forecast.lower else "more"
        outcome = "in line with" if self.as_forecast else f"{side} than"
        sentences = [f"{opening}, {outcome} the forecast of {forecast}."]
        if then := self.then:
            before, now = then[Shipping].n_open, analysis[Shipping].n_open
            if before is not None and now is not None:
                sentences.append(f"Open {words.bugs} went from {before:,} to {now:,}.")
            sentences += _move(then, analysis)
        return " ".join(sentences)


def _shift(then: Analysis, now: Analysis) -> int:
    """Return 1 if the ship date has come forward by more than noise, and −1 if it has slipped.

    A forecast is expected to move about within its own range. So the date has really moved only if
    it has left the middle half of the dates forecast then, or if the verdict has changed.
    """
    before, after = then[Shipping], now[Shipping]
    if before.met or after.met:
        return after.met - before.met
    dates = then.data.end + before.ship.wait.values
    early, late = np.quantile(dates, [0.25, 0.75], method="inverted_cdf")
    date, limit = now.data.end + after.wait.median, before.reach.time
    if before.chance_now is None or min(date, early) > limit:
        return 0
    return int(date < early) - int(date > max(late, now.data.end) and late <= limit)


def _move(then: Analysis, now: Analysis) -> list[str]:
    before, after = then[Shipping], now[Shipping]
    if before.met or after.met:
        changed = f"The target {'is now met' if after.met else 'was met then, and is not now'}."
        return [changed] * (before.met != after.met)
    old, new = (own[Shipping].milestones(own.data.end)[0].when for own in (then, now))
    if old == new or before.chance_now is None or now[Trust].level == "low":
        return []
    meaning = {
        0: "That is noise: it is within the range that was likely then.",
        1: "That is sooner than was likely then.",
        -1: "That is later than was likely then.",
    }
    moved = f"The date with an even chance was {old}, and is now {new}."
    return [moved, meaning[_shift(then, now)]]


@dataclass(frozen=True)
class Week:
    """What a report said at the end of one week. Times count from the start of testing."""

    date: str | None
    found: int
    open: int | None
    even_chance: float
    sure: float
    chance_by_deadline: float | None


def _with_one_set_of_draws(analysis: Analysis) -> Analysis:
    """An earlier week is not worth more. A limit on open bugs has one, whose paths are kept."""
    if analysis.target.open is not None:
        return analysis
    return analysis.asked_of(replace(analysis.predictive, redraw=None))


@dataclass(frozen=True)
class Weekly(Section):
    """It refits the models, as the backtest does, and is left out with that.

    A plan starts today, so it is left out of every week. The rows then move only with the record,
    and trying another plan simulates none of them again.
    """

    key = "weekly"
    weeks: list[Week]
    analyses: list[Analysis] = field(repr=False)

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        data, options = analysis.data, analysis.options
        if options.in_overview or not (options.backtest and week_of(data)):
            return None
        analysis = analysis.without_plans()
        times = sorted({time_before_end(data, 7 * ago) for ago in range(1, _WEEKS + 1)})
        earlier = [analysis.as_of(time) for time in times if 0 < time < data.end]
        analyses = [*(_with_one_set_of_draws(own) for own, _ in earlier if own), analysis]
        weeks = [
            Week(
                own.date_of(own.data.end),
                own.data.n_failures,
                (ship := own[Shipping]).n_open,
                own.data.end + ship.wait.median,
                ship.time,
                ship.deadline.chance if ship.deadline else None,
            )
            for own in analyses
        ]
        return cls(weeks, analyses)

    def findings(self) -> Any:
        return self.weeks

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        if len(self.weeks) < 2:
            return
        if analysis.options.since is None:
            yield from Since.at(analysis, self.analyses[-2].data.end).parts(analysis)
        if analysis[Trust].level == "low" or all(own[Shipping].met for own in self.analyses):
            return
        rows = []
        for week, own in zip(self.weeks, self.analyses, strict=True):
            row = {"As of": week.date or "", "Found": amount(week.found)}
            row |= {date.goal: date.when for date in own[Shipping].milestones()}
            if (due := analysis[Shipping].deadline) and due.chance is not None:
                row["Chance by the deadline"] = percent(week.chance_by_deadline or 0.0)
            rows.append(row)
        table = Table(list(rows[0]), [list(row.values()) for row in rows])
        unsettled = any(analysis.as_of(own.data.end).doubts for own in self.analyses[:-1])
        key = "Each row uses only what was known on its day"
        key += "." if self.analyses[-1] is analysis else ", and leaves out the plan."
        key += " A fit to an earlier week did not converge, so its row is rough." * unsettled
        yield Part("How the date has moved", [table, Text(key)])


@dataclass(frozen=True)
class History(Section):
    key = "history"
    releases: pd.DataFrame
    weight: float
    without: Analysis

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        study = analysis.study
        if (releases := study.history) is None:
            return None
        alone = questions.planned(predictive_of(study.without_history()), analysis.options.effort)
        return cls(releases.reset_index(), study.history_weight, analysis.asked_of(alone.value))

    def findings(self) -> Any:
        return super().findings() | {"without": self.without.findings(_STATE)}

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        count, study = len(self.releases), analysis.study
        them = "the earlier release" if count == 1 else f"the {count} earlier releases"
        rows = [
            (
                row.release,
                amount(row.failures),
                str(Interval(row.total, row.total, row.lower, row.upper)),
                _roughly(row.rise, analysis.unit) if 0 < row.rise < float("inf") else "–",
            )
            for row in self.releases.itertuples()
        ]
        changes = _side_by_side(self.without, analysis, False)
        blocks = (
            Text(
                f"The answers put {percent(self.weight)} of their weight on this release being "
                f"like {them} in size and pace, and the rest on this record alone."
            ),
            Figure(
                "This release and its forecast, with the earlier ones behind it.",
                lambda ax: srgm.plots.earlier_releases.releases_behind(
                    analysis.source, study, ax=ax
                ),
            ),
            Table(["Release", "Found", "Total", "From a tenth to half"], rows, small=True),
            Text(
                "A release’s total includes the failures that it has still to come, with a 90 % "
                "interval. The last column is the time that it took to go from a tenth of that "
                "total to half."
            ),
            Table(["", "This record alone", "With earlier releases"], changes),
        )
        yield Part("What earlier releases add", blocks, Place.TECHNICAL)


def _roughly(length: float, unit: str) -> str:
    return span(round(length) if length >= 10 else float(f"{length:.2g}"), unit)
