"""The table of a comparison study: many series by many models, at their point estimates."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import pandas as pd

from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm._core.progress import progress_bar
from bayes_srgm._core.threads import check_executor, on_executor, warning_filters_kept
from bayes_srgm.evaluation.candidates import Models, candidates, describe_failure
from bayes_srgm.evaluation.point_criteria import CRITERIA, Estimation
from bayes_srgm.inference.point.mle import check_method
from bayes_srgm.records.failures import Record
from bayes_srgm.results.backtest import named_series
from bayes_srgm.results.comparison import unwrap_fits
from bayes_srgm.results.paper_table import PaperTable

_FAILED = "Failed"


def estimates(
    data: Record | Mapping[str, Record] | Sequence[Record],
    models: Models,
    method: Literal["likelihood", "least_squares"] = "likelihood",
    *,
    holdout: float | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Return each model's point estimate on each series, with the criteria that papers report.

    An estimate that fails or is doubtful gets a ``note``, with a warning, and the rest are kept.

    Parameters
    ----------
    data : FailureCounts, FailureTimes, or a list or mapping of them
        The series of failures. A mapping gives them names.
    models : list or mapping
        The models, as for `compare`. Priors play no part, but fixed parameters stay fixed.
    method : {"likelihood", "least_squares"}
        How to estimate, as for `mle`.
    holdout : float, optional
        A share of the time observed, such as 0.1. Each model is then also fitted without that last
        part, and the sum of its squared errors there is the column ``psse``.
    executor : concurrent.futures.Executor, optional
        A pool or a cluster to share the work. It gets one task for each row, and has no effect on
        the results.
    progress : bool
        Whether to show a progress bar when the work takes more than a moment.

    Returns
    -------
    pandas.DataFrame
        A row for each ``series`` and ``model``, with ``log_likelihood``, ``aic`` and ``bic``; the
        errors in the running total ``mse``, ``mae``, ``r2``, ``prr``, ``pp`` and ``theil``; and
        ``params`` and ``note``. ``mse`` and ``mae`` divide by the number of observations minus the
        number of free parameters. Its ``to_latex`` and ``to_markdown`` format it for a paper.
    """
    check_method(method)
    check_executor(executor)
    if holdout is not None and not (isinstance(holdout, float) and 0 < holdout < 1):
        raise ValueError(f"holdout is {holdout!r}. Give a share strictly between 0 and 1.")
    models = unwrap_fits(models)[0]
    tasks = [
        Estimation(name, record, entrant.for_other_records(), method, holdout)
        for name, record in named_series(data).items()
        for entrant in candidates(models, record)
    ]
    with warning_filters_kept():
        outcomes = on_executor([task.run for task in tasks], executor)
        done = list(progress_bar("Estimating", progress, outcomes, len(tasks)))
    columns = ["series", "model", *CRITERIA, *["psse"] * bool(holdout), "params", "note"]
    table = PaperTable(map(_row, tasks, done), columns=[*columns, "measure"])
    announce(_doubts(table))
    return table[columns]


def _row(task: Estimation, outcome: dict[str, Any] | Exception) -> dict[str, Any]:
    if isinstance(outcome, Exception):
        outcome = {"params": {}, "note": f"{_FAILED}: {describe_failure(outcome)}"}
    return {"series": task.series, "model": task.entrant.name} | outcome


def _doubts(table: pd.DataFrame) -> Iterator[Doubt]:
    failed = table["note"].str.startswith(_FAILED)
    for which, what in ((failed, "failed"), (~failed & (table["note"] != ""), "are doubtful")):
        if which.any():
            first = table[which].iloc[0]
            yield Doubt(
                "doubtful_estimates",
                f"{which.sum()} of {len(table)} estimates {what}; see the note column. The first "
                f"is {first.model} on {first.series}: {first.note.removeprefix(f'{_FAILED}: ')}",
            )
    for series, measures in table.dropna(subset="measure").groupby("series")["measure"]:
        if measures.nunique() > 1:
            yield Doubt(
                "different_measures",
                f"On {series}, the likelihoods are of different things "
                f"({' and '.join(measures.unique())}), so they, AIC and BIC do not rank the "
                "models.",
            )
