"""Expressions that several curves share, in forms that keep their digits near 0."""

from bayes_srgm.arrays import TINY, Namespace, Tensor

_SERIES_BELOW = 1e-3


def mean_decay(xp: Namespace, x: Tensor) -> Tensor:
    """Return (1 − e⁻ˣ) / x for x ≥ 0, which is 1 at 0."""
    small = x < _SERIES_BELOW
    near, away = xp.where(small, x, 0.0), xp.where(small, 1.0, x)
    return xp.where(small, 1 - near * _lag_series(near), -xp.expm1(-away) / away)


def lag(xp: Namespace, x: Tensor) -> Tensor:
    """Return 1 − (1 − e⁻ˣ) / x for x ≥ 0, which is 0 at 0."""
    small = x < _SERIES_BELOW
    near, away = xp.where(small, x, 0.0), xp.where(small, 1.0, x)
    return xp.where(small, near * _lag_series(near), 1 + xp.expm1(-away) / away)


def _lag_series(x: Tensor) -> Tensor:
    return 1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120))


def log_of_rest(xp: Namespace, found: Tensor, log_left: Tensor) -> Tensor:
    """Return ln(1 − F) from whichever is the more precise: F, or a formula for it."""
    return xp.where(found < 0.5, xp.log1p(-xp.minimum(found, 0.5)), log_left)


def log_at_least_tiny(xp: Namespace, x: Tensor) -> Tensor:
    """Return ln x, with a finite value and gradient where x is 0."""
    return xp.log(xp.maximum(x, TINY))
