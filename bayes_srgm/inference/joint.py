"""The value behind the fit of a model that has several records."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING

import xarray as xr

from bayes_srgm.errors import Doubt
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.inference.posterior import Posterior, convergence_doubts
from bayes_srgm.records.lulls import doubts_about_days_off

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True, eq=False, repr=False)
class Joint:
    """The draws of a whole model, and each record's posterior.

    Draw i of every record comes from draw i of the model, so answers can be added or compared
    draw by draw. Each record has a seed of its own, so their futures' noise is independent.
    """

    groups: Mapping[str, xr.Dataset]
    seed: int
    diagnostics: Diagnostics
    posteriors: Mapping[str, Posterior]

    @property
    def model(self) -> "pm.Model | None":
        return next(iter(self.posteriors.values())).model

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        days_off = (
            replace(doubt, text=f"In {name!r}: {doubt.text}")
            for name, posterior in self.posteriors.items()
            for doubt in doubts_about_days_off(posterior.record)
        )
        return convergence_doubts("The model", self.diagnostics, self.groups) + tuple(
            islice(days_off, 1)  # records mostly share their days off, so once is enough
        )
