"""A fit's draws and observations as ArviZ's groups, and the table that sums them up."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm.inference.mixing import mixing
from bayes_srgm.inference.sampler import Draws
from bayes_srgm.models.spec import Spec


def posterior_group(spec: Spec, draws: Draws, dims: Mapping[str, Any]) -> xr.Dataset:
    """Label the draws. ``dims`` names the further dimensions of variables that a user added."""
    chains, length = next(iter(draws.values.values())).shape[:2]
    posterior = xr.Dataset(coords={"chain": np.arange(chains), "draw": np.arange(length)})
    for name, values in draws.values.items():
        if name not in spec.fixed:
            own = dims.get(name) or [f"{name}_dim_{i}" for i in range(values.ndim - 2)]
            posterior[name] = ("chain", "draw", *own), values
    return posterior


def observed_group(spec: Spec) -> xr.Dataset:
    """Label the observations."""
    observed = spec.observed
    coords = {"observation": np.arange(observed.size)}
    return xr.Dataset({"failures": ("observation", observed)}, coords)


def summarise(posterior: xr.Dataset) -> pd.DataFrame:
    """Return a row for each scalar: its mean, spread, 90 % interval and convergence figures."""
    rows = {}
    for name, variable in posterior.items():
        for index in np.ndindex(variable.shape[2:]):
            draws = variable.values[:, :, *index].astype(float)
            (r_hat,), (ess,) = mixing(draws[None])
            quantiles = np.quantile(draws, [0.05, 0.5, 0.95])
            label = f"{name}{list(index) if index else ''}"
            rows[label] = [draws.mean(), draws.std(ddof=1), *quantiles, np.floor(ess), r_hat]
    columns = ["mean", "sd", "5%", "50%", "95%", "ess", "r_hat"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)
