"""Processes, which say how failures scatter, and the bases from which to write your own."""

from bayes_srgm.processes.base import CurveProcess, Future, Process
from bayes_srgm.processes.registry import register
from bayes_srgm.processes.renewal.gaps import Gaps
from bayes_srgm.processes.renewal.trend_renewal import TrendRenewal

__all__ = ["CurveProcess", "Future", "Gaps", "Process", "TrendRenewal", "register"]
