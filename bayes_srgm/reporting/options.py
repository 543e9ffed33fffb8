"""What a report is asked to say."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import numpy as np

from bayes_srgm._core.messages import Remedy, naming
from bayes_srgm.backlog.paths import planned_fixing
from bayes_srgm.backlog.tracker import Tracker
from bayes_srgm.decisions.exit_criteria import limits_on_open
from bayes_srgm.decisions.release.optimum import ReleasePlan
from bayes_srgm.decisions.risk import check_amount, check_probability
from bayes_srgm.decisions.shipping import ShipTarget
from bayes_srgm.decisions.warranty.optimum import WarrantyOffer
from bayes_srgm.decisions.warranty.reserve import WarrantyReserve
from bayes_srgm.errors import unknown
from bayes_srgm.records.base import to_time
from bayes_srgm.records.coverage import usual_count
from bayes_srgm.records.effort import clock_of
from bayes_srgm.records.failures import FailureCounts, Record

_SHARE_LEFT = 0.05  # of the faults found, for the default target
_NOUNS = ("bug", "defect", "fault", "failure", "error", "incident", "problem", "anomaly", "crash")
_DAYS_IN = {"day": 1, "week": 7}
_AGO = re.compile(r"(\d+) *([dw])")  # as in 7d


@dataclass(frozen=True)
class ReportOptions:
    """The options of a report, as :func:`bayes_srgm.report` describes them.

    They are checked as far as they can be without a record, so that a mistake costs no fit.
    ``confidence`` is for the default target. A decision with costs is its result, or the arguments
    that make it. ``spell`` writes a remedy as the report's reader would give it.
    """

    title: str | None = None
    horizon: Any = None
    mission: Any = None
    level: float = 0.9
    target: ShipTarget | None = None
    confidence: float = 0.9
    noun: str | None = None
    group_targets: Mapping[str, ShipTarget] = field(default_factory=dict)
    since: Any = None
    deadline: Any = None
    effort: Any = None
    fixing: Any = None
    export_checked: Any = None
    release: ReleasePlan | dict[str, Any] | None = None
    warranty: WarrantyOffer | dict[str, Any] | None = None
    reserve: WarrantyReserve | dict[str, Any] | None = None
    backtest: bool = True
    in_overview: bool = False  # of groups, which has no room for the backlog or for earlier weeks
    command: str | None = None
    spell: Callable[[Remedy], str] = str

    def __post_init__(self) -> None:
        for name in ("title", "noun"):
            if not isinstance(text := getattr(self, name), str | None):
                raise TypeError(f"{name} must be text, not {type(text).__name__}.")
        for target in (self.target, *self.group_targets.values()):
            if not isinstance(target, ShipTarget | None):
                raise TypeError(f"target must be ShipTarget(...), not {type(target).__name__}.")
        if not isinstance(self.horizon, str | date | np.datetime64 | None):
            check_amount("horizon", self.horizon, positive=True)
        if self.mission is not None:
            check_amount("mission", self.mission, positive=True)
        if not isinstance(self.deadline, str | date | np.datetime64 | None):
            check_amount("deadline", self.deadline)
        if self.export_checked is not None:
            object.__setattr__(self, "export_checked", _day("export_checked", self.export_checked))
        for name in ("level", "confidence"):
            object.__setattr__(self, name, check_probability(name, getattr(self, name)))

    def for_record(self, data: Record) -> Self:
        """Return the options with their spans filled in, and their dates turned into times."""
        horizon, mission = _usual_spans(data)
        if self.horizon is not None:
            ahead = to_time(self.horizon, data, "horizon", ahead=True)
            horizon = check_amount("horizon", ahead, positive=True)
        since = self.since
        if isinstance(since, str) and (ago := _AGO.fullmatch(since.strip())):
            since = time_before_end(data, int(ago[1]) * (7 if ago[2] == "w" else 1))
        elif since is not None:
            since = check_amount("since", to_time(since, data, "since"))
        if self.effort is not None:
            clock_of(data, self.effort)  # refuses a bad plan
        self.deadline_for(data)
        if self.fixing is not None:
            planned_fixing(self.fixing, data)
            Tracker(data).require_closing_dates()
        if self.target and self.target.open is not None:
            limits_on_open(Tracker(data), self.target.open)  # refuses a mistyped priority
        return replace(self, horizon=horizon, mission=float(self.mission or mission), since=since)

    def deadline_for(self, data: Record) -> float | None:
        """Count the deadline from the start of testing. One that has passed is no error."""
        if isinstance(self.deadline, str | date | np.datetime64):
            return float(to_time(self.deadline, data, "deadline"))
        return None if self.deadline is None else data.end + self.deadline

    def for_groups(self, groups: Mapping[str, Record | None]) -> dict[str, Self]:
        """Return each group's options, with one horizon so that their forecasts can be compared."""
        records, horizon = [data for data in groups.values() if data is not None], self.horizon
        if horizon is None and len({data.about.unit for data in records}) == 1:
            horizon = min(_usual_spans(data)[0] for data in records)
        for name in self.group_targets.keys() - groups.keys():
            raise unknown("group with a target,", name, groups)
        shared = replace(self, horizon=horizon, in_overview=True)
        return {
            name: replace(shared, target=self.group_targets.get(name, self.target))
            for name in groups
        }

    def noun_for(self, data: Record) -> str:
        """Return the user's word for a bug: as given, or as the export's rows were chosen."""
        chosen = (condition.rpartition(": ")[2].casefold() for condition in data.about.filters)
        usual = "bug" if data.about.bugs or data.about.fixes else "fault"
        return self.noun or next((word for word in chosen if word in _NOUNS), usual)

    def target_for(self, data: Record) -> ShipTarget:
        """Return the user's target, or one that suits a record of any size."""
        left = int(_SHARE_LEFT * min(data.n_failures, usual_count(data)))  # of one system
        return self.target or ShipTarget(left=left, confidence=self.confidence)


def time_before_end(data: Record, days: int) -> float:
    """Return the time at which the day ended that is so many ``days`` before the record's last."""
    calendar = data.about.calendar
    if calendar is None:
        if data.about.unit not in _DAYS_IN:
            raise ValueError(
                naming("The record has no dates, so give {since} as a time from its start.")
            )
        return max(data.end - days / _DAYS_IN[data.about.unit], 0.0)
    midnight = np.datetime64(calendar.label(data.end), "D") + np.timedelta64(
        1 - min(days, 100_000), "D"
    )
    return float(np.clip(calendar.times_at([midnight])[0], 0, data.end))


def _day(name: str, value: Any) -> np.datetime64:
    try:
        return np.datetime64(date.fromisoformat(str(value)[:10]))
    except ValueError:
        raise ValueError(f"{name} is {value!r}. Give a date such as 2027-01-31.") from None


def _usual_spans(data: Record) -> tuple[float, float]:
    """Return a horizon of about a quarter of the record, and a mission of one interval or 1 %."""
    if isinstance(data, FailureCounts):
        step = float(np.median(data.widths))
        return step * max(round(data.end / step / 4), 1), step
    return float(f"{data.end / 4:.2g}"), float(f"{data.end / 100:.1g}")
