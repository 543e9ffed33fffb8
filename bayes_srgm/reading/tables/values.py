"""A column read as a whole: numbers with one decimal mark, dates in one order and time zone."""

import re
from collections import Counter
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from bayes_srgm._core.messages import Message, argument, example, naming
from bayes_srgm.reading.messages import Offer, Refusal, quoted
from bayes_srgm.reading.options import Interval, Options
from bayes_srgm.reading.tables.table import Column, Numbers, Table
from bayes_srgm.reading.text import dates, looks_like_date, number_readings, tidy
from bayes_srgm.reading.text.dates import DATE_ORDERS, DAY, EPOCH, MONTH_ONLY, Readings

_OTHER_MARK = {".": ",", ",": "."}
_MARK_BY_DELIMITER = {",": ".", ";": ","}
_LARGEST = 1e15

_QUARTER_HOUR = 900
_GUIDING_DATES = 500
# Clear of the calendar's ends, so that a time zone or a last interval cannot step past them.
_KNOWN_DAYS = range((date(2, 1, 1) - EPOCH).days, (date(9998, 1, 1) - EPOCH).days)


def read_numbers(column: Column, *, whole: bool = False, signed: bool = False) -> Numbers:
    """Return a column's numbers, refusing any cell that is not clearly one."""
    mark = column.table.options.decimal
    readings = {cell: number_readings(cell) for cell in dict.fromkeys(column.cells)}
    for cell, meant in readings.items():
        if not meant or (mark and mark not in meant):
            how = f' with "{mark}" as its decimal mark' if meant else ""
            remedy = naming("Correct it, or leave the row out with {where}.")
            raise column.refusal(column.cells.index(cell), f"is not a number{how}. " + remedy)
    doubtful = [cell for cell, meant in readings.items() if len(set(meant.values())) > 1]
    if doubtful and not mark:
        row, meant = column.cells.index(doubtful[0]), readings[doubtful[0]]
        if not (mark := _decimal_mark(column, doubtful, whole) or ""):
            offers = (Offer(f"if it is {value:g}", decimal=mark) for mark, value in meant.items())
            raise column.refusal(row, "may have a decimal mark or a thousands separator.", *offers)
        column.table.notes.add(f"Read {column.shown(row)} as {meant[mark]:g}, and others likewise.")
    values = {cell: meant.get(mark, max(meant.values())) for cell, meant in readings.items()}
    numbers = np.array([values[cell] for cell in column.cells])
    column.refuse(abs(numbers) > _LARGEST, "is too large to be true. Correct it.")
    column.refuse((numbers < 0) & (not signed), "is negative. Correct it.")
    remedy = naming("Correct it, or say what the file holds with {kind}, {columns} or {decimal}.")
    column.refuse((numbers % 1 != 0) & whole, "is not a whole number of failures. " + remedy)
    return numbers


def _decimal_mark(column: Column, doubtful: list[str], whole: bool) -> str | None:
    """Decide whether cells such as 1,234 are a thousand and more, or one and a bit."""
    nearby = {*column.cells, *(cell for _, cells in column.table.sample for cell in cells)}
    for cells in (set(column.cells), nearby):
        proven = {next(iter(r)) for cell in cells if len(r := number_readings(cell)) == 1}
        if proven:
            return proven.pop() if len(proven) == 1 else None
    written = {mark for cell in doubtful for mark in _OTHER_MARK if mark in tidy(cell)}
    if len(written) > 1:
        return None
    mark = written.pop()
    customary = _MARK_BY_DELIMITER.get(column.table.delimiter or "")
    if mark == customary:
        return mark
    # Three decimals would be in every cell, but a thousands separator only in the large ones.
    beside_plain = len(doubtful) < len(set(column.cells))
    if whole and (beside_plain or not all(tidy(cell).endswith("000") for cell in doubtful)):
        return _OTHER_MARK[mark]
    if (customary == "." and beside_plain) or (mark == "." and not (customary or beside_plain)):
        return "."
    return None


class _Spelling(NamedTuple):
    """One date as it is written, the first row that has it, and what it may mean."""

    text: str
    row: int
    days: Readings


