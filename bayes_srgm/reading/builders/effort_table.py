"""A second table that gives a dated record's effort: dates, and a number for each."""

import re

import numpy as np

from bayes_srgm._core.messages import Message, argument, message_of, naming
from bayes_srgm.reading.builders.amounts import by_interval, describe_idle, read_effort
from bayes_srgm.reading.builders.counts import row_spans
from bayes_srgm.reading.formats.sources import Opened
from bayes_srgm.reading.messages import Notes, Refusal
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables import Layout, Numbers, choose_layout, collect, date_of, read_dates
from bayes_srgm.reading.text import DAY, fold, role_of, words
from bayes_srgm.records.calendar import Calendar
from bayes_srgm.records.failures import FailureCounts, Record, changed


def with_effort(record: Record, opened: Opened, options: Options, notes: Notes) -> FailureCounts:
    """Return the record with the effort of a second source."""
    if not isinstance(record, FailureCounts) or record.about.calendar is None:
        cause = "A file of effort needs a record with dates, counted by interval."
        raise Refusal(cause + naming(" Drop {exact_times}, or give the effort as a column."))
    own, said = Options({"date_order": options.date_order or None}), Notes()
    own.decimal = options.decimal
    try:
        effort = _effort(record, record.about.calendar, choose_layout(opened(own), own, said))
    except Refusal as refusal:
        cause = "The file of effort was not read. " + message_of(refusal)
        raise Refusal(cause, *refusal.offers) from None
    notes |= {Message("In the file of effort: ", text): note for text, note in said.items()}
    return changed(record, effort=effort)


def _effort(record: FailureCounts, calendar: Calendar, layout: Layout) -> Numbers:
    table = collect(layout, _roles(layout), {})
    days = read_dates(table.column("date"), as_written=True) // DAY * DAY
    order = np.argsort(days, kind="stable")
    table, days = table.take(order), days[order]
    amounts, (begins, finishes) = read_effort(table.column("effort")), row_spans(table, days)

    bounds = (calendar.label(0), calendar.label(record.end))
    start, end = np.array(bounds, "datetime64[s]").astype(float) + np.array([0, DAY])
    outside = np.append(np.arange(start, begins[0], DAY), np.arange(finishes[-1], end, DAY))
    missing = outside.astype("datetime64[s]").astype("datetime64[D]")
    for since, until in record.unobserved:
        times = calendar.times_at(missing.astype("datetime64[s]"))
        missing = missing[(times < since) | (times >= until)]
    if (np.is_busday(missing) & ~calendar.days_off.include(missing)).any():
        own = f"{date_of(begins[0])} to {date_of(finishes[-1] - DAY)}"
        raise table.refusal(
            f"the dates run from {own}, but the record from {bounds[0]} to {bounds[1]}. Add the "
            "missing rows, with 0 where nobody tested, "
            + naming("or narrow the record with {start} and {end}.")
        )
    later = naming("later than the record; {} takes a plan", argument("effort", call="given({})"))
    table.left_out(table.lines[begins >= end], later)
    inside = (finishes > start) & (begins < end)
    first, last = (calendar.times_at(m[inside].astype("datetime64[s]")) for m in (begins, finishes))
    effort = by_interval(amounts[inside], (first, last), record)
    table.notes.add(
        f"Read {table.column('effort').name} as the effort. {describe_idle(record, effort)}".strip()
    )
    return effort


def _roles(layout: Layout) -> dict[str, int]:
    dates = list(filter(layout.holds_dates, layout.indices))
    numbers = [i for i in layout.indices if layout.holds_numbers(i) and i not in dates]
    numbers = [i for i in numbers if role_of(layout.headers[i]) != "id"]
    for pattern in ("^effort", words.EFFORT):
        numbers = [i for i in numbers if re.search(pattern, fold(layout.headers[i]))] or numbers
    if not dates or len(numbers) != 1:
        raise layout.refusal(
            f"the columns are {layout.names(*layout.indices)}. It needs one of dates, and one of "
            'numbers; among several, name that one "effort".'
        )
    return {"date": dates[0], "effort": numbers[0]}
