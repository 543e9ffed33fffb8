"""Several records as one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm.errors import DataError
from bayes_srgm.records.about import About, Fixes
from bayes_srgm.records.base import ROUNDING
from bayes_srgm.records.bugs import bugs_of, joined_bugs
from bayes_srgm.records.effort import effort_of
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record, running_total

_DAYS_COMPARED = 3650


def add_records(records: Mapping[str, Record]) -> tuple[Record, list[float]]:
    """Return the sum, and the time in it at which each record starts.

    Records with dates are lined up by date, and others by their starts.
    """
    _check_alike(records)
    parts = list(records.values())
    starts, about = [0.0] * len(parts), About("the sum", parts[0].about.unit)
    if calendars := [data.about.calendar for data in parts if data.about.calendar]:
        first = min(calendars, key=lambda calendar: calendar.start)
        moments = np.array([own.start.replace(tzinfo=None) for own in calendars])
        starts = first.times_at(moments).tolist()
        about = replace(about, calendar=first)
    placed = list(zip(parts, starts, strict=True))
    end = max(start + data.end for data, start in placed)
    lists = list(filter(None, map(bugs_of, parts)))
    bugs = joined_bugs(lists) if len(lists) == len(parts) else None
    about = replace(about, fixes=_fixes(placed, end), bugs=bugs)
    if all(isinstance(data, FailureTimes) for data in parts):
        times = np.concatenate([start + running_total(data)[0] for data, start in placed])
        return FailureTimes(np.sort(times), end, about=about), starts

    ends = np.zeros(1)
    for data, start in sorted(placed, key=lambda pair: (pair[1], -pair[0].end)):
        if isinstance(data, FailureCounts):
            ends = np.append(ends, (own := start + data.ends)[own > ends[-1] * (1 + ROUNDING)])
    ends = np.append(ends[1:][ends[1:] < end * (1 - ROUNDING)], end)

    def tally(data: Record, start: float, amounts: Array) -> Array:
        places = np.searchsorted(ends, (start + running_total(data)[0]) * (1 - ROUNDING))
        return np.bincount(places, amounts, ends.size)

    counts = np.sum([tally(d, s, np.diff(running_total(d)[1], prepend=0)) for d, s in placed], 0)
    efforts = [tally(d, s, spent) for d, s in placed if (spent := effort_of(d)) is not None]
    # Groups that have the same effort, as severities do, shared it.
    effort = np.unique(efforts, axis=0).sum(axis=0) if efforts else None
    return FailureCounts(counts, ends, effort=effort, about=about), starts


def _check_alike(records: Mapping[str, Record]) -> None:
    calendars = [data.about.calendar for data in records.values() if data.about.calendar]

    def days(data: Record) -> object:
        if (own := data.about.calendar) is None:
            return None
        # A country's holidays are laid out for different years in records of different years.
        first = np.datetime64(max(calendar.start for calendar in calendars).date())
        off = own.days_off.include(first + np.arange(_DAYS_COMPARED))
        return own.days_per_unit, own.working_days, off.tolist()

    (first, one), *others = records.items()
    for name, other in others:
        differences = {
            "units of time": len({one.about.unit, other.about.unit} - {""}) > 1,
            "calendars or holidays": days(one) != days(other),
            "measures of effort": (effort_of(one) is None) != (effort_of(other) is None),
        }
        for kind in filter(differences.get, differences):
            raise DataError(
                f"{first!r} and {name!r} have different {kind}, so they have no sum over time. "
                f"Ask each, as in fit[{name!r}].remaining_faults(), and add the draws."
            )


def _fixes(placed: list[tuple[Record, float]], end: float) -> Fixes | None:
    times, undated = [], 0
    for data, start in placed:
        if data.about.fixes is None or data.n_open is None:
            return None
        times += [start + time for time in data.about.fixes.times if time <= data.end]
        undated += data.about.fixes.undated
    return Fixes(tuple(sorted(times)), undated, end)
