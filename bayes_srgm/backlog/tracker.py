"""What a record says of the bugs that are open today, by priority."""

import numbers
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt, Severity
from bayes_srgm._core.messages import Message, example, naming
from bayes_srgm.errors import DataError, unknown
from bayes_srgm.models.closing.lives import BugLives
from bayes_srgm.models.closing.table import UNSET

__all__ = ["UNSET", "Tracker", "check_limit"]

# The mix of priorities to come is that of about the latest so many bugs. It drifts, so it is
# never taken to be known better than a smaller sample would tell it.
_MIX_MEMORY, _MIX_SAMPLE = 100, 40
_FEWEST_CLOSINGS = 10


class Tracker(BugLives):
    """Where the backlog starts from. Nothing here needs a fit."""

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
                    + Message(example("columns", {"priority": "NAME"}), ".")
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

    @property
    def doubts_about_uncounted(self) -> tuple[Doubt, ...]:
        """Reasons to think that more bugs are open than the record has."""
        doubts = []
        if self.bugs is not None and (count := self.bugs.filtered_open):
            text = (
                f"The filter on the bugs' state leaves out {count:,} that "
                f"{'are' if count > 1 else 'is'} open, so a limit on open bugs cannot be judged. "
            ) + naming("Name in {where} only the states to leave out, as in '!Duplicate'.")
            doubts.append(Doubt("open_filtered_out", text, Severity.SERIOUS))
        if self.data.unobserved:
            unseen = "Bugs from the time that was not observed are not counted, and may be open."
            doubts.append(Doubt("open_unobserved", unseen))
        return tuple(doubts)

    def doubts_about_more_urgent(self, chosen: Array) -> tuple[Doubt, ...]:
        """Whoever limits the critical bugs hardly means to allow any number of blockers."""
        if self.bugs is None or not self.bugs.ranked:
            return ()
        ranks = np.flatnonzero(chosen[: len(self.bugs.priorities)])
        above = [r for r in range(ranks.max(initial=0)) if self.open_now[r] and not chosen[r]]
        if not above:
            return ()
        each = ", ".join(f"{self.open_now[rank]:,} {self.priorities[rank]}" for rank in above)
        text = (
            f"The target limits {self.priorities[ranks[-1]]} bugs, but not more urgent ones that "
            f"are open: {each}. Each limit counts its own priority alone, so add one for those."
        )
        return (Doubt("more_urgent_open", text),)

    @cached_property
    def open_ages(self) -> tuple[Array, Array]:
        """Each open bug's age in days, and its place among the priorities."""
        if self.bugs is None:
            return np.zeros(self.open_now[0]), np.zeros(self.open_now[0], int)
        return -self.lives[0][self.bugs.is_open], self.ranks[self.bugs.is_open]

    def open_before(self, times: Array, chosen: Array) -> Array:
        """Return the open bugs at times within the record, less any closed on an unknown date."""
        if self.bugs is None:
            return np.interp(times, self.totals[0], self.totals[2])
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
        return counts * min(_MIX_SAMPLE / max(counts.sum(), 1.0), 1.0) + 0.1

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Reasons to distrust what the closings say of the pace of fixing."""
        (dated, undated), doubts = self.dated_and_undated, []
        if undated > 0.05 * dated:
            text = (
                f"{undated:,} of the {dated + undated:,} closed bugs have no closing date, and are "
                "left out of the time to fix, so fixing is forecast to be slower than it is. "
                "Export their dates of resolution."
            )
            doubts.append(Doubt("undated_closings", text))
        if (recent := int(self.closings.counts.sum())) < _FEWEST_CLOSINGS:
            text = (
                f"Too few bugs were closed in the record's last year to go by ({recent}), "
                "so the pace of fixing rests largely on that of other projects."
            )
            doubts.append(Doubt("few_closings", text))
        if (calendar := self.data.about.calendar) and self.as_of - self.data.end > 2 * self.week:
            last = calendar.label(self.as_of)
            text = (
                f"Bugs were closed until {last}, long after the last was found. The forecast lets "
                "new ones come in between, so it is too high. If testing went on, give "
            ) + naming("{end}.", end=last)
            doubts.append(Doubt("closings_after_end", text, Severity.REMARK))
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
