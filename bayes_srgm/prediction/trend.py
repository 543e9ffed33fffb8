"""An outlook's trend, through the record and on beyond it."""

import numpy as np

from bayes_srgm.arrays import Array, column
from bayes_srgm.inference.fitted import fitted_counts
from bayes_srgm.prediction.outlook import Outlook
from bayes_srgm.records.effort import on_clock


def trend_at(outlook: Outlook, times: Array) -> Array:
    """Return the running total's trend, with a row for each time and a column for each draw."""
    data, counts = outlook.data, np.zeros((times.size, outlook.size))
    if data:
        seen, efforts = on_clock(data), column(outlook.clock.effort_by(times))
        for part in outlook.components:
            counts[:, part.columns] = fitted_counts(part.process, part.params, seen, efforts)
    ahead = times - (data.end if data else 0.0)
    if (later := ahead > 0).any():
        counts[later] += outlook.future().expected(column(ahead[later]))
    return counts
