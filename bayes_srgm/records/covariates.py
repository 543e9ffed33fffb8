"""What a record's covariates were, and what they are planned or assumed to be from here on."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt
from bayes_srgm.errors import DataError, unknown
from bayes_srgm.records.base import as_recorded
from bayes_srgm.records.clock import Clock
from bayes_srgm.records.effort import clock_of, most_recent, usual_width
from bayes_srgm.records.failures import FailureCounts, Record
from bayes_srgm.records.validation import finite

type Columns = Mapping[str, Array]

# Running totals rise for this many times the record's length, well past its reach, and then hold.
_RISING, _MOST_RISING = 3, 1000
_ROUNDING = 1e-3  # of a running total in a file, as a share of its last value


@dataclass(frozen=True, eq=False)
class CovariatePath:
    """From each of ``starts``, on the clock of effort, the covariates take their next values.

    The first ``recorded`` values are the record's own, and the last go on for ever.
    """

    starts: Array
    values: Columns
    recorded: int


@dataclass(frozen=True, eq=False)
class Covariates:
    """A record's covariates.

    Attributes
    ----------
    columns
        The record's own, and then under the name of its unit the time at which each interval ends.
    totals
        Each running total, with the column that it adds up if the record has that too.
    """

    data: FailureCounts
    columns: Columns
    totals: Mapping[str, str | None]

    @classmethod
    def of(cls, data: Record | None) -> "Covariates":
        if not isinstance(data := data and as_recorded(data), FailureCounts):
            raise DataError(
                "Covariates belong to intervals, so they need a record of counts. Read a table "
                "with a column for each, or give FailureCounts(counts, covariates=...)."
            )
        table = data.covariates
        own = {} if table is None else {str(name): x.to_numpy() for name, x in table.items()}
        totals = dict(_running_totals(own))
        if (time := data.about.unit or "time") not in own:
            own[time], totals[time] = data.ends, None
        return cls(data, own, totals)

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise unknown("covariate of this record:", name, self.columns)
        return self.columns[name]

    def source_of(self, name: str) -> str:
        """Return the column through which this one is planned: itself, or what it adds up."""
        return self.totals.get(name) or name

    def path(self, plan: Columns | None = None, clock: Clock | None = None) -> CovariatePath:
        """Return the record's values, and after them the planned ones or else the recent ones."""
        data, plan, clock = self.data, plan or {}, clock or clock_of(self.data)
        rising = min(_RISING * data.ends.size, _MOST_RISING)
        size = max([rising if self.totals else 1, *map(len, plan.values())])
        ends = data.end + usual_width(data) * np.arange(1, size + 1)
        edges = clock.effort_by(np.concatenate([[0.0], data.ends, ends]))
        worked = np.diff(edges)[-size:] > 0
        ahead = {name: self._ahead(name, plan, worked) for name in self.columns}
        values = {name: np.append(x, ahead[name]) for name, x in self.columns.items()}
        return CovariatePath(edges[:-1], values, data.ends.size)

    def _ahead(self, name: str, plan: Columns, worked: Array) -> Array:
        if name in plan and self.source_of(name) == name:
            return _held(plan[name], worked.size)
        if name not in self.totals:
            return np.full(worked.size, self._recent(self[name]))
        if source := self.totals[name]:
            steps = self._ahead(source, plan, worked) * worked
        else:
            steps = np.full(worked.size, self._recent_step(name))
        return self[name][-1] + steps.cumsum()

    def _recent_intervals(self) -> Array:
        spent = clock_of(self.data).effort_by(self.data.ends)
        return most_recent(np.flatnonzero(np.diff(spent, prepend=0.0) > 0))

    def _recent(self, values: Array) -> float:
        return float(values[self._recent_intervals()].mean())

    def _recent_step(self, name: str) -> float:
        return self._recent(np.diff(self[name], prepend=0.0))

    def plan(self, given: Any) -> dict[str, Array]:
        """Validate values for the coming intervals. A running total's become its increments."""
        if not hasattr(given, "keys"):
            raise DataError(
                f"covariates is a {type(given).__name__}. Give a DataFrame with a row for each "
                "coming interval, or a mapping such as {'E': 3} or {'E': [3, 2, 1]}."
            )
        plan = {}
        for name, values in given.items():
            self[str(name)]  # refuses an unknown name
            label = f"covariates[{name!r}]"
            plan[str(name)] = own = finite(label, values if np.ndim(values) else [values])
            if not own.size:
                raise DataError(f"{label} is empty. Give a number, or one for each interval.")
        for name in [name for name in plan if self.source_of(name) != name]:
            source, total = self.source_of(name), plan.pop(name)
            steps = np.diff(total, prepend=self[name][-1])
            planned = _held(plan.setdefault(source, steps), steps.size)
            if not np.allclose(planned, steps, rtol=0, atol=2 * _ROUNDING * abs(total[-1])):
                raise DataError(
                    f"{name} is the running total of {source}, and the values given for the two "
                    f"disagree. Give {source} alone, and {name} will follow."
                )
        return plan

    def doubts_about(self, plan: Columns, used: Collection[str]) -> Iterator[Doubt]:
        """Say where a plan has no effect, or leaves the range in which effects were measured."""
        effective = [name for name in plan if name in {*used, *map(self.source_of, used)}]
        if plan and not effective:
            yield Doubt(
                "plan_has_no_effect",
                f"No model with any weight uses {' or '.join(plan)}, so the plan changes nothing. "
                f"Fit one that does, such as 'nhpp/exponential + {next(iter(plan))}'.",
            )
        for name in (name for name in effective if name not in self.totals):
            low, high = self[name].min(), self[name].max()
            # Doing none of an activity is a fair question, unless the record is far from that.
            least = 0 if 0 < low < high - low else low
            if (outside := plan[name][(plan[name] < least) | (plan[name] > high)]).size:
                yield Doubt(
                    "plan_extrapolates",
                    f"{name} is planned at {outside[0]:g}, but the record has it only between "
                    f"{low:g} and {high:g}. The effect of that is extrapolated, and may be far "
                    "out.",
                )

    def describe(self, plan: Columns, used: Collection[str]) -> str:
        """Return a sentence on what is assumed of the covariates that the plan leaves out."""
        assumed, following = [], []
        for name in dict.fromkeys([*map(self.source_of, used), *used]):
            if source := self.totals.get(name):
                following.append(f" {name} goes on adding up {source}.")
            elif name not in plan and name in self.totals:
                assumed.append(f"{name} rising by {self._recent_step(name):.4g} an interval")
            elif name not in plan:
                assumed.append(f"{name} at {self._recent(self[name]):.4g}")
        sentence = (
            f"Covariates are taken to go on at their average of the last "
            f"{self._recent_intervals().size} intervals: {', '.join(assumed)}. "
            "For other values use given(covariates=...)."
        )
        return (sentence * bool(assumed) + "".join(following)).strip()


def _held(values: Array, size: int) -> Array:
    return values[np.minimum(np.arange(size), values.size - 1)]


def _running_totals(columns: Columns) -> Iterator[tuple[str, str | None]]:
    found: set[str] = set()
    for name, total in columns.items():
        steps, slack = np.diff(total), _ROUNDING * abs(total[-1])
        if total.size < 3 or (steps < 0).any() or not steps.any():
            continue
        sources = (
            other
            for other, x in columns.items()
            if other not in {name, *found} and np.allclose(x.cumsum(), total, rtol=0, atol=slack)
        )
        if (source := next(sources, None)) or (total.size > 5 and np.mean(steps > 0) > 0.7):
            found.add(name)
            yield name, source
