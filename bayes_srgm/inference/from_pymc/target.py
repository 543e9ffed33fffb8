"""The posterior of a user's own PyMC model, evaluated through its graph."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.pytensorf import join_nonshared_inputs

from bayes_srgm._core.arrays import Array
from bayes_srgm.inference.target import Target


class GraphTarget(Target):
    """Compiles the model, and so takes seconds where a specification takes a fraction of one."""

    def __init__(self, model: pm.Model) -> None:
        if model.discrete_value_vars:
            names = ", ".join(variable.name for variable in model.discrete_value_vars)
            raise ValueError(
                f"The default sampler takes continuous variables only, and {names} is discrete. "
                "Call pm.sample yourself and wrap the draws in bayes_srgm.Fit(model, idata)."
            )
        if not model.free_RVs:
            raise ValueError(
                "This model has nothing to sample. To fix every parameter, give a factory "
                "priors={name: value}, or use bayes_srgm.assume."
            )
        self._model = model
        named = {v.name: v for v in [*model.free_RVs, *model.deterministics]}
        self._names = list(named)
        start = model.initial_point(random_seed=0)
        self._centre = np.concatenate([np.ravel(start[v.name]) for v in model.value_vars])
        self.dimension = self._centre.size

        outputs = [
            model.varlogp,
            model.datalogp,
            *model.replace_rvs_by_values(list(named.values())),
        ]
        outputs, point = join_nonshared_inputs(start, outputs, model.value_vars)
        self._densities = pm.compile([point], outputs[:2], on_unused_input="ignore")
        self._values = pm.compile([point], outputs[2:], on_unused_input="ignore")

    def sample_prior(self, rng: np.random.Generator, count: int) -> Array:
        model, coordinates = self._model, []
        for variable in model.free_RVs:
            transform = model.rvs_to_transforms[variable]
            forward = transform.forward(variable, *variable.owner.inputs) if transform else variable
            coordinates.append(forward.ravel())
        try:
            points = pm.draw(pt.concatenate(coordinates), count, random_seed=rng)
        except NotImplementedError:  # a flat prior cannot be drawn from
            points = self._centre + 2 * rng.standard_normal((count, self.dimension))
        return points[np.isfinite(points).all(axis=1)]

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            values = np.array([self._densities(point) for point in points])
        values[~np.isfinite(values)] = -np.inf
        return values[:, 0], values[:, 1]

    def parameters(self, points: Array) -> dict[str, Array]:
        rows = [self._values(point) for point in points]
        return {name: np.array([row[i] for row in rows]) for i, name in enumerate(self._names)}
