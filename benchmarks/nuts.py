"""NUTS against the default sampler, on every default model: python -m benchmarks.nuts [NAME ...]

For each parameter, the share of each sampler's draws below the default sampler's 5, 50 and 95 %
points is compared, in standard errors that allow for both samplers' effective sizes.
"""

import argparse
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from bayes_srgm.records.failures import Record

LEVELS = np.array([0.05, 0.5, 0.95])
LARGEST_Z = 4.0


def agreement(data: Record, name: str, **options: Any) -> dict[str, float]:
    """Fit one model both ways. ``options`` go to NUTS."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", srgm.DoubtfulResultWarning)  # tabulated instead
        (ours,) = srgm.compare(data, [name], seed=1, progress=False).fits.values()
        theirs = srgm.fit(ours.model, seed=1, sampler="nuts", cores=1, progress=False, **options)
    error = np.sqrt(LEVELS * (1 - LEVELS) * (1 / ours.diagnostics.ess + 1 / theirs.diagnostics.ess))
    gaps = [
        (theirs.idata["posterior"][key].values.reshape(-1, 1) < np.quantile(draws, LEVELS)).mean(0)
        - LEVELS
        for key, draws in ours.idata["posterior"].items()
    ]
    return {
        "divergences": theirs.diagnostics.divergences,
        "r_hat": theirs.diagnostics.r_hat,
        "ess": theirs.diagnostics.ess,
        "largest_gap": np.abs(gaps).max(),
        "largest_z": np.abs(gaps / error).max(),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["sys17g", "ntds"], help="bundled data sets")
    parser.add_argument("--models", nargs="+", default=list(DEFAULT_MODELS))
    options = parser.parse_args()
    rows = {
        (series, model): agreement(srgm.datasets.load(series), model)
        for series in options.names
        for model in options.models
    }
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(3).to_string())
    return int(table["divergences"].any() or table["largest_z"].max() > LARGEST_Z)


if __name__ == "__main__":
    sys.exit(main())
