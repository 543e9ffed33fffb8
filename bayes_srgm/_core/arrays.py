"""The array functions that formulas are written against.

A formula takes a namespace as ``xp``. With NumPy it is evaluated for many draws at once:
observations run down axis 0 and draws along axis 1. ``compiled.namespace`` gives the same values
sooner. With PyTensor, from ``models.symbolic``, the formula becomes PyMC's graph.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

type Array = NDArray[Any]
type Tensor = Any  # a NumPy array or a PyTensor variable
type Params = Mapping[str, Tensor]
type Tensors = Sequence[Tensor]
# formula(xp, columns, tables, constants): what varies by observation, by both, and by draw.
type Cellwise = Callable[[Any, Tensors, Tensors, Tensors], Tensors]

TINY = 1e-300
_VALUES_PER_BLOCK = 256_000  # few enough to stay in cache, and enough for threads to overlap


class Namespace:
    """NumPy's and ``scipy.special``'s functions, and a few that the formulas need besides."""

    def __getattr__(self, name: str) -> Any:
        return _function_named(name)

    def __repr__(self) -> str:
        return "xp"

    def blocks(self, n_rows: int, params: Params) -> Iterator[slice]:
        """Split the observations into runs that are evaluated together."""
        n_draws = max(np.size(value) for value in params.values())
        size = max(_VALUES_PER_BLOCK // n_draws, 8)
        return (slice(i, min(i + size, n_rows)) for i in range(0, n_rows, size))

    def log1mexp(self, x: Tensor) -> Tensor:
        """Return ln(1 − eˣ) for x ≤ 0, accurate at both ends."""
        return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))

    def log_gammaincc(self, shape: Tensor, x: Tensor) -> Tensor:
        """Return the log of the regularised upper incomplete gamma function, accurate near 0."""
        shape, x = np.broadcast_arrays(shape, x)
        early = x < shape + 1  # where SciPy's lower function is also much the quicker
        result = np.empty(x.shape)
        result[early] = np.log1p(-special.gammainc(shape[early], x[early]))
        result[~early] = np.log(special.gammaincc(shape[~early], x[~early]))
        return result

    def plus_log_rising(self, terms: Tensor, a: Tensor, counts: Array, x: Tensor) -> Tensor:
        """Add ln(xʸ Γ(a + y) / Γ(a)), for a column of whole numbers y. ``terms`` may be changed."""
        return terms + self.gammaln(a + counts) - self.gammaln(a) + counts * self.log(x)

    def recur(self, start: Tensor, factors: Tensor, terms: Tensor) -> Tensor:
        """Return x₀ = start and every xᵢ₊₁ = factorᵢ · xᵢ + termᵢ."""
        states = [np.broadcast_to(start, terms.shape[1])]
        for factor, term in zip(np.broadcast_to(factors, terms.shape), terms, strict=True):
            states.append(factor * states[-1] + term)
        return np.array(states)

    def cellwise(
        self, formula: Cellwise, columns: Tensors, tables: Tensors, constants: Tensors = ()
    ) -> Tensors:
        """Return the formula's results.

        The compiled namespace finds them in one pass, if the constants vary only by draw.
        """
        return formula(self, columns, tables, constants)

    def scan(
        self, advance: Cellwise, columns: Sequence[Array], start: Tensors, constants: Tensors
    ) -> list[Tensor]:
        """Return each part of a state: ``start``, then ``advance(xp, row, state, constants)``."""
        states = [np.broadcast_arrays(*start, *constants)[: len(start)]]
        for row in np.hstack(columns).tolist():
            states.append(tuple(advance(self, row, states[-1], constants)))
        return [np.vstack(part) for part in zip(*states, strict=True)]

    def with_rows(self, table: Tensor, rows: Array, values: Tensor) -> Tensor:
        """Return ``table`` with the given rows replaced. NumPy's is changed in place."""
        table[rows] = values
        return table


@cache
def _function_named(name: str) -> Any:
    for module in (np, special):
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"xp has no {name!r}. It has the functions of NumPy and scipy.special.")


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
