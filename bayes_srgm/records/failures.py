"""The two kinds of failure record: times of failures, and counts per interval."""

import copy
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayes_srgm._core.messages import naming
from bayes_srgm.errors import DataError, NoFailuresError
from bayes_srgm.records.about import About
from bayes_srgm.records.base import MAX_INTERVALS, ROUNDING, BaseRecord, When
from bayes_srgm.records.coverage import (
    coverage_of,
    exposure_of,
    is_uneven,
    weights_between,
    with_breaks,
)
from bayes_srgm.records.validation import (
    covariate_columns,
    effort_column,
    exact_column,
    non_negative,
    positive,
    refuse,
    rising_ends,
)

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["MAX_INTERVALS", "About", "FailureCounts", "FailureTimes", "Record"]

type Pairs = Iterable[tuple[When, When]] | None

_MAX_COUNT = 1e15
_UNCOUNTED = "That is in an unobserved stretch, where nobody counted. Correct one or the other."


class FailureTimes(BaseRecord):
    """A record of the time of each failure, counted from the start of testing.

    Parameters
    ----------
    times : list of float
        Failure times in order. Ties, a failure at time 0 and an empty list are allowed.
    end : float, optional
        When observation stopped; by default, at the last failure. Failure-free time at the end is
        evidence of reliability, so give it if you know it.
    resolution : float, optional
        The precision to which times were recorded. Two equal times are taken to be less than this
        apart. By default, the shortest gap that is not zero.
    unobserved : list of pairs, optional
        The start and stop of each stretch in which faults were found and removed, but nobody
        kept count. A log that was started late has one from 0.
    about : About, optional
        The record's name, unit of time, notes and calendar.

    Attributes
    ----------
    n_failures : int
        The number of failures.
    kind : str
        "times", where a `FailureCounts` has "counts".
    copies : named tuple or None
        After `combine_copies`, the copies' ``ends`` and ``shared_faults``.
    """

    kind = "times"
    times: NDArray[np.float64]
    resolution: float
    stated_resolution: float | None

    def __init__(
        self,
        times: ArrayLike,
        end: float | None = None,
        *,
        resolution: float | None = None,
        unobserved: Pairs = None,
        about: About | None = None,
    ) -> None:
        values = non_negative("times", times)
        if values.size == 0 and end is None:
            raise NoFailuresError(naming("There are no failures. Give the time observed as {end}."))
        gaps = np.diff(values, prepend=0.0)
        if (gaps < 0).any():
            i = int(np.argmax(gaps < 0))
            raise DataError(
                f"times[{i}] is {values[i]:g}, earlier than the {values[i - 1]:g} before it. Sort "
                "the times, or use FailureTimes.from_gaps if they are times between failures."
            )
        last = float(values.max(initial=0.0))
        if end is None and last == 0:
            raise DataError(
                naming("Every failure is at time 0. Give the end of observation as {end}.")
            )
        stop = last if end is None else positive("end", end)
        if stop < last * (1 - ROUNDING):
            raise DataError(
                f"The end of observation, {stop:g}, is before the last failure, at {last:g}. "
                "Give a later end, or call truncate to leave out later failures."
            )
        stop = last if stop <= last * (1 + ROUNDING) else stop
        stated = None if resolution is None else positive("resolution", resolution)
        self._set(
            times=values,
            end=stop,
            n_failures=values.size,
            resolution=stated or float(gaps[gaps > 0].min(initial=stop)),
            stated_resolution=stated,
            about=about or About(),
        )
        self._set(unobserved=self._stretches(unobserved))
        for start, stop in self.unobserved:
            # A log may begin with a failure, so one may lie on a stretch's edge.
            inside = (values > start) & ((values < stop) | (stop == self.end))
            refuse("times", values, inside, _UNCOUNTED)

    def _arguments(self) -> dict[str, Any]:
        return {"times": self.times, "end": self.end, "resolution": self.stated_resolution}

    @classmethod
    def from_gaps(
        cls,
        gaps: ArrayLike,
        end: float | None = None,
        *,
        resolution: float | None = None,
        unobserved: Pairs = None,
        about: About | None = None,
    ) -> Self:
        """Make a record from the times between failures.

        Parameters
        ----------
        gaps : list of float
            The time before each failure, since the one before it or the start of testing.
        end : float, optional
            When observation stopped, counted from the start of testing. By default, at the last
            failure.
        resolution : float, optional
            The precision to which times were recorded, as for `FailureTimes`.
        unobserved : list of pairs, optional
            The stretches in which nobody kept count, as for `FailureTimes`.
        about : About, optional
            The record's name, unit of time, notes and calendar.

        Returns
        -------
        FailureTimes
            The record.
        """
        times = np.cumsum(non_negative("gaps", gaps))
        return cls(times, end, resolution=resolution, unobserved=unobserved, about=about)

    @property
    def gaps(self) -> NDArray[np.float64]:
        """The time before each failure, since the one before it or the start of testing."""
        return np.diff(self.times, prepend=0.0)

    def _running_total(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        return self.times, np.arange(1, self.n_failures + 1)

    def truncate(self, end: When) -> "FailureTimes":
        """Return the record as it stood at an earlier time.

        Parameters
        ----------
        end : float or date
            The new end of observation.

        Returns
        -------
        FailureTimes
            The failures up to then.
        """
        cut = self._cut(end)
        kept = self.times[self.times <= cut * (1 + ROUNDING)]
        unobserved = self._unobserved_until(cut)
        if unobserved and unobserved[-1][1] == cut:
            kept = kept[kept <= unobserved[-1][0]]
        return changed(self, times=kept, end=cut, unobserved=unobserved)

    def bin(self, width: float | None = None, *, ends: ArrayLike | None = None) -> "FailureCounts":
        """Turn the times into counts of failures per interval.

        A failure on a boundary belongs to the interval that ends there. The last interval stops at
        the end of observation, so it may be shorter than ``width``. An interval also ends wherever
        an unobserved stretch starts or stops, or a copy's test ends.

        Parameters
        ----------
        width : float, optional
            The length of every interval.
        ends : list of times or dates, optional
            Where each interval ends, in place of ``width``. The last must be the end of the record.

        Returns
        -------
        FailureCounts
            The counts in those intervals.
        """
        edges = with_breaks(self, self._edges_every(width, ends))
        totals = np.searchsorted(self.times, edges * (1 + ROUNDING), side="right")
        if self.unobserved:  # a failure at the very end of a stretch goes to the next interval
            seen = weights_between(self, np.append(0.0, edges)) > 0
            totals = np.maximum.accumulate(totals * seen)
        counts = np.diff(totals, prepend=0)
        binned = FailureCounts(counts, edges, unobserved=self.unobserved, about=self.about)
        return changed(binned, copies=self.copies) if self.copies else binned

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureTimes)
            and (self.end, self.resolution) == (other.end, other.resolution)
            and np.array_equal(self.times, other.times)
            and (self.unobserved, self.copies) == (other.unobserved, other.copies)
        )

    def __hash__(self) -> int:
        return hash((self.n_failures, self.end))


