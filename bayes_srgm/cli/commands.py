"""What each command does."""

# ruff: noqa: E501
import argparse
import json
from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import bayes_srgm as srgm
from bayes_srgm import datasets
from bayes_srgm._core.display import Panel
from bayes_srgm._core.doubts import Doubt, announce, gathered_doubts
from bayes_srgm._core.progress import progress_bar
from bayes_srgm.cli import gate, settings
from bayes_srgm.cli.advice import with_flags
from bayes_srgm.cli.job import Job
from bayes_srgm.cli.settings import Arguments
from bayes_srgm.decisions.field_failures import check_improves_with_testing
from bayes_srgm.errors import NoFailuresError
from bayes_srgm.evaluation.backtesting import AVERAGE
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.reporting import terminal, wording
from bayes_srgm.reporting.analysis import Decisions, analyse, without_failures
from bayes_srgm.reporting.brief import ReportOptions
from bayes_srgm.reporting.decision_findings import of_ship
from bayes_srgm.reporting.findings import Findings, plain
from bayes_srgm.reporting.report import GroupsReport, Report
from bayes_srgm.results.backtest import named_series


class Outcome(NamedTuple):
    """What a command prints with --json and without, and its exit status."""

    numbers: Any
    text: str
    status: int = 0


def run(options: argparse.Namespace, words: list[str]) -> tuple[str, int]:
    """Return the text for standard output, and the exit status."""
    commands = {
        "report": _report,
        "gate": _gate,
        "release": _release,
        "warranty": _warranty,
        "backtest": _backtest,
    }
    command = commands.get(options.command)
    try:
        numbers, text, status = command(Job(options, words)) if command else _datasets()
    except NoFailuresError as nothing:
        if command is _backtest:
            raise
        numbers, text, status = _nothing_to_decide(nothing)
    return json.dumps(numbers, indent=2, allow_nan=False) if options.json else text, status


def _report(job: Job) -> Outcome:
    brief, release = settings.brief_settings(job.config), settings.release_settings(job.config)
    offer, reserve = settings.warranty_settings(job.config)
    job.check_output()
    wanted = {"release": release, "offer": offer, "reserve": reserve}
    if not job.takes_every_group:
        report = _analysed(job, brief, job.command_line, None, **wanted)
    else:
        if any(wanted.values()):
            announce(
                [
                    Doubt(
                        "left_out",
                        "Costs are for one record, and were left out. Give --group to use them.",
                    )
                ]
            )
        report = _by_group(job, brief, job.command_line)
    if job.options.output:
        report.save(job.options.output)
    return Outcome(report.to_dict(), repr(report))


def _gate(job: Job) -> Outcome:
    brief = settings.brief_settings(job.config)
    if brief.target is None:
        raise ValueError(
            "A gate needs a target. Give --left, --intensity or --reliability, as flags or under "
            "[target] in a --config file."
        )
    found = (_by_group if job.takes_every_group else _analysed)(job, brief).to_dict()
    numbers = gate.outcome(found, job.config.table("target").get("allow_low_trust", False))
    return Outcome(numbers, gate.as_text(numbers), 0 if numbers["passed"] else gate.NOT_MET)


def _by_group(job: Job, brief: ReportOptions, command: str | None = None) -> Report:
    try:
        groups = job.groups
    except NoFailuresError as nothing:
        return _without_failures(job, brief, nothing)
    announce(groups.doubts)
    reports, brief = {}, brief.for_groups(groups.records.values())
    for name in progress_bar("Groups", job.running["progress"], groups.records):
        try:
            reports[name] = _analysed(job, brief, command, name)
        except ValueError as error:
            raise ValueError(f'In "{name}": {error}') from error
    return GroupsReport(reports, job.by, groups.notes)


def _without_failures(job: Job, brief: ReportOptions, nothing: NoFailuresError) -> Report:
    name = Path(job.options.file).name
    return Report(without_failures(brief, name, nothing.filters, with_flags(str(nothing))))


def _analysed(
    job: Job,
    brief: ReportOptions,
    command: str | None = None,
    group: str | None = None,
    **wanted: Arguments | None,
) -> Report:
    try:
        # They may be a reason to stop and read again, so they are shown at once.
        with _doubts_passed_on() as doubts_about_file:
            data = job.read(group)
    except NoFailuresError as nothing:
        return _without_failures(job, brief, nothing)
    brief.for_record(data)  # refuses a bad date before the models are fitted
    with gathered_doubts() as doubts:
        study = job.compare(data)
        decisions = _decide(brief.planned(study), **wanted)
    # What the study notes itself is stated by the report, in its own words.
    others = [Doubt("reading", text) for text in _worded(doubts_about_file + doubts, study.notes)]
    backtest = not job.options.no_backtest
    analysis = analyse(
        study, brief, decisions, others, backtest=backtest, command=command, **job.running
    )
    for section, advice in (("ship", "notes"), ("trust", "reasons")):
        sentences = analysis.findings[section][advice]
        sentences[:] = dict.fromkeys(map(with_flags, sentences))
    return Report(analysis.findings, analysis)


