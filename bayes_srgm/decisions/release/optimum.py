"""When to stop testing. The cost jumps where development ends, which the searches allow for."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.display import Panel, number, percent
from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.messages import Message, naming
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm.decisions.extrapolation import doubts_if_unsupported
from bayes_srgm.decisions.field_failures import check_improves_with_testing
from bayes_srgm.decisions.numerics import boundary, cheapest
from bayes_srgm.decisions.release.costs import CostModel, ReleaseCosts
from bayes_srgm.decisions.required_reliability import (
    NEEDS_BOTH,
    doubts_if_no_ceiling_decides,
    wait_until_reliable,
)
from bayes_srgm.decisions.risk import Priced, check_amount, check_probability
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.questions import as_times
from bayes_srgm.records.base import When, Whens, to_time
from bayes_srgm.records.failures import describe_time

_GRID = 160
_NEARLY = 1.01
_GOLDEN = (np.sqrt(5) - 1) / 2
_MOST_JUMPS_TRIED = 200


@dataclass(frozen=True, repr=False, eq=False)
class ReleasePlan(Priced):
    """The release time with the least expected cost. `optimal_release` makes one.

    Its times count from the start of testing.

    Attributes
    ----------
    time : float
        The time with the least expected cost, allowing for all that is uncertain.
    expected_cost : float
        That cost, including what testing has cost so far.
    cost : xarray.DataArray
        Draws of what releasing then will really cost, which depends on the failures that come.
    best_time : xarray.DataArray
        Draws of the time that would be best if the parameters and the costs were known.
    near_best : tuple of float
        The times between which the expected cost is within 1 % of the least.
    probability_now : float
        The probability that releasing at once is best.
    """

    time: float
    expected_cost: float
    cost: xr.DataArray
    best_time: xr.DataArray
    near_best: tuple[float, float]
    probability_now: float
    _cost_model: CostModel = field(repr=False)
    _doubts_about_time: tuple[Doubt, ...] = field(default=(), repr=False)

    @property
    def date(self) -> str | None:
        """The day of the release in ISO form, if the record has dates."""
        data = self._cost_model.predictive.data
        return data.about.calendar.label(self.time) if data and data.about.calendar else None

    def _check(self, time: Whens) -> Array:
        times, cost_model = (
            as_times(to_time(time, self._cost_model.predictive.data)),
            self._cost_model,
        )
        if not ((times >= cost_model.now) & (times <= cost_model.life) & np.isfinite(times)).all():
            raise ValueError(
                f"Release times count from the start of testing, and must lie between "
                f"{cost_model.now:g} (now) and {cost_model.life:g}."
            )
        return times

    def cost_at(self, time: Whens) -> xr.DataArray:
        """Return what releasing at another time will really cost.

        Parameters
        ----------
        time : float, date or list of them
            The time of release, counted from the start of testing.

        Returns
        -------
        xarray.DataArray
            Draws of the cost.
        """
        times = self._check(time)
        return self._cost_model.predictive.label(
            "cost", self._cost_model.realised(times.ravel()), times
        )

    def expected_cost_at(self, time: Whens) -> Array:
        """Return the expected cost of releasing at another time.

        Parameters
        ----------
        time : float, date or list of them
            The time of release, counted from the start of testing.

        Returns
        -------
        float or numpy.ndarray
            The expected cost at each time.
        """
        times = self._check(time)
        return self._cost_model.expected(times.ravel()).reshape(times.shape)[()]

    def _cost_draws(self) -> dict[str, xr.DataArray]:
        return {"cost": self.cost}

    def _panel(self) -> Panel:
        data, (low, high) = self._cost_model.predictive.data, self.near_best
        when = "now, at" if self.time == self._cost_model.now else "at"
        remarks = [
            f"Any time from {number(low)} to {number(high)} costs within 1 % of that. The "
            f"probability that releasing now is best is {percent(self.probability_now)}."
        ]
        if (left_out := self._cost_model.weight_left_out) >= 0.005:
            remarks.append(
                f"The costs leave out the {100 * left_out:.0f} % of the weight on models in which "
                "faults never run out. To include them, give life=, the time at which support ends."
            )
        title = (
            f"Release {when} {describe_time(data, self.time)}, for an expected cost of "
            f"{number(self.expected_cost)}"
        )
        return Panel(title, self.risk(), remarks + [d.text for d in self._doubts_about_time])


def optimal_release(
    source: Forecaster,
    costs: ReleaseCosts,
    *,
    life: When | None = None,
    reliability: float | None = None,
    mission: float | None = None,
    from_start: bool = False,
    seed: Seed = None,
) -> ReleasePlan:
    """Return the release time that best balances the cost of testing against that of failures.

    Parameters
    ----------
    source : Fit, Comparison or Assumed
        The model or models to forecast with. For a fit or a comparison, the plan takes account of
        the failures seen, and is never in the past.
    costs : ReleaseCosts
        The costs to trade off.
    life : float or date, optional
        When support for the product ends, as a date or counted from the start of testing. Later
        failures cost nothing. A curve with no ceiling needs it.
    reliability : float, optional
        A requirement: from the release on, the probability of no failure in a time ``mission`` must
        be at least this.
    mission : float, optional
        The length of time to which ``reliability`` refers.
    from_start : bool
        Plan as if testing had not begun, using the data only for the parameters.
    seed : int, optional
        The seed for the draws of cost. By default, the source's.

    Returns
    -------
    ReleasePlan
        The best time, with its cost and its risk.

    Warns
    -----
    DoubtfulResultWarning
        If that time is too far ahead for the record to support it, or if curves with no ceiling are
        what keeps the required reliability from being met sooner.
    """
    check_improves_with_testing(source)
    if not isinstance(costs, ReleaseCosts):
        raise TypeError(
            f"costs must be ReleaseCosts(...), not {type(costs).__name__}. For a date with no "
            "costs, use ship_date."
        )
    return plan_release(source, costs, life, reliability, mission, from_start, seed).announced()


def plan_release(
    source: Forecaster,
    costs: ReleaseCosts,
    life: When | None = None,
    reliability: float | None = None,
    mission: float | None = None,
    from_start: bool = False,
    seed: Seed = None,
) -> Doubted[ReleasePlan]:
    if life is not None:
        life = check_amount("life", to_time(life, source.data, "life"), positive=True)
    seed = source.seed if seed is None else resolve_seed(seed)
    cost_model = CostModel(predictive_of(source), costs, life, from_start, seed)
    earliest, held_back = _earliest(cost_model, reliability, mission)
    grid = search_grid(cost_model, earliest)
    by_draw = cost_model.by_draw(column(grid))
    expected = cost_model.expected(grid) if cost_model.has_priors else by_draw.mean(axis=1)
    time = best_overall(cost_model, grid, expected)
    best_times = best_by_draw(cost_model, grid, by_draw)
    binds = time > cost_model.now and bool(np.isclose(time, earliest))
    what = "the release time" + (" that the required reliability demands" if binds else "")
    doubts = (held_back if binds else ()) + doubts_if_unsupported(cost_model.predictive, time, what)
    plan = ReleasePlan(
        time=time,
        expected_cost=cost_model.expected_at(time),
        cost=cost_model.predictive.label("cost", cost_model.realised(np.array([time]))),
        best_time=cost_model.predictive.label("best_time", best_times),
        near_best=near_best(cost_model, grid, expected, time),
        probability_now=float(np.mean(best_times == cost_model.now)),
        _cost_model=cost_model,
        _doubts_about_time=doubts,
    )
    return Doubted(plan, doubts_of_plan(plan))


def cost_model_of(plan: ReleasePlan) -> CostModel:
    """Return the costs behind a plan."""
    return plan._cost_model  # noqa: SLF001


def doubts_of_plan(plan: ReleasePlan) -> tuple[Doubt, ...]:
    return cost_model_of(plan).doubts + plan._doubts_about_time  # noqa: SLF001


def _earliest(
    cost_model: CostModel, reliability: float | None, mission: float | None
) -> tuple[float, tuple[Doubt, ...]]:
    """Return the first time that the requirement allows, if there is one, and doubts about it."""
    if reliability is None and mission is None:
        return cost_model.now, ()
    if reliability is None or mission is None:
        raise ValueError(NEEDS_BOTH)
    target = check_probability("reliability", reliability)
    length = check_amount("mission", mission, positive=True)
    time = earliest_reliable(cost_model, target, length)
    return time, doubts_if_no_ceiling_decides(
        cost_model.predictive, target, length, time - cost_model.now, cost_model.from_start
    )


def earliest_reliable(cost_model: CostModel, target: float, mission: float) -> float:
    """Return the time from which the posterior mean reliability stays at ``target`` for life."""
    futures = cost_model.weighted_futures()
    time = cost_model.now + wait_until_reliable(
        futures, target, mission, cost_model.life - cost_model.now
    )
    if np.isinf(time):
        raise ValueError(
            f"A reliability of {target:g} over {mission:g} cannot be reached before support "
            + naming("ends. Lower it, shorten the mission, or give a later time as {life}.")
            + Message(*(" " + doubt.text for doubt in cost_model.doubts))  # they may explain it
        )
    return min(time, cost_model.life)


def search_grid(cost_model: CostModel, earliest: float) -> Array:
    """Return times that are close together near the present, however far the search must go."""
    latest = cost_model.latest_worth_considering(earliest)
    span = latest - earliest
    unit = min(cost_model.future.time_scale, span) / 20 or 1.0
    grid = earliest + unit * np.expm1(np.linspace(0, np.log1p(span / unit), _GRID)[:-1])
    jumps = np.quantile(cost_model.development_ends, np.linspace(0, 1, 21))
    return np.unique(np.clip(np.concatenate([grid, jumps, [latest]]), earliest, latest))


def best_overall(cost_model: CostModel, grid: Array, values: Array) -> float:
    """Return the time of least expected cost, given its ``values`` on the grid."""
    time = cheapest(cost_model.expected, grid, values)
    if not cost_model.costs.unfinished:
        return time
    # An uncertain τ makes the cost a saw, whose teeth can trap a smooth search.
    ends = cost_model.development_ends
    jumps = np.unique(ends[(ends >= grid[0]) & (ends <= grid[-1])])
    rivals = np.append(time, jumps[np.argsort(np.abs(jumps - time))[:_MOST_JUMPS_TRIED]])
    return float(rivals[cost_model.expected(rivals).argmin()])


def best_by_draw(cost_model: CostModel, grid: Array, by_draw: Array) -> Array:
    """Refine each draw's best grid point by golden section, all draws at once."""
    best = by_draw.argmin(axis=0)[None]
    low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, grid.size - 1)]
    for _ in range(16):
        inner = np.vstack([high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)])
        left, right = cost_model.by_draw(inner)
        low, high = (
            np.where(left <= right, low, inner[:1]),
            np.where(left <= right, inner[1:], high),
        )
    at_jump = np.clip(cost_model.development_ends, grid[0], grid[-1])
    rivals = np.vstack([grid[best], (low + high) / 2, at_jump])
    return np.take_along_axis(rivals, cost_model.by_draw(rivals).argmin(axis=0)[None], axis=0)


def near_best(
    cost_model: CostModel, grid: Array, values: Array, time: float
) -> tuple[float, float]:
    """Return the stretch around ``time`` in which the expected cost is within 1 % of the least."""
    limit = _NEARLY * cost_model.expected_at(time)

    def edge(outside: float) -> float:
        return boundary(lambda t: cost_model.expected_at(t) <= limit, time, outside, digits=7)

    # The grid stops where the best time can no longer be, which may be short of the limit.
    beyond = np.minimum(
        grid[-1] + cost_model.future.time_scale * np.logspace(-2, 12, 15), cost_model.life
    )
    times = np.append(grid, beyond)
    dear = np.append(values, cost_model.expected(beyond)) > limit
    earlier, later = times[dear & (times < time)], times[dear & (times > time)]
    return (
        edge(earlier[-1]) if earlier.size else float(grid[0]),
        edge(later[0]) if later.size else cost_model.life,
    )
