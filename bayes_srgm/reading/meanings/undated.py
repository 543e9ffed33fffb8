"""What ``start``, ``end`` and ``interval`` mean for a table that has numbers in place of dates."""

import math

import numpy as np

from bayes_srgm.errors import DataError
from bayes_srgm.reading.notes import Notes, quoted
from bayes_srgm.reading.options import Interval, Options
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record

_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}


def apply_options(record: Record, options: Options, notes: Notes) -> Record:
    """Return the record cut to the user's window and counted in the user's intervals."""
    if options.working_days:
        raise DataError("working_days=True needs dates, and this table has none. Drop the option.")
    if options.end is not None:
        record = _until(record, _number("end", options.end), notes)
    if options.start is not None and (start := _number("start", options.start)):
        record = _since(record, start, notes)
    if options.interval is not None:
        width = _width(options.interval, record.about.unit)
        notes.add(f"Counted the failures in intervals of {width:g}.")
        return record.bin(width)
    return record


def _number(option: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise DataError(
            f"{option}={quoted(text)} does not fit a table without dates. Give a number on the "
            "table's own time axis."
        )
    return value


def _until(record: Record, end: float, notes: Notes) -> Record:
    if end <= record.end:
        cut = record.truncate(end)
        notes.add(
            f"Stopped at {cut.end:g}, leaving out {record.n_failures - cut.n_failures:,} failures."
        )
        return cut
    notes.add(f"Took the time from {record.end:g} to end={end:g} as free of failures.")
    if isinstance(record, FailureTimes):
        return FailureTimes(record.times, end, about=record.about)
    return FailureCounts([*record.counts, 0], [*record.ends, end], about=record.about)


def _since(record: Record, start: float, notes: Notes) -> Record:
    if start >= record.end:
        raise DataError(f"start={start:g} is not before the end of observation, {record.end:g}.")
    cut: Record
    if isinstance(record, FailureTimes):
        times = record.times[record.times >= start]
        cut = FailureTimes(times - start, record.end - start, about=record.about)
    else:
        if start > record.ends[0] and not np.isclose(record.ends, start).any():
            raise DataError(f"start={start:g} is inside an interval. Give the end of one.")
        kept = (record.ends > start) & ~np.isclose(record.ends, start, rtol=1e-12)
        cut = FailureCounts(record.counts[kept], record.ends[kept] - start, about=record.about)
    lost = record.n_failures - cut.n_failures
    notes.add(f"Time counts from start={start:g}, leaving out {lost:,} earlier failures.")
    return cut


def _width(interval: Interval, unit: str) -> float:
    if interval.unit in ("", unit):
        return interval.size
    if interval.unit in _SECONDS and unit in _SECONDS:
        return interval.size * _SECONDS[interval.unit] / _SECONDS[unit]
    raise DataError(
        f"The table does not say how long a {interval.unit} is on its time axis. Give interval= "
        "as a number in the table's own unit."
    )
