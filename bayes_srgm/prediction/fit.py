"""A model with its posterior draws."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm.arrays import Array, log_sum_exp
from bayes_srgm.curves import Curve, unified
from bayes_srgm.display import Panel, Shown
from bayes_srgm.errors import ConvergenceWarning, warn
from bayes_srgm.files import PathLike
from bayes_srgm.inference import storage
from bayes_srgm.inference.criteria import Scores, every_pareto_k, score
from bayes_srgm.inference.diagnostics import Diagnostics, diagnose_tree
from bayes_srgm.inference.groups import observed_group, posterior_group, summarise
from bayes_srgm.inference.provenance import check_own_draws
from bayes_srgm.inference.sampler import Draws, sample
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.spec import Priors, Spec
from bayes_srgm.prediction import determinacy
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.prediction.mixed_future import Component
from bayes_srgm.prediction.prior_conflict import doubts_about_priors
from bayes_srgm.records.failures import Record
from bayes_srgm.work import Seed, resolve_seed, stream

if TYPE_CHECKING:
    import pymc as pm
    from arviz_stats.utils import ELPDData

_MOST_STORED_TERMS = 5_000_000
_MOST_PARETO_FITS = 2000


class Fit(Forecaster, Shown):
    """A model and its posterior draws. :func:`bayes_srgm.fit` makes one.

    Parameters
    ----------
    model
        A model from ``bayes_srgm.models``.
    idata
        Draws that you sampled from it yourself, as ``pm.sample`` returns them.
    seed
        The seed for predictions.

    Attributes
    ----------
    diagnostics
        R-hat, the effective number of draws, and whether the fit converged.
    """

    data: Record
    diagnostics: Diagnostics
    _changes: tuple[str, ...]

    def __init__(self, model: "pm.Model", idata: xr.DataTree, *, seed: Seed = 0) -> None:
        from bayes_srgm.models import graph

        spec = graph.spec_of(model)
        groups = graph.groups_of(model, idata)
        self._start(spec, groups, resolve_seed(seed), diagnose_tree(idata), None, model)
        if not self._changes:
            check_own_draws(spec, groups)
        if not np.isfinite(spec.log_likelihood(self._thinned(50))).all():
            raise ValueError(
                "Some of these draws are impossible in this model. Check that they are its own."
            )
        self._warn_of_doubts()

    def _start(
        self,
        spec: Spec,
        groups: Mapping[str, xr.Dataset],
        seed: int,
        diagnostics: Diagnostics,
        log_evidence: float | None,
        model: "pm.Model | None" = None,
    ) -> Self:
        self._spec, self._groups, self._model = spec, dict(groups), model
        self._log_evidence, self._changes = log_evidence, ()
        self.data, self.seed, self.diagnostics = spec.data, seed, diagnostics
        if model is not None:
            from bayes_srgm.models.graph import changes

            self._changes = changes(model)
        posterior = groups["posterior"]
        self._shape = posterior.sizes["chain"], posterior.sizes["draw"]
        self._params = {
            name: np.array(posterior[name].values, float).ravel()
            if name in posterior
            else np.full(np.prod(self._shape), prior)
            for name, prior in spec.priors.items()
        }
        return self

    @classmethod
    def _from_draws(cls, spec: Spec, draws: Draws, seed: int, model: "pm.Model | None") -> Self:
        dims = model.named_vars_to_dims if model is not None else {}
        groups = {"posterior": posterior_group(spec, draws, dims)}
        return cls.__new__(cls)._start(
            spec, groups, seed, draws.diagnostics, draws.log_evidence, model
        )

    def __getstate__(self) -> dict[str, Any]:
        """PyMC models do not pickle, and a factory's can be built again."""
        return vars(self) if self._changes else vars(self) | {"_model": None}

    @property
    def name(self) -> str:
        """The process and the curve, such as "nhpp/exponential"."""
        return self._spec.process.name

    @property
    def bounded(self) -> bool:
        """Whether the model has a ceiling, and so a finite number of faults."""
        return self._spec.process.bounded

    @property
    def priors(self) -> Priors:
        """Each parameter's prior or fixed value, as a mapping that prints as a table."""
        return Priors(self._spec.priors)

    @property
    def model(self) -> "pm.Model":
        """The PyMC model."""
        if self._model is None:
            from bayes_srgm.models.graph import build

            self._model = build(self._plain_spec("rebuild it"))
        return self._model

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws and observations for ArviZ, with the log-likelihood unless that is huge."""
        groups = {"observed_data": observed_group(self._spec)}
        observations = groups["observed_data"]["observation"].values
        if observations.size * np.prod(self._shape) <= _MOST_STORED_TERMS:
            terms = np.vstack(list(self._spec.pointwise(self._params)))
            pointwise = self._draws("failures", terms, observations)
            groups["log_likelihood"] = pointwise.rename(time="observation").to_dataset()
        own = {name: group.copy(deep=True) for name, group in self._groups.items()}
        return xr.DataTree.from_dict(own | {k: v for k, v in groups.items() if k not in own})

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood. For draws from elsewhere, the default sampler finds it."""
        if self._log_evidence is None:
            from bayes_srgm.inference.graph_target import GraphTarget

            target = GraphTarget(self.model) if self._changes else SpecTarget(self._spec)
            draws = sample(target, stream(self.seed, "evidence"))
            if problems := draws.diagnostics.problems:
                warn(
                    f"The evidence of {self.name} is doubtful: {'; '.join(problems)}.",
                    ConvergenceWarning,
                )
            self._log_evidence = draws.log_evidence
        return self._log_evidence

    @property
    def notes(self) -> list[str]:
        """Every reason to doubt this fit, in words."""
        return self._convergence_doubts() + self._doubts_about_priors() + self._doubts_about_total()

    def summary(self) -> pd.DataFrame:
        """Return each parameter's mean, spread, 90 % interval and convergence figures."""
        for doubt in self._doubts_about_total():
            warn(doubt)
        return self._summary()

    def shape_probabilities(self) -> dict[str, float]:
        """Return the unified curve's chance of being S-shaped, concave or hyperexponential."""
        if not self.name.endswith("/unified"):
            raise ValueError(
                f"Shapes belong to the unified curve, and this is {self.name}. Fit curve='unified'."
            )
        return unified.shape_probabilities(self._params["gamma"], self._params["lam"])

    def loo(self, refit: bool = False) -> "ELPDData":
        """Return the leave-one-out score by Pareto-smoothed importance sampling.

        An observation whose weights are all near their mean is reliable whatever its Pareto k, and
        beyond 2,000 observations its k is left as NaN.

        Parameters
        ----------
        refit
            Where an observation's Pareto k is too high, fit again without it instead of warning.
        """
        scores = self._scores
        for left_out in scores.unreliable if refit else ():
            this = np.arange(scores.held_out.size) == left_out
            draws = self._refit(~this, f"loo {left_out}").values
            terms = self._spec.log_likelihood({k: v.ravel() for k, v in draws.items()}, this)
            scores = scores.with_exact(left_out, log_sum_exp(terms) - np.log(terms.size))
        if scores.unreliable.size:
            warn(
                f"LOO is unreliable for {self.name}: Pareto k exceeds {scores.good_k:.2f} at "
                f"{scores.unreliable.size} observations. Call loo(refit=True) to repair them."
            )
        result = scores.loo()
        result.pareto_k = result.pareto_k.where(~np.isnan(scores.pareto_k), self._every_pareto_k)
        return result

    def waic(self) -> "ELPDData":
        """Return the widely applicable information criterion, on the log scale as LOO is."""
        result = self._scores.waic()
        if result.warning:
            warn(f"WAIC is unreliable for {self.name}, as one observation sways it. Prefer loo().")
        return result

    def save(self, path: PathLike) -> None:
        """Write the fit to one NetCDF file, which :func:`bayes_srgm.load` and ArviZ open."""
        arrays, record = storage.pack_record(self.data)
        groups, description = self._pack()
        storage.write(path, groups | {"record": arrays}, {"record": record, "fit": description})

    def _pack(self) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
        groups = {"observed_data": observed_group(self._spec)}
        if "idata" in vars(self):  # the user may have added groups, such as predictive draws
            added = {name: node.to_dataset() for name, node in self.idata.children.items()}
            groups |= {name: group for name, group in added.items() if name != "log_likelihood"}
        return groups | self._groups, {
            "model": storage.pack_spec(self._spec, self._params),
            "seed": self.seed,
            "diagnostics": storage.pack_diagnostics(self.diagnostics),
            "log_evidence": self._log_evidence,
            "changes": self._changes,
        }

    @classmethod
    def _unpack(
        cls,
        tree: xr.DataTree,
        description: Mapping[str, Any],
        data: Record,
        curves: Iterable[Curve],
    ) -> Self:
        groups = {
            name: node.to_dataset() for name, node in tree.children.items() if name != "record"
        }
        spec = storage.unpack_spec(description["model"], data, groups["posterior"], curves)
        diagnostics = storage.unpack_diagnostics(description["diagnostics"])
        fit = cls.__new__(cls)._start(
            spec, groups, description["seed"], diagnostics, description["log_evidence"]
        )
        fit._changes = tuple(description["changes"])
        return fit

    def _components(self, bounded_only: bool = False) -> list[Component]:
        return [Component(self._spec.process, self._params, np.arange(np.prod(self._shape)))]

    def _draws(self, name: str, values: Array, times: Array | None = None) -> xr.DataArray:
        labels = {key: self._groups["posterior"][key].values for key in ("chain", "draw")}
        return super()._draws(name, values, times).assign_coords(labels)

    def _thinned(self, count: int) -> dict[str, Array]:
        """Return about ``count`` evenly spaced draws."""
        every = max(int(np.prod(self._shape)) // count, 1)
        return {name: values[::every] for name, values in self._params.items()}

    def _plain_spec(self, purpose: str) -> Spec:
        if self._changes:
            raise ValueError(
                f"{self.name} was changed after its factory built it, so the package cannot "
                f"{purpose}. Build and fit the model again yourself."
            )
        return self._spec

    def _refit(self, scored: Array, purpose: str, length: int = 1000) -> Draws:
        """Sample again, with the same priors, on only some of the observations."""
        target = SpecTarget(self._plain_spec("refit it"), scored)
        draws = sample(target, stream(self.seed, purpose), length)
        if problems := draws.diagnostics.problems:
            warn(
                f"A refit of {self.name} did not converge: {'; '.join(problems)}.",
                ConvergenceWarning,
            )
        return draws

    @cached_property
    def _scores(self) -> Scores:
        return score(self._spec, self._params, self._efficiency)

    @cached_property
    def _every_pareto_k(self) -> Array:
        if self._spec.observed.size > _MOST_PARETO_FITS:
            return self._scores.pareto_k
        return every_pareto_k(self._spec, self._params, self._efficiency)

    @property
    def _efficiency(self) -> float:
        share = np.nan_to_num(self.diagnostics.ess / self.diagnostics.draws, nan=1.0)
        return float(np.clip(share, 0.1, 1))

    @cached_property
    def _reason_undetermined(self) -> str | None:
        return determinacy.doubt_about_total(self._spec, self._params)

    def _doubts_about_total(self) -> list[str]:
        reason = self._reason_undetermined
        return [determinacy.explain(reason)] if reason else []

    def _doubts_about_priors(self) -> list[str]:
        return [] if self._changes else doubts_about_priors(self._spec, self._params)

    def _convergence_doubts(self) -> list[str]:
        if self.diagnostics.converged:
            return []
        by_nuts = "sample_stats" in self._groups
        return [
            f"{self.name} did not converge: {'; '.join(self.diagnostics.problems)}. Do not rely on "
            f"it. Try {'the default sampler' if by_nuts else 'sampler="nuts"'}, more draws, priors "
            "that suit the data's scale, or a curve with fewer parameters."
        ]

    def _warn_of_doubts(self) -> None:
        for doubt in self._convergence_doubts():
            warn(doubt, ConvergenceWarning)
        for doubt in self._doubts_about_priors():
            warn(doubt)

    def _summary(self) -> pd.DataFrame:
        return summarise(self._groups["posterior"])

    def _panel(self) -> Panel:
        fixed = [f"{name} is fixed at {value:.6g}." for name, value in self._spec.fixed.items()]
        return Panel(
            f"Fit of {self.name} to {self.data._headline()}", self._summary(), fixed + self.notes
        )
