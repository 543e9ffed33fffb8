"""The ``read_groups`` function."""

import inspect
import re
from collections import Counter
from contextlib import ExitStack, suppress
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm._core.messages import naming
from bayes_srgm.errors import NoFailuresError
from bayes_srgm.reading.builders.bugs import open_by_priority
from bayes_srgm.reading.builders.row_checks import doubt_mixed_rows, natural_order
from bayes_srgm.reading.messages import Notes, Refusal, listing, quoted
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.reader import Reading, read
from bayes_srgm.reading.tables import Table, Values, apply_filters
from bayes_srgm.reading.text import fold
from bayes_srgm.records.failures import Record, require_failures

_MOST_GROUPS = 500


class Groups(NamedTuple):
    """Each group's record and doubts, and what was doubted or noted of the split as a whole."""

    records: dict[str, Record]
    doubts: dict[str, tuple[Doubt, ...]]
    split_doubts: tuple[Doubt, ...]
    split_notes: tuple[str, ...]
    open_in_no_group: Counter[str]  # by priority


def read_groups(source: Any, by: str | int, **options: Any) -> dict[str, Record]:
    """Read a record for each release, component or severity in one source.

    Each is what `read` gives with ``where`` set to that value, so it starts on the day of its
    own first bug unless you give ``start``. A row that lists several values counts in each.

    Parameters
    ----------
    source : str, path, file or pandas.DataFrame, or a list of those
        The table, as for `read`.
    by : str or int
        The column that names the groups.
    **options
        Any other arguments of `read`.

    Returns
    -------
    dict
        The records by name, in the order in which they start; if undated, in the source's order.
    """
    groups = read_groups_with_doubts(source, by, **options)
    announce(groups.split_doubts)
    if count := groups.open_in_no_group.total():
        text = f"No group's record or verdict counts the open bugs that are in none ({count:,})."
        announce([Doubt("open_in_no_group", text)])
    announce(dict.fromkeys(doubt for own in groups.doubts.values() for doubt in own))
    return groups.records


def read_groups_with_doubts(source: Any, by: str | int, **options: Any) -> Groups:
    """Return the records that ``read_groups`` would, and the doubts in place of warnings."""
    inspect.signature(read).bind(source, **options)
    found, column = {}, str(by)
    with ExitStack() as stack:
        reading = Reading(source, options, stack)
        with reading.advising():
            row_kind, table, values, names, of_split = _grouped(reading, column)
        in_no_group, left_open = np.ones(len(table), bool), Counter[str]()
        for name in names:
            narrow = partial(_narrowed, by=column, name=name)
            own = replace(table, options=narrow(reading.options), notes=Notes(table.notes))
            others = ~values.passing(own.options.where[column])
            own = own.without(others, f"not {quoted(name)} in {quoted(by)}", observed=True)
            with suppress(NoFailuresError), reading.advising(f"In {quoted(name)}: ", narrow):
                record = require_failures(reading.understood(row_kind, own))
                found[name] = reading.described(record, own.options, own.notes, narrow)
                in_no_group &= others
        if found and row_kind == "bug" and in_no_group.any():
            with reading.advising():
                left_open = open_by_priority(table.take(in_no_group))
    if not found:
        cause = f"No value of {quoted(by)} has a failure in the time observed."
        raise NoFailuresError(cause + naming(" Check {start} and {end}."), reading.options.filters)
    empty = listing(quoted(name) for name in names if name not in found)
    missing = Doubt("empty_group", f"There is no record for {empty}: no failure was observed.")
    records = {name: record for name, (record, _) in found.items()}
    starts = {name: days.start for name, data in records.items() if (days := data.about.calendar)}
    order = sorted(starts, key=lambda name: (starts[name], natural_order(name)))
    records = {name: records[name] for name in order or records}
    doubts = {name: own for name, (_, own) in found.items()}
    return Groups(records, doubts, (missing,) if empty else (), tuple(of_split), left_open)


def _narrowed(options: Options, by: str, name: str) -> Options:
    options = copy(options)
    options.where = options.where | {by: [re.sub("^!", " !", name)]}  # "!" would negate it
    return options


def _grouped(reading: Reading, by: str) -> tuple[str, Table, Values, list[str], Notes]:
    """Collect the table once, and say what concerns every group."""
    options, notes = _narrowed(reading.options, by, ""), Notes()
    options.by = by
    row_kind, whole = reading.collected(options, reading.notes)
    table = replace(apply_filters(replace(whole, options=reading.options)), options=options)
    values = Values(table, by)
    # Whatever the header, "iOS, Web" is a list if "iOS" and "Web" also stand alone.
    parts = (set(map(fold, re.split("[,;]", value))) for value in values.counts)
    if any(len(own) > 1 and own <= values.counts.keys() for own in parts):
        values = Values(table, by, lists=True)
    asked = [
        v
        for n, own in reading.options.where.items()
        if table.find(n) == table.find(by)
        for v in own
    ]
    wanted = {fold(value) for value in asked if not value.startswith("!")}
    kept = [v for v in values.counts if v and (v in wanted or not wanted & values.counts.keys())]
    if not kept or len(kept) > _MOST_GROUPS:
        text = "{} has {:,} values, and {by} takes 1 to {}. "
        remedy = "Name a column such as the release or the component."
        raise Refusal(naming(text, quoted(by), len(kept), _MOST_GROUPS) + remedy)
    rows = f"{len(table):,} {'bugs' if row_kind == 'bug' else 'rows'}"
    if blank := values.counts[""]:
        cause = f"{quoted(by)} is blank for {blank:,} of the {rows}."
        notes.doubt("ungrouped_rows", f"{cause} Those are in no group.")
    if several := values.rows_with_several(kept):
        lists = f"{quoted(by)} lists several values for {several:,} of the {rows}."
        notes.add(f"{lists} Those count in each group, and so more than once in a sum of groups.")
    table.notes.update(notes)
    if row_kind == "bug":  # once for the file, and not again for each group
        doubt_mixed_rows(table, are_bugs=True)
        table = replace(table, signs=table.signs | {"remarks": []})
    return row_kind, table, values, [values.spelled[value] for value in kept], notes
