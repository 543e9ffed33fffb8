"""How far a comparison's answers can be relied on, as a grade with its reasons."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bayes_srgm._core.doubts import Doubt
from bayes_srgm.checks.base import Check
from bayes_srgm.checks.trend import rose_in_later_half
from bayes_srgm.evaluation.ensemble import Ensemble
from bayes_srgm.evaluation.weights import has_learned_weights
from bayes_srgm.prediction.predictive import WEIGHTY
from bayes_srgm.records.anomalies import doubts_about_clustering, doubts_about_days_off
from bayes_srgm.records.effort import on_clock
from bayes_srgm.records.failures import Record
from bayes_srgm.results.comparison import Comparison, ensemble_of

_TOTAL_IS_OPEN = (
    "The record does not yet show how many faults there are in all. The count of faults not yet "
    "found, and any decision that looks far ahead, rest partly on assumptions."
)


@dataclass
class _Reasons:
    """What undermines every answer is grave, and what touches only some is lesser.

    A remark is worth knowing, but does not move the grade.
    """

    grave: list[str] = field(default_factory=list)
    lesser: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    support: list[str] = field(default_factory=list)

    def weigh_trend(self, trend: Check, data: Record) -> None:
        if trend.passed is None:
            self.grave.append("The record is too short to show whether failures are slowing down.")
        elif not trend.passed:
            self.grave.append(trend.verdict)
        else:
            (self.lesser if rose_in_later_half(data) else self.support).append(trend.verdict)

    def weigh_record(self, data: Record) -> None:
        """Undeclared days off are grave only where they pass for growth, as the trend shows."""
        self.grave += [doubt.text for doubt in doubts_about_clustering(on_clock(data))]
        self.remarks += [doubt.text for doubt in doubts_about_days_off(data)]

    def weigh_fits(self, ensemble: Ensemble) -> None:
        for name, posterior in ensemble.posteriors.items():
            reasons = self.grave if ensemble.weights[name] >= WEIGHTY else self.lesser
            reasons += [doubt.text for doubt in posterior.convergence_doubts]
            self.lesser += [doubt.text for doubt in posterior.prior_doubts]
        others = ensemble.failures + ensemble.weight_doubts + ensemble.belief_doubts
        self.lesser += [doubt.text for doubt in others]

    def weigh_checks(self, checks: list[Check], ensemble: Ensemble) -> None:
        """The finer a record's intervals, the more misfit the checks find in the same failures.

        The default's intervals were sized on real projects, misfit and all, so for the default
        that is no reason for a lower grade.
        """
        failed = [
            check.verdict
            for check in checks
            # Within its limits, prior_sensitivity only repeats the doubt about the total.
            if check.passed is False and (check.name != "prior_sensitivity" or check.statistic > 1)
        ]
        if failed and has_learned_weights(ensemble.criterion, ensemble.posteriors):
            self.remarks.append(
                f"{len(failed)} of the {len(checks)} checks found a problem with the model that "
                "has the most weight. That is common in real projects, and the intervals allow "
                "for it."
            )
        else:
            (self.grave if len(failed) > 2 else self.lesser).extend(failed)
        if all(check.passed for check in checks):
            self.support.append("No check found a problem with the model that has the most weight.")
        elif unrun := sum(check.passed is None for check in checks):
            self.lesser.append(
                f"{unrun} of the {len(checks)} checks of the model could not be run."
            )

    def weigh_backtest(self, hits: pd.Series) -> None:
        if not hits.size:
            self.lesser.append("No earlier part of the record could be used to try the forecast.")
            return
        misses = hits.size - hits.sum()
        (self.grave if misses > 1 else self.lesser if misses else self.support).append(
            f"When the same analysis was run on earlier parts of this record, what came next was "
            f"within its 90 % interval in {hits.sum()} of {hits.size} trials."
        )


def grade(
    study: Comparison,
    checks: Mapping[str, Check],
    backtest: pd.DataFrame | None,
    others: Iterable[Doubt] = (),
) -> dict[str, Any]:
    """Grade the answers, with the reasons for doubt, gravest first, and those for confidence.

    The ``others`` are doubts about the file and the decisions.
    """
    ensemble = ensemble_of(study)
    found = _Reasons(lesser=[_TOTAL_IS_OPEN] if ensemble.predictive.total_doubts else [])
    found.weigh_record(study.data)
    found.weigh_trend(checks["laplace"], study.data)
    found.weigh_fits(ensemble)
    of_model = [check for name, check in checks.items() if name not in ("laplace", "running_mean")]
    found.weigh_checks(of_model, ensemble)
    if backtest is not None:
        found.weigh_backtest(backtest["covered_90"].dropna())
    stated = {*study.notes, *found.grave, *found.lesser}
    by_severity = (found.remarks, found.lesser, found.grave)
    for doubt in {doubt.text: doubt for doubt in others if doubt.text not in stated}.values():
        by_severity[doubt.severity].append(doubt.text)
    return {
        "level": "low" if found.grave else "moderate" if found.lesser else "good",
        "reasons": found.grave + found.lesser + found.remarks,
        "support": [] if found.grave else found.support,
    }
