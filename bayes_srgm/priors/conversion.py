"""Priors from what users bring: numbers, and PyMC's, SciPy's and PreliZ's distributions.

Each becomes a :class:`Prior`, which both samplers can use and a file can hold.
"""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_srgm.priors.families import FAMILIES
from bayes_srgm.priors.prior import Prior, parameter_names

_OTHERWISE = "For any other prior, build your own PyMC model with bayes_srgm.models.observe."

# Each takes the inputs of PyMC's random variable, where those are not the family's own parameters.
_FROM_PYMC: dict[str, Callable[..., dict[str, float]]] = {
    "Exponential": lambda scale: {"lam": 1 / scale},
    "Gamma": lambda alpha, scale: {"alpha": alpha, "beta": 1 / scale},
    "HalfNormal": lambda _, sigma: {"sigma": sigma},
    "HalfStudentT": lambda nu, sigma: {"nu": nu, "sigma": sigma},
    "Wald": lambda mu, lam, shift: {"mu": mu, "lam": lam} | ({"alpha": shift} if shift else {}),
}

# Each takes SciPy's shapes, then loc and scale. Where it drops either, a later check notices.
_FROM_SCIPY: dict[str, Callable[..., Prior]] = {
    "beta": lambda a, b, loc, scale: Prior("Beta", alpha=a, beta=b),
    "cauchy": lambda loc, scale: Prior("Cauchy", alpha=loc, beta=scale),
    "chi2": lambda df, loc, scale: Prior("Gamma", alpha=df / 2, beta=0.5 / scale),
    "expon": lambda loc, scale: Prior("Exponential", scale=scale, **_limits(loc or -np.inf)),
    "gamma": lambda a, loc, scale: Prior("Gamma", alpha=a, beta=1 / scale),
    "gumbel_r": lambda loc, scale: Prior("Gumbel", mu=loc, beta=scale),
    "halfcauchy": lambda loc, scale: Prior("Cauchy", alpha=loc, beta=scale, lower=loc),
    "halfnorm": lambda loc, scale: Prior("Normal", mu=loc, sigma=scale, lower=loc),
    "invgamma": lambda a, loc, scale: Prior("InverseGamma", alpha=a, beta=scale),
    "invgauss": lambda mu, loc, scale: Prior("Wald", mu=mu * scale, lam=scale),
    "laplace": lambda loc, scale: Prior("Laplace", mu=loc, b=scale),
    "logistic": lambda loc, scale: Prior("Logistic", mu=loc, s=scale),
    "lognorm": lambda s, loc, scale: Prior("LogNormal", mu=np.log(scale), sigma=s),
    "norm": lambda loc, scale: Prior("Normal", mu=loc, sigma=scale),
    "pareto": lambda b, loc, scale: Prior("Pareto", alpha=b, m=scale),
    "t": lambda df, loc, scale: Prior("StudentT", nu=df, mu=loc, sigma=scale),
    "triang": lambda c, loc, scale: Prior(
        "Triangular", lower=loc, c=loc + c * scale, upper=loc + scale
    ),
    "truncnorm": lambda a, b, loc, scale: Prior(
        "Normal", mu=loc, sigma=scale, **_limits(loc + a * scale, loc + b * scale)
    ),
    "uniform": lambda loc, scale: Prior("Uniform", lower=loc, upper=loc + scale),
    "weibull_min": lambda c, loc, scale: Prior("Weibull", alpha=c, beta=scale),
}


def as_prior(name: str, value: Any) -> Prior | float:
    """Turn what a user gave for a parameter into a prior or a fixed number."""
    if isinstance(value, Prior):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    if convert := _converter(value):
        return convert(name, value)
    raise ValueError(
        f"The prior for {name} is a {type(value).__name__}. Give a bayes_srgm.Prior, a PyMC, "
        "SciPy or PreliZ distribution with its parameters, or a number to fix it."
    )


def is_distribution(value: Any) -> bool:
    return isinstance(value, Prior) or _converter(value) is not None


def _converter(value: Any) -> Callable[[str, Any], Prior] | None:
    converters = {"preliz": _from_preliz, "pytensor": _from_pymc, "scipy": _from_scipy}
    return converters.get(type(value).__module__.partition(".")[0])


def _limits(lower: float, upper: float = np.inf) -> dict[str, float]:
    return {k: v for k, v in {"lower": lower, "upper": upper}.items() if np.isfinite(v)}


def _from_pymc(name: str, variable: Any) -> Prior:
    from pymc.pytensorf import rvs_in_graph
    from pytensor.tensor import TensorVariable

    op = variable.owner and variable.owner.op
    family = getattr(op, "_print_name", [""])[0]
    inputs = [x for x in variable.owner.inputs if isinstance(x, TensorVariable)] if family else []
    if variable.name or not family or variable.ndim or rvs_in_graph(inputs):
        raise ValueError(
            f"The prior for {name} must be one distribution with numbers for parameters, such as "
            "pm.LogNormal.dist(5, 1). To use a model's variable or an expression, build your own "
            "PyMC model with bayes_srgm.models.observe."
        )
    values, limits = [float(x.eval(mode="FAST_COMPILE")) for x in inputs if x.ndim == 0], {}
    if family.startswith("Truncated"):
        family, limits, values = (
            family.removeprefix("Truncated"),
            _limits(*values[-2:]),
            values[:-2],
        )
    if family in _FROM_PYMC:
        return Prior(family, **_FROM_PYMC[family](*values) | limits)
    if family not in FAMILIES:
        raise ValueError(
            f"The prior for {name} is PyMC's {family}. Choose from: {', '.join(FAMILIES)}. "
            + _OTHERWISE
        )
    params = dict(zip(parameter_names(family), values, strict=True))
    if limits.keys() & params.keys():
        raise ValueError(f"The prior for {name} is a truncated {family}. Narrow it instead.")
    return Prior(family, **params | limits)


def _from_scipy(name: str, frozen: Any) -> Prior:
    if not hasattr(frozen, "kwds"):
        raise ValueError(
            f"The prior for {name} is not a frozen SciPy distribution. Give one with its "
            "parameters, such as scipy.stats.lognorm(1, scale=150) or scipy.stats.norm(100, 20)."
        )
    family = frozen.dist.name
    if family not in _FROM_SCIPY:
        raise ValueError(
            f"The prior for {name} is SciPy's {family}. Choose from: {', '.join(_FROM_SCIPY)}. "
            + _OTHERWISE
        )
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    if any(np.ndim(value) for value in given.values()):
        raise ValueError(f"The prior for {name} is several distributions. Give one.")
    prior = _FROM_SCIPY[family](**given)
    if not np.allclose(prior.interval(0.9), frozen.interval(0.9), rtol=1e-7, atol=0):
        raise ValueError(
            f"The prior for {name} is SciPy's {family} moved by loc or stretched by scale, which "
            f"{prior.family} cannot be. Prior({prior.family!r}, ..., lower=) truncates it "
            f"instead. {_OTHERWISE}"
        )
    return prior


def _from_preliz(name: str, distribution: Any) -> Prior:
    family, params = type(distribution).__name__, {}
    if family == "Truncated":
        params = {"lower": distribution.lower, "upper": distribution.upper}
        distribution = distribution.dist
        family = type(distribution).__name__
    names = parameter_names(family) if family in FAMILIES else distribution.param_names
    params |= {key: getattr(distribution, key, None) for key in names}
    if any(value is None for value in params.values()):
        raise ValueError(f"The PreliZ prior for {name} has parameters with no value. Set them all.")
    return Prior(family, **{key: value for key, value in params.items() if np.isfinite(value)})
