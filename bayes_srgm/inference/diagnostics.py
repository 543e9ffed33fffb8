"""Whether a set of draws can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_srgm.arrays import Array
from bayes_srgm.inference.mixing import mixing

MAX_R_HAT = 1.01
MIN_EFFECTIVE_DRAWS = 1000
MAX_EVIDENCE_ERROR = 0.05


@dataclass(frozen=True)
class Diagnostics:
    """The worst figures over a fit's parameters.

    Attributes
    ----------
    r_hat
        Rank-normalised R-hat across the independent runs.
    ess
        The lesser of the bulk and tail effective sample sizes.
    draws
        The number of draws in all.
    divergences
        Divergent transitions, for NUTS.
    log_evidence_error
        The standard error of the log evidence, from the spread between runs.
    """

    r_hat: float
    ess: float
    draws: int
    divergences: int = 0
    log_evidence_error: float = 0.0

    @property
    def problems(self) -> list[str]:
        """What is wrong, if anything."""
        # A user who asks for few draws gets limits that allow for their extra noise.
        wanted = min(MIN_EFFECTIVE_DRAWS, self.draws / 4)
        r_hat_limit = 1 + (MAX_R_HAT - 1) * max(1, 400 / wanted)
        evidence_limit = MAX_EVIDENCE_ERROR * np.sqrt(MIN_EFFECTIVE_DRAWS / wanted)
        failures = {
            f"R-hat is {self.r_hat:.3f}, above {r_hat_limit:.3g}": not self.r_hat <= r_hat_limit,
            f"{self.ess:.0f} draws are effective, short of {wanted:.0f}": not self.ess >= wanted,
            f"{self.divergences} transitions diverged": self.divergences > 0,
            f"runs disagree on the log evidence by ±{self.log_evidence_error:.2f}": (
                self.log_evidence_error > evidence_limit
            ),
        }
        return [problem for problem, found in failures.items() if found]

    @property
    def converged(self) -> bool:
        """Whether every check passed."""
        return not self.problems


def diagnose(
    values: Mapping[str, Array], divergences: int = 0, log_evidence_error: float = 0.0
) -> Diagnostics:
    """Check variables whose first two axes are chain and draw."""
    scalars = [
        scalar
        for value in values.values()
        for scalar in np.moveaxis(value.reshape(*value.shape[:2], -1), 2, 0).astype(float)
    ]
    r_hats, sizes = mixing(np.array(scalars))
    return Diagnostics(
        float(r_hats.max()), float(sizes.min()), scalars[0].size, divergences, log_evidence_error
    )


def diagnose_tree(tree: xr.DataTree) -> Diagnostics:
    """Check draws from any PyMC sampler."""
    diverged = "sample_stats" in tree and "diverging" in tree["sample_stats"]
    posterior = tree["posterior"].to_dataset().transpose("chain", "draw", ...)
    return diagnose(
        {str(name): variable.values for name, variable in posterior.items()},
        divergences=int(tree["sample_stats"]["diverging"].sum()) if diverged else 0,
    )