class FailureCounts(BaseRecord):
    """A record of the number of failures in each interval, such as each day or week of testing.

    Parameters
    ----------
    counts : list of int
        Failures in each interval (not running totals).
    ends : list of float, optional
        Where each interval ends; by default 1, 2, ... The first starts at 0. The axis may be time,
        effort or tests run, and the intervals may differ in length.
    effort : list of float, optional
        The testing done in each interval, in any unit, such as person-hours. Every model then runs
        on effort instead of time, and answers are still in time. Failures in an interval with no
        effort count towards the next that has some.
    covariates : pandas.DataFrame or mapping, optional
        Other measurements that may predict the failures, such as tests run: by name, a number for
        each interval. They are taken as amounts, so merging intervals adds them up. Two records
        that differ only in these are equal.
    unobserved : list of pairs, optional
        The start and stop of each stretch in which faults were found and removed, but nobody
        kept count. It covers whole intervals, whose counts are 0 or NaN.
    exact : list of int, optional
        For a record that mixes counts and failure times: how many of each interval's failures
        came exactly at its end.
    about : About, optional
        The record's name, unit of time, notes and calendar.

    Attributes
    ----------
    end : float
        The end of the last interval.
    n_failures : int
        The number of failures in all.
    kind : str
        "counts", where a `FailureTimes` has "times".
    copies : named tuple or None
        After `combine_copies`, the copies' ``ends`` and ``shared_faults``.
    """

    kind = "counts"
    counts: NDArray[np.int64]
    ends: NDArray[np.float64]
    effort: NDArray[np.float64] | None
    exact: NDArray[np.int64] | None = None
    _covariates: dict[str, NDArray[np.float64]]

    def __init__(
        self,
        counts: ArrayLike,
        ends: ArrayLike | None = None,
        *,
        effort: ArrayLike | None = None,
        covariates: "pd.DataFrame | Mapping[str, ArrayLike] | None" = None,
        unobserved: Pairs = None,
        exact: ArrayLike | None = None,
        about: About | None = None,
    ) -> None:
        values = non_negative("counts", counts, missing=unobserved is not None)
        blank, values = np.isnan(values), np.nan_to_num(values)
        refuse("counts", values, values != np.round(values), "Counts must be whole numbers.")
        refuse("counts", values, values > _MAX_COUNT, f"Counts cannot exceed {_MAX_COUNT:g}.")
        if not values.size:
            raise NoFailuresError("counts is empty. Give the number of failures in each interval.")
        edges = np.arange(1.0, values.size + 1) if ends is None else rising_ends(ends)
        if edges.size != values.size:
            raise DataError(
                f"There are {values.size} counts but {edges.size} ends. "
                "Give one end for each interval, without the 0 at the start."
            )
        self._set(
            counts=values.astype(np.int64),
            ends=edges,
            effort=None if effort is None else effort_column(effort, values.size),
            _covariates={} if covariates is None else covariate_columns(covariates, values.size),
            end=float(edges[-1]),
            n_failures=int(values.sum()),
            about=about or About(),
            exact=None if exact is None else exact_column(exact, values),
        )
        if unobserved is not None:
            self._set(unobserved=self._stretches(unobserved, np.append(0.0, edges)))
            unseen = weights_between(self, np.append(0.0, edges)) == 0
            refuse("counts", values, unseen & (values > 0), _UNCOUNTED)
            remedy = "Give its count, or add its interval to unobserved."
            refuse("counts", np.where(blank, np.nan, values), blank & ~unseen, remedy)

    def _arguments(self) -> dict[str, Any]:
        columns = {"effort": self.effort, "covariates": self._covariates, "exact": self.exact}
        return {"counts": self.counts, "ends": self.ends, **columns}

    @property
    def cumulative(self) -> NDArray[np.int64]:
        """The running total at the end of each interval."""
        return np.cumsum(self.counts)

    @property
    def widths(self) -> NDArray[np.float64]:
        """The length of each interval."""
        return np.diff(self.ends, prepend=0.0)

    @property
    def covariates(self) -> "pd.DataFrame | None":
        """A copy of the covariates, with a row for each interval; None if there are none."""
        if not self._covariates:
            return None
        import pandas as pd

        return pd.DataFrame(self._covariates, copy=True)

    def _headline(self) -> str:
        effort = "" if self.effort is None else f" with an effort of {self.effort.sum():,.6g}"
        return headline(self) + effort

    def _running_total(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        return self.ends, self.cumulative

    def _backlog_times(self, fixed_at: tuple[float, ...]) -> list[float]:
        """Go on in steps of the usual interval, up to the last closing."""
        step, last = float(np.median(self.widths)), max(fixed_at, default=0.0)
        if last <= self.end:
            return []
        whole = self.ends[-2] if self.ends.size > 1 else 0.0
        later = np.arange(whole + step, last, max(step, (last - whole) / MAX_INTERVALS))
        return [*later[later > self.end], last]

    def _merged_up_to(self, last: NDArray[np.intp], exact: ArrayLike | None) -> "FailureCounts":
        """Return intervals that each end with one of these, and leave out any later ones."""
        if not last.size:
            raise NoFailuresError("No interval had ended by then. Choose a later time.")

        def merged(values: NDArray[np.number]) -> NDArray[np.number]:
            return np.add.reduceat(values[: last[-1] + 1], np.append(0, last[:-1] + 1))

        return changed(
            self,
            counts=merged(self.counts),
            ends=self.ends[last],
            effort=None if self.effort is None else merged(self.effort),
            covariates={name: merged(values) for name, values in self._covariates.items()},
            unobserved=self._unobserved_until(self.ends[last[-1]]),
            exact=exact,
        )

    def truncate(self, end: When) -> "FailureCounts":
        """Return the record as it stood at an earlier time.

        Parameters
        ----------
        end : float or date
            The new end of observation.

        Returns
        -------
        FailureCounts
            The intervals that were complete by then.
        """
        kept = self.ends <= self._cut(end) * (1 + ROUNDING)
        return self._merged_up_to(
            np.flatnonzero(kept), None if self.exact is None else self.exact[kept]
        )

    def bin(self, width: float | None = None, *, ends: ArrayLike | None = None) -> "FailureCounts":
        """Merge the intervals into longer ones. No interval can be split.

        Exact times are forgotten. An interval also ends wherever an unobserved stretch starts or
        stops, or a copy's test ends.

        Parameters
        ----------
        width : float, optional
            The length of every interval.
        ends : list of times or dates, optional
            Where each interval ends, in place of ``width``. The last must be the end of the record.

        Returns
        -------
        FailureCounts
            The counts in those intervals.
        """
        edges = with_breaks(self, self._edges_every(width, ends))
        index = np.searchsorted(self.ends, edges * (1 - ROUNDING))
        splits = self.ends[index] > edges * (1 + ROUNDING)
        if splits.any():
            raise DataError(
                f"A new interval would end at {edges[splits][0]:g}, inside an existing one, whose "
                "count cannot be split. Choose ends from among the existing ends."
            )
        return self._merged_up_to(index, None)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureCounts)
            and np.array_equal(self.ends, other.ends)
            and np.array_equal(self.counts, other.counts)
            and (self.effort is None) == (other.effort is None)
            and bool(np.all(self.effort == other.effort))
            and bool(np.all(self.exact == other.exact))
            and (self.unobserved, self.copies) == (other.unobserved, other.copies)
        )

    def __hash__(self) -> int:
        return hash((self.n_failures, self.end))


