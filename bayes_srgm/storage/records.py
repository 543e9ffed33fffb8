"""Records and earlier releases as arrays and a description. What version 1 lacks is optional."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
import xarray as xr

from bayes_srgm.evaluation.history import History, Release
from bayes_srgm.evaluation.history_by_rank import HistoryByRank
from bayes_srgm.prediction.traits import Reading
from bayes_srgm.records.about import About, Fixes
from bayes_srgm.records.base import as_recorded
from bayes_srgm.records.bugs import STATES, Bugs
from bayes_srgm.records.calendar import Calendar, DaysOff
from bayes_srgm.records.coverage import Copies
from bayes_srgm.records.failures import FailureCounts, FailureTimes, Record, changed

_FIXES = ("undated", "as_of", "earlier")
_MOMENTS = ("end", "as_of", "last_activity")


def pack_record(data: Record) -> tuple[xr.Dataset, dict[str, Any]]:
    data = as_recorded(data)
    about, calendar, fixes = data.about, data.about.calendar, data.about.fixes
    arrays: dict[str, Any] = {"fixes": ("fix", np.array(fixes.times, float))} if fixes else {}
    description: dict[str, Any] = {
        "name": about.name,
        "unit": about.unit,
        "notes": about.notes,
        "filters": about.filters,
        "calendar": _pack_calendar(calendar) if calendar else None,
        "fixes": {name: getattr(fixes, name) for name in _FIXES} if fixes else None,
    }
    if fixes and fixes.dismissed:
        arrays["dismissed"] = "dismissal", np.array(fixes.dismissed, float)
    if about.bugs:
        columns, description["bugs"] = _pack_bugs(about.bugs)
        arrays |= {f"bug_{name}": ("bug", values) for name, values in columns.items()}
    if data.unobserved or data.copies:
        description |= {"unobserved": data.unobserved, "copies": data.copies}
    if isinstance(data, FailureTimes):
        own = {"kind": "times", "end": data.end, "resolution": data.stated_resolution}
        return xr.Dataset(arrays | {"times": ("failure", data.times)}), description | own
    arrays |= {"counts": ("interval", data.counts), "ends": ("interval", data.ends)}
    if data.effort is not None:
        arrays["effort"] = "interval", data.effort
    if data.exact is not None:
        arrays["exact"] = "interval", data.exact
    names = []  # these go in the description, as NetCDF does not allow every name
    if (covariates := data.covariates) is not None:
        names, arrays["covariates"] = list(covariates), (("interval", "covariate"), covariates)
    return xr.Dataset(arrays), description | {"kind": "counts", "covariates": names}


def unpack_record(arrays: xr.Dataset, description: Mapping[str, Any]) -> Record:
    calendar, fixes = description["calendar"], description.get("fixes")
    about = About(
        description["name"],
        description["unit"],
        tuple(description["notes"]),
        calendar and _unpack_calendar(calendar),
        fixes and _unpack_fixes(arrays, fixes),
        tuple(description.get("filters", ())),
        _unpack_bugs(arrays, description["bugs"]) if "bugs" in description else None,
    )
    data = _unpack_failures(arrays, description, about)
    if copies := description.get("copies"):
        return changed(data, copies=Copies(tuple(copies[0]), copies[1]))
    return (
        changed(data, unobserved=description["unobserved"]) if "unobserved" in description else data
    )


def _unpack_failures(arrays: xr.Dataset, description: Mapping[str, Any], about: About) -> Record:
    if description["kind"] != "counts":
        end, resolution = description["end"], description["resolution"]
        return FailureTimes(arrays["times"].values, end, resolution=resolution, about=about)
    names = description.get("covariates", ())
    return FailureCounts(
        arrays["counts"].values,
        arrays["ends"].values,
        effort=arrays["effort"].values if "effort" in arrays else None,
        covariates={name: arrays["covariates"].values[:, i] for i, name in enumerate(names)},
        exact=arrays["exact"].values if "exact" in arrays else None,
        about=about,
    )


def _unpack_fixes(arrays: xr.Dataset, fields: Mapping[str, Any]) -> Fixes:
    times, dismissed = (
        tuple(arrays[name].values.tolist()) if name in arrays else ()
        for name in ("fixes", "dismissed")
    )
    return Fixes(times, **{n: fields[n] for n in _FIXES if n in fields}, dismissed=dismissed)


def _pack_bugs(bugs: Bugs) -> tuple[dict[str, Any], dict[str, Any]]:
    """Users' text goes in the description, as NetCDF does not allow every character."""
    ranks = {name: rank for rank, name in enumerate(("", *bugs.priorities))}
    columns = {
        "found": bugs.found.astype(float),
        "closed": np.where(np.isnat(bugs.closed), np.nan, bugs.closed.astype(float)),
        "state": np.array(list(map(STATES.index, bugs.state)), np.int8),
        "priority": np.array([ranks[name] for name in bugs.priority], np.int32),
    }
    fields = {name: getattr(bugs, name) for name in ("priorities", "ranked", "priority_column")}
    fields |= {name: str(getattr(bugs, name)) for name in _MOMENTS}
    return columns, fields | {
        "ids": bugs.id.tolist(),
        "active_days": list(map(str, bugs.active_days)),
        "filtered_open": bugs.filtered_open,
    }


