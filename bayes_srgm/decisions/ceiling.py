"""Questions about all the faults that remain, with the models that have no ceiling counted in.

``remaining_faults`` and ``time_to_remaining`` leave those models out. An answer that stands beside
a forecast from every model must not, or it could promise fewer faults than are forecast to come.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_srgm.arrays import Array
from bayes_srgm.errors import gathered_doubts
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.prediction.outlook import Outlook


def infinite_without_ceiling(outlook: Outlook, ask: Callable[[Forecaster], xr.DataArray]) -> Array:
    """Return the answer's draws, in which the share of the models with no ceiling is infinite."""
    if not outlook.with_ceiling:
        return np.full(outlook.size, np.inf)
    with gathered_doubts():  # the caller has the outlook's own, and judges what is too far ahead
        answer = ask(Forecaster(replace(outlook, components=outlook.with_ceiling)))
    draws = answer.values.ravel().astype(float)
    for component in outlook.components:
        if not component.process.bounded:
            draws[component.columns] = np.inf
    return draws
