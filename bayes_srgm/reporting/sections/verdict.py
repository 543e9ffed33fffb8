"""The verdict, and how far the answers can be relied on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.document import Block, Bullets, Part, Place, Text
from bayes_srgm.reporting.phrases import coming
from bayes_srgm.reporting.sections.answers import Answers
from bayes_srgm.reporting.sections.evidence import Backtest, Checks
from bayes_srgm.reporting.sections.shipping import Shipping
from bayes_srgm.reporting.trust import grade

_SCOPE = (
    "The faults not yet found, and any distant ship date, lie further ahead than a record can "
    "test. They may be very uncertain even when the forecast is sound."
)


@dataclass(frozen=True)
class Trust(Section):
    key = "trust"
    level: str
    reasons: list[str]
    support: list[str]

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        others = analysis.sections([*(k for k in analysis.kinds if k is not cls), Backtest, Checks])
        doubts = [doubt for section in others for doubt in section.doubts]
        checks, backtest = analysis[Checks].checks, analysis[Backtest].trials
        found = grade(analysis.study, checks, backtest, [*analysis.doubts, *doubts])
        return cls(found["level"], analysis.worded(found["reasons"]), found["support"])

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        style = "verdict ready" if is_ready(analysis) else "verdict"
        yield Part(verdict(analysis), analysis[Shipping].summary(analysis.unit), style=style)
        blocks: list[Block] = [*[Text(_SCOPE)] * (self.level == "good"), Bullets(self.reasons)]
        yield Part(self.heading(analysis), blocks, style=f"trust {self.level}")
        if self.support:
            yield Part("In the answers’ favour", [Bullets(self.support)], Place.FOLDED)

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


def is_ready(analysis: Analysis) -> bool:
    return analysis[Shipping].met and analysis[Trust].level != "low"


def verdict(analysis: Analysis) -> str:
    if not analysis[Shipping].met:
        return "Not ready to ship"
    if not is_ready(analysis):
        return "Too uncertain to call ready"
    return "Ready to ship" + ", by the default target" * analysis[Shipping].target_is_default
