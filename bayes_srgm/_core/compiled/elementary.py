"""The array namespace for single numbers inside a kernel.

A loop that calls the C library's exp or log runs one number at a time, as NumPy's own do on most
processors. These are plain arithmetic, so the compiler works on several at once. They are within
three units in the last place of the C library's, and have the same limits.
"""

import math

import numpy as np
from numba.extending import register_jitable

from bayes_srgm._core.compiled.jit import IS_DISABLED, inlined

sqrt = math.sqrt

# ln 2 in two parts, of which the first can be multiplied by an exponent with no rounding.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS  # adding this leaves the nearest whole number in the low bits
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.sqrt(0.5).view(np.int64))
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(2, 14))
_ATANH_SERIES = tuple(2 / k for k in range(3, 27, 2))


@inlined
def minimum(x: float, limit: float) -> float:
    return limit if x > limit else x


@inlined
def maximum(x: float, limit: float) -> float:
    return limit if x < limit else x


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """Twelve terms by Estrin's scheme, whose parts need not wait for each other."""
    square = x * x
    first = (c[0] + c[1] * x) + (c[2] + c[3] * x) * square
    second = (c[4] + c[5] * x) + (c[6] + c[7] * x) * square
    third = (c[8] + c[9] * x) + (c[10] + c[11] * x) * square
    return first + (square * square) * (second + (square * square) * third)


@inlined
def _power_of_two(near: float) -> float:
    """Return 2ⁿ for the whole number n that is nearest."""
    exponent = np.float64(near + _ROUNDER).view(np.int64) + _EXPONENT_BIAS
    return np.int64(exponent << _MANTISSA_BITS).view(np.float64)


@inlined
def _split_exp(x: float) -> tuple[float, float]:
    """Return n and eʳ − 1, where x = n ln 2 + r and r is small."""
    n = (x * (1 / math.log(2)) + _ROUNDER) - _ROUNDER
    r = (x - n * _LN2_HIGH) - n * _LN2_LOW
    return n, r + r * r * _polynomial(_EXP_SERIES, r)


@inlined
def exp(x: float) -> float:
    n, rest = _split_exp(minimum(maximum(x, -750.0), 710.0))
    # 2ⁿ comes in halves, so that the product can overflow or fade to 0.
    return (1 + rest) * _power_of_two(n / 2 - 0.25) * _power_of_two(n / 2 + 0.25)


@inlined
def expm1(x: float) -> float:
    n, rest = _split_exp(minimum(maximum(x, -50.0), 710.0))
    half = _power_of_two(n - 1)
    return x if abs(x) < 1e-17 else 2 * (half * rest + (half - 0.5))


@inlined
def _log(x: float, less_one: float) -> float:
    """Return ln x. ``less_one`` is x − 1, with any digits that rounding has taken from x."""
    subnormal = x < 1e-300
    bits = np.float64(x * 2.0**64 if subnormal else x).view(np.int64)
    # x = 2ⁿ (1 + f) with 1 + f between √½ and √2, and ln(1 + f) = 2 atanh(f / (2 + f)).
    exponent = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    n = np.int64(exponent + _ROUNDER_BITS).view(np.float64) - (_ROUNDER + (64 if subnormal else 0))
    f = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64) - 1 if n else less_one
    s = f / (2 + f)
    value = n * math.log(2) + (f - s * (f - s * s * _polynomial(_ATANH_SERIES, s * s)))
    at_edge = -math.inf if x == 0 else (x if x > 0 else math.nan)
    return value if (x > 0) & (x < math.inf) else at_edge


@inlined
def log(x: float) -> float:
    return _log(x, x - 1)


@inlined
def log1p(x: float) -> float:
    return _log(1 + x, x)


@inlined
def xlogy(x: float, y: float) -> float:
    return x * log(y) if x else 0.0


@register_jitable(fastmath={"contract", "reassoc"})  # summing in any order allows vectors
def dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


if IS_DISABLED:  # in the interpreter, NumPy's are far quicker than ours
    globals().update(exp=np.exp, expm1=np.expm1, log=np.log, log1p=np.log1p, dot=np.dot)
