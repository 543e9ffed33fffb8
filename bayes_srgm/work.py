"""Running work: seeds, threads and progress bars."""

import numbers
import os
import sys
import threading
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from tqdm import tqdm

type Seed = int | np.random.Generator | None

_WORTH_THREADS = 150  # observations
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


def useful_cores(cores: int, observations: int) -> int:
    """On a short record the arrays are small, and threads only wait for the interpreter."""
    return cores if observations >= _WORTH_THREADS else 1


class _FilterKeeper:
    """The first thread to come in saves the warning filters, and the last out restores them."""

    def __init__(self) -> None:
        self._lock, self._inside, self._saved = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._inside:
                self._saved.enter_context(warnings.catch_warnings())
            self._inside += 1
        try:
            yield
        finally:
            with self._lock:
                self._inside -= 1
                if not self._inside:
                    self._saved.close()


# Libraries mute warnings for a moment with catch_warnings, which can leave them muted for good
# when threads overlap. Use this in its place, and around any work in threads.
warning_filters_kept = _FilterKeeper()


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
        with warning_filters_kept():
            yield from pool.map(function, items)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def check_executor(executor: Executor | None) -> None:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(
            f"executor is {executor!r}. Give a running one, such as ProcessPoolExecutor()."
        )


def on_executor[R](
    tasks: Sequence[Callable[[], R]], executor: Executor | None
) -> Iterator[R | Exception]:
    """Yield each task's result in order, or its error. With no executor they run here."""

    def start(task: Callable[[], R]) -> Any:
        try:
            return executor.submit(task) if executor else None
        except Exception as error:  # such as a model that cannot be sent to a worker
            return error

    pending = [start(task) for task in tasks]
    try:
        for task, future in zip(tasks, pending, strict=True):
            try:
                if isinstance(future, Exception):
                    raise future
                yield future.result() if future else task()
            except Exception as error:
                yield error
    finally:
        for future in pending:
            if hasattr(future, "cancel"):
                future.cancel()


def progress_bar[T](
    label: str, show: bool, items: Iterable[T] | None = None, total: int | None = None
) -> tqdm:
    """Return a bar that appears only if the work is long, and only where it can be wiped away."""
    ipython = sys.modules.get("IPython")
    in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    visible = show and (in_notebook or (sys.stderr is not None and sys.stderr.isatty()))
    return tqdm(
        items,
        desc=label,
        total=total,
        file=_NotebookLine() if in_notebook else sys.stderr,
        disable=not visible,
        delay=_PATIENCE,
        leave=False,
    )


class _NotebookLine:
    """One output that is redrawn in place. A notebook would keep all that a stream was sent."""

    encoding = "utf-8"
    _handle: Any = None

    def write(self, text: str) -> None:
        if not (line := text.strip("\r\n")):
            return
        shown = {"text/plain": line} if line.strip() else {}
        if self._handle:
            self._handle.update(shown, raw=True)
        elif shown:
            self._handle = sys.modules["IPython"].display.display(shown, raw=True, display_id=True)

    def flush(self) -> None:
        pass
