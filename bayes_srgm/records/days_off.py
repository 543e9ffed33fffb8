"""Holidays and pauses: the days on which nobody tests."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from bayes_srgm.errors import DataError

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
YEARS_AHEAD = 30  # for which a country's holidays and a weekly pattern are laid out day by day
_WEEKDAY_NAMES = {day.lower()[:size]: i for i, day in enumerate(WEEKDAYS) for size in (3, None)}
_FORMS = (
    'Give a date such as "2026-12-24", a range such as "2026-10-19..2026-10-30", a day of the week '
    'such as "Friday", or a country\'s code such as "JP" or "DE-BY".'
)


@dataclass(frozen=True)
class DaysOff:
    """Single ``dates``, in order, and ``weekdays`` that are off every week, with Monday as 0."""

    dates: tuple[date, ...] = field(default=(), repr=False)
    weekdays: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.dates or self.weekdays)

    def include(self, days: NDArray[np.datetime64]) -> NDArray[np.bool_]:
        """Say which of these days are off."""
        weekly = np.isin(weekday_of(days), self.weekdays)
        return weekly | np.isin(days, np.array(self.dates, "datetime64[D]"))


def weekday_of(days: NDArray[np.datetime64]) -> NDArray[np.int64]:
    return (days.astype(np.int64) + 3) % 7  # day 0 was a Thursday


def parse_days_off(holidays: object, first_year: int, last_year: int) -> DaysOff:
    """Interpret dates, ranges, days of the week and countries, for a record of these years."""
    years = range(first_year, min(last_year + YEARS_AHEAD, date.max.year) + 1)
    dates: set[date] = set()
    weekdays: set[int] = set()
    for item in _items(holidays, years):
        if item.lower() in _WEEKDAY_NAMES:
            weekdays.add(_WEEKDAY_NAMES[item.lower()])
        elif item[:1].isalpha():
            dates.update(_of_country(item, years))
        else:
            dates.update(_of_range(item, years))
    if len(weekdays) == len(WEEKDAYS):
        raise DataError(
            "holidays= names every day of the week. Leave one on which testing is done."
        )
    return DaysOff(tuple(sorted(dates)), tuple(sorted(weekdays)))


def _items(holidays: object, years: range) -> list[str]:
    if isinstance(holidays, str):
        return [item for part in holidays.split(",") if (item := part.strip())]
    if isinstance(holidays, date | np.datetime64):
        return [str(holidays)[:10]]
    if isinstance(holidays, Mapping) and hasattr(holidays, "years"):
        for year in years:  # an object of the holidays package fills in a year when asked of it
            holidays.get(date(year, 1, 1))
    if isinstance(holidays, Iterable) and not isinstance(holidays, bytes):
        return [item for part in holidays for item in _items(_pair_as_range(part), years)]
    raise DataError(f"holidays= has {holidays!r}, which is not a day off. {_FORMS}")


def _pair_as_range(part: object) -> object:
    if not (isinstance(part, tuple | list) and len(part) == 2):
        return part
    days = [str(day).split(" ")[0][:11].rstrip("T") for day in part]
    return "..".join(days) if all(re.fullmatch(r"\d{4}-\d\d-\d\d", day) for day in days) else part


def _of_range(text: str, years: range) -> list[date]:
    try:
        bounds = [date.fromisoformat(part.strip()) for part in text.split("..", 1)]
    except ValueError:
        raise DataError(f"holidays= has {text!r}, which is not a date. {_FORMS}") from None
    first, last = bounds[0], bounds[-1]
    if last < first:
        raise DataError(f"holidays= has {text!r}, which ends before it begins. Swap the dates.")
    if last.year > years[-1]:
        raise DataError(
            f"holidays= has {text!r}, over {YEARS_AHEAD} years after the record. Check the year."
        )
    return [first + timedelta(days=i) for i in range((last - first).days + 1)]


def _of_country(text: str, years: range) -> list[date]:
    import holidays

    country, _, region = re.sub(r"[_/]", "-", text).partition("-")
    known = holidays.list_supported_countries()
    if (code := country.upper()) not in known:
        raise DataError(f"holidays= has {text!r}, which is not a known country's code. {_FORMS}")
    regions = {name.upper(): name for name in known[code]}
    if region and region.upper() not in regions:
        choices = f"Choose from {', '.join(known[code])}, or g" if regions else "G"
        raise DataError(f"holidays= has {text!r}, an unknown region. {choices}ive {code!r} alone.")
    return list(holidays.country_holidays(code, regions.get(region.upper()), years))
