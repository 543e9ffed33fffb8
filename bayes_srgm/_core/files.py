"""Writing a file so that a failure leaves the old one whole."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

type PathLike = str | os.PathLike[str]


def is_file(path: object) -> bool:
    """Unlike pathlib, say no to a name that cannot be a file's, such as a group's very long one."""
    return isinstance(path, str | os.PathLike) and os.path.isfile(path)  # noqa: PTH113


def check_destination(path: PathLike) -> Path:
    """Return the real path to write to, or say why it cannot be written."""
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if target.exists() and not target.is_file():
        raise IsADirectoryError(f"Cannot write {path}: it is not a file. Give a file's name.")
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise PermissionError(f"Cannot write {path}: it or its folder is read-only. Try elsewhere.")
    return target


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, and move it onto ``path`` if the block succeeds."""
    target = check_destination(path)
    temporary = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:  # its own message names the temporary file
        reason = os.strerror(error.errno) if error.errno else error
        raise OSError(
            error.errno, f"Cannot write {path}: {reason}. Any earlier file is as it was."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
