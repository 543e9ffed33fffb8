"""The answers beside others: those of an earlier date, and those without the earlier releases."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

import bayes_srgm as srgm
from bayes_srgm._core.display import percent
from bayes_srgm.evaluation.scoring import counted_ahead
from bayes_srgm.prediction import questions
from bayes_srgm.prediction.forecaster import predictive_of
from bayes_srgm.records.failures import running_total
from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.document import Block, Figure, Part, Table, Text
from bayes_srgm.reporting.phrases import Interval, amount, coming, moment, span
from bayes_srgm.reporting.sections.answers import Answers, Bugs
from bayes_srgm.reporting.sections.evidence import Reading
from bayes_srgm.reporting.sections.shipping import Shipping

_STATE = (Reading, Shipping, Answers, Bugs)  # where a project stands


def _side_by_side(other: Analysis, analysis: Analysis, counts: bool) -> list[tuple[str, ...]]:
    """Return rows of a question, its answer in the other analysis, and its answer in this one."""

    def column(own: Analysis) -> dict[str, str]:
        answers, bugs, unit = own[Answers], own.get(Bugs), own.unit
        if counts:
            rows = {"Found": amount(own.data.n_failures)}
            rows |= {"Open": amount(bugs.open)} if bugs else {}
        else:
            rows = {f"Failures in {coming(answers.horizon, unit)}": str(answers.future_failures)}
        if answers.remaining_faults:
            rows["Not yet found"] = str(answers.remaining_faults)
        reliability = f"The chance of no failure in {span(answers.mission, unit)}"
        rows[reliability] = percent(answers.reliability.mean)
        return rows | {d.goal: d.cell for d in own[Shipping].milestones(unit, own.data.end)}

    before, now = column(other), column(analysis)
    return [(question, before[question], now[question]) for question in now if question in before]


@dataclass(frozen=True)
class Since(Section):
    key = "since"
    time: float
    date: str | None
    came: int
    forecast: Interval | None = None
    as_forecast: bool | None = None
    then: Analysis | None = None

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        if analysis.options.since is None:
            return None
        data, time = analysis.data, min(analysis.options.since, analysis.data.end)
        earlier, doubts = analysis.refits.at(time) if time < data.end else (None, ())
        if earlier is None:
            times, totals = running_total(data)
            came = data.n_failures - totals[times <= time].max(initial=0)
            return cls(time, analysis.date_of(time), came)
        time, came = earlier.data.end, data.n_failures - earlier.data.n_failures
        # With the effort that really followed, only the bugs can have moved the answers.
        then = replace(predictive_of(earlier), plan=analysis.predictive.clock)
        forecast = Interval.of(counted_ahead(then, data), analysis.level)
        held, date = forecast.lower <= came <= forecast.upper, analysis.date_of(time)
        # Without closing dates, nothing is known of the bugs that were open then.
        is_known = analysis.target.open is None or earlier.data.n_open is not None
        asked = analysis.asked_of(then) if is_known else None
        return cls(time, date, came, forecast, held, asked, doubts=doubts)

    def findings(self) -> Any:
        return super().findings() | {"then": self.then and self.then.findings(_STATE)}

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        blocks: list[Block] = [Text(self.sentence(analysis))]
        if self.then:
            blocks.append(Table(["", "Then", "Now"], _side_by_side(self.then, analysis, True)))
        yield Part(f"Since {moment(self.time, self.date, analysis.unit)}", blocks)

    def sentence(self, analysis: Analysis) -> str:
        """Set what came against what was forecast."""
        end, unit = analysis.data.end, analysis.unit
        if self.time >= end:
            return (
                f"The record ends at {moment(end, analysis.date_of(end), unit)}, so it holds "
                "nothing newer. If testing has gone on without a bug, move the record's end."
            )
        came = {0: "No failures", 1: "1 failure"}.get(self.came, f"{self.came:,} failures")
        opening = f"{came} came in {span(end - self.time, unit)}."
        if (forecast := self.forecast) is None:
            return f"{opening} The record was too short for a forecast then."
        side = "fewer" if self.came < forecast.lower else "more"
        outcome = "in line with it" if self.as_forecast else f"{side} than it allowed for"
        return (
            f"{opening} The forecast then was {amount(forecast.median)} "
            f"({forecast.within(analysis.level)}), so that is {outcome}."
        )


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
        yield Part("What earlier releases add", blocks)


def _roughly(length: float, unit: str) -> str:
    return span(round(length) if length >= 10 else float(f"{length:.2g}"), unit)
