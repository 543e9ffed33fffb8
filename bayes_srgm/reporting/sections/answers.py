"""The main answers, the bugs that are open, and what the answers assume."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

import bayes_srgm as srgm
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

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        predictive, level = analysis.predictive, analysis.level
        horizon, mission = analysis.options.horizon, analysis.options.mission
        in_use, future = predictive.at_usual_pace(), predictive.future()
        ahead = Interval.of(questions.future_failures(predictive, horizon).value, level)
        remaining = _not_yet_found(analysis, ahead) if predictive.with_ceiling else None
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
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        source, ahead = analysis.source, max(self.horizon, analysis.data.end / 2)
        main = Figure(
            "Failures so far, the trend fitted to them, and the forecast.",
            lambda ax: srgm.plots.cumulative(source, ahead, ax),
            wide=True,
        )
        key = Note(
            f"Counts are medians, and a {stated(analysis.level)} interval has that chance of "
            "holding the truth. Faults not yet found are those that more testing would reveal. "
            "They are not the open bugs."
        )
        yield Part("Answers", [main, self.cards(analysis), key])
        figures = [
            Figure("The rate of failures.", lambda ax: srgm.plots.intensity(source, ahead, ax)),
            Figure("The chance of running without a failure.", lambda ax: self._draw(analysis, ax)),
        ]
        if self.remaining_faults and not self.unbounded_weight:
            draws = questions.remaining_faults(analysis.predictive).value
            caption = "Faults not yet found." + (not self.remaining_is_determined) * (
                " The record does not determine this, so it rests partly on assumptions."
            )
            figures.append(Figure(caption, lambda ax: srgm.plots.forecasts.faults_left(draws, ax)))
        yield Part("More about the forecast", [Text(self._more(analysis)), *figures], Place.FOLDED)

    def cards(self, analysis: Analysis) -> Cards:
        unit, until = analysis.unit, f", to {self.horizon_date}" if self.horizon_date else ""
        usual = f"{span(self.mission, unit)} at the usual pace"
        mission = coming(self.mission, unit) if self.pace_is_usual else usual
        failures = Card(
            f"Failures expected in {coming(self.horizon, unit)}{until}",
            _count(self.future_failures),
            self.future_failures.within(analysis.level),
        )
        chance = percent(self.reliability.mean)
        quiet = Card(f"The chance of no failure in {mission}", chance, "the reliability")
        left = self.total_card("Faults not yet found", self.remaining_faults, analysis.level)
        return Cards([left, failures, quiet])

    def total_card(self, question: str, count: Interval | None, level: float) -> Card:
        """Word a count that includes all the faults not yet found."""
        if count is None:
            return Card(question, "No limit", "in these models, faults never run out")
        if math.isinf(count.median):
            reason = "most of the weight is on models in which faults never run out"
            return Card(question, "Not determined", reason)
        if self.remaining_is_determined:
            return Card(question, _count(count), count.within(level))
        detail = f"roughly {amount(count.median)}, partly by assumption; {count.within(level)}"
        return Card(question, "Not determined", detail)

    def _more(self, analysis: Analysis) -> str:
        sentences = [
            f"The mean time between failures is now about {span(self.mtbf.median, analysis.unit)} "
            f"({self.mtbf.within(analysis.level)})."
            if math.isfinite(self.mtbf.median)
            else "No more failures are expected."
        ]
        if self.remaining_faults:
            chance = percent(self.fault_free)
            sentences.append(f"The chance that every fault has been found is {chance}.")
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


def _not_yet_found(analysis: Analysis, ahead: Interval) -> Interval:
    draws = questions.counting_every_model(analysis.predictive, questions.remaining_faults)
    # No fewer faults are left than will come, but two sets of draws can cross by chance.
    left = Interval.of(draws, analysis.level).map(max, ahead)
    return replace(left.map(lambda x: int(x) if math.isfinite(x) else x), mean=left.mean)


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
            Figure("Bugs over time.", lambda ax: srgm.plots.open_bugs(analysis.data, ax)),
        )
        yield Part("Found, fixed and open", blocks)


@dataclass(frozen=True)
class Assumptions(Section):
    key = "effort"
    assumed: str | None
    covariates: str | None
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
            plan if isinstance(plan, Mapping | None) else np.ravel(plan).tolist(),
            analysis.asked_of(unplanned, fixing=None)[Shipping] if is_planned else None,
            analysis.fixing,
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        usual = self.assumed or "All of this assumes that testing goes on as it has so far."
        without = self.ship_without_plan
        effort = self._of_plan(without, analysis.unit) if without else usual
        yield Part("", [Text(" ".join(filter(None, [effort, self.covariates])))])

    def _of_plan(self, without: Shipping, unit: str) -> str:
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
            for date in without.milestones(unit)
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
            f"{amount(self.upper)} faults in all, with those already found."
        )
        yield Part("", [Text(text)])
