"""Plots. Each draws on the matplotlib axes that it is given, or on new ones, and returns them."""

from bayes_srgm.plots.costs import cost_distribution, release_cost, warranty_cost
from bayes_srgm.plots.earlier_releases import history
from bayes_srgm.plots.evaluation import backtest, calibration, check, comparison
from bayes_srgm.plots.forecasts import cumulative, intensity, reliability, remaining_faults
from bayes_srgm.plots.progress import backlog, open_bugs, ship_date
from bayes_srgm.plots.unified_shapes import shape_plane

__all__ = [
    "backlog",
    "backtest",
    "calibration",
    "check",
    "comparison",
    "cost_distribution",
    "cumulative",
    "history",
    "intensity",
    "open_bugs",
    "release_cost",
    "reliability",
    "remaining_faults",
    "shape_plane",
    "ship_date",
    "warranty_cost",
]
