"""The fit of a model that has several records."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn

import pandas as pd
import xarray as xr

from bayes_srgm._core.display import Panel, Shown, summary_cells
from bayes_srgm._core.doubts import announce
from bayes_srgm._core.files import PathLike
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm.errors import unknown
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.inference.posterior import Joint
from bayes_srgm.inference.to_arviz import joint_tree_of, summarise
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.prediction.summed import doubts_about_totals, predictive_of_sum
from bayes_srgm.results.fit import Fit, fit_of
from bayes_srgm.storage.posteriors import save

if TYPE_CHECKING:
    import pymc as pm


class JointFit(Forecaster, Shown, Mapping[str, Fit]):
    """The fit of a model that has several records: a mapping from their names to each `Fit`.

    `fit` makes one. The fits share the model's draws in the same order, so their answers can be
    added or compared draw by draw. The joint fit itself answers every question and decision for the
    sum of its records. Call the class yourself only to adopt draws from another sampler.

    Parameters
    ----------
    model : pymc.Model
        A model from `models.pooled`, or your own with records from `models.observe`.
    idata : xarray.DataTree
        Draws that you sampled from it yourself, as ``pm.sample`` returns them.
    seed : int
        The seed for predictions.
    """

    def __init__(self, model: "pm.Model", idata: xr.DataTree, *, seed: Seed = 0) -> None:
        from bayes_srgm.inference.from_pymc.posteriors import adopt_joint

        self.__setstate__(adopt_joint(model, idata, resolve_seed(seed)))
        announce(self._joint.doubts)

    def __getstate__(self) -> Joint:
        return self._joint

    def __setstate__(self, joint: Joint) -> None:
        self._joint = joint
        self._fits = {name: fit_of(posterior) for name, posterior in joint.posteriors.items()}

    @cached_property
    def _predictive(self) -> Predictive:  # type: ignore[override]
        """Not every set of records has a sum, so it is made only when it is asked about."""
        return predictive_of_sum(self._predictives, self.seed)

    @property
    def _predictives(self) -> dict[str, Predictive]:
        return {name: predictive_of(fit) for name, fit in self.items()}

    def _check_takes_covariates(self) -> NoReturn:
        raise ValueError(
            "Covariates belong to each record, and not to their sum. Plan them for one at a time, "
            f"as in fit[{next(iter(self))!r}].given(covariates=...), and add the draws."
        )

    def __getitem__(self, name: str) -> Fit:
        if str(name) not in self._fits:
            raise KeyError(str(unknown("record", name, self._fits)))
        return self._fits[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def seed(self) -> int:
        """The seed of every random draw. Give it again to repeat the results."""
        return self._joint.seed

    @property
    def diagnostics(self) -> Diagnostics:
        """Whether the sampler converged for the model as a whole, as `Diagnostics`."""
        return self._joint.diagnostics

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws of the model's own variables for ArviZ, with each record's log-likelihood."""
        return joint_tree_of(self._joint)

    @property
    def notes(self) -> list[str]:
        """Every reason to doubt this fit, in words."""
        return [doubt.text for doubt in self._joint.doubts + doubts_about_totals(self._predictives)]

    def summary(self) -> pd.DataFrame:
        """Return a DataFrame of each variable's mean, spread, 90 % interval and convergence."""
        return summarise(self._joint.groups["posterior"], by_label=True)

    def save(self, path: PathLike) -> None:
        """Write the draws and every record to one NetCDF file, which `bayes_srgm.load` opens.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced.
        """
        added = {
            name: node.to_dataset()
            for name, node in self.idata.children.items()
            if name != "log_likelihood"
        }
        save(replace(self._joint, groups=added | dict(self._joint.groups)), path)

    def _panel(self) -> Panel:
        records = ", ".join(f"{name} ({fit.name})" for name, fit in self.items())
        if len(self) > 2 and len(models := {fit.name for fit in self.values()}) == 1:
            records = f"{models.pop()} to {len(self)} records"
        return Panel(f"Joint fit of {records}", summary_cells(self.summary()), self.notes)


def joint_fit_of(joint: Joint) -> JointFit:
    """Return the public face of a joint posterior."""
    face = JointFit.__new__(JointFit)
    face.__setstate__(joint)
    return face
