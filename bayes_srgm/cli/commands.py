"""What each command does."""

import argparse
import json
import shlex
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import bayes_srgm as srgm
from bayes_srgm import datasets
from bayes_srgm._core.display import Panel
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.files import check_destination
from bayes_srgm._core.messages import worded
from bayes_srgm._core.threads import resolve_cores
from bayes_srgm.errors import NoFailuresError
from bayes_srgm.evaluation.backtesting import AVERAGE
from bayes_srgm.reporting import gate
from bayes_srgm.reporting.analysis import Analysis, plain
from bayes_srgm.reporting.document import Part
from bayes_srgm.reporting.render.text import as_text, parts_as_text
from bayes_srgm.reporting.report import NO_BUGS, Report
from bayes_srgm.reporting.sections.costs import Release, Reserve, Warranty
from bayes_srgm.reporting.sections.shipping import Shipping
from bayes_srgm.results.backtest import named_series, run_backtest
from bayes_srgm.results.comparison import ensemble_of
from bayes_srgm.settings import arguments
from bayes_srgm.settings.config import Config
from bayes_srgm.settings.flags_and_keys import as_flags
from bayes_srgm.settings.job import Job

_NOT_MET = 3
_OTHER_FORMATS = (".pdf", ".docx", ".xlsx", ".csv", ".json", ".md", ".txt", ".png")


class Outcome(NamedTuple):
    """What a command prints with --json and without, and its exit status."""

    numbers: Any
    text: str
    status: int = 0


def run(
    flags: argparse.Namespace, words: list[str], tell: Callable[[Doubt], object]
) -> tuple[str, int]:
    """Return the text for standard output, and the exit status. ``tell`` shows a doubt."""
    try:
        numbers, text, status = (
            _datasets() if flags.command == "datasets" else _Commands(flags, words, tell).run()
        )
    except NoFailuresError as nothing:
        if flags.command == "backtest":
            raise
        reasons, status = [worded(nothing, as_flags)], 0
        numbers, text = {"failures": 0, "doubts": reasons}, Panel(NO_BUGS, remarks=reasons).text()
    return json.dumps(numbers, indent=2, allow_nan=False) if flags.json else text, status


