"""The questions about the backlog, as users ask them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.display import Panel, Shown, number
from bayes_srgm._core.doubts import Doubt, Doubted, announce
from bayes_srgm.backlog.paths import HORIZON_YEARS, BacklogPaths
from bayes_srgm.backlog.tracker import check_limit
from bayes_srgm.errors import DataError
from bayes_srgm.prediction import questions
from bayes_srgm.records.base import When, Whens, to_time
from bayes_srgm.records.failures import describe_time

type Priorities = str | Sequence[str] | None
type Fixing = float | Mapping[When, float]

QUARTER = 13  # weeks


class Backlog(Shown):
    """A forecast of the open bugs. `bayes_srgm.forecast_backlog` makes one.

    Times count from the end of the record, in its unit, and a date stands for the end of that day.
    Answers are draws over ``chain`` and ``draw``, and a draw follows one future through them all.

    A question's ``priority`` is one name or several, in any case of letters, and by default all.
    "unset" names the bugs that have none.
    """

    def __init__(self, paths: BacklogPaths) -> None:
        self._paths, self._tracker = paths, paths.tracker

    @property
    def data(self) -> Any:
        """The record that was observed."""
        return self._tracker.data

    @property
    def seed(self) -> int:
        """The seed of the draws. Give it again to repeat the results."""
        return self._paths.closing.seed

    @property
    def priorities(self) -> tuple[str, ...]:
        """The priorities in the record, the most urgent first if their order is known."""
        return self._tracker.in_use

    def given(
        self,
        *,
        fixing: Fixing | None = None,
        effort: ArrayLike | Mapping[When, float] | None = None,
    ) -> "Backlog":
        """Return the forecast under a plan. Nothing is fitted again.

        A plan is an assumption: the record cannot show that more people would fix that much faster.

        Parameters
        ----------
        fixing : float or mapping, optional
            The pace at which each open bug is closed, where 1 is the pace that is forecast. Give
            one number, or a mapping from the dates or times at which it changes:
            ``{"2027-01-04": 1.5}``.
        effort : float, list or mapping, optional
            The testing to come, as for `Comparison.given`. More of it brings new bugs sooner, and
            each is taken to be closed as quickly as before.

        Returns
        -------
        Backlog
            It answers the same questions, and `ship_date` takes it.
        """
        paths = self._paths if fixing is None else self._paths.planning(fixing)
        if effort is not None:
            planned = questions.planned(paths.predictive, effort).announced()
            paths = replace(paths, predictive=planned)
        return Backlog(paths)

    def open_bugs(self, x: Whens, priority: Priorities = None) -> xr.DataArray:
        """Return the number of bugs open at a later time, including those still to be found.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look.
        priority : str or list of str, optional
            The priorities to count.

        Returns
        -------
        xarray.DataArray
            Draws of that number.
        """
        times, chosen = self._times(x), self._choose(priority)
        return self._label("open_bugs", self._paths.open_at(times.ravel(), chosen), times)

    def closed_bugs(self, x: Whens, priority: Priorities = None) -> xr.DataArray:
        """Return how many of today's open bugs are closed by a later time, with or without a fix.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look.
        priority : str or list of str, optional
            The priorities to count.

        Returns
        -------
        xarray.DataArray
            Draws of that number.
        """
        times, chosen = self._times(x), self._choose(priority)
        left = self._paths.open_at(times.ravel(), chosen, new_too=False)
        return self._label("closed_bugs", self._tracker.open_now[chosen].sum() - left, times)

    def time_to_open(self, bugs: int, priority: Priorities = None) -> xr.DataArray:
        """Return the wait until at most ``bugs`` are open. New ones may raise the count again.

        Parameters
        ----------
        bugs : int
            The most bugs that may be open.
        priority : str or list of str, optional
            The priorities to count, added together.

        Returns
        -------
        xarray.DataArray
            Draws of the wait: 0 if so few are open today, and infinite if it never comes, which
            means not within ten years.
        """
        limit = self._choose(priority), check_limit("bugs", bugs)
        return self._label("time_to_open", self._paths.wait_for([limit])[None])

    def time_to_fix(self, priority: Priorities = None) -> xr.DataArray:
        """Return how long a bug that is found today will stay open.

        Parameters
        ----------
        priority : str or list of str, optional
            The bug's priority. Of several, it has one in proportion to how often each is given.

        Returns
        -------
        xarray.DataArray
            Draws of that time. A draw is infinite if the bug is never closed, which means not
            within ten years.
        """
        if not (chosen := self._tracker.choose(priority)).any():
            raise DataError(
                f"No bug in the record has the priority {priority!r}, so its time to fix is "
                f"unknown. Choose from: {', '.join(self.priorities)}."
            )
        return self._label("time_to_fix", self._paths.time_to_fix(chosen)[None])

    def table(self, x: When | None = None, priority: Priorities = None) -> pd.DataFrame:
        """Return today's open bugs, the least likely to be closed first.

        Parameters
        ----------
        x : float or date, optional
            The time by which to give each bug's chance. By default, in 13 weeks.
        priority : str or list of str, optional
            The priorities to list.

        Returns
        -------
        pandas.DataFrame
            Each bug's ``id``, ``priority``, the date it was ``found``, its ``age`` in the record's
            unit, and its ``chance`` of being closed by then. It is ``stale`` if it has been open
            for longer than nine in ten closed bugs were.
        """
        times = self._times(QUARTER * self._tracker.week if x is None else x)
        if times.ndim:
            raise ValueError("The table is for one time. Give one number or one date.")
        table = open_bug_table(self._paths, float(times))
        return table[self._choose(priority)[table.index]].reset_index(drop=True)

    def _choose(self, priority: Priorities) -> Array:
        chosen = self._tracker.choose(priority)
        announce(self._tracker.doubts_about_leaving_out(chosen))
        return chosen

    def _times(self, x: Whens) -> Array:
        times = questions.as_times(to_time(x, self.data, ahead=True))
        text = (
            f"The backlog is followed for {HORIZON_YEARS} years, and a later time gets the answer "
            "for then."
        )
        beyond = (times > self._paths.times[-1]).any()
        return Doubted(times, (Doubt("too_far_ahead", text),) if beyond else ()).announced()

    def _label(self, name: str, values: Array, times: Array | None = None) -> xr.DataArray:
        draws = self._paths.predictive.label(name, values, times)
        assumed = " ".join(filter(None, [draws.attrs.get("assumes"), *self._paths.assumptions]))
        return draws.assign_attrs(assumes=assumed) if assumed else draws

    def _panel(self) -> Panel:
        paths, ahead = self._paths, np.array([QUARTER * self._tracker.week])
        rows = {}
        for name in [*self._tracker.in_use, None]:
            chosen = self._tracker.choose(name)
            now = self._tracker.open_now[chosen].sum()
            rows[name or "all"] = {
                "open now": number(now),
                "closed by then": _range(now - paths.open_at(ahead, chosen, new_too=False)),
                "open then": _range(paths.open_at(ahead, chosen)),
            }
        title = f"The backlog at {describe_time(self.data, self.data.end + ahead[0])}"
        key = "Medians and 90 % intervals. Open then counts the bugs still to be found too."
        return Panel(title, pd.DataFrame(rows).T, [key, *paths.assumptions])


def _range(draws: Array) -> str:
    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95], method="inverted_cdf")
    return f"{median:,} ({low:,} to {high:,})"


def open_bug_table(paths: BacklogPaths, time: float) -> pd.DataFrame:
    """Return what `Backlog.table` does, indexed by each bug's place among the priorities."""
    tracker = paths.tracker
    if (bugs := tracker.bugs) is None:
        raise DataError(
            "The record has totals of finds and fixes, and no list of bugs. Ask for "
            "closed_bugs, or read a tracker's export."
        )
    ages, ranks = tracker.open_ages
    columns = {
        "id": bugs.id[bugs.is_open],
        "priority": np.array(tracker.priorities, object)[ranks],
        "found": bugs.found[bugs.is_open],
        "age": (tracker.as_of - tracker.bug_times(bugs.found))[bugs.is_open],
        "chance": paths.chances_closed(time),
        "stale": ages > tracker.stale_age,
    }
    return pd.DataFrame(columns, ranks).sort_values(["chance", "found"])


def paths_of(backlog: Backlog) -> BacklogPaths:
    """Return the value behind a forecast of the backlog."""
    return backlog._paths  # noqa: SLF001
