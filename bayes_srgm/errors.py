"""The package's exceptions, and its doubts, which are values until a public function warns."""

import difflib
import numbers
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path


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


@dataclass(frozen=True)
class Doubt:
    """A reason not to rely on a result. It travels with that result."""

    text: str
    category: type[Warning] = DoubtfulResultWarning


# Each thread has its own, so one report cannot take another's warnings.
_listener: ContextVar[Callable[[Doubt], object] | None] = ContextVar("listener", default=None)


def warn(message: str, category: type[Warning] = DoubtfulResultWarning) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    if listener := _listener.get():
        listener(Doubt(message, category))
    else:
        warnings.warn(message, category, skip_file_prefixes=(str(Path(__file__).parent),))


def announce(doubts: Iterable[Doubt]) -> None:
    """Turn doubts into warnings. Only what users call does this."""
    for doubt in doubts:
        warn(doubt.text, doubt.category)


@contextmanager
def doubts_sent_to(listener: Callable[[Doubt], object]) -> Iterator[None]:
    """Hand this thread's doubts to ``listener``, for code that calls the public functions."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def gathered_doubts() -> Iterator[list[Doubt]]:
    """Collect this thread's doubts in a list instead of warning of them."""
    doubts: list[Doubt] = []
    with doubts_sent_to(doubts.append):
        yield doubts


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
