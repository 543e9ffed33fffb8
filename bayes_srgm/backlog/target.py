"""The closing model's posterior as a density of unconstrained points, with its gradient."""

import math

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import Array, column
from bayes_srgm.models.closing import hazard
from bayes_srgm.models.closing.hazard import FREEDOM, LEAST, OLDNESS, SWEEP, SWEPT, ClosingModel
from bayes_srgm.priors.prior import Confined, Prior

_SCORES = np.linspace(-7, 7, 561)


class ClosingTarget:
    """A point is a column, with a block of rows for each parameter. Two blocks are recoded.

    A scalar is its normal score under its prior, so any prior looks alike to the sampler. The log
    hazard includes the record's average pace, since the data tell only their sum.
    """

    def __init__(self, model: ClosingModel) -> None:
        self.model, closings = model, model.closings
        sizes = [math.prod(shape) for shape in model.shapes.values()]
        stops = np.cumsum(sizes)
        self._rows = dict(zip(model.shapes, map(slice, stops - sizes, stops), strict=True))
        self.dimension, self.n_scales = int(stops[-1]), len(model.priors)
        self._logs = np.array([_log_quantiles(*setting) for setting in model.settings])
        watched = closings.exposure.sum(axis=2) @ closings.in_stage.T > 0
        self._averaging = (watched / np.maximum(watched.sum(axis=0), 1))[:, :, None]
        self._usual = column(model.usual_log_hazard)
        self._counts = closings.stage_counts[:, :, None]
        self._totals = closings.counts.sum(axis=0)[:, :, None]

    def start(self) -> Array:
        """Return a point at the crude hazards, shrunk towards the usual ones."""
        closings, point = self.model.closings, np.zeros(self.dimension)
        counts, exposure = closings.counts.sum(axis=(0, 2)), closings.exposure.sum(axis=(0, 2))
        usual = np.exp(self._usual[:, 0])
        usual *= (counts.sum() + 1) / (exposure @ usual + 1)
        point[self._rows["log_hazard"]] = np.log((counts + 1) / (exposure + 1 / usual))
        return point

    def _scalars(self, points: Array) -> tuple[Array, Array]:
        """Return each scalar, and the slope of its log in its score."""
        step = _SCORES[1] - _SCORES[0]
        place = np.clip(
            np.nan_to_num(points[-self.n_scales :] - _SCORES[0]) / step, 0, _SCORES.size - 1.001
        )
        cell = place.astype(int)
        low, high = (np.take_along_axis(self._logs, cell + i, axis=1) for i in (0, 1))
        return np.exp(low + (place - cell) * (high - low)), (high - low) / step

    def _recoded(self, points: Array) -> tuple[dict[str, Array], Array, Array]:
        params = {name: points[rows] for name, rows in self._rows.items()}
        params["pace_shock"] = params["pace_shock"].reshape(-1, 3, points.shape[1])
        scalars, slopes = self._scalars(points)
        params.update(zip(self.model.priors, scalars, strict=True))
        log_paces = self.model.log_paces(params)
        average = self.model.closings.in_stage.T @ (self._averaging * log_paces).sum(axis=0)
        params["log_hazard"] = params["log_hazard"] - average
        return params, log_paces, slopes

    def parameters(self, points: Array) -> dict[str, Array]:
        return self._recoded(points)[0]

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """Return the log density, up to a constant, and its gradient."""
        model, rows, counts = self.model, self._rows, self._counts
        params, log_paces, slopes = self._recoded(points)
        log_hazards = model.log_hazards(params)
        hazards, paces = np.exp(log_hazards), np.exp(log_paces)
        expected = model.expected(hazards, paces)
        ordinary, sweep = model.regimes(params, expected)
        either = np.logaddexp(ordinary, sweep)
        density = (either + counts * log_paces).sum(axis=(0, 1))
        density += (self._totals * log_hazards).sum(axis=(0, 1))

        # The gradient is that of a Poisson model at each frailty's posterior mean.
        swept, shape = np.exp(sweep - either), hazard.frailty_shapes(params)
        if_ordinary = (counts + shape) / (expected + shape)
        frailty = (1 - swept) * if_ordinary + swept * (counts + 1) / (expected + 1 / SWEEP)
        at_risk = np.tensordot(model.closings.stage_exposure, frailty * paces, ([0, 1], [0, 1]))
        by_hazard = self._totals - hazards * at_risk
        prior, gradient = self._prior(points, params)
        gradient[rows["log_hazard"]] += by_hazard.sum(axis=1)
        gradient[rows["priority_effect"]] += by_hazard.sum(axis=0)
        gradient[rows["priority_ageing"]] += (model.oldness[:, None] * by_hazard).sum(axis=0)

        by_pace = counts - frailty * expected
        by_pace -= self._averaging * (model.closings.in_stage @ gradient[rows["log_hazard"]])
        by_step = np.tensordot(model.carry_over.T, by_pace, 1)
        by_shock = params["old_drift"] * OLDNESS * by_step
        by_shock[:, 0] = params["drift"] * by_step.sum(axis=1)
        gradient[rows["pace_shock"]] += by_shock.reshape(-1, len(density))

        by_drift, chance = (by_shock * params["pace_shock"]).sum(axis=0), params["sweep_chance"]
        by_shape = special.digamma(counts + shape) - special.digamma(shape) + 1 - if_ordinary
        by_shape = ((1 - swept) * (by_shape - np.log1p(expected / shape))).sum(axis=0)
        gradient[-self.n_scales :] += slopes * [
            by_drift[0],
            by_drift[1:].sum(axis=0),
            -(shape * by_shape).sum(axis=0),
            (SWEPT * (swept - chance)).sum(axis=(0, 1)) / (1 - chance),
        ]
        return density + prior, gradient

    def _prior(self, points: Array, params: dict[str, Array]) -> tuple[Array, Array]:
        rows, gradient = self._rows, -points
        density = -(points[rows["pace_shock"].start :] ** 2).sum(axis=0) / 2
        for name, scale in hazard.PRIORITY_SCALES.items():
            terms, gradient[rows[name]] = _student(params[name], scale)
            density += terms.sum(axis=0)
        steps = np.diff(params["log_hazard"] - self._usual, axis=0, prepend=0.0)
        terms, by_step = _student(steps, column(self.model.age_scales))
        gradient[rows["log_hazard"]] = -np.diff(by_step, axis=0, append=0.0)
        return density + terms.sum(axis=0), gradient


def _student(x: Array, scale: Array | float) -> tuple[Array, Array]:
    """Return the log density of Student's t, up to a constant, and its slope."""
    spread = FREEDOM * scale**2
    return -(FREEDOM + 1) / 2 * np.log1p(x**2 / spread), -(FREEDOM + 1) * x / (spread + x**2)


def _log_quantiles(name: str, prior: Prior | float) -> Array:
    upper = hazard.upper_limit(name)
    if isinstance(prior, Prior):
        values = Confined(prior, 0.0, upper).quantile(special.ndtr(_SCORES))
    else:
        values = np.full(_SCORES.size, prior)
    return np.log(np.clip(values, LEAST, upper - LEAST))
