"""A pooled model's posterior, in coordinates that are nearly independent of each other.

What the groups share is one row of unconstrained numbers. Given that row, a quadratic approximation
of a group's likelihood says where the group's parameters should lie, and the group's coordinates
are its standardised *residuals* from there. A move of the shared row then carries every group
along, as far as its record lets it. The approximations only choose coordinates: all densities are
exact.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayes_srgm._core.arrays import Array, Params, Tensor
from bayes_srgm.inference.target import Target
from bayes_srgm.models.pooling.hierarchy import Hierarchy, Scales, Span
from bayes_srgm.models.scales import Range, log_share
from bayes_srgm.priors.prior import Confined, Prior, support

_FARTHEST_PEAK = 6  # standard deviations of the points


@dataclass(frozen=True)
class QuadraticApproximation:
    """A group's log-likelihood as a quadratic in the offset from ``centre``.

    The ridge along which N trades against the other parameters is curved. ``line`` is the straight
    line that fits ln Λ(T)/N best, and what it misses is taken out before the quadratic is fitted.
    """

    centre: Array
    gradient: Array
    precision: Array
    line: Array

    @classmethod
    def fitted(cls, points: Array, log_likelihood: Array, shares: Array) -> Self:
        """Fit by least squares, to points with a row for each draw."""
        usable = np.isfinite(log_likelihood + shares + points.sum(axis=1))
        points, log_likelihood, shares = points[usable], log_likelihood[usable], shares[usable]
        centre, dimension = points.mean(axis=0), points.shape[1]
        offsets, ones = points - centre, np.ones((len(points), 1))
        shapes = np.hstack([ones, offsets[:, 1:]])
        line = np.linalg.lstsq(shapes, shares)[0]
        offsets[:, 0] += shares - shapes @ line

        variances, axes = np.linalg.eigh(offsets.T @ offsets / len(points))
        whiten = axes / np.sqrt(variances + 1e-12 * variances.max() + 1e-300)
        white, (rows, columns) = offsets @ whiten, np.triu_indices(dimension)
        terms = np.hstack([ones, white, white[:, rows] * white[:, columns]])
        weights, upper = np.linalg.lstsq(terms, log_likelihood)[0], np.zeros((dimension, dimension))
        upper[rows, columns] = weights[1 + dimension :]
        curvatures, directions = np.linalg.eigh(-upper - upper.T)
        gradient = weights[1 : 1 + dimension]
        # Keep the peak near the points: far from them the quadratic is only extrapolation.
        curvatures = np.maximum(curvatures, np.abs(gradient @ directions) / _FARTHEST_PEAK)
        root = whiten @ directions * np.sqrt(curvatures)
        return cls(centre, whiten @ gradient, root @ root.T, line)

    def bend(self, points: Array, shares: Array) -> Array:
        return shares - self.line[0] - (points - self.centre)[:, 1:] @ self.line[1:]


@dataclass(frozen=True)
class Frame:
    """Where rows of shared numbers put the groups. Arrays run by group, walker and parameter.

    A group's point is ``centres + scatters * z``. A priori z is standard normal, and under the
    approximation it is ``means + roots @ residuals``. ``pull`` is how far its first element gives
    way to the bend of the ridge.
    """

    log_prior: Array
    centres: Array
    scatters: Array
    means: Array
    roots: Array
    pull: Array


class PooledTarget(Target):
    """As a ``Target``, it is the posterior of the shared row that the approximations imply."""

    def __init__(self, hierarchy: Hierarchy, approximations: list[QuadraticApproximation]) -> None:
        self.hierarchy, self._approximations = hierarchy, approximations
        self._centres, self._gradients, self._precisions = (
            np.array([getattr(own, part) for own in approximations])[:, None]
            for part in ("centre", "gradient", "precision")
        )
        priors, metrics = hierarchy.priors, hierarchy.metrics
        self._shared = [(name, "typical") for name in hierarchy.pooled]
        self._shared += [
            (name, "scatter")
            for name in hierarchy.pooled
            if isinstance(priors[f"{name}_scatter"], Prior)
        ]
        self._shared += [(name, "effect") for name in (metrics.names if metrics else ())]
        self.dimension = len(self._shared)

    def _law(self, name: str, role: str, typical: Params) -> tuple[Prior, Span]:
        hierarchy = self.hierarchy
        if role == "effect":
            return hierarchy.prior(role), support(hierarchy.prior(role))
        if role == "scatter":
            return hierarchy.prior(f"{name}_scatter"), hierarchy.scatter_span(name)
        return hierarchy.prior(f"{name}_typical"), hierarchy.typical_span(name, typical)

    def _blank(self) -> dict[str, dict[str, Tensor]]:
        return {"typical": dict(self.hierarchy.typical.spec.fixed), "scatter": {}, "effect": {}}

    def sample_prior(self, rng: np.random.Generator, count: int) -> Array:
        known, columns = self._blank(), []
        for name, role in self._shared:
            prior, span = self._law(name, role, known["typical"])
            known[role][name] = Confined(prior, *span).quantile(rng.random(count))
            columns.append(Range(*span).unconstrain(known[role][name]))
        return np.column_stack(columns)

    def _constrain(self, shared: Array) -> tuple[dict[str, dict[str, Tensor]], Array]:
        known, log_prior = self._blank(), np.zeros(len(shared))
        for (name, role), x in zip(self._shared, shared.T, strict=True):
            prior, span = self._law(name, role, known["typical"])
            known[role][name] = value = Range(*span).value(x)
            log_prior += Confined(prior, *span).log_density(value) + Range(*span).log_jacobian(x)
        return known, _or_impossible(log_prior)

    def parameters(self, points: Array) -> dict[str, Array]:
        return {"shared": points}

    def variables(self, shared: Array) -> dict[str, Array]:
        """Return what the groups share, under the PyMC model's names."""
        hierarchy, known = self.hierarchy, self._constrain(shared)[0]
        values = {f"{n}_{role}": known[role][n] for n, role in self._shared if role != "effect"}
        if metrics := hierarchy.metrics:
            values["effect"] = np.column_stack(list(known["effect"].values()))
            centre = hierarchy.typical.unconstrain(known["typical"])[hierarchy.pooled[0]]
            values |= metrics.in_own_units(centre, values["effect"])
        return values

    def rows_of(self, values: Params) -> Array:
        """Return the shared rows at which ``variables`` has these values."""
        known, columns = self._blank(), []
        for name, role in self._shared:
            span = self._law(name, role, known["typical"])[1]
            value = (
                values[role][:, len(known[role])] if role == "effect" else values[f"{name}_{role}"]
            )
            known[role][name] = value
            columns.append(Range(*span).unconstrain(value))
        return np.column_stack(columns)

    def frame(self, shared: Array) -> Frame:
        hierarchy, (known, log_prior) = self.hierarchy, self._constrain(shared)
        typical = np.column_stack(list(hierarchy.typical.unconstrain(known["typical"]).values()))
        centres = np.repeat(typical[None], len(self._approximations), axis=0)
        if metrics := hierarchy.metrics:
            centres[:, :, 0] += metrics.standardised @ np.array(list(known["effect"].values()))
        scatters = np.empty(typical.shape)
        for i, name in enumerate(hierarchy.pooled):
            scatters[:, i] = known["scatter"].get(name, hierarchy.priors[f"{name}_scatter"])

        seen = self._precisions * (scatters[:, :, None] * scatters[:, None, :])
        roots = _roots_of_inverse(seen + np.eye(typical.shape[1]))
        slopes = self._gradients - _times(self._precisions, centres - self._centres)
        means = _times(roots, _times(roots.swapaxes(-1, -2), scatters * slopes))
        pull = self._precisions[..., 0, 0] * scatters[:, 0] / (1 + seen[..., 0, 0])
        return Frame(log_prior, centres, scatters, means, roots, pull)

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        frame = self.frame(points)
        offsets = frame.centres + frame.scatters * frame.means - self._centres
        heights = offsets * (self._gradients - _times(self._precisions, offsets) / 2)
        terms = heights - frame.means**2 / 2 + np.log(frame.roots.diagonal(0, -2, -1))
        return frame.log_prior, _or_impossible(terms.sum(axis=(0, 2)))

    def place(self, frame: Frame, residuals: Array) -> tuple[Array, Array]:
        """Return the groups' points, and the log of each one's factor in the posterior density."""
        z = frame.means + _times(frame.roots, residuals)
        points, terms = frame.centres + frame.scatters * z, np.empty(z.shape[:2])
        for j, scales in enumerate(self.hierarchy.groups.values()):
            bend = self._approximations[j].bend(
                points[j], shares_at(self.hierarchy, scales, points[j])
            )
            z[j, :, 0] -= frame.pull[j] * bend
            points[j, :, 0] -= frame.scatters[:, 0] * frame.pull[j] * bend
            terms[j] = log_likelihood_at(scales, points[j])
        terms += (np.log(frame.roots.diagonal(0, -2, -1)) - z**2 / 2).sum(axis=2)
        return points, _or_impossible(terms)


