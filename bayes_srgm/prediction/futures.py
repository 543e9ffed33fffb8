"""Futures made from others: several models' side by side, and one in calendar time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_srgm._core.arrays import TINY, Array, Params, column
from bayes_srgm.processes.base import Future, Process, no_value
from bayes_srgm.processes.varying_rate.trend_future import PathFuture
from bayes_srgm.records.clock import Clock
from bayes_srgm.records.failures import Record

_NODES = np.append(0.0, np.geomspace(2e-3, 1e3, 90))  # in lengths of the record


@dataclass(frozen=True)
class Component:
    """A process, its parameter draws, and the places of those draws among all the draws.

    ``paths`` is what follows the record in each draw, if more is known of it than the process says.
    ``model`` is its place among the posteriors that were averaged.
    """

    process: Process
    params: Params
    columns: Array
    paths: PathFuture | None = None
    model: int = 0

    def future(self, data: Record | None) -> Future:
        return self.paths if self.paths and data else self.process.future(self.params, data)

    def traced(self, data: Record) -> Self:
        """Give each draw of a wandering rate one path, so that draws can be chosen by theirs."""
        if self.paths or not (self.process.has_paths and self.process.bounded):
            return self
        with np.errstate(all="ignore"):
            future, nodes = self.future(data), data.end * _NODES
            if not isinstance(future, PathFuture):
                log_rates = np.log(future.rate(column(nodes)) + TINY)
                bursts = np.broadcast_to(future.burst_time, future.size)
                future = PathFuture(nodes, log_rates, bursts, data.end)
        return replace(self, paths=future)

    def taking(self, draws: Array, columns: Array) -> Self:
        """Return these of its draws, in new places."""
        params = {name: values[draws] for name, values in self.params.items()}
        with np.errstate(all="ignore"):
            paths = self.paths and self.paths.taking(draws)
        return replace(self, params=params, columns=columns, paths=paths)


class MixedFuture(Future):
    """Formulas meet infinities by design, so NumPy's floating-point warnings are off in here."""

    def __init__(self, components: Sequence[Component], data: Record | None) -> None:
        with np.errstate(all="ignore"):
            self._parts = [(c.future(data), c.columns) for c in components]
        self.size = sum(columns.size for _, columns in self._parts)
        self.time_scale = float(np.median([future.time_scale for future, _ in self._parts]))
        self.burst_time = self._gather(lambda future, _: future.burst_time, np.zeros(1))[0]

    def _gather(self, ask: Callable[..., Array], *times: Array) -> Array:
        result = np.empty((max(len(x) for x in times), self.size))
        for future, columns in self._parts:
            own = (x if x.ndim == 1 or x.shape[1] == 1 else x[:, columns] for x in times)
            with np.errstate(all="ignore"):
                result[:, columns] = ask(future, *own)
        if np.isnan(result).any():
            raise no_value()
        return result

    def rate(self, x: Array) -> Array:
        return self._gather(lambda future, x: future.rate(x), x)

    def expected(self, x: Array) -> Array:
        return self._gather(lambda future, x: future.expected(x), x)

    def log_quiet(self, start: Array, length: Array) -> Array:
        return self._gather(lambda future, *times: future.log_quiet(*times), start, length)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        return self._gather(lambda future, x: future.simulate(x, rng), x).astype(np.int64)


class PacedFuture(Future):
    """The one place where the time to come is turned into effort.

    Attributes
    ----------
    on_clock
        The same future, in which times count effort.
    clock
        The effort to come. With no effort, days off or plan, it is the time itself.
    usual
        The pace at which the product is used once testing stops. Neither a plan nor a holiday
        changes it, so more testers cannot make a warranty dearer, nor a pause meet a target.
    """

    def __init__(self, on_clock: Future, clock: Clock, usual: float) -> None:
        self.on_clock, self.clock, self.usual = on_clock, clock, usual
        self.size = on_clock.size
        planned = float(clock.time_for(on_clock.time_scale))
        self.time_scale = planned if np.isfinite(planned) else on_clock.time_scale / usual

    def rate(self, x: Array) -> Array:
        pace = self.clock.pace_at(x)
        return np.where(pace > 0, self.on_clock.rate(self.clock.effort_by(x)), 0.0) * pace

    def expected(self, x: Array) -> Array:
        return self.on_clock.expected(self.clock.effort_by(x))

    def log_quiet(self, start: Array, length: Array) -> Array:
        clock = self.clock
        return self.on_clock.log_quiet(clock.effort_by(start), clock.effort_in(start, length))

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        return self.simulate_on_clock(self.clock.effort_by(x), rng)

    def simulate_on_clock(self, efforts: Array, rng: np.random.Generator) -> Array:
        """Return one path for each draw, at a flat list of efforts in any order."""
        ordered, places = np.unique(efforts, return_inverse=True)
        return self.on_clock.simulate(ordered, rng)[places]

    def effort_in_use(self, release: Array | float, age: Array | float) -> Array:
        """Return the clock's reading after testing until ``release``, and then use for ``age``."""
        return self.clock.effort_by(release) + self.usual * age

    def log_quiet_in_use(self, release: Array, mission: Array) -> Array:
        """Return the log probability of no failure in a mission that starts at ``release``."""
        return self.on_clock.log_quiet(self.clock.effort_by(release), self.usual * mission)
