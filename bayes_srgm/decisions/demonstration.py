"""How long a finished product must run, with so many failures allowed, to show an MTBF."""

from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.display import Panel, Shown, number, percent
from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm.decisions.field_failures import is_item
from bayes_srgm.decisions.risk import check_amount, check_probability
from bayes_srgm.errors import positive_whole
from bayes_srgm.inference.samplers.mixture import effective_size
from bayes_srgm.prediction import questions
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of

_FEWEST_DRAWS = 100


@dataclass(frozen=True, repr=False)
class DemonstrationTest(Shown):
    """A test that passes if it has few enough failures. `demonstration_test` makes one.

    Attributes
    ----------
    mtbf : float
        The MTBF to be shown.
    confidence : float
        The confidence with which a pass shows it.
    failures : int
        The most failures with which the test passes.
    duration : float
        How long the test must run, summed over all the copies that run it.
    consumer_risk : float
        Classically, the chance of passing a product whose MTBF is only just too low. With a source,
        the chance that the MTBF is too low, given that the test passes.
    producer_risk : float or None
        With a source, the chance that the MTBF is high enough, given that the test fails. The
        classical risk needs a true MTBF: it is 1 − `chance_of_passing`.
    pass_probability : float or None
        With a source, the chance that the test passes.
    """

    mtbf: float
    confidence: float
    failures: int
    duration: float
    consumer_risk: float
    producer_risk: float | None = None
    pass_probability: float | None = None
    _doubts: tuple[Doubt, ...] = field(default=(), repr=False)

    def chance_of_passing(self, true_mtbf: ArrayLike) -> Array:
        """Return the test's operating characteristic.

        Parameters
        ----------
        true_mtbf : float or list of float
            The product's real MTBF.

        Returns
        -------
        float or numpy.ndarray
            The chance that such a product passes.
        """
        means = [check_amount("true_mtbf", one, positive=True) for one in np.ravel(true_mtbf)]
        return special.pdtr(self.failures, self.duration / np.reshape(means, np.shape(true_mtbf)))

    def _panel(self) -> Panel:
        claim = f"an MTBF of {number(self.mtbf)} with {percent(self.confidence)} confidence"
        allowed = f"at most {self.failures}" if self.failures else "no"
        allowed += " failure" + "s" * (self.failures > 1)
        title = f"Run for {number(self.duration)} with {allowed}, to show {claim}"
        if not self.duration:
            return Panel(f"The testing so far already shows {claim}")
        if self.pass_probability is None or self.producer_risk is None:
            twice = percent(float(self.chance_of_passing(2 * self.mtbf)))
            return Panel(
                title, remarks=[f"With twice that MTBF, the chance of passing is {twice}."]
            )
        risks = (
            f"The chance of passing is {percent(self.pass_probability)}. After a pass, the chance "
            f"that the MTBF is too low is {percent(self.consumer_risk)}. After a fail, the chance "
            f"that it is high enough is {percent(self.producer_risk)}."
        )
        return Panel(title, remarks=[risks, *(doubt.text for doubt in self._doubts)])


def demonstration_test(
    mtbf: float, confidence: float = 0.9, failures: int = 0, *, source: Forecaster | None = None
) -> DemonstrationTest:
    """Plan a test that shows a mean time between failures (MTBF).

    The product is not changed during the test, so failures come at a constant rate.

    Parameters
    ----------
    mtbf : float
        The MTBF to be shown.
    confidence : float
        How sure a pass must make you that the MTBF is at least that, even if every failure that
        is allowed comes.
    failures : int
        The most failures with which the test still passes.
    source : Fit or Comparison, optional
        What testing has shown so far. Its present rate of failures is the prior, which gives the
        Bayesian plan. By default the plan is the classical one, from the chi-squared distribution.

    Returns
    -------
    DemonstrationTest
        The duration, and the risks.
    """
    mtbf = check_amount("mtbf", mtbf, positive=True)
    confidence = check_probability("confidence", confidence)
    failures = positive_whole("failures", failures, 0)
    if source is None:
        duration = mtbf * float(special.gammaincinv(failures + 1, confidence))
        return DemonstrationTest(mtbf, confidence, failures, duration, 1 - confidence)
    if not isinstance(source, Forecaster) or source.data is None or is_item(source):
        raise TypeError(
            "source must be a fit or a comparison of a record of failures. For a product that is "
            "not being fixed, fit bayes_srgm.models.constant_rate."
        )
    rates = questions.intensity(predictive_of(source).at_usual_pace()).value.values.ravel()
    test = _bayesian(rates, mtbf, confidence, failures)
    announce(test._doubts)  # noqa: SLF001
    return test


def _bayesian(rates: Array, mtbf: float, confidence: float, failures: int) -> DemonstrationTest:
    good, rates = rates <= 1 / mtbf, np.maximum(rates, 1e-100 / mtbf)
    if not good.any():
        raise ValueError(
            f"No draw of source has an MTBF of {mtbf:g}: the highest is {1 / rates.min():.3g}. "
            "Test and fix for longer, or leave source out to plan a test that ignores the record."
        )

    def weights(duration: float) -> Array:
        """The posterior after the worst result that passes."""
        return special.softmax(failures * np.log(rates) - rates * duration)

    def excess(duration: float) -> float:
        return float(weights(duration) @ good - confidence)

    longest = mtbf
    while excess(longest) < 0:
        longest *= 2
    duration = 0.0 if excess(0) >= 0 else scipy.optimize.brentq(excess, 0, longest)
    passes, fails = (tail(failures, rates * duration) for tail in (special.pdtr, special.pdtrc))
    text = (
        f"Few of the source's draws have an MTBF near {mtbf:g}, so the duration and the risks are "
        "rough. Fit with more draws, or leave source out for the classical plan."
    )
    rough = duration and effective_size(weights(duration)) < _FEWEST_DRAWS
    return DemonstrationTest(
        mtbf,
        confidence,
        failures,
        duration,
        consumer_risk=float(passes @ ~good / passes.sum()),
        producer_risk=float(fails @ good / fails.sum()) if fails.any() else 0.0,
        pass_probability=float(passes.mean()),
        _doubts=(Doubt("few_draws", text),) if rough else (),
    )
