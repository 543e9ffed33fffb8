"""Each question, written once on top of what every process's future supplies."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayes_srgm.arrays import Array, column, first_crossing
from bayes_srgm.errors import warn
from bayes_srgm.prediction.mixed_future import Component, MixedFuture
from bayes_srgm.processes.base import Future
from bayes_srgm.work import stream

NOW, NEVER = np.zeros((1, 1)), np.full((1, 1), np.inf)
_SEARCH = column(np.append(0.0, np.geomspace(1e-3, 1e9, 41)))  # in units of the time scale


class Forecaster(ABC):
    """Answers questions about the future with draws, over ``chain`` and ``draw``.

    Times count from the end of observation, in the data's unit. Several times add a ``time``
    dimension. Asking again gives the same draws.

    Attributes
    ----------
    data
        The record that was observed, if any.
    seed
        The number behind every random draw.
    """

    data: Any
    seed: int
    _shape: tuple[int, int]

    @abstractmethod
    def _components(self, bounded_only: bool = False) -> list[Component]:
        """Return the models behind the draws; if asked, only those with a ceiling, if any."""

    def _doubts_about_total(self) -> list[str]:
        """Return reasons to distrust any answer that rests on the ceiling N."""
        return []

    def _weight_without_ceiling(self) -> float:
        """Return the share of the models that a question about all faults leaves out."""
        return 0.0

    def _future(self) -> Future:
        return MixedFuture(self._components(), self.data)

    def _bounded_components(self, remedy: str) -> list[Component]:
        """Return models that can be followed for ever, or say why there are none."""
        components = self._components(bounded_only=True)
        if not all(component.process.bounded for component in components):
            raise ValueError(
                f"{components[0].process.name} is unbounded: it has no ceiling, so no finite "
                f"number of faults remains. {remedy}"
            )
        for doubt in self._doubts_about_total():
            warn(doubt)
        return components

    def _future_to_exhaustion(self, remedy: str) -> Future:
        return MixedFuture(self._bounded_components(remedy), self.data)

    def _draws(self, name: str, values: Array, times: Array | None = None) -> xr.DataArray:
        return label_draws(name, values, self._shape, times)

    def _at_times(self, name: str, x: ArrayLike, answer: Callable[[Array], Array]) -> xr.DataArray:
        times = as_times(x)
        return self._draws(name, answer(column(times.ravel())), times)

    def remaining_faults(self) -> xr.DataArray:
        """Return draws of the number of faults still to be found.

        Warns if the data do not determine it. A curve with no ceiling raises ValueError.
        """
        future = self._future_to_exhaustion(
            "Ask for future_failures(x) over a stated time, or fit a bounded curve."
        )
        counts = future.simulate(NEVER[0], stream(self.seed, "failures"))
        return self._draws("remaining_faults", counts)

    def future_failures(self, x: ArrayLike) -> xr.DataArray:
        """Return draws of the number of failures in the next x; across times, one path each.

        An infinite time counts all that remain. A comparison then draws whole paths from its
        bounded models alone, and warns if that bears on finite times too.
        """

        def simulate(times: Array) -> Array:
            ordered, places = np.unique(times[:, 0], return_inverse=True)
            if np.isinf(ordered[-1]):
                future = self._future_to_exhaustion("Give a finite time.")
                if ordered.size > 1 and (left_out := self._weight_without_ceiling()) >= 0.005:
                    warn(
                        f"With an infinite time, every path leaves out the {100 * left_out:.0f} % "
                        "of the weight on curves with no ceiling, so the counts at finite times "
                        "may be too low. Ask for those in a call of their own."
                    )
            else:
                future = self._future()
            return future.simulate(ordered, stream(self.seed, "failures"))[places]

        return self._at_times("future_failures", x, simulate)

    def expected_failures(self, x: ArrayLike) -> xr.DataArray:
        """Return draws of the expected number of failures in the next x, without their noise."""
        return self._at_times("expected_failures", x, self._future().expected)

    def reliability(self, x: ArrayLike, standardized: bool = False) -> xr.DataArray:
        """Return draws of the probability of no failure in the next x.

        Parameters
        ----------
        x
            The length of the mission.
        standardized
            Give Jin and Dohi's (R(x) − R(∞)) / (1 − R(∞)): the probability if at least one fault
            is left. It is 1 in a draw that leaves none for certain.
        """
        if not isinstance(standardized, bool | np.bool_):
            raise TypeError(
                f"standardized is {standardized!r}. Give True or False. The mission starts at the "
                "end of observation, and several lengths go in one list."
            )
        future = self._future()

        def probability(times: Array) -> Array:
            log_quiet = future.log_quiet(NOW, times)
            if not standardized:
                return np.exp(log_quiet)
            some_left = -np.expm1(future.log_quiet(NOW, NEVER))
            return np.clip(1 + np.expm1(log_quiet) / np.where(some_left > 0, some_left, 1), 0, 1)

        return self._at_times("reliability", x, probability)

    def fault_free(self) -> xr.DataArray:
        """Return draws of the probability that no fault is left. With no ceiling it is 0."""
        for doubt in self._doubts_about_total():
            warn(doubt)
        return self._draws("fault_free", np.exp(self._future().log_quiet(NOW, NEVER)))

    def intensity(self, x: ArrayLike = 0.0) -> xr.DataArray:
        """Return draws of the rate of failures at x from now.

        This is the curve's slope, times the expected factor if the rate drifts.
        """
        return self._at_times("intensity", x, self._future().rate)

    def mtbf(self, x: ArrayLike = 0.0) -> xr.DataArray:
        """Return draws of the instantaneous mean time between failures, 1 / intensity."""
        with np.errstate(divide="ignore", over="ignore"):
            return (1 / self.intensity(x)).rename("mtbf")

    def time_to_next_failure(self) -> xr.DataArray:
        """Return draws of the wait for the next failure; infinite where none ever comes."""
        waits = wait_for_failure(self._future(), stream(self.seed, "next failure"))
        return self._draws("time_to_next_failure", waits)

    def time_to_reliability(self, target: float, mission: float) -> xr.DataArray:
        """Return draws of the further testing after which reliability stays at ``target``.

        A draw is 0 if that is so already, and infinite if it never is.

        Parameters
        ----------
        target
            The probability of no failure that is wanted, between 0 and 1.
        mission
            The length of time to which it refers.
        """
        future, length = self._future(), check_requirement(target, mission)

        def reached(start: Array) -> Array:
            return future.log_quiet(start, length) >= np.log(target)

        return self._draws("time_to_reliability", settles_at(reached, future.time_scale))


def label_draws(
    name: str, values: Array, shape: tuple[int, ...], times: Array | None = None
) -> xr.DataArray:
    """Label values that have a row for each time, if any, and a column for each draw."""
    coords = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
    if times is not None and times.ndim:
        coords["time"] = times
    sizes = [len(labels) for labels in coords.values()]
    return xr.DataArray(values.T.reshape(sizes), coords, list(coords), name)


def wait_for_failure(future: Future, rng: np.random.Generator) -> Array:
    """Draw the time to the first failure, by inverting the probability of none."""
    threshold = -rng.exponential(size=(1, future.size))
    ever = future.log_quiet(NOW, NEVER) <= threshold
    low, high = future.time_scale * np.array([[[1e-15]], [[1e20]]])
    wait = first_crossing(lambda x: future.log_quiet(NOW, x) <= threshold, low, high, 26)
    return np.where(ever, wait, np.inf)


def settles_at(holds: Callable[[Array], Array], time_scale: float) -> Array:
    """Return the time from which a condition holds for good, for each of its columns.

    It may hold at first and then not, as when an S-shaped curve has yet to reach its peak rate.
    """
    grid = time_scale * _SEARCH
    falls_short = ~holds(grid)[::-1]
    last = len(grid) - 1 - falls_short.argmax(axis=0)
    low = np.maximum(grid[last].T, 1e-12 * time_scale)
    time = first_crossing(holds, low, grid[np.minimum(last + 1, len(grid) - 1)].T, 24)
    return np.where(falls_short[0], np.inf, np.where(falls_short.any(axis=0), time, 0.0))


def check_requirement(target: float, mission: float) -> Array:
    """Validate a reliability requirement, and return the mission's length as a future takes it."""
    if not (np.ndim(target) == 0 and 0 < target < 1):
        raise ValueError(f"The target is {target}. Give one probability strictly between 0 and 1.")
    if not (np.ndim(mission) == 0 and 0 < mission < np.inf):
        raise ValueError(f"The mission is {mission}. Give one finite length of time above 0.")
    return np.full((1, 1), float(mission))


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
