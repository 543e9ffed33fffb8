"""A model as plain data, from which both the PyMC graph and the NumPy target are built."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm.errors import unknown
from bayes_srgm.priors.conversion import as_prior
from bayes_srgm.priors.prior import Confined, Prior, narrow, support
from bayes_srgm.processes.base import Process, n_draws
from bayes_srgm.records.base import as_recorded
from bayes_srgm.records.covariates import Covariates
from bayes_srgm.records.coverage import usual_count
from bayes_srgm.records.effort import on_clock
from bayes_srgm.records.failures import FailureTimes, Record, changed, require_record

OBSERVED = "failures"  # the record's variable in a factory's model


class Priors(dict[str, Prior | float]):
    """Each parameter's prior, or the number at which it is fixed."""

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{name:<{width}} {describe_prior(p)}" for name, p in self.items())


def describe_prior(prior: Prior | float) -> str:
    if not isinstance(prior, Prior):
        return f"= {prior:.6g}"
    low, high = prior.interval()
    return f"~ {prior!r}, 90 % between {low:.3g} and {high:.3g}"


@dataclass(frozen=True)
class Recipe:
    """A process and the user's own priors. The other priors depend on the data it is put to."""

    process: Process
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def on(self, data: Record) -> "Spec":
        data = on_clock(require_record(data))
        process = self.process.prepared_for(data)
        defaults = process.default_priors(usual_count(data), data.end)
        for name in self.overrides:
            if name not in defaults:
                raise unknown(f"parameter of {process.name}:", name, defaults)
        overrides = {name: as_prior(name, value) for name, value in self.overrides.items()}
        spec = Spec(
            Recipe(self.process, overrides), process, data, Priors({**defaults, **overrides})
        )
        check_fixed(process, spec.fixed)
        spec.check_priors()
        return spec


@dataclass(frozen=True)
class Spec:
    """A process, a record, and a prior or a value for every parameter.

    ``data`` is on the clock of its effort, as the process sees it. ``record`` is the user's own.

    The user's own PyMC model gives those that are ``supplied``. Their entries in ``priors`` are
    the defaults, and serve only to say what values they can take.
    """

    recipe: Recipe
    process: Process
    data: Record
    priors: Priors
    supplied: tuple[str, ...] = ()

    @property
    def priors_in_force(self) -> Priors:
        return Priors({name: p for name, p in self.priors.items() if name not in self.supplied})

    @property
    def record(self) -> Record:
        return as_recorded(self.data)

    @property
    def free(self) -> dict[str, Prior]:
        return {name: p for name, p in self.priors.items() if isinstance(p, Prior)}

    @property
    def fixed(self) -> dict[str, float]:
        return {name: p for name, p in self.priors.items() if not isinstance(p, Prior)}

    @property
    def observed(self) -> Array:
        return self.process.observed(self.data)

    def domains(self) -> dict[str, tuple[float, float]]:
        """Return the values that each parameter can take: those of its default prior's family."""
        defaults = self.process.default_priors(usual_count(self.data), self.data.end)
        return {name: support(prior, truncated=False) for name, prior in defaults.items()}

    def span(
        self, name: str, domain: tuple[float, float], known: Params, xp: Namespace = NUMPY
    ) -> tuple[Tensor, Tensor]:
        """Return the range of a parameter's prior, given those fixed or drawn before it."""
        lower, upper = support(self.free[name])
        own = max(lower, domain[0]), min(upper, domain[1])
        return narrow(own, self.process.limits, name, known, xp)

    def draw_prior(self, rng: np.random.Generator, count: int) -> dict[str, Array]:
        """Return independent draws of every parameter from its prior."""
        known: dict[str, Tensor] = dict(self.fixed)
        domains = self.domains()
        with np.errstate(all="ignore"):
            for name, prior in self.free.items():
                law = Confined(prior, *self.span(name, domains[name], known))
                known[name] = law.quantile(rng.random(count))
        return {name: np.full(count, known[name]) for name in self.priors}

    def log_priors(self, params: Params) -> dict[str, Array]:
        """Return each free parameter's log prior density, given those before it."""
        known: dict[str, Tensor] = dict(self.fixed)
        domains, densities = self.domains(), {}
        for name, prior in self.free.items():
            law = Confined(prior, *self.span(name, domains[name], known))
            known[name], densities[name] = params[name], law.log_density(params[name])
        return densities

    def check_priors(self) -> None:
        domains, floors = self.domains(), self.process.floors(self.data)
        for name, value in self.recipe.overrides.items():
            floor = floors.get(name, -np.inf)
            if isinstance(value, Prior):
                lower, upper = self.span(name, domains[name], self.fixed)
                possible = Confined(value, max(lower, floor), upper).mass > 0
            else:
                possible = value > floor
            if not possible:
                raise ValueError(
                    f"{name} {describe_prior(value)} leaves no value that {self.process.name} "
                    f"allows on these data: it must lie between {max(domains[name][0], floor):g} "
                    f"and {domains[name][1]:g} and agree with the fixed parameters. Change it."
                )

    def pointwise(self, params: Params) -> Iterator[Array]:
        """Yield the log-likelihood, with a row for each observation and a column for each draw."""
        blocks, draws = self.process.log_likelihood(params, self.data, COMPILED), n_draws(params)
        while True:
            with np.errstate(all="ignore"):
                block = next(blocks, None)
            if block is None:
                return
            # Terms that depend on no parameter come in one column.
            yield block if block.shape[1] == draws else block.repeat(draws, axis=1)

    def log_likelihood(self, params: Params, scored: Array | None = None) -> Array:
        """Return each draw's log-likelihood of all observations, or of those marked ``scored``."""
        total, start = np.zeros(n_draws(params)), 0
        with np.errstate(all="ignore"):
            for block in self.process.log_likelihood(params, self.data, COMPILED):
                rows = slice(None) if scored is None else scored[start : start + len(block)]
                total += block[rows].sum(axis=0)
                start += len(block)
        # Overflow happens only where the curve is absurd for the data.
        return np.where(np.isfinite(total), total, -np.inf)

    def extended_to(self, data: Record) -> "Spec":
        """Return this very model on a longer record, to score what came after its own."""
        data = on_clock(data, seam=self.record.end)
        if isinstance(self.data, FailureTimes):
            data = changed(data, resolution=self.data.resolution)
        return replace(self.knowing_covariates_of(data), data=data)

    def knowing_covariates_of(self, longer: Record) -> "Spec":
        """Return this model with the covariates that really followed its record."""
        if not self.process.regression:
            return self
        return replace(self, process=self.process.following(Covariates.of(longer).path()))


def dimension_of(name: str) -> str:
    """Return the name of the dimension along which a record's observations run."""
    return "observation" if name == OBSERVED else f"{name}_observation"


def check_fixed(process: Process, values: Mapping[str, float]) -> None:
    """Refuse values that a process's parameters cannot take."""
    defaults = process.default_priors(1, 1.0)
    for name, value in values.items():
        default = defaults[name]
        domain = support(default, truncated=False)
        lower, upper = narrow(domain, process.limits, name, values)
        # The edge of a domain is allowed only where the default prior has density.
        on_edge = value in domain and default.family != "HalfNormal"
        if on_edge or not lower - 1e-12 * abs(lower) <= value <= upper + 1e-12 * abs(upper):
            raise ValueError(
                f"{name} = {value:g} is not possible in {process.name}: given the other values, "
                f"it must lie {'strictly ' * on_edge}between {lower:g} and {upper:g}. Change it."
            )
