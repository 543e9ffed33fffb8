"""From a command's settings to the library's arguments."""

import argparse
from dataclasses import MISSING, fields, replace
from datetime import date
from typing import Any

from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.messages import Message, naming
from bayes_srgm.decisions.release.optimum import ReleaseCosts
from bayes_srgm.decisions.shipping import ShipTarget
from bayes_srgm.decisions.warranty.costs import RepairTime, WarrantyTerms
from bayes_srgm.priors.prior import Prior
from bayes_srgm.reading.messages import joined
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.text import fold
from bayes_srgm.reporting.options import ReportOptions
from bayes_srgm.settings.config import Config
from bayes_srgm.settings.flags_and_keys import (
    FIELD,
    RELEASE,
    RESERVE,
    TERMS,
    as_flags,
    setting,
    time_or_date,
)
from bayes_srgm.settings.sources import ON_DISK, Sources

type Arguments = dict[str, Any]


def reading_settings(config: Config, sources: Sources = ON_DISK) -> Arguments:
    """Return the arguments of ``read``.

    A filter given as a flag replaces that column's alone, and holidays add to the file's. A file of
    effort that the settings name is looked for beside them.
    """
    values, written = config.table("read"), config.written("read")
    if "where" in written and "where" in config.flags("read"):
        kept, flagged = (Options({"where": given["where"]}).where for given in (written, values))
        replaced = {name.casefold() for name in flagged}
        values["where"] = {k: v for k, v in kept.items() if k.casefold() not in replaced} | flagged
    if more := config.flags("read").get("holidays"):
        own = written.get("holidays", [])
        days = [*(own if isinstance(own, list) else [own]), *more]
        values["holidays"] = ",".join(map(str, days))
    if values.get("effort"):
        values["effort"] = sources.effort(str(values["effort"]), config.file_of("read", "effort"))
    if values.get("end") == "today":
        values["end"] = date.today().isoformat()
    return {name: value for name, value in values.items() if value != "" and value is not False}


def report_options(config: Config) -> ReportOptions:
    """Return what a report is to say, or as much of it as the command has a use for."""
    report, target = config.table("report"), config.table("target")
    if config.command != "report":
        report = {name: report[name] for name in report.keys() & {"level", "noun"}}
    elif "mission" in config.flags("target"):
        report["mission"] = target["mission"]
    own = {name: _target(config.for_group(name)) for name in config.written("targets")}
    if own and "by" not in config.table("read"):
        raise ValueError(
            naming("[targets] in {} is for groups. Name their column with {by}.", config.path)
        )
    group = str(config.table("read").get("group", ""))
    return ReportOptions(
        **report,
        target=next((own[name] for name in own if fold(name) == fold(group)), _target(config)),
        group_targets={name: target for name, target in own.items() if target and not group},
        confidence=target.get("confidence", 0.9),
        deadline=target.get("deadline"),
        export_checked=target.get("export_checked"),
        effort=_plan(config, "effort"),
        fixing=_plan(config, "fixing"),
        spell=as_flags,
    )


def with_costs(options: ReportOptions, config: Config) -> Doubted[ReportOptions]:
    """Add the release and the warranties that the settings put a price on."""
    release, (warranty, reserve) = release_settings(config), warranty_settings(config)
    read = config.table("read")
    if read.get("by") and read.get("group", "") == "" and (release or warranty or reserve):
        text = naming("Costs are for one record, and were left out. Give {group} to use them.")
        return Doubted(options, (Doubt("left_out", text),))
    return Doubted(replace(options, release=release, warranty=warranty, reserve=reserve))


def _target(config: Config) -> ShipTarget | None:
    given = config.table("target")
    conditions = {name: given[name] for name in given.keys() & {"left", "intensity"}}
    conditions |= _requirement(config) | _limits_on_open(config)
    return ShipTarget(**conditions, confidence=given.get("confidence", 0.9)) if conditions else None


def _requirement(config: Config) -> Arguments:
    given = config.written("release") | config.table("target")
    values = {name: given[name] for name in given.keys() & {"reliability", "mission"}}
    if (
        config.command == "report"
        and values.keys() == {"mission"}
        and "mission" in config.flags("target")
    ):
        return {}  # a report has a use for --mission even without a requirement
    if len(values) == 1:
        raise _needs_both("A requirement", "target", "reliability", "mission")
    return values


def _needs_both(what: str, table: str, *names: str) -> ValueError:
    both = (setting(table, name) for name in names)
    return ValueError(naming("{} needs both {} and {}. Give the other.", what, *both))


def _as_typed(value: Any) -> list[str] | None:
    """The file may hold what would follow a flag: one text, or a list of them."""
    texts = value if isinstance(value, list) else [value]
    return texts if texts and all(isinstance(text, str) for text in texts) else None


