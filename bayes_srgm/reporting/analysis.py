"""Everything that a report states, worked out once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm._core.doubts import Doubt, gathered_doubts
from bayes_srgm.checks import run_all
from bayes_srgm.checks.base import Check
from bayes_srgm.decisions.release.optimum import ReleasePlan, doubts_of_plan
from bayes_srgm.decisions.shipping import ShipDate, ShipTarget, find_ship_date
from bayes_srgm.decisions.warranty.optimum import WarrantyOffer, costs_of
from bayes_srgm.decisions.warranty.reserve import WarrantyReserve, field_behind
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.records.effort import describe_future_effort
from bayes_srgm.records.failures import Record, running_total
from bayes_srgm.reporting import decision_findings, findings, trust
from bayes_srgm.reporting.brief import ReportOptions
from bayes_srgm.reporting.findings import Findings
from bayes_srgm.reporting.hindsight import as_it_stood, backtest_of
from bayes_srgm.results.comparison import Comparison


@dataclass(frozen=True)
class Decisions:
    """The decisions with costs that were asked for."""

    plan: ReleasePlan | None = None
    offer: WarrantyOffer | None = None
    reserve: WarrantyReserve | None = None

    @property
    def doubts(self) -> list[Doubt]:
        return [
            *(doubts_of_plan(self.plan) if self.plan else ()),
            *(costs_of(self.offer).doubts if self.offer else ()),
            *(field_behind(self.reserve).doubts if self.reserve else ()),
        ]

    def findings(self, data: Record, level: float, remaining: Findings | None = None) -> Findings:
        return {
            "release": self.plan and decision_findings.of_plan(self.plan, level),
            "warranty": self.offer and decision_findings.of_offer(self.offer, level),
            "reserve": self.reserve
            and decision_findings.of_reserve(self.reserve, data, level, remaining),
        }


@dataclass(frozen=True, eq=False)
class Analysis:
    """A report's findings, and what its charts are drawn from.

    ``source`` is the study under the planned effort, if there is a plan.
    """

    findings: Findings
    study: Comparison
    source: Forecaster
    ship: ShipDate
    decisions: Decisions
    checks: Mapping[str, Check]
    backtest: pd.DataFrame | None


def analyse(
    study: Comparison,
    brief: ReportOptions,
    decisions: Decisions,
    doubts: Iterable[Doubt] = (),
    *,
    backtest: bool,
    cores: int | None,
    progress: bool,
    command: str | None = None,
) -> Analysis:
    """Answer the brief. ``doubts`` are those that arose before, as in reading the file."""
    data = study.data
    brief, target = brief.for_record(data), brief.target_for(data)
    source = brief.planned(study)
    with gathered_doubts() as found:
        trials = backtest_of(study, cores, progress) if backtest else None
        checks = run_all(study)
        ship, state = _state(source, brief, target)
        since = None if brief.since is None else _since(study, brief, target, cores, progress)
    everything = {
        "title": brief.title,
        "level": brief.level,
        **state,
        "trust": trust.grade(study, checks, trials, [*doubts, *found, *decisions.doubts]),
        "since": since,
        "history": _history(study, brief, target),
        "effort": _effort(study, brief, target),
        **decisions.findings(data, brief.level, state["answers"]["remaining_faults"]),
        "comparison": study.table.reset_index(),
        "backtest": trials,
        "checks": findings.of_checks(checks),
        "priors": findings.of_priors(study),
        "total": findings.of_belief(study),
        "reproduce": findings.of_provenance(study, command),
    }
    return Analysis(findings.plain(everything), study, source, ship, decisions, checks, trials)


def without_failures(
    brief: ReportOptions, name: str, filters: Iterable[str], reason: str
) -> Findings:
    """Return findings, with the usual keys, for a window in which no bug was found."""
    caution = (
        "With no bug there is nothing to forecast from, and nothing to show that testing went on. "
        "Check that the export is up to date."
    )
    unknown = ("kind", "intervals", "end", "first_date", "last_date")
    absent = (
        "ship",
        "answers",
        "bugs",
        "since",
        "history",
        "effort",
        "release",
        "warranty",
        "reserve",
    )
    data = {"name": name, "failures": 0, "unit": "", "filters": list(filters), "notes": [reason]}
    return dict.fromkeys((*absent, "total", "backtest", "reproduce")) | {
        "title": brief.title,
        "level": brief.level,
        "data": dict.fromkeys(unknown) | data,
        "trust": {"level": "low", "reasons": [caution], "support": []},
        "comparison": [],
        "checks": {},
        "priors": {},
    }


def _shipping(
    source: Forecaster, brief: ReportOptions, target: ShipTarget
) -> tuple[ShipDate, Findings]:
    predictive = predictive_of(source)
    ship = find_ship_date(predictive, target).value
    return ship, decision_findings.of_ship(predictive, ship, brief.level, not brief.target)


def _state(
    source: Forecaster, brief: ReportOptions, target: ShipTarget
) -> tuple[ShipDate, Findings]:
    """Return where the project stands at the end of the source's record."""
    answers = findings.of_answers(source, brief)
    ship, of_ship = _shipping(source, brief, target)
    return ship, {
        "data": findings.of_data(source.data),
        "ship": of_ship,
        "answers": answers,
        "bugs": findings.of_bugs(source.data, answers),
    }


def _since(
    study: Comparison, brief: ReportOptions, target: ShipTarget, cores: int | None, progress: bool
) -> Findings:
    data, time = study.data, min(brief.since, study.data.end)
    outcome: Findings = dict.fromkeys(("forecast", "as_forecast", "then"))
    earlier = as_it_stood(study, time, cores, progress) if time < data.end else None
    time = earlier.data.end if earlier else time
    times, totals = running_total(data)
    before = earlier.data.n_failures if earlier else totals[times <= time].max(initial=0)
    came = data.n_failures - before
    if earlier:
        # With the effort that really followed, only the bugs can have moved the answers.
        then = Forecaster(
            replace(predictive_of(earlier), plan=predictive_of(brief.planned(study)).clock)
        )
        with gathered_doubts():  # they are about answers that have been replaced
            forecast = findings.interval(then.future_failures(data.end - time), brief.level)
            state = _state(then, brief, target)[1]
        held = forecast["lower"] <= came <= forecast["upper"]
        outcome = {"forecast": forecast, "as_forecast": held, "then": state}
    return {"time": time, "date": findings.date_of(data, time), "came": came, **outcome}


def _history(study: Comparison, brief: ReportOptions, target: ShipTarget) -> Findings | None:
    if (releases := study.history) is None:
        return None
    with gathered_doubts():  # they are about answers that have been replaced
        alone = _state(brief.planned(study.without_history()), brief, target)[1]
    return {"releases": releases.reset_index(), "weight": study.history_weight, "without": alone}


def _effort(study: Comparison, brief: ReportOptions, target: ShipTarget) -> Findings:
    plan: Any = brief.effort
    return {
        "assumed": describe_future_effort(study.data) or None,
        "covariates": predictive_of(study).assumed_covariates or None,
        "planned": plan if isinstance(plan, Mapping | None) else np.ravel(plan).tolist(),
        "ship_without_plan": None if plan is None else _shipping(study, brief, target)[1],
    }
