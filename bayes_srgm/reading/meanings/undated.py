"""What ``start``, ``end`` and ``interval`` mean for a table that has numbers in place of dates."""

from contextlib import suppress

import numpy as np

from bayes_srgm.reading.messages import Notes, Offer, Refusal, quoted
from bayes_srgm.reading.tables import Table
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record

_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}


def apply_options(record: Record, table: Table, start: float = 0, end: float = 0) -> Record:
    """Cut the record to the user's window, or else this one, and count in the user's intervals."""
    options, notes = table.options, table.notes
    if options.working_days:
        raise Refusal("working_days= needs dates, and this table has none. Drop the option.")
    if options.end is not None or end > record.end:
        record = _until(record, _number("end", options.end, end), notes)
    elif isinstance(stated := table.facts.get("end"), int | float):
        notes.doubt('The field "end" was not read.', Offer("if it ends observation", end=stated))
    if start := _number("start", options.start, start):
        record = _since(record, start, notes)
    if options.interval is None:
        return record
    (width, unit), own = options.interval, record.about.unit
    if unit not in ("", own):
        if not {unit, own} <= _SECONDS.keys():
            raise Refusal(f"A {unit} has no length on this axis. Give interval= as a number.")
        width = width * _SECONDS[unit] / _SECONDS[own]
    notes.add(f"Counted the failures in intervals of {width:g}.")
    return record.bin(width)


def _number(option: str, text: str | None, default: float) -> float:
    with suppress(ValueError):
        if 0 <= (value := default if text is None else float(text)) < np.inf:
            return value
    raise Refusal(f"{option}={quoted(text)} should be a number, as the table has no dates.")


def _until(record: Record, end: float, notes: Notes) -> Record:
    if end <= record.end:
        cut = record.truncate(end)
        lost = record.n_failures - cut.n_failures
        notes.add(f"Stopped at {cut.end:g}, leaving out {lost:,} failures.")
        return cut
    notes.add(f"Took the time from {record.end:g} to end={end:g} as free of failures.")
    if isinstance(record, FailureTimes):
        return FailureTimes(record.times, end, about=record.about)
    return FailureCounts([*record.counts, 0], [*record.ends, end], about=record.about)


def _since(record: Record, start: float, notes: Notes) -> Record:
    if start >= record.end:
        raise Refusal(f"start={start:g} is not before the end of observation, {record.end:g}.")
    cut: Record
    if isinstance(record, FailureTimes):
        times = record.times[record.times >= start]
        cut = FailureTimes(times - start, record.end - start, about=record.about)
    else:
        if start > record.ends[0] and not np.isclose(record.ends, start).any():
            raise Refusal(f"start={start:g} is inside an interval. Give the end of one.")
        kept = (record.ends > start) & ~np.isclose(record.ends, start, rtol=1e-12)
        cut = FailureCounts(record.counts[kept], record.ends[kept] - start, about=record.about)
    lost = record.n_failures - cut.n_failures
    notes.add(f"Time counts from start={start:g}, leaving out {lost:,} earlier failures.")
    return cut
