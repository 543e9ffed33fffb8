"""Phase-type curves: a fault passes through stages of exponential length before it is found."""

import math
import numbers
from functools import cache, reduce
from itertools import combinations

from bayes_srgm._core.arrays import Namespace, Params, Tensor
from bayes_srgm.curves.catalogue.registry import BuiltIn
from bayes_srgm.curves.curve import Curve, from_form, pace_prior
from bayes_srgm.curves.forms import TailForm, log_at_least_tiny, log_of_rest, mean_decay
from bayes_srgm.priors.prior import Limit, Prior

_MOST_PHASES = 10
_LONGEST = 1e6  # in mean stays of the slowest phase; by then its decay is all that changes


def phase_type(phases: int) -> Curve:
    """Return a phase-type curve, in which a fault passes through stages before it is found.

    A fault starts in some phase and passes through all the later ones, leaving phase j at the rate
    ``beta_j``. The rates rise with j. ``share_j`` is the chance that a fault starts in phase j if
    it starts in no earlier one. In a list of models, write it as "nhpp/phase_type(3)".

    Parameters
    ----------
    phases : int
        The number of phases, from 1 to 10. Each adds two parameters, and few records can tell more
        than three apart.

    Returns
    -------
    Curve
        The acyclic phase-type curve, in its canonical form CF1.
    """
    return _phase_type(_whole("The number of phases", phases, _MOST_PHASES))


def hyper_erlang(*orders: int) -> Curve:
    """Return a mixture of Erlang curves, for faults of several kinds.

    A fault of kind j is found after a fixed number of stages, each of rate ``beta_j``. ``share_j``
    is the chance that a fault is of kind j if it is of no earlier kind. In a list of models, write
    it as "nhpp/hyper_erlang(1, 2)".

    Parameters
    ----------
    *orders : int
        The number of stages for each kind of fault, from 1 to 100. There may be up to 10 kinds.

    Returns
    -------
    Curve
        The mixture.
    """
    _whole("The number of orders", len(orders), _MOST_PHASES)
    return _hyper_erlang(tuple(_whole("An order", order, 100) for order in orders))


def _whole(what: str, value: object, most: int) -> int:
    if not isinstance(value, numbers.Integral) or not 1 <= int(value) <= most:
        raise ValueError(f"{what} is {value!r}. Give a whole number from 1 to {most}.")
    return int(value)


@cache
def _phase_type(size: int) -> Curve:
    def log_tail(t: Tensor, xp: Namespace, **params: Tensor) -> Tensor:
        return _Chain(t, xp, params, size).log_tail()

    def log_density(t: Tensor, xp: Namespace, **params: Tensor) -> Tensor:
        return _Chain(t, xp, params, size).log_density()

    def priors(n: int, end: float) -> dict[str, Prior]:
        return _priors(end, [2 * 4**j for j in range(size)])

    limits = _rising(list(combinations(range(1, size + 1), 2)))
    form = TailForm(log_tail, log_density, _parameters(size), priors, limits)
    return from_form(BuiltIn, f"phase_type({size})", form)


@cache
def _hyper_erlang(orders: tuple[int, ...]) -> Curve:
    def kinds(params: Params) -> list[tuple[int, Tensor, Tensor]]:
        size = len(orders)
        return list(zip(orders, _weights(params, size), _rates(params, size), strict=True))

    def log_tail(t: Tensor, xp: Namespace, **params: Tensor) -> Tensor:
        found = sum(w * xp.gammainc(k, rate * t) for k, w, rate in kinds(params))
        left = [xp.log(w) + _erlang_log_tail(xp, k, rate * t) for k, w, rate in kinds(params)]
        return log_of_rest(xp, found, reduce(xp.logaddexp, left))

    def log_density(t: Tensor, xp: Namespace, **params: Tensor) -> Tensor:
        terms = [
            xp.log(w) + k * xp.log(rate) - math.lgamma(k) + (k - 1) * xp.log(t) - rate * t
            for k, w, rate in kinds(params)
        ]
        return reduce(xp.logaddexp, terms)

    def priors(n: int, end: float) -> dict[str, Prior]:
        return _priors(end, [3 * order for order in orders])

    # Components of equal order could swap labels, and so duplicate every mode.
    pairs = combinations(range(1, len(orders) + 1), 2)
    limits = _rising([(i, j) for i, j in pairs if orders[i - 1] == orders[j - 1]])
    form = TailForm(log_tail, log_density, _parameters(len(orders)), priors, limits)
    return from_form(BuiltIn, f"hyper_erlang({', '.join(map(str, orders))})", form)


def _erlang_log_tail(xp: Namespace, order: int, x: Tensor) -> Tensor:
    terms = [i * xp.log(x) - math.lgamma(i + 1) for i in range(order)]
    return reduce(xp.logaddexp, terms) - x


def _parameters(size: int) -> tuple[str, ...]:
    return ("N", *_priors(1.0, [1] * size))


