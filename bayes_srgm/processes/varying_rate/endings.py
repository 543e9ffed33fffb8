"""How the local trend's rate goes on from the end of the record, and dies away.

Time counts ages, as in ``local_trend``. A time x ahead, with u = ln(1 + x), the log rate has
changed by

    pull · (usual − level) · (1 − exp(−x / 0.15)) + w(u) − (x / life)³.

So it returns part of the way to its usual level, wanders, and at last fades out. w is a random
walk with one scale below 0 and another above. Projects end in one of two ways, each with its own
constants, and the record says which is the likelier.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import Array, Params, Tensor, column
from bayes_srgm.learned import ENDINGS
from bayes_srgm.processes.varying_rate.gamma_poisson import Steps
from bayes_srgm.processes.varying_rate.trend_filter import Move, TrendFilter

SUPERSEDED = "superseded"
KINDS = {
    SUPERSEDED: "people will move on to the next release",
    "continuing": "testing or use will go on as before",
}
CLOCK = 5 * np.linspace(0, 1, 37) ** 2  # u at the nodes of a path, which go beyond any life
AHEAD = np.expm1(CLOCK)
_SETTLING, _RECENT, _USUAL = 0.15, 0.25, 1.0  # ages
_QUIETEST = -3.0  # a lower recent rate says no more
# No record with fewer failures was learned from, so below this the kinds tend to even odds.
_FEWEST_FAILURES = 30
_BUILD_UP_RANGE = -3.0, 1.5


class Profile(NamedTuple):
    """What an ending needs to know of a record. None of it depends on the unit or the intervals.

    Attributes
    ----------
    recent, usual
        The log rate of about the last quarter of an age and of the last age. Zero is the rate that
        would give all the failures in two ages, as in a steady record.
    build_up
        The log of the time from 2 % of the failures to 25 %, over that from 25 % to 75 %.
    """

    failures: Tensor
    recent: Tensor
    usual: Tensor
    build_up: Tensor

    @classmethod
    def of(cls, steps: Steps, age: float) -> Self:
        edges, counts = steps.edges[:, 0], steps.on_one_system[:, 0]
        failures = counts.sum()

        def log_rate(memory: float) -> float:
            back = (edges[-1] - edges) / (age * memory)
            weights = np.exp(-back[1:]) * special.exprel(np.diff(back))
            return float(np.log(2 * (weights @ counts + 0.5) / (failures * memory)))

        shares = failures * np.array([0.02, 0.25, 0.75])
        rising, middle = np.diff(np.interp(shares, np.append(0, counts.cumsum()), edges))
        build_up = np.clip(np.log(rising / middle), *_BUILD_UP_RANGE)
        return cls(failures, log_rate(_RECENT), log_rate(_USUAL), build_up)


class Ending(NamedTuple):
    """One kind of ending.

    Attributes
    ----------
    log_life, life_spread, life_by_rate
        The log of the life is normal. Its mean is ``log_life`` plus ``life_by_rate`` times the
        recent log rate, since a record that has not slowed down is early in its life.
    sink, rise
        The scales of the random walk below and above its start.
    """

    log_life: Tensor
    life_spread: Tensor
    life_by_rate: Tensor
    pull: Tensor
    sink: Tensor
    rise: Tensor

    def path(self, profile: Profile, level: Array, walk: Array, luck: Array) -> Array:
        """Return the log rate at ``AHEAD``, on the profile's scale, with a column for each draw.

        ``walk`` is a random walk at those times, and ``luck`` is standard normal.
        """
        typical = self.log_life + self.life_by_rate * np.maximum(profile.recent, _QUIETEST)
        fading = column(AHEAD**3) * np.exp(-3 * (typical + self.life_spread * luck))
        settled = column(-np.expm1(-AHEAD / _SETTLING)) * (self.pull * (profile.usual - level))
        return level + settled + np.where(walk < 0, self.sink, self.rise) * walk - fading


class Endings(NamedTuple):
    """Both kinds, and the coefficients of ``signs`` in the log odds of the first."""

    superseded: Ending
    continuing: Ending
    odds: tuple[float, ...]

    @classmethod
    def from_json(cls, constants: Mapping[str, Any]) -> Self:
        first, second = (Ending(**constants[kind]) for kind in KINDS)
        return cls(first, second, tuple(constants["odds"][name] for name in SIGNS))

    def to_json(self) -> dict[str, Any]:
        kinds = {kind: getattr(self, kind)._asdict() for kind in KINDS}
        return kinds | {"odds": dict(zip(SIGNS, self.odds, strict=True))}

    def chance_superseded(self, profile: Profile, params: Params) -> float:
        trust = min(profile.failures / _FEWEST_FAILURES, 1.0)
        return float(special.expit(trust * signs(profile, params) @ self.odds))

    def draw(
        self,
        chance_superseded: float,
        profile: Profile,
        level: Array,
        rng: np.random.Generator,
    ) -> Array:
        """Draw a kind of ending for each level, and return the path that follows."""
        is_first = _stratified(level.size, rng) < chance_superseded
        own = Ending(*np.where(is_first, *(column(np.array(kind)) for kind in self[:2])))
        walk, luck = draw_noise(level.size, rng)
        return own.path(profile, level, walk, luck)


SIGNS = ("constant", "failures", "build_up", "slope_spread", "burstiness")
LEARNED = Endings.from_json(ENDINGS)


def signs(profile: Profile, params: Params) -> Array:
    """Return the ``SIGNS`` of a record's kind, as logarithms.

    A release that will be superseded tends to have few failures, to build up slowly and to turn
    sharply. A test tends to find its failures in bursts.
    """
    size = np.log(max(profile.failures, _FEWEST_FAILURES))
    # Bursts that are smaller than the Poisson scatter show only in fine intervals.
    scatter = params["burstiness"] + 4 / profile.failures
    fitted = (np.log(np.clip(own, 1e-4, 1e2)).mean() for own in (params["slope_spread"], scatter))
    return np.array([1.0, size, profile.build_up, *fitted])


def draw_noise(size: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw standard random walks on ``CLOCK``, and a standard normal number for each."""
    moves = column(np.sqrt(np.diff(CLOCK, prepend=0.0))) * rng.standard_normal((CLOCK.size, size))
    return moves.cumsum(axis=0), special.ndtri(_stratified(size, rng))


