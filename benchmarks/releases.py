"""Releases that were followed until their bugs stopped, so that the faults left are known.

A folder has projects/NAME.csv, with a row for each bug: the date under "created", and under
"versions" the releases that it affects, separated by "|".
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from benchmarks.corpus import FEWEST_FAILURES, Case, Series

WHOLE_LIFE = "faults left"
LAGS = (0, 13, 26, 52, 104)  # the cuts, in weeks after that of the 30th bug
_NUMERIC = r"\d+\.\d+(?!.*\.x)"
_LEAST_DAYS_IN = 90  # a release that begins sooner may have begun before the dump did
_WEEKS_FOLLOWED, _MOST_RELEASES = 208, 10
_MOST_EARLIER, _LEAST_WEEKS_EARLIER = 6, 26


@dataclass(frozen=True)
class ReleaseCase(Case):
    """The task is to forecast all that came after the cut. ``history`` is as known on that day."""

    history: dict[str, srgm.FailureCounts]

    @property
    def is_superseded(self) -> bool:
        return True

    @property
    def horizon(self) -> float:
        return np.inf

    @property
    def allowed(self) -> int:
        """The faults with which it may ship: 5 % of those found."""
        return self.past.n_failures // 20

    @property
    def wait(self) -> int:
        """The weeks until no more than that were still to come."""
        whole = self.series.data
        left = whole.n_failures - whole.cumulative[int(self.past.end) - 1 :]
        return int(np.argmax(left <= self.allowed))


class _Release(NamedTuple):
    """Days count from the project's first bug."""

    start: int
    name: str
    days: np.ndarray

    def until(self, day: int) -> np.ndarray:
        """Return the counts of the whole weeks before this day."""
        weeks = (day - self.start) // 7
        return np.bincount((self.days - self.start) // 7, minlength=weeks)[:weeks]


def release_cases(folder: Path) -> list[ReleaseCase]:
    return [case for file in sorted(folder.glob("projects/*.csv")) for case in _cases(file)]


def _cases(file: Path) -> Iterator[ReleaseCase]:
    bugs = pd.read_csv(file, dtype=str).reindex(columns=["created", "versions"]).fillna("")
    created = pd.to_datetime(bugs["created"])
    bugs["day"] = (created - created.min()).dt.days
    listed = bugs.assign(versions=bugs["versions"].str.split("|")).explode("versions")
    releases = sorted(
        _Release(days.min(), str(name), np.sort(days))
        for name, days in listed[listed["versions"].str.match(_NUMERIC)].groupby("versions")["day"]
        if len(days) >= FEWEST_FAILURES and days.min() >= _LEAST_DAYS_IN
    )
    kept = 0
    for place, release in enumerate(releases):
        counts = release.until(bugs["day"].max() + 7)
        first = max(int(np.searchsorted(counts.cumsum(), FEWEST_FAILURES)) + 1, 3)
        if counts.size < first + _WEEKS_FOLLOWED or (kept := kept + 1) > _MOST_RELEASES:
            continue
        name = f"{file.stem} {release.name}"
        whole = Series(name, file.stem, WHOLE_LIFE, srgm.FailureCounts(counts))
        for lag in LAGS:
            history = _history(releases[:place], release.start + 7 * (first + lag))
            yield ReleaseCase(whole, lag, srgm.FailureCounts(counts[: first + lag]), history)


def _history(earlier: list[_Release], day: int) -> dict[str, srgm.FailureCounts]:
    known = [(release.name, release.until(day)) for release in earlier]
    usable = [
        (name, srgm.FailureCounts(counts))
        for name, counts in known
        if counts.size >= _LEAST_WEEKS_EARLIER and counts.sum() >= FEWEST_FAILURES
    ]
    return dict(usable[-_MOST_EARLIER:])
