"""From a specification to a posterior, by the default sampler."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from bayes_srgm.inference.groups import posterior_group
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.sampler import sample
from bayes_srgm.inference.target import SpecTarget, Target
from bayes_srgm.models.spec import Spec
from bayes_srgm.work import stream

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
    target: Target = SpecTarget(spec, cores=cores)
    changed: tuple[str, ...] = ()
    if model is not None:
        from bayes_srgm.inference.graph_target import GraphTarget
        from bayes_srgm.models.graph import changes

        if changed := changes(model):
            target = GraphTarget(model)
    result = sample(target, stream(seed, "posterior"), draws, chains, tick)
    dims = model.named_vars_to_dims if model is not None else {}
    groups = {"posterior": posterior_group(spec, result, dims)}
    return Posterior(spec, groups, seed, result.diagnostics, result.log_evidence, changed, model)
