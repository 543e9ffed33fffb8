"""Transforms that take parameters to the whole real line, and make them less correlated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor
from bayes_srgm.curves.curve import Trend
from bayes_srgm.models.spec import Spec


@dataclass(frozen=True)
class Range:
    """Maps the real line onto a parameter's range, by a log or a logit where it has edges."""

    lower: Tensor
    upper: Tensor
    xp: Namespace = NUMPY

    @cached_property
    def _edges(self) -> tuple[bool, bool]:
        return _is_edge(self.lower), _is_edge(self.upper)

    def value(self, x: Tensor) -> Tensor:
        match self._edges:
            case True, True:
                return self.lower + (self.upper - self.lower) * self.xp.expit(x)
            case True, False:
                return self.lower + self.xp.exp(x)
            case False, True:
                # A softplus is linear far from the edge, which may be remote and move about.
                return self.upper - self.xp.logaddexp(0, self.upper - x)
        return x

    def log_jacobian(self, x: Array) -> Tensor:
        match self._edges:
            case True, True:
                width = self.upper - self.lower
                return np.log(width) + special.log_expit(x) + special.log_expit(-x)
            case True, False:
                return x
            case False, True:
                return special.log_expit(self.upper - x)
        return 0.0

    def unconstrain(self, value: Tensor) -> Tensor:
        xp = self.xp
        match self._edges:
            case True, True:
                return xp.log(value - self.lower) - xp.log(self.upper - value)
            case True, False:
                return xp.log(value - self.lower)
            case False, True:
                return value - xp.log(-xp.expm1(value - self.upper))
        return value


def _is_edge(bound: Tensor) -> bool:
    is_number = isinstance(bound, int | float | np.ndarray | np.number)
    return bool(np.isfinite(bound).any()) if is_number else True


def multiplier_of(spec: Spec) -> str | None:
    """Return the first free parameter, if it does nothing but multiply the curve."""
    if not (curve := spec.process.growth_curve) or not spec.free:
        return None
    first = next(iter(spec.free))
    tied_to_others = any(first in (limit.parameter, limit.given) for limit in spec.process.limits)
    multiplies = first == "N" or (first, curve.name) == ("scale", "log_poisson")
    return first if multiplies and not tied_to_others else None


def log_share(spec: Spec, multiplier: str, params: Params, xp: Namespace = NUMPY) -> Tensor:
    """Return ln Λ(T) at a multiplier of 1."""
    assert spec.process.growth_curve
    trend = Trend(spec.process.growth_curve, {**params, multiplier: np.ones(1)}, xp)
    return xp.log(trend.increments(np.array([[0.0], [spec.data.end]]))[0] + 1e-200)
