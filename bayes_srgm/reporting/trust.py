"""How far a comparison's answers can be relied on, as a grade with its reasons."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from bayes_srgm._core.doubts import Doubt, Severity
from bayes_srgm.checks.base import Check
from bayes_srgm.checks.trend import CRITICAL_FACTOR, rose_in_later_half
from bayes_srgm.evaluation.ensemble import Ensemble
from bayes_srgm.evaluation.weights import has_learned_weights
from bayes_srgm.prediction.predictive import WEIGHTY
from bayes_srgm.records.anomalies import doubts_about_clustering, doubts_about_days_off
from bayes_srgm.records.effort import on_clock
from bayes_srgm.records.failures import Record
from bayes_srgm.results.comparison import Comparison, ensemble_of

_TOTAL_IS_OPEN = Doubt(
    "total_open",
    "The record does not yet show how many faults there are in all. The count of faults not yet "
    "found, and any decision that looks far ahead, rest partly on assumptions.",
)


@dataclass
class Grade:
    """The reasons for doubt, gravest first once all are in, and those for confidence."""

    doubts: list[Doubt] = field(default_factory=list)
    support: list[str] = field(default_factory=list)

    @property
    def level(self) -> str:
        worst = max((doubt.severity for doubt in self.doubts), default=Severity.REMARK)
        return ("good", "moderate", "low")[worst]

    def weigh_trend(self, trend: Check, data: Record) -> None:
        if trend.passed is None:
            text = "The record is too short to show whether failures are slowing down."
            self.doubts.append(Doubt("too_short", text, Severity.SERIOUS))
        elif not trend.passed:
            code = "speeding_up" if trend.statistic > CRITICAL_FACTOR else "no_growth"
            self.doubts.append(Doubt(code, trend.verdict, Severity.SERIOUS))
        elif rose_in_later_half(data):
            self.doubts.append(Doubt("late_rise", trend.verdict))
        else:
            self.support.append(trend.verdict)

    def weigh_fits(self, ensemble: Ensemble) -> None:
        for name, posterior in ensemble.posteriors.items():
            severity = Severity.SERIOUS if ensemble.weights[name] >= WEIGHTY else Severity.CAUTION
            self.doubts += [replace(own, severity=severity) for own in posterior.convergence_doubts]
            self.doubts += posterior.prior_doubts
        self.doubts += ensemble.failures + ensemble.weight_doubts + ensemble.belief_doubts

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
            text = (
                f"{len(failed)} of the {len(checks)} checks found a problem with the model that "
                "has the most weight. That is common in real projects, and the intervals allow "
                "for it."
            )
            self.doubts.append(Doubt("usual_misfit", text, Severity.REMARK))
        else:
            severity = Severity.SERIOUS if len(failed) > 2 else Severity.CAUTION
            self.doubts += [Doubt("misfit", verdict, severity) for verdict in failed]
        if all(check.passed for check in checks):
            self.support.append("No check found a problem with the model that has the most weight.")
        elif unrun := sum(check.passed is None for check in checks):
            text = f"{unrun} of the {len(checks)} checks of the model could not be run."
            self.doubts.append(Doubt("unchecked", text))

    def weigh_backtest(self, hits: pd.Series) -> None:
        trial = "When the same analysis was run on earlier parts of this record, what came next"
        if not hits.size:
            text = "No earlier part of the record could be used to try the forecast."
            self.doubts.append(Doubt("no_backtest", text))
        elif misses := hits.size - hits.sum():
            text = f"{trial} fell outside its 90 % interval in {misses} of {hits.size} trials."
            severity = Severity.SERIOUS if misses > 1 else Severity.CAUTION
            self.doubts.append(Doubt("backtest_missed", text, severity))
        else:
            self.support.append(f"{trial} was within its 90 % interval in every trial.")


def grade(
    study: Comparison,
    checks: Mapping[str, Check],
    backtest: pd.DataFrame | None,
    others: Iterable[Doubt] = (),
) -> Grade:
    """Grade the answers. The ``others`` are doubts about the file and the decisions."""
    ensemble, data = ensemble_of(study), study.data
    found = Grade([_TOTAL_IS_OPEN] if ensemble.predictive.total_doubts else [])
    # Undeclared days off are serious only where they pass for growth, as the trend shows.
    found.doubts += doubts_about_clustering(on_clock(data)) + doubts_about_days_off(data)
    found.weigh_trend(checks["laplace"], data)
    found.weigh_fits(ensemble)
    of_model = [check for name, check in checks.items() if name not in ("laplace", "running_mean")]
    found.weigh_checks(of_model, ensemble)
    if backtest is not None:
        found.weigh_backtest(backtest["covered_90"].dropna())
    stated = {*study.notes, *(doubt.text for doubt in found.doubts)}
    found.doubts += {doubt.text: doubt for doubt in others if doubt.text not in stated}.values()
    doubts = sorted(found.doubts, key=lambda doubt: -doubt.severity)
    return Grade(doubts, [] if found.level == "low" else found.support)
