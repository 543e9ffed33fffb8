"""A point estimate, with its standard errors and its plug-in answers."""

import pickle
import textwrap
from dataclasses import dataclass, field, fields
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt, Doubted, announce
from bayes_srgm.decisions.risk import check_probability
from bayes_srgm.inference.fitted_values import fitted_at
from bayes_srgm.inference.point.mle import Optimum, check_method, point_estimate, unchanged_spec
from bayes_srgm.inference.point.uncertainty import covariance_at, profile_interval
from bayes_srgm.models.spec import Recipe, Spec
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.records.base import Whens
from bayes_srgm.records.failures import Record
from bayes_srgm.results.assumed import Assumed

if TYPE_CHECKING:
    import pymc as pm
    import xarray as xr

_DRAWS = 4000


@dataclass(frozen=True)
class Estimate(Optimum):
    """One best value for each of a model's parameters. `mle` makes one.

    Its forecasts are plug-in ones: they start at the end of the record, and take the estimate for
    the truth. They are thus too sure of themselves, and a `Fit` is the safer guide.

    Attributes
    ----------
    params : mapping
        Every parameter's value, fixed ones included.
    log_likelihood : float
        The log-likelihood at the estimate.
    aic : float
        Akaike's information criterion. Lower is better.
    bic : float
        The Bayesian information criterion. Its sample size is the number of failures for failure
        times, and the number of intervals for counts.
    boundary : tuple of str
        The parameters that are at the edge of their range, or that the data do not determine.
    exists : bool
        False if the fit only improves as ``N`` grows without limit, or the estimate is impossible.
    note : str
        What is doubtful about the estimate, in words; empty if nothing is.
    """

    _spec: Spec | None = field(default=None, compare=False)
    _method: str = "likelihood"

    def __post_init__(self) -> None:
        vars(self)["params"] = MappingProxyType(dict(self.params))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A read-only mapping does not pickle, and a user's own curve may not."""
        members = {own.name: getattr(self, own.name) for own in fields(self)}
        members["params"] = dict(self.params)
        try:
            pickle.dumps(self._spec)
        except (pickle.PicklingError, AttributeError, TypeError):
            members["_spec"] = None
        return Estimate, tuple(members.values())

    def _model(self) -> Spec:
        if self._spec is None:
            raise ValueError(
                "This estimate was pickled without its model, whose curve is a lambda or a local "
                "function. Call mle again, or declare the curve's function at a module's top level."
            )
        return self._spec

    @property
    def data(self) -> Record:
        """The record that was observed."""
        return self._model().record

    def fitted(self, t: Whens | None = None) -> Array:
        """Return the running total of failures that the estimate expects.

        Beyond the record, the forecast is added to the value at its end.

        Parameters
        ----------
        t : float, date or list of them, optional
            Times counted from the start of testing. By default, the record's own times.

        Returns
        -------
        numpy.ndarray
            The total at each time.
        """
        return fitted_at(self._model(), self.params, t)

    def _why_no_errors(self) -> str:
        if self._method != "likelihood":
            return "they belong to the maximum of the likelihood, so use method='likelihood'"
        if not self.exists:
            return "the maximum does not exist"
        if self.boundary:
            return f"the maximum is on a boundary, or flat, in {' and '.join(self.boundary)}"
        return ""

    def _none(self, what: str, reason: str) -> tuple[Doubt, ...]:
        text = f"{title_of(self)} has no {what}: {reason}. bayes_srgm.fit always gives intervals."
        return (Doubt("no_standard_errors", text),)

    @cached_property
    def _covariance(self) -> Doubted[pd.DataFrame]:
        spec, reason = self._model(), self._why_no_errors()
        matrix, names = None if reason else covariance_at(spec, self.params), list(spec.free)
        if matrix is not None:
            return Doubted(pd.DataFrame(matrix, names, names))
        doubts = self._none("standard errors", reason or "the likelihood is not smooth at its peak")
        return Doubted(pd.DataFrame(np.nan, names, names), doubts)

    @property
    def covariance(self) -> pd.DataFrame:
        """The inverse of the observed information, with a row and a column for each free parameter.

        If the maximum is on a boundary, at a kink or does not exist, it is NaN, with a warning.
        """
        return self._covariance.announced().copy()

    @property
    def standard_errors(self) -> pd.Series:
        """Each free parameter's standard error, by name, from `covariance`."""
        covariance = self.covariance
        return pd.Series(np.sqrt(np.diag(covariance)), covariance.index, name="standard_error")

    def profile_intervals(self, level: float = 0.9) -> pd.DataFrame:
        """Return each free parameter's profile-likelihood interval.

        Unlike one from a standard error, it may be lopsided or have no upper limit. If the maximum
        is on a boundary or does not exist, it is NaN, with a warning.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            The columns ``lower`` and ``upper``, by parameter.
        """
        spec, level = self._model(), check_probability("level", level)
        table = pd.DataFrame(np.nan, list(spec.free), ["lower", "upper"])
        if reason := self._why_no_errors():
            return Doubted(table, self._none("profile intervals", reason)).announced()
        for name in spec.free:
            table.loc[name] = profile_interval(spec, self.params, name, level)
        return table

    def plug_in(self) -> Forecaster:
        """Return the model at the estimate, from the end of the record.

        It answers every question of a `Fit` with draws, in which only the failures are random, and
        every decision takes it.
        """
        spec = self._model()
        if not self.exists:
            announce([Doubt("doubtful_estimate", f"{spec.process.name}: {self.note}")])
        values = {name: self.params[name] for name in spec.priors}
        return Assumed(spec.process, values, _DRAWS, 0, spec.record)

    def reliability(self, x: Whens) -> Array:
        """Return the probability of no failure in the next ``x`` units of time.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look, from the end of the record.
        """
        return _mean(self.plug_in().reliability(x))

    def expected_failures(self, x: Whens) -> Array:
        """Return the number of failures expected in the next ``x`` units of time.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look, from the end of the record.
        """
        return _mean(self.plug_in().expected_failures(x))

    def intensity(self, x: Whens = 0.0) -> Array:
        """Return the rate of failures, now or at a later time.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look, from the end of the record.
        """
        return _mean(self.plug_in().intensity(x))

    def mtbf(self, x: Whens = 0.0) -> Array:
        """Return the mean time between failures at one moment, which is 1 / `intensity`.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look, from the end of the record.
        """
        return np.divide(1, self.intensity(x))

    def remaining_faults(self) -> Array:
        """Return the number of faults expected to be left; infinite if there is no ceiling."""
        return self.expected_failures(np.inf)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        scores = f"log-likelihood {self.log_likelihood:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}"
        return "\n  ".join([f"{title_of(self)}: {values}", scores, *textwrap.wrap(self.note, 98)])