def _priors(end: float, paces: list[int]) -> dict[str, Prior]:
    """Each phase or kind has about the same weight."""
    size = len(paces)
    rates = {f"beta_{j}": pace_prior(end, pace) for j, pace in enumerate(paces, 1)}
    return rates | {
        f"share_{j}": Prior("LogitNormal", mu=math.log(1 / (size - j)), sigma=1.5)
        for j in range(1, size)
    }


def _rising(pairs: list[tuple[int, int]]) -> tuple[Limit, ...]:
    floors = [Limit(f"beta_{j}", f"beta_{i}", lower=lambda slow: slow) for i, j in pairs]
    ceilings = [Limit(f"beta_{i}", f"beta_{j}", upper=lambda fast: fast) for i, j in pairs]
    return (*floors, *ceilings)


def _rates(params: Params, size: int) -> list[Tensor]:
    return [params[f"beta_{j}"] for j in range(1, size + 1)]


def _weights(params: Params, size: int) -> list[Tensor]:
    weights, rest = [], 1.0
    for j in range(1, size):
        weights.append(rest * params[f"share_{j}"])
        rest = rest * (1 - params[f"share_{j}"])
    return [*weights, rest]


class _Chain:
    """Where a fault is at time t. Phases count from 1, and "found" is a phase 0 of rate 0.

    The chance of having passed along some phases is a divided difference of the exponential at
    their rates. Partial fractions and matrix exponentials lose their digits where rates are
    nearly equal, as they often are at a maximum, so there it is summed as a series.
    """

    def __init__(self, t: Tensor, xp: Namespace, params: Params, size: int) -> None:
        rates = _rates(params, size)
        for i, j in combinations(range(size), 2):  # the differences need them in order
            rates[i], rates[j] = xp.minimum(rates[i], rates[j]), xp.maximum(rates[i], rates[j])
        self._xp, self._size, self._rates = xp, size, [0.0, *rates]
        self._weights = dict(enumerate(_weights(params, size), 1))
        self._log_decay = -rates[0] * t
        self._t = xp.minimum(t, _LONGEST / rates[0])
        self._differences: dict[tuple[int, ...], Tensor] = {}

    def log_tail(self) -> Tensor:
        found = sum(
            weight * self._steps(j, self._size + 1) * self._difference((0, *self._from(j)))
            for j, weight in self._weights.items()
        )
        left = sum(self._in_phase(k) for k in self._weights)
        return log_of_rest(self._xp, found, log_at_least_tiny(self._xp, left) + self._log_decay)

    def log_density(self) -> Tensor:
        leaving = self._rates[-1] * self._in_phase(self._size)
        return log_at_least_tiny(self._xp, leaving) + self._log_decay

    def _from(self, first: int) -> range:
        return range(first, self._size + 1)

    def _in_phase(self, k: int) -> Tensor:
        """Return the chance of being in phase k, leaving out the slowest phase's decay."""
        return sum(
            self._weights[j]
            * self._decay(1, j)
            * self._steps(j, k)
            * self._difference(tuple(range(j, k + 1)))
            for j in range(1, k + 1)
        )

    def _steps(self, first: int, stop: int) -> Tensor:
        return math.prod(rate * self._t for rate in self._rates[first:stop])

    def _decay(self, slower: int, faster: int) -> Tensor:
        return self._xp.exp((self._rates[slower] - self._rates[faster]) * self._t)

    def _difference(self, phases: tuple[int, ...]) -> Tensor:
        """Return the size of e⁻ˣ's divided difference at rate × t, over its value at the first."""
        if phases not in self._differences:
            self._differences[phases] = self._new_difference(phases) if phases[1:] else 1.0
        return self._differences[phases]

    def _new_difference(self, phases: tuple[int, ...]) -> Tensor:
        xp, order = self._xp, len(phases) - 1
        spread = (self._rates[phases[-1]] - self._rates[phases[0]]) * self._t
        if order == 1:
            return mean_decay(xp, spread)
        close = spread < 0.05 * order**2
        drop = self._difference(phases[:-1]) - self._decay(*phases[:2]) * self._difference(
            phases[1:]
        )
        series = self._series(phases, xp.where(close, self._t, 0.0))
        return xp.where(close, series, drop / xp.where(close, 1.0, spread))

    def _series(self, phases: tuple[int, ...], t: Tensor) -> Tensor:
        """Sum Taylor's series, whose coefficients are the rates' complete symmetric polynomials."""
        order, slowest, fastest = len(phases) - 1, self._rates[phases[0]], self._rates[phases[-1]]
        symmetric: list[Tensor] = [1.0] + [0.0] * (3 * order + 3)
        for phase in phases[1:]:
            gap = (self._rates[phase] - slowest) / fastest
            for power in range(1, len(symmetric)):
                symmetric[power] = symmetric[power] + gap * symmetric[power - 1]
        total, x = 0.0, -fastest * t
        for power in reversed(range(len(symmetric))):
            total = total * x + symmetric[power] * (1 / math.factorial(power + order))
        return total
