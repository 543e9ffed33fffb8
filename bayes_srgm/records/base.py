"""What both kinds of record share, and how a date stands for a time in them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from copy import copy
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayes_srgm._core.messages import printable
from bayes_srgm.errors import DataError
from bayes_srgm.records.about import About, are_mostly_undated
from bayes_srgm.records.bugs import COLUMNS, bugs_of
from bayes_srgm.records.coverage import Copies, Stretches, as_stretches
from bayes_srgm.records.validation import positive, rising_ends

if TYPE_CHECKING:
    import pandas as pd

MAX_INTERVALS = 100_000
# Times that differ by this share are the same moment: a sum of gaps carries rounding error.
ROUNDING = 1e-12

type When = float | str | date | np.datetime64
type Whens = ArrayLike | When | list[When] | tuple[When, ...]

_SAME_MOMENT = 1e-8  # in units of time, to which a calendar rounds


class BaseRecord(ABC):
    """Records are immutable."""

    end: float
    n_failures: int
    about: About
    unobserved: Stretches = ()
    copies: Copies | None = None
    # If this record is on the clock of its effort, the user's own record; see ``on_clock``.
    _recorded: Any = None

    def _set(self, **values: Any) -> None:
        for value in values.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(values)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed. Make a new one.")

    def __repr__(self) -> str:
        about = self.about
        name = f" {about.name!r}" if about.name else ""
        line = f"{type(self).__name__}{name}: {self._headline()}, observed to {self.end:.10g}"
        if about.unit:
            line += f" ({about.unit}s)"
        if about.calendar:
            line += f", {about.calendar.label(0)} to {about.calendar.label(self.end)}"
        return printable("\n  ".join([line, *self._coverage_notes(), *about.notes]))

    def _coverage_notes(self) -> Iterator[str]:
        if self.unobserved:
            spans = [f"from {start:.10g} to {stop:.10g}" for start, stop in self.unobserved]
            more = f" and in {len(spans) - 3} more stretches" if len(spans) > 3 else ""
            yield f"Nobody counted {', '.join(spans[:3])}{more}."
        if self.copies:
            kind = (
                "copies that share their faults"
                if self.copies.shared_faults
                else "separate systems"
            )
            yield f"It combines {len(self.copies.ends)} {kind}. Forecasts are for one."

    def _stretches(self, pairs: Any, edges: NDArray[np.float64] | None = None) -> Stretches:
        """Read ``unobserved``, in which a pair of dates includes both of its days."""
        try:
            listed = [] if pairs is None else [(start, stop) for start, stop in pairs]
        except (TypeError, ValueError):
            raise DataError(
                f"unobserved is {pairs!r}. Give a list of pairs, such as [(30, 45)]."
            ) from None
        name = "An unobserved stretch"
        times = [[to_time(a, self, name, morning=True), to_time(b, self, name)] for a, b in listed]
        return as_stretches(times, self.end, edges)

    def _unobserved_until(self, end: float) -> Stretches:
        return tuple(
            (start, min(stop, end)) for start, stop in self.unobserved if start < end * (1 - 1e-9)
        )

    def _headline(self) -> str:
        return f"{self.n_failures:,} failures"

    @abstractmethod
    def _running_total(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]: ...

    @property
    def bugs(self) -> "pd.DataFrame | None":
        """A row for each bug, or None if the record was not read from a list of bugs.

        The columns are the dates ``found`` and ``closed``, the ``priority``, the ``id``, and the
        ``state``: "open", "closed", "dismissed" (closed with no fix) or "unknown".
        """
        if (bugs := bugs_of(self)) is None:
            return None
        import pandas as pd

        table = pd.DataFrame({name: getattr(bugs, name) for name in COLUMNS}, copy=True)
        scale = pd.CategoricalDtype(bugs.priorities, bugs.ranked)
        return table.assign(priority=table["priority"].where(bugs.priority != "").astype(scale))

    @property
    def n_open(self) -> int | None:
        """The number of bugs found and not yet resolved, or None if the source does not say."""
        if (fixes := self.about.fixes and self.about.fixes.until(self.end)) is None:
            return None
        return fixes.earlier + self.n_failures - fixes.undated - len(fixes.times)

    def backlog(self) -> "pd.DataFrame":
        """Return how many bugs had been found, had been fixed and were open at each time.

        The table runs past the record's end if bugs were closed after the last was found. If most
        closings have no date, ``fixed`` and ``open`` are known only in the last row.

        Returns
        -------
        pandas.DataFrame
            The columns ``found``, ``fixed`` and ``open`` by time, ``date`` if the record has
            dates, and ``dismissed`` if any bugs were closed with no fix. ``open`` includes bugs
            from before the start.
        """
        import pandas as pd

        if (fixes := self.about.fixes and self.about.fixes.until(self.end)) is None:
            raise DataError(
                "The record does not say which bugs were resolved by its end. Read a tracker's "
                "export that has the date on which each was resolved."
            )
        times, totals = self._running_total()
        at = np.unique([*times, *self._backlog_times(fixes.times), self.end])
        found = np.append(0, totals)[np.searchsorted(times, at, side="right")]
        closed, dismissed = (
            pd.array(np.searchsorted(np.sort(own), at, side="right"), "Int64")
            for own in (fixes.times, fixes.dismissed)
        )
        if are_mostly_undated(fixes):
            closed[:-1] = dismissed[:-1] = pd.NA
        closed[-1], dismissed[-1] = len(fixes.times) + fixes.undated, len(fixes.dismissed)
        columns = {
            "found": found,
            "fixed": closed - dismissed,
            "open": fixes.earlier + found - closed,
        }
        table = pd.DataFrame(columns, pd.Index(at, name="time"))
        if fixes.dismissed:
            table["dismissed"] = dismissed
        if calendar := self.about.calendar:
            table.insert(0, "date", [calendar.label(time) for time in at])
        return table

    def _backlog_times(self, fixed_at: tuple[float, ...]) -> list[float]:
        return list(fixed_at)

    def _edges_every(self, width: float | None, ends: ArrayLike | None) -> NDArray[np.float64]:
        if (width is None) == (ends is None):
            raise DataError("Give either the width of the intervals or their ends.")
        if ends is not None:
            edges = rising_ends(to_time(ends, self, "ends"))
            if abs(edges[-1] - self.end) > ROUNDING * self.end:
                raise DataError(
                    f"The last interval ends at {edges[-1]:g} but observation ends at "
                    f"{self.end:g}. Make them equal, or call truncate first."
                )
            return np.append(edges[:-1], self.end)
        step = positive("width", width)
        if self.end / step > MAX_INTERVALS:
            raise DataError(
                f"A width of {step:g} makes more than {MAX_INTERVALS:,} intervals. Widen it."
            )
        whole = int(np.ceil(self.end / step * (1 - ROUNDING)))
        return np.append(step * np.arange(1, whole), self.end)

    def _cut(self, end: When) -> float:
        cut = positive("end", to_time(end, self, "end"))
        if cut > self.end * (1 + ROUNDING):
            raise DataError(
                f"Cannot truncate at {cut:g}: observation ends at {self.end:g}{last_day(self)}. "
                "Choose an earlier time."
            )
        return cut


def standing_for[R: BaseRecord](data: R, recorded: BaseRecord) -> R:
    """Return the record as the models' view of the one that the user ``recorded``."""
    twin = copy(data)
    twin._set(_recorded=recorded)  # noqa: SLF001
    return twin


def as_recorded[R: BaseRecord](data: R) -> R:
    """Return the record that ``on_clock`` was given."""
    return data._recorded or data  # noqa: SLF001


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


def last_day(data: BaseRecord) -> str:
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