def read_dates(
    column: Column, *, as_written: bool = False, needed: int | None = None, lenient: bool = False
) -> Numbers:
    """Return each cell's moment in seconds since 1970, on the clock in which days are counted.

    With ``as_written``, offsets from UTC are ignored: the cells label days and are not instants.
    After the first ``needed`` cells, one that is no date gives NaN instead of being refused. If
    ``lenient``, so does one that has no day, or has its parts in another order than the rest.
    """
    table = column.table
    known: dict[str, int] = {}
    zones: dict[str, int] = {}
    codes, clocks, zone_codes = [], [], []
    for cell in column.cells:
        text, clock, zone = dates.split_clock(tidy(cell))
        if text not in known and (seconds := dates.seconds_from_number(text)) is not None:
            is_serial = seconds < 0 or float(text.replace(",", ".")) < 1e6
            style = "spreadsheet serial dates" if is_serial else "Unix times"
            table.notes.add(f"Read the numbers in {column.name} as {style}.")
            text, clock, zone = str(date_of(seconds)), seconds % DAY, "" if is_serial else "Z"
        codes.append(known.setdefault(text, len(known)))
        clocks.append(clock)
        zone_codes.append(zones.setdefault(zone, len(zones)))
    first_rows = np.unique(codes, return_index=True)[1].tolist()
    spellings = list(map(_Spelling, known, first_rows, _readings(list(known))))
    for written, row, meant in spellings:
        if not (meant or lenient) and row < (needed or len(codes)):
            if dates.date_readings(written):
                cause = "is too far from today to be a real date, and may be a placeholder."
                raise column.refusal(
                    row, cause + naming(" Correct it, or leave it out with {where}.")
                )
            remedy = naming("Write it as in 2025-02-17, or choose another column with {columns}.")
            raise column.refusal(row, "is not a date with a day, month and year. " + remedy)
    spellings = _agreeing(spellings, needed or 0) if lenient else spellings
    months = [spelling.row for spelling in spellings if MONTH_ONLY in spelling.days]
    is_monthly = as_written and len(months) == sum(bool(s.days) for s in spellings)
    if months and not is_monthly and table.options.interval != Interval(1, "month"):
        raise column.refusal(months[0], "has no day.", Offer("to count by month", interval="month"))
    order = _date_order(column, [spelling for spelling in spellings if spelling.days])
    days = np.array([s.days.get("", s.days.get(order)) for s in spellings], dtype=float)
    moments = days[codes] * DAY + clocks
    if as_written:
        return moments
    # GitLab states the zone once, in the header.
    usual = "Z" if table.options.timezone and re.search(r"\bUTC\b(?! ?[-+−])", column.name) else ""
    offsets = np.array([dates.zone_offset(zone or usual) for zone in zones], dtype=float)
    return _in_one_zone(table, moments, offsets[zone_codes])