class _Commands:
    """The commands that analyse a file. Each is the method of its name."""

    def __init__(
        self, flags: argparse.Namespace, words: list[str], tell: Callable[[Doubt], object]
    ) -> None:
        self._flags, self._words, self._tell, self._config = flags, words, tell, Config(flags)
        self._job = Job(flags.file, self._config, tell, cores=flags.cores, progress=not flags.quiet)
        self._workers = resolve_cores(flags.cores)

    def run(self) -> Outcome:
        return getattr(self, self._flags.command)()

    def report(self) -> Outcome:
        options = arguments.report_options(self._config)
        options, doubts = arguments.with_costs(options, self._config)
        self._check_output()
        for doubt in doubts:
            self._tell(doubt)
        backtest = not self._flags.no_backtest
        options = replace(options, backtest=backtest, command=self._command_line)
        report = Report(subject := self._job.subject(options, workers=self._workers))
        if self._flags.output:
            report.save(self._flags.output)
        if self._flags.json:  # each takes some work that the other does not need
            return Outcome(report.to_dict(), "")
        return Outcome(None, as_text(subject.document(), self._flags.details))

    def gate(self) -> Outcome:
        options = replace(
            arguments.report_options(self._config), backtest=not self._flags.no_backtest
        )
        named = self._job.takes_every_group and options.group_targets
        if options.target is None and not (
            named and named.keys() >= self._job.groups.records.keys()
        ):
            raise ValueError(
                "A gate needs a target. Give --open, --left, --intensity or --reliability, as "
                "flags or under [target] in a --config file."
            )
        allowed = self._config.table("target").get("allow_low_trust", False)
        numbers = gate.judge(self._job.subject(options, gate.KINDS, self._workers), allowed)
        return Outcome(numbers, gate.as_text(numbers), 0 if numbers["passed"] else _NOT_MET)

    def release(self) -> Outcome:
        options = arguments.report_options(self._config)
        options = replace(options, release=arguments.release_settings(self._config))
        analysis = self._job.analysis(options, [Release])
        parts, ship = analysis.parts(), None
        if options.target or not options.release:
            ship = analysis[Shipping]
            quiet = replace(ship, notes=[])  # they are shown as warnings
            parts.insert(0, Part("Ship date", quiet.summary()))
        when = ("time", "date", "further_testing", "supported")
        numbers = plain(analysis.get(Release) or {key: getattr(ship, key) for key in when})
        doubts = self._every_doubt(analysis, ship.own_doubts if ship else ())
        return Outcome(numbers | {"ship": plain(ship), "doubts": doubts}, parts_as_text(parts))

    def warranty(self) -> Outcome:
        options = arguments.report_options(self._config)
        warranty, reserve = arguments.warranty_settings(self._config)
        options = replace(options, warranty=warranty, reserve=reserve)
        analysis = self._job.analysis(options, [Reserve, Warranty])
        found = analysis.findings()
        numbers = {"reserve": found["reserve"], "doubts": self._every_doubt(analysis)}
        return Outcome((found["warranty"] or {}) | numbers, parts_as_text(analysis.parts()))

    def backtest(self) -> Outcome:
        job = self._job
        if self._config.table("compare").get("pooled"):
            raise ValueError("A backtest refits each record alone. Leave --pooled out.")
        if job.total is not None:
            text = (
                "The belief about the total is left out, as it may rest on what came after a cut."
            )
            self._tell(Doubt("left_out", text))
        every = job.takes_every_group
        series = named_series(
            {name: job.read(name) for name in job.groups.records} if every else job.read()
        )
        tables = []
        for name, data in series.items():
            cuts, history = self._flags.cuts, job.history(data)
            trials, doubts = run_backtest({name: data}, cuts, history=history, **job.fitting)
            tables.append(trials)
            for doubt in doubts:
                self._tell(doubt)
        results = pd.concat(tables)
        if results["error"].notna().all():
            raise ValueError(f"No cut could be backtested. {results['error'].iloc[0]}")
        shown = [
            "weight",
            "median",
            "lower",
            "upper",
            "actual",
            "crps",
            "log_crps",
            "rule_log_crps",
        ]
        shown += ["pit", "log_predictive", "pll"]
        table = (
            results.set_index([*["series"] * every, "cut", "model"])[shown].astype(float).round(2)
        )
        title = "Forecasts of the failures after each cut, with 90 % intervals"
        held = results.loc[results["model"] == AVERAGE, "covered_90"].dropna()
        remarks = [
            f"The average of the models is what a report uses. Its interval held the actual number "
            f"in {held.sum()} of {held.size} trials.",
            "A cut is the share of the record that a trial saw. The crps columns are errors, so "
            "lower is better; rule_log_crps is that of simply extending the recent rate.",
        ]
        return Outcome(plain(results), Panel(title, table, remarks).text())

    def _every_doubt(self, analysis: Analysis, more: Iterable[Doubt] = ()) -> list[str]:
        """Show and return the doubts of a command that has no trust grade to state them in."""
        doubts = [*analysis.doubts, *ensemble_of(analysis.study).doubts]
        doubts += [*(doubt for section in analysis.sections() for doubt in section.doubts), *more]
        for doubt in doubts:
            self._tell(doubt)
        return analysis.worded(doubt.text for doubt in doubts)

    def _check_output(self) -> None:
        """Refuse a page that could not be written, before any work is done."""
        if (output := self._flags.output) is None:
            return
        if check_destination(output) in [Path(path).resolve() for path in self._job.inputs]:
            raise ValueError(f"-o {output} would overwrite the input. Choose another name.")
        if Path(output).suffix.lower() in _OTHER_FORMATS:
            text = f"-o writes a web page, whatever its name. Name it {Path(output).stem}.html."
            self._tell(Doubt("output_name", text))

    @property
    def _command_line(self) -> str:
        """The page is passed around, so it names files but not the folders that they were in."""
        words = self._words
        for path in filter(None, (*self._job.inputs, self._flags.output)):
            leads = ("", "-o", "--output=", "--config=", "--effort=", "--history=")
            spellings = [f"{lead}{path}" for lead in leads]
            words = [w.removesuffix(path) + Path(path).name if w in spellings else w for w in words]
        return shlex.join(["bayes-srgm", *words])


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
