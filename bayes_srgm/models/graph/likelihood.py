"""A record's likelihood as a PyMC random variable, and the draws of its parameters."""

from collections.abc import Container, Sequence
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pymc.distributions.dist_math import check_parameters
from pymc.pytensorf import rvs_in_graph
from pytensor.graph.basic import Constant
from pytensor.graph.replace import clone_replace, vectorize_graph
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.subtensor import Subtensor

from bayes_srgm._core.arrays import Array, Params, Tensor
from bayes_srgm.models.graph.namespace import PYTENSOR
from bayes_srgm.models.spec import Spec
from bayes_srgm.priors.prior import narrow

_NO_COMPILER = "FAST_COMPILE"  # these graphs are tiny, and run once


class Failures(RandomVariable):
    """The observations. Its inputs are the parameters, and then the observations themselves."""

    name = "failures"


def failures(spec: Spec, params: Params) -> Tensor:
    """Return the observations' random variable, given a number or a scalar for each parameter."""
    inputs = [pt.as_tensor(params[name]).astype("float64") for name in spec.priors]
    rng = pt.random.shared_rng(seed=None)
    return _variable_type(spec)(*inputs, spec.observed, rng=rng, return_next_rng=True)[1]


def parameters_of(variable: Tensor) -> dict[str, Tensor]:
    """Return what the model feeds to the likelihood for each parameter."""
    return dict(zip(variable.owner.op.spec.priors, variable.owner.inputs[2:-1], strict=True))


def _variable_type(spec: Spec) -> RandomVariable:
    """Return a random variable of its own class, as PyTensor's rewrites rebuild by class."""

    def simulate(_: Any, rng: np.random.Generator, *inputs: Any) -> Array:
        *values, observed, size = inputs
        shape = np.broadcast_shapes(*map(np.shape, values)) if size is None else tuple(size)
        params = {
            name: np.broadcast_to(value, shape).ravel()
            for name, value in zip(spec.priors, values, strict=True)
        }
        with np.errstate(all="ignore"):
            replicas = spec.process.replicate(params, spec.data, rng)
        return replicas.T.reshape(*shape, -1).astype(observed.dtype)

    members = {
        "spec": spec,
        "signature": ",".join(["()"] * len(spec.priors)) + ",(n)->(n)",
        "dtype": spec.observed.dtype.name,
        "_print_name": (spec.process.name, r"\operatorname{Failures}"),
        "rng_fn": simulate,
    }
    kind = type("Failures", (Failures,), members)
    if _DISPATCH is None:
        type("Law", (pm.Distribution,), {"rv_type": kind, "logp": partial(_log_probability, spec)})
    return kind()


def _log_probability(spec: Spec, value: Tensor, *inputs: Tensor) -> Tensor:
    *parameters, observed = inputs
    params = dict(zip(spec.priors, parameters, strict=True))
    blocks = spec.process.log_likelihood(params, spec.data, PYTENSOR)
    terms = pt.concatenate([block[:, 0] for block in blocks])
    if spec.supplied:
        terms = check_parameters(terms, *_in_range(spec, params), msg="parameters within range")
    message = "This likelihood is of the model's own record. Build a new model for other data."
    return CheckAndRaise(ValueError, message)(terms, pt.eq(value, observed).all())


def _in_range(spec: Spec, params: Params) -> list[Tensor]:
    """Our own priors stay in range, but a user's variable may stray to where formulas mislead."""
    domains, floors, conditions = spec.domains(), spec.process.floors(spec.data), []
    known: dict[str, Tensor] = dict(spec.fixed)
    for name in spec.free:
        if name in spec.supplied:
            lower, upper = narrow(domains[name], spec.process.limits, name, known, PYTENSOR)
            value = params[name]
            conditions += [value >= lower, value <= upper, value > floors.get(name, -np.inf)]
        known[name] = params[name]
    return conditions


class _Observations(pm.Distribution):
    """Declaring this tells PyMC where a chain of the observations would start."""

    rv_type = Failures

    def support_point(*inputs: Tensor) -> Tensor:
        return inputs[-1]


# PyMC's public way needs a registration for each model, which keeps that model in memory and does
# not follow it to another process. So it serves only if this private name is gone.
_DISPATCH = getattr(pm.logprob.abstract, "_logprob", None)
if _DISPATCH is not None:
    _DISPATCH.register(
        Failures, lambda op, values, *inputs, **_: _log_probability(op.spec, *values, *inputs[2:])
    )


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
    return draw_together(model, [parameters_of(record)], rng, count)[0]


def draw_together(
    model: pm.Model, groups: Sequence[Params], rng: np.random.Generator, count: int
) -> list[dict[str, Array]]:
    """Return joint draws from the model's priors of several groups of named expressions."""
    if model.potentials:
        raise ValueError(
            "This model has a potential, which draws from its priors would ignore. State that "
            "belief as a prior, or call pm.sample_prior_predictive to draw without it."
        )
    expressions = [expression for group in groups for expression in group.values()]
    values = iter(pm.draw(expressions, count, random_seed=rng, mode=_NO_COMPILER))
    return [{name: next(values) for name in group} for group in groups]


def log_priors(model: pm.Model, posterior: xr.Dataset) -> xr.Dataset:
    """Return the log prior density of each of the model's free variables, at each draw."""
    tree = xr.DataTree.from_dict({"posterior": posterior})
    return pm.stats.compute_log_prior(
        tree, model=model, extend_inferencedata=False, progressbar=False
    )
