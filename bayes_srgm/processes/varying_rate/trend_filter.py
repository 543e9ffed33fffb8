"""The law of a log rate whose level and slope both wander, and the filter that follows it.

On a clock u, the level ℓ and the slope s move as

    dℓ = s du + level_spread · dW₁,    ds = −k (s − slope) du + slope_spread · √(2k) dW₂.

So the slope keeps returning to ``slope``, and strays from it by about ``slope_spread``.
"""

from typing import NamedTuple

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Tensor, Tensors
from bayes_srgm._core.compiled.jit import inlined

_REVERSION = 1.5  # k
_FIRST_LEVEL_VARIANCE = 2.0


class Belief(NamedTuple):
    """A normal law for the level and the slope."""

    level: Tensor
    slope: Tensor
    level_variance: Tensor
    covariance: Tensor
    slope_variance: Tensor


class Move(NamedTuple):
    """What a stretch of the clock does, whatever the parameters.

    Attributes
    ----------
    kept, carried
        The share of the slope's excess that lasts, and what that excess adds to the level.
    to_level, to_both, to_slope
        The covariance that the slope's noise adds, at a ``slope_spread`` of 1.
    """

    length: Tensor
    kept: Tensor
    carried: Tensor
    to_level: Tensor
    to_both: Tensor
    to_slope: Tensor

    @classmethod
    def over(cls, length: Array) -> "Move":
        k = _REVERSION
        carried, to_slope = -np.expm1(-k * length) / k, -np.expm1(-2 * k * length)
        to_level = np.maximum(2 * (length - 2 * carried + to_slope / (2 * k)) / k, 0.0)
        return cls(length, np.exp(-k * length), carried, to_level, k * carried**2, to_slope)


class TrendFilter(NamedTuple):
    """The typical slope, and the variances of the two noises."""

    slope: Tensor
    slope_variance: Tensor
    level_variance: Tensor

    def first_belief(self, level: float) -> Belief:
        return Belief(level, 0.0, _FIRST_LEVEL_VARIANCE, 0.0, self.slope_variance)

    def draw_earlier(
        self, move: Move, belief: Belief, later: tuple[Array, Array], rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Draw the level and the slope before a move, given their values after it."""
        ahead, here = after(self, move, belief), _covariance(belief)
        cross = np.einsum("ijn,kj->ikn", here, [[1.0, move.carried], [0.0, move.kept]])
        (a, b), (_, d) = _covariance(ahead)
        gain = np.einsum("ijn,jkn->ikn", cross, np.array([[d, -b], [-b, a]]) / (a * d - b * b))
        mean = belief[:2] + np.einsum("ijn,jn->in", gain, np.subtract(later, ahead[:2]))
        (a, b), (_, d) = here - np.einsum("ijn,kjn->ikn", gain, cross)
        return draw(Belief(mean[0], mean[1], a, b, d), rng)


@inlined
def after(law: TrendFilter, move: Move, belief: Belief) -> Belief:
    """Return the belief once the clock has moved on, with nothing more observed."""
    level, slope, level_variance, covariance, slope_variance = belief
    excess, shared = slope - law.slope, covariance + move.carried * slope_variance
    noise = move.length * law.level_variance + move.to_level * law.slope_variance
    return Belief(
        level + move.length * law.slope + move.carried * excess,
        law.slope + move.kept * excess,
        level_variance + move.carried * (covariance + shared) + noise,
        move.kept * shared + move.to_both * law.slope_variance,
        move.kept**2 * slope_variance + move.to_slope * law.slope_variance,
    )


@inlined
def learn(
    belief: Belief, count: Tensor, width: Tensor, size: Tensor, xp: Namespace = NUMPY
) -> Belief:
    """Return the belief after a negative binomial count, by Laplace's approximation."""
    precision, mean = 1 / belief.level_variance, width * xp.exp(belief.level)
    # A gamma prior's update is near the mode, and one step of Newton's method is then enough.
    trust = size / (size + mean)
    ratio = (precision + trust * count) / (precision + trust * mean)
    shift, mean = xp.log(ratio), mean * ratio
    trust = size / (size + mean)
    variance = 1 / (precision + mean * trust**2 * (1 + count / size))
    newton = (trust * (count - mean) - precision * shift) * variance
    shift = shift + xp.minimum(xp.maximum(newton, -1.0), 1.0)
    lean = belief.covariance * precision
    return Belief(
        belief.level + shift,
        belief.slope + lean * shift,
        variance,
        lean * variance,
        belief.slope_variance - lean**2 * (belief.level_variance - variance),
    )


@inlined
def advance(xp: Namespace, step: Tensors, belief: Tensors, constants: Tensors) -> Belief:
    """Learn from one step's count and move on to the next, in the form that a scan takes.

    ``step`` is a count, a width and a move. ``constants`` is a law and a burst time.
    """
    count, width, move = step[0], step[1], Move(*step[2:])
    law, burst_time = TrendFilter(*constants[:-1]), constants[-1]
    return after(law, move, learn(Belief(*belief), count, width, width / burst_time, xp))


def draw(belief: Belief, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw a level and a slope."""
    first, second = rng.standard_normal((2, np.size(belief.level)))
    spread = np.sqrt(np.maximum(belief.level_variance, 1e-300))
    lean = np.where(belief.level_variance > 0, belief.covariance / spread, 0.0)
    rest = np.sqrt(np.maximum(belief.slope_variance - lean**2, 0.0))
    return belief.level + spread * first, belief.slope + lean * first + rest * second


def _covariance(belief: Belief) -> Array:
    *_, level, both, slope = belief
    return np.array([[level, both], [both, slope]])
