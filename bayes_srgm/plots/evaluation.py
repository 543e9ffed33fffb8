"""Plots of comparisons, backtests and checks."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy import special

from bayes_srgm.checks.base import LEVEL, Check
from bayes_srgm.checks.priors import SENSITIVE
from bayes_srgm.checks.trend import CRITICAL_FACTOR
from bayes_srgm.evaluation.backtesting import AVERAGE
from bayes_srgm.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    legend,
    literal,
    prepare,
    require,
    show_dates,
    time_label,
)
from bayes_srgm.results.comparison import Comparison


def comparison(study: Comparison, ax: Axes | None = None) -> Axes:
    """Plot each model's weight in the answers, beside the weight that LOO stacking gives it.

    Parameters
    ----------
    study : Comparison
        The result of `compare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    table = require(study, Comparison, "a comparison").table
    rows = np.arange(len(table))
    ax = prepare(ax, "Weight", "")
    ax.barh(rows - 0.18, table["weight"], 0.36, color=BLUE, label="Weight in the answers")
    ax.barh(rows + 0.18, table["stacking_weight"], 0.36, color=GREY, label="LOO stacking")
    ax.set_yticks(rows, [literal(name) for name in table.index], size="small")
    ax.set_ylim(len(table) + 0.4, -0.6)
    legend(ax, "lower right")
    return ax


def _scored(results: pd.DataFrame, model: str) -> pd.DataFrame:
    require(results, pd.DataFrame, "the table that backtest returns")
    rows = results[(results["model"] == model) & results["error"].isna()]
    if rows.empty:
        raise ValueError(f"The backtest has no forecasts by {model!r}. See its model column.")
    return rows


def backtest(results: pd.DataFrame, model: str = AVERAGE, ax: Axes | None = None) -> Axes:
    """Plot each of a backtest's forecasts, with its 90 % interval, against the real outcome.

    Parameters
    ----------
    results : pandas.DataFrame
        The table that `bayes_srgm.backtest` returns.
    model : str
        The model whose forecasts to draw. By default, the weighted average of the models.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    rows = _scored(results, model)
    places, several = np.arange(len(rows)), rows["series"].nunique() > 1
    ax = prepare(ax, "Share of the record used", "Failures in the rest")
    lower, median, upper, actual = (
        rows[k].to_numpy(float) for k in ("lower", "median", "upper", "actual")
    )
    ax.errorbar(
        places,
        median,
        np.array([median - lower, upper - median]),
        fmt="o",
        color=BLUE,
        capsize=4,
        label="Forecast, 90 %",
    )
    ax.scatter(places, actual, marker="x", color=ORANGE, zorder=3, label="What came")
    labels = [
        f"{literal(row.series) if several else ''} {100 * row.cut:g} %".strip()
        for row in rows.itertuples()
    ]
    ax.set_xticks(places, labels, rotation=90 if several else 0)
    highest = max(upper.max(), actual.max(), 1)
    ax.set(xlim=(-0.5, len(rows) - 0.5), ylim=(-0.03 * highest, 1.25 * highest))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    legend(ax, "upper right")
    return ax


def calibration(results: pd.DataFrame, model: str = AVERAGE, ax: Axes | None = None) -> Axes:
    """Plot how often a backtest's outcomes fell below each quantile of the forecast.

    If the intervals hold as often as they claim, the line follows the diagonal. Call again on the
    same axes to add a model.

    Parameters
    ----------
    results : pandas.DataFrame
        The table that `bayes_srgm.backtest` returns.
    model : str
        The model whose forecasts to draw. By default, the weighted average of the models.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    pits = np.sort(_scored(results, model)["pit"])
    ax = prepare(ax, "Forecast quantile", "Share of outcomes below it")
    if not ax.lines:
        _diagonal(ax, pits.size)
    ax.step(
        [0, *pits, 1],
        [*np.arange(pits.size + 1) / pits.size, 1],
        where="post",
        label=f" {literal(model)}",  # a legend would skip a name that begins with "_"
    )
    legend(ax, "upper left")
    return ax


def _diagonal(ax: Axes, size: int) -> None:
    """Draw the uniform distribution function, with the band that a sample this large stays in."""
    reach, ends = special.smirnovi(size, LEVEL / 2), np.array([0.0, 1.0])
    ax.fill_between(ends, ends - reach, ends + reach, color=GREY, alpha=0.15, linewidth=0)
    ax.plot(ends, ends, color=GREY, linewidth=0.8)
    ax.set(xlim=(0, 1), ylim=(0, 1))


def check(result: Check, ax: Axes | None = None) -> Axes:
    """Plot the figures behind a check's verdict.

    Parameters
    ----------
    result : Check
        The result of any check in ``bayes_srgm.checks``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    x_label, y_label, draw = _CHECKS[require(result, Check, "the result of a check").name]
    ax = prepare(ax, time_label(result.data, x_label), y_label)
    if result.passed is None:
        ax.text(0.5, 0.5, result.verdict, ha="center", size="small", transform=ax.transAxes)
    else:
        draw(ax, result.table)
        show_dates(ax, result.data)
    return ax


def _laplace(ax: Axes, table: pd.DataFrame) -> None:
    ax.axhspan(
        -CRITICAL_FACTOR,
        CRITICAL_FACTOR,
        color=GREY,
        alpha=0.2,
        linewidth=0,
        label="No clear trend\n(below it, failures are slowing)",
    )
    ax.plot(table["time"], table["factor"], color=BLUE)
    legend(ax)


def _running_mean(ax: Axes, table: pd.DataFrame) -> None:
    ax.plot(table["time"], table["mean"], color=BLUE)
    ax.set_ylim(0, None)


def _residuals(ax: Axes, table: pd.DataFrame) -> None:
    ax.fill_between(
        table["expected"], table["lower"], table["upper"], color=BLUE, alpha=0.2, linewidth=0
    )
    ax.plot(table["expected"], table["median"], color=BLUE, marker="." if len(table) < 300 else "")
    ax.axline((0, 0), slope=1, color=GREY, linewidth=0.8)


def _closings(ax: Axes, table: pd.DataFrame) -> None:
    for name, own in table.groupby("priority", sort=False):
        ax.plot(own["expected"], own["observed"], "o", markersize=4, label=literal(str(name)))
    limits = [0, 1.3 * table[["expected", "observed"]].to_numpy().max()]
    ax.plot(limits, limits, color=GREY, linewidth=0.8)
    ax.set(xscale="symlog", yscale="symlog", xlim=(-0.1, limits[1]), ylim=(-0.1, limits[1]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:,g}")
    legend(ax, "upper left")


def _u_plot(ax: Axes, table: pd.DataFrame) -> None:
    _diagonal(ax, len(table))
    ax.step([0, *table["u"], 1], [0, *table["share"], 1], where="post", color=BLUE)


def _y_plot(ax: Axes, table: pd.DataFrame) -> None:
    _u_plot(ax, table.rename(columns={"y": "u"}))


def _discrepancies(ax: Axes, table: pd.DataFrame) -> None:
    edges = np.histogram_bin_edges(table.to_numpy(), 30)
    for name, colour in (("replicated", GREY), ("observed", BLUE)):
        shares = np.histogram(table[name], edges)[0] / len(table)
        ax.stairs(shares, edges, color=colour, alpha=0.55, fill=True, label=name.capitalize())
    ax.set_ylim(0, 1.3 * ax.dataLim.ymax)  # with room for the legend
    legend(ax, "upper right")


def _sensitivity(ax: Axes, table: pd.DataFrame) -> None:
    rows = np.arange(len(table))
    bars = ("share", -0.18, BLUE, "Share of precision"), ("pull", 0.18, GREY, "Size of the pull")
    for name, offset, color, label in bars:
        ax.barh(rows + offset, table[name].abs(), 0.36, color=color, label=label)
        ax.axvline(SENSITIVE[name], color=color, linewidth=1, linestyle="--")
    ax.set_yticks(rows, [literal(name) for name in table.index], size="small")
    ax.set(xlim=(0, 1.1 * max(table.abs().max(axis=None), 1.5)), ylim=(len(table) - 0.4, -0.6))
    legend(ax, "upper right")


def _prior_records(ax: Axes, table: pd.DataFrame) -> None:
    time = table["time"]
    ax.fill_between(time, table["lower"], table["upper"], color=BLUE, alpha=0.15, linewidth=0)
    ax.fill_between(time, table["low"], table["high"], color=BLUE, alpha=0.22, linewidth=0)
    ax.plot(time, table["median"], color=BLUE, label="From the priors, 50 % and 90 %")
    ax.plot(time, table["observed"], color=INK, label="Observed")
    # Wide priors span several powers of ten, and the scale must still reach 0.
    formatter = ax.yaxis.get_major_formatter()
    ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    ax.yaxis.set_major_formatter(formatter)
    ax.set(xlim=(0, time.iloc[-1]), ylim=(0, 3 * table[["upper", "observed"]].max(axis=None)))
    legend(ax, "lower right")


_CHECKS: dict[str, tuple[str, str, Callable[[Axes, pd.DataFrame], None]]] = {
    "laplace": ("Time", "Laplace factor", _laplace),
    "running_mean": ("Time", "Mean time between failures", _running_mean),
    "residuals": ("Exponential quantile", "Rescaled residual", _residuals),
    "closing_times": ("Closings expected at an age and priority", "Closings seen", _closings),
    "u_plot": ("u", "Share of predictions below", _u_plot),
    "y_plot": ("y", "Share of predictions so far", _y_plot),
    "dispersion": ("Mean square of the scores", "Share of draws", _discrepancies),
    "autocorrelation": ("Autocorrelation of the scores", "Share of draws", _discrepancies),
    "prior_predictive": ("Time", "Failures so far", _prior_records),
    "prior_sensitivity": (
        "Influence of the priors (large beyond its dashed line)",
        "",
        _sensitivity,
    ),
}
