"""Real series, and the forecasts by which a forecaster is judged on them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from benchmarks.series import Record, gather, is_counts

CUTS = (0.3, 0.5, 0.7, 0.9)
# Series were chosen for having 30 failures in all, so a cut before the 30th would know its future.
FEWEST_FAILURES, FEWEST_INTERVALS = 30, 5
CLASSIC, OPEN_SOURCE = "classic", "open source"
_KINDS = {"open_source_release": OPEN_SOURCE, "industrial_test": "industrial"}


@dataclass(frozen=True)
class Series:
    name: str
    project: str
    kind: str
    data: Record


@dataclass(frozen=True)
class Case:
    """One series at one cut. The task is to forecast the number of failures in the rest."""

    series: Series
    cut: float
    past: Record

    @property
    def kind(self) -> str:
        """The group in which it is reported."""
        if self.series.kind != CLASSIC:
            return self.series.kind
        return f"{CLASSIC} {'counts' if is_counts(self.past) else 'times'}"

    @property
    def is_superseded(self) -> bool:
        """Open-source releases are. Tests, fuzzing, field use and whole projects continue."""
        return self.series.kind == OPEN_SOURCE

    @property
    def horizon(self) -> float:
        return self.series.data.end - self.past.end

    @property
    def actual(self) -> int:
        return self.series.data.n_failures - self.past.n_failures


def read_series(folders: Iterable[Path]) -> list[Series]:
    """Read each folder: a corpus with a manifest, or else plain files. With none, the bundled sets.

    A manifest.csv has the columns name, project and kind, and series/NAME.csv has each interval's
    length under "time" and its count under "fault".
    """
    found = []
    for folder in folders:
        has_manifest = (folder / "manifest.csv").exists()
        found += _of_manifest(folder) if has_manifest else _classic(gather([folder], bundled=False))
    return found or list(_classic(gather([])))


def _of_manifest(folder: Path) -> Iterator[Series]:
    for row in pd.read_csv(folder / "manifest.csv").itertuples():
        table = pd.read_csv(folder / "series" / f"{row.name}.csv")
        data = srgm.FailureCounts(table["fault"], table["time"].cumsum())
        yield Series(row.name, row.project, _KINDS.get(row.kind, "the rest"), data)


def _classic(records: dict[str, Record]) -> Iterator[Series]:
    for name, data in records.items():
        # Musa's systems come as times and as counts ("g"), and Tandem's as numbered releases.
        yield Series(name, re.sub(r"g$|(?<=tandem)\d$", "", name), CLASSIC, data)


def cases_of(series: Iterable[Series]) -> list[Case]:
    cases = []
    for one in series:
        for cut in CUTS:
            if (time := _cut_time(one.data, cut)) is not None:
                cases.append(Case(one, cut, one.data.truncate(time)))
    return cases


def _cut_time(data: Record, cut: float) -> float | None:
    if not is_counts(data):
        return cut * data.end if np.sum(data.times <= cut * data.end) >= FEWEST_FAILURES else None
    kept = round(cut * data.counts.size)
    enough = FEWEST_INTERVALS <= kept < data.counts.size
    return data.ends[kept - 1] if enough and data.cumulative[kept - 1] >= FEWEST_FAILURES else None


def folds_of(cases: list[Case], count: int = 5) -> np.ndarray:
    """Deal whole projects into folds, the largest of each kind first, so that folds are alike."""
    table = pd.DataFrame([(c.series.kind, c.series.project) for c in cases], columns=["kind", "id"])
    dealt = table.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    projects = dealt.reset_index().sort_values("kind", kind="stable")["id"].unique()
    return table["id"].map({name: i % count for i, name in enumerate(projects)}).to_numpy()
