"""A ``Spec`` to and from JSON. A user's own curve is not saved, only recognised by its values."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayes_srgm._core.arrays import Params
from bayes_srgm.curves.catalogue.change_point import with_changes
from bayes_srgm.curves.catalogue.registry import BuiltIn
from bayes_srgm.curves.curve import Curve
from bayes_srgm.models.spec import Priors, Recipe, Spec
from bayes_srgm.priors.prior import Prior
from bayes_srgm.processes.registry import make_process
from bayes_srgm.records.effort import on_clock
from bayes_srgm.records.failures import Record

_TEST_TIMES = np.array([0.1, 0.5, 1.0, 3.0])  # as multiples of the record's length


def pack_spec(spec: Spec, params: Params) -> dict[str, Any]:
    options = spec.process.options
    description = {
        "family": spec.process.family,
        "options": options,
        "step": getattr(spec.process, "step", None),
        "priors": [pack_prior(name, prior) for name, prior in spec.priors.items()],
        "chosen_by_user": list(spec.recipe.overrides),
        "supplied": spec.supplied,
    }
    if curve := options.get("curve"):
        description["options"] = options | {"curve": curve.name}
        if not isinstance(curve, BuiltIn):
            description["own_curve"] = _fingerprint(curve, params, spec.data.end * _TEST_TIMES)
    return description


def pack_prior(name: str, prior: Prior | float) -> dict[str, Any]:
    if isinstance(prior, Prior):
        return {"name": name, "family": prior.family, "parameters": prior.params}
    return {"name": name, "fixed": prior}


def unpack_prior(fields: Mapping[str, Any]) -> Any:
    return fields["fixed"] if "fixed" in fields else Prior(fields["family"], **fields["parameters"])


def unpack_spec(
    description: Mapping[str, Any], data: Record, posterior: xr.Dataset, curves: Iterable[Curve]
) -> Spec:
    priors = Priors({prior["name"]: unpack_prior(prior) for prior in description["priors"]})
    options = dict(description["options"])
    if description["family"] == "local_trend":
        options.setdefault("tail", None)  # formats 1 and 2 had a fixed one
    if "own_curve" in description:
        params = {
            name: posterior[name].values.ravel() if name in posterior else np.array([p])
            for name, p in priors.items()
        }
        options["curve"] = _find_curve(options["curve"], description["own_curve"], curves, params)
    blank = make_process(description["family"], **options)
    data = on_clock(data)
    process: Any = blank.prepared_for(data)
    if description["step"] is not None:
        process = replace(process, step=description["step"])
    recipe = Recipe(blank, {name: priors[name] for name in description["chosen_by_user"]})
    return Spec(recipe, process, data, priors, tuple(description.get("supplied", ())))


class CurveNeededError(ValueError):
    """A saved model uses a curve of the user's own, and that curve was not supplied."""


def _fingerprint(curve: Curve, params: Params, times: ArrayLike) -> dict[str, list[float]]:
    """Return the first draw's curve at a few times, by which to know the curve again."""
    first = {name: params[name][0] for name in curve.parameters}
    return {"times": np.asarray(times).tolist(), "values": curve(times, **first).tolist()}


def _find_curve(
    name: str, fingerprint: Mapping[str, list[float]], curves: Iterable[Curve], params: Params
) -> Curve:
    namesakes = [own for curve in curves for own in with_changes(curve, name) if own.name == name]
    for curve in namesakes:
        if set(curve.parameters) <= params.keys():
            try:
                values = _fingerprint(curve, params, fingerprint["times"])["values"]
            except Exception as error:  # the user's formula is at fault, and not the file
                raise CurveNeededError(
                    f"The curve {name!r} that you supplied fails at the saved parameters "
                    f"({type(error).__name__}: {error}). Supply the formula that was fitted."
                ) from error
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
