"""The package's exceptions and warnings, and the errors for two common mistakes."""

import difflib
import numbers
from collections.abc import Iterable


class DataError(ValueError):
    """The data cannot be used. The message names the cause, the place and the remedy."""


class NoFailuresError(DataError):
    """The source was understood, and has no failure in it. To a report that is an answer."""

    def __init__(self, message: str, filters: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.filters = filters


class DoubtfulResultWarning(UserWarning):
    """A result was computed, but there is a stated reason not to rely on it."""


class ConvergenceWarning(DoubtfulResultWarning):
    """A sampler or optimiser did not reach an answer that can be trusted."""


def unknown(kind: str, name: object, valid: Iterable[str], meant: str | None = None) -> ValueError:
    """Return the error for a name not in ``valid``. It suggests ``meant``, or the nearest name."""
    choices = list(valid)
    near = [meant] if meant else difflib.get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return ValueError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")


def positive_whole(name: str, value: int, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or value < least:
        raise ValueError(f"{name} is {value!r}. Give a whole number that is {least} or more.")
    return int(value)
