"""Several fits of one record, with the weights by which their answers are averaged."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import pandas as pd

from bayes_srgm._core.display import Panel, Shown, TextTable, score_cells
from bayes_srgm._core.doubts import Doubted
from bayes_srgm._core.files import PathLike
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm._core.threads import resolve_cores
from bayes_srgm.errors import check_draws
from bayes_srgm.evaluation.candidates import (
    Models,
    SharedPriors,
    as_total,
    candidates,
    check_same_record,
    with_ending,
    with_priors,
    with_total,
)
from bayes_srgm.evaluation.ensemble import Ensemble
from bayes_srgm.evaluation.fit_all import fit_all
from bayes_srgm.evaluation.history import History
from bayes_srgm.evaluation.weights import check_criterion, shared_count
from bayes_srgm.inference.sampling import DRAWS
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.priors.prior import Prior
from bayes_srgm.records.failures import Record, headline, require_record
from bayes_srgm.records.releases import Releases, earlier_releases
from bayes_srgm.results.fit import Fit, fit_of, posterior_of, posterior_to_save
from bayes_srgm.storage.posteriors import save


class Comparison(Forecaster, Shown):
    """Several models fitted to one record, whose answers are averaged. `compare` makes one.

    It answers the same questions as a `Fit`. Each draw of an answer comes from one of the models,
    in proportion to their `weights`. Print it to see the weights and the scores.

    Some curves have no ceiling, which means that their faults never run out. Questions about all
    the faults that remain are answered by the other models, and `unbounded_weight` is the weight
    that this leaves out.
    """

    def __init__(self, ensemble: Ensemble, own_fits: Iterable[Fit] = ()) -> None:
        super().__init__(ensemble.predictive)
        self._ensemble = ensemble
        faces = {posterior_of(fit): fit for fit in own_fits}
        self._fits = {name: faces.get(p) or fit_of(p) for name, p in ensemble.posteriors.items()}

    @property
    def criterion(self) -> str:
        """How the models were weighted: the ``criterion`` that `compare` was given."""
        return self._ensemble.criterion

    @property
    def fits(self) -> Mapping[str, Fit]:
        """Each model's fit, by name."""
        return MappingProxyType(self._fits)

    @property
    def failed(self) -> Mapping[str, str]:
        """The error of each model that could not be fitted, by name."""
        return MappingProxyType(self._ensemble.failed)

    @property
    def weights(self) -> pd.Series:
        """Each model's share of the draws in an answer."""
        return pd.Series(self._ensemble.weights, name="weight")

    @property
    def unbounded_weight(self) -> float:
        """The total weight of the models that have no ceiling, whose faults never run out."""
        return self._predictive.unbounded_weight

    @property
    def table(self) -> pd.DataFrame:
        """A DataFrame of each model's weight and scores, with the greatest weight first.

        ``log_evidence``, ``elpd_loo`` and ``elpd_waic`` are scores on the log scale, where higher
        is better. ``high_pareto_k`` counts the observations at which the leave-one-out score is
        unreliable, and ``r_hat`` and ``ess`` are as in `Diagnostics`.
        """
        return TextTable(self._ensemble.table, copy=True)

    @property
    def history(self) -> pd.DataFrame | None:
        """A DataFrame with a row for each earlier release, or None if none was given.

        ``total`` is the release's ``failures`` plus those still to come, with a 90 % interval from
        ``lower`` to ``upper``. ``rise`` is the time that it takes to go from a tenth of that total
        to half, and ``span`` from a tenth to nine tenths, in this record's unit.
        """
        history = self._ensemble.history
        return TextTable(history.table(self.data)) if history else None

    @property
    def history_weight(self) -> float:
        """The share of the answers that assumes this release is like the earlier ones.

        It is at most 7/8, and 0 if no earlier release was given.
        """
        informed = self._ensemble.informed
        return informed.share if informed else 0.0

    def without_history(self) -> "Comparison":
        """Return the `Comparison` without its earlier releases. Nothing is fitted again."""
        return Comparison(replace(self._ensemble, history=None), self._fits.values())

    @property
    def notes(self) -> list[str]:
        """Every reason to doubt the comparison's answers, in words."""
        return [doubt.text for doubt in self._ensemble.doubts + self._predictive.total_doubts]

    def save(self, path: PathLike) -> None:
        """Write every fit to one NetCDF file, which `bayes_srgm.load` and ArviZ can open.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced.
        """
        posteriors = {name: posterior_to_save(fit) for name, fit in self._fits.items()}
        save(replace(self._ensemble, posteriors=posteriors), path)

    def _panel(self) -> Panel:
        table, remarks = self._ensemble.table, self._predictive.assumptions
        if self.unbounded_weight >= 0.005:
            remarks.append(
                f"{100 * self.unbounded_weight:.0f} % of the weight is on models in which faults "
                "never run out; counts of remaining faults come from the others."
            )
        remarks += filter(None, [self._predictive.assumed_ending])
        if history := self._ensemble.history:
            remarks.append(
                f"{100 * self.history_weight:.0f} % of the weight is on this release being like "
                f"{', '.join(history.releases)}."
            )
        posteriors = self._ensemble.posteriors
        shared = shared_count(posteriors)
        if shared < max(posterior.spec.observed.size for posterior in posteriors.values()):
            remarks.append(
                f"Scores are for the last {shared} intervals, which all models describe."
            )
        title = f"Comparison of {len(table)} model{'s' * (len(table) > 1)} on {headline(self.data)}"
        return Panel(title, score_cells(table), remarks + self.notes)


