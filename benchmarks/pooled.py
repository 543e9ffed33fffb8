"""Pooled models: python -m benchmarks.pooled {calibration,scaling,nuts} [--replicates 150]

calibration  Simulation-based calibration of the default sampler.
scaling      CPU time from 5 to 50 groups.
nuts         PyMC's own sampler on the same models: divergences, and agreement.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayes_srgm as srgm
from benchmarks.sbc import p_values

# Medians and spreads of log-normal priors. Groups run from a handful of failures to hundreds.
PRIORS = {
    "N": (40, 0.6),
    "beta": (0.1, 0.6),
    "N_scatter": (0.6, 0.6),
    "beta_scatter": (0.3, 0.7),
}
EFFECT = 0.5
CASE_STUDIES = Path(__file__).parent.parent / "case_studies"


def family(size: int, rng: np.random.Generator) -> tuple[dict, pd.DataFrame, dict[str, float]]:
    """Return exponential NHPPs drawn from the priors, their metric, and the true values."""
    metric = stats.zscore(np.arange(size))
    lengths = np.resize([4, 20, 10, 15], size)
    while True:
        truth = {name: rng.lognormal(np.log(mid), spread) for name, (mid, spread) in PRIORS.items()}
        effect = rng.normal(0, EFFECT)
        totals = rng.lognormal(np.log(truth["N"]) + effect * metric, truth["N_scatter"])
        rates = rng.lognormal(np.log(truth["beta"]), truth["beta_scatter"], size)
        counts = [
            rng.poisson(-total * np.diff(np.exp(-rate * np.arange(length + 1))))
            for total, rate, length in zip(totals, rates, lengths, strict=True)
        ]
        if all(own.any() for own in counts):  # discarding on the data alone keeps ranks uniform
            break
    truth = {f"{name}_typical" if "_" not in name else name: x for name, x in truth.items()}
    truth |= {"effect": effect, "N[0]": totals[0], "beta[0]": rates[0], "N[1]": totals[1]}
    truth["left in all"] = rng.poisson(totals * np.exp(-rates * lengths)).sum()
    groups = {str(j): srgm.FailureCounts(own) for j, own in enumerate(counts)}
    return groups, pd.DataFrame({"size": metric}), truth


def model_of(groups: dict, metrics: pd.DataFrame):  # a PyMC model
    priors = {k: srgm.Prior("LogNormal", mu=np.log(m), sigma=s) for k, (m, s) in PRIORS.items()}
    priors["effect"] = srgm.Prior("Normal", mu=0, sigma=EFFECT)
    return srgm.models.pooled(groups, "nhpp/exponential", metrics, priors)


def ranks(replicate: int) -> dict[str, float]:
    rng = np.random.default_rng(replicate)
    groups, metrics, truth = family(4, rng)
    fit = srgm.fit(model_of(groups, metrics), seed=replicate, draws=250, progress=False)
    posterior = fit.idata["posterior"]
    draws = {name: posterior[name] for name in truth if name in posterior}
    draws |= {f"{name}[{j}]": posterior[name][..., j] for name in ("N", "beta") for j in (0, 1)}
    draws["left in all"] = fit.remaining_faults() + rng.uniform(-1, 0, posterior["N"].shape[:2])
    truth["left in all"] -= rng.random()  # breaks ties
    shares = {name: float((draws[name] < value).mean()) for name, value in truth.items()}
    return shares | {"converged": fit.diagnostics.converged}


def calibration(replicates: range) -> bool:
    table = pd.DataFrame([ranks(replicate) for replicate in replicates])
    shares, p = table.drop(columns="converged"), p_values(table)
    covered = ((shares > 0.05) & (shares < 0.95)).mean()
    print(pd.DataFrame({"p": p, "90 % intervals cover": covered}).round(3))
    print(f"{table['converged'].sum()} of {len(replicates)} converged")
    return bool(p.min() * p.size > 0.01)


def scaling(_: range) -> bool:
    srgm.fit(model_of(*family(3, np.random.default_rng(0))[:2]), seed=0)  # imports
    rows = {}
    for size in (5, 10, 20, 50):
        groups, metrics, _truth = family(size, np.random.default_rng(1))
        start = time.process_time()
        fit = srgm.fit(srgm.models.pooled(groups, metrics=metrics), seed=0, progress=False)
        seconds = time.process_time() - start
        rows[size] = {"s": seconds, "s a group": seconds / size, "ess": fit.diagnostics.ess}
    print(pd.DataFrame(rows).T.round(2))
    return rows[50]["s a group"] < 2 * rows[5]["s a group"]


def nuts(_: range) -> bool:
    import pymc as pm

    modules = srgm.read_groups(CASE_STUDIES / "tomcat5_faults.csv", by="Module")
    code = np.log(pd.read_csv(CASE_STUDIES / "tomcat5_metrics.csv", index_col=0)[["LOC"]])
    severities = srgm.read_groups(
        CASE_STUDIES / "running_project.csv",
        by="Priority",
        where={"Affects Version/s": "4.2", "Issue Type": "Bug"},
        interval="week",
    )
    models = {
        "Tomcat's modules": srgm.models.pooled(modules, metrics=code),
        "severities": srgm.models.pooled(severities, "nhpp/delayed_s"),
    }
    divergences = 0
    for name, model in models.items():
        own = srgm.fit(model, seed=0).idata["posterior"]
        theirs = pm.sample(model=model, chains=4, cores=1, random_seed=0, progressbar=False)
        gaps = [
            stats.ks_2samp(*(x[key].values.reshape(4000, -1) for x in (own, theirs["posterior"])))
            for key in own.data_vars
        ]
        divergences += (count := int(theirs["sample_stats"]["diverging"].sum()))
        widest = max(gap.statistic.max() for gap in gaps)
        print(f"{name}: {count} divergences; distribution functions differ by up to {widest:.3f}")
    return not divergences


def main() -> int:
    studies = {study.__name__: study for study in (calibration, scaling, nuts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--replicates", type=int, default=150)
    parser.add_argument("--first", type=int, default=0, help="the first replicate's seed")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", srgm.DoubtfulResultWarning)  # convergence is reported above
    replicates = range(arguments.first, arguments.first + arguments.replicates)
    return 0 if studies[arguments.study](replicates) else 1


if __name__ == "__main__":
    sys.exit(main())
