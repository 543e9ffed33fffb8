"""The roles that a column can have. Each is a name that ``columns=`` takes."""

from typing import NamedTuple

from bayes_srgm.reading.text import words


class Role(NamedTuple):
    """What a column is for. A detail of each bug is found by the patterns in ``headers``."""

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
    "updated": Role("detail", words.UPDATED_ON, dated=True),
    "status": Role("detail", words.STATUS),
    "status_category": Role("detail", words.STATUS_CATEGORY),
    "resolution": Role("detail", words.RESOLUTION),
    "priority": Role("detail", (*words.PRIORITY, *words.SEVERITY)),
}

COUNTED, TIMED, DETAILS = (
    tuple(name for name, role in ROLES.items() if role.group == group)
    for group in ("counted", "timed", "detail")
)
VALUES = (*COUNTED, *TIMED)
# What can place a row in time, the best first. A header may say no more than "period" or "clock".
AXES = ("date", "ends", "period", "clock", "widths")
