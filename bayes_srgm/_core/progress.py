"""Progress, as bars in a terminal or a notebook, or as reports to a watcher such as the page."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

type Watcher = Callable[[str, int, int], None]  # takes a label, the steps done, and their total

_PATIENCE = 2.0  # seconds before a progress bar appears
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Report this thread's progress to ``watcher``, which may stop the work by raising."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def progress_bar[T](
    label: str, show: bool, items: Iterable[T] | None = None, total: int | None = None
) -> tqdm:
    """Return a bar that appears only if the work is long, and only where it can be wiped away."""
    if show and (watcher := _watcher.get()):
        total = len(items) if isinstance(items, Sized) else total
        watched = items if items is None or not total else _watched(watcher, label, items, total)
        return tqdm(watched, disable=True)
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


def _watched[T](watcher: Watcher, label: str, items: Iterable[T], total: int) -> Iterator[T]:
    watcher(label, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        watcher(label, done, total)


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
