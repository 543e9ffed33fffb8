"""The page's pictures."""

import base64
import io
import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.style
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_srgm._core.display import stated
from bayes_srgm._core.doubts import gathered_doubts
from bayes_srgm._core.threads import warning_filters_kept
from bayes_srgm.plots import costs, evaluation, forecasts, progress
from bayes_srgm.plots.earlier_releases import releases_behind
from bayes_srgm.plots.style import GREY, INK, bands_at
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.reporting.analysis import Analysis
from bayes_srgm.reporting.findings import Findings
from bayes_srgm.reporting.phrases import amount

type Plot = Callable[..., Any]

# Text stays text in the pictures, and the same report gives the same bytes.
_SVG: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "bayes-srgm",
    "font.size": 10,
    "timezone": "UTC",  # the default style leaves the user's in place
}
_DRAWING = threading.Lock()  # matplotlib has one set of settings for all threads
# In inches: the size, and the margins on the left and below.
_SMALL, _WIDE, _PHONE = (4.6, 3.0, 0.87, 0.5), (9.6, 4.0, 0.75, 0.5), (3.9, 3.3, 0.62, 0.5)


def draw(analysis: Analysis) -> dict[str, str]:
    """Return each picture as a data address, by name."""
    with (
        _DRAWING,
        matplotlib.style.context("default"),
        matplotlib.rc_context(_SVG),
        gathered_doubts(),  # the page states them already
        warning_filters_kept(),
        bands_at(analysis.findings["level"]),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text
        main = partial(forecasts.cumulative, analysis.source, _drawn_ahead(analysis))
        small = _forecasts(analysis) | _decisions(analysis) | _evidence(analysis)
        return {
            "cumulative": _picture(main, _WIDE),
            "cumulative_narrow": _picture(main, _PHONE),
            **{name: _picture(plot, _SMALL) for name, plot in small.items()},
        }


def _drawn_ahead(analysis: Analysis) -> float:
    findings = analysis.findings
    return max(findings["answers"]["horizon"], findings["data"]["end"] / 2)


def _forecasts(analysis: Analysis) -> dict[str, Plot]:
    source, findings, ship = analysis.source, analysis.findings, analysis.ship
    answers = findings["answers"]
    plots: dict[str, Plot] = {
        "intensity": partial(forecasts.intensity, source, _drawn_ahead(analysis)),
        "reliability": partial(
            _reliability, Forecaster(predictive_of(source).at_usual_pace()), 5 * answers["mission"]
        ),
    }
    if answers["remaining_faults"] and not answers["unbounded_weight"]:
        plots["remaining"] = partial(forecasts.remaining_faults, source)
    if ship.chance_now is not None and not ship.met and findings["ship"]["reach"]["chance"]:
        plots["ship"] = partial(progress.ship_date, source, ship.wait)
    if findings["history"]:
        plots["history"] = partial(releases_behind, source, analysis.study)
    if findings["bugs"]:
        plots["bugs"] = partial(progress.open_bugs, source)
    return plots


def _decisions(analysis: Analysis) -> dict[str, Plot]:
    decisions, findings = analysis.decisions, analysis.findings
    plots: dict[str, Plot] = {}

    def risk(cost: xr.DataArray, expected: float, figures: Findings) -> Plot:
        """Mark the text's own figures, rounded as it rounds them."""
        upper, sure = figures["upper"], stated((1 + findings["level"]) / 2)
        marks = [
            (expected, f"Expected {amount(expected)}", INK, "-"),
            (upper, f"{sure} up to {amount(upper)}", GREY, "--"),
        ]
        return partial(costs.exceedance, cost, marks)

    if (plan := decisions.plan) and findings["release"]["supported"]:
        plots["release"] = partial(costs.release_cost, plan)
        plots["release_risk"] = risk(plan.cost, plan.expected_cost, findings["release"]["cost"])
    if offer := decisions.offer:
        figures = findings["warranty"]["maker_cost"]
        plots["warranty"] = partial(costs.warranty_cost, offer)
        plots["warranty_risk"] = risk(offer.maker_cost, offer.expected_maker_cost, figures)
    return plots


def _evidence(analysis: Analysis) -> dict[str, Plot]:
    backtest = analysis.backtest
    plots: dict[str, Plot] = {
        name: partial(evaluation.check, check)
        for name, check in analysis.checks.items()
        if check.passed is not None
    }
    if backtest is not None and backtest["error"].isna().any():
        plots["backtest"] = partial(evaluation.backtest, backtest)
    return plots


def _reliability(source: Forecaster, horizon: float, ax: Axes) -> None:
    """Draw the chance alone. A band around a probability tells a manager nothing."""
    forecasts.reliability(source, horizon, ax)
    for artist in [*ax.collections, ax.get_legend()]:
        if artist:
            artist.remove()


def _picture(plot: Plot, shape: tuple[float, float, float, float]) -> str:
    """Return a plot as a data address. In an image element, an SVG cannot run or fetch anything."""
    width, height, left, below = shape
    figure = Figure(figsize=(width, height))
    margins = {"left": left / width, "right": 1 - 0.3 / width, "bottom": below / height}
    plot(ax=figure.subplots(gridspec_kw=margins | {"top": 0.97}))
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
