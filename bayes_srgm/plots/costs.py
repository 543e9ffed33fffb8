"""Plots of costs. Lines are expected costs, and bands hold 50 % and 90 % of realised ones."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.display import number, percent
from bayes_srgm.decisions.release.optimum import ReleasePlan, cost_model_of
from bayes_srgm.decisions.warranty.optimum import WarrantyOffer, costs_of
from bayes_srgm.plots.style import BLUE, GREY, INK, ORANGE, bands, prepare, show_dates, time_label

type Mark = tuple[float, str, str, str]  # an amount, its label, colour and line style

_BELOW_LEGEND = 0.9


def release_cost(plan: ReleasePlan, ax: Axes | None = None) -> Axes:
    """Plot the total cost against the time of release, and mark the best time.

    The line is the expected cost, and the bands hold 50 % and 90 % of the real ones.

    Parameters
    ----------
    plan : ReleasePlan
        The result of `optimal_release`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    cost_model = cost_model_of(plan)
    times = _release_times(plan)
    ax = prepare(ax, time_label(cost_model.predictive.data, "Release time"), "Total cost")
    bands(ax, times, cost_model.realised(times))
    ax.plot(times, cost_model.expected(times), color=BLUE, label="Expected")
    _mark(ax, plan.time, f"Best: {plan.date or number(plan.time, 3)}")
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
    _legend_above(ax)
    show_dates(ax, cost_model.predictive.data)
    return ax


def _release_times(plan: ReleasePlan) -> Array:
    """Return times on both sides of the best, and of the cost's drop where development ends."""
    cost_model = cost_model_of(plan)
    reach = max(2 * (plan.time - cost_model.now), cost_model.future.time_scale / 2)
    # Show where the cost has risen by 1 %, unless that is far away.
    reach = np.clip(1.1 * (plan.near_best[1] - cost_model.now), reach, 2 * reach)
    last = min(cost_model.now + reach, cost_model.life)
    drop = np.median(cost_model.development_ends)
    corners = np.clip([plan.time, np.nextafter(drop, 0), drop], cost_model.now, last)
    return np.union1d(np.linspace(cost_model.now, last, 61), corners)


def warranty_cost(offer: WarrantyOffer, ax: Axes | None = None) -> Axes:
    """Plot the maker's and the user's costs against the length of the free period.

    Parameters
    ----------
    offer : WarrantyOffer
        The result of `optimal_warranty`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    costs = costs_of(offer)
    periods = np.union1d(np.linspace(0, costs.terms.life, 41), [offer.period])
    realised = np.array([costs.realised(period) for period in periods])
    ax = prepare(ax, "Free period", "Cost over the product's life")
    for side, (name, colour) in enumerate([("Maker", BLUE), ("User", ORANGE)]):
        bands(ax, periods, realised[:, side], colour)
        ax.plot(periods, costs.expected(periods)[side], color=colour, label=name)
    _mark(ax, offer.period, f"Offer: {number(offer.period, 3)}")
    ax.set_ylim(0, None)
    _legend_above(ax)
    return ax


def cost_distribution(
    cost: xr.DataArray, budget: float | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the probability that a cost exceeds each amount.

    Parameters
    ----------
    cost : xarray.DataArray
        Draws of a cost, such as `ReleasePlan.cost`.
    budget : float, optional
        An amount to mark, with the probability of exceeding it.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    draws = cost.values
    mean, high = draws.mean(), np.quantile(draws, 0.95)
    marks = [
        (mean, f"Mean {number(mean)}", INK, "-"),
        (high, f"95 % up to {number(high)}", GREY, "--"),
    ]
    if budget is not None:
        over = np.mean(draws > budget)
        chance = f"{100 * over:.1f} %" if 0.001 <= over <= 0.998 else percent(over)
        marks.append((budget, f"Budget: {chance} chance of exceeding it", ORANGE, "-"))
    return exceedance(cost, marks, ax)


def exceedance(cost: xr.DataArray, marks: list[Mark], ax: Axes | None = None) -> Axes:
    draws = np.sort(cost.values.ravel())
    shown = int(0.995 * draws.size)
    label = str(cost.name or "cost").replace("_", " ").capitalize()
    ax = prepare(ax, label, "Probability of exceeding it")
    chances = 1 - np.arange(draws.size + 1) / draws.size
    ax.step([draws[0], *draws[:shown]], chances[: shown + 1], where="post", color=BLUE)
    for mark in marks:
        _mark(ax, *mark)
    ax.set_ylim(0, 1.02)
    _legend_above(ax)
    return ax


def _mark(ax: Axes, x: float, label: str, colour: str = INK, style: str = "-") -> None:
    ax.axvline(x, ymax=_BELOW_LEGEND, color=colour, linewidth=1, linestyle=style, label=label)


def _legend_above(ax: Axes) -> None:
    """Upright marks can stand anywhere, so the legend gets a strip of its own over the data."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, low + (high - low) / _BELOW_LEGEND)
    spacing = {"borderaxespad": 0, "columnspacing": 1, "handlelength": 1.2}
    ax.legend(frameon=False, fontsize="small", loc="upper center", ncols=3, **spacing)
