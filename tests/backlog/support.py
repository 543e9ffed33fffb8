"""Made-up trackers whose truth is known."""

import warnings

import numpy as np
import pandas as pd

import bayes_srgm as srgm

START = pd.Timestamp("2025-01-06")
QUICK = {"seed": 0, "draws": 250, "cores": 1}


def export(found, lives, days, priority=None):
    """Return a tracker's rows after so many days, from times in days."""
    closed = np.where(found + lives < days, found + lives, np.nan)
    created, resolved = (
        (START + pd.to_timedelta(x, "D")).floor("s").to_numpy() for x in (found, closed)
    )
    table = pd.DataFrame({"Issue key": [f"B-{i}" for i in range(found.size)]})
    table = table.assign(Created=created, Resolved=resolved)
    return table if priority is None else table.assign(Priority=priority)


def record(table, days, **options):
    last = (START + pd.Timedelta(days=days - 1)).date()
    with warnings.catch_warnings(action="ignore"):
        return srgm.read(table, **{"start": START.date(), "end": last, "interval": "day"} | options)


def release(seed=0, total=400, days=140, unset=0.0):
    """Bugs are found at a falling rate. Blockers take 2 days to close, Major 8 and Minor 30."""
    rng = np.random.default_rng(seed)
    found = np.sort(rng.exponential(50, total))
    found = found[found < days]
    kinds = rng.choice(3, found.size, p=[0.15, 0.55, 0.3])
    priority = np.array(["Blocker", "Major", "Minor"], object)[kinds]
    priority[rng.random(found.size) < unset] = ""
    return export(found, rng.exponential(np.array([2, 8, 30])[kinds]), days, priority)


def steady(rate, life, days, seed=0):
    """Poisson arrivals and exponential fixes."""
    rng = np.random.default_rng(seed)
    found = np.sort(rng.uniform(0, days, rng.poisson(rate * days)))
    return export(found, rng.exponential(life, found.size), days)
