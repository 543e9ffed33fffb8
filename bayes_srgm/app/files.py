"""The files that the page may read: those that were dropped on it, and those given to serve."""

import hashlib
import re
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bayes_srgm import datasets
from bayes_srgm._core.files import is_file
from bayes_srgm._core.messages import printable
from bayes_srgm.app.form import as_values
from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.sources import Upload
from bayes_srgm.reading.options import ColumnName
from bayes_srgm.settings.config import Config
from bayes_srgm.settings.sources import Sources

_LONGEST_NAME = 200


class TabSources(Sources):
    """The files of one tab. No other name leads anywhere, and the disk is never asked about it."""

    def __init__(self, files: Mapping[str, Path | Upload]) -> None:
        self._files = files

    def find(self, name: str, beside: str | None = None) -> Path | Upload | None:
        return self._files.get(name)

    def effort(self, name: str, beside: str | None = None) -> Path | Upload | ColumnName:
        return self.find(name) or ColumnName(name)

    def version(self, names: Iterable[str]) -> tuple[Any, ...]:
        """Return what changes if any of these files does."""
        found = map(self.find, names)
        return tuple(
            (own, own.stat().st_mtime_ns) if isinstance(own, Path) else own for own in found
        )


class Files:
    """Each file has a token, by which a tab names it. Uploads are in memory, and only there.

    ``opening`` is what a new tab starts with: the data's names, the token of each name, and the
    form's values.
    """

    def __init__(self, files: list[str], config: Config) -> None:
        self._lock, self._uploads = threading.Lock(), dict[str, Upload]()
        for file in files:
            if not is_file(file) and (file not in datasets.names() or files[1:]):
                raise FileNotFoundError(
                    f"There is no file {file}, and no bundled data set of that name. "
                    "Check the path, or leave it out and drop the file on the page."
                )
        short = [Path(file).name for file in files]
        names = short if len(set(short)) == len(short) else files
        paths = dict(zip(names, map(Path, files), strict=True))
        for name in named_in(config):
            if paths.setdefault(name, path := Path(config.path).parent / name) != path:
                names[names.index(name)] = whole = str(paths[name].absolute())  # a namesake
                paths |= {whole: paths[name], name: path}
        self._given = {f"given:{name}": path for name, path in paths.items() if is_file(path)}
        tokens = {token.removeprefix("given:"): token for token in self._given}
        self.opening = {"data": names, "files": tokens, "values": as_values(config)}

    def add(self, name: str, content: bytes) -> tuple[str, str]:
        """Keep an upload, in place of the oldest if need be. Return its name and its token."""
        name = printable(re.split(r"[/\\]", name)[-1]).lstrip("- ")[-_LONGEST_NAME:] or "upload"
        token = f"{hashlib.sha256(content).hexdigest()}:{name}"
        with self._lock:
            self._uploads[token] = self._uploads.pop(token, Upload(name, content))
            while sum(len(own.content) for own in self._uploads.values()) > limits.FILE_BYTES:
                del self._uploads[next(iter(self._uploads))]
        return name, token

    def sources(self, tokens: Mapping[str, str], needed: Iterable[str]) -> TabSources:
        """Return those of a tab's files that are needed."""
        found: dict[str, Path | Upload] = {}
        with self._lock:
            for name in tokens.keys() & set(needed):
                if (token := tokens[name]) in self._uploads:
                    found[name] = self._uploads[token] = self._uploads.pop(token)  # now the newest
                elif token in self._given:
                    found[name] = self._given[token]
                else:
                    raise FileNotFoundError(
                        f"{name} is no longer in the server's memory. Choose the file again."
                    )
        return TabSources(found)


def named_in(config: Config) -> list[str]:
    """Return the names in the settings that may be those of files."""
    effort = config.table("read").get("effort")
    return [*config.table("compare").get("history", []), *([str(effort)] if effort else [])]
