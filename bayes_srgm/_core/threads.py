"""Running work in threads, in processes, or on a user's executor."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from bayes_srgm.errors import positive_whole

_WORTH_THREADS = 150  # observations


def resolve_cores(cores: int | None) -> int:
    """Return the number of threads to use; by default those available, up to four."""
    if cores is None:
        usable = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        )
        return min(usable or 1, 4)
    return positive_whole("cores", cores)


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


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. Python drops one that lands in a finaliser."""
    handler, caught = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *where: caught.append(where))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if caught:
            handler(*caught[0])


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


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """Yield fresh processes, which stop at once and in silence if the work is interrupted."""
    before, context = set(multiprocessing.active_children()), multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - before:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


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
