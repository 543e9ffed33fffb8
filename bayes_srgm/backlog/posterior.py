"""Draws of the closing model's parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import xarray as xr

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.seeds import stream
from bayes_srgm.backlog.target import ClosingTarget
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.inference.posterior import doubts_if_unconverged
from bayes_srgm.inference.samplers.hamiltonian import sample_hamiltonian
from bayes_srgm.models.closing.hazard import DIMENSIONS, LEAST, ClosingModel
from bayes_srgm.prediction.predictive import numbered

# A forecast's spread is mostly that of the future, so several paths can share a draw.
_DRAWS_FOR_A_FORECAST = 180


@dataclass(frozen=True, eq=False)
class ClosingPosterior:
    """``values`` has each parameter by chain and draw, as ArviZ does."""

    model: ClosingModel
    values: dict[str, Array]
    diagnostics: Diagnostics
    seed: int

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        finding = "The model of the time to close a bug did not converge"
        return doubts_if_unconverged(finding, self.diagnostics, " Try another seed.")

    @classmethod
    def of_draws(
        cls, model: ClosingModel, draws: xr.Dataset, diagnostics: Diagnostics, seed: int
    ) -> Self:
        """Take the draws of another sampler or of a file. They hold no fixed parameter."""
        size, values = (draws.sizes["chain"], draws.sizes["draw"]), {}
        for name, shape in model.shapes.items():
            if isinstance(fixed := model.priors.get(name), float):
                values[name] = np.full(size, max(fixed, LEAST))
            elif draws[name].shape == size + shape:
                values[name] = draws[name].values
            else:
                raise ValueError(f"the draws of {name} are not for this record")
        return cls(model, values, diagnostics, seed)

    def draws(self) -> xr.Dataset:
        """Return the variables of the PyMC model, as ArviZ holds them."""
        model = self.model
        steps = np.diff(self.values["log_hazard"] - model.usual_log_hazard, prepend=0.0)
        variables = {
            name: (("chain", "draw", *DIMENSIONS.get(name, ())), values)
            for name, values in (self.values | {"age_step": steps}).items()
            if not isinstance(model.priors.get(name), float)
        }
        return xr.Dataset(variables, {**numbered(*steps.shape[:2]), **model.coordinates})

    def params(self, size: int | None = None) -> dict[str, Array]:
        """Return each parameter with its draws along the last axis: all, or ``size`` shuffled."""
        count = self.values["log_hazard"][:, :, 0].size
        order = stream(self.seed, "closing draws").permutation(count)
        chosen = np.arange(count) if size is None else np.resize(order, size)
        return {
            name: np.moveaxis(x.reshape(count, *x.shape[2:])[chosen], 0, -1)
            for name, x in self.values.items()
        }


def sample_closing(
    model: ClosingModel,
    seed: int,
    draws: int,
    chains: int,
    tick: Callable[[], object] = lambda: None,
) -> ClosingPosterior:
    target = ClosingTarget(model)
    points, diagnostics = sample_hamiltonian(target, stream(seed, "closing"), draws, chains, tick)
    params = target.parameters(points.reshape(target.dimension, -1))
    values = {
        name: np.moveaxis(x, -1, 0).reshape(chains, draws, *model.shapes[name])
        for name, x in params.items()
    }
    return ClosingPosterior(model, values, diagnostics, seed)


@lru_cache(maxsize=16)  # another target or plan for the same record needs no new fit
def posterior_for_forecast(model: ClosingModel, seed: int) -> ClosingPosterior:
    return sample_closing(model, seed, _DRAWS_FOR_A_FORECAST, 4)
