"""Which model to believe: comparisons, backtests and checks."""
