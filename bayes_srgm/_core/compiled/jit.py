"""How functions are handed to Numba, and how what it compiles is kept."""

import inspect
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.extending import register_jitable

from bayes_srgm._core import arrays

# Division by zero gives infinity, as in NumPy. Of the liberties that a compiler can take, only
# fusing a product with a sum is allowed, so infinities and NaN keep their meaning.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
IS_DISABLED = bool(numba.config.DISABLE_JIT)  # by NUMBA_DISABLE_JIT; kernels then run in Python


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
    try:
        compiled = numba.njit(function, nogil=True, cache=True, **_ARITHMETIC)
    except RuntimeError:  # no folder can be written to
        return cast(F, numba.njit(function, nogil=True, **_ARITHMETIC))
    with suppress(AttributeError):  # Numba's own cache serves, if its private parts have changed
        _forgive_faults(compiled._cache)  # noqa: SLF001
    return cast(F, compiled)


def _forgive_faults(kept: Any) -> None:
    """Make a damaged file or a full disk cost a compilation, and not stop a fit."""
    load, save, flush = kept.load_overload, kept.save_overload, kept.flush

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:
            with suppress(OSError):
                flush()
            return None

    def save_if_possible(*arguments: Any) -> None:
        with suppress(Exception):
            save(*arguments)

    kept.load_overload, kept.save_overload = load_or_forget, save_if_possible
