"""Fitting one model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

from bayes_srgm.errors import unknown
from bayes_srgm.inference.sampler import sample
from bayes_srgm.inference.target import SpecTarget, Target
from bayes_srgm.models.spec import Spec
from bayes_srgm.prediction.fit import Fit
from bayes_srgm.work import Seed, positive_whole, progress_bar, resolve_cores, resolve_seed, stream

if TYPE_CHECKING:
    import pymc as pm

DRAWS, CHAINS = 1000, 4


def fit(
    model: "pm.Model",
    *,
    seed: Seed = None,
    sampler: Literal["batched", "nuts"] = "batched",
    draws: int = DRAWS,
    chains: int = CHAINS,
    cores: int | None = None,
    progress: bool = True,
) -> Fit:
    """Sample a model's posterior, and warn if the draws fail their checks.

    Parameters
    ----------
    model
        A model from ``bayes_srgm.models``. Variables and potentials that you add are honoured.
    seed
        Drives the draws and every later prediction. By default a new one, kept as ``fit.seed``.
    sampler
        "batched" needs no compiler and copes with ridges and several modes. "nuts" is PyMC's,
        through nutpie, and suits a model to which you have added many variables.
    draws, chains
        The number of draws kept from each of this many independent runs.
    cores
        The number of threads. Results do not depend on it.
    progress
        Whether long work shows a progress bar.
    """
    from bayes_srgm.models.graph import spec_of

    spec, seed, cores = spec_of(model), resolve_seed(seed), resolve_cores(cores)
    draws, chains = positive_whole("draws", draws, 50), positive_whole("chains", chains, 2)
    if sampler == "nuts":
        from bayes_srgm.inference.nuts import sample_nuts

        return Fit(model, sample_nuts(model, seed, draws, chains, cores, progress), seed=seed)
    if sampler != "batched":
        raise unknown("sampler", sampler, ["batched", "nuts"])
    with progress_bar(f"Fitting {spec.process.name}", progress) as bar:
        result = fit_quietly(spec, seed, model, draws, chains, cores, bar.update)
    result._warn_of_doubts()
    return result


def fit_quietly(
    spec: Spec,
    seed: int,
    model: "pm.Model | None" = None,
    draws: int = DRAWS,
    chains: int = CHAINS,
    cores: int = 1,
    tick: Callable[[], object] = lambda: None,
) -> Fit:
    """Fit with the default sampler, and leave it to the caller to report the diagnostics."""
    target: Target = SpecTarget(spec, cores=cores)
    if model is not None:
        from bayes_srgm.inference.graph_target import GraphTarget
        from bayes_srgm.models.graph import changes

        if changes(model):
            target = GraphTarget(model)
    result = sample(target, stream(seed, "posterior"), draws, chains, tick)
    return Fit._from_draws(spec, result, seed, model)
