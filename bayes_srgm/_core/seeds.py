"""One seed, from which every random stream derives."""

import numbers
import zlib

import numpy as np

type Seed = int | np.random.Generator | None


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
