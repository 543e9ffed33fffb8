"""A model with its posterior draws."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm._core.arrays import log_sum_exp
from bayes_srgm._core.display import Panel, Shown, summary_cells
from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm._core.files import PathLike
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm.curves.catalogue import unified
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.to_arviz import predictive_tree, summarise, tree_of
from bayes_srgm.models.spec import Priors
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.records.failures import headline
from bayes_srgm.storage.posteriors import save

if TYPE_CHECKING:
    import pymc as pm
    from arviz_stats.utils import ELPDData


class Fit(Forecaster, Shown):
    """One model fitted to one record. `fit` makes one.

    It holds draws from the posterior: sets of parameter values that are plausible given the data.
    Print it to see the parameters, or ask it about the future. Call the class yourself only to
    adopt draws from another sampler.

    Parameters
    ----------
    model : pymc.Model
        A model from ``bayes_srgm.models``, or your own with one record from `models.observe`.
    idata : xarray.DataTree
        Draws that you sampled from it yourself, as ``pm.sample`` returns them.
    seed : int
        The seed for predictions.
    """

    def __init__(self, model: "pm.Model", idata: xr.DataTree, *, seed: Seed = 0) -> None:
        from bayes_srgm.inference.from_pymc.posteriors import adopt

        posterior, doubts = adopt(model, idata, resolve_seed(seed))
        self.__setstate__({"_posterior": posterior})
        announce(doubts + posterior.doubts)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key in ("_posterior", "idata")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._posterior: Posterior = state["_posterior"]
        super().__init__(Predictive.of(self._posterior))

    @property
    def diagnostics(self) -> Diagnostics:
        """Whether the sampler converged, with the figures behind that, as `Diagnostics`."""
        return self._posterior.diagnostics

    @property
    def name(self) -> str:
        """The process and the curve, such as "nhpp/exponential"."""
        return self._posterior.name

    @property
    def bounded(self) -> bool:
        """Whether the model has a ceiling, and so a finite number of faults."""
        return self._posterior.bounded

    @property
    def priors(self) -> Priors:
        """Each parameter's prior or fixed value, as a mapping that prints as a table.

        A parameter that your own model supplied to ``observe`` is not listed.
        """
        return self._posterior.spec.priors_in_force

    @cached_property
    def model(self) -> "pm.Model":
        """The PyMC model."""
        from bayes_srgm.models.graph.pymc_model import standalone

        kept = self._posterior.model
        return standalone(self._posterior.whole_spec("rebuild it")) if kept is None else kept

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws, as the ``xarray.DataTree`` that ArviZ's functions take.

        It includes the log prior, and the log-likelihood of each observation unless that would be
        huge.
        """
        return tree_of(self._posterior)

    def predictive(self, one_step: bool = True) -> xr.DataTree:
        """Return a new `idata` with prior, prior predictive and posterior predictive draws.

        ``az.plot_prior_posterior``, ``az.plot_ppc_dist`` and ``az.loo_pit`` need those. For a long
        record the draws are thinned, to five million values in a group.

        Parameters
        ----------
        one_step : bool
            If true, each simulated observation follows on from the real ones before it, as
            ``az.loo_pit`` needs. If false, whole new records are simulated.

        Returns
        -------
        xarray.DataTree
            The draws for ArviZ.
        """
        tree, doubts = predictive_tree(self._posterior, one_step)
        announce(doubts)
        return tree

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood: how probable the model and its priors made the data.

        It covers all the model's observations, other records included. If the draws came from
        another sampler, the default sampler is run to find it.
        """
        value, doubts = self._posterior.evidence
        announce(doubts)
        return value

    @property
    def notes(self) -> list[str]:
        """Every reason to doubt this fit, in words."""
        return [doubt.text for doubt in self._posterior.doubts + self._posterior.total_doubts]

    def summary(self) -> pd.DataFrame:
        """Return a DataFrame of each parameter's mean, spread, 90 % interval and convergence."""
        announce(self._posterior.total_doubts)
        return summarise(self._posterior.groups["posterior"])

    def shape_probabilities(self) -> dict[str, float]:
        """Return the probability that the curve is S-shaped, concave or hyperexponential.

        Only a fit of the "unified" curve has these.

        Returns
        -------
        dict
            The three probabilities, by the shape's name.
        """
        if not self.name.partition(" + ")[0].endswith("/unified"):
            raise ValueError(
                f"Shapes belong to the unified curve, and this is {self.name}. Fit curve='unified'."
            )
        return unified.shape_probabilities(
            self._posterior.params["gamma"], self._posterior.params["lam"]
        )

    def loo(self, refit: bool = False) -> "ELPDData":
        """Return the leave-one-out (LOO) score, by Pareto-smoothed importance sampling.

        Each observation is scored given those before it, with parameters learned from the rest. If
        the model's rate drifts, that is a one-step-ahead score, which is lower than true
        leave-one-out.

        An observation whose importance weights are all near their mean is reliable whatever its
        Pareto k. In a record of more than 2,000 observations, its k is left as NaN.

        Parameters
        ----------
        refit : bool
            Where an observation's Pareto k is too high, fit again without it instead of warning.

        Returns
        -------
        arviz_stats.ELPDData
            ArviZ's result. Its ``elpd`` is the score, and higher is better.
        """
        scores = self._posterior.scores
        for left_out in scores.unreliable if refit else ():
            this = np.arange(scores.held_out.size) == left_out
            draws, doubts = self._posterior.refit(~this, f"loo {left_out}")
            announce(doubts)
            params = {name: values.ravel() for name, values in draws.values.items()}
            terms = self._posterior.spec.log_likelihood(params, this)
            scores = scores.with_exact(left_out, log_sum_exp(terms) - np.log(terms.size))
        if scores.unreliable.size:
            text = (
                f"LOO is unreliable for {self.name}: Pareto k exceeds {scores.good_k:.2f} at "
                f"{scores.unreliable.size} of its observations. Call loo(refit=True) to repair it."
            )
            announce([Doubt("pareto_k", text)])
        result = scores.loo()
        result.pareto_k = result.pareto_k.where(
            ~np.isnan(scores.pareto_k), self._posterior.every_pareto_k
        )
        return result

    def waic(self) -> "ELPDData":
        """Return the widely applicable information criterion (WAIC), on the scale of `loo`.

        Returns
        -------
        arviz_stats.ELPDData
            ArviZ's result. Its ``elpd`` is the score, and higher is better.
        """
        result = self._posterior.scores.waic()
        if result.warning:
            text = f"WAIC is unreliable for {self.name}, as one observation sways it."
            announce([Doubt("waic_unreliable", f"{text} Prefer loo().")])
        return result

    def save(self, path: PathLike) -> None:
        """Write the fit to one NetCDF file, which `bayes_srgm.load` and ArviZ can open.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced.
        """
        save(posterior_to_save(self), path)

    def _panel(self) -> Panel:
        posterior = self._posterior
        fixed = [f"{name} is fixed at {value:.6g}." for name, value in posterior.spec.fixed.items()]
        remarks = [*fixed, *self._predictive.assumptions, *self.notes]
        title = f"Fit of {self.name} to {headline(self.data)}"
        return Panel(title, summary_cells(summarise(posterior.groups["posterior"])), remarks)


def fit_of(posterior: Posterior) -> Fit:
    """Return the public face of a posterior."""
    face = Fit.__new__(Fit)
    face.__setstate__({"_posterior": posterior})
    return face


def posterior_of(face: Fit) -> Posterior:
    """Return the value behind a fit."""
    return face._posterior  # noqa: SLF001


def posterior_to_save(face: Fit) -> Posterior:
    """Return it with any groups that the user has added to ``idata``, such as predictive draws."""
    posterior = posterior_of(face)
    # The log prior of a user's model cannot be found again once the model is gone.
    nodes = face.idata.children if "idata" in vars(face) or posterior.changes else {}
    recomputed = ["log_likelihood", *([] if posterior.changes else ["log_prior"])]
    added = {name: node.to_dataset() for name, node in nodes.items() if name not in recomputed}
    groups = added | dict(posterior.groups)
    return replace(posterior, groups=groups, sampled_evidence=posterior.evidence_so_far)
