"""The posterior predictive: weighted posteriors as one set of draws, for every question to use."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import xarray as xr

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.seeds import stream
from bayes_srgm.inference.fitted_values import fitted_counts
from bayes_srgm.inference.identifiability import doubt_about_total
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.samplers.mixture import resample
from bayes_srgm.prediction.belief import believing
from bayes_srgm.prediction.futures import Component, MixedFuture, PacedFuture
from bayes_srgm.priors.prior import Prior
from bayes_srgm.processes.base import Process
from bayes_srgm.records.clock import Clock
from bayes_srgm.records.covariates import Columns, CovariatePath, Covariates
from bayes_srgm.records.effort import clock_of, describe_future_effort, on_clock, testing_pace
from bayes_srgm.records.failures import Record

type Labels = Mapping[str, Array]  # of the chains and of the draws

# With more weight than this on models that cannot tell N, their average cannot either.
_MOST_UNDETERMINED = 0.5
WEIGHTY = 0.05  # a model with less weight than this hardly shows in a 90 % interval
_RESTS_ON_BELIEF = Doubt(
    "total_rests_on_belief",
    "The data do not determine the number of faults, so answers about what is left rest on your "
    "belief about the total.",
)
# The further testing, as a multiple of that on record, beyond which a date is guesswork. The
# learned endings have been checked against real ship dates, so they reach further than a curve.
_REACH, _REACH_IF_LEARNED = 2.0, 4.0


@dataclass(frozen=True, eq=False, repr=False)
class Predictive:
    """What is believed at the end of observation.

    Attributes
    ----------
    data
        The record as the user gave it, in calendar time.
    components
        The models behind the draws.
    with_ceiling
        As many draws from only the models that have a ceiling; empty if there are none.
    unbounded_weight
        The weight that ``with_ceiling`` leaves out.
    total_doubts
        Reasons to distrust any answer that rests on the ceiling.
    plan
        The effort by each time from the start of testing, if it is not to go on as of late.
    covariates
        The values planned for the coming intervals. The components follow them already.
    redraw
        What makes the same predictive, before any plan, from another seed.
    """

    data: Record | None
    seed: int
    labels: Labels
    components: Sequence[Component]
    with_ceiling: Sequence[Component]
    unbounded_weight: float = 0.0
    total_doubts: tuple[Doubt, ...] = ()
    plan: Clock | None = None
    covariates: Columns = field(default_factory=dict)
    redraw: Callable[[int], "Predictive"] | None = None

    @classmethod
    def of(cls, posterior: Posterior) -> Self:
        """Return the predictive of one posterior, draw for draw."""
        labels = {key: posterior.groups["posterior"][key].values for key in ("chain", "draw")}
        only = [Component(posterior.spec.process, posterior.params, np.arange(posterior.size))]
        bounded, doubts = only if posterior.bounded else [], posterior.total_doubts
        alone = cls(posterior.record, posterior.seed, labels, only, bounded, total_doubts=doubts)
        return replace(alone, redraw=partial(cls.averaging, [posterior], np.ones(1)))

    @classmethod
    def averaging(
        cls, posteriors: Sequence[Posterior], weights: Array, seed: int, copies: int = 1
    ) -> Self:
        """Return the predictive in which each posterior supplies its share of the draws.

        With more ``copies`` it has that many times the draws, for ``choosing`` among.
        """
        chains, draws = max(posteriors, key=lambda posterior: posterior.size).shape
        size = chains * draws * copies
        bounded = np.array([posterior.bounded for posterior in posteriors])
        open_ended = ~bounded | [bool(posterior.total_doubts) for posterior in posteriors]
        return cls(
            posteriors[0].record,
            seed,
            numbered(chains, draws * copies),
            _share_out(posteriors, weights, size, seed),
            _share_out(posteriors, weights * bounded, size, seed),
            float(weights[~bounded].sum()),
            _doubts_about_average(weights[open_ended].sum()),
        )

    @classmethod
    def assuming(cls, process: Process, values: Mapping[str, float], draws: int, seed: int) -> Self:
        """Return the predictive at time 0 of a process whose parameters are known."""
        params = {name: np.full(draws, value) for name, value in values.items()}
        only = [Component(process, params, np.arange(draws))]
        return cls(None, seed, numbered(1, draws), only, only if process.bounded else [])

    def believing(self, total: Prior) -> tuple[Self, tuple[Doubt, ...]]:
        """Return the predictive given a belief about the total, and any doubts about it."""
        assert self.data is not None
        rng, seen = stream(self.seed, "total"), on_clock(self.data)
        given = [believing(own, seen, total, rng) for own in self.with_ceiling]
        components = [component for component, _ in given]
        predictive = replace(
            self,
            components=components,
            with_ceiling=components,
            total_doubts=(_RESTS_ON_BELIEF,) if self.total_doubts else (),
        )
        weighty = [own for c, own in given if c.columns.size >= WEIGHTY * self.size]
        return predictive, tuple(doubt for own in weighty for doubt in own)

    def choosing(self, weights: Array, copies: int) -> Self:
        """Return one in ``copies`` of the draws, in proportion to their weights."""
        labels = numbered(self.labels["chain"].size, self.labels["draw"].size // copies)
        bounded = np.zeros(self.size, dtype=bool)
        for part in self.components:
            bounded[part.columns] = part.process.bounded
        size = self.size // copies
        chosen = _choose(self.components, weights, size, self.seed)
        return replace(
            self,
            labels=labels,
            components=chosen,
            with_ceiling=chosen
            if bounded.all()
            else _choose(self.components, weights * bounded, size, self.seed),
            unbounded_weight=float(weights[~bounded].sum() / weights.sum()),
        )

    def mixed_with(self, other: Self, share: float) -> Self:
        """Return the predictive in which this share of the draws comes from one with a ceiling."""
        places = (stream(self.seed, "mixing").permutation(self.size) + 0.5) / self.size

        def mixed(own: Sequence[Component], theirs: Array) -> list[Component]:
            return _in_columns(own, ~theirs) + _in_columns(other.components, theirs)

        unbounded = (1 - share) * self.unbounded_weight
        components = mixed(self.components, places < share)
        bounded = mixed(self.with_ceiling, places < share / (1 - unbounded)) if unbounded else None
        return replace(
            self,
            components=components,
            with_ceiling=bounded or components,
            unbounded_weight=unbounded,
        )

    @property
    def size(self) -> int:
        return self.labels["chain"].size * self.labels["draw"].size

    @property
    def now(self) -> float:
        return self.data.end if self.data else 0.0

    @cached_property
    def _unplanned(self) -> Clock:
        return clock_of(self.data)

    @property
    def clock(self) -> Clock:
        """The effort by each time from the start of testing."""
        return self.plan or self._unplanned

    @property
    def reach(self) -> float:
        """The further time up to which the record can support a date."""
        if self.data is None:
            return np.inf
        times = _REACH_IF_LEARNED if self.has_learned_ending else _REACH
        return float(self.clock.after(self.now).time_for(times * self.clock.effort_by(self.now)))

    @property
    def has_learned_ending(self) -> bool:
        """Whether most of the draws end as real projects were seen to."""
        learned = (part for part in self.components if part.process.has_learned_ending)
        return 2 * sum(part.columns.size for part in learned) > self.size

    def replicas(self) -> Iterator["Predictive"]:
        """Yield the same predictive with fresh paths, if its noise lies mostly in its paths."""
        if self.redraw and self.has_learned_ending and not self.covariates_used:
            rng = stream(self.seed, "replicas")
            while True:
                yield replace(self.redraw(int(rng.integers(2**31))), plan=self.plan)

    @property
    def covariates_used(self) -> list[str]:
        regressions = filter(None, (part.process.regression for part in self.components))
        return list(dict.fromkeys(name for own in regressions for name in own.names))

    @cached_property
    def assumed_covariates(self) -> str:
        """What is assumed of the covariates that have no plan, in words."""
        used = self.covariates_used
        return Covariates.of(self.data).describe(self.covariates, used) if used else ""

    @property
    def assumed_ending(self) -> str:
        """Which kind of ending is assumed, in words, if the local trend has most of the draws."""
        if not self.has_learned_ending:
            return ""
        learned = [part for part in self.components if part.process.has_learned_ending]
        part = max(learned, key=lambda own: own.columns.size)
        return part.process.describe_ending(part.params)

    @property
    def assumptions(self) -> list[str]:
        """What is assumed of the effort and the covariates to come, where there is no plan."""
        effort = "" if self.plan else describe_future_effort(self.data)
        return list(filter(None, [effort, self.assumed_covariates]))

    def planning(self, clock: Clock | None = None, covariates: Columns | None = None) -> Self:
        """Return the predictive with these added to its plan."""
        planned = {**self.covariates, **(covariates or {})}
        predictive = self
        if self.covariates_used:
            if covariates:
                self._check_paths_are_open()
            predictive = self._following(
                Covariates.of(self.data).path(planned, clock or self.clock)
            )
        return replace(predictive, plan=clock or self.plan, covariates=planned)

    def at_usual_pace(self) -> Self:
        """Return the predictive with no plan and no day off, as a pause makes nothing reliable."""
        return replace(self, plan=Clock.steady(self.future().usual))

    def at_testing_pace(self) -> Self:
        """Return the predictive in which every interval is a usual one of testing."""
        pace = testing_pace(self.data, self._unplanned.paces[-1])
        return replace(self, plan=Clock.steady(pace))

    def followed_by(self, longer: Record) -> Self:
        """Return the predictive given the effort, days off and covariates of a longer record."""
        predictive = self
        if self.covariates_used:
            self._check_paths_are_open()
            predictive = self._following(Covariates.of(longer).path())
        return replace(predictive, plan=clock_of(longer))

    def _check_paths_are_open(self) -> None:
        if fixed := [part for part in self.components if part.paths and part.process.regression]:
            raise ValueError(
                f"total= or history= has fixed the future rate of {fixed[0].process.name}, so it "
                "cannot follow other covariates. Compare without those, or give the covariates "
                "to nhpp models alone."
            )

    def _following(self, path: CovariatePath) -> Self:
        def follow(parts: Sequence[Component]) -> list[Component]:
            return [replace(part, process=part.process.following(path)) for part in parts]

        return replace(
            self, components=follow(self.components), with_ceiling=follow(self.with_ceiling)
        )

    def future(
        self, components: Sequence[Component] | None = None, from_start: bool = False
    ) -> PacedFuture:
        """Return what follows the record, or time 0. Every answer's future is made here."""
        chosen = self.components if components is None else components
        seen = None if from_start or self.data is None else on_clock(self.data)
        clock = self.clock if from_start else self.clock.after(self.now)
        return PacedFuture(MixedFuture(chosen, seen), clock, self._unplanned.paces[-1])

    def exhaustible(self, remedy: str) -> Sequence[Component]:
        """Return models that can be followed for ever, or say why there are none."""
        if not self.with_ceiling:
            raise ValueError(
                f"{self.components[0].process.name} is unbounded: it never levels off, so it "
                "cannot say how many faults are left. " + remedy
            )
        return self.with_ceiling

    def label(self, name: str, values: Array, times: Array | None = None) -> xr.DataArray:
        draws = label_draws(name, values, self.labels, times)
        return draws.assign_attrs(assumes=text) if (text := self.assumed_covariates) else draws


