"""How a curve is declared."""

import inspect
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor
from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm.curves.forms import Declaration, DefaultPriors, Form, Formula, OwnForm, arguments
from bayes_srgm.priors.prior import Confined, Limit, Prior, log_normal

# Kept beside the curves, as a member of Curve would be part of the public interface.
_FORMS: "WeakKeyDictionary[Curve, Declaration]" = WeakKeyDictionary()


def total_prior(n: int) -> Prior:
    """The default for N: about half as many again as were found, give or take a factor of five."""
    return log_normal(1.5 * n, 1.0)


def pace_prior(end: float, typical: float = 2.0) -> Prior:
    """The default for β: βT is about ``typical``, give or take a factor of twelve."""
    return log_normal(typical / end, 1.5)


class Curve:
    """A growth curve Λ(t): the expected number of failures by the time t.

    A curve of your own works with every process, sampler, forecast, decision and plot. To evaluate
    a curve, call it with times and parameters: ``curve([1, 2], N=100, beta=0.1)``.

    Parameters
    ----------
    name : str
        What tables and saved files call it.
    mean : function
        Λ(t), as a function ``mean(t, xp, **parameters)`` whose other arguments name the parameters.
        ``xp`` supplies ``exp``, ``log1p``, ``where`` and so on, from NumPy or PyTensor as needed.
        The times and parameters are arrays, so ``math`` and ``if`` do not work on them. Λ starts at
        0 and rises. If it has a ceiling, call that ``N``.
    priors : mapping or function, optional
        The default `Prior` of each parameter, or a function ``priors(n, end)`` of the number of
        failures and the end of observation that returns them. A parameter can take only the values
        that its default prior allows. ``N``, and a rate named ``beta``, have defaults already.
    log_rate : function, optional
        ln Λ′(t), with the arguments of ``mean``. By default it is found numerically.

    Examples
    --------
    >>> def mean(t, xp, N, beta):
    ...     return N * xp.tanh(beta * t)
    >>> Curve("tanh", mean)
    Curve('tanh', parameters=(N, beta))
    """

    def __init__(
        self,
        name: str,
        mean: Formula,
        priors: DefaultPriors | None = None,
        *,
        log_rate: Formula | None = None,
    ) -> None:
        self.name = name
        _FORMS[self] = OwnForm(mean, log_rate, arguments(mean), priors)
        _verify(self, mean)

    def __getstate__(self) -> tuple[dict[str, Any], Declaration]:
        return vars(self), _FORMS[self]

    def __setstate__(self, state: tuple[dict[str, Any], Declaration]) -> None:
        members, _FORMS[self] = state
        vars(self).update(members)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters' names."""
        return _FORMS[self].parameters

    @property
    def bounded(self) -> bool:
        """Whether the curve has a ceiling ``N``, and so a finite number of faults."""
        return "N" in self.parameters

    def default_priors(self, n: int, end: float) -> dict[str, Prior]:
        """Return the priors that the curve gets by default, which are scaled to the record.

        Parameters
        ----------
        n : int
            The record's number of failures.
        end : float
            The time at which its observation ends.

        Returns
        -------
        dict
            Each parameter's `Prior`, by name.
        """
        own = _FORMS[self].own_priors(n, end)
        priors = {"N": total_prior(n), "beta": pace_prior(end), **own}
        for name in self.parameters:
            if name not in priors:
                raise ValueError(
                    f"The curve {self.name!r} has no default prior for {name}. "
                    f"Declare one, as in priors={{{name!r}: Prior.between(0.5, 2)}}."
                )
            if not isinstance(priors[name], Prior):
                raise ValueError(
                    f"The default prior for {name} in the curve {self.name!r} must be a Prior, "
                    f"such as Prior.between(0.5, 2), not {type(priors[name]).__name__}. To fix "
                    "the parameter or use another library's distribution, give that in the "
                    "priors of the model."
                )
        return {name: priors[name] for name in self.parameters}

    def __call__(self, t: ArrayLike, **params: ArrayLike) -> Array:
        """Return Λ(t). Times and parameters broadcast against each other."""
        if set(params) != set(self.parameters):
            raise ValueError(f"The curve {self.name!r} takes {', '.join(self.parameters)}.")
        values = {name: np.asarray(value, float) for name, value in params.items()}
        with np.errstate(all="ignore"):
            return Trend(self, values).between(np.zeros(()), np.asarray(t, float))

    def __repr__(self) -> str:
        return f"Curve({self.name!r}, parameters=({', '.join(self.parameters)}))"


