"""What a pooled model's draws say beyond each group: its score by group, its prior, its refits."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from bayes_srgm._core.arrays import Array, log_sum_exp
from bayes_srgm._core.doubts import Doubted
from bayes_srgm._core.seeds import stream
from bayes_srgm.inference.posterior import Joint, doubts_if_unconverged
from bayes_srgm.inference.samplers.pooled import sample_pooled
from bayes_srgm.inference.samplers.pooled_target import PooledTarget, approximate
from bayes_srgm.models.pooling.hierarchy import Hierarchy, Scales
from bayes_srgm.models.spec import Spec
from bayes_srgm.records.coverage import coverage_of
from bayes_srgm.records.failures import FailureTimes

_DRAWS_SCORED, _POINTS_PER_DRAW = 1000, 64
_TAIL = 5  # degrees of freedom of the points with which a group's parameters are integrated out


@dataclass(frozen=True, eq=False)
class PooledDraws:
    joint: Joint
    hierarchy: Hierarchy

    @classmethod
    def of(cls, joint: Joint) -> Self | None:
        """Return None unless the model is pooled, unchanged and still at hand."""
        if joint.model is None:
            return None
        from bayes_srgm.models.pooling.graph import hierarchy_of

        hierarchy = hierarchy_of(joint.model)
        return cls(joint, hierarchy) if hierarchy else None

    @cached_property
    def _target(self) -> PooledTarget:
        approximations = []
        for name, scales in self.hierarchy.groups.items():
            free = scales.unconstrain(self.joint.posteriors[name].thinned(_DRAWS_SCORED))
            points = np.column_stack(list(free.values()))
            approximations.append(approximate(self.hierarchy, scales, points))
        return PooledTarget(self.hierarchy, approximations)

    @cached_property
    def _shared(self) -> Array:
        draws = self.joint.groups["posterior"]
        flat = {str(k): v.values.reshape(-1, *v.shape[2:]) for k, v in draws.items()}
        return self._target.rows_of(flat)

    def log_prior(self) -> Array:
        """Return each draw's log prior of what the groups share, on the unconstrained scale."""
        with np.errstate(all="ignore"):
            return self._target.frame(self._shared).log_prior

    def log_likelihood_by_group(self) -> Array:
        """Return ln p(a group's record | what is shared), by group and draw.

        Each group's own parameters are integrated out. They follow its record so closely that
        importance sampling could not otherwise leave the group out.
        """
        rng, hierarchy = stream(self.joint.seed, "groups left out"), self.hierarchy
        shared = self._shared[:: max(len(self._shared) // _DRAWS_SCORED, 1)]
        shape, estimates = (len(hierarchy.groups), len(shared), len(hierarchy.pooled)), []
        with np.errstate(all="ignore"):
            frame = self._target.frame(shared)
            for _ in range(_POINTS_PER_DRAW):
                residuals = rng.standard_t(_TAIL, shape)
                proposed = scipy.stats.t.logpdf(residuals, _TAIL) + np.log(2 * np.pi) / 2
                estimates.append(self._target.place(frame, residuals)[1] - proposed.sum(axis=2))
        return log_sum_exp(np.array(estimates), axis=0) - np.log(_POINTS_PER_DRAW)

    def refit(self, kept: list[int], purpose: str) -> Doubted[list[dict[str, Array]]]:
        """Return each group's draws, given only so many of each one's first observations."""
        groups = {
            name: Scales(_beginning(scales.spec, count))
            for (name, scales), count in zip(self.hierarchy.groups.items(), kept, strict=True)
        }
        rng = stream(self.joint.seed, purpose)
        values, diagnostics = sample_pooled(replace(self.hierarchy, groups=groups), rng, 250)
        draws = [
            {name: values[name][..., j].ravel() for name in self.hierarchy.pooled}
            | {name: np.full(diagnostics.draws, x) for name, x in scales.spec.fixed.items()}
            for j, scales in enumerate(groups.values())
        ]
        return Doubted(
            draws, doubts_if_unconverged("A refit of the model did not converge", diagnostics)
        )


def _beginning(spec: Spec, count: int) -> Spec:
    """Return the model of the first observations, or of them all if those would be nothing."""
    data, size = spec.data, spec.observed.size
    ends = spec.observed if isinstance(data, FailureTimes) else data.ends[-size:]
    cut = ends[count - 1] if count else 0.0
    is_informative = cut > 0 and coverage_of(data).effort_by(cut) > 0
    return replace(spec, data=data.truncate(cut)) if is_informative else spec
