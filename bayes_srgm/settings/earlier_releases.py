"""The earlier releases that --history names: files, bundled sets, or groups of the main file."""

import os
from collections.abc import Callable, Iterable, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

from bayes_srgm import datasets
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.files import is_file
from bayes_srgm._core.messages import message_of
from bayes_srgm.errors import DataError
from bayes_srgm.reading import read_with_doubts
from bayes_srgm.reading.text import fold
from bayes_srgm.records.failures import Record
from bayes_srgm.records.releases import known_at
from bayes_srgm.settings.config import Config

EARLIER = "earlier"  # every group that began before the present one


def shared_options(reading: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the present release's start and its file of effort. A column of effort stays."""
    own = ("start", "effort") if is_file(reading.get("effort")) else ("start",)
    return {name: value for name, value in reading.items() if name not in own}


class EarlierReleases:
    """Each file is read once. One that the settings name is looked for beside them."""

    def __init__(
        self, config: Config, reading: Mapping[str, Any], tell: Callable[[Iterable[Doubt]], None]
    ) -> None:
        self._tell = tell
        self._names: list[str] = config.table("compare").get("history", [])
        written = self._names and "history" not in config.flags("compare")
        self._folder = Path(config.path).parent if written else Path()
        self._place, self._reading = config.place("compare", "history"), reading
        self._files: dict[str, Record] = {}

    @property
    def paths(self) -> list[str]:
        return [self._path(name) for name in self._names]

    def of(self, data: Record, groups: Mapping[str, Record]) -> dict[str, Record]:
        """Return the history of ``data``. If it is one of the groups, it is no part of that."""
        others = {name: one for name, one in groups.items() if not _is_same(one, data)}
        found: dict[str, Record] = {}
        for name in self._names:
            if named := [own for own in groups if fold(own) == fold(name)]:
                found |= {own: others[own] for own in named if own in others}
            elif groups and name == EARLIER:
                found |= {own: others[own] for own in takewhile(others.__contains__, groups)}
            else:
                found[self._title(name)] = self._file(name, groups)
        # A report as of some date must not know what the other releases did afterwards.
        return known_at(found, data, data.end) if "end" in self._reading else found

    def _path(self, name: str) -> str:
        return name if self._folder == Path() else str(self._folder / name)

    def _title(self, name: str) -> str:
        """The page is passed around, so folders are left out, and namesakes are numbered."""
        short = Path(name).name
        namesakes = [own for own in dict.fromkeys(self._names) if Path(own).name == short]
        return short if len(namesakes) == 1 else f"{short} ({namesakes.index(name) + 1})"

    def _file(self, name: str, groups: Mapping[str, Record]) -> Record:
        if name not in self._files:
            if os.path.exists(path := self._path(name)):  # noqa: PTH110 (the name may be too long)
                self._files[name] = self._read(path, f"In the earlier release {self._title(name)}")
            elif name in datasets.names():
                self._files[name] = datasets.load(name)
            else:
                remedy = (
                    f"Give a path, {EARLIER}, or one of the groups: {', '.join(groups)}."
                    if groups
                    else "Check the path. To name a release in the main file, add --by."
                )
                raise FileNotFoundError(f"{self._place} names {path}, which is no file. {remedy}")
        return self._files[name]

    def _read(self, path: str, where: str) -> Record:
        options = {k: v for k, v in shared_options(self._reading).items() if k != "end"}
        try:
            record, doubts = read_with_doubts(path, **options)
        except DataError as error:  # also keeps an empty one from passing for "no bugs found"
            raise DataError(f"{where}: " + message_of(error)) from error
        self._tell(doubt.introduced(f"{where}: ") for doubt in doubts)
        return record


def _is_same(one: Record, other: Record) -> bool:
    return one == other and one.about.name == other.about.name
