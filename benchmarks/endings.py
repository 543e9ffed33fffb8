"""Whether the faults left and the ship date come true: python -m benchmarks.endings FOLDER ...

``releases`` makes the cases from a folder of bugs. Give the other folders of ``learn`` too, as the
constants are learned afresh for each of five folds of projects, on the other four.

A release may ship once at most 5 % of the bugs found by the cut are still to come. It is *done* if
that holds at the cut, and a forecast says *ready* if it gives that a chance of 90 %.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.evaluation.scoring import log_crps
from bayes_srgm.prediction import questions
from benchmarks.constants import covered, held_out
from benchmarks.fits import Fits, add_options, ensemble_under, read_cases
from benchmarks.forecasts import summary, trust_grade
from benchmarks.releases import ReleaseCase

_DRAWS, _LONGEST_WAIT = 4000, 520


def judge(case: ReleaseCase, left: np.ndarray, waits: np.ndarray) -> dict[str, object]:
    likely, sure = np.quantile(np.minimum(waits, _LONGEST_WAIT), [0.5, 0.9])
    return {
        "project": case.series.project,
        "cut": case.cut,
        "score": log_crps(left, case.actual),
        "covered": covered(np.mean(left < case.actual), np.mean(left <= case.actual)),
        "excess": np.log1p(np.median(left)) - np.log1p(case.actual),
        "error": abs(likely - min(case.wait, _LONGEST_WAIT)),
        "in time": case.wait <= np.ceil(sure),
        "ready": np.mean(left <= case.allowed) >= 0.9,
        "done": case.wait == 0,
    }


def default(case: ReleaseCase, fits: Fits, constants: dict, ending: str | None) -> dict:
    predictive = ensemble_under(case, fits, constants, ending).predictive
    left = questions.remaining_faults(predictive).value.values.ravel()
    waits = questions.time_to_remaining(predictive, case.allowed).value.values.ravel()
    return judge(case, left, waits) | {
        "not determined": bool(predictive.total_doubts),
        "no slowing": not srgm.checks.laplace(case.past).passed,
        "too far to say": np.quantile(waits, 0.9, method="inverted_cdf") > predictive.reach,
    }


def rule(case: ReleaseCase) -> dict[str, object]:
    """The rate of the last 15 % dies away over the bugs' mean age times a standard exponential."""
    rng, counts = np.random.default_rng(0), case.past.counts
    recent = max(round(0.15 * counts.size), 2)
    age = counts.size - np.average(np.arange(counts.size) + 0.5, weights=counts)
    life = age * rng.standard_exponential(_DRAWS)
    means = life * rng.gamma(counts[-recent:].sum() + 0.5, 1 / recent, _DRAWS)
    waits = life * np.log(np.maximum(means / (case.allowed + 0.5), 1))
    return judge(case, rng.poisson(means), waits)


def show(groups: list[tuple[object, pd.DataFrame]], baseline: pd.DataFrame) -> None:
    def share(flags: pd.Series) -> str:
        return f"{100 * flags.mean():.1f} % of {flags.size}" if flags.size else ""

    table = {
        str(name): summary(own, baseline)
        | {
            "Median over truth": f"{np.exp(own['excess'].mean()):.2f}",
            "Date's error": f"{own['error'].mean():.1f}",
            "Rule's error": f"{baseline['error'][own.index].mean():.1f}",
            "By the 90 % date": f"{100 * own['in time'].mean():.0f} %",
            "Ready, of the done": share(own["ready"][own["done"]]),
            "Done, of the ready": share(own["done"][own["ready"]]),
        }
        for name, own in groups
    }
    print(pd.DataFrame(table).T.to_markdown(disable_numparse=True), end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("--told", action="store_true", help='also with ending="superseded"')
    parser.add_argument("--trust", type=int, metavar="N", help="grade every Nth case")
    options = parser.parse_args()
    tasks = held_out(read_cases(options.folders), options)
    cases, *rest = zip(*(one for one in tasks if isinstance(one[0], ReleaseCase)), strict=True)
    baseline = pd.DataFrame(map(rule, cases))
    with ProcessPoolExecutor(options.workers) as pool:
        ours = pd.DataFrame(pool.map(partial(default, ending=None), cases, *rest))
        by_cut = [(f"{cut} weeks later", own) for cut, own in ours.groupby("cut")]
        show([("The rule", baseline), ("The default", ours), *by_cut], baseline)
        for flag in ("not determined", "too far to say", "no slowing"):
            show([(f"{flag}: {shown}", own) for shown, own in ours.groupby(flag)], baseline)
        if options.told:
            told = pd.DataFrame(pool.map(partial(default, ending="superseded"), cases, *rest))
            show([("Told the ending", told)], baseline)
        if options.trust:
            grades = list(pool.map(trust_grade, cases[:: options.trust]))
            show(list(ours[:: options.trust].groupby(np.array(grades))), baseline)


if __name__ == "__main__":
    main()
