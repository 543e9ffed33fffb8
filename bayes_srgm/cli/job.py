"""The steps that the commands share: reading the record, comparing models, and deciding."""

import argparse
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

import bayes_srgm as srgm
from bayes_srgm import datasets
from bayes_srgm.cli import settings
from bayes_srgm.cli.advice import with_flags
from bayes_srgm.cli.config import Config
from bayes_srgm.files import check_destination
from bayes_srgm.records.failures import Record, with_about


class Job:
    """One run of a command. Every step takes a record, so a command may take several through it."""

    def __init__(self, options: argparse.Namespace, words: list[str]) -> None:
        self.options, self.config, self._words = options, Config(options), words
        self.reading = settings.reading_settings(self.config)
        self.running = {"cores": options.cores, "progress": not options.quiet}
        priors = settings.prior_settings(self.config) or {}
        self.total = priors.pop("total", None)
        self.fitting: dict[str, Any] = {
            "models": None,
            "seed": 0,
            **self.config.table("compare"),
            "priors": priors or None,
            **self.running,
        }

    def read(self) -> Record:
        file = self.options.file
        if file != "-" and not Path(file).exists():
            if file not in datasets.names():
                raise FileNotFoundError(
                    f"There is no file {file}, and no bundled data set of that name. "
                    "Check the path, or see: bayes-srgm datasets"
                )
            if self.reading:
                place = self.config.place("read", next(iter(self.reading)))
                raise ValueError(f"{place} is for files, and {file} is bundled. Leave it out.")
            return datasets.load(file)
        data = srgm.read(file, **self.reading)
        notes = tuple(map(with_flags, data.about.notes))
        return with_about(data, replace(data.about, notes=notes))

    def compare(self, data: Record) -> "srgm.Comparison":
        return srgm.compare(data, total=self.total, **self.fitting)

    def check_output(self) -> None:
        """Refuse a page that could not be written, before any work is done."""
        if (output := self.options.output) is None:
            return
        inputs = [Path(path).resolve() for path in self._inputs]
        if check_destination(output) in inputs:
            raise ValueError(f"-o {output} would overwrite the input. Choose another name.")

    @property
    def _inputs(self) -> list[str]:
        paths = (self.options.file, self.options.config, self.reading.get("effort"))
        return [path for path in paths if isinstance(path, str) and Path(path).is_file()]

    @property
    def command_line(self) -> str:
        """The page is passed around, so it names files but not the folders that they were in."""
        words = self._words
        for path in filter(None, (*self._inputs, self.options.output)):
            spellings = [
                f"{lead}{path}" for lead in ("", "-o", "--output=", "--config=", "--effort=")
            ]
            words = [w.removesuffix(path) + Path(path).name if w in spellings else w for w in words]
        return shlex.join(["bayes-srgm", *words])
