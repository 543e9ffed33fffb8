"""Doubts about decisions that look further ahead than the record can speak."""

import numpy as np

from bayes_srgm._core.doubts import Doubt
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.records.failures import describe_time


def doubts_if_far_ahead(predictive: Predictive, horizon: float) -> tuple[Doubt, ...]:
    """Pass on doubts about the ceiling if a decision looks further ahead than the data go back."""
    return predictive.total_doubts if predictive.data and horizon > 2 * predictive.data.end else ()


def is_supported(predictive: Predictive, time: float) -> bool:
    """Whether the record can support this time, counted from the start of testing."""
    return bool(np.isfinite(time) and time <= predictive.now + predictive.reach)


def describe_moment(predictive: Predictive, time: float) -> str:
    """Name a time by its date, or else so that it cannot be taken for a wait from now."""
    calendar = predictive.data.about.calendar if predictive.data else None
    date = calendar.label(time) if calendar else None
    return date or f"{describe_time(predictive.data, time)} from the start"


def doubts_if_unsupported(predictive: Predictive, time: float, what: str) -> tuple[Doubt, ...]:
    if is_supported(predictive, time):
        return ()
    if np.isinf(predictive.reach):
        never = f"{what.capitalize()} never comes, however long testing goes on as planned."
        return (Doubt("never", never),)
    limit = describe_moment(predictive, predictive.now + predictive.reach)
    return (
        Doubt(
            "too_far_ahead",
            f"The record cannot see past {limit}, and {what} is later. A later date would rest on "
            "the models' assumptions, not on the data. Ask again after more testing.",
        ),
    )
