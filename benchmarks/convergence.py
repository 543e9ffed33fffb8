"""Convergence on real and awkward records: python -m benchmarks.convergence [FOLDER ...]"""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from benchmarks.series import Record, gather

AWKWARD: dict[str, Record] = {
    "three failures": srgm.FailureTimes([2.0, 5.0, 11.0], 20.0),
    "one failure": srgm.FailureCounts([0, 1, 0]),
    "a failure at 0": srgm.FailureTimes([0, 0, 3, 7, 8, 15, 31, 60], 90),
    "thousands an interval": srgm.FailureCounts(
        [9100, 7300, 6800, 4100, 3900, 2500, 1400, 1300, 700, 520]
    ),
    "Poisson thousands": srgm.FailureCounts(
        np.random.default_rng(0).poisson(9000 * 0.9 ** np.arange(30))
    ),
    "leading zeros": srgm.FailureCounts([0] * 200 + [3, 8, 12, 9, 7, 4, 4, 2, 1, 0, 1]),
    "no growth": srgm.FailureCounts([5, 4, 6, 5, 7, 4, 6, 5, 6, 7, 5, 6]),
}


def diagnose(data: Record, models: list[str] | None) -> list[dict[str, object]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", srgm.DoubtfulResultWarning)  # tabulated instead
        study = srgm.compare(data, models, seed=0, cores=1, progress=False)
    rows = [
        {
            "model": name,
            "r_hat": fit.diagnostics.r_hat,
            "ess": fit.diagnostics.ess,
            "ok": fit.diagnostics.converged,
        }
        for name, fit in study.fits.items()
    ]
    return rows + [{"model": name, "ok": False} for name in study.failed]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--models", nargs="+", help="by default, those of compare")
    options = parser.parse_args()
    series = gather(options.folders) | AWKWARD
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(diagnose, models=options.models), series.values())
        table = pd.concat(map(pd.DataFrame, results), keys=series)
    bad, r_hat, ess = (~table["ok"]).sum(), table["r_hat"].max(), table["ess"].min()
    print(f"{len(table)} fits of {len(series)} records: {bad} failed or did not converge.")
    print(f"Largest R-hat {r_hat:.4f}; fewest effective draws {ess:.0f}.")
    if not table["ok"].all():
        print(table[~table["ok"]].to_string())
    return int(not table["ok"].all())


if __name__ == "__main__":
    sys.exit(main())