def _unpack_bugs(arrays: xr.Dataset, fields: Mapping[str, Any]) -> Bugs:
    end, as_of, last_activity = (np.datetime64(fields[name], "s") for name in _MOMENTS)
    return Bugs(
        arrays["bug_found"].values.astype("datetime64[s]"),
        arrays["bug_closed"].values.astype("datetime64[s]"),
        np.array(STATES, object)[arrays["bug_state"].values],
        np.array(["", *fields["priorities"]], object)[arrays["bug_priority"].values],
        np.array(fields["ids"], object),
        end,
        as_of,
        last_activity,
        tuple(fields["priorities"]),
        fields["ranked"],
        fields["priority_column"],
        np.array(fields["active_days"], "datetime64[D]"),
        fields.get("filtered_open", 0),
    )


def _pack_calendar(calendar: Calendar) -> dict[str, Any]:
    return {
        "start": calendar.start.isoformat(),
        "days_per_unit": calendar.days_per_unit,
        "working_days": calendar.working_days,
        "monthly": calendar.monthly,
        "dates_off": [day.isoformat() for day in calendar.days_off.dates],
        "weekdays_off": calendar.days_off.weekdays,
    }


def _unpack_calendar(fields: Mapping[str, Any]) -> Calendar:
    dates = tuple(map(date.fromisoformat, fields.get("dates_off", ())))
    return Calendar(
        datetime.fromisoformat(fields["start"]),
        fields["days_per_unit"],
        fields["working_days"],
        fields["monthly"],
        DaysOff(dates, tuple(fields.get("weekdays_off", ()))),
    )


def pack_history(history: History) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
    groups, releases = {}, []
    for number, (name, release) in enumerate(history.releases.items()):
        place = f"release_{number}"
        groups[place], record = pack_record(release.record)
        readings = {key: getattr(release, key) for key in ("size", "span", "rise", "converged")}
        releases.append({"name": name, "group": place, "record": record, **readings})
    if isinstance(history, HistoryByRank):
        return groups, {"releases": releases, "scatter": history.scatters[0]}
    return groups, {"releases": releases, "scatters": history.scatters}


def unpack_history(tree: xr.DataTree, description: Mapping[str, Any]) -> History:
    releases = {
        entry["name"]: Release(
            unpack_record(tree.children[entry["group"]].to_dataset(), entry["record"]),
            Reading(*entry["size"]),
            entry.get("span") and Reading(*entry["span"]),
            entry["rise"] and Reading(*entry["rise"]),
            entry["converged"],
        )
        for entry in description["releases"]
    }
    if "scatter" in description:
        return HistoryByRank(releases, (description["scatter"],))
    return History(releases, tuple(description["scatters"]))
