"""The saved format: one NetCDF file, with the specification as JSON in its attributes."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import bayes_srgm
from bayes_srgm.arrays import Params
from bayes_srgm.curves.builtin import BuiltIn
from bayes_srgm.curves.curve import Curve
from bayes_srgm.data.calendar import Calendar
from bayes_srgm.data.records import About, FailureCounts, FailureTimes, Record
from bayes_srgm.errors import DataError
from bayes_srgm.files import PathLike, replacing
from bayes_srgm.models.spec import Priors, Recipe, Spec
from bayes_srgm.priors.prior import Prior
from bayes_srgm.processes.registry import make_process

FORMAT_VERSION = 1
_VERSION_KEY, _CONTENTS_KEY = "bayes_srgm_format", "bayes_srgm"


def write(path: PathLike, groups: Mapping[str, xr.Dataset], description: Mapping[str, Any]) -> None:
    """Write groups and a JSON description. The old file is replaced only once the new is whole."""
    stored = {name: _storable(group) for name, group in groups.items()}
    tree = xr.DataTree.from_dict(stored)
    tree.attrs = {
        _VERSION_KEY: FORMAT_VERSION,
        "bayes_srgm_version": bayes_srgm.__version__,
        _CONTENTS_KEY: json.dumps(description),
    }
    checksums = {
        f"/{name}": {
            key: {"fletcher32": True}
            for key, variable in group.items()
            if variable.dtype.kind in "fi" and variable.ndim and variable.size
        }
        for name, group in stored.items()
    }
    with replacing(path) as temporary:
        tree.to_netcdf(temporary, engine="h5netcdf", encoding=checksums)


def read(path: PathLike) -> xr.DataTree:
    """Return a saved file's groups, and leave the file closed."""
    with Path(path).open("rb") as file:
        try:
            tree = xr.load_datatree(file, engine="h5netcdf", phony_dims="sort")
        except Exception as error:  # HDF5 reports damage through many exception types
            raise DataError(
                f"{path} is not a whole NetCDF file: it is truncated, damaged or of another kind. "
                "Restore it or fit again. To open failure data, use bayes_srgm.read."
            ) from error
    version = tree.attrs.get(_VERSION_KEY)
    if not isinstance(version, int | np.integer):
        raise DataError(
            f"{path} was not saved by bayes-srgm. If it holds your own draws, open it with "
            "xarray.load_datatree and wrap them in bayes_srgm.Fit(model, idata)."
        )
    if version > FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "release reads. Upgrade bayes-srgm."
        )
    return tree


def contents(tree: xr.DataTree) -> dict[str, Any]:
    """Return the description that was written with the groups."""
    return json.loads(tree.attrs[_CONTENTS_KEY])


def _storable(group: xr.Dataset) -> xr.Dataset:
    """NetCDF attributes cannot be booleans, mappings or None, nor its values Python objects."""
    group = group.drop_encoding()
    group = group.assign({k: v.astype(str) for k, v in group.items() if v.dtype == object})
    group.attrs = {
        key: value
        if isinstance(value, str | int | float | np.number) and not isinstance(value, bool)
        else json.dumps(value, default=str)
        for key, value in group.attrs.items()
    }
    return group


def pack_record(data: Record) -> tuple[xr.Dataset, dict[str, Any]]:
    about = asdict(data.about)
    if data.about.calendar:
        about["calendar"]["start"] = data.about.calendar.start.isoformat()
    if isinstance(data, FailureCounts):
        arrays = {"counts": ("interval", data.counts), "ends": ("interval", data.ends)}
        return xr.Dataset(arrays), {"about": about}
    description = {"about": about, "end": data.end, "resolution": data.stated_resolution}
    return xr.Dataset({"times": ("failure", data.times)}), description


def unpack_record(arrays: xr.Dataset, description: Mapping[str, Any]) -> Record:
    fields = description["about"]
    if calendar := fields["calendar"]:
        calendar = Calendar(**calendar | {"start": datetime.fromisoformat(calendar["start"])})
    about = About(fields["name"], fields["unit"], tuple(fields["notes"]), calendar)
    if "counts" in arrays:
        return FailureCounts(arrays["counts"].values, arrays["ends"].values, about=about)
    end, resolution = description["end"], description["resolution"]
    return FailureTimes(arrays["times"].values, end, resolution=resolution, about=about)


def pack_spec(spec: Spec, params: Params) -> dict[str, Any]:
    options = spec.process.options
    description = {
        "family": spec.process.family,
        "options": options,
        "step": getattr(spec.process, "step", None),
        "priors": {
            name: {"family": p.family, **p.params} if isinstance(p, Prior) else p
            for name, p in spec.priors.items()
        },
        "chosen_by_user": list(spec.recipe.overrides),
    }
    if curve := options.get("curve"):
        description["options"] = options | {"curve": curve.name}
        if not isinstance(curve, BuiltIn):
            description["own_curve"] = _fingerprint(curve, params, spec.data)
    return description


def unpack_spec(
    description: Mapping[str, Any], data: Record, posterior: xr.Dataset, curves: Iterable[Curve]
) -> Spec:
    priors = Priors(
        {
            name: Prior(**p) if isinstance(p, dict) else p
            for name, p in description["priors"].items()
        }
    )
    options = dict(description["options"])
    if "own_curve" in description:
        params = {
            name: posterior[name].values.ravel() if name in posterior else np.array([p])
            for name, p in priors.items()
        }
        options["curve"] = _find_curve(
            options["curve"], description["own_curve"], curves, params, data
        )
    blank = make_process(description["family"], **options)
    process: Any = blank
    if description["step"] is not None:
        process = replace(process, step=description["step"])
    recipe = Recipe(blank, {name: priors[name] for name in description["chosen_by_user"]})
    return Spec(recipe, process, data, priors)


class CurveNeededError(ValueError):
    """A saved model uses a curve of the user's own, and that curve was not supplied."""


def _fingerprint(curve: Curve, params: Params, data: Record) -> list[float]:
    """Return the first draw's curve at a few times, by which to know the curve again."""
    first = {name: params[name][0] for name in curve.parameters}
    return curve(data.end * np.array([0.1, 0.5, 1.0, 3.0]), **first).tolist()


def _find_curve(
    name: str, fingerprint: list[float], curves: Iterable[Curve], params: Params, data: Record
) -> Curve:
    for curve in curves:
        if curve.name == name:
            known = set(curve.parameters) <= params.keys()
            if known and np.allclose(_fingerprint(curve, params, data), fingerprint, rtol=1e-6):
                return curve
            raise CurveNeededError(
                f"The curve {name!r} that you supplied gives other values than the one that was "
                "fitted. Supply the same formula, with the same parameters."
            )
    raise CurveNeededError(
        f"This file uses your own curve {name!r}, and files hold no code. Declare the curve "
        "again and call load(path, curves=[curve])."
    )
