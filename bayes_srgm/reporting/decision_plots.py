"""Plots of costs. Lines are expected costs, and bands hold 50 % and 90 % of realised ones."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from bayes_srgm.decisions.release import ReleasePlan
from bayes_srgm.decisions.warranty import WarrantyOffer
from bayes_srgm.display import number
from bayes_srgm.reporting.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    bands,
    legend,
    prepare,
    show_dates,
    time_label,
)


def release_cost(plan: ReleasePlan, ax: Axes | None = None) -> Axes:
    """Plot the cost against the release time."""
    ledger = plan._ledger
    reach = max(2 * (plan.time - ledger.now), ledger.future.time_scale / 2)
    times = np.linspace(ledger.now, min(ledger.now + reach, ledger.life), 61)
    ax = prepare(ax, time_label(ledger.source.data, "Release time"), "Total cost")
    bands(ax, times, ledger.realised(times))
    ax.plot(times, ledger.expected(times), color=BLUE, label="Expected, with 50 % and 90 %")
    ax.axvline(plan.time, color=INK, linewidth=1, label=f"Best: {number(plan.time)}")
    near = np.minimum(plan.near_best, times[-1])
    ax.plot(
        near,
        [0.02, 0.02],
        color=GREY,
        linewidth=4,
        solid_capstyle="butt",
        transform=ax.get_xaxis_transform(),
        label="Within 1 %",
    )
    legend(ax)
    show_dates(ax, ledger.source.data)
    return ax


def warranty_cost(offer: WarrantyOffer, ax: Axes | None = None) -> Axes:
    """Plot the maker's and the user's costs against the length of the free period."""
    costs = offer._costs
    periods = np.linspace(0, costs.terms.life, 41)
    realised = np.array([costs.realised(period) for period in periods])
    ax = prepare(ax, "Free period", "Cost over the life")
    for side, (name, colour) in enumerate([("Maker", BLUE), ("User", ORANGE)]):
        bands(ax, periods, realised[:, side], colour)
        ax.plot(periods, costs.expected(periods)[side], color=colour, label=name)
    ax.axvline(offer.period, color=INK, linewidth=1, label=f"Offer: {number(offer.period)}")
    ax.set_ylim(0, None)
    legend(ax)
    return ax


def cost_distribution(
    cost: xr.DataArray, budget: float | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the chance of exceeding each amount, for draws such as ``plan.cost``."""
    draws = np.sort(cost.values.ravel())
    shown = int(0.995 * draws.size)
    label = str(cost.name or "cost").replace("_", " ").capitalize()
    ax = prepare(ax, label, "Probability of exceeding it")
    chances = 1 - np.arange(draws.size + 1) / draws.size
    ax.step([draws[0], *draws[:shown]], chances[: shown + 1], where="post", color=BLUE)
    ax.axvline(draws.mean(), color=INK, linewidth=1, label=f"Mean {number(draws.mean())}")
    high = np.quantile(draws, 0.95)
    ax.axvline(high, color=GREY, linewidth=1, linestyle="--", label=f"95 % below {number(high)}")
    if budget is not None:
        over = f"Budget: exceeded in {100 * np.mean(draws > budget):.1f} %"
        ax.axvline(budget, color=ORANGE, linewidth=1, label=over)
    ax.set_ylim(0, 1.02)
    legend(ax, "upper right")
    return ax
