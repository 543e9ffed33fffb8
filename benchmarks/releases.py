"""The corpus's releases at a cut, each with its earlier releases as they stood on that date."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_srgm.records.calendar import Calendar
from bayes_srgm.records.failures import About, with_about
from bayes_srgm.records.releases import known_at
from benchmarks.corpus import CUTS, FEWEST_FAILURES, Case, Series, read_series
from benchmarks.series import Record

WEEKS_AHEAD, FEWEST_EARLIER = 26, 2
FIRST_CUT = 0.0  # stands for the week of the 30th bug


@dataclass(frozen=True)
class ReleaseCase(Case):
    history: dict[str, Record]


def release_cases(folder: Path) -> list[ReleaseCase]:
    """The first cut is scored on the next 26 weeks, and the usual later ones on all the rest."""
    manifest = pd.read_csv(folder / "manifest.csv", parse_dates=["start"]).set_index("name")
    manifest = manifest[manifest["kind"] == "open_source_release"].sort_values("order")
    series = {
        one.name: _dated(one, manifest.at[one.name, "start"].to_pydatetime())
        for one in read_series([folder])
        if one.name in manifest.index
    }
    cases = []
    for names in manifest.groupby("project").groups.values():
        for place, name in enumerate(names):
            earlier = {other: series[other].data for other in names[:place]}
            for cut, week, scored in _cuts(series[name]):
                history = known_at(earlier, scored.data, week)
                if len(history) >= FEWEST_EARLIER:
                    cases.append(ReleaseCase(scored, cut, scored.data.truncate(week), history))
    return cases


def _dated(one: Series, start: datetime) -> Series:
    about = About(one.name, "week", calendar=Calendar(start, 7))
    return replace(one, data=with_about(one.data, about))


def _cuts(one: Series) -> Iterator[tuple[float, int, Series]]:
    data = one.data
    first = int(np.searchsorted(data.cumulative, FEWEST_FAILURES)) + 1
    if first + WEEKS_AHEAD <= data.end:
        shorter = data.truncate(first + WEEKS_AHEAD)
        yield FIRST_CUT, first, replace(one, data=shorter)
    for cut in CUTS:
        if first <= (week := round(cut * data.end)):
            yield cut, week, one
