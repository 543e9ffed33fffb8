"""The factories. PyMC is imported when one is first called, as comparisons do without it."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm.curves import Curve
from bayes_srgm.errors import DataError
from bayes_srgm.models.observation import named_process
from bayes_srgm.models.spec import Priors, Recipe
from bayes_srgm.processes.base import Process
from bayes_srgm.processes.registry import make_process
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record

if TYPE_CHECKING:
    import pymc as pm

type Overrides = Mapping[str, Any] | None
type Names = Iterable[str] | str | None

_ARGUMENTS = """
data : {data}
    The record of failures.
model : str or Curve
    A model's name as for `compare`, such as "nhgp/unified", or a curve to use with `nhpp`.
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
ending : {"superseded", "continuing"}, optional
    How the failures will end, as for `compare`. By default the record weighs both kinds.
noise : {"exponential", "gamma"}
    The distribution of X. "gamma" adds the parameter ``shape``.
whole_counts : bool
    Whether to use the probability of each whole count. If false, use the density of the running
    total, which needs a failure in every interval.
life : {"weibull", "gamma", "log_normal"}
    The distribution of lives. Its parameters ``shape`` and ``scale`` are SciPy's.
censored : list of bool, optional
    With a list of lives, true for each item that was still working at that age.
growth : {"linear", "quadratic"}
    How ψ grows: as ``b0 + b1 * i``, or as ``b0 + b1 * i**2``.
options : mapping, optional
    The process's other arguments, as for `observe`.
"""
_RETURNS = "Returns\n-------\npymc.Model\n    The model, to give to `fit`, `mle` or `compare`."


def _factory[F: Callable[..., Any]](function: F) -> F:
    """Complete a factory's docstring from the descriptions above, which many of them share."""
    arguments = inspect.signature(function).parameters
    kind = arguments["data"].annotation
    data = kind.__name__ if isinstance(kind, type) else "FailureCounts or FailureTimes"
    data = "list of float, or FailureTimes" if "life" in arguments else data
    entries = re.split(r"\n(?=\w)", _ARGUMENTS.strip().replace("{data}", data))
    by_name = {entry.split()[0]: entry for entry in entries}
    section = "\n".join(["Parameters", "-" * 10, *(by_name[name] for name in arguments)])
    function.__doc__ = "\n\n".join([inspect.getdoc(function) or "", section, _RETURNS])
    return function


@_factory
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
    """
    return _build("nhpp", data, priors, curve=curve, covariates=covariates, link=link)


@_factory
def constant_rate(data: Record, priors: Overrides = None) -> "pm.Model":
    """Return the model of no growth: failures come independently, at one ``rate`` for ever.

    It suits a system that is no longer being fixed, and a record with no failure at all. The
    default prior is nearly flat, so the upper limits of the rate are close to the classical ones.
    """
    return _build("constant_rate", data, priors)


@_factory
def nhgp(
    data: FailureTimes, curve: str | Curve = "exponential", priors: Overrides = None
) -> "pm.Model":
    """Return the non-homogeneous gamma process, for failure times.

    With time measured in the curve's expected failures, the gaps between failures are gamma with
    mean 1 and shape ``kappa``. Below 1 failures cluster, and above 1 they are more regular than in
    `nhpp`.
    """
    return _build("nhgp", data, priors, curve=curve)


@_factory
def nhigp(
    data: FailureTimes, curve: str | Curve = "exponential", priors: Overrides = None
) -> "pm.Model":
    """Return the non-homogeneous inverse Gaussian process, for failure times.

    With time measured in the curve's expected failures, the gaps between failures are inverse
    Gaussian with mean 1 and shape ``phi``.
    """
    return _build("nhigp", data, priors, curve=curve)


@_factory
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
    """
    return _build("negative_binomial", data, priors, curve=curve, covariates=covariates, link=link)


@_factory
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
    """
    return _build("drifting_rate", data, priors, curve=curve, covariates=covariates, link=link)


@_factory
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
    """
    return _build("drifting_bursts", data, priors, curve=curve, covariates=covariates, link=link)


@_factory
def local_trend(data: Record, priors: Overrides = None, *, ending: str | None = None) -> "pm.Model":
    """Return a model with no fixed curve, whose rate can change its level and slope over time.

    ``slope`` is the usual change of the log rate, ``slope_spread`` how far the slope strays from
    it, ``level_spread`` how far the level wanders besides, and ``burstiness`` the variance of
    passing bursts. Their unit of time is the mean age of the record's failures, and their default
    priors were learned from real projects.
    """
    return _build("local_trend", data, priors, ending=ending)


@_factory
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
    """
    return _build("stochastic_gompertz", data, priors, noise=noise, whole_counts=whole_counts)


@_factory
def renewal(
    data: FailureTimes | ArrayLike,
    life: str = "weibull",
    priors: Overrides = None,
    *,
    censored: ArrayLike | None = None,
) -> "pm.Model":
    """Return a model of a repairable item, which each repair makes as good as new.

    A life is the time for which the item works, from new until it fails. Give a list of lives,
    or the failure times of one item. In the second case each gap is a life, and the time after the
    last failure is a life that has not yet ended.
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
    if working.all():
        raise DataError("Every life is censored, so there are no failures. Use constant_rate.")
    failed = FailureTimes.from_gaps(lives[working == 0])
    return _build("renewal", failed, priors, life=life, survivors=survivors)


@_factory
def jelinski_moranda(data: FailureTimes, priors: Overrides = None) -> "pm.Model":
    """Return Jelinski and Moranda's model, for failure times.

    Each of ``N`` faults is found at the rate ``phi``. An ``N`` between two whole numbers stands for
    a chance of each, so the estimate from `mle` and the faults left are whole numbers.
    """
    return _build("jelinski_moranda", data, priors)


@_factory
def geometric(data: FailureTimes, priors: Overrides = None) -> "pm.Model":
    """Return Moranda's geometric model, for failure times.

    The rate of failures starts at ``D``, and each fix multiplies it by ``k``.
    """
    return _build("geometric", data, priors)


@_factory
def littlewood_verrall(
    data: FailureTimes, growth: str = "linear", priors: Overrides = None
) -> "pm.Model":
    """Return Littlewood and Verrall's model, for failure times, in which a fix may do harm.

    The i-th gap between failures has a rate of its own, drawn from a gamma distribution of shape
    ``alpha`` and rate ψ.
    """
    return _build("littlewood_verrall", data, priors, growth=growth)


@_factory
def named(
    data: Record, model: str | Curve, priors: Overrides = None, *, options: Overrides = None
) -> "pm.Model":
    """Return any model by its name, including one whose process you have registered."""
    return _on(named_process(model, options or {}), data, priors)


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
    return _on(make_process(family, **options), data, overrides)


def _on(process: Process, data: Record, overrides: Overrides) -> "pm.Model":
    from bayes_srgm.models.graph.pymc_model import build

    return build(Recipe(process, dict(overrides or {})).on(data))
