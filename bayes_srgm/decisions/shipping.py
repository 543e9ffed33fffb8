"""When a target will be met, and what holds it back. It needs no costs."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.display import Panel, Shown, number, percent, stated
from bayes_srgm._core.doubts import Doubted
from bayes_srgm.backlog.forecast import Backlog, paths_of
from bayes_srgm.backlog.paths import BacklogPaths
from bayes_srgm.backlog.staleness import weigh_export
from bayes_srgm.decisions.exit_criteria import Condition, ShipTarget
from bayes_srgm.decisions.extrapolation import describe_moment, doubts_if_unsupported, is_supported
from bayes_srgm.decisions.field_failures import check_improves_with_testing
from bayes_srgm.decisions.required_reliability import mean_reliability
from bayes_srgm.decisions.steady_waits import steady_waits
from bayes_srgm.errors import unknown
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.prediction.questions import as_times
from bayes_srgm.prediction.waiting_times import NOW
from bayes_srgm.records.base import When, to_time

__all__ = ["ShipDate", "ShipTarget", "conditions_of", "find_ship_date", "ship_date"]


@dataclass(frozen=True, repr=False, eq=False)
class ShipDate(Shown):
    """When a target will be met. `bayes_srgm.ship_date` makes one.

    Attributes
    ----------
    target : ShipTarget
        The target, as it was given.
    wait : xarray.DataArray
        Draws of the further time until every condition first holds together. A draw is infinite if
        they never do. Where the seed would move the date, these are chosen evenly from many more.
    chance_now : float or None
        The probability that the target's ``left``, ``intensity`` and ``open`` hold already, if it
        has any of them.
    reliability_now : float or None
        The probability of no failure in a mission that starts now, if the target has a mission.
    """

    target: ShipTarget
    wait: xr.DataArray
    chance_now: float | None
    reliability_now: float | None
    _predictive: Predictive = field(repr=False)
    _conditions: tuple[Condition, ...] = field(repr=False)
    _assumptions: tuple[str, ...] = field(repr=False)

    @property
    def time(self) -> float:
        """When the target is met with its confidence, counted from the start of testing."""
        return self._sure_by(self.wait.values)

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
        return self._date_of(self.time)

    @property
    def held_back_by(self) -> str | None:
        """The condition that takes longest on its own, as `table` names it. None if all are met.

        Of several that the record cannot date, it is the least likely to hold within its reach.
        """
        if self.met:
            return None
        reach = self._predictive.reach

        def lateness(own: Condition) -> tuple[float, float, float]:
            wait = min(self._sure_by(own.waits) - self._predictive.now, reach)
            return wait, -_chance(own.waits, reach), -_chance(own.waits, 0.0)

        return max(self._conditions, key=lateness).name

    def chance_by(self, deadline: When, condition: str | None = None) -> float:
        """Return the probability that the target is met on some day up to a deadline.

        Parameters
        ----------
        deadline : float or date
            A date, or a time from the end of the record.
        condition : str, optional
            One condition on its own, as `table` names it, such as "intensity" or "open Blocker".

        Returns
        -------
        float
            That probability.
        """
        wait = as_times(to_time(deadline, self._predictive.data, "The deadline", ahead=True))
        if wait.ndim:
            raise ValueError("Give one deadline, as a date or a number.")
        waits = {own.name: own.waits for own in self._conditions}
        if condition is not None and condition not in waits:
            raise unknown("condition", condition, waits)
        return _chance(self.wait.values if condition is None else waits[condition], float(wait))

    def table(self, deadline: When | None = None) -> pd.DataFrame:
        """Return each condition on its own, and in the last row all of them together.

        Parameters
        ----------
        deadline : float or date, optional
            A date, or a time from the end of the record.

        Returns
        -------
        pandas.DataFrame
            By condition: its ``limit``, the bugs ``open_now`` that it counts, the ``chance_now``
            that it holds, the ``time`` and ``date`` by which it does with the target's confidence,
            and with a deadline, ``chance_by``.
        """
        rows = {}
        for own in [*self._conditions, Condition("all", np.nan, self.wait.values)]:
            time = self._sure_by(own.waits)
            rows[own.name] = {
                "limit": own.limit,
                "open_now": np.nan if own.open_now is None else own.open_now,
                "chance_now": _chance(own.waits, 0.0),
                "time": time,
                "date": self._date_of(time),
            }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("condition")
        if deadline is not None:
            table["chance_by"] = [self.chance_by(deadline, name) for name in [*[*rows][:-1], None]]
        return table

    def _sure_by(self, waits: Array) -> float:
        wait = np.quantile(waits, self.target.confidence, method="inverted_cdf")
        return self._predictive.now + float(wait)

    def _date_of(self, time: float) -> str | None:
        calendar = self._predictive.data.about.calendar if self._predictive.data else None
        return calendar.label(time) if calendar and is_supported(self._predictive, time) else None

    def _when(self, time: float) -> str:
        if not is_supported(self._predictive, time):
            return "no date yet"
        is_now = time == self._predictive.now
        return "now" if is_now else f"by {describe_moment(self._predictive, time)}"

    def _panel(self) -> Panel:
        table, remarks = None, list(self._assumptions)
        if self.target.open is not None:
            rows = self.table()[:-1]
            cells = {
                "limit": rows["limit"].map(number),
                "open now": rows["open_now"].map(number),
                "chance now": rows["chance_now"].map(percent),
                "on its own": rows["time"].map(self._when),
            }
            table = pd.DataFrame(cells).rename_axis(None)
            if len(rows) > 1 and not self.met:
                remarks.insert(0, f"What holds the release back most: {self.held_back_by}.")
        for doubt in doubts_if_unsupported(self._predictive, self.time, "the ship date"):
            return Panel("No ship date yet", table, [doubt.text, *remarks])
        when = self._when(self.time)
        if self.chance_now is None and self.target.reliability:  # the confidence plays no part
            chance = stated(self.target.reliability)
            return Panel(f"The chance of a mission with no failure is at least {chance} {when}")
        sure = f"{'At least ' * self.met}{stated(self.target.confidence)} sure"
        return Panel(f"{sure} that the target is met {when}", table, remarks)


def _chance(waits: Array, by: float) -> float:
    return float(np.mean(np.isfinite(waits) & (waits <= by * (1 + 1e-9))))


def ship_date(source: Forecaster | Backlog, target: ShipTarget) -> ShipDate:
    """Return when a release will meet its exit criteria. No costs are needed.

    Parameters
    ----------
    source : Fit, Comparison, Assumed or Backlog
        The model or models to forecast with. For a limit on open bugs the backlog is forecast too,
        so give a `Backlog` only to use its plan for fixing.
    target : ShipTarget
        The conditions, and how sure to be that they hold.

    Returns
    -------
    ShipDate
        The date, the chance by a deadline, and the condition that holds the release back.

    Warns
    -----
    DoubtfulResultWarning
        If the date is too far ahead for the record to support it, if another seed could turn the
        verdict, if the export looks stale, or if limits by priority pass over open bugs with none.
    """
    if isinstance(source, Backlog):
        backlog = paths_of(source)
        predictive = backlog.predictive
    else:
        check_improves_with_testing(source)
        backlog, predictive = None, predictive_of(source)
    if not isinstance(target, ShipTarget):
        raise TypeError(f"target must be ShipTarget(...), not {type(target).__name__}.")
    ship, doubts = find_ship_date(predictive, target, backlog)
    return Doubted(ship, (*weigh_export(predictive.data), *doubts)).announced()


def find_ship_date(
    predictive: Predictive, target: ShipTarget, backlog: BacklogPaths | None = None
) -> Doubted[ShipDate]:
    (conditions, together), doubts = steady_waits(predictive, target, backlog)
    chance_now = reliability_now = None
    if uncertain := [own.waits for own in conditions if own.kind != "reliability"]:
        chance_now = _chance(np.max(uncertain, axis=0), 0.0)
    if target.mission:
        reliability_now = mean_reliability(predictive.future(), NOW, target.mission).item()
    assumed = tuple(backlog.assumptions) if backlog and target.open is not None else ()
    draws = predictive.label("wait", together[None])
    ship = ShipDate(target, draws, chance_now, reliability_now, predictive, conditions, assumed)
    if any(doubt.code == "no_closing_dates" for doubt in doubts):  # that is why there is no date
        return Doubted(ship, doubts)
    return Doubted(ship, (*doubts, *doubts_if_unsupported(predictive, ship.time, "the ship date")))


def conditions_of(ship: ShipDate) -> tuple[Condition, ...]:
    """Return each condition on its own, in the order of `ShipDate.table`."""
    return ship._conditions  # noqa: SLF001