def _stratified(size: int, rng: np.random.Generator) -> Array:
    """Draw uniform numbers that cover the range evenly, so that answers vary less by seed."""
    return (rng.permutation(size) + rng.uniform(1e-9, 1, size)) / size


FIXED_LIFE_AHEAD = np.expm1(np.linspace(0, 5, 51))


def path_with_fixed_life(
    law: TrendFilter, level: Array, slope: Array, steadiness: Array, rng: np.random.Generator
) -> list[Array]:
    """Draw the log rate at ``FIXED_LIFE_AHEAD``, for a fit that was saved in format 1 or 2.

    Any falling slope is carried on, and the life is 3 ages plus 12 times ``steadiness``, which is
    the rate over that of a steady record.
    """
    move, life, levels = Move.over(np.array(0.1)), 3.0 + 12.0 * np.minimum(steadiness, 2.0), [level]
    for fading in column(np.diff(FIXED_LIFE_AHEAD**3)) / life**3:
        to_slope, to_level = rng.standard_normal((2, level.size))
        later = law.slope + move.kept * (slope - law.slope)
        later = later + np.sqrt(move.to_slope * law.slope_variance) * to_slope
        fall = move.length * (np.minimum(slope, 0) + np.minimum(later, 0)) / 2 - fading
        levels.append(levels[-1] + fall + np.sqrt(move.length * law.level_variance) * to_level)
        slope = later
    return levels
