"""The slow work of a report, which fits models. No option of a report changes it."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm.backlog.paths import BacklogPaths
from bayes_srgm.backlog.tracker import Tracker
from bayes_srgm.checks import Check, every_check
from bayes_srgm.errors import DataError
from bayes_srgm.evaluation.backtesting import AVERAGE
from bayes_srgm.evaluation.candidates import candidates
from bayes_srgm.prediction.forecaster import predictive_of
from bayes_srgm.records.failures import Record, require_failures
from bayes_srgm.records.releases import known_at
from bayes_srgm.results.backtest import run_backtest
from bayes_srgm.results.comparison import Comparison, ensemble_of, run_comparison

_BACKTEST_DRAWS = 250  # in each chain; enough for one interval at each cut
_UNCONVERGED = Doubt(
    "refit", "A fit to the record as it stood earlier did not converge, so its figures are rough."
)
_NO_BACKTEST = Doubt(
    "no_backtest", "There is no backtest, as a model that was changed by hand cannot be refitted."
)


@dataclass(eq=False)
class Refits:
    """Each result is kept, so that another report on the same study fits nothing."""

    study: Comparison
    cores: int | None = None
    progress: bool = False
    _earlier: "dict[float, Doubted[Refits | None]]" = field(default_factory=dict)

    @cached_property
    def checks(self) -> Doubted[dict[str, Check]]:
        return every_check(self.study)

    @cached_property
    def backlog(self) -> BacklogPaths | None:
        """The open bugs' future with no plan, if the record says when bugs were closed."""
        data = self.study.data
        if data.n_open is None or not Tracker(data).has_closing_dates:
            return None
        return BacklogPaths.of(predictive_of(self.study))

    @cached_property
    def backtest(self) -> Doubted[pd.DataFrame | None]:
        """How the same comparison forecast from earlier parts of its record."""
        study = self.study
        if any(posterior.changes for posterior in ensemble_of(study).posteriors.values()):
            return Doubted(None, (_NO_BACKTEST,))
        results = run_backtest(
            study.data,
            models=list(study.fits.values()),  # unnamed, as one may be called "average"
            criterion=study.criterion,
            history=self._history,
            pll=False,
            seed=study.seed,
            draws=_BACKTEST_DRAWS,
            cores=self.cores,
            progress=self.progress,
        ).value  # its doubts are about rows, and the report shows each row
        rows = results[results["model"] == AVERAGE].drop(columns="weight")
        # On a short record several cuts fall on the same interval, and count once.
        return Doubted(rows[rows["time"].isna() | ~rows["time"].duplicated()])

    def at(self, time: float) -> "Doubted[Refits | None]":
        """Return the study as it would have been at ``time``, if anything could be fitted."""
        if time not in self._earlier:
            try:
                earlier = self._refit(require_failures(self.study.data.truncate(time)))
                fits = ensemble_of(earlier).posteriors.values()
                doubts = (_UNCONVERGED,) * any(fit.convergence_doubts for fit in fits)
                self._earlier[time] = Doubted(Refits(earlier), doubts)
            except DataError:
                self._earlier[time] = Doubted(None)
        return self._earlier[time]

    def _refit(self, past: Record) -> Comparison:
        study, ensemble = self.study, ensemble_of(self.study)
        return run_comparison(
            past,
            {c.name: c.for_other_records() for c in candidates(ensemble.posteriors, study.data)},
            total=ensemble.total,
            history=known_at(self._history, past, past.end),
            criterion=study.criterion,
            seed=study.seed,
            draws=predictive_of(study).labels["draw"].size,
            cores=self.cores,
            progress=self.progress,
        ).value

    @property
    def _history(self) -> dict[str, Record]:
        history = ensemble_of(self.study).history
        return history.records if history else {}
