"""What all the plots share: colours, labels, and one source's lines on axes that others share."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import (
    DateLocator,
    DayLocator,
    HourLocator,
    MonthLocator,
    WeekdayLocator,
    YearLocator,
    date2num,
    num2date,
)
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.typing import ColorType

from bayes_srgm._core.arrays import Array
from bayes_srgm.records.failures import About, Record, running_total

BLUE, ORANGE, INK, GREY = "#1f6fb2", "#d9730d", "#222222", "#8a8f98"
_INCHES_FOR_DATE = 0.62  # "28 May" and a gap
_INCHES_FOR_MONTH = 0.4  # "May" or "2027", and a gap
_band_level = ContextVar("band_level", default=0.9)

_COLOURS = (BLUE, ORANGE, "#2a9d5c", "#c23b55", "#7d54b3", "#8c613c", "#d770b4", "#17a9bd")
_DASHES = ("-", "-.", (0, (1, 1)))
# A lone source's lines are labelled by role, such as "Forecast". They take its name, kept here
# with the role, once another source joins them.
_BY_ROLE: WeakKeyDictionary[Artist, tuple[str, str]] = WeakKeyDictionary()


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
    moments = [at.replace(tzinfo=UTC) for time in times if (at := calendar.date_at(time))]
    if len(moments) < times.size:
        return
    inches, ways = ax.get_window_extent().width / ax.figure.dpi, []
    for locator, style in _date_steps(moments[0], moments[-1], 2.5 * inches / _INCHES_FOR_DATE):
        gap = (_INCHES_FOR_MONTH if style == "%b" else _INCHES_FOR_DATE) / inches * np.ptp(times)
        ways.append((*_spaced_dates(locator, moments, times, gap), style))
    usable = [way for way in ways if len(way[0]) > 1]
    if not usable:
        return
    # The finest dates that all fit, if those are enough for a scale; or else the fewest dropped.
    ticks, _, style = max(usable, key=lambda way: (len(way[0]) > 2, way[1]))
    labels = [d.strftime("%Y" if (style, d.month) == ("%b", 1) else style) for d in ticks.values()]
    ax.set_xticks(list(ticks), labels)
    years = " to ".join(dict.fromkeys(str(moments[i].year) for i in (0, -1)))
    ax.set_xlabel(f"Date, from {moments[0].date()}" if style == "%H:%M" else f"Date ({years})")


def _spaced_dates(
    locator: Any, moments: list[datetime], times: Array, gap: float
) -> tuple[dict[float, datetime], float]:
    """Return those of the locator's dates that are ``gap`` apart, by time, and their share."""
    days, kept, last = date2num(moments), {}, -np.inf
    ticks = [t for t in locator.tick_values(moments[0], moments[-1]) if days[0] <= t <= days[-1]]
    # Weekends and holidays may take no room on the axis, so evenly spaced dates can fall together.
    for tick, time in zip(ticks, np.interp(ticks, days, times), strict=True):
        if time - last >= gap:
            kept[last := time] = num2date(tick, UTC)
    return kept, len(kept) / max(len(ticks), 1)


def _date_steps(first: datetime, last: datetime, most: float) -> Iterator[tuple[DateLocator, str]]:
    """Yield ways to place and write dates that give about ``most`` or fewer, the finest first."""
    days = (last - first) / timedelta(days=1)
    ways = [
        *[(n / 24, HourLocator(range(0, 24, n), tz=UTC), "%H:%M") for n in (1, 3, 6, 12)],
        *[(n, DayLocator(interval=n, tz=UTC), "%d %b") for n in (1, 2, 3)],
        *[(7 * n, WeekdayLocator(0, n, tz=UTC), "%d %b") for n in (1, 2)],
        *[(30 * n, MonthLocator(range(1, 13, n), tz=UTC), "%b") for n in (1, 2, 3, 4, 6)],
        *[(365 * n, YearLocator(n, tz=UTC), "%Y") for n in (1, 2, 5, 10, 20, 50, 200, 1000)],
    ]
    return ((locator, style) for step, locator, style in ways if 1 <= days / step <= most)


