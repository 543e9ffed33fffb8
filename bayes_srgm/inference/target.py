"""A posterior as the sampler and the optimiser see it: a function of unconstrained points."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection

import numpy as np

from bayes_srgm._core.arrays import Array, Params, Tensor
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm._core.threads import in_threads
from bayes_srgm.models.scales import Range, log_share, multiplier_of
from bayes_srgm.models.spec import Spec
from bayes_srgm.priors.prior import Confined, narrow
from bayes_srgm.processes.base import n_draws

_DRAWS_PER_TASK = 4000
_WORTH_A_THREAD = 1000  # observations


class Target(ABC):
    """Points are rows of ``dimension`` unconstrained numbers."""

    dimension: int

    @abstractmethod
    def sample_prior(self, rng: np.random.Generator, count: int) -> Array:
        """Return points spread roughly as the prior is."""

    @abstractmethod
    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """Return the log prior density and the log-likelihood at each point."""

    @abstractmethod
    def parameters(self, points: Array) -> dict[str, Array]:
        """Return the model's variables at each point."""


class SpecTarget(Target):
    """The posterior of a specification, evaluated by NumPy for many points at once.

    Where it can, the first coordinate is ln Λ(T) instead of ln N. The data pin that down almost
    independently of the rest, which straightens the ridge between N and β. The change has
    the Jacobian 1, so densities are unaffected.

    Parameters
    ----------
    scored
        Marks the observations to use; all by default.
    within_priors
        If false, parameters roam over all the values that they can take.
    """

    def __init__(
        self, spec: Spec, scored: Array | None = None, cores: int = 1, within_priors: bool = True
    ) -> None:
        self._spec, self._scored, self._within_priors = spec, scored, within_priors
        self._long = spec.observed.size >= _WORTH_A_THREAD
        self._cores = cores if self._long else 1
        self._free, self._domains = spec.free, spec.domains()
        self._floors = spec.process.floors(spec.data) if scored is None or scored[-1] else {}
        self.dimension = len(self._free)
        first = multiplier_of(spec)
        self._multiplier = first if first and self._span(first, {}) == (0, np.inf) else None
        units = spec.process.regression.units if spec.process.regression else {}
        # A coefficient per raw unit may be of any size, and a search needs steps of about one.
        self._units = np.array([units[n] if self._is_linear(n, units) else 1.0 for n in self._free])
        limited = {limit.parameter for limit in spec.process.limits}
        self._settled = {name: self._law(name, {}) for name in self._free.keys() - limited}

    def _is_linear(self, name: str, coefficients: Collection[str]) -> bool:
        return name in coefficients and self._span(name, {}) == (-np.inf, np.inf)

    def _span(self, name: str, known: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        if self._within_priors:
            return self._spec.span(name, self._domains[name], known)
        return narrow(self._domains[name], self._spec.process.limits, name, known)

    def _range(self, name: str, span: tuple[Tensor, Tensor]) -> Range:
        return Range(np.maximum(span[0], self._floors.get(name, -np.inf)), span[1], COMPILED)

    def _law(self, name: str, known: dict[str, Tensor]) -> tuple[Range, Confined]:
        span = self._span(name, known)
        return self._range(name, span), Confined(self._free[name], *span)

    def sample_prior(self, rng: np.random.Generator, count: int) -> Array:
        known: dict[str, Tensor] = dict(self._spec.fixed)
        with np.errstate(all="ignore"):
            for name, prior in self._free.items():
                within = self._range(name, self._span(name, known))
                known[name] = Confined(prior, within.lower, within.upper).quantile(
                    rng.random(count)
                )
        return self.points(known)

    def log_prior(self, params: Params) -> Array:
        """Return the prior's log density on the unconstrained scale, which no time unit affects."""
        with np.errstate(all="ignore"):
            densities = self._constrain(self._unconstrain(params))[1]
        return np.maximum(densities, densities[np.isfinite(densities)].min())

    def points(self, params: Params) -> Array:
        """Return the points that have these parameters, leaving out any on an edge."""
        points = self._unconstrain(params)
        return points[np.isfinite(points).all(axis=1)]

    def _unconstrain(self, params: Params) -> Array:
        known: dict[str, Tensor] = dict(self._spec.fixed)
        points = np.empty((n_draws(params), self.dimension))
        with np.errstate(all="ignore"):
            for i, name in enumerate(self._free):
                points[:, i] = self._range(name, self._span(name, known)).unconstrain(params[name])
                known[name] = params[name]
            if self._multiplier:
                points[:, 0] += log_share(self._spec, self._multiplier, known, COMPILED)
        return points / self._units

    def _constrain(self, points: Array, weighed: bool = True) -> tuple[dict[str, Array], Array]:
        known: dict[str, Tensor] = dict(self._spec.fixed)
        log_prior = np.full(len(points), np.log(self._units).sum())
        columns = list(zip(self._free, (points * self._units).T, strict=True))
        if self._multiplier:  # the multiplier goes last, as its coordinate depends on the rest
            columns.append(columns.pop(0))
        for i, (name, x) in enumerate(columns):
            if self._multiplier and i == self.dimension - 1:
                x = x - log_share(self._spec, self._multiplier, known, COMPILED)
            within, prior = self._settled.get(name) or self._law(name, known)
            known[name] = within.value(x)
            if weighed and self._within_priors:
                log_prior += prior.log_density(known[name]) + within.log_jacobian(x)
        params = {name: np.broadcast_to(known[name], len(points)) for name in self._spec.priors}
        return params, np.where(np.isfinite(log_prior), log_prior, -np.inf)

    def parameters(self, points: Array) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            return self._constrain(points, weighed=False)[0]

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            params, log_prior = self._constrain(points)
        # The split does not depend on the number of cores, so neither does the rounding.
        tasks = math.ceil(len(points) / _DRAWS_PER_TASK)
        tasks += tasks % 2 * self._long
        shares = [s for s in np.array_split(np.arange(len(points)), tasks) if s.size]

        def log_likelihood(share: Array) -> Array:
            some = {name: values[share] for name, values in params.items()}
            return self._spec.log_likelihood(some, self._scored)

        return log_prior, np.concatenate(list(in_threads(log_likelihood, shares, self._cores)))
