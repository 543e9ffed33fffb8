"""The account of how a file was understood, and the wording that messages share."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

_LISTED = 20


class Notes:
    """Sentences for ``About.notes``. Those that are ``doubts`` also become warnings."""

    def __init__(self) -> None:
        self.sentences: list[str] = []
        self.doubts: list[str] = []

    def add(self, sentence: str) -> None:
        if sentence not in self.sentences:
            self.sentences.append(sentence)

    def doubt(self, sentence: str) -> None:
        self.add(sentence)
        self.doubts.append(sentence)

    def left_out(self, noun: str, numbers: ArrayLike, reason: str) -> None:
        """Record the rows that were not counted, if there are any."""
        count = np.size(numbers)
        if count:
            how_many = f" ({count:,} in all)" if count > 2 else ""
            self.add(f"Left out {places(noun, numbers)}{how_many}: {reason}.")


def quoted(text: object) -> str:
    """Quote the user's text, cut short and with control characters spelled out."""
    words = str(text).strip()
    words = words if len(words) <= 60 else words[:57] + "..."
    return '"' + "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in words) + '"'


def listing(items: Iterable[str], last: str = "and") -> str:
    """Join items as a sentence would, cutting a long list short."""
    words = list(items)
    if len(words) > _LISTED:
        words = [*words[:_LISTED], f"{len(words) - _LISTED:,} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def places(noun: str, numbers: ArrayLike) -> str:
    """Return, for example, "lines 2, 5 to 9 and 12"."""
    unique = np.unique(numbers)
    breaks = np.flatnonzero(np.diff(unique) > 1)
    firsts, lasts = unique[np.append(0, breaks + 1)], unique[np.append(breaks, -1)]
    runs = (str(a) if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True))
    return f"{noun}{'s' * (unique.size > 1)} {listing(runs)}"


def row_text(cells: Sequence[str]) -> str:
    """Quote a whole row."""
    return quoted(", ".join(cell.strip() for cell in cells[:_LISTED] if cell.strip()))
