"""What the decisions share: checking amounts, searching for the cheapest time, and risk tables."""

import numbers
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize

from bayes_srgm.arrays import Array


def check_amount(name: str, value: object, positive: bool = False) -> None:
    """Refuse anything but a finite number that is at least 0, or above 0 if ``positive``."""
    finite = isinstance(value, numbers.Real) and np.isfinite(float(value))
    if not finite or value < 0 or (positive and value == 0):  # type: ignore[operator]
        least = "above 0" if positive else "that is 0 or more, as it cannot be negative"
        raise ValueError(f"{name} is {value!r}. Give a finite number {least}.")


def graded(start: float, stop: float, count: int) -> Array:
    """Return times that crowd towards ``start``, where rates change fastest."""
    times = start + (stop - start) * np.linspace(0, 1, count) ** 3
    times[-1] = stop
    return np.unique(times)


def cheapest(cost: Callable[[Array], Array], grid: Array, values: Array) -> float:
    """Return the time of least cost, refining the best of ``values`` between its neighbours."""
    best = int(np.argmin(values))
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    if low == high:
        return float(low)
    refined = optimize.minimize_scalar(
        lambda time: cost(np.array([time]))[0],
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-7 * (high - low)},
    )
    improves = refined.fun < values[best] - 1e-14 * abs(values[best])
    return float(refined.x if improves else grid[best])


def risk_table(
    costs: Mapping[str, xr.DataArray], budget: float | None = None, level: float = 0.95
) -> pd.DataFrame:
    """Return a row of figures for each set of cost draws."""
    if not 0 < level < 1:
        raise ValueError(f"level is {level}. Give a probability strictly between 0 and 1.")
    if budget is not None:
        check_amount("budget", budget)
    rows = {}
    for name, cost in costs.items():
        draws = np.sort(cost.values.ravel())
        levels = sorted({0.05, 0.5, 0.95, level})
        rows[name] = {
            "mean": draws.mean(),
            **{f"{100 * q:g}%": np.quantile(draws, q) for q in levels},
            "tail_mean": draws[int(level * draws.size) :].mean(),
            **({} if budget is None else {"p_over_budget": np.mean(draws > budget)}),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
