"""Questions about all the faults that remain, with the models that have no ceiling counted in.

``remaining_faults`` and ``time_to_remaining`` leave those models out. An answer that stands beside
a forecast from every model must not, or it could promise fewer faults than are forecast to come.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_srgm._core.arrays import Array
from bayes_srgm.errors import gathered_doubts
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.prediction.predictive import Predictive


def infinite_without_ceiling(
    predictive: Predictive, ask: Callable[[Forecaster], xr.DataArray]
) -> Array:
    """Return the answer's draws, in which the share of the models with no ceiling is infinite."""
    if not predictive.with_ceiling:
        return np.full(predictive.size, np.inf)
    with gathered_doubts():  # the caller has the predictive's own, and judges what is too far ahead
        answer = ask(Forecaster(replace(predictive, components=predictive.with_ceiling)))
    draws = answer.values.ravel().astype(float)
    for component in predictive.components:
        if not component.process.bounded:
            draws[component.columns] = np.inf
    return draws
