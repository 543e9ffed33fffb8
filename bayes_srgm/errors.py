"""The package's exceptions and warnings, and the errors for two common mistakes."""

import difflib
import functools
import numbers
from collections.abc import Callable, Iterable
from typing import Any

_MOST_DRAWS = 4_000_000  # a forecast holds some hundreds of numbers for each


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


def explaining_extra_arguments[F: Callable[..., Any]](
    advice: Callable[..., str],
) -> Callable[[F], F]:
    """Make a function answer too many positional arguments with ``advice(*arguments)``."""

    def decorate(function: Any) -> Any:
        @functools.wraps(function)
        def checked(*args: Any, **keywords: Any) -> Any:
            if len(args) > function.__code__.co_argcount:
                raise TypeError(advice(*args))
            return function(*args, **keywords)

        return checked

    return decorate


def check_draws(draws: int, least: int = 50, chains: int = 4) -> int:
    """Check a number of draws in each chain, refusing one that would exhaust the memory."""
    if (draws := positive_whole("draws", draws, least)) * chains > _MOST_DRAWS:
        raise ValueError(
            f"draws is {draws:,}, which makes {draws * chains:,} in all and would not fit in "
            f"memory. Give at most {_MOST_DRAWS // chains:,}; a few thousand are usually enough."
        )
    return draws
