"""What every check takes, and what it returns."""

from dataclasses import dataclass, field, replace

import pandas as pd

from bayes_srgm._core.display import Panel, Shown
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.records.base import as_recorded
from bayes_srgm.records.effort import clock_of
from bayes_srgm.records.failures import Record
from bayes_srgm.results.comparison import Comparison, ensemble_of
from bayes_srgm.results.fit import Fit, posterior_of
from bayes_srgm.results.joint import JointFit, joint_of

type Fitted = Fit | Comparison | JointFit

LEVEL = 0.05
FEWEST_OBSERVATIONS = 6
OUTCOMES = {True: "passed", False: "failed", None: "not run"}


@dataclass(frozen=True, repr=False, eq=False)
class Check(Shown):
    """The result of a check: a verdict, and the figures behind it.

    Attributes
    ----------
    name : str
        The name of the function that made it.
    passed : bool or None
        False if it found a reason for distrust, and None if it could not be run.
    verdict : str
        What it found, in one sentence.
    statistic : float
        The figure that the check's function describes, or NaN if there is none.
    p_value : float
        The probability of a figure so extreme by chance alone, or NaN if there is none.
    table : pandas.DataFrame
        The numbers that `plots.check` draws.
    data : FailureCounts, FailureTimes or None
        The record, if the table runs along its time axis.
    """

    name: str
    passed: bool | None
    verdict: str
    statistic: float = float("nan")
    p_value: float = float("nan")
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    data: Record | None = None

    def _panel(self) -> Panel:
        return Panel(f"{self.name}: {OUTCOMES[self.passed]}", remarks=[self.verdict])


def checked_posteriors(source: Fitted) -> list[Posterior]:
    """Return each record's posterior. For a comparison, that is the one with the most weight."""
    if isinstance(source, JointFit):
        return list(joint_of(source).posteriors.values())
    if isinstance(source, Comparison):
        return [ensemble_of(source).weightiest]
    if not isinstance(source, Fit):
        raise TypeError(f"This check takes a fit or a comparison, not {type(source).__name__}.")
    return [posterior_of(source)]


def in_calendar_time(check: Check) -> Check:
    """Return a check of a record on its clock of effort, with its table in the user's own times."""
    if check.data is None or (record := as_recorded(check.data)) is check.data:
        return check
    # Rounding must not carry the end of an interval across the pause that follows it.
    times = clock_of(record).time_for(check.table["time"] * (1 - 1e-13))
    return replace(check, table=check.table.assign(time=times), data=record)


def too_short(name: str) -> Check:
    return Check(name, None, "The record is too short for this check.")


def not_for_changed_model(name: str) -> Check:
    return Check(name, None, "This check cannot be run on a model that was changed by hand.")


def not_for_joint_model(name: str) -> Check:
    return Check(
        name, None, "This check needs a pooled model as it was built, and not from a file."
    )


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
