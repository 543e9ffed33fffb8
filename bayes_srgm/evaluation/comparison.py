"""Several fits of one record, with the weights by which their answers are averaged."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm.curves import Curve
from bayes_srgm.display import Panel, Shown
from bayes_srgm.evaluation import weights
from bayes_srgm.files import PathLike
from bayes_srgm.inference import storage
from bayes_srgm.inference.criteria import Scores
from bayes_srgm.inference.mixture import resample
from bayes_srgm.prediction import determinacy
from bayes_srgm.prediction.fit import Fit
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.prediction.mixed_future import Component
from bayes_srgm.records.failures import Record
from bayes_srgm.work import in_threads, stream

# With more weight than this on models that cannot tell N, the comparison cannot either.
_MOST_UNDETERMINED = 0.5


class Comparison(Forecaster, Shown):
    """Fits of one record. It answers what a fit does, each draw coming from one of the models.

    :func:`bayes_srgm.compare` makes one. Questions about all the faults that remain are answered
    by the models that have a ceiling; ``unbounded_weight`` is what that leaves out.

    Attributes
    ----------
    criterion
        What the weights come from.
    """

    data: Record

    def __init__(
        self,
        fits: Mapping[str, Fit],
        seed: int,
        criterion: str,
        scores: Mapping[str, Mapping[str, float]],
        failed: Mapping[str, str],
        cores: int = 1,
    ) -> None:
        self._fits, self._failed, self._cores = dict(fits), dict(failed), cores
        self._columns = {column: dict(values) for column, values in scores.items()}
        self.data, self.seed, self.criterion = next(iter(fits.values())).data, seed, criterion
        self._shape = max((fit._shape for fit in fits.values()), key=np.prod)

    @property
    def fits(self) -> Mapping[str, Fit]:
        """Each model's fit, by name."""
        return MappingProxyType(self._fits)

    @property
    def failed(self) -> Mapping[str, str]:
        """The error of each model that could not be fitted, by name."""
        return MappingProxyType(self._failed)

    @property
    def weights(self) -> pd.Series:
        """Each model's share of the draws in an answer."""
        return pd.Series(self._columns["weight"], name="weight")

    @property
    def unbounded_weight(self) -> float:
        """The weight on curves that have no ceiling."""
        return float(sum(w for name, w in self.weights.items() if not self._fits[name].bounded))

    @property
    def table(self) -> pd.DataFrame:
        """One row for each model, the weightiest first.

        Scores are on the log scale, where higher is better. ``high_pareto_k`` counts the
        observations at which LOO is unreliable.
        """
        return self._table.copy()

    @property
    def notes(self) -> list[str]:
        """Every reason to doubt the comparison's answers, in words."""
        notes = self._failures()
        for fit in self._fits.values():
            notes += fit._convergence_doubts() + fit._doubts_about_priors()
        return notes + self._doubts_about_total()

    def save(self, path: PathLike) -> None:
        """Write every fit to one NetCDF file, which :func:`bayes_srgm.load` and ArviZ open."""
        arrays, record = storage.pack_record(self.data)
        groups, models = {"record": arrays}, []
        for number, (name, fit) in enumerate(self._fits.items()):
            place, (own, packed) = f"model_{number}", fit._pack()
            groups |= {f"{place}/{key}": group for key, group in own.items()}
            scores = {column: values[name] for column, values in self._columns.items()}
            models.append({"name": name, "group": place, "scores": scores, "fit": packed})
        description = {
            "models": models,
            "failed": [{"name": name, "error": error} for name, error in self._failed.items()],
            "seed": self.seed,
            "criterion": self.criterion,
        }
        storage.write(path, groups, {"record": record, "comparison": description})

    @classmethod
    def _unpack(
        cls,
        tree: xr.DataTree,
        description: Mapping[str, Any],
        data: Record,
        curves: Iterable[Curve],
    ) -> Self:
        models = {model["name"]: model for model in description["models"]}
        fits = {
            name: Fit._unpack(tree.children[model["group"]], model["fit"], data, curves)
            for name, model in models.items()
        }
        scores = {
            column: {name: model["scores"][column] for name, model in models.items()}
            for column in description["models"][0]["scores"]
        }
        failed = {failure["name"]: failure["error"] for failure in description["failed"]}
        return cls(fits, description["seed"], description["criterion"], scores, failed)

    @cached_property
    def _table(self) -> pd.DataFrame:
        scores = shared_scores(self._fits, self._cores)
        loo = {name: own.loo() for name, own in scores.items()}
        rows = {
            name: {
                "elpd_loo": loo[name].elpd,
                "se_loo": loo[name].se,
                "p_loo": loo[name].p,
                "high_pareto_k": scores[name].unreliable.size,
                "elpd_waic": scores[name].waic().elpd,
                "stacking_weight": stacked,
                "bounded": self._fits[name].bounded,
                "r_hat": self._fits[name].diagnostics.r_hat,
                "ess": np.floor(self._fits[name].diagnostics.ess),
            }
            for name, stacked in weights.stacking(scores).items()
        }
        table = pd.DataFrame(self._columns).join(pd.DataFrame.from_dict(rows, orient="index"))
        return table.sort_values("weight", ascending=False, kind="stable").rename_axis("model")

    def _components(self, bounded_only: bool = False) -> list[Component]:
        shares, fits = self.weights.to_numpy(), list(self._fits.values())
        bounded = np.array([fit.bounded for fit in fits])
        if bounded_only and (shares * bounded).any():
            shares = shares * bounded
        rng = stream(self.seed, "averaging")
        source = rng.permutation(resample(shares, int(np.prod(self._shape)), rng))
        components = []
        for index in np.unique(source):
            fit, columns = fits[index], np.flatnonzero(source == index)
            draws = np.resize(rng.permutation(np.prod(fit._shape)), columns.size)
            params = {name: values[draws] for name, values in fit._params.items()}
            components.append(Component(fit._spec.process, params, columns))
        return components

    def _weight_without_ceiling(self) -> float:
        return self.unbounded_weight

    def _failures(self) -> list[str]:
        return [f"{name} failed, and is left out. {error}" for name, error in self._failed.items()]

    def _doubts_about_total(self) -> list[str]:
        undetermined = sum(
            weight
            for name, weight in self.weights.items()
            if not self._fits[name].bounded or self._fits[name]._reason_undetermined
        )
        if undetermined <= _MOST_UNDETERMINED:
            return []
        reason = (
            f"{100 * undetermined:.0f} % of the weight is on curves whose ceiling they leave open "
            "or that have none"
        )
        return [determinacy.explain(reason)]

    def _panel(self) -> Panel:
        table, remarks = self._table, []
        shown = [*self._columns, "elpd_loo", "elpd_waic", "stacking_weight", "high_pareto_k"]
        if self.unbounded_weight:
            remarks.append(
                f"{100 * self.unbounded_weight:.0f} % of the weight is on curves with no ceiling; "
                "counts of remaining faults come from the others."
            )
        if (shared := weights.shared_count(self._fits)) < max(
            fit._spec.observed.size for fit in self._fits.values()
        ):
            remarks.append(
                f"Scores are for the last {shared} intervals, which all models describe."
            )
        title = f"Comparison of {len(table)} models on {self.data._headline()}"
        rounded = table[shown].round(1).assign(**table[["weight", "stacking_weight"]].round(3))
        return Panel(title, rounded.rename_axis(None), remarks + self.notes)


def shared_scores(fits: Mapping[str, Fit], cores: int = 1) -> dict[str, Scores]:
    """Return each fit's pointwise scores on the observations that all of them describe."""
    shared = weights.shared_count(fits)
    scores = in_threads(lambda fit: fit._scores.last(shared), list(fits.values()), cores)
    return dict(zip(fits, scores, strict=True))
