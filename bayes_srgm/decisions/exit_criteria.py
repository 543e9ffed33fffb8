"""What must hold before shipping, and when each condition first does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.messages import naming
from bayes_srgm.backlog.paths import BacklogPaths, Limit
from bayes_srgm.backlog.tracker import UNSET, Tracker, check_limit
from bayes_srgm.decisions.required_reliability import (
    NEEDS_BOTH,
    doubts_if_no_ceiling_decides,
    wait_until_reliable,
)
from bayes_srgm.decisions.risk import check_amount, check_probability
from bayes_srgm.prediction import questions
from bayes_srgm.prediction.predictive import Predictive


@dataclass(frozen=True, kw_only=True)
class ShipTarget:
    """What must hold before shipping. Give one condition or several, which must hold together.

    Parameters
    ----------
    left : int, optional
        The most faults that may still be unfound.
    intensity : float, optional
        The rate under which failures must stay, in failures per unit of time at the usual pace of
        testing. In a record by day, that is per day of testing.
    reliability : float, optional
        The least acceptable probability of no failure in a time ``mission``.
    mission : float, optional
        The length of time to which ``reliability`` refers.
    open : int or mapping, optional
        The most bugs that may be open: in all, or of each priority that is named, as in
        ``{"Blocker": 0, "Major": 10}``. "unset" names the bugs that have no priority.
    confidence : float
        How sure to be that ``left``, ``intensity`` and ``open`` all hold. It does not apply to
        ``reliability``, which already allows for what is uncertain.
    """

    left: int | None = None
    intensity: float | None = None
    reliability: float | None = None
    mission: float | None = None
    open: int | Mapping[str, int] | None = field(default=None, hash=False)
    confidence: float = 0.9

    def __post_init__(self) -> None:
        if all(x is None for x in (self.left, self.intensity, self.reliability, self.open)):
            remedy = naming("Give {left}, {intensity}, {reliability} or {open}.")
            raise ValueError("A target needs a condition. " + remedy)
        if (self.reliability is None) != (self.mission is None):
            raise ValueError(NEEDS_BOTH)
        checks = {
            "left": _check_count,
            "intensity": _check_positive,
            "reliability": check_probability,
            "mission": _check_positive,
            "open": _check_open,
        }
        for name, check in checks.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(name, value))
        object.__setattr__(self, "confidence", check_probability("confidence", self.confidence))


def _check_positive(name: str, value: object) -> float:
    return check_amount(name, value, positive=True)


def _check_count(name: str, value: object) -> int:
    if (count := check_amount(name, value)) % 1:
        raise ValueError(f"{name} is {count:g}. Give a whole number of faults.")
    return int(count)


def _check_open(name: str, value: object) -> int | dict[str, int]:
    if not isinstance(value, Mapping):
        return check_limit(name, value)
    if not value:
        raise ValueError(f'{name} is empty. Give a number, or limits such as {{"Blocker": 0}}.')
    limits = {
        str(key).strip() or UNSET: check_limit(f"{name}[{key!r}]", most)
        for key, most in value.items()
    }
    if len({key.casefold() for key in limits}) < len(value):
        raise ValueError(f"{name} names a priority twice, in {dict(value)}. Keep one limit for it.")
    return limits


class Condition(NamedTuple):
    """One condition of a target, with the draws of the wait until it holds, whatever the rest do.

    ``kind`` is the target's argument. A limit on open bugs also has the number ``open_now``, and
    its ``priority`` unless it is for all.
    """

    kind: str
    limit: float
    waits: Array
    priority: str | None = None
    open_now: int | None = None

    @property
    def name(self) -> str:
        return f"{self.kind} {self.priority}" if self.priority else self.kind


class Waits(NamedTuple):
    """Each condition on its own, and the wait until all hold ``together``."""

    conditions: tuple[Condition, ...]
    together: Array


def waits_for(
    predictive: Predictive, target: ShipTarget, backlog: BacklogPaths | None = None
) -> Doubted[Waits]:
    """Follow every condition along the same paths. ``backlog`` has any plan for fixing."""
    # Only the models with a ceiling can say what is left. The others' draws wait for ever.
    joint, endless = predictive, np.zeros(predictive.size)
    if target.left is not None and (parts := predictive.with_ceiling):
        for part in predictive.components:
            endless[part.columns] = 0.0 if part.process.bounded else np.inf
        joint = replace(predictive, components=parts) if endless.any() else predictive
    conditions, doubts = [], list[Doubt]()
    if target.left is not None:
        waits = np.full(predictive.size, np.inf)
        if predictive.with_ceiling:
            waits = questions.time_to_remaining(joint, target.left).value.values.ravel() + endless
        conditions.append(Condition("left", target.left, waits))
        doubts += predictive.total_doubts
        if predictive.unbounded_weight > 1 - target.confidence or not predictive.with_ceiling:
            doubts.append(_never_sure(predictive.unbounded_weight or 1.0))
    if target.intensity is not None:
        waits = _wait_for_rate(joint, target.intensity)
        conditions.append(Condition("intensity", target.intensity, waits))
    if target.reliability and target.mission:
        wait = wait_until_reliable([(1.0, predictive.future())], target.reliability, target.mission)
        doubts += doubts_if_no_ceiling_decides(predictive, target.reliability, target.mission, wait)
        conditions.append(Condition("reliability", target.reliability, np.full(joint.size, wait)))
    # Those conditions hold for good once they do. The count of open bugs rises and falls.
    together = np.max([np.zeros(joint.size), *(own.waits for own in conditions)], axis=0)
    if target.open is not None:
        (on_open, together), more = _waits_for_open(joint, target.open, together, backlog)
        conditions, doubts = [*on_open, *conditions], [*doubts, *more]
    return Doubted(Waits(tuple(conditions), together), tuple(doubts))


def _waits_for_open(
    predictive: Predictive,
    most: int | Mapping[str, int],
    earliest: Array,
    backlog: BacklogPaths | None,
) -> Doubted[Waits]:
    tracker = backlog.tracker if backlog else Tracker(predictive.data)
    named = limits_on_open(tracker, most)
    limits = list(named.values())
    limited = np.any([chosen for chosen, _ in limits], axis=0)
    doubts = tracker.doubts_about_uncounted + tracker.doubts_about_leaving_out(limited)

    def hold_now(limits: Sequence[Limit]) -> bool:
        return all(tracker.open_now[chosen].sum() <= limit for chosen, limit in limits)

    if hold_now(limits):
        doubts += tracker.doubts_about_more_urgent(limited)
    if tracker.has_closing_dates:
        backlog = backlog or BacklogPaths.of(predictive)
        if backlog.predictive is not predictive:
            backlog = replace(backlog, predictive=predictive)
        wait_for, doubts = backlog.wait_for, (*doubts, *backlog.doubts)
    else:
        doubts += (Doubt("no_closing_dates", tracker.without_closing_dates),)

        def wait_for(limits: Sequence[Limit], earliest: Array | float = 0.0) -> Array:
            """Nothing is known of any day but today."""
            holds = hold_now(limits)
            return np.where(holds & (np.zeros(predictive.size) == earliest), 0.0, np.inf)

    conditions = tuple(
        Condition("open", limit, wait_for([(chosen, limit)]), name, int(tracker.open_now @ chosen))
        for name, (chosen, limit) in named.items()
    )
    return Doubted(Waits(conditions, wait_for(limits, earliest)), doubts)


def limits_on_open(tracker: Tracker, most: int | Mapping[str, int]) -> dict[str | None, Limit]:
    """Return each limit under its priority, as the tracker spells it. One on all is under None."""
    if not isinstance(most, Mapping):
        return {None: (tracker.choose(None), most)}
    spelled = {name.casefold(): name for name in tracker.priorities}
    return {spelled.get(name.casefold(), name): (tracker.choose(name), most[name]) for name in most}


def _wait_for_rate(predictive: Predictive, rate: float) -> Array:
    """The rate is that at the usual pace, or else fewer testers would meet the target."""
    steady = predictive.at_testing_pace()
    waits = questions.time_to_intensity(steady, rate).value.values.ravel()
    return predictive.clock.after(predictive.now).time_for(steady.clock.paces[-1] * waits)


def _never_sure(unbounded_weight: float) -> Doubt:
    text = (
        f"Models in which faults never run out hold {100 * unbounded_weight:.0f} % of the weight, "
        "so no amount of testing makes it sure enough that few faults are left. Leave those models "
        "out, or set the target with "
    ) + naming("{intensity} or {reliability}.")
    return Doubt("no_ceiling", text)
