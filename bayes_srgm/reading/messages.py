"""What the reader tells its user: notes, doubts, refusals, and the options that they offer."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm._core.doubts import Severity
from bayes_srgm._core.messages import Message
from bayes_srgm.errors import DataError

KINDS = {
    "times": "for times since the start",
    "gaps": "for times between failures",
    "counts": "for each interval's own count",
    "cumulative": "for running totals",
    "bugs": "if each row is one bug",
}
_RUNS_NAMED = 4


class Offer:
    """Options for ``read`` that may mend a refusal or a doubt, and when they are right.

    The source is read with them before they are suggested, unless the ``outcome`` is given.
    """

    def __init__(self, condition: str = "", outcome: str = "", /, **options: Any) -> None:
        self.condition, self.outcome, self.options = condition, outcome, options
        self.subjects = {*options, *options.get("columns", ())} - {"columns", "where"}


class Refusal(DataError):
    """Why a source was not read, and what might settle it."""

    def __init__(self, cause: str, *offers: Offer) -> None:
        super().__init__(cause)
        self.offers = offers


class NothingFound(Refusal):
    """A list of bugs was understood, and has none in the window or under the filters."""


class Note(NamedTuple):
    """A note that has a ``code`` is a doubt too."""

    code: str = ""
    offers: Sequence[Offer] = ()
    severity: Severity = Severity.CAUTION


class Notes(dict[str, Note]):
    """The sentences for ``About.notes``, in order and each once."""

    def add(self, sentence: str) -> None:
        self[sentence] = Note()

    def doubt(self, code: str, sentence: str, *offers: Offer) -> None:
        self[sentence] = Note(code, offers)

    def doubt_open_bugs(self, code: str, sentence: str, *offers: Offer) -> None:
        """Add a doubt that has no bearing on the bugs found, and so none on a fit."""
        self[sentence] = Note(code, offers, Severity.REMARK)


def were_open(count: int | np.integer) -> str:
    return "1 bug was open" if count == 1 else f"{count:,} bugs were open"


def did_not_use(names: str) -> str:
    return f"Did not use {names}."


def kinds(*names: str) -> list[Offer]:
    return [Offer(KINDS[name], kind=name) for name in names]


def rows_as_units(role: str = "ends") -> Offer:
    return Offer("to take each row as one unit of time", columns={role: ""})


def quoted(text: object) -> str:
    """Quote the user's text, cut short and with control characters spelled out."""
    words = str(text).strip()
    words = words if len(words) <= 60 else words[:57] + "..."
    return '"' + "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in words) + '"'


def listing(items: Iterable[str], last: str = "and", most: int = 20) -> str:
    """Join items as a sentence would, cutting a long list short."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return joined(f" {last} ", filter(None, [joined(", ", words[:-1]), *words[-1:]]))


def joined(separator: str, texts: Iterable[str]) -> Message:
    """Join texts as ``str.join`` does, but keep their remedies."""
    return Message(*[part for text in texts for part in (separator, text)][1:])


def places(noun: str, numbers: ArrayLike) -> str:
    """Name a few places and count the rest: "lines 2, 5 to 9, 12, 14 and 30 more (38 in all)"."""
    unique = np.unique(numbers)
    *runs, rest = np.split(unique, [*np.flatnonzero(np.diff(unique) > 1)[:_RUNS_NAMED] + 1])
    runs += [rest] * (len(runs) < _RUNS_NAMED)
    named = [f"{run[0]} to {run[-1]}" if run.size > 1 else str(run[0]) for run in runs]
    more = [f"{rest.size:,} more"] * (runs[-1] is not rest)
    in_all = f" ({unique.size:,} in all)" * (unique.size > 2)
    return f"{noun}{'s' * (unique.size > 1)} {listing(named + more)}{in_all}"


def row_text(cells: Sequence[str]) -> str:
    return quoted(", ".join(cell.strip() for cell in cells[:20] if cell.strip()))
