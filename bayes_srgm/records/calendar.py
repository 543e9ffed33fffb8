"""The link between a record's time axis and dates, and the days on which nobody tests."""

import math
import re
import warnings
from calendar import monthrange
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayes_srgm._core.messages import naming
from bayes_srgm.errors import DataError

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
YEARS_AHEAD = 30  # for which a country's holidays and a weekly pattern are laid out day by day
_WEEKDAY_NAMES = {day.lower()[:size]: i for i, day in enumerate(WEEKDAYS) for size in (3, None)}
_FORMS = (
    'Give a date such as "2026-12-24", a range such as "2026-10-19..2026-10-30", a day of the week '
    'such as "Friday", or a country\'s code such as "JP" or "DE-BY".'
)


DAYS_PER_MONTH = 365.2425 / 12
_DAY = np.timedelta64(1, "D")
_DIGITS = 9  # rounding keeps a moment on a boundary from slipping into the interval before it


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
        raise _refusal("names every day of the week. Leave one on which testing is done.")
    return DaysOff(tuple(sorted(dates)), tuple(sorted(weekdays)))


def _refusal(text: str) -> DataError:
    return DataError(naming("{holidays} {}", text))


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
    raise _refusal(f"has {holidays!r}, which is not a day off. {_FORMS}")


def _pair_as_range(part: object) -> object:
    if not (isinstance(part, tuple | list) and len(part) == 2):
        return part
    days = [str(day).split(" ")[0][:11].rstrip("T") for day in part]
    return "..".join(days) if all(re.fullmatch(r"\d{4}-\d\d-\d\d", day) for day in days) else part


def _of_range(text: str, years: range) -> list[date]:
    try:
        bounds = [date.fromisoformat(part.strip()) for part in text.split("..", 1)]
    except ValueError:
        raise _refusal(f"has {text!r}, which is not a date. {_FORMS}") from None
    first, last = bounds[0], bounds[-1]
    if last < first:
        raise _refusal(f"has {text!r}, which ends before it begins. Swap the dates.")
    if last.year > years[-1]:
        raise _refusal(f"has {text!r}, over {YEARS_AHEAD} years after the record. Check the year.")
    return [first + timedelta(days=i) for i in range((last - first).days + 1)]


def _of_country(text: str, years: range) -> list[date]:
    import holidays

    country, _, region = re.sub(r"[_/]", "-", text).partition("-")
    known = holidays.list_supported_countries()
    if (code := country.upper()) not in known:
        raise _refusal(f"has {text!r}, which is not a known country's code. {_FORMS}")
    regions = {name.upper(): name for name in known[code]}
    if region and region.upper() not in regions:
        choices = f"Choose from {', '.join(known[code])}, or g" if regions else "G"
        raise _refusal(f"has {text!r}, an unknown region. {choices}ive {code!r} alone.")
    # The package warns of the far years for which it cannot date a lunar feast.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return list(holidays.country_holidays(code, regions.get(region.upper()), years))


@dataclass(frozen=True)
class Calendar:
    """The dates of a record's time axis, as ``data.about.calendar``. `read` makes one.

    Attributes
    ----------
    start : datetime
        The moment of time 0.
    days_per_unit : float
        The days in one unit of time.
    working_days : bool
        Whether only Monday to Friday count as days.
    monthly : bool
        Whether a unit is a calendar month, so that ``days_per_unit`` is only its average length.
    days_off
        Holidays. An axis of working days leaves them out. On any other axis, such as weeks, they
        keep their place, and are time in which no effort is spent.
    """

    start: datetime
    days_per_unit: float = 1.0
    working_days: bool = False
    monthly: bool = False
    days_off: DaysOff = DaysOff()

    @property
    def skips_days_off(self) -> bool:
        """Whether the axis leaves out the days off."""
        return self.working_days and self.days_per_unit <= 1

    @property
    def axis_days(self) -> np.busdaycalendar:
        """The days that an axis of working days is made of."""
        return _working_days(self.days_off if self.skips_days_off else DaysOff())

    def times_at(self, moments: ArrayLike) -> NDArray[np.float64]:
        """Place moments on the axis. One on a day that it skips goes where that day would be.

        Parameters
        ----------
        moments : list of dates
            Dates, or dates with a time of day.
        """
        every = np.append(
            np.datetime64(self.start.replace(tzinfo=None)), np.asarray(moments, "datetime64[us]")
        )
        days = (every - every[0]) / _DAY
        if self.monthly:
            months = np.arange(days.min() // 28 - 1, days.max() // 28 + 2)
            edges = {m: (at - self.start).days for m in months if (at := self.date_at(m))}
            return np.interp(days[1:], list(edges.values()), list(edges))
        if self.working_days:
            dates, axis = every.astype("datetime64[D]"), self.axis_days
            # NumPy counts the other end of a span that runs backwards, so none may.
            whole = np.busday_count(dates.min(), dates, busdaycal=axis)
            days = whole + np.is_busday(dates, busdaycal=axis) * ((every - dates) / _DAY)
        return np.round((days[1:] - days[0]) / self.days_per_unit, _DIGITS)

    def date_at(self, time: float) -> datetime | None:
        """Return the moment at ``time``, or None if it lies beyond the calendar.

        Parameters
        ----------
        time : float
            A time from the start of testing.
        """
        try:
            if self.monthly:
                whole = math.floor(time)
                begins, ends = self._months_on(whole), self._months_on(whole + 1)
                return begins + (ends - begins) * float(time - whole)
            days = float(time * self.days_per_unit)
            if self.working_days:
                return self._working_days_on(days)
            return self.start + timedelta(days=days)
        except (OverflowError, ValueError):
            return None

    def label(self, time: float) -> str | None:
        """Return the date of the day that ends at or contains ``time``, in ISO form.

        Parameters
        ----------
        time : float
            A time from the start of testing.
        """
        just_before = max(time - 1e-6 / self.days_per_unit, 0.0)
        moment = self.date_at(just_before)
        return None if moment is None else moment.date().isoformat()

    def _months_on(self, months: int) -> datetime:
        year, month = divmod(self.start.year * 12 + self.start.month - 1 + months, 12)
        day = min(self.start.day, monthrange(year, month + 1)[1])
        return self.start.replace(year=year, month=month + 1, day=day)

    def _working_days_on(self, days: float) -> datetime:
        midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        first, axis = np.datetime64(midnight.date()), self.axis_days
        if np.is_busday(first, busdaycal=axis):
            days += (self.start - midnight) / timedelta(days=1)
        whole = math.floor(days)
        passed = np.busday_offset(first, whole, roll="forward", busdaycal=axis) - first
        return midnight + timedelta(days=int(passed.astype(int)) + days - whole)


@lru_cache(maxsize=16)
def _working_days(days_off: DaysOff) -> np.busdaycalendar:
    week = [day < 5 and day not in days_off.weekdays for day in range(7)]
    return np.busdaycalendar(week, list(days_off.dates))
