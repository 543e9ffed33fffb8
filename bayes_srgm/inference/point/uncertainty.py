"""How well a maximum is known: the observed information, and the profile likelihood."""

from collections.abc import Mapping

import numpy as np
import scipy
from scipy import special

from bayes_srgm._core.arrays import Array
from bayes_srgm.inference.point.hard_maxima import with_fixed
from bayes_srgm.inference.point.optimise import descend_from_best, hessian
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.scales import Range
from bayes_srgm.models.spec import Spec
from bayes_srgm.priors.prior import narrow

_STEP = 1e-5
_STEPS_OUT = 0.05 * 2.0 ** np.arange(9)  # on the log scale, so as far as a factor of 360,000
_STARTS = 50


def _as_draw(spec: Spec, values: Mapping[str, float]) -> dict[str, Array]:
    return {name: np.array([values[name]]) for name in spec.priors}


def covariance_at(spec: Spec, values: Mapping[str, float]) -> Array | None:
    """Return the inverse of the observed information; None unless the peak is smooth and sharp.

    It is found in the search's coordinates, which are well scaled. At a maximum the slope is 0,
    so the Jacobian alone turns it into that of the parameters.
    """
    target = SpecTarget(spec, within_priors=False)
    if not len(points := target.points(_as_draw(spec, values))):
        return None
    if not target.dimension:
        return np.empty((0, 0))
    fine, coarse = (hessian(lambda x: -target.evaluate(x)[1], points[0], h) for h in (5e-4, 1e-3))
    # At a kink the curvature depends on the step.
    if np.linalg.eigvalsh(fine)[0] <= 0 or not np.allclose(
        fine.diagonal(), coarse.diagonal(), 0.01
    ):
        return None
    steps = _STEP * np.eye(target.dimension)
    above, below = (target.parameters(points + side) for side in (steps, -steps))
    jacobian = np.array([above[name] - below[name] for name in spec.free]) / (2 * _STEP)
    return jacobian @ np.linalg.solve(fine, jacobian.T)


def profile_interval(
    spec: Spec, values: Mapping[str, float], name: str, level: float
) -> tuple[float, float]:
    """Return where the profile likelihood falls by half of χ²(1)'s quantile, on either side.

    Where it never does, the interval ends at the edge of the parameter's range.
    """
    lower, upper = narrow(spec.domains()[name], spec.process.limits, name, spec.fixed)
    scale = Range(max(lower, spec.process.floors(spec.data).get(name, -np.inf)), upper)
    least = spec.log_likelihood(_as_draw(spec, values))[0] - special.chdtri(1, 1 - level) / 2
    # A parameter with no edge has no log scale, so step by a share of its default prior.
    unit = np.ptp(spec.free[name].interval(0.5)) if np.isinf([lower, upper]).all() else 1.0
    tried = [_as_draw(spec, values)]

    def margin(x: float) -> float:
        held = with_fixed(spec, {name: float(scale.value(x))})
        target = SpecTarget(held, within_priors=False)
        with np.errstate(all="ignore"):
            starts = [target.sample_prior(np.random.default_rng(0), _STARTS)]
            starts += map(target.points, tried)
            best = descend_from_best(lambda p: -target.evaluate(p)[1], np.vstack(starts))[None]
        tried.append(target.parameters(best))
        return max(float(target.evaluate(best)[1][0] - least), -1e3)

    def limit(side: int) -> float:
        inside = centre = float(scale.unconstrain(values[name]))
        for outside in centre + side * unit * _STEPS_OUT:
            if margin(outside) < 0:
                return float(
                    scale.value(scipy.optimize.brentq(margin, inside, outside, xtol=1e-5 * unit))
                )
            inside = outside
        return float(scale.upper if side > 0 else scale.lower)

    return limit(-1), limit(1)
