"""From a specification to a posterior, by the default sampler."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from bayes_srgm._core.seeds import stream
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.samplers.adaptive import sample
from bayes_srgm.inference.samplers.coarse import sample_through_merged
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.inference.to_arviz import posterior_group
from bayes_srgm.models.spec import Spec

if TYPE_CHECKING:
    import pymc as pm

DRAWS, CHAINS = 1000, 4


def infer(
    spec: Spec,
    seed: int,
    model: "pm.Model | None" = None,
    draws: int = DRAWS,
    chains: int = CHAINS,
    cores: int = 1,
    tick: Callable[[], object] = lambda: None,
) -> Posterior:
    """Sample through NumPy, or through the graph of ``model`` if the user has changed it."""
    if model is not None:
        from bayes_srgm.inference.from_pymc.posteriors import sample_graph, single_posterior
        from bayes_srgm.models.graph.pymc_model import changes

        if changes(model):
            return single_posterior(sample_graph(model, seed, draws, chains, tick))
    effort = stream(seed, "posterior"), draws, chains, tick
    result = sample_through_merged(spec, *effort) or sample(SpecTarget(spec, cores=cores), *effort)
    groups = {"posterior": posterior_group(result.values, {}, {}).drop_vars(list(spec.fixed))}
    return Posterior(spec, groups, seed, result.diagnostics, result.log_evidence, (), model)
