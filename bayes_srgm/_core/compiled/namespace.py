"""The array namespace with compiled loops, in which likelihoods are evaluated."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numba import extending, types

from bayes_srgm._core.arrays import NUMPY, Array, Cellwise, Namespace, Tensor, Tensors
from bayes_srgm._core.compiled import elementary
from bayes_srgm._core.compiled.jit import IS_DISABLED, inlined, kernel

type Flats = tuple[Array, ...]  # flat, unbroken arrays of floats
intrinsic: Any = extending.intrinsic  # its own annotations count the typing context as an argument

_LONGEST_PRODUCT = 16
_LARGEST_LOG = 700.0  # of a product that has neither overflowed nor lost digits
_STIRLING_FROM = 1e5


@cache
def sweep(formula: Cellwise) -> Any:
    """Return a kernel that fills ``results`` row by row, so a row may read the one before it."""

    def loop(
        rows: int, draws: int, columns: Flats, tables: Flats, constants: Flats, results: Flats
    ) -> None:
        for i in range(rows):
            row = _read(columns, i)
            for j in range(draws):
                at = i * draws + j
                _write(
                    results, at, formula(elementary, row, _read(tables, at), _read(constants, j))
                )

    loop.__qualname__ = formula.__name__
    return kernel(loop, formula)


# Numba cannot build a tuple in a loop, and a loop that slices arrays does not use vectors.


@intrinsic
def _read(typing: Any, arrays: Any, index: Any) -> Any:
    """Return ``tuple(array[index] for array in arrays)``."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = [builder.load(at) for at in _addresses(context, builder, arrays, *values)]
        return context.make_tuple(builder, signature.return_type, numbers)

    return types.Tuple([types.float64] * len(arrays))(arrays, index), build


@intrinsic
def _write(typing: Any, arrays: Any, index: Any, numbers: Any) -> Any:
    """Set ``array[index]`` in each array to its own one of the numbers."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _addresses(context, builder, arrays, *values[:2])
        for i, at in enumerate(places):
            builder.store(builder.extract_value(values[2], i), at)
        return context.get_dummy_value()

    return types.none(arrays, index, numbers), build


def _addresses(context: Any, builder: Any, kinds: Any, arrays: Any, index: Any) -> Iterator[Any]:
    for i, kind in enumerate(kinds):
        array = context.make_array(kind)(context, builder, builder.extract_value(arrays, i))
        yield builder.gep(array.data, [index])


def _elementwise(function: Callable[[float], float]) -> Any:
    def apply(values: Array, results: Array) -> None:
        for i in range(values.size):
            results[i] = function(values[i])

    apply.__qualname__ = function.__name__
    loop = kernel(apply)

    def method(x: Tensor) -> Array:
        values = _plain(x)
        results = np.empty(values.shape)
        loop(values.ravel(), results.ravel())
        return results[()]

    return staticmethod(method)


class _Compiled(Namespace):
    exp = _elementwise(elementary.exp)
    expm1 = _elementwise(elementary.expm1)
    log = _elementwise(elementary.log)
    log1p = _elementwise(elementary.log1p)

    def plus_log_rising(self, terms: Tensor, a: Tensor, counts: Array, x: Tensor) -> Tensor:
        terms = _plain(terms)
        _add_log_rising(terms, _plain(a, terms.shape), _plain(counts), _plain(x, terms.shape))
        return terms

    def recur(self, start: Tensor, factors: Tensor, terms: Tensor) -> Tensor:
        states = np.empty((len(terms) + 1, terms.shape[1]))
        states[0], factors = start, np.atleast_2d(factors)
        _recur(_plain(factors, (len(factors), terms.shape[1])), _plain(terms), states)
        return states

    def cellwise(
        self, formula: Cellwise, columns: Tensors, tables: Tensors, constants: Tensors = ()
    ) -> Tensors:
        shape = np.broadcast(*columns, *tables, *constants).shape
        if len(shape) != 2 or any(np.ndim(constant) > 1 for constant in constants):
            return formula(self, columns, tables, constants)
        count = _count_results(formula, len(columns), len(tables), len(constants))
        results = np.empty((count, *shape))
        _fill(results, formula, columns, tables, constants)
        return list(results)

    def scan(
        self, advance: Cellwise, columns: Sequence[Array], start: Tensors, constants: Tensors
    ) -> list[Tensor]:
        states = np.empty((len(start), len(columns[0]) + 1, np.broadcast(*start, *constants).size))
        for part, first in zip(states, start, strict=True):
            part[0] = first
        # The same memory is read and filled, one row apart.
        _fill(states[:, 1:], advance, columns, list(states[:, :-1]), constants)
        return list(states)


COMPILED = NUMPY if IS_DISABLED else _Compiled()


def _fill(
    results: Array, formula: Cellwise, columns: Tensors, tables: Tensors, constants: Tensors
) -> None:
    _, rows, draws = results.shape
    sweep(formula)(
        rows,
        draws,
        tuple(_plain(values, (rows, 1)).ravel() for values in columns),
        tuple(_plain(values, (rows, draws)).ravel() for values in tables),
        tuple(_plain(values, (draws,)) for values in constants),
        tuple(table.ravel() for table in results),
    )


@cache
def _count_results(formula: Cellwise, *sizes: int) -> int:
    columns, tables, constants = ([1.0] * size for size in sizes)
    return len(formula(NUMPY, columns, tables, constants))


def _plain(values: Tensor, shape: tuple[int, ...] | None = None) -> Array:
    """Return a writable block of floats. Numba would compile afresh for any other layout."""
    if shape is not None and np.shape(values) != shape:
        return np.full(shape, values, float)
    values = np.asarray(values, float, order="C")
    return values if values.flags.writeable else values.copy()


@kernel
def _add_log_rising(terms: Array, a: Array, counts: Array, x: Array) -> None:
    rows, draws = terms.shape
    product, logs = np.empty(draws), np.empty(draws)
    for i in range(rows):
        count = counts[i, 0]
        if count == 0:
            continue
        is_short = count <= _LONGEST_PRODUCT  # as most are, and then a product is far quicker
        if is_short:
            for j in range(draws):
                product[j] = a[i, j] * x[i, j]
            for k in range(1, int(count)):
                for j in range(draws):
                    product[j] *= (a[i, j] + k) * x[i, j]
            for j in range(draws):
                logs[j] = elementary.log(product[j])
        for j in range(draws):
            if is_short and abs(logs[j]) < _LARGEST_LOG:
                terms[i, j] += logs[j]
            else:
                terms[i, j] += _log_gamma_ratio(a[i, j], count) + count * math.log(x[i, j])


@inlined
def _log_gamma_ratio(a: float, y: float) -> float:
    """Return ln(Γ(a + y) / Γ(a)). For a huge a, the two logs agree in every digit they have."""
    if a < _STIRLING_FROM:
        return math.lgamma(a + y) - math.lgamma(a)
    return (a - 0.5) * math.log1p(y / a) + y * (math.log(a + y) - 1) - y / (12 * a * (a + y))


@kernel
def _recur(factors: Array, terms: Array, states: Array) -> None:
    for i in range(terms.shape[0]):
        own = min(i, factors.shape[0] - 1)  # one row of factors serves for all
        for j in range(terms.shape[1]):
            states[i + 1, j] = factors[own, j] * states[i, j] + terms[i, j]
