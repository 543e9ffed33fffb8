"""Whether the data contradict a prior that the user gave."""

import numpy as np

from bayes_srgm.arrays import Array, Params
from bayes_srgm.errors import Doubt
from bayes_srgm.models.spec import Spec, describe_prior
from bayes_srgm.priors.prior import Confined

_QUARTILES = np.array([0.25, 0.5, 0.75])
_FAR_TAIL = 0.001
_THIN = np.log(0.05)
# The median's distance from a limit, in interquartile ranges, is 0.63 for draws that pile up
# against it exponentially, and 0.81 for a normal that it cuts in half.
_PILED_UP = 0.72


def doubts_about_priors(spec: Spec, params: Params) -> tuple[Doubt, ...]:
    """Return a doubt for each of the user's priors that the posterior is at odds with."""
    doubts = []
    for name, prior in spec.free.items():
        if name not in spec.recipe.overrides:
            continue
        low, high = spec.domains()[name]
        law, quartiles = Confined(prior, low, high), np.quantile(params[name], _QUARTILES)
        # No ceiling need be allowed below the failures already seen.
        lowest = spec.data.n_failures if name == "N" else low
        limits = np.array([law.lower, law.upper])[[law.lower > lowest, law.upper < high]]
        if _is_in_far_tail(law, quartiles[1]) or _is_piled_up(law, quartiles, limits):
            doubts.append(
                f"In {spec.process.name}, the data pull {name} to {quartiles[1]:.3g}, at the very "
                f"edge of its prior, {name} {describe_prior(prior)}. Check that the prior is in "
                "the data's own unit, or widen it."
            )
    return tuple(map(Doubt, doubts))


def _is_in_far_tail(law: Confined, value: Array) -> bool:
    """The density must be thin too: under a flat prior, a small value is no surprise."""
    low, middle, high = law.quantile(np.array([_FAR_TAIL, 0.5, 1 - _FAR_TAIL]))
    return not low < value < high and law.log_density(value) - law.log_density(middle) < _THIN


def _is_piled_up(law: Confined, quartiles: Array, limits: Array) -> bool:
    spread = np.ptp(quartiles)
    is_squeezed = spread < np.ptp(law.quantile(_QUARTILES)) / 4
    return is_squeezed and any(abs(quartiles[1] - limit) < _PILED_UP * spread for limit in limits)
