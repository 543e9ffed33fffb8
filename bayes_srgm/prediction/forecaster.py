"""Each question, written once on top of what every process's future supplies."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.seeds import stream
from bayes_srgm.errors import announce, warn
from bayes_srgm.inference.fitted_values import times_from_start
from bayes_srgm.inference.samplers.mixture import resample
from bayes_srgm.prediction import waiting_times
from bayes_srgm.prediction.arguments import as_times, check_faults, check_rate, check_requirement
from bayes_srgm.prediction.futures import PacedFuture
from bayes_srgm.prediction.predictive import Predictive, trend_at
from bayes_srgm.prediction.waiting_times import NEVER, NOW
from bayes_srgm.records.base import When, Whens, to_time
from bayes_srgm.records.covariates import Covariates
from bayes_srgm.records.effort import clock_of, doubts_about_plan
from bayes_srgm.records.failures import describe_time

if TYPE_CHECKING:
    import pandas as pd


class Forecaster:
    """Answers questions about the future with draws, over ``chain`` and ``draw``.

    Times count from the end of observation, in the data's unit. A record with dates also takes a
    date, which stands for the end of that day. Several times add a ``time`` dimension. Asking again
    gives the same draws.
    """

    def __init__(self, predictive: Predictive) -> None:
        self._predictive = predictive

    @property
    def data(self) -> Any:
        """The record that was observed, if any."""
        return self._predictive.data

    @property
    def seed(self) -> int:
        """The seed of every random draw. Give it again to repeat the results."""
        return self._predictive.seed

    @property
    def reach(self) -> float:
        """How far beyond its end the record can support a date, in its unit of time.

        This is the time needed to do twice as much testing as has been done so far. A later date
        rests on the shape of the model's tail, which the data have not seen.
        """
        return self._predictive.reach

    def given(
        self,
        *,
        effort: ArrayLike | Mapping[When, float] | None = None,
        covariates: "pd.DataFrame | Mapping[str, ArrayLike] | None" = None,
    ) -> "Forecaster":
        """Return the forecasts under a plan for future testing. Nothing is fitted again.

        Parameters
        ----------
        effort : float, list or mapping, optional
            The effort of each coming interval, in the record's unit of effort. If the record has
            none, 1 stands for the usual effort. Give one number, a list whose last value continues,
            or a mapping from the dates or times at which it changes: ``{"2027-01-04": 2}``. Days
            off have no effort under any plan.
        covariates : mapping or pandas.DataFrame, optional
            For any covariate, its value in each coming interval: one number, or a list whose last
            value continues, also after release. A covariate that you leave out continues at its
            recent average, and one that is a running total keeps adding up its source.

        Returns
        -------
        object
            It answers the same questions as this one, and every decision takes it.
        """
        predictive, plan = self._predictive, None
        if covariates is not None:
            record = self._covariates()
            plan = record.plan(covariates)
            announce(record.doubts_about(plan, predictive.covariates_used))
        clock = None
        if effort is not None:
            clock = clock_of(predictive.data, effort)
            announce(doubts_about_plan(predictive.data, clock))
        return Planned(predictive.planning(clock, plan))

    def _covariates(self) -> Covariates:
        return Covariates.of(self._predictive.data)

    def _future_to_exhaustion(self, remedy: str) -> PacedFuture:
        components = self._predictive.exhaustible(remedy)
        announce(self._predictive.total_doubts)
        if (left_out := self._predictive.unbounded_weight) >= 0.005:
            warn(
                f"A count of all the faults that remain leaves out the {100 * left_out:.0f} % of "
                "the weight on models in which faults never run out, so it may be too low, and "
                "even below the forecast for a finite time. Ask for future_failures(x) at finite "
                "times alone, which uses every model, or leave those models out."
            )
        return self._predictive.future(components)

    def _at_times(self, name: str, x: Whens, answer: Callable[[Array], Array]) -> xr.DataArray:
        times = as_times(to_time(x, self.data, ahead=True))
        return self._predictive.label(name, answer(column(times.ravel())), times)

    def fitted(self, t: Whens | None = None) -> xr.DataArray:
        """Return the model's trend for the running total of failures, to set beside the record.

        Beyond the record, the forecast is added to the trend's value at its end.

        Parameters
        ----------
        t : float, date or list of them, optional
            Times counted from the start of testing, unlike those of a forecast. By default, the
            record's own times.

        Returns
        -------
        xarray.DataArray
            Draws of the trend at each time.
        """
        times = times_from_start(t, self.data)
        return self._predictive.label("fitted", trend_at(self._predictive, times.ravel()), times)

    def remaining_faults(self) -> xr.DataArray:
        """Return the number of faults that testing has still to find.

        Returns
        -------
        xarray.DataArray
            Draws of that number.

        Raises
        ------
        ValueError
            If no model has a ceiling, so that faults never run out.

        Warns
        -----
        DoubtfulResultWarning
            If the data do not determine the number, or if it leaves out some of a comparison's
            models because they have no ceiling.
        """
        remedy = "Ask for future_failures(x) over a stated time, or fit a curve that levels off."
        return self._predictive.label("remaining_faults", self._all_that_remain(remedy))

    def _all_that_remain(self, remedy: str) -> Array:
        future = self._future_to_exhaustion(remedy)
        return waiting_times.paths_to_the_end(future, stream(self.seed, "failures"))[-1:]

    def faults_to_fix(self) -> xr.DataArray:
        """Return the number of bugs that are open now plus the faults not yet found.

        The record must come from a tracker's export that says which bugs were resolved.

        Returns
        -------
        xarray.DataArray
            Draws of that number.
        """
        if self.data is None or self.data.n_open is None:
            raise ValueError(
                "The record does not say which bugs are open. Read a tracker's export that has "
                "their statuses or the dates on which they were resolved."
            )
        return (self.data.n_open + self.remaining_faults()).rename("faults_to_fix")

    def future_failures(self, x: Whens) -> xr.DataArray:
        """Return the number of failures that will come in the next ``x`` units of time.

        An infinite time counts all that remain. A comparison then uses only its models that have a
        ceiling, and warns if that leaves any weight out.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look, from the end of the record.

        Returns
        -------
        xarray.DataArray
            Draws of that number. With several times, each draw follows one future through them all.
        """

        def simulate(times: Array) -> Array:
            ordered, places = np.unique(times[:, 0], return_inverse=True)
            if np.isinf(ordered[0]):
                return self._all_that_remain("Give a finite time.")[places]
            if np.isinf(ordered[-1]):
                future = self._future_to_exhaustion("Give a finite time.")
            else:
                future = self._predictive.future()
            return future.simulate(ordered, stream(self.seed, "failures"))[places]

        return self._at_times("future_failures", x, simulate)

    def expected_failures(self, x: Whens) -> xr.DataArray:
        """Return the expected number of failures in the next ``x`` units of time.

        The draws show how well the average is known. For what may really come, which also varies by
        chance, use `future_failures`.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look, from the end of the record.

        Returns
        -------
        xarray.DataArray
            Draws of the expected number.
        """
        return self._at_times("expected_failures", x, self._predictive.future().expected)

    def reliability(self, x: Whens, standardized: bool = False) -> xr.DataArray:
        """Return the probability of no failure in the next ``x`` units of time.

        Parameters
        ----------
        x : float, date or list of them
            The length of the mission: the stretch that is to pass without a failure.
        standardized : bool
            Whether to give Jin and Dohi's (R(x) − R(∞)) / (1 − R(∞)), which is the probability if
            at least one fault is left. The draws are then resampled under that condition, so they
            do not line up with those of other answers.

        Returns
        -------
        xarray.DataArray
            Draws of the probability. Their mean is the answer, and their spread shows how well it
            is known.
        """
        if not isinstance(standardized, bool | np.bool_):
            raise TypeError(
                f"standardized is {standardized!r}. Give True or False. The mission starts at the "
                "end of observation, and several lengths go in one list."
            )
        future = self._predictive.future()

        def probability(times: Array) -> Array:
            log_quiet = future.log_quiet(NOW, times)
            if not standardized:
                return np.exp(log_quiet)
            some_left = -np.expm1(future.log_quiet(NOW, NEVER))[0]
            if not some_left.any():
                return np.ones_like(log_quiet)
            # Knowing that a fault is left favours the draws in which one is likely to be.
            kept = resample(some_left, future.size, stream(self.seed, "a fault is left"))
            return np.clip(1 + np.expm1(log_quiet[:, kept]) / some_left[kept], 0, 1)

        return self._at_times("reliability", x, probability)

    def fault_free(self) -> xr.DataArray:
        """Return the probability that no fault is left. For a model with no ceiling it is 0.

        Returns
        -------
        xarray.DataArray
            Draws of the probability. Their mean is the answer.
        """
        announce(self._predictive.total_doubts)
        return self._predictive.label(
            "fault_free", np.exp(self._predictive.future().log_quiet(NOW, NEVER))
        )

    def intensity(self, x: Whens = 0.0) -> xr.DataArray:
        """Return the rate of failures, now or at a later time.

        The draws allow for a rate that drifts, but not for bursts within one interval.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look, from the end of the record.

        Returns
        -------
        xarray.DataArray
            Draws of the rate, in failures per unit of time.
        """
        return self._at_times("intensity", x, self._predictive.future().rate)

    def mtbf(self, x: Whens = 0.0) -> xr.DataArray:
        """Return the mean time between failures at one moment, which is 1 / `intensity`.

        Parameters
        ----------
        x : float, date or list of them
            How far ahead to look, from the end of the record.

        Returns
        -------
        xarray.DataArray
            Draws of that time.
        """
        with np.errstate(divide="ignore", over="ignore"):
            return (1 / self.intensity(x)).rename("mtbf")

    def time_to_next_failure(self) -> xr.DataArray:
        """Return the wait for the next failure.

        Returns
        -------
        xarray.DataArray
            Draws of the wait. A draw is infinite if no failure ever comes.
        """
        waits = waiting_times.wait_for_failure(
            self._predictive.future(), stream(self.seed, "next failure")
        )
        return self._predictive.label("time_to_next_failure", waits)

    def time_to_remaining(self, faults: int) -> xr.DataArray:
        """Return how much longer to test until at most ``faults`` faults are still to be found.

        It follows the faults that `remaining_faults` counts, draw for draw, and warns as that does.

        Parameters
        ----------
        faults : int
            The most faults that may be left.

        Returns
        -------
        xarray.DataArray
            Draws of the further time: 0 if there are so few already, and infinite if there never
            are.
        """
        most = check_faults(faults)
        future = self._future_to_exhaustion(
            "Ask for time_to_intensity, or fit a curve that levels off."
        )
        waits = waiting_times.wait_for_remaining(future, most, stream(self.seed, "failures"))
        return self._ship_date("time_to_remaining", waits)

    def time_to_intensity(self, rate: float) -> xr.DataArray:
        """Return how much longer to test until the rate of failures stays under ``rate``.

        A pause in testing does not count as a low rate.

        Parameters
        ----------
        rate : float
            The highest acceptable `intensity`, in failures per unit of time.

        Returns
        -------
        xarray.DataArray
            Draws of the further time: 0 if the rate is low enough already, and infinite if it never
            is.
        """
        waits = waiting_times.wait_for_rate(self._predictive.future(), check_rate(rate))
        return self._ship_date("time_to_intensity", waits)

    def _ship_date(self, name: str, waits: Array) -> xr.DataArray:
        if (share := np.mean(waits > self.reach)) > 0.5:
            warn(
                f"In {100 * share:.0f} % of the draws the condition is not met by "
                f"{describe_time(self.data, self._predictive.now + self.reach)}, after twice as "
                "much testing again. The record cannot support a later date: read it as 'not "
                "soon', and ask again after more testing."
            )
        return self._predictive.label(name, waits)

    def time_to_reliability(self, target: float, mission: float) -> xr.DataArray:
        """Return how much longer to test until `reliability` stays at ``target`` or above.

        Parameters
        ----------
        target : float
            The probability of no failure that is wanted, between 0 and 1.
        mission : float
            The length of time that is to pass without a failure, in use as heavy as the usual
            testing.

        Returns
        -------
        xarray.DataArray
            Draws of the further time: 0 if the target is met already, and infinite if it never is.
        """
        length = check_requirement(target, mission)
        waits = waiting_times.wait_for_reliability(self._predictive.future(), target, length)
        return self._predictive.label("time_to_reliability", waits)


class Planned(Forecaster):
    """What ``given`` returns."""

    def __repr__(self) -> str:
        models = ", ".join(part.process.name for part in self._predictive.components)
        return "\n".join([f"Forecasts of {models} under a plan", *self._predictive.assumptions])


def predictive_of(source: Forecaster) -> Predictive:
    """Return the value behind a fit, a comparison or an assumed model."""
    return source._predictive  # noqa: SLF001
