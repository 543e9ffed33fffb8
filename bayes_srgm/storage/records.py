"""A record as arrays and a description."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import xarray as xr

from bayes_srgm.records.calendar import Calendar
from bayes_srgm.records.failures import About, FailureCounts, FailureTimes, Record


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
