"""Building a real ``pymc.Model`` from a specification, and finding the specification again."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pymc.distributions.distribution import _support_point
from pymc.distributions.transforms import Interval
from pymc.logprob.abstract import _logprob
from pymc.pytensorf import rvs_in_graph
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.random.op import RandomVariable

from bayes_srgm.arrays import Array, Tensor
from bayes_srgm.models.spec import Spec
from bayes_srgm.models.symbolic import PYTENSOR
from bayes_srgm.priors.prior import Confined, Prior, family_params, support

OBSERVED, DIMENSION = "failures", "observation"


class _Failures(RandomVariable):
    """The observations. Its inputs are the parameters, and then the observations themselves."""

    name = "failures"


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
    return type("Failures", (_Failures,), members)()


@_logprob.register(_Failures)
def _log_probability(op: Any, values: list[Tensor], *inputs: Tensor, **_: Any) -> Tensor:
    spec, (*parameters, observed) = op.spec, inputs[2:]
    params = dict(zip(spec.priors, parameters, strict=True))
    blocks = spec.process.log_likelihood(params, spec.data, PYTENSOR)
    terms = pt.concatenate([block[:, 0] for block in blocks])
    message = "This likelihood is of the model's own record. Build a new model for other data."
    return CheckAndRaise(ValueError, message)(terms, pt.eq(values[0], observed).all())


@_support_point.register(_Failures)
def _observations(op: Any, variable: Tensor, *inputs: Tensor) -> Tensor:
    return inputs[-1]


def build(spec: Spec) -> pm.Model:
    """Return the PyMC model of a specification."""
    domains, floors, observed = spec.domains(), spec.process.floors(spec.data), spec.observed
    with pm.Model(coords={DIMENSION: np.arange(observed.size)}, model=None) as model:
        known: dict[str, Tensor] = dict(spec.fixed)
        for name, prior in spec.free.items():
            span = spec.span(name, domains[name], known, PYTENSOR)
            known[name] = _add_prior(name, prior, *span, floors.get(name))
        inputs = [pt.as_tensor(known[name], dtype="float64") for name in spec.priors]
        _, variable = _variable_type(spec)(
            *inputs, observed, rng=pt.random.shared_rng(seed=None), return_next_rng=True
        )
        model.register_rv(variable, OBSERVED, observed=observed, dims=(DIMENSION,))
    model[OBSERVED].owner.op.as_built = _parts(model)
    return model


def _add_prior(
    name: str, prior: Prior, lower: Tensor, upper: Tensor, floor: float | None
) -> Tensor:
    options: dict[str, Any] = {}
    if floor is not None and floor > lower:
        # No sampler should step below the floor, nor start there, as it would near the median.
        if Confined(prior).quantile(np.array(0.25)) <= floor:
            lower = floor
        options["default_transform"] = Interval(floor, upper if np.isfinite(upper) else None)
    family, params = getattr(pm, prior.family), family_params(prior)
    lower, upper = (
        None if np.isscalar(edge) and edge == natural else edge
        for edge, natural in zip((lower, upper), support(prior, truncated=False), strict=True)
    )
    if lower is None and upper is None:
        return family(name, **params, **options)
    if prior.family == "Normal":
        return pm.TruncatedNormal(name, **params, lower=lower, upper=upper, **options)
    # PyMC takes a missing limit to mean that the range is open on that side.
    low, high = (edge if np.isfinite(edge) else None for edge in support(prior, truncated=False))
    limits = {"lower": low if lower is None else lower, "upper": high if upper is None else upper}
    return pm.Truncated(name, family.dist(**params), **limits, **options)


def _parts(model: pm.Model) -> list[int]:
    return [
        id(part) for part in [model, *model.basic_RVs, *model.potentials, *model.deterministics]
    ]


def observed_variable(model: pm.Model) -> Tensor:
    """Return the variable that a factory put in ``model``."""
    variables = model.observed_RVs if isinstance(model, pm.Model) else []
    for variable in variables:
        if isinstance(variable.owner.op, _Failures):
            return variable
    raise TypeError(
        f"Expected a model from a factory in bayes_srgm.models, not {type(model).__name__}"
        f"{' built some other way' if isinstance(model, pm.Model) else ''}. "
        "For example: bayes_srgm.models.nhpp(data)."
    )


def spec_of(model: pm.Model) -> Spec:
    """Return the specification from which a factory built ``model``."""
    return observed_variable(model).owner.op.spec


def changes(model: pm.Model) -> tuple[str, ...]:
    """Return the ways in which ``model`` is more than its specification; none if it is as built."""
    if getattr(observed_variable(model).owner.op, "as_built", None) == _parts(model):
        return ()
    found = {"graph": True, "potentials": model.potentials, "observations": model.observed_RVs[1:]}
    return tuple(kind for kind, present in found.items() if present)


def parameter_variables(model: pm.Model) -> dict[str, Tensor]:
    """Return what the model feeds to the likelihood for each parameter."""
    inputs = observed_variable(model).owner.inputs[2:-1]
    return dict(zip(spec_of(model).priors, inputs, strict=True))


def groups_of(model: pm.Model, idata: xr.DataTree) -> dict[str, xr.Dataset]:
    """Return the groups of a sampler's result, with every free parameter in the posterior."""
    if not isinstance(idata, xr.DataTree) or "posterior" not in idata:
        raise ValueError("idata must be a DataTree with a posterior group, as pm.sample returns.")
    groups = {name: node.to_dataset().copy(deep=True) for name, node in idata.children.items()}
    posterior = groups["posterior"].transpose("chain", "draw", ...)
    for name in spec_of(model).free:
        variable = parameter_variables(model)[name]
        if name in posterior:
            continue
        if rvs_in_graph(variable):
            raise ValueError(f"The posterior has no draws of {name}. Sample them from this model.")
        constant = np.full((posterior.sizes["chain"], posterior.sizes["draw"]), variable.eval())
        posterior[name] = ("chain", "draw"), constant
    return groups | {"posterior": posterior}
