"""A record's description."""

from dataclasses import dataclass, field

from bayes_srgm.records.calendar import Calendar


@dataclass(frozen=True)
class Fixes:
    """The ``times`` by which bugs were resolved, and how many more were by the time ``as_of``."""

    times: tuple[float, ...] = field(repr=False)
    undated: int = 0
    as_of: float = 0.0


@dataclass(frozen=True)
class About:
    """What a record says of itself. No fit depends on it, except on the calendar's days off.

    Attributes
    ----------
    name
        A file's or a data set's name.
    unit
        The unit of the time axis, in the singular, such as "day".
    notes
        Sentences on where the record came from and how its file was understood.
    calendar
        The dates of the time axis, if it has any.
    fixes
        When the bugs were resolved, if the source says.
    filters
        The conditions by which the source's rows were chosen, such as "Issue Type: Bug".
    """

    name: str = ""
    unit: str = ""
    notes: tuple[str, ...] = ()
    calendar: Calendar | None = None
    fixes: Fixes | None = None
    filters: tuple[str, ...] = ()
