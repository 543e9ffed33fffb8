"""The link between a record's time axis and dates."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np


@dataclass(frozen=True)
class Calendar:
    """Time 0 is ``start``, and one unit of time is ``days_per_unit`` days.

    With ``working_days``, only Monday to Friday count as days.
    """

    start: datetime
    days_per_unit: float = 1.0
    working_days: bool = False

    def date_at(self, time: float) -> datetime | None:
        """Return the moment at ``time``, or None if it lies beyond the calendar."""
        days = time * self.days_per_unit
        try:
            if self.working_days:
                whole = math.floor(days)
                first = np.datetime64(self.start.date())
                skipped = np.busday_offset(first, whole, roll="forward") - first
                days += skipped.astype(int) - whole
            return self.start + timedelta(days=float(days))
        except (OverflowError, ValueError):
            return None

    def label(self, time: float) -> str | None:
        """Return the date of the day that ends at or contains ``time``, in ISO form."""
        just_before = max(time - 1e-6 / self.days_per_unit, 0.0)
        moment = self.date_at(just_before)
        return None if moment is None else moment.date().isoformat()
