"""Forecast skill on real series: python -m benchmarks.forecasts [FOLDER ...] [--baseline CSV]

Each series is cut at 50, 70 and 90 %, and the number of failures in the rest is forecast. CRPS
is divided by the series' total. The baseline is a CSV of point forecasts, with the columns
series, cut and expected, to which Poisson noise is added; --pysrat computes one instead.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayes_srgm as srgm
from benchmarks.rivals import pysrat_forecast
from benchmarks.series import Record, gather, is_counts

_NAMES = {"average": "**The default comparison**", "baseline": "pysrat, best by AIC"}
_OTHERS = ["negative_binomial/exponential", "drifting_rate/exponential"]
_OTHERS_FOR_TIMES = ["nhgp/exponential", "nhigp/exponential"]


def poisson_scores(mean: float, actual: int) -> dict[str, float]:
    law, counts = stats.poisson(mean), np.arange(int(2 * max(mean, actual)) + 100)
    return {
        "crps": np.sum((law.cdf(counts) - (counts >= actual)) ** 2),
        "covered_50": law.ppf(0.25) <= actual <= law.ppf(0.75),
        "covered_90": law.ppf(0.05) <= actual <= law.ppf(0.95),
    }


def pysrat_forecasts(
    series: dict[str, Record], cuts: pd.DataFrame, pool: ProcessPoolExecutor
) -> pd.DataFrame:
    cuts = cuts[cuts["error"].isna()]
    pasts = [series[row.series].truncate(row.time) for row in cuts.itertuples()]
    ends = [series[name].end for name in cuts["series"]]
    return cuts[["series", "cut"]].assign(expected=list(pool.map(pysrat_forecast, pasts, ends)))


def summarise(results: pd.DataFrame, series: dict[str, Record]) -> str:
    results = results.assign(
        crps=results["crps"] / [series[s].n_failures for s in results["series"]]
    )
    baseline = results[results["model"] == "baseline"].set_index(["series", "cut"])["crps"]
    header = ["Forecaster", "90 % covers", "50 % covers", "Mean CRPS"]
    header += ["Against pysrat", "Geometric mean ratio"] * bool(len(baseline))
    lines = [header, ["---"] * len(header)]
    for model, rows in results.groupby("model", sort=False):
        crps = rows.set_index(["series", "cut"])["crps"]
        covers = [f"{100 * rows[f'covered_{level}'].mean():.0f} %" for level in (90, 50)]
        line = [_NAMES.get(model, f"`{model}`"), *covers, f"{crps.mean():.4f}"]
        if len(baseline):
            crps = crps[baseline.index]
            typical = stats.gmean((crps + 0.001) / (baseline + 0.001))
            line += [f"{crps.mean() / baseline.mean():.2f}", f"{typical:.2f}"]
        lines.append(line)
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def study(
    series: dict[str, Record], counted: bool, options: argparse.Namespace, pool: ProcessPoolExecutor
) -> None:
    run = partial(srgm.backtest, series, executor=pool, pll=False, seed=options.seed)
    results = run()
    cuts = results[results["model"] == "average"]
    parts = [cuts, results[results["model"] != "average"]]
    if not options.default_only:
        others = run(models=_OTHERS if counted else _OTHERS + _OTHERS_FOR_TIMES)
        parts.append(others[others["model"] != "average"])
    if counted and (options.baseline or options.pysrat):
        points = (
            pd.read_csv(options.baseline)
            if options.baseline
            else pysrat_forecasts(series, cuts, pool)
        )
        rival = points[["series", "cut", "expected"]].merge(
            cuts[["series", "cut", "actual"]].dropna()
        )
        scores = pd.DataFrame(map(poisson_scores, rival["expected"], rival["actual"]))
        parts.append(rival.join(scores).assign(model="baseline"))
    kind, failed = "counts" if counted else "times", cuts["error"].notna().sum()
    print(f"\n{len(series)} series of {kind}, {len(cuts)} forecasts:", end=" ")
    print(f"{failed} failed, {(~cuts['converged']).sum()} not converged.\n")
    print(summarise(pd.concat(parts), series), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--baseline", type=Path)
    parser.add_argument("--pysrat", action="store_true")
    parser.add_argument("--no-bundled", action="store_true", help="use the folders alone")
    parser.add_argument("--default-only", action="store_true", help="skip the other processes")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    everything = gather(options.folders, not options.no_bundled)
    with ProcessPoolExecutor() as pool:
        for counted in (True, False):
            if series := {n: data for n, data in everything.items() if is_counts(data) == counted}:
                study(series, counted, options, pool)


if __name__ == "__main__":
    main()
