"""The pace of testing, recorded or planned, and a record on the clock of that effort."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.display import percent
from bayes_srgm._core.doubts import Doubt
from bayes_srgm.errors import DataError
from bayes_srgm.records.about import About
from bayes_srgm.records.base import standing_for, to_time
from bayes_srgm.records.calendar import YEARS_AHEAD
from bayes_srgm.records.clock import Clock
from bayes_srgm.records.coverage import weights_between
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record, changed
from bayes_srgm.records.validation import non_negative

_DATED = ("datetime64", "datetime", "date", "string")
_DAYS_AHEAD = 365 * YEARS_AHEAD
# The intervals whose effort is taken to go on: the last fifth, within these bounds.
_RECENT, _FEWEST_RECENT, _MOST_RECENT = 0.2, 3, 10


def effort_of(data: Record | None) -> Array | None:
    """Return the effort that the user gave for each interval, if any."""
    return data.effort if isinstance(data, FailureCounts) else None


def clock_of(data: Record | None, plan: Any = None) -> Clock:
    """Return the clock from the start of testing: the record's own, and then the planned effort.

    With no ``plan``, effort goes on as of late. Days off have none, whatever the plan.
    """
    now, open_time = data.end if data else 0.0, open_time_of(data)
    past, pace = open_time, 1.0
    if isinstance(data, FailureCounts) and data.effort is not None:
        past = Clock.of(np.append(0.0, data.ends[:-1]), data.effort / data.widths)
        pace = _recent_pace(data, data.effort, open_time)[0]
    if data and data.copies and data.copies.shared_faults:
        past = past.scaled_by(data.copies.running())
    ahead = Clock.steady(pace) if plan is None else _planned(plan, data, pace)
    return past.until(now, ahead.scaled_by(open_time.after(now)))


def doubts_about_plan(data: Record | None, planned: Clock) -> tuple[Doubt, ...]:
    """A plan of 2 usually doubles the testing, but in a record of hours it is 2 hours."""
    if effort_of(data) is None:
        return ()
    pace, usual = planned.paces[-1], clock_of(data).paces[-1]
    if not 0 < pace <= usual / 4:
        return ()
    text = (
        f"The plan cuts testing to {percent(pace / usual)} of its recent level. It is read in the "
        "unit of the record's effort, and not as a multiple of the usual effort."
    )
    return (Doubt("tiny_effort", text),)


def describe_future_effort(data: Record | None) -> str:
    """Return a sentence on what is assumed of the effort to come, if the record has effort."""
    if not isinstance(data, FailureCounts) or data.effort is None:
        return ""
    pace, intervals = _recent_pace(data, data.effort, open_time_of(data))
    weekly = " Days of the week that never had any stay free." if _idle_days(data).any() else ""
    return (
        f"Effort is taken to go on at {pace * _open_in_interval(data):.4g} an interval, the "
        f"average of the last {intervals} that had any.{weekly}"
    )


def usual_width(data: Record | None) -> float:
    return float(np.median(data.widths)) if isinstance(data, FailureCounts) else 1.0


def _open_in_interval(data: Record | None) -> float:
    """Return the time for testing in a usual interval. One longer than a day has days off in it."""
    width, calendar = usual_width(data), data.about.calendar if data else None
    is_long = calendar is not None and calendar.days_per_unit * width > 1
    return width * (open_time_of(data).paces[-1] if is_long else 1.0)


def testing_pace(data: Record | None, usual: float) -> float:
    """Return the pace in an interval of testing, from the ``usual`` one over days on and off."""
    return usual / open_time_of(data).paces[-1] * _open_in_interval(data) / usual_width(data)


def averaged_over_intervals(clock: Clock, data: Record | None) -> Clock:
    """Return the clock on which to state a rate: a week's bugs are spread over its weekend too."""
    if data is None or _open_in_interval(data) == (width := usual_width(data)):
        return clock
    knots = np.arange(data.end, max(clock.knots[-1], data.end) + 2 * width, width)
    paces = np.diff(clock.effort_by(knots)) / width
    return clock.until(data.end, Clock.of(knots[:-1] - data.end, paces.round(9)))


def most_recent(intervals: Array) -> Array:
    """Return those of the intervals that are taken to show how testing goes on."""
    return intervals[-int(np.clip(round(_RECENT * intervals.size), _FEWEST_RECENT, _MOST_RECENT)) :]


def _recent_pace(data: FailureCounts, effort: Array, open_time: Clock) -> tuple[float, int]:
    """Return the effort for each unit of time for testing, and how many intervals tell it."""
    available = np.diff(open_time.effort_by(data.ends), prepend=0.0)
    worked = np.flatnonzero((effort > 0) & (available > 0))
    if not worked.size:
        raise DataError("All the effort was spent on days off. Check the effort and the holidays.")
    recent = most_recent(worked)
    return float(effort[recent].sum() / available[recent].sum()), recent.size


def open_time_of(data: Record | None) -> Clock:
    """Return a clock that runs except on days off, and in the far future at its average pace."""
    open_time, calendar = Clock.steady(), data.about.calendar if data else None
    if data and calendar and calendar.days_off and not calendar.skips_days_off:
        first = np.datetime64(calendar.start.date())
        days = first + np.arange(int(1.5 * data.end * calendar.days_per_unit) + _DAYS_AHEAD)
        week = range(5 if calendar.working_days else 7)
        average = len(set(week) - set(calendar.days_off.weekdays)) / len(week)
        paces = np.append(~calendar.days_off.include(days[:-1]), average)
        open_time = Clock.of(calendar.times_at(days), paces)
    if isinstance(data, FailureCounts) and (idle := _idle_days(data)).any():
        worked = np.resize(~idle, data.ends.size + _DAYS_AHEAD)
        # Where the calendar has a weekly pattern too, the two must not be taken off twice.
        average = min((~idle).mean() / open_time.paces[-1], 1.0)
        weekly = Clock.of(np.arange(worked.size + 1), np.append(worked, average))
        open_time = open_time.scaled_by(weekly)
    return open_time


