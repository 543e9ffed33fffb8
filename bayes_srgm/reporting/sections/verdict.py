"""A report's first screen: the verdict, how far to trust it, and each exit criterion."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

import bayes_srgm as srgm
from bayes_srgm._core.display import percent, stated
from bayes_srgm._core.doubts import CONVERGENCE, Doubt, Severity
from bayes_srgm.prediction import questions
from bayes_srgm.records.effort import testing_time_a_week
from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.document import (
    Block,
    Bullets,
    Card,
    Cards,
    Figure,
    Part,
    Place,
    Table,
    Text,
)
from bayes_srgm.reporting.phrases import amount, capital, coming, span
from bayes_srgm.reporting.sections.answers import Answers
from bayes_srgm.reporting.sections.evidence import Backtest, Checks
from bayes_srgm.reporting.sections.shipping import Criterion, Shipping, beside
from bayes_srgm.reporting.trust import grade

_MODELS = "The models disagree with the record, or could not all be fitted. See the evidence."
# What a doubt about the statistics means to a manager. Any other doubt is shown as it is.
_IN_PLAIN_WORDS = {
    "total_open": "It is too early to tell how many {bugs} there are, so a far date is rough.",
    "too_short": "There is too little on record to show whether new {bugs} are slowing down.",
    "speeding_up": "New {bugs} are speeding up, so nothing yet shows when they will end.",
    "no_growth": "There is no clear sign yet that new {bugs} are slowing down.",
    "late_rise": "New {bugs} slowed down, but have picked up again.",
    "clustering": "Nearly all the {bugs} were entered at once. Date each by when it was found.",
    "backtest_missed": "Tried on this project’s own past, the forecast missed what came next.",
    "no_backtest": "The forecast could not be tried on this project’s own past.",
    "history_outweighed": "This release is unlike the earlier ones, so they count for little.",
    "unchecked": "Some checks of the forecast could not be run.",
    "too_far_ahead": "The cheapest time to release is too far ahead to forecast.",
    "usual_misfit": "",
    **dict.fromkeys((CONVERGENCE, "misfit", "model_failed", "pareto_k", "prior_conflict"), _MODELS),
}


@dataclass(frozen=True)
class Trust(Section):
    key = "trust"
    level: str
    reasons: list[str]
    support: list[str]
    plainly: list[str] = field(repr=False)

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        others = analysis.sections([*(k for k in analysis.kinds if k is not cls), Backtest, Checks])
        doubts = [*analysis.doubts, *(doubt for section in others for doubt in section.doubts)]
        found = grade(analysis.study, analysis[Checks].checks, analysis[Backtest].trials, doubts)

        def plainly(doubt: Doubt) -> str:
            if (known := _IN_PLAIN_WORDS.get(doubt.code)) is None:
                return doubt.text
            # Where nothing can be relied on, a lesser caution only distracts.
            distracts = found.level == "low" and doubt.severity < Severity.SERIOUS
            return "" if distracts else known.format(bugs=analysis.words.bugs)

        reasons = analysis.worded(doubt.text for doubt in found.doubts)
        shown = analysis.worded(filter(None, map(plainly, found.doubts)))
        return cls(found.level, reasons, found.support, shown)

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        ship = analysis[Shipping]
        tone = "good" if is_ready(analysis) else "moderate" if ship.met else "low"
        yield Part(verdict(analysis), list(self._summary(ship)), style=f"verdict {tone}")
        scope = f"The {ship.words.bugs} not yet found, and a distant date, are less sure than that."
        blocks: list[Block] = [*[Text(scope)] * (self.level == "good"), Bullets(self.plainly)]
        yield Part(self.heading(analysis), blocks, style=f"trust {self.level}")
        yield Part("Exit criteria", _criteria(analysis, self.level != "low"), style="half")
        yield _rate_against_target(analysis)
        if ship.n_open is not None or analysis.data.about.bugs:
            day = f" on {ship.as_of}" if ship.as_of and ship.n_open else ""
            yield Part(f"Open {ship.words.bugs}{day}", _open_bugs(ship), style="half")
        items = [*(f"Against: {x}" for x in self.reasons), *(f"For: {x}" for x in self.support)]
        yield Part("How far to trust the answers", [Bullets(items)], Place.TECHNICAL)

    def heading(self, analysis: Analysis) -> str:
        """Word the grade. A good one covers only what was measured: forecasts for a stated time."""
        if self.level == "low":
            return "Do not rely on these answers yet"
        if self.level == "moderate":
            return "Use these answers with some care"
        horizon, reach = analysis[Answers].horizon, analysis.predictive.reach
        ahead = coming(min(horizon, reach), analysis.unit)
        if horizon <= reach:
            return f"The forecast for {ahead} can be relied on, within its interval"
        return f"Forecasts can be relied on, within their intervals, but only for {ahead}"

    def _summary(self, ship: Shipping) -> Iterator[Block]:
        """A date that cannot be relied on is not shown, as it is all that a reader would recall."""
        if ship.met:
            yield Text(" ".join([*ship.standing(), ship.open_bugs_sentence()]).strip())
        elif self.level == "low":
            yield Text(" ".join([*ship.obstacles(), "No ship date can be given yet."]))
        else:
            cards = [date.card for date in ship.milestones()]
            if (due := ship.deadline) and due.chance is not None:
                question = f"The chance by {due.date or 'the deadline'}"
                cards.insert(0, Card(question, percent(due.chance), "of meeting every criterion"))
            elif due:
                yield Text(ship.deadline_sentence())
            yield Cards(cards)
            yield from map(Text, ship.main_obstacle() + ship.notes)


def is_ready(analysis: Analysis) -> bool:
    return analysis[Shipping].met and analysis[Trust].level != "low"


def verdict(analysis: Analysis) -> str:
    if not analysis[Shipping].met:
        return "Not ready to ship"
    if not is_ready(analysis):
        return "Too uncertain to call ready"
    return "Ready to ship" + ", by the default target" * analysis[Shipping].target_is_default


def _criteria(analysis: Analysis, looks_ahead: bool) -> list[Block]:
    ship = analysis[Shipping]
    has_deadline = bool(ship.deadline and ship.deadline.chance is not None)
    rows = []
    for own in ship.criteria:
        wording, now = _standing(analysis, own)
        later = ship.milestone("", own.time - analysis.data.end, own.date).cell
        later = percent(own.chance_by_deadline or 0.0) if has_deadline and not own.met else later
        rows.append([capital(wording), "✓ met" if own.met else "✗ not met", now, later])
    size = 4 if looks_ahead and not ship.met and (has_deadline or len(rows) > 1) else 3
    ahead = "Chance by the deadline" if has_deadline else f"{stated(ship.target.confidence)} sure"
    headings = ["Criterion", "State", "Now", ahead][:size]
    tones = ["good" if own.met else "low" for own in ship.criteria]
    sentences = ship.default_sentence()
    if ship.chance_now is not None and not ship.met:
        sure, chance = ship.target.confidence, beside(ship.chance_now, ship.target.confidence)
        sentences.append(f"To ship, we must be {stated(sure)} sure. The chance is now {chance}.")
        sentences += ship.closeness()
    table = Table(headings, [row[:size] for row in rows], tones=tones)
    return [table, *[Text(" ".join(sentences))] * bool(sentences)]


def _standing(analysis: Analysis, own: Criterion) -> tuple[str, str]:
    """Return a criterion in words, and the present value of what it limits."""
    ship, words = analysis[Shipping], analysis.words
    if own.kind == "open":
        return own.worded(words), f"{own.open_now:,} open"
    if own.kind == "left":
        left = analysis[Answers].remaining_faults
        return own.worded(words), str(left) if left else "no limit"
    if own.kind == "reliability":
        mission = span(ship.target.mission or 0.0, words.unit)
        wording = f"a {stated(own.limit)} chance of no new {words.bug} in {mission}"
        return wording, beside(ship.reliability_now or 0.0, own.limit)
    rate = np.median(questions.intensity(analysis.predictive.at_testing_pace()).value)
    week = testing_time_a_week(analysis.data)
    if week is None or week == 1:
        return own.worded(words), f"about {amount(rate, 2)}"
    weekly = f"under {amount(own.limit * week)} new {words.bugs} a week"
    return f"{weekly} ({own.limit:g} per {words.unit})", f"about {amount(rate * week, 2)}"


def _open_bugs(ship: Shipping) -> list[Block]:
    if ship.n_open is None:
        return [Text(f"The export does not say which {ship.words.bugs} are open.")]
    if not ship.open_bugs or not ship.n_open:
        return [Text(ship.open_bugs_sentence())]
    counts = {"All": ship.n_open} | ship.open_bugs
    table = Table(list(counts), [list(map(amount, counts.values()))])
    return [table, *[Text("The target sets no limit on them.")] * (ship.target.open is None)]


def _rate_against_target(analysis: Analysis) -> Part:
    ship, bugs = analysis[Shipping], analysis.words.bugs
    wait = ship.wait.median if ship.wait.median < ship.reach.further_testing else 0.0
    due = min(ship.deadline.time, ship.reach.time) - analysis.data.end if ship.deadline else 0.0
    horizon = max(analysis[Answers].horizon, 1.15 * wait, 1.15 * due)
    figure = Figure(
        f"New {bugs}, and their forecast{' against the target' * bool(ship.target.intensity)}.",
        lambda ax: srgm.plots.progress.rate_against_target(
            analysis.predictive, horizon, ship.target.intensity, analysis.deadline, bugs, ax
        ),
    )
    return Part(f"New {bugs}", [figure], style="half")
