"""Putting a specification into a ``pymc.Model``, and finding it there again."""

from dataclasses import replace

import numpy as np
import pymc as pm

from bayes_srgm.arrays import Params, Tensor
from bayes_srgm.errors import warn
from bayes_srgm.models.likelihood import Failures, failures
from bayes_srgm.models.prior_variables import add_prior
from bayes_srgm.models.spec import OBSERVED, Spec, dimension_of
from bayes_srgm.models.symbolic import PYTENSOR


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
