"""Draws of the closing model's parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.seeds import stream
from bayes_srgm.backlog.hazard import ClosingModel
from bayes_srgm.backlog.target import ClosingTarget
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.inference.posterior import doubts_if_unconverged
from bayes_srgm.inference.samplers.hamiltonian import sample_hamiltonian

# A forecast's spread is mostly that of the future, so several paths can share a draw.
_DRAWS_FOR_A_FORECAST = 240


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

    def params(self, size: int | None = None) -> dict[str, Array]:
        """Return each parameter with its draws along the last axis: all, or ``size`` shuffled."""
        count = self.values["log_hazard"][:, :, 0].size
        order = stream(self.seed, "closing draws").permutation(count)
        chosen = np.arange(count) if size is None else np.resize(order, size)
        return {name: x.reshape(count, *x.shape[2:])[chosen].T for name, x in self.values.items()}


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
    values = {name: x.T.reshape(chains, draws, *model.shapes[name]) for name, x in params.items()}
    return ClosingPosterior(model, values, diagnostics, seed)


@lru_cache(maxsize=16)  # another target or plan for the same record needs no new fit
def posterior_for_forecast(model: ClosingModel, seed: int) -> ClosingPosterior:
    return sample_closing(model, seed, _DRAWS_FOR_A_FORECAST, 4)