def compare(
    data: Record,
    models: Models = None,
    *,
    priors: SharedPriors = None,
    total: Prior | None = None,
    history: Releases = None,
    ending: str | None = None,
    criterion: str = "forecast",
    seed: Seed = None,
    draws: int = DRAWS,
    cores: int | None = None,
    progress: bool = True,
) -> Comparison:
    """Fit several models to one record, score them, and average their answers.

    This is the usual way to get a forecast. If a model cannot be fitted, it is reported in a
    warning and in `Comparison.failed`, and the others are kept.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        The record of failures.
    models : list or mapping, optional
        The models, with names of your own if it is a mapping. Each is a name such as
        "nhpp/delayed_s", a `Curve` (used with `models.nhpp`), a PyMC model from
        ``bayes_srgm.models``, a `Fit`, or a function from a record to a model. By default, a set
        that was chosen because it forecasts real projects well.
    priors : mapping, optional
        A prior or a fixed value by parameter name, such as ``{"beta": Prior.between(0.01, 0.1)}``,
        for every model that has that parameter. To reach one model alone, put such a mapping under
        that model's name.
    total : Prior, optional
        What you believe about the total number of faults, found and not yet found, such as
        ``Prior.between(400, 650)``. Unlike a prior for ``N``, it means the same in every model.
    history : list or mapping of records, optional
        Earlier releases, finished or not. Their numbers of faults and the speed at which those were
        found inform every answer, as far as they agree with each other and with this record. The
        single fits in `Comparison.fits` do not use them.
    ending : {"superseded", "continuing"}, optional
        How the failures will end, if you know. A release is "superseded" when its users or testers
        move on to the next, and its reports then stop soon. It is "continuing" when testing or use
        goes on as before, which finds more and takes longer. By default the record weighs both.
    criterion : {"forecast", "evidence", "loo", "waic", "lfo", "equal"}
        How to weight the models. "evidence" is Bayes' rule. "forecast" spreads the weight more
        widely than that, and starts the default models from weights learned on real projects. "loo"
        and "waic" give the stacking weights for those scores. "lfo" (leave future out) refits each
        model five times on the past alone, and weights it by how well it forecast, which adds the
        column ``elpd_lfo``. "equal" gives all the same weight.
    seed : int, optional
        The seed for every random draw. By default a new one, kept as `Comparison.seed`.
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
    Comparison
        The fits and their weights. Ask it questions, or give it to a decision or a plot.
    """
    arguments = (priors, total, history, ending, criterion, seed, draws, cores, progress)
    return run_comparison(data, models, *arguments).announced()


def run_comparison(
    data: Record,
    models: Models = None,
    priors: SharedPriors = None,
    total: Prior | None = None,
    history: Releases = None,
    ending: str | None = None,
    criterion: str = "forecast",
    seed: Seed = None,
    draws: int = DRAWS,
    cores: int | None = None,
    progress: bool = True,
) -> Doubted[Comparison]:
    data, seed, cores = require_record(data), resolve_seed(seed), resolve_cores(cores)
    draws, (models, own_fits) = check_draws(draws), unwrap_fits(models)
    entrants = with_ending(with_priors(candidates(models, data), priors, data), ending)
    check_same_record(entrants, data)
    earlier = earlier_releases(history, data)
    belief = None if total is None else as_total(total, data)
    entrants = with_total(entrants, belief, data) if belief else entrants
    ensemble = fit_all(data, entrants, check_criterion(criterion), seed, draws, cores, progress)
    ensemble = ensemble.believing(belief) if belief else ensemble
    if earlier:
        ensemble = ensemble.after(History.of(earlier, data, seed, progress))
    return Doubted(Comparison(ensemble, own_fits), ensemble.doubts)


def ensemble_of(study: Comparison) -> Ensemble:
    """Return the value behind a comparison."""
    return study._ensemble  # noqa: SLF001


def unwrap_fits(models: Any) -> tuple[Models, list[Fit]]:
    """Return the models with each fit replaced by its posterior, and those fits."""
    fits = []

    def unwrap(model: Any) -> Any:
        if not isinstance(model, Fit):
            return model
        fits.append(model)
        return posterior_of(model)

    if isinstance(models, Mapping):
        return {name: unwrap(model) for name, model in models.items()}, fits
    if isinstance(models, Iterable) and not isinstance(models, str):
        return [unwrap(model) for model in models], fits
    return unwrap(models), fits
