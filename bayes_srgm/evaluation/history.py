"""Earlier releases, and the weight that they give to each possible future of the present one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import special

from bayes_srgm._core.arrays import TINY, Array
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.progress import progress_bar
from bayes_srgm._core.seeds import stream
from bayes_srgm.inference.samplers.mixture import effective_size
from bayes_srgm.inference.sampling import infer
from bayes_srgm.learned import USUAL_SCATTER
from bayes_srgm.models.spec import Recipe
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.prediction.traits import Reading, density_of_next, opening_of, traits_of
from bayes_srgm.processes.varying_rate.gamma_poisson import Steps, typical_step
from bayes_srgm.processes.varying_rate.local_trend import LocalTrend
from bayes_srgm.records.base import ROUNDING
from bayes_srgm.records.effort import on_clock
from bayes_srgm.records.failures import FailureCounts, Record
from bayes_srgm.records.releases import average_pace, clock_factor

_DRAWS, _MOST_STEPS = 250, 60  # for the fit of an earlier release
# A release can begin like its family and then run on. However well it agrees so far, this share
# of the weight stays with the larger futures of the record alone, by the cube of their rank.
_RUNS_ON, _RANK_POWER = 0.125, 3
# With no family, a trait's logarithm is taken to be even over this range: a factor of 800.
_RANGE = 6.7
_FEWEST_FUTURES = 100
FUTURES_PER_DRAW = 4  # that are simulated, for the history to choose among


@dataclass(frozen=True)
class Release:
    """An earlier release. ``rise`` is on the present record's clock, if it can be put there."""

    record: Record
    size: Reading
    rise: Reading | None
    converged: bool


class Verdict(NamedTuple):
    """Each future's weight, the share of it that comes from the history, and any doubts."""

    weights: Array
    share: float
    doubts: tuple[Doubt, ...]


class Informed(NamedTuple):
    """A predictive given the history, the verdict behind it, and each model's new weight."""

    predictive: Predictive
    verdict: Verdict
    shares: dict[int, float]


