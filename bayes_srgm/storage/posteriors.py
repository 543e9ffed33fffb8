"""A posterior, an ensemble or a joint posterior, to and from a file."""

from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from bayes_srgm import __version__
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.files import PathLike
from bayes_srgm.backlog.posterior import ClosingPosterior
from bayes_srgm.curves import Curve
from bayes_srgm.errors import DataError
from bayes_srgm.evaluation.ensemble import Ensemble
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.inference.posterior import Joint, Posterior
from bayes_srgm.inference.to_arviz import observed_group
from bayes_srgm.models.closing.hazard import ClosingModel
from bayes_srgm.models.closing.lives import BugLives
from bayes_srgm.models.spec import OBSERVED
from bayes_srgm.records.failures import Record
from bayes_srgm.storage import netcdf
from bayes_srgm.storage.records import pack_history, pack_record, unpack_history, unpack_record
from bayes_srgm.storage.specs import (
    CurveNeededError,
    pack_prior,
    pack_spec,
    unpack_prior,
    unpack_spec,
)

type Packed = tuple[dict[str, xr.Dataset], dict[str, Any]]

_DIAGNOSTICS = ("r_hat", "ess", "draws", "divergences", "log_evidence_error")


def save(value: Posterior | Ensemble | Joint, path: PathLike) -> None:
    if isinstance(value, Joint):
        groups, description = _pack_joint(value)
        netcdf.write(path, groups, {"joint": description})
        return
    arrays, record = pack_record(value.data)
    if isinstance(value, Ensemble):
        kind, (groups, description) = "comparison", _pack_ensemble(value)
    else:
        kind, (groups, description) = "fit", _pack_posterior(value)
    netcdf.write(path, groups | {"record": arrays}, {"record": record, kind: description})


def save_closing(posterior: ClosingPosterior, data: Record, path: PathLike) -> None:
    arrays, record = pack_record(data)
    description = {
        "priors": [pack_prior(*setting) for setting in posterior.model.settings],
        "usual_log_hazard": posterior.model.usual,
        "seed": posterior.seed,
        "diagnostics": _pack_diagnostics(posterior.diagnostics),
    }
    groups = {"posterior": posterior.draws(), "record": arrays}
    netcdf.write(path, groups, {"record": record, "time_to_close": description})


def restore(
    path: PathLike, curves: Iterable[Curve]
) -> Posterior | Ensemble | Joint | tuple[ClosingPosterior, Record]:
    tree = netcdf.read(path)
    try:
        contents = netcdf.contents(tree)
        if "joint" in contents:
            return _unpack_joint(tree, contents["joint"], curves)
        data = unpack_record(tree.children["record"].to_dataset(), contents["record"])
        if "time_to_close" in contents:
            return _unpack_closing(tree, contents["time_to_close"], data), data
        if "comparison" in contents:
            return _unpack_ensemble(tree, contents["comparison"], data, curves)
        return _unpack_posterior(tree, contents["fit"], data, curves)
    except CurveNeededError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        release = tree.attrs.get(netcdf.RELEASE_KEY, __version__)
        remedy = (
            "It is incomplete or has been altered: restore it or fit again."
            if release == __version__
            else f"It was saved by bayes-srgm {release}, and this is {__version__}: if that is "
            "later, upgrade; otherwise restore the file or fit again."
        )
        raise DataError(
            f"Cannot load {path} ({type(error).__name__}: {error}). {remedy}"
        ) from error


def _pack_diagnostics(diagnostics: Diagnostics) -> dict[str, Any]:
    return {key: getattr(diagnostics, key) for key in _DIAGNOSTICS}


def _unpack_diagnostics(description: Mapping[str, Any]) -> Diagnostics:
    return Diagnostics(**{key: description["diagnostics"][key] for key in _DIAGNOSTICS})


def _unpack_closing(
    tree: xr.DataTree, description: Mapping[str, Any], data: Record
) -> ClosingPosterior:
    settings = tuple((own["name"], unpack_prior(own)) for own in description["priors"])
    model = ClosingModel(BugLives(data).closings, settings, tuple(description["usual_log_hazard"]))
    draws, diagnostics = tree["posterior"].to_dataset(), _unpack_diagnostics(description)
    return ClosingPosterior.of_draws(model, draws, diagnostics, description["seed"])


