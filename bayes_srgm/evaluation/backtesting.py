"""Forecasting the end of a record from its beginning, for any number of series and models."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayes_srgm.errors import ConvergenceWarning, DataError, warn
from bayes_srgm.evaluation.candidates import Candidate, Models, candidates, describe_failure
from bayes_srgm.evaluation.comparing import check_criterion, run_comparison
from bayes_srgm.evaluation.comparison import Comparison
from bayes_srgm.evaluation.holdout import cut_time, log_predictive_density, plug_in_log_likelihood
from bayes_srgm.evaluation.scoring import score_forecast
from bayes_srgm.prediction.fit import Fit
from bayes_srgm.prediction.fitting import DRAWS
from bayes_srgm.records.failures import Record, require_record
from bayes_srgm.work import Seed, positive_whole, progress_bar, resolve_cores, resolve_seed, stream

AVERAGE = "average"
_COLUMNS = {
    "series": "str",
    "cut": float,
    "time": float,
    "model": "str",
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
    "error": "str",
}

type Row = dict[str, Any]


def backtest(
    data: Record | Mapping[str, Record] | Sequence[Record],
    cuts: Iterable[float] = (0.5, 0.7, 0.9),
    executor: Executor | None = None,
    *,
    models: Models = None,
    criterion: str = "forecast",
    pll: bool = True,
    seed: Seed = 0,
    draws: int = DRAWS,
    cores: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Refit at each cut on what came before it, and score the forecast of the rest.

    Default priors are rebuilt from the earlier part too. A fit that fails gets its ``error``
    filled in, with a warning, and the other rows are kept.

    Parameters
    ----------
    data
        A record, or a list or mapping of them.
    cuts
        Shares of the time observed. For counts, a cut moves to the nearest end of an interval.
    executor
        Any ``concurrent.futures.Executor``, such as Dask's ``Client.get_executor()``. It gets one
        task for each series and cut, and has no effect on the results.
    models, criterion
        As for :func:`bayes_srgm.compare`.
    pll
        Whether to give Jin and Dohi's score: the log-likelihood of the rest at the earlier part's
        maximum likelihood estimate. Leaving it out saves a search for each fit.
    seed, draws, cores, progress
        As for :func:`bayes_srgm.fit`.

    Returns
    -------
    pandas.DataFrame
        A row for each series, cut and model, and one with the model "average" for the forecast
        of :func:`bayes_srgm.compare`. ``actual`` is the number of failures in the rest, ``lower``
        and ``upper`` its 90 % interval, ``crps`` and ``pit`` its scores, and ``log_predictive``
        the posterior predictive log-likelihood of the whole rest.
    """
    shares = [float(cut) for cut in (cuts if isinstance(cuts, Iterable) else [cuts])]
    if not shares or not all(0 < share < 1 for share in shares):
        raise ValueError(f"cuts are {shares}. Give shares of the record strictly between 0 and 1.")
    seed, draws = resolve_seed(seed), positive_whole("draws", draws, 50)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(
            f"executor is {executor!r}. Give a running one, such as ProcessPoolExecutor()."
        )
    threads = resolve_cores(cores) if executor is None else 1
    series = _named(data)
    entrants = {
        name: [c.for_other_records() for c in candidates(models, record)]
        for name, record in series.items()
    }
    if any(entrant.name == AVERAGE for own in entrants.values() for entrant in own):
        raise ValueError(
            f"The name {AVERAGE!r} is kept for the average of the models. Choose another."
        )
    tasks = [
        _Task(
            name,
            record,
            share,
            entrants[name],
            check_criterion(criterion),
            seed,
            draws,
            pll,
            threads,
        )
        for name, record in series.items()
        for share in shares
    ]
    results = progress_bar("Backtesting", progress, _run(tasks, executor), len(tasks))
    with warnings.catch_warnings():  # an executor's threads may leave the filters changed
        table = pd.DataFrame([row for rows in results for row in rows], columns=list(_COLUMNS))
    table = table.astype(_COLUMNS).drop(columns=[] if pll else ["pll"])
    _report_trouble(table)
    return table


