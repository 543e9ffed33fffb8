"""Real trackers as they stood on past days, and the rule that a backlog forecast must beat."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

WEEK, HORIZON = 7, 91  # days
URGENT = ("blocker", "critical")
_APART, _RECENT_WEEKS, _MOST_PER_PROJECT = 182, 26, 8
_FEWEST_BUGS, _FEWEST_OPEN, _FEWEST_RECENT = 100, 10, 10


@dataclass(frozen=True)
class Case:
    """A project's bugs, and the day of an export. Days count from the first bug's.

    ``closed`` is infinite for a bug that is never closed. A tracker is ``whole`` if its dump has
    the unresolved bugs too.
    """

    project: str
    whole: bool
    first: pd.Timestamp
    found: np.ndarray
    closed: np.ndarray
    priority: np.ndarray
    day: int

    def open_on(self, day: int) -> np.ndarray:
        return (self.found <= day) & (self.closed > day)

    @property
    def every(self) -> np.ndarray:
        return np.ones(self.found.size, bool)

    @property
    def urgent(self) -> np.ndarray:
        return np.isin(np.char.lower(self.priority), URGENT)

    def actual(self, chosen: np.ndarray) -> tuple[int, int]:
        """Return how many of these bugs are open at the horizon, and of today's are closed."""
        today, then = self.open_on(self.day) & chosen, self.open_on(self.day + HORIZON) & chosen
        return int(then.sum()), int(np.sum(today & ~then))

    def export(self) -> pd.DataFrame:
        """Return the bugs created by the day, with the closings made by then."""
        seen = self.found <= self.day
        closed = np.where(self.closed <= self.day, self.closed, np.nan)
        return pd.DataFrame(
            {
                "created": self.first + pd.to_timedelta(self.found[seen], "D"),
                "resolved": self.first + pd.to_timedelta(closed[seen], "D"),
                "priority": self.priority[seen],
            }
        )


def read_cases(folders: Iterable[Path]) -> list[Case]:
    """Read folders that have a manifest.csv, and each project's bugs in projects/NAME.csv."""
    return [
        case
        for folder in folders
        for row in pd.read_csv(folder / "manifest.csv").itertuples()
        for case in _cases_of(folder / "projects" / f"{row.project}.csv", row.has_unresolved)
    ]


def _cases_of(file: Path, whole: bool) -> Iterator[Case]:
    table = pd.read_csv(file, dtype={"priority": str}, parse_dates=["created", "resolved"])
    first = table["created"].min()
    found = (table["created"] - first).dt.days.to_numpy(float)
    closed = np.maximum((table["resolved"] - first).dt.days.fillna(np.inf).to_numpy(), found)
    last = found.max() - (HORIZON if whole else 104 * WEEK)
    days = [
        day
        for day in range(52 * WEEK, int(last) + 1, _APART)
        if np.sum(found <= day) >= _FEWEST_BUGS
        and np.sum((found <= day) & (closed > day)) >= _FEWEST_OPEN
        and np.sum((found <= day) & (found > day - _RECENT_WEEKS * WEEK)) >= _FEWEST_RECENT
    ]
    priority = table["priority"].fillna("").to_numpy(str)
    for index in np.linspace(0, len(days) - 1, min(len(days), _MOST_PER_PROJECT)):
        yield Case(file.stem, whole, first, found, closed, priority, days[round(index)])


def rule(case: Case, chosen: np.ndarray, draws: int = 4000) -> tuple[np.ndarray, np.ndarray]:
    """Each coming week repeats one of the last 26, and the bugs to close are picked at random."""
    rng = np.random.default_rng(0)
    edges = case.day + 0.5 - WEEK * np.arange(_RECENT_WEEKS, -1, -1)
    arrivals, closings = (np.histogram(x[chosen], edges)[0] for x in (case.found, case.closed))
    today = np.sum(case.open_on(case.day) & chosen)
    old, new = np.full(draws, today), np.zeros(draws, int)
    for week in rng.integers(_RECENT_WEEKS, size=(HORIZON // WEEK, draws)):
        new += arrivals[week]
        closing = np.minimum(closings[week], old + new)
        of_old = rng.hypergeometric(old, new, closing)
        old, new = old - of_old, new - (closing - of_old)
    return old + new, today - old
