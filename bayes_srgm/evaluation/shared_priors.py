"""Priors that are given once for a whole set of models."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from bayes_srgm.errors import DataError, unknown
from bayes_srgm.evaluation.candidates import Candidate
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.models.spec import Recipe
from bayes_srgm.prediction.belief import prior_on_ceiling
from bayes_srgm.priors.conversion import as_prior
from bayes_srgm.priors.prior import Confined, Prior
from bayes_srgm.records.failures import Record

type SharedPriors = Mapping[str, Any] | None


def with_priors(
    entrants: Sequence[Candidate], priors: SharedPriors, data: Record
) -> list[Candidate]:
    """Give each entrant the priors that concern it.

    A key is a parameter's name, or a model's name with a mapping for that model alone. The more
    particular prior wins: the one under the model's name, then the one that it was built with.
    """
    if priors is None:
        return list(entrants)
    if not isinstance(priors, Mapping):
        raise TypeError(
            f"priors is a {type(priors).__name__}. Give a mapping from the names of parameters, "
            "such as {'N': Prior.between(100, 600)}."
        )
    by_model = {name: own for name, own in priors.items() if isinstance(own, Mapping)}
    for_all = {name: as_prior(name, p) for name, p in priors.items() if name not in by_model}
    parameters = {entrant.name: _parameters(entrant, data) for entrant in entrants}
    known = dict.fromkeys(name for names in parameters.values() for name in names)
    for name in for_all:
        if name not in known:
            raise unknown("parameter in priors, which none of these models has:", name, known)
    for model, own in by_model.items():
        if model not in parameters:
            raise unknown("model in priors:", model, parameters)
        for name in own:
            if name not in parameters[model]:
                raise unknown(f"parameter of {model}:", name, parameters[model])
    return [
        _given(
            entrant,
            {name: prior for name, prior in for_all.items() if name in parameters[entrant.name]},
            {name: as_prior(name, p) for name, p in by_model.get(entrant.name, {}).items()},
        )
        for entrant in entrants
    ]


def as_total(total: Any, data: Record) -> Prior:
    """Validate a belief about the total number of faults."""
    belief = as_prior("total", total)
    if not isinstance(belief, Prior):
        raise ValueError(
            f"total is {total!r}, but nobody knows it exactly. Give a range, such as "
            f"Prior.between({0.8 * belief:.0f}, {1.25 * belief:.0f})."
        )
    if not Confined(belief, data.n_failures).mass > 1e-3:
        low, high = belief.interval()
        raise ValueError(
            f"total is believed to lie between {low:,.0f} and {high:,.0f}, but {data.n_failures:,} "
            "faults have been found already. It counts those too: raise it."
        )
    return belief


def with_total(entrants: Sequence[Candidate], total: Prior, data: Record) -> list[Candidate]:
    """Give each entrant that has a ceiling N the prior for it that the belief calls for."""

    def believing(entrant: Candidate) -> Candidate:
        recipe = entrant.refit
        if "N" not in _parameters(entrant, data):
            return entrant
        if isinstance(recipe, Recipe):
            ceiling = prior_on_ceiling(recipe.process, total)
            if recipe.overrides.get("N", ceiling) == ceiling:
                return _given(entrant, {"N": ceiling}, {})
        raise ValueError(
            f"{entrant.name} has a prior for N of its own, or is built by your own code, so total "
            "cannot set it. Give either total or priors for N."
        )

    return [believing(entrant) for entrant in entrants]


def _parameters(entrant: Candidate, data: Record) -> list[str]:
    if isinstance(entrant.refit, Recipe):
        process = entrant.refit.process
        with suppress(DataError):  # it will be reported when the model is fitted
            process = process.prepared_for(data)
        return list(process.default_priors(data.n_failures, data.end))
    if isinstance(entrant.ready, Posterior):
        return list(entrant.ready.spec.priors)
    from bayes_srgm.models.graph import spec_of

    try:
        return list(spec_of(entrant.refit(data) if entrant.refit else entrant.ready).priors)
    except Exception:  # a user's function will fail again when it is fitted, and be reported then
        return []


def _given(entrant: Candidate, general: dict[str, Any], particular: dict[str, Any]) -> Candidate:
    if not general and not particular:
        return entrant
    if not isinstance(entrant.refit, Recipe):
        raise ValueError(
            f"{entrant.name} is built by your own code, so priors cannot set its "
            f"{' and '.join(general | particular)}. Set that where you build it, and give the "
            "other models theirs by name: priors={model: {parameter: prior}}."
        )
    overrides = {**general, **entrant.refit.overrides, **particular}
    if overrides == entrant.refit.overrides:
        return entrant
    return Candidate(entrant.name, Recipe(entrant.refit.process, overrides), record=entrant.record)
