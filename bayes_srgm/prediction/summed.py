"""The sum of records that were fitted together. In each draw they are independent."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from bayes_srgm._core.arrays import Array, Params
from bayes_srgm._core.doubts import Doubt
from bayes_srgm.prediction.futures import Component
from bayes_srgm.prediction.predictive import Predictive, trend_at
from bayes_srgm.processes.base import Future, Process
from bayes_srgm.records.clock import Clock
from bayes_srgm.records.effort import clock_of
from bayes_srgm.records.failures import Record
from bayes_srgm.records.sums import add_records

_MOST_NAMED = 5


class SummedFuture(Future):
    """Futures side by side in time, each with its effort for one unit of the sum's."""

    def __init__(self, parts: Sequence[tuple[Future, float]]) -> None:
        self._parts, self.size = parts, parts[0][0].size
        self.time_scale = float(np.median([future.time_scale / pace for future, pace in parts]))

    @staticmethod
    def _added(answers: Iterator[Array]) -> Array:
        return sum(answers, np.zeros((1, 1)))

    def rate(self, x: Array) -> Array:
        return self._added(pace * future.rate(pace * x) for future, pace in self._parts)

    def expected(self, x: Array) -> Array:
        return self._added(future.expected(pace * x) for future, pace in self._parts)

    def log_quiet(self, start: Array, length: Array) -> Array:
        return self._added(own.log_quiet(pace * start, pace * length) for own, pace in self._parts)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        return self._added(future.simulate(pace * x, rng) for future, pace in self._parts)


@dataclass(frozen=True, eq=False)
class Summed(Process):
    """Stands where a process would in the sum's predictive. It can be asked, but not fitted."""

    family = "sum"
    parts: Sequence[Predictive]
    starts: Sequence[float]
    clock: Clock

    @property
    def name(self) -> str:
        names = dict.fromkeys(own.process.name for part in self.parts for own in part.components)
        return f"the sum of {' and '.join(names)}"

    @property
    def bounded(self) -> bool:
        return all(part.with_ceiling for part in self.parts)

    def fitted(self, params: Params, data: Record, t: Array) -> Array:
        times = self.clock.time_for(t[:, 0])
        pairs = zip(self.parts, self.starts, strict=True)
        return np.sum([trend_at(own, np.clip(times - at, 0, own.now)) for own, at in pairs], axis=0)

    def future(self, params: Params, data: Record | None) -> Future:
        if data is None and any(self.starts):
            raise ValueError(
                "These records began on different days, so their sum has no one start of testing. "
                "Ask each record, or plan from now."
            )
        futures = [part.future(from_start=data is None) for part in self.parts]
        return SummedFuture([(own.on_clock, own.usual / self.clock.paces[-1]) for own in futures])

    def _not_a_model(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("A sum of records has no likelihood of its own. Take one of the records.")

    default_priors = log_likelihood = transform = replicate = _not_a_model

    @property
    def options(self) -> dict[str, Any]:
        return {}


def predictive_of_sum(parts: Mapping[str, Predictive], seed: int) -> Predictive:
    """Return the predictive of the sum. Each record's future runs from its own end."""
    data, starts = add_records({name: part.data for name, part in parts.items() if part.data})
    first, process = next(iter(parts.values())), Summed([*parts.values()], starts, clock_of(data))
    only = [Component(process, {"draw": np.arange(first.size)}, np.arange(first.size))]
    bounded = only if process.bounded else []
    return Predictive(
        data, seed, first.labels, only, bounded, total_doubts=doubts_about_totals(parts)
    )


def doubts_about_totals(parts: Mapping[str, Predictive]) -> tuple[Doubt, ...]:
    """Return one doubt that names the records whose totals are not determined, if any."""
    names = [repr(name) for name, part in parts.items() if part.total_doubts]
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    listed = ", ".join(names[:_MOST_NAMED]) + more
    text = (
        f"The data do not determine the number of faults in {listed}. "
        "What is left there, and in the sum, depends on the priors. Ask about a stated time."
    )
    return (Doubt("total_undetermined", text),) if names else ()
