"""Plots of a fit's or a comparison's answers. Bands hold 50 % and 90 %."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType

from bayes_srgm._core.arrays import Array
from bayes_srgm.decisions.risk import check_amount
from bayes_srgm.plots.style import (
    BLUE,
    GREY,
    INK,
    Layer,
    band_limits,
    band_name,
    fan,
    legend,
    prepare,
    require,
    time_label,
)
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.records.base import When, to_time
from bayes_srgm.records.coverage import coverage_of
from bayes_srgm.records.failures import FailureCounts, Record, running_total
from bayes_srgm.results.point import Estimate, title_of

_POINTS = 41
_MOST_BARS = 60
_HEADROOM = 1.25  # for a legend above the data


def _check_source(source: object) -> None:
    require(source, Forecaster, "a fit, a comparison or an assumed model")


def _ahead(source: Forecaster, horizon: When | None) -> Array:
    _check_source(source)
    if horizon is None:
        horizon = (
            source.data.end / 2 if source.data else 4 * predictive_of(source).future().time_scale
        )
    horizon = to_time(horizon, source.data, "horizon", ahead=True)
    return np.linspace(0, check_amount("horizon", horizon, positive=True), _POINTS)


def _rows(draws: xr.DataArray) -> Array:
    return draws.values.reshape(-1, draws.sizes["time"]).T


def cumulative(
    source: Forecaster | Estimate,
    horizon: When | None = None,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: ColorType | None = None,
    bands: bool = True,
) -> Axes:
    """Plot the failures so far, the fitted trend through them, and the forecast.

    Parameters
    ----------
    source : Fit, Comparison, Assumed or Estimate
        What to draw.
    horizon : float or date, optional
        How far beyond the record to forecast, which may be 0. By default, half the record's length,
        or 0 for an estimate.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Several sources can share axes, and their record is drawn once.
    label : str, optional
        The source's name in the legend. Sources that share axes get their model's by default.
    color : color, optional
        Its colour. By default each source gets the next one.
    bands : bool
        Whether to shade the forecast's 50 % and 90 % intervals. Many sources are clearer without
        them.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    past, ahead = _times(source, horizon)
    data = source.data
    ax = prepare(ax, time_label(data), "Failures so far")
    layer = Layer(ax, _name(source), label, color, bands)
    now, seen = (data.end, data.n_failures) if data else (0.0, 0)
    if data and layer.is_first_of(data):
        times, totals = running_total(data)
        style = "default" if isinstance(data, FailureCounts) else "steps-post"
        ax.plot([0, *times, now], [0, *totals, seen], color=INK, drawstyle=style, label="Observed")
        _shade_unobserved(ax, data)
    if data and ahead.any():
        ax.axvline(now, color=GREY, linewidth=0.8, linestyle=":")
    if isinstance(source, Estimate):
        times = np.union1d(past, now + ahead)
        layer.estimate(times, source.fitted(times))
    else:
        if data:
            layer.fitted(past, _rows(source.fitted(past)))
        if ahead.any():
            paths = seen + _rows(source.future_failures(ahead))
            layer.forecast(now + ahead, paths, "Forecast")
    layer.finish(data, now + ahead[-1], 1.05, "lower right")
    return ax


