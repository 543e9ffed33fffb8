"""How long repairs should be free."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from bayes_srgm._core.display import Panel, number
from bayes_srgm._core.doubts import Doubted
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm.decisions.field_failures import Source, field_of
from bayes_srgm.decisions.numerics import boundary, cheapest, graded
from bayes_srgm.decisions.risk import Priced, as_number, check_probability
from bayes_srgm.decisions.warranty.costs import WarrantyCosts, WarrantyTerms
from bayes_srgm.prediction.predictive import label_draws
from bayes_srgm.records.base import When


@dataclass(frozen=True, repr=False, eq=False)
class WarrantyOffer(Priced):
    """A free-repair period and its costs over the product's life. `optimal_warranty` makes one.

    Attributes
    ----------
    period : float
        The age at which free repair ends.
    expected_maker_cost : float
        What the maker can expect to pay.
    expected_user_cost : float
        What the user can expect to pay.
    maker_cost : xarray.DataArray
        Draws of what the maker will really pay.
    user_cost : xarray.DataArray
        Draws of what the user will really pay.
    """

    period: float
    expected_maker_cost: float
    expected_user_cost: float
    maker_cost: xr.DataArray
    user_cost: xr.DataArray
    _costs: WarrantyCosts = field(repr=False)

    def at(self, period: float) -> "WarrantyOffer":
        """Return the same warranty with another free period.

        Parameters
        ----------
        period : float
            The age at which free repair ends, from 0 to the product's life.

        Returns
        -------
        WarrantyOffer
            The costs under that period.
        """
        life = self._costs.terms.life
        if not 0 <= as_number(period) <= life:
            raise ValueError(f"period is {period!r}. Give one from 0 to the life, {life:g}.")
        return _offer(self._costs, float(period))

    def _cost_draws(self) -> dict[str, xr.DataArray]:
        return {"maker": self.maker_cost, "user": self.user_cost}

    def _panel(self) -> Panel:
        terms = self._costs.terms
        title = (
            f"Free repair for the first {number(self.period)} of {number(terms.life)} in the "
            f"field; expected cost {number(self.expected_maker_cost)} to the maker and "
            f"{number(self.expected_user_cost)} to the user"
        )
        varies = terms.free_repair.spread or terms.shared_repair.spread
        times = "follow a gamma distribution" if varies else "be exact"
        return Panel(title, self.risk(), [f"Repair times are taken to {times}."])


def optimal_warranty(
    source: Source,
    terms: WarrantyTerms,
    user_cap: float | None = None,
    *,
    cap_probability: float | None = None,
    release_time: When | None = None,
    time_factor: float = 1.0,
    seed: Seed = None,
) -> WarrantyOffer:
    """Return the free-repair period with the least expected cost to the maker.

    Parameters
    ----------
    source : Fit, Comparison, Assumed or Renewal
        The model or models to forecast with. A repairable item, which is a `Renewal` or a fit of
        `models.renewal`, starts new.
    terms : WarrantyTerms
        The warranty, in the field's unit of time.
    user_cap : float, optional
        The most that the user's expected cost may be.
    cap_probability : float, optional
        If given, ``user_cap`` limits what the user really pays instead, which may exceed it with at
        most this probability.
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
    WarrantyOffer
        The best period, with its costs to the maker and the user.
    """
    if not isinstance(terms, WarrantyTerms):
        raise TypeError(f"terms must be WarrantyTerms, not {type(terms).__name__}.")
    found = best_offer(source, terms, user_cap, cap_probability, release_time, time_factor, seed)
    return found.announced()


def best_offer(
    source: Source,
    terms: WarrantyTerms,
    user_cap: float | None = None,
    cap_probability: float | None = None,
    release_time: When | None = None,
    time_factor: float = 1.0,
    seed: Seed = None,
) -> Doubted[WarrantyOffer]:
    in_field = field_of(source, terms.life, release_time, time_factor)
    costs = WarrantyCosts(in_field, terms, source.seed if seed is None else resolve_seed(seed))
    shortest = _shortest_within_cap(costs, user_cap, cap_probability)
    grid = np.union1d(graded(shortest, terms.life, 2000), costs.ages[costs.ages > shortest])
    period = cheapest(lambda periods: costs.expected(periods)[0], grid, costs.expected(grid)[0])
    return Doubted(_offer(costs, period), in_field.doubts)


def costs_of(offer: WarrantyOffer) -> WarrantyCosts:
    """Return the costs behind an offer."""
    return offer._costs  # noqa: SLF001


def _offer(costs: WarrantyCosts, period: float) -> WarrantyOffer:
    maker, user = costs.realised(period)
    expected_maker, expected_user = costs.expected(np.array([period]))
    return WarrantyOffer(
        period,
        expected_maker.item(),
        expected_user.item(),
        label_draws("maker_cost", maker, costs.labels),
        label_draws("user_cost", user, costs.labels),
        costs,
    )


def _shortest_within_cap(costs: WarrantyCosts, cap: float | None, chance: float | None) -> float:
    """The user's cost falls as the free period grows, so bisection finds where it meets the cap."""
    if cap is None:
        if chance is not None:
            raise ValueError("cap_probability needs a user_cap to refer to. Give one.")
        return 0.0
    most = as_number(cap)
    if np.isnan(most):
        raise ValueError(f"user_cap is {cap!r}. Give an amount, or None for no cap.")
    if most < 0:
        raise ValueError(
            f"A user_cap of {most:g} cannot be met: even with free repair for life the user's cost "
            "is 0. Raise the cap to 0 or more."
        )
    if chance is not None:
        chance = check_probability("cap_probability", chance)

    def met(period: float) -> bool:
        if chance is None:
            return bool(costs.expected(np.array([period]))[1][0] <= most)
        return bool(np.mean(costs.realised(period)[1] > most) <= chance)

    if met(0.0):
        return 0.0
    return boundary(met, costs.terms.life, 0.0, digits=12 if chance is None else 5)
