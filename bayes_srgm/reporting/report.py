"""The report: the answers, how far to trust them, and the evidence."""

import copy
import html
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.files import PathLike, check_destination, replacing
from bayes_srgm._core.seeds import Seed
from bayes_srgm._core.threads import warning_filters_kept
from bayes_srgm.decisions.field_failures import check_improves_with_testing
from bayes_srgm.decisions.release.optimum import ReleaseCosts, ReleasePlan
from bayes_srgm.decisions.shipping import ShipTarget
from bayes_srgm.decisions.warranty.costs import WarrantyTerms
from bayes_srgm.decisions.warranty.optimum import WarrantyOffer
from bayes_srgm.decisions.warranty.reserve import WarrantyReserve
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.records.base import When
from bayes_srgm.records.failures import Record
from bayes_srgm.reporting.analysis import Analysis, Findings, Section, plain
from bayes_srgm.reporting.document import Bullets, Document, Part
from bayes_srgm.reporting.groups import Overview
from bayes_srgm.reporting.options import ReportOptions
from bayes_srgm.reporting.refits import Refits
from bayes_srgm.reporting.render.text import as_text
from bayes_srgm.reporting.sections import SECTIONS
from bayes_srgm.reporting.sections.evidence import Reading
from bayes_srgm.reporting.sections.verdict import Trust
from bayes_srgm.results.comparison import Comparison, run_comparison
from bayes_srgm.results.fit import Fit
from bayes_srgm.results.joint import JointFit

NO_BUGS = "No bugs were found"


def analyse(
    refits: Refits,
    options: ReportOptions,
    doubts: Iterable[Doubt] = (),
    kinds: Sequence[type[Section]] = SECTIONS,
) -> Analysis:
    """Work out these sections for a study. Every report, gate and decision comes through here."""
    analysis = Analysis(refits, options, tuple(kinds), doubts)
    with warning_filters_kept():
        for kind in kinds:
            analysis.get(kind)
    return analysis


@dataclass(frozen=True)
class NothingFound:
    """What stands in for an analysis when no bug was found in the time observed."""

    options: ReportOptions
    reading: Reading

    @property
    def trust(self) -> Trust:
        caution = (
            "With no bug there is nothing to forecast from, and nothing to show that testing went "
            "on. Check that the export is up to date."
        )
        return Trust("low", [caution], [], [caution])

    def to_dict(self) -> Findings:
        empty: Findings = {"comparison": [], "checks": {}, "priors": {}}
        found = {"title": self.options.title, "level": self.options.level, "data": self.reading}
        return plain(dict.fromkeys(s.key for s in SECTIONS) | empty | found | {"trust": self.trust})

    def document(self) -> Document:
        part = Part(
            NO_BUGS, [Bullets(self.reading.notes + self.trust.reasons)], style="verdict moderate"
        )
        title = self.options.title or f"Reliability report: {self.reading.name}"
        return Document(title, "", self.reading.filters, [part])


type Subject = Analysis | Overview | NothingFound


class Report:
    """A finished analysis, which prints as text and shows as a page. `report` makes one."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject

    def to_dict(self) -> dict[str, Any]:
        """Return the report's numbers, ready for JSON. What is infinite or missing is None."""
        return copy.deepcopy(self._subject.to_dict())

    @cached_property
    def html(self) -> str:
        """One self-contained page, which needs no network and runs no script."""
        from bayes_srgm.reporting.render.page import as_page

        return as_page(self._subject.document())

    def save(self, path: PathLike) -> None:
        """Write the report as one HTML page.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced.
        """
        page = self.html
        with replacing(path) as temporary:
            temporary.write_text(page, encoding="utf-8", errors="replace")

    def __repr__(self) -> str:
        return as_text(self._subject.document())

    def _repr_html_(self) -> str:
        frame = 'sandbox title="Reliability report" style="width: 100%; height: 50em; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.html)}"></iframe>'


