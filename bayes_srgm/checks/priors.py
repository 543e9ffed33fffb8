"""Whether the priors could have produced the record, and how much the answers owe to them."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from bayes_srgm._core.arrays import Array, Params
from bayes_srgm._core.seeds import Seed, resolve_seed, stream
from bayes_srgm.checks.base import (
    LEVEL,
    Check,
    Fitted,
    checked_posteriors,
    in_calendar_time,
    not_for_changed_model,
    not_for_joint_model,
    p_text,
    too_short,
)
from bayes_srgm.inference.pooled_draws import PooledDraws
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.inference.to_arviz import draw_prior, joint_prior
from bayes_srgm.models.spec import Spec
from bayes_srgm.prediction.forecaster import predictive_of
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.records.coverage import is_uneven
from bayes_srgm.records.failures import FailureCounts, running_total
from bayes_srgm.results.comparison import Comparison
from bayes_srgm.results.fit import Fit
from bayes_srgm.results.joint import JointFit, joint_of

if TYPE_CHECKING:
    import pymc as pm

_RECORDS, _POINTS = 1000, 50
_BANDS = {"lower": 0.05, "low": 0.25, "median": 0.5, "high": 0.75, "upper": 0.95}

# The priors have a large say if they know more of an answer than the data do, or if they drag it
# by more than its uncertainty. Priors that are right do the latter less than one time in twenty.
SENSITIVE = {"share": 0.5, "pull": 1.0}


def prior_predictive(source: "pm.Model | Fitted", *, seed: Seed = 0) -> Check:
    """Simulate records from the priors alone, and see whether the real one is like them.

    It compares the number of failures, and the share of them in the first half of the time. The
    statistic is the share of simulated records with fewer failures than the real one.

    Parameters
    ----------
    source : pymc.Model, Fit, Comparison or JointFit
        A model, which need not have been fitted, or a fit. For a comparison, the model with the
        most weight.
    seed : int
        The seed for the simulated records.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    seed = resolve_seed(seed)
    if not isinstance(source, JointFit):
        return _prior_predictive(*_priors_of(source, stream(seed, "prior draws")), seed)
    if (joint := joint_of(source)).model is None:
        return not_for_joint_model("prior_predictive")
    priors = joint_prior(joint, stream(seed, "prior draws"), _RECORDS)[1]
    checks = {
        name: _prior_predictive(own.spec, params, seed, len(priors))
        for (name, own), params in zip(joint.posteriors.items(), priors, strict=True)
    }
    name = min(checks, key=lambda name: np.nan_to_num(checks[name].p_value, nan=2))
    return replace(
        checks[name], verdict=f"In {name!r}, which they fit least: {checks[name].verdict}"
    )


def _prior_predictive(spec: Spec, params: Params, seed: int, records: int = 1) -> Check:
    if not spec.data.n_failures:
        return too_short("prior_predictive")
    times, totals = _simulate(spec, params, stream(seed, "prior records"))
    when, so_far = running_total(spec.data)
    seen = np.append(0, so_far)[np.searchsorted(when, times, side="right")]
    middle = np.argmin(np.abs(times - spec.data.end / 2))
    some = totals[:, totals[-1] > 0]
    size = _rank(seen[-1], totals[-1])
    shape = _rank(seen[middle] / seen[-1], some[middle] / some[-1])
    # Two tests of each record, each with two sides.
    p_size, p_shape = (min(4 * records * min(rank, 1 - rank), 1.0) for rank in (size, shape))
    bands = np.quantile(totals, list(_BANDS.values()), axis=1, method="inverted_cdf")
    table = pd.DataFrame({"time": times, "observed": seen, **dict(zip(_BANDS, bands, strict=True))})

    expected = (
        f"The priors expect {bands[0, -1]:,.0f} to {bands[-1, -1]:,.0f} failures by now (90 %), "
        f"and {seen[-1]:,} came"
    )
    if p_size < LEVEL:
        finding = f", which is {'more' if size > 0.5 else 'fewer'} than they allow for"
    elif p_shape < LEVEL:
        finding = f", but {'earlier' if shape > 0.5 else 'later'} than they allow for"
    else:
        finding = ", in a pattern that they allow for"
    p_value = min(p_size, p_shape)
    verdict = f"{expected}{finding} ({p_text(p_value)})."
    check = Check("prior_predictive", p_value >= LEVEL, verdict, size, p_value, table, spec.data)
    return in_calendar_time(check)


