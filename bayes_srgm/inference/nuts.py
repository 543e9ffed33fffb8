"""Sampling with NUTS, through nutpie."""

import nutpie
import pymc as pm
import xarray as xr

from bayes_srgm.inference.diagnostics import diagnose_tree

# Target acceptance, tuning steps and thinning in successive attempts.
_ATTEMPTS = ((0.9, 1000, 1), (0.99, 2000, 3))


def sample_nuts(
    model: pm.Model, seed: int, draws: int, chains: int, cores: int, progress: bool
) -> xr.DataTree:
    """Return draws, trying again with shorter steps and longer chains if they fail the checks."""
    compiled = nutpie.compile_pymc_model(model)
    names = [variable.name for variable in [*model.free_RVs, *model.deterministics]]
    for target_accept, tune, thinning in _ATTEMPTS:
        trace = nutpie.sample(
            compiled,
            draws=draws * thinning,
            tune=tune,
            chains=chains,
            cores=cores,
            seed=seed,
            target_accept=target_accept,
            save_warmup=False,
            progress_bar=progress,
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
