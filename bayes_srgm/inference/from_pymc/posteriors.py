"""Posteriors from the draws of a PyMC model's own variables, whichever sampler made them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pymc as pm
import xarray as xr

from bayes_srgm._core.arrays import Tensor
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.seeds import stream
from bayes_srgm.inference.diagnostics import Diagnostics, diagnose_tree
from bayes_srgm.inference.from_pymc.target import GraphTarget
from bayes_srgm.inference.posterior import Joint, Posterior
from bayes_srgm.inference.samplers.adaptive import sample
from bayes_srgm.inference.samplers.pooled import sample_pooled
from bayes_srgm.inference.to_arviz import posterior_group
from bayes_srgm.models.graph import pymc_model
from bayes_srgm.models.graph.likelihood import parameter_draws
from bayes_srgm.models.pooling.graph import hierarchy_of
from bayes_srgm.models.spec import Spec

_REMEDY = "Give the model from which they were sampled."


@dataclass(frozen=True, eq=False)
class Sampled:
    """A model and ArviZ's groups for it, in the model's own names."""

    model: pm.Model
    groups: Mapping[str, xr.Dataset]
    seed: int
    diagnostics: Diagnostics
    log_evidence: float | None = None


def sample_graph(
    model: pm.Model, seed: int, draws: int, chains: int, tick: Callable[[], object]
) -> Sampled:
    """Run the default sampler: on a pooled model's formulas, or else on the compiled graph."""
    rng, evidence = stream(seed, "posterior"), None
    if hierarchy := hierarchy_of(model):
        values, diagnostics = sample_pooled(hierarchy, rng, draws, chains, tick)
    else:
        result = sample(GraphTarget(model), rng, draws, chains, tick)
        values, diagnostics, evidence = result.values, result.diagnostics, result.log_evidence
    groups = {"posterior": posterior_group(values, model.named_vars_to_dims, model.coords)}
    return Sampled(model, groups, seed, diagnostics, evidence)


def sampled_elsewhere(model: pm.Model, idata: xr.DataTree, seed: int) -> Sampled:
    """Take a copy of another sampler's result."""
    if not isinstance(idata, xr.DataTree) or "posterior" not in idata:
        raise ValueError("idata must be a DataTree with a posterior group, as pm.sample returns.")
    groups = {name: node.to_dataset().copy(deep=True) for name, node in idata.children.items()}
    groups["posterior"] = groups["posterior"].transpose("chain", "draw", ...)
    return Sampled(model, groups, seed, diagnose_tree(idata))


def single_posterior(sampled: Sampled) -> Posterior:
    """Return the posterior of a model's one record, with the model's other variables beside it."""
    record, draws = pymc_model.only_record(sampled.model), sampled.groups["posterior"]
    own = parameter_draws(sampled.model, record, draws)
    # A user's variable that has a parameter's name, and is something else, is renamed.
    namesakes = [
        name
        for name in record.owner.op.spec.priors
        if name in draws
        and (
            pymc_model.changes(sampled.model)
            if name not in own
            else not _same(draws[name], own[name])
        )
    ]
    draws = draws.rename({name: f"{name}_in_model" for name in namesakes}).assign(own)
    return _posterior(sampled, record, {**sampled.groups, "posterior": draws}, sampled.seed)


def joint_posterior(sampled: Sampled) -> Joint:
    """Return every record's posterior, each holding only its own parameters."""
    statistics = {name: group for name, group in sampled.groups.items() if name == "sample_stats"}
    posteriors = {}
    for record in pymc_model.records_in(sampled.model):
        own = parameter_draws(sampled.model, record, sampled.groups["posterior"])
        seed = int(stream(sampled.seed, record.name).integers(2**31))
        groups = {"posterior": own} | statistics
        posteriors[pymc_model.name_of(record)] = _posterior(sampled, record, groups, seed)
    return Joint(sampled.groups, sampled.seed, sampled.diagnostics, posteriors)


def _posterior(
    sampled: Sampled, record: Tensor, groups: Mapping[str, xr.Dataset], seed: int
) -> Posterior:
    return Posterior(
        record.owner.op.spec,
        groups,
        seed,
        sampled.diagnostics,
        sampled.log_evidence,
        pymc_model.changes(sampled.model),
        sampled.model,
        record.name,
    )


def _same(one: xr.DataArray, other: xr.DataArray) -> bool:
    return one.shape == other.shape and np.array_equal(one.values, other.values)


def adopt(model: pm.Model, idata: xr.DataTree, seed: int) -> tuple[Posterior, tuple[Doubt, ...]]:
    """Return the posterior, and any doubts about whether the draws are this model's."""
    pymc_model.only_record(model)
    sampled = sampled_elsewhere(model, idata, seed)
    posterior = single_posterior(sampled)
    _check_observations(posterior, sampled.groups)
    doubts = () if posterior.changes else _check_own_draws(posterior.spec, posterior.groups)
    _check_possible(posterior)
    return posterior, doubts


def adopt_joint(model: pm.Model, idata: xr.DataTree, seed: int) -> Joint:
    """Return the posteriors of all the model's records."""
    joint = joint_posterior(sampled_elsewhere(model, idata, seed))
    for posterior in joint.posteriors.values():
        _check_observations(posterior, joint.groups)
        _check_possible(posterior)
    return joint


def _check_observations(posterior: Posterior, groups: Mapping[str, xr.Dataset]) -> None:
    observed = posterior.spec.observed
    seen = groups.get("observed_data", xr.Dataset()).get(posterior.variable)
    if seen is not None and (seen.shape != observed.shape or not np.allclose(seen, observed)):
        raise ValueError(f"These draws are for other observations than the model's. {_REMEDY}")


def _check_possible(posterior: Posterior) -> None:
    if not np.isfinite(posterior.spec.log_likelihood(posterior.thinned(50))).all():
        raise ValueError(
            "Some of these draws are impossible in this model. Check that they are its own."
        )


def _check_own_draws(spec: Spec, groups: Mapping[str, xr.Dataset]) -> tuple[Doubt, ...]:
    """Refuse draws whose fixed values or log-likelihood are another model's."""
    posterior = groups["posterior"]
    for name, value in spec.fixed.items():
        if name in posterior and (posterior[name] != value).any():
            raise ValueError(f"The model fixes {name}, but these draws vary it. {_REMEDY}")
    if not _has_same_likelihood(spec, groups):
        raise ValueError(f"These draws' log-likelihood is not that of this model. {_REMEDY}")
    # Samplers end the names of transformed variables with two underscores.
    names = (str(name) for name in posterior)
    if foreign := [name for name in names if name not in spec.priors and not name.endswith("__")]:
        doubt = Doubt(
            "foreign_draws",
            f"The posterior has {', '.join(foreign)}, which {spec.process.name} lacks. Unless you "
            f"added that yourself, the draws are another model's. {_REMEDY}",
        )
        return (doubt,)
    return ()


def _has_same_likelihood(spec: Spec, groups: Mapping[str, xr.Dataset]) -> bool:
    """One draw is enough to tell. With no stored log-likelihood there is nothing to go by."""
    draw = groups["posterior"].isel(chain=0, draw=0)
    try:
        stored = groups["log_likelihood"]["failures"].sel(chain=draw.chain, draw=draw.draw)
    except (KeyError, AttributeError):
        return True
    values = {**spec.fixed, **{name: draw[name].item() for name in spec.free}}
    own = spec.log_likelihood({name: np.array([value]) for name, value in values.items()})
    return bool(np.isclose(own[0], stored.sum().item(), rtol=1e-4, atol=1e-3))
