"""Earlier releases beside a present one: their names, their clocks, and what was known when."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import numpy as np

from bayes_srgm.errors import DataError, NoFailuresError
from bayes_srgm.records.calendar import DAYS_PER_MONTH
from bayes_srgm.records.coverage import is_uneven
from bayes_srgm.records.effort import effort_of, on_clock, open_time_of
from bayes_srgm.records.failures import Record, require_failures, require_record

type Releases = Record | Iterable[Record] | Mapping[str, Record] | None

_DAYS_PER_WORKING_DAY = 7 / 5
# With no dates, hours and seconds may be of execution, which says nothing of the calendar.
_DAYS = {"day": 1.0, "working day": _DAYS_PER_WORKING_DAY, "week": 7.0, "month": DAYS_PER_MONTH}


def by_name(records: Iterable[object] | Mapping[str, object], noun: str) -> dict[str, Record]:
    """Return records by key, or else by their own names, or else by ``noun`` and a number."""
    if isinstance(records, Mapping):
        return {str(name): require_record(record) for name, record in records.items()}
    checked = [require_record(record) for record in records]
    names = [record.about.name for record in checked]
    return {
        name if name and names.count(name) == 1 else f"{noun} {i + 1}": record
        for i, (name, record) in enumerate(zip(names, checked, strict=True))
    }


def earlier_releases(history: Releases, data: Record) -> dict[str, Record]:
    """Interpret the argument ``history``."""
    if history is None:
        return {}
    if not isinstance(history, Record | Iterable) or isinstance(history, str):
        raise DataError(
            f"history is {history!r}. Give a list of the earlier releases' records, or a mapping "
            "from their names. Open files with bayes_srgm.read or bayes_srgm.read_groups."
        )
    releases = by_name([history] if isinstance(history, Record) else history, "release")
    if not isinstance(history, Mapping):
        releases = _by_own_filters(releases, data)
    for name, record in [("this record", data), *releases.items()] if releases else ():
        if is_uneven(record) or not record.n_failures:
            raise DataError(
                f"Releases are compared by their running totals, and {name} has no failures, has "
                "unobserved stretches or is of separate systems. Do without it as history, and "
                "give the releases to bayes_srgm.models.pooled."
            )
    for name, record in releases.items():
        if record == data and record.about.calendar == data.about.calendar:
            raise DataError(
                f"The history holds the present record itself, as {name!r}, so its failures "
                "would count twice. Give only the other releases."
            )
    return releases


def _by_own_filters(releases: dict[str, Record], data: Record) -> dict[str, Record]:
    """Releases cut from the present record's file share its name, but differ in a filter."""
    named = {
        "; ".join(own for own in record.about.filters if own not in data.about.filters): record
        for record in releases.values()
        if record.about.name == data.about.name
    }
    return named if len(named) == len(releases) and "" not in named else releases


def known_at(releases: Mapping[str, Record], data: Record, time: float) -> dict[str, Record]:
    """Return the releases as they stood at this time in ``data``. Undated ones stay whole."""
    moment = data.about.calendar.date_at(time) if data.about.calendar else None
    known = {}
    for name, record in releases.items():
        until, calendar = record.end, record.about.calendar
        if moment and calendar:
            until = min(until, calendar.times_at([np.datetime64(moment.replace(tzinfo=None))])[0])
        if until > 0:
            with suppress(NoFailuresError):  # then nobody had heard of it
                known[name] = require_failures(record.truncate(until))
    return known


def time_factor(earlier: Record, data: Record) -> float | None:
    """Return a unit of ``earlier``'s time in that of ``data``; None if they are of unlike kinds."""
    theirs, ours = _days_per_unit(earlier), _days_per_unit(data)
    if theirs and ours:
        return theirs / ours
    return 1.0 if len({earlier.about.unit, data.about.unit} - {""}) <= 1 else None


def usual_pace(data: Record) -> float:
    """Return how far the models' clock went in a unit of the record's time, holidays apart."""
    open_time = open_time_of(data)
    return float(on_clock(data).end / open_time.effort_by(data.end) * open_time.paces[-1])


def clock_factor(
    earlier: Record, data: Record, pace: Callable[[Record], float] = usual_pace
) -> float | None:
    """Return `time_factor` for the models' clocks. Unless both count effort, each has its pace."""
    if effort_of(earlier) is not None and effort_of(data) is not None:
        return 1.0
    factor = time_factor(earlier, data)
    return factor and factor * pace(data) / pace(earlier)


def _days_per_unit(data: Record) -> float | None:
    if calendar := data.about.calendar:
        return calendar.days_per_unit * (_DAYS_PER_WORKING_DAY if calendar.working_days else 1)
    return _DAYS.get(data.about.unit)
