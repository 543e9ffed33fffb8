"""When to stop testing.

Releasing at T costs c₁ for each fault found by then, c₂ for each found afterwards, c₃T for the
testing, and c₄ if development has not ended.
"""

from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import optimize

from bayes_srgm.arrays import Array, column
from bayes_srgm.data.records import describe_time
from bayes_srgm.decisions.costs import cheapest, check_amount, risk_table
from bayes_srgm.display import Panel, Shown, number
from bayes_srgm.errors import warn
from bayes_srgm.prediction.forecaster import Forecaster, as_times, check_requirement, settles_at
from bayes_srgm.prediction.mixed_future import MixedFuture
from bayes_srgm.work import Seed, resolve_seed, stream

_GRID = 160
_NEARLY = 1.01
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class ReleaseCosts:
    """The costs that a release time trades off, in any one currency.

    Attributes
    ----------
    test_fix, field_fix
        Fixing one fault in test, and in the field.
    test_time
        One unit of test time.
    unfinished
        Shipping before development ends, at τ of the ``concurrent_development`` curve.
    """

    test_fix: float
    field_fix: float
    test_time: float
    unfinished: float = 0.0

    def __post_init__(self) -> None:
        for cost in fields(self):
            check_amount(cost.name, getattr(self, cost.name))


class _Ledger:
    """The cost of releasing at any time. Times here count from the start of testing."""

    def __init__(
        self,
        source: Forecaster,
        costs: ReleaseCosts,
        life: float | None,
        from_start: bool,
        seed: int,
    ) -> None:
        data = None if from_start else source.data
        self.source, self.costs, self.seed = source, costs, seed
        self.now: float = data.end if data else 0.0
        self._found: int = data.n_failures if data else 0
        self.life = np.inf if life is None else life
        if self.life <= self.now:
            raise ValueError(
                f"life is {life:g}, but counts from the start of testing, which has reached "
                f"{self.now:g}. Give a later time."
            )
        components = (
            source._bounded_components("Give life=, the time at which support ends.")
            if life is None
            else source._components()
        )
        self.future = MixedFuture(components, data)
        self.development_ends = np.zeros((1, self.future.size))
        for component in components:
            self.development_ends[0, component.columns] = component.params.get("tau", 0.0)
        self.to_come = self.future.expected(np.full((1, 1), self.life - self.now))

    def _total(self, time: Array, in_test: Array, in_all: Array) -> Array:
        costs = self.costs
        fixes = costs.test_fix * (self._found + in_test) + costs.field_fix * (in_all - in_test)
        return fixes + costs.test_time * time + costs.unfinished * (time < self.development_ends)

    def by_draw(self, time: Array) -> Array:
        """Return each draw's expected cost, at a column of times or at a time for each draw."""
        return self._total(time, self.future.expected(time - self.now), self.to_come)

    def expected(self, times: Array) -> Array:
        return self.by_draw(column(times)).mean(axis=1)

    def realised(self, times: Array) -> Array:
        ordered, places = np.unique(np.append(times, self.life), return_inverse=True)
        counts = self.future.simulate(ordered - self.now, stream(self.seed, "release"))[places]
        return self._total(column(times), counts[:-1], counts[-1:])

    def latest_worth_considering(self, earliest: float) -> float:
        """Return a time by which testing has cost more than any draw could save."""
        costs = self.costs
        saving = max(costs.field_fix - costs.test_fix, 0) * self.to_come.max()
        unfinished_until = self.development_ends.max() if costs.unfinished else 0.0
        if saving and not costs.test_time and np.isinf(self.life):
            raise ValueError(
                "With test_time=0 testing is free, so it would never stop. Give test_time a cost, "
                "or give life=."
            )
        worthwhile = saving / costs.test_time if costs.test_time else np.inf if saving else 0.0
        return float(min(max(earliest, unfinished_until) + worthwhile, self.life))


@dataclass(frozen=True, repr=False, eq=False)
class ReleasePlan(Shown):
    """The best time to release. Times count from the start of testing.

    Attributes
    ----------
    time
        The time with the least expected cost, over the whole posterior.
    expected_cost
        That cost, including what testing has cost so far.
    cost
        Draws of what releasing then will really cost, with faults random as well as parameters.
    best_time
        Draws of the time that would be best if the parameters were known.
    near_best
        The times between which the expected cost is within 1 % of the least.
    probability_now
        The probability that releasing at once is best.
    """

    time: float
    expected_cost: float
    cost: xr.DataArray
    best_time: xr.DataArray
    near_best: tuple[float, float]
    probability_now: float
    _ledger: _Ledger = field(repr=False)

    def _check(self, time: ArrayLike) -> Array:
        times, ledger = as_times(time), self._ledger
        if not ((times >= ledger.now) & (times <= ledger.life) & np.isfinite(times)).all():
            raise ValueError(
                f"Release times count from the start of testing, and must lie between "
                f"{ledger.now:g} (now) and {ledger.life:g}."
            )
        return times

    def cost_at(self, time: ArrayLike) -> xr.DataArray:
        """Return draws of the realised cost of releasing at other times."""
        times = self._check(time)
        return self._ledger.source._draws("cost", self._ledger.realised(times.ravel()), times)

    def expected_cost_at(self, time: ArrayLike) -> Array:
        """Return the expected cost of releasing at other times."""
        times = self._check(time)
        return self._ledger.expected(times.ravel()).reshape(times.shape)[()]

    def risk(self, budget: float | None = None, level: float = 0.95) -> pd.DataFrame:
        """Return the cost's quantiles, its mean beyond ``level``, and its chance of overrunning."""
        return risk_table({"cost": self.cost}, budget, level)

    def _panel(self) -> Panel:
        data, (low, high) = self._ledger.source.data, self.near_best
        when = "now, at" if self.time == self._ledger.now else "at"
        remarks = [
            f"Any time from {number(low)} to {number(high)} costs within 1 % of that. The "
            f"probability that releasing now is best is {100 * self.probability_now:.0f} %."
        ]
        title = f"Release {when} {describe_time(data, self.time)}, for an expected cost of {number(self.expected_cost)}"
        return Panel(title, self.risk(), remarks)


