"""The records that benchmarks run on: the bundled ones, and those in any folder."""

from collections.abc import Iterable
from pathlib import Path

import bayes_srgm as srgm

type Record = srgm.FailureCounts | srgm.FailureTimes


def gather(folders: Iterable[Path], bundled: bool = True) -> dict[str, Record]:
    """Return records by name. A file replaces a bundled set of the same name."""
    series = {name: srgm.datasets.load(name) for name in srgm.datasets.names() if bundled}
    # The sets with covariates are examples of those, and play no part in these measurements.
    series = {name: data for name, data in series.items() if not name.startswith("dmetrics")}
    for folder in folders:
        series |= {file.stem: srgm.read(file) for file in sorted(folder.glob("*.csv"))}
    return series


def is_counts(data: Record) -> bool:
    return isinstance(data, srgm.FailureCounts)
