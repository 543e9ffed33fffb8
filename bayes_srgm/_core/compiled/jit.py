"""How functions are handed to Numba, and how what it compiles is kept."""

import inspect
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from bayes_srgm._core import arrays

# Division by zero gives infinity, as in NumPy. Of the liberties that a compiler can take, only
# fusing a product with a sum is allowed, so infinities and NaN keep their meaning.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


@cache
def _checksum(file: Path) -> int:
    """Ask when the file is imported: an upgrade may replace it before anything is compiled."""
    return zlib.crc32(Path(file).read_bytes())


_SHARED_CODE = sum(map(_checksum, [Path(arrays.__file__), *Path(__file__).parent.glob("*.py")]))


def inlined[F: Callable[..., Any]](function: F) -> F:
    """Let kernels call ``function``. It stays an ordinary function for every other caller."""
    _checksum(Path(inspect.getfile(function)))
    return register_jitable(forceinline=True, **_ARITHMETIC)(function)


def kernel[F: Callable[..., Any]](function: F, *formulas: Callable[..., Any]) -> F:
    """Compile ``function`` on its first call, and keep the result on disk for later processes.

    Numba notices changes only to the kernel's own file. So the name on disk also depends on the
    code that all kernels share, and on the files of any ``formulas`` that this one calls.
    """
    sources: list[Callable[..., Any]] = [function, *formulas]
    own_code = sum(_checksum(Path(inspect.getfile(source))) for source in sources)
    function.__qualname__ += f"_{_SHARED_CODE + own_code:x}"
    compiled: Any = numba.njit(function, nogil=True, **_ARITHMETIC)
    with suppress(RuntimeError):  # no folder can be written to
        compiled._cache = _ForgivingCache(function)  # noqa: SLF001
    return cast(F, compiled)


class _ForgivingCache(FunctionCache):
    """A damaged file or a full disk should cost a compilation, and not stop a fit."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