def _decide(
    source: Forecaster,
    release: Arguments | None = None,
    offer: Arguments | None = None,
    reserve: Arguments | None = None,
) -> Decisions:
    if release:
        _check_can_ship(source)
    return Decisions(
        srgm.optimal_release(source, **release) if release else None,
        srgm.optimal_warranty(source, **offer) if offer else None,
        srgm.warranty_reserve(source, **reserve) if reserve else None,
    )


def _check_can_ship(source: Forecaster) -> None:
    try:
        check_improves_with_testing(source)
    except TypeError as error:  # --models named a kind of model that has no release time
        raise ValueError(str(error)) from error


def _release(job: Job) -> Outcome:
    brief, costs = settings.brief_settings(job.config), settings.release_settings(job.config)
    ship: Findings = {}
    with _doubts_passed_on() as doubts:
        data = job.read()
        source = brief.planned(job.compare(data))
        _check_can_ship(source)
        found = plain(_decide(source, costs).findings(data, brief.level))
        if brief.target or not costs:
            answer = srgm.ship_date(source, brief.target_for(data))
            ship = plain(of_ship(predictive_of(source), answer, brief.level, not brief.target))
    panels = terminal.decision_panels(found, data.about.unit, brief.level)
    if ship:  # its notes have been given as warnings
        panels.insert(0, terminal.ship_panel(ship | {"notes": []}, data.about.unit, "Ship date"))
    when = ("time", "date", "further_testing", "supported")
    numbers = found["release"] or {key: ship[key] for key in when}
    numbers |= {"ship": ship or None, "doubts": _worded(doubts)}
    return Outcome(numbers, terminal.joined(panels))


def _warranty(job: Job) -> Outcome:
    brief = settings.brief_settings(job.config)
    offer, reserve = settings.warranty_settings(job.config)
    with _doubts_passed_on() as doubts:
        data = job.read()
        decisions = _decide(brief.planned(job.compare(data)), None, offer, reserve)
    found = plain(decisions.findings(data, brief.level))
    numbers = (found["warranty"] or {}) | {"reserve": found["reserve"], "doubts": _worded(doubts)}
    panels = terminal.decision_panels(found, data.about.unit, brief.level)
    return Outcome(numbers, terminal.joined(panels))


def _nothing_to_decide(nothing: NoFailuresError) -> Outcome:
    reason = with_flags(str(nothing))
    return Outcome(
        {"failures": 0, "doubts": [reason]}, Panel(wording.NO_BUGS, remarks=[reason]).text()
    )


@contextmanager
def _doubts_passed_on() -> Iterator[list[Doubt]]:
    """Gather doubts for the output, and still show them on standard error."""
    doubts: list[Doubt] = []
    try:
        with gathered_doubts() as doubts:
            yield doubts
    finally:  # a doubt may explain the error that follows it
        announce(doubts)


def _worded(doubts: list[Doubt], but: Container[str] = ()) -> list[str]:
    return list(dict.fromkeys(with_flags(doubt.text) for doubt in doubts if doubt.text not in but))


def _backtest(job: Job) -> Outcome:
    if job.total is not None:
        announce(
            [
                Doubt(
                    "left_out",
                    "The belief about the total is left out, as it may rest on what came after a cut.",
                )
            ]
        )
    every = job.takes_every_group
    series = named_series(
        {name: job.read(name) for name in job.groups.records} if every else job.read()
    )
    results = pd.concat(
        srgm.backtest({name: data}, job.options.cuts, history=job.history(data), **job.fitting)
        for name, data in series.items()
    )
    if results["error"].notna().all():
        raise ValueError(f"No cut could be backtested. {results['error'].iloc[0]}")
    shown = ["weight", "median", "lower", "upper", "actual", "crps", "log_crps", "rule_log_crps"]
    shown += ["pit", "log_predictive", "pll"]
    table = results.set_index([*["series"] * every, "cut", "model"])[shown].astype(float).round(2)
    title = "Forecasts of the failures after each cut, with 90 % intervals"
    held = results.loc[results["model"] == AVERAGE, "covered_90"].dropna()
    remarks = [
        f"The average of the models is what a report uses. Its interval held the actual number in "
        f"{held.sum()} of {held.size} trials.",
        "A cut is the share of the record that a trial saw. The crps columns are errors, so lower "
        "is better; rule_log_crps is that of simply extending the recent rate.",
    ]
    return Outcome(plain(results), Panel(title, table, remarks).text())


def _datasets() -> Outcome:
    records = {name: datasets.load(name) for name in datasets.names()}
    rows = [
        {
            "name": name,
            "kind": "counts" if isinstance(data, srgm.FailureCounts) else "times",
            "failures": data.n_failures,
            "end": data.end,
            "unit": data.about.unit,
            "source": data.about.notes[0],
        }
        for name, data in records.items()
    ]
    table = pd.DataFrame(rows).set_index("name").rename_axis(None)
    sources = [
        f"{names[0] if len(names) == 1 else 'The others'}: {source}"
        for source, names in sorted(
            table.groupby("source").groups.items(), key=lambda group: len(group[1])
        )
    ]
    return Outcome(rows, Panel("Bundled data sets", table.drop(columns="source"), sources).text())
