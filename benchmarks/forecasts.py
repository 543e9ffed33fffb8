"""Forecast skill on real series: python -m benchmarks.forecasts [FOLDER ...]

Each series is cut at 30, 50, 70 and 90 %, and the number of failures in the rest is forecast. The
score is the CRPS of ln(1 + count), and coverage is that of the randomised PIT.

The default's constants are learned afresh for each of five folds of projects, on the other four.
For projects that the shipped constants were not learned on, --shipped uses those instead.
"""

import argparse
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm._core.doubts import gathered_doubts
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from bayes_srgm.evaluation.scoring import log_crps, recent_rate_rule
from bayes_srgm.evaluation.weights import from_experience
from benchmarks import learn
from benchmarks.corpus import CLASSIC, Case, cases_of, folds_of, read_series
from benchmarks.rivals import pysrat_forecast
from benchmarks.series import is_counts

_DRAWS = 4000
_QUIET = {"seed": 0, "cores": 1, "progress": False}


def shipped(case: Case) -> np.ndarray:
    with gathered_doubts():
        return srgm.compare(case.past, **_QUIET).future_failures(case.horizon).values.ravel()


def held_out(case: Case, constants: dict, curves: learn.Trials) -> np.ndarray:
    """Forecast as the default does, but with these constants, and the curves' fits at hand."""
    priors = {name: srgm.Prior(**prior) for name, prior in constants["priors"].items()}
    with gathered_doubts():
        trend = srgm.compare(case.past, [learn.TREND], priors=priors, draws=500, **_QUIET)
    evidence = [trend.fits[learn.TREND].log_evidence, *curves.curve_evidence]
    weights = from_experience(
        dict(zip(DEFAULT_MODELS, evidence, strict=True)), constants["weights"], constants["power"]
    )
    counts = [trend.future_failures(case.horizon).values.ravel(), *curves.curve_counts]
    shares = [round(_DRAWS * weight) for weight in weights.values()]
    return np.concatenate([np.resize(*pair) for pair in zip(counts, shares, strict=True)])


def cross_validated(
    cases: list[Case], trials: learn.Trials, run: Callable[..., Iterable]
) -> list[np.ndarray]:
    folds = folds_of(cases)
    others = [np.flatnonzero(folds != fold) for fold in np.unique(folds)]
    learned = list(
        run(
            learn.learn,
            [[cases[i] for i in own] for own in others],
            [trials[own] for own in others],
        )
    )
    own_trials = [trials[i] for i in range(len(cases))]
    return list(run(held_out, cases, [learned[fold] for fold in folds], own_trials))


def rule(case: Case) -> np.ndarray:
    return recent_rate_rule(case.past, case.horizon, _DRAWS, np.random.default_rng(0))


def pysrat(case: Case) -> np.ndarray:
    """Its best of 11 models by AIC, with Poisson noise."""
    mean = pysrat_forecast(case.past, case.series.data.end)
    return np.random.default_rng(0).poisson(min(mean, 1e15), _DRAWS)


def trust_grade(case: Case) -> str:
    with gathered_doubts():
        study = srgm.compare(case.past, draws=250, **_QUIET)
        return srgm.report(study, **_QUIET).to_dict()["trust"]["level"]


def judge(cases: list[Case], forecasts: Iterable[np.ndarray]) -> pd.DataFrame:
    rows = []
    for case, draws in zip(cases, forecasts, strict=True):
        kind = case.series.kind
        rows.append(
            {
                "project": case.series.project,
                "kind": f"{kind} {'counts' if is_counts(case.past) else 'times'}"
                if kind == CLASSIC
                else kind,
                "cut": f"{100 * case.cut:.0f} %",
                "score": log_crps(draws, case.actual),
                "covered": learn.covered(
                    np.mean(draws < case.actual), np.mean(draws <= case.actual)
                ),
            }
        )
    return pd.DataFrame(rows)


def _summary(own: pd.DataFrame, baseline: pd.DataFrame) -> dict[str, object]:
    """The ratio's error comes from resampling whole projects."""
    totals = own.assign(rule=baseline["score"]).groupby("project")[["score", "rule"]].sum().values
    samples = totals[np.random.default_rng(0).integers(len(totals), size=(1000, len(totals)))].sum(
        1
    )
    ratio, error = totals[:, 0].sum() / totals[:, 1].sum(), np.std(samples[:, 0] / samples[:, 1])
    return {
        "Forecasts": len(own),
        "Score": f"{own['score'].mean():.3f}",
        "Rule's score": f"{baseline['score'][own.index].mean():.3f}",
        "Ratio": f"{ratio:.3f} ± {error:.3f}",
        "90 % covers": f"{100 * own['covered'].mean():.1f} %",
        "Rule's covers": f"{100 * baseline['covered'][own.index].mean():.0f} %",
    }


def show(groups: Iterable[tuple[str, pd.DataFrame]], baseline: pd.DataFrame) -> None:
    table = pd.DataFrame({name: _summary(own, baseline) for name, own in groups if len(own)}).T
    print(table.to_markdown(disable_numparse=True), end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    learn.add_options(parser)
    parser.add_argument("--shipped", action="store_true")
    parser.add_argument("--pysrat", type=int, metavar="N", help="add pysrat, on every Nth case")
    parser.add_argument("--trust", type=int, metavar="N", help="grade every Nth case")
    options = parser.parse_args()
    cases = cases_of(read_series(options.folders))
    baseline = judge(cases, map(rule, cases))
    with ProcessPoolExecutor(options.workers) as pool:
        if options.shipped:
            ours = judge(cases, pool.map(shipped, cases))
        else:
            trials = learn.try_all(cases, options.cache, options.workers)
            print(f"{np.sum(~trials.converged)} cases had a fit that did not converge.\n")
            ours = judge(cases, cross_validated(cases, trials, pool.map))
        corpus = ours[~ours["kind"].str.startswith(CLASSIC)]
        by_cut = [(f"corpus, cut at {cut}", own) for cut, own in corpus.groupby("cut")]
        show([("corpus", corpus), *by_cut, *ours.groupby("kind")], baseline)
        if options.pysrat:
            chosen = [i for i, case in enumerate(cases) if is_counts(case.past)][:: options.pysrat]
            some = [cases[i] for i in chosen]
            rival = judge(some, pool.map(pysrat, some)).set_axis(chosen)
            show([("default", ours.loc[chosen]), ("pysrat", rival)], baseline)
        if options.trust:
            grades = list(pool.map(trust_grade, cases[:: options.trust]))
            show(ours[:: options.trust].groupby(np.array(grades)), baseline)


if __name__ == "__main__":
    main()
