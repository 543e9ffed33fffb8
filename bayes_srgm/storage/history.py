"""Earlier releases as arrays and a description. What was read from them is kept, not refitted."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from bayes_srgm.evaluation.history import History, Release
from bayes_srgm.prediction.traits import Reading
from bayes_srgm.storage.records import pack_record, unpack_record


def pack_history(history: History) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
    groups, releases = {}, []
    for number, (name, release) in enumerate(history.releases.items()):
        place = f"release_{number}"
        groups[place], record = pack_record(release.record)
        readings = {"size": release.size, "rise": release.rise, "converged": release.converged}
        releases.append({"name": name, "group": place, "record": record, **readings})
    return groups, {"releases": releases, "scatter": history.scatter}


def unpack_history(tree: xr.DataTree, description: Mapping[str, Any]) -> History:
    releases = {
        entry["name"]: Release(
            unpack_record(tree.children[entry["group"]].to_dataset(), entry["record"]),
            Reading(*entry["size"]),
            entry["rise"] and Reading(*entry["rise"]),
            entry["converged"],
        )
        for entry in description["releases"]
    }
    return History(releases, description["scatter"])
