"""A record's description."""

from dataclasses import dataclass, field

from bayes_srgm.records.bugs import Bugs
from bayes_srgm.records.calendar import Calendar


@dataclass(frozen=True)
class Fixes:
    """The ``times`` by which bugs were resolved, and how many more were by the time ``as_of``."""

    times: tuple[float, ...] = field(repr=False)
    undated: int = 0
    as_of: float = 0.0


@dataclass(frozen=True)
class About:
    """A record's description. Only the calendar's days off affect a fit.

    Parameters
    ----------
    name : str
        A file's or a data set's name.
    unit : str
        The unit of the time axis, in the singular, such as "day".
    notes : tuple of str
        Sentences on where the record came from and how its file was understood.
    calendar : optional
        The dates of the time axis, which `read` finds in the source.
    fixes : optional
        When the bugs were resolved, which `read` also finds if the source says.
    filters : tuple of str
        The conditions by which the source's rows were chosen, such as "Issue Type: Bug".
    bugs : optional
        The bugs that `read` finds in a tracker's export. The record shows them as ``bugs``.
    """

    name: str = ""
    unit: str = ""
    notes: tuple[str, ...] = ()
    calendar: Calendar | None = None
    fixes: Fixes | None = None
    filters: tuple[str, ...] = ()
    bugs: Bugs | None = None
