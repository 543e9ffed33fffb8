"""Posteriors from the draws of a PyMC model's own variables, whichever sampler made them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pymc as pm
import xarray as xr

from bayes_srgm.arrays import Tensor
from bayes_srgm.inference.diagnostics import Diagnostics, diagnose_tree
from bayes_srgm.inference.graph_target import GraphTarget
from bayes_srgm.inference.groups import posterior_group
from bayes_srgm.inference.joint import Joint
from bayes_srgm.inference.pooled_sampler import sample_pooled
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.sampler import sample
from bayes_srgm.models import graph
from bayes_srgm.models.graph_draws import parameter_draws
from bayes_srgm.models.pooled_graph import hierarchy_of
from bayes_srgm.work import stream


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
    record, draws = graph.only_record(sampled.model), sampled.groups["posterior"]
    own = parameter_draws(sampled.model, record, draws)
    # The parameters go by their own names, so a different variable of such a name must yield it.
    namesakes = [
        name
        for name in record.owner.op.spec.priors
        if name in draws
        and (graph.changes(sampled.model) if name not in own else not _same(draws[name], own[name]))
    ]
    draws = draws.rename({name: f"{name}_in_model" for name in namesakes}).assign(own)
    return _posterior(sampled, record, {**sampled.groups, "posterior": draws}, sampled.seed)


def joint_posterior(sampled: Sampled) -> Joint:
    """Return every record's posterior, each holding only its own parameters."""
    statistics = {name: group for name, group in sampled.groups.items() if name == "sample_stats"}
    posteriors = {}
    for record in graph.records_in(sampled.model):
        own = parameter_draws(sampled.model, record, sampled.groups["posterior"])
        seed = int(stream(sampled.seed, record.name).integers(2**31))
        groups = {"posterior": own} | statistics
        posteriors[graph.name_of(record)] = _posterior(sampled, record, groups, seed)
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
        graph.changes(sampled.model),
        sampled.model,
        record.name,
    )


def _same(one: xr.DataArray, other: xr.DataArray) -> bool:
    return one.shape == other.shape and np.array_equal(one.values, other.values)
