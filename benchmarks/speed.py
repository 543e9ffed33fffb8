"""Speed beside PyMC, pysrat and SurPyval: python -m benchmarks.speed [FOLDER ...] [--only PART ...]

Every timed fit of ours must pass its convergence checks, or the run stops. Each figure is a
ratio of two times taken in this run.
"""

import argparse
import logging
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm

import bayes_srgm as srgm
from benchmarks import rivals, scaling
from benchmarks.series import gather, is_counts

PLAIN_PYMC = """
import numpy as np, pymc as pm
counts = np.array({counts})
with pm.Model():
    N, beta = pm.LogNormal("N", np.log(962), 1), pm.LogNormal("beta", np.log(1 / 111), 1.5)
    mean = N * (1 - pm.math.exp(-beta * np.arange(counts.size + 1)))
    pm.Poisson("failures", mean[1:] - mean[:-1], observed=counts)
    pm.sample(chains=4, nuts_sampler="nutpie", random_seed=1, progressbar=False)
"""


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(repeats))


def build_and_fit(process: str, curve: str, data: object) -> None:
    srgm.fit(getattr(srgm.models, process)(data, curve), seed=0, progress=False)


def compare_with_table(data: object, cores: int | None = None) -> srgm.Comparison:
    study = srgm.compare(data, seed=0, cores=cores, progress=False)
    assert not study.failed, study.failed
    assert study.table["ess"].min() >= 1000
    return study


def one_model(options: argparse.Namespace) -> None:
    """Each process meets the curves in turn, as compiling every pair twice would take an hour."""
    processes = {"times": ["nhpp", "nhgp", "nhigp"], "counts": ["nhpp"]}
    curves, turn, rows = srgm.curves.names(), 0, []
    for name in ("sys2", "sys17", "tohma"):
        data = srgm.datasets.load(name)
        own = processes["counts" if is_counts(data) else "times"]
        for process in [
            *own,
            "negative_binomial",
            "drifting_rate",
            "drifting_bursts",
        ] * options.rounds:
            curve, turn = curves[turn % len(curves)], turn + 1
            model = getattr(srgm.models, process)(data, curve)
            sample = partial(
                pm.sample, model=model, chains=4, nuts_sampler="nutpie", progressbar=False
            )
            sample(draws=5, tune=5)  # fills the compiler's caches
            ours, theirs = seconds(partial(build_and_fit, process, curve, data), 3), seconds(sample)
            rows.append((ours, theirs, theirs / ours))
            print(f"  {name} {process}/{curve}: {ours:.2f} s against {theirs:.1f} s", flush=True)
    ours, theirs, ratio = map(statistics.median, zip(*rows, strict=True))
    print(
        f"One model, median of {len(rows)}: {ours:.2f} s on 1 core; pm.sample {theirs:.1f} s on "
        f"{os.cpu_count()}. Median ratio {ratio:.0f}; least {min(row[2] for row in rows):.0f}."
    )


def comparison(options: argparse.Namespace) -> None:
    series = [data for data in gather(options.folders).values() if is_counts(data)]
    ours = alone = theirs = 0.0
    compare_with_table(srgm.datasets.load("tohma"))  # imports are timed on neither side
    for data in series:
        ours += seconds(partial(compare_with_table, data))
        alone += seconds(partial(compare_with_table, data, 1))
        theirs += rivals.pysrat_fits(data)[1]
    print(
        f"Comparison with its table, {len(series)} series: {ours:.1f} s on {os.cpu_count()} cores "
        f"and {alone:.1f} s on 1; pysrat {theirs:.0f} s on 1. "
        f"Ratios {ours / theirs:.3f} and {alone / theirs:.3f}."
    )


def two_cores(options: argparse.Namespace) -> None:
    long, daily = srgm.datasets.load("sys5"), srgm.datasets.load("ss3g")
    many = scaling.record("failure times", 30_000)
    jobs = {
        "compare on sys5": partial(srgm.compare, long),
        "compare on ss3g": partial(srgm.compare, daily),
        "compare on ss3g, with its table": lambda **how: srgm.compare(daily, **how).table,
        "backtest on ss3g": partial(srgm.backtest, daily),
        "fit of 30,000 times": partial(srgm.fit, srgm.models.nhpp(many)),
    }
    for name, job in jobs.items():
        # The machine's pace drifts, so the two take turns.
        pairs = [
            [seconds(partial(job, seed=seed, cores=n, progress=False)) for n in (1, 2)]
            for seed in range(11)
        ]
        one, two = map(statistics.median, zip(*pairs, strict=True))
        low, ratio, high = statistics.quantiles(alone / both for alone, both in pairs)
        print(
            f"{name}: {one:.2f} s on 1 core, {two:.2f} s on 2. "
            f"Median ratio {ratio:.2f}; quartiles {low:.2f} and {high:.2f}."
        )


def surpyval(options: argparse.Namespace) -> None:
    records = [srgm.datasets.load(name) for name in ("sys2", "sys17")]
    rivals.surpyval_seconds("exponential", records[0])  # pays for its imports
    for curve in rivals.SURPYVAL_MODELS:
        ours = statistics.mean(
            seconds(partial(build_and_fit, "nhpp", curve, d), 3) for d in records
        )
        theirs = statistics.mean(rivals.surpyval_seconds(curve, data) for data in records)
        print(f"nhpp/{curve}: {ours:.2f} s; SurPyval {theirs:.2f} s, each on 1 core.")


