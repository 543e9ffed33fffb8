"""Groups of arrays and a JSON description, to and from one NetCDF file."""

import errno
import json
import math
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np
import xarray as xr

import bayes_srgm
from bayes_srgm._core.files import PathLike, replacing
from bayes_srgm._core.threads import interrupts_deferred
from bayes_srgm.errors import DataError

FORMAT_VERSION = 3
_VERSION_KEY, _CONTENTS_KEY = "bayes_srgm_format", "bayes_srgm"
RELEASE_KEY = "bayes_srgm_version"
_SIGNS_OF_DAMAGE = (OSError, ValueError, LookupError, RuntimeError, OverflowError)  # from HDF5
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
    # HDF5 crashes the process if a disk fills up under it, so it writes to memory.
    with interrupts_deferred():
        content = bytes(tree.to_netcdf(engine="h5netcdf", encoding=checksums))
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def read(path: PathLike) -> xr.DataTree:
    """Return a saved file's groups, and leave the file closed."""
    with Path(path).expanduser().open("rb") as file:
        try:
            tree = _load(file)
        except _SIGNS_OF_DAMAGE as error:
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise  # the system's trouble, and the file may be sound
            _check_libraries()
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


def _load(file: IO[bytes]) -> xr.DataTree:
    with interrupts_deferred():
        return xr.load_datatree(file, engine="h5netcdf", phony_dims="sort")


def _check_libraries() -> None:
    """Raise whatever stops a sound file from loading, so that the user's is not blamed for it."""
    with TemporaryDirectory() as folder:
        write(sound := Path(folder, "sound.nc"), {"group": xr.Dataset({"x": ("i", [1.0])})}, {})
        with sound.open("rb") as file:
            _load(file)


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
