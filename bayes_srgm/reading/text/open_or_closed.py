"""What a status or a priority means, by the lists in ``words``."""

import re
from collections.abc import Iterable
from functools import lru_cache

from bayes_srgm.reading.text import words
from bayes_srgm.reading.text.cells import fold
from bayes_srgm.records.bugs import CLOSED, DISMISSED, OPEN, UNKNOWN

_PARTS = re.compile(r"[:(/,]| - ")
_NUMBERED = re.compile(r"(?:p|s|pri|prio|priority|sev|severity|level)? ?(\d{1,3})(?!\d)(.*)")
_LETTERS = "sabcde"  # "S" ranks above "A" on Japanese scales


def plain(text: str) -> str:
    """Reduce "✅ Done", "IN_PROGRESS" or "Won’t Fix" to its words."""
    return " ".join(re.findall(r"[\w\u3099\u309a]+", fold(text[:80]).replace("_", " ")))


def _listed(*lists: str) -> set[str]:
    return {plain(word) for text in lists for word in text.split(",")}


_FIXED, _NOT_FIXED = _listed(words.FIXED), _listed(words.NOT_FIXED)
_STATES = (
    dict.fromkeys(_listed(words.OPEN), OPEN)
    | dict.fromkeys(_listed(words.CLOSED) | _FIXED, CLOSED)
    | dict.fromkeys(_listed(words.DISMISSED, words.NO_FAULT), DISMISSED)
)
_URGENCY = {word: rank for rank, line in enumerate(words.URGENCY) for word in _listed(line)}
_BLANKS, _NO_PRIORITY = _listed(words.BLANKS), _listed(words.NO_PRIORITY)
_ANSWERS = {
    fold(word): answer
    for answer, text in ((True, words.YES), (False, words.NO))
    for word in text.split(",")
}


def is_blank(cell: str) -> bool:
    """Say whether a cell is empty, or holds only the like of "-" or "N/A"."""
    return plain(cell) in _BLANKS


def yes_or_no(cell: str) -> bool | None:
    return _ANSWERS.get(fold(cell))


@lru_cache(maxsize=4096)
def state_of(status: str) -> str:
    """Return the state that a status stands for.

    A status of several parts is known only if they agree, since "Done - needs QA" is not done.
    """
    text = re.sub(r"^\W*\d+\W*", "", fold(status[:80]))  # as in "3. Closed"
    if text.endswith("?"):
        return UNKNOWN
    if plain(text) in _STATES:
        return _STATES[plain(text)]
    parts = [part for part in map(plain, _PARTS.split(text)) if part] or [""]
    states = [_STATES.get(part, UNKNOWN) for part in (parts if parts[1:] else parts[0].split())]
    if not states:
        return UNKNOWN
    if parts[0] == "closed" or (parts[1:] and states[0] == OPEN):  # the rest only gives a reason
        states = [state for state in states if state != UNKNOWN]
    if set(states) <= {CLOSED, DISMISSED}:
        return DISMISSED if DISMISSED in states else CLOSED
    return OPEN if set(states) == {OPEN} else UNKNOWN


def may_await_a_test(status: str) -> bool:
    return plain(status) in _FIXED


def is_verdict(status: str) -> bool:
    return plain(status) in _listed(words.VERDICTS)


def is_no_fix(resolution: str) -> bool:
    return state_of(resolution) == DISMISSED or plain(resolution) in _NOT_FIXED


def is_unset(priority: str) -> bool:
    """Say whether a cell gives no priority. A scale may well begin at 0."""
    return plain(priority) in (_BLANKS | _NO_PRIORITY) - {"0"}


def by_urgency(priorities: Iterable[str]) -> list[str] | None:
    """Return priorities from the most urgent, or None if their order is not known."""
    names = list(priorities)
    texts = list(map(plain, names))
    numbered = list(map(_NUMBERED.fullmatch, texts))
    worded = [match[2].strip() if match else t for t, match in zip(texts, numbered, strict=True)]
    by_word = [_URGENCY.get(text) for text in worded]
    by_number = [int(match[1]) if match else None for match in numbered]
    by_letter = [_LETTERS.find(t[0]) if re.match(rf"[{_LETTERS}]\b", t) else None for t in texts]
    # Words come first, as some teams count up to "5 - Critical".
    for ranks in (by_word, by_number, by_letter):
        if None not in ranks and len(set(ranks)) == len(names):
            return [name for _, name in sorted(zip(ranks, names, strict=True))]
    return None
