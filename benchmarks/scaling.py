"""Time and peak memory as the record grows. Each size runs in a fresh process."""

import multiprocessing
import statistics
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import bayes_srgm as srgm

SIZES = {"failure times": (100, 1000, 10_000, 100_000), "intervals": (100, 1000, 10_000)}
MODELS = ("nhpp/exponential", "drifting_bursts/exponential")


def record(kind: str, size: int) -> srgm.FailureTimes | srgm.FailureCounts:
    """Return an exponential NHPP, observed until nine tenths of its faults are found."""
    rng, curve = np.random.default_rng(size), srgm.curves.get("exponential")
    if kind == "intervals":
        means = curve(np.arange(size + 1), N=3 * size, beta=2.3 / size)
        return srgm.FailureCounts(rng.poisson(np.diff(means)))
    return srgm.FailureTimes(np.sort(-np.log1p(-0.9 * rng.random(size))), np.log(10))


def peak_megabytes() -> float:
    """Linux only. ``getrusage`` would report the parent's peak, which a child inherits."""
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def measure(name: str, kind: str, size: int) -> tuple[float, float, float]:
    """Return the seconds to build and fit, the seconds for LOO, and the peak memory in MB."""
    warnings.simplefilter("ignore", srgm.DoubtfulResultWarning)
    warnings.simplefilter("error", srgm.ConvergenceWarning)
    process, curve = name.split("/")
    factory, data, times = getattr(srgm.models, process), record(kind, size), []
    srgm.fit(factory(record(kind, 20), curve), seed=0).loo()  # pays for the imports
    for seed in range(5):
        start = time.perf_counter()
        fit = srgm.fit(factory(data, curve), seed=seed, progress=False)
        times.append(time.perf_counter() - start)
    start = time.perf_counter()
    fit.loo()
    return statistics.median(times), time.perf_counter() - start, peak_megabytes()


def main() -> None:
    print("| Model | Size | Fit | Times the last | LOO | Times the last | Peak memory |")
    print("|---|---|---|---|---|---|---|")
    spawn = multiprocessing.get_context("spawn")
    for name in MODELS:
        for kind, sizes in SIZES.items():
            last = None
            for size in sizes:
                with ProcessPoolExecutor(1, spawn) as fresh:
                    *now, peak = fresh.submit(measure, name, kind, size).result()
                cells = [
                    f"{t:.2f} s | {f'{t / last[i]:.1f}' if last else ''}" for i, t in enumerate(now)
                ]
                print(
                    f"| `{name}` | {size:,} {kind} | {' | '.join(cells)} | {peak:.0f} MB |",
                    flush=True,
                )
                last = now


if __name__ == "__main__":
    main()