Record = FailureTimes | FailureCounts


def require_record(data: object) -> Record:
    """Return ``data`` if it is a record; otherwise say how to make one."""
    if isinstance(data, Record):
        return data
    if isinstance(data, dict) and data and all(isinstance(one, Record) for one in data.values()):
        raise DataError(
            f"Expected one record, not a dict of {len(data)}. Pick one, such as "
            f"[{next(reversed(data))!r}]; compare takes the others as history=. To fit them "
            "together, use bayes_srgm.models.pooled."
        )
    remedy = "Wrap numbers in one of those, or open a file or a DataFrame with bayes_srgm.read."
    if isinstance(data, str):
        remedy = "Open a file with bayes_srgm.read, or a bundled set with bayes_srgm.datasets.load."
    elif not isinstance(data, np.ndarray) and isinstance(getattr(data, "data", None), Record):
        remedy = "Give its record, which is its attribute data."
    raise DataError(f"Expected FailureTimes or FailureCounts, not {type(data).__name__}. {remedy}")


def require_failures[R: BaseRecord](data: R) -> R:
    """Return ``data`` if it has a failure."""
    if data.n_failures:
        return data
    raise NoFailuresError(
        "The record has no failures, and a growth curve needs at least one. "
        "Check the source, or observe for longer."
    )


