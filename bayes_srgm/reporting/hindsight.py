"""The same comparison, on earlier parts of its record."""

# ruff: noqa: E501
import pandas as pd

from bayes_srgm._core.doubts import Doubt, announce, gathered_doubts
from bayes_srgm.errors import DataError
from bayes_srgm.evaluation.backtesting import AVERAGE
from bayes_srgm.evaluation.candidates import candidates
from bayes_srgm.prediction.forecaster import predictive_of
from bayes_srgm.records.failures import Record
from bayes_srgm.records.releases import known_at
from bayes_srgm.results.backtest import backtest as run_backtest
from bayes_srgm.results.comparison import Comparison, compare, ensemble_of

_BACKTEST_DRAWS = 250  # in each run; enough for one interval at each cut


def as_it_stood(
    study: Comparison, time: float, cores: int | None, progress: bool
) -> Comparison | None:
    """Return the comparison as it would have been at ``time``; None if nothing could be fitted."""
    posteriors = ensemble_of(study).posteriors
    models = {c.name: c.for_other_records() for c in candidates(posteriors, study.data)}
    try:
        with gathered_doubts():
            past = study.data.truncate(time)
            earlier = compare(
                past,
                models,
                total=ensemble_of(study).total,
                history=known_at(_history_of(study), past, past.end),
                criterion=study.criterion,
                seed=study.seed,
                draws=predictive_of(study).labels["draw"].size,
                cores=cores,
                progress=progress,
            )
    except DataError:
        return None
    if any(posterior.convergence_doubts for posterior in ensemble_of(earlier).posteriors.values()):
        announce(
            [
                Doubt(
                    "refit",
                    "A fit to the record as it stood earlier did not converge, so its figures are rough.",
                )
            ]
        )
    return earlier


def backtest_of(study: Comparison, cores: int | None, progress: bool) -> pd.DataFrame | None:
    """Return how the same comparison forecast from earlier parts of its record."""
    if any(posterior.changes for posterior in ensemble_of(study).posteriors.values()):
        announce(
            [
                Doubt(
                    "no_backtest",
                    "There is no backtest, as a model that was changed by hand cannot be refitted.",
                )
            ]
        )
        return None
    with gathered_doubts():  # they speak of columns; the page shows what the rows say
        results = run_backtest(
            study.data,
            models=list(study.fits.values()),  # unnamed, as one may be called "average"
            criterion=study.criterion,
            history=_history_of(study),
            pll=False,
            seed=study.seed,
            draws=_BACKTEST_DRAWS,
            cores=cores,
            progress=progress,
        )
    rows = results[results["model"] == AVERAGE]
    # On a short record several cuts fall on the same interval, and count once.
    return rows[rows["time"].isna() | ~rows["time"].duplicated()].drop(columns="weight")


def _history_of(study: Comparison) -> dict[str, Record]:
    history = ensemble_of(study).history
    return history.records if history else {}
