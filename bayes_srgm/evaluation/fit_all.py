"""Fitting a set of models to one record and weighting them."""

from collections.abc import Callable, Sequence

from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.progress import progress_bar
from bayes_srgm._core.threads import in_threads, useful_cores
from bayes_srgm.errors import DataError
from bayes_srgm.evaluation.candidates import Candidate, describe_failure
from bayes_srgm.evaluation.ensemble import Ensemble
from bayes_srgm.evaluation.scoring import leave_future_out
from bayes_srgm.evaluation.weights import weigh
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.processes.varying_rate.gamma_poisson import STEPS_IN_WINDOW
from bayes_srgm.records.failures import FailureCounts, Record


def fit_all(
    data: Record,
    entrants: Sequence[Candidate],
    criterion: str,
    seed: int,
    draws: int,
    cores: int,
    progress: bool,
) -> Ensemble:
    """Fit every entrant that can be fitted, and weigh them."""
    size = (
        data.counts.size if isinstance(data, FailureCounts) else data.n_failures + STEPS_IN_WINDOW
    )
    cores = useful_cores(cores, size)
    alone = cores if len(entrants) == 1 else 1

    def fit(entrant: Candidate) -> Posterior:
        posterior = entrant.fit(data, seed, alone, draws)
        _ = posterior.total_doubts  # can take a pass over the record, best made beside other fits
        return posterior

    fits, errors = attempt_each(fit, entrants, cores, progress, "Fitting")
    future_scores: dict[str, float] = {}
    doubts: list[Doubt] = []
    if criterion == "lfo":
        fitted = [entrant.for_other_records() for entrant in entrants if entrant.name in fits]
        refits, more_errors = attempt_each(
            lambda entrant: leave_future_out(entrant, data, seed),
            fitted,
            cores,
            progress,
            "Refitting",
        )
        errors |= more_errors
        fits = {name: fits[name] for name in refits}
        future_scores = {name: score for name, (score, _) in refits.items()}
        doubts = [doubt for _, own in refits.values() for doubt in own]

    failed = {name: describe_failure(error) for name, error in errors.items()}
    if not fits:
        first = next(iter(errors.values()))
        reasons = " ".join(f"{name}: {error}" for name, error in failed.items())
        kind = DataError if isinstance(first, DataError) else ValueError
        raise kind(f"No model could be fitted. {reasons}") from first
    columns, more_doubts = weigh(fits, criterion, future_scores, [*fits, *failed])
    return Ensemble(fits, seed, criterion, columns, failed, (*doubts, *more_doubts), cores)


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