def intensity(
    source: Forecaster | Estimate,
    horizon: When | None = None,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: ColorType | None = None,
    bands: bool = True,
) -> Axes:
    """Plot the observed rate of failures, the fitted rate, and the rate expected from now on.

    Parameters
    ----------
    source : Fit, Comparison, Assumed or Estimate
        What to draw.
    horizon : float or date, optional
        How far beyond the record to forecast, which may be 0. By default, half the record's length,
        or 0 for an estimate.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Several sources can share axes, and their record is drawn once.
    label : str, optional
        The source's name in the legend. Sources that share axes get their model's by default.
    color : color, optional
        Its colour. By default each source gets the next one.
    bands : bool
        Whether to shade the forecast's 50 % and 90 % intervals. Many sources are clearer without
        them.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    past, ahead = _times(source, horizon)
    data = source.data
    unit = data.about.unit if data else ""
    ax = prepare(ax, time_label(data), f"Failures per {unit or 'unit of time'}")
    layer, now = Layer(ax, _name(source), label, color, bands), data.end if data else 0.0
    if data and layer.is_first_of(data):
        bins = _coarse(data)
        edges = np.append(0.0, bins.ends)
        ax.stairs(
            _for_one(data, edges, bins.counts / bins.widths),
            edges,
            color=GREY,
            alpha=0.5,
            fill=True,
            label="Observed",
        )
        _shade_unobserved(ax, data)
    if data and ahead.any():
        ax.axvline(now, color=GREY, linewidth=0.8, linestyle=":")
    if isinstance(source, Estimate):
        times = np.union1d(past, now + ahead)
        layer.estimate(*_slopes(data, times, source.fitted(times)))
    else:
        if data:
            layer.fitted(*_slopes(data, past, _rows(source.fitted(past))))
        if ahead.any():
            times = ahead if data else ahead[1:]  # the rate at time 0 may be infinite
            layer.forecast(now + times, _rows(source.intensity(times)), "Expected")
    layer.finish(data, now + ahead[-1], _HEADROOM, "upper right")
    return ax


def _shade_unobserved(ax: Axes, data: Record) -> None:
    for i, span in enumerate(data.unobserved):
        label = None if i else "Not observed"
        ax.axvspan(*span, facecolor="none", edgecolor=GREY, hatch="//", linewidth=0, label=label)


def _for_one(data: Record, edges: Array, rates: Array) -> Array:
    """Return the rates of one copy, as forecasts are, and none where nobody counted."""
    clock = data.copies.running() if data.copies else coverage_of(data)
    systems = np.diff(clock.effort_by(edges)) / np.diff(edges)
    return (rates.T / np.where(systems > 1e-9, systems, np.nan)).T


def _name(source: Forecaster | Estimate) -> str:
    if isinstance(source, Estimate):
        return title_of(source)
    names = {component.process.name for component in predictive_of(source).components}
    return names.pop() if len(names) == 1 else "Average of the models"


def _times(source: Forecaster | Estimate, horizon: When | None) -> tuple[Array, Array]:
    """Return times through the record, and times ahead of it."""
    if not isinstance(source, Estimate):
        require(source, Forecaster, "a fit, a comparison, an assumed model or an estimate")
    past = np.linspace(0, source.data.end if source.data else 0, 2 * _POINTS)
    if isinstance(source, Estimate):
        return past, np.linspace(0, check_amount("horizon", horizon or 0), _POINTS)
    return past, np.zeros(1) if source.data and horizon == 0 else _ahead(source, horizon)


def _slopes(data: Record, times: Array, totals: Array) -> tuple[Array, Array]:
    rates = (np.diff(totals, axis=0).T / np.diff(times)).T
    return (times[:-1] + times[1:]) / 2, _for_one(data, times, rates)


def _coarse(data: Record) -> FailureCounts:
    bars = np.clip(data.n_failures // 3, 3, 25)
    if not isinstance(data, FailureCounts):
        return data.bin(data.end / bars)
    if data.exact is not None:  # the gap between two exact times is too short to show a rate
        marks = data.end * (np.arange(1, bars + 1) / bars)
        return data.bin(ends=np.unique(data.ends[data.ends.searchsorted(marks)]))
    every = -(-data.ends.size // _MOST_BARS)
    return data.bin(ends=data.ends[::-every][::-1])


def reliability(
    source: Forecaster,
    horizon: When | None = None,
    ax: Axes | None = None,
    *,
    standardized: bool = False,
) -> Axes:
    """Plot the probability of no failure from now until each later time.

    Parameters
    ----------
    source : Fit, Comparison or Assumed
        The model or models to forecast with.
    horizon : float or date, optional
        How far ahead to draw. By default, a few times the typical wait for the next failure.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    standardized : bool
        Whether to assume that at least one fault is left, as in `Fit.reliability`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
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
    """Plot the distribution of the number of faults left. A long tail is cut short.

    Parameters
    ----------
    source : Fit, Comparison or Assumed
        The model or models to forecast with.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    _check_source(source)
    return faults_left(source.remaining_faults().values.ravel(), ax)


def faults_left(draws: Array, ax: Axes | None) -> Axes:
    low, high = band_limits()
    levels = [min(0.002, low), low, 0.5, high, max(0.998, high)]
    first, lower, median, upper, last = np.quantile(draws, levels, method="inverted_cdf")
    last = min(last, upper + (upper - lower) // 3 + 1)
    width = (last - first) // _MOST_BARS + 1
    edges = np.arange(first, max(last, first + 3) + width + 1, width) - 0.5
    shares = np.histogram(draws, edges)[0] / draws.size
    ax = prepare(
        ax, "Faults not yet found", "Probability" + (f" (bars of {width:,})" if width > 1 else "")
    )
    ax.axvspan(
        lower - 0.5,
        upper + 0.5,
        color=BLUE,
        alpha=0.1,
        linewidth=0,
        label=f"{band_name()}: {lower:,} to {upper:,}",
    )
    ax.stairs(shares, edges, color=BLUE, alpha=0.7, fill=True)
    ax.axvline(median, color=INK, linewidth=1, label=f"Median {median:,}")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.set_ylim(0, _HEADROOM * shares.max())
    legend(ax, "upper right")
    return ax
