"""What caution costs when the data really are NHPP: python -m benchmarks.nhpp_truth

The default comparison is set against the Bayesian fit of the model that made the data, on
records of 60, 150 and 500 faults cut at 50, 70 and 90 %.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from benchmarks import simulate

END = 30
TRUTHS = {
    "exponential": {"beta": 2.5 / END},
    "delayed_s": {"beta": 5 / END},
    "weibull": {"beta": 1.7 / END, "shape": 1.8},
    "inflection_s": {"beta": 6 / END, "lam": 10},
}


def trial(curve: str, kind: str, faults: int, replicate: int) -> dict[str, object]:
    rng = np.random.default_rng([list(TRUTHS).index(curve), kind == "times", faults, replicate])
    make = simulate.counts if kind == "counts" else simulate.renewal_times
    data = make("nhpp", curve, {"N": faults, **TRUTHS[curve]}, END, rng)
    common = {"cuts": (0.5, 0.7, 0.9)[replicate % 3], "pll": False, "cores": 1, "progress": False}
    ours = srgm.backtest(data, **common).iloc[-1]
    true = srgm.backtest(data, models=[f"nhpp/{curve}"], **common).iloc[-1]
    return {
        "curve": curve,
        "kind": kind,
        "covered": ours["covered_90"],
        "ours": ours["crps"] / data.n_failures,
        "true": true["crps"] / data.n_failures,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=12, help="of each curve, kind and size")
    designs = product(
        TRUTHS, ("counts", "times"), (60, 150, 500), range(parser.parse_args().replicates)
    )
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(trial, *zip(*designs, strict=True)))
    print("| Truth | Forecasts | 90 % covers | CRPS against the true model |\n|---|---|---|---|")
    for name, rows in [*table.groupby("curve", sort=False), *table.groupby("kind"), ("all", table)]:
        ratio = rows["ours"].mean() / rows["true"].mean()
        print(f"| {name} | {len(rows)} | {100 * rows['covered'].mean():.0f} % | {ratio:.2f} |")


if __name__ == "__main__":
    main()
