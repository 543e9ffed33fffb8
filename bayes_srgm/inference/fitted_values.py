"""Fitted values: the trend of the running total, at times that count from the start of testing."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from bayes_srgm._core.arrays import Array, Params, column
from bayes_srgm.models.spec import Spec
from bayes_srgm.processes.base import Process, counted, n_draws
from bayes_srgm.records.base import Whens, to_time
from bayes_srgm.records.effort import clock_of
from bayes_srgm.records.failures import Record, running_total

_FUTURES = 1000  # some processes give each draw one random path of the rate


def times_from_start(t: Whens | None, data: Record | None) -> Array:
    """Validate one time or a flat list of them. None stands for the record's own."""
    if t is None:
        if data is None:
            raise ValueError("This model has no record whose times could be used. Give the times.")
        return times if (times := running_total(data)[0]).size else np.array([data.end])
    times = np.asarray(to_time(t, data))
    if times.dtype.kind not in "fiu" or times.ndim > 1 or times.size == 0:
        raise ValueError(f"Give one time or a flat list of times in the data's unit, not {t!r}.")
    if not (valid := np.isfinite(times) & (times >= 0)).all():
        raise ValueError(
            f"A time is {times[~valid].flat[0]}. These times count from the start of testing, so "
            "give finite numbers that are 0 or more."
        )
    return times.astype(float)


def fitted_counts(process: Process, params: Params, data: Record, t: Array) -> Array:
    """Return each draw's trend of the counted failures, at a column of times up to the end."""
    with np.errstate(all="ignore"):
        counts = counted(partial(process.fitted, params, data), data, np.minimum(t, data.end))
    return np.broadcast_to(counts, (len(t), n_draws(params)))


def fitted_at(spec: Spec, values: Mapping[str, float], t: Whens | None) -> Array:
    """Return the trend at one value of each parameter. Beyond the record it adds the forecast."""
    times = clock_of(spec.record).effort_by(times_from_start(t, spec.record))
    params = {name: np.array([values[name]]) for name in spec.priors}
    with np.errstate(all="ignore"):
        counts = fitted_counts(spec.process, params, spec.data, column(times.ravel()))
        counts, ahead = counts[:, 0].copy(), times.ravel() - spec.data.end
        if (later := ahead > 0).any():
            copies = {name: np.repeat(value, _FUTURES) for name, value in params.items()}
            future = spec.process.future(copies, spec.data)
            counts[later] += future.expected(column(ahead[later])).mean(axis=1)
    return counts.reshape(times.shape)
