"""The array namespace, supplied by PyTensor."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.distributions.dist_math import normal_lcdf

from bayes_srgm._core.arrays import Array, Cellwise, Namespace, Params, Tensor, Tensors


class _Symbolic(Namespace):
    def __getattr__(self, name: str) -> Any:
        return getattr(pt, {"expit": "sigmoid", "asarray": "as_tensor"}.get(name, name))

    def blocks(self, n_rows: int, params: Params) -> Iterator[slice]:
        return iter([slice(0, n_rows)] if n_rows else [])

    def log1mexp(self, x: Tensor) -> Tensor:
        return pt.log1mexp(x)

    def xlogy(self, x: Tensor, y: Tensor) -> Tensor:
        return x * pt.log(y)

    def log_ndtr(self, x: Tensor) -> Tensor:
        return normal_lcdf(0.0, 1.0, x)

    def ndtr(self, x: Tensor) -> Tensor:
        return pt.erfc(-x / np.sqrt(2)) / 2

    def log_gammaincc(self, shape: Tensor, x: Tensor) -> Tensor:
        return pt.log(pt.gammaincc(shape, x))

    def recur(self, start: Tensor, factors: Tensor, terms: Tensor) -> Tensor:
        if isinstance(factors, pt.TensorVariable) or np.any(factors):
            terms = pytensor.scan(
                lambda factor, term, state: factor * state + term,
                sequences=[(factors * pt.ones_like(terms))[:, 0], terms[:, 0]],
                outputs_info=start,
                return_updates=False,
            )[:, None]
        return pt.concatenate([start[None, None], terms])

    def scan(
        self, advance: Cellwise, columns: Sequence[Array], start: Tensors, constants: Tensors
    ) -> list[Tensor]:
        firsts = [pt.as_tensor(part, dtype="float64") for part in start]
        a, b = len(columns), len(columns) + len(start)
        rests = pytensor.scan(
            lambda *flat: list(advance(self, flat[:a], flat[a:b], flat[b:])),
            sequences=[pt.as_tensor(values[:, 0], dtype="float64") for values in columns],
            outputs_info=firsts,
            non_sequences=[pt.as_tensor(value, dtype="float64") for value in constants],
            return_updates=False,
        )
        return [
            pt.concatenate([first[None], rest])[:, None]
            for first, rest in zip(firsts, rests, strict=True)
        ]

    def with_rows(self, table: Tensor, rows: Array, values: Tensor) -> Tensor:
        return table[rows].set(values)


PYTENSOR = _Symbolic()
