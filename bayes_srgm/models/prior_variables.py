"""A prior as a PyMC variable, on a scale that a gradient sampler can roam freely."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import Interval

from bayes_srgm.arrays import Tensor
from bayes_srgm.priors.prior import Prior, family_params, support


class _Inside(Interval):
    """Also maps values beyond its limits to within them, as PyMC's starting point may be."""

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        lower, upper = self.args_fn(*inputs)

        def log_distance(gap: Tensor, edge: float) -> Tensor:
            return pt.log(pt.where(gap > 0, gap, 0.01 * (abs(edge) or 1.0) - gap))

        above = log_distance(value - lower, lower)
        return above if upper is None else above - log_distance(upper - value, upper)


def add_prior(
    name: str, prior: Prior, lower: Tensor, upper: Tensor, floor: float, **options: Any
) -> Tensor:
    """Add a variable whose prior is truncated to the limits, which may be other variables.

    Below ``floor`` the likelihood is zero, so no sampler should step there. That is what the
    data say, and so it does not truncate the prior.
    """
    natural = support(prior, truncated=False)
    if np.isscalar(lower) and np.isscalar(upper):
        least, most = max(float(lower), floor), float(upper)  # type: ignore[arg-type]
        # PyMC gives the logit-normal no transform of its own.
        if np.isfinite(least) and ((least, most) != natural or prior.family == "LogitNormal"):
            options["default_transform"] = _Inside(least, most)
    family, params = getattr(pm, prior.family), family_params(prior)
    lower, upper = (
        None if np.isscalar(edge) and edge == own else edge
        for edge, own in zip((lower, upper), natural, strict=True)
    )
    if lower is None and upper is None:
        return family(name, **params, **options)
    if prior.family == "Normal":
        return pm.TruncatedNormal(name, **params, lower=lower, upper=upper, **options)
    # PyMC takes a missing limit to mean that the range is open on that side.
    low, high = (edge if np.isfinite(edge) else None for edge in natural)
    limits = {"lower": low if lower is None else lower, "upper": high if upper is None else upper}
    return pm.Truncated(name, family.dist(**params), **limits, **options)
