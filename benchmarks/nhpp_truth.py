"""What caution costs when the data really are NHPP: python -m benchmarks.nhpp_truth

The default comparison is set against the Bayesian fit of the model that made the data, on records
of about 10 to 500 failures, as counts and as times, cut at 30, 50, 70 and 90 %.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.evaluation.scoring import log_crps
from benchmarks import simulate
from benchmarks.constants import covered
from benchmarks.corpus import CUTS

END = 30
SIZES = (12, 30, 60, 150, 500)
TRUTHS = {
    "exponential": {"beta": 2.5 / END},
    "delayed_s": {"beta": 5 / END},
    "weibull": {"beta": 1.7 / END, "shape": 1.8},
    "inflection_s": {"beta": 6 / END, "lam": 10},
}


def trial(curve: str, faults: int, cut: float, replicate: int) -> dict[str, object]:
    rng = np.random.default_rng([list(TRUTHS).index(curve), faults, CUTS.index(cut), replicate])
    make = simulate.renewal_times if replicate % 2 else simulate.counts
    while True:
        try:
            data = make("nhpp", curve, {"N": faults, **TRUTHS[curve]}, END, rng)
            past = data.truncate(round(cut * END))
            break
        except srgm.DataError:  # nothing failed before the cut, so nobody would ask
            continue
    actual = data.n_failures - past.n_failures
    with warnings.catch_warnings(action="ignore"):
        ours, true = (
            srgm.compare(past, models, seed=0, draws=250, cores=1, progress=False)
            .future_failures(END - past.end)
            .values.ravel()
            for models in (None, f"nhpp/{curve}")
        )
    return {
        "curve": f"`{curve}`",
        "size": f"{faults} faults",
        "cut": f"Cut at {100 * cut:.0f} %",
        "covered": covered(np.mean(ours < actual), np.mean(ours <= actual)),
        "ours": log_crps(ours, actual),
        "true": log_crps(true, actual),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=4, help="of each curve, size and cut")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    designs = product(TRUTHS, SIZES, CUTS, range(options.replicates))
    with ProcessPoolExecutor(options.workers) as pool:
        table = pd.DataFrame(pool.map(trial, *zip(*designs, strict=True)))
    print("| Truth | Forecasts | 90 % covers | Score against the true model |\n|---|---|---|---|")
    groups = [group for by in ("curve", "size", "cut") for group in table.groupby(by, sort=False)]
    for name, rows in [*groups, ("All", table)]:
        ratio = rows["ours"].mean() / rows["true"].mean()
        print(f"| {name} | {len(rows)} | {100 * rows['covered'].mean():.0f} % | {ratio:.2f} |")


if __name__ == "__main__":
    main()
