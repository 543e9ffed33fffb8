"""A shortcut for a rich curve on a long record: sample on merged intervals, and then correct.

Such a posterior can take 200,000 evaluations to explore. Poisson counts lose almost nothing when
they are merged under a smooth curve, so the whole record is needed only to weigh the final draws.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayes_srgm._core.arrays import log_sum_exp
from bayes_srgm.curves.catalogue.change_point import change_times
from bayes_srgm.inference.diagnostics import diagnose
from bayes_srgm.inference.samplers.adaptive import Draws, sample
from bayes_srgm.inference.samplers.mixture import effective_size, resample
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.spec import Spec
from bayes_srgm.records.failures import FailureCounts

_FEWEST_PARAMETERS = 4
_MERGED = 150  # intervals at the first try, and four times as many at each further one
_LEAST_EFFECTIVE = 0.9  # share of the draws; below it, merging lost too much


def sample_through_merged(
    spec: Spec, rng: np.random.Generator, draws: int, chains: int, tick: Callable[[], object]
) -> Draws | None:
    """Return draws for the whole record, or None if the shortcut does not apply or is not close."""
    process, data, curve = spec.process, spec.data, spec.process.growth_curve
    is_smooth = curve and not (process.has_paths or process.regression or change_times(curve))
    if not (is_smooth and isinstance(data, FailureCounts) and len(spec.free) >= _FEWEST_PARAMETERS):
        return None
    size = _MERGED
    while 3 * size <= data.ends.size:
        # Intervals are shortest at the start, where a curve can change fastest.
        marks = data.end * np.linspace(0, 1, size + 1)[1:] ** 2
        merged = replace(
            spec, data=data.bin(ends=np.unique(data.ends[data.ends.searchsorted(marks)]))
        )
        rough = sample(SpecTarget(merged), rng, draws, chains, tick)
        result = _reweighted(rough, merged, spec, rng)
        # Finer intervals cannot mend a posterior that the sampler fails on anyway.
        if result and (result.diagnostics.converged or not rough.diagnostics.converged):
            return result
        size *= 4
    return None


def _reweighted(rough: Draws, merged: Spec, spec: Spec, rng: np.random.Generator) -> Draws | None:
    """Resample each chain in its own order, so that the diagnostics still apply."""
    flat = {name: values.ravel() for name, values in rough.values.items()}
    log_weights = spec.log_likelihood(flat) - merged.log_likelihood(flat)
    weights = np.exp(log_weights - log_weights.max())
    if not effective_size(weights) >= _LEAST_EFFECTIVE * weights.size:
        return None
    by_chain = weights.reshape(next(iter(rough.values.values())).shape)
    kept = np.array([resample(own, own.size, rng) for own in by_chain])
    values = {name: np.take_along_axis(own, kept, axis=1) for name, own in rough.values.items()}
    log_evidence = rough.log_evidence + float(log_sum_exp(log_weights) - np.log(weights.size))
    error = rough.diagnostics.log_evidence_error
    return Draws(values, log_evidence, diagnose(values, log_evidence_error=error))
