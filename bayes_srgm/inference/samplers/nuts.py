"""Sampling with NUTS, through nutpie."""

import inspect
from collections.abc import Mapping
from typing import Any

import nutpie
import pymc as pm
import xarray as xr

from bayes_srgm.inference.diagnostics import diagnose_tree

# Target acceptance, tuning steps and thinning in successive attempts.
_ATTEMPTS = ((0.9, 1000, 1), (0.99, 2000, 3))
_PYMC_SPELLING = {"max_treedepth": "maxdepth"}


def sample_nuts(
    model: pm.Model,
    seed: int,
    draws: int,
    chains: int,
    cores: int,
    progress: bool,
    options: Mapping[str, Any],
) -> xr.DataTree:
    """Return draws, trying again with shorter steps and longer chains if they fail the checks.

    The user's ``options`` are nutpie's, for compiling or for sampling, and hold in every attempt.
    """
    settings = {_PYMC_SPELLING.get(name, name): value for name, value in options.items()}
    for_compiler = settings.keys() & inspect.signature(nutpie.compile_pymc_model).parameters
    compiled = nutpie.compile_pymc_model(model, **{key: settings.pop(key) for key in for_compiler})
    names = [variable.name for variable in [*model.free_RVs, *model.deterministics]]
    for target_accept, tune, thinning in _ATTEMPTS:
        trace = nutpie.sample(
            compiled,
            draws=draws * thinning,
            chains=chains,
            cores=cores,
            seed=seed,
            save_warmup=False,
            progress_bar=progress,
            **{"target_accept": target_accept, "tune": tune, **settings},
        )
        posterior, stats = (
            trace["posterior"].to_dataset()[names],
            trace["sample_stats"].to_dataset(),
        )
        # Thinning must not hide a divergence.
        diverging = stats["diverging"].values.reshape(chains, draws, thinning).any(axis=2)
        posterior, stats = (
            group.isel(draw=slice(None, None, thinning)).assign_coords(draw=range(draws))
            for group in (posterior, stats)
        )
        stats["diverging"] = ("chain", "draw"), diverging
        tree = xr.DataTree.from_dict({"posterior": posterior, "sample_stats": stats})
        if diagnose_tree(tree).converged:
            break
    return tree
