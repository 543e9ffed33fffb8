"""The roles that a column can have. Each is a name that ``columns=`` takes."""

from typing import NamedTuple

from bayes_srgm.reading.text import words


class Role(NamedTuple):
    """What a column is for. ``headers`` are patterns by which a bug's details are found."""

    group: str
    headers: tuple[str, ...] = ()
    dated: bool = False


ROLES = {
    "date": Role("axis"),
    "times": Role("timed"),
    "gaps": Role("timed"),
    "counts": Role("counted"),
    "cumulative": Role("counted"),
    "ends": Role("axis"),
    "widths": Role("axis"),
    "indicator": Role("other"),
    "id": Role("other"),
    "effort": Role("other"),
    "resolved": Role("detail", words.RESOLVED_ON, dated=True),
    "status": Role("detail", (words.STATUS,)),
}

COUNTED, TIMED, DETAILS = (
    tuple(name for name, role in ROLES.items() if role.group == group)
    for group in ("counted", "timed", "detail")
)
VALUES = (*COUNTED, *TIMED)
# What can place a row in time, the best first. A header may say no more than "period" or "clock".
AXES = ("date", "ends", "period", "clock", "widths")
