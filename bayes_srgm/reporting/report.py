"""The report: the answers, how far to trust them, and the evidence."""

import copy
import html
import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import pandas as pd

from bayes_srgm.data.records import Record
from bayes_srgm.decisions.costs import check_amount
from bayes_srgm.decisions.release import ReleaseCosts, ReleasePlan, optimal_release
from bayes_srgm.decisions.warranty import WarrantyOffer, optimal_warranty
from bayes_srgm.decisions.warranty_costs import WarrantyTerms
from bayes_srgm.errors import DoubtfulResultWarning, warn
from bayes_srgm.evaluation import backtesting
from bayes_srgm.evaluation.comparing import compare
from bayes_srgm.evaluation.comparison import Comparison
from bayes_srgm.evaluation.fit_checks import run_all
from bayes_srgm.files import PathLike, check_destination, replacing
from bayes_srgm.prediction.fit import Fit
from bayes_srgm.reporting import findings, wording
from bayes_srgm.work import Seed

_BACKTEST_DRAWS = 250  # in each run; enough for one interval at each cut


class Report:
    """A finished analysis. It prints as text and shows as a page in a notebook."""

    def __init__(
        self,
        study: Comparison,
        horizon: float,
        mission: float,
        backtest: pd.DataFrame | None,
        plan: ReleasePlan | None,
        offer: WarrantyOffer | None,
    ) -> None:
        self._study, self._backtest, self._plan, self._offer = study, backtest, plan, offer
        self._checks = run_all(study)
        self._findings: dict[str, Any] = findings.plain(
            {
                "data": findings.of_data(study.data),
                "answers": findings.of_answers(study, horizon, mission),
                "trust": findings.of_trust(study, self._checks, backtest),
                "release": plan and findings.of_plan(plan),
                "warranty": offer and findings.of_offer(offer),
                "comparison": study.table.reset_index(),
                "backtest": backtest,
                "checks": findings.of_checks(self._checks),
                "priors": findings.of_priors(study),
                "reproduce": findings.of_provenance(study, None),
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
        frame = 'sandbox style="width: 100%; height: 50em; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.html)}"></iframe>'


def report(
    source: Record | Fit | Comparison,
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
        A record, which gets the default comparison; or your own comparison or fit.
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
    for name, length in (("horizon", horizon), ("mission", mission)):
        if length is not None:
            check_amount(name, length, positive=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DoubtfulResultWarning)
        if isinstance(source, Fit):
            source = compare(source.data, [source], seed=source.seed, cores=cores, progress=False)
        if not isinstance(source, Comparison):
            source = compare(source, seed=seed, cores=cores, progress=progress)
        usual_horizon, usual_mission = findings.default_spans(source.data)
        result = Report(
            source,
            horizon or usual_horizon,
            mission or usual_mission,
            _backtest(source, cores, progress) if backtest else None,
            optimal_release(source, release) if isinstance(release, ReleaseCosts) else release,
            optimal_warranty(source, warranty) if isinstance(warranty, WarrantyTerms) else warranty,
        )
    _file_doubts(result._findings["trust"], caught)
    if path is not None:
        result.save(path)
    return result


def _backtest(study: Comparison, cores: int | None, progress: bool) -> pd.DataFrame | None:
    if any(fit._changes for fit in study.fits.values()):
        warn("There is no backtest, as a model that was changed by hand cannot be refitted.")
        return None
    results = backtesting.backtest(
        study.data,
        models=study.fits,
        criterion=study.criterion,
        pll=False,
        seed=study.seed,
        draws=_BACKTEST_DRAWS,
        cores=cores,
        progress=progress,
    )
    rows = results[results["model"] == backtesting.AVERAGE]
    # On a short record several cuts fall on the same interval, and count once.
    return rows[rows["time"].isna() | ~rows["time"].duplicated()].drop(columns="weight")


def _file_doubts(trust: dict[str, Any], caught: Iterable[warnings.WarningMessage]) -> None:
    """Add the package's warnings to the reasons for distrust, and pass any others on."""
    for warning in caught:
        if not issubclass(warning.category, DoubtfulResultWarning):
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
        elif str(warning.message) not in trust["reasons"]:
            trust["reasons"].append(str(warning.message))
            trust["level"] = "moderate" if trust["level"] == "good" else trust["level"]
