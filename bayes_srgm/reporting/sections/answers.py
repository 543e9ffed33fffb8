"""The main answers, the bugs that are open, and what the answers assume."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

import bayes_srgm as srgm
from bayes_srgm._core.arrays import Array
from bayes_srgm._core.display import percent, stated
from bayes_srgm.prediction import questions
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.records.effort import describe_future_effort
from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.document import Card, Cards, Figure, Note, Part, Place, Text
from bayes_srgm.reporting.phrases import Interval, amount, coming, span
from bayes_srgm.reporting.sections.evidence import prior_findings
from bayes_srgm.reporting.sections.shipping import Shipping
from bayes_srgm.results.comparison import ensemble_of


@dataclass(frozen=True)
class Answers(Section):
    key = "answers"
    horizon: float
    horizon_date: str | None
    mission: float
    pace_is_usual: bool
    remaining_faults: Interval | None
    remaining_is_determined: bool
    future_failures: Interval
    reliability: Interval
    mtbf: Interval
    fault_free: float
    unbounded_weight: float
    draws_left: Array = field(repr=False)

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        predictive, level = analysis.predictive, analysis.level
        horizon, mission = analysis.options.horizon, analysis.options.mission
        in_use, future = predictive.at_usual_pace(), predictive.future()
        ahead = Interval.of(questions.future_failures(predictive, horizon).value, level)
        left = questions.counting_every_model(predictive, questions.remaining_faults)
        # No fewer faults are left than will come, but two sets of draws can cross by chance.
        remaining = (
            Interval.of(left, level).map(max, ahead).whole() if predictive.with_ceiling else None
        )
        return cls(
            horizon=horizon,
            horizon_date=analysis.date_of(analysis.data.end + horizon),
            mission=mission,
            pace_is_usual=np.isclose(future.clock.effort_by(mission), future.usual * mission),
            remaining_faults=remaining,
            remaining_is_determined=bool(remaining) and not predictive.total_doubts,
            future_failures=ahead,
            reliability=Interval.of(questions.reliability(in_use, mission).value, level),
            mtbf=Interval.of(questions.mtbf(in_use).value, level),
            fault_free=questions.fault_free(predictive).value.values.mean(),
            unbounded_weight=predictive.unbounded_weight,
            draws_left=left,
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        source, ahead = analysis.source, max(self.horizon, analysis.data.end / 2)
        words = analysis.words
        main = Figure(
            f"{words.heading} found so far, their trend, and the forecast.",
            lambda ax: srgm.plots.cumulative(source, ahead, ax),
            wide=True,
            labels={"ylabel": f"{words.heading} found"},
        )
        key = Note(
            f"Counts are medians, and a {stated(analysis.level)} interval has that chance of "
            f"holding the truth. {words.heading} not yet found are those that more testing would "
            "reveal, and not the open ones."
        )
        yield Part("What is still to come", [self.cards(analysis), key, main])
        figures = [
            Figure(
                f"The chance of running with no new {words.bug}.",
                lambda ax: self._draw(analysis, ax),
                labels={"ylabel": f"Chance of no new {words.bug}"},
            ),
        ]
        if self.remaining_faults and not self.unbounded_weight:
            draws = self.draws_left.astype(int)
            caption = f"{words.heading} not yet found." + (not self.remaining_is_determined) * (
                " The record does not determine this, so it rests partly on assumptions."
            )
            figures.append(
                Figure(
                    caption,
                    lambda ax: srgm.plots.forecasts.faults_left(draws, ax),
                    labels={"xlabel": f"{words.heading} not yet found"},
                )
            )
        yield Part(
            "More about the forecast", [Text(self._more(analysis)), *figures], Place.TECHNICAL
        )

    def cards(self, analysis: Analysis) -> Cards:
        unit, until = analysis.unit, f", to {self.horizon_date}" if self.horizon_date else ""
        usual = f"{span(self.mission, unit)} at the usual pace"
        mission = coming(self.mission, unit) if self.pace_is_usual else usual
        failures = Card(
            f"New {analysis.words.bugs} in {coming(self.horizon, unit)}{until}",
            _count(self.future_failures),
            self.future_failures.within(analysis.level),
        )
        chance = percent(self.reliability.mean)
        quiet = Card(
            f"The chance of no new {analysis.words.bug} in {mission}", chance, "the reliability"
        )
        left = self.total_card(
            f"{analysis.words.heading} not yet found", self.remaining_faults, analysis.level
        )
        return Cards([left, failures, quiet])

    def total_card(self, question: str, count: Interval | None, level: float) -> Card:
        """Word a count that includes all the faults not yet found."""
        if count is None:
            return Card(question, "No limit", "in these models, they never run out")
        if math.isinf(count.median):
            reason = "the models that count most expect them never to run out"
            return Card(question, "Not determined", reason)
        if self.remaining_is_determined:
            return Card(question, _count(count), count.within(level))
        detail = f"roughly {amount(count.median)}, partly by assumption; {count.within(level)}"
        return Card(question, "Not determined", detail)

    def _more(self, analysis: Analysis) -> str:
        sentences = [
            f"The mean time between {analysis.words.bugs} is now about "
            f"{span(self.mtbf.median, analysis.unit)} ({self.mtbf.within(analysis.level)})."
            if math.isfinite(self.mtbf.median)
            else f"No more {analysis.words.bugs} are expected."
        ]
        if self.remaining_faults:
            chance = percent(self.fault_free)
            sentences.append(f"The chance that all have been found is {chance}.")
        if self.remaining_faults and self.unbounded_weight >= 0.005:
            sentences.append(
                f"Models in which faults never run out hold {percent(self.unbounded_weight)} "
                "of the weight, which is the chance that the number not yet found has no limit."
            )
        return " ".join(sentences)

    def _draw(self, analysis: Analysis, ax: Any) -> None:
        """Draw the reliability alone. A band around a probability tells a manager nothing."""
        in_use = Forecaster(analysis.predictive.at_usual_pace())
        srgm.plots.reliability(in_use, 5 * self.mission, ax)
        for artist in filter(None, [*ax.collections, ax.get_legend()]):
            artist.remove()


def _count(figures: Interval) -> str:
    """A bare 0 would be read as a promise."""
    return "Perhaps none" if figures.median == 0 else amount(figures.median)


@dataclass(frozen=True)
class Bugs(Section):
    key = "bugs"
    found: int
    fixed: int
    open: int
    open_plus_remaining: Interval | None
    dismissed: int  # closed with no fix
    earlier: int  # found before the start, and open then

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        data = analysis.data
        if (fixes := data.about.fixes and data.about.fixes.until(data.end)) is None:
            return None
        still_open, left = data.n_open or 0, analysis[Answers].remaining_faults
        to_fix, dismissed = left and left.map(lambda x: still_open + x), len(fixes.dismissed)
        fixed = fixes.earlier + data.n_failures - still_open - dismissed
        return cls(data.n_failures, fixed, still_open, to_fix, dismissed, fixes.earlier)

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        question = "Open plus not yet found"
        earlier = f", and {self.earlier:,} open from before" * bool(self.earlier)
        dismissed = f"{self.dismissed:,} closed with no fix, " * bool(self.dismissed)
        states = f"{self.fixed:,} fixed, {dismissed}{self.open:,} open"
        blocks = (
            Text(f"Found: {self.found:,}{earlier} ({states})"),
            Cards(
                [analysis[Answers].total_card(question, self.open_plus_remaining, analysis.level)]
            ),
            Figure(
                f"{analysis.words.heading} over time.",
                lambda ax: srgm.plots.open_bugs(analysis.data, ax),
                labels={"ylabel": analysis.words.heading},
            ),
        )
        yield Part("Found, fixed and open", blocks, Place.FOLDED)


@dataclass(frozen=True)
class Assumptions(Section):
    key = "effort"
    assumed: str | None
    covariates: str | None
    ending: str | None
    planned: Any
    ship_without_plan: Shipping | None
    planned_fixing: Any

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        plan, unplanned = analysis.options.effort, predictive_of(analysis.study)
        moves_date = analysis.fixing is not None and analysis.target.open is not None
        is_planned = plan is not None or moves_date
        return cls(
            describe_future_effort(analysis.data) or None,
            unplanned.assumed_covariates or None,
            "".join(analysis.worded([unplanned.assumed_ending])) or None,
            plan if isinstance(plan, Mapping | None) else np.ravel(plan).tolist(),
            analysis.asked_of(unplanned, fixing=None)[Shipping] if is_planned else None,
            analysis.fixing,
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        usual = self.assumed or "All of this assumes that testing goes on as it has so far."
        without = self.ship_without_plan
        effort = self._of_plan(without) if without else usual
        yield Part("", [Text(" ".join(filter(None, [effort, self.covariates, self.ending])))])

    def _of_plan(self, without: Shipping) -> str:
        plans = []
        if (effort := self.planned) is not None:
            each = "" if isinstance(effort, Mapping) else " an interval"
            usual = "" if self.assumed else ", where the usual effort is 1"
            plans.append(f"a planned effort of {_steps(effort)}{each}{usual}")
        if self.planned_fixing is not None:
            plans.append(f"a pace of fixing of {_steps(self.planned_fixing)}, where the usual is 1")
        dates = [
            date.cell.removeprefix("by ").replace("already", "now")
            + f" ({date.goal.lower()})" * (without.chance_now is not None)
            for date in without.milestones()
        ]
        return (
            f"All of this assumes {', and '.join(plans)}. Without the plan, the "
            f"ship {'dates' if len(dates) > 1 else 'date'} would be {' and '.join(dates)}."
        )


def _steps(plan: Any) -> str:
    if isinstance(plan, Mapping):
        return ", and ".join(f"{level:g} from {start}" for start, level in plan.items())
    return ", then ".join(f"{level:g}" for level in np.ravel(plan))


@dataclass(frozen=True)
class Belief(Section):
    key = "total"
    prior: str
    lower: float
    upper: float

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        total = ensemble_of(analysis.study).total
        return None if total is None else cls(**prior_findings(total))

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        text = (
            f"The answers rest on a stated belief: 90 % sure of {amount(self.lower)} to "
            f"{amount(self.upper)} {analysis.words.bugs} in all, with those already found."
        )
        yield Part("", [Text(text)])
