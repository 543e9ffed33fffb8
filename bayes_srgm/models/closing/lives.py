"""How long a record's bugs have lived, in the days on which the team works."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.messages import naming
from bayes_srgm.errors import DataError
from bayes_srgm.models.closing.table import UNSET, Closings
from bayes_srgm.records.about import Fixes
from bayes_srgm.records.bugs import Bugs, bugs_of
from bayes_srgm.records.calendar import DAYS_PER_MONTH
from bayes_srgm.records.clock import Clock
from bayes_srgm.records.effort import open_time_of

_DAYS_PER_UNIT = {"week": 7.0, "month": DAYS_PER_MONTH}


@dataclass(frozen=True, eq=False)
class BugLives:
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
        later = self._times_of(self.bugs.as_of) if self.bugs else self._fixes.times
        return float(np.max(later, initial=self.data.end))

    @cached_property
    def _fixes(self) -> Fixes:
        return self.data.about.fixes.until(self.data.end)

    @cached_property
    def totals(self) -> tuple[Array, Array, Array]:
        """Times from 0, with the bugs closed by each and those open then."""
        table, earlier = self.data.backlog(), self._fixes.earlier
        still_open = np.append(earlier, table["open"].to_numpy(float))
        closed = earlier + np.append(0, table["found"]) - still_open
        return np.append(0.0, table.index), closed, still_open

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
    def dated_and_undated(self) -> tuple[int, int]:
        """How many closed bugs have a closing date, and how many have none."""
        if self.bugs is not None:
            closed = self.lives[1]
            return int(np.isfinite(closed).sum()), int(np.isnan(closed).sum())
        undated = self._fixes.undated  # totals cannot leave those bugs out
        return 0 if undated else len(self._fixes.times), undated

    @property
    def has_closing_dates(self) -> bool:
        dated, undated = self.dated_and_undated
        return undated <= dated

    @property
    def without_closing_dates(self) -> str:
        """What can still be answered."""
        return (
            f"{self.dated_and_undated[1]:,} closed bugs have no closing date, so the pace of "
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
        if self.bugs is None:
            times, closed, still_open = self.totals
            return Closings.of_totals(self.days_at(times), closed, still_open)
        found, closed = self.lives
        known, start = ~np.isnan(closed), self.days_at(np.zeros(1))[0]
        # Developers may work through a shutdown. Those days are no time at risk, so their closings
        # would pass for a higher pace on the others. Weekends recur, so theirs do count.
        shutdown = np.array(self.data.about.calendar.days_off.dates, "datetime64[D]")
        on_day_off = np.isin(self.bugs.closed.astype("datetime64[D]"), shutdown)
        return Closings.of_bugs(
            found[known],
            closed[known],
            self.ranks[known],
            self.priorities,
            start,
            on_day_off[known],
        )
