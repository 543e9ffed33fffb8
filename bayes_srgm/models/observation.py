"""A likelihood as one part of the user's own PyMC model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bayes_srgm._core.arrays import Tensor
from bayes_srgm.curves import Curve
from bayes_srgm.errors import unknown
from bayes_srgm.models.spec import Recipe
from bayes_srgm.processes.base import Process
from bayes_srgm.processes.registry import make_process, parse_process
from bayes_srgm.records.failures import Record

if TYPE_CHECKING:
    import pymc as pm


def observe(
    name: str,
    data: Record,
    process: str | Curve = "nhpp/exponential",
    *,
    options: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> Tensor:
    """Add a record's likelihood to a PyMC model of your own.

    Call it inside ``with pm.Model():``, once for each record. Then give the model to `fit`, or give
    it with draws from ``pm.sample`` to `Fit` or `JointFit`.

    Parameters
    ----------
    name : str
        The observed variable's name.
    data : FailureCounts or FailureTimes
        The record of failures.
    process : str or Curve
        A model's name as for `compare`, such as "nhgp/unified", or a curve to use with `nhpp`.
    options : mapping, optional
        Other arguments of that model's function, such as ``{"curve": your_curve}``.
    **parameters
        For any parameter, a scalar variable or expression of your model, a prior, or a number. One
        that is left out gets its default prior. New variables are named ``name_parameter``.

    Returns
    -------
    pytensor.tensor.TensorVariable
        The observed variable.

    Notes
    -----
    PyMC's predictive samplers replicate the whole record, whereas each term of the likelihood is
    conditional on the past. So ``az.loo_pit`` on their replicas can reject a true model: give it
    `Fit.predictive` instead.
    """
    import pymc as pm

    from bayes_srgm.models.graph.pymc_model import attach

    if not isinstance(name, str):
        raise TypeError("observe takes a name first: observe('a', data, 'nhpp/exponential').")
    model = pm.Model.get_context(error_if_none=False)
    if model is None:
        raise TypeError(
            "observe adds to an open model. Call it inside `with pm.Model():`, or call a factory "
            "such as bayes_srgm.models.nhpp(data) for a whole model."
        )
    supplied = {key: value for key, value in parameters.items() if _is_variable(value, model)}
    overrides = {key: value for key, value in parameters.items() if key not in supplied}
    spec = Recipe(named_process(process, options or {}), overrides).on(data)
    for key, variable in supplied.items():
        if key not in spec.priors:
            raise unknown(f"parameter of {spec.process.name}:", key, spec.priors)
        if variable.ndim:
            raise ValueError(
                f"{key} for {name!r} has several values. Give one element, such as {key}[0], and "
                "call observe once for each record."
            )
    return attach(spec, name, f"{name}_", supplied)


def named_process(process: str | Curve, options: Mapping[str, Any]) -> Process:
    """Return the process that a model's name, or a curve, and a factory's options stand for."""
    if not isinstance(process, str | Curve):
        raise TypeError(
            f"process is a {type(process).__name__}. Give a name such as 'nhpp/exponential'."
        )
    named = (
        parse_process(process) if isinstance(process, str) else make_process("nhpp", curve=process)
    )
    if not options:
        return named
    if ignored := sorted(options.keys() - named.options.keys() - {"covariates", "link"}):
        raise unknown(f"option of {named.family}:", ignored[0], named.options)
    return make_process(named.family, **{**named.options, **options})


def _is_variable(value: Any, model: "pm.Model") -> bool:
    """A bare distribution, such as pm.LogNormal.dist(5, 1), is a prior and not a variable."""
    from pymc.distributions.distribution import SymbolicRandomVariable
    from pytensor.graph.basic import Variable
    from pytensor.tensor.random.op import RandomVariable

    if not isinstance(value, Variable):
        return False
    op = value.owner and value.owner.op
    return value in model.root.basic_RVs or not isinstance(
        op, RandomVariable | SymbolicRandomVariable
    )
