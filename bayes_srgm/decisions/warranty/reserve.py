"""What to set aside for repairs under a plain warranty."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from scipy import special

from bayes_srgm._core.display import Panel, number
from bayes_srgm._core.doubts import Doubted
from bayes_srgm._core.seeds import Seed, resolve_seed, stream
from bayes_srgm.decisions.field_failures import Field, Source, field_of
from bayes_srgm.decisions.money import Cost, as_cost, draws_of, mean_of
from bayes_srgm.decisions.numerics import graded
from bayes_srgm.decisions.risk import Priced, check_amount
from bayes_srgm.prediction.predictive import label_draws
from bayes_srgm.priors.prior import Prior
from bayes_srgm.records.base import When

_AGES = 200  # at which the repairs are counted, if they are discounted


@dataclass(frozen=True, repr=False, eq=False)
class WarrantyReserve(Priced):
    """The cost of repairing every failure within a period. `warranty_reserve` makes one.

    Attributes
    ----------
    repair_cost : float or Prior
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

    repair_cost: Cost
    period: float
    expected_cost: float
    repairs: xr.DataArray
    cost: xr.DataArray
    _field: Field = field(repr=False)

    def _cost_draws(self) -> dict[str, xr.DataArray]:
        return {"cost": self.cost}

    def _panel(self) -> Panel:
        enough = np.quantile(self.cost.values, 0.95, method="inverted_cdf")
        price = "an average of " * isinstance(self.repair_cost, Prior) + number(
            mean_of(self.repair_cost)
        )
        title = (
            f"Repairs at {price} each for a period of {number(self.period)}: "
            f"expect {number(self.expected_cost)}, and set aside {number(enough)} to be 95 % sure"
        )
        return Panel(title, self.risk())


def warranty_reserve(
    source: Source,
    repair_cost: Cost,
    period: float,
    *,
    release_time: When | None = None,
    time_factor: float = 1.0,
    discount_rate: float = 0.0,
    seed: Seed = None,
) -> WarrantyReserve:
    """Return what it will cost to repair every failure for a period after the release.

    Parameters
    ----------
    source : Fit, Comparison, Assumed or Renewal
        The model or models to forecast with, or a repairable item.
    repair_cost : float or Prior
        The cost of one repair.
    period : float
        How long the warranty lasts, in the field's unit of time.
    release_time : float or date, optional
        When the product is released, as a date or counted from the start of testing. By default, at
        the end of the record.
    time_factor : float
        The time in the field that one unit of test time is worth: 10 if failures come ten times as
        slowly in the field, or 1/365 if tests are in days and the warranty in years.
    discount_rate : float
        A repair at the age x counts exp(−``discount_rate`` · x) times, which gives its value at the
        release.
    seed : int, optional
        The seed for the draws of cost. By default, the source's.

    Returns
    -------
    WarrantyReserve
        The expected cost, and how much to set aside.
    """
    terms = repair_cost, period, release_time, time_factor, seed, discount_rate
    return reserve_for(source, *terms).announced()


def reserve_for(
    source: Source,
    repair_cost: Cost,
    period: float,
    release_time: When | None = None,
    time_factor: float = 1.0,
    seed: Seed = None,
    discount_rate: float = 0.0,
) -> Doubted[WarrantyReserve]:
    repair_cost = as_cost("repair_cost", repair_cost)
    period = check_amount("period", period, positive=True)
    in_field = field_of(source, period, release_time, time_factor)
    seed, rate = (
        source.seed if seed is None else resolve_seed(seed),
        check_amount("discount_rate", discount_rate),
    )
    ages = graded(0.0, period, _AGES)[1:] if rate else np.array([period])
    lengths = np.diff(ages, prepend=0.0)
    discounts = np.exp(-rate * (ages - lengths)) * special.exprel(-rate * lengths)
    repairs = in_field.simulate(ages, stream(seed, "reserve"))
    (price,) = draws_of({"repair_cost": repair_cost}, repairs.shape[1], seed).values()
    reserve = WarrantyReserve(
        repair_cost,
        period,
        mean_of(repair_cost) * float(discounts @ np.diff(in_field.mean_count(ages), prepend=0.0)),
        label_draws("repairs", repairs[-1:], in_field.labels),
        label_draws(
            "cost", price * (discounts @ np.diff(repairs, axis=0, prepend=0)), in_field.labels
        ),
        in_field,
    )
    return Doubted(reserve, in_field.doubts)


def field_behind(reserve: WarrantyReserve) -> Field:
    return reserve._field  # noqa: SLF001
