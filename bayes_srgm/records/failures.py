"""The two kinds of failure record: times of failures, and counts per interval."""

import copy
from collections.abc import Mapping
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayes_srgm._core.messages import naming
from bayes_srgm.errors import DataError, NoFailuresError
from bayes_srgm.records.about import About
from bayes_srgm.records.base import MAX_INTERVALS, ROUNDING, BaseRecord, When
from bayes_srgm.records.validation import (
    covariate_columns,
    effort_column,
    non_negative,
    positive,
    refuse,
    rising_ends,
)

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["MAX_INTERVALS", "About", "FailureCounts", "FailureTimes", "Record"]

_MAX_COUNT = 1e15


class FailureTimes(BaseRecord):
    """A record of the time of each failure, counted from the start of testing.

    Parameters
    ----------
    times : list of float
        Failure times in order. Ties and a failure at time 0 are allowed.
    end : float, optional
        When observation stopped; by default, at the last failure. Failure-free time at the end is
        evidence of reliability, so give it if you know it.
    resolution : float, optional
        The precision to which times were recorded. Two equal times are taken to be less than this
        apart. By default, the shortest gap that is not zero.
    about : About, optional
        The record's name, unit of time, notes and calendar.

    Attributes
    ----------
    n_failures : int
        The number of failures.
    kind : str
        "times", where a `FailureCounts` has "counts".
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
        about: About | None = None,
    ) -> None:
        values = non_negative("times", times)
        if values.size == 0:
            raise _no_failures()
        gaps = np.diff(values, prepend=0.0)
        if (gaps < 0).any():
            i = int(np.argmax(gaps < 0))
            raise DataError(
                f"times[{i}] is {values[i]:g}, earlier than the {values[i - 1]:g} before it. Sort "
                "the times, or use FailureTimes.from_gaps if they are times between failures."
            )
        last = float(values[-1])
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

    @classmethod
    def from_gaps(
        cls,
        gaps: ArrayLike,
        end: float | None = None,
        *,
        resolution: float | None = None,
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
        about : About, optional
            The record's name, unit of time, notes and calendar.

        Returns
        -------
        FailureTimes
            The record.
        """
        return cls(np.cumsum(non_negative("gaps", gaps)), end, resolution=resolution, about=about)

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
        return FailureTimes(kept, cut, resolution=self.stated_resolution, about=self.about)

    def bin(self, width: float | None = None, *, ends: ArrayLike | None = None) -> "FailureCounts":
        """Turn the times into counts of failures per interval.

        A failure on a boundary belongs to the interval that ends there. The last interval stops at
        the end of observation, so it may be shorter than ``width``.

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
        edges = self._edges_every(width, ends)
        totals = np.searchsorted(self.times, edges * (1 + ROUNDING), side="right")
        return FailureCounts(np.diff(totals, prepend=0), edges, about=self.about)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureTimes)
            and (self.end, self.resolution) == (other.end, other.resolution)
            and np.array_equal(self.times, other.times)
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
    """

    kind = "counts"
    counts: NDArray[np.int64]
    ends: NDArray[np.float64]
    effort: NDArray[np.float64] | None
    _covariates: dict[str, NDArray[np.float64]]

    def __init__(
        self,
        counts: ArrayLike,
        ends: ArrayLike | None = None,
        *,
        effort: ArrayLike | None = None,
        covariates: "pd.DataFrame | Mapping[str, ArrayLike] | None" = None,
        about: About | None = None,
    ) -> None:
        values = non_negative("counts", counts)
        refuse("counts", values, values != np.round(values), "Counts must be whole numbers.")
        refuse("counts", values, values > _MAX_COUNT, f"Counts cannot exceed {_MAX_COUNT:g}.")
        if not values.any():
            raise _no_failures()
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
        )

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
        return []

    def _merged_up_to(self, last: NDArray[np.intp]) -> "FailureCounts":
        """Return intervals that each end with one of these, and leave out any later ones."""
        if not last.size:
            raise _no_failures()

        def merged(values: NDArray[np.number]) -> NDArray[np.number]:
            return np.add.reduceat(values[: last[-1] + 1], np.append(0, last[:-1] + 1))

        return FailureCounts(
            merged(self.counts),
            self.ends[last],
            effort=None if self.effort is None else merged(self.effort),
            covariates={name: merged(values) for name, values in self._covariates.items()},
            about=self.about,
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
        return self._merged_up_to(np.flatnonzero(kept))

    def bin(self, width: float | None = None, *, ends: ArrayLike | None = None) -> "FailureCounts":
        """Merge the intervals into longer ones. No interval can be split.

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
        edges = self._edges_every(width, ends)
        index = np.searchsorted(self.ends, edges * (1 - ROUNDING))
        splits = self.ends[index] > edges * (1 + ROUNDING)
        if splits.any():
            raise DataError(
                f"A new interval would end at {edges[splits][0]:g}, inside an existing one, whose "
                "count cannot be split. Choose ends from among the existing ends."
            )
        return self._merged_up_to(index)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureCounts)
            and np.array_equal(self.ends, other.ends)
            and np.array_equal(self.counts, other.counts)
            and (self.effort is None) == (other.effort is None)
            and bool(np.all(self.effort == other.effort))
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


def with_about[R: BaseRecord](data: R, about: About) -> R:
    """Return the same observations under another description."""
    twin = copy.copy(data)
    vars(twin)["about"] = about
    return twin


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


def _no_failures() -> DataError:
    return NoFailuresError(
        "The record has no failures, and a growth curve needs at least one. "
        "Check the source, or observe for longer."
    )
