"""How to share the next interval's effort among the activities that a record has as covariates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.display import Panel, Shown, number
from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm.decisions.risk import as_number, check_amount
from bayes_srgm.errors import unknown
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.records.covariates import Covariates
from bayes_srgm.records.effort import usual_width

type Amounts = Mapping[str, float]

_NUDGE = 1e-4  # as a share of the most effort seen
_MOST_DOUBLINGS = 12


@dataclass(frozen=True, repr=False, eq=False)
class Allocation(Shown):
    """How to share the next interval's effort among activities. `allocate_effort` makes one.

    Attributes
    ----------
    plan : mapping
        The effort for each activity, as ``given(covariates=...)`` takes it.
    chance_best : mapping
        The probability that each activity finds the most faults for its price. If these add up to
        less than 1, the rest is the chance that no activity helps.
    cost : float
        What the plan spends. It is below the budget if the caps are reached, or if more would not
        help.
    found : xarray.DataArray
        Draws of the expected number of failures in the next interval under the plan.
    found_without : float
        The expected number with no effort on any of the activities.
    """

    plan: Amounts
    chance_best: Amounts
    cost: float
    found: xr.DataArray
    found_without: float
    _remarks: tuple[str, ...] = field(repr=False)

    def __post_init__(self) -> None:
        for name in ("plan", "chance_best"):
            vars(self)[name] = MappingProxyType(dict(vars(self)[name]))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        plain = {"plan": dict(self.plan), "chance_best": dict(self.chance_best)}
        return Allocation, tuple((vars(self) | plain).values())

    def _panel(self) -> Panel:
        low, high = np.quantile(self.found.values, [0.05, 0.95])
        outcome = (
            f"It is expected to find {number(float(self.found.mean()), 3)} faults (90 % between "
            f"{number(low, 3)} and {number(high, 3)}), against {number(self.found_without, 3)} "
            "if none of these activities is done."
        )
        table = pd.DataFrame({"effort": dict(self.plan), "chance_best": dict(self.chance_best)})
        title = f"Plan for the next interval, at a cost of {number(self.cost)}"
        return Panel(title, table, [outcome, *self._remarks])


def allocate_effort(
    source: Forecaster,
    budget: float | None = None,
    *,
    find: float | None = None,
    activities: Iterable[str] | None = None,
    prices: Amounts | None = None,
    caps: Amounts | None = None,
) -> Allocation:
    """Share the next interval's effort among test activities, so as to find the most faults.

    Parameters
    ----------
    source : Fit or Comparison
        Models whose covariates include the effort spent on each activity.
    budget : float, optional
        The most that may be spent. Give either this or ``find``.
    find : float, optional
        The number of faults that the plan should be expected to find, at the least cost.
    activities : list of str, optional
        The covariates that you can choose. By default, all those in the models that are never
        negative and are not running totals. The others continue as ``source`` assumes.
    prices : mapping, optional
        What one unit of each activity costs; by default 1.
    caps : mapping, optional
        The most effort that each activity may get. By default, the most that it had in any interval
        on record, because beyond that its effect is extrapolated exponentially.

    Returns
    -------
    Allocation
        The plan, and what it is expected to find.
    """
    if not isinstance(source, Forecaster):
        raise TypeError(f"source must be a fit or a comparison, not {type(source).__name__}.")
    if (budget is None) == (find is None):
        raise ValueError("Give either budget=, the most to spend, or find=, the faults to find.")
    choice = _Choice.of(predictive_of(source), activities, prices or {}, caps or {})
    if find is not None:
        budget = choice.least_budget(check_amount("find", find))
    efforts = choice.best(check_amount("budget", budget))
    plan = dict(zip(choice.names, efforts.tolist(), strict=True))
    doubts = list(choice.doubts(efforts))
    announce(doubts)
    capped = [name for name, full in zip(plan, efforts >= choice.caps, strict=True) if full]
    remarks = [
        f"The cap is reached for {' and '.join(capped)}." * bool(capped),
        choice.under(efforts).assumed_covariates,
        *(doubt.text for doubt in doubts),
    ]
    return Allocation(
        plan,
        dict(zip(plan, choice.chances().tolist(), strict=True)),
        float(choice.prices @ efforts),
        choice.under(efforts).label("found", choice.found(efforts)),
        float(choice.found(0 * efforts).mean()),
        tuple(filter(None, remarks)),
    )


@dataclass(frozen=True)
class _Choice:
    """The activities, with the price, the cap and the most on record of each."""

    predictive: Predictive
    names: list[str]
    prices: Array
    caps: Array
    seen: Array

    @classmethod
    def of(
        cls,
        predictive: Predictive,
        activities: Iterable[str] | None,
        prices: Amounts,
        caps: Amounts,
    ) -> "_Choice":
        names = _activities(predictive, activities)
        for what, amounts in (("prices", prices), ("caps", caps)):
            if not hasattr(amounts, "keys"):
                raise TypeError(f"{what} must be a mapping, such as {{{names[0]!r}: 2}}.")
            if strays := [name for name in dict(amounts) if name not in names]:
                raise unknown(f"activity in {what}:", strays[0], names)
        seen = [Covariates.of(predictive.data)[name].max() for name in names]
        each = [check_amount(f"The price of {n}", prices.get(n, 1), positive=True) for n in names]
        most = [_check_cap(n, caps.get(n, own)) for n, own in zip(names, seen, strict=True)]
        return cls(predictive, names, np.array(each), np.array(most), np.array(seen))

    def _plan(self, efforts: Array) -> dict[str, Array]:
        return dict(zip(self.names, efforts[:, None], strict=True))

    def under(self, efforts: Array) -> Predictive:
        return self.predictive.planning(covariates=self._plan(efforts))

    def found(self, efforts: Array) -> Array:
        width = np.full((1, 1), usual_width(self.predictive.data))
        return self.under(efforts).future().expected(width)[0]

    def doubts(self, efforts: Array) -> Iterable[Doubt]:
        return Covariates.of(self.predictive.data).doubts_about(self._plan(efforts), self.names)

    def chances(self) -> Array:
        """A draw's find rises with one linear score, so the first unit of effort ranks them all."""
        nudges, base = _NUDGE * self.seen, self.found(0 * self.seen)
        gains = np.array([self.found(row) - base for row in np.diag(nudges)]).T
        gains = np.where(gains > 1e-12 * base[:, None], gains / (nudges * self.prices), 0.0)
        best = gains.argmax(axis=1)[gains.any(axis=1)]
        return np.bincount(best, minlength=nudges.size) / base.size

    def best(self, budget: float) -> Array:
        """Each draw's best plan is a corner, but the best over all of them may be a mixture."""
        most = np.minimum(self.caps, budget / self.prices)
        corners = [0 * most, *np.diag(most)]
        finds = [self.found(corner).mean() for corner in corners]
        if not (scale := max(finds)) > 0 or not most.any():
            return corners[0]
        # From the best corner alone, and from an even spread, in case of two peaks.
        spread = np.full(most.size, min(1.0, budget / (self.prices @ most)))
        starts = [(corners[np.argmax(finds)] > 0).astype(float), spread]
        climbs = (
            scipy.optimize.minimize(
                lambda shares: -self.found(shares * most).mean() / scale,
                start,
                method="SLSQP",
                bounds=[(0, 1)] * most.size,
                constraints=scipy.optimize.LinearConstraint(self.prices * most / budget, ub=1),
                options={"ftol": 1e-9},
            )
            for start in starts
        )
        efforts = min(climbs, key=lambda climb: climb.fun).x.round(6).clip(0, 1) * most
        return efforts * budget / max(self.prices @ efforts, budget) + 0.0

    def least_budget(self, find: float) -> float:
        def shortfall(budget: float) -> float:
            return find - float(self.found(self.best(budget)).mean())

        if shortfall(0.0) <= 0:
            return 0.0
        enough, at_caps = float(self.prices @ self.seen), float(self.prices @ self.caps)
        for _ in range(_MOST_DOUBLINGS):
            if (missing := shortfall(enough)) <= 0:
                return scipy.optimize.brentq(shortfall, 0.0, enough, rtol=1e-5)
            if enough >= at_caps:
                break
            enough *= 2
        raise ValueError(
            f"No plan within the caps is expected to find {find:g} faults in one interval; the "
            f"most is {find - missing:.3g}. Ask for fewer, or raise caps=."
        )


def _activities(predictive: Predictive, given: Iterable[str] | None) -> list[str]:
    if not predictive.covariates_used:
        raise ValueError(
            "No model with any weight has covariates, so there is nothing to allocate. Fit one "
            "that does: bayes_srgm.models.nhpp(data, covariates=[...])."
        )
    record = Covariates.of(predictive.data)
    sources = dict.fromkeys(map(record.source_of, predictive.covariates_used))
    possible = [name for name in sources if name not in record.totals and record[name].min() >= 0]
    if not possible:
        raise ValueError(
            f"{' and '.join(sources)} cannot be allocated: an activity is never negative, and is "
            "not a running total. Fit the effort of each interval as a covariate."
        )
    names = possible if given is None else [given] if isinstance(given, str) else list(given)
    if strays := [name for name in names or [""] if name not in possible]:
        raise unknown("activity", strays[0], possible)
    return list(dict.fromkeys(names))


def _check_cap(name: str, cap: float) -> float:
    return np.inf if as_number(cap) == np.inf else check_amount(f"The cap on {name}", cap)
