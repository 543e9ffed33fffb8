"""The options of ``read``, checked. Each may arrive as text from the command line."""

import codecs
import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from bayes_srgm.errors import DataError, unknown
from bayes_srgm.reading.notes import quoted
from bayes_srgm.reading.text.cells import cell_text

KINDS = ("times", "gaps", "counts", "cumulative", "bugs")
ROLES = ("date", "times", "gaps", "counts", "cumulative", "ends", "widths", "indicator", "id")
DATE_ORDERS = ("dmy", "mdy", "ymd")

_UNIT_NAMES = {
    "hour": ("h", "hour", "hours", "hourly"),
    "day": ("d", "day", "days", "daily"),
    "week": ("w", "week", "weeks", "weekly"),
    "month": ("month", "months", "monthly"),
}


@dataclass(frozen=True)
class Interval:
    """A length of time. Without a unit it is in days, or in an undated table's own unit."""

    size: float
    unit: str = ""


@dataclass(frozen=True)
class Options:
    """What the user said of the file.

    ``columns`` holds pairs of a role and a column's name. The role is "" if only the name was
    given, and the name is "" if no column is to have the role.
    """

    kind: str | None
    columns: tuple[tuple[str, str], ...]
    sheet: str | None
    date_order: str | None
    start: str | None
    end: str | None
    interval: Interval | None
    working_days: bool
    exact_times: bool
    where: dict[str, list[str]]
    encoding: str | None
    decimal: str | None
    timezone: tzinfo | None

    @property
    def column_names(self) -> list[str]:
        """Every column that the user named."""
        return [name for _, name in self.columns if name] + list(self.where)


def parse_choice(option: str, value: object, valid: Collection[str]) -> str | None:
    if value is None:
        return None
    word = str(value).strip().lower()
    if word not in valid:
        raise DataError(str(unknown(option, value, map(str, valid))))
    return word


def parse_flag(option: str, value: object) -> bool:
    return parse_choice(option, value, ("true", "false", "1", "0")) in ("true", "1")


def parse_text(value: object) -> str | None:
    return None if value is None else cell_text(value).strip()


def parse_columns(value: object) -> tuple[tuple[str, str], ...]:
    if value is None:
        return ()
    if isinstance(value, Mapping):
        return tuple(
            (parse_choice("role in columns", role, ROLES) or "", cell_text(name))
            for role, name in value.items()
        )
    pairs = []
    for item in _as_texts(value):
        for part in re.split(rf",\s*(?=(?:{'|'.join(ROLES)})=)", item):
            role, equals, name = part.partition("=")
            pairs.append((role, name) if equals and role in ROLES else ("", part))
    return tuple(pairs)


def parse_where(value: object) -> dict[str, list[str]]:
    if value is None:
        return {}
    if isinstance(value, Mapping):
        return {str(name): _as_texts(wanted) for name, wanted in value.items()}
    conditions: dict[str, list[str]] = {}
    for item in _as_texts(value):
        name, equals, wanted = item.partition("=")
        if not equals:
            raise DataError(
                f"where={quoted(item)} is not a filter. Give a column and the values to keep, "
                'as in where={"Issue Type": "Bug"}.'
            )
        negation = "!" if name.endswith("!") else ""
        conditions.setdefault(name.removesuffix("!").strip(), []).append(negation + wanted.strip())
    return conditions


def parse_interval(value: object) -> Interval | None:
    if value is None:
        return None
    text = f"{value / timedelta(days=1)} days" if isinstance(value, timedelta) else str(value)
    match = re.fullmatch(r"(\d*\.?\d+(?:e[-+]?\d+)?)? *([a-z]*)", text.strip().lower())
    if match and match[0]:
        size = float(match[1] or 1)
        unit = next((unit for unit, names in _UNIT_NAMES.items() if match[2] in names), "")
        if 0 < size < math.inf and bool(unit) == bool(match[2]) and (unit != "month" or size == 1):
            return Interval(size, unit)
    raise DataError(
        f'interval={quoted(value)} is not a length of time. Give "hour", "day", "week", "month", '
        'a number above 0, or a number and a unit as in "2 weeks".'
    )


def parse_encoding(value: object) -> str | None:
    if value is None:
        return None
    try:
        b"test".decode(str(value), "replace")
    except (LookupError, ValueError):
        raise DataError(
            f'encoding={quoted(value)} is not known. Give a name such as "utf-8" or "cp932".'
        ) from None
    return codecs.lookup(str(value)).name


def parse_timezone(value: object) -> tzinfo | None:
    if value is None or isinstance(value, tzinfo):
        return value
    name = str(value).strip()
    try:
        if name[:1] in ("+", "-"):
            return datetime.strptime(name, "%z").tzinfo
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise DataError(
            f'timezone={quoted(value)} is not known. Give a name such as "Asia/Tokyo", or an '
            'offset such as "+09:00".'
        ) from None


def _as_texts(value: object) -> list[str]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [cell_text(item) for item in value]
    return [cell_text(value)]
