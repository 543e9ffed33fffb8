"""Putting a specification into a ``pymc.Model``, and finding it there again."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import Interval

from bayes_srgm._core.arrays import Params, Tensor
from bayes_srgm._core.doubts import warn
from bayes_srgm.models.graph.likelihood import Failures, failures
from bayes_srgm.models.graph.namespace import PYTENSOR
from bayes_srgm.models.spec import OBSERVED, Spec, dimension_of
from bayes_srgm.priors.prior import Prior, family_params, support


def attach(spec: Spec, name: str, prefix: str, supplied: Params) -> Tensor:
    """Add to the open model a record's likelihood, and priors for what is not ``supplied``."""
    model, spec = pm.modelcontext(None), replace(spec, supplied=tuple(supplied))
    domains, floors, observed = spec.domains(), spec.process.floors(spec.data), spec.observed
    known: dict[str, Tensor] = {**spec.fixed, **supplied}
    for key, prior in spec.free.items():
        if key not in supplied:
            lower, upper = spec.span(key, domains[key], known, PYTENSOR)
            known[key] = add_prior(prefix + key, prior, lower, upper, floors.get(key, -np.inf))
    dimension = dimension_of(model.name_for(name))
    model.add_coord(dimension, np.arange(observed.size))
    return model.register_rv(failures(spec, known), name, observed=observed, dims=(dimension,))


def standalone(spec: Spec) -> pm.Model:
    """Return a new model that holds this specification and nothing else."""
    with pm.Model(model=None) as model:
        variable = attach(spec, OBSERVED, "", {})
    variable.owner.op.as_built = parts_of(model)
    return model


def build(spec: Spec) -> pm.Model:
    """Return a factory's model."""
    if pm.Model.get_context(error_if_none=False) is not None:
        warn(
            f"models.{spec.process.family} returns a new model, and adds nothing to the one that "
            f"is open. To add this likelihood to yours, call bayes_srgm.models.observe(name, data, "
            f"{spec.process.name!r}).",
            UserWarning,
        )
    return standalone(spec)


def parts_of(model: pm.Model) -> list[int]:
    """Return the identities of a model's parts, by which to tell later whether it was changed."""
    return [
        id(part) for part in [model, *model.basic_RVs, *model.potentials, *model.deterministics]
    ]


def records_in(model: pm.Model) -> list[Tensor]:
    """Return the variables that a factory or ``observe`` put in ``model``; at least one."""
    variables = model.observed_RVs if isinstance(model, pm.Model) else []
    if found := [variable for variable in variables if isinstance(variable.owner.op, Failures)]:
        return found
    raise TypeError(
        f"Expected a model from a factory in bayes_srgm.models, not {type(model).__name__}"
        f"{' built some other way' if isinstance(model, pm.Model) else ''}. "
        "For example: bayes_srgm.models.nhpp(data), or your own with bayes_srgm.models.observe."
    )


def name_of(record: Tensor) -> str:
    """Return what a joint fit calls a record. A group's name need not be fit for a variable."""
    return getattr(record.owner.op, "group", record.name)


def only_record(model: pm.Model) -> Tensor:
    """Return the variable of a model's one record."""
    first, *others = found = records_in(model)
    if others:
        raise ValueError(
            f"This model has several records ({', '.join(map(name_of, found))}). "
            f"Take one from its fit: bayes_srgm.fit(model)[{name_of(first)!r}], or for your own "
            f"draws bayes_srgm.JointFit(model, idata)[{name_of(first)!r}]."
        )
    return first


def spec_of(model: pm.Model) -> Spec:
    """Return the specification of a model's one record."""
    return only_record(model).owner.op.spec


def changes(model: pm.Model) -> tuple[str, ...]:
    """Return the ways in which ``model`` is more than its specification; none if it is as built."""
    if getattr(records_in(model)[0].owner.op, "as_built", None) == parts_of(model):
        return ()
    found = {"graph": True, "potentials": model.potentials, "observations": model.observed_RVs[1:]}
    return tuple(kind for kind, present in found.items() if present)


class _Inside(Interval):
    """Also maps values beyond its limits to within them, as PyMC's starting point may be."""

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        lower, upper = self.args_fn(*inputs)

        def log_distance(gap: Tensor, edge: float) -> Tensor:
            return pt.log(pt.where(gap > 0, gap, 0.01 * (abs(edge) or 1.0) - gap))

        above = log_distance(value - lower, lower)
        return above if upper is None else above - log_distance(upper - value, upper)


def add_prior(
    name: str, prior: Prior, lower: Tensor, upper: Tensor, floor: float, **options: Any
) -> Tensor:
    """Add a variable whose prior is truncated to the limits, which may be other variables.

    Below ``floor`` the likelihood is zero, so no sampler should step there. That is what the
    data say, and so it does not truncate the prior.
    """
    natural = support(prior, truncated=False)
    if np.isscalar(lower) and np.isscalar(upper):
        least, most = max(float(lower), floor), float(upper)  # type: ignore[arg-type]
        # PyMC gives the logit-normal no transform of its own.
        if np.isfinite(least) and ((least, most) != natural or prior.family == "LogitNormal"):
            options["default_transform"] = _Inside(least, most)
    family, params = getattr(pm, prior.family), family_params(prior)
    lower, upper = (
        None if np.isscalar(edge) and edge == own else edge
        for edge, own in zip((lower, upper), natural, strict=True)
    )
    if lower is None and upper is None:
        return family(name, **params, **options)
    if prior.family == "Normal":
        return pm.TruncatedNormal(name, **params, lower=lower, upper=upper, **options)
    # PyMC takes a missing limit to mean that the range is open on that side.
    low, high = (edge if np.isfinite(edge) else None for edge in natural)
    limits = {"lower": low if lower is None else lower, "upper": high if upper is None else upper}
    return pm.Truncated(name, family.dist(**params), **limits, **options)
