"""A point estimate, as a value."""

import pickle
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np

from bayes_srgm._core.arrays import Array, column
from bayes_srgm.inference.fitted_values import fitted_counts, times_from_start
from bayes_srgm.models.spec import Spec
from bayes_srgm.records.base import Whens
from bayes_srgm.records.effort import clock_of
from bayes_srgm.records.failures import Record

_FUTURES = 1000  # some processes give each draw one random path of the rate


@dataclass(frozen=True)
class Estimate:
    """One best value for each of a model's parameters. `mle` makes one.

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

    params: Mapping[str, float]
    log_likelihood: float
    aic: float
    bic: float
    boundary: tuple[str, ...] = ()
    exists: bool = True
    note: str = ""
    _spec: Spec | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        vars(self)["params"] = MappingProxyType(dict(self.params))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A read-only mapping does not pickle, and a user's own curve may not."""
        members = vars(self) | {"params": dict(self.params)}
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
        spec = self._model()
        times = clock_of(spec.record).effort_by(times_from_start(t, spec.record))
        params = {name: np.array([self.params[name]]) for name in spec.priors}
        with np.errstate(all="ignore"):
            counts = fitted_counts(spec.process, params, spec.data, column(times.ravel()))
            counts, ahead = counts[:, 0].copy(), times.ravel() - spec.data.end
            if (later := ahead > 0).any():
                copies = {name: np.repeat(value, _FUTURES) for name, value in params.items()}
                future = spec.process.future(copies, spec.data)
                counts[later] += future.expected(column(ahead[later])).mean(axis=1)
        return counts.reshape(times.shape)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        scores = f"log-likelihood {self.log_likelihood:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}"
        return "\n  ".join([f"{title_of(self)}: {values}", scores, *textwrap.wrap(self.note, 98)])


def title_of(estimate: Estimate) -> str:
    spec = estimate._spec  # noqa: SLF001
    return f"Estimate of {spec.process.name}" if spec else "Estimate"
