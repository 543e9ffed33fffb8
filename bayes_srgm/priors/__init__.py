"""Prior distributions, and the ranges that confine them."""
