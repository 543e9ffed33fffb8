"""The questions as users ask them: the methods of a fit, a comparison and an assumed model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr
from numpy.typing import ArrayLike

from bayes_srgm.prediction import questions
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.records.base import When, Whens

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

        This is the time needed to do four times as much testing as has been done so far, or twice
        as much if curves have most of the weight. A later date would be little better than a guess.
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
        if covariates is not None:
            self._check_takes_covariates()
        return Planned(questions.planned(self._predictive, effort, covariates).announced())

    def _check_takes_covariates(self) -> None:
        """A sum of records refuses them."""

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
        return questions.fitted(self._predictive, t).announced()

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
        return questions.remaining_faults(self._predictive).announced()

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
        return questions.future_failures(self._predictive, x).announced()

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
        return questions.expected_failures(self._predictive, x).announced()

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
        return questions.reliability(self._predictive, x, standardized).announced()

    def fault_free(self) -> xr.DataArray:
        """Return the probability that no fault is left. For a model with no ceiling it is 0.

        Returns
        -------
        xarray.DataArray
            Draws of the probability. Their mean is the answer.
        """
        return questions.fault_free(self._predictive).announced()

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
        return questions.intensity(self._predictive, x).announced()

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
        return questions.mtbf(self._predictive, x).announced()

    def time_to_next_failure(self) -> xr.DataArray:
        """Return the wait for the next failure.

        Returns
        -------
        xarray.DataArray
            Draws of the wait. A draw is infinite if no failure ever comes.
        """
        return questions.time_to_next_failure(self._predictive).announced()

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
        return questions.time_to_remaining(self._predictive, faults).announced()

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
        return questions.time_to_intensity(self._predictive, rate).announced()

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
        return questions.time_to_reliability(self._predictive, target, mission).announced()


class Planned(Forecaster):
    """What ``given`` returns."""

    def __repr__(self) -> str:
        models = ", ".join(part.process.name for part in self._predictive.components)
        return "\n".join([f"Forecasts of {models} under a plan", *self._predictive.assumptions])


def predictive_of(source: Forecaster) -> Predictive:
    """Return the value behind a fit, a comparison or an assumed model."""
    return source._predictive  # noqa: SLF001
