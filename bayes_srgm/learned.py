"""The constants that were learned from real projects. ``benchmarks/learn.py`` writes them."""

import json
from importlib import resources
from typing import Any

CONSTANTS = json.loads((resources.files("bayes_srgm") / "learned.json").read_text("utf-8"))

# The local trend's priors, as the arguments of Prior.
TREND_PRIORS: dict[str, dict[str, Any]] = CONSTANTS["priors"]
# How its rate goes on after the record, as ``Endings.from_json`` takes them.
ENDINGS: dict[str, Any] = CONSTANTS["endings"]
# A default model's weight is its weight before the data, times its evidence to this power.
STARTING_WEIGHTS: dict[str, float] = CONSTANTS["weights"]
EVIDENCE_POWER: float = CONSTANTS["power"]
# How much the logs of a family's sizes, and of its spans, usually scatter.
USUAL_SCATTERS: tuple[float, ...] = (CONSTANTS["scatter"]["size"], CONSTANTS["scatter"]["span"])
