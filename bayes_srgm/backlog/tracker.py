"""What a record says of its open bugs, and of how bugs have been closed."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt, Severity
from bayes_srgm._core.messages import Message, argument, naming
from bayes_srgm.backlog.closings import Closings
from bayes_srgm.errors import DataError, unknown
from bayes_srgm.records.bugs import Bugs, bugs_of
from bayes_srgm.records.calendar import DAYS_PER_MONTH
from bayes_srgm.records.clock import Clock
from bayes_srgm.records.effort import open_time_of

UNSET = "unset"  # the name for bugs that have no priority
_DAYS_PER_UNIT = {"week": 7.0, "month": DAYS_PER_MONTH}
# The mix of priorities to come is that of about the latest so many bugs. It drifts, so it is
# never taken to be known better than a smaller sample would tell it.
_MIX_MEMORY, _MIX_SAMPLE = 100, 40
_FEWEST_CLOSINGS = 10


@dataclass(frozen=True, eq=False)
class Tracker:
    """A record, seen as bugs that are opened and closed.

    The model's days are days of work, stretched so that a usual week has seven. So holidays
    neither age a bug nor count as slow fixing, and the axis of the record makes no difference.
    """

    data: Any

    def __post_init__(self) -> None:
        if self.data is None or self.data.n_open is None:
            raise DataError(
                "The record does not say which bugs are open. Read a tracker's export that has "
                "their statuses or the dates on which they were resolved, or a table of finds and "
                "fixes. If a status was not understood, name those that mean closed with "
                + naming("{closed_statuses}.")
            )

    @cached_property
    def bugs(self) -> Bugs | None:
        return bugs_of(self.data)

    @cached_property
    def priorities(self) -> tuple[str, ...]:
        """Those of the whole export, the most urgent first if that is known, then ``UNSET``."""
        if self.bugs is None:
            return (UNSET,)
        unset = [UNSET] if (self.bugs.priority == "").any() else []
        return tuple(dict.fromkeys([*self.bugs.priorities, *unset]))

    @cached_property
    def ranks(self) -> Array:
        """Each bug's place among the priorities."""
        assert self.bugs is not None
        places = {name: place for place, name in enumerate(self.priorities)}
        return np.array([places[name or UNSET] for name in self.bugs.priority], int)

    @cached_property
    def open_now(self) -> Array:
        """The number of open bugs of each priority."""
        if self.bugs is None:
            return np.array([self.data.n_open])
        return np.bincount(self.ranks[self.bugs.is_open], minlength=len(self.priorities))

    @cached_property
    def in_use(self) -> tuple[str, ...]:
        """The priorities that some bug has; none if no bug has any."""
        if self.bugs is None or not (self.bugs.priority != "").any():
            return ()
        return tuple(self.priorities[rank] for rank in np.unique(self.ranks))

    def choose(self, priority: Any) -> Array:
        """Mark the priorities that are named, in any case of letters. None stands for all."""
        if priority is None:
            return np.ones(len(self.priorities), bool)
        several = isinstance(priority, Iterable) and not isinstance(priority, str)
        names = [str(name).strip() or UNSET for name in (priority if several else [priority])]
        if not names:
            raise ValueError("priority is empty. Name one or several, or leave it out for all.")
        for name in names:
            if name.casefold() in {known.casefold() for known in [*self.priorities, UNSET]}:
                continue
            if self.priorities == (UNSET,):
                raise DataError(
                    f"No bug in the record has a priority, so none can be {name!r}. Leave the "
                    "priority out to count all bugs, or name the column that has it with "
                    + Message(argument("columns", {"priority": "..."}), ".")
                )
            raise unknown("priority", name, self.priorities)
        return np.isin([own.casefold() for own in self.priorities], [n.casefold() for n in names])

    def doubts_about_leaving_out(self, chosen: Array) -> tuple[Doubt, ...]:
        """Bugs whose priority was never really set might belong to any that were chosen."""
        if len(self.in_use) == 1 and not chosen[self.ranks[0]] and self.open_now.any():
            text = (
                f"Every bug has the priority {self.in_use[0]!r}, so the record cannot say whether "
                "any is urgent. Limit the open bugs in all, or set the priorities."
            )
            return (Doubt("one_priority", text),)
        if self.priorities[-1] != UNSET or chosen[-1] or not (count := self.open_now[-1]):
            return ()
        text = (
            f"{count:,} open bug{'s have' if count > 1 else ' has'} no priority. Such bugs are not "
            f"counted here, and may be urgent. Give them priorities, or count them as {UNSET!r}."
        )
        return (Doubt("open_without_priority", text),)

    @cached_property
    def day(self) -> float:
        """The length of a day on the record's axis. An axis of unknown unit is taken for days."""
        about = self.data.about
        days = about.calendar.days_per_unit if about.calendar else _DAYS_PER_UNIT.get(about.unit)
        return 1 / (days or 1.0)

    @property
    def week(self) -> float:
        """The length of a week on the axis, which may have only the working days."""
        calendar = self.data.about.calendar
        return self.day * (
            int(calendar.axis_days.weekmask.sum()) if calendar and calendar.working_days else 7
        )

    @cached_property
    def _at_work(self) -> Clock:
        return open_time_of(self.data)

    @cached_property
    def as_of(self) -> float:
        """The time to which closings are known, which may be after the last bug was found."""
        return max(self.data.end, self._times_of(self.bugs.as_of)[0] if self.bugs else 0.0)

    def days_at(self, times: Array) -> Array:
        """Return the model's days after ``as_of``, at times from the start of testing."""
        every, usual = np.append(times, self.as_of), self._at_work.paces[-1]
        worked = np.minimum(every, 0.0) + self._at_work.effort_by(np.maximum(every, 0.0)) / usual
        return (worked[:-1] - worked[-1]) * 7 / self.week

    def _times_of(self, moments: Any) -> Array:
        assert self.data.about.calendar is not None
        return self.data.about.calendar.times_at(moments)

    def bug_times(self, moments: Array) -> Array:
        """Place bugs' moments on the axis. A column of bare dates stands for noon."""
        bare = (moments == moments.astype("datetime64[D]")).all()
        return np.minimum(self._times_of(moments + np.timedelta64(12 * bare, "h")), self.as_of)

    @cached_property
    def lives(self) -> tuple[Array, Array]:
        """The days on which each bug was found and closed: infinite if open, and NaN if undated."""
        assert self.bugs is not None
        found, dated = self.days_at(self.bug_times(self.bugs.found)), ~np.isnat(self.bugs.closed)
        closed = np.where(self.bugs.is_open, np.inf, np.nan)
        dated &= self.bugs.is_closed
        closed[dated] = self.days_at(self.bug_times(self.bugs.closed[dated]))
        return found, np.maximum(closed, found)

    @cached_property
    def open_ages(self) -> tuple[Array, Array]:
        """Each open bug's age in days, and its place among the priorities."""
        if self.bugs is None:
            return np.zeros(self.open_now[0]), np.zeros(self.open_now[0], int)
        return -self.lives[0][self.bugs.is_open], self.ranks[self.bugs.is_open]

    def open_before(self, times: Array, chosen: Array) -> Array:
        """Return the open bugs at times within the record, less any closed on an unknown date."""
        if self.bugs is None:
            table = self.data.backlog()
            return np.interp(times, [0, *table.index], [0, *table["open"]])
        counted, days = chosen[self.ranks] & ~np.isnan(self.lives[1]), self.days_at(times)
        found, closed = (np.searchsorted(np.sort(x[counted]), days, "right") for x in self.lives)
        return found - closed

    @cached_property
    def stale_age(self) -> float:
        """The age by which nine in ten of the closed bugs had been closed."""
        found, closed = self.lives
        taken = (closed - found)[np.isfinite(closed)]
        return float(np.quantile(taken, 0.9)) if taken.size >= _FEWEST_CLOSINGS else np.inf

    @cached_property
    def mix(self) -> Array:
        """The Dirichlet parameters of the shares of the priorities among the bugs to come."""
        if self.bugs is None:
            return np.ones(1)
        latest = self.ranks[np.argsort(self.bugs.found, kind="stable")[::-1]]
        weights = np.exp(-np.arange(latest.size) / _MIX_MEMORY)
        counts = np.bincount(latest, weights, len(self.priorities))
        return counts * min(_MIX_SAMPLE / counts.sum(), 1.0) + 0.1

    @cached_property
    def _dated_and_undated(self) -> tuple[int, int]:
        if self.bugs is not None:
            closed = self.lives[1]
            return int(np.isfinite(closed).sum()), int(np.isnan(closed).sum())
        assert self.data.about.fixes is not None
        undated = self.data.about.fixes.undated
        return 0 if undated else self.data.n_failures - int(self.open_now[0]), undated

    @property
    def has_closing_dates(self) -> bool:
        dated, undated = self._dated_and_undated
        return undated <= dated

    @property
    def without_closing_dates(self) -> str:
        """What can still be answered."""
        return (
            f"{self._dated_and_undated[1]:,} closed bugs have no closing date, so the pace of "
            "fixing is unknown and the backlog cannot be forecast. The record still tells how "
            f"many bugs are open ({self.data.n_open:,}), whether a limit on them is met today, and "
            "how many are left to fix in all. For a forecast, export the date of resolution too."
        )

    def require_closing_dates(self) -> None:
        if not self.has_closing_dates:
            raise DataError(self.without_closing_dates)

    @cached_property
    def closings(self) -> Closings:
        self.require_closing_dates()
        start = self.days_at(np.zeros(1))[0]
        if self.bugs is None:
            table = self.data.backlog()
            found, still_open = (np.append(0.0, table[name]) for name in ("found", "open"))
            days = np.append(start, self.days_at(table.index.to_numpy()))
            return Closings.of_totals(days, found - still_open, still_open)
        found, closed = self.lives
        known = ~np.isnan(closed)
        return Closings.of_bugs(
            found[known], closed[known], self.ranks[known], self.priorities, start
        )

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Reasons to distrust what the closings say of the pace of fixing."""
        (dated, undated), doubts = self._dated_and_undated, []
        if undated > 0.05 * dated:
            text = (
                f"{undated:,} of the {dated + undated:,} closed bugs have no closing date, and are "
                "left out of the time to fix, so fixing is forecast to be slower than it is. "
                "Export their dates of resolution."
            )
            doubts.append(Doubt("undated_closings", text))
        if (recent := int(self.closings.counts.sum())) < _FEWEST_CLOSINGS:
            text = (
                f"The last year of the record has only {recent} closed bug{'s' * (recent != 1)}, "
                "so the pace of fixing rests largely on that of other projects."
            )
            doubts.append(Doubt("few_closings", text))
        if dated >= 100 and not self.open_now.any():
            text = (
                f"None of the {dated + undated:,} bugs is open. If the export was limited to "
                "resolved bugs, export the open ones too."
            )
            doubts.append(Doubt("none_open", text, Severity.REMARK))
        return tuple(doubts)


def check_limit(name: str, value: Any) -> int:
    """Validate the most bugs that may be open."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value < np.inf and value % 1 == 0):
        raise ValueError(f"{name} is {value!r}. Give a whole number of bugs, 0 or more.")
    return int(value)
