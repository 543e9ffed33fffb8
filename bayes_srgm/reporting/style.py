"""What all the plots share."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, date2num, num2date
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bayes_srgm.arrays import Array
from bayes_srgm.records.failures import About, Record

BLUE, ORANGE, INK, GREY = "#1f6fb2", "#d9730d", "#222222", "#8a8f98"
_MOST_DATES = 5


def prepare(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    """Return labelled axes; new ones if none are given."""
    if ax is None:
        from matplotlib import pyplot  # the report draws without it, and so without a display

        ax = pyplot.subplots(figsize=(6.4, 3.8), layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel=literal(x_label), ylabel=literal(y_label))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(partial(_short, axis)))
    return ax


def _short(axis: Axis, value: float, _position: int) -> str:
    long_labels = np.abs(axis.get_view_interval()).max() >= 1e4
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if long_labels and abs(value) >= size:
            return f"{value / size:.6g}{suffix}"
    return f"{'−' if value < 0 else ''}{abs(value):.6g}"


def literal(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def time_label(data: Record | None, what: str = "Time") -> str:
    unit = (data.about if data else About()).unit
    return f"{what} ({unit}s)" if unit else what


def show_dates(ax: Axes, data: Record | None) -> None:
    """If the record has dates, label the time axis with them. Positions stay in its own unit."""
    calendar = data.about.calendar if data else None
    if calendar is None:
        return
    times = np.linspace(max(ax.get_xlim()[0], 0), ax.get_xlim()[1], 400)
    moments = [moment for time in times if (moment := calendar.date_at(time))]
    if len(moments) < times.size:
        return
    locator = AutoDateLocator(minticks=3, maxticks=6)
    days = date2num(moments)
    ticks = [
        tick for tick in locator.tick_values(moments[0], moments[-1]) if days[0] <= tick <= days[-1]
    ]
    if len(ticks) < 2:
        return
    step = ticks[1] - ticks[0]
    style = "%Y" if step > 360 else "%b %Y" if step > 27 else "%d %b" if step > 0.9 else "%H:%M"
    zone = moments[0].tzinfo
    labels = [num2date(tick, zone).strftime(style) for tick in ticks]
    every = -(-len(ticks) // _MOST_DATES)
    ax.set_xticks(np.interp(ticks, days, times)[::every], labels[::every])
    ax.set_xlabel(f"Date, from {moments[0].date().isoformat()}")


def bands(ax: Axes, x: Array, draws: Array, colour: str = BLUE) -> Array:
    """Shade 50 % and 90 % of draws that have a row for each x, and return their median."""
    lower, low, median, high, upper = np.quantile(draws, [0.05, 0.25, 0.5, 0.75, 0.95], axis=1)
    ax.fill_between(x, lower, upper, color=colour, alpha=0.15, linewidth=0)
    ax.fill_between(x, low, high, color=colour, alpha=0.22, linewidth=0)
    return median


def fan(ax: Axes, x: Array, draws: Array, label: str, mean: bool = False) -> None:
    median = bands(ax, x, draws)
    ax.plot(x, draws.mean(axis=1) if mean else median, color=BLUE, label=label)


def legend(ax: Axes, where: Any = "best") -> None:
    ax.legend(edgecolor="none", framealpha=0.85, fontsize="small", loc=where)


def require[T](source: object, kind: type[T], wanted: str) -> T:
    if not isinstance(source, kind):
        raise TypeError(f"This plot takes {wanted}, not {type(source).__name__}.")
    return source
