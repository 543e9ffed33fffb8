"""The factories. PyMC is imported when one is first called, as comparisons do without it."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm.curves import Curve
from bayes_srgm.errors import DataError
from bayes_srgm.models.spec import Priors, Recipe
from bayes_srgm.processes.registry import make_process
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record

if TYPE_CHECKING:
    import pymc as pm

type Overrides = Mapping[str, Any] | None
type Names = Iterable[str] | str | None


def nhpp(
    data: Record,
    curve: str | Curve = "exponential",
    priors: Overrides = None,
    *,
    covariates: Names = None,
    link: str = "hazard",
) -> "pm.Model":
    """Return the non-homogeneous Poisson process, for failure times or counts.

    Parameters
    ----------
    data
        The record of failures.
    curve
        A name from ``bayes_srgm.curves.names()``, or a :class:`~bayes_srgm.Curve`.
    priors
        For any parameter, a :class:`~bayes_srgm.Prior`; a PyMC, SciPy or PreliZ distribution; or a
        number that fixes it. The rest get defaults scaled to the record: see :func:`priors`.
    covariates
        Names from ``data.covariates``. Each adds a parameter such as ``coef_E``, for one raw unit.
    link
        How they act. "hazard" multiplies a bounded curve's hazard by exp(coef · x). With "logit",
        "probit" or "cloglog", ``intercept`` + coef · x gives the chance that a fault is found in
        a usual interval, and takes the curve's place.
    """
    return _build("nhpp", data, priors, curve=curve, covariates=covariates, link=link)


def nhgp(
    data: FailureTimes, curve: str | Curve = "exponential", priors: Overrides = None
) -> "pm.Model":
    """Return the non-homogeneous gamma process, for failure times.

    Gaps on the curve's clock are gamma with mean 1 and shape ``kappa``. The arguments are those
    of :func:`nhpp`.
    """
    return _build("nhgp", data, priors, curve=curve)


def nhigp(
    data: FailureTimes, curve: str | Curve = "exponential", priors: Overrides = None
) -> "pm.Model":
    """Return the non-homogeneous inverse Gaussian process, for failure times.

    Gaps on the curve's clock are inverse Gaussian with mean 1 and shape ``phi``. The arguments
    are those of :func:`nhpp`.
    """
    return _build("nhigp", data, priors, curve=curve)


def negative_binomial(
    data: Record,
    curve: str | Curve = "exponential",
    priors: Overrides = None,
    *,
    covariates: Names = None,
    link: str = "hazard",
) -> "pm.Model":
    """Return independent overdispersed counts, of variance m + m² / ``dispersion``.

    On failure times, each hundredth of the window has its own rate. The arguments are those of
    :func:`nhpp`.
    """
    return _build("negative_binomial", data, priors, curve=curve, covariates=covariates, link=link)


def drifting_rate(
    data: Record,
    curve: str | Curve = "exponential",
    priors: Overrides = None,
    *,
    covariates: Names = None,
    link: str = "hazard",
) -> "pm.Model":
    """Return the curve's rate times a factor that wanders around 1, for testing in bursts.

    ``strength`` holds the factor near 1. ``memory`` is the weight of the past that survives one
    typical interval, or one hundredth of the window for failure times. The arguments are those
    of :func:`nhpp`.
    """
    return _build("drifting_rate", data, priors, curve=curve, covariates=covariates, link=link)


def drifting_bursts(
    data: Record,
    curve: str | Curve = "exponential",
    priors: Overrides = None,
    *,
    covariates: Names = None,
    link: str = "hazard",
) -> "pm.Model":
    """Return :func:`drifting_rate` with, on top, bursts that last one interval each.

    The bursts have variance 1 / ``dispersion``, which leaves ``memory`` free to describe slow
    changes. The arguments are those of :func:`nhpp`.
    """
    return _build("drifting_bursts", data, priors, curve=curve, covariates=covariates, link=link)


def local_trend(data: Record, priors: Overrides = None) -> "pm.Model":
    """Return a rate with no curve, whose level and slope can both change as testing goes on.

    Time is measured in the mean age of the record's failures. ``slope`` is the usual change of
    the log rate in that time, ``slope_spread`` how far the slope strays from it, ``level_spread``
    how far the level wanders besides, and ``burstiness`` the variance of passing bursts. Their
    default priors were learned from real projects. The arguments are those of :func:`nhpp`.
    """
    return _build("local_trend", data, priors)


def stochastic_gompertz(
    data: FailureCounts,
    priors: Overrides = None,
    *,
    noise: str = "exponential",
    whole_counts: bool = True,
) -> "pm.Model":
    """Return Satoh's stochastic Gompertz equation, for counts in equal intervals.

    Parameters
    ----------
    data, priors
        As for :func:`nhpp`. The parameters are the ceiling ``N`` and the mean ``mu`` of X.
    noise
        The law of X: "exponential", or "gamma", which adds the parameter ``shape``.
    whole_counts
        Whether to use the probability of each whole count. If false, use the density of the
        running total, which needs a failure in every interval.
    """
    return _build("stochastic_gompertz", data, priors, noise=noise, whole_counts=whole_counts)


def renewal(
    data: FailureTimes | ArrayLike,
    life: str = "weibull",
    priors: Overrides = None,
    *,
    censored: ArrayLike | None = None,
) -> "pm.Model":
    """Return a model of the lives of an item that each repair makes as good as new.

    Parameters
    ----------
    data
        A list of lives, or one item's :class:`~bayes_srgm.FailureTimes`, whose gaps are lives
        and whose quiet end is a censored one.
    life
        "weibull", "gamma" or "log_normal". Its ``shape`` and ``scale`` are SciPy's.
    priors
        As for :func:`nhpp`.
    censored
        With a list of lives, true for each item that was still working at that age.
    """
    if isinstance(data, Record):
        if censored is not None:
            raise DataError("censored goes with a list of lives. A record's quiet end is censored.")
        return _build("renewal", data, priors, life=life)
    FailureTimes.from_gaps(data)  # refuses what is not a list of durations
    lives = np.asarray(data, float)
    working = np.zeros(lives.size) if censored is None else np.asarray(censored)
    if working.shape != lives.shape or not np.isin(working, (0, 1)).all():
        raise DataError(f"censored must hold one true or false for each of {lives.size} lives.")
    survivors = tuple(lives[(working == 1) & (lives > 0)].tolist())
    failed = FailureTimes.from_gaps(lives[working == 0])
    return _build("renewal", failed, priors, life=life, survivors=survivors)


def jelinski_moranda(data: FailureTimes, priors: Overrides = None) -> "pm.Model":
    """Return Jelinski and Moranda's model, for failure times.

    Each of ``N`` faults is found at the rate ``phi``. An ``N`` between two whole numbers stands
    for a chance of each, so ``mle`` and the faults left are whole. The arguments are those of
    :func:`nhpp`.
    """
    return _build("jelinski_moranda", data, priors)


def geometric(data: FailureTimes, priors: Overrides = None) -> "pm.Model":
    """Return Moranda's geometric model, for failure times.

    The rate starts at ``D``, and each fix multiplies it by ``k``. The arguments are those of
    :func:`nhpp`.
    """
    return _build("geometric", data, priors)


def littlewood_verrall(
    data: FailureTimes, growth: str = "linear", priors: Overrides = None
) -> "pm.Model":
    """Return Littlewood and Verrall's model, for failure times, in which a fix may do harm.

    Parameters
    ----------
    data, priors
        As for :func:`nhpp`.
    growth
        Gap i has a rate of its own, drawn from a gamma of shape ``alpha`` and rate ψ. For
        "linear" ψ is ``b0 + b1 * i``, and for "quadratic" it is ``b0 + b1 * i**2``.
    """
    return _build("littlewood_verrall", data, priors, growth=growth)


def priors(model: "pm.Model") -> Priors:
    """Return the priors that a factory gave ``model``, as a mapping that prints as a table."""
    from bayes_srgm.models.graph import spec_of
    from bayes_srgm.models.pooled_graph import hierarchy_of

    hierarchy = hierarchy_of(model)
    return Priors(hierarchy.priors) if hierarchy else spec_of(model).priors_in_force


def _build(family: str, data: Record, overrides: Overrides, **options: Any) -> "pm.Model":
    from bayes_srgm.models.graph import build

    return build(Recipe(make_process(family, **options), dict(overrides or {})).on(data))
