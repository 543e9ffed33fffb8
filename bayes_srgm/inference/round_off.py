"""Keeping a search for a maximum away from where a curve's formula loses its digits.

N(1 − exp(−βt)) has none left when N is huge and β tiny, and the noise there makes false peaks.
"""

from dataclasses import replace

import numpy as np

from bayes_srgm.arrays import Array, Params, column
from bayes_srgm.curves.builtin import BuiltIn
from bayes_srgm.curves.hazards import baseline_of
from bayes_srgm.inference.optimise import Loss, Minimum, minimise
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.spec import Spec
from bayes_srgm.processes.base import CurveProcess

# As shares of the record. They are not round, to miss the kinks where covariates change.
_TIMES = column(np.geomspace(1.0000321e-4, 0.9970000321, 24))
_NUDGE = 1e-9
# Errors as shares of Λ(T): the most that a search can bear, and what shows that it came close.
_TOO_ROUGH, _ROUGH = 1e-12, 3e-14


def minimise_precisely(spec: Spec, target: SpecTarget, loss: Loss, candidates: Array) -> Minimum:
    """Minimise where the curve is accurate. A search that runs up to that edge is on a ridge."""
    minimum, process = minimise(loss, candidates), spec.process
    if not isinstance(process, CurveProcess):
        return minimum

    def error(points: Array) -> Array:
        return _round_off(spec, target.parameters(points))

    # A formula may be a little rough everywhere, which is no sign of a ridge.
    usual = max(float(np.median(error(candidates[:100]))) * 30 / _ROUGH, 1.0)
    found, harmless = error(minimum.point[None])[0], usual * _TOO_ROUGH
    # A built-in curve keeps enough digits to be followed to the end of its ridge.
    if not isinstance(baseline_of(process.curve), BuiltIn):
        if found > usual * _TOO_ROUGH:
            minimum = minimise(
                lambda points: np.where(error(points) > usual * _TOO_ROUGH, np.inf, loss(points)),
                candidates,
            )
        found, harmless = error(minimum.point[None])[0], usual * _ROUGH
    if found <= harmless:
        return minimum
    of_curve = [i for i, name in enumerate(spec.free) if name in process.curve.parameters]
    return replace(minimum, flat=dict.fromkeys(of_curve, minimum.point) | minimum.flat)


def _round_off(spec: Spec, params: Params) -> Array:
    """Over so short a step a true curve is straight, so any bend is error; as is no rise at all."""
    with np.errstate(all="ignore"):
        before, at, after = (
            spec.process.fitted(params, spec.data, spec.data.end * _TIMES * (1 + side * _NUDGE))
            for side in (-1, 0, 1)
        )
        error = np.abs(before - 2 * at + after).max(axis=0) / at[-1]
    return np.where((after > before).any(axis=0) & np.isfinite(error), error, np.inf)
