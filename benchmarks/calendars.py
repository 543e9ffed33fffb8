"""What calendars and effort gain: python -m benchmarks.calendars [FOLDER] [--projects N]

Simulated projects have weekends, a two-week shutdown and a change of staff. Each is forecast with
more or less of that declared. The files in FOLDER that have a column of effort are backtested with
and without it.
"""

import argparse
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayes_srgm as srgm

LEFT, MONTH = 5, 30  # the faults with which a project ships, and the days of its forecast
_DAYS = pd.date_range("2026-01-05", periods=4000)
_EFFORT_COLUMNS = ("test_hours", "execution_hours", "visits")


@dataclass(frozen=True)
class Project:
    """The whole of a project, of which ``seen`` days have been observed."""

    found: np.ndarray  # each fault's day, in order
    testers: np.ndarray  # at work on each day
    shutdown: str
    seen: int

    def read(self, holidays: bool, effort: bool) -> srgm.FailureCounts:
        bugs = pd.DataFrame({"Created": _DAYS[self.found[self.found < self.seen]]})
        rota = pd.DataFrame({"date": _DAYS, "testers": self.testers})[: self.seen]
        return srgm.read(
            bugs,
            kind="bugs",
            start=_DAYS[0],
            end=_DAYS[self.seen - 1],
            working_days=holidays,
            holidays=self.shutdown if holidays else None,
            effort=rota if effort else None,
        )


def simulate(rng: np.random.Generator) -> Project:
    """Each fault takes a Weibull amount of effort to find. In half the projects, days vary too."""
    seen = int(rng.integers(100, 200))
    day = np.arange(_DAYS.size)
    closes = 7 * rng.integers(4, seen // 7 + 3)  # in the past, under way, or still to come
    before, after = rng.choice([2, 3, 4, 6], 2, replace=False)
    testers = np.where(day < rng.uniform(0.3, 0.8) * seen, before, after)
    testers *= (day % 7 < 5) & ~((day >= closes) & (day < closes + 14))
    luck = rng.gamma(2, 1 / 2, day.size) if rng.random() < 0.5 else 1
    work, shape = np.cumsum(testers * luck), rng.uniform(0.9, 1.8)
    scale = work[seen] / (-np.log(1 - rng.uniform(0.65, 0.92))) ** (1 / shape)
    needed = scale * rng.weibull(shape, rng.integers(150, 500))
    shutdown = f"{_DAYS[closes]:%F}..{_DAYS[closes + 13]:%F}"
    return Project(np.sort(np.searchsorted(work, needed)), testers, shutdown, seen)


def forecast(
    project: Project, data: srgm.FailureCounts, models: list[str] | None, seed: int
) -> dict[str, float]:
    study = srgm.compare(data, models, seed=seed, draws=500, cores=1, progress=False)
    levels = [0.05, 0.5, 0.95]
    counts = study.future_failures(_DAYS[project.seen + MONTH - 1]).values
    fewest, _, most = np.quantile(counts, levels, method="inverted_cdf")
    came = np.sum((project.found >= project.seen) & (project.found < project.seen + MONTH))
    waits = np.quantile(study.time_to_remaining(LEFT).values, levels, method="inverted_cdf")
    first, likely, last = (day_of(data, data.end + wait) for wait in waits)
    ships = max(project.found[-LEFT - 1], day_of(data, data.end))
    return {
        "Ship date covered": first <= ships <= last,
        "Ships before the interval": ships < first,
        "Next month covered": fewest <= came <= most,
        "Ship date's error, days": abs(likely - ships),
        "Ship date's interval, days": last - first,
        "Next month's interval": most - fewest,
    }


def day_of(data: srgm.FailureCounts, time: float) -> float:
    label = data.about.calendar.label(time) if time < _DAYS.size * 10 else None
    return (pd.Timestamp(label) - _DAYS[0]).days if label else np.inf


def simulated_projects(count: int, models: list[str] | None) -> pd.DataFrame:
    """Return shares of projects, and medians of errors and widths."""
    declared = {"nothing": (False, False), "days off": (True, False), "and effort": (True, True)}
    rows = []
    for seed in range(count):
        project = simulate(np.random.default_rng(seed))
        for name, options in declared.items():
            scores = forecast(project, project.read(*options), models, seed)
            rows.append({"declared": name} | scores)
    table = pd.DataFrame(rows).groupby("declared", sort=False)
    return table.agg(lambda values: values.mean() if values.dtype == bool else values.median()).T


def real_series(folder: Path) -> pd.DataFrame:
    """Return coverage, and the CRPS with effort over that without, given the effort that came."""
    rows = []
    for file in sorted(folder.glob("*.csv")):
        for name in pd.read_csv(file, nrows=0).columns.intersection(_EFFORT_COLUMNS):
            data = srgm.read(file, effort=name)
            series = {"without": srgm.FailureCounts(data.counts, data.ends), "with": data}
            scores = srgm.backtest(series, pll=False, draws=500, cores=1, progress=False)
            scores = scores[scores["model"] == "average"]
            crps = scores["crps"] / data.n_failures
            kind = "visits" if name == "visits" else "hours of testing"
            rows.append(scores.assign(effort=kind, crps=crps, typical=crps + 0.001))
    return (
        pd.concat(rows)
        .groupby(["effort", "series"])
        .agg(
            forecasts=("crps", "count"),
            covered=("covered_90", "mean"),
            mean_crps=("crps", "mean"),
            geometric_mean_crps=("typical", stats.gmean),
        )
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--projects", type=int, default=50)
    parser.add_argument("--models", nargs="+", help="for the simulated projects")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", srgm.DoubtfulResultWarning)
    if arguments.projects:
        table = simulated_projects(arguments.projects, arguments.models)
        print(table.round(2).to_string(), flush=True)
    if arguments.folder:
        print(real_series(arguments.folder).round(4).to_string())
