"""How the names in a job's settings become things to read. A job has no other way to a file."""

import os
from pathlib import Path
from typing import Any

from bayes_srgm._core.files import is_file


class Sources:
    """The command's: a name is a path, or "-" for standard input.

    A name in a settings file is looked for ``beside`` that file.
    """

    def find(self, name: str, beside: str | None = None) -> Any:
        """Return what ``read`` takes, or None if there is no such file."""
        path = path_of(name, beside)
        return path if path == "-" or os.path.exists(path) else None  # noqa: PTH110 (a long name)

    def effort(self, name: str, beside: str | None = None) -> Any:
        """Return the file of effort that has this name, or else the column."""
        return path if is_file(path := path_of(name, beside)) else name


def path_of(name: str, beside: str | None) -> str:
    folder = Path(beside or "").parent
    return name if folder == Path() else str(folder / name)


ON_DISK = Sources()
