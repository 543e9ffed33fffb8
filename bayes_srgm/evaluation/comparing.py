"""Fitting a set of models to one record and weighting them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from bayes_srgm.errors import DataError, unknown, warn
from bayes_srgm.evaluation import weights
from bayes_srgm.evaluation.candidates import (
    Candidate,
    Models,
    candidates,
    check_same_record,
    describe_failure,
)
from bayes_srgm.evaluation.comparison import Comparison, shared_scores
from bayes_srgm.evaluation.holdout import leave_future_out
from bayes_srgm.prediction.fit import Fit
from bayes_srgm.prediction.fitting import DRAWS
from bayes_srgm.processes.drift import STEPS_IN_WINDOW
from bayes_srgm.records.failures import FailureCounts, Record, require_record
from bayes_srgm.work import (
    Seed,
    in_threads,
    positive_whole,
    progress_bar,
    resolve_cores,
    resolve_seed,
    useful_cores,
)


def compare(
    data: Record,
    models: Models = None,
    *,
    criterion: str = "forecast",
    seed: Seed = None,
    draws: int = DRAWS,
    cores: int | None = None,
    progress: bool = True,
) -> Comparison:
    """Fit several models to one record, score them, and average their answers.

    A model that fails is reported with a warning and in ``failed``; the rest are kept.

    Parameters
    ----------
    data
        The record of failures.
    models
        A list, or a mapping from your own names. Each model is a name such as "nhpp/delayed_s",
        a model from ``bayes_srgm.models``, a :class:`Fit`, or a function from a record to a
        model. By default, a set chosen to forecast well.
    criterion
        Where the weights come from. "forecast" softens the evidence, and "evidence" is Bayes'
        rule. "loo" and "waic" stack those scores. "lfo" refits five times on the past alone, adds
        the column ``elpd_lfo``, and softens that as "forecast" does. "equal" does not weigh.
    seed, draws, cores, progress
        As for :func:`bayes_srgm.fit`.
    """
    data, seed, cores = require_record(data), resolve_seed(seed), resolve_cores(cores)
    draws, entrants = positive_whole("draws", draws, 50), candidates(models, data)
    check_same_record(entrants, data)
    study = run_comparison(data, entrants, check_criterion(criterion), seed, draws, cores, progress)
    for failure in study._failures():
        warn(failure)
    for fit in study.fits.values():
        fit._warn_of_doubts()
    return study


def check_criterion(criterion: str) -> str:
    if criterion not in weights.CRITERIA:
        raise unknown("criterion", criterion, weights.CRITERIA)
    return criterion


def run_comparison(
    data: Record,
    entrants: Sequence[Candidate],
    criterion: str,
    seed: int,
    draws: int,
    cores: int,
    progress: bool,
) -> Comparison:
    """Compare, and leave it to the caller to report failures and diagnostics."""
    size = (
        data.counts.size if isinstance(data, FailureCounts) else data.n_failures + STEPS_IN_WINDOW
    )
    cores = useful_cores(cores, size)
    alone = cores if len(entrants) == 1 else 1
    fits, errors = attempt_each(
        lambda entrant: entrant.fit(data, seed, alone, draws), entrants, cores, progress, "Fitting"
    )
    future_scores: dict[str, float] = {}
    if criterion == "lfo":
        fitted = [entrant.for_other_records() for entrant in entrants if entrant.name in fits]
        future_scores, more_errors = attempt_each(
            lambda entrant: leave_future_out(entrant, data, seed),
            fitted,
            cores,
            progress,
            "Refitting",
        )
        errors |= more_errors
        fits = {name: fits[name] for name in future_scores}

    failed = {name: describe_failure(error) for name, error in errors.items()}
    if not fits:
        first = next(iter(errors.values()))
        reasons = " ".join(f"{name}: {error}" for name, error in failed.items())
        kind = DataError if isinstance(first, DataError) else ValueError
        raise kind(f"No model could be fitted. {reasons}") from first
    return Comparison(fits, seed, criterion, _weigh(fits, criterion, future_scores), failed, cores)


def attempt_each[R](
    work: Callable[[Candidate], R],
    entrants: Sequence[Candidate],
    cores: int,
    progress: bool,
    label: str,
) -> tuple[dict[str, R], dict[str, Exception]]:
    """Return the result for each candidate that succeeds, and the error of each that fails."""

    def attempt(entrant: Candidate) -> R | Exception:
        try:
            return work(entrant)
        except Exception as error:  # a user's curve or function can raise anything
            return error

    threads = 1 if any(entrant.needs_pymc for entrant in entrants) else cores
    outcomes = progress_bar(label, progress, in_threads(attempt, entrants, threads), len(entrants))
    named = dict(zip((entrant.name for entrant in entrants), list(outcomes), strict=True))
    errors = {name: outcome for name, outcome in named.items() if isinstance(outcome, Exception)}
    return {name: outcome for name, outcome in named.items() if name not in errors}, errors


def _weigh(
    fits: Mapping[str, Fit], criterion: str, future_scores: dict[str, float]
) -> dict[str, dict[str, float]]:
    """Return the weights, and the scores that need no pointwise pass, as columns of the table."""
    weights.check_same_observations(fits)
    evidence = weights.shared_log_evidence(fits)
    if criterion in ("loo", "waic"):
        scores = shared_scores(fits)
        if criterion == "waic":
            scores = {
                name: replace(s, held_out=s.in_sample - s.variance) for name, s in scores.items()
            }
        if doubtful := [name for name, own in scores.items() if own.unreliable.size]:
            warn(
                f"The weights rest on {criterion.upper()}, which single observations sway in "
                f"{', '.join(doubtful)}. See high_pareto_k in the table, or use criterion='lfo'."
            )
        shares = weights.stacking(scores)
    else:
        power = {"evidence": 1.0, "equal": 0.0}.get(criterion, weights.FORECAST_POWER)
        shares = weights.from_log_scores(future_scores or evidence, power)
    columns = {"weight": shares, "log_evidence": evidence, "elpd_lfo": future_scores}
    return {name: column for name, column in columns.items() if column}
