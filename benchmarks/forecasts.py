"""Forecast skill on real series: python -m benchmarks.forecasts [FOLDER ...]

Each series is cut at 30, 50, 70 and 90 %, and the number of failures in the rest is forecast. The
score is the CRPS of ln(1 + count), and coverage is that of the randomised PIT.

The default's constants are learned afresh for each of five folds of projects, on the other four.
For projects that the shipped constants were not learned on, --shipped uses those instead.
"""

import argparse
import warnings
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.evaluation.scoring import log_crps, recent_rate_rule
from benchmarks.constants import covered, held_out
from benchmarks.corpus import CLASSIC, Case
from benchmarks.fits import Fits, add_options, ensemble_under, read_cases
from benchmarks.rivals import pysrat_forecast
from benchmarks.series import is_counts

_DRAWS = 4000


def default(case: Case, fits: Fits, constants: dict, ending: str | None = None) -> np.ndarray:
    study = srgm.Comparison(ensemble_under(case, fits, constants, ending))
    return study.future_failures(case.horizon).values.ravel()


def told(case: Case, fits: Fits, constants: dict) -> np.ndarray:
    return default(case, fits, constants, "superseded" if case.is_superseded else "continuing")


def rule(case: Case) -> np.ndarray:
    return recent_rate_rule(case.past, case.horizon, _DRAWS, np.random.default_rng(0))


def pysrat(case: Case) -> np.ndarray:
    """Its best of 11 models by AIC, with Poisson noise."""
    mean = pysrat_forecast(case.past, case.series.data.end)
    return np.random.default_rng(0).poisson(min(mean, 1e15), _DRAWS)


def trust_grade(case: Case) -> str:
    options = {"seed": 0, "cores": 1, "progress": False}
    with warnings.catch_warnings(action="ignore"):
        study = srgm.compare(case.past, draws=250, **options)
        return srgm.report(study, **options).to_dict()["trust"]["level"]


def judge(cases: Iterable[Case], forecasts: Iterable[np.ndarray]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "project": case.series.project,
            "kind": case.kind,
            "cut": case.cut,
            "score": log_crps(draws, case.actual),
            "covered": covered(np.mean(draws < case.actual), np.mean(draws <= case.actual)),
        }
        for case, draws in zip(cases, forecasts, strict=True)
    )


def summary(own: pd.DataFrame, baseline: pd.DataFrame) -> dict[str, object]:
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
    }


def show(groups: Iterable[tuple[str, pd.DataFrame]], baseline: pd.DataFrame) -> None:
    table = pd.DataFrame({name: summary(own, baseline) for name, own in groups if len(own)}).T
    print(table.to_markdown(disable_numparse=True), end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("--told", action="store_true", help="also give each its kind of ending")
    parser.add_argument("--pysrat", type=int, metavar="N", help="add pysrat, on every Nth case")
    parser.add_argument("--trust", type=int, metavar="N", help="grade every Nth case")
    options = parser.parse_args()
    tasks = [
        one for one in held_out(read_cases(options.folders), options) if one[0].horizon < np.inf
    ]
    cases, *rest = zip(*tasks, strict=True)
    baseline = judge(cases, map(rule, cases))
    with ProcessPoolExecutor(options.workers) as pool:
        ours = judge(cases, pool.map(default, cases, *rest))
        corpus = ours[~ours["kind"].str.startswith(CLASSIC)]
        by_cut = [(f"corpus, cut at {cut:.0%}", own) for cut, own in corpus.groupby("cut")]
        show([("corpus", corpus), *by_cut, *ours.groupby("kind")], baseline)
        if options.told:
            show(judge(cases, pool.map(told, cases, *rest)).groupby("kind"), baseline)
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
