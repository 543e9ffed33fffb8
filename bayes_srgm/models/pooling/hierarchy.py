"""A pooled model as plain data, from which both its PyMC graph and its sampler are built.

Each free parameter is taken to a scale with no limits: its log, if it is positive. There a group's
value is normal, around the ``typical`` value and with the ``scatter`` as standard deviation.
Metrics move the centre of the parameter that sets a group's size.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor
from bayes_srgm.models.scales import Range, multiplier_of
from bayes_srgm.models.spec import Priors, Spec
from bayes_srgm.priors.prior import Confined, Prior, narrow, support

type Span = tuple[Tensor, Tensor]


@dataclass(frozen=True, eq=False)
class Scales:
    """Takes one record's free parameters to and from the scales on which they are pooled."""

    spec: Spec

    @cached_property
    def _spans(self) -> dict[str, Span]:
        domains = self.spec.domains()
        return {name: self.spec.span(name, domains[name], {}) for name in self.spec.free}

    def span(self, name: str, known: Params, xp: Namespace = NUMPY) -> Span:
        """Return a parameter's range, given those before it."""
        return narrow(self._spans[name], self.spec.process.limits, name, known, xp)

    def constrain(self, free: Params, xp: Namespace = NUMPY) -> dict[str, Tensor]:
        """Return the parameters at these unconstrained values, with those that are fixed."""
        known: dict[str, Tensor] = dict(self.spec.fixed)
        for name, x in free.items():
            known[name] = Range(*self.span(name, known, xp), xp).value(x)
        return known

    def unconstrain(self, params: Params, xp: Namespace = NUMPY) -> dict[str, Tensor]:
        known: dict[str, Tensor] = dict(self.spec.fixed)
        free = {}
        for name in self._spans:
            free[name] = Range(*self.span(name, known, xp), xp).unconstrain(params[name])
            known[name] = params[name]
        return free

    def quantiles(self, share: float) -> dict[str, float]:
        """Return a quantile of each prior, unconstrained, with those before it at their medians."""
        known: dict[str, Tensor] = dict(self.spec.fixed)
        found = {}
        for name, prior in self.spec.free.items():
            span = self.span(name, known)
            known[name], value = Confined(prior, *span).quantile(np.array([0.5, share]))
            found[name] = float(Range(*span).unconstrain(value))
        return found


@dataclass(frozen=True, eq=False)
class Metrics:
    """Static metrics, with a row for each group and a column for each of ``names``."""

    names: tuple[str, ...]
    values: Array

    @property
    def standardised(self) -> Array:
        return (self.values - self.values.mean(axis=0)) / self.values.std(axis=0)

    def in_own_units(self, centre: Tensor, effects: Tensor) -> dict[str, Tensor]:
        """Return the regression on the metrics as they were given. They run along the last axis."""
        coef = effects / self.values.std(axis=0)
        return {"intercept": centre - (coef * self.values.mean(axis=0)).sum(axis=-1), "coef": coef}


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Groups, and the priors of what they share.

    Attributes
    ----------
    typical
        The scales of a group in the middle, which has the default priors.
    priors
        Of each ``name_typical`` and ``name_scatter``, and of every metric's ``effect``.
    """

    groups: Mapping[str, Scales]
    typical: Scales
    priors: Priors
    metrics: Metrics | None = None

    @cached_property
    def pooled(self) -> list[str]:
        """The parameters that the groups have values of. Any that sets the size is first."""
        return list(self.typical.spec.free)

    @cached_property
    def multiplier(self) -> str | None:
        return multiplier_of(self.typical.spec)

    def prior(self, name: str) -> Prior:
        prior = self.priors[name]
        assert isinstance(prior, Prior)
        return prior

    def typical_span(self, name: str, known: Params, xp: Namespace = NUMPY) -> Span:
        """Return the range of a typical value, which a user's prior may narrow."""
        lower, upper = support(self.prior(f"{name}_typical"))
        least, most = self.typical.span(name, {})
        own = max(lower, least), min(upper, most)
        return narrow(own, self.typical.spec.process.limits, name, known, xp)

    def scatter_span(self, name: str) -> Span:
        lower, upper = support(self.prior(f"{name}_scatter"))
        return max(lower, 0.0), upper
