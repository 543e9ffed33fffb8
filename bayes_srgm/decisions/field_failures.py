"""Failures in the field by the product's age, whether it is software or a repairable item."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.doubts import Doubt
from bayes_srgm.decisions.extrapolation import doubts_if_far_ahead
from bayes_srgm.decisions.renewal_function import Renewal, integral_at_zero, simulate_renewals
from bayes_srgm.decisions.risk import check_amount
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.predictive import Labels, numbered
from bayes_srgm.records.base import When, to_time
from bayes_srgm.records.failures import Record

type Source = Forecaster | Renewal


@dataclass(frozen=True)
class Field:
    """The expected count at each of some sorted ages, and a path of counts for each draw."""

    mean_count: Callable[[Array], Array]
    simulate: Callable[[Array, np.random.Generator], Array]
    labels: Labels
    time_factor: float
    release: float | None = None  # from the start of testing; an item has none
    data: Record | None = None
    integral_at_zero: float = 0.0
    doubts: tuple[Doubt, ...] = ()


def is_item(source: Source) -> bool:
    """Whether the source describes the lives of a repairable item."""
    if not isinstance(source, Forecaster | Renewal):
        raise TypeError(
            "Expected a fit, a comparison, assume(...) or Renewal(...), not "
            f"{type(source).__name__}."
        )
    return isinstance(source, Renewal) or all(
        c.process.repairable for c in predictive_of(source).components
    )


def check_improves_with_testing(source: object) -> None:
    if not isinstance(source, Forecaster):
        raise TypeError(
            f"source must be a fit, a comparison or assume(...), not {type(source).__name__}."
        )
    if is_item(source):
        raise TypeError(
            "A repairable item does not improve with testing, so it has no best release time. "
            "Fit a growth curve, or use optimal_warranty."
        )


def field_of(
    source: Source, life: float, release_time: When | None = None, time_factor: float = 1.0
) -> Field:
    """An item goes to the field new. Software goes on from where its testing stops."""
    time_factor = check_amount("time_factor", time_factor, positive=True)
    if is_item(source) and release_time is not None:
        raise ValueError("A repairable item is sold new, so it has no release_time. Leave it out.")
    if isinstance(source, Renewal):
        return Field(
            lambda ages: source.mean_count(ages / time_factor),
            lambda ages, rng: simulate_renewals(source, ages / time_factor, rng),
            numbered(1, source.draws),
            time_factor,
            integral_at_zero=integral_at_zero(source) * time_factor,
        )
    data = None if is_item(source) else source.data
    now = data.end if data else 0.0
    release_time = to_time(release_time, data, "release_time")
    release = now if release_time is None else check_amount("release_time", release_time)
    if release < now:
        raise ValueError(
            f"release_time is {release:g}, but counts from the start of testing, which has "
            f"reached {now:g}. Give that or a later time."
        )
    predictive = predictive_of(source)
    future = predictive.future(from_start=data is None)

    def efforts(ages: Array) -> Array:
        return future.effort_in_use(release - now, np.append(0.0, ages / time_factor))

    def since_release(counts: Array) -> Array:
        return counts[1:] - counts[0]

    return Field(
        lambda ages: since_release(future.on_clock.expected(column(efforts(ages))).mean(axis=1)),
        lambda ages, rng: since_release(future.on_clock.simulate(efforts(ages), rng)),
        predictive.labels,
        time_factor,
        None if is_item(source) else release,
        data,
        doubts=doubts_if_far_ahead(predictive, release + life / time_factor) if data else (),
    )
