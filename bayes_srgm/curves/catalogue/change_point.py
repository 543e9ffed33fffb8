"""A change point: any curve, on a clock that changes speed at some time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from bayes_srgm._core.arrays import Namespace, Params, Tensor
from bayes_srgm.curves.catalogue.registry import BuiltIn, get
from bayes_srgm.curves.curve import Curve, form_of, from_form
from bayes_srgm.curves.forms import Form
from bayes_srgm.priors.prior import Limit, Prior, log_normal

# An inferred change keeps this share of the record on either side. At the very end of failure
# times the likelihood has no bound.
_MARGIN = 0.05


def change_point(curve: str | Curve = "exponential") -> Curve:
    """Return a curve on which testing becomes ``rho`` times as fast at the time ``tau``.

    If you know when the change came, fix it, as in ``priors={"tau": 35}``; otherwise it is
    inferred. In a list of models, write it as "nhpp/change_point(exponential)".

    Parameters
    ----------
    curve : str or Curve
        The curve that holds before the change.

    Returns
    -------
    Curve
        That curve with the two new parameters. If it has a ``tau`` or a ``rho`` already, they are
        named ``tau_2`` and ``rho_2``.
    """
    curve = get(curve)
    return _of_built_in(curve) if isinstance(curve, BuiltIn) else _changed(Curve, curve)


@cache
def _of_built_in(curve: Curve) -> Curve:
    return _changed(BuiltIn, curve)


def _changed(kind: type[Curve], curve: Curve) -> Curve:
    tau, rho, number = "tau", "rho", 1
    while {tau, rho} & set(curve.parameters):
        number += 1
        tau, rho = f"tau_{number}", f"rho_{number}"
    return from_form(kind, f"change_point({curve.name})", _Changed(form_of(curve), tau, rho))


def with_changes(curve: Curve, name: str) -> Iterator[Curve]:
    """Yield a curve, and then with one more change point for each that ``name`` speaks of."""
    yield curve
    for _ in range(name.count("change_point(")):
        yield (curve := change_point(curve))


def change_times(curve: Curve) -> tuple[str, ...]:
    """Return the parameters that say when a curve's rate jumps."""
    form, names = form_of(curve), []
    while isinstance(form, _Changed):
        names.append(form.tau)
        form = form.steady
    return tuple(names)


@dataclass(frozen=True, eq=False)
class _Changed(Form):
    steady: Form
    tau: str
    rho: str

    @property
    def parameters(self) -> tuple[str, ...]:
        return (*self.steady.parameters, self.tau, self.rho)

    @property
    def limits(self) -> tuple[Limit, ...]:
        return self.steady.limits

    def own_priors(self, n: int, end: float) -> dict[str, Prior]:
        # Nearly flat. A uniform prior would also forbid giving a time outside its range.
        when = Prior("HalfNormal", sigma=5 * end, lower=_MARGIN * end, upper=(1 - _MARGIN) * end)
        return {**self.steady.own_priors(n, end), self.tau: when, self.rho: log_normal(1, 1)}

    def _clock(self, t: Tensor, xp: Namespace, params: Params) -> Tensor:
        tau = params[self.tau]
        return xp.minimum(t, tau) + params[self.rho] * xp.maximum(t - tau, 0.0)

    def _own(self, params: Params) -> Params:
        return {name: params[name] for name in self.steady.parameters}

    def level(self, t: Tensor, xp: Namespace, params: Params) -> Tensor:
        return self.steady.level(self._clock(t, xp, params), xp, self._own(params))

    def final_level(self, params: Params) -> Tensor:
        return self.steady.final_level(params)

    def log_tail(self, level: Tensor, xp: Namespace, params: Params) -> Tensor:
        return self.steady.log_tail(level, xp, params)

    def gain(self, earlier: Tensor, later: Tensor, xp: Namespace, params: Params) -> Tensor:
        return self.steady.gain(earlier, later, xp, params)

    def log_rate(self, t: Tensor, xp: Namespace, params: Params) -> Tensor:
        speed = xp.where(t > params[self.tau], xp.log(params[self.rho]), 0.0)
        return speed + self.steady.log_rate(self._clock(t, xp, params), xp, self._own(params))
