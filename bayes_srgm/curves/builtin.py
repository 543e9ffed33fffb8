"""The curves that can be asked for by name, and how the package declares them."""

from collections.abc import Callable
from typing import Any

from bayes_srgm.curves.curve import Curve, from_form
from bayes_srgm.curves.forms import DefaultPriors, Form, Formula, TailForm, arguments
from bayes_srgm.errors import unknown
from bayes_srgm.priors.limits import Limit

REGISTRY: dict[str, Curve] = {}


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
    """A curve that its name alone brings back, from a pickle or a saved file."""

    def __reduce__(self) -> tuple[Callable[[str], Curve], tuple[Any, ...]]:
        return get, (self.name,)


def declare(
    name: str,
    mean: Formula,
    log_rate: Formula,
    priors: DefaultPriors | None = None,
    limits: tuple[Limit, ...] = (),
) -> None:
    """Add a curve, given Λ and ln Λ′."""
    form = Form(arguments(mean), mean, log_rate, priors, limits)
    REGISTRY[name] = from_form(BuiltIn, name, form)


def declare_bounded(
    name: str,
    log_tail: Formula,
    log_density: Formula,
    priors: DefaultPriors | None = None,
    limits: tuple[Limit, ...] = (),
) -> None:
    """Add the curve N·F(t), given ln(1 − F) and ln F′."""
    form = TailForm(("N", *arguments(log_tail)), log_tail, log_density, priors, limits)
    REGISTRY[name] = from_form(BuiltIn, name, form)
