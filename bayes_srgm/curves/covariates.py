"""Covariates, as a change to the hazard with which each remaining fault is found.

Over a stretch with covariates x, ln(1 − F) falls by g(x) times as much as the baseline's does. The
result is a bounded curve like any other, so no process or future has to know of covariates.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor, Tensors, column
from bayes_srgm.curves.catalogue.registry import get
from bayes_srgm.curves.curve import Curve, Trend, declaration_of, from_form, limits_of
from bayes_srgm.curves.forms import LOWEST_LOG_TAIL, Declaration, Form, TailForm
from bayes_srgm.errors import DataError, unknown
from bayes_srgm.priors.prior import Limit, Prior
from bayes_srgm.records.covariates import CovariatePath, Covariates
from bayes_srgm.records.effort import on_clock, usual_width
from bayes_srgm.records.failures import Record

HAZARD = "hazard"
_LARGEST_LOG = 300.0  # keeps g finite, as g × a stretch of length 0 must not be NaN
# The covariates together move the log hazard by about this much for one standard deviation of each.
_USUAL_EFFECT = 0.5
_VALUES_PER_PAGE, _PAGES_KEPT = 500_000, 12


def _exp(eta: Tensor, xp: Namespace) -> Tensor:
    return xp.exp(xp.minimum(eta, _LARGEST_LOG))


# Each gives g from the linear predictor η. For all but the first, g = −ln(1 − q), where q is the
# chance that a fault is found in one interval.
LINKS: dict[str, Callable[[Tensor, Namespace], Tensor]] = {
    HAZARD: _exp,
    "logit": lambda eta, xp: xp.logaddexp(0.0, eta),
    "probit": lambda eta, xp: -xp.log_ndtr(-eta),
    "cloglog": _exp,
}


def with_covariates(curve: Curve, covariates: str | Iterable[str] | None, link: str) -> Curve:
    """Return the curve under these covariates. It has their values once it is put to a record."""
    if not isinstance(covariates, Iterable | None):
        raise TypeError(f"covariates is {covariates!r}. Give a list of the record's column names.")
    if isinstance(covariates, str):
        covariates = [covariates]
    names = () if covariates is None else tuple(map(str, covariates))
    if not isinstance(link, str) or link not in LINKS:
        raise unknown("link", link, LINKS)
    if link == HAZARD and not names:
        return curve
    if link != HAZARD and curve is not get("exponential"):
        raise ValueError(
            f"The {link} link has an intercept in place of a curve, so it cannot take "
            f"{curve.name}. Leave the curve out, or use link='hazard'."
        )
    if not curve.bounded:
        raise ValueError(
            f"Covariates act on the faults that are left, and {curve.name} never levels off. "
            "Choose a curve that does, such as exponential or weibull."
        )
    form = Regression(curve, link, names)
    if repeated := [name for name in form.parameters if form.parameters.count(name) > 1]:
        raise ValueError(
            f"Two parameters would be named {repeated[0]}. Name each covariate once, and rename "
            "any that differ only in punctuation."
        )
    return form.curve


def regression_of(curve: Curve) -> "Regression | None":
    form = declaration_of(curve)
    return form if isinstance(form, Regression) else None


def baseline_of(curve: Curve) -> Curve:
    """Return the curve without its covariates, if it has any."""
    return regression.baseline if (regression := regression_of(curve)) else curve


@dataclass(frozen=True, eq=False)
class Regression(Declaration):
    """A baseline, a link and the names of covariates; and the rest once it is put to a record.

    Attributes
    ----------
    width
        The usual interval, to which a link's chance of finding a fault refers.
    moments
        Each covariate's mean and standard deviation in the record.
    """

    baseline: Curve
    link: str
    names: tuple[str, ...]
    path: CovariatePath | None = None
    width: float = 1.0
    moments: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def curve(self) -> Curve:
        base = self.baseline.name if self.link == HAZARD else self.link
        return from_form(Curve, " + ".join([base, *self.names]), self)

    @property
    def coefficients(self) -> dict[str, str]:
        """Each covariate's parameter, named so that PyMC and NetCDF take it."""
        return {name: "coef_" + re.sub(r"\W+", "_", name) for name in self.names}

    @property
    def parameters(self) -> tuple[str, ...]:
        base = self.baseline.parameters if self.link == HAZARD else ("N", "intercept")
        return (*base, *(self.coefficients[name] for name in self.names))

    @property
    def limits(self) -> tuple[Limit, ...]:
        return limits_of(self.baseline)

    @property
    def units(self) -> dict[str, float]:
        """The coefficient at which one standard deviation of its covariate moves η by 1."""
        return {key: 1 / self._moments(name)[1] for name, key in self.coefficients.items()}

    def _moments(self, name: str) -> tuple[float, float]:
        return self.moments.get(name, (0.0, 1.0))

    def on(self, data: Record) -> "Regression":
        covariates = Covariates.of(data)
        for name in self.names:
            if not np.ptp(covariates[name]) > 0:
                raise DataError(
                    f"{name} is {covariates[name][0]:g} in every interval, so the record cannot "
                    "show its effect. Leave it out of covariates."
                )
        moments = {name: (covariates[name].mean(), covariates[name].std()) for name in self.names}
        width = usual_width(on_clock(data))
        return replace(self, path=covariates.path(), width=width, moments=moments)

    def own_priors(self, n: int, end: float) -> dict[str, Prior]:
        """Student's t pulls a weak effect towards 0, and its heavy tails let a strong one be."""
        effect = _USUAL_EFFECT / np.sqrt(max(len(self.names), 1))
        priors = self.baseline.default_priors(n, end)
        if self.link != HAZARD:
            priors["intercept"] = self._intercept_prior(priors.pop("beta"))
        # The baseline is the hazard at x = 0. The further that is from the record, the less is
        # known of it, and a narrow prior there would hold the coefficients at 0.
        distance = np.linalg.norm([mean / spread for mean, spread in self.moments.values()])
        for name in {"beta", "intercept"} & priors.keys():
            if (prior := priors[name]).family in ("Normal", "LogNormal"):
                sigma = np.hypot(prior.params["sigma"], 2 * effect * distance)
                priors[name] = Prior(prior.family, **{**prior.params, "sigma": sigma})
        for name, unit in self.units.items():
            priors[name] = Prior("StudentT", nu=2, mu=0, sigma=effect * unit)
        return priors

    def _intercept_prior(self, pace: Prior) -> Prior:
        """Return the prior that matches the exponential curve's default prior for β."""
        mu, sigma = pace.params["mu"] + np.log(self.width), pace.params["sigma"]
        if self.link == "probit":
            mu, sigma = -NUMPY.ndtri_exp(-np.exp(mu)), sigma / 2
        return Prior("Normal", mu=mu, sigma=sigma)

    def at(self, params: Params, xp: Namespace) -> Form:
        hazards = _Hazards(self, params, xp)
        return TailForm(
            lambda t, _, **__: hazards.log_tail(t), lambda t, _, **__: hazards.log_density(t)
        )


