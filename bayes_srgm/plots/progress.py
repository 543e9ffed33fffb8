"""Plots of a project's progress: when it can ship, and how many bugs are open."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayes_srgm._core.arrays import column
from bayes_srgm.backlog.forecast import QUARTER, Backlog, Priorities, paths_of
from bayes_srgm.decisions.risk import check_amount
from bayes_srgm.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    band_name,
    bands,
    fan,
    legend,
    literal,
    prepare,
    require,
    show_dates,
    time_label,
)
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.records.base import When, to_time
from bayes_srgm.records.effort import testing_time_a_week, week_of
from bayes_srgm.records.failures import FailureCounts, Record, require_record, running_total

_POINTS = 400
_BARS = 30
_MARKED = (0.5, 0.9)


def ship_date(
    source: Forecaster, waits: xr.DataArray, horizon: When | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the chance that a condition is met by each date.

    Parameters
    ----------
    source : Fit, Comparison or Assumed
        The model or models to forecast with.
    waits : xarray.DataArray
        Draws of the further time until the condition is met, such as
        ``source.time_to_remaining(2)`` or `ShipDate.wait`.
    horizon : float or date, optional
        How far ahead to draw. By default until the chance is 95 %, or as far as the record can
        support a date. Anything beyond that is shaded.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    predictive = predictive_of(
        require(source, Forecaster, "a fit, a comparison or an assumed model")
    )
    draws = np.sort(np.ravel(waits))
    if draws.dtype.kind != "f" or draws.size < 2 or not (draws >= 0).all():
        raise TypeError("waits must be draws of a time, such as source.time_to_remaining(2).")
    data, now, reach = predictive.data, predictive.now, predictive.reach
    if horizon is None:
        likely = 1.1 * np.quantile(draws, 0.95, method="inverted_cdf")
        spans = (min(likely, 1.1 * reach), now / 4, predictive.future().time_scale)
        horizon = next(span for span in spans if 0 < span < np.inf)
    span = check_amount("horizon", to_time(horizon, data, "horizon", ahead=True), positive=True)
    ahead = np.linspace(0, span, _POINTS)
    ax = prepare(ax, time_label(data), "Chance that the condition is met")
    ax.plot(now + ahead, np.searchsorted(draws, ahead, side="right") / draws.size, color=BLUE)
    for chance in _MARKED:
        if (wait := np.quantile(draws, chance, method="inverted_cdf")) <= min(span, reach):
            when = f"by {_day(data, now + wait)}" if wait else "already"
            marker = "o" if chance == _MARKED[0] else "s"
            ax.plot(now + wait, chance, marker, color=INK, label=f"{100 * chance:.0f} % {when}")
    if reach < span:
        label = "Beyond what the record supports"
        ax.axvspan(now + reach, now + span, color=GREY, alpha=0.2, linewidth=0, label=label)
    ax.set(xlim=(now, now + span), ylim=(0, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    if ax.get_legend_handles_labels()[0]:
        legend(ax, "lower right" if np.mean(draws <= span) > 0.5 else "upper left")
    show_dates(ax, data)
    return ax


def rate_against_target(
    predictive: Predictive,
    horizon: float,
    target: float | None,
    deadline: float | None,
    bugs: str,
    ax: Axes,
) -> None:
    """Plot new bugs by week, and their rate to come at the usual pace, as a target judges it."""
    data, now = require_record(predictive.data), predictive.now
    week, unit = week_of(data), data.about.unit or "unit of time"
    prepare(ax, time_label(data), f"New {bugs} {'a week' if week else f'per {unit}'}")
    times, totals = (np.append(0, values) for values in running_total(data))
    edges = np.append(np.arange(now, 0, -(week or now / _BARS)), 0)[_BARS::-1]
    if isinstance(data, FailureCounts):
        edges = np.unique(times[np.abs(column(edges) - times).argmin(axis=1)])
    found = np.diff(totals[np.searchsorted(times, edges, side="right") - 1] * (edges > 0))
    rates = (week or 1) * found / np.maximum(np.diff(edges), week or now / _BARS / 2)
    ax.stairs(rates, edges, color=GREY, alpha=0.55, fill=True, label="Found")

    steady, ahead = predictive.at_testing_pace(), np.linspace(0, horizon, 60)
    tested = predictive.clock.after(now).effort_by(ahead) / steady.clock.paces[-1]
    scale = testing_time_a_week(data) or 1
    draws = scale * steady.future().rate(column(tested))
    fan(ax, now + ahead, draws, f"Forecast, 50 % and {band_name()}")
    if target:
        ax.axhline(scale * target, color=ORANGE, linestyle="--", label="Target")
    if deadline is not None and now <= deadline <= now + horizon:
        ax.axvline(deadline, color=INK, linewidth=1, linestyle=":", label="Deadline")
    top = max(rates.max(), np.median(draws, axis=1).max(), scale * (target or 0))
    ax.set(xlim=(edges[0], now + horizon), ylim=(0, 1.15 * top or 1))
    legend(ax, "upper right")
    show_dates(ax, data)


def _day(data: Record | None, time: float) -> str:
    calendar = data.about.calendar if data else None
    return (calendar and calendar.label(time)) or f"{time:,.4g}"


def open_bugs(source: Forecaster | Record, ax: Axes | None = None) -> Axes:
    """Plot the bugs found, fixed and open over time.

    Parameters
    ----------
    source : FailureCounts, FailureTimes, Fit or Comparison
        A record that says when its bugs were resolved, or what was fitted to one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    data = require_record(source.data if isinstance(source, Forecaster) else source)
    table = data.backlog()
    ax = prepare(ax, time_label(data), "Bugs")
    style = "default" if isinstance(data, FailureCounts) else "steps-post"
    lines = {"found": INK, "fixed": BLUE, "open": ORANGE, "dismissed": GREY}
    earlier = data.about.fixes.earlier if data.about.fixes else 0
    for name in filter(table.columns.__contains__, lines):
        counts = table[name].to_numpy(float, na_value=np.nan)
        ax.plot(
            [0, *table.index],
            [earlier if name == "open" else 0, *counts],
            color=lines[name],
            drawstyle=style,
            marker="o",
            markevery=[-1],
            markersize=4,
            clip_on=False,
            label=f"{name.capitalize()}: {counts[-1]:,.0f}",
        )
    ax.set(xlim=(0, table.index[-1]), ylim=(0, None))
    legend(ax, "upper left")
    show_dates(ax, data)
    return ax