def report(
    source: PathLike | Record | Fit | Comparison | Mapping[Any, Record | Comparison],
    path: PathLike | None = None,
    *,
    title: str | None = None,
    noun: str | None = None,
    target: ShipTarget | Mapping[str, ShipTarget] | None = None,
    deadline: When | None = None,
    since: When | None = None,
    effort: ArrayLike | Mapping[When, float] | None = None,
    fixing: float | Mapping[When, float] | None = None,
    export_checked: str | date | None = None,
    level: float = 0.9,
    horizon: When | None = None,
    mission: float | None = None,
    release: ReleaseCosts | ReleasePlan | None = None,
    warranty: WarrantyTerms | WarrantyOffer | None = None,
    reserve: WarrantyReserve | None = None,
    backtest: bool = True,
    seed: Seed = 0,
    cores: int | None = None,
    progress: bool = True,
) -> Report:
    """Analyse a record, and return a report that opens with the verdict and the ship date.

    This is what the command ``bayes-srgm report`` does. Every doubt that would be a warning
    elsewhere is stated in the report instead.

    Parameters
    ----------
    source : path, record, Fit, Comparison or mapping
        A data file or a record, which gets the default comparison; or your own comparison or fit. A
        mapping of those, such as `read_groups` returns, gives a table of the groups, and so does
        the fit of a pooled model.
    path : str or path, optional
        Where to write the report as an HTML page, if anywhere.
    title : str, optional
        The page's heading.
    noun : str, optional
        Your word for a bug, such as "defect". By default that by which the export's rows were
        chosen, or else "bug" for a tracker's export and "fault" for any other record.
    target : ShipTarget or mapping, optional
        What must hold before shipping. By default, being 90 % sure that the faults not yet found
        are at most 5 % of those found. Groups can have one each, by name.
    deadline : float or date, optional
        A date, or a time from the end of the record, by which to give the chance of meeting the
        target and each of its conditions.
    since : float or date, optional
        An earlier date or time, such as that of the last report, or "7d" for a week ago. The
        report says what has changed since then, and whether that is news or noise.
    effort : float, list or mapping, optional
        The testing effort that is planned, as for `Comparison.given`.
    fixing : float or mapping, optional
        The pace of fixing that is planned, where 1 is the usual, as for `Backlog.given`.
    export_checked : date, optional
        A day on which you made sure that the export was whole and up to date. A tracker that had
        gone silent by then is not taken for stale.
    level : float
        The probability that each of the report's intervals holds the outcome.
    horizon : float or date, optional
        How far ahead, or until what date, to forecast the number of failures. By default, about a
        quarter of the record's length.
    mission : float, optional
        The length of time for which to give the probability of no failure. By default, one
        interval, or 1 % of the time observed.
    release : ReleaseCosts or ReleasePlan, optional
        Adds the best release time. Give the costs, or your own result from `optimal_release`.
    warranty : WarrantyTerms or WarrantyOffer, optional
        Adds the best warranty. Give the terms, or your own result from `optimal_warranty`.
    reserve : WarrantyReserve, optional
        Adds this result of `warranty_reserve`.
    backtest : bool
        Whether to test the forecast on earlier parts of the record, which is most of the work.
    seed : int
        The seed for every random draw. A fit or a comparison keeps its own.
    cores : int, optional
        The number of threads. By default, one for each core, up to four. Results do not depend on
        it.
    progress : bool
        Whether to show a progress bar when the work takes more than a moment.

    Returns
    -------
    Report
        The findings, as text, as a page or as numbers.
    """
    if path is not None:
        check_destination(path)
    for name, value, kind, wanted in (
        ("release", release, ReleaseCosts | ReleasePlan, "ReleaseCosts or a plan"),
        ("warranty", warranty, WarrantyTerms | WarrantyOffer, "WarrantyTerms or an offer"),
        ("reserve", reserve, WarrantyReserve, "the result of warranty_reserve"),
    ):
        if value is not None and not isinstance(value, kind):
            raise TypeError(f"{name} must be {wanted}, not {type(value).__name__}.")
    options = ReportOptions(
        *(title, horizon, mission, level, None if isinstance(target, Mapping) else target),
        noun=noun,
        group_targets={str(k): v for k, v in target.items()} if isinstance(target, Mapping) else {},
        since=since,
        deadline=deadline,
        effort=effort,
        fixing=fixing,
        export_checked=export_checked,
        release={"costs": release} if isinstance(release, ReleaseCosts) else release,
        warranty={"terms": warranty} if isinstance(warranty, WarrantyTerms) else warranty,
        reserve=reserve,
        backtest=backtest,
    )

    def analysis_of(one: Any, options: ReportOptions) -> Analysis:
        study, doubts = _study_of(one, seed, cores, progress)
        if isinstance(release, ReleaseCosts):
            check_improves_with_testing(study)
        return analyse(Refits(study, cores, progress), options, doubts)

    if not isinstance(source, Mapping):
        if options.group_targets:
            raise TypeError("target must be ShipTarget(...), as there are no groups to name.")
        result = Report(analysis_of(source, options))
    elif release or warranty or reserve:
        raise ValueError("Costs are for one record. Leave them out, or report on one group.")
    else:
        groups = {str(name): one for name, one in source.items()}
        each = options.for_groups({name: _record_of(one) for name, one in groups.items()})
        analyses = {name: analysis_of(one, each[name]) for name, one in groups.items()}
        result = Report(Overview(analyses, pooled=isinstance(source, JointFit)))
    if path is not None:
        result.save(path)
    return result


def _record_of(source: Any) -> Record | None:
    data = source.data if isinstance(source, Forecaster) else source
    return data if isinstance(data, Record) else None


def _study_of(source: Any, seed: Seed, cores: int | None, progress: bool) -> Doubted[Comparison]:
    """Return the comparison, and the doubts about the file if one was read."""
    doubts: tuple[Doubt, ...] = ()
    if isinstance(source, Comparison):
        return Doubted(source)
    if isinstance(source, Fit):
        return run_comparison(source.data, [source], seed=source.seed, cores=cores, progress=False)
    if isinstance(source, Forecaster):
        raise TypeError(
            "A report needs the fit or the comparison itself. Give a plan as report(..., effort=)."
        )
    if isinstance(source, str | os.PathLike):
        from bayes_srgm.reading import read_with_doubts

        source, doubts = read_with_doubts(source)
    return Doubted(run_comparison(source, seed=seed, cores=cores, progress=progress).value, doubts)
