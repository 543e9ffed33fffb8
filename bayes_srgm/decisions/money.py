"""Costs that are uncertain, and costs that are discounted."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.seeds import stream
from bayes_srgm.decisions.risk import check_cost
from bayes_srgm.priors.conversion import as_prior, is_distribution
from bayes_srgm.priors.prior import Confined, Prior

type Cost = float | Prior

_SCORES = np.linspace(-7, 7, 1401)  # normal scores of the quantiles over which a mean is taken
_NODES_PER_DECADE = 50


def as_cost(name: str, value: Any) -> Cost:
    """Check an amount, or a prior for one. A prior is cut off at 0, and must have a mean."""
    if not is_distribution(value) or not isinstance(prior := as_prior(name, value), Prior):
        return check_cost(name, value)
    if not Confined(prior, 0.0).mass > 0.5:
        raise ValueError(f"{name} is {prior!r}, which is mostly negative. Give a prior above 0.")
    if not (terms := _terms_of_mean(prior))[-1] < 1e-6 * terms.sum():
        raise ValueError(
            f"{name} is {prior!r}, whose tail is too long for an expected cost. Give it upper=, or "
            "use Prior.between."
        )
    check_cost(name, terms.sum())
    return prior


def check_costs(terms: object, *names: str) -> None:
    """Check the costs in a frozen dataclass, and store each as a float or a ``Prior``."""
    for name in names:
        object.__setattr__(terms, name, as_cost(name, getattr(terms, name)))


def _terms_of_mean(prior: Prior) -> Array:
    return Confined(prior, 0.0).quantile(special.ndtr(_SCORES)) * special.softmax(-(_SCORES**2) / 2)


def mean_of(cost: Cost) -> float:
    return float(_terms_of_mean(cost).sum()) if isinstance(cost, Prior) else cost


def draws_of(costs: Mapping[str, Cost], size: int, seed: int) -> dict[str, Array | float]:
    """Return each cost's value in every draw: evenly spaced quantiles, in independent orders."""
    return {
        name: Confined(cost, 0.0).quantile((stream(seed, name).permutation(size) + 0.5) / size)
        if isinstance(cost, Prior)
        else cost
        for name, cost in costs.items()
    }


def annuity(rate: float, length: Array | float) -> Array | float:
    """Return the present value of paying 1 for each unit of time, for this long."""
    return -np.expm1(-rate * length) / rate if rate else length


def discount_nodes(rate: float, time_scale: float) -> Array:
    """Return times from 0 between which both the discount and the failures' rate change little."""
    first, last = min(time_scale, 1 / rate) / 200, max(100 * time_scale, 40 / rate)
    count = min(_NODES_PER_DECADE * np.log10(last / first), 1000)
    return np.append(0.0, np.geomspace(first, last, int(count)))


class DiscountedCount:
    """The failures after any time, each discounted to that time. Between nodes they come evenly.

    ``total`` gives each draw's running total at some times, as ``Future.expected`` does.
    """

    def __init__(self, total: Callable[[Array], Array], nodes: Array, rate: float) -> None:
        self._total, self._nodes, self._rate = total, nodes, rate
        self._at_nodes = total(column(nodes))
        self._later = np.zeros(self._at_nodes.shape)
        for i in reversed(range(nodes.size - 1)):
            rise = self._at_nodes[i + 1] - self._at_nodes[i]
            self._later[i] = self._carried(nodes[i + 1] - nodes[i], rise, self._later[i + 1])

    def _carried(self, length: Array, rise: Array, later: Array) -> Array:
        return special.exprel(-self._rate * length) * rise + np.exp(-self._rate * length) * later

    def after(self, time: Array) -> Array:
        """Return that count, at a column of times or at a time for each draw."""
        time = np.minimum(time, self._nodes[-1])
        node = np.searchsorted(self._nodes, time)
        at_node, later = (np.take_along_axis(own, node, 0) for own in (self._at_nodes, self._later))
        return self._carried(self._nodes[node] - time, at_node - self._total(time), later)
