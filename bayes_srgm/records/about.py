"""A record's description."""

from dataclasses import dataclass, field

from bayes_srgm.records.bugs import Bugs
from bayes_srgm.records.calendar import Calendar


@dataclass(frozen=True)
class Fixes:
    """The ``times`` by which bugs were closed, and how many more were by the time ``as_of``.

    ``as_of`` is the end of the record as it was read. Any later times are closings that the export
    shows after its last bug, and count unless the record has been truncated.
    """

    times: tuple[float, ...] = field(repr=False)
    undated: int = 0
    as_of: float = 0.0
    earlier: int = 0  # bugs from before the start that were still open then
    # Those of the closings that fixed nothing. An undated one is at infinity.
    dismissed: tuple[float, ...] = field(default=(), repr=False)

    def until(self, end: float) -> "Fixes | None":
        """Return what is known of the closings in a record that ends then."""
        if 0 < self.as_of <= end:
            return self
        is_known = end >= self.as_of
        if not is_known and are_mostly_undated(self):
            return None
        times, dismissed = ([t for t in own if t <= end] for own in (self.times, self.dismissed))
        return Fixes(tuple(times), self.undated * is_known, end, self.earlier, tuple(dismissed))


def are_mostly_undated(fixes: Fixes) -> bool:
    """If so, the backlog is known only at the end. A few undated bugs are open until then."""
    return fixes.undated > len(fixes.times)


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
