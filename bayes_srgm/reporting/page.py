"""The report as one HTML page."""

import base64
import io
import re
import threading
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from importlib import resources
from typing import Any

import jinja2
import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from bayes_srgm.checks.verdict import Check
from bayes_srgm.decisions.release import ReleasePlan
from bayes_srgm.decisions.warranty import WarrantyOffer
from bayes_srgm.errors import gathered_doubts
from bayes_srgm.reporting import decision_plots, evaluation_plots, forecast_plots, wording
from bayes_srgm.reporting.findings import Findings
from bayes_srgm.results.comparison import Comparison
from bayes_srgm.work import warning_filters_kept

# Text stays text in the pictures, and the same report gives the same bytes.
_SVG: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "bayes-srgm",
    "font.size": 10,
    "timezone": "UTC",  # the default style leaves the user's in place
}
_DRAWING = threading.Lock()  # matplotlib has one set of settings for all threads
_CHECK_TITLES = {
    "laplace": "Trend",
    "running_mean": "Running mean",
    "residuals": "Rescaled residuals",
    "u_plot": "One step ahead",
    "dispersion": "Scatter",
    "autocorrelation": "Runs",
    "prior_sensitivity": "Prior sensitivity",
}


def render(
    findings: Findings,
    study: Comparison,
    checks: Mapping[str, Check],
    backtest: pd.DataFrame | None,
    plan: ReleasePlan | None,
    offer: WarrantyOffer | None,
) -> str:
    answers = findings["answers"]
    reach = max(answers["horizon"], study.data.end / 2)
    plots: dict[str, Callable[..., Any]] = {
        "cumulative": partial(forecast_plots.cumulative, study, reach),
        "intensity": partial(forecast_plots.intensity, study, reach),
        "reliability": partial(forecast_plots.reliability, study, 5 * answers["mission"]),
    }
    if answers["remaining_faults"]:
        plots["remaining"] = partial(forecast_plots.remaining_faults, study)
    if backtest is not None and backtest["error"].isna().any():
        plots["backtest"] = partial(evaluation_plots.backtest, backtest)
    if plan:
        plots["release"] = partial(decision_plots.release_cost, plan)
        plots["release_risk"] = partial(decision_plots.cost_distribution, plan.cost)
    if offer:
        plots["warranty"] = partial(decision_plots.warranty_cost, offer)
        plots["warranty_risk"] = partial(decision_plots.cost_distribution, offer.maker_cost)
    for name, check in checks.items():
        if check.passed is not None:
            plots[name] = partial(evaluation_plots.check, check)
    with (
        _DRAWING,
        matplotlib.style.context("default"),
        matplotlib.rc_context(_SVG),
        gathered_doubts(),  # the page states them already
        warning_filters_kept(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text
        pictures = {name: _picture(plot) for name, plot in plots.items()}

    source = (resources.files("bayes_srgm.reporting") / "report.html.j2").read_text(
        encoding="utf-8"
    )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"amount": wording.amount, "percent": wording.percent, "tied": _tied}
    return environment.from_string(source).render(
        **findings,
        findings=findings,
        say=wording,
        pictures=pictures,
        check_titles=_CHECK_TITLES,
        checked_model=study.weights.idxmax(),
    )


def _tied(sentence: str) -> str:
    """Keep a line from breaking inside "90 %" or "p = 0.2"."""
    return re.sub(r" (?=[%=])|(?<=[=<>]) ", "\N{NO-BREAK SPACE}", sentence)


def _picture(plot: Callable[..., Any]) -> str:
    """Return a plot as a data address. In an image element, an SVG cannot run or fetch anything."""
    figure = Figure(figsize=(4.6, 3.0))
    plot(ax=figure.add_axes((0.19, 0.16, 0.77, 0.81)))
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
