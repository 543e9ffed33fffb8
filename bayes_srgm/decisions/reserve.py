"""What to set aside for repairs under a plain warranty."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm.decisions.costs import check_amount, risk_table
from bayes_srgm.decisions.field import Field, Source, field_of
from bayes_srgm.display import Panel, Shown, number
from bayes_srgm.errors import announce
from bayes_srgm.prediction.outlook import label_draws
from bayes_srgm.records.dates import When
from bayes_srgm.work import Seed, resolve_seed, stream


@dataclass(frozen=True, repr=False, eq=False)
class WarrantyReserve(Shown):
    """The cost of repairing every failure within a period.

    Attributes
    ----------
    repair_cost, period
        As they were given.
    expected_cost
        The cost on average.
    repairs, cost
        Draws of the number of repairs, and of what they will really cost.
    """

    repair_cost: float
    period: float
    expected_cost: float
    repairs: xr.DataArray
    cost: xr.DataArray
    _field: Field = field(repr=False)

    def risk(self, budget: float | None = None, level: float = 0.95) -> pd.DataFrame:
        """Return the cost's quantiles, its mean beyond ``level``, and its chance of overrunning."""
        return risk_table({"cost": self.cost}, budget, level)

    def _panel(self) -> Panel:
        enough = np.quantile(self.cost.values, 0.95, method="inverted_cdf")
        title = (
            f"Repairs at {number(self.repair_cost)} each for a period of {number(self.period)}: "
            f"expect {number(self.expected_cost)}, and set aside {number(enough)} to be 95 % sure"
        )
        return Panel(title, self.risk())


def warranty_reserve(
    source: Source,
    repair_cost: float,
    period: float,
    *,
    release_time: When | None = None,
    time_factor: float = 1.0,
    seed: Seed = None,
) -> WarrantyReserve:
    """Return what it will cost to repair every failure for a period after the release.

    Parameters
    ----------
    source
        A fit, a comparison, an assumed curve or a repairable item.
    repair_cost
        The cost of one repair.
    period
        How long the warranty lasts, in field time.
    release_time, time_factor, seed
        As for :func:`bayes_srgm.optimal_warranty`.
    """
    repair_cost = check_amount("repair_cost", repair_cost)
    period = check_amount("period", period, positive=True)
    in_field = field_of(source, period, release_time, time_factor)
    announce(in_field.doubts)
    rng = stream(source.seed if seed is None else resolve_seed(seed), "reserve")
    repairs = in_field.simulate(np.array([period]), rng)
    return WarrantyReserve(
        repair_cost,
        period,
        repair_cost * in_field.mean_count(np.array([period])).item(),
        label_draws("repairs", repairs, in_field.labels),
        label_draws("cost", repair_cost * repairs, in_field.labels),
        in_field,
    )


def field_behind(reserve: WarrantyReserve) -> Field:
    return reserve._field  # noqa: SLF001
