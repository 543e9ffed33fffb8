"""Checks of the numbers from which a record is made. Errors name the first bad one."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayes_srgm.errors import DataError


def refuse(name: str, values: NDArray[Any], bad: NDArray[np.bool_], remedy: str) -> None:
    if bad.any():
        i = int(np.argmax(bad))
        raise DataError(f"{name}[{i}] is {values[i]:g}. {remedy}")


def finite(name: str, numbers: ArrayLike, missing: bool = False) -> NDArray[np.float64]:
    """Return the numbers as floats. With ``missing``, NaN is allowed."""
    try:
        if np.asarray(numbers).dtype.kind in "Mmc":
            raise TypeError("found dates, durations or complex numbers")
        values = np.ma.filled(np.ma.array(numbers, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(
            f"{name} must be a list of numbers ({error}). For dates or text, use bayes_srgm.read."
        ) from None
    if values.ndim != 1:
        raise DataError(f"{name} must be a flat list of numbers, but has shape {values.shape}.")
    refuse(
        name,
        values,
        np.isinf(values) if missing else ~np.isfinite(values),
        "Replace it with a finite number.",
    )
    return values


def non_negative(name: str, numbers: ArrayLike, missing: bool = False) -> NDArray[np.float64]:
    values = finite(name, numbers, missing)
    refuse(name, values, values < 0, "It cannot be negative: correct it.")
    return values


def rising_ends(ends: ArrayLike) -> NDArray[np.float64]:
    edges = non_negative("ends", ends)
    if edges.size == 0:
        raise DataError("ends is empty. Give the end of each interval.")
    refuse(
        "ends",
        edges,
        np.diff(edges, prepend=0.0) <= 0,
        "Each end must be later than the one before, and the first later than 0.",
    )
    return edges


def positive(name: str, number: Any) -> float:
    try:
        value = float(number)
    except (TypeError, ValueError):
        value = np.nan
    if not 0 < value < np.inf:
        raise DataError(f"{name} is {number!r}. Give a finite number above 0.")
    return value


def effort_column(effort: ArrayLike, size: int) -> NDArray[np.float64]:
    values = _one_each("effort", non_negative("effort", effort), size)
    if not values.any():
        raise DataError("The effort is 0 in every interval. Correct it, or leave it out.")
    return values


def exact_column(exact: ArrayLike, counts: NDArray[np.float64]) -> NDArray[np.int64] | None:
    values = _one_each("exact", non_negative("exact", exact), counts.size)
    remedy = "It must be a whole number, and no more than that interval's count, which includes it."
    refuse("exact", values, (values != values.round()) | (values > counts), remedy)
    return values.astype(np.int64) if values.any() else None


def covariate_columns(covariates: Any, size: int) -> dict[str, NDArray[np.float64]]:
    if not hasattr(covariates, "keys"):
        raise DataError(
            "covariates must be a DataFrame or a mapping from names to lists, not "
            f"{type(covariates).__name__}."
        )
    columns: dict[str, NDArray[np.float64]] = {}
    for key, values in covariates.items():
        if (name := str(key)) in columns:
            raise DataError(f"Two covariates are named {name!r}. Rename one.")
        label = f"covariates[{name!r}]"
        columns[name] = _one_each(label, finite(label, values), size)
    return columns


def _one_each(name: str, values: NDArray[np.float64], size: int) -> NDArray[np.float64]:
    if values.size != size:
        raise DataError(
            f"There are {size} counts, but {name} has {values.size} values. "
            "Give one for each interval."
        )
    return values
