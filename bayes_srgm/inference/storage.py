"""The saved format: one NetCDF file, with the specification as JSON in its attributes.

Every key is spelled out here or in a ``_pack`` method, so that renaming something in the code
cannot change the format. Readers ignore keys that they do not know. See docs/saving.md.
"""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

import bayes_srgm
from bayes_srgm.arrays import Params
from bayes_srgm.curves.builtin import BuiltIn
from bayes_srgm.curves.curve import Curve
from bayes_srgm.errors import DataError
from bayes_srgm.files import PathLike, replacing
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.models.spec import Priors, Recipe, Spec
from bayes_srgm.priors.prior import Prior
from bayes_srgm.processes.registry import make_process
from bayes_srgm.records.calendar import Calendar
from bayes_srgm.records.failures import About, FailureCounts, FailureTimes, Record

FORMAT_VERSION = 1
_VERSION_KEY, _CONTENTS_KEY = "bayes_srgm_format", "bayes_srgm"
RELEASE_KEY = "bayes_srgm_version"
_DIAGNOSTICS = ("r_hat", "ess", "draws", "divergences", "log_evidence_error")
_LANDMARKS = np.array([0.1, 0.5, 1.0, 3.0])  # in windows of observation
_NON_FINITE = "$float"  # JSON has no NaN or infinity


