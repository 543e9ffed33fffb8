"""Scoring a forecast on the part of a record that it has not seen, and a simple rule to beat."""

from itertools import pairwise

import numpy as np

from bayes_srgm._core.arrays import Array, Params, log_sum_exp
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.seeds import stream
from bayes_srgm.evaluation.candidates import Candidate
from bayes_srgm.inference.criteria import without_repeats
from bayes_srgm.inference.point.mle import peak_near
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.models.spec import Spec
from bayes_srgm.prediction import questions
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.processes.base import poisson
from bayes_srgm.records.coverage import breaks_of, is_uneven, weights_between
from bayes_srgm.records.failures import FailureCounts, Record, require_failures

_RECENT = 0.15

# Leave-future-out fits at each of these shares of the record and predicts as far as the next.
FOLDS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


def crps(draws: Array, actual: float) -> float:
    """Return the continuous ranked probability score, E|X − y| − E|X − X′|/2. Lower is better."""
    ordered = np.sort(draws).astype(float)
    ranks = 2 * np.arange(1, ordered.size + 1) - ordered.size - 1
    return float(np.abs(ordered - actual).mean() - ranks @ ordered / ordered.size**2)


def log_crps(draws: Array, actual: int) -> float:
    """Return the CRPS of ln(1 + count), which is proper and can be averaged over projects."""
    return crps(np.log1p(draws), np.log1p(actual))


def recent_rate_rule(past: Record, horizon: float, size: int, rng: np.random.Generator) -> Array:
    """Return draws of the count to come, as a spreadsheet would forecast it.

    The rate of the last 15 % of the record goes on, times a standard exponential factor.
    """
    if isinstance(past, FailureCounts):
        last = max(round(_RECENT * past.counts.size), 2)
        count, span = past.counts[-last:].sum(), float(past.widths[-last:].sum())
    else:
        span = _RECENT * past.end
        count = np.sum(past.times > past.end - span)
    rates = rng.gamma(count + 0.5, 1 / span, size) * rng.standard_exponential(size)
    return poisson(rng, horizon * rates)


def counted_ahead(predictive: Predictive, longer: Record) -> Array:
    """Return draws of the failures that ``longer`` would count after the predictive's record."""
    now, breaks = predictive.now, breaks_of(longer) if is_uneven(longer) else np.empty(0)
    edges = np.r_[now, breaks[breaks > now], longer.end]
    ahead = edges[1:] - now
    if not is_uneven(longer):
        return questions.future_failures(predictive, ahead[0]).value.values.ravel()
    paths, means = (
        np.diff(ask(predictive, ahead).value.values.reshape(-1, ahead.size), prepend=0)
        for ask in (questions.future_failures, questions.expected_failures)
    )
    # One system follows the simulated path, and any others scatter around its mean.
    weights, rng = weights_between(longer, edges), stream(predictive.seed, "other systems")
    return paths @ (weights > 0) + poisson(rng, means.clip(0) @ np.maximum(weights - 1, 0))


def score_forecast(draws: Array, actual: int, rng: np.random.Generator) -> dict[str, float | bool]:
    """Return a forecast's summary and scores. The PIT is randomised, as counts have ties."""
    lower, low, median, high, upper = np.quantile(
        draws, [0.05, 0.25, 0.5, 0.75, 0.95], method="inverted_cdf"
    )
    return {
        "actual": actual,
        "mean": float(draws.mean()),
        "median": int(median),
        "lower": int(lower),
        "upper": int(upper),
        "covered_50": bool(low <= actual <= high),
        "covered_90": bool(lower <= actual <= upper),
        "crps": crps(draws, actual),
        "log_crps": log_crps(draws, actual),
        "pit": float(np.mean(draws < actual) + rng.random() * np.mean(draws == actual)),
    }


def cut_time(data: Record, share: float) -> float:
    """Return the time at this share of the record; for counts, the nearest end of an interval."""
    if not isinstance(data, FailureCounts):
        return share * data.end
    distances = np.abs(data.ends - share * data.end)
    nearest = np.flatnonzero(distances <= distances.min() + 1e-9 * data.end)
    return float(data.ends[nearest[np.argmax(nearest % 2)]])  # a tie goes to an even number


def _log_likelihood_of_rest(spec: Spec, params: Params, longer: Record) -> Array:
    return spec.extended_to(longer).log_likelihood(params) - spec.log_likelihood(params)


def log_predictive_density(fit: Posterior, longer: Record) -> float:
    """Return the joint log density of the rest of ``longer``, averaged over the posterior."""
    fresh, copies = without_repeats(fit.params)
    terms = _log_likelihood_of_rest(fit.spec, fresh, longer).repeat(copies)
    return float(log_sum_exp(terms) - np.log(terms.size))


def plug_in_log_likelihood(fit: Posterior, longer: Record) -> float:
    """Return Jin and Dohi's PLL: that of the rest, at the maximum of the likelihood so far."""
    if fit.changes:
        return np.nan
    best = peak_near(fit.spec, fit.thinned(500))
    return float(_log_likelihood_of_rest(fit.spec, best, longer)[0])


def leave_future_out(candidate: Candidate, data: Record, seed: int) -> tuple[float, list[Doubt]]:
    """Return the summed score of exact refits, each on its past alone, and doubts about them."""
    times = np.unique([cut_time(data, share) for share in FOLDS])
    if times.size < 2:
        raise ValueError("Leave-future-out needs at least two intervals.")
    total, doubts = 0.0, []
    for cut, until in pairwise(times):
        fit = candidate.for_other_records().fit(require_failures(data.truncate(cut)), seed)
        total += log_predictive_density(fit, data.truncate(until))
        for doubt in fit.convergence_doubts:
            doubts.append(doubt.introduced(f"Refitted up to {cut:g}, "))
    return total, doubts
