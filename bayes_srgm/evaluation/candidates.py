"""The models that go into a comparison or a backtest, and the priors given once for them all."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from bayes_srgm._core.seeds import stream
from bayes_srgm.curves import Curve
from bayes_srgm.errors import DataError, unknown
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.sampling import DRAWS, infer
from bayes_srgm.models.observation import named_process
from bayes_srgm.models.spec import Recipe
from bayes_srgm.prediction.belief import prior_on_ceiling
from bayes_srgm.priors.conversion import as_prior
from bayes_srgm.priors.prior import Confined, Prior
from bayes_srgm.processes.registry import curve_families
from bayes_srgm.processes.varying_rate.local_trend import LocalTrend
from bayes_srgm.records.coverage import usual_count
from bayes_srgm.records.failures import Record, headline

type Models = Iterable[Any] | Mapping[str, Any] | None

# A rate with no curve; concave, S-shaped and endless curves under bursty testing; concave,
# S-shaped and abruptly ending ones under steady testing. The slowest come first, so that threads
# finish together.
DEFAULT_MODELS = (
    "local_trend",
    "drifting_bursts/delayed_s",
    "drifting_bursts/exponential",
    "drifting_bursts/log_poisson",
    "nhpp/delayed_s",
    "nhpp/exponential",
    "nhpp/rayleigh",
)

type SharedPriors = Mapping[str, Any] | None


@dataclass(frozen=True)
class Candidate:
    """A named way to get a fit.

    Attributes
    ----------
    refit
        What builds the model for any record: a recipe, the user's function, or nothing if the
        user changed the model by hand.
    ready, record
        The user's own PyMC model or posterior, and the record that it describes.
    """

    name: str
    refit: Recipe | Callable[[Record], Any] | None
    ready: Any = None
    record: Record | None = None

    def fit(self, data: Record, seed: int, cores: int = 1, draws: int = DRAWS) -> Posterior:
        """Fit with a seed that depends on the name, and not on the other candidates."""
        own_seed = int(stream(seed, self.name).integers(2**31))
        if isinstance(self.ready, Posterior):
            return self.ready
        if self.ready is None and isinstance(self.refit, Recipe):
            return infer(self.refit.on(data), own_seed, draws=draws, cores=cores)
        from bayes_srgm.models.graph.pymc_model import spec_of

        model = self.refit(data) if self.ready is None and callable(self.refit) else self.ready
        return infer(spec_of(model), own_seed, model, draws=draws, cores=cores)

    @property
    def needs_pymc(self) -> bool:
        """Whether fitting may build or compile a graph, which is not safe in threads."""
        return not isinstance(self.refit, Recipe)

    def for_other_records(self) -> "Candidate":
        if self.refit is None:
            raise ValueError(
                f"{self.name} was changed after its factory built it, so it cannot be refitted to "
                "part of the record. Give a function that builds it from a record instead."
            )
        return Candidate(self.name, self.refit)


def candidates(models: Models, data: Record) -> list[Candidate]:
    """Interpret names, curves, PyMC models, posteriors, and functions from a record to a model."""
    if models is None:
        # With no failure there is nothing from which to learn a curve, or a number of faults.
        models = DEFAULT_MODELS if data.n_failures else ["constant_rate"]
    if isinstance(models, Mapping):
        named = [(str(name), _candidate(model, data)) for name, model in models.items()]
    else:
        alone = isinstance(models, str) or not isinstance(models, Iterable)
        found = [_candidate(model, data) for model in ([models] if alone else models)]
        seen: Counter[str] = Counter()
        named = []
        for candidate in found:
            seen[candidate.name] += 1
            repeat = seen[candidate.name]
            named.append((candidate.name + (f" ({repeat})" if repeat > 1 else ""), candidate))
    if not named:
        raise ValueError("models is empty. Name at least one, or leave it out for the default set.")
    return [replace(candidate, name=name) for name, candidate in named]


def check_same_record(entrants: Iterable[Candidate], data: Record) -> None:
    """Refuse a ready model or fit that describes some other record."""
    for entrant in entrants:
        if (own := entrant.record) is not None and own != data:
            raise ValueError(
                f"{entrant.name} describes other observations ({headline(own)}, to {own.end:g}) "
                f"than the record given ({headline(data)}, to {data.end:g}). Likelihoods of "
                "different data cannot be ranked: build every model on the same record."
            )


def _candidate(model: Any, data: Record) -> Candidate:
    if isinstance(model, Candidate):
        return model
    if isinstance(model, str | Curve):
        process = named_process(model, {})
        # A curve's other names, such as goel_okumoto, stay as the user wrote them.
        spelled = process.family in curve_families() and "/" in str(model).rstrip("/")
        return Candidate(
            model if isinstance(model, str) and spelled else process.name, Recipe(process)
        )
    if isinstance(model, Posterior):
        spec, changed = model.spec, model.changes
    else:
        import pymc as pm

        from bayes_srgm.models.graph.pymc_model import changes, spec_of

        if callable(model) and not isinstance(model, pm.Model):
            return Candidate(_name_of(model, data), model)
        spec, changed = spec_of(model), changes(model)
    return Candidate(spec.process.name, None if changed else spec.recipe, model, spec.record)


def _name_of(build: Callable[[Record], Any], data: Record) -> str:
    from bayes_srgm.models.graph.pymc_model import spec_of

    try:
        return spec_of(build(data)).process.name
    except Exception:  # it will fail again when it is fitted, and be reported then
        return getattr(getattr(build, "func", build), "__name__", "model")


def describe_failure(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}"
    # Which error a function that cannot be pickled raises depends on Python's version.
    if re.search("Can't (pickle|get local object)", text):
        return (
            f"{text}. Another process cannot take a lambda or a local function: define it with "
            "def at the top level of a module, or use a ThreadPoolExecutor."
        )
    return text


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
    found = min(data.n_failures, usual_count(data))  # separate systems each have their own total
    if not Confined(belief, found).mass > 1e-3:
        low, high = belief.interval()
        raise ValueError(
            f"total is believed to lie between {low:,.0f} and {high:,.0f}, but {found:,} "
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


def with_ending(entrants: Sequence[Candidate], ending: str | None) -> list[Candidate]:
    """Tell the local trend which kind of ending applies."""
    if ending is None:
        return list(entrants)
    told = LocalTrend.build(ending)

    def telling(entrant: Candidate) -> Candidate:
        recipe = entrant.refit
        if not (isinstance(recipe, Recipe) and recipe.process.family == told.family):
            return entrant
        return Candidate(entrant.name, Recipe(told, recipe.overrides), record=entrant.record)

    given = [telling(entrant) for entrant in entrants]
    if all(new is old for new, old in zip(given, entrants, strict=True)):
        raise ValueError(
            "ending is for the local trend, as a curve has an ending of its own. Name "
            "'local_trend' among the models, or leave ending out."
        )
    return given


def _parameters(entrant: Candidate, data: Record) -> list[str]:
    if isinstance(entrant.refit, Recipe):
        process = entrant.refit.process
        with suppress(DataError):  # it will be reported when the model is fitted
            process = process.prepared_for(data)
        return list(process.default_priors(usual_count(data), data.end))
    if isinstance(entrant.ready, Posterior):
        return list(entrant.ready.spec.priors)
    from bayes_srgm.models.graph.pymc_model import spec_of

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