def cold_start(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        script = PLAIN_PYMC.format(counts=srgm.datasets.load("tohma").counts.tolist())
        caches = {"NUMBA_CACHE_DIR": folder, "PYTENSOR_FLAGS": f"base_compiledir={folder}"}
        run = partial(
            subprocess.run, check=True, capture_output=True, cwd=folder, env=os.environ | caches
        )
        report = partial(
            run, [sys.executable, "-m", "bayes_srgm", "report", "tohma", "-o", "r.html"]
        )
        plain = partial(run, [sys.executable, "-c", script])
        first, *later = [(seconds(report), seconds(plain)) for _ in range(6)]
    cases = {
        "First run, which compiles": first,
        "Cold start": map(statistics.median, zip(*later, strict=True)),
    }
    for case, (ours, theirs) in cases.items():
        print(f"{case}: report {ours:.1f} s; PyMC {theirs:.1f} s. Ratio {ours / theirs:.2f}.")


def groups(options: argparse.Namespace) -> None:
    """With --released, a checkout of an earlier release is timed on the same file."""
    rng, start, parts = np.random.default_rng(0), pd.Timestamp("2026-01-05"), []
    for part in range(options.groups):
        days = rng.gamma(2, rng.uniform(15, 40), rng.integers(60, 300))
        found = start + pd.to_timedelta(days[days < 180].round(), "D")
        parts.append(pd.DataFrame({"Created": found, "Component": f"part {part}"}))
    with tempfile.TemporaryDirectory() as folder:
        pd.concat(parts).to_csv(file := Path(folder, "bugs.csv"), index=False)

        def each(cores: int, tree: Path = Path()) -> float:
            line = f"-m bayes_srgm report {file} --by Component --cores {cores}".split()
            run = partial(subprocess.run, check=True, capture_output=True, cwd=tree)
            run([sys.executable, "-m", "bayes_srgm", "report", "tohma"])  # compiles
            return seconds(partial(run, [sys.executable, *line])) / options.groups

        one, two = each(1), each(2)
        print(f"Each group: {one:.2f} s on 1 core, {two:.2f} s on 2. Ratio {one / two:.2f}.")
        if options.released:
            before = each(1, options.released)
            print(f"The release: {before:.2f} s on 1 core. Ours over that: {one / before:.2f}.")


def questions(options: argparse.Namespace) -> None:
    short = srgm.datasets.load("sys17g").bin(8)
    records = {"8 intervals": short} | {
        n: srgm.datasets.load(n) for n in ("sys17", "tohma", "sys14cg", "ss3g")
    }
    for name, data in records.items():
        compare = partial(srgm.compare, data, seed=0, progress=False)
        study, fitting, end = compare(), seconds(compare, 5), data.end
        costs = srgm.ReleaseCosts(50, 500, 1000 / end)
        terms = srgm.WarrantyTerms(
            3 * end, 1 / end, 2, 3.5, 0.5, shared_repair=srgm.RepairTime(1, 5 / end)
        )
        asked = {
            "remaining_faults": study.remaining_faults,
            "future_failures": partial(study.future_failures, [end * i / 20 for i in range(41)]),
            "reliability": partial(study.reliability, end / 10, standardized=True),
            "fault_free": study.fault_free,
            "mtbf": partial(study.mtbf, end),
            "time_to_next_failure": study.time_to_next_failure,
            "time_to_reliability": partial(study.time_to_reliability, 0.9, end / 20),
            "optimal_release": partial(srgm.optimal_release, study, costs),
            "optimal_release with a requirement": partial(
                srgm.optimal_release, study, costs, reliability=0.8, mission=end / 50
            ),
            "optimal_warranty": partial(srgm.optimal_warranty, study, terms),
            "optimal_warranty with a cap": partial(
                srgm.optimal_warranty, study, terms, 2, cap_probability=0.05
            ),
        }
        # The machine's pace drifts, so each question is timed beside a comparison of its own.
        shares = {
            question: statistics.median(seconds(ask, 1) / seconds(compare, 1) for _ in range(5))
            for question, ask in asked.items()
        }
        slowest = max(shares, key=shares.__getitem__)
        print(
            f"Questions on {name}: compare took {fitting:.1f} s; the median question "
            f"{statistics.median(shares.values()):.2f}, and {slowest} {shares[slowest]:.2f}."
        )


PARTS = {
    "one_model": one_model,
    "comparison": comparison,
    "two_cores": two_cores,
    "surpyval": surpyval,
    "cold_start": cold_start,
    "groups": groups,
    "questions": questions,
    "scaling": lambda options: scaling.main(),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="more series for the comparison")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--rounds", type=int, default=1, help="more pairs of process and curve")
    parser.add_argument("--groups", type=int, default=50, help="how many to report on")
    parser.add_argument("--released", type=Path, help="a checkout to set the groups' time against")
    options = parser.parse_args()
    logging.getLogger("pymc").setLevel(logging.CRITICAL)
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", srgm.ConvergenceWarning)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in options.only:
        PARTS[part](options)
        sys.stdout.flush()


if __name__ == "__main__":
    main()
