"""The package's exceptions and warnings."""

import difflib
import warnings
from collections.abc import Iterable
from pathlib import Path


class DataError(ValueError):
    """The data cannot be used. The message names the cause, the place and the remedy."""


class DoubtfulResultWarning(UserWarning):
    """A result was computed, but there is a stated reason not to rely on it."""


class ConvergenceWarning(DoubtfulResultWarning):
    """A sampler or optimiser did not reach an answer that can be trusted."""


def warn(message: str, category: type[Warning] = DoubtfulResultWarning) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    warnings.warn(message, category, skip_file_prefixes=(str(Path(__file__).parent),))


def unknown(kind: str, name: object, valid: Iterable[str]) -> ValueError:
    """Return the error for a name that is not one of ``valid``."""
    choices = list(valid)
    near = difflib.get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return ValueError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")
