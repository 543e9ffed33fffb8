"""What the decisions share: checking amounts, and tables of risk."""

from abc import abstractmethod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm._core.display import Shown, WholeTable

_LARGEST_COST = 1e100


def as_number(value: Any) -> float:
    """Return any kind of single number, such as a Decimal or a reduced array; or else NaN."""
    try:
        return np.nan if isinstance(value, str | bytes) or np.ndim(value) else float(value)
    except (TypeError, ValueError):
        return np.nan


def check_amount(name: str, value: object, positive: bool = False) -> float:
    """Return a finite number that is at least 0, or above 0 if ``positive``. Refuse all else."""
    amount = as_number(value)
    if not 0 <= amount < np.inf or (positive and amount == 0):
        least = "above 0" if positive else "that is not negative"
        shown = repr(value) if np.isnan(amount) else f"{amount:g}"
        raise ValueError(f"{name} is {shown}. Give a finite number {least}.")
    return amount


def check_cost(name: str, value: object, positive: bool = False) -> float:
    """Refuse, too, an amount whose sums and squares could overflow."""
    if (amount := check_amount(name, value, positive)) > _LARGEST_COST:
        raise ValueError(f"{name} is {amount:g}, too large to add up. Give it in a larger unit.")
    return amount


def check_fields(terms: object, *names: str, positive: bool = False) -> None:
    """Check amounts in a frozen dataclass, and store them as plain floats."""
    for name in names:
        object.__setattr__(terms, name, check_cost(name, getattr(terms, name), positive))


def check_probability(name: str, value: object) -> float:
    probability = as_number(value)
    if not 0 < probability < 1:
        raise ValueError(
            f"{name} is {value!r}. Give a probability strictly between 0 and 1, as 0.9 for 90 %."
        )
    return probability


class Priced(Shown):
    """A decision that has draws of what it will cost."""

    @abstractmethod
    def _cost_draws(self) -> dict[str, xr.DataArray]: ...

    def risk(self, budget: float | None = None, level: float = 0.95) -> pd.DataFrame:
        """Return a table of how high the cost may be.

        Parameters
        ----------
        budget : float, optional
            An amount of money. It adds the column ``p_over_budget``, the probability of spending
            more.
        level : float
            The quantile at which the worst cases begin. ``tail_mean`` is the mean cost beyond it.

        Returns
        -------
        pandas.DataFrame
            A row for each party that pays, with the cost's mean, its quantiles and the mean of the
            worst cases.
        """
        level = check_probability("level", level)
        if budget is not None:
            budget = check_amount("budget", budget)
        rows = {}
        for name, cost in self._cost_draws().items():
            draws = np.sort(cost.values.ravel())
            levels = sorted({0.05, 0.5, 0.95, level})
            rows[name] = {
                "mean": draws.mean(),
                **{f"{100 * q:g}%": np.quantile(draws, q) for q in levels},
                "tail_mean": draws[int(level * draws.size) :].mean(),
                **({} if budget is None else {"p_over_budget": np.mean(draws > budget)}),
            }
        return WholeTable(pd.DataFrame.from_dict(rows, orient="index"))
