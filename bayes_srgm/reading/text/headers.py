"""What a column's name says of the column."""

import re
from functools import cache, lru_cache

from bayes_srgm.reading.text import words
from bayes_srgm.reading.text.cells import filled, fold

_MEANING = {fold(word): key for key, text in words.MEANINGS.items() for word in text.split()}
_BRACKETED = re.compile(r"[(\[](.*?)[)\]]")
_TOKEN = re.compile(r"[#/%]|[^\s#/%_.,:;'’°*()\[\]\-]+")
# Short words would find themselves everywhere: "open" is not Dutch "op" and French "en".
_can_join = re.compile(r".{3,}|.?[^\0-\x7f].?|at|on|of|id|no|nr").fullmatch
_LONGEST_HEADER = 80

_FAULTS = {"fault", "faults"}
_CLOCKS = {"time", "second", "minute", "hour"}
_PERIODS = {"day", "week", "month", "year", "period", "interval"}
_MEASURES = {*words.UNITS, "count", "number", "per", "faults"}


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    """Return the role that a header suggests, if every word of it is known.

    One unknown word may change everything ("Bugs fixed", "Created by"), so it means no role.
    Besides the roles that a user can name, these leave something to the column's content:

    - "found": when a bug was found, or how many were;
    - "fault": a count, or a bug's number;
    - "period": the number or the date of a day, week and so on;
    - "clock": time, which may run from the start or from the row before;
    - "censored": the opposite of an indicator;
    - "title", "state", "type", "labels", "project": signs of a tracker's export.
    """
    if len(header) > _LONGEST_HEADER:
        return None
    text = fold(header).removeprefix("fields.").replace("n°", "no ")
    bare = _BRACKETED.sub(" ", text)
    name = " ".join(_TOKEN.findall(bare))
    if name in words.ROLES_BY_NAME:
        return words.ROLES_BY_NAME[name]
    if re.match(words.TYPE_HEADER, name):
        return "type"
    outside, inside = _meanings(bare), _meanings(" ".join(_BRACKETED.findall(text)))
    if not outside:
        return None
    role = _role(outside | ((inside or set()) & {"cumulative", "total", "between"}))
    # "Bugs (fixed)" is not "Bugs", whereas "Created (JST)" is "Created".
    return None if inside is None and role in ("counts", "cumulative", "fault") else role


def is_named(header: str, pattern: str) -> bool:
    """Say whether a header matches one of the patterns in ``words`` that ignore punctuation."""
    return bool(_compiled(pattern).fullmatch(_letters(header[:_LONGEST_HEADER])))


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(fold(pattern).replace(" ", ""))


@lru_cache(maxsize=4096)
def _letters(header: str) -> str:
    name = re.sub(r"^custom field \((.*)\)$", r"\1", fold(header))
    name = re.sub(r"^(fields|microsoft\.vsts\.\w+)\.|\.name$|\(.*\)", "", name)
    return re.sub(r"[^\w\u3099\u309a]|_", "", name)  # the two marks are part of Japanese letters


def meanings_of(header: str) -> set[str]:
    """Return the meanings of a header's words, or none if a word is unknown."""
    return _meanings(fold(header[:_LONGEST_HEADER])) or set()


def bound_of(header: str) -> str | None:
    """Return "starts" or "ends" if a header says that its column bounds an interval."""
    text = _BRACKETED.sub(" ", fold(header[:_LONGEST_HEADER]))
    for bound, pattern in words.BOUNDS.items():
        rest, found = re.subn(pattern, " ", text)
        meanings = _meanings(rest)
        if found and meanings is not None and meanings <= {"date", *_CLOCKS, *_PERIODS}:
            return bound
    return None


def unit_of(header: str) -> str:
    """Return the unit of time that a header names, or ""."""
    tokens = _TOKEN.findall(fold(header[:_LONGEST_HEADER]))
    units = {meaning for token in tokens for meaning in _split(token) or ()} & words.UNITS.keys()
    return units.pop() if len(units) == 1 else ""


def are_units(cells: list[str]) -> bool:
    """Say whether a row's cells could be the units under a header."""
    return all(
        (text in ("-", "–") and len(cells) > 1)
        or bool(_BRACKETED.fullmatch(text) and not re.search(r"\d", text))
        or set() < meanings_of(text) <= _MEASURES
        for text in filled(cells)
    )


def _meanings(text: str) -> set[str] | None:
    found: set[str] = set()
    for token in _TOKEN.findall(text):
        parts = _split(token)
        if parts is None:
            return None
        found.update(parts)
    found.discard("")
    # "Test count" counts tests, whereas "Test failures" are failures.
    if "test" in found and {"test"} < found <= {"test", "count", "total", "cumulative"}:
        return None
    return found - {"test"}


@lru_cache(maxsize=4096)
def _split(token: str) -> tuple[str, ...] | None:
    """Take apart "createdat", "fehleranzahl" or "累積故障数", and return the parts' meanings."""
    if token in _MEANING:
        return (_MEANING[token],)
    for cut in range(len(token) - 1, 0, -1):
        first, rest = token[:cut], token[cut:]
        if first in _MEANING and _can_join(first) and _can_join(rest) and (more := _split(rest)):
            return (_MEANING[first], *more)
    return None


def _role(meanings: set[str]) -> str | None:
    about_faults = bool(meanings & _FAULTS)
    if meanings in ({"found", "type"}, {"found", "id"}):  # "Report type", in Slavic languages
        meanings = meanings - {"found"}
    for sign in ("state", "type", "labels", "project", "censored", "indicator", "title"):
        if sign in meanings:
            return sign if meanings <= {sign, "fault", "id", "title", "indicator"} else None
    if "id" in meanings:
        if meanings - _FAULTS == {"id", "count"}:  # a pivot table's "Count of Issue key"
            return "counts"
        if meanings <= {"id", "number", *_FAULTS}:
            return "id"
        return "period" if meanings <= {"id", *_PERIODS} else None
    if "between" in meanings or ("interval" in meanings and meanings & {"fault"}):
        return "counts" if meanings & {"per", "in", "count"} and "fault" in meanings else "gaps"
    if "length" in meanings or meanings == {"interval", "time"}:
        return None if about_faults else "widths"
    if meanings in ({"found", "in"}, {"found", "per"}):
        # A build ("Found in") or a person ("Créé par").
        return None
    if "date" in meanings:
        if meanings & {"found", *_FAULTS}:
            return "found"
        return "date" if meanings <= {"date", "time", "per", *_PERIODS} else None
    if meanings & (_CLOCKS | _PERIODS) and not (about_faults and "per" in meanings):
        return _time_role(meanings)
    if meanings & {"cumulative", "total"}:
        return "cumulative"
    if meanings & {"faults", "count", "new"} or (about_faults and meanings & {"per", "found"}):
        return "counts"
    if "found" in meanings:
        return "found"
    if meanings <= {"number", "fault"}:
        return "id" if "number" in meanings else "fault"
    return None


def _time_role(meanings: set[str]) -> str | None:
    if meanings & _FAULTS and meanings & {"count", "faults", "new"} and "time" not in meanings:
        return "cumulative" if meanings & {"cumulative", "total"} else "counts"
    if "found" in meanings:
        return "found"
    if meanings & _FAULTS and meanings & _CLOCKS:
        # Authors use "time to failure" for gaps and for times alike.
        return "clock" if "to" in meanings and "cumulative" not in meanings else "times"
    if "cumulative" in meanings or {"ending", "time"} <= meanings:
        return "ends"
    return "clock" if meanings & _CLOCKS else "period"
