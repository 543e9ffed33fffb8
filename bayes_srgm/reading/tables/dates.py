"""A column of dates, read as a whole: one order of day and month, and one time zone."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.errors import DataError
from bayes_srgm.reading.notes import Notes, listing, quoted
from bayes_srgm.reading.options import DATE_ORDERS, Options
from bayes_srgm.reading.tables.table import Column
from bayes_srgm.reading.text.cells import tidy
from bayes_srgm.reading.text.dates import (
    DAY,
    EPOCH,
    MONTH_ONLY,
    Readings,
    readings,
    seconds_from_number,
    split_clock,
    zone_offset,
)

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_QUARTER_HOUR = 900
# Clear of the calendar's ends, so that a time zone or a last interval cannot step past them.
_KNOWN_DAYS = range((date(2, 1, 1) - EPOCH).days, (date(9998, 1, 1) - EPOCH).days)


@dataclass(frozen=True)
class _Spelling:
    """One date as it is written, the first row that has it, and what it may mean."""

    text: str
    row: int
    days: Readings

    def day(self, order: str) -> int | None:
        return self.days.get("", self.days.get(order))


def read_dates(
    column: Column, options: Options, notes: Notes, *, as_written: bool = False
) -> NDArray[np.float64]:
    """Return each cell's moment in seconds since 1970, on the clock in which days are counted.

    With ``as_written``, offsets from UTC are ignored: the cells label days and are not instants.
    """
    spellings: list[_Spelling] = []
    known: dict[str, int] = {}
    zones = {"": 0}
    codes, clocks, zone_codes = [], [], []
    for row, cell in enumerate(column.cells):
        text, clock, zone = split_clock(tidy(cell))
        if text not in known and (seconds := seconds_from_number(text)) is not None:
            day, clock = divmod(seconds, DAY)
            is_serial = seconds < 0 or float(text.replace(",", ".")) < 1e6
            style = "spreadsheet serial dates" if is_serial else "Unix times"
            notes.add(f"Read the numbers in {column.name} as {style}.")
            text, zone = date_of(day * DAY).isoformat(), "" if is_serial else "Z"
        if text not in known:
            known[text] = len(spellings)
            spellings.append(_spelling(column, text, row))
        codes.append(known[text])
        clocks.append(clock)
        zone_codes.append(zones.setdefault(zone, len(zones)))
    months = [spelling for spelling in spellings if MONTH_ONLY in spelling.days]
    is_monthly = options.interval is not None and options.interval.unit == "month"
    if months and not is_monthly and not (as_written and len(months) == len(spellings)):
        raise column.error(
            months[0].row,
            f'{column.shown(months[0].row)} has no day. Add it, or give interval="month".',
        )
    order = _date_order(column, spellings, options.date_order, notes)
    days = np.array([spelling.day(order) for spelling in spellings], dtype=float)
    moments = days[codes] * DAY + clocks
    if as_written:
        return moments
    # GitLab states the zone once, in the header.
    usual = "Z" if options.timezone and re.search(r"\bUTC\b(?! ?[-+−])", column.name) else ""
    stated = [zone or usual for zone in zones]
    return _in_one_zone(moments, stated, np.array(zone_codes), options.timezone, notes)


def read_bound(option: str, text: str, options: Options) -> float:
    """Return the moment that ``start`` or ``end`` names. An end without a time is a whole day."""
    part, clock, zone = split_clock(tidy(text))
    days = readings(part)
    meant = {days[options.date_order]} if options.date_order in days else set(days.values())
    if len(meant) != 1 or MONTH_ONLY in days or (day := meant.pop()) not in _KNOWN_DAYS:
        raise DataError(
            f'{option}={quoted(text)} is not a clear date. Write it as {option}="2025-02-17".'
        )
    if not clock:
        return (day + (option == "end")) * DAY
    offset = zone_offset(zone)
    if offset is None:
        return day * DAY + clock
    instant = day * DAY + clock - offset
    return instant + _offset_at(instant, options.timezone or UTC)


def date_of(moment: float) -> date:
    """Return the date on which a moment falls."""
    return EPOCH + timedelta(days=moment // DAY)


def _spelling(column: Column, text: str, row: int) -> _Spelling:
    days = readings(text)
    if days and all(day in _KNOWN_DAYS for day in days.values()):
        return _Spelling(text, row, days)
    if not text:
        raise column.error(
            row,
            f"{column.name} is blank. Fill in the date, or leave out such rows with "
            f'where={{{column.name}: "!"}}.',
        )
    raise column.error(
        row,
        f"{column.shown(row)} is not a date with a day, month and year. Write it as in "
        '2025-02-17, or choose another column with columns={"date": ...}.',
    )


def _date_order(
    column: Column, spellings: list[_Spelling], stated: str | None, notes: Notes
) -> str:
    open_to_order = [spelling for spelling in spellings if "" not in spelling.days]
    if not open_to_order:
        return ""
    orders = _possible_orders(column, open_to_order, stated)
    orders = _without_scattered_years(orders, open_to_order)
    if "dmy" in orders and all(_is_day_first_by_custom(s.text) for s in open_to_order):
        orders = ["dmy"]
    for spelling in open_to_order:
        if len({spelling.day(order) for order in orders}) > 1:
            choices = (f'date_order="{order}" ({_ORDER_NAMES[order]})' for order in orders)
            raise column.error(
                spelling.row,
                f"{column.shown(spelling.row)} can be read in more than one way, and no other "
                f"date settles the order. Give {listing(choices, 'or')}.",
            )
    order, example = orders[0], open_to_order[0]
    if stated is None:
        _refuse_swapped_by_spreadsheet(column, spellings, order)
    notes.add(f"Read dates such as {quoted(example.text)} as {date_of(example.days[order] * DAY)}.")
    return order


def _possible_orders(column: Column, spellings: list[_Spelling], stated: str | None) -> list[str]:
    orders = [stated] if stated else list(DATE_ORDERS)
    witness = spellings[0].row
    for spelling in spellings:
        left = [order for order in orders if order in spelling.days]
        if not left:
            against = (
                f'date_order="{stated}"'
                if stated
                else f"{quoted(column.cells[witness])} on {column.place(witness)}"
            )
            raise column.error(
                spelling.row,
                f"{column.shown(spelling.row)} has its day, month and year in another order than "
                f"{against}. Write all dates in one order, which date_order= can state.",
            )
        if left != orders:
            orders, witness = left, spelling.row
    return orders


def _without_scattered_years(orders: list[str], spellings: list[_Spelling]) -> list[str]:
    """Drop a reading of two-digit years that takes a run of days for a run of years."""
    spans = {order: int(np.ptp([s.days[order] for s in spellings])) for order in orders}
    return [order for order in orders if spans[order] <= max(730, 4 * min(spans.values()))]


def _is_day_first_by_custom(text: str) -> bool:
    """No country writes 17.02.2025 with the month first, and trackers' 17/Feb/25 is day first."""
    return bool(re.search(r"\d\. ?\d\d?\. ?\d{4}|[^\W\d_]{3}|月", text))


