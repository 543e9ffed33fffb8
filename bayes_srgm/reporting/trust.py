"""How far a comparison's answers can be relied on, as a grade with its reasons."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from bayes_srgm.checks.verdict import Check
from bayes_srgm.errors import Doubt
from bayes_srgm.prediction.forecaster import outlook_of
from bayes_srgm.results.comparison import Comparison, ensemble_of

_WEIGHTY = 0.05  # a model with less weight than this hardly shows in a 90 % interval
_TOTAL_IS_OPEN = (
    "The record does not yet show how many faults there are in all. The count of faults left, and "
    "any decision that looks far ahead, rest partly on assumptions; short forecasts are safer."
)


def grade(
    study: Comparison,
    checks: Mapping[str, Check],
    backtest: pd.DataFrame | None,
    others: Iterable[Doubt] = (),
) -> dict[str, Any]:
    """Grade the answers, with the reasons for doubt, gravest first, and those for confidence.

    What undermines every answer is grave. What touches only some, or their width, is lesser, as
    are the ``others``: doubts about the file and the decisions.
    """
    grave: list[str] = []
    lesser = [_TOTAL_IS_OPEN] if outlook_of(study).total_doubts else []
    support: list[str] = []

    trend = checks["laplace"]
    if trend.passed is None:
        grave.append("The record is too short to show whether failures are slowing down.")
    else:
        (support if trend.passed else grave).append(trend.verdict)
    ensemble = ensemble_of(study)
    for name, posterior in ensemble.posteriors.items():
        reasons = grave if ensemble.weights[name] >= _WEIGHTY else lesser
        reasons += [doubt.text for doubt in posterior.convergence_doubts]
        lesser += [doubt.text for doubt in posterior.prior_doubts]

    of_model = [check for name, check in checks.items() if name not in ("laplace", "running_mean")]
    failed = [check.verdict for check in of_model if check.passed is False]
    (grave if len(failed) > 2 else lesser).extend(failed)
    if all(check.passed for check in of_model):
        support.append("No check found a problem with the weightiest model.")
    elif unrun := sum(check.passed is None for check in of_model):
        lesser.append(f"{unrun} of the {len(of_model)} checks of the model could not be run.")

    if backtest is not None:
        hits = backtest["covered_90"].dropna()
        misses = hits.size - hits.sum()
        if hits.size:
            (grave if misses > 1 else lesser if misses else support).append(
                f"Run on earlier parts of this record, the same analysis held what came next "
                f"within its 90 % interval in {hits.sum()} of {hits.size} trials."
            )
        else:
            lesser.append("No earlier part of the record could be used to try the forecast.")
    lesser += [doubt.text for doubt in ensemble.failures + ensemble.weight_doubts]
    stated = {*study.notes, *grave, *lesser}
    lesser += dict.fromkeys(doubt.text for doubt in others if doubt.text not in stated)
    level = "low" if grave else "moderate" if lesser else "good"
    return {"level": level, "reasons": grave + lesser, "support": [] if grave else support}
