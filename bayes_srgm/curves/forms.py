"""The mathematics behind a curve, which the public :class:`Curve` keeps out of sight."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from bayes_srgm._core.arrays import TINY, Namespace, Params, Tensor, Tensors
from bayes_srgm._core.compiled.jit import inlined
from bayes_srgm.priors.prior import Limit, Prior

type Formula = Callable[..., Tensor]
type DefaultPriors = Mapping[str, Prior] | Callable[[int, float], Mapping[str, Prior]]

_DIFFERENCE_STEP = 1e-5
LOWEST_LOG_TAIL = -1e300  # finite, so that the difference of two is never NaN

_SERIES_BELOW = 1e-3


def arguments(formula: Formula) -> tuple[str, ...]:
    """Return the names of a formula's parameters, which follow ``t`` and ``xp``."""
    return tuple(inspect.signature(formula).parameters)[2:]


class Declaration(ABC):
    """A curve's parameters, and the form by which it is evaluated once they have values."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def limits(self) -> tuple[Limit, ...]: ...

    @abstractmethod
    def own_priors(self, n: int, end: float) -> Mapping[str, Prior]:
        """Return the default priors that were declared, for ``n`` failures up to ``end``."""

    @abstractmethod
    def at(self, params: Params, xp: Namespace) -> "Form": ...


class Form(Declaration):
    """How a curve is evaluated: as a "level" at each time and a "gain" between two levels.

    That lets each form choose a scale on which differences keep their precision. Times are
    positive and finite, and may depend on parameters.
    """

    def at(self, params: Params, xp: Namespace) -> "Form":
        return self

    @abstractmethod
    def log_tail(self, level: Tensor, xp: Namespace, params: Params) -> Tensor:
        """Return ln(1 − Λ/N) at a level of a bounded curve."""

    @abstractmethod
    def level(self, t: Tensor, xp: Namespace, params: Params) -> Tensor: ...

    @abstractmethod
    def final_level(self, params: Params) -> Tensor: ...

    @abstractmethod
    def gain(self, earlier: Tensor, later: Tensor, xp: Namespace, params: Params) -> Tensor: ...

    @abstractmethod
    def log_rate(self, t: Tensor, xp: Namespace, params: Params) -> Tensor: ...


@dataclass(frozen=True, eq=False)
class MeanForm(Form):
    """A curve given by Λ(t) and, if it is known, ln Λ′(t)."""

    formula: Formula
    log_rate_formula: Formula | None = None
    parameters: tuple[str, ...] = ()
    priors: DefaultPriors | None = None
    limits: tuple[Limit, ...] = ()

    def own_priors(self, n: int, end: float) -> Mapping[str, Prior]:
        return self.priors(n, end) if callable(self.priors) else self.priors or {}

    def level(self, t: Tensor, xp: Namespace, params: Params) -> Tensor:
        return self.formula(t, xp, **params)

    def final_level(self, params: Params) -> Tensor:
        return params.get("N", np.inf)

    def log_tail(self, level: Tensor, xp: Namespace, params: Params) -> Tensor:
        return xp.log1p(-xp.minimum(level / params["N"], 1 - 1e-16))

    def gain(self, earlier: Tensor, later: Tensor, xp: Namespace, params: Params) -> Tensor:
        return xp.maximum(later - earlier, 0.0)

    def log_rate(self, t: Tensor, xp: Namespace, params: Params) -> Tensor:
        if self.log_rate_formula:
            return self.log_rate_formula(t, xp, **params)
        step = t * _DIFFERENCE_STEP
        before, after = self.level(t - step, xp, params), self.level(t + step, xp, params)
        return xp.log(self.gain(before, after, xp, params)) - xp.log(2 * step)


class OwnForm(MeanForm):
    """A user's formulas, which are often written for single numbers."""

    def level(self, t: Tensor, xp: Namespace, params: Params) -> Tensor:
        with _advice_on_formulas():
            return super().level(t, xp, params)

    def log_rate(self, t: Tensor, xp: Namespace, params: Params) -> Tensor:
        if not self.log_rate_formula:  # it is found from the level, which gives the advice
            return super().log_rate(t, xp, params)
        with _advice_on_formulas():
            return super().log_rate(t, xp, params)


@contextmanager
def _advice_on_formulas() -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            "The formula of your curve failed. Its times and parameters are arrays, or PyTensor "
            "variables under PyMC, so take every function from xp: xp.exp for math.exp, "
            f"xp.minimum for min, and xp.where for if. The error was: {error}"
        ) from error


class TailForm(MeanForm):
    """N·F(t), given by ln(1 − F) and ln F′, which do not take N.

    On that scale the rise over a short interval keeps its precision even when nearly every
    fault has been found, where a difference of two values of Λ would be rounding error.
    """

    def level(self, t: Tensor, xp: Namespace, params: Params) -> Tensor:
        return xp.maximum(self.formula(t, xp, **_without_total(params)), LOWEST_LOG_TAIL)

    def final_level(self, params: Params) -> Tensor:
        return np.float64(LOWEST_LOG_TAIL)

    def log_tail(self, level: Tensor, xp: Namespace, params: Params) -> Tensor:
        return level

    def gain(self, earlier: Tensor, later: Tensor, xp: Namespace, params: Params) -> Tensor:
        return xp.cellwise(_share_between, (), (earlier, later), (params["N"],))[0]

    def log_rate(self, t: Tensor, xp: Namespace, params: Params) -> Tensor:
        return xp.log(params["N"]) + super().log_rate(t, xp, _without_total(params))


@inlined
def _share_between(xp: Namespace, _: Tensors, log_tails: Tensors, total: Tensors) -> Tensors:
    """Return N times the fall in the tail, accurate however small that is, and never negative."""
    earlier, later = log_tails
    return (total[0] * xp.exp(earlier) * abs(xp.expm1(xp.minimum(later - earlier, 0.0))),)


def _without_total(params: Params) -> Params:
    return {name: value for name, value in params.items() if name != "N"}


def mean_decay(xp: Namespace, x: Tensor) -> Tensor:
    """Return (1 − e⁻ˣ) / x for x ≥ 0, which is 1 at 0."""
    small = x < _SERIES_BELOW
    near, away = xp.where(small, x, 0.0), xp.where(small, 1.0, x)
    return xp.where(small, 1 - near * _lag_series(near), -xp.expm1(-away) / away)


def lag(xp: Namespace, x: Tensor) -> Tensor:
    """Return 1 − (1 − e⁻ˣ) / x for x ≥ 0, which is 0 at 0."""
    small = x < _SERIES_BELOW
    near, away = xp.where(small, x, 0.0), xp.where(small, 1.0, x)
    return xp.where(small, near * _lag_series(near), 1 + xp.expm1(-away) / away)


def _lag_series(x: Tensor) -> Tensor:
    return 1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120))


def log_of_rest(xp: Namespace, found: Tensor, log_left: Tensor) -> Tensor:
    """Return ln(1 − F) from whichever is the more precise: F, or a formula for it."""
    return xp.where(found < 0.5, xp.log1p(-xp.minimum(found, 0.5)), log_left)


def log_at_least_tiny(xp: Namespace, x: Tensor) -> Tensor:
    """Return ln x, with a finite value and gradient where x is 0."""
    return xp.log(xp.maximum(x, TINY))
