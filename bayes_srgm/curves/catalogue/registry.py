"""The curves that can be asked for by name, and what the literature and other tools call them."""

import difflib
import re
from collections.abc import Callable
from typing import Any

from bayes_srgm.curves.curve import Curve, from_form
from bayes_srgm.curves.forms import DefaultPriors, Form, Formula, MeanForm, TailForm, arguments
from bayes_srgm.priors.prior import Limit

ALIASES = {
    "goel_okumoto": "exponential",
    "musa_basic": "exponential",
    "schneidewind": "exponential",
    "ohba_chou": "exponential",
    "yamada_s": "delayed_s",
    "yamada_s_shaped": "delayed_s",
    "yamada_delayed_s": "delayed_s",
    "delayed_s_shaped": "delayed_s",
    "ohba": "inflection_s",
    "ohba_s": "inflection_s",
    "inflection_s_shaped": "inflection_s",
    "hossain_dahiya": "inflection_s",
    "truncated_logistic": "inflection_s",
    "goel": "weibull",
    "generalized_goel": "weibull",
    "musa_okumoto": "log_poisson",
    "logarithmic": "log_poisson",
    "duane": "power_law",
    "crow": "power_law",
    "crow_amsaa": "power_law",
    "pnz": "pham_nordmann_zhang",
}
# Names that are refused, with the curve to suggest, where the nearest spelling would mislead.
SUGGESTIONS = {
    "go": "goel_okumoto",
    "g_o": "goel_okumoto",
    "mo": "musa_okumoto",
    "m_o": "musa_okumoto",
    "dss": "delayed_s",
    "iss": "inflection_s",
    "logistic": "inflection_s",
    "cox_lewis": "exponential",
    "erlang": "delayed_s",
    "gokhale_trivedi": "log_logistic",
    "li": "logistic_effort",
    "lomax": "pareto",
    "manifold": "unified",
}

REGISTRY: dict[str, Curve] = {}
# The curves that take arguments: what makes one from their text, and an example of that text.
FAMILIES: dict[str, tuple[Callable[[str], Curve], str]] = {}


def plain_name(name: str) -> str:
    """Return a name as the package spells it, whatever its capitals, hyphens and spaces."""
    return re.sub(r"[\s\-–]+", "_", name.strip().lower())


def get(curve: str | Curve) -> Curve:
    """Return a built-in curve by its name.

    Parameters
    ----------
    curve : str or Curve
        One of `curves.names`; a name from the literature, such as "goel_okumoto" or "Musa-Okumoto";
        or one with arguments, such as "phase_type(3)", "hyper_erlang(1, 2)" or
        "change_point(weibull)". A `Curve` is returned as it is.

    Returns
    -------
    Curve
        The curve.
    """
    if isinstance(curve, Curve):
        return curve
    if not isinstance(curve, str):
        raise TypeError(
            f"The curve is a {type(curve).__name__}. Give a name, or wrap your own function as "
            'Curve("name", function). A factory takes the record first and the curve second.'
        )
    if (found := _find(curve)) is None:
        raise _unknown(curve)
    return found


def _find(given: str) -> Curve | None:
    call = re.fullmatch(r"([^()]*)\((.*)\)", given.strip())
    name = plain_name(call[1] if call else given)
    if call:
        return FAMILIES[name][0](call[2]) if name in FAMILIES else None
    return REGISTRY.get(ALIASES.get(name, name))


def _unknown(given: str) -> ValueError:
    name = plain_name(given.partition("(")[0])
    examples = {family: f"{family}({example})" for family, (_, example) in FAMILIES.items()}
    near = difflib.get_close_matches(name, [*REGISTRY, *ALIASES, *FAMILIES], n=1)
    near = [SUGGESTIONS[name]] if name in SUGGESTIONS else near
    hint = f" Did you mean {examples.get(near[0], near[0])!r}?" if near else ""
    choices = ", ".join([*REGISTRY, *examples.values()])
    return ValueError(f"Unknown curve {given!r}.{hint} Choose from: {choices}.")


def is_built_in(name: str) -> bool:
    """Return whether :func:`get` knows this name."""
    try:
        return _find(name) is not None
    except ValueError:
        return False


def names() -> list[str]:
    """Return a list of the built-in curves' names."""
    return list(REGISTRY)


class BuiltIn(Curve):
    """A curve that is pickled and saved as its name alone."""

    def __reduce__(self) -> tuple[Callable[[str], Curve], tuple[Any, ...]]:
        return get, (self.name,)


def register(name: str, form: Form) -> None:
    """Add a curve, given its form."""
    REGISTRY[name] = from_form(BuiltIn, name, form)


def declare(
    name: str,
    mean: Formula,
    log_rate: Formula,
    priors: DefaultPriors | None = None,
    limits: tuple[Limit, ...] = (),
) -> None:
    """Add a curve, given Λ and ln Λ′."""
    register(name, MeanForm(mean, log_rate, arguments(mean), priors, limits))


def declare_bounded(
    name: str,
    log_tail: Formula,
    log_density: Formula,
    priors: DefaultPriors | None = None,
    limits: tuple[Limit, ...] = (),
) -> None:
    """Add the curve N·F(t), given ln(1 − F) and ln F′."""
    register(name, TailForm(log_tail, log_density, ("N", *arguments(log_tail)), priors, limits))
