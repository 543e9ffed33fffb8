"""The fit of a model that has several records."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NoReturn

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.display import Panel, Shown, summary_cells
from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm._core.files import PathLike
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm.errors import unknown
from bayes_srgm.inference.criteria import Scores, every_pareto_k, score_blocks
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.inference.pooled_draws import PooledDraws
from bayes_srgm.inference.posterior import Joint
from bayes_srgm.inference.to_arviz import joint_predictive_tree, joint_tree_of, summarise
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.prediction.summed import doubts_about_totals, predictive_of_sum
from bayes_srgm.results.fit import Fit, fit_of
from bayes_srgm.storage.posteriors import save

if TYPE_CHECKING:
    import pymc as pm
    from arviz_stats.utils import ELPDData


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

    def predictive(self, one_step: bool = True) -> xr.DataTree:
        """Return a new `idata` with prior and predictive draws, as `Fit.predictive` does.

        Each record has a variable of its own. A fit from a file has no draws from its priors.

        Parameters
        ----------
        one_step : bool
            Whether each simulated observation follows on from the real ones before it.

        Returns
        -------
        xarray.DataTree
            The draws for ArviZ.
        """
        tree, doubts = joint_predictive_tree(self._joint, one_step)
        announce(doubts)
        return tree

    def loo(self, by: Literal["observation", "group"] = "observation") -> "ELPDData":
        """Return the leave-one-out score of all the records, as `Fit.loo` does for one.

        Parameters
        ----------
        by : {"observation", "group"}
            What to leave out. "observation" scores more of the same groups, to set beside the sum
            of separate fits' `Fit.loo`. "group" scores a new group, to set beside the sum of their
            `Fit.log_evidence`.

        Returns
        -------
        arviz_stats.ELPDData
            ArviZ's result. Its ``elpd`` is the score, and higher is better.
        """
        scores, find_every_k = self._scores(by)
        if unreliable := scores.unreliable.size:
            text = (
                f"LOO is unreliable: Pareto k exceeds {scores.good_k:.2f} for {unreliable} of the "
                f"{scores.held_out.size} {by}s. The result's pareto_k shows which."
            )
            announce([Doubt("pareto_k", text)])
        result = replace(scores, pareto_k=find_every_k()).loo()
        result.warning = bool(unreliable)
        return self._labelled(result, by)

    def waic(self, by: Literal["observation", "group"] = "observation") -> "ELPDData":
        """Return the widely applicable information criterion (WAIC), on the scale of `loo`.

        Parameters
        ----------
        by : {"observation", "group"}
            What counts as one point, as for `loo`.

        Returns
        -------
        arviz_stats.ELPDData
            ArviZ's result. Its ``elpd`` is the score, and higher is better.
        """
        result = self._scores(by)[0].waic()
        if result.warning:
            text = f"WAIC is unreliable, as one {by} sways it. Prefer loo()."
            announce([Doubt("waic_unreliable", text)])
        return self._labelled(result, by)

    def _scores(self, by: str) -> tuple[Scores, Callable[[], Array]]:
        """Return the scores, and what finds Pareto k even where the weights needed no smoothing."""
        posteriors = list(self._joint.posteriors.values())
        if by == "observation":
            scores = Scores.joined([own.scores for own in posteriors])
            return scores, lambda: np.concatenate([own.every_pareto_k for own in posteriors])
        if by != "group":
            raise unknown("value of by:", by, ["observation", "group"])
        terms = self._log_likelihood_by_group
        scores = score_blocks([terms], np.ones(terms.shape[1], int), 1.0)
        return scores, lambda: every_pareto_k([terms], 1.0)

    @cached_property
    def _log_likelihood_by_group(self) -> Array:
        if pooled := PooledDraws.of(self._joint):
            return pooled.log_likelihood_by_group()
        return np.array([p.spec.log_likelihood(p.params) for p in self._joint.posteriors.values()])

    def _labelled(self, result: "ELPDData", by: str) -> "ELPDData":
        """Give each pointwise value its group's name."""
        sizes = [own.spec.observed.size for own in self._joint.posteriors.values()]
        names = np.repeat(list(self), 1 if by == "group" else sizes)
        for field in ("elpd_i", "pareto_k"):
            if (values := getattr(result, field, None)) is not None:
                values = values.assign_coords(group=("observation", names))
                if by == "group":
                    values = values.swap_dims(observation="group").drop_vars("observation")
                setattr(result, field, values)
        return result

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


def joint_of(face: JointFit) -> Joint:
    """Return the value behind a joint fit."""
    return face._joint  # noqa: SLF001


def joint_fit_of(joint: Joint) -> JointFit:
    """Return the public face of a joint posterior."""
    face = JointFit.__new__(JointFit)
    face.__setstate__(joint)
    return face
