"""Checks that say when not to trust a fit. ``bayes_srgm.plots.check`` draws any of them."""

from bayes_srgm.evaluation.check import Check
from bayes_srgm.evaluation.fit_checks import (
    autocorrelation,
    dispersion,
    prior_sensitivity,
    residuals,
    run_all,
    u_plot,
)
from bayes_srgm.evaluation.trend_checks import laplace, running_mean

__all__ = [
    "Check",
    "autocorrelation",
    "dispersion",
    "laplace",
    "prior_sensitivity",
    "residuals",
    "run_all",
    "running_mean",
    "u_plot",
]
