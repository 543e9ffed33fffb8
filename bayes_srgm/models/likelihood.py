"""A record's likelihood as a PyMC random variable."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.distribution import _support_point
from pymc.logprob.abstract import _logprob
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.random.op import RandomVariable

from bayes_srgm.arrays import Array, Params, Tensor
from bayes_srgm.models.spec import Spec
from bayes_srgm.models.symbolic import PYTENSOR
from bayes_srgm.priors.limits import narrow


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
    return type("Failures", (Failures,), members)()


@_logprob.register(Failures)
def _log_probability(op: Any, values: list[Tensor], *inputs: Tensor, **_: Any) -> Tensor:
    spec, (*parameters, observed) = op.spec, inputs[2:]
    params = dict(zip(spec.priors, parameters, strict=True))
    blocks = spec.process.log_likelihood(params, spec.data, PYTENSOR)
    terms = pt.concatenate([block[:, 0] for block in blocks])
    if spec.supplied:
        terms = check_parameters(terms, *_in_range(spec, params), msg="parameters within range")
    message = "This likelihood is of the model's own record. Build a new model for other data."
    return CheckAndRaise(ValueError, message)(terms, pt.eq(values[0], observed).all())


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


@_support_point.register(Failures)
def _observations(op: Any, variable: Tensor, *inputs: Tensor) -> Tensor:
    return inputs[-1]
