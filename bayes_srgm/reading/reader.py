"""The ``read`` function, which tries the options that a refusal offers before it offers them."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from datetime import date, timedelta, tzinfo
from typing import IO, TYPE_CHECKING, Any

from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.messages import Message, Remedy, example, message_of, naming
from bayes_srgm.errors import DataError, NoFailuresError
from bayes_srgm.reading.builders.bugs import read_bugs
from bayes_srgm.reading.builders.counts import read_counts
from bayes_srgm.reading.builders.effort_table import with_effort
from bayes_srgm.reading.builders.repeats import latest_rows
from bayes_srgm.reading.builders.times import read_times
from bayes_srgm.reading.columns.plans import make_plan
from bayes_srgm.reading.columns.survey import one_table
from bayes_srgm.reading.formats.sources import open_source, source_name
from bayes_srgm.reading.messages import Notes, NothingFound, Offer, Refusal, joined, listing, quoted
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables import Table, apply_filters, choose_layout, collect
from bayes_srgm.reading.tables.parts import Parts, blaming
from bayes_srgm.records.failures import FailureCounts, Record, require_failures, with_about

if TYPE_CHECKING:
    import pandas as pd

    type Source = str | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame

type Trial = Callable[[Options], Options]  # narrows the options with which advice is tried

_READERS = {"bug": read_bugs, "interval": read_counts, "failure": read_times}

_MOST_OFFERS = 6
_LONGEST_OFFER = 400

Attempt = Callable[..., Record]


def read(
    source: "Source | Sequence[Source]",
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
    effort: "int | Source | None" = None,
    covariates: Iterable[str | int] | str | None = None,
    closed_statuses: Iterable[str] | str | None = None,
    unobserved: Iterable[Any] | str | None = None,
) -> Record:
    """Read failure data from a file or a DataFrame.

    The source may hold failure times, gaps, counts or running totals, or be a tracker's export
    with a row for each bug. Options are seldom needed: where one is, the error names it.

    Parameters
    ----------
    source : str, path, file or pandas.DataFrame, or a list of those
        A path, an open file, a DataFrame, or "-" for standard input. Files may be CSV, TSV, plain
        text, JSON, XML, HTML or workbooks (xlsx, xlsb, xls, ods), and may be packed with gzip.
        Several are read as the parts of one export.
    kind : {"times", "gaps", "counts", "cumulative", "bugs"}, optional
        What the source holds. By default it is worked out from the contents.
    columns : str, int or mapping, optional
        The column to read, or a mapping from roles to columns such as ``{"date": "Found"}``. The
        roles are "date", "times", "gaps", "counts", "cumulative", "ends", "widths", "indicator",
        "id" and "effort", and a bug's "resolved", "updated", "status", "status_category",
        "resolution" and "priority". A column is a name or a number from 1; "" gives the role to no
        column.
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
    closed_statuses : list of str, optional
        The statuses that count as closed. A bug with any other is open. By default, the usual
        statuses of trackers are known, and a warning names the rest.
    unobserved : list of pairs or str, optional
        Stretches in which faults were found and removed, but nobody kept count: the first and last
        day of each, as in "2026-03-02..2026-03-13". For a table without dates, times on its axis.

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
    return read_with_doubts(**locals()).announced()


def read_with_doubts(source: Any, **given: Any) -> Doubted[Record]:
    """Return the record that ``read`` would, and its doubts in place of warnings."""
    with ExitStack() as stack:
        reading = Reading(source, given, stack)
        with reading.advising():
            record = reading.record(reading.options, reading.notes)
        return reading.described(record, reading.options, reading.notes)