def _pack_posterior(posterior: Posterior) -> Packed:
    observed = observed_group(posterior.spec, posterior.variable)
    return {"observed_data": observed, **posterior.groups}, {
        "model": pack_spec(posterior.spec, posterior.params),
        "seed": posterior.seed,
        "diagnostics": _pack_diagnostics(posterior.diagnostics),
        "log_evidence": posterior.evidence_so_far,
        "changes": posterior.changes,
        "variable": posterior.variable,
    }


def _unpack_posterior(
    tree: xr.DataTree, description: Mapping[str, Any], data: Record, curves: Iterable[Curve]
) -> Posterior:
    groups = {name: node.to_dataset() for name, node in tree.children.items() if name != "record"}
    spec = unpack_spec(description["model"], data, groups["posterior"], curves)
    if missing := [name for name in spec.free if name not in groups["posterior"]]:
        raise LookupError(f"there are no draws of {missing[0]}")
    return Posterior(
        spec,
        groups,
        description["seed"],
        _unpack_diagnostics(description),
        description["log_evidence"],
        tuple(description["changes"]),
        variable=description.get("variable", OBSERVED),
    )


def _pack_ensemble(ensemble: Ensemble) -> Packed:
    groups: dict[str, xr.Dataset] = {}
    models = []
    for number, (name, posterior) in enumerate(ensemble.posteriors.items()):
        place, (own, packed) = f"model_{number}", _pack_posterior(posterior)
        groups |= {f"{place}/{key}": group for key, group in own.items()}
        scores = {column: values[name] for column, values in ensemble.columns.items()}
        models.append({"name": name, "group": place, "scores": scores, "fit": packed})
    earlier, history = pack_history(ensemble.history) if ensemble.history else ({}, None)
    return groups | earlier, {
        "history": history,
        "models": models,
        "failed": [{"name": name, "error": error} for name, error in ensemble.failed.items()],
        "seed": ensemble.seed,
        "criterion": ensemble.criterion,
        "doubts": [doubt.text for doubt in ensemble.weight_doubts],
        "total": ensemble.total and pack_prior("total", ensemble.total),
    }


def _unpack_ensemble(
    tree: xr.DataTree, description: Mapping[str, Any], data: Record, curves: Iterable[Curve]
) -> Ensemble:
    models = {model["name"]: model for model in description["models"]}
    posteriors = {
        name: _unpack_posterior(tree.children[model["group"]], model["fit"], data, curves)
        for name, model in models.items()
    }
    columns = {
        column: {name: model["scores"][column] for name, model in models.items()}
        for column in description["models"][0]["scores"]
    }
    failed = {failure["name"]: failure["error"] for failure in description["failed"]}
    doubts = tuple(Doubt("weights", text) for text in description.get("doubts", ()))
    total = unpack_prior(description["total"]) if description.get("total") else None
    seed, criterion = description["seed"], description["criterion"]
    history = unpack_history(tree, description["history"]) if description.get("history") else None
    return Ensemble(
        posteriors, seed, criterion, columns, failed, doubts, total=total, history=history
    )


def _pack_joint(joint: Joint) -> Packed:
    groups, records = dict(joint.groups), []
    for number, (name, posterior) in enumerate(joint.posteriors.items()):
        place, (own, packed) = f"record_{number}", _pack_posterior(posterior)
        own["record"], record = pack_record(posterior.data)
        groups |= {f"{place}/{key}": group for key, group in own.items()}
        records.append({"name": name, "group": place, "record": record, "fit": packed})
    return groups, {"records": records, "seed": joint.seed}


def _unpack_joint(
    tree: xr.DataTree, description: Mapping[str, Any], curves: Iterable[Curve]
) -> Joint:
    nodes, posteriors = dict(tree.children), {}
    for entry in description["records"]:
        node = nodes.pop(entry["group"])
        data = unpack_record(node.children["record"].to_dataset(), entry["record"])
        posteriors[entry["name"]] = _unpack_posterior(node, entry["fit"], data, curves)
    groups = {name: node.to_dataset() for name, node in nodes.items()}
    diagnostics = next(iter(posteriors.values())).diagnostics
    return Joint(groups, description["seed"], diagnostics, posteriors)
