"""What to set aside for repairs under a plain warranty."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from bayes_srgm._core.display import Panel, number
from bayes_srgm._core.doubts import Doubted
from bayes_srgm._core.seeds import Seed, resolve_seed, stream
from bayes_srgm.decisions.field_failures import Field, Source, field_of
from bayes_srgm.decisions.risk import Priced, check_amount, check_cost
from bayes_srgm.prediction.predictive import label_draws
from bayes_srgm.records.base import When


@dataclass(frozen=True, repr=False, eq=False)
class WarrantyReserve(Priced):
    """The cost of repairing every failure within a period. `warranty_reserve` makes one.

    Attributes
    ----------
    repair_cost : float
        The cost of one repair, as it was given.
    period : float
        The length of the warranty, as it was given.
    expected_cost : float
        The cost of all the repairs, on average.
    repairs : xarray.DataArray
        Draws of the number of repairs.
    cost : xarray.DataArray
        Draws of what they will really cost.
    """

    repair_cost: float
    period: float
    expected_cost: float
    repairs: xr.DataArray
    cost: xr.DataArray
    _field: Field = field(repr=False)

    def _cost_draws(self) -> dict[str, xr.DataArray]:
        return {"cost": self.cost}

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
    source : Fit, Comparison, Assumed or Renewal
        The model or models to forecast with, or a repairable item.
    repair_cost : float
        The cost of one repair.
    period : float
        How long the warranty lasts, in the field's unit of time.
    release_time : float or date, optional
        When the product is released, as a date or counted from the start of testing. By default, at
        the end of the record.
    time_factor : float
        The time in the field that one unit of test time is worth: 10 if failures come ten times as
        slowly in the field, or 1/365 if tests are in days and the warranty in years.
    seed : int, optional
        The seed for the draws of cost. By default, the source's.

    Returns
    -------
    WarrantyReserve
        The expected cost, and how much to set aside.
    """
    return reserve_for(source, repair_cost, period, release_time, time_factor, seed).announced()


def reserve_for(
    source: Source,
    repair_cost: float,
    period: float,
    release_time: When | None = None,
    time_factor: float = 1.0,
    seed: Seed = None,
) -> Doubted[WarrantyReserve]:
    repair_cost = check_cost("repair_cost", repair_cost)
    period = check_amount("period", period, positive=True)
    in_field = field_of(source, period, release_time, time_factor)
    rng = stream(source.seed if seed is None else resolve_seed(seed), "reserve")
    repairs = in_field.simulate(np.array([period]), rng)
    reserve = WarrantyReserve(
        repair_cost,
        period,
        repair_cost * in_field.mean_count(np.array([period])).item(),
        label_draws("repairs", repairs, in_field.labels),
        label_draws("cost", repair_cost * repairs, in_field.labels),
        in_field,
    )
    return Doubted(reserve, in_field.doubts)


def field_behind(reserve: WarrantyReserve) -> Field:
    return reserve._field  # noqa: SLF001
