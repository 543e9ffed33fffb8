"""The value behind a comparison: posteriors of one record, and their weights."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_srgm._core.doubts import Doubt
from bayes_srgm.evaluation.history import FUTURES_PER_DRAW, History, Informed
from bayes_srgm.evaluation.weights import Columns, Posteriors, shared_scores, stacking
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.priors.prior import Prior
from bayes_srgm.records.failures import Record


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """Named posteriors, weighted.

    Attributes
    ----------
    columns
        Each model's "weight", and the scores from which that came.
    failed
        The error of each model that could not be fitted.
    weight_doubts
        Reasons to distrust the weights.
    total
        The user's belief about the total number of faults, if any.
    history
        The earlier releases, if any. They move ``weights``, but not ``columns``.
    """

    posteriors: Posteriors
    seed: int
    criterion: str
    columns: Columns
    failed: Mapping[str, str]
    weight_doubts: tuple[Doubt, ...] = ()
    cores: int = 1
    total: Prior | None = None
    history: History | None = None

    @property
    def data(self) -> Record:
        return next(iter(self.posteriors.values())).record

    @property
    def weights(self) -> dict[str, float]:
        if not self.informed:
            return self.columns["weight"]
        shares, predictive = np.zeros(len(self.posteriors)), self.informed.predictive
        for part in predictive.components:
            shares[part.model] += part.columns.size / predictive.size
        return dict(zip(self.posteriors, shares.tolist(), strict=True))

    def believing(self, total: Prior) -> "Ensemble":
        """Return the ensemble given a belief about the total, which needs a ceiling."""
        shares = {name: w * self.posteriors[name].bounded for name, w in self.weights.items()}
        if not (kept := sum(shares.values())):
            raise ValueError(
                "total is a belief about a finite number of faults, but all the weight is on "
                "models in which faults never run out. Add one that levels off, or leave total out."
            )
        weights = {name: share / kept for name, share in shares.items()}
        return replace(self, columns=self.columns | {"weight": weights}, total=total)

    def after(self, history: History) -> "Ensemble":
        """Return the ensemble given earlier releases, whose sizes need a ceiling to bear on."""
        if not any(w for name, w in self.weights.items() if self.posteriors[name].bounded):
            raise ValueError(
                "history implies a finite number of faults, but all the weight is on models "
                "in which faults never run out. Add one that levels off, or leave history out."
            )
        return replace(self, history=history)

    @property
    def weightiest(self) -> Posterior:
        return self.posteriors[max(self.weights, key=self.weights.__getitem__)]

    def averaged(self, copies: int = 1) -> tuple[Predictive, tuple[Doubt, ...]]:
        """Return the predictive before any history, and any doubts about the belief in it."""
        shares = np.array([self.columns["weight"][name] for name in self.posteriors])
        predictive = Predictive.averaging(list(self.posteriors.values()), shares, self.seed, copies)
        return predictive.believing(self.total) if self.total else (predictive, ())

    @cached_property
    def _alone(self) -> tuple[Predictive, tuple[Doubt, ...]]:
        return self.averaged()

    @cached_property
    def informed(self) -> Informed | None:
        if not self.history:
            return None
        return self.history.inform(self._alone[0], self.averaged(FUTURES_PER_DRAW)[0])

    @cached_property
    def predictive(self) -> Predictive:
        own = self.informed.predictive if self.informed else self._alone[0]
        return replace(own, redraw=self._redraw)

    def _redraw(self, seed: int) -> Predictive:
        return replace(self, seed=seed).predictive

    @property
    def belief_doubts(self) -> tuple[Doubt, ...]:
        """The doubts about what was brought to the record: a total, or earlier releases."""
        of_history = self.informed.doubts if self.informed else ()
        return (self._alone[1] if self.total else ()) + of_history

    @property
    def failures(self) -> tuple[Doubt, ...]:
        return tuple(
            Doubt("model_failed", f"{name} failed, and is left out. {error}")
            for name, error in self.failed.items()
        )

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The doubts that bear on every answer."""
        first, *others = self.posteriors.values()  # they share their record, and its doubts
        of_fits = sum((own.convergence_doubts + own.prior_doubts for own in others), first.doubts)
        return (*self.weight_doubts, *self.failures, *self.belief_doubts, *dict.fromkeys(of_fits))

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every score of every model. The first use makes a pass over the observations."""
        scores = shared_scores(self.posteriors, self.cores)
        rows = {
            name: {
                **scores[name].totals,
                "stacking_weight": stacked,
                "bounded": self.posteriors[name].bounded,
                "r_hat": self.posteriors[name].diagnostics.r_hat,
                "ess": np.floor(self.posteriors[name].diagnostics.ess),
            }
            for name, stacked in stacking(scores).items()
        }
        table = pd.DataFrame(self.columns | {"weight": self.weights})
        table = table.join(pd.DataFrame.from_dict(rows, orient="index"))
        return table.sort_values("weight", ascending=False, kind="stable").rename_axis("model")