def approximate(hierarchy: Hierarchy, scales: Scales, points: Array) -> QuadraticApproximation:
    """Return the approximation that fits a group's likelihood around these points."""
    log_likelihood = log_likelihood_at(scales, points)
    if scales.spec.process.floors(scales.spec.data):
        # The likelihood may drop to zero at an edge, which only the points' spread reveals.
        log_likelihood = np.where(log_likelihood > -np.inf, _log_normal_of(points), -np.inf)
    return QuadraticApproximation.fitted(
        points, log_likelihood, shares_at(hierarchy, scales, points)
    )


def _log_normal_of(points: Array) -> Array:
    offsets = points - points.mean(axis=0)
    return -(offsets @ np.linalg.pinv(offsets.T @ offsets / len(points)) * offsets).sum(axis=1) / 2


def parameters_at(scales: Scales, points: Array) -> dict[str, Array]:
    known = scales.constrain(dict(zip(scales.spec.free, points.T, strict=True)))
    return {name: np.broadcast_to(value, len(points)) for name, value in known.items()}


def shares_at(hierarchy: Hierarchy, scales: Scales, points: Array) -> Array:
    if hierarchy.multiplier is None:
        return np.zeros(len(points))
    return log_share(scales.spec, hierarchy.multiplier, parameters_at(scales, points))


def log_likelihood_at(scales: Scales, points: Array) -> Array:
    spec, params = scales.spec, parameters_at(scales, points)
    values = spec.log_likelihood(params)
    for name, floor in spec.process.floors(spec.data).items():
        values[params[name] <= floor] = -np.inf
    return values


def _or_impossible(log_density: Array) -> Array:
    return np.where(np.isfinite(log_density), log_density, -np.inf)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("...ij,...j->...i", matrices, vectors)


def _roots_of_inverse(matrices: Array) -> Array:
    """Return upper triangular R such that R Rᵀ is the inverse of each matrix.

    This is Gram-Schmidt. For many tiny matrices it is quicker than LAPACK, and an absurd proposal
    gives NaN where LAPACK would raise an error for the whole batch.
    """
    roots = np.zeros(matrices.shape)
    for i in range(matrices.shape[-1]):
        vector = -_times(roots, _times(roots.swapaxes(-1, -2), matrices[..., i]))
        vector[..., i] = 1.0
        roots[..., i] = vector / np.sqrt((vector * matrices[..., i]).sum(axis=-1, keepdims=True))
    return roots
