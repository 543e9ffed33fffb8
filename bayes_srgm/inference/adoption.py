"""A posterior from draws that another sampler made, if they belong to the model given."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import xarray as xr

from bayes_srgm.errors import Doubt
from bayes_srgm.inference.joint import Joint
from bayes_srgm.inference.own_model import joint_posterior, sampled_elsewhere, single_posterior
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.models import graph
from bayes_srgm.models.spec import Spec

_REMEDY = "Give the model from which they were sampled."


def adopt(model: pm.Model, idata: xr.DataTree, seed: int) -> tuple[Posterior, tuple[Doubt, ...]]:
    """Return the posterior, and any doubts about whether the draws are this model's."""
    graph.only_record(model)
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
            f"The posterior has {', '.join(foreign)}, which {spec.process.name} lacks. Unless you "
            f"added that yourself, the draws are another model's. {_REMEDY}"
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
