"""The ``read`` function."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta, tzinfo
from typing import IO, TYPE_CHECKING, Any

from bayes_srgm.errors import warn
from bayes_srgm.reading import options as parsing
from bayes_srgm.reading.formats.sources import open_grids, source_name
from bayes_srgm.reading.meanings.bugs import read_bugs
from bayes_srgm.reading.meanings.counts import read_counts
from bayes_srgm.reading.meanings.roles import make_plan
from bayes_srgm.reading.meanings.times import read_times
from bayes_srgm.reading.notes import Notes
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables.filters import apply_filters
from bayes_srgm.reading.tables.sheets import choose_layout
from bayes_srgm.reading.tables.table import collect
from bayes_srgm.records.failures import About, FailureCounts, FailureTimes, Record

if TYPE_CHECKING:
    import pandas as pd

_READERS = {"bugs": read_bugs, "counts": read_counts, "times": read_times}


def read(
    source: "str | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame",
    *,
    kind: str | None = None,
    columns: Mapping[str, str | int | None] | Iterable[str | int] | str | int | None = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    start: str | date | float | None = None,
    end: str | date | float | None = None,
    interval: str | float | timedelta | None = None,
    working_days: bool = False,
    exact_times: bool = False,
    where: Mapping[str, Any] | Iterable[str] | str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    timezone: str | tzinfo | None = None,
) -> Record:
    """Read failure data from a file or a DataFrame.

    The source may hold failure times, gaps, counts or running totals, or be a tracker's export
    with one row a bug. Options are seldom needed: where one is, the error names it.

    Parameters
    ----------
    source
        A path, an open file or a DataFrame. Files may be CSV, TSV, plain text, xlsx, xls or JSON.
    kind
        What the file holds: "times", "gaps", "counts", "cumulative" or "bugs".
    columns
        The column to read, or a mapping from roles to columns such as ``{"date": "Found"}``. The
        roles are "date", "times", "gaps", "counts", "cumulative", "ends", "widths", "indicator"
        and "id". A column is a name or a number from 1; "" gives the role to no column.
    sheet
        A sheet's name, or its number from 1.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 01/02/2025.
    start, end
        The first and last day of observation; by default, the first and last date in the file.
        For a table without dates, numbers on its time axis.
    interval
        "hour", "day", "week", "month" or a number of days, which becomes the unit of time. For a
        table without dates, a width in its own unit.
    working_days
        Count Monday to Friday only. Bugs dated on a weekend move to the next working day.
    exact_times
        Return each bug's time, where by default bugs are counted by interval.
    where
        The rows to keep, as in ``{"Issue Type": "Bug", "Priority": ["High", "Highest"]}``. Case
        does not matter. "!Duplicate" keeps all but that value, and "!" all but blanks.
    encoding
        A text file's encoding, if it is not detected rightly.
    decimal
        The decimal mark, "." or ",", for numbers such as 1,234.
    timezone
        Where days begin and end, such as "Asia/Tokyo", for times that state an offset. By
        default, UTC.

    Returns
    -------
    FailureCounts or FailureTimes
        Its ``about.notes`` say how the source was understood, and which rows were left out.

    Raises
    ------
    DataError
        If the source is unreadable, ambiguous or contradicts itself.
    """
    options = Options(
        kind=parsing.parse_choice("kind", kind, parsing.KINDS),
        columns=parsing.parse_columns(columns),
        sheet=parsing.parse_text(sheet),
        date_order=parsing.parse_choice("date_order", date_order, parsing.DATE_ORDERS),
        start=parsing.parse_text(start),
        end=parsing.parse_text(end),
        interval=parsing.parse_interval(interval),
        working_days=parsing.parse_flag("working_days", working_days),
        exact_times=parsing.parse_flag("exact_times", exact_times),
        where=parsing.parse_where(where),
        encoding=parsing.parse_encoding(encoding),
        decimal=parsing.parse_choice("decimal", decimal, (".", ",")),
        timezone=parsing.parse_timezone(timezone),
    )
    notes = Notes()
    with ExitStack() as stack:
        layout = choose_layout(open_grids(source, options, notes, stack), options, notes)
        plan = make_plan(layout, options, notes)
        filtered = [index for name in options.where for index in layout.find(name, "where")]
        others = [*plan.identity, *plan.remarks.values(), *filtered]
        table = collect(layout, list(plan.columns.values()), others, notes)
    table = apply_filters(table, options.where, notes)
    record = _READERS[plan.shape](table, plan, options, notes)
    for doubt in notes.doubts:
        warn(doubt)
    about = replace(record.about, name=source_name(source), notes=tuple(notes.sentences))
    return _with_about(record, about)


def _with_about(record: Record, about: About) -> Record:
    if isinstance(record, FailureCounts):
        return FailureCounts(record.counts, record.ends, about=about)
    return FailureTimes(record.times, record.end, resolution=record.stated_resolution, about=about)
