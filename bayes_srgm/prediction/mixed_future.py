"""One future made of several models' futures, each supplying some of the draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bayes_srgm.arrays import Array, Params
from bayes_srgm.processes.base import Future, Process
from bayes_srgm.records.failures import Record


@dataclass(frozen=True)
class Component:
    """A process, its parameter draws, and the places of those draws among all the draws.

    ``paths`` is what follows the record in each draw, if more is known of it than the process says.
    """

    process: Process
    params: Params
    columns: Array
    paths: Future | None = None

    def future(self, data: Record | None) -> Future:
        return self.paths if self.paths and data else self.process.future(self.params, data)


class MixedFuture(Future):
    """Formulas meet infinities by design, so NumPy's floating-point warnings are off in here."""

    def __init__(self, components: Sequence[Component], data: Record | None) -> None:
        with np.errstate(all="ignore"):
            self._parts = [(c.future(data), c.columns) for c in components]
        self.size = sum(columns.size for _, columns in self._parts)
        self.time_scale = float(np.median([future.time_scale for future, _ in self._parts]))

    def _gather(self, ask: Callable[..., Array], *times: Array) -> Array:
        result = np.empty((max(len(x) for x in times), self.size))
        for future, columns in self._parts:
            own = (x if x.ndim == 1 or x.shape[1] == 1 else x[:, columns] for x in times)
            with np.errstate(all="ignore"):
                result[:, columns] = ask(future, *own)
        if np.isnan(result).any():
            raise FloatingPointError(
                "A curve has no value at one of the times asked for. If it is your own, check its "
                "formula at very small and very large times; otherwise ask about a nearer time."
            )
        return result

    def rate(self, x: Array) -> Array:
        return self._gather(lambda future, x: future.rate(x), x)

    def expected(self, x: Array) -> Array:
        return self._gather(lambda future, x: future.expected(x), x)

    def log_quiet(self, start: Array, length: Array) -> Array:
        return self._gather(lambda future, *times: future.log_quiet(*times), start, length)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        return self._gather(lambda future, x: future.simulate(x, rng), x).astype(np.int64)
