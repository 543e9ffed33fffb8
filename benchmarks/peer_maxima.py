"""Our maxima beside those of other tools' models: python -m benchmarks.peer_maxima SHARED

SHARED is a folder with peer_reference.json, and C-SFRAT's two sets in data/covariates.
"""

import argparse
import json
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_srgm as srgm

TOLERANCE = 0.01
# These of C-SFRAT's hazards are curves of ours.
_HAZARDS = {"GM": "exponential", "DW2": "rayleigh", "TL": "inflection_s"}


def record(name: str, shared: Path | None = None) -> srgm.FailureTimes | srgm.FailureCounts:
    """Return a record by its name in the reference."""
    if name.startswith("ntds"):
        return srgm.FailureTimes(srgm.datasets.load("ntds").times[: int(name[4:])])
    if name.endswith("_to_last_failure"):
        return srgm.FailureTimes(srgm.datasets.load(name.partition("_")[0]).times)
    if name.startswith("csfrat") and shared:
        return srgm.read(shared / f"data/covariates/{name}.csv")
    return srgm.datasets.load(name)


def model_for(section: str, key: str, shared: Path | None = None) -> Any:
    """Return our model for an entry of the reference, or None if the sweep leaves it out."""
    series, _, variant = key.partition("/")
    match section, *variant.replace("/", "_").split("_"):
        case "jelinski_moranda", *_:
            return srgm.models.jelinski_moranda(record(series))
        case "moranda_geometric", *_:
            return srgm.models.geometric(record(series))
        case "littlewood_verrall", growth:
            return srgm.models.littlewood_verrall(record(series), growth)
        case "cf1", phases, _:
            return srgm.models.nhpp(record(series), srgm.curves.phase_type(int(phases)))
        case "hyper_erlang", _, *orders:
            return srgm.models.nhpp(record(series), srgm.curves.hyper_erlang(*map(int, orders)))
        case "curves" | "criteria", *_:
            return srgm.models.nhpp(record(series), variant)
        case "change_point_exponential", how, *_:
            given = {"tau": {"tohma": 35, "sys1": 20000}[series]} if how == "tau" else {}
            return srgm.models.nhpp(record(series), srgm.curves.change_point(), given)
        case "proportional_hazards", hazard, names if hazard in (*_HAZARDS, "DW3"):
            return _hazards(record(series, shared), hazard, names)
        case "link_models", link, names:
            return srgm.models.nhpp(record(series, shared), covariates=names.split("+"), link=link)
    return None


def _hazards(data: Any, hazard: str, names: str) -> Any:
    covariates = [] if names == "none" else names.split("+")
    if hazard in _HAZARDS:
        return srgm.models.nhpp(data, _HAZARDS[hazard], covariates=covariates)
    # DW3 is the cloglog link with the log of the interval's number as one more covariate.
    data = srgm.FailureCounts(data.counts, covariates=data.covariates.assign(i=np.log(data.ends)))
    return srgm.models.nhpp(data, covariates=["i", *covariates], link="cloglog")


def sweep(reference: Mapping[str, Any], shared: Path) -> Iterator[dict[str, Any]]:
    for section, entries in reference.items():
        for key, entry in entries.items() if isinstance(entries, dict) else ():
            row = {"section": section, "case": key}
            if (model := model_for(section, key, shared)) is not None:
                with warnings.catch_warnings():  # the table has the doubts
                    warnings.simplefilter("ignore", srgm.DoubtfulResultWarning)
                    estimate = srgm.mle(model)
                row |= {
                    "difference": estimate.log_likelihood - entry.get("whole_N", entry)["loglik"],
                    "their_edge": " ".join(entry.get("edge", ())),
                    "our_edge": " ".join(estimate.boundary),
                }
            yield row


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("sections", nargs="*", help="of the reference; by default all")
    arguments = parser.parse_args()
    reference = json.loads((arguments.shared / "peer_reference.json").read_text())
    chosen = {name: reference[name] for name in arguments.sections or reference}
    table = pd.DataFrame(sweep(chosen, arguments.shared))
    left_out, table = table[table["difference"].isna()], table.dropna()
    theirs, ours = table["their_edge"] != "", table["our_edge"] != ""
    missed = (table["difference"].abs() > TOLERANCE) | (theirs & ~ours)
    print(table[missed | theirs | ours].to_string(index=False))
    print(f"\n{len(table)} maxima, {missed.sum()} missed; {(theirs & ours).sum()} of", end=" ")
    print(f"{theirs.sum()} edges reported; largest gap {table['difference'].abs().max():.4f}.")
    print("Left out:", left_out["section"].value_counts().to_dict())
    return int(missed.any())


if __name__ == "__main__":
    sys.exit(main())
