"""The best time for a change point. The likelihood has kinks, jumps and several modes in it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from bayes_srgm.arrays import Array
from bayes_srgm.errors import DataError
from bayes_srgm.inference.optimise import Loss, descend_from_best
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.spec import Priors, Spec
from bayes_srgm.priors.prior import support
from bayes_srgm.records.failures import FailureCounts

_TRIED_AT_FIRST, _FOLLOWED_UP, _STARTS = 32, 4, 100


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
