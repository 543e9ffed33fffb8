"""A record as the processes see it: on the clock of its effort, with pauses taken out."""

import numpy as np

from bayes_srgm.arrays import Array
from bayes_srgm.errors import DataError
from bayes_srgm.records.about import About
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record
from bayes_srgm.records.schedule import clock_of, effort_of

_SOURCE = "_recorded"


def has_own_clock(data: Record) -> bool:
    """Whether effort or days off make the models' clock differ from the record's time."""
    calendar = data.about.calendar
    pauses = calendar is not None and bool(calendar.days_off) and not calendar.skips_days_off
    return pauses or effort_of(data) is not None


def on_clock(data: Record, seam: float = 0.0) -> Record:
    """Return the record with effort as its time axis. One that is so already comes back as it is.

    Intervals with no effort join the next that has some, or at the end the one before. None joins
    across the time ``seam``, so the record up to there stays as it would be on its own.
    """
    if not has_own_clock(data):
        return data
    clock, about = clock_of(data), About(data.about.name)
    if not (end := float(clock.effort_by(data.end))) > 0:
        raise DataError("Every day of the record is a day off. Check the holidays.")
    seen: Record
    if isinstance(data, FailureTimes):
        times = clock.effort_by(data.times)
        seen = FailureTimes(times, end, resolution=data.resolution, about=about)
    else:
        spent = effort_spent(data)
        worked = np.flatnonzero(np.diff(spent, prepend=0.0) > 0)
        owner = np.minimum(np.searchsorted(worked, np.arange(spent.size)), worked.size - 1)
        if worked_before := np.sum(data.ends[worked] <= seam):
            owner = np.where(data.ends <= seam, np.minimum(owner, worked_before - 1), owner)
        columns = {} if data.covariates is None else data.covariates
        covariates = {str(name): np.bincount(owner, values) for name, values in columns.items()}
        counts = np.bincount(owner, data.counts)
        seen = FailureCounts(counts, spent[worked], covariates=covariates, about=about)
    vars(seen)[_SOURCE] = data
    return seen


def as_recorded(data: Record) -> Record:
    """Return the record that ``on_clock`` was given."""
    return vars(data).get(_SOURCE, data)


def effort_spent(data: FailureCounts) -> Array:
    """Return the clock's reading at the end of each interval."""
    return clock_of(data).effort_by(data.ends) if data.effort is None else np.cumsum(data.effort)
