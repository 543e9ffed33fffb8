"""Plots of a fit's or a comparison's answers. Bands hold 50 % and 90 %."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator

from bayes_srgm.arrays import Array
from bayes_srgm.decisions.costs import check_amount
from bayes_srgm.prediction.forecaster import Forecaster, outlook_of
from bayes_srgm.records.failures import FailureCounts, Record, running_total
from bayes_srgm.reporting.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    fan,
    legend,
    prepare,
    require,
    show_dates,
    time_label,
)
from bayes_srgm.results.comparison import Comparison
from bayes_srgm.results.fit import Fit, posterior_of

_POINTS = 41
_MOST_BARS = 60
_HEADROOM = 1.25  # for a legend above the data


def _check_source(source: object) -> None:
    require(source, Forecaster, "a fit, a comparison or an assumed model")


def _ahead(source: Forecaster, horizon: float | None) -> Array:
    _check_source(source)
    if horizon is None:
        horizon = source.data.end / 2 if source.data else 4 * outlook_of(source).future().time_scale
    return np.linspace(0, check_amount("horizon", horizon, positive=True), _POINTS)


def _rows(draws: xr.DataArray) -> Array:
    return draws.values.reshape(-1, draws.sizes["time"]).T


def cumulative(source: Forecaster, horizon: float | None = None, ax: Axes | None = None) -> Axes:
    """Plot the failures so far and the forecast fan, by default for half as long again."""
    ahead, data = _ahead(source, horizon), source.data
    ax = prepare(ax, time_label(data), "Failures so far")
    now, seen = (data.end, data.n_failures) if data else (0.0, 0)
    if data:
        times, totals = running_total(data)
        style = "default" if isinstance(data, FailureCounts) else "steps-post"
        ax.plot([0, *times, now], [0, *totals, seen], color=INK, drawstyle=style, label="Observed")
        ax.axvline(now, color=GREY, linewidth=0.8, linestyle=":")
    fan(ax, now + ahead, seen + _rows(source.future_failures(ahead)), "Forecast, 50 % and 90 %")
    ax.set(xlim=(0, now + ahead[-1]), ylim=(0, None))
    legend(ax, "lower right")
    show_dates(ax, data)
    return ax


def intensity(source: Forecaster, horizon: float | None = None, ax: Axes | None = None) -> Axes:
    """Plot the observed rate of failures, and the rate expected from now on."""
    ahead, data = _ahead(source, horizon), source.data
    unit = data.about.unit if data else ""
    ax = prepare(ax, time_label(data), f"Failures per {unit or 'unit of time'}")
    now = data.end if data else 0.0
    if data:
        bins = _coarse(data)
        edges = np.append(0.0, bins.ends)
        ax.stairs(
            bins.counts / bins.widths, edges, color=GREY, alpha=0.5, fill=True, label="Observed"
        )
        ax.axvline(now, color=GREY, linewidth=0.8, linestyle=":")
    else:
        ahead = ahead[1:]  # the rate at time 0 may be infinite
    fan(ax, now + ahead, _rows(source.intensity(ahead)), "Expected, 50 % and 90 %")
    ax.set(xlim=(0, now + ahead[-1]), ylim=(0, _HEADROOM * ax.dataLim.ymax or 1))
    legend(ax, "upper right")
    show_dates(ax, data)
    return ax


def _coarse(data: Record) -> FailureCounts:
    if not isinstance(data, FailureCounts):
        return data.bin(data.end / np.clip(data.n_failures // 3, 3, 25))
    every = -(-data.ends.size // _MOST_BARS)
    return data.bin(ends=data.ends[::-every][::-1])


def reliability(
    source: Forecaster,
    horizon: float | None = None,
    ax: Axes | None = None,
    *,
    standardized: bool = False,
) -> Axes:
    """Plot the probability of no failure against the length of the mission."""
    _check_source(source)
    if horizon is None:  # a few times the typical wait, or else the window is all zero or all one
        waits = source.time_to_next_failure().values
        horizon = (
            float(np.quantile(waits[np.isfinite(waits)], 0.9)) if np.isfinite(waits).any() else None
        )
    ahead = _ahead(source, horizon)
    ax = prepare(ax, time_label(source.data, "Mission from now"), "Probability of no failure")
    draws = _rows(source.reliability(ahead, standardized))
    fan(ax, ahead, draws, "Mean, 50 % and 90 %", mean=True)
    ax.set(xlim=(0, ahead[-1]), ylim=(0, 1.02))
    legend(ax)
    return ax


def remaining_faults(source: Forecaster, ax: Axes | None = None) -> Axes:
    """Plot the distribution of the number of faults left. A long tail is cut short."""
    _check_source(source)
    draws = source.remaining_faults().values.ravel()
    levels = [0.002, 0.05, 0.5, 0.95, 0.998]
    first, lower, median, upper, last = np.quantile(draws, levels, method="inverted_cdf")
    last = min(last, upper + (upper - lower) // 3 + 1)
    width = (last - first) // _MOST_BARS + 1
    edges = np.arange(first, max(last, first + 3) + width + 1, width) - 0.5
    shares = np.histogram(draws, edges)[0] / draws.size
    ax = prepare(ax, "Faults left", "Probability" + (f" (bars of {width:,})" if width > 1 else ""))
    ax.axvspan(
        lower - 0.5,
        upper + 0.5,
        color=BLUE,
        alpha=0.1,
        linewidth=0,
        label=f"90 %: {lower:,} to {upper:,}",
    )
    ax.stairs(shares, edges, color=BLUE, alpha=0.7, fill=True)
    ax.axvline(median, color=INK, linewidth=1, label=f"Median {median:,}")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.set_ylim(0, _HEADROOM * shares.max())
    legend(ax, "upper right")
    return ax


def shape_plane(source: Fit | Comparison | None = None, ax: Axes | None = None) -> Axes:
    """Plot the unified curve's γ-λ plane with the named models, and a fit's posterior on it.

    For a comparison, that is the weightiest of its fits of the unified curve.
    """
    fit = None if source is None else _unified_fit(source)
    shapes = fit.shape_probabilities() if fit else {}
    ax = prepare(ax, "γ", "λ")
    left, right, bottom, top = -6.0, 4.0, 0.001, 100.0
    if fit:
        draws = posterior_of(fit).thinned(1500)
        ax.scatter(
            draws["gamma"], draws["lam"], s=5, color=BLUE, alpha=0.3, linewidths=0, rasterized=True
        )
        left, top = min(left, draws["gamma"].min()), max(top, np.quantile(draws["lam"], 0.99))
    edge = np.geomspace(1 / top, right, 200)
    ax.fill_between(edge, 1 / edge, top, color=GREY, alpha=0.25, linewidth=0)
    ax.plot([left, 1], [1, 1], color=GREY, linewidth=0.8, linestyle="--")
    for gamma, name in ((-1, "inflection S"), (0, "Gompertz"), (1, "exponential")):
        ax.plot([gamma, gamma], [bottom, 1 if gamma == 1 else top], color=ORANGE, linewidth=1)
        ax.text(
            gamma - 0.05,
            bottom * 1.15,
            name,
            color=ORANGE,
            rotation=90,
            ha="right",
            va="bottom",
            size="small",
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )
    places = {"S-shaped": (0.02, 0.98), "concave": (0.02, 0.02), "hyperexponential": (0.99, 0.02)}
    for shape, (x, y) in places.items():
        text = shape.replace("hyper", "hyper-\n")
        text += f"\n{100 * shapes[shape]:.0f} %" if shapes else ""
        side, level = "left" if x < 0.5 else "right", "bottom" if y < 0.5 else "top"
        ax.text(x, y, text, transform=ax.transAxes, ha=side, va=level, size="small")
    ax.text(0.98, 0.93, "γλ > 1: no curve", transform=ax.transAxes, ha="right", size="small")
    formatter = ax.yaxis.get_major_formatter()
    ax.set(yscale="log", xlim=(left, right), ylim=(bottom, top))
    ax.yaxis.set(major_locator=LogLocator(), major_formatter=formatter)
    return ax


def _unified_fit(source: Fit | Comparison) -> Fit:
    if not isinstance(source, Comparison):
        return require(source, Fit, "a fit or a comparison")
    for name in source.weights.sort_values(ascending=False).index:
        if source.fits[name].name.endswith("/unified"):
            return source.fits[name]
    raise ValueError("No model here has the unified curve. Compare with 'nhpp/unified' among them.")
