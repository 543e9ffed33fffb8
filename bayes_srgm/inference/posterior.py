"""A posterior as the layers pass it around: the model, its draws, and what is known of them."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import CONVERGENCE, Doubt, Severity
from bayes_srgm._core.seeds import stream
from bayes_srgm.inference import criteria, identifiability
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.inference.identifiability import doubts_about_priors
from bayes_srgm.inference.samplers.adaptive import Draws, sample
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.spec import OBSERVED, Spec
from bayes_srgm.records.anomalies import doubts_about_clustering, doubts_about_days_off
from bayes_srgm.records.failures import Record

if TYPE_CHECKING:
    import pymc as pm

_MOST_PARETO_FITS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """One model's posterior for one record. What follows from the fields is found on first use.

    Attributes
    ----------
    groups
        ArviZ's groups. "posterior" holds the draws of every free parameter.
    seed
        The number behind every later random draw.
    sampled_evidence
        The log evidence, if the sampler gave it.
    changes
        The ways in which the user's PyMC model is more than ``spec``; usually none.
    model, variable
        That PyMC model, if one was built and is still at hand, and the record's name in it.
    """

    spec: Spec
    groups: Mapping[str, xr.Dataset]
    seed: int
    diagnostics: Diagnostics
    sampled_evidence: float | None = None
    changes: tuple[str, ...] = ()
    model: "pm.Model | None" = None
    variable: str = OBSERVED

    def __getstate__(self) -> dict[str, Any]:
        """Leave out a factory's PyMC model, which can be built again from ``spec``."""
        return vars(self) | {"model": pickle_model(self.model) if self.changes else None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, model=state["model"] and pickle.loads(state["model"]))

    @property
    def name(self) -> str:
        return self.spec.process.name

    @property
    def data(self) -> Record:
        """The record on the clock of its effort, as the process sees it."""
        return self.spec.data

    @property
    def record(self) -> Record:
        """The record as the user gave it."""
        return self.spec.record

    @property
    def bounded(self) -> bool:
        return self.spec.process.bounded

    @property
    def shape(self) -> tuple[int, int]:
        """The number of chains, and of draws in each."""
        sizes = self.groups["posterior"].sizes
        return sizes["chain"], sizes["draw"]

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def params(self) -> dict[str, Array]:
        """Each parameter's draws as one flat array. A fixed parameter is repeated."""
        draws = self.groups["posterior"]
        return {
            name: np.array(draws[name].values, float).ravel()
            if name in draws
            else np.full(self.size, prior)
            for name, prior in self.spec.priors.items()
        }

    def thinned(self, count: int) -> dict[str, Array]:
        """Return about ``count`` evenly spaced draws."""
        every = max(self.size // count, 1)
        return {name: values[::every] for name, values in self.params.items()}

    def whole_spec(self, purpose: str) -> Spec:
        """Return the specification, provided that it is all there is to the model."""
        if self.changes:
            raise ValueError(
                f"{self.name} was changed after its factory built it, or is part of your own "
                f"model, so the package cannot {purpose}. Build and fit the model again yourself."
            )
        return self.spec

    def refit(
        self, scored: Array, purpose: str, length: int = 1000
    ) -> tuple[Draws, tuple[Doubt, ...]]:
        """Sample again, with the same priors, on only some of the observations."""
        target = SpecTarget(self.whole_spec("refit it"), scored)
        draws = sample(target, stream(self.seed, purpose), length)
        return draws, doubts_if_unconverged(
            f"A refit of {self.name} did not converge", draws.diagnostics
        )

    @cached_property
    def evidence(self) -> tuple[float, tuple[Doubt, ...]]:
        """The log evidence and any doubts about it. For others' draws, our sampler finds it."""
        if self.sampled_evidence is not None:
            return self.sampled_evidence, ()
        from bayes_srgm.inference.from_pymc.target import GraphTarget

        target = (
            GraphTarget(self.model)
            if self.changes and self.model is not None
            else SpecTarget(self.whole_spec("rebuild it"))
        )
        draws = sample(target, stream(self.seed, "evidence"))
        doubts = doubts_if_unconverged(
            f"The evidence of {self.name} is doubtful", draws.diagnostics
        )
        return draws.log_evidence, doubts

    @property
    def evidence_so_far(self) -> float | None:
        """The log evidence if that takes no more sampling."""
        return self.evidence[0] if "evidence" in vars(self) else self.sampled_evidence

    @cached_property
    def scores(self) -> criteria.Scores:
        return criteria.score(self.spec, self.params, self._efficiency)

    @cached_property
    def every_pareto_k(self) -> Array:
        if self.spec.observed.size > _MOST_PARETO_FITS:
            return self.scores.pareto_k
        return criteria.every_pareto_k(self.spec.pointwise(self.params), self._efficiency)

    @property
    def _efficiency(self) -> float:
        share = np.nan_to_num(self.diagnostics.ess / self.diagnostics.draws, nan=1.0)
        return float(np.clip(share, 0.1, 1))

    @property
    def convergence_doubts(self) -> tuple[Doubt, ...]:
        return convergence_doubts(self.name, self.diagnostics, self.groups)

    @cached_property
    def prior_doubts(self) -> tuple[Doubt, ...]:
        return () if self.changes else doubts_about_priors(self.spec, self.params)

    @cached_property
    def record_doubts(self) -> tuple[Doubt, ...]:
        if self.spec.process.grows and not self.data.n_failures:
            text = (
                f"The record has no failures, so the curve of {self.name} rests on its priors, and "
                "the default ones expect very few faults. Use constant_rate, or give your own."
            )
            return (Doubt("no_failures", text, Severity.SERIOUS),)
        return doubts_about_days_off(self.record) + doubts_about_clustering(self.data)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The doubts that bear on every answer."""
        return self.convergence_doubts + self.prior_doubts + self.record_doubts

    @cached_property
    def total_doubts(self) -> tuple[Doubt, ...]:
        """The doubts that bear only on answers about all the faults that are left."""
        reason = identifiability.reason_undetermined(self.spec, self.params)
        return (identifiability.doubt_about_total(reason),) if reason else ()


def pickle_model(model: "pm.Model | None") -> bytes | None:
    """PyMC's models hold classes made on the fly, which the standard pickle cannot name."""
    import cloudpickle

    try:
        return None if model is None else cloudpickle.dumps(model)
    except Exception as error:  # a user's model can hold anything
        raise pickle.PicklingError(
            f"This fit holds a PyMC model of your own that cannot be pickled ({error}). Use save "
            "and load, which keep the draws without the model."
        ) from error


def convergence_doubts(
    subject: str, diagnostics: Diagnostics, groups: Mapping[str, xr.Dataset]
) -> tuple[Doubt, ...]:
    other = "the default sampler" if "sample_stats" in groups else 'sampler="nuts"'
    remedy = (
        f" Do not rely on it. Try {other}, more draws, priors that suit the data's scale, or a "
        "curve with fewer parameters."
    )
    return doubts_if_unconverged(f"{subject} did not converge", diagnostics, remedy)


def doubts_if_unconverged(
    finding: str, diagnostics: Diagnostics, remedy: str = ""
) -> tuple[Doubt, ...]:
    if diagnostics.converged:
        return ()
    text = f"{finding}: {'; '.join(diagnostics.problems)}.{remedy}"
    return (Doubt(CONVERGENCE, text, Severity.SERIOUS),)


@dataclass(frozen=True, eq=False, repr=False)
class Joint:
    """The draws of a whole model, and each record's posterior.

    Draw i of every record comes from draw i of the model, so answers can be added or compared
    draw by draw. Each record has a seed of its own, so their futures' noise is independent.
    """

    groups: Mapping[str, xr.Dataset]
    seed: int
    diagnostics: Diagnostics
    posteriors: Mapping[str, Posterior]

    @property
    def model(self) -> "pm.Model | None":
        return next(iter(self.posteriors.values())).model

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        days_off = (
            replace(doubt, text=f"In {name!r}: {doubt.text}")
            for name, posterior in self.posteriors.items()
            for doubt in doubts_about_days_off(posterior.record)
        )
        return convergence_doubts("The model", self.diagnostics, self.groups) + tuple(
            islice(days_off, 1)  # records mostly share their days off, so once is enough
        )
