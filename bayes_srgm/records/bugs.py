"""The bugs behind a record: when each was found and closed, and how much it matters."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from bayes_srgm.records.base import BaseRecord

# A bug that is dismissed was closed with no fix, as a duplicate or a "Won't Fix" is.
OPEN, CLOSED, DISMISSED, UNKNOWN = STATES = ("open", "closed", "dismissed", "unknown")
COLUMNS = ("found", "closed", "priority", "id", "state")
NEVER = np.datetime64("NaT", "s")


@dataclass(frozen=True, eq=False)
class Bugs:
    """An entry in each array for each bug. Moments are on the clock of the record's calendar."""

    found: NDArray[np.datetime64] = field(repr=False)
    closed: NDArray[np.datetime64] = field(repr=False)  # NaT if it is open, or the date is unknown
    state: NDArray[np.object_] = field(repr=False)
    priority: NDArray[np.object_] = field(repr=False)  # "" if it is unset
    id: NDArray[np.object_] = field(repr=False)
    end: np.datetime64  # of the record
    as_of: np.datetime64  # when the states held, which may be after the record's last day
    last_activity: np.datetime64  # the latest date in the whole export
    priorities: tuple[str, ...] = ()  # every name in the export, whatever the filters
    ranked: bool = False  # whether ``priorities`` are known to run from the most urgent
    priority_column: str = ""
    # The last days on which anything happened in the whole export.
    active_days: NDArray[np.datetime64] = field(
        default_factory=lambda: np.array([], "datetime64[D]"), repr=False
    )
    filtered_open: int = 0  # open bugs that a filter such as Resolution=Fixed left out

    def __post_init__(self) -> None:
        for name in COLUMNS:
            getattr(self, name).flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bugs) and all(
            np.array_equal(own, getattr(other, name), equal_nan=name == "closed")
            for name, own in vars(self).items()
        )

    def __hash__(self) -> int:
        return hash((self.found.size, self.end))

    @property
    def is_open(self) -> NDArray[np.bool_]:
        return self.state == OPEN

    @property
    def is_closed(self) -> NDArray[np.bool_]:
        return (self.state == CLOSED) | (self.state == DISMISSED)

    def take(self, rows: NDArray[Any]) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in COLUMNS})


def bugs_of(data: "BaseRecord") -> Bugs | None:
    """Return the bugs as they stood at the record's end, which ``truncate`` may have moved."""
    bugs, calendar = data.about.bugs, data.about.calendar
    if bugs is None or calendar is None or data.end >= calendar.times_at([bugs.end])[0] - 1e-8:
        return bugs
    # A bug on the boundary between two intervals is in the later, unless times are exact.
    cut = data.end + (-1e-10 if hasattr(data, "counts") else 1e-10)
    bugs = bugs.take(calendar.times_at(bugs.found) <= cut)
    is_dated = ~np.isnat(bugs.closed)
    is_later = calendar.times_at(np.where(is_dated, bugs.closed, bugs.found)) > cut
    state = np.where(is_later, OPEN, bugs.state)
    state[bugs.is_closed & ~is_dated] = UNKNOWN if data.n_open is None else OPEN
    end = np.datetime64(calendar.date_at(data.end), "s")
    closed = np.where(is_later, NEVER, bugs.closed)
    return replace(bugs, closed=closed, state=state, end=end, as_of=end)


def joined_bugs(parts: Sequence[Bugs]) -> Bugs:
    """Return the bugs of several records as one table."""
    fields: dict[str, Any] = {n: np.concatenate([getattr(p, n) for p in parts]) for n in COLUMNS}
    fields |= {n: max(getattr(p, n) for p in parts) for n in ("end", "as_of", "last_activity")}
    fields["filtered_open"] = sum(part.filtered_open for part in parts)
    names = tuple(dict.fromkeys(name for part in parts for name in part.priorities))
    ranked = all(part.ranked and part.priorities == names for part in parts)
    return replace(parts[0], **fields, priorities=names, ranked=ranked)
