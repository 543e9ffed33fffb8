"""The steps that the commands share: reading the record, comparing models, and deciding."""

# ruff: noqa: E501
import argparse
import shlex
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import bayes_srgm as srgm
from bayes_srgm import datasets
from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm._core.files import check_destination
from bayes_srgm.cli import settings
from bayes_srgm.cli.advice import with_flags
from bayes_srgm.cli.config import Config
from bayes_srgm.cli.groups import Groups
from bayes_srgm.cli.history import EarlierReleases, shared_options
from bayes_srgm.reading.text import fold
from bayes_srgm.records.failures import Record, with_about

_OTHER_FORMATS = (".pdf", ".docx", ".xlsx", ".csv", ".json", ".md", ".txt", ".png")


class Job:
    """One run of a command. Every step takes a record, so a command may take several through it."""

    def __init__(self, options: argparse.Namespace, words: list[str]) -> None:
        self.options, self.config, self._words = options, Config(options), words
        self.reading = settings.reading_settings(self.config)
        self.by, self.group = (self._taken(name) for name in ("by", "group"))
        if self.group is not None and self.by is None:
            raise ValueError("--group names a value in a column. Name that column with --by.")
        self.running = {"cores": options.cores, "progress": not options.quiet}
        priors = settings.prior_settings(self.config) or {}
        if self.takes_every_group and (sizes := priors.keys() & {"total", "N"}):
            announce(
                [
                    Doubt(
                        "left_out",
                        f"The prior for {min(sizes)} is of one record, so it is left out without --group.",
                    )
                ]
            )
            priors = {name: prior for name, prior in priors.items() if name not in sizes}
        self.total = priors.pop("total", None)
        self.fitting: dict[str, Any] = {
            "models": None,
            "seed": 0,
            **self.config.table("compare"),
            "priors": priors or None,
            **self.running,
        }
        self.fitting.pop("history", None)
        self._earlier = EarlierReleases(self.config, self.reading)

    def read(self, group: str | None = None) -> Record:
        """Return the file's record or, with --by, that of this group or of --group."""
        if self._is_bundled():
            return datasets.load(self.options.file)
        if self.by is None:
            data = srgm.read(self.options.file, **self.reading)
        else:
            data = self.groups.read(group or self.group)
        notes = tuple(map(with_flags, data.about.notes))
        return with_about(data, replace(data.about, notes=notes))

    @property
    def takes_every_group(self) -> bool:
        return self.by is not None and self.group is None

    @cached_property
    def groups(self) -> Groups:
        assert self.by is not None
        self._is_bundled()
        return Groups(self.options.file, self.by, self.reading, self.group)

    def _is_bundled(self) -> bool:
        file = self.options.file
        if file == "-" or Path(file).exists():
            return False
        if file not in datasets.names():
            raise FileNotFoundError(
                f"There is no file {file}, and no bundled data set of that name. "
                "Check the path, or see: bayes-srgm datasets"
            )
        if self.reading or self.by:
            place = self.config.place("read", next(iter(self.reading), "by"))
            raise ValueError(f"{place} is for files, and {file} is bundled. Leave it out.")
        return True

    def _taken(self, name: str) -> str | None:
        """Take a setting out of those that go to ``read``."""
        value = self.reading.pop(name, None)
        if not isinstance(value, str | int | None):  # as a number, release 4.10 would be 4.1
            raise ValueError(f"{self.config.place('read', name)} is {value!r}. Put it in quotes.")
        return None if value is None else str(value)

    def history(self, data: Record) -> dict[str, Record]:
        return self._earlier.of(data, self._releases(data)) if self._earlier.paths else {}

    def _releases(self, data: Record) -> Mapping[str, Record]:
        """Return the groups that --history may name, whole even if --group has a --start."""
        if self.by is None:
            return {}
        options = shared_options(self.reading)
        if self.group is None or options == self.reading:
            return self.groups.records
        if self.options.file == "-":
            raise ValueError(
                "--start and a file of effort are for --group alone, so --history must read the "
                "groups a second time. Give a file in place of standard input."
            )
        whole = Groups(self.options.file, self.by, options).records
        return {name: data if fold(name) == fold(self.group) else whole[name] for name in whole}

    def compare(self, data: Record) -> "srgm.Comparison":
        return srgm.compare(data, total=self.total, history=self.history(data), **self.fitting)

    def check_output(self) -> None:
        """Refuse a page that could not be written, before any work is done."""
        if (output := self.options.output) is None:
            return
        inputs = [Path(path).resolve() for path in self._inputs]
        if check_destination(output) in inputs:
            raise ValueError(f"-o {output} would overwrite the input. Choose another name.")
        if Path(output).suffix.lower() in _OTHER_FORMATS:
            announce(
                [
                    Doubt(
                        "name",
                        f"-o writes a web page, whatever its name. Name it {Path(output).stem}.html.",
                    )
                ]
            )

    @property
    def _inputs(self) -> list[str]:
        paths = [self.options.file, self.options.config, self.reading.get("effort")]
        paths += self._earlier.paths
        return [path for path in paths if isinstance(path, str) and Path(path).is_file()]

    @property
    def command_line(self) -> str:
        """The page is passed around, so it names files but not the folders that they were in."""
        words = self._words
        for path in filter(None, (*self._inputs, self.options.output)):
            leads = ("", "-o", "--output=", "--config=", "--effort=", "--history=")
            spellings = [f"{lead}{path}" for lead in leads]
            words = [w.removesuffix(path) + Path(path).name if w in spellings else w for w in words]
        return shlex.join(["bayes-srgm", *words])
