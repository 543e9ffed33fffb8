"""Running work: seeds, threads and progress bars."""

import numbers
import os
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from tqdm import tqdm

type Seed = int | np.random.Generator | None

_PATIENCE = 2.0  # seconds before a progress bar appears


def resolve_seed(seed: Seed) -> int:
    """Return the whole number from which every random stream derives; a fresh one for None."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**31))
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise ValueError(f"seed is {seed!r}. Give a whole number that is 0 or more.")
    return int(seed)


def stream(seed: int, purpose: str) -> np.random.Generator:
    """Return the random stream for one purpose. It does not depend on what else has been run."""
    return np.random.default_rng([zlib.crc32(purpose.encode()), seed])


def resolve_cores(cores: int | None) -> int:
    """Return the number of threads to use; by default those available, up to four."""
    if cores is None:
        usable = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        )
        return min(usable or 1, 4)
    return positive_whole("cores", cores)


def positive_whole(name: str, value: int, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or value < least:
        raise ValueError(f"{name} is {value!r}. Give a whole number that is {least} or more.")
    return int(value)


def in_threads[T, R](function: Callable[[T], R], items: Sequence[T], cores: int) -> Iterator[R]:
    """Yield ``function`` of each item in order.

    NumPy releases the interpreter's lock, so threads share the cores, and unlike processes they
    need no pickling, start-up time or guard in a user's script.
    """
    if cores == 1 or len(items) < 2:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(cores)
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def progress_bar[T](
    label: str, show: bool, items: Iterable[T] | None = None, total: int | None = None
) -> tqdm:
    """Return a bar on standard error that appears only if the work turns out to be long."""
    return tqdm(items, desc=label, total=total, disable=not show, delay=_PATIENCE, leave=False)
