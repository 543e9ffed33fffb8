"""The constants that were learned from real projects. ``benchmarks/learn.py`` writes them."""

import json
from importlib import resources
from typing import Any

_CONSTANTS = json.loads((resources.files("bayes_srgm") / "learned.json").read_text("utf-8"))

# The local trend's priors, as the arguments of Prior.
TREND_PRIORS: dict[str, dict[str, Any]] = _CONSTANTS["priors"]
# A default model's weight is its weight before the data, times its evidence to this power.
STARTING_WEIGHTS: dict[str, float] = _CONSTANTS["weights"]
EVIDENCE_POWER: float = _CONSTANTS["power"]
# How much the logs of a family's sizes and paces usually scatter; from ``benchmarks/history.py``.
USUAL_SCATTER: float = _CONSTANTS["scatter"]
