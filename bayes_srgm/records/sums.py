"""Several records as one: the copies of a system, or the sum of a product's parts."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm.errors import DataError
from bayes_srgm.records.about import About, Fixes
from bayes_srgm.records.base import ROUNDING
from bayes_srgm.records.bugs import bugs_of, joined_bugs
from bayes_srgm.records.coverage import Copies
from bayes_srgm.records.effort import effort_of
from bayes_srgm.records.failures import (
    FailureCounts,
    FailureTimes,
    Record,
    changed,
    require_record,
    running_total,
)

_DAYS_COMPARED = 3650


def combine_copies(
    records: Iterable[Record] | Mapping[Any, Record], *, shared_faults: bool
) -> Record:
    """Return one record of several copies of a system, each tested from 0 until its own end.

    Models of it describe one copy, and forecasts go on from the latest end.

    Parameters
    ----------
    records : list or mapping of records
        Each copy's failures, of which it may have none. Counts must be in the same intervals for
        as long as each copy ran.
    shared_faults : bool
        True if the copies ran side by side and a fault found in one was fixed in all, so that two
        copies find faults twice as fast. False if they are separate systems with the same
        parameters, each with faults and fixes of its own.

    Returns
    -------
    FailureTimes or FailureCounts
        All the failures. Its ``copies`` holds the ``ends``, and ``shared_faults``.
    """
    given = records if isinstance(records, Mapping) else dict(enumerate(records))
    parts = {name: require_record(data) for name, data in given.items()}
    if not parts:
        raise DataError("There are no records to combine. Give one for each copy.")
    longest = max(parts.values(), key=lambda data: data.end)
    for name, data in parts.items():
        if reason := _unlike(data, longest):
            raise DataError(
                f"The copy {name!r} {reason}. Correct that, or keep the records apart and give "
                "them to bayes_srgm.models.pooled."
            )
    about = About(f"{len(parts)} copies", longest.about.unit, calendar=longest.about.calendar)
    if isinstance(longest, FailureTimes):
        times = np.concatenate([running_total(data)[0] for data in parts.values()])
        own, ends = {"times": np.sort(times)}, [data.end for data in parts.values()]
    else:
        counts = [np.diff(running_total(data)[1], prepend=0) for data in parts.values()]
        total = np.sum([np.pad(own, (0, longest.ends.size - own.size)) for own in counts], axis=0)
        own, ends = {"counts": total}, [float(longest.ends[own.size - 1]) for own in counts]
    return changed(longest, **own, about=about, copies=Copies(tuple(ends), bool(shared_faults)))


def _unlike(data: Record, longest: Record) -> str | None:
    """Return why a record cannot be one of some copies, if there is a reason."""
    ends, marks = running_total(data)[0], running_total(longest)[0]
    counted = isinstance(data, FailureCounts)
    reasons = {
        f"has {data.kind}, and the longest has {longest.kind}": data.kind != longest.kind,
        "has another unit of time than the longest": data.about.unit != longest.about.unit,
        "has other dates than the longest": data.about.calendar != longest.about.calendar,
        "has unobserved stretches, or is of copies itself": data.unobserved or data.copies,
        "has effort, covariates or exact times": isinstance(data, FailureCounts)
        and any(column is not None for column in (data.effort, data.covariates, data.exact)),
        "has other intervals than the longest": counted
        and (ends.size > marks.size or not np.allclose(ends, marks[: ends.size], rtol=1e-9)),
    }
    return next(filter(reasons.get, reasons), None)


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
    alike = len({data.unobserved for data in parts}) == 1 and not any(starts)
    unobserved = parts[0].unobserved if alike else ()
    if all(isinstance(data, FailureTimes) for data in parts):
        times = np.concatenate([start + running_total(data)[0] for data, start in placed])
        return FailureTimes(np.sort(times), end, unobserved=unobserved, about=about), starts

    ends = np.zeros(1)
    for data, start in sorted(placed, key=lambda pair: (pair[1], -pair[0].end)):
        if isinstance(data, FailureCounts):
            ends = np.append(ends, (own := start + data.ends)[own > ends[-1] * (1 + ROUNDING)])
    ends = np.append(ends[1:][ends[1:] < end * (1 - ROUNDING)], end)

    def tally(data: Record, start: float, amounts: Array) -> Array:
        places = np.searchsorted(ends, (start + running_total(data)[0]) * (1 - ROUNDING))
        return np.bincount(places, amounts, ends.size)

    counts = np.sum([tally(d, s, np.diff(running_total(d)[1], prepend=0)) for d, s in placed], 0)
    efforts = [
        (tally(data, start, spent), start, start + data.end)
        for data, start in placed
        if (spent := effort_of(data)) is not None
    ]
    effort = _total_effort(efforts, np.append(0.0, ends)) if efforts else None
    return FailureCounts(counts, ends, effort=effort, unobserved=unobserved, about=about), starts


def _total_effort(efforts: list[tuple[Array, float, float]], edges: Array) -> Array:
    """Add up efforts by interval, each with its record's start and end.

    Groups that have the same effort wherever both were observed, as severities do, shared it.
    """
    slack, teams = 1e-9 * edges[-1], list[tuple[Array, Array]]()
    for effort, start, end in sorted(efforts, key=lambda own: own[1] - own[2]):  # longest first
        whole = (edges[:-1] >= start - slack) & (edges[1:] <= end + slack)
        for total, known in teams:
            if (both := whole & known).any() and np.allclose(effort[both], total[both], atol=0):
                np.maximum(total, effort, out=total)
                known |= whole
                break
        else:
            teams.append((effort, whole))
    return np.sum([total for total, _ in teams], axis=0)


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
    times, dismissed, undated, earlier = [], [], 0, 0
    for data, start in placed:
        if (own := data.about.fixes and data.about.fixes.until(data.end)) is None:
            return None
        times += [start + time for time in own.times]
        dismissed += [start + time for time in own.dismissed]
        undated, earlier = undated + own.undated, earlier + own.earlier
    return Fixes(tuple(sorted(times)), undated, end, earlier, tuple(sorted(dismissed)))
