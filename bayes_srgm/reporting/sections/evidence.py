"""The evidence behind the answers: the models, their tests, the record, and how to repeat it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from typing import Any, Self

import pandas as pd

import bayes_srgm as srgm
from bayes_srgm._core.display import percent, score_cells
from bayes_srgm.checks.base import OUTCOMES, Check
from bayes_srgm.priors.prior import Prior
from bayes_srgm.records.failures import FailureCounts
from bayes_srgm.reporting.analysis import Analysis, Findings, Section
from bayes_srgm.reporting.document import Block, Bullets, Figure, Note, Part, Place, Table, Text
from bayes_srgm.reporting.phrases import amount
from bayes_srgm.results.comparison import Comparison

_PACKAGES = ("bayes-srgm", "numpy", "scipy", "arviz-stats")
_CHECK_TITLES = {
    "laplace": "Trend",
    "running_mean": "Running mean",
    "residuals": "Rescaled residuals",
    "u_plot": "One step ahead",
    "dispersion": "Scatter",
    "autocorrelation": "Busy and quiet spells",
    "prior_sensitivity": "Prior sensitivity",
}


@dataclass(frozen=True)
class Models(Section):
    key = "comparison"
    study: Comparison

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        return cls(analysis.study)

    @property
    def table(self) -> pd.DataFrame:
        """Its scores take a pass over the record, which an overview of groups never needs."""
        return self.study.table

    def findings(self) -> Any:
        return self.table.reset_index()

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        table, cells = self.table, score_cells(self.table)
        endless = " and ".join(table.index[~table["bounded"]])
        blocks = (
            Note(
                "The answers average these models by weight. A name gives the way in which "
                "failures scatter, and then their curve, if any. Higher scores are better."
                + f" In {endless}, faults never run out."
                * bool(endless)
            ),
            Table(["Model", *cells.columns], list(cells.itertuples(name=None))),
            Note(
                "LOO and WAIC say how well a model fills in a gap, which is easier than "
                "forecasting. Stacking is the weight that LOO would give, and a high Pareto k "
                "marks an observation at which LOO is unreliable. The sampling is sound if R-hat "
                f"is near 1 (here at most {table['r_hat'].max():.3f}) and the effective draws are "
                f"many (here at least {amount(table['ess'].min())})."
            ),
        )
        yield Part("The comparison of models", blocks, Place.TECHNICAL)


@dataclass(frozen=True)
class Backtest(Section):
    key = "backtest"
    trials: pd.DataFrame | None

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        trials, doubts = analysis.refits.backtest if analysis.options.backtest else (None, ())
        return cls(trials, doubts=doubts)

    def findings(self) -> Any:
        return self.trials

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        if (trials := self.trials) is None:
            return
        ran, failed = trials[trials["error"].isna()], trials[trials["error"].notna()]
        rows = [
            (
                percent(row.cut),
                f"{row.median:,} ({row.lower:,} to {row.upper:,})",
                f"{row.actual:,}{'' if row.covered_90 else ' (outside)'}"
                + ("" if row.converged else " (a fit did not converge)"),
                f"{row.log_crps:.2f}",
                f"{row.rule_log_crps:.2f}",
            )
            for row in ran.itertuples()
        ]
        caption = "Forecasts of the failures in the rest of the record."
        blocks: tuple[Block, ...] = (
            Text(
                "The same analysis, run on the first part of this record, against what came next."
            ),
            *[Figure(caption, lambda ax: srgm.plots.backtest(trials, ax=ax))] * bool(rows),
            Table(["Used", "Forecast (90 %)", "What came", "Error", "Rule’s error"], rows, True),
            Bullets(
                [f"At {percent(r.cut)}: {r.error.split(': ', 1)[-1]}" for r in failed.itertuples()]
            ),
            Note(
                "The error is the forecast’s CRPS on a log scale, where lower is better. The rule "
                "simply extends the recent rate."
            ),
        )
        yield Part("The backtest", blocks, Place.TECHNICAL)


@dataclass(frozen=True)
class Checks(Section):
    key = "checks"
    checks: Mapping[str, Check]

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        checks, doubts = analysis.refits.checks
        return cls(checks, doubts=doubts)

    def findings(self) -> Any:
        keys = ("passed", "verdict", "statistic", "p_value")
        return {name: {key: getattr(own, key) for key in keys} for name, own in self.checks.items()}

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        blocks: list[Block] = [
            Text(
                "Trend and running mean look at the record alone, and the rest at the model with "
                f"the most weight, {analysis.study.table.index[0]}."
            )
        ]
        for name, check in sorted(self.checks.items(), key=lambda item: item[1].passed is None):
            text = f"{_CHECK_TITLES[name]}: {OUTCOMES[check.passed]}. {check.verdict}"
            draw = partial(lambda own, ax: srgm.plots.check(own, ax=ax), check)
            blocks.append(Text(text) if check.passed is None else Figure(text, draw))
        yield Part("The checks", blocks, Place.TECHNICAL)


@dataclass(frozen=True)
class Priors(Section):
    key = "priors"
    by_model: dict[str, dict[str, Findings]]

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        fits = analysis.study.fits.items()
        return cls(
            {name: {k: prior_findings(p) for k, p in fit.priors.items()} for name, fit in fits}
        )

    def findings(self) -> Any:
        return self.by_model

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        def row(name: str, own: Findings) -> tuple[str, ...]:
            limits = dict.fromkeys([amount(own["lower"]), amount(own["upper"])])
            return name, own["prior"], " to ".join(limits)

        tables = [
            Table([model, "Prior", "90 % range"], [row(*item) for item in priors.items()])
            for model, priors in self.by_model.items()
        ]
        opening = Text("What each model assumed of its parameters, before it saw the record.")
        yield Part("The priors", [opening, *tables], Place.TECHNICAL)


def prior_findings(prior: Prior | float) -> Findings:
    if not isinstance(prior, Prior):
        return {"prior": "fixed", "lower": prior, "upper": prior}
    lower, upper = prior.interval()
    return {"prior": repr(prior), "lower": lower, "upper": upper}


@dataclass(frozen=True)
class Reading(Section):
    key = "data"
    name: str
    filters: tuple[str, ...]
    notes: list[str]
    failures: int = 0
    unit: str = ""
    kind: str | None = None
    intervals: int | None = None
    end: float | None = None
    first_date: str | None = None
    last_date: str | None = None

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        data = analysis.data
        intervals = data.counts.size if isinstance(data, FailureCounts) else None
        return cls(
            name=data.about.name,
            filters=data.about.filters,
            notes=analysis.worded(data.about.notes),
            failures=data.n_failures,
            unit=analysis.unit,
            kind="times" if intervals is None else "counts",
            intervals=intervals,
            end=data.end,
            first_date=analysis.date_of(0),
            last_date=analysis.date_of(data.end),
        )

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        yield Part("How the record was read", [Bullets(self.notes)], Place.FOLDED)


@dataclass(frozen=True)
class Provenance(Section):
    key = "reproduce"
    command: str | None
    seed: int
    criterion: str
    draws: int
    versions: dict[str, str]

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        study, versions = analysis.study, {name: metadata.version(name) for name in _PACKAGES}
        size = analysis.predictive.size
        return cls(analysis.options.command, study.seed, study.criterion, size, versions)

    def parts(self, analysis: Analysis) -> Iterator[Part]:
        items = [
            *filter(None, [self.command]),
            f"Seed {self.seed}, {self.draws:,} draws, and weights by “{self.criterion}”.",
            ", ".join(f"{name} {version}" for name, version in self.versions.items()) + ".",
        ]
        yield Part("To reproduce this report", [Bullets(items)], Place.TECHNICAL)
