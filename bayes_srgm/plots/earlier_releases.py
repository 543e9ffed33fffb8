"""The present release and its forecast, in front of the earlier ones."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from bayes_srgm._core.arrays import Array
from bayes_srgm.plots.style import (
    GREY,
    INK,
    ORANGE,
    band_name,
    fan,
    legend,
    literal,
    prepare,
    require,
    time_label,
)
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.records.failures import Record, running_total
from bayes_srgm.records.releases import time_factor
from bayes_srgm.results.comparison import Comparison, ensemble_of

_POINTS, _LONGEST_NAME = 41, 24
_SHOWN = 0.99  # of each release's failures; a long quiet end would squeeze the rest

type Place = tuple[float, float, str, bool]  # a point, a text's alignment, and whether it is above


def history(study: Comparison, ax: Axes | None = None) -> Axes:
    """Plot a comparison's earlier releases, and its forecast with and without them.

    Every release runs from its own start. One whose unit of time cannot be converted to this
    record's is left out.

    Parameters
    ----------
    study : Comparison
        The result of `compare` with ``history``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return releases_behind(study, require(study, Comparison, "a comparison"), ax)


def releases_behind(source: Forecaster, study: Comparison, ax: Axes | None = None) -> Axes:
    """``source`` is the study, or the study under a plan."""
    data, earlier = study.data, ensemble_of(study).history
    if earlier is None:
        raise ValueError("This comparison has no earlier releases. Use compare(data, history=...).")
    ax = prepare(ax, time_label(data, "Time from each start"), "Failures so far")
    curves = {
        name: _curve(record, factor)
        for name, record in earlier.records.items()
        if (factor := time_factor(record, data))
    }
    nearly_done = [
        np.interp(_SHOWN * totals[-1], totals, times) for times, totals in curves.values()
    ]
    until = float(max([1.5 * data.end, *nearly_done]))
    lines: dict[str, Line2D] = {}
    for name, (times, totals) in curves.items():
        label = None if lines else "Earlier releases"
        (lines[name],) = ax.plot(times, totals, color=GREY, linewidth=0.9, label=label)
    ax.plot(*_curve(data), color=INK, label="This release")

    ahead = np.linspace(0, until - data.end, _POINTS)
    alone = Forecaster(
        replace(predictive_of(study.without_history()), plan=predictive_of(source).plan)
    )
    informed, before = (
        data.n_failures + one.future_failures(ahead).values.reshape(-1, _POINTS).T
        for one in (source, alone)
    )
    fan(ax, data.end + ahead, informed, f"Forecast, 50 % and {band_name()}")
    ax.plot(data.end + ahead, np.median(before, 1), "--", color=ORANGE, label="Without them")
    ax.set(xlim=(0, until), ylim=(0, 1.3 * ax.dataLim.ymax))  # with room for the legend
    _name(ax, lines)
    legend(ax, "upper left")
    return ax


def _curve(data: Record, factor: float = 1.0) -> tuple[Array, Array]:
    times, totals = running_total(data)
    return factor * np.r_[0, times, data.end], np.r_[0, totals, data.n_failures]


def _name(ax: Axes, lines: dict[str, Line2D]) -> None:
    """Name each line as near its end as there is room, clear of all else if it can be."""
    taken: list[Bbox] = []
    for name, line in zip(_short_names(list(lines)), lines.values(), strict=True):
        paths = [other.get_path() for other in ax.lines if other is not line]
        paths += [path for band in ax.collections for path in band.get_paths()]
        others = [ax.transData.transform_path(path) for path in paths]
        text = ax.annotate(literal(name), (0, 0), (0, 0), textcoords="offset points")
        text.set(color=GREY, fontsize="small", in_layout=False)
        crossings = {}
        for place in _places(line, ax.get_xlim()[1]):
            box = _move(text, place)
            if not box.count_overlaps(taken):
                crossings[place] = sum(path.intersects_bbox(box, filled=False) for path in others)
                if not crossings[place]:
                    break
        if crossings:
            taken.append(_move(text, min(crossings, key=crossings.__getitem__)))
        else:
            text.remove()


def _places(line: Line2D, until: float) -> Iterator[Place]:
    """Yield places above and below the line, from its end backwards."""
    times, totals = np.transpose(line.get_xydata())
    for time in min(times[-1], until) * np.linspace(1, 0.4, 7):
        total = float(np.interp(time, times, totals))
        side = "right" if time > until / 4 else "left"
        yield time, total, side, True
        yield time, total, side if time > 3 * until / 4 else "left", False


def _move(text: Annotation, place: Place) -> Bbox:
    time, total, side, above = place
    text.xy, text.xyann = (time, total), (0, 2 if above else -3)
    text.set(ha=side, va="bottom" if above else "top")
    return text.get_window_extent().padded(1)


def _short_names(names: list[str]) -> list[str]:
    """A group's name ends in its own value, as in "bugs.csv, Version: 4.1", and that will do."""
    own = [name.rpartition(": ")[2] or name for name in names]
    return [
        name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"
        for name in (own if len(set(own)) == len(own) else names)
    ]
