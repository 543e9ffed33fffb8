"""Several fits of one record, with the weights by which their answers are averaged."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import pandas as pd

from bayes_srgm.display import Panel, Shown
from bayes_srgm.errors import announce
from bayes_srgm.evaluation.candidates import Models, candidates, check_same_record
from bayes_srgm.evaluation.contest import run_contest
from bayes_srgm.evaluation.ensemble import Ensemble
from bayes_srgm.evaluation.history import History
from bayes_srgm.evaluation.shared_priors import SharedPriors, as_total, with_priors, with_total
from bayes_srgm.evaluation.weights import check_criterion, shared_count
from bayes_srgm.files import PathLike
from bayes_srgm.inference.infer import DRAWS
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.priors.prior import Prior
from bayes_srgm.records.failures import Record, headline, require_record
from bayes_srgm.records.releases import Releases, earlier_releases
from bayes_srgm.results.fit import Fit, fit_of, posterior_of, posterior_to_save
from bayes_srgm.storage.posteriors import save
from bayes_srgm.work import Seed, positive_whole, resolve_cores, resolve_seed


class Comparison(Forecaster, Shown):
    """Fits of one record. It answers what a fit does, each draw coming from one of the models.

    :func:`bayes_srgm.compare` makes one. Questions about all the faults that remain are answered
    by the models that have a ceiling; ``unbounded_weight`` is what that leaves out.
    """

    def __init__(self, ensemble: Ensemble, own_fits: Iterable[Fit] = ()) -> None:
        super().__init__(ensemble.outlook)
        self._ensemble = ensemble
        faces = {posterior_of(fit): fit for fit in own_fits}
        self._fits = {name: faces.get(p) or fit_of(p) for name, p in ensemble.posteriors.items()}

    @property
    def criterion(self) -> str:
        """What the weights come from."""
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
        """The weight on curves that have no ceiling."""
        return self._outlook.unbounded_weight

    @property
    def table(self) -> pd.DataFrame:
        """One row for each model, the weightiest first.

        Scores are on the log scale, where higher is better. ``high_pareto_k`` counts the
        observations at which LOO is unreliable.
        """
        return self._ensemble.table.copy()

    @property
    def history(self) -> pd.DataFrame | None:
        """One row for each earlier release; None if there are none.

        ``total`` is its ``failures`` and those still to come, with a 90 % interval from ``lower``
        to ``upper``. ``rise`` is the time from a tenth of the total to half, in this record's unit.
        """
        history = self._ensemble.history
        return history.table(self.data) if history else None

    @property
    def history_weight(self) -> float:
        """The weight on this release being like the earlier ones, which is at most 7/8."""
        informed = self._ensemble.informed
        return informed.verdict.share if informed else 0.0

    def without_history(self) -> "Comparison":
        """Return the comparison from the record alone. Nothing is fitted again."""
        return Comparison(replace(self._ensemble, history=None), self._fits.values())

    @property
    def notes(self) -> list[str]:
        """Every reason to doubt the comparison's answers, in words."""
        return [doubt.text for doubt in self._ensemble.doubts + self._outlook.total_doubts]

    def save(self, path: PathLike) -> None:
        """Write every fit to one NetCDF file, which :func:`bayes_srgm.load` and ArviZ open."""
        posteriors = {name: posterior_to_save(fit) for name, fit in self._fits.items()}
        save(replace(self._ensemble, posteriors=posteriors), path)

    def _panel(self) -> Panel:
        table, remarks = self._ensemble.table, self._outlook.assumptions
        shown = [
            *self._ensemble.columns,
            "elpd_loo",
            "elpd_waic",
            "stacking_weight",
            "high_pareto_k",
        ]
        if self.unbounded_weight:
            remarks.append(
                f"{100 * self.unbounded_weight:.0f} % of the weight is on curves with no ceiling; "
                "counts of remaining faults come from the others."
            )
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
        title = f"Comparison of {len(table)} models on {headline(self.data)}"
        rounded = table[shown].round(1).assign(**table[["weight", "stacking_weight"]].round(3))
        return Panel(title, rounded.rename_axis(None), remarks + self.notes)


def compare(
    data: Record,
    models: Models = None,
    *,
    priors: SharedPriors = None,
    total: Prior | None = None,
    history: Releases = None,
    criterion: str = "forecast",
    seed: Seed = None,
    draws: int = DRAWS,
    cores: int | None = None,
    progress: bool = True,
) -> Comparison:
    """Fit several models to one record, score them, and average their answers.

    A model that fails is reported with a warning and in ``failed``; the rest are kept.

    Parameters
    ----------
    data
        The record of failures.
    models
        A list, or a mapping from your own names. Each model is a name such as "nhpp/delayed_s",
        a :class:`Curve` (for the NHPP), a model from ``bayes_srgm.models``, a :class:`Fit`, or a
        function from a record to a model. By default, a set chosen to forecast well.
    priors
        Priors or fixed values by parameter, each for every model that has that parameter:
        ``{"beta": Prior.between(0.01, 0.1)}``. Under a model's name, a mapping for it alone.
    total
        What you believe of the number of faults, found and not yet found, such as
        ``Prior.between(400, 650)``. Unlike a prior for N, it means the same in every model.
    history
        Records of earlier releases, finished or not, as a list or a mapping from their names.
        Their sizes and paces inform every answer, as far as they agree with each other and with
        this record. The single ``fits`` stay those of the record alone.
    criterion
        Where the weights come from. "forecast" softens the evidence, and starts the default
        models from weights learned on real projects. "evidence" is Bayes' rule. "loo" and "waic"
        stack those scores. "lfo" refits five times on the past alone, adds the column
        ``elpd_lfo``, and softens that. "equal" does not weigh.
    seed, draws, cores, progress
        As for :func:`bayes_srgm.fit`.
    """
    data, seed, cores = require_record(data), resolve_seed(seed), resolve_cores(cores)
    draws, (models, own_fits) = positive_whole("draws", draws, 50), unwrap_fits(models)
    entrants = with_priors(candidates(models, data), priors, data)
    check_same_record(entrants, data)
    earlier = earlier_releases(history, data)
    belief = None if total is None else as_total(total, data)
    entrants = with_total(entrants, belief, data) if belief else entrants
    ensemble = run_contest(data, entrants, check_criterion(criterion), seed, draws, cores, progress)
    ensemble = ensemble.believing(belief) if belief else ensemble
    if earlier:
        ensemble = ensemble.after(History.of(earlier, data, seed, progress))
    announce(ensemble.doubts)
    return Comparison(ensemble, own_fits)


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
