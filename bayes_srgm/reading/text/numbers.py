"""The ways in which one number can be written."""

import math
import re

from bayes_srgm.reading.text.cells import StoredNumber, tidy
from bayes_srgm.reading.text.dates import looks_like_date

_NUMBER = r"[-+]?((\d+|[1-9]\d{0,2}([G '’]\d{3})+)([D]\d*)?|[D]\d+)([eE][-+]?\d+)?"
# By decimal mark (D), with the other mark as the one that groups thousands (G).
_PATTERNS = {d: re.compile(_NUMBER.replace("D", d).replace("G", g)) for d, g in (".,", ",.")}
_LONGEST = 40


def number_readings(cell: str) -> dict[str, float]:
    """Return what a cell means with each decimal mark under which it is a finite number."""
    text = tidy(cell).replace("−", "-")
    if len(text) > _LONGEST:
        return {}
    if text.isdecimal() or isinstance(cell, StoredNumber):
        values = dict.fromkeys(_PATTERNS, float(text))
    else:
        values = {
            mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
            for mark, pattern in _PATTERNS.items()
            if pattern.fullmatch(text)
        }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def looks_like_number(cell: str) -> bool:
    """Say whether a cell is a number in any country's spelling."""
    return bool(number_readings(cell))


def is_datum(cell: str) -> bool:
    """Say whether a cell is a number or a date."""
    return looks_like_number(cell) or looks_like_date(cell)
