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
    """Return the non-homogeneous Poisson process (NHPP), the classic growth model.

    Failures come independently of each other, and a growth curve gives their expected total.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        The record of failures.
    curve : str or Curve
        The growth curve: a name from `curves.names`, or your own.
    priors : mapping, optional
        By parameter name, a `Prior`; a PyMC, SciPy or PreliZ distribution; or a number that fixes
        the parameter. The rest get defaults scaled to the record, which `models.priors` shows.
    covariates : list of str, optional
        The columns of ``data.covariates`` that predict the failures. A column "E" adds the
        parameter ``coef_E``, which is the effect of one unit of it.
    link : {"hazard", "logit", "probit", "cloglog"}
        How the covariates x act. "hazard" multiplies the rate at which each remaining fault is
        found by exp(coef · x), and needs a curve with a ceiling. With the others, ``intercept`` +
        coef · x gives the chance that a fault is found in an interval of the usual length, and
        takes the curve's place.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
    """
    return _build("nhpp", data, priors, curve=curve, covariates=covariates, link=link)


def nhgp(
    data: FailureTimes, curve: str | Curve = "exponential", priors: Overrides = None
) -> "pm.Model":
    """Return the non-homogeneous gamma process, for failure times.

    With time measured in the curve's expected failures, the gaps between failures are gamma with
    mean 1 and shape ``kappa``. Below 1 failures cluster, and above 1 they are more regular than in
    `nhpp`.

    Parameters
    ----------
    data : FailureTimes
        The record of failures.
    curve : str or Curve
        The growth curve: a name from `curves.names`, or your own.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
    """
    return _build("nhgp", data, priors, curve=curve)


