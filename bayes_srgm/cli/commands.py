"""What each command does. Each returns the text for standard output."""

import argparse
import json
import re
import shlex
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import bayes_srgm as srgm
from bayes_srgm import datasets
from bayes_srgm.cli.arguments import READING, flag
from bayes_srgm.data.records import Record
from bayes_srgm.display import Panel
from bayes_srgm.errors import DataError, DoubtfulResultWarning
from bayes_srgm.files import check_destination

_PYTHON_OPTION = re.compile(rf"\b({'|'.join(READING)})=(True|\"[^\"]*\"|\{{[^}}]*\}}|[\d.]+\b|)")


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

    release, warranty = release_settings(options), warranty_settings(options)
    if options.output:
        page = check_destination(options.output)
        if page in [Path(source).resolve() for source in (options.file, options.config) if source]:
            raise ValueError(f"-o {options.output} would overwrite the input. Choose another name.")
    data = _read(options)
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", ".*(do not determine|left out|not converge)", DoubtfulResultWarning
        )
        study = _compare(data, options)  # the report states these doubts itself
        plan = srgm.optimal_release(study, release[0], **release[1]) if release else None
        offer = srgm.optimal_warranty(study, warranty[0], **warranty[1]) if warranty else None
    report = srgm.report(
        study,
        horizon=options.horizon,
        mission=options.mission,
        release=plan,
        warranty=offer,
        backtest=not options.no_backtest,
        cores=options.cores,
        progress=not options.quiet,
    )
    # The page is passed around, so it names files but not the folders that they were in.
    paths = {options.file, options.output, options.config}
    shown = [Path(word).name if word in paths else word for word in options.words]
    report._findings["reproduce"]["command"] = shlex.join(["bayes-srgm", *shown])
    if options.output:
        report.save(options.output)
    return report.to_dict(), repr(report)


def _release(options: argparse.Namespace) -> tuple[Any, str]:
    from bayes_srgm.cli.settings import release_settings
    from bayes_srgm.reporting import findings, wording

    settings = release_settings(options)
    assert settings
    data = _read(options)
    plan = srgm.optimal_release(_compare(data, options), settings[0], **settings[1])
    numbers = findings.plain(findings.of_plan(plan))
    return numbers, Panel("Release", remarks=[wording.release(numbers, data.about.unit)]).text()


def _warranty(options: argparse.Namespace) -> tuple[Any, str]:
    from bayes_srgm.cli.settings import warranty_settings
    from bayes_srgm.reporting import findings, wording

    settings = warranty_settings(options)
    assert settings
    offer = srgm.optimal_warranty(_compare(_read(options), options), settings[0], **settings[1])
    numbers = findings.plain(findings.of_offer(offer))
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
    return {"seed": options.seed, "cores": options.cores, "progress": not options.quiet}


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
                f"{flag(next(iter(given)))} is for files, and {options.file} is bundled. Leave it out."
            )
        return datasets.load(options.file)
    try:
        return srgm.read(options.file, **given)
    except DataError as error:
        raise DataError(_PYTHON_OPTION.sub(_as_flag, str(error))) from None


def _as_flag(match: re.Match[str]) -> str:
    """Rewrite an option that the reader's message names, such as date_order="dmy", as a flag."""
    name, value = flag(match[1]), match[2]
    if pairs := re.findall(r'"([^"]*)": ("[^"]*"|[^,}]*)', value):
        return " ".join(f"{name} {shlex.quote(f'{key}={item.strip('"')}')}" for key, item in pairs)
    return name if value in ("", "True") else f"{name} {shlex.quote(value.strip('"'))}"
