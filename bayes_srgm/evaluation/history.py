"""What earlier releases say of how the present one will end.

The releases of a *family* have log sizes and log spans that are normal around the family's own
centres, as in ``traits``. Before its record is seen, the present release is as likely to belong to
the family as not. If it does, Bayes' rule weights each future that its record allows by the
family's density for that future's size and span. If it does not, the record alone speaks.
"""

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
from bayes_srgm.learned import USUAL_SCATTERS
from bayes_srgm.models.spec import Recipe
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.prediction.traits import Reading, density_of_next, traits_of
from bayes_srgm.processes.varying_rate.gamma_poisson import Steps, typical_step
from bayes_srgm.processes.varying_rate.local_trend import LocalTrend
from bayes_srgm.records.effort import on_clock
from bayes_srgm.records.failures import FailureCounts, Record
from bayes_srgm.records.releases import clock_factor, usual_pace

_DRAWS, _MOST_STEPS = 250, 60  # for the fit of an earlier release
# The chance that a release which has begun like its family also ends like it.
MOST_SHARE = 0.875
# With no family, a trait's logarithm is taken to be even over this range: a factor of 800.
UNRELATED_RANGE = 6.7
_FEWEST_FUTURES = 100
FUTURES_PER_DRAW = 4  # that are simulated, for the history to choose among


@dataclass(frozen=True)
class Release:
    """An earlier release. Its times are on the present record's clock, if they can be put there."""

    record: Record
    size: Reading
    span: Reading | None
    rise: Reading | None
    converged: bool


class Informed(NamedTuple):
    """A predictive given the history, the share of it that rests on the history, and any doubts."""

    predictive: Predictive
    share: float
    doubts: tuple[Doubt, ...]


@dataclass(frozen=True, eq=False)
class History:
    """``scatters`` are how much a family's log sizes and log spans usually differ."""

    releases: Mapping[str, Release]
    scatters: tuple[float, ...] = USUAL_SCATTERS

    @classmethod
    def of(
        cls, records: Mapping[str, Record], data: Record, seed: int, progress: bool = False
    ) -> Self:
        """Read each record's traits, forecasting whatever it has still to come."""
        releases = {}
        for name, record in progress_bar("History", progress, records.items(), len(records)):
            size, *lengths, converged = _read(on_clock(record), seed)
            factor = clock_factor(record, data)
            span, rise = (own.times(factor) if factor else None for own in lengths)
            releases[name] = Release(record, size, span, rise, converged)
        return cls(releases)

    @property
    def records(self) -> dict[str, Record]:
        return {name: release.record for name, release in self.releases.items()}

    @staticmethod
    def pace(data: Record) -> float:
        """Return how far the clock of the releases' times goes in a unit of the record's time."""
        return usual_pace(data)

    def inform(self, alone: Predictive, pool: Predictive) -> Informed:
        """Update the record's own predictive. The pool is that with ``FUTURES_PER_DRAW`` copies."""
        pool, (size, span, _) = with_traits(pool)
        ratios = self.ratios(size, span)
        odds = float(ratios.mean())
        share = MOST_SHARE * odds / (1 + odds)
        if round(share * alone.size):
            alone = alone.mixed_with(pool.choosing(ratios, FUTURES_PER_DRAW), share)
        return self._informed(alone, share, 1 - share + share * ratios / max(odds, TINY))

    def ratios(self, size: Array, span: Array) -> Array:
        """Return how much likelier each future is in the family than in an unrelated release."""
        earlier, (of_size, of_span) = self.releases.values(), self.scatters
        ratios = UNRELATED_RANGE * density_of_next([one.size for one in earlier], of_size, size)
        if spans := [one.span for one in earlier if one.span]:
            ratios *= UNRELATED_RANGE * density_of_next(spans, of_span, span)
        return ratios

    def _informed(self, predictive: Predictive, share: float, weights: Array) -> Informed:
        if share < MOST_SHARE / 2:
            return Informed(predictive, share, (*self.doubts, _outweighed(share)))
        if predictive.total_doubts:
            predictive = replace(predictive, total_doubts=(_RESTS_ON_HISTORY,))
        is_thin = effective_size(weights) < _FEWEST_FUTURES
        return Informed(predictive, share, self.doubts + (_FEW_FUTURES,) * bool(is_thin))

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
            lengths = [own.value if own else np.nan for own in (release.rise, release.span)]
            counts = np.maximum(totals, found).round().astype(int)
            rows[name] = found, *counts, *np.exp(lengths) / self.pace(data)
        columns = ["failures", "total", "lower", "upper", "rise", "span"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("release")


def with_traits(pool: Predictive) -> tuple[Predictive, Array]:
    """Return the predictive with every path fixed, and its traits: infinite with no ceiling."""
    assert pool.data is not None
    seen, traits = on_clock(pool.data), np.full((3, pool.size), np.inf)
    parts = [part.traced(seen) for part in pool.components]
    for part in parts:
        if part.process.bounded:
            with np.errstate(all="ignore"):
                traits[:, part.columns] = traits_of(part.future(seen), seen)
    return replace(pool, components=parts), traits


def _coarsened(data: Record) -> FailureCounts:
    steps = Steps.as_given(data, typical_step(data)).merged_to(_MOST_STEPS)
    return FailureCounts(steps.counts[:, 0], steps.edges[1:, 0])


@lru_cache(maxsize=256)  # a backtest meets the same finished releases at every cut
def _read(data: Record, seed: int) -> tuple[Reading, Reading, Reading, bool]:
    """The fit takes a coarse copy of the record, for speed. The traits take the record itself."""
    coarse, own_seed = _coarsened(data), int(stream(seed, "history").integers(2**31))
    fit = infer(Recipe(LocalTrend()).on(coarse), own_seed, draws=_DRAWS)
    with np.errstate(all="ignore"):
        size, span, rise = traits_of(fit.spec.process.future(fit.params, coarse), data)
    return Reading.of(size), Reading.of(span), Reading.of(rise), fit.diagnostics.converged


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
