"""Maxima that a plain search gets wrong: at a change point, or where a formula loses its digits.

N(1 − exp(−βt)) has none left when N is huge and β tiny, and the noise there makes false peaks.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from bayes_srgm._core.arrays import Array, Params, column
from bayes_srgm.curves.catalogue.registry import BuiltIn
from bayes_srgm.curves.covariates import baseline_of
from bayes_srgm.errors import DataError
from bayes_srgm.inference.point.optimise import Loss, Minimum, descend_from_best, minimise
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.spec import Priors, Spec
from bayes_srgm.priors.prior import support
from bayes_srgm.records.failures import FailureCounts

_TRIED_AT_FIRST, _FOLLOWED_UP, _STARTS = 32, 4, 100

# Where rounding is measured, as shares of the record. Odd values avoid a covariate's kinks.
_TIMES = column(np.geomspace(1.0000321e-4, 0.9970000321, 24))
_NUDGE = 1e-9
# Rounding errors as shares of Λ(T): the most that a search tolerates, and a level close to that.
_TOO_ROUGH, _ROUGH = 1e-12, 3e-14


def with_fixed(spec: Spec, values: Mapping[str, float]) -> Spec:
    return replace(spec, priors=Priors({**spec.priors, **values}))


def best_time(spec: Spec, name: str, loss_of: Callable[[SpecTarget], Loss]) -> float:
    """Try times all over the record, and then ever closer to the best few."""
    times = _times_to_try(spec, name)

    @cache
    def least_loss(index: int) -> float:
        target = SpecTarget(with_fixed(spec, {name: times[index]}), within_priors=False)
        loss, starts = loss_of(target), target.sample_prior(np.random.default_rng(0), _STARTS)
        return loss(descend_from_best(loss, starts)[None])[0]

    step = -(-times.size // _TRIED_AT_FIRST)
    best = sorted(range(0, times.size, step), key=least_loss)[:_FOLLOWED_UP]
    while step > 1:
        step = -(-step // 3)
        nearby = {index + step * shift for index in best for shift in range(-2, 3)}
        best = sorted(sorted(nearby & set(range(times.size))), key=least_loss)[:_FOLLOWED_UP]
    return float(times[best[0]])


def _times_to_try(spec: Spec, name: str) -> Array:
    """Between two failure times the likelihood is greatest at one end or the other."""
    data, (earliest, latest) = spec.data, support(spec.free[name])
    if isinstance(data, FailureCounts):
        times = data.ends
    else:
        times = np.unique([*data.times, *data.times * (1 - 1e-12), earliest, latest])
    times = times[(earliest <= times) & (times <= latest)]
    if times.size == 0:
        raise DataError(
            f"No interval ends between {earliest:g} and {latest:g}, so the record cannot show a "
            f"change. Give its time with priors={{{name!r}: time}}, or use a curve without one."
        )
    return times


def minimise_precisely(spec: Spec, target: SpecTarget, loss: Loss, candidates: Array) -> Minimum:
    """Minimise only where the curve is accurate. A search that stops at that edge has no peak."""
    minimum, curve = minimise(loss, candidates), spec.process.growth_curve
    if not curve:
        return minimum

    def error(points: Array) -> Array:
        return _round_off(spec, target.parameters(points))

    # A formula may be a little rough everywhere, which is no sign of a ridge.
    usual = max(float(np.median(error(candidates[:100]))) * 30 / _ROUGH, 1.0)
    found, harmless = error(minimum.point[None])[0], usual * _TOO_ROUGH
    # A built-in curve keeps enough digits to be followed to the end of its ridge.
    if not isinstance(baseline_of(curve), BuiltIn):
        if found > usual * _TOO_ROUGH:
            minimum = minimise(
                lambda points: np.where(error(points) > usual * _TOO_ROUGH, np.inf, loss(points)),
                candidates,
            )
        found, harmless = error(minimum.point[None])[0], usual * _ROUGH
    if found <= harmless:
        return minimum
    of_curve = [i for i, name in enumerate(spec.free) if name in curve.parameters]
    return replace(minimum, flat=dict.fromkeys(of_curve, minimum.point) | minimum.flat)


def _round_off(spec: Spec, params: Params) -> Array:
    """Return the curve's rounding error, seen as a bend over steps too short for a real one."""
    with np.errstate(all="ignore"):
        before, at, after = (
            spec.process.fitted(params, spec.data, spec.data.end * _TIMES * (1 + side * _NUDGE))
            for side in (-1, 0, 1)
        )
        error = np.abs(before - 2 * at + after).max(axis=0) / at[-1]
    return np.where((after > before).any(axis=0) & np.isfinite(error), error, np.inf)