def nhigp(
    data: FailureTimes, curve: str | Curve = "exponential", priors: Overrides = None
) -> "pm.Model":
    """Return the non-homogeneous inverse Gaussian process, for failure times.

    With time measured in the curve's expected failures, the gaps between failures are inverse
    Gaussian with mean 1 and shape ``phi``.

    Parameters
    ----------
    data : FailureTimes
        The record of failures.
    curve : str or Curve
        The growth curve: a name from `curves.names`, or your own.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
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
    """Return a model whose counts scatter around the curve more widely than Poisson counts.

    The counts are independent, and one with mean m has the variance m + m² / ``dispersion``. For
    failure times, each hundredth of the time observed has a rate of its own.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        The record of failures.
    curve : str or Curve
        The growth curve: a name from `curves.names`, or your own.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.
    covariates : list of str, optional
        The columns of ``data.covariates`` that predict the failures, as for `nhpp`.
    link : {"hazard", "logit", "probit", "cloglog"}
        How the covariates act, as for `nhpp`.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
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
    """Return a model for uneven testing: the curve's rate times a factor that wanders around 1.

    The greater ``strength`` is, the nearer to 1 the factor stays. ``memory`` is the share of its
    past that the factor keeps over one typical interval or, for failure times, over a hundredth of
    the time observed.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        The record of failures.
    curve : str or Curve
        The growth curve: a name from `curves.names`, or your own.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.
    covariates : list of str, optional
        The columns of ``data.covariates`` that predict the failures, as for `nhpp`.
    link : {"hazard", "logit", "probit", "cloglog"}
        How the covariates act, as for `nhpp`.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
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
    """Return `drifting_rate` with bursts added, each of which lasts one interval.

    The bursts have variance 1 / ``dispersion``, which leaves ``memory`` free to describe slow
    changes.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        The record of failures.
    curve : str or Curve
        The growth curve: a name from `curves.names`, or your own.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.
    covariates : list of str, optional
        The columns of ``data.covariates`` that predict the failures, as for `nhpp`.
    link : {"hazard", "logit", "probit", "cloglog"}
        How the covariates act, as for `nhpp`.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
    """
    return _build("drifting_bursts", data, priors, curve=curve, covariates=covariates, link=link)


def local_trend(data: Record, priors: Overrides = None) -> "pm.Model":
    """Return a model with no fixed curve, whose rate can change its level and slope over time.

    ``slope`` is the usual change of the log rate, ``slope_spread`` how far the slope strays from
    it, ``level_spread`` how far the level wanders besides, and ``burstiness`` the variance of
    passing bursts. Their unit of time is the mean age of the record's failures, and their default
    priors were learned from real projects.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        The record of failures.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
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

    In each interval the log of the running total covers the share 1 / (1 + X) of its distance to
    the log of the ceiling ``N``. X is random, with mean ``mu``.

    Parameters
    ----------
    data : FailureCounts
        The record of failures.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.
    noise : {"exponential", "gamma"}
        The distribution of X. "gamma" adds the parameter ``shape``.
    whole_counts : bool
        Whether to use the probability of each whole count. If false, use the density of the running
        total, which needs a failure in every interval.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
    """
    return _build("stochastic_gompertz", data, priors, noise=noise, whole_counts=whole_counts)


def renewal(
    data: FailureTimes | ArrayLike,
    life: str = "weibull",
    priors: Overrides = None,
    *,
    censored: ArrayLike | None = None,
) -> "pm.Model":
    """Return a model of a repairable item, which each repair makes as good as new.

    A life is the time for which the item works, from new until it fails.

    Parameters
    ----------
    data : list of float, or FailureTimes
        A list of lives, or the failure times of one item. In the second case each gap is a life,
        and the time after the last failure is a life that has not yet ended.
    life : {"weibull", "gamma", "log_normal"}
        The distribution of lives. Its parameters ``shape`` and ``scale`` are SciPy's.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.
    censored : list of bool, optional
        With a list of lives, true for each item that was still working at that age.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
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

    Each of ``N`` faults is found at the rate ``phi``. An ``N`` between two whole numbers stands for
    a chance of each, so the estimate from `mle` and the faults left are whole numbers.

    Parameters
    ----------
    data : FailureTimes
        The record of failures.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
    """
    return _build("jelinski_moranda", data, priors)


def geometric(data: FailureTimes, priors: Overrides = None) -> "pm.Model":
    """Return Moranda's geometric model, for failure times.

    The rate of failures starts at ``D``, and each fix multiplies it by ``k``.

    Parameters
    ----------
    data : FailureTimes
        The record of failures.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
    """
    return _build("geometric", data, priors)


def littlewood_verrall(
    data: FailureTimes, growth: str = "linear", priors: Overrides = None
) -> "pm.Model":
    """Return Littlewood and Verrall's model, for failure times, in which a fix may do harm.

    The i-th gap between failures has a rate of its own, drawn from a gamma distribution of shape
    ``alpha`` and rate ψ.

    Parameters
    ----------
    data : FailureTimes
        The record of failures.
    growth : {"linear", "quadratic"}
        How ψ grows: as ``b0 + b1 * i``, or as ``b0 + b1 * i**2``.
    priors : mapping, optional
        Priors or fixed values by parameter name, as for `nhpp`.

    Returns
    -------
    pymc.Model
        The model, to give to `fit`, `mle` or `compare`.
    """
    return _build("littlewood_verrall", data, priors, growth=growth)


def priors(model: "pm.Model") -> Priors:
    """Return the priors of a model, including the defaults that were chosen for it.

    Parameters
    ----------
    model : pymc.Model
        A model from ``bayes_srgm.models``.

    Returns
    -------
    mapping
        Each parameter's `Prior` or fixed value, by name. It prints as a table.
    """
    from bayes_srgm.models.graph.pymc_model import spec_of
    from bayes_srgm.models.pooling.graph import hierarchy_of

    hierarchy = hierarchy_of(model)
    return Priors(hierarchy.priors) if hierarchy else spec_of(model).priors_in_force


def _build(family: str, data: Record, overrides: Overrides, **options: Any) -> "pm.Model":
    from bayes_srgm.models.graph.pymc_model import build

    return build(Recipe(make_process(family, **options), dict(overrides or {})).on(data))