class _Hazards:
    """A regression with values for its parameters.

    Its tables have a row for each stretch and a column for each draw. That is gigabytes on a long
    record, so they are made in pages, of which only the latest few are kept.
    """

    def __init__(self, regression: Regression, params: Params, xp: Namespace) -> None:
        assert regression.path, "A curve with covariates is evaluated only on a record."
        self._regression, self._path = regression, regression.path
        self._params, self._xp = params, xp
        steady = {} if regression.link == HAZARD else {"beta": 1 / regression.width}
        self._baseline = Trend(regression.baseline, {**params, **steady}, xp)
        draws = max(x.size if isinstance(x, np.ndarray) else 1 for x in params.values())
        self._page_rows = max(_VALUES_PER_PAGE // draws, 16)
        self._openings: dict[int, Tensor] = {0: 0.0}  # ln(1 − F) where each page starts
        self._pages: dict[tuple[int, int], Tensors] = {}

    def _tabulate(self, first: int, size: int) -> Tensors:
        """Return g, and ln(1 − F) at the stretch's start for the baseline and for the curve."""
        regression, params, xp = self._regression, self._params, self._xp
        rows = slice(first, min(first + self._page_rows + 1, size))  # and the next page's first
        starts = column(self._path.starts[rows])
        eta = np.zeros(starts.shape) + (0.0 if regression.link == HAZARD else params["intercept"])
        for name, key in regression.coefficients.items():
            eta = eta + params[key] * column(self._path.values[name][rows])
        g, baseline = LINKS[regression.link](eta, xp), self._baseline.log_tail(starts)
        falls = g[:-1] * xp.minimum(baseline[1:] - baseline[:-1], 0.0)
        opening = xp.zeros_like(g[:1] * baseline[:1]) + self._openings[first]
        levels = xp.maximum(xp.cumsum(xp.concatenate([opening, falls]), axis=0), LOWEST_LOG_TAIL)
        if len(starts) > self._page_rows:
            self._openings[first + self._page_rows] = levels[-1] + 0.0  # a copy frees the page
        return g, baseline, levels

    def _page(self, first: int, size: int) -> Tensors:
        if (page := self._pages.pop((first, size), None)) is None:
            while first not in self._openings:
                self._tabulate(max(self._openings), size)
            page = self._tabulate(first, size)
        self._pages = dict([*self._pages.items(), ((first, size), page)][-_PAGES_KEPT:])
        return page

    def _look_up(self, rows: Array) -> Tensors:
        # A likelihood never looks ahead, and need not pay for the future's rows.
        known = self._path.recorded + 1
        size = known if rows.max() < known else self._path.starts.size
        pages, places = np.divmod(rows, self._page_rows)
        found: Tensors = ()
        for page in np.unique(pages):
            here = np.where(pages == page, places, 0)
            own = [
                table[here[:, 0]] if rows.shape[1] == 1 else np.take_along_axis(table, here, axis=0)
                for table in self._page(page * self._page_rows, size)
            ]
            pairs = zip(own, found, strict=False)
            found = [np.where(pages == page, new, old) for new, old in pairs] or own
        return found

    def _at(self, t: Array) -> tuple[Tensor, Tensor, Tensor]:
        """Return g, and ln(1 − F) for the baseline and for the curve, at each time."""
        rows = np.searchsorted(self._path.starts, t * (1 + 1e-12), side="right") - 1
        g, baseline_then, level_then = self._look_up(rows)
        baseline = self._baseline.log_tail(t)
        return g, baseline, level_then + g * self._xp.minimum(baseline - baseline_then, 0.0)

    def log_tail(self, t: Array) -> Tensor:
        return self._at(t)[2]

    def log_density(self, t: Array) -> Tensor:
        (g, baseline, level), xp = self._at(t), self._xp
        log_hazard = self._baseline.log_rate(t) - xp.log(self._params["N"]) - baseline
        return xp.log(g) + log_hazard + level