def read_other_dates(table: Table, index: int) -> Numbers:
    """Return a second column of dates for every collected row, with NaN for what is no date.

    Only a column whose order of day and month cannot be told is refused.
    """
    if index not in table.moments:
        whole = table.whole()
        rows = np.flatnonzero([cell != "" for cell in table.cells[index]])
        # Some dates of the main column go first, as they may settle the order of day and month.
        main = table.kept[:: 1 + len(table) // _GUIDING_DATES]
        cells = [table.cells[table.roles["date"]][row] for row in main]
        guides = [i for i, cell in enumerate(cells) if looks_like_date(cell)]
        cells = [*(cells[i] for i in guides), *(table.cells[index][r] for r in rows)]
        numbers = table.numbers[np.append(main[guides], rows)]
        joint = replace(whole, cells={index: cells}, numbers=numbers, kept=np.arange(len(cells)))
        read = read_dates(joint.column(index), needed=len(guides), lenient=True)
        table.moments[index] = np.full(table.numbers.size, np.nan)
        table.moments[index][rows] = read[len(guides) :]
    return table.moments[index]


def _agreeing(spellings: list[_Spelling], needed: int) -> list[_Spelling]:
    """Blank the later spellings that have no day, or that fit none of the commonest orders."""
    votes = Counter[str]()
    for _, row, days in spellings:
        votes.update(
            dict.fromkeys(days.keys() & DATE_ORDERS, len(spellings) if row < needed else 1)
        )
    best = {"", *(order for order in votes if votes[order] == max(votes.values()))}
    return [
        s
        if s.row < needed or (best & s.days.keys() and MONTH_ONLY not in s.days)
        else s._replace(days={})
        for s in spellings
    ]


def read_bound(option: str, text: str, options: Options, is_end: bool) -> float:
    """Return the moment that an option names. An end without a time is a whole day."""
    part, clock, zone = dates.split_clock(tidy(text))
    days = dates.date_readings(part)
    meant = {days[options.date_order]} if options.date_order in days else set(days.values())
    if len(meant) != 1 or MONTH_ONLY in days or (day := meant.pop()) not in _KNOWN_DAYS:
        given = argument(option, text)
        raise Refusal(Message(given, " is not a clear date. Write it as in 2025-02-17."))
    if part == tidy(text):
        return (day + is_end) * DAY
    if (offset := dates.zone_offset(zone)) is None:
        return day * DAY + clock
    instant = day * DAY + clock - offset
    return instant + _offset_at(instant, options.timezone or UTC)


def date_of(moment: float) -> date:
    return EPOCH + timedelta(days=moment // DAY)


def _readings(texts: list[str]) -> list[Readings]:
    every = map(dates.date_readings, texts)
    meant = [days if all(day in _KNOWN_DAYS for day in days.values()) else {} for days in every]
    if any(meant):
        return meant
    # "Jul-24" and "Aug-24" are months, but "Jul-24" and "Jul-25" are more likely days.
    months = list(map(dates.short_month, texts))
    steps = np.diff(sorted(days[""] for days in months if days))
    return months if steps.size and np.median(steps) < 100 and steps.max() < 360 else meant


def _date_order(column: Column, spellings: list[_Spelling]) -> str:
    stated = column.table.options.date_order
    unsettled = [spelling for spelling in spellings if "" not in spelling.days]
    if not unsettled:
        return ""
    orders = [stated] if stated else list(DATE_ORDERS)
    against: str = Message(argument("date_order", stated))
    for _, row, days in unsettled:
        if not (left := [order for order in orders if order in days]):
            text = "has its day, month and year in another order than " + against
            raise column.refusal(row, text + ". Write all dates in one order.")
        if left != orders:
            orders, against = left, f"{quoted(column.cells[row])} on {column.place(row)}"
    # Drop an order that would spread the dates over many more years than another does.
    spans = {order: int(np.ptp([s.days[order] for s in unsettled])) for order in orders}
    orders = [order for order in orders if spans[order] <= max(730, 4 * min(spans.values()))]
    # No country writes 17.02.2025 with the month first, and trackers' 17/Feb/25 is day first.
    by_custom = re.compile(r"\d\. ?\d\d?\. ?\d{4}|[^\W\d_]{3}|月")
    if "dmy" in orders and all(by_custom.search(spelling.text) for spelling in unsettled):
        orders = ["dmy"]
    for _, row, days in unsettled:
        if len({days[order] for order in orders}) > 1:
            offers = (Offer(f"for {DATE_ORDERS[order]}", date_order=order) for order in orders)
            text = "can be read in more than one way, and no other date settles the order."
            raise column.refusal(row, text, *offers)
    if not stated:
        _refuse_swapped_by_spreadsheet(column, spellings, orders[0])
    example, day = unsettled[0].text, date_of(unsettled[0].days[orders[0]] * DAY)
    column.table.notes.add(f"Read dates such as {quoted(example)} as {day}.")
    return orders[0]


def _refuse_swapped_by_spreadsheet(column: Column, spellings: list[_Spelling], order: str) -> None:
    """Catch a spreadsheet that converted dates up to the 12th wrongly and left the rest as text."""
    converted = [date_of(s.days[""] * DAY) for s in spellings if "" in s.days]
    kept = [date_of(s.days[order] * DAY) for s in spellings if "" not in s.days]
    if not converted or any(d.day > 12 for d in converted) or any(d.day <= 12 for d in kept):
        return
    swapped = [date(d.year, d.day, d.month) for d in converted]
    if max(swapped + kept) - min(swapped + kept) < max(converted + kept) - min(converted + kept):
        row = next(spelling.row for spelling in spellings if "" in spelling.days)
        cause = "seems to have had its day and month swapped by a spreadsheet."
        remedy = naming(
            "Read the original export. Stating {date_order} would take the dates as they stand."
        )
        raise column.refusal(row, f"{cause} " + remedy)


def _in_one_zone(table: Table, moments: Numbers, offsets: Numbers) -> Numbers:
    notes, target = table.notes, table.options.timezone
    zoned = ~np.isnan(offsets + moments)
    if not zoned.any():
        if target is not None:
            text = naming("{timezone} has no effect, as the times state no offset from UTC.")
            notes.doubt("unused_timezone", text)
        return moments
    instants = moments[zoned] - offsets[zoned]
    if target is None:
        hint = naming("give, say, {} for local days.", example("timezone", "Asia/Tokyo"))
        notes.add("Days are counted in UTC; " + hint)
    else:
        # Clocks change only on a quarter of an hour, so few offsets need looking up.
        quarters, index = np.unique(instants // _QUARTER_HOUR, return_inverse=True)
        instants += np.array([_offset_at(q * _QUARTER_HOUR, target) for q in quarters])[index]
        notes.add(f"Days are counted in the time zone {target}.")
    if not zoned.all():
        notes.add(f"{(~zoned).sum():,} of the times state no offset, and were taken as written.")
    moments[zoned] = instants
    return moments


def _offset_at(instant: float, zone: tzinfo) -> float:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=instant)
    return (moment.astimezone(zone).utcoffset() or timedelta()).total_seconds()
