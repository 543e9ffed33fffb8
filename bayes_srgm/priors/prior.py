"""A prior distribution for one parameter, and the limits that other parameters put on it."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor
from bayes_srgm.errors import explaining_extra_arguments, unknown
from bayes_srgm.priors.families import FAMILIES, standard_form


def _how_to_name(_: object, family: object, *values: object) -> str:
    known = isinstance(family, str) and family in FAMILIES
    names = parameter_names(family) if known else ["name"] * len(values)
    named = ", ".join(f"{name}={value!r}" for name, value in zip(names, values, strict=False))
    return (
        "A prior's parameters need their names in PyMC, as libraries differ on their order: "
        f"Prior({family!r}, {named}). For a range, use Prior.between(lower, upper)."
    )


@dataclass(frozen=True, init=False, repr=False)
class Prior:
    """What you believe about a parameter before seeing the data, as a probability distribution.

    `Prior.between` is the easiest way to make one.

    Parameters
    ----------
    family : str
        A distribution's name in PyMC, such as "LogNormal".
    **params : float
        Its parameters, named as in PyMC. ``lower`` and ``upper`` truncate any family. A prior is
        also truncated to the values that its parameter can take.

    Examples
    --------
    >>> Prior("LogNormal", mu=4, sigma=1)
    LogNormal(mu=4, sigma=1)
    """

    family: str
    params: Mapping[str, float]

    @explaining_extra_arguments(_how_to_name)
    def __init__(self, family: str, **params: float) -> None:
        try:
            family, values = standard_form(family, {k: float(v) for k, v in params.items()})
        except (TypeError, ValueError, ZeroDivisionError):
            raise ValueError(
                f"The parameters of {family} must be valid numbers: {params}."
            ) from None
        if family not in FAMILIES:
            raise unknown("prior family", family, [*FAMILIES, "HalfStudentT", "TruncatedNormal"])
        needed = parameter_names(family)
        if not set(needed) <= values.keys() <= {*needed, "lower", "upper"}:
            raise ValueError(
                f"{family} takes {', '.join(needed)}, and optionally lower and upper; "
                f"it was given {', '.join(params) or 'nothing'}."
            )
        vars(self).update(family=family, params=values)
        if not _is_proper(self):
            raise ValueError(
                f"{self!r} is not a distribution. Parameters must be finite, scales and shapes "
                "positive, and lower below upper."
            )

    @classmethod
    def between(cls, lower: float, upper: float, mass: float = 0.9) -> "Prior":
        """Return the prior that says a value is probably between two limits.

        Parameters
        ----------
        lower : float
            The least value that you would expect.
        upper : float
            The greatest.
        mass : float
            The probability that the value is between them. The rest is shared equally between the
            two sides.

        Returns
        -------
        Prior
            A log-normal prior if ``lower`` is positive, and a normal one otherwise.
        """
        if not (-np.inf < lower < upper < np.inf and 0 < mass < 1):
            raise ValueError(
                f"Prior.between needs finite lower < upper and a mass between 0 and 1; "
                f"it was given {lower}, {upper} and {mass}."
            )
        family, (low, high) = (
            ("LogNormal", np.log([lower, upper])) if lower > 0 else ("Normal", (lower, upper))
        )
        half_width = special.ndtri((1 + mass) / 2)
        return cls(family, mu=(low + high) / 2, sigma=(high - low) / 2 / half_width)

    def interval(self, mass: float = 0.9) -> tuple[float, float]:
        """Return the range in which the prior expects the value.

        Parameters
        ----------
        mass : float
            The probability inside the range. The rest is shared equally between the two sides.

        Returns
        -------
        tuple of float
            The lower and the upper limit.
        """
        low, high = Confined(self).quantile(np.array([1 - mass, 1 + mass]) / 2)
        return float(low), float(high)

    def __repr__(self) -> str:
        return f"{self.family}({', '.join(f'{k}={v:.4g}' for k, v in self.params.items())})"

    def __hash__(self) -> int:
        return hash((self.family, frozenset(self.params.items())))


class Confined:
    """A prior truncated to a range, which may differ from draw to draw, and renormalised."""

    def __init__(self, prior: Prior, lower: Any = -np.inf, upper: Any = np.inf) -> None:
        self._law = _law_of(prior)
        own_lower, own_upper = support(prior)
        self.lower, self.upper = np.maximum(lower, own_lower), np.minimum(upper, own_upper)
        self._below, self._above = self._law.cdf(self.lower), self._law.sf(self.upper)
        # Measured from the nearer tail, so that a range far out keeps its precision.
        self.mass = np.where(
            self._below < 0.5,
            self._law.cdf(self.upper) - self._below,
            self._law.sf(self.lower) - self._above,
        )

    def log_density(self, x: Array) -> Array:
        return self._law.logpdf(x) - np.log(self.mass)

    def quantile(self, q: Array) -> Array:
        below, above = self._below + q * self.mass, self._above + (1 - q) * self.mass
        return np.where(below < 0.5, self._law.ppf(below), self._law.isf(above))


@lru_cache(maxsize=256)  # SciPy takes a millisecond to freeze a distribution
def _law_of(prior: Prior) -> Any:
    return FAMILIES[prior.family](**family_params(prior))


@lru_cache(maxsize=256)
def _is_proper(prior: Prior) -> bool:
    try:
        with np.errstate(all="ignore"):
            low, high = prior.interval(0.5)
    except ZeroDivisionError:
        return False
    return prior.params.get("sigma", 1) > 0 and -np.inf < low < high < np.inf


@cache
def parameter_names(family: str) -> tuple[str, ...]:
    return tuple(inspect.signature(FAMILIES[family]).parameters)


def family_params(prior: Prior) -> dict[str, float]:
    """Return the prior's parameters without its truncation."""
    return {name: prior.params[name] for name in parameter_names(prior.family)}


def support(prior: Prior, truncated: bool = True) -> tuple[float, float]:
    """Return the range of the prior, or of its family before truncation."""
    low, high = map(float, _law_of(prior).support())
    if not truncated:
        return low, high
    return max(low, prior.params.get("lower", low)), min(high, prior.params.get("upper", high))


def log_normal(median: float, spread: float) -> Prior:
    """Return the log-normal prior with this median and this standard deviation of its log."""
    return Prior("LogNormal", mu=np.log(median), sigma=spread)


@dataclass(frozen=True)
class Limit:
    """A bound on ``parameter`` that applies once ``given`` is fixed or has been drawn.

    A constraint between two parameters is declared from both sides, so that it holds whichever
    of them the user fixes.
    """

    parameter: str
    given: str
    lower: Callable[[Tensor], Tensor] | None = None
    upper: Callable[[Tensor], Tensor] | None = None


def narrow(
    span: tuple[Tensor, Tensor],
    limits: Iterable[Limit],
    parameter: str,
    known: Params,
    xp: Namespace = NUMPY,
) -> tuple[Tensor, Tensor]:
    """Return ``span`` narrowed by the limits that the ``known`` parameters put on this one."""
    lower, upper = span
    for limit in limits:
        if limit.parameter == parameter and limit.given in known:
            value = known[limit.given]
            space = NUMPY if np.isscalar(value) else xp
            if limit.lower:
                lower = space.maximum(lower, limit.lower(value))
            if limit.upper:
                upper = space.minimum(upper, limit.upper(value))
    return lower, upper