def _refuse_swapped_by_spreadsheet(column: Column, spellings: list[_Spelling], order: str) -> None:
    """Catch a spreadsheet that converted dates up to the 12th wrongly and left the rest as text."""
    converted = [s for s in spellings if "" in s.days]
    kept = [date_of(s.days[order] * DAY) for s in spellings if "" not in s.days]
    dates = [date_of(s.days[""] * DAY) for s in converted]
    if not dates or any(d.day > 12 for d in dates) or any(d.day <= 12 for d in kept):
        return
    swapped = [date(d.year, d.day, d.month) for d in dates]
    if max(swapped + kept) - min(swapped + kept) < max(dates + kept) - min(dates + kept):
        raise column.error(
            converted[0].row,
            f"{column.shown(converted[0].row)} seems to have had its day and month swapped by a "
            "spreadsheet, as only the dates up to the 12th are in this form. Read the original "
            f'export, or give date_order="{order}" to take the dates as they stand.',
        )


def _in_one_zone(
    moments: NDArray[np.float64],
    zones: list[str],
    codes: NDArray[np.int64],
    target: tzinfo | None,
    notes: Notes,
) -> NDArray[np.float64]:
    offsets = np.array([zone_offset(zone) for zone in zones], dtype=float)[codes]
    zoned = ~np.isnan(offsets)
    if not zoned.any():
        if target is not None:
            notes.doubt("timezone= has no effect, as the times state no offset from UTC.")
        elif len(zones) > 1:
            notes.add("The times state no offset from UTC, so they were taken as written.")
        return moments
    instants = moments[zoned] - offsets[zoned]
    if target is None:
        notes.add('Days are counted in UTC; give, say, timezone="Asia/Tokyo" for local days.')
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
