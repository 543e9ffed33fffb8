"""The array functions that formulas are written against, from NumPy or from PyTensor.

A formula takes one of these namespaces as ``xp``. With NumPy it is evaluated for many draws at
once: observations run down axis 0 and draws along axis 1. With PyTensor it becomes PyMC's graph.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

type Array = NDArray[Any]
type Tensor = Any  # a NumPy array or a PyTensor variable
type Params = Mapping[str, Tensor]

TINY = 1e-300
_VALUES_PER_BLOCK = 128_000  # few enough to stay in cache, and enough for threads to overlap
_SAFE_DROP = 1e-6  # as a share of the value; subtraction then keeps ten digits
_LONGEST_PRODUCT = 16
_STEPS = np.arange(float(_LONGEST_PRODUCT))[:, None]


class Namespace:
    """NumPy's and ``scipy.special``'s functions, and a few that the formulas need besides."""

    def __getattr__(self, name: str) -> Any:
        return getattr(np if hasattr(np, name) else special, name)

    def blocks(self, n_rows: int, params: Params) -> Iterator[slice]:
        """Split the observations into runs that are evaluated together."""
        n_draws = max(np.size(value) for value in params.values())
        size = max(_VALUES_PER_BLOCK // n_draws, 8)
        return (slice(i, min(i + size, n_rows)) for i in range(0, n_rows, size))

    def log1mexp(self, x: Tensor) -> Tensor:
        """Return ln(1 − eˣ) for x ≤ 0, accurate at both ends."""
        return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))

    def exp_drop(self, high: Tensor, low: Tensor) -> Tensor:
        """Return exp(high) − exp(low), accurate however close they are, and never negative."""
        return self.exp(high) * self.abs(self.expm1(self.minimum(low - high, 0.0)))

    def exp_drops(self, logs: Tensor) -> Tensor:
        """Return ``exp_drop`` from each row to the next, by subtraction where that is safe."""
        values = np.exp(logs)
        drops = values[:-1] - values[1:]
        if (close := drops < _SAFE_DROP * values[:-1]).any():
            drops[close] = self.exp_drop(logs[:-1][close], logs[1:][close])
        return drops

    def log_gammaincc(self, shape: Tensor, x: Tensor) -> Tensor:
        """Return the log of the regularised upper incomplete gamma function, accurate near 0."""
        shape, x = np.broadcast_arrays(shape, x)
        early = x < shape + 1  # where SciPy's lower function is also much the quicker
        result = np.empty(x.shape)
        result[early] = np.log1p(-special.gammainc(shape[early], x[early]))
        result[~early] = np.log(special.gammaincc(shape[~early], x[~early]))
        return result

    def log_rising(self, a: Tensor, counts: Array, x: Tensor) -> Tensor:
        """Return ln(xʸ Γ(a + y) / Γ(a)) for a column of whole numbers y."""
        a, x = np.broadcast_arrays(a, x)
        result = np.zeros(x.shape)
        for row in np.flatnonzero(counts):
            count = counts[row, 0]
            if count > _LONGEST_PRODUCT:
                ratio = special.gammaln(a[row] + count) - special.gammaln(a[row])
                result[row] = ratio + count * np.log(x[row])
            else:  # most counts are small, and a short product is far quicker
                result[row] = np.log(((a[row] + _STEPS[:count]) * x[row]).prod(axis=0))
        return result

    def recur(self, start: Tensor, factors: Tensor, terms: Tensor) -> Tensor:
        """Return x₀ = start and every xᵢ₊₁ = factorᵢ · xᵢ + termᵢ."""
        states = np.empty((len(terms) + 1, terms.shape[1]))
        states[0], states[1:] = start, terms
        if np.any(factors):
            by_row = factors if np.ndim(factors) == 2 else repeat(factors)
            for (earlier, later), factor in zip(pairwise(states), by_row, strict=False):
                later += factor * earlier
        return states

    def scan(
        self,
        advance: Callable[..., Sequence[Tensor]],
        columns: Sequence[Array],
        start: Sequence[Tensor],
        constants: Sequence[Tensor],
    ) -> list[Tensor]:
        """Return each part of a state: ``start``, then ``advance(*row, *state, *constants)``."""
        states = np.empty((len(start), len(columns[0]) + 1, max(map(np.size, start))))
        state: Sequence[Tensor]
        states[:, 0] = state = np.broadcast_arrays(*start)
        for i, row in enumerate(np.hstack(columns).tolist(), 1):
            states[:, i] = state = advance(*row, *state, *constants)
        return list(states)

    def with_rows(self, table: Tensor, rows: Array, values: Tensor) -> Tensor:
        """Return ``table`` with the given rows replaced. NumPy's is changed in place."""
        table[rows] = values
        return table


NUMPY = Namespace()

# glibc hands freed memory back to the system unless it has seen a block this large freed. Without
# this, every temporary array is paged in afresh, which is a fifth of the time of a fit.
np.empty(30 * 2**20, dtype=np.uint8)


def column(values: Array) -> Array:
    """Stand a list of observations upright, so that it broadcasts against draws."""
    return values[:, None]


def log_sum_exp(values: Array, axis: int | None = None) -> Any:
    """Return ln Σ eˣ. SciPy's has too much overhead for the sampler's many small calls."""
    peak = np.max(values, axis=axis, keepdims=True)
    peak = np.where(np.isfinite(peak), peak, 0.0)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(values - peak).sum(axis=axis)) + np.squeeze(peak, axis)


def first_crossing(
    has_crossed: Callable[[Array], Array], low: Array, high: Array, steps: int = 48
) -> Array:
    """Bisect on a log scale for where ``has_crossed(x)`` turns true, for each element."""
    log_low, log_high = np.log(low), np.log(high)
    for _ in range(steps):
        middle = (log_low + log_high) / 2
        crossed = has_crossed(np.exp(middle))
        log_low, log_high = np.where(crossed, log_low, middle), np.where(crossed, middle, log_high)
    return np.exp(log_high)
