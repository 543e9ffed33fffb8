"""Loops that Numba compiles. They use the processor's vectors, and let other threads run."""
