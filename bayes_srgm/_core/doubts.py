"""Doubts: reasons not to rely on a result. They are returned with it, and only shown at the end."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple, Self

from bayes_srgm._core.messages import Message, Remedy
from bayes_srgm.errors import ConvergenceWarning, DoubtfulResultWarning

CONVERGENCE = "convergence"  # the code of every doubt about a sampler
_PACKAGE = str(Path(__file__).parents[1])


class Severity(IntEnum):
    """What a doubt does to a report's trust grade."""

    REMARK = 0  # worth knowing, but the answers stand
    CAUTION = 1  # some answers may be off
    SERIOUS = 2  # no answer should be relied on, and the gate does not pass


@dataclass(frozen=True)
class Doubt:
    """A reason not to rely on a result. Code goes by its ``code``, and never by its ``text``."""

    code: str
    text: str
    severity: Severity = Severity.CAUTION

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return Message(self.text).remedies

    def introduced(self, opening: str) -> Self:
        """Return the doubt with some words in front, such as where it arose."""
        return replace(self, text=Message(opening, self.text))


class Doubted[T](NamedTuple):
    """A result, and the doubts about it."""

    value: T
    doubts: tuple[Doubt, ...] = ()

    def announced(self) -> T:
        announce(self.doubts)
        return self.value


def announce(doubts: Iterable[Doubt]) -> None:
    """Turn doubts into warnings. Only a public function does this, as it returns."""
    for doubt in doubts:
        warn(doubt.text, ConvergenceWarning if doubt.code == CONVERGENCE else DoubtfulResultWarning)


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    warnings.warn(str(message), category, skip_file_prefixes=(_PACKAGE,))
