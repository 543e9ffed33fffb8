"""Numbers, spans and intervals as a reader wants them."""

import math
from collections.abc import Callable

from bayes_srgm._core.display import number, stated
from bayes_srgm.reporting.findings import Findings


def amount(value: float | None, digits: int = 3) -> str:
    """Round an estimate, but not a count. Findings hold None for what is infinite."""
    if isinstance(value, int):
        return f"{value:,}"
    return "no limit" if value is None else number(float(f"{value:.{digits}g}"), digits)


def span(length: float, unit: str) -> str:
    """Round to three digits, or to whole units if that is finer."""
    return f"{number(length, 3)} {unit or 'time unit'}{'' if length == 1 else 's'}"


def more(wait: float, unit: str) -> str:
    """A wait is rounded up, as the part of a day that it needs is that day."""
    length = math.ceil(wait) if wait >= 10 or unit.endswith("day") else wait
    return span(length, f"more {unit or 'time unit'}")


def coming(length: float, unit: str) -> str:
    return f"the next {span(length, unit).removeprefix('1 ')}"


def within(figures: Findings, level: float, style: Callable[[float], str] = amount) -> str:
    lower, upper = style(figures["lower"]), style(figures["upper"])
    if figures["upper"] is None and figures["lower"] is not None:
        return f"{stated(level)} interval from {lower}, with no upper limit"
    limits = f" {lower} to {upper}" if lower != upper else f": {lower}"
    return f"{stated(level)} interval{limits}"


def moment(time: float, date: str | None, unit: str) -> str:
    """Name a time by its date, or else by its distance from the start."""
    return date or f"{span(time, unit)} from the start"