@dataclass(frozen=True, eq=False)
class History:
    """``scatter`` is how much the releases of a family usually differ, on the log scale."""

    releases: Mapping[str, Release]
    scatter: float = USUAL_SCATTER

    @classmethod
    def of(
        cls, records: Mapping[str, Record], data: Record, seed: int, progress: bool = False
    ) -> Self:
        """Read each record's traits, forecasting whatever it has still to come."""
        releases = {}
        for name, record in progress_bar("History", progress, records.items(), len(records)):
            size, rise, converged = _read(_coarsened(on_clock(record)), seed)
            factor = clock_factor(record, data)
            ours = Reading(rise.value + float(np.log(factor)), rise.error) if factor else None
            releases[name] = Release(record, size, ours, converged)
        return cls(releases)

    @property
    def records(self) -> dict[str, Record]:
        return {name: release.record for name, release in self.releases.items()}

    def inform(self, pool: Predictive) -> Informed:
        """Choose among the futures of a predictive with ``FUTURES_PER_DRAW`` times the draws."""
        pool, size, rise = with_traits(pool)
        assert pool.data is not None
        verdict = self.judge(size, rise, pool.data)
        predictive = pool.choosing(verdict.weights, FUTURES_PER_DRAW)
        if predictive.total_doubts and verdict.share >= (1 - _RUNS_ON) / 2:
            predictive = replace(predictive, total_doubts=(_RESTS_ON_HISTORY,))
        shares = {part.model: part.columns.size / predictive.size for part in predictive.components}
        return Informed(predictive, verdict, shares)

    def judge(self, size: Array, rise: Array, data: Record) -> Verdict:
        """Weigh the record's equally likely futures by their traits.

        The models' own priors for these are taken as flat, so in the family a future's weight is
        the family's density for it. Their mean and the opening give the odds of the family.
        """
        earlier = self.releases.values()
        ratios = _RANGE * density_of_next([one.size for one in earlier], self.scatter, size)
        if rises := [one.rise for one in earlier if one.rise]:
            ratios *= _RANGE * density_of_next(rises, self.scatter, rise)
        odds = ratios.mean() * self._odds_from_opening(data)
        related = odds / (1 + odds)
        ranks = np.searchsorted(np.sort(size), size, "right") ** float(_RANK_POWER)
        share = related * (1 - _RUNS_ON)
        weights = 1 - related + share * ratios / (ratios.mean() + TINY)
        weights += related * _RUNS_ON * ranks / ranks.mean()
        doubts = list(self.doubts)
        if odds < 1:
            doubts.append(_outweighed(share))
        elif effective_size(weights) < _FEWEST_FUTURES:
            doubts.append(_FEW_FUTURES)
        return Verdict(weights, float(share), tuple(doubts))

    def _odds_from_opening(self, data: Record) -> float:
        """Set the record beside as long a stretch of each release that has gone so far."""
        seen, openings, odds = on_clock(data), [], 1.0
        for record in self.records.values():
            factor, own = clock_factor(record, data), on_clock(record)
            if factor and own.end * factor >= seen.end * (1 - ROUNDING):
                openings.append(opening_of(own, seen.end / factor))
        for ours, *theirs in zip(opening_of(seen, seen.end), *openings, strict=True):
            if theirs:
                odds *= _RANGE * density_of_next(theirs, self.scatter, *ours).item()
        return odds

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The doubts about the earlier releases themselves."""
        found = []
        for name, release in self.releases.items():
            if release.rise is None:
                found.append(
                    f"The earlier release {name} counts time in {release.record.about.unit}s, "
                    "which cannot be turned into this record's unit, so only its size is used."
                )
            if not release.converged:
                found.append(
                    f"The fit to the earlier release {name} did not converge, so its total is "
                    "rough. Try another seed, or leave it out."
                )
        return tuple(Doubt("earlier_release", text) for text in found)

    def table(self, data: Record) -> pd.DataFrame:
        rows = {}
        for name, release in self.releases.items():
            found, (size, error) = release.record.n_failures, release.size
            totals = np.exp(size + error * special.ndtri([0.5, 0.05, 0.95]))
            rise = np.exp(release.rise.value) / average_pace(data) if release.rise else np.nan
            rows[name] = found, *np.maximum(totals, found).round().astype(int), rise
        columns = ["failures", "total", "lower", "upper", "rise"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("release")


def with_traits(pool: Predictive) -> tuple[Predictive, Array, Array]:
    """Return the predictive with every path fixed, and its traits (infinite with no ceiling)."""
    assert pool.data is not None
    seen, (size, rise) = on_clock(pool.data), np.full((2, pool.size), np.inf)
    parts = [part.traced(seen) for part in pool.components]
    for part in parts:
        if part.process.bounded:
            with np.errstate(all="ignore"):
                size[part.columns], rise[part.columns] = traits_of(part.future(seen), seen)
    return replace(pool, components=parts), size, rise


def _coarsened(data: Record) -> FailureCounts:
    steps = Steps.as_given(data, typical_step(data)).merged_to(_MOST_STEPS)
    return FailureCounts(steps.counts[:, 0], steps.edges[1:, 0])


@lru_cache(maxsize=256)  # a backtest meets the same finished releases at every cut
def _read(data: FailureCounts, seed: int) -> tuple[Reading, Reading, bool]:
    own_seed = int(stream(seed, "history").integers(2**31))
    fit = infer(Recipe(LocalTrend()).on(data), own_seed, draws=_DRAWS)
    with np.errstate(all="ignore"):
        size, rise = traits_of(fit.spec.process.future(fit.params, data), data)
    return Reading.of(size), Reading.of(rise), fit.diagnostics.converged


def _outweighed(share: float) -> Doubt:
    return Doubt(
        "history_outweighed",
        "This record conflicts with the earlier releases in its size or its pace, so they are "
        f"outweighed: they keep {100 * share:.0f} % of the weight. Check that all were counted in "
        "the same way and in the same unit of time.",
    )


_RESTS_ON_HISTORY = Doubt(
    "total_rests_on_history",
    "This record alone does not determine the number of faults, so answers about what is left rest "
    "on its being like the earlier releases.",
)
_FEW_FUTURES = Doubt(
    "few_draws",
    "Few of the futures that this record allows are like the earlier releases, so the answers rest "
    "on few draws. Ask for more draws.",
)