@contextmanager
def bands_at(level: float) -> Iterator[None]:
    """Make this thread's outer bands hold ``level``, so that a page's charts match its text."""
    token = _band_level.set(level)
    try:
        yield
    finally:
        _band_level.reset(token)


def band_limits() -> tuple[float, float]:
    """Return the quantiles between which the outer band lies."""
    tail = round((1 - _band_level.get()) / 2, 12)
    return tail, 1 - tail


def band_name() -> str:
    return f"{100 * _band_level.get():.10g} %"


def bands(ax: Axes, x: Array, draws: Array, colour: str = BLUE) -> Array:
    """Shade the two bands of draws that have a row for each x, and return their median."""
    lower, upper, low, median, high = np.quantile(draws, [*band_limits(), 0.25, 0.5, 0.75], axis=1)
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


def _name_the_lone_source(ax: Axes) -> None:
    for place, line in enumerate(line for line in ax.lines if line in _BY_ROLE):
        name, role = _BY_ROLE.pop(line)
        if line.get_label() == role:  # the user may have renamed it
            line.set_label("_" if place else name)


class Layer:
    """Each layer leaves an unseen mark on the axes, from which the next learns what is there."""

    def __init__(
        self, ax: Axes, name: str, label: str | None, colour: ColorType | None, bands: bool
    ) -> None:
        self._marks = [gid for a in ax.artists if (gid := a.get_gid() or "").startswith("layer")]
        lap, place = divmod(len(self._marks), len(_COLOURS))
        self._ax, self._bands = ax, bands
        self._colour = _COLOURS[place] if colour is None else colour
        self._dashes = _DASHES[lap % len(_DASHES) if colour is None else 0]
        # A legend would skip a name that begins with "_".
        self._name = re.sub("^_", " _", literal(name if label is None else str(label)))
        self._by_role, self._named = label is None and not self._marks, False
        _name_the_lone_source(ax)

    def is_first_of(self, data: Record) -> bool:
        """Return whether this record has yet to be drawn."""
        return not any(mark.startswith(_mark(data)) for mark in self._marks)

    def estimate(self, times: Array, values: Array) -> None:
        self._line(times, values, "Estimate", self._dashes)

    def fitted(self, times: Array, draws: Array) -> None:
        """No band: where the rate drifts, the trend's level is so loose as to hide the rest."""
        self._line(times, np.median(draws, axis=1), "Fitted trend", "--")

    def forecast(self, times: Array, draws: Array, what: str) -> None:
        if self._bands:
            median = bands(self._ax, times, draws, self._colour)  # type: ignore[arg-type]
        else:
            median = np.median(draws, axis=1)
        self._line(times, median, what + f", 50 % and {band_name()}" * self._bands, "-")

    def _line(self, times: Array, values: Array, what: str, style: object) -> None:
        label = what if self._by_role else None if self._named else self._name
        self._named = True
        (line,) = self._ax.plot(times, values, color=self._colour, linestyle=style, label=label)
        if self._by_role:
            _BY_ROLE[line] = self._name, what

    def finish(self, data: Record | None, until: float, headroom: float, where: str) -> None:
        """Make room for every layer so far, and name them."""
        ax = self._ax
        right = max(until, ax.dataLim.xmax) if self._marks else until
        ax.set(xlim=(0, right), ylim=(0, headroom * ax.dataLim.ymax or 1))
        mark = Artist()
        mark.set(gid=f"{_mark(data)}{len(self._marks)}", visible=False, in_layout=False)
        ax.add_artist(mark)
        legend(ax, where)
        show_dates(ax, data)


def _mark(data: Record | None) -> str:
    content = b"".join(values.tobytes() for values in running_total(data)) if data else b""
    return f"layer-{zlib.crc32(content)}-"
