"""The numbers in a report, as plain data. The page, the text and the JSON all come from these."""

import math
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm._core.arrays import Array
from bayes_srgm.checks.base import Check
from bayes_srgm.prediction import questions
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.priors.prior import Prior
from bayes_srgm.records.failures import FailureCounts, Record
from bayes_srgm.reporting.brief import ReportOptions
from bayes_srgm.results.comparison import Comparison, ensemble_of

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


def interval(draws: xr.DataArray | Array, level: float) -> Findings:
    """Return the mean, the median and the central interval; whole numbers stay whole."""
    values, tail = np.asarray(draws), round((1 - level) / 2, 12)
    lower, median, upper = np.quantile(values, [tail, 0.5, 1 - tail], method="inverted_cdf")
    return {"mean": values.mean(), "median": median, "lower": lower, "upper": upper}


def date_of(data: Record | None, time: float) -> str | None:
    return data.about.calendar.label(time) if data and data.about.calendar else None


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
        "filters": data.about.filters,
        "notes": data.about.notes,
    }


def of_answers(source: Forecaster, brief: ReportOptions) -> Findings:
    predictive, level = predictive_of(source), brief.level
    in_use, future = Forecaster(predictive.at_usual_pace()), predictive.future()
    in_mission = future.clock.effort_by(brief.mission)
    coming = interval(source.future_failures(brief.horizon), level)
    remaining = _not_yet_found(predictive, coming, level) if predictive.with_ceiling else None
    return {
        "horizon": brief.horizon,
        "horizon_date": date_of(source.data, source.data.end + brief.horizon),
        "mission": brief.mission,
        "pace_is_usual": np.isclose(in_mission, future.usual * brief.mission),
        "remaining_faults": remaining,
        "remaining_is_determined": bool(remaining) and not predictive.total_doubts,
        "future_failures": coming,
        "reliability": interval(in_use.reliability(brief.mission), level),
        "mtbf": interval(in_use.mtbf(), level),
        "fault_free": source.fault_free().values.mean(),
        "unbounded_weight": predictive.unbounded_weight,
    }


def _not_yet_found(predictive: Predictive, coming: Findings, level: float) -> Findings:
    figures = interval(
        questions.counting_every_model(predictive, questions.remaining_faults), level
    )
    # No fewer faults are left than will come, but two sets of draws can cross by chance.
    figures = {key: max(figures[key], coming[key]) for key in figures}
    return {key: x if key == "mean" or np.isinf(x) else int(x) for key, x in figures.items()}


def of_bugs(data: Record, answers: Findings) -> Findings | None:
    if (still_open := data.n_open) is None:
        return None
    remaining = answers["remaining_faults"]
    return {
        "found": data.n_failures,
        "fixed": data.n_failures - still_open,
        "open": still_open,
        "open_plus_remaining": remaining and {key: still_open + x for key, x in remaining.items()},
    }


def of_checks(checks: Mapping[str, Check]) -> Findings:
    keys = ("passed", "verdict", "statistic", "p_value")
    return {name: {key: getattr(check, key) for key in keys} for name, check in checks.items()}


def of_priors(study: Comparison) -> Findings:
    return {
        name: {parameter: _of_prior(prior) for parameter, prior in fit.priors.items()}
        for name, fit in study.fits.items()
    }


def of_belief(study: Comparison) -> Findings | None:
    total = ensemble_of(study).total
    return None if total is None else _of_prior(total)


def _of_prior(prior: Prior | float) -> Findings:
    lower, upper = prior.interval() if isinstance(prior, Prior) else (prior, prior)
    return {
        "prior": repr(prior) if isinstance(prior, Prior) else "fixed",
        "lower": lower,
        "upper": upper,
    }


def of_provenance(study: Comparison, command: str | None) -> Findings:
    return {
        "command": command,
        "seed": study.seed,
        "criterion": study.criterion,
        "draws": predictive_of(study).size,
        "versions": {name: metadata.version(name) for name in _PACKAGES},
    }
