"""The link between time and the effort spent, which is the clock that models run on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

type Array = NDArray[Any]  # not that of _core.arrays, whose import of SciPy a reader can do without


@dataclass(frozen=True, eq=False)
class Clock:
    """From each of ``knots``, the first of which is 0, effort is spent at one of ``paces``."""

    knots: Array
    paces: Array

    @classmethod
    def of(cls, knots: ArrayLike, paces: ArrayLike) -> Self:
        """Return a clock with no needless knot. Knots are in order; the last of equals holds."""
        at, pace = np.maximum(np.asarray(knots, float), 0.0), np.asarray(paces, float)
        lasts = np.diff(at, append=np.inf) > 0
        at, pace = at[lasts], pace[lasts]
        changes = np.diff(pace, prepend=np.nan) != 0
        return cls(at[changes], pace[changes])

    @classmethod
    def steady(cls, pace: float = 1.0) -> Self:
        return cls.of([0.0], [pace])

    @cached_property
    def spent(self) -> Array:
        """The effort spent by each knot."""
        return np.append(0.0, np.cumsum(self.paces[:-1] * np.diff(self.knots)))

    def effort_by(self, time: ArrayLike) -> Array:
        """Return the effort spent by each time. An infinite time stands for testing without end."""
        t, i = np.asarray(time, float), _stretch(self.knots, time)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(np.isinf(t), t, self.spent[i] + self.paces[i] * (t - self.knots[i]))

    def effort_in(self, start: Array, length: Array) -> Array:
        """Return the effort within a stretch, without losing a short one far ahead to rounding."""
        with np.errstate(invalid="ignore", over="ignore"):
            steady = np.where(np.isinf(length), length, length * self.paces[-1])
            if self.knots.size == 1:
                return steady
            across = self.effort_by(start + length) - self.effort_by(start)
        return np.where(start >= self.knots[-1], steady, np.maximum(across, 0.0))

    def time_for(self, effort: ArrayLike) -> Array:
        """Return the first time by which this effort is spent; infinite if it never is."""
        u, i = np.asarray(effort, float), _stretch(self.spent, effort)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(u > 0, self.knots[i] + (u - self.spent[i]) / self.paces[i], 0.0)

    def pace_at(self, time: ArrayLike) -> Array:
        """Return the pace. A knot other than 0 belongs to the stretch that it ends."""
        return self.paces[_stretch(self.knots, time)]

    def without_pauses(self, otherwise: float) -> "Clock":
        """Return the paces of testing, or ``otherwise`` if it has none. Knots count effort."""
        working = self.paces > 0
        if not working.any():
            return Clock.steady(otherwise)
        return Clock.of(self.spent[working], self.paces[working])

    def after(self, time: float) -> "Clock":
        """Return the clock on which ``time`` is 0."""
        return Clock.of(self.knots - time, self.paces)

    def until(self, time: float, then: "Clock") -> "Clock":
        """Return this clock up to ``time``, and from there ``then``, which starts at 0."""
        own = self.knots < time
        knots = np.append(self.knots[own], time + then.knots)
        return Clock.of(knots, np.append(self.paces[own], then.paces))

    def scaled_by(self, other: "Clock") -> "Clock":
        knots = np.union1d(self.knots, other.knots)
        own, others = (c.paces[np.searchsorted(c.knots, knots, "right") - 1] for c in (self, other))
        return Clock.of(knots, own * others)


def _stretch(edges: Array, values: ArrayLike) -> Array:
    return np.maximum(np.searchsorted(edges, np.asarray(values)) - 1, 0)
