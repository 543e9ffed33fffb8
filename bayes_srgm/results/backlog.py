"""A fit of the time to close a bug, and the forecast of the backlog that rests on one."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from bayes_srgm._core.display import Panel, Shown, summary_cells
from bayes_srgm._core.doubts import Doubted
from bayes_srgm._core.files import PathLike
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm._core.threads import resolve_cores
from bayes_srgm.backlog.forecast import Backlog
from bayes_srgm.backlog.paths import BacklogPaths
from bayes_srgm.backlog.posterior import ClosingPosterior
from bayes_srgm.backlog.staleness import weigh_export
from bayes_srgm.backlog.tracker import Tracker
from bayes_srgm.inference.diagnostics import Diagnostics, diagnose_tree
from bayes_srgm.inference.to_arviz import summarise
from bayes_srgm.models.closing.factory import OBSERVED, Built, build
from bayes_srgm.models.closing.hazard import DIMENSIONS
from bayes_srgm.models.spec import Priors
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.records.failures import Record, require_record
from bayes_srgm.results.comparison import compare
from bayes_srgm.storage.posteriors import save_closing

if TYPE_CHECKING:
    import pymc as pm


class ClosingFit(Shown):
    """A fit of `models.time_to_close`. `fit` makes one, and `forecast_backlog` takes it."""

    def __init__(self, posterior: ClosingPosterior, data: Record) -> None:
        self._posterior, self._data = posterior, data

    def __reduce__(self) -> tuple[Any, ...]:
        return ClosingFit, (self._posterior, self._data)

    @property
    def data(self) -> Any:
        """The record that was observed."""
        return self._data

    @property
    def seed(self) -> int:
        """The seed of the draws. Give it again to repeat the results."""
        return self._posterior.seed

    @property
    def diagnostics(self) -> Diagnostics:
        """Whether the sampler converged, with the figures behind that, as `Diagnostics`."""
        return self._posterior.diagnostics

    @property
    def priors(self) -> Priors:
        """The prior or fixed value of each parameter that takes one from you."""
        return Priors(self._posterior.model.priors)

    @cached_property
    def model(self) -> "pm.Model":
        """The PyMC model, as the factory builds it."""
        return build(self._posterior.model, self._data)

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws and the closings, as the ``xarray.DataTree`` that ArviZ's functions take."""
        model, dims = self._posterior.model, DIMENSIONS[OBSERVED]
        observed = {
            OBSERVED: model.closings.counts.astype(int),
            "exposure": model.closings.exposure,
        }
        table = xr.Dataset(
            {name: (dims, values) for name, values in observed.items()},
            {dim: model.coordinates[dim] for dim in dims},
        )
        return xr.DataTree.from_dict({"posterior": self._posterior.draws(), "observed_data": table})

    def summary(self) -> pd.DataFrame:
        """Return a DataFrame of each parameter's mean, spread, 90 % interval and convergence.

        ``log_hazard`` is the log of the daily rate at which a bug of that many days is closed.
        """
        draws = self._posterior.draws().drop_vars(["age_step", "pace_shock"])
        return summarise(draws, by_label=True)

    def save(self, path: PathLike) -> None:
        """Write the fit to one NetCDF file, which `bayes_srgm.load` and ArviZ can open.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced.
        """
        save_closing(self._posterior, self._data, path)

    def _panel(self) -> Panel:
        closed = int(self._posterior.model.closings.counts.sum())
        title = f"Fit of the time to close a bug, to {closed:,} closings"
        remarks = [doubt.text for doubt in self._posterior.doubts]
        return Panel(title, summary_cells(self.summary()), remarks)


def closing_fit_from(built: Built, idata: xr.DataTree, seed: int) -> ClosingFit:
    """Return the fit that has NUTS's draws, and warn if those did not converge."""
    draws = idata["posterior"].to_dataset()
    posterior = ClosingPosterior.of_draws(built.closing, draws, diagnose_tree(idata), seed)
    return Doubted(ClosingFit(posterior, built.data), posterior.doubts).announced()


def closing_posterior_of(fit: ClosingFit) -> ClosingPosterior:
    """Return the value behind a fit of the time to close."""
    return fit._posterior  # noqa: SLF001


def forecast_backlog(
    source: Forecaster | ClosingFit | Record,
    *,
    closing: ClosingFit | None = None,
    seed: Seed = None,
    cores: int | None = None,
    progress: bool = True,
) -> Backlog:
    """Forecast the open bugs: how fast they are closed, and how many new ones join them.

    The time to close a bug is learned from the last year of the record, by the bug's age and
    priority. A table of finds and fixes will do too, but then all bugs are taken to be alike.

    Parameters
    ----------
    source : Comparison, Fit, ClosingFit, FailureCounts or FailureTimes
        The forecast of the bugs to be found. A record, or that of a `ClosingFit`, is first given to
        `compare`. It must say when bugs were closed, as one read from a tracker's export does.
    closing : ClosingFit, optional
        Your own fit of `models.time_to_close` to the same record.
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
    if isinstance(source, ClosingFit):
        closing, chosen = closing or source, source.seed if chosen is None else chosen
        source = source.data
    if not isinstance(closing, ClosingFit | None):
        raise TypeError(
            f"closing must be a fit of models.time_to_close, not {type(closing).__name__}."
        )
    if not isinstance(source, Forecaster):
        Tracker(require_record(source)).require_closing_dates()
        source = compare(source, seed=chosen, cores=cores, progress=progress)
    fitted = None if closing is None else closing_posterior_of(closing)
    paths = BacklogPaths.of(predictive_of(source), chosen, fitted)
    return Doubted(Backlog(paths), (*weigh_export(source.data), *paths.doubts)).announced()
