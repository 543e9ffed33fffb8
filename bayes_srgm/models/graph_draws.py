"""Draws of a likelihood's parameters, which in a user's model may be any expressions."""

from collections.abc import Container

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pymc.pytensorf import rvs_in_graph
from pytensor.graph.basic import Constant
from pytensor.graph.replace import clone_replace, vectorize_graph
from pytensor.tensor.subtensor import Subtensor

from bayes_srgm.arrays import Array, Tensor
from bayes_srgm.models.likelihood import parameters_of

_NO_COMPILER = "FAST_COMPILE"  # these graphs are tiny, and run once


def parameter_draws(model: pm.Model, record: Tensor, posterior: xr.Dataset) -> xr.Dataset:
    """Return the record's free parameters, by their own names, at each draw of the model."""
    known = [v for v in [*model.free_RVs, *model.deterministics] if v.name in posterior]
    blanks = {variable: variable.type() for variable in known}
    draws = {blanks[v]: pt.as_tensor(posterior[v.name].values.astype(v.dtype)) for v in known}
    shape, found = (posterior.sizes["chain"], posterior.sizes["draw"]), {}
    for name in record.owner.op.spec.free:
        expression = parameters_of(record)[name]
        if expression in blanks:
            values = posterior[expression.name].values
        elif element := _element_of(expression, blanks):
            values = posterior[element[0]].values[:, :, element[1]]
        else:
            expression = clone_replace(expression, blanks)
            if rvs_in_graph(expression):
                raise ValueError(
                    f"The posterior has no draws of {name}, or of what it is computed from. "
                    "Sample them from this model."
                )
            batched = vectorize_graph(expression, draws) if draws else expression
            values = pytensor.function([], batched, mode=_NO_COMPILER)()
        found[name] = ("chain", "draw"), np.full(shape, values, float)
    return xr.Dataset(found, {key: posterior[key].values for key in ("chain", "draw")})


def _element_of(expression: Tensor, known: Container[Tensor]) -> tuple[str, int] | None:
    """Recognise ``vector[i]``, the usual case, which then needs no function of its own."""
    node = expression.owner
    if node and isinstance(node.op, Subtensor) and len(node.inputs) == 2:
        vector, index = node.inputs
        if vector in known and vector.ndim == 1 and isinstance(index, Constant):
            return vector.name, int(index.data)
    return None


def prior_draws(
    model: pm.Model, record: Tensor, rng: np.random.Generator, count: int
) -> dict[str, Array]:
    """Return draws of all the record's parameters from the model's priors."""
    if model.potentials:
        raise ValueError(
            "This model has a potential, which draws from its priors would ignore. State that "
            "belief as a prior, or call pm.sample_prior_predictive to draw without it."
        )
    expressions = parameters_of(record)
    values = pm.draw(list(expressions.values()), count, random_seed=rng, mode=_NO_COMPILER)
    return dict(zip(expressions, values, strict=True))


def log_priors(model: pm.Model, posterior: xr.Dataset) -> xr.Dataset:
    """Return the log prior density of each of the model's free variables, at each draw."""
    tree = xr.DataTree.from_dict({"posterior": posterior})
    return pm.stats.compute_log_prior(
        tree, model=model, extend_inferencedata=False, progressbar=False
    )