def from_form[C: Curve](kind: type[C], name: str, form: Declaration) -> C:
    """Return a curve of the package's own making. The tests check these, so nothing is verified."""
    curve = kind.__new__(kind)
    curve.name, _FORMS[curve] = name, form
    return curve


def declaration_of(curve: Curve) -> Declaration:
    return _FORMS[curve]


def form_of(curve: Curve) -> Form:
    """Return the mathematics behind a curve that has no covariates."""
    form = _FORMS[curve]
    assert isinstance(form, Form)
    return form


def limits_of(curve: Curve) -> tuple[Limit, ...]:
    """Return the constraints between a curve's parameters."""
    return _FORMS[curve].limits


def _verify(curve: Curve, mean: Formula) -> None:
    if tuple(inspect.signature(mean).parameters)[1:2] != ("xp",):
        raise ValueError(
            f"The function for the curve {curve.name!r} must take t, then xp, then its "
            "parameters: def mean(t, xp, N, beta): return N * (1 - xp.exp(-beta * t))"
        )
    form, priors = form_of(curve), curve.default_priors(100, 1.0)
    if unused := [name for name in form.own_priors(100, 1.0) if name not in priors]:
        text = (
            f"The curve {curve.name!r} has no parameter {unused[0]!r}, so that prior is ignored. "
            f"Its parameters are {', '.join(curve.parameters)}."
        )
        announce([Doubt("unused_prior", text)])
    typical = {name: Confined(prior).quantile(np.array(0.5)) for name, prior in priors.items()}
    with np.errstate(all="ignore"):
        values = form.level(np.append(1e-100, np.geomspace(1e-6, 1, 50)), NUMPY, typical)
        less_far, far = form.level(np.array([1e50, 1e100]), NUMPY, typical)
    slack = 1e-6 * abs(values[-1])
    faults = {
        "has no value at some times. Check its formula at very small times.": (
            np.isnan(values).any()
        ),
        "does not rise throughout. Give the running total of failures, and not their rate.": (
            not ((np.diff(values) >= -slack).all() and values[-1] > 0)
        ),
        f"starts at {values[0]:.4g}. Subtract its value at t = 0.": abs(values[0]) > slack,
    }
    for fault, found in faults.items():
        if found:
            raise ValueError(
                f"The curve {curve.name!r} must start at 0 and rise, but at its priors' medians it "
                + fault
            )
    if curve.bounded and abs(far / typical["N"] - 1) > 0.01:
        raise ValueError(
            f"The curve {curve.name!r} tends to {far / typical['N']:.4g} × N, but N stands for "
            "the ceiling. Rescale the curve or, if it has no ceiling, rename that parameter."
        )
    if not curve.bounded and np.isfinite(far) and np.isclose(less_far, far, rtol=1e-6, atol=0):
        raise ValueError(
            f"The curve {curve.name!r} levels off, but has no parameter N. Write it so that "
            "its ceiling is a parameter of that name."
        )


class Trend:
    """A curve with values for its parameters. Times are always NumPy arrays."""

    def __init__(self, curve: Curve, params: Params, xp: Namespace = NUMPY) -> None:
        self._params = {name: params[name] for name in curve.parameters}
        self._form, self._xp = _FORMS[curve].at(self._params, xp), xp

    def between(self, start: Array, stop: Array) -> Tensor:
        """Return Λ(stop) − Λ(start). Either may be 0 or infinite."""
        return self._form.gain(self._level(start), self._level(stop), self._xp, self._params)

    def increments(self, edges: Array) -> Tensor:
        """Return the rise between each row of ``edges`` and the next."""
        levels = self._level(edges)
        return self._form.gain(levels[:-1], levels[1:], self._xp, self._params)

    def log_rate(self, t: Array) -> Tensor:
        """Return ln Λ′(t), for t > 0."""
        return self._form.log_rate(t, self._xp, self._params)

    def log_tail(self, t: Array) -> Tensor:
        """Return ln(1 − Λ(t)/N), for a bounded curve."""
        return self._form.log_tail(self._level(t), self._xp, self._params)

    def _level(self, t: Array) -> Tensor:
        inside = (t > 0) & (t < np.inf)
        if inside.all():
            return self._form.level(t, self._xp, self._params)
        # Formulas, and their gradients, need not be defined at the two ends.
        placeholder = t[inside].flat[0] if inside.any() else 1.0
        level: Any = self._form.level(np.where(inside, t, placeholder), self._xp, self._params)
        if np.isinf(t).any():
            level = self._xp.where(np.isinf(t), self._form.final_level(self._params), level)
        return self._xp.where(t > 0, level, 0.0)
