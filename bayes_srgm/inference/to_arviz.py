"""A posterior as the ``DataTree`` that ArviZ takes, and the table that sums it up."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm._core.arrays import Array, Params
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.seeds import stream
from bayes_srgm.inference.diagnostics import mixing
from bayes_srgm.inference.posterior import Joint, Posterior
from bayes_srgm.models.spec import OBSERVED, Spec, dimension_of
from bayes_srgm.records.coverage import weights_between
from bayes_srgm.records.failures import FailureCounts

if TYPE_CHECKING:
    import pymc as pm

type Groups = dict[str, xr.Dataset]

_MOST_VALUES = 5_000_000  # of observations times draws, in one group
_PRIOR_DRAWS = 1000


def posterior_group(
    draws: Mapping[str, Array], dims: Mapping[str, Any], coords: Mapping[str, Any]
) -> xr.Dataset:
    """Label the draws. ``dims`` and ``coords`` are those of a user's model."""
    chains, length = next(iter(draws.values())).shape[:2]
    variables = {}
    for name, values in draws.items():
        own = dims.get(name) or [None] * (values.ndim - 2)
        own = [dim or f"{name}_dim_{i}" for i, dim in enumerate(own)]
        variables[name] = ("chain", "draw", *own), values
    used = {dim for along, _ in variables.values() for dim in along}
    labels = {dim: np.array(x) for dim, x in coords.items() if dim in used and x is not None}
    return xr.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(length)} | labels)


def observed_group(spec: Spec, name: str = OBSERVED) -> xr.Dataset:
    """Label the observations."""
    return _by_observation(spec, name, spec.observed, {})


