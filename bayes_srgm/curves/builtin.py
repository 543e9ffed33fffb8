"""The forms in which the package declares its own curves."""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm.arrays import Array, Namespace, Params, Tensor
from bayes_srgm.curves.curve import Curve, DefaultPriors, Formula
from bayes_srgm.errors import unknown
from bayes_srgm.priors.limits import Limit

REGISTRY: dict[str, Curve] = {}
_LOWEST_LOG_TAIL = -1e300  # finite, so that the difference of two is never NaN


def get(curve: str | Curve) -> Curve:
    """Return the built-in curve of this name. A :class:`Curve` is returned as it is."""
    if isinstance(curve, Curve):
        return curve
    if not isinstance(curve, str):
        raise TypeError(
            f"The curve is a {type(curve).__name__}. Give a name, or wrap your own function as "
            'Curve("name", function). A factory takes the record first and the curve second.'
        )
    if curve not in REGISTRY:
        raise unknown("curve", curve, REGISTRY)
    return REGISTRY[curve]


def names() -> list[str]:
    """Return the names of the built-in curves."""
    return list(REGISTRY)


class BuiltIn(Curve):
    """A curve that can be asked for by name."""

    def __init__(
        self,
        name: str,
        formula: Formula,
        log_rate: Formula,
        priors: DefaultPriors | None = None,
        limits: tuple[Limit, ...] = (),
    ) -> None:
        super().__init__(name, formula, priors, log_rate=log_rate)
        self._limits = limits
        REGISTRY[name] = self

    def _verify(self) -> None:
        """The tests check these curves, so that importing them costs nothing."""

    def __reduce__(self) -> tuple[Callable[[str], Curve], tuple[Any, ...]]:
        return get, (self.name,)


class Bounded(BuiltIn):
    """N·F(t), declared by ln(1 − F) and ln F′, which do not take N.

    On that scale the rise over a short interval keeps its precision even when nearly every
    fault has been found, where a difference of two values of Λ would be rounding error.
    """

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return ("N", *tuple(inspect.signature(self._formula).parameters)[2:])

    def _level(self, t: Array, xp: Namespace, params: Params) -> Tensor:
        return xp.maximum(self._formula(t, xp, **_without_total(params)), _LOWEST_LOG_TAIL)

    def _final_level(self, params: Params) -> Tensor:
        return np.float64(_LOWEST_LOG_TAIL)

    def _gain(self, earlier: Tensor, later: Tensor, xp: Namespace, params: Params) -> Tensor:
        return params["N"] * xp.exp_drop(earlier, later)

    def _gains(self, levels: Tensor, xp: Namespace, params: Params) -> Tensor:
        return params["N"] * xp.exp_drops(levels)

    def _log_rate(self, t: Array, xp: Namespace, params: Params) -> Tensor:
        return xp.log(params["N"]) + super()._log_rate(t, xp, _without_total(params))


def _without_total(params: Params) -> Params:
    return {name: value for name, value in params.items() if name != "N"}
