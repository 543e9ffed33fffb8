"""Checks that say when not to trust a fit. ``bayes_srgm.plots.check`` draws any of them."""

from bayes_srgm._core.doubts import Doubted
from bayes_srgm.checks.base import Check, Fitted, checked_posteriors
from bayes_srgm.checks.calibration import autocorrelation, dispersion, residuals
from bayes_srgm.checks.closing import closing_times
from bayes_srgm.checks.contract import process_contract
from bayes_srgm.checks.one_step import one_step_check, u_plot, y_plot
from bayes_srgm.checks.priors import prior_predictive, prior_sensitivity
from bayes_srgm.checks.trend import laplace, running_mean

__all__ = [
    "Check",
    "autocorrelation",
    "closing_times",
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


def run_all(source: Fitted) -> dict[str, Check]:
    """Run every check except `closing_times`, `prior_predictive` and `y_plot`.

    Parameters
    ----------
    source : Fit, Comparison or JointFit
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    dict
        Each `Check`, by name.
    """
    return every_check(source).announced()


def every_check(source: Fitted) -> Doubted[dict[str, Check]]:
    records, (bias, doubts) = checked_posteriors(source), one_step_check(source, "u_plot")
    data = source.data if len(records) > 1 else records[0].record
    results = [laplace(data), running_mean(data), residuals(source), bias]
    results += [check(source) for check in (dispersion, autocorrelation, prior_sensitivity)]
    return Doubted({result.name: result for result in results}, doubts)