def summarise(posterior: xr.Dataset, by_label: bool = False) -> pd.DataFrame:
    """Return a row for each scalar: its mean, spread, 90 % interval and convergence figures."""
    rows = {}
    for name, variable in posterior.items():
        for index in np.ndindex(variable.shape[2:]):
            draws = variable.values[:, :, *index].astype(float)
            (r_hat,), (ess,) = mixing(draws[None])
            quantiles = np.quantile(draws, [0.05, 0.5, 0.95])
            along = zip(variable.dims[2:], index, strict=True)
            place = [variable[dim].values[i] if by_label else i for dim, i in along]
            label = f"{name}[{', '.join(map(str, place))}]" if index else name
            rows[label] = [draws.mean(), draws.std(ddof=1), *quantiles, np.floor(ess), r_hat]
    columns = ["mean", "sd", "5%", "50%", "95%", "ess", "r_hat"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def tree_of(posterior: Posterior) -> xr.DataTree:
    """Return the draws and observations, the log prior, and the log-likelihood unless huge."""
    groups = _of_records([posterior])
    if not posterior.changes and posterior.spec.free:
        densities = posterior.spec.log_priors(posterior.params)
        groups["log_prior"] = xr.Dataset(
            {name: _by_draw(posterior, values) for name, values in densities.items()}
        )
    elif posterior.model is not None:
        from bayes_srgm.models.graph.pymc_model import records_in

        if len(records_in(posterior.model)) == 1:  # or else the draws are not the whole model's
            groups |= _log_prior(posterior.model, posterior.groups)
    return _merged(posterior.groups, groups)


def joint_tree_of(joint: Joint) -> xr.DataTree:
    """Return the same for a whole model, with a variable for each record."""
    groups = _of_records(list(joint.posteriors.values()))
    return _merged(joint.groups, groups | _log_prior(joint.model, joint.groups))


def predictive_tree(posterior: Posterior, one_step: bool) -> tuple[xr.DataTree, list[Doubt]]:
    """Return the tree with the prior, and replicas of the record from it and from the posterior."""
    posterior = replace(posterior, groups=_within_memory(posterior.groups, [posterior]))
    rng, tree = stream(posterior.seed, "replicas"), tree_of(posterior)
    tree["posterior_predictive"], doubts = _replicas(posterior, one_step, rng)
    prior = draw_prior(posterior, rng, min(_PRIOR_DRAWS, posterior.size))
    every = posterior_group({name: values[None] for name, values in prior.items()}, {}, {})
    tree["prior"] = every.drop_vars(list(posterior.spec.fixed))
    tree["prior_predictive"] = _prior_replicas(posterior, prior, rng)
    return tree, doubts


def joint_predictive_tree(joint: Joint, one_step: bool) -> tuple[xr.DataTree, list[Doubt]]:
    """Return the same for a whole model. One from a file has no priors to draw from."""
    every = list(joint.posteriors.values())
    thinned = {
        k: replace(p, groups=_within_memory(p.groups, every)) for k, p in joint.posteriors.items()
    }
    joint = replace(joint, groups=_within_memory(joint.groups, every), posteriors=thinned)
    rng, tree = stream(joint.seed, "replicas"), joint_tree_of(joint)
    replicas = [_replicas(posterior, one_step, rng) for posterior in thinned.values()]
    tree["posterior_predictive"] = xr.merge([own for own, _ in replicas])
    if (model := joint.model) is not None:
        shared, priors = joint_prior(joint, rng, min(_PRIOR_DRAWS, every[0].size))
        named = {name: values[None] for name, values in shared.items()}
        tree["prior"] = posterior_group(named, model.named_vars_to_dims, model.coords)
        pairs = zip(every, priors, strict=True)
        tree["prior_predictive"] = xr.merge([_prior_replicas(*pair, rng) for pair in pairs])
    return tree, list(dict.fromkeys(doubt for _, own in replicas for doubt in own))


def _replicas(
    posterior: Posterior, one_step: bool, rng: np.random.Generator
) -> tuple[xr.Dataset, list[Doubt]]:
    spec, params, doubts = posterior.spec, posterior.params, []
    with np.errstate(all="ignore"):
        values = spec.process.replicate_one_step(params, spec.data, rng) if one_step else None
        if values is None:
            values = spec.process.replicate(params, spec.data, rng)
            doubts = [_whole_paths(posterior)] if one_step else []
    values = values.astype(spec.observed.dtype)
    return _by_observation(spec, posterior.variable, values, _labels(posterior)), doubts


def _prior_replicas(posterior: Posterior, prior: Params, rng: np.random.Generator) -> xr.Dataset:
    spec = posterior.spec
    with np.errstate(all="ignore"):
        values = spec.process.replicate(prior, spec.data, rng).astype(spec.observed.dtype)
    labels = {"chain": np.arange(1), "draw": np.arange(values.shape[1])}
    return _by_observation(spec, posterior.variable, values, labels)


def joint_prior(
    joint: Joint, rng: np.random.Generator, count: int
) -> tuple[dict[str, Array], list[dict[str, Array]]]:
    """Return draws from the priors of a model's own variables, and of each record's parameters."""
    from bayes_srgm.models.graph.likelihood import draw_together, parameters_of

    if (model := joint.model) is None:
        raise ValueError("A file does not hold a joint model's priors. Build and fit it again.")
    named = {str(name): model[name] for name in joint.groups["posterior"] if name in model}
    records = [parameters_of(model[own.variable]) for own in joint.posteriors.values()]
    shared, *own = draw_together(model, [named, *records], rng, count)
    return shared, own


def draw_prior(posterior: Posterior, rng: np.random.Generator, count: int) -> dict[str, Array]:
    """Return draws of the record's parameters from the priors of the model that was fitted."""
    if posterior.changes and posterior.model is not None:
        from bayes_srgm.models.graph.likelihood import prior_draws

        return prior_draws(posterior.model, posterior.model[posterior.variable], rng, count)
    return posterior.whole_spec("draw from its priors").draw_prior(rng, count)


def _whole_paths(posterior: Posterior) -> Doubt:
    return Doubt(
        "no_one_step_replicas",
        f"{posterior.name} has no one-step replicas for this record, so these are whole new "
        "records. az.loo_pit would reject even a true model on them: use checks.residuals. "
        "Other plots are sound, and one_step=False asks for them without this warning.",
    )


def _within_memory(groups: Mapping[str, xr.Dataset], posteriors: list[Posterior]) -> Groups:
    """Thin the draws, so that replicas of all these records are not too many values."""
    (chains, draws), size = posteriors[0].shape, sum(p.spec.observed.size for p in posteriors)
    kept = slice(None, None, -(-draws // max(_MOST_VALUES // (size * chains), 1)))
    return {name: group.isel(draw=kept, missing_dims="ignore") for name, group in groups.items()}


def _of_records(posteriors: list[Posterior]) -> Groups:
    groups = {"observed_data": xr.merge([observed_group(p.spec, p.variable) for p in posteriors])}
    if sum(p.spec.observed.size * p.size for p in posteriors) <= _MOST_VALUES:
        groups["log_likelihood"] = xr.merge(
            _by_observation(
                p.spec, p.variable, np.vstack(list(p.spec.pointwise(p.params))), _labels(p)
            )
            for p in posteriors
        )
    return groups


def _log_prior(model: "pm.Model | None", own: Mapping[str, xr.Dataset]) -> Groups:
    """Ask PyMC for the log prior of a user's model, if the draws are of that model's variables."""
    if model is None or "log_prior" in own or not model.free_RVs:
        return {}
    draws = own["posterior"]
    if any(v.name not in draws or f"{v.name}_in_model" in draws for v in model.free_RVs):
        return {}
    from bayes_srgm.models.graph.likelihood import log_priors

    return {"log_prior": log_priors(model, draws)}


def _merged(own: Mapping[str, xr.Dataset], made: Groups) -> xr.DataTree:
    copies = {name: group.copy(deep=True) for name, group in own.items()}
    return xr.DataTree.from_dict(copies | {k: v for k, v in made.items() if k not in copies})


def _labels(posterior: Posterior) -> dict[str, Array]:
    return {key: posterior.groups["posterior"][key].values for key in ("chain", "draw")}


def _by_draw(posterior: Posterior, values: Array) -> xr.DataArray:
    return xr.DataArray(values.reshape(posterior.shape), _labels(posterior))


def _by_observation(
    spec: Spec, name: str, values: Array, labels: Mapping[str, Array]
) -> xr.Dataset:
    """Leave out unobserved intervals, which ArviZ would take for counts of 0."""
    rows, data = np.arange(len(values)), spec.data
    if isinstance(data, FailureCounts) and data.unobserved:
        rows = np.flatnonzero(weights_between(data, np.append(0.0, data.ends)))
        values = values[rows]
    coords = {**labels, dimension_of(name): rows}
    shaped = values.T.reshape([len(along) for along in coords.values()])
    return xr.DataArray(shaped, coords).to_dataset(name=name)
