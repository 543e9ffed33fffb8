"""Forecasts of the backlog on real trackers: python -m benchmarks.backlog FOLDER ...

From each day that `backlog_cases` picks, two numbers are forecast 13 weeks ahead: the bugs open
then, and how many of today's are closed by then. The score is the CRPS of ln(1 + count), and
coverage is that of the randomised PIT.

The usual hazard by age is learned afresh for each of five folds of projects, on the other four.
--learn prints it for all the projects, and --shipped uses the package's instead.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.backlog.paths import BacklogPaths
from bayes_srgm.backlog.posterior import posterior_for_forecast
from bayes_srgm.backlog.tracker import Tracker
from bayes_srgm.evaluation.scoring import log_crps
from bayes_srgm.models.closing.hazard import USUAL_LOG_HAZARD, ClosingModel
from bayes_srgm.models.closing.table import Closings
from bayes_srgm.prediction.forecaster import predictive_of
from benchmarks.backlog_cases import HORIZON, URGENT, WEEK, Case, read_cases, rule
from benchmarks.constants import covered
from benchmarks.forecasts import show

_FOLDS = 5
_QUESTIONS = ("open then", "today's closed")


def record_of(case: Case) -> srgm.FailureCounts:
    end = (case.first + pd.Timedelta(days=case.day)).date()
    with warnings.catch_warnings(action="ignore"):
        return srgm.read(case.export(), interval="week", end=end)


def learn_usual(tables: list[Closings]) -> tuple[float, ...]:
    """Return the log of the closings per bug-day in each band, with equal weight on each table."""
    weights = [1 / (table.counts.sum() + 10) for table in tables]
    counts, exposure = (
        np.dot(weights, [getattr(table, name).sum(axis=(0, 2)) for table in tables])
        for name in ("counts", "exposure")
    )
    # Few bugs reach the oldest bands, so each band is shrunk towards half the one before.
    hazards = [counts[0] / exposure[0]]
    for count, days in zip(counts[1:], exposure[1:], strict=True):
        hazards.append((count + 0.1) / (days + 0.2 / hazards[-1]))
    return tuple(np.log(hazards).round(1).tolist())


def forecast(case: Case, usual: tuple[float, ...]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the draws of both numbers, for all bugs and for the urgent ones."""
    tracker = Tracker(record_of(case))
    with warnings.catch_warnings(action="ignore"):
        study = srgm.compare(tracker.data, draws=250, seed=0, cores=1, progress=False)
    closing = posterior_for_forecast(ClosingModel(tracker.closings, usual=usual), 0)
    if closing.doubts:
        print(f"{case.project}, day {case.day}: {closing.doubts[0].text}")
    paths, ahead = BacklogPaths(predictive_of(study), tracker, closing), np.array([HORIZON / WEEK])
    urgent = np.isin([name.lower() for name in tracker.priorities], URGENT)
    return [
        (
            paths.open_at(ahead, chosen)[0],
            tracker.open_now[chosen].sum() - paths.open_at(ahead, chosen, new_too=False)[0],
        )
        for chosen in (tracker.choose(None), urgent)
    ]


def judge(cases: list[Case], forecasts: list) -> pd.DataFrame:
    """Urgent bugs are judged on the days when some were open."""
    rows = []
    for case, (of_all, of_urgent) in zip(cases, forecasts, strict=True):
        for bugs, chosen, both in [("all", case.every, of_all), ("urgent", case.urgent, of_urgent)]:
            if not np.any(case.open_on(case.day) & chosen):
                continue
            for question, draws, actual in zip(_QUESTIONS, both, case.actual(chosen), strict=True):
                inside = covered(np.mean(draws < actual), np.mean(draws <= actual))
                score = log_crps(draws, actual)
                rows.append((case.project, case.whole, bugs, question, score, inside))
    return pd.DataFrame(rows, columns=["project", "whole", "bugs", "question", "score", "covered"])


def report(cases: list[Case], forecasts: list) -> None:
    ours = judge(cases, forecasts)
    baseline = judge(cases, [(rule(c, c.every), rule(c, c.urgent)) for c in cases])
    for (bugs, question), own in ours.groupby(["bugs", "question"]):
        name, whole = f"{bugs} bugs, {question}", own["whole"]
        kinds = [(f"{name}: whole trackers", own[whole]), (f"{name}: resolved only", own[~whole])]
        show([(name, own), *kinds], baseline)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--learn", action="store_true")
    parser.add_argument("--shipped", action="store_true")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    cases = read_cases(options.folders)
    tables = [Tracker(record_of(case)).closings for case in cases]
    if options.learn:
        print(learn_usual(tables))
        return
    # A product's parts, such as eucalyptus and eucalyptus-docs, share a team and so a fold.
    teams = [
        c.project if c.project.startswith("apache") else c.project.split("-")[0] for c in cases
    ]
    folds = pd.factorize(pd.Series(teams))[0] % _FOLDS
    usual = [
        USUAL_LOG_HAZARD
        if options.shipped
        else learn_usual([table for table, own in zip(tables, folds, strict=True) if own != fold])
        for fold in range(_FOLDS)
    ]
    with ProcessPoolExecutor(options.workers) as pool:
        report(cases, list(pool.map(forecast, cases, [usual[fold] for fold in folds])))


if __name__ == "__main__":
    main()
