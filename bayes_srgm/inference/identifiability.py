"""Whether the data say how many faults there are, and whether they contradict a user's prior."""

import numpy as np

from bayes_srgm._core.arrays import Array, Params
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.messages import Message, argument
from bayes_srgm.models.spec import Spec, describe_prior
from bayes_srgm.priors.prior import Confined
from bayes_srgm.processes.base import failures_so_far
from bayes_srgm.records.failures import Record, as_if_even, running_total

# With one draw in twenty leaving two thirds of the faults unseen, N is mostly extrapolation.
_LEAST_SHARE_FOUND = 1 / 3
# The learned endings have been checked against real totals. Their error is worst below this share.
_LEAST_SHARE_IF_LEARNED = 1 / 5
# The posterior's spread over the prior's. At 0.5, it follows a quarter of any shift in the prior.
_MOST_SPREAD_KEPT = 0.5
# The last part of a record, and the share of the average rate at which it counts as steady.
_RECENT, _STEADY = 0.15, 0.75

_QUARTILES = np.array([0.25, 0.5, 0.75])
_FAR_TAIL = 0.001
_THIN = np.log(0.05)
# The median's distance from a limit, in interquartile ranges, is 0.63 for draws that pile up
# against it exponentially, and 0.81 for a normal that it cuts in half.
_PILED_UP = 0.72


def reason_undetermined(spec: Spec, params: Params) -> str | None:
    """Return why the data do not determine the total, or None if they do or it is given."""
    if not spec.process.bounded or "N" in spec.fixed:
        return None
    if not spec.data.n_failures:
        return "no failure has come"
    share = np.quantile(_share_found(spec, params), 0.05)
    if share < (_LEAST_SHARE_IF_LEARNED if spec.process.has_learned_ending else _LEAST_SHARE_FOUND):
        return (
            f"they show too little slowing down, and as few as {100 * share:.0f} % of the faults "
            "may have been found"
        )
    if _still_failing_steadily(as_if_even(spec.data)):
        return "failures are still coming at about their average rate or faster"
    if "N" not in spec.recipe.overrides:
        return None  # the default is wide, and says little once most faults are found
    if spec.process.has_paths and share > 1 - _LEAST_SHARE_FOUND:
        return None  # the factor absorbs the trend's level, so N stays loose though little is left
    quartiles = np.array([0.25, 0.75])
    before = np.ptp(np.log(Confined(spec.free["N"], 0.0).quantile(quartiles)))
    if np.ptp(np.log(np.quantile(params["N"], quartiles))) > _MOST_SPREAD_KEPT * before:
        return "they have narrowed the prior on N by less than half"
    return None


def _still_failing_steadily(data: Record) -> bool:
    """Ask the record itself, since a curve such as the delayed S finds a ceiling in any data."""
    times, totals = running_total(data)
    recent = data.n_failures - np.interp((1 - _RECENT) * data.end, [0, *times], [0, *totals])
    return bool(recent >= max(_STEADY * _RECENT * data.n_failures, 3))


def _share_found(spec: Spec, params: Params) -> Array:
    """Return each draw's share of the ceiling that the trend has reached."""
    with np.errstate(all="ignore"):
        if "N" not in params:
            to_come = spec.process.future(params, spec.data).expected(np.full((1, 1), np.inf))
            found = failures_so_far(spec.process, params, spec.data)
            return found / (found + to_come[0])
        reached = spec.process.fitted(params, spec.data, np.full((1, 1), spec.data.end))
    return reached[0] / params["N"]


def doubt_about_total(reason: str) -> Doubt:
    text = Message(
        f"The data do not determine the number of faults: {reason}. Answers about what is left "
        "depend on the priors. Ask about a stated time ahead, test for longer, or say what you "
        "believe of the total with ",
        argument("total", call="compare(data, {}...)"),
        ".",
    )
    return Doubt("total_undetermined", text)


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
    return tuple(Doubt("prior_conflict", text) for text in doubts)


def _is_in_far_tail(law: Confined, value: Array) -> bool:
    """The density must be thin too: under a flat prior, a small value is no surprise."""
    low, middle, high = law.quantile(np.array([_FAR_TAIL, 0.5, 1 - _FAR_TAIL]))
    return not low < value < high and law.log_density(value) - law.log_density(middle) < _THIN


def _is_piled_up(law: Confined, quartiles: Array, limits: Array) -> bool:
    spread = np.ptp(quartiles)
    is_squeezed = spread < np.ptp(law.quantile(_QUARTILES)) / 4
    return is_squeezed and any(abs(quartiles[1] - limit) < _PILED_UP * spread for limit in limits)
