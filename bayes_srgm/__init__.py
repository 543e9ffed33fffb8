"""Bayesian software reliability growth: forecasts, model comparison and release decisions."""

import lazy_loader

# The public names are listed in __init__.pyi and imported on first use, so that the command
# line starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

__version__ = "0.3.0"