def _limits_on_open(config: Config) -> Arguments:
    """A limit on one priority that is given as a flag replaces that priority's alone."""
    written = _limits(config.written("target").get("open"), config.place_in_file("target", "open"))
    flagged = _limits(config.flags("target").get("open"), "--open")
    if flagged is None:
        return {} if written is None else {"open": written}
    if written is None or not isinstance(flagged, dict):
        return {"open": flagged}
    if not isinstance(written, dict):
        raise ValueError(
            f"--open sets limits by priority, and would drop the limit of {written!r} on all open "
            f"bugs in {config.path}. Give limits of one kind in both."
        )
    replaced = {name.casefold() for name in flagged}
    return {"open": {k: v for k, v in written.items() if k.casefold() not in replaced} | flagged}


def _limits(value: Any, place: str) -> Any:
    """Turn text into one number, or one for each priority. Anything else is left as it is."""
    if (texts := _as_typed(value)) is None:
        return value
    items = [item.rpartition("=") for text in texts for item in text.split(",")]
    names = [name.strip().casefold() for name, _, _ in items]
    try:
        limits = {name.strip(): int(most) for name, _, most in items}
        if len(set(names)) < len(names) or (len(names) > 1 and "" in names):
            raise ValueError
    except ValueError:
        raise ValueError(
            f"{place} is {','.join(texts)!r}. Give one whole number such as 10, or one for each "
            "priority such as Blocker=0,Major=10."
        ) from None
    return limits.get("", limits)


def _plan(config: Config, name: str) -> Any:
    """Return a number, a list with one for each interval, or a mapping from when it changes."""
    plan: Any = config.table("plan").get(name)
    try:
        if texts := _as_typed(plan):
            items = [item.rpartition("=") for text in texts for item in text.split(",")]
            if any(when for when, _, _ in items):
                return {time_or_date(when.strip() or "0"): float(x) for when, _, x in items}
            levels = [float(level) for _, _, level in items]
            return levels[0] if name == "fixing" and len(levels) == 1 else levels
        if isinstance(plan, dict):
            return {time_or_date(when): level for when, level in plan.items()}
    except (ValueError, argparse.ArgumentTypeError):
        each = " one for each coming interval such as 1,1,2," * (name == "effort")
        raise ValueError(
            f"{config.place('plan', name)} is {plan!r}. Give a number such as 2,{each} or a change "
            "such as 2027-01-04=2."
        ) from None
    return plan


def release_settings(config: Config) -> Arguments | None:
    """Return the arguments of ``optimal_release``, if any cost was given."""
    values = {name: x for name, x in config.table("release").items() if name in RELEASE}
    if not values:
        return None
    return {"costs": _take(ReleaseCosts, values, "release"), **values, **_requirement(config)}


def warranty_settings(config: Config) -> tuple[Arguments | None, Arguments | None]:
    """Return the arguments of ``optimal_warranty`` and of ``warranty_reserve``, where given."""
    values = config.table("warranty")
    terms, reserve, shared = (
        {name: values[name] for name in names if name in values}
        for names in (TERMS, RESERVE, FIELD)
    )
    if not (terms or reserve) and (shared or config.command == "warranty"):
        text = (
            "For a warranty reserve, give {repair_cost} and {period}. For the best free-repair "
            "period, give {}, {upkeep}, {free_rate}, {shared_rate} and {user_share}."
        )
        raise ValueError(naming(text, setting("warranty", "life")))
    if len(reserve) == 1:
        raise _needs_both("A reserve", "warranty", "repair_cost", "period")
    terms |= {name: _repair(name, terms[name]) for name in terms if name.endswith("_repair")}
    offer = {"terms": _take(WarrantyTerms, terms, "warranty"), **terms, **shared} if terms else None
    return offer, reserve | shared if reserve else None


def prior_settings(config: Config) -> dict[str, Any] | None:
    """Return the argument ``priors``. A table that is not itself a prior belongs to one model."""

    def entry(name: str, value: Any) -> Any:
        if isinstance(value, dict) and not value.keys() & {"between", "family"}:
            place = f'under [priors."{name}"] in {config.path}'
            return {key: _prior(f"{key} {place}", own) for key, own in value.items()}
        return _prior(f"{name} under [priors] in {config.path}", value)

    table = config.written("priors")
    if "total" in table and not isinstance(entry("total", table["total"]), Prior):
        raise ValueError(
            f"total under [priors] in {config.path} is {table['total']!r}. Give a range, such as "
            "{between = [400, 650]}."
        )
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
        needed = joined(", ", (Message(setting(section, name)) for name in missing))
        raise ValueError(naming("The {} decision also needs {}.", section, needed))
    return kind(**{f.name: values.pop(f.name) for f in own if f.name in values})
