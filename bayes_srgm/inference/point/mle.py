"""Point estimates: maximum likelihood, least squares and Satoh's closed form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayes_srgm._core.arrays import Array, Params, column
from bayes_srgm.curves.catalogue.change_point import change_times
from bayes_srgm.curves.covariates import baseline_of
from bayes_srgm.errors import unknown
from bayes_srgm.inference.fitted_values import fitted_counts
from bayes_srgm.inference.point.hard_maxima import best_time, minimise_precisely, with_fixed
from bayes_srgm.inference.point.optimise import Loss, Minimum, descend_from_best
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.spec import Recipe, Spec
from bayes_srgm.processes.poisson import Poisson
from bayes_srgm.records.coverage import usual_count
from bayes_srgm.records.failures import as_if_even, require_failures, running_total

if TYPE_CHECKING:
    import pymc as pm

_CANDIDATES = 3000
_RUNAWAY = 100  # N above this many times the count, on a flat ridge, is on its way to infinity
_NO_CEILING = (
    "The maximum does not exist: the fit keeps improving as N grows, so the "
    "data show no limit to the number of faults. The values are where the search stopped. Use "
    "bayes_srgm.fit."
)


@dataclass(frozen=True)
class Optimum:
    """A point estimate and its scores. `Estimate` documents the fields."""

    params: Mapping[str, float]
    log_likelihood: float
    aic: float
    bic: float
    boundary: tuple[str, ...] = ()
    exists: bool = True
    note: str = ""


def unchanged_spec(model: "pm.Model") -> Spec:
    from bayes_srgm.models.graph.pymc_model import changes, records_in, spec_of

    if len(records := records_in(model)) > 1:
        raise ValueError(
            f"mle takes a model of one record, and this one has {len(records)}. Fit a pooled model "
            "with bayes_srgm.fit, "
            "or use bayes_srgm.estimates(groups, models) for each group on its own."
        )
    if changes(model):
        raise ValueError(
            "mle takes a factory's model as it was built, and this one has been changed or copied. "
            "Fix parameters with priors={name: value}, or use bayes_srgm.fit or pm.find_MAP."
        )
    return spec_of(model)


def check_method(method: str) -> None:
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)


def point_estimate(spec: Spec, method: str) -> Optimum:
    """Return the estimate, in which priors play no part but fixed parameters stay fixed."""
    return _METHODS[method](Recipe(spec.recipe.process, spec.fixed).on(spec.data))


def _by_likelihood(spec: Spec) -> Optimum:
    if exact := spec.process.exact_maximum(spec.data, spec.fixed):
        estimate, exists = _scored(spec, exact[0]), exact[1]
        if exists:
            return estimate
        return replace(estimate, boundary=tuple(spec.free), exists=False, note=_NO_CEILING)
    return _optimum(spec, lambda target: lambda points: -target.evaluate(points)[1])


def _optimum(spec: Spec, loss_of: Callable[[SpecTarget], Loss]) -> Optimum:
    curve = spec.process.growth_curve
    changes = change_times(baseline_of(curve)) if curve else ()
    if name := next((name for name in changes if name in spec.free), None):
        estimate = _optimum(with_fixed(spec, {name: best_time(spec, name, loss_of)}), loss_of)
        note = (
            f"{name} was chosen to fit best, so AIC and BIC make this model look better than it is."
        )
        return _rescored(spec, estimate, f"{estimate.note} {note}".strip())
    target = SpecTarget(spec, within_priors=False)
    minimum = minimise_precisely(spec, target, loss_of(target), _candidates(target))
    return _describe(spec, target, minimum)


def peak_near(spec: Spec, draws: Params) -> dict[str, Array]:
    """Return the maximum of the likelihood, climbing from the best of some posterior draws."""
    if exact := spec.process.exact_maximum(spec.data, spec.fixed):
        return {name: np.array([value]) for name, value in exact[0].items()}
    target = SpecTarget(spec, within_priors=False)
    point = descend_from_best(lambda points: -target.evaluate(points)[1], target.points(draws))
    return target.parameters(point[None])


def _by_least_squares(spec: Spec) -> Optimum:
    process = spec.process
    if not (trend := process.growth_curve) or process.repairable:
        raise ValueError(f"Least squares needs a growth curve, and {process.family} has none.")
    fixed = {name: value for name, value in spec.fixed.items() if name in trend.parameters}
    curve_only = Recipe(Poisson(trend), fixed).on(spec.data)
    times, totals = map(column, running_total(require_failures(spec.data)))

    def loss(target: SpecTarget, points: Array) -> Array:
        """Squared error as a negative log-likelihood, so that the same tolerances apply."""
        losses = []
        for batch in np.array_split(points, 1 + len(points) * times.size // 1_000_000):
            with np.errstate(all="ignore"):
                errors = fitted_counts(process, target.parameters(batch), spec.data, times) - totals
                losses.append(times.size / 2 * np.log((errors**2).mean(axis=0) + 1e-12))
        return np.nan_to_num(np.concatenate(losses), nan=np.inf, posinf=np.inf)

    curve = _optimum(curve_only, lambda target: partial(loss, target))
    noise = _by_likelihood(with_fixed(spec, curve.params))
    doubts = curve if curve.note else noise
    if (
        not curve.note
        and not spec.data.copies
        and curve.params.get("N", np.inf) < spec.data.n_failures
    ):
        doubts = replace(curve, note=_below_count(curve.params["N"], spec))
    return _rescored(spec, replace(doubts, params=noise.params), doubts.note)


def _by_closed_form(spec: Spec) -> Optimum:
    if spec.fixed or not (params := spec.process.closed_form(spec.data)):
        raise ValueError(
            "The closed form is for stochastic_gompertz with exponential noise and no fixed "
            "parameter. Use method='likelihood'."
        )
    estimate = _scored(spec, params)
    if not params.get("mu", 1) > 0:
        note = "μ is not positive, so the closed form has no answer here. Use method='likelihood'."
        return replace(estimate, exists=False, note=note)
    if params.get("N", np.inf) < spec.data.n_failures:
        return replace(estimate, exists=False, note=_below_count(params["N"], spec))
    return estimate


_METHODS = {
    "likelihood": _by_likelihood,
    "least_squares": _by_least_squares,
    "closed_form": _by_closed_form,
}


def _below_count(total: float, spec: Spec) -> str:
    return (
        f"N = {total:.1f} is below the {spec.data.n_failures} failures already seen, so it says "
        "nothing of what is left. Use bayes_srgm.fit."
    )


def _candidates(target: SpecTarget) -> Array:
    return target.sample_prior(np.random.default_rng(0), _CANDIDATES if target.dimension else 1)


def _scored(spec: Spec, params: Mapping[str, float]) -> Optimum:
    value = float(spec.log_likelihood({name: np.array([params[name]]) for name in spec.priors})[0])
    data = as_if_even(spec.data)
    size = max(data.n_failures, 1) if data.kind == "times" else spec.process.observed(data).size
    free = len(spec.free)
    aic, bic = 2 * free - 2 * value, free * np.log(size) - 2 * value
    return Optimum(params, value, aic, bic)


def _rescored(spec: Spec, estimate: Optimum, note: str) -> Optimum:
    """Return an estimate that was found in stages, charged for all that is free in ``spec``."""
    scored = _scored(spec, estimate.params)
    return replace(scored, boundary=estimate.boundary, exists=estimate.exists, note=note)


def _describe(spec: Spec, target: SpecTarget, minimum: Minimum) -> Optimum:
    values = target.parameters(np.vstack([minimum.point, *minimum.flat.values()]))
    estimate = _scored(spec, {name: float(value[0]) for name, value in values.items()})
    if not minimum.flat:
        return estimate
    loose = tuple(
        name
        for i, name in enumerate(spec.free)
        if i in minimum.flat or not np.allclose(values[name], values[name][0], rtol=0.2, atol=0)
    )
    if "N" in loose and values["N"].max() > _RUNAWAY * usual_count(spec.data):
        return replace(estimate, boundary=loose, exists=False, note=_NO_CEILING)
    edge = (
        "its best value is at the edge of its range"
        if len(loose) == 1
        else "their best values are at the edge of their range"
    )
    note = (
        f"The data do not determine {' and '.join(loose)}, or {edge}. A simpler model fits as "
        "well, so AIC and BIC penalise this one too much."
    )
    return replace(estimate, boundary=loose, note=note)
