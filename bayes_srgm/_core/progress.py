"""Progress bars, in a terminal or a notebook."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

_PATIENCE = 2.0  # seconds before a progress bar appears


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