def backlog(
    source: Backlog,
    horizon: When | None = None,
    priority: Priorities = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the open bugs so far, their forecast, and how many of today's stay open.

    Parameters
    ----------
    source : Backlog
        What `forecast_backlog` returns.
    horizon : float or date, optional
        How far beyond the record to forecast. By default, 13 weeks.
    priority : str or list of str, optional
        The priorities to count. By default, all.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    paths = paths_of(require(source, Backlog, "the result of forecast_backlog"))
    data, chosen = source.data, paths.tracker.choose(priority)
    span = QUARTER * paths.tracker.week if horizon is None else horizon
    span = check_amount("horizon", to_time(span, data, "horizon", ahead=True), positive=True)
    ahead = np.append(paths.times[paths.times < span], span)
    names = "" if priority is None else f" ({', '.join(map(str, np.ravel(priority)))})"
    ax = prepare(ax, time_label(data), literal(f"Open bugs{names}"))
    past = np.linspace(0, data.end, _POINTS)
    ax.plot(past, paths.tracker.open_before(past, chosen), color=INK, label="Observed")
    ax.axvline(data.end, color=GREY, linewidth=0.8, linestyle=":")
    median = bands(ax, data.end + ahead, paths.open_at(ahead, chosen))
    label = "Forecast" + " under the plan" * bool(paths.assumptions)
    ax.plot(data.end + ahead, median, color=BLUE, label=f"{label} (50 and {band_name()})")
    todays = np.median(paths.open_at(ahead, chosen, new_too=False), axis=1)
    ax.plot(data.end + ahead, todays, color=ORANGE, linestyle="--", label="Of those, open today")
    ax.set(xlim=(0, data.end + span), ylim=(0, None))
    legend(ax)
    show_dates(ax, data)
    return ax
