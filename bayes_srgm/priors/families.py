"""The families that a prior can come from: PyMC's names and parameters, computed with SciPy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import Array


@dataclass(frozen=True)
class _WarpedNormal:
    """A law that is normal on another scale, with the methods of a frozen SciPy distribution.

    The default priors are of this kind. SciPy has no logit-normal, and its per-call overhead on
    the others would be a large share of a fit.
    """

    mu: float
    sigma: float
    warp: str = "none"

    def support(self) -> tuple[float, float]:
        return {"none": (-np.inf, np.inf), "log": (0.0, np.inf), "logit": (0.0, 1.0)}[self.warp]

    def _score(self, x: Array) -> Array:
        warp = {"none": np.asarray, "log": np.log, "logit": special.logit}[self.warp]
        with np.errstate(divide="ignore"):
            return (warp(np.clip(x, *self.support())) - self.mu) / self.sigma

    def logpdf(self, x: Array) -> Array:
        density = -0.5 * self._score(x) ** 2 - np.log(self.sigma * np.sqrt(2 * np.pi))
        if self.warp != "none":
            density = density - np.log(x)
        return density - np.log1p(-x) if self.warp == "logit" else density

    def cdf(self, x: Array) -> Array:
        return special.ndtr(self._score(x))

    def sf(self, x: Array) -> Array:
        return special.ndtr(-self._score(x))

    def ppf(self, q: Array) -> Array:
        return self._unscore(special.ndtri(q))

    def isf(self, q: Array) -> Array:
        return self._unscore(-special.ndtri(q))

    def _unscore(self, score: Array) -> Array:
        unwarp = {"none": np.asarray, "log": np.exp, "logit": special.expit}[self.warp]
        return unwarp(self.mu + self.sigma * score)


@dataclass(frozen=True)
class _Beta:
    """A default prior is of this kind too, and must not need the slow import below."""

    a: float
    b: float

    def support(self) -> tuple[float, float]:
        return (0.0, 1.0) if min(self.a, self.b) > 0 else (np.nan, np.nan)

    def logpdf(self, x: Array) -> Array:
        density = special.xlogy(self.a - 1, x) + special.xlog1py(self.b - 1, -x)
        return np.where((x < 0) | (x > 1), -np.inf, density - special.betaln(self.a, self.b))

    def cdf(self, x: Array) -> Array:
        return special.betainc(self.a, self.b, np.clip(x, 0, 1))

    def sf(self, x: Array) -> Array:
        return special.betaincc(self.a, self.b, np.clip(x, 0, 1))

    def ppf(self, q: Array) -> Array:
        return special.betaincinv(self.a, self.b, q)

    def isf(self, q: Array) -> Array:
        return special.betainccinv(self.a, self.b, q)


def _scipy(name: str, *shapes: float, loc: float = 0.0, scale: float = 1.0) -> Any:
    from scipy import stats  # slow to import, and the default priors do not need it

    return getattr(stats, name)(*shapes, loc=loc, scale=scale)


FAMILIES: dict[str, Callable[..., Any]] = {
    "Beta": lambda alpha, beta: _Beta(alpha, beta),
    "Cauchy": lambda alpha, beta: _scipy("cauchy", loc=alpha, scale=beta),
    "ChiSquared": lambda nu: _scipy("chi2", nu),
    "Exponential": lambda lam: _scipy("expon", scale=1 / lam),
    "Gamma": lambda alpha, beta: _scipy("gamma", alpha, scale=1 / beta),
    "Gumbel": lambda mu, beta: _scipy("gumbel_r", loc=mu, scale=beta),
    "HalfCauchy": lambda beta: _scipy("halfcauchy", scale=beta),
    "HalfNormal": lambda sigma: _scipy("halfnorm", scale=sigma),
    "InverseGamma": lambda alpha, beta: _scipy("invgamma", alpha, scale=beta),
    "Laplace": lambda mu, b: _scipy("laplace", loc=mu, scale=b),
    "Logistic": lambda mu, s: _scipy("logistic", loc=mu, scale=s),
    "LogitNormal": lambda mu, sigma: _WarpedNormal(mu, sigma, "logit"),
    "LogNormal": lambda mu, sigma: _WarpedNormal(mu, sigma, "log"),
    "Normal": lambda mu, sigma: _WarpedNormal(mu, sigma),
    "Pareto": lambda alpha, m: _scipy("pareto", alpha, scale=m),
    "StudentT": lambda nu, mu, sigma: _scipy("t", nu, loc=mu, scale=sigma),
    "Triangular": lambda lower, c, upper: _scipy(
        "triang", (c - lower) / (upper - lower), loc=lower, scale=upper - lower
    ),
    "Uniform": lambda lower, upper: _scipy("uniform", loc=lower, scale=upper - lower),
    "Wald": lambda mu, lam: _scipy("invgauss", mu / lam, scale=lam),
    "Weibull": lambda alpha, beta: _scipy("weibull_min", alpha, scale=beta),
}


def standard_form(family: str, params: dict[str, float]) -> tuple[str, dict[str, float]]:
    """Rewrite the other spellings that PyMC accepts in terms of ``FAMILIES``."""
    params = dict(params)
    if family == "TruncatedNormal":
        family = "Normal"
    if family == "HalfStudentT":
        family, params = "StudentT", {"mu": 0.0, "lower": 0.0, **params}
    if "tau" in params and "sigma" not in params and family.endswith("Normal"):
        params["sigma"] = 1 / np.sqrt(params.pop("tau"))
    if family == "Exponential" and "scale" in params:
        params["lam"] = 1 / params.pop("scale")
    if family in ("Beta", "Gamma", "InverseGamma") and {"mu", "sigma"} <= params.keys():
        mean, variance = params.pop("mu"), params.pop("sigma") ** 2
        shape, size = mean**2 / variance, mean * (1 - mean) / variance - 1
        params["alpha"], params["beta"] = {
            "Beta": (mean * size, (1 - mean) * size),
            "Gamma": (shape, mean / variance),
            "InverseGamma": (shape + 2, mean * (shape + 1)),
        }[family]
    return family, params