class Reading:
    """An open source, which can be read again with other options to try the advice on it."""

    def __init__(self, source: Any, given: dict[str, Any], stack: ExitStack) -> None:
        self.given = {name: _reusable(value) for name, value in given.items()}
        self.options, self.notes = Options(self.given), Notes()
        sources = many if isinstance(many := _reusable(source), list | tuple) else [source]
        if not sources:
            raise DataError("The list of sources is empty. If it came from a pattern, check that.")
        names = list(map(source_name, sources))
        self._name = str(listing(filter(None, names), most=3))
        is_clear = all(names) and len(set(names)) == len(names)
        self._names = [quoted(n) if is_clear else f"part {i}" for i, n in enumerate(names, 1)]
        self._opened = []
        for name, one in zip(self._names, sources, strict=True):
            with blaming(name if sources[1:] else ""):
                self._opened.append(open_source(one, self.options.encoding, self.notes, stack))
        effort = self.options.effort
        self._effort = None if effort is None else open_source(effort, None, Notes(), stack)

    def collected(self, options: Options, notes: Notes) -> tuple[str, Table]:
        """Return what each row is, and the table before any filter."""
        if len(self._opened) == 1:
            layout = one_table(choose_layout(self._opened[0](options), options, notes))
            row_kind, roles, signs = make_plan(layout)
            table = collect(layout, roles, signs)
        else:
            layouts = []
            for name, opened in zip(self._names, self._opened, strict=True):
                with blaming(name):
                    layouts.append(one_table(choose_layout(opened(options), options, Notes())))
            parts = Parts(layouts, self._names, notes)
            notes.add(f"Joined {len(layouts):,} files.")
            row_kind, roles, signs = make_plan(parts.layout)
            table = parts.collect(roles, signs)
        return row_kind, latest_rows(table) if row_kind == "bug" else table

    def understood(self, row_kind: str, table: Table) -> Record:
        record, options = _READERS[row_kind](table), table.options
        if options.holidays is not None and record.about.calendar is None:
            raise Refusal(
                naming("{holidays} needs dates, and this table has none. Drop the option.")
            )
        if options.closed_statuses is not None and not table.signs.get("status"):
            raise Refusal(
                naming(
                    "{closed_statuses} needs a column of statuses. Name one with {}.",
                    example("columns", {"status": "Status"}),
                )
            )
        return with_effort(record, self._effort, options, table.notes) if self._effort else record

    def record(self, options: Options, notes: Notes) -> Record:
        row_kind, table = self.collected(options, notes)
        return self.understood(row_kind, apply_filters(table))

    def _advised(self, message: str, offers: Sequence[Offer], trial: Trial) -> str:
        def attempt(**changes: Any) -> Record:
            return require_failures(self.record(trial(Options(self.given | changes)), Notes()))

        return _with_offers(message, offers, self.options, attempt)

    @contextmanager
    def advising(self, lead: str = "", trial: Trial = copy) -> Iterator[None]:
        """Turn a refusal into an error that says which of its offers work."""
        try:
            yield
        except (NothingFound, NoFailuresError) as nothing:
            raise NoFailuresError(message_of(nothing), self.options.filters) from None
        except Refusal as refusal:
            raise DataError(
                lead + self._advised(message_of(refusal), refusal.offers, trial)
            ) from None

    def described(
        self, record: Record, options: Options, notes: Notes, trial: Trial = copy
    ) -> Doubted[Record]:
        """Give a record its name and its notes, and return those that are doubts beside it."""
        told = {text: self._advised(text, note.offers, trial) for text, note in notes.items()}
        said = tuple(told.values())
        about = replace(record.about, name=self._name, notes=said, filters=options.filters)
        doubts = tuple(Doubt(n.code, told[text], n.severity) for text, n in notes.items() if n.code)
        return Doubted(with_about(record, about), doubts)


def _reusable(value: Any) -> Any:
    """Turn a generator, which runs only once, into a list. An open file stays as it is."""
    return list(value) if isinstance(value, Iterator) and not hasattr(value, "read") else value


def _with_offers(text: str, offers: Sequence[Offer], options: Options, attempt: Attempt) -> str:
    """Return a text and those of its offers that work, with what ``attempt`` makes of each."""
    working, failing = [], {}
    for offer in offers[:_MOST_OFFERS]:
        remedy = Remedy(options.combined_with(offer.options), condition=offer.condition)
        try:
            outcome = offer.outcome or _summary(attempt(**remedy.arguments))
        except DataError as error:
            # The offer helps if it leads to another question, and not back to this one.
            if all(offer.subjects & other.subjects for other in getattr(error, "offers", ())):
                failing[Message(remedy)] = message_of(error)
                continue
            outcome = "which leaves another question"
        if len(str(remedy)) <= _LONGEST_OFFER:
            words = f"{offer.condition} ({outcome})".lstrip()
            working.append(naming("{} {}", replace(remedy, outcome=outcome), words))
    if failing and not working:
        tried, reason = listing(failing, "or"), next(iter(failing.values()))
        return naming("{} With {}, it would be refused: {}", text, tried, reason)
    return naming("{} Give {}.", text, joined(", or ", working)) if working else text


def _summary(record: Record) -> str:
    text = f"{record.n_failures:,} failure{'s' * (record.n_failures > 1)}"
    if isinstance(record, FailureCounts):
        text += f" in {record.counts.size:,} interval{'s' * (record.counts.size > 1)}"
    if calendar := record.about.calendar:
        return f"{text}, {calendar.label(0)} to {calendar.label(record.end)}"
    return f"{text}, up to time {record.end:.10g}"
