"""Each question, written once on top of what every process's future supplies."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayes_srgm.arrays import Array, column
from bayes_srgm.errors import announce, warn
from bayes_srgm.inference.fitted import times_from_start
from bayes_srgm.inference.mixture import resample
from bayes_srgm.prediction import waiting
from bayes_srgm.prediction.arguments import as_times, check_faults, check_rate, check_requirement
from bayes_srgm.prediction.outlook import Outlook
from bayes_srgm.prediction.paced_future import PacedFuture
from bayes_srgm.prediction.trend import trend_at
from bayes_srgm.prediction.waiting import NEVER, NOW
from bayes_srgm.records.covariates import Covariates
from bayes_srgm.records.dates import When, Whens, to_time
from bayes_srgm.records.failures import describe_time
from bayes_srgm.records.schedule import clock_of
from bayes_srgm.work import stream

if TYPE_CHECKING:
    import pandas as pd


class Forecaster:
    """Answers questions about the future with draws, over ``chain`` and ``draw``.

    Times count from the end of observation, in the data's unit. A record with dates also takes a
    date, which stands for the end of that day. Several times add a ``time`` dimension. Asking again
    gives the same draws.
    """

    def __init__(self, outlook: Outlook) -> None:
        self._outlook = outlook

    @property
    def data(self) -> Any:
        """The record that was observed, if any."""
        return self._outlook.data

    @property
    def seed(self) -> int:
        """The number behind every random draw."""
        return self._outlook.seed

    @property
    def reach(self) -> float:
        """The further time within which the record can support a date.

        That is the time that twice the testing on record will take. A later date comes from the
        shape of the model's tail, which the data have not seen.
        """
        return self._outlook.reach

    def given(
        self,
        *,
        effort: ArrayLike | Mapping[When, float] | None = None,
        covariates: "pd.DataFrame | Mapping[str, ArrayLike] | None" = None,
    ) -> "Forecaster":
        """Return the same beliefs under a plan. It answers every question and decision.

        Parameters
        ----------
        effort
            The effort of each coming interval, in the record's unit of effort; if the record has
            none, a usual interval's is 1. Give one number, a list whose last value goes on, or a
            mapping from the dates or times at which it changes: ``{"2027-01-04": 2}``.
            Days off have no effort under any plan.
        covariates
            For any covariate, its value in each coming interval: one number, or a list whose last
            value goes on, also after release. One that is left out goes on at its recent average,
            and a running total follows what it adds up.
        """
        outlook, plan = self._outlook, None
        if covariates is not None:
            record = self._covariates()
            plan = record.plan(covariates)
            announce(record.doubts_about(plan, outlook.covariates_used))
        clock = None if effort is None else clock_of(outlook.data, effort)
        return Planned(outlook.planning(clock, plan))

    def _covariates(self) -> Covariates:
        return Covariates.of(self._outlook.data)

    def _future_to_exhaustion(self, remedy: str) -> PacedFuture:
        components = self._outlook.exhaustible(remedy)
        announce(self._outlook.total_doubts)
        if (left_out := self._outlook.unbounded_weight) >= 0.005:
            warn(
                f"A count of all the faults that remain leaves out the {100 * left_out:.0f} % of "
                "the weight on curves with no ceiling, so it may be too low, and even below the "
                "forecast for a finite time. Ask for future_failures(x) at finite times alone, "
                "which uses every model, or compare only models that have a ceiling."
            )
        return self._outlook.future(components)

    def _at_times(self, name: str, x: Whens, answer: Callable[[Array], Array]) -> xr.DataArray:
        times = as_times(to_time(x, self.data, ahead=True))
        return self._outlook.label(name, answer(column(times.ravel())), times)

    def fitted(self, t: Whens | None = None) -> xr.DataArray:
        """Return draws of the trend of the running total of failures, to set beside the record.

        Unlike in the questions, times count from the start of testing. They are by default the
        record's own. Beyond the record, the forecast is added to the trend's value at its end.
        """
        times = times_from_start(t, self.data)
        return self._outlook.label("fitted", trend_at(self._outlook, times.ravel()), times)

    def remaining_faults(self) -> xr.DataArray:
        """Return draws of the number of faults still to be found.

        Warns if the data do not determine it, or if it leaves out a comparison's models that
        have no ceiling. With no other model, those raise ValueError.
        """
        remedy = "Ask for future_failures(x) over a stated time, or fit a bounded curve."
        return self._outlook.label("remaining_faults", self._all_that_remain(remedy))

    def _all_that_remain(self, remedy: str) -> Array:
        future = self._future_to_exhaustion(remedy)
        return waiting.paths_to_the_end(future, stream(self.seed, "failures"))[-1:]

    def faults_to_fix(self) -> xr.DataArray:
        """Return draws of the bugs that are open now plus the faults not yet found."""
        if self.data is None or self.data.n_open is None:
            raise ValueError(
                "The record does not say which bugs are open. Read a tracker's export that has "
                "their statuses or the dates on which they were resolved."
            )
        return (self.data.n_open + self.remaining_faults()).rename("faults_to_fix")

    def future_failures(self, x: Whens) -> xr.DataArray:
        """Return draws of the number of failures in the next x; across times, one path each.

        An infinite time counts all that remain. A comparison then draws whole paths from its
        bounded models alone, and warns if that leaves any weight out.
        """

        def simulate(times: Array) -> Array:
            ordered, places = np.unique(times[:, 0], return_inverse=True)
            if np.isinf(ordered[0]):
                return self._all_that_remain("Give a finite time.")[places]
            if np.isinf(ordered[-1]):
                future = self._future_to_exhaustion("Give a finite time.")
            else:
                future = self._outlook.future()
            return future.simulate(ordered, stream(self.seed, "failures"))[places]

        return self._at_times("future_failures", x, simulate)

    def expected_failures(self, x: Whens) -> xr.DataArray:
        """Return draws of the expected number of failures in the next x, without their noise."""
        return self._at_times("expected_failures", x, self._outlook.future().expected)

    def reliability(self, x: Whens, standardized: bool = False) -> xr.DataArray:
        """Return draws of the probability of no failure in the next x.

        Parameters
        ----------
        x
            The length of the mission.
        standardized
            Give Jin and Dohi's (R(x) − R(∞)) / (1 − R(∞)): the probability if at least one fault
            is left. The draws are given that too, so they do not line up with other answers'.
        """
        if not isinstance(standardized, bool | np.bool_):
            raise TypeError(
                f"standardized is {standardized!r}. Give True or False. The mission starts at the "
                "end of observation, and several lengths go in one list."
            )
        future = self._outlook.future()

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
        """Return draws of the probability that no fault is left. With no ceiling it is 0."""
        announce(self._outlook.total_doubts)
        return self._outlook.label(
            "fault_free", np.exp(self._outlook.future().log_quiet(NOW, NEVER))
        )

    def intensity(self, x: Whens = 0.0) -> xr.DataArray:
        """Return draws of the rate of failures at x from now.

        If the rate drifts, the draws spread as it does. Bursts within one interval are left out.
        """
        return self._at_times("intensity", x, self._outlook.future().rate)

    def mtbf(self, x: Whens = 0.0) -> xr.DataArray:
        """Return draws of the instantaneous mean time between failures, 1 / intensity."""
        with np.errstate(divide="ignore", over="ignore"):
            return (1 / self.intensity(x)).rename("mtbf")

    def time_to_next_failure(self) -> xr.DataArray:
        """Return draws of the wait for the next failure; infinite where none ever comes."""
        waits = waiting.wait_for_failure(self._outlook.future(), stream(self.seed, "next failure"))
        return self._outlook.label("time_to_next_failure", waits)

    def time_to_remaining(self, faults: int) -> xr.DataArray:
        """Return draws of the further testing until at most this many faults are not yet found.

        It follows the faults that ``remaining_faults`` counts, draw for draw, and warns as that
        does. A draw is 0 if there are so few already, and infinite if there never are.
        """
        most = check_faults(faults)
        future = self._future_to_exhaustion("Ask for time_to_intensity, or fit a bounded curve.")
        waits = waiting.wait_for_remaining(future, most, stream(self.seed, "failures"))
        return self._ship_date("time_to_remaining", waits)

    def time_to_intensity(self, rate: float) -> xr.DataArray:
        """Return draws of the further testing after which ``intensity`` stays under ``rate``.

        A pause does not count as a low rate. A draw is 0 if the rate is low enough already, and
        infinite if it never is.
        """
        waits = waiting.wait_for_rate(self._outlook.future(), check_rate(rate))
        return self._ship_date("time_to_intensity", waits)

    def _ship_date(self, name: str, waits: Array) -> xr.DataArray:
        if (share := np.mean(waits > self.reach)) > 0.5:
            warn(
                f"In {100 * share:.0f} % of the draws the condition is not met by "
                f"{describe_time(self.data, self._outlook.now + self.reach)}, after twice as much "
                "testing again. The record cannot support a later date: read it as 'not soon', "
                "and ask again after more testing."
            )
        return self._outlook.label(name, waits)

    def time_to_reliability(self, target: float, mission: float) -> xr.DataArray:
        """Return draws of the further testing after which reliability stays at ``target``.

        A draw is 0 if that is so already, and infinite if it never is.

        Parameters
        ----------
        target
            The probability of no failure that is wanted, between 0 and 1.
        mission
            The length of time to which it refers, in use at the usual pace.
        """
        length = check_requirement(target, mission)
        waits = waiting.wait_for_reliability(self._outlook.future(), target, length)
        return self._outlook.label("time_to_reliability", waits)


class Planned(Forecaster):
    """What ``given`` returns."""

    def __repr__(self) -> str:
        models = ", ".join(part.process.name for part in self._outlook.components)
        return "\n".join([f"Forecasts of {models} under a plan", *self._outlook.assumptions])


def outlook_of(source: Forecaster) -> Outlook:
    """Return the value behind a fit, a comparison or an assumed model."""
    return source._outlook  # noqa: SLF001
