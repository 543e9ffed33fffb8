"""What earlier releases add to a forecast: python -m benchmarks.history [CORPUS]

With a corpus, its releases are forecast with and without their history. The usual scatter is chosen
for each of five folds of projects on the other four, and --learn writes the best for all of them to
bayes_srgm/learned.json. With no corpus, the releases are simulated.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm._core.doubts import gathered_doubts
from bayes_srgm.evaluation.history import History
from bayes_srgm.evaluation.scoring import log_crps
from bayes_srgm.results.comparison import ensemble_of
from benchmarks.corpus import folds_of
from benchmarks.families import new_release
from benchmarks.learn import covered
from benchmarks.releases import FIRST_CUT, ReleaseCase, release_cases

# A larger scatter than these would make a regular family slow to show itself.
SCATTERS = (0.35, 0.5, 0.7, 1.0, 1.4)
_QUIET = {"seed": 0, "cores": 1, "progress": False, "draws": 250}


def _judge(draws: np.ndarray, actual: int) -> dict[str, float]:
    below, upto = np.mean(draws < actual), np.mean(draws <= actual)
    return {
        "score": log_crps(draws.ravel(), actual),
        "covered": covered(below, upto),
        "middle": abs((below + upto) / 2 - 0.5) <= 0.25,
        "width": max(np.ptp(np.quantile(draws, [0.05, 0.95])), 1),
    }


def _real(case: ReleaseCase) -> list[dict[str, float]]:
    """Return the verdict with no history, and then that with each scatter."""
    with gathered_doubts():
        alone = ensemble_of(srgm.compare(case.past, **_QUIET))
    history = History.of(case.history, case.past, alone.seed)
    ensembles = [alone, *(alone.after(replace(history, scatter=s)) for s in SCATTERS)]
    forecasts = (srgm.Comparison(one).future_failures(case.horizon).values for one in ensembles)
    return [_judge(draws, case.actual) for draws in forecasts]


def _simulated(seed: int) -> list[dict[str, object]]:
    data, left, histories = new_release(seed)
    with gathered_doubts():
        alone = srgm.compare(data, **_QUIET)
        studies = {"none": alone} | {
            kind: srgm.Comparison(ensemble_of(alone).after(History.of(records, data, 0)))
            for kind, records in histories.items()
        }
        rows = [
            {"history": kind, "weight": study.history_weight}
            | _judge(study.remaining_faults().values, left)
            for kind, study in studies.items()
        ]
    return [row | {"width": row["width"] / rows[0]["width"]} for row in rows]


def show_simulated(rows: pd.DataFrame) -> None:
    columns = {
        "Score": ("score", "mean"),
        "90 % covers": ("covered", "mean"),
        "50 % covers": ("middle", "mean"),
        "Median width": ("width", "median"),
        "Median weight": ("weight", "median"),
    }
    print(rows.groupby("history", sort=False).agg(**columns).round(3).to_markdown())


def show_real(cases: list[ReleaseCase], verdicts: list[list[dict[str, float]]]) -> float:
    """Print the cross-validated results, and return the best scatter for all the projects."""
    scores, covers = (
        np.array([[one[key] for one in row] for row in verdicts]) for key in ("score", "covered")
    )
    first, folds = np.array([case.cut == FIRST_CUT for case in cases]), folds_of(cases)
    best = [1 + scores[first & (folds != fold), 1:].mean(axis=0).argmin() for fold in range(5)]
    chosen = np.arange(len(cases)), np.array(best)[folds]
    table = pd.DataFrame(
        {
            "Score alone": scores[:, 0],
            "With history": scores[chosen],
            "90 % covers alone": covers[:, 0],
            "Covers with history": covers[chosen],
        }
    )
    projects = pd.Series([case.series.project for case in cases])
    cuts = [f"{case.cut:.0%}" if case.cut else "30th bug" for case in cases]
    rows = {}
    for cut, own in [*table.groupby(np.array(cuts)), ("all later", table[~first])]:
        totals = own.groupby(projects).sum().values[:, :2]
        picks = np.random.default_rng(0).integers(len(totals), size=(1000, len(totals)))
        alone, informed = totals[picks].sum(axis=1).T
        ratio = {"Ratio": totals[:, 1].sum() / totals[:, 0].sum(), "±": np.std(informed / alone)}
        rows[cut] = {"Forecasts": len(own), **own.mean(), **ratio}
    print(pd.DataFrame(rows).T.round(3).to_markdown())
    by_scatter = scores[first, 1:].mean(axis=0)
    print("Scores by scatter:", dict(zip(SCATTERS, by_scatter.round(3).tolist(), strict=True)))
    print("Each fold's scatter:", [SCATTERS[i - 1] for i in best])
    return SCATTERS[by_scatter.argmin()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?", type=Path)
    parser.add_argument("--later", type=int, default=4, metavar="N", help="every Nth later cut")
    parser.add_argument("--families", type=int, default=100)
    parser.add_argument("--learn", action="store_true")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        if options.corpus is None:
            rows = pool.map(_simulated, range(options.families))
            show_simulated(pd.DataFrame([row for own in rows for row in own]))
            return
        cases = release_cases(options.corpus)
        later = [case for case in cases if case.cut != FIRST_CUT][:: options.later]
        cases = [case for case in cases if case.cut == FIRST_CUT] + later
        scatter = show_real(cases, list(pool.map(_real, cases)))
    if options.learn:
        path = Path(srgm.__file__).with_name("learned.json")
        constants = json.loads(path.read_text("utf-8")) | {"scatter": scatter}
        path.write_text(json.dumps(constants, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
