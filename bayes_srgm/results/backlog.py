"""Forecasting the backlog, from a record or from a forecast of the bugs to be found."""

from bayes_srgm._core.doubts import Doubted
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm._core.threads import resolve_cores
from bayes_srgm.backlog.forecast import Backlog
from bayes_srgm.backlog.paths import BacklogPaths
from bayes_srgm.backlog.staleness import weigh_export
from bayes_srgm.backlog.tracker import Tracker
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.records.failures import Record, require_record
from bayes_srgm.results.comparison import compare


def forecast_backlog(
    source: Forecaster | Record,
    *,
    seed: Seed = None,
    cores: int | None = None,
    progress: bool = True,
) -> Backlog:
    """Forecast the open bugs: how fast they are closed, and how many new ones join them.

    The time to close a bug is learned from the last year of the record, by the bug's age and
    priority. A table of finds and fixes will do too, but then all bugs are taken to be alike.

    Parameters
    ----------
    source : Comparison, Fit, FailureCounts or FailureTimes
        The forecast of the bugs to be found. A record is first given to `compare`. It must say when
        bugs were closed, as one that `read` makes from a tracker's export does.
    seed : int, optional
        The seed for the draws. By default that of the source, or a new one for a record.
    cores : int, optional
        The number of threads for `compare`. Results do not depend on it.
    progress : bool
        Whether to show a progress bar when the work takes more than a moment.

    Returns
    -------
    Backlog
        It answers questions, and `ship_date` takes it.

    Raises
    ------
    DataError
        If the record does not say when bugs were closed. The message says what it can still answer.

    Warns
    -----
    DoubtfulResultWarning
        If few bugs have been closed, if many have no closing date, or if the export looks stale.
    """
    cores, chosen = resolve_cores(cores), None if seed is None else resolve_seed(seed)
    if not isinstance(source, Forecaster):
        Tracker(require_record(source)).require_closing_dates()
        source = compare(source, seed=chosen, cores=cores, progress=progress)
    paths = BacklogPaths.of(predictive_of(source), chosen)
    return Doubted(Backlog(paths), (*weigh_export(source.data), *paths.doubts)).announced()
