"""The backlog's future, as one path for each draw. Every question reads these same paths."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import islice, pairwise
from math import ceil, floor
from typing import Any, Self

import numpy as np

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.seeds import stream
from bayes_srgm.backlog.arrivals import arrivals_between
from bayes_srgm.backlog.posterior import ClosingPosterior, posterior_for_forecast
from bayes_srgm.backlog.queue import Step, simulate_queue
from bayes_srgm.backlog.tracker import Tracker
from bayes_srgm.errors import DataError
from bayes_srgm.models.closing.hazard import ClosingModel
from bayes_srgm.models.closing.table import PERIOD, Bands
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.records.base import to_time
from bayes_srgm.records.clock import Clock
from bayes_srgm.records.failures import Record
from bayes_srgm.records.validation import non_negative

HORIZON_YEARS = 10  # what does not happen by then is said never to
_DAY_BY_DAY, _LONGER_STEPS = 91, 56  # each of those is about 7 % longer than the last
_MOST_AGES, _DRAWS_FOR_CHANCES = 150, 1000

# Marks of the priorities that count, and the most bugs of those that may be open.
type Limit = tuple[Array, int]


class _Unfolding[T]:
    """A sequence whose items are made when they are first asked for."""

    def __init__(self, make: Callable[[], Iterator[T]]) -> None:
        self._make, self._lock = make, threading.Lock()
        self._source, self._items = make(), list[T]()

    def __getitem__(self, index: int) -> T:
        with self._lock:
            try:
                self._items += islice(self._source, max(index + 1 - len(self._items), 0))
            except BaseException:  # after Ctrl-C a generator is spent, so it must start again
                self._source, self._items = self._make(), []
                raise
            return self._items[index]


@dataclass(frozen=True, eq=False)
class BacklogPaths:
    """Times count from the end of the record, in its unit.

    Attributes
    ----------
    predictive
        The forecast of the bugs to be found, whose draws these paths share.
    fixing
        The planned pace of closing from now on, as a multiple of the forecast one.
    """

    predictive: Predictive
    tracker: Tracker
    closing: ClosingPosterior
    fixing: Clock | None = None
    # By the number of draws. No plan changes these, so the paths under each plan share them.
    _usual_paces: dict[int, _Unfolding[Array]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        predictive: Predictive,
        seed: int | None = None,
        closing: ClosingPosterior | None = None,
    ) -> Self:
        """Fit the time to close a bug, unless the user has."""
        tracker, seed = Tracker(predictive.data), predictive.seed if seed is None else seed
        if closing is None:
            closing = posterior_for_forecast(ClosingModel(tracker.closings), seed)
        elif closing.model.closings != tracker.closings:
            raise DataError(
                "closing= was fitted to another record than the source. Fit models.time_to_close "
                "to the source's data."
            )
        return cls(predictive, tracker, replace(closing, seed=seed))

    def __getstate__(self) -> dict[str, Any]:
        """The paths follow from the fields, and generators cannot be pickled."""
        return {own.name: getattr(self, own.name) for own in fields(self)} | {"_usual_paces": {}}

    def planning(self, fixing: Any) -> Self:
        """Return the paths under a pace of fixing, or a mapping from the times that it changes."""
        return replace(self, fixing=planned_fixing(fixing, self.tracker.data))

    @property
    def assumptions(self) -> list[str]:
        """What the plans assume, in sentences."""
        sentences = []
        if self.fixing:
            paces = ", then ".join(f"{pace:g}" for pace in self.fixing.paces)
            sentences.append(
                f"Bugs are assumed to be closed at {paces} times the pace that is forecast. That "
                "is a plan, and nothing in the record shows that it can be kept."
            )
        if self.predictive.plan:
            sentences.append(
                "Testing is assumed to go as planned, and each bug that it finds to be closed as "
                "quickly as before."
            )
        return sentences

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        return *self.closing.doubts, *self.tracker.doubts

    @property
    def size(self) -> int:
        return self.predictive.size

    @cached_property
    def times(self) -> Array:
        """The ends of the steps, after a 0."""
        horizon = HORIZON_YEARS * 365.25 / 7 * self.tracker.week / self.tracker.day
        lengthening = np.geomspace(_DAY_BY_DAY, horizon, _LONGER_STEPS).round()
        return np.union1d(np.arange(_DAY_BY_DAY), lengthening) * self.tracker.day

    @cached_property
    def _days(self) -> Array:
        """The same in the model's days, which stand still while closings are known already."""
        return np.maximum(self.tracker.days_at(self.predictive.now + self.times), 0.0)

    @property
    def _bands(self) -> Bands:
        return self.closing.model.closings.bands

    def _stream(self, purpose: str) -> np.random.Generator:
        return stream(self.closing.seed, purpose)

    @cached_property
    def _params(self) -> dict[str, Array]:
        return self.closing.params(self.size)

    @cached_property
    def _hazards(self) -> Array:
        return np.exp(self.closing.model.log_hazards(self._params), order="C")

    @cached_property
    def _mix(self) -> Array:
        return self._stream("mix").dirichlet(self.tracker.mix, self.size)

    @cached_property
    def _paces(self) -> _Unfolding[Array]:
        return self._usual_paces.setdefault(self.size, _Unfolding(self._draw_paces))

    @cached_property
    def _plans(self) -> Array:
        """The planned multiple of the pace in each step."""
        return np.diff((self.fixing or Clock.steady()).effort_by(self.times)) / np.diff(self.times)

    def _draw_paces(self) -> Iterator[Array]:
        """Yield each step's average pace without a plan, by stage and draw."""
        model = self.closing.model
        coming = _Unfolding(lambda: model.coming_paces(self._params, self._stream("pace")))

        def average(start: float, stop: float) -> Array:
            periods = np.arange(int(start / PERIOD), int(stop / PERIOD) + 1)
            shares = np.diff(np.clip(PERIOD * np.append(periods, np.inf), start, stop)) + 1e-12
            return np.average([coming[i] for i in periods.tolist()], axis=0, weights=shares)

        for span in pairwise(self._days):
            yield average(*span)

    def _band_paces(self, step: int) -> Array:
        return self._plans[step] * self._paces[step][list(self._bands.stages)]

    @cached_property
    def _states(self) -> _Unfolding[tuple[Array, Array]]:
        return _Unfolding(self._draw_states)

    def _draw_states(self) -> Iterator[tuple[Array, Array]]:
        """Yield today's bugs that are still open, and the later ones, at each of the times."""
        rng, found = self._stream("queue"), arrivals_between(self.predictive, self.times)
        split = self._stream("priorities").multinomial
        steps = (
            Step(days, self._band_paces(i), split(new, self._mix).T)
            for i, (days, new) in enumerate(zip(np.diff(self._days), found, strict=True))
        )
        ages, ranks = self.tracker.open_ages
        yield from simulate_queue(ages, ranks, self._bands, self._hazards, steps, rng)

    @cached_property
    def _rounding(self) -> Array:
        """Within a step a count runs straight. Adding these and rounding down keeps its mean."""
        return self._stream("rounding").uniform(1e-6, 1 - 1e-6, self.size)

    def _open(self, index: int, chosen: Array, new_too: bool = True) -> Array:
        old, new = self._states[index]
        return (old[chosen] + new_too * new[chosen]).sum(axis=0)

    def open_at(self, times: Array, chosen: Array, new_too: bool = True) -> Array:
        """Return the open bugs of the chosen priorities, with a row for each time."""
        rows = []
        for place in np.interp(times, self.times, np.arange(self.times.size)).round(9):
            before, after = (self._open(i, chosen, new_too) for i in (floor(place), ceil(place)))
            rows.append(before + np.floor(place % 1 * (after - before) + self._rounding))
        return np.array(rows, np.int64)

    def wait_for(self, limits: Sequence[Limit], earliest: Array | float = 0.0) -> Array:
        """Return the first time, from ``earliest``, at which all the limits hold together."""

        def excess(index: int) -> Array:
            return np.array([self._open(index, chosen) - most for chosen, most in limits])

        earliest, before = np.broadcast_to(earliest, self.size), excess(0)
        waits = np.where((earliest == 0) & (before <= 0).all(axis=0), 0.0, np.inf)
        for index, (start, stop) in enumerate(pairwise(self.times), 1):
            if not (waiting := np.isinf(waits) & np.isfinite(earliest)).any():
                break
            after, is_last = excess(index), index == self.times.size - 1
            met = waiting & (after <= 0).all(axis=0) & (is_last | (earliest <= stop))
            shares = (before > 0) * (before - 1 + self._rounding) / np.maximum(before - after, 1)
            moments = np.maximum(start + (stop - start) * shares.max(axis=0), earliest)
            waits, before = np.where(met, moments, waits), after
        return waits

    def time_to_fix(self, chosen: Array) -> Array:
        """Return the life of a bug found now, whose priority is one of those chosen."""
        rng = self._stream("time to fix")
        left, waits = rng.standard_exponential(self.size), np.full(self.size, np.inf)
        shares = ((self._mix + 1e-12) * chosen).cumsum(axis=1)
        ranks = (shares < column(rng.random(self.size)) * shares[:, -1:]).sum(axis=1)
        hazards = self._hazards[:, ranks, np.arange(self.size)]
        for step, times in enumerate(self._bands.time_in(self._days[:-1], self._days[1:])):
            spent = times @ (hazards * self._band_paces(step))
            done = np.isinf(waits) & (left < spent)
            start, stop = self.times[step : step + 2]
            waits[done] = start + (stop - start) * left[done] / spent[done]
            left -= spent
        return waits

    def chances_closed(self, time: float) -> Array:
        """Return the chance that each of today's open bugs is closed by then."""
        ages, ranks = self.tracker.open_ages
        grid = np.unique(ages)
        if grid.size > _MOST_AGES:
            grid = np.geomspace(1 + grid[0], 1 + grid[-1], _MOST_AGES) - 1
        steps = int(np.clip(np.searchsorted(self.times, time), 1, self.times.size - 1))
        days = np.minimum(self._days[: steps + 1], np.interp(time, self.times, self._days))
        times = self._bands.time_in(column(grid) + days[:-1], column(grid) + days[1:])
        some = slice(None, None, max(self.size // _DRAWS_FOR_CHANCES, 1))
        paces = np.array([self._band_paces(step)[:, some] for step in range(steps)])
        worked = times.transpose(2, 0, 1) @ paces.transpose(1, 0, 2)  # by band, age and draw
        chances = np.empty(ages.size)
        for rank in np.unique(ranks):
            spent = np.einsum("bad,bd->ad", worked, self._hazards[:, rank, some])
            own = ranks == rank
            chances[own] = np.interp(ages[own], grid, -np.expm1(-spent).mean(axis=1))
        return chances


def planned_fixing(fixing: Any, data: Record) -> Clock:
    """Return the pace of fixing from the end of the record, or refuse a bad plan."""
    changes = fixing if isinstance(fixing, Mapping) else {0.0: fixing}
    if not changes or any(np.ndim(pace) for pace in changes.values()):
        raise DataError(
            f"fixing is {fixing!r}. Give one number, where 1 is the usual pace, or a mapping "
            "from the dates at which it changes."
        )
    paces = non_negative("fixing", list(changes.values()))
    times = to_time(list(changes), data, "A change of fixing", ahead=True, morning=True)
    starts = non_negative("The times in fixing", times)
    order = np.argsort(starts, kind="stable")
    return Clock.of([0.0, *starts[order]], [1.0, *paces[order]])
