"""Stretches in which faults were found and removed, but nobody kept count."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.messages import Refusal
from bayes_srgm.reading.tables import Column, Mask, Numbers, Table
from bayes_srgm.reading.text import tidy
from bayes_srgm.reading.text.open_or_closed import is_blank
from bayes_srgm.records.bugs import bugs_of
from bayes_srgm.records.coverage import as_stretches
from bayes_srgm.records.failures import FailureTimes, Record, changed, describe_time

type Pairs = list[tuple[float, float]]

_NUDGE = 1e-7  # moves a bug that is on a boundary into the interval that begins there


def with_unobserved(record: Record, pairs: Pairs) -> Record:
    """Return the record with those parts of the stretches that lie within it.

    An interval that a stretch partly covers is split, and its count goes to the part observed.
    """
    clipped = np.clip(np.reshape(pairs, (-1, 2)), 0, record.end)
    if not (stretches := as_stretches(clipped[clipped[:, 0] < clipped[:, 1]], record.end)):
        return record
    if isinstance(record, FailureTimes):
        _refuse_failures(
            record,
            record.times[
                _are_inside(record.times - _NUDGE, stretches)
                & _are_inside(record.times + _NUDGE, stretches)
            ],
        )
        return changed(record, unobserved=stretches)
    edges = np.ravel(stretches)
    is_new = ~np.isclose(edges[:, None], np.append(0, record.ends), rtol=1e-9, atol=0).any(axis=1)
    ends = np.union1d(record.ends, edges[is_new])
    middles = (ends + np.append(0, ends[:-1])) / 2
    if (bugs := bugs_of(record)) and (calendar := record.about.calendar):
        times = calendar.times_at(bugs.found[bugs.found >= np.datetime64(calendar.start)])
        times = np.minimum(times + _NUDGE, record.end)
        _refuse_failures(record, times[_are_inside(times, stretches)])
        counts = np.bincount(np.searchsorted(ends, times), minlength=ends.size)
        return changed(record, counts=counts, ends=ends, unobserved=stretches)
    owner, is_seen = np.searchsorted(record.ends, middles), ~_are_inside(middles, stretches)
    pieces = np.bincount(owner, is_seen)
    _refuse_failures(record, record.ends[(pieces == 0) & (record.counts > 0)])
    for end in record.ends[(pieces > 1) & (record.counts > 0)][:1]:
        cause = "{unobserved} has a stretch within the interval that ends at {}, whose count cannot"
        raise Refusal(naming(cause, describe_time(record, end)) + " be split. Give whole rows.")
    exact = (
        None if record.exact is None else record.exact[owner] * is_seen * np.isin(ends, record.ends)
    )
    counts = record.counts[owner] * is_seen
    return changed(record, counts=counts, ends=ends, exact=exact, unobserved=stretches)


def doubt_skipped(column: Column, rows: Iterable[Any], skipped: Pairs, stated: Pairs) -> None:
    """Say that time between rows was taken as unobserved, unless the user said so already."""
    for row, (start, stop) in zip(rows, skipped, strict=True):
        if not any(first <= start and stop <= last for first, last in stated):
            cause = (
                "is after the row before ends. Such time was taken as unobserved: faults were "
                "found and removed, but not counted. If none was found, add a row with 0; if "
                "nobody tested, give that row an effort of 0 too. {unobserved} confirms it."
            )
            column.table.notes.doubt("skipped_time", column.remark(row, naming(cause)))
            return


def blank_counts(table: Table) -> Mask:
    """Return the rows that have no count, if ``unobserved`` may account for them."""
    if not (table.options.unobserved and "counts" in table.roles):
        return np.zeros(len(table), dtype=bool)
    return np.array([is_blank(c) and tidy(c) != "0" for c in table.column("counts").cells])


def refuse_blank_counts(record: Record, table: Table, times: Numbers) -> None:
    """Refuse a row with no count, at one of ``times``, that is in no unobserved stretch."""
    is_observed = (times > 0) & (times <= record.end) & ~_are_inside(times, record.unobserved)
    if (blank := blank_counts(table) & is_observed).any():
        table.column("counts").refuse(blank, naming("is no count, and not within {unobserved}."))


def _are_inside(times: Numbers, stretches: Iterable[tuple[float, float]]) -> Mask:
    return np.searchsorted(np.ravel(list(stretches)), times) % 2 == 1


def _refuse_failures(record: Record, times: Numbers) -> None:
    if times.size:
        cause = "{unobserved} says that nobody counted at {}, but the file has failures then."
        remedy = " Shorten the stretch, or leave those rows out."
        raise Refusal(naming(cause, describe_time(record, times.min())) + remedy)