def write(path: PathLike, groups: Mapping[str, xr.Dataset], description: Mapping[str, Any]) -> None:
    """Write groups and a JSON description. The old file is replaced only once the new is whole."""
    stored = {name: _storable(group) for name, group in groups.items()}
    tree = xr.DataTree.from_dict(stored)
    tree.attrs = {
        _VERSION_KEY: FORMAT_VERSION,
        RELEASE_KEY: bayes_srgm.__version__,
        _CONTENTS_KEY: json.dumps(_to_json(description), allow_nan=False),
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
    with Path(path).expanduser().open("rb") as file:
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
    return json.loads(tree.attrs[_CONTENTS_KEY], object_hook=_from_json)


def _to_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_to_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    finite = not isinstance(value, float) or math.isfinite(value)
    return value if finite else {_NON_FINITE: str(value)}


def _from_json(fields: dict[str, Any]) -> Any:
    return float(fields[_NON_FINITE]) if _NON_FINITE in fields else fields


def _storable(group: xr.Dataset) -> xr.Dataset:
    """NetCDF attributes cannot be booleans, mappings or None, nor its values Python objects."""
    group = group.drop_encoding()
    objects = {name: values for name, values in group.items() if values.dtype == object}
    group = group.assign({name: v.fillna("").astype(str) for name, v in objects.items()})
    group.attrs = {
        key: value
        if isinstance(value, str | int | float | np.number) and not isinstance(value, bool)
        else json.dumps(value, default=str)
        for key, value in group.attrs.items()
    }
    return group


def pack_record(data: Record) -> tuple[xr.Dataset, dict[str, Any]]:
    about, calendar = data.about, data.about.calendar
    description = {
        "name": about.name,
        "unit": about.unit,
        "notes": about.notes,
        "calendar": _pack_calendar(calendar) if calendar else None,
    }
    if isinstance(data, FailureCounts):
        arrays = {"counts": ("interval", data.counts), "ends": ("interval", data.ends)}
        return xr.Dataset(arrays), description | {"kind": "counts"}
    own = {"kind": "times", "end": data.end, "resolution": data.stated_resolution}
    return xr.Dataset({"times": ("failure", data.times)}), description | own


def unpack_record(arrays: xr.Dataset, description: Mapping[str, Any]) -> Record:
    calendar = description["calendar"] and _unpack_calendar(description["calendar"])
    about = About(description["name"], description["unit"], tuple(description["notes"]), calendar)
    if description["kind"] == "counts":
        return FailureCounts(arrays["counts"].values, arrays["ends"].values, about=about)
    end, resolution = description["end"], description["resolution"]
    return FailureTimes(arrays["times"].values, end, resolution=resolution, about=about)


def _pack_calendar(calendar: Calendar) -> dict[str, Any]:
    return {
        "start": calendar.start.isoformat(),
        "days_per_unit": calendar.days_per_unit,
        "working_days": calendar.working_days,
        "monthly": calendar.monthly,
    }


def _unpack_calendar(fields: Mapping[str, Any]) -> Calendar:
    start = datetime.fromisoformat(fields["start"])
    return Calendar(start, fields["days_per_unit"], fields["working_days"], fields["monthly"])


def pack_diagnostics(diagnostics: Diagnostics) -> dict[str, Any]:
    return {key: getattr(diagnostics, key) for key in _DIAGNOSTICS}


def unpack_diagnostics(fields: Mapping[str, Any]) -> Diagnostics:
    return Diagnostics(**{key: fields[key] for key in _DIAGNOSTICS})


def pack_spec(spec: Spec, params: Params) -> dict[str, Any]:
    options = spec.process.options
    description = {
        "family": spec.process.family,
        "options": options,
        "step": getattr(spec.process, "step", None),
        "priors": [_pack_prior(name, prior) for name, prior in spec.priors.items()],
        "chosen_by_user": list(spec.recipe.overrides),
    }
    if curve := options.get("curve"):
        description["options"] = options | {"curve": curve.name}
        if not isinstance(curve, BuiltIn):
            description["own_curve"] = _fingerprint(curve, params, spec.data.end * _LANDMARKS)
    return description


def _pack_prior(name: str, prior: Prior | float) -> dict[str, Any]:
    if isinstance(prior, Prior):
        return {"name": name, "family": prior.family, "parameters": prior.params}
    return {"name": name, "fixed": prior}


def unpack_spec(
    description: Mapping[str, Any], data: Record, posterior: xr.Dataset, curves: Iterable[Curve]
) -> Spec:
    priors = Priors(
        {
            p["name"]: p["fixed"] if "fixed" in p else Prior(p["family"], **p["parameters"])
            for p in description["priors"]
        }
    )
    options = dict(description["options"])
    if "own_curve" in description:
        params = {
            name: posterior[name].values.ravel() if name in posterior else np.array([p])
            for name, p in priors.items()
        }
        options["curve"] = _find_curve(options["curve"], description["own_curve"], curves, params)
    blank = make_process(description["family"], **options)
    process: Any = blank
    if description["step"] is not None:
        process = replace(process, step=description["step"])
    recipe = Recipe(blank, {name: priors[name] for name in description["chosen_by_user"]})
    return Spec(recipe, process, data, priors)


class CurveNeededError(ValueError):
    """A saved model uses a curve of the user's own, and that curve was not supplied."""


def _fingerprint(curve: Curve, params: Params, times: ArrayLike) -> dict[str, list[float]]:
    """Return the first draw's curve at a few times, by which to know the curve again."""
    first = {name: params[name][0] for name in curve.parameters}
    return {"times": np.asarray(times).tolist(), "values": curve(times, **first).tolist()}


def _find_curve(
    name: str, fingerprint: Mapping[str, list[float]], curves: Iterable[Curve], params: Params
) -> Curve:
    namesakes = [curve for curve in curves if curve.name == name]
    for curve in namesakes:
        if set(curve.parameters) <= params.keys():
            values = _fingerprint(curve, params, fingerprint["times"])["values"]
            if np.allclose(values, fingerprint["values"], rtol=1e-6, atol=0, equal_nan=True):
                return curve
    if namesakes:
        raise CurveNeededError(
            f"The curve {name!r} that you supplied gives other values than the one that was "
            "fitted. Supply the same formula, with the same parameters."
        )
    raise CurveNeededError(
        f"This file uses your own curve {name!r}, and files hold no code. Declare the curve "
        "again and call load(path, curves=[curve])."
    )
