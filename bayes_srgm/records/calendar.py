"""The link between a record's time axis and dates."""

import math
from calendar import monthrange
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

DAYS_PER_MONTH = 365.2425 / 12


@dataclass(frozen=True)
class Calendar:
    """Time 0 is ``start``, and one unit of time is ``days_per_unit`` days.

    With ``working_days``, only Monday to Friday count as days. With ``monthly``, a unit is a
    calendar month, and ``days_per_unit`` is only its average length.
    """

    start: datetime
    days_per_unit: float = 1.0
    working_days: bool = False
    monthly: bool = False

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
        first = np.datetime64(midnight.date())
        if np.is_busday(first):
            days += (self.start - midnight) / timedelta(days=1)
        whole = math.floor(days)
        passed = np.busday_offset(first, whole, roll="forward") - first
        return midnight + timedelta(days=int(passed.astype(int)) + days - whole)
