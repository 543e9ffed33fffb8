"""Backtests, for any number of series and models."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from itertools import islice
from typing import Any

import pandas as pd

from bayes_srgm._core.display import TextTable
from bayes_srgm._core.doubts import Doubted
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm._core.threads import check_executor, resolve_cores
from bayes_srgm.errors import DataError, check_draws
from bayes_srgm.evaluation.backtesting import AVERAGE, Trial, run_trials
from bayes_srgm.evaluation.candidates import (
    Models,
    SharedPriors,
    candidates,
    with_ending,
    with_priors,
)
from bayes_srgm.evaluation.weights import check_criterion
from bayes_srgm.inference.sampling import DRAWS
from bayes_srgm.records.failures import Record
from bayes_srgm.records.releases import Releases, by_name, earlier_releases
from bayes_srgm.results.comparison import unwrap_fits


def backtest(
    data: Record | Mapping[str, Record] | Sequence[Record],
    cuts: Iterable[float] = (0.5, 0.7, 0.9),
    executor: Executor | None = None,
    *,
    models: Models = None,
    priors: SharedPriors = None,
    history: Releases | bool = None,
    ending: str | None = None,
    criterion: str = "forecast",
    pll: bool = True,
    seed: Seed = 0,
    draws: int = DRAWS,
    cores: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Test forecasts: fit the beginning of a record, and score the forecast of the rest.

    Nothing after a cut is used, even for the default priors. If a fit fails, a warning is issued,
    its row gets an ``error``, and the other rows are kept.

    Parameters
    ----------
    data : FailureCounts, FailureTimes, or a list or mapping of them
        The series of failures. A mapping gives them names.
    cuts : list of float
        Where to cut, as shares of the time observed. For counts, a cut moves to the nearest end of
        an interval.
    executor : concurrent.futures.Executor, optional
        A pool or a cluster to share the work, such as Dask's ``Client.get_executor()``. It gets one
        task for each series and cut, and has no effect on the results.
    models : list or mapping, optional
        The models to test, as for `compare`. By default, its default models.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `compare`.
    history : list or mapping of records, or True, optional
        Earlier releases, as for `compare`; or True, to give each series those before it in
        ``data``. Where records have dates, each forecast sees them only as they stood on the date
        of its cut. They affect only the rows "average", which then have no ``log_predictive``.
    ending : {"superseded", "continuing"}, optional
        How the failures will end, as for `compare`.
    criterion : str
        How the models are weighted in the average, as for `compare`.
    pll : bool
        Whether to add the column ``pll``, Jin and Dohi's score: the log-likelihood of the rest at
        the earlier part's maximum likelihood estimate. Leaving it out saves time.
    seed : int
        The seed for every random draw.
    draws : int
        The number of draws in each of the four chains, for every model. The default of 1,000 thus
        gives 4,000 in all.
    cores : int, optional
        The number of threads. By default, one for each core, up to four. Results do not depend on
        it.
    progress : bool
        Whether to show a progress bar when the work takes more than a moment.

    Returns
    -------
    pandas.DataFrame
        A row for each series, cut and model, and one with the model "average" for the forecast that
        `compare` would make. ``actual`` is the number of failures that came after the cut, and
        ``lower`` and ``upper`` bound its 90 % forecast interval. ``log_crps`` is the error to
        average over series, lower being better, and ``rule_log_crps`` is that of a rule that simply
        extends the recent rate. ``crps`` is the error in failures, ``pit`` the forecast's quantile
        at which the outcome fell, and ``log_predictive`` the posterior predictive log-likelihood of
        all that came after the cut.
    """
    arguments = (models, priors, history, ending, criterion, pll, seed, draws, cores, progress)
    return run_backtest(data, cuts, executor, *arguments).announced()


def run_backtest(
    data: Record | Mapping[str, Record] | Sequence[Record],
    cuts: Iterable[float] = (0.5, 0.7, 0.9),
    executor: Executor | None = None,
    models: Models = None,
    priors: SharedPriors = None,
    history: Releases | bool = None,
    ending: str | None = None,
    criterion: str = "forecast",
    pll: bool = True,
    seed: Seed = 0,
    draws: int = DRAWS,
    cores: int | None = None,
    progress: bool = True,
) -> Doubted[pd.DataFrame]:
    shares = [float(cut) for cut in (cuts if isinstance(cuts, Iterable) else [cuts])]
    if not shares or not all(0 < share < 1 for share in shares):
        raise ValueError(f"cuts are {shares}. Give shares of the record strictly between 0 and 1.")
    seed, draws = resolve_seed(seed), check_draws(draws)
    check_executor(executor)
    threads = resolve_cores(cores) if executor is None else 1
    series, (models, _) = named_series(data), unwrap_fits(models)
    entrants = {}
    for name, record in series.items():
        given = with_ending(with_priors(candidates(models, record), priors, record), ending)
        entrants[name] = [entrant.for_other_records() for entrant in given]
    if any(entrant.name == AVERAGE for own in entrants.values() for entrant in own):
        raise ValueError(
            f"The name {AVERAGE!r} is kept for the average of the models. Choose another."
        )
    earlier = _histories(series, history)
    trials = [
        Trial(
            name,
            record,
            share,
            entrants[name],
            check_criterion(criterion),
            seed,
            draws,
            pll,
            threads,
            earlier[name],
        )
        for name, record in series.items()
        for share in shares
    ]
    table, doubts = run_trials(trials, executor, progress)
    return Doubted(TextTable(table.drop(columns=[] if pll else ["pll"])), tuple(doubts))


def _histories(series: dict[str, Record], history: Releases | bool) -> dict[str, dict[str, Record]]:
    if history is True:
        return {name: dict(islice(series.items(), place)) for place, name in enumerate(series)}
    given = None if history is False else history
    if isinstance(given, Iterator):
        given = list(given)
    return {name: earlier_releases(given, record) for name, record in series.items()}


def named_series(data: Any) -> dict[str, Record]:
    """Return a record, or a list or mapping of them, by name."""
    series = by_name(data if isinstance(data, Mapping | list | tuple) else [data], "series")
    if not series:
        raise DataError("There is no series. Give at least one record.")
    return series
