"""The law of the factor by which bursty testing multiplies a curve's rate.

The factor's state is a shape a and a rate b, which start at the strength r. An interval in which
the curve rises by m has a Poisson count y with mean m times a gamma factor, so the count is
negative binomial with mean m·a/b and size a. Afterwards, with memory ω,

    a ← ω (a + y) + (1 − ω) r,    b ← ω (b + m) + (1 − ω) r.

A finite dispersion d adds a burst of variance 1/d that lasts for one interval only. The size is
then a / (1 + b/d), and y and m enter the update divided by 1 + m/d, as they say less of the drift.

An interval that is longer than a step stands for several. If it is empty it is split into them,
which is exact. Otherwise its failures count as spread evenly, and its steps' factors as pooled.
"""

from dataclasses import dataclass

import numpy as np

from bayes_srgm._core.arrays import NUMPY, TINY, Array, Namespace, Tensor, Tensors
from bayes_srgm._core.compiled.jit import inlined


@dataclass(frozen=True)
class DriftFilter:
    """``memory`` is the weight of the past that survives one ``step``."""

    strength: Tensor
    memory: Tensor
    step: float
    dispersion: Tensor | None = None

    @property
    def burst_time(self) -> Array | float:
        """A step times the variance of the part of the factor that is new in each step."""
        if not np.any(self.memory):
            return self.step / self.strength
        return 0.0 if self.dispersion is None else self.step / self.dispersion

    def kept(self, width: Array) -> Tensor:
        """Return the weight of the past that survives intervals of these widths."""
        steps = width / self.step
        if np.all(np.abs(steps - 1) < 1e-9):
            return self.memory
        return self.memory**steps

    def kept_from_within(self, width: Array) -> Tensor:
        """Return the weight that is left, at an interval's end, of what came in it."""
        steps = width / self.step
        if np.all(steps < 1.001):
            return self.kept(width)
        many = np.maximum(steps, 1.0)  # the mean of ω, ω², … up to that many
        return (
            self.memory ** np.minimum(steps, 1.0)
            * (1 - self.memory**many)
            / (many * (1 - self.memory) + TINY)
        )

    def sharpness(self, b: Tensor, width: Array | None = None) -> Tensor:
        """Return what a and b are multiplied by to give the gamma law of an interval's factor.

        Give ``width`` where one long interval stands for many steps, whose factors partly average
        out.
        """
        pooled = self._pooled(width, NUMPY)
        return pooled if self.dispersion is None else _sharpness(b, pooled, self._burst(width))

    def factor(self, a: Tensor, b: Tensor, width: Array | None, xp: Namespace = NUMPY) -> Tensors:
        """Return the shape and the rate of that gamma law."""
        return xp.cellwise(_factor, (), (a, b), (self._pooled(width, xp), self._burst(width)))

    def pull(self, kept: Tensor) -> Tensor:
        """Return what draws a and b back to the strength, over an interval that keeps so much."""
        return (1 - kept) * self.strength

    def states(
        self,
        state: Tensors,
        counts: Array,
        rises: Tensor,
        widths: Array,
        pooled: Array | None,
        xp: Namespace = NUMPY,
    ) -> Tensors:
        """Return a and b before each of a run of intervals, and after the last."""
        kept = self.kept(widths)
        weights = self.kept_from_within(widths), self._burst(pooled), self.pull(kept)
        added = xp.cellwise(_additions, (counts,), (rises,), weights)
        return [xp.recur(x, kept, own) for x, own in zip(state, added, strict=True)]

    def trust(self, rise: Tensor, width: Array | None = None) -> Tensor:
        """Return the weight of an interval's count in the update."""
        return 1.0 if self.dispersion is None else _trust(rise, self._burst(width))

    def _burst(self, width: Array | None) -> Tensor:
        """Return the variance of the burst, averaged over the interval's steps."""
        return 0.0 if self.dispersion is None else 1 / (self.dispersion * self._steps(width))

    def _pooled(self, width: Array | None, xp: Namespace) -> Tensor:
        """Return how many independent values of the drift an interval is worth."""
        if width is None:
            return 1.0
        return xp.maximum(1.0, self._steps(width) * (1 - self.memory) / (1 + self.memory))

    def _steps(self, width: Array | None) -> Tensor:
        return 1.0 if width is None else np.clip(width / self.step, 1.0, 1e30)


@inlined
def _trust(rise: Tensor, burst: Tensor) -> Tensor:
    return 1 / (1 + burst * rise)


@inlined
def _sharpness(b: Tensor, pooled: Tensor, burst: Tensor) -> Tensor:
    return pooled / (1 + pooled * burst * b)


@inlined
def _factor(xp: Namespace, _: Tensors, state: Tensors, constants: Tensors) -> Tensors:
    (a, b), (pooled, burst) = state, constants
    sharpness = _sharpness(b, pooled, burst)
    return a * sharpness, b * sharpness


@inlined
def _additions(xp: Namespace, counts: Tensors, rises: Tensors, constants: Tensors) -> Tensors:
    (count,), (rise,), (within, burst, pull) = counts, rises, constants
    gain = within * _trust(rise, burst)
    return gain * count + pull, gain * rise + pull