def numbered(chains: int, draws: int) -> Labels:
    return {"chain": np.arange(chains), "draw": np.arange(draws)}


def label_draws(
    name: str, values: Array, labels: Labels, times: Array | None = None
) -> xr.DataArray:
    """Label values that have a row for each time, if any, and a column for each draw."""
    coords = dict(labels)
    if times is not None and times.ndim:
        coords["time"] = times
    sizes = [len(along) for along in coords.values()]
    return xr.DataArray(values.T.reshape(sizes), coords, list(coords), name)


def _share_out(
    posteriors: Sequence[Posterior], weights: Array, size: int, seed: int
) -> list[Component]:
    if not weights.any():
        return []
    rng = stream(seed, "averaging")
    source = rng.permutation(resample(weights, size, rng))
    components = []
    for index in np.unique(source):
        posterior, columns = posteriors[index], np.flatnonzero(source == index)
        draws = np.resize(rng.permutation(posterior.size), columns.size)
        params = {name: values[draws] for name, values in posterior.params.items()}
        components.append(Component(posterior.spec.process, params, columns, model=int(index)))
    return components


def _choose(parts: Sequence[Component], weights: Array, size: int, seed: int) -> list[Component]:
    if not weights.any():
        return []
    rng = stream(seed, "choosing")
    kept, chosen = rng.permutation(resample(weights, size, rng)), []
    for part in parts:
        if (columns := np.flatnonzero(np.isin(kept, part.columns))).size:
            chosen.append(part.taking(np.searchsorted(part.columns, kept[columns]), columns))
    return chosen


def _in_columns(parts: Sequence[Component], wanted: Array) -> list[Component]:
    kept = [(part, np.flatnonzero(wanted[part.columns])) for part in parts]
    return [part.taking(draws, part.columns[draws]) for part, draws in kept if draws.size]


def _doubts_about_average(undetermined: float) -> tuple[Doubt, ...]:
    if undetermined <= _MOST_UNDETERMINED:
        return ()
    reason = (
        f"{100 * undetermined:.0f} % of the weight is on models that cannot tell it from this "
        "record, or in which faults never run out"
    )
    return (doubt_about_total(reason),)


def trend_at(predictive: Predictive, times: Array) -> Array:
    """Return the running total's trend, with a row for each time and a column for each draw."""
    data, counts = predictive.data, np.zeros((times.size, predictive.size))
    if data:
        seen, efforts = on_clock(data), column(predictive.clock.effort_by(times))
        for part in predictive.components:
            counts[:, part.columns] = fitted_counts(part.process, part.params, seen, efforts)
    ahead = times - (data.end if data else 0.0)
    if (later := ahead > 0).any():
        counts[later] += predictive.future().expected(column(ahead[later]))
    return counts
