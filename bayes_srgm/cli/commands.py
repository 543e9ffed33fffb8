"""What each command does. Each returns the text for standard output."""

import argparse
import json
import shlex
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import bayes_srgm as srgm
from bayes_srgm import datasets
from bayes_srgm.cli.advice import with_flags
from bayes_srgm.cli.arguments import READING, flag
from bayes_srgm.display import Panel
from bayes_srgm.errors import Doubt, announce, gathered_doubts
from bayes_srgm.files import check_destination
from bayes_srgm.records.failures import Record, with_about


def run(options: argparse.Namespace, words: list[str]) -> str:
    commands = {
        "report": _report,
        "release": _release,
        "warranty": _warranty,
        "backtest": _backtest,
        "datasets": _datasets,
    }
    options.words = words
    numbers, text = commands[options.command](options)
    return json.dumps(numbers, indent=2, allow_nan=False) if options.json else text


def _report(options: argparse.Namespace) -> tuple[Any, str]:
    from bayes_srgm.cli.settings import release_settings, warranty_settings
    from bayes_srgm.reporting.report import Report, backtest_of, check_spans

    check_spans(options.horizon, options.mission)
    release, warranty = release_settings(options), warranty_settings(options)
    if options.output is not None:
        page = check_destination(options.output)
        if page in [Path(source).resolve() for source in (options.file, options.config) if source]:
            raise ValueError(f"-o {options.output} would overwrite the input. Choose another name.")
    with _doubts_passed_on() as doubts_about_file:  # they may be a reason to stop and read again
        data = _read(options)
    with gathered_doubts() as doubts:
        study = _compare(data, options)
        plan = _plan(study, *release) if release else None
        offer = srgm.optimal_warranty(study, warranty[0], **warranty[1]) if warranty else None
        trials = (
            None if options.no_backtest else backtest_of(study, options.cores, not options.quiet)
        )
    # What the study notes itself is stated by the report, in its own words.
    others = [Doubt(text) for text in _worded(doubts_about_file + doubts, study.notes)]
    command = _command_without_folders(options)
    report = Report(study, options.horizon, options.mission, trials, plan, offer, others, command)
    if options.output:
        report.save(options.output)
    return report.to_dict(), repr(report)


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
    return [with_flags(doubt.text) for doubt in doubts if doubt.text not in but]


def _command_without_folders(options: argparse.Namespace) -> str:
    """The page is passed around, so it names files but not the folders that they were in."""
    words = options.words
    for path in filter(None, (options.file, options.output, options.config)):
        spellings = [f"{lead}{path}" for lead in ("", "-o", "--output=", "--config=")]
        words = [w.removesuffix(path) + Path(path).name if w in spellings else w for w in words]
    return shlex.join(["bayes-srgm", *words])


def _release(options: argparse.Namespace) -> tuple[Any, str]:
    from bayes_srgm.cli.settings import release_settings
    from bayes_srgm.reporting import findings, wording

    settings = release_settings(options)
    assert settings
    with _doubts_passed_on() as doubts:
        data = _read(options)
        plan = _plan(_compare(data, options), *settings)
    numbers = findings.plain(findings.of_plan(plan)) | {"doubts": _worded(doubts)}
    return numbers, Panel("Release", remarks=[wording.release(numbers, data.about.unit)]).text()


def _plan(study: "srgm.Comparison", costs: "srgm.ReleaseCosts", others: dict[str, Any]) -> Any:
    try:
        return srgm.optimal_release(study, costs, **others)
    except TypeError as error:  # --models named a kind of model that has no release time
        raise ValueError(str(error)) from error


def _warranty(options: argparse.Namespace) -> tuple[Any, str]:
    from bayes_srgm.cli.settings import warranty_settings
    from bayes_srgm.reporting import findings, wording

    settings = warranty_settings(options)
    assert settings
    with _doubts_passed_on() as doubts:
        offer = srgm.optimal_warranty(_compare(_read(options), options), settings[0], **settings[1])
    numbers = findings.plain(findings.of_offer(offer)) | {"doubts": _worded(doubts)}
    return numbers, Panel("Warranty", remarks=[wording.warranty(numbers)]).text()


def _backtest(options: argparse.Namespace) -> tuple[Any, str]:
    from bayes_srgm.reporting.findings import plain

    results = srgm.backtest(
        _read(options), options.cuts, models=options.models, **_running(options)
    )
    if results["error"].notna().all():
        raise ValueError(f"No cut could be backtested. {results['error'].iloc[0]}")
    shown = ["weight", "median", "lower", "upper", "actual", "crps", "pit", "log_predictive", "pll"]
    table = results.set_index(["cut", "model"])[shown].astype(float).round(2)
    return plain(results), Panel(
        "Forecasts of the failures in the rest, with 90 % intervals", table
    ).text()


def _datasets(options: argparse.Namespace) -> tuple[Any, str]:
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
    return rows, Panel("Bundled data sets", table.drop(columns="source"), sources).text()


def _running(options: argparse.Namespace) -> dict[str, Any]:
    from bayes_srgm.cli.settings import prior_settings

    return {
        "priors": prior_settings(options),
        "seed": options.seed,
        "cores": options.cores,
        "progress": not options.quiet,
    }


def _compare(data: Record, options: argparse.Namespace) -> "srgm.Comparison":
    return srgm.compare(data, options.models, **_running(options))


def _read(options: argparse.Namespace) -> Record:
    given = {name: value for name in READING if (value := getattr(options, name))}
    if not Path(options.file).exists():
        if options.file not in datasets.names():
            raise FileNotFoundError(
                f"There is no file {options.file}, and no bundled data set of that name. "
                "Check the path, or see: bayes-srgm datasets"
            )
        if given:
            raise ValueError(
                f"{flag(next(iter(given)))} is for files, and {options.file} is bundled. "
                "Leave it out."
            )
        return datasets.load(options.file)
    data = srgm.read(options.file, **given)
    return with_about(data, replace(data.about, notes=tuple(map(with_flags, data.about.notes))))