def is_daily(data: FailureCounts) -> bool:
    """Whether the intervals are, or may be, every day of the week in turn."""
    return data.about.unit in ("", "day") and bool(np.allclose(data.widths[:-1], 1))


def _idle_days(data: FailureCounts) -> Array:
    """Say which of the record's first seven days had no effort, in that week or any other."""
    if data.effort is None or data.ends.size < 14 or not is_daily(data):
        return np.zeros(7, dtype=bool)
    return np.bincount(np.arange(data.ends.size) % 7, data.effort) == 0


def _planned(plan: Any, data: Record | None, pace: float) -> Clock:
    """Return the paces from the end of observation, before days off are taken out."""
    unit = 1.0 if effort_of(data) is None else 1 / _open_in_interval(data)
    if hasattr(plan, "to_dict") and getattr(plan.index, "inferred_type", "") in _DATED:
        plan = plan.to_dict()  # a pandas Series over dates
    if not isinstance(plan, Mapping):
        efforts = non_negative("effort", plan if np.ndim(plan) else [plan])
        if not efforts.size:
            raise DataError("effort is empty. Give a number, or one for each coming interval.")
        return Clock.of(usual_width(data) * np.arange(efforts.size), unit * efforts)
    times = to_time(list(plan), data, "A change of effort", ahead=True, morning=True)
    starts = non_negative("The times in effort", times)
    efforts, order = non_negative("effort", list(plan.values())), np.argsort(starts, kind="stable")
    return Clock.of(np.append(0.0, starts[order]), np.append(pace, unit * efforts[order]))


def has_own_clock(data: Record) -> bool:
    """Whether effort, days off or copies make the models' clock differ from the record's time."""
    calendar = data.about.calendar
    pauses = calendar is not None and bool(calendar.days_off) and not calendar.skips_days_off
    return pauses or effort_of(data) is not None or bool(data.copies and data.copies.shared_faults)


def on_clock(data: Record, seam: float = 0.0) -> Record:
    """Return the record with effort as its time axis. One that is so already comes back as it is.

    Intervals with no effort join the next that has some, or at the end the one before. None joins
    across the time ``seam``, so the record up to there stays as it would be on its own.
    """
    if not has_own_clock(data):
        return data
    clock, about = clock_of(data), About(data.about.name)
    if not (end := float(clock.effort_by(data.end))) > 0:
        raise DataError("Every day of the record is a day off. Check the holidays.")
    reading: Any = clock.effort_by
    if isinstance(data, FailureTimes):
        own = {"times": reading(data.times), "end": end, "resolution": data.resolution}
    else:
        reading = partial(np.interp, xp=np.r_[0, data.ends], fp=np.r_[0, effort_spent(data)])
        own = _worked_intervals(data, seam)
    unobserved = [(a, b) for a, b in reading(np.reshape(data.unobserved, (-1, 2))) if a < b]
    copies = None
    if data.copies and not data.copies.shared_faults:  # shared faults are on the clock already
        copies = data.copies._replace(ends=tuple(reading(data.copies.ends).tolist()))
    seen = changed(data, **own, unobserved=unobserved, copies=copies, about=about)
    return standing_for(seen, data)


def _worked_intervals(data: FailureCounts, seam: float) -> dict[str, Any]:
    """Return the columns of the intervals that had effort, with the others merged into them."""
    spent = effort_spent(data)
    is_worked = np.diff(spent, prepend=0.0) > 0
    worked = np.flatnonzero(is_worked)
    takers = np.flatnonzero(is_worked & (weights_between(data, np.r_[0, data.ends]) > 0))
    if not takers.size:
        raise DataError("All the effort was spent while nobody counted. Check unobserved.")
    taker = np.minimum(np.searchsorted(takers, np.arange(spent.size)), takers.size - 1)
    if before := np.sum(data.ends[takers] <= seam):
        taker = np.where(data.ends <= seam, np.minimum(taker, before - 1), taker)
    owner = np.where(is_worked, is_worked.cumsum() - 1, np.searchsorted(worked, takers[taker]))
    columns = {} if data.covariates is None else data.covariates
    return {
        "counts": np.bincount(owner, data.counts),
        "ends": spent[worked],
        "effort": None,
        "covariates": {str(name): np.bincount(owner, values) for name, values in columns.items()},
        "exact": None if data.exact is None else data.exact[worked],
    }


def effort_spent(data: FailureCounts) -> Array:
    """Return the clock's reading at the end of each interval."""
    return clock_of(data).effort_by(data.ends) if data.effort is None else np.cumsum(data.effort)


def week_of(data: Record) -> float | None:
    """Return the length of a week on the record's axis, if it has dates and is no coarser."""
    calendar = data.about.calendar
    if calendar is None or calendar.monthly:
        return None
    days = calendar.axis_days.weekmask.sum() if calendar.working_days else 7
    return float(week) if (week := days / calendar.days_per_unit) >= 1 else None


def testing_time_a_week(data: Record) -> float | None:
    """Return how many units of a usual week are spent in testing: 5 days, if weekends are off."""
    week = week_of(data)
    return week and round(week / testing_pace(data, 1.0), 6)
