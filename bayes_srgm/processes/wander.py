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

from bayes_srgm.arrays import NUMPY, TINY, Array, Namespace, Tensor


@dataclass(frozen=True)
class Wander:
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

    def trust(self, rise: Tensor, width: Array | None = None) -> Tensor:
        """Return the weight of an interval's count in the update."""
        if self.dispersion is None:
            return 1.0
        dispersion = self.dispersion * self._steps(width)
        return dispersion / (dispersion + rise)

    def sharpness(self, b: Tensor, width: Array | None = None, xp: Namespace = NUMPY) -> Tensor:
        """Return what a and b are multiplied by to give the gamma law of an interval's factor.

        Give ``width`` where one long interval stands for many steps, whose factors partly average
        out.
        """
        steps = self._steps(width)
        pooled = 1.0
        if width is not None:
            pooled = xp.maximum(1.0, steps * (1 - self.memory) / (1 + self.memory))
        if self.dispersion is None:
            return pooled
        dispersion = self.dispersion * steps
        return dispersion / (dispersion / pooled + b)

    def update(self, state: Array, gained: Array, kept: Array) -> Array:
        return kept * (state + gained - self.strength) + self.strength

    def _steps(self, width: Array | None) -> Tensor:
        return 1.0 if width is None else np.clip(width / self.step, 1.0, 1e30)
