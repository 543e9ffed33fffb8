"""The numbers in a report, as plain data. The page, the text and the JSON all come from these."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm.checks.verdict import Check
from bayes_srgm.decisions.release import ReleasePlan, ledger_of
from bayes_srgm.decisions.warranty import WarrantyOffer, costs_of
from bayes_srgm.prediction.forecaster import outlook_of
from bayes_srgm.priors.prior import Prior
from bayes_srgm.records.failures import FailureCounts, Record
from bayes_srgm.results.comparison import Comparison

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
        "horizon": float(horizon),
        "horizon_date": date_of(study.data, study.data.end + horizon),
        "mission": float(mission),
        "remaining_faults": None if remaining is None else interval(remaining),
        "remaining_is_determined": bounded and not outlook_of(study).total_doubts,
        "future_failures": interval(study.future_failures(horizon)),
        "reliability": interval(study.reliability(mission)),
        "mtbf": interval(study.mtbf()),
        "fault_free": study.fault_free().values.mean(),
        "unbounded_weight": study.unbounded_weight,
    }


def of_checks(checks: Mapping[str, Check]) -> Findings:
    keys = ("passed", "verdict", "statistic", "p_value")
    return {name: {key: getattr(check, key) for key in keys} for name, check in checks.items()}


def of_priors(study: Comparison) -> Findings:
    return {
        name: {parameter: _of_prior(prior) for parameter, prior in fit.priors.items()}
        for name, fit in study.fits.items()
    }


def _of_prior(prior: Prior | float) -> Findings:
    lower, upper = prior.interval() if isinstance(prior, Prior) else (prior, prior)
    return {
        "prior": repr(prior) if isinstance(prior, Prior) else "fixed",
        "lower": lower,
        "upper": upper,
    }


def of_plan(plan: ReleasePlan) -> Findings:
    ledger = ledger_of(plan)
    data = ledger.outlook.data
    return {
        "costs": asdict(ledger.costs),
        "life": ledger.life,
        "time": plan.time,
        "date": plan.date,
        "further_testing": max(plan.time - (data.end if data else 0.0), 0.0),
        "expected_cost": plan.expected_cost,
        "cost": interval(plan.cost),
        "best_time": interval(plan.best_time),
        "near_best": plan.near_best,
        "probability_now": plan.probability_now,
        "weight_left_out": ledger.weight_left_out,
    }


def of_offer(offer: WarrantyOffer) -> Findings:
    risk = offer.risk()
    return {
        "terms": asdict(costs_of(offer).terms),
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
        "draws": outlook_of(study).size,
        "versions": {name: metadata.version(name) for name in _PACKAGES},
    }
