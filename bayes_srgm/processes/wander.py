"""The law of the factor by which bursty testing multiplies a curve's rate.

The factor's state is a shape a and a rate b, which start at the strength r. An interval in which
the curve rises by m has a Poisson count y with mean m times a gamma factor, so the count is
negative binomial with mean m·a/b and size a. Afterwards, with memory ω,

    a ← ω (a + y) + (1 − ω) r,    b ← ω (b + m) + (1 − ω) r.

A finite dispersion d adds a burst of variance 1/d that lasts for one interval only. The size is
then a / (1 + b/d), and y and m enter the update divided by 1 + m/d, as they say less of the drift.
"""

from dataclasses import dataclass

import numpy as np

from bayes_srgm.arrays import Array, Tensor


@dataclass(frozen=True)
class Wander:
    """``memory`` is the weight of the past that survives one ``step``."""

    strength: Tensor
    memory: Tensor
    step: float
    dispersion: Tensor | None = None

    def kept(self, width: Array) -> Tensor:
        """Return the weight of the past that survives intervals of these widths."""
        steps = width / self.step
        if np.all(np.abs(steps - 1) < 1e-9):
            return self.memory
        return self.memory**steps

    def trust(self, rise: Tensor, width: Array | None = None) -> Tensor:
        """Return the weight of an interval's count in the update."""
        if self.dispersion is None:
            return 1.0
        dispersion = self.dispersion * self._steps(width)
        return dispersion / (dispersion + rise)

    def sharpness(self, b: Tensor, width: Array | None = None) -> Tensor:
        """Return what a and b are multiplied by to give the gamma law of an interval's factor.

        A forecast gives ``width`` where one long interval stands for many steps, whose factors
        partly average out.
        """
        steps = self._steps(width)
        pooled = 1.0
        if width is not None:
            pooled = np.maximum(1.0, steps * (1 - self.memory) / (1 + self.memory))
        if self.dispersion is None:
            return pooled
        dispersion = self.dispersion * steps
        return dispersion / (dispersion / pooled + b)

    def update(self, state: Array, gained: Array, kept: Array) -> Array:
        return kept * (state + gained - self.strength) + self.strength

    def _steps(self, width: Array | None) -> Tensor:
        return 1.0 if width is None else np.minimum(width / self.step, 1e30)
