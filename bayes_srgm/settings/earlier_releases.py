"""The earlier releases that --history names: files, bundled sets, or groups of the main file."""

from collections.abc import Callable, Iterable, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

from bayes_srgm import datasets
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.messages import message_of, naming
from bayes_srgm.errors import DataError
from bayes_srgm.reading import read_with_doubts
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.text import fold
from bayes_srgm.records.failures import Record
from bayes_srgm.records.releases import known_at
from bayes_srgm.settings.config import Config
from bayes_srgm.settings.sources import Sources, path_of

EARLIER = "earlier"  # every group that began before the present one


def shared_options(reading: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the present release's start and its file of effort. A column of effort stays."""
    own = ("start", "effort") if Options({"effort": reading.get("effort")}).effort else ("start",)
    return {name: value for name, value in reading.items() if name not in own}


class EarlierReleases:
    """Each file is read once. One that the settings name is looked for beside them."""

    def __init__(
        self,
        config: Config,
        reading: Mapping[str, Any],
        sources: Sources,
        tell: Callable[[Iterable[Doubt]], None],
    ) -> None:
        self._sources, self._tell = sources, tell
        self._names: list[str] = config.table("compare").get("history", [])
        self._beside = config.file_of("compare", "history")
        self._place, self._reading = config.place("compare", "history"), reading
        self._files: dict[str, Record] = {}

    @property
    def paths(self) -> list[str]:
        return [path_of(name, self._beside) for name in self._names]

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

    def _title(self, name: str) -> str:
        """The page is passed around, so folders are left out, and namesakes are numbered."""
        short = Path(name).name
        namesakes = [own for own in dict.fromkeys(self._names) if Path(own).name == short]
        return short if len(namesakes) == 1 else f"{short} ({namesakes.index(name) + 1})"

    def _file(self, name: str, groups: Mapping[str, Record]) -> Record:
        if name not in self._files:
            if source := self._sources.find(name, self._beside):
                self._files[name] = self._read(
                    source, f"In the earlier release {self._title(name)}"
                )
            elif name in datasets.names():
                self._files[name] = datasets.load(name)
            else:
                remedy = (
                    f"Give a path, {EARLIER}, or one of the groups: {', '.join(groups)}."
                    if groups
                    else naming("Check the path. To name a release in the main file, add {by}.")
                )
                path = path_of(name, self._beside)
                raise ValueError(f"{self._place} names {path}, which is no file. " + remedy)
        return self._files[name]

    def _read(self, source: Any, where: str) -> Record:
        options = {k: v for k, v in shared_options(self._reading).items() if k != "end"}
        try:
            record, doubts = read_with_doubts(source, **options)
        except DataError as error:  # also keeps an empty one from passing for "no bugs found"
            raise DataError(f"{where}: " + message_of(error)) from error
        self._tell(doubt.introduced(f"{where}: ") for doubt in doubts)
        return record


def _is_same(one: Record, other: Record) -> bool:
    return one == other and one.about.name == other.about.name