def _mean(draws: "xr.DataArray") -> Array:
    return draws.values.mean(axis=(0, 1))


def mle(
    model: "pm.Model", method: Literal["likelihood", "least_squares", "closed_form"] = "likelihood"
) -> Estimate:
    """Return a point estimate of a model's parameters, by default by maximum likelihood.

    Priors play no part, but fixed parameters stay fixed.

    Parameters
    ----------
    model : pymc.Model
        A model from ``bayes_srgm.models``.
    method : {"likelihood", "least_squares", "closed_form"}
        "likelihood" maximises the likelihood. "least_squares" fits the curve to the cumulative
        counts, as spreadsheets do, and then any noise parameter by likelihood. "closed_form" is
        Satoh's estimate for `models.stochastic_gompertz`, which also gives the curve's ``a``.

    Returns
    -------
    Estimate
        The parameters, with the log-likelihood, AIC and BIC, standard errors and plug-in answers.

    Warns
    -----
    DoubtfulResultWarning
        If the maximum is on a boundary or does not exist.
    """
    check_method(method)
    spec = unchanged_spec(model)
    spec = Recipe(spec.recipe.process, spec.fixed).on(spec.data)  # the user's priors play no part
    estimate = Estimate(**vars(point_estimate(spec, method)), _spec=spec, _method=method)
    if estimate.note:
        announce([Doubt("doubtful_estimates", f"{spec.process.name}: {estimate.note}")])
    return estimate


def title_of(estimate: Estimate) -> str:
    spec = estimate._spec  # noqa: SLF001
    return f"Estimate of {spec.process.name}" if spec else "Estimate"
