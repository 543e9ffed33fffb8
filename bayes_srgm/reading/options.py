"""The options of ``read``, checked. Each may arrive as text from the command line."""

import codecs
import math
import os.path
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from copy import copy
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

from bayes_srgm._core.messages import example, naming
from bayes_srgm.errors import unknown
from bayes_srgm.reading.messages import KINDS, Refusal
from bayes_srgm.reading.roles import ROLES
from bayes_srgm.reading.text import DATE_ORDERS, cell_text

_UNITS = {u + end: u for u in ("hour", "day", "week", "month") for end in ("", "s", "ly")}
_UNITS |= {"": "", "h": "hour", "d": "day", "w": "week", "daily": "day"}
_FLAGS = {"true": True, "false": False, "1": True, "0": False}


class Interval(NamedTuple):
    """A length of time. Without a unit it is in days, or in an undated table's own unit."""

    size: float
    unit: str = ""


class ColumnName(str):
    """A name that is a column's, even if there is a file of that name."""


class Options:
    """What the user said of the file.

    ``columns`` holds pairs of a role and a column's name. The role is "" if only the name was
    given, and the name is "" if no column is to have the role.
    """

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        given = {name: value for name, value in arguments.items() if value is not None}
        plain = {name: value for name, value in given.items() if not hasattr(value, "columns")}
        text = {name: cell_text(value).strip() for name, value in plain.items()}

        def choice(name: str, valid: Collection[str]) -> str:
            return _choice(name, given[name], valid) if name in given else ""

        self.kind = choice("kind", KINDS)
        self.columns = _columns(given.get("columns", ()))
        self.sheet = text.get("sheet")
        self.start, self.end = (_bound(given[n]) if n in given else None for n in ("start", "end"))
        statuses = given.get("closed_statuses")
        self.closed_statuses = None if statuses is None else _texts(statuses)
        self.date_order = choice("date_order", DATE_ORDERS)
        self.interval = _interval(given["interval"]) if "interval" in given else None
        self.working_days = _FLAGS.get(choice("working_days", _FLAGS), False)
        self.exact_times = _FLAGS.get(choice("exact_times", _FLAGS), False)
        self.where = _where(given.get("where", ()))
        self.by = ""  # the name in ``where`` by which ``read_groups`` splits the rows
        self.encoding = _encoding(text["encoding"]) if "encoding" in given else None
        self.decimal = choice("decimal", (".", ","))
        self.timezone = _timezone(given["timezone"]) if "timezone" in given else None
        holidays = given.get("holidays")
        self.holidays = None if isinstance(holidays, list | str) and not holidays else holidays
        self.unobserved = _stretches(given.get("unobserved", ()))
        self.covariates = _names(given["covariates"]) if "covariates" in given else None
        effort = given.get("effort")
        is_name = isinstance(effort, ColumnName) or (
            isinstance(effort, int | str) and not _names_a_file(str(effort))
        )
        self.effort = None if is_name else effort  # a second source
        # The columns that have no say in what a row is, as pairs like those of ``columns``.
        self.amounts = [("effort", text["effort"])] if is_name else []
        self.amounts += [(f"covariate {name}", name) for name in self.covariates or ()]

    @property
    def filters(self) -> tuple[str, ...]:
        """The conditions of ``where`` in words, such as "Resolution: not Duplicate"."""
        return tuple(
            f"{name}: {', '.join(re.sub('^!', 'not ', v) + 'blank' * (v in '!') for v in values)}"
            for name, values in self.where.items()
        )

    def states(self, role: str) -> bool:
        """Say whether the user chose this role, as the file's kind or for a column."""
        return self.kind == role or role in dict(self.columns)

    def without_filters(self) -> Self:
        twin = copy(self)
        twin.where = {}
        return twin

    def combined_with(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Return ``changes`` together with the columns and filters that they would replace."""
        combined = dict(changes)
        if "where" in changes:
            where = self.where | changes["where"]
            combined["where"] = {name: v[0] if len(v) == 1 else v for name, v in where.items()}
        if "columns" in changes:
            bare = [name for role, name in self.columns if not role]
            roles = {role: name for role, name in self.columns if role} | changes["columns"]
            combined["columns"] = [*bare, *map("=".join, roles.items())] if bare else roles
        return combined


def _choice(option: str, value: object, valid: Collection[str]) -> str:
    word = str(value).strip().lower()
    if word not in valid:
        raise Refusal(str(unknown(option, value, valid)))
    return word


def _bound(value: object) -> str:
    """A moment at midnight is a whole day, as pandas writes a day so, unless text spells it out."""
    text = cell_text(value).strip()
    return (
        text if isinstance(value, str) else re.sub(r"[ T]00:00(:00[.0]*)?([-+][\d:]+)?$", "", text)
    )


def _stretches(value: Any) -> list[tuple[str, str]]:
    """Read pairs of a start and a stop, or text such as "30..45,60..70"."""
    items = [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    pairs: list[list[str]] = []
    for item in items:
        if isinstance(item, str):
            pairs += [part.split("..") for part in item.split(",") if part.strip()]
        else:
            pairs.append(list(map(_bound, item if isinstance(item, Iterable) else [item])))
    if len(pairs) == 2 and all(len(pair) == 1 for pair in pairs) and not isinstance(value, str):
        pairs = [pairs[0] + pairs[1]]  # one pair, in no list
    if any(len(pair) != 2 for pair in pairs):
        text = '{unobserved} needs the start and the stop of each stretch, as in "30..45".'
        raise Refusal(naming(text))
    return [(start.strip(), stop.strip()) for start, stop in pairs]


def _texts(value: Any) -> list[str]:
    is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(map(cell_text, value if is_many else [value]))


def _names_a_file(text: str) -> bool:
    has_suffix = re.search(r"\.(csv|tsv|txt|json|xlsx?|ods|gz)$", text, re.IGNORECASE)
    return bool(has_suffix) or os.path.isfile(text)  # noqa: PTH113 (Path's raises on a long name)


def _names(value: object) -> list[str]:
    names = value.split(",") if isinstance(value, str) else _texts(value)
    return [name.strip() for name in names if name.strip()]


def _columns(value: object) -> tuple[tuple[str, str], ...]:
    if isinstance(value, Mapping):
        return tuple((_choice("role in columns", r, ROLES), cell_text(n)) for r, n in value.items())
    pairs = []
    for item in _texts(value):
        for part in re.split(rf",\s*(?=(?:{'|'.join(ROLES)})=)", item):
            role, equals, name = part.partition("=")
            pairs.append((role, name) if equals and role in ROLES else ("", part))
    return tuple(pairs)


def _where(value: object) -> dict[str, list[str]]:
    if isinstance(value, Mapping):
        return {str(name): _texts(wanted) for name, wanted in value.items()}
    conditions: dict[str, list[str]] = {}
    for item in _texts(value):
        name, equals, wanted = item.partition("=")
        if not equals:
            cause = naming("{where} is not a filter. ", where=item)
            remedy = "Give a column and the values to keep, as in {}."
            raise Refusal(cause + naming(remedy, example("where", {"Issue Type": "Bug"})))
        negation = "!" if name.endswith("!") else ""
        conditions.setdefault(name.removesuffix("!").strip(), []).append(negation + wanted.strip())
    return conditions


def _interval(value: object) -> Interval:
    text = f"{value / timedelta(days=1)} days" if isinstance(value, timedelta) else str(value)
    match = re.fullmatch(r"(\d*\.?\d+(?:e[-+]?\d+)?)? *([a-z]*)", text.strip().lower())
    if match and match[0] and match[2] in _UNITS:
        size, unit = float(match[1] or 1), _UNITS[match[2]]
        if 0 < size < math.inf and (unit != "month" or size == 1):
            return Interval(size, unit)
    remedy = 'Give "hour", "day", "week", "month", a number above 0, or the like of "2 weeks".'
    raise Refusal(naming("{interval} is not a length of time. {}", remedy, interval=str(value)))


def _encoding(name: str) -> str:
    with suppress(LookupError, ValueError):
        b"test".decode(name, "replace")
        return codecs.lookup(name).name
    raise Refusal(naming('{encoding} is not known. Give a name such as "cp932".', encoding=name))


def _timezone(value: object) -> tzinfo | None:
    if isinstance(value, tzinfo):
        return value
    name = str(value).strip()
    with suppress(KeyError, ValueError, OSError):
        if name[:1] in ("+", "-"):
            return datetime.strptime(name, "%z").tzinfo
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    remedy = 'Write it as "Asia/Tokyo" or "+09:00".'
    raise Refusal(naming("{timezone} is not known. {}", remedy, timezone=name))
