"""Warranties under which a failed item is replaced or refunded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.display import Panel, number
from bayes_srgm._core.seeds import Seed, resolve_seed, stream
from bayes_srgm.decisions.field_failures import Source, field_of, is_item
from bayes_srgm.decisions.numerics import tabulate
from bayes_srgm.decisions.renewal_function import Renewal
from bayes_srgm.decisions.risk import Priced, check_amount, check_cost
from bayes_srgm.errors import unknown
from bayes_srgm.prediction.forecaster import predictive_of
from bayes_srgm.prediction.predictive import label_draws
from bayes_srgm.prediction.waiting_times import NOW, wait_for_failure

_POLICIES = ("free_replacement", "full_refund", "pro_rata")


@dataclass(frozen=True, repr=False, eq=False)
class ReplacementCosts(Priced):
    """What one sale costs the maker and the user. `replacement_warranty` makes one.

    Attributes
    ----------
    policy : str
        The warranty's policy, as it was given.
    expected_maker_cost : float
        What the maker can expect to spend on making items and on refunds.
    expected_user_cost : float
        What the user can expect to pay: the price, less any refund.
    maker_cost : xarray.DataArray
        Draws of what the maker will really spend.
    user_cost : xarray.DataArray
        Draws of what the user will really pay.
    """

    policy: str
    expected_maker_cost: float
    expected_user_cost: float
    maker_cost: xr.DataArray
    user_cost: xr.DataArray

    def _cost_draws(self) -> dict[str, xr.DataArray]:
        return {"maker": self.maker_cost, "user": self.user_cost}

    def _panel(self) -> Panel:
        title = (
            f"Under {self.policy}, a sale is expected to cost the maker "
            f"{number(self.expected_maker_cost)} and the user {number(self.expected_user_cost)}"
        )
        return Panel(title, self.risk())


def replacement_warranty(
    item: Source,
    policy: Literal["free_replacement", "full_refund", "pro_rata"],
    *,
    period: float,
    production_cost: float,
    price: float,
    seed: Seed = None,
) -> ReplacementCosts:
    """Return the costs of selling one new item under a warranty that replaces or refunds it.

    Parameters
    ----------
    item : Renewal or Fit
        An item with a known life, or a fit of `models.renewal`.
    policy : {"free_replacement", "full_refund", "pro_rata"}
        "free_replacement" replaces the item at every failure within the period, which does not
        start again. "full_refund" returns the price at the first failure within the period.
        "pro_rata" returns a share of the price, equal to the share of the period that is left.
    period : float
        How long the warranty lasts.
    production_cost : float
        What it costs the maker to make one item.
    price : float
        What the user pays for it.
    seed : int, optional
        The seed for the draws of cost. By default, the item's.

    Returns
    -------
    ReplacementCosts
        The costs to the maker and to the user.
    """
    if policy not in _POLICIES:
        raise unknown("policy", policy, _POLICIES)
    if not is_item(item):
        raise TypeError(
            "A replacement warranty needs to know how long an item lasts. Use Renewal(...), or "
            "fit models.renewal."
        )
    period = check_amount("period", period, positive=True)
    production_cost = check_cost("production_cost", production_cost)
    price = check_cost("price", price)
    rng = stream(item.seed if seed is None else resolve_seed(seed), "replacement")
    field = field_of(item, period)

    if policy == "free_replacement":
        ages = np.array([period])
        replaced = np.append(field.mean_count(ages), field.simulate(ages, rng))
        refunded = np.zeros_like(replaced)
    else:
        failed_by, lives = _first_failures(item, rng)
        if policy == "full_refund":
            refunded = np.append(failed_by(np.array([period])), lives <= period)
        else:
            mean_share = tabulate(failed_by, period).integrate(0, period) / period  # by parts
            refunded = np.append(mean_share, (1 - lives / period).clip(0))
        replaced = np.zeros_like(refunded)
    # Each array holds the expectation first, and then the draws.
    maker, user = production_cost * (1 + replaced) + price * refunded, price * (1 - refunded)
    return ReplacementCosts(
        policy,
        float(maker[0]),
        float(user[0]),
        label_draws("maker_cost", maker[1:], field.labels),
        label_draws("user_cost", user[1:], field.labels),
    )


def _first_failures(
    item: Source, rng: np.random.Generator
) -> tuple[Callable[[Array], Array], Array]:
    """Return the distribution function of a new item's life, and one life for each draw."""
    if isinstance(item, Renewal):
        return item.life.cdf, item.life.rvs(item.draws, random_state=rng)
    future = predictive_of(item).future(from_start=True)

    def failed_by(ages: Array) -> Array:
        return -np.expm1(future.log_quiet(NOW, column(ages))).mean(axis=1)

    return failed_by, wait_for_failure(future, rng)
