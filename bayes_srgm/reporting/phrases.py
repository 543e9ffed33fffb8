"""Numbers, spans and intervals as a reader wants them."""

import math
import re
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm._core.display import number, stated


@dataclass(frozen=True)
class Interval:
    """A summary of draws. Whole numbers stay whole."""

    mean: float
    median: float
    lower: float
    upper: float

    @classmethod
    def of(cls, draws: ArrayLike, level: float) -> Self:
        values, tail = np.asarray(draws), round((1 - level) / 2, 12)
        quantiles = np.quantile(values, [0.5, tail, 1 - tail], method="inverted_cdf")
        return cls(float(values.mean()), *quantiles.tolist())

    def map(self, change: Callable[..., float], *others: "Interval") -> "Interval":
        """Apply ``change`` to each figure, with the same figure of any ``others``."""
        return Interval(*map(change, astuple(self), *map(astuple, others)))

    def whole(self) -> "Interval":
        """Return the summary of a count whose draws were floats, so as to hold infinities."""
        return replace(self.map(lambda x: int(x) if math.isfinite(x) else x), mean=self.mean)

    def within(self, level: float) -> str:
        lower, upper = amount(self.lower), amount(self.upper)
        if math.isinf(self.upper) and math.isfinite(self.lower):
            return f"{stated(level)} interval from {lower}, with no upper limit"
        return (
            f"{stated(level)} interval{f' {lower} to {upper}' if lower != upper else f': {lower}'}"
        )

    def __str__(self) -> str:
        limits = f" ({amount(self.lower)} to {amount(self.upper)})" * (self.lower != self.upper)
        return amount(self.median) + limits


@dataclass(frozen=True)
class Words:
    """The user's own word for a ``bug``, and the record's ``unit`` of time."""

    bug: str
    unit: str

    @property
    def bugs(self) -> str:
        if re.search("[^aeiou]y$", self.bug):
            return f"{self.bug[:-1]}ies"
        return self.bug + ("es" if re.search("(s|x|ch|sh)$", self.bug) else "s")

    @property
    def heading(self) -> str:
        return capital(self.bugs)

    def count(self, number: int) -> str:
        return f"{number:,} {self.bug if number == 1 else self.bugs}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def amount(value: float, digits: int = 3) -> str:
    """Round an estimate, but not a count."""
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    return "no limit" if math.isinf(value) else number(float(f"{value:.{digits}g}"), digits)


def span(length: float, unit: str) -> str:
    """Round to three digits, or to whole units if that is finer."""
    return f"{number(length, 3)} {unit or 'time unit'}{'' if length == 1 else 's'}"


def more(wait: float, unit: str) -> str:
    """A wait is rounded up, as the part of a day that it needs is that day."""
    length = math.ceil(wait) if wait >= 10 or unit.endswith("day") else wait
    return span(length, f"more {unit or 'time unit'}")


def coming(length: float, unit: str) -> str:
    return f"the next {span(length, unit).removeprefix('1 ')}"


def moment(time: float, date: str | None, unit: str) -> str:
    """Name a time by its date, or else by its distance from the start."""
    return date or f"{span(time, unit)} from the start"
