"""A hierarchy as a ``pymc.Model``, written so that a gradient sampler finds no funnel or ridge."""

import re

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import Interval

from bayes_srgm._core.arrays import Array, Tensor
from bayes_srgm.models.graph import pymc_model
from bayes_srgm.models.graph.namespace import PYTENSOR
from bayes_srgm.models.graph.pymc_model import add_prior
from bayes_srgm.models.pooling.hierarchy import Hierarchy
from bayes_srgm.models.scales import log_share
from bayes_srgm.models.spec import OBSERVED
from bayes_srgm.priors.prior import Prior, support
from bayes_srgm.records.coverage import usual_count

_EVEN_COUNT = 60  # failures, at which a record says as much of its shape as the other groups do


def build_pooled(hierarchy: Hierarchy) -> pm.Model:
    groups = hierarchy.groups
    plain = all(re.fullmatch(r"[\w.-]+", name, re.ASCII) for name in groups)
    with pm.Model(coords={"group": list(groups)}, model=None) as model:
        own = _add_parameters(hierarchy, _add_centres(hierarchy))
        for j, (name, scales) in enumerate(groups.items()):
            supplied = {key: values[j] for key, values in own.items()}
            record = pymc_model.attach(
                scales.spec, f"{OBSERVED}_{name if plain else j}", "", supplied
            )
            record.owner.op.group = name
    pymc_model.records_in(model)[0].owner.op.pooled = hierarchy, pymc_model.parts_of(model)
    return model


def hierarchy_of(model: pm.Model) -> Hierarchy | None:
    """Return what a model is made from, if it is pooled and still as it was built."""
    hierarchy, parts = getattr(pymc_model.records_in(model)[0].owner.op, "pooled", (None, None))
    return hierarchy if parts == pymc_model.parts_of(model) else None


def _add_centres(hierarchy: Hierarchy) -> dict[str, Tensor]:
    """Add the typical values and the regression, and return what the groups scatter around."""
    known: dict[str, Tensor] = dict(hierarchy.typical.spec.fixed)
    for name in hierarchy.pooled:
        key, span = f"{name}_typical", hierarchy.typical_span(name, known, PYTENSOR)
        known[name] = add_prior(key, hierarchy.prior(key), *span, -np.inf)
    centres = hierarchy.typical.unconstrain(known, PYTENSOR)
    if metrics := hierarchy.metrics:
        pm.modelcontext(None).add_coord("metric", metrics.names)
        size, prior = hierarchy.pooled[0], hierarchy.prior("effect")
        effects = add_prior("effect", prior, *support(prior), -np.inf, dims="metric")
        for name, value in metrics.in_own_units(centres[size], effects).items():
            pm.Deterministic(name, value, dims=("metric",) * value.ndim)
        centres[size] += (metrics.standardised * effects).sum(axis=1)
    return centres


def _add_parameters(hierarchy: Hierarchy, centres: dict[str, Tensor]) -> dict[str, Tensor]:
    """Add each group's value of each parameter."""
    groups, multiplier = list(hierarchy.groups.values()), hierarchy.multiplier
    counts = np.array([usual_count(scales.spec.data) for scales in groups])
    usual, free = hierarchy.typical.quantiles(0.5), {}
    for name in hierarchy.pooled:
        if name != multiplier:
            centre = centres[name] - usual[name]
            free[name] = usual[name] + _scattered(hierarchy, name, centre, usual[name])
    own = [
        scales.constrain({name: x[j] for name, x in free.items()}, PYTENSOR)
        for j, scales in enumerate(groups)
    ]
    values = {name: pt.stack([params[name] for params in own]) for name in free}
    if multiplier:
        # What a record pins down is not N, but the number of failures that it should have.
        shares = [
            log_share(g.spec, multiplier, p, PYTENSOR) for g, p in zip(groups, own, strict=True)
        ]
        exact = np.log(counts) - pt.concatenate(shares)
        excess = _scattered(hierarchy, multiplier, centres[multiplier] - exact)
        values[multiplier] = pt.exp(exact + excess)
    return {name: pm.Deterministic(name, values[name], dims="group") for name in hierarchy.pooled}


def _weights(hierarchy: Hierarchy, name: str) -> Array:
    """Return how much each group's own record has to say of a parameter, from 0 to 1."""
    counts = np.array([usual_count(scales.spec.data) for scales in hierarchy.groups.values()])
    if name not in ("N", hierarchy.multiplier):
        return counts / (counts + _EVEN_COUNT)
    scatter = hierarchy.priors[f"{name}_scatter"]
    variance = np.prod(scatter.interval(0.5)) if isinstance(scatter, Prior) else scatter**2
    return counts * variance / (counts * variance + 1)


def _scattered(hierarchy: Hierarchy, name: str, centre: Tensor, origin: float = 0.0) -> Tensor:
    """Return normal values around ``centre``, each centred as far as its weight says.

    A weight near 1 suits a group whose record says much, and one near 0 a group whose record says
    little (Gorinova, Moore and Hoffman, 2020). The distribution is the same at any weight.
    """
    key, weights, options = f"{name}_scatter", _weights(hierarchy, name), {}
    scatter = hierarchy.priors[key]
    if isinstance(scatter, Prior):
        scatter = add_prior(key, scatter, *hierarchy.scatter_span(name), -np.inf)
    elif scatter == 0:
        return centre + pt.zeros(weights.size)
    floors = [g.spec.process.floors(g.spec.data).get(name) for g in hierarchy.groups.values()]
    if None not in floors:  # the likelihood is zero below these, so no sampler should step there
        weights, least = np.ones(weights.size), np.log(np.maximum(floors, 1e-3)) - origin  # type: ignore[arg-type]
        transform = Interval(bounds_fn=lambda *_: (pt.as_tensor(least), None))
        options = {"default_transform": transform, "initval": least + 0.5}
    raw = pm.Normal(f"{name}_raw", weights * centre, scatter**weights, dims="group", **options)
    return centre + scatter ** (1 - weights) * (raw - weights * centre)
