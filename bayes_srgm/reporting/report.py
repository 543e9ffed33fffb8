"""The report: the answers, how far to trust them, and the evidence."""

import copy
import html
import os
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import pandas as pd

from bayes_srgm.checks import run_all
from bayes_srgm.decisions.costs import check_amount
from bayes_srgm.decisions.release import ReleaseCosts, ReleasePlan, ledger_of, optimal_release
from bayes_srgm.decisions.warranty import WarrantyOffer, costs_of, optimal_warranty
from bayes_srgm.decisions.warranty_costs import WarrantyTerms
from bayes_srgm.errors import Doubt, gathered_doubts, warn
from bayes_srgm.evaluation.trials import AVERAGE
from bayes_srgm.files import PathLike, check_destination, replacing
from bayes_srgm.records.failures import Record
from bayes_srgm.reporting import findings, trust, wording
from bayes_srgm.results.backtest import backtest as run_backtest
from bayes_srgm.results.comparison import Comparison, compare, ensemble_of
from bayes_srgm.results.fit import Fit
from bayes_srgm.work import Seed, warning_filters_kept

_BACKTEST_DRAWS = 250  # in each run; enough for one interval at each cut


class Report:
    """A finished analysis. It prints as text and shows as a page in a notebook."""

    def __init__(
        self,
        study: Comparison,
        horizon: float | None,
        mission: float | None,
        backtest: pd.DataFrame | None,
        plan: ReleasePlan | None,
        offer: WarrantyOffer | None,
        doubts: Iterable[Doubt] = (),
        command: str | None = None,
    ) -> None:
        self._study, self._backtest, self._plan, self._offer = study, backtest, plan, offer
        usual_horizon, usual_mission = findings.default_spans(study.data)
        with gathered_doubts() as found:
            self._checks = run_all(study)
            answers = findings.of_answers(study, horizon or usual_horizon, mission or usual_mission)
        found += ledger_of(plan).doubts if plan else ()
        found += costs_of(offer).doubts if offer else ()
        self._findings: dict[str, Any] = findings.plain(
            {
                "data": findings.of_data(study.data),
                "answers": answers,
                "trust": trust.grade(study, self._checks, backtest, [*doubts, *found]),
                "release": plan and findings.of_plan(plan),
                "warranty": offer and findings.of_offer(offer),
                "comparison": study.table.reset_index(),
                "backtest": backtest,
                "checks": findings.of_checks(self._checks),
                "priors": findings.of_priors(study),
                "reproduce": findings.of_provenance(study, command),
            }
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the report's numbers, ready for JSON. What is infinite or missing is None."""
        return copy.deepcopy(self._findings)

    @cached_property
    def html(self) -> str:
        """One self-contained page, which needs no network and runs no script."""
        from bayes_srgm.reporting.page import render

        return render(
            self._findings, self._study, self._checks, self._backtest, self._plan, self._offer
        )

    def save(self, path: PathLike) -> None:
        """Write the page."""
        page = self.html
        with replacing(path) as temporary:
            temporary.write_text(page, encoding="utf-8", errors="replace")

    def __repr__(self) -> str:
        return wording.as_text(self._findings)

    def _repr_html_(self) -> str:
        frame = 'sandbox title="Reliability report" style="width: 100%; height: 50em; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.html)}"></iframe>'


def report(
    source: PathLike | Record | Fit | Comparison,
    path: PathLike | None = None,
    *,
    horizon: float | None = None,
    mission: float | None = None,
    release: ReleaseCosts | ReleasePlan | None = None,
    warranty: WarrantyTerms | WarrantyOffer | None = None,
    backtest: bool = True,
    seed: Seed = 0,
    cores: int | None = None,
    progress: bool = True,
) -> Report:
    """Analyse a record, and return a report that opens with the answers in plain words.

    Every doubt that would be a warning elsewhere is stated in the report instead.

    Parameters
    ----------
    source
        A data file or a record, which gets the default comparison; or your own comparison or fit.
    path
        Where to write the page, if anywhere.
    horizon, mission
        How far ahead to count failures, and the span for reliability. By default about a quarter
        of the record, and one interval or 1 % of the time.
    release, warranty
        Costs or terms, to add that decision; or the decision itself, if you made it with options.
    backtest
        Whether to test the forecast on earlier parts of the record, which is most of the work.
    seed, cores, progress
        As for :func:`bayes_srgm.fit`. A fit or a comparison keeps its own seed.
    """
    if path is not None:
        check_destination(path)
    check_spans(horizon, mission)
    if not isinstance(release, ReleaseCosts | ReleasePlan | None):
        raise TypeError(f"release must be ReleaseCosts or a plan, not {type(release).__name__}.")
    if not isinstance(warranty, WarrantyTerms | WarrantyOffer | None):
        raise TypeError(
            f"warranty must be WarrantyTerms or an offer, not {type(warranty).__name__}."
        )
    with warning_filters_kept(), gathered_doubts() as doubts:
        if isinstance(source, str | os.PathLike):
            from bayes_srgm.reading import read

            source = read(source)
        if isinstance(source, Fit):
            source = compare(source.data, [source], seed=source.seed, cores=cores, progress=False)
        if not isinstance(source, Comparison):
            source = compare(source, seed=seed, cores=cores, progress=progress)
        result = Report(
            source,
            horizon,
            mission,
            backtest_of(source, cores, progress) if backtest else None,
            optimal_release(source, release) if isinstance(release, ReleaseCosts) else release,
            optimal_warranty(source, warranty) if isinstance(warranty, WarrantyTerms) else warranty,
            doubts,
        )
    if path is not None:
        result.save(path)
    return result


def check_spans(horizon: float | None, mission: float | None) -> None:
    for name, length in (("horizon", horizon), ("mission", mission)):
        if length is not None:
            check_amount(name, length, positive=True)


def backtest_of(study: Comparison, cores: int | None, progress: bool) -> pd.DataFrame | None:
    """Return how the same comparison forecast from earlier parts of its record."""
    if any(posterior.changes for posterior in ensemble_of(study).posteriors.values()):
        warn("There is no backtest, as a model that was changed by hand cannot be refitted.")
        return None
    with gathered_doubts():  # they speak of columns; the page shows what the rows say
        results = run_backtest(
            study.data,
            models=list(study.fits.values()),  # unnamed, as one may be called "average"
            criterion=study.criterion,
            pll=False,
            seed=study.seed,
            draws=_BACKTEST_DRAWS,
            cores=cores,
            progress=progress,
        )
    rows = results[results["model"] == AVERAGE]
    # On a short record several cuts fall on the same interval, and count once.
    return rows[rows["time"].isna() | ~rows["time"].duplicated()].drop(columns="weight")
