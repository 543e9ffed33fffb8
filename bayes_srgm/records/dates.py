"""Dates, where a time is expected."""

from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm.errors import DataError

if TYPE_CHECKING:
    from bayes_srgm.records.base import BaseRecord

type When = float | str | date | np.datetime64
type Whens = ArrayLike | When | list[When] | tuple[When, ...]

_SAME_MOMENT = 1e-8  # in units of time, to which a calendar rounds


def to_time(
    value: Any,
    data: "BaseRecord | None",
    name: str = "A time",
    *,
    ahead: bool = False,
    morning: bool = False,
) -> Any:
    """Return ``value`` with any dates in it turned into times. Anything else is left as it is.

    Parameters
    ----------
    value
        A date or a list that has some. Text is in ISO form, with or without a time of day.
    data
        The record whose time axis is meant.
    name
        What errors call the value.
    ahead
        Count from the end of observation, as the questions do, and refuse a date before it.
        Otherwise times count from the start of testing.
    morning
        A day stands for its beginning, as in "from this day on". Otherwise it stands for its end.
    """
    if isinstance(value, str | date | np.datetime64):
        return _time_of(value, data, name, ahead, morning)
    if isinstance(value, list | tuple):
        return [to_time(item, data, name, ahead=ahead, morning=morning) for item in value]
    if hasattr(value, "dtype") and (array := np.asarray(value)).dtype.kind in "MOU":
        items = list(array) if array.ndim else array[()]
        return to_time(items, data, name, ahead=ahead, morning=morning)
    return value


def last_day(data: "BaseRecord") -> str:
    """Return the last day of observation in brackets, to follow its time; "" if it has no date."""
    return f" ({data.about.calendar.label(data.end)})" if data.about.calendar else ""


def _time_of(value: Any, data: "BaseRecord | None", name: str, ahead: bool, morning: bool) -> Any:
    calendar, moment = data.about.calendar if data else None, _moment(value, morning)
    if moment is None:
        if _is_number(value):
            return value  # whoever asked decides whether a number may come as text
        dates = ', or dates such as "2027-01-31"' if calendar else ""
        raise DataError(f"{name} is {value!r}. Times must be numbers in the data's unit{dates}.")
    if data is None or calendar is None:
        raise DataError(
            f"{name} is the date {value}, but there are no dates to count it from. Times must be "
            "numbers in the data's own unit, unless the record was read from a file with dates."
        )
    since_start = float(calendar.times_at([np.datetime64(moment)])[0])
    if abs(since_start - data.end) < _SAME_MOMENT:
        since_start = data.end
    if ahead and since_start < data.end:
        raise DataError(
            f"{name} is {value}, but observation runs to the end of {calendar.label(data.end)}. "
            "Give a later date."
        )
    if since_start < 0:
        raise DataError(
            f"{name} is {value}, before testing began on {calendar.label(0)}. Give a later date."
        )
    return since_start - data.end if ahead else since_start


def _moment(value: Any, morning: bool) -> datetime | None:
    """Midnight means the whole day, as pandas writes a day so, unless text spells it out."""
    text = str(value).strip()
    if _is_number(text):
        return None
    try:
        moment = datetime.fromisoformat(text).replace(tzinfo=None)
        is_day = moment.time() == time() and not (isinstance(value, str) and ":" in text)
        return moment + timedelta(days=is_day and not morning)
    except (ValueError, OverflowError):
        return None


def _is_number(value: Any) -> bool:
    try:
        return isinstance(value, str) and not np.isnan(float(value))
    except ValueError:
        return False
