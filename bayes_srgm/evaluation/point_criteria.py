"""The criteria by which papers rank point estimates: errors in the running total."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm.evaluation.candidates import Candidate
from bayes_srgm.evaluation.scoring import cut_time
from bayes_srgm.inference.fitted_values import fitted_at
from bayes_srgm.inference.point.mle import point_estimate, unchanged_spec
from bayes_srgm.models.spec import Recipe, Spec
from bayes_srgm.records.failures import Record, require_failures, running_total

CRITERIA = ("log_likelihood", "aic", "bic", "mse", "mae", "r2", "prr", "pp", "theil")
HIGHER_IS_BETTER = ("log_likelihood", "r2")


def errors_of_totals(fitted: Array, totals: Array, n_parameters: int) -> dict[str, float]:
    """Return the criteria. A term that would divide by zero is left out."""
    errors, freedom = fitted - totals, totals.size - n_parameters
    squares, spread = np.sum(errors**2), np.sum((totals - totals.mean()) ** 2)
    return {
        "mse": squares / freedom if freedom > 0 else np.nan,
        "mae": np.abs(errors).sum() / freedom if freedom > 0 else np.nan,
        "r2": 1 - squares / spread if spread else np.nan,
        "prr": np.sum((errors[fitted > 0] / fitted[fitted > 0]) ** 2),
        "pp": np.sum((errors[totals > 0] / totals[totals > 0]) ** 2),
        "theil": np.sqrt(squares / np.sum(totals.astype(float) ** 2)),
    }


@dataclass(frozen=True)
class Estimation:
    """One model on one series. It carries all it needs, so it can run anywhere."""

    series: str
    data: Record
    entrant: Candidate
    method: str
    holdout: float | None

    def run(self) -> dict[str, Any]:
        spec = self._spec_on(self.data)
        estimate, (times, totals) = point_estimate(spec, self.method), running_total(self.data)
        row = errors_of_totals(fitted_at(spec, estimate.params, times), totals, len(spec.free)) | {
            "log_likelihood": estimate.log_likelihood,
            "aic": estimate.aic,
            "bic": estimate.bic,
            "params": dict(estimate.params),
            "measure": spec.process.measure(spec.data),
        }
        psse, doubt = self._held_out(self.holdout) if self.holdout else (np.nan, "")
        return row | {"psse": psse, "note": f"{estimate.note} {doubt}".strip()}

    def _held_out(self, share: float) -> tuple[float, str]:
        """Return the squared error of the last totals, from a fit that has not seen them."""
        cut, (times, totals) = cut_time(self.data, 1 - share), running_total(self.data)
        if not (later := times > cut).any():
            return np.nan, "No observation falls in the held-out part. Hold out more."
        try:
            spec = self._spec_on(require_failures(self.data.truncate(cut)))
            early = point_estimate(spec, self.method)
        except ValueError as error:
            return np.nan, f"The earlier part could not be fitted: {error}"
        doubt = "" if early.exists else "On the earlier part alone the maximum does not exist."
        fitted = fitted_at(spec.knowing_covariates_of(self.data), early.params, times[later])
        return float(np.sum((fitted - totals[later]) ** 2)), doubt

    def _spec_on(self, data: Record) -> Spec:
        refit = self.entrant.refit
        assert refit is not None
        return refit.on(data) if isinstance(refit, Recipe) else unchanged_spec(refit(data))
