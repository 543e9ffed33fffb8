"""Effort and covariates: amounts that rows hold, shared out among a record's intervals."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.messages import Notes, Refusal, did_not_use
from bayes_srgm.reading.tables import Column, Numbers, Table, read_numbers
from bayes_srgm.reading.text import fold, words
from bayes_srgm.records.coverage import weights_between
from bayes_srgm.records.failures import FailureCounts, Record, changed

type Spans = tuple[Numbers, Numbers]  # where each row begins and finishes, on the record's axis


def with_amounts(record: Record, table: Table, spans: Spans) -> FailureCounts:
    """Return a record of counts with the effort and covariates of the table's rows."""
    assert isinstance(record, FailureCounts)
    effort, notes = None, table.notes
    for column in map(table.column, table.signs["effort"]):
        effort = by_interval(read_effort(column), spans, record)
        notes.add(f"Read {column.name} as the effort. {describe_idle(record, effort)}".strip())
    named = {i: read_numbers(table.column(i), signed=True) for i in table.signs["covariates"]}
    if values := named if table.options.covariates is not None else _spare_numbers(table):
        notes.add(f"Kept {table.names(*values)} as covariates, for a model that asks for them.")
        if (outdated := did_not_use(table.names(*table.signs["remarks"]))) in notes:
            del notes[outdated]
            if rest := [i for i in table.signs["remarks"] if i not in values]:
                notes.add(did_not_use(table.names(*rest)))
    hinted = [i for i in values if re.search(words.EFFORT, fold(table.headers[i]))]
    if hinted and table.options.effort is None and effort is None:
        hint = "Give {effort} if that is the testing done in each row."
        notes.add(naming(hint, effort=table.label(hinted[0])))
    covariates = {table.label(i): by_interval(own, spans, record) for i, own in values.items()}
    return changed(record, effort=effort, covariates=covariates)


def read_effort(column: Column) -> Numbers:
    """Return the effort of each row, from rows in order of time."""
    effort = read_numbers(column)
    steps = np.diff(effort, prepend=0.0)
    if re.search(words.RUNNING, fold(column.header)):
        column.refuse(steps < 0, "is a running total that falls. Correct it.")
        column.table.notes.add(f"Read {column.name} as a running total.")
        return steps
    if effort.size > 5 and (steps >= 0).all() and np.mean(steps > 0) > 0.7:
        remedy = 'If it is, put "cumulative" in its name. It was read as each row\'s own effort.'
        cause = f"{column.name} never falls, so may be a running total."
        column.table.notes.doubt("running_total", f"{cause} {remedy}")
    return effort


def describe_idle(record: FailureCounts, effort: Numbers) -> str:
    """Return a sentence on the intervals that have no effort, if there are any."""
    if not effort.any():
        raise Refusal(
            naming("The effort is 0 all through the record. Check {effort}, {start} and {end}.")
        )
    failures = record.counts[effort == 0].sum()
    moved = f", whose failures ({failures:,}) count towards the next with some" * bool(failures)
    return f"There is none in {np.sum(effort == 0):,} of the intervals{moved}." * (not effort.all())


def share_out(amounts: Numbers, spans: Spans, ends: Numbers) -> Numbers:
    """Add rows up by interval. One that crosses a boundary is split in proportion to time."""
    (first, last), edges = spans, np.append(0.0, ends)
    index = np.clip(np.searchsorted(edges, first + 1e-9, side="right") - 1, 0, ends.size - 1)
    is_whole = (first >= edges[index] - 1e-9) & (last <= edges[index + 1] + 1e-9)
    totals = np.bincount(index[is_whole], amounts[is_whole], ends.size).astype(float)
    for row in np.flatnonzero(~is_whole & (last > 1e-9) & (first < edges[-1] - 1e-9)):
        own = slice(index[row], np.searchsorted(edges, last[row]))
        overlaps = np.diff(np.clip(edges[own.start : own.stop + 1], first[row], last[row]))
        totals[own] += amounts[row] * overlaps / (last[row] - first[row])
    return totals


def by_interval(amounts: Numbers, spans: Spans, record: FailureCounts) -> Numbers:
    """Testing went on while nobody counted, so where no row says how much, take the average."""
    totals, lengths = share_out(amounts, spans, record.ends), spans[1] - spans[0]
    is_unobserved = weights_between(record, np.append(0.0, record.ends)) == 0
    is_missing = is_unobserved & (share_out(lengths, spans, record.ends) == 0)
    return np.where(is_missing, record.widths * amounts.sum() / (lengths.sum() or 1), totals)


def _spare_numbers(table: Table) -> dict[int, Numbers]:
    """Return the unused columns that are all numbers. Nobody named them, so none is refused."""
    quiet, values = replace(table, notes=Notes()), {}
    for index in set(table.signs["remarks"]) - set(table.filtered_columns()):
        if table.headers[index] and table.holds_numbers(index):
            with suppress(Refusal):
                values[index] = read_numbers(quiet.column(index), signed=True)
    return dict(sorted(values.items()))
