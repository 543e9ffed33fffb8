"""The numbers in a report, as plain data. The page, the text and the JSON all come from these."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm.data.records import FailureCounts, Record
from bayes_srgm.decisions.release import ReleasePlan
from bayes_srgm.decisions.warranty import WarrantyOffer
from bayes_srgm.evaluation.check import Check
from bayes_srgm.evaluation.comparison import Comparison
from bayes_srgm.models.spec import describe_prior

type Findings = dict[str, Any]

_PACKAGES = ("bayes-srgm", "numpy", "scipy", "arviz-stats")


def plain(value: Any) -> Any:
    """Return ``value`` in JSON's types. What is missing or infinite becomes None."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if missing else value


def interval(draws: xr.DataArray) -> Findings:
    """Return the mean, the median and the 90 % interval; whole numbers stay whole."""
    lower, median, upper = np.quantile(draws.values, [0.05, 0.5, 0.95], method="inverted_cdf")
    return {"mean": draws.values.mean(), "median": median, "lower": lower, "upper": upper}


def default_spans(data: Record) -> tuple[float, float]:
    """Return a horizon of about a quarter of the record, and a mission of one interval or 1 %."""
    if isinstance(data, FailureCounts):
        step = float(np.median(data.widths))
        return step * max(round(data.end / step / 4), 1), step
    return float(f"{data.end / 4:.2g}"), float(f"{data.end / 100:.1g}")


def date_of(data: Record, time: float) -> str | None:
    return data.about.calendar.label(time) if data.about.calendar else None


def of_data(data: Record) -> Findings:
    counted = isinstance(data, FailureCounts)
    return {
        "name": data.about.name,
        "kind": "counts" if counted else "times",
        "failures": data.n_failures,
        "intervals": data.counts.size if isinstance(data, FailureCounts) else None,
        "end": data.end,
        "unit": data.about.unit,
        "first_date": date_of(data, 0),
        "last_date": date_of(data, data.end),
        "notes": data.about.notes,
    }


def of_answers(study: Comparison, horizon: float, mission: float) -> Findings:
    bounded = any(study.fits[name].bounded for name in study.weights.index[study.weights > 0])
    remaining = study.remaining_faults() if bounded else None
    return {
        "horizon": horizon,
        "horizon_date": date_of(study.data, study.data.end + horizon),
        "mission": mission,
        "remaining_faults": None if remaining is None else interval(remaining),
        "remaining_is_determined": bounded and not study._doubts_about_total(),
        "future_failures": interval(study.future_failures(horizon)),
        "reliability": interval(study.reliability(mission)),
        "mtbf": interval(study.mtbf()),
        "fault_free": study.fault_free().values.mean(),
        "unbounded_weight": study.unbounded_weight,
    }


def of_checks(checks: Mapping[str, Check]) -> Findings:
    keys = ("passed", "verdict", "statistic", "p_value")
    return {name: {key: getattr(check, key) for key in keys} for name, check in checks.items()}


def of_trust(
    study: Comparison, checks: Mapping[str, Check], backtest: pd.DataFrame | None
) -> Findings:
    """Grade the answers, and give the reasons, gravest first."""
    grave = study._doubts_about_total()
    grave += [doubt for fit in study.fits.values() for doubt in fit._convergence_doubts()]
    lesser = study._failures()
    for name, check in checks.items():
        if name == "laplace" and not check.passed:  # with no growth there is nothing to follow
            grave.insert(0, check.verdict)
        elif check.passed is False and name != "running_mean":
            lesser.append(check.verdict)
    support: list[str] = []
    if backtest is not None:
        hits = backtest["covered_90"].dropna()
        record = (
            f"Refitted on earlier parts of this record, its 90 % interval held what came next in "
            f"{hits.sum()} of {hits.size} trials."
            if hits.size
            else "The record is too short to backtest."
        )
        misses = hits.size - hits.sum() if hits.size else 1
        (grave if misses > 1 else lesser if misses else support).append(record)
    if not grave and not lesser:
        support.insert(0, "Failures are slowing down, and no check found a fault with the model.")
    level = "low" if grave else "moderate" if lesser else "good"
    return {"level": level, "reasons": grave + lesser + support}


def of_priors(study: Comparison) -> Findings:
    return {
        name: {parameter: describe_prior(prior) for parameter, prior in fit.priors.items()}
        for name, fit in study.fits.items()
    }


def of_plan(plan: ReleasePlan) -> Findings:
    ledger = plan._ledger
    data = ledger.source.data
    return {
        "costs": asdict(ledger.costs),
        "life": ledger.life,
        "time": plan.time,
        "date": date_of(data, plan.time),
        "further_testing": max(plan.time - data.end, 0.0),
        "expected_cost": plan.expected_cost,
        "cost": interval(plan.cost),
        "best_time": interval(plan.best_time),
        "near_best": plan.near_best,
        "probability_now": plan.probability_now,
    }


def of_offer(offer: WarrantyOffer) -> Findings:
    risk = offer.risk()
    return {
        "terms": asdict(offer._costs.terms),
        "period": offer.period,
        "expected_maker_cost": offer.expected_maker_cost,
        "expected_user_cost": offer.expected_user_cost,
        "maker_cost": interval(offer.maker_cost) | {"tail_mean": risk["tail_mean"]["maker"]},
        "user_cost": interval(offer.user_cost) | {"tail_mean": risk["tail_mean"]["user"]},
    }


def of_provenance(study: Comparison, command: str | None) -> Findings:
    return {
        "command": command,
        "seed": study.seed,
        "criterion": study.criterion,
        "draws": int(np.prod(study._shape)),
        "versions": {name: metadata.version(name) for name in _PACKAGES},
    }
