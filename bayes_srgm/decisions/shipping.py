"""When a quality target will be met. It needs no costs."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from bayes_srgm._core.display import Panel, Shown, stated
from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.messages import naming
from bayes_srgm.decisions.extrapolation import describe_moment, doubts_if_unsupported, is_supported
from bayes_srgm.decisions.field_failures import check_improves_with_testing
from bayes_srgm.decisions.required_reliability import (
    NEEDS_BOTH,
    doubts_if_no_ceiling_decides,
    mean_reliability,
    wait_until_reliable,
)
from bayes_srgm.decisions.risk import check_amount, check_probability
from bayes_srgm.prediction import questions
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.prediction.waiting_times import NOW


@dataclass(frozen=True, kw_only=True)
class ShipTarget:
    """What must hold before shipping. Give one condition or several.

    Parameters
    ----------
    left : int, optional
        The most faults that may still be unfound.
    intensity : float, optional
        The rate under which failures must stay, in failures per unit of time at the usual pace of
        testing.
    reliability : float, optional
        The least acceptable probability of no failure in a time ``mission``.
    mission : float, optional
        The length of time to which ``reliability`` refers.
    confidence : float
        How sure to be that ``left`` and ``intensity`` both hold. It does not apply to
        ``reliability``, which already allows for what is uncertain.
    """

    left: int | None = None
    intensity: float | None = None
    reliability: float | None = None
    mission: float | None = None
    confidence: float = 0.9

    def __post_init__(self) -> None:
        if self.left is None and self.intensity is None and self.reliability is None:
            remedy = naming("Give {left}, {intensity} or {reliability}.")
            raise ValueError("A target needs a condition. " + remedy)
        if (self.reliability is None) != (self.mission is None):
            raise ValueError(NEEDS_BOTH)
        checks = {
            "left": _check_count,
            "intensity": _check_positive,
            "reliability": check_probability,
            "mission": _check_positive,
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


@dataclass(frozen=True, repr=False, eq=False)
class ShipDate(Shown):
    """When a target will be met. `bayes_srgm.ship_date` makes one.

    Attributes
    ----------
    target : ShipTarget
        The target, as it was given.
    wait : xarray.DataArray
        Draws of the further testing time until every condition holds. A draw is infinite if some
        condition never does.
    chance_now : float or None
        The probability that the target's ``left`` and ``intensity`` hold already, if it has either.
    reliability_now : float or None
        The probability of no failure in a mission that starts now, if the target has a mission.
    """

    target: ShipTarget
    wait: xr.DataArray
    chance_now: float | None
    reliability_now: float | None
    _predictive: Predictive = field(repr=False)

    @property
    def time(self) -> float:
        """When the target is met with its confidence, counted from the start of testing."""
        wait = np.quantile(self.wait.values, self.target.confidence, method="inverted_cdf")
        return self._predictive.now + float(wait)

    @property
    def met(self) -> bool:
        """Whether the target is met already."""
        return self.time == self._predictive.now

    @property
    def supported(self) -> bool:
        """Whether ``time`` is near enough for the record to support it."""
        return is_supported(self._predictive, self.time)

    @property
    def date(self) -> str | None:
        """The day of ``time`` in ISO form, if the record has dates and supports it."""
        calendar = self._predictive.data.about.calendar if self._predictive.data else None
        return calendar.label(self.time) if calendar and self.supported else None

    def _panel(self) -> Panel:
        for doubt in doubts_if_unsupported(self._predictive, self.time, "the ship date"):
            return Panel("No ship date yet", remarks=[doubt.text])
        when = "now" if self.met else f"by {describe_moment(self._predictive, self.time)}"
        if self.chance_now is None and self.target.reliability:  # the confidence plays no part
            chance = stated(self.target.reliability)
            return Panel(f"The chance of a mission with no failure is at least {chance} {when}")
        sure = f"{'At least ' * self.met}{stated(self.target.confidence)} sure"
        return Panel(f"{sure} that the target is met {when}")


def ship_date(source: Forecaster, target: ShipTarget) -> ShipDate:
    """Return when testing will meet a target for quality. No costs are needed.

    Parameters
    ----------
    source : Fit, Comparison or Assumed
        The model or models to forecast with.
    target : ShipTarget
        The conditions, and how sure to be that they hold.

    Returns
    -------
    ShipDate
        The time and the date, and the chance that the target is met already.

    Warns
    -----
    DoubtfulResultWarning
        If the date is too far ahead for the record to support it.
    """
    check_improves_with_testing(source)
    if not isinstance(target, ShipTarget):
        raise TypeError(f"target must be ShipTarget(...), not {type(target).__name__}.")
    return find_ship_date(predictive_of(source), target).announced()


def find_ship_date(predictive: Predictive, target: ShipTarget) -> Doubted[ShipDate]:
    waits, chance_now, reliability_now, doubts = np.zeros(predictive.size), None, None, []

    def wait_for_both(own: Predictive) -> questions.Answer:
        waits = [] if target.left is None else [questions.time_to_remaining(own, target.left).value]
        waits += [] if target.intensity is None else [_wait_for_rate(own, target.intensity)]
        return Doubted(xr.concat(waits, "condition").max("condition"))

    if target.left is not None:
        waits = questions.counting_every_model(predictive, wait_for_both)
        if predictive.unbounded_weight > 1 - target.confidence or not predictive.with_ceiling:
            doubts.append(_never_sure(predictive.unbounded_weight or 1.0))
    elif target.intensity is not None:
        waits = wait_for_both(predictive).value.values.ravel()
    if target.left is not None or target.intensity is not None:
        chance_now = float(np.mean(waits == 0))
    if target.reliability and target.mission:
        future = predictive.future()
        wait = wait_until_reliable([(1.0, future)], target.reliability, target.mission)
        reliability_now = mean_reliability(future, NOW, target.mission).item()
        doubts += doubts_if_no_ceiling_decides(predictive, target.reliability, target.mission, wait)
        waits = np.maximum(waits, wait)
    draws = predictive.label("wait", waits[None])
    ship = ShipDate(target, draws, chance_now, reliability_now, predictive)
    of_total = predictive.total_doubts if target.left is not None else ()
    of_date = doubts_if_unsupported(predictive, ship.time, "the ship date")
    return Doubted(ship, (*of_total, *doubts, *of_date))


def _wait_for_rate(predictive: Predictive, rate: float) -> xr.DataArray:
    """The rate is that at the usual pace, or else fewer testers would meet the target."""
    future = predictive.future()
    steady = questions.time_to_intensity(predictive.at_usual_pace(), rate).value
    return steady.copy(data=future.clock.time_for(future.usual * steady.values))


def _never_sure(unbounded_weight: float) -> Doubt:
    text = (
        f"Models in which faults never run out hold {100 * unbounded_weight:.0f} % of the weight, "
        "so no amount of testing makes it sure enough that few faults are left. Leave those models "
        "out, or set the target with "
    ) + naming("{intensity} or {reliability}.")
    return Doubt("no_ceiling", text)
