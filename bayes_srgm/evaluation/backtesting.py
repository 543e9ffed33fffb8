"""A backtest's trials: forecasting the end of a record from its beginning, and scoring that."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayes_srgm._core.doubts import CONVERGENCE, Doubt
from bayes_srgm._core.progress import progress_bar
from bayes_srgm._core.seeds import stream
from bayes_srgm._core.threads import in_threads, on_executor, warning_filters_kept
from bayes_srgm.errors import DataError
from bayes_srgm.evaluation.candidates import Candidate, describe_failure
from bayes_srgm.evaluation.ensemble import Ensemble
from bayes_srgm.evaluation.fit_all import fit_all
from bayes_srgm.evaluation.history import History
from bayes_srgm.evaluation.scoring import (
    counted_ahead,
    cut_time,
    log_crps,
    log_predictive_density,
    plug_in_log_likelihood,
    recent_rate_rule,
    score_forecast,
)
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.records.effort import on_clock
from bayes_srgm.records.failures import Record, as_if_even, require_failures
from bayes_srgm.records.releases import known_at

AVERAGE = "average"
_TEXT = pd.StringDtype(na_value=np.nan)  # before pandas 3, "str" turns a missing value into "nan"
_COLUMNS = {
    "series": _TEXT,
    "cut": float,
    "time": float,
    "model": _TEXT,
    "weight": float,
    "actual": "Int64",
    "mean": float,
    "median": "Int64",
    "lower": "Int64",
    "upper": "Int64",
    "covered_50": "boolean",
    "covered_90": "boolean",
    "crps": float,
    "pit": float,
    "log_predictive": float,
    "pll": float,
    "converged": "boolean",
    "error": _TEXT,
    "log_crps": float,
    "rule_log_crps": float,
}

type Row = dict[str, Any]
type Outcome = tuple[list[Row], Sequence[Doubt]]


@dataclass(frozen=True)
class Trial:
    """One series at one cut. It carries all it needs, so it can run anywhere."""

    series: str
    data: Record
    cut: float
    entrants: list[Candidate]
    criterion: str
    seed: int
    draws: int
    pll: bool
    cores: int
    history: Mapping[str, Record]

    def run(self) -> Outcome:
        time = cut_time(self.data, self.cut)
        if time == self.data.end:
            raise DataError("No interval is left after this cut. Choose an earlier one.")
        past = require_failures(self.data.truncate(time))
        study = fit_all(
            past, self.entrants, self.criterion, self.seed, self.draws, self.cores, False
        )
        if known := known_at(self.history, self.data, time):
            study = study.after(History.of(known, past, self.seed))
        names = list(study.posteriors)
        assessed = in_threads(lambda name: self._assess(name, study), names, study.cores)
        rows = dict(zip(names, assessed, strict=True))
        own = pd.DataFrame(rows.values())
        log_predictive = special.logsumexp(own["log_predictive"], b=own["weight"])
        rows[AVERAGE] = self._forecast(AVERAGE, study.predictive) | {
            "log_predictive": np.nan if known else log_predictive,  # the models' own ignore history
            "converged": own["converged"].all(),
        }
        rows |= {name: {"error": error} for name, error in study.failed.items()}
        shared = {"time": time, "rule_log_crps": self._score_of_rule(past)}
        labelled = [self._label(name) | shared | rows[name] for name in self._names()]
        return labelled, study.weight_doubts + (study.history.doubts if study.history else ())

    def _score_of_rule(self, past: Record) -> float:
        seen, whole = (as_if_even(on_clock(data)) for data in (past, self.data))
        rng = stream(self.seed, f"rule {self.series} {self.cut}")
        draws = recent_rate_rule(seen, max(whole.end - seen.end, 0), 4000, rng)
        return log_crps(draws, self.data.n_failures - past.n_failures)

    def _forecast(self, name: str, predictive: Predictive) -> Row:
        assert predictive.data
        draws = counted_ahead(predictive.followed_by(self.data), self.data)
        rng = stream(self.seed, f"pit {self.series} {self.cut} {name}")
        return score_forecast(draws, self.data.n_failures - predictive.data.n_failures, rng)

    def _assess(self, name: str, study: Ensemble) -> Row:
        fit = study.posteriors[name]
        return self._forecast(name, Predictive.of(fit)) | {
            "weight": study.weights[name],
            "log_predictive": log_predictive_density(fit, self.data),
            "pll": plug_in_log_likelihood(fit, self.data) if self.pll else np.nan,
            "converged": fit.diagnostics.converged,
        }

    def failed(self, error: Exception) -> Outcome:
        return [
            self._label(name) | {"error": describe_failure(error)} for name in self._names()
        ], ()

    def _names(self) -> list[str]:
        return [*(entrant.name for entrant in self.entrants), AVERAGE]

    def _label(self, model: str) -> Row:
        return {"series": self.series, "cut": self.cut, "model": model}


def run_trials(
    trials: list[Trial], executor: Executor | None, progress: bool
) -> tuple[pd.DataFrame, list[Doubt]]:
    """Return a row for each trial and model, and the doubts about them."""
    with warning_filters_kept():
        outcomes = list(progress_bar("Backtesting", progress, _run(trials, executor), len(trials)))
    table = pd.DataFrame([row for rows, _ in outcomes for row in rows], columns=list(_COLUMNS))
    table = table.astype(_COLUMNS)
    doubts = dict.fromkeys(doubt for _, own in outcomes for doubt in own)
    return table, [*doubts, *_trouble(table)]


def _run(trials: list[Trial], executor: Executor | None) -> Iterator[Outcome]:
    outcomes = on_executor([trial.run for trial in trials], executor)
    for trial, outcome in zip(trials, outcomes, strict=True):
        yield trial.failed(outcome) if isinstance(outcome, Exception) else outcome


def _trouble(table: pd.DataFrame) -> Iterator[Doubt]:
    def first_of(rows: pd.DataFrame) -> str:
        row = rows.iloc[0]
        place = f"{row.model} on {row.series} at {row.cut:g}"
        return f"{len(rows)} of {len(table)} rows, the first for {place}"

    if len(broken := table[table["error"].notna()]):
        cause = broken["error"].iloc[0]
        yield Doubt(
            "backtest_failed",
            f"The backtest failed in {first_of(broken)}. {cause} See the error column.",
        )
    if len(unsettled := table[~table["converged"].fillna(True)]):
        message = f"Fits did not converge in {first_of(unsettled)}. See the converged column."
        yield Doubt(CONVERGENCE, message)
