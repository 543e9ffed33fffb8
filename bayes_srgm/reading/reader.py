"""The ``read`` function."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from datetime import date, timedelta, tzinfo
from typing import IO, TYPE_CHECKING, Any

from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm.errors import DataError, NoFailuresError
from bayes_srgm.reading.advice import advised
from bayes_srgm.reading.formats.sources import open_source, source_name
from bayes_srgm.reading.meanings.blocks import one_table
from bayes_srgm.reading.meanings.bugs import read_bugs
from bayes_srgm.reading.meanings.counts import read_counts
from bayes_srgm.reading.meanings.plans import make_plan
from bayes_srgm.reading.meanings.rota import with_rota
from bayes_srgm.reading.meanings.times import read_times
from bayes_srgm.reading.messages import Notes, NothingFound, Offer, Refusal
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables import Table, apply_filters, choose_layout, collect
from bayes_srgm.records.failures import Record, with_about

if TYPE_CHECKING:
    import pandas as pd

type Trial = Callable[[Options], Options]  # narrows the options with which advice is tried

_READERS = {"bug": read_bugs, "interval": read_counts, "failure": read_times}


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
    holidays: Iterable[str | date] | str | date | None = None,
    effort: "str | int | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame | None" = None,
    covariates: Iterable[str | int] | str | None = None,
) -> Record:
    """Read failure data from a file or a DataFrame.

    The source may hold failure times, gaps, counts or running totals, or be a tracker's export
    with a row for each bug. Options are seldom needed: where one is, the error names it.

    Parameters
    ----------
    source : str, path, file or pandas.DataFrame
        A path, an open file, a DataFrame, or "-" for standard input. Files may be CSV, TSV, plain
        text, JSON, XML, HTML or workbooks (xlsx, xlsb, xls, ods), and may be packed with gzip.
    kind : {"times", "gaps", "counts", "cumulative", "bugs"}, optional
        What the source holds. By default it is worked out from the contents.
    columns : str, int or mapping, optional
        The column to read, or a mapping from roles to columns such as ``{"date": "Found"}``. The
        roles are "date", "times", "gaps", "counts", "cumulative", "ends", "widths", "indicator",
        "id", "effort" and "resolved". A column is a name or a number from 1; "" gives the role to
        no column.
    sheet : str or int, optional
        The sheet of a workbook: its name, or its number from 1.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of the day, the month and the year in dates such as 01/02/2025.
    start : date or float, optional
        The first day of observation. By default, the first date that ``where`` keeps. For a table
        without dates, a number on its time axis.
    end : date or float, optional
        The last day of observation, in the same form. By default, the last date in the file.
    interval : str or float, optional
        The length of the intervals in which failures are counted: "hour", "day", "week", "month" or
        a number of days. It becomes the unit of time. For a table without dates, a width in its own
        unit.
    working_days : bool
        Count Monday to Friday only. Bugs dated on a weekend move to the next working day.
    exact_times : bool
        Return the time of each bug, instead of counting the bugs in intervals.
    where : mapping, optional
        The rows to keep, as in ``{"Issue Type": "Bug", "Priority": ["High", "Highest"]}``. Case
        does not matter. "!Duplicate" keeps all but that value, and "!" all but blanks.
    encoding : str, optional
        A text file's encoding, if the one that is detected is wrong.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1,234.
    timezone : str, optional
        Where days begin and end, such as "Asia/Tokyo", for times that state an offset. By default,
        UTC.
    holidays : str or list, optional
        Days with no testing, past and to come: dates, ranges such as "2026-10-19..2026-10-30", days
        of the week, or a country's code such as "JP". Bugs dated on them still count.
    effort : str, path, file or pandas.DataFrame, optional
        The testing done: a column of a table of counts, or a second file or DataFrame that has
        dates and the effort of each.
    covariates : list of str, optional
        The columns of a table of counts to keep as predictors of the failures. By default, all its
        other columns of numbers.

    Returns
    -------
    FailureCounts or FailureTimes
        The record. Its ``about.notes`` say how the source was understood, and which rows were left
        out.

    Raises
    ------
    DataError
        If the source is unreadable, ambiguous or contradicts itself.
    """
    record, doubts = read_quietly(**locals())
    announce(doubts)
    return record


def read_quietly(source: Any, **given: Any) -> tuple[Record, list[Doubt]]:
    """Return the record that ``read`` would, and those of its notes that are doubts."""
    with ExitStack() as stack:
        reading = Reading(source, given, stack)
        with reading.advising():
            record = reading.through_stages(reading.options, reading.notes)
        return reading.described(record, reading.options, reading.notes)


class Reading:
    """An open source, which can be read again with other options to try the advice on it."""

    def __init__(self, source: Any, given: dict[str, Any], stack: ExitStack) -> None:
        self.given = {k: list(v) if isinstance(v, Iterator) else v for k, v in given.items()}
        self.options, self.notes, self._name = Options(self.given), Notes(), source_name(source)
        self._opened = open_source(source, self.options.encoding, self.notes, stack)
        effort = self.options.effort
        self._rota = None if effort is None else open_source(effort, None, Notes(), stack)

    def collected(self, options: Options, notes: Notes) -> tuple[str, Table]:
        layout = one_table(choose_layout(self._opened(options), options, notes))
        row_kind, roles, signs = make_plan(layout)
        return row_kind, collect(layout, roles, signs)

    def understood(self, row_kind: str, table: Table) -> Record:
        record, options = _READERS[row_kind](table), table.options
        if options.holidays is not None and record.about.calendar is None:
            raise Refusal("holidays= needs dates, and this table has none. Drop the option.")
        return with_rota(record, self._rota, options, table.notes) if self._rota else record

    def through_stages(self, options: Options, notes: Notes) -> Record:
        row_kind, table = self.collected(options, notes)
        return self.understood(row_kind, apply_filters(table))

    def _advised(self, message: str, offers: Sequence[Offer], trial: Trial) -> str:
        def attempt(**changes: Any) -> Record:
            return self.through_stages(trial(Options(self.given | changes)), Notes())

        return advised(message, offers, self.options, attempt)

    @contextmanager
    def advising(self, lead: str = "", trial: Trial = copy) -> Iterator[None]:
        """Turn a refusal into an error that says which of its offers work."""
        try:
            yield
        except (NothingFound, NoFailuresError) as nothing:
            raise NoFailuresError(str(nothing), self.options.filters) from None
        except Refusal as refusal:
            raise DataError(lead + self._advised(str(refusal), refusal.offers, trial)) from None

    def described(
        self, record: Record, options: Options, notes: Notes, trial: Trial = copy
    ) -> tuple[Record, list[Doubt]]:
        told = {note: self._advised(note, notes[note] or (), trial) for note in notes}
        said = tuple(told.values())
        about = replace(record.about, name=self._name, notes=said, filters=options.filters)
        return with_about(record, about), [
            Doubt("reading", told[n]) for n in notes if notes[n] is not None
        ]
