"""The link between a record's time axis and dates."""

import math
from calendar import monthrange
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayes_srgm.records.days_off import DaysOff

DAYS_PER_MONTH = 365.2425 / 12
_DAY = np.timedelta64(1, "D")
_DIGITS = 9  # rounding keeps a moment on a boundary from slipping into the interval before it


@dataclass(frozen=True)
class Calendar:
    """Time 0 is ``start``, and one unit of time is ``days_per_unit`` days.

    With ``working_days``, only Monday to Friday count as days. With ``monthly``, a unit is a
    calendar month, and ``days_per_unit`` is only its average length.

    ``days_off`` are left out of an axis of working days. On any other axis, such as weeks, they
    keep their place, and are time in which no effort is spent.
    """

    start: datetime
    days_per_unit: float = 1.0
    working_days: bool = False
    monthly: bool = False
    days_off: DaysOff = DaysOff()  # noqa: RUF009

    @property
    def skips_days_off(self) -> bool:
        return self.working_days and self.days_per_unit <= 1

    @property
    def axis_days(self) -> np.busdaycalendar:
        """The days that an axis of working days is made of."""
        return _working_days(self.days_off if self.skips_days_off else DaysOff())

    def times_at(self, moments: ArrayLike) -> NDArray[np.float64]:
        """Place moments on the axis. One on a day that it skips goes where that day would be."""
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
        """Return the moment at ``time``, or None if it lies beyond the calendar."""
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
        """Return the date of the day that ends at or contains ``time``, in ISO form."""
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
