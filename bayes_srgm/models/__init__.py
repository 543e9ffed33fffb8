"""PyMC model factories. A model is a curve times a process, with priors."""

from bayes_srgm.models.closing.factory import time_to_close
from bayes_srgm.models.factories import (
    constant_rate,
    drifting_bursts,
    drifting_rate,
    geometric,
    jelinski_moranda,
    littlewood_verrall,
    local_trend,
    named,
    negative_binomial,
    nhgp,
    nhigp,
    nhpp,
    priors,
    renewal,
    stochastic_gompertz,
)
from bayes_srgm.models.observation import observe
from bayes_srgm.models.pooling.factory import pooled

__all__ = [
    "constant_rate",
    "drifting_bursts",
    "drifting_rate",
    "geometric",
    "jelinski_moranda",
    "littlewood_verrall",
    "local_trend",
    "named",
    "negative_binomial",
    "nhgp",
    "nhigp",
    "nhpp",
    "observe",
    "pooled",
    "priors",
    "renewal",
    "stochastic_gompertz",
    "time_to_close",
]