def optimal_release(
    source: Forecaster,
    costs: ReleaseCosts,
    *,
    life: float | None = None,
    reliability: float | None = None,
    mission: float | None = None,
    from_start: bool = False,
    seed: Seed = None,
) -> ReleasePlan:
    """Return the release time with the least posterior expected cost.

    Parameters
    ----------
    source
        A fit, a comparison or an assumed curve. For a fit, the plan takes account of the failures
        seen, and is never in the past.
    costs
        The costs to trade off.
    life
        When support ends, counted from the start of testing. A curve with no ceiling needs it.
    reliability, mission
        A requirement: from the release on, the probability of no failure in a time ``mission``
        must be at least ``reliability``.
    from_start
        Plan as if testing had not begun, using the data only for the parameters.
    seed
        For the cost's draws; by default the source's.
    """
    if not isinstance(source, Forecaster) or not isinstance(costs, ReleaseCosts):
        raise TypeError(
            "optimal_release takes a fit, a comparison or assume(...), and ReleaseCosts."
        )
    if life is not None:
        check_amount("life", life, positive=True)
    ledger = _Ledger(
        source, costs, life, from_start, source.seed if seed is None else resolve_seed(seed)
    )
    if costs.unfinished and not ledger.development_ends.any():
        warn(
            "The cost unfinished has no effect: only concurrent_development has an end of development."
        )
    earliest = _earliest(ledger, reliability, mission)
    grid = _grid(ledger, earliest)
    by_draw = ledger.by_draw(column(grid))
    time = cheapest(ledger.expected, grid, by_draw.mean(axis=1))
    least = float(ledger.expected(np.array([time]))[0])
    best_times = _best_times(ledger, grid, by_draw)
    return ReleasePlan(
        time=time,
        expected_cost=least,
        cost=source._draws("cost", ledger.realised(np.array([time]))),
        best_time=source._draws("best_time", best_times),
        near_best=_near_best(ledger, grid, by_draw.mean(axis=1), time, _NEARLY * least),
        probability_now=float(np.mean(best_times == ledger.now)),
        _ledger=ledger,
    )


def _earliest(ledger: _Ledger, target: float | None, mission: float | None) -> float:
    if target is None and mission is None:
        return ledger.now
    if target is None or mission is None:
        raise ValueError("A requirement needs both reliability= and mission=.")
    length, future = check_requirement(target, mission), ledger.future

    def met(start: Array) -> Array:
        return np.exp(future.log_quiet(start, length)).mean(axis=1, keepdims=True) >= target

    time = ledger.now + settles_at(met, future.time_scale).item()
    if np.isinf(time) or time > ledger.life:
        raise ValueError(
            f"A reliability of {target:g} over {mission:g} cannot be reached within the life. "
            "Lower it, shorten the mission, or lengthen the life."
        )
    return time


def _grid(ledger: _Ledger, earliest: float) -> Array:
    """Return times that are close together near the present, however far the search must go."""
    span = ledger.latest_worth_considering(earliest) - earliest
    unit = min(ledger.future.time_scale, span) / 20 or 1.0
    grid = earliest + unit * np.expm1(np.linspace(0, np.log1p(span / unit), _GRID))
    jumps = np.quantile(ledger.development_ends, np.linspace(0, 1, 21))
    return np.unique(np.clip(np.append(grid, jumps), earliest, min(earliest + span, ledger.life)))


def _best_times(ledger: _Ledger, grid: Array, by_draw: Array) -> Array:
    """Refine each draw's best grid point by golden section, all draws at once."""
    best = by_draw.argmin(axis=0)[None]
    low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, grid.size - 1)]
    for _ in range(16):
        inner = np.vstack([high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)])
        left, right = ledger.by_draw(inner)
        low, high = (
            np.where(left <= right, low, inner[:1]),
            np.where(left <= right, inner[1:], high),
        )
    at_jump = np.clip(ledger.development_ends, grid[0], grid[-1])
    rivals = np.vstack([grid[best], (low + high) / 2, at_jump])
    return np.take_along_axis(rivals, ledger.by_draw(rivals).argmin(axis=0)[None], axis=0)


def _near_best(
    ledger: _Ledger, grid: Array, values: Array, time: float, limit: float
) -> tuple[float, float]:
    def edge(outside: float) -> float:
        return optimize.brentq(
            lambda t: ledger.expected(np.array([t]))[0] - limit,
            outside,
            time,
            xtol=1e-6 * abs(outside - time),
        )

    earlier, later = (grid[(values > limit) & side] for side in (grid < time, grid > time))
    # Beyond the grid, test time alone takes the cost past the limit.
    rate = ledger.costs.test_time
    beyond = min(grid[-1] + (2 * limit / rate if rate else np.inf), ledger.life)
    if later.size:
        upper = edge(later[0])
    else:
        passes = np.isfinite(beyond) and ledger.expected(np.array([beyond]))[0] > limit
        upper = edge(beyond) if passes else beyond
    return float(edge(earlier[-1]) if earlier.size else grid[0]), float(upper)