def changed[R: Record](data: R, **arguments: Any) -> R:
    """Return the record made again, with other values for some of its constructor's arguments."""
    own: Any = data._arguments() | {"unobserved": data.unobserved, "about": data.about}  # noqa: SLF001
    copies = arguments.pop("copies", data.copies)
    twin: Any = type(data)(**own | arguments)
    if copies:
        ends = tuple(min(end, twin.end) for end in copies.ends)
        twin._set(copies=copies._replace(ends=ends))  # noqa: SLF001
    return twin


def with_about[R: BaseRecord](data: R, about: About) -> R:
    """Return the same observations under another description."""
    twin = copy.copy(data)
    vars(twin)["about"] = about
    return twin


def features_of(data: Record) -> list[str]:
    """Return the record's kind, and whatever else about it a process must be able to take."""
    found = {
        "unobserved": data.unobserved,
        "copies": is_uneven(data) and data.copies,
        "mixed": exact_of(data) is not None,
        "no failures": not data.n_failures,
    }
    return [data.kind, *filter(found.get, found)]


def exact_of(data: Record) -> NDArray[np.int64] | None:
    """Return the failures at each interval's very end, if the record mixes counts and times."""
    return data.exact if isinstance(data, FailureCounts) else None


def as_if_even(data: Record) -> Record:
    """Return the record with exposure as its time axis, on which a steady rate looks steady."""
    if not is_uneven(data):
        return data
    clock = coverage_of(data)
    if isinstance(data, FailureTimes):
        return FailureTimes(clock.effort_by(data.times), exposure_of(data))
    seen = weights_between(data, np.append(0.0, data.ends)) > 0
    exact = None if data.exact is None else data.exact[seen]
    return FailureCounts(data.counts[seen], clock.effort_by(data.ends[seen]), exact=exact)


def headline(data: BaseRecord) -> str:
    """Return the record's size in a few words."""
    intervals = f" in {data.counts.size:,} intervals" if isinstance(data, FailureCounts) else ""
    return f"{data.n_failures:,} failures{intervals}"


def running_total(data: Record) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return the observed times, and the number of failures up to each."""
    return data._running_total()  # noqa: SLF001


def describe_time(data: Record | None, time: float) -> str:
    """Return a time from the start of testing in words, with its unit and date if known."""
    about = data.about if data else About()
    text = f"{time:,.0f}" if time >= 1000 else f"{time:.4g}"
    date = about.calendar.label(time) if about.calendar and np.isfinite(time) else None
    return text + (f" {about.unit}s" if about.unit else "") + (f" ({date})" if date else "")