def _priors_of(source: "pm.Model | Fitted", rng: np.random.Generator) -> tuple[Spec, Params]:
    if isinstance(source, Fit | Comparison):
        (posterior,) = checked_posteriors(source)
        return posterior.spec, draw_prior(posterior, rng, _RECORDS)
    from bayes_srgm.models.graph.likelihood import prior_draws
    from bayes_srgm.models.graph.pymc_model import changes, only_record, spec_of

    spec = spec_of(source)
    if changes(source):
        return spec, prior_draws(source, only_record(source), rng, _RECORDS)
    return spec, spec.draw_prior(rng, _RECORDS)


def _simulate(spec: Spec, params: Params, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return some times, and the running total at each for every draw."""
    process, data = spec.process, spec.data
    with np.errstate(all="ignore"):
        if isinstance(data, FailureCounts):
            counts = process.replicate(params, data, rng)
            given = data.n_failures - spec.observed.sum()  # a process may start from a count
            return data.ends[-len(counts) :], given + counts.cumsum(axis=0, dtype=float)
        # Replicas of failure times stop at the number seen, which is the very thing in question.
        times = np.linspace(0, data.end, _POINTS + 1)[1:]
        if is_uneven(data):  # counts in short steps are enough, and allow for the coverage
            binned = data.bin(ends=times)
            return binned.ends, process.replicate(params, binned, rng).cumsum(axis=0, dtype=float)
        return times, process.future(params, None).simulate(times, rng)


def _rank(value: float, simulated: Array) -> float:
    """Return the share of simulated values below ``value``, counting ties as half."""
    if not simulated.size:
        return 0.5
    return float(np.mean(simulated < value) + np.mean(simulated == value) / 2)


def prior_sensitivity(source: Fitted) -> Check:
    """Check how much the answers owe to the priors, and how much to the data.

    In the result's table, ``share`` is the part of an answer's precision that comes from the
    priors, and ``pull`` is how far they move it, in posterior standard deviations. The check fails
    if the forecast or the faults left have a share above 0.5 or a pull above 1, or if the fit's
    notes say that the data do not determine the faults left. The statistic is the largest of those
    figures, as a multiple of its limit. The table has the parameters too, but they do not affect
    the verdict.

    Parameters
    ----------
    source : Fit, Comparison or JointFit
        The fit to check. For a comparison, that of the model with the most weight.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    fit = checked_posteriors(source)[0]
    if isinstance(source, JointFit):
        if not (pooled := PooledDraws.of(joint_of(source))):
            return not_for_joint_model("prior_sensitivity")
        predictive, log_prior = predictive_of(source), pooled.log_prior()
        draws = pooled.joint.groups["posterior"]
        shared = [name for name in pooled.hierarchy.priors if name in draws and name != "effect"]
        parameters = {name: draws[name].values.ravel() for name in shared}
    elif fit.changes:
        return not_for_changed_model("prior_sensitivity")
    else:
        predictive, log_prior = Predictive.of(fit), SpecTarget(fit.spec).log_prior(fit.params)
        parameters = {name: fit.params[name] for name in fit.spec.free}
    horizons = {"forecast": predictive.clock.effort_by(predictive.now) / 2}
    horizons |= {"faults left": np.array(np.inf)} if predictive.with_ceiling else {}
    answers = predictive.future().on_clock.expected(np.array(list(horizons.values()))[:, None])
    quantities = dict(zip(horizons, answers, strict=True)) | parameters
    rows = {name: _influence(values, log_prior) for name, values in quantities.items()}
    table = pd.DataFrame.from_dict(rows, orient="index")
    multiples = (table.loc[list(horizons)].abs() / pd.Series(SENSITIVE)).max(axis=1)
    swayed = list(multiples.index[multiples > 1])
    # Small changes of a prior understate its say where the likelihood is flat in one direction.
    if predictive.total_doubts and "faults left" not in swayed:
        swayed.append("faults left")
    verdict = (
        f"The priors, which are what was assumed before the data, strongly affect the "
        f"{' and the '.join(swayed)}."
        if swayed
        else "In this model, the data affect the answers more than the priors do."
    )
    return Check("prior_sensitivity", not swayed, verdict, float(multiples.max()), table=table)


def _influence(values: Array, log_prior: Array) -> dict[str, float]:
    """Differentiate the mean and the log precision by the power to which the prior is raised.

    Such a derivative is a covariance with the log prior. Normal scores stand in for the values,
    so that neither their scale nor their skew matters.
    """
    scores = special.ndtri((pd.Series(values).rank().to_numpy() - 0.5) / values.size)
    centred = log_prior - log_prior.mean()
    share = np.clip(-np.mean(scores**2 * centred), 0, 1)
    return {"share": float(share), "pull": float(np.mean(scores * centred))}
