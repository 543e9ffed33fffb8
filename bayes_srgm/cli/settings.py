"""Priors, costs and warranty terms, from flags and a TOML file. Flags win."""

import argparse
import tomllib
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from bayes_srgm.cli.arguments import RELEASE, REPAIRS, WARRANTY, flag
from bayes_srgm.decisions.costs import check_amount
from bayes_srgm.decisions.release import ReleaseCosts
from bayes_srgm.decisions.warranty_costs import RepairTime, WarrantyTerms
from bayes_srgm.errors import unknown
from bayes_srgm.priors.prior import Prior

_KEYS = {"release": [*RELEASE, "mission"], "warranty": [*WARRANTY, *REPAIRS]}
_LARGEST_FILE = 1_000_000


def release_settings(options: argparse.Namespace) -> tuple[ReleaseCosts, dict[str, Any]] | None:
    """Return the costs and the other arguments of ``optimal_release``, if any were given."""
    values = _gather(options, "release")
    if not values and options.command != "release":
        return None
    # A report has a use for --mission even without a requirement.
    if options.mission is not None and ("reliability" in values or options.command == "release"):
        values["mission"] = check_amount("mission", options.mission, positive=True)
    if ("reliability" in values) != ("mission" in values):
        raise ValueError("A requirement needs both --reliability and --mission. Give the other.")
    return _take(ReleaseCosts, values, "release"), values


def warranty_settings(options: argparse.Namespace) -> tuple[WarrantyTerms, dict[str, Any]] | None:
    """Return the terms and the other arguments of ``optimal_warranty``, if any were given."""
    values = _gather(options, "warranty")
    if not values and options.command != "warranty":
        return None
    values |= {name: _repair(name, values[name]) for name in REPAIRS if name in values}
    return _take(WarrantyTerms, values, "warranty"), values


def prior_settings(options: argparse.Namespace) -> dict[str, Any] | None:
    """Return the argument ``priors``. A table that is not itself a prior belongs to one model."""

    def entry(name: str, value: Any) -> Any:
        if isinstance(value, dict) and not value.keys() & {"between", "family"}:
            place = f'under [priors."{name}"] in {options.config}'
            return {key: _prior(f"{key} {place}", own) for key, own in value.items()}
        return _prior(f"{name} under [priors] in {options.config}", value)

    table = _read(options.config).get("priors", {})
    return {name: entry(name, value) for name, value in table.items()} or None


def _prior(place: str, value: Any) -> Prior | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    try:
        fields = {**value}
        if "between" not in fields:
            return Prior(**fields)
        if len(ends := fields.pop("between")) == 2:
            return Prior.between(*ends, **fields)
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
    except TypeError:  # not a table, or not with those keys
        pass
    raise ValueError(
        f"{place} is {value!r}. Give a number that fixes it, {{between = [100, 600]}} with an "
        'optional mass, or a distribution such as {family = "LogNormal", mu = 5, sigma = 1}.'
    )


def _gather(options: argparse.Namespace, section: str) -> dict[str, Any]:
    flags = {name: getattr(options, f"{section}.{name}", None) for name in _KEYS[section]}
    values = _read(options.config).get(section, {})
    values |= {name: value for name, value in flags.items() if value is not None}
    for name in values.keys() - {*REPAIRS}:
        place = f"{name} under [{section}] in {options.config}"
        value = values[name] if not isinstance(values[name], bool) else str(values[name])
        check_amount(place if flags[name] is None else _flag_in(section, name), value)
    return values


def _flag_in(section: str, name: str) -> str:
    return flag(f"{section}_{name}" if name == "life" else name)


def _read(path: str | None) -> dict[str, dict[str, Any]]:
    if path is None:
        return {}
    with Path(path).open("rb") as file:
        raw = file.read(_LARGEST_FILE + 1)
    try:
        if len(raw) > _LARGEST_FILE:
            raise ValueError("it is larger than 1 MB")
        tables = tomllib.loads(raw.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} is not valid TOML: {error}. Correct it, and save it as UTF-8."
        ) from None
    for section, table in tables.items():
        if section not in [*_KEYS, "priors"] or not isinstance(table, dict):
            raise ValueError(
                f"{path} has {section!r} at its top. Put settings under [priors], "
                "[release] or [warranty]."
            )
        for key in table.keys() - set(_KEYS.get(section, table)):
            raise unknown(f"key under [{section}] in {path}:", key, _KEYS[section])
    return tables


def _repair(name: str, value: Any) -> RepairTime:
    try:
        if isinstance(value, dict):
            return RepairTime(**value)
        return RepairTime(*map(float, str(value).strip("[]").split(",")))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} is {value!r}. Give fixed, and optionally per_age and spread, as numbers that "
            "are 0 or more: 1,0.25 as a flag, or {fixed = 1, per_age = 0.25} in TOML."
        ) from error


def _take[T](kind: type[T], values: dict[str, Any], section: str) -> T:
    """Build ``kind`` from the values that are its fields, and remove those from ``values``."""
    own = fields(kind)  # type: ignore[arg-type]
    if missing := [f.name for f in own if f.default is MISSING and f.name not in values]:
        flags = [_flag_in(section, name) for name in missing]
        raise ValueError(
            f"The {section} decision also needs {', '.join(flags)}. Give them as flags, or under "
            f"[{section}] in a --config file."
        )
    return kind(**{f.name: values.pop(f.name) for f in own if f.name in values})
