"""The base classes of processes and of their futures."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from bayes_srgm._core.arrays import NUMPY, Array, Namespace, Params, Tensor, column, first_crossing
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm.curves.catalogue.registry import get
from bayes_srgm.curves.covariates import HAZARD, Regression, regression_of, with_covariates
from bayes_srgm.curves.curve import Curve, Trend, limits_of
from bayes_srgm.errors import DataError
from bayes_srgm.priors.prior import Limit, Prior
from bayes_srgm.records.covariates import CovariatePath
from bayes_srgm.records.coverage import coverage_of, is_uneven, with_breaks
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record, features_of

type Taken = Any  # a record of a kind that the process takes; subclasses may say which

LARGEST_COUNT = 1e15  # simulated counts stop here, while floats still hold whole numbers
_KINDS = {"times": "failure times", "counts": "counts per interval"}
_FEATURES = {
    "unobserved": "unobserved stretches",
    "copies": "separate systems in one record",
    "mixed": "counts and exact times in one record",
    "no failures": "a record with no failures",
}
EVERY_RECORD = (*_KINDS, *_FEATURES)


class Future(ABC):
    """What may happen after the end of observation, for each of ``size`` parameter draws.

    Times count from the end of observation and may be infinite. They come as arrays with one
    column for all draws or one for each; results have a column for each draw.

    Attributes
    ----------
    time_scale
        Roughly how long the rate takes to change. Searches for a time start from it.
    burst_time
        How bursty the failures are: the average rate over a time t is ``rate`` times a random
        factor whose variance is ``burst_time / t``.
    """

    size: int
    time_scale: float
    burst_time: Array | float = 0.0

    @abstractmethod
    def rate(self, x: Array) -> Array:
        """Return the failure intensity at x."""

    @abstractmethod
    def expected(self, x: Array) -> Array:
        """Return the expected number of failures up to x."""

    @abstractmethod
    def log_quiet(self, start: Array, length: Array) -> Array:
        """Return the log probability of no failure in a stretch, whatever happens before it."""

    @abstractmethod
    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        """Return one path of cumulative counts for each draw, at a flat, sorted list of times."""


class Process(ABC):
    """A probability model of a record, without priors. Subclasses are frozen dataclasses.

    Attributes
    ----------
    family : str
        The name by which it is registered, and saved.
    takes : tuple of str
        The kinds of record that it describes: "times" and "counts", and with either of them
        "unobserved", "copies", "mixed" and "no failures". It refuses any other by name. With
        "covariates", its curve may have those.
    advice : str
        What to do instead, said when it refuses a record.
    has_paths : bool
        Whether the rate follows a random path, so that no parameter gives the total.
    grows : bool
        Whether reliability can change as testing goes on.
    repairable : bool
        Whether it describes an item that each repair makes as good as new.
    """

    family: ClassVar[str]
    takes: ClassVar[Collection[str]] = ("times", "counts")
    advice: ClassVar[str] = "Use nhpp, which takes every kind."
    has_paths: ClassVar[bool] = False
    grows: ClassVar[bool] = True
    repairable: ClassVar[bool] = False

    @classmethod
    def build(cls, *args: Any, **options: Any) -> Self:
        """Return the process that has these `options`."""
        return cls(*args, **options)

    @classmethod
    def named(cls, variant: str) -> Self:
        """Return the process that is named "family/variant"."""
        raise ValueError(
            f"{cls.family} has no curve. Name it as {cls.family!r}, without '/{variant}'."
        )

    @property
    def name(self) -> str:
        """The model's name in tables, such as "nhpp/exponential"."""
        return self.family

    @property
    @abstractmethod
    def bounded(self) -> bool:
        """Whether the number of faults is finite."""

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that build this process again, for saving."""
        return {}

    @property
    def has_learned_ending(self) -> bool:
        """Whether the way that its failures end was learned from real projects."""
        return False

    def describe_ending(self, params: Params) -> str:
        """Say what is assumed of a learned ending."""
        return ""

    @property
    def growth_curve(self) -> Curve | None:
        """The curve around which failures scatter, if there is one."""
        return None

    @property
    def limits(self) -> tuple[Limit, ...]:
        """Constraints between parameters."""
        return ()

    @property
    def regression(self) -> Regression | None:
        """How covariates act, if any do."""
        return None

    def following(self, path: CovariatePath) -> Self:
        """Return the same process under other values of its covariates."""
        return self

    def prepared_for(self, data: Record) -> Self:
        """Return the process ready for ``data``, or raise DataError if it cannot describe them."""
        if data.kind not in self.takes:
            needed = " or ".join(words for kind, words in _KINDS.items() if kind in self.takes)
            raise DataError(f"{self.family} needs {needed}, not {_KINDS[data.kind]}. {self.advice}")
        if refused := [_FEATURES[own] for own in features_of(data)[1:] if own not in self.takes]:
            raise DataError(
                f"{self.family} cannot take {refused[0]}. Use nhpp, drifting_bursts or "
                "constant_rate, which can."
            )
        return self

    @abstractmethod
    def default_priors(self, n: int, end: float) -> dict[str, Prior]:
        """Return a prior for each parameter, in the order in which they are drawn."""

    def floors(self, data: Record) -> dict[str, float]:
        """Return, for any parameter, a value below which the likelihood is zero."""
        return {}

    def observed(self, data: Record) -> Array:
        """Return the observations: counts, or failure times and then any quiet end."""
        if isinstance(data, FailureCounts):
            return data.counts
        return data.times if data.end in data.times[-1:] else np.append(data.times, data.end)

    def measure(self, data: Record) -> str:
        """Say what the likelihood is of. Only likelihoods of the same thing can be ranked."""
        return (
            "the density of failure times" if data.kind == "times" else "the probability of counts"
        )

    def exact_maximum(self, data: Taken, fixed: Params) -> tuple[dict[str, float], bool] | None:
        """Return the likelihood's peak and whether N is finite there, or None to search for it."""
        return None

    def closed_form(self, data: Taken) -> dict[str, float] | None:
        """Return the estimate that the literature gives as a formula, if there is one."""
        return None

    @abstractmethod
    def log_likelihood(self, params: Params, data: Taken, xp: Namespace) -> Iterator[Tensor]:
        """Yield each observation's log-likelihood given those before it, in blocks of rows."""

    @abstractmethod
    def transform(self, params: Params, data: Taken) -> tuple[Array, Array]:
        """Return the distribution function just below and at each count or gap, given its past.

        Under the model, points drawn evenly between the two are independent and uniform.
        """

    @abstractmethod
    def replicate(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        """Simulate the observations afresh for each draw."""

    def replicate_one_step(
        self, params: Params, data: Taken, rng: np.random.Generator
    ) -> Array | None:
        """Simulate each observation given the real ones before it; None if that is not offered."""
        return None

    @abstractmethod
    def fitted(self, params: Params, data: Record, t: Array) -> Array:
        """Return the trend of the cumulative count at a column of times within the record."""

    @abstractmethod
    def future(self, params: Params, data: Taken | None) -> Future:
        """Return what follows ``data``, or what follows time 0 if there are none."""


@dataclass(frozen=True)
class CurveProcess(Process):
    """A process that puts noise around any curve."""

    curve: Curve

    @classmethod
    def build(cls, curve: Any = "exponential", covariates: Any = None, link: str = HAZARD) -> Self:
        return cls(with_covariates(get(curve), covariates, link))

    @classmethod
    def named(cls, variant: str) -> Self:
        return cls.build(variant)

    @property
    def name(self) -> str:
        return f"{self.family}/{self.curve.name}"

    @property
    def bounded(self) -> bool:
        return self.curve.bounded

    @property
    def options(self) -> dict[str, Any]:
        if own := self.regression:
            return {"curve": own.baseline, "covariates": list(own.names), "link": own.link}
        return {"curve": self.curve}

    @property
    def growth_curve(self) -> Curve:
        return self.curve

    @property
    def regression(self) -> Regression | None:
        return regression_of(self.curve)

    def following(self, path: CovariatePath) -> Self:
        own = self.regression
        return replace(self, curve=replace(own, path=path).curve) if own else self

    def prepared_for(self, data: Record) -> Self:
        super().prepared_for(data)
        return replace(self, curve=own.on(data).curve) if (own := self.regression) else self

    @property
    def limits(self) -> tuple[Limit, ...]:
        return limits_of(self.curve)

    def default_priors(self, n: int, end: float) -> dict[str, Prior]:
        curve, noise = self.curve.default_priors(n, end), self.noise_priors(end)
        if shared := curve.keys() & noise.keys():
            raise ValueError(
                f"The curve {self.curve.name!r} and the process {self.family} both have a "
                f"parameter named {shared.pop()}. Rename the curve's."
            )
        return curve | noise

    def noise_priors(self, end: float) -> dict[str, Prior]:
        """Return the priors of the parameters that are not the curve's."""
        return {}

    def fitted(self, params: Params, data: Record, t: Array) -> Array:
        return Trend(self.curve, params).between(np.zeros((1, 1)), t)

    def replicate(self, params: Params, data: Record, rng: np.random.Generator) -> Array:
        if isinstance(data, FailureCounts):
            return self._replicate_counts(params, data, rng)
        # As many failures as were observed; those that would come after the end are put at it.
        grid = with_breaks(data, data.end * REPLICA_GRID)
        clock = self._counted(params, data, column(grid))
        clock, arrivals = self._replicate_clock(params, data, clock, rng)
        return np.stack(
            [np.interp(*pair, grid) for pair in zip(arrivals.T, clock.T, strict=True)]
        ).T

    def _counted(self, params: Params, data: Record, t: Array) -> Array:
        return counted(partial(self.fitted, params, data), data, t)

    def _replicate_counts(self, params: Params, data: Taken, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def _replicate_clock(
        self, params: Params, data: FailureTimes, clock: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Given Λ on the replica grid, return the process's clock there and arrivals on it."""
        return clock, rng.exponential(size=(self.observed(data).size, clock.shape[1])).cumsum(0)


# Even thousandths of the window, and finer near 0, where a curve can be infinitely steep.
REPLICA_GRID = np.union1d(np.linspace(0, 1, 1001), np.geomspace(1e-9, 1e-2, 100))


class TrendFuture(Future):
    """A future that follows a curve on from the end of observation."""

    def __init__(self, curve: Curve, params: Params, data: Record | None) -> None:
        self.size = n_draws(params)
        self._trend = Trend(curve, params, COMPILED)
        self._now = np.full((1, 1), data.end if data else 0.0)
        self.time_scale = data.end if data else self._typical_time()

    def rate(self, x: Array) -> Array:
        # The rate at time 0 is the limit from above.
        t = np.clip(self._now + x, 1e-100 * self.time_scale, 1e100 * self.time_scale)
        rate = np.exp(self._trend.log_rate(t))
        return np.where(np.isnan(rate), 0.0, rate)

    def _rise(self, start: Array | float, stop: Array | float) -> Array:
        return self._trend.between(self._now + start, self._now + stop)

    def _typical_time(self) -> float:
        """Return when half the faults are found, or the first one if there is no ceiling."""
        total = self._rise(0.0, np.inf)
        enough = np.where(np.isfinite(total), total / 2, 1.0)
        span = np.full((1, 1), 1e-50), np.full((1, 1), 1e50)
        return float(np.median(first_crossing(lambda x: self._rise(0.0, x) >= enough, *span, 16)))


def counted(trend: Callable[[Array], Array], data: Record, t: Array) -> Array:
    """Turn one system's running total into that of the failures counted, at a column of times."""
    if not is_uneven(data):
        return trend(t)
    coverage = coverage_of(data)
    weights, stretch = column(coverage.paces), np.searchsorted(coverage.knots, t[:, 0], "right") - 1
    at_knots, at_t = np.split(trend(np.vstack([column(coverage.knots), t])), [weights.size])
    rises = weights[:-1] * np.diff(at_knots, axis=0)
    before = np.vstack([np.zeros_like(at_knots[:1]), rises]).cumsum(axis=0)
    return before[stretch] + weights[stretch] * (at_t - at_knots[stretch])


def failures_so_far(process: Process, params: Params, data: Record) -> Array | int:
    """Return one system's failures by the end, with an estimate of any that nobody counted."""
    if not is_uneven(data):
        return data.n_failures
    trend, end = partial(process.fitted, params, data), np.full((1, 1), data.end)
    return data.n_failures * (trend(end) / counted(trend, data, end))[0]


def n_draws(params: Params) -> int:
    """Return the number of draws in ``params``."""
    return max(value.size if isinstance(value, np.ndarray) else 1 for value in params.values())


def stream_of(params: Params) -> np.random.Generator:
    """Return a generator for a future's own random choices, such as each draw's path of the rate.

    It is seeded by the draws, so that every question sees the same choices.
    """
    values = (np.ascontiguousarray(params[name], float) for name in sorted(params))
    return np.random.default_rng([zlib.crc32(value.tobytes()) for value in values])


def poisson(rng: np.random.Generator, mean: Array) -> Array:
    """Draw Poisson counts, however large the means."""
    try:
        return rng.poisson(np.minimum(mean, LARGEST_COUNT))
    except ValueError:  # NumPy calls NaN "too large"
        if np.isnan(mean).any():
            raise no_value() from None
        raise


def no_value() -> FloatingPointError:
    """Return the error for a curve that gave NaN."""
    return FloatingPointError(
        "A curve has no value at one of the times asked for. If it is your own, check its formula "
        "at very small and very large times: exp(beta * t) overflows, where exp(-beta * t) does "
        "not. Otherwise ask about a nearer time."
    )


def edges_of(data: FailureCounts) -> Array:
    """Return the boundaries of the intervals, from 0, as a column."""
    return column(np.append(0.0, data.ends))


def gaps_of(data: FailureTimes, tied: Array | bool = False) -> tuple[Array, Array]:
    """Return where each gap starts and stops, as columns. A tied one lasts a tick of the clock."""
    return column(np.append(0.0, data.times[:-1])), column(data.times + tied * data.resolution)


def gap_bounds(data: FailureTimes, upper: Array) -> tuple[Array, Array]:
    """Return ``transform``'s bounds. A tied gap may be anything from 0 to one tick."""
    return np.where(column(data.gaps == 0), 0.0, upper), upper


def log_factorial(counts: Array) -> Array:
    return NUMPY.gammaln(counts + 1.0)
