"""A cell's text, what it is reduced to for comparing, and the numbers that it may spell."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real

UNCALCULATED = "=formula without a saved value"

_INVISIBLE = re.compile("[\0\x1a\ufeff\u200b\u200e\u200f]")
_NUMBER = r"[-+]?((\d+|[1-9]\d{0,2}([G '’]\d{3})+)([D]\d*)?|[D]\d+)([eE][-+]?\d+)?"
# By decimal mark (D), with the other mark as the one that groups thousands (G).
_PATTERNS = {d: re.compile(_NUMBER.replace("D", d).replace("G", g)) for d, g in (".,", ",.")}
_LONGEST = 40


class StoredNumber(str):
    """A number that the source stored as a number, so its point is surely a decimal point."""

    __slots__ = ()


class Covered(str):
    """A blank cell under one that is merged downwards, and the text of that one."""

    above: str

    def __new__(cls, above: str) -> "Covered":
        cell = super().__new__(cls)
        cell.above = above
        return cell


def uncovered(cell: str) -> str:
    return cell.above if isinstance(cell, Covered) else cell


def cell_text(value: object) -> str:
    """Return the text of a value from a workbook, JSON or a DataFrame."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if not isinstance(value, int) and isinstance(value, Real):
        number = float(value)
        return "" if math.isnan(number) else StoredNumber(repr(number).removesuffix(".0"))
    return str(value)


def tidy(text: str) -> str:
    """Drop outer spaces and invisible marks, and make full-width characters ordinary."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return _INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).strip()


def fold(text: str) -> str:
    """Reduce text to what matters in a comparison: no case, accents or repeated spaces."""
    letters = unicodedata.normalize("NFKD", tidy(text).casefold())
    return " ".join(re.sub("[\u0300-\u036f]", "", letters).split())


def filled(cells: Iterable[str]) -> list[str]:
    """Return the cells that are not blank, tidied."""
    return [text for cell in cells if cell and (text := tidy(cell))]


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
