"""What earlier releases add to the faults left: python -m benchmarks.history [FOLDER ...]

Releases that have two or more earlier ones are forecast at their first two cuts, with and without
that history. The usual scatters are chosen for each fold of projects on the other four. With no
folder, the releases are simulated.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.evaluation.history import History
from bayes_srgm.evaluation.scoring import log_crps
from bayes_srgm.prediction import questions
from bayes_srgm.results.comparison import ensemble_of
from benchmarks.constants import covered, held_out
from benchmarks.corpus import Case, folds_of
from benchmarks.families import new_release
from benchmarks.fits import Fits, add_options, ensemble_under, read_cases
from benchmarks.forecasts import summary
from benchmarks.releases import LAGS, ReleaseCase

# Of size and of span. With more, a regular family is slow to show itself, and a wrong one passes.
SCATTERS = list(product((0.7, 1.4), (0.35, 0.7)))
_QUIET = {"seed": 0, "cores": 1, "progress": False, "draws": 250}


def is_early(case: Case) -> bool:
    return isinstance(case, ReleaseCase) and case.cut in LAGS[:2] and len(case.history) >= 2


def _judge(draws: np.ndarray, actual: int) -> dict[str, float]:
    below, upto = np.mean(draws < actual), np.mean(draws <= actual)
    return {
        "score": log_crps(draws.ravel(), actual),
        "covered": covered(below, upto),
        "middle": abs((below + upto) / 2 - 0.5) <= 0.25,
        "width": max(np.ptp(np.quantile(draws, [0.05, 0.95])), 1),
    }


def _real(case: ReleaseCase, fits: Fits, constants: dict) -> list[dict[str, float]]:
    """Return the verdict with no history, and then that with each pair of scatters."""
    alone, history = ensemble_under(case, fits, constants), History.of(case.history, case.past, 0)
    ensembles = [alone, *(alone.after(replace(history, scatters=own)) for own in SCATTERS)]
    forecasts = (questions.remaining_faults(one.predictive).value.values for one in ensembles)
    return [_judge(draws, case.actual) for draws in forecasts]


def try_scatters(tasks: list[tuple[Case, Fits, dict]], workers: int | None) -> pd.DataFrame:
    """Return a row for each case and choice. Choice 0 is no history, and the rest are SCATTERS."""
    with ProcessPoolExecutor(workers) as pool:
        verdicts = pool.map(_real, *zip(*tasks, strict=True))
        return pd.DataFrame(
            {"case": i, "choice": choice} | verdict
            for i, own in enumerate(verdicts)
            for choice, verdict in enumerate(own)
        )


def _best_choice(rows: pd.DataFrame) -> int:
    return int(rows.groupby("choice")["score"].mean()[1:].idxmin())


def best_scatter(rows: pd.DataFrame) -> dict[str, float]:
    return dict(zip(("size", "span"), SCATTERS[_best_choice(rows) - 1], strict=True))


def show_real(cases: list[Case], folds: np.ndarray, rows: pd.DataFrame) -> None:
    fold = folds[rows["case"]]
    best = np.array([_best_choice(rows[fold != own]) for own in range(folds.max() + 1)])
    about = pd.DataFrame({"project": case.series.project, "cut": case.cut} for case in cases)
    alone, informed = (
        rows[rows["choice"] == choice].set_index("case").join(about) for choice in (0, best[fold])
    )
    groups = [*informed.groupby("cut"), ("both", informed)]
    table = pd.DataFrame({cut: summary(own, alone) for cut, own in groups}).T
    print(table.rename(columns={"Rule's score": "Alone"}).to_markdown(disable_numparse=True))
    print(f"Alone, 90 % intervals cover {alone['covered'].mean():.1%}.")
    print("Each fold's scatters:", [SCATTERS[choice - 1] for choice in best])


def _simulated(seed: int) -> list[dict[str, object]]:
    data, left, histories = new_release(seed)
    with warnings.catch_warnings(action="ignore"):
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("--families", type=int, default=100)
    options = parser.parse_args()
    if options.folders:
        every = read_cases(options.folders)
        early = np.flatnonzero([is_early(case) for case in every])
        tasks = held_out(every, options)
        rows = try_scatters([tasks[i] for i in early], options.workers)
        show_real([every[i] for i in early], folds_of(every)[early], rows)
        return
    with ProcessPoolExecutor(options.workers) as pool:
        rows = pool.map(_simulated, range(options.families))
        show_simulated(pd.DataFrame([row for own in rows for row in own]))


if __name__ == "__main__":
    main()
