"""Processes by the name of their factory."""

from collections.abc import Callable
from typing import Any

from bayes_srgm import curves
from bayes_srgm.curves.catalogue.registry import SUGGESTIONS, is_built_in, plain_name
from bayes_srgm.curves.covariates import HAZARD, LINKS, with_covariates
from bayes_srgm.errors import unknown
from bayes_srgm.processes.base import CurveProcess, Process
from bayes_srgm.processes.per_fix.base import Geometric, LittlewoodVerrall
from bayes_srgm.processes.per_fix.jelinski_moranda import JelinskiMoranda
from bayes_srgm.processes.poisson import Poisson
from bayes_srgm.processes.renewal.trend_renewal import GammaProcess, InverseGaussianProcess, Lives
from bayes_srgm.processes.stochastic_gompertz import StochasticGompertz
from bayes_srgm.processes.varying_rate.drift import Drift, DriftWithBursts, NegativeBinomial
from bayes_srgm.processes.varying_rate.local_trend import LocalTrend

WITH_CURVE: dict[str, Callable[[curves.Curve], CurveProcess]] = {
    Poisson.family: Poisson,
    GammaProcess.family: GammaProcess,
    InverseGaussianProcess.family: InverseGaussianProcess,
    NegativeBinomial.family: NegativeBinomial,
    Drift.family: Drift,
    DriftWithBursts.family: DriftWithBursts,
}
_WITHOUT_CURVE: dict[str, Callable[..., Process]] = {
    LocalTrend.family: LocalTrend,
    StochasticGompertz.family: StochasticGompertz,
    Lives.family: Lives.of,
    JelinskiMoranda.family: JelinskiMoranda,
    Geometric.family: Geometric,
    LittlewoodVerrall.family: LittlewoodVerrall,
}
_WITH_COVARIATES = [kind.family for kind in (Poisson, NegativeBinomial, Drift, DriftWithBursts)]
# What follows the slash in a model's name, where that is not a curve.
_VARIANTS = {Lives.family: "life", LittlewoodVerrall.family: "growth"}
_SUGGESTIONS = {
    "moranda": Geometric.family,
    "satoh": StochasticGompertz.family,
    "poisson": Poisson.family,
    "gamma_process": GammaProcess.family,
    "inverse_gaussian": InverseGaussianProcess.family,
    "inverse_gaussian_process": InverseGaussianProcess.family,
} | {name: f"{Poisson.family}/{curve}" for name, curve in SUGGESTIONS.items()}


def make_process(family: str, **options: Any) -> Process:
    """Return the process that the factory ``family`` builds from these options."""
    if family not in WITH_CURVE and family not in _WITHOUT_CURVE:
        raise unknown("process", family, [*WITH_CURVE, *_WITHOUT_CURVE], _SUGGESTIONS.get(family))
    if {"covariates", "link"} & options.keys() and family not in _WITH_COVARIATES:
        raise ValueError(f"{family} takes no covariates. These do: {', '.join(_WITH_COVARIATES)}.")
    if family in WITH_CURVE:
        curve, link = curves.get(options.get("curve", "exponential")), options.get("link", HAZARD)
        return WITH_CURVE[family](with_covariates(curve, options.get("covariates"), link))
    return _WITHOUT_CURVE[family](**options)


def parse_process(name: str) -> Process:
    """Return the process named as in a comparison's table, such as "nhpp/delayed_s".

    Covariates follow a curve or a link, as in "nhpp/weibull + E + F" and "nhpp/logit + E".
    """
    model, *covariates = map(str.strip, name.split("+"))
    family, _, variant = model.partition("/")
    if is_built_in(model):
        raise ValueError(f"{model!r} is a curve. Put a process before it, as in 'nhpp/{name}'.")
    family = plain_name(family)
    if family in _WITHOUT_CURVE or plain_name(variant) in LINKS:  # a curve reads its own name
        variant = plain_name(variant)
    if variant in LINKS:
        return make_process(family, covariates=covariates, link=variant)
    if covariates:
        return make_process(family, covariates=covariates, curve=variant or "exponential")
    if not variant:
        return make_process(family)
    if family == StochasticGompertz.family:
        noise = variant.removesuffix("continuous").strip("/") or "exponential"
        return make_process(family, noise=noise, whole_counts=not variant.endswith("continuous"))
    if family in _WITHOUT_CURVE and family not in _VARIANTS:
        raise ValueError(f"{family} has no curve. Name it as {family!r}, without '/{variant}'.")
    return make_process(family, **{_VARIANTS.get(family, "curve"): variant})