@dataclass(frozen=True)
class _Task:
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

    def run(self) -> list[Row]:
        time = cut_time(self.data, self.cut)
        if time == self.data.end:
            raise DataError("No interval is left after this cut. Choose an earlier one.")
        past = self.data.truncate(time)
        study = run_comparison(
            past, self.entrants, self.criterion, self.seed, self.draws, self.cores, False
        )
        rows = {name: self._assess(name, study) for name in study.fits}
        own = pd.DataFrame(rows.values())
        rows[AVERAGE] = self._forecast(AVERAGE, study) | {
            "log_predictive": special.logsumexp(own["log_predictive"], b=own["weight"]),
            "converged": own["converged"].all(),
        }
        rows |= {name: {"error": error} for name, error in study.failed.items()}
        return [self._label(name) | {"time": time} | rows[name] for name in self._names()]

    def _forecast(self, name: str, source: Fit | Comparison) -> Row:
        draws = source.future_failures(self.data.end - source.data.end).values.ravel()
        rng = stream(self.seed, f"pit {self.series} {self.cut} {name}")
        return score_forecast(draws, self.data.n_failures - source.data.n_failures, rng)

    def _assess(self, name: str, study: Comparison) -> Row:
        fit = study.fits[name]
        return self._forecast(name, fit) | {
            "weight": study.weights[name],
            "log_predictive": log_predictive_density(fit, self.data),
            "pll": plug_in_log_likelihood(fit, self.data) if self.pll else np.nan,
            "converged": fit.diagnostics.converged,
        }

    def failed(self, error: Exception) -> list[Row]:
        return [self._label(name) | {"error": describe_failure(error)} for name in self._names()]

    def _names(self) -> list[str]:
        return [*(entrant.name for entrant in self.entrants), AVERAGE]

    def _label(self, model: str) -> Row:
        return {"series": self.series, "cut": self.cut, "model": model}


def _run(tasks: list[_Task], executor: Executor | None) -> Iterator[list[Row]]:
    def start(task: _Task) -> Any:
        try:
            return executor.submit(task.run) if executor else None
        except Exception as error:  # such as a model that cannot be sent to a worker
            return error

    pending = [start(task) for task in tasks]
    try:
        for task, future in zip(tasks, pending, strict=True):
            try:
                if isinstance(future, Exception):
                    raise future
                yield future.result() if future else task.run()
            except Exception as error:
                yield task.failed(error)
    finally:
        for future in pending:
            if hasattr(future, "cancel"):
                future.cancel()


def _named(data: Any) -> dict[str, Record]:
    if isinstance(data, Mapping):
        series = {str(name): require_record(record) for name, record in data.items()}
    else:
        records = [require_record(r) for r in (data if isinstance(data, list | tuple) else [data])]
        names = [record.about.name for record in records]
        series = {
            name if name and names.count(name) == 1 else f"series {i + 1}": record
            for i, (name, record) in enumerate(zip(names, records, strict=True))
        }
    if not series:
        raise DataError("There is no series to backtest. Give at least one record.")
    return series


def _report_trouble(table: pd.DataFrame) -> None:
    def first_of(rows: pd.DataFrame) -> str:
        row = rows.iloc[0]
        place = f"{row.model} on {row.series} at {row.cut:g}"
        return f"{len(rows)} of {len(table)} rows, the first for {place}"

    if len(broken := table[table["error"].notna()]):
        cause = broken["error"].iloc[0]
        warn(f"The backtest failed in {first_of(broken)}. {cause} See the error column.")
    if len(unsettled := table[~table["converged"].fillna(True)]):
        message = f"Fits did not converge in {first_of(unsettled)}. See the converged column."
        warn(message, ConvergenceWarning)
