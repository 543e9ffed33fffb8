"""Limits that one parameter puts on another, such as γ ≤ 1/λ."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from bayes_srgm.arrays import NUMPY, Namespace, Params, Tensor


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
