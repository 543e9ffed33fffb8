"""Each question, as a plain function that returns its draws and its doubts.

`Forecaster` documents them for users, and turns the doubts into warnings.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.seeds import stream
from bayes_srgm.inference.fitted_values import times_from_start
from bayes_srgm.inference.samplers.mixture import resample
from bayes_srgm.prediction import waiting_times
from bayes_srgm.prediction.futures import PacedFuture
from bayes_srgm.prediction.predictive import Predictive, trend_at
from bayes_srgm.prediction.waiting_times import NEVER, NOW
from bayes_srgm.records.base import Whens, to_time
from bayes_srgm.records.covariates import Covariates
from bayes_srgm.records.effort import averaged_over_intervals, clock_of, doubts_about_plan
from bayes_srgm.records.failures import describe_time

type Answer = Doubted[xr.DataArray]


def planned(predictive: Predictive, effort: Any, covariates: Any = None) -> Doubted[Predictive]:
    if effort is None and covariates is None:
        return Doubted(predictive)
    plan, clock, doubts = None, None, list[Doubt]()
    if covariates is not None:
        record = Covariates.of(predictive.data)
        plan = record.plan(covariates)
        doubts += record.doubts_about(plan, predictive.covariates_used)
    if effort is not None:
        clock = clock_of(predictive.data, effort)
        doubts += doubts_about_plan(predictive.data, clock)
    return Doubted(predictive.planning(clock, plan), tuple(doubts))


def fitted(predictive: Predictive, t: Whens | None) -> Answer:
    times = times_from_start(t, predictive.data)
    return Doubted(predictive.label("fitted", trend_at(predictive, times.ravel()), times))


def remaining_faults(predictive: Predictive) -> Answer:
    remedy = "Ask for future_failures(x) over a stated time, or fit a curve that levels off."
    future, doubts = _future_to_the_end(predictive, remedy)
    paths = waiting_times.paths_to_the_end(future, stream(predictive.seed, "failures"))
    return Doubted(predictive.label("remaining_faults", paths[-1:]), doubts)


def future_failures(predictive: Predictive, x: Whens) -> Answer:
    times, rng = _times_ahead(predictive, x), stream(predictive.seed, "failures")
    ordered, places = np.unique(times.ravel(), return_inverse=True)
    future, doubts = (
        _future_to_the_end(predictive, "Give a finite time.")
        if np.isinf(ordered[-1])
        else Doubted(predictive.future())
    )
    if np.isinf(ordered[0]):  # the same draws as remaining_faults gives
        counts = waiting_times.paths_to_the_end(future, rng)[-1:]
    else:
        counts = future.simulate(ordered, rng)
    return Doubted(predictive.label("future_failures", counts[places], times), doubts)


def expected_failures(predictive: Predictive, x: Whens) -> Answer:
    return _at_times(predictive, "expected_failures", x, predictive.future().expected)


def reliability(predictive: Predictive, x: Whens, standardized: bool = False) -> Answer:
    if not isinstance(standardized, bool | np.bool_):
        raise TypeError(
            f"standardized is {standardized!r}. Give True or False. The mission starts at the "
            "end of observation, and several lengths go in one list."
        )
    future = predictive.future()

    def probability(times: Array) -> Array:
        log_quiet = future.log_quiet(NOW, times)
        if not standardized:
            return np.exp(log_quiet)
        some_left = -np.expm1(future.log_quiet(NOW, NEVER))[0]
        if not some_left.any():
            return np.ones_like(log_quiet)
        # Knowing that a fault is left favours the draws in which one is likely to be.
        kept = resample(some_left, future.size, stream(predictive.seed, "a fault is left"))
        return np.clip(1 + np.expm1(log_quiet[:, kept]) / some_left[kept], 0, 1)

    return _at_times(predictive, "reliability", x, probability)


def fault_free(predictive: Predictive) -> Answer:
    chance = np.exp(predictive.future().log_quiet(NOW, NEVER))
    return Doubted(predictive.label("fault_free", chance), predictive.total_doubts)


def intensity(predictive: Predictive, x: Whens = 0.0) -> Answer:
    return _at_times(predictive, "intensity", x, _future_of_rates(predictive).rate)


def mtbf(predictive: Predictive, x: Whens = 0.0) -> Answer:
    with np.errstate(divide="ignore", over="ignore"):
        return Doubted((1 / intensity(predictive, x).value).rename("mtbf"))


def time_to_next_failure(predictive: Predictive) -> Answer:
    rng = stream(predictive.seed, "next failure")
    waits = waiting_times.wait_for_failure(predictive.future(), rng)
    return Doubted(predictive.label("time_to_next_failure", waits))


def time_to_remaining(predictive: Predictive, faults: int) -> Answer:
    if not (_is_number(faults) and 0 <= faults < np.inf and faults == int(faults)):
        raise ValueError(f"faults is {faults!r}. Give one whole number, 0 or more.")
    remedy = "Ask for time_to_intensity, or fit a curve that levels off."
    future, doubts = _future_to_the_end(predictive, remedy)
    rng = stream(predictive.seed, "failures")
    waits = waiting_times.wait_for_remaining(future, int(faults), rng)
    doubts += _doubts_if_far(predictive, waits)
    return Doubted(predictive.label("time_to_remaining", waits), doubts)


def time_to_intensity(predictive: Predictive, rate: float) -> Answer:
    if not (_is_number(rate) and 0 < rate < np.inf):
        raise ValueError(f"rate is {rate!r}. Give one finite number of failures above 0.")
    waits = waiting_times.wait_for_rate(_future_of_rates(predictive), float(rate))
    return Doubted(predictive.label("time_to_intensity", waits), _doubts_if_far(predictive, waits))


def time_to_reliability(predictive: Predictive, target: float, mission: float) -> Answer:
    if not (np.ndim(target) == 0 and 0 < target < 1):
        raise ValueError(f"The target is {target}. Give one probability strictly between 0 and 1.")
    if not (np.ndim(mission) == 0 and 0 < mission < np.inf):
        raise ValueError(f"The mission is {mission}. Give one finite length of time above 0.")
    length = np.full((1, 1), float(mission))
    waits = waiting_times.wait_for_reliability(predictive.future(), target, length)
    return Doubted(predictive.label("time_to_reliability", waits))


def counting_every_model(predictive: Predictive, ask: Callable[[Predictive], Answer]) -> Array:
    """Ask about all that remains, and give infinite draws to the models that have no ceiling.

    The questions above leave those models out. An answer that stands beside a forecast from every
    model must not, or it could promise fewer faults than are forecast to come.
    """
    if not predictive.with_ceiling:
        return np.full(predictive.size, np.inf)
    answer = ask(replace(predictive, components=predictive.with_ceiling))
    draws = answer.value.values.ravel().astype(float)
    for component in predictive.components:
        if not component.process.bounded:
            draws[component.columns] = np.inf
    return draws


def _future_to_the_end(predictive: Predictive, remedy: str) -> Doubted[PacedFuture]:
    future, doubts = predictive.future(predictive.exhaustible(remedy)), predictive.total_doubts
    if (left_out := predictive.unbounded_weight) >= 0.005:
        text = (
            f"A count of all the faults that remain leaves out the {100 * left_out:.0f} % of "
            "the weight on models in which faults never run out, so it may be too low, and "
            "even below the forecast for a finite time. Ask for future_failures(x) at finite "
            "times alone, which uses every model, or leave those models out."
        )
        doubts += (Doubt("no_ceiling", text),)
    return Doubted(future, doubts)


def _future_of_rates(predictive: Predictive) -> PacedFuture:
    clock = averaged_over_intervals(predictive.clock, predictive.data)
    return replace(predictive, plan=clock).future()


def _doubts_if_far(predictive: Predictive, waits: Array) -> tuple[Doubt, ...]:
    if (share := np.mean(waits > predictive.reach)) <= 0.5:
        return ()
    text = (
        f"In {100 * share:.0f} % of the draws the condition is not met by "
        f"{describe_time(predictive.data, predictive.now + predictive.reach)}. The record cannot "
        "support a later date: read it as 'not soon', and ask again after more testing."
    )
    return (Doubt("too_far_ahead", text),)


def _at_times(
    predictive: Predictive, name: str, x: Whens, answer: Callable[[Array], Array]
) -> Answer:
    times = _times_ahead(predictive, x)
    return Doubted(predictive.label(name, answer(column(times.ravel())), times))


def _times_ahead(predictive: Predictive, x: Whens) -> Array:
    return as_times(to_time(x, predictive.data, ahead=True))


def _is_number(value: float) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fiu"


def as_times(x: ArrayLike) -> Array:
    """Validate one time or a flat list of them."""
    if np.asarray(x).dtype.kind not in "fiu":
        raise ValueError(f"Times must be numbers in the data's own unit, not {x!r}.")
    times = np.asarray(x, float)
    if times.ndim > 1 or times.size == 0:
        raise ValueError(f"Give one time or a flat list of times, not shape {times.shape}.")
    if not (times >= 0).all():
        raise ValueError(
            f"A time is {times[~(times >= 0)].flat[0]}. Times count forward from the end of "
            "observation, so give numbers that are 0 or more."
        )
    return times
