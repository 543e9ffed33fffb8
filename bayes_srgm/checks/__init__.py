"""Checks that say when not to trust a fit. ``bayes_srgm.plots.check`` draws any of them."""

from bayes_srgm._core.doubts import Doubted
from bayes_srgm.checks.base import Check, checked_posterior
from bayes_srgm.checks.calibration import autocorrelation, dispersion, residuals
from bayes_srgm.checks.contract import process_contract
from bayes_srgm.checks.one_step import one_step_check, u_plot, y_plot
from bayes_srgm.checks.priors import prior_predictive, prior_sensitivity
from bayes_srgm.checks.trend import laplace, running_mean
from bayes_srgm.results.comparison import Comparison
from bayes_srgm.results.fit import Fit

__all__ = [
    "Check",
    "autocorrelation",
    "dispersion",
    "laplace",
    "prior_predictive",
    "prior_sensitivity",
    "process_contract",
    "residuals",
    "run_all",
    "running_mean",
    "u_plot",
    "y_plot",
]


def run_all(source: Fit | Comparison) -> dict[str, Check]:
    """Run every check except `prior_predictive` and `y_plot`.

    Parameters
    ----------
    source : Fit or Comparison
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    dict
        Each `Check`, by name.
    """
    return every_check(source).announced()


def every_check(source: Fit | Comparison) -> Doubted[dict[str, Check]]:
    data, (bias, doubts) = checked_posterior(source).record, one_step_check(source, "u_plot")
    results = [laplace(data), running_mean(data), residuals(source), bias]
    results += [check(source) for check in (dispersion, autocorrelation, prior_sensitivity)]
    return Doubted({result.name: result for result in results}, doubts)
