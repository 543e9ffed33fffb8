"""Processes by the name of their family, which for a built-in one is that of its factory."""

from typing import Any

from bayes_srgm.curves.catalogue.registry import SUGGESTIONS, is_built_in, plain_name
from bayes_srgm.curves.covariates import LINKS
from bayes_srgm.errors import unknown
from bayes_srgm.processes.base import CurveProcess, Process
from bayes_srgm.processes.per_fix.base import Geometric, LittlewoodVerrall
from bayes_srgm.processes.per_fix.jelinski_moranda import JelinskiMoranda
from bayes_srgm.processes.poisson import ConstantRate, Poisson
from bayes_srgm.processes.renewal.trend_renewal import GammaProcess, InverseGaussianProcess, Lives
from bayes_srgm.processes.stochastic_gompertz import StochasticGompertz
from bayes_srgm.processes.varying_rate.drift import Drift, DriftWithBursts, NegativeBinomial
from bayes_srgm.processes.varying_rate.local_trend import LocalTrend

BUILT_IN = (
    *(Poisson, GammaProcess, InverseGaussianProcess, NegativeBinomial, Drift, DriftWithBursts),
    ConstantRate,
    *(LocalTrend, StochasticGompertz, Lives, JelinskiMoranda, Geometric, LittlewoodVerrall),
)
_FAMILIES: dict[str, type[Process]] = {kind.family: kind for kind in BUILT_IN}
_SUGGESTIONS = {
    "moranda": Geometric.family,
    "satoh": StochasticGompertz.family,
    "poisson": Poisson.family,
    "hpp": ConstantRate.family,
    "gamma_process": GammaProcess.family,
    "inverse_gaussian": InverseGaussianProcess.family,
    "inverse_gaussian_process": InverseGaussianProcess.family,
} | {name: f"{Poisson.family}/{curve}" for name, curve in SUGGESTIONS.items()}


def register[P: type[Process]](process: P) -> P:
    """Make a process of your own known by its ``family``, wherever a model is named or loaded.

    Parameters
    ----------
    process : type
        A subclass of `Process`. It replaces any earlier one of yours with the same family.

    Returns
    -------
    type
        The same class, so that this can be used as a decorator.
    """
    family = getattr(process, "family", "")
    if not (isinstance(process, type) and issubclass(process, Process)):
        raise TypeError(f"register takes a subclass of Process, not {process!r}.")
    taken = is_built_in(family) or _FAMILIES.get(family) in BUILT_IN
    if taken or not family.isidentifier() or family != plain_name(family):
        raise ValueError(
            f"{process.__name__} has the family {family!r}. Give it one that no built-in process "
            "or curve has, in lower case, as in family = 'my_process'."
        )
    _FAMILIES[family] = process
    return process


def curve_families() -> list[str]:
    """Return the families that take any curve."""
    return [n for n, kind in _FAMILIES.items() if issubclass(kind, CurveProcess) and kind.grows]


def _class_of(family: str) -> type[Process]:
    if family not in _FAMILIES:
        error = unknown("process", family, _FAMILIES, _SUGGESTIONS.get(family))
        raise ValueError(f"{error} One of your own must first be given to processes.register.")
    return _FAMILIES[family]


def make_process(family: str, **options: Any) -> Process:
    """Return the process that the factory ``family`` builds from these options."""
    kind = _class_of(family)
    if {"covariates", "link"} & options.keys() and "covariates" not in kind.takes:
        others = [name for name, other in _FAMILIES.items() if "covariates" in other.takes]
        raise ValueError(f"{family} takes no covariates. These do: {', '.join(others)}.")
    return kind.build(**options)


def parse_process(name: str) -> Process:
    """Return the process named as in a comparison's table, such as "nhpp/delayed_s".

    Covariates follow a curve or a link, as in "nhpp/weibull + E + F" and "nhpp/logit + E".
    """
    model, *covariates = map(str.strip, name.split("+"))
    family, _, variant = model.partition("/")
    if is_built_in(model):
        raise ValueError(f"{model!r} is a curve. Put a process before it, as in 'nhpp/{name}'.")
    family = plain_name(family)
    if plain_name(variant) in LINKS:
        return make_process(family, covariates=covariates, link=plain_name(variant))
    if covariates:
        return make_process(family, covariates=covariates, curve=variant or "exponential")
    return _class_of(family).named(variant) if variant.strip() else make_process(family)
