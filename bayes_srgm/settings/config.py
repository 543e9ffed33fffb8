"""A command's settings, from its flags and one TOML file. Flags win."""

import argparse
import copy
import tomllib
from datetime import date
from pathlib import Path
from typing import Any

from bayes_srgm.decisions.risk import check_amount
from bayes_srgm.errors import unknown
from bayes_srgm.settings.flags_and_keys import TABLES, flag, time_or_ago, time_or_date

type Table = dict[str, Any]

LARGEST_FILE = 2**20
_TABLE_NAMES = ("priors", "targets", *TABLES)
_OF_A_GROUP = ("open", "left", "intensity", "reliability", "mission", "confidence")


class Config:
    """The settings, by the table that they belong to. The file is checked as it is read.

    If its ``content`` is given, the file's path is only a name.
    """

    def __init__(self, options: argparse.Namespace, content: bytes | None = None) -> None:
        self._options, self.command, self.path = vars(options), options.command, options.config
        if content is None and self.path is not None:
            with Path(self.path).open("rb") as file:
                content = file.read(LARGEST_FILE + 1)
        self._tables = parse_tables(content or b"", self.path)
        for table, known in TABLES.items():
            for name, value in self.table(table).items():
                _check(self.place(table, name), value, known[name], name in self.flags(table))

    @property
    def table_names(self) -> list[str]:
        return list(self._tables)

    def written(self, table: str) -> Table:
        """Return what the file says."""
        return dict(self._tables.get(table, {}))

    def flags(self, table: str) -> Table:
        """Return what the command line says."""
        given = {name: self._options.get(f"{table}.{name}") for name in TABLES[table]}
        return {name: value for name, value in given.items() if value is not None}

    def table(self, table: str) -> Table:
        return self.written(table) | self.flags(table)

    def file_of(self, table: str, name: str) -> str | None:
        """Return the settings file, unless a flag gave this setting."""
        return None if name in self.flags(table) else self.path

    def for_group(self, name: str) -> "Config":
        """Return the settings with a group's own table in [targets] laid over [target]."""
        own, place = self.written("targets")[name], f'[targets."{name}"] in {self.path}'
        if not isinstance(own, dict):
            raise ValueError(f"{place} is {own!r}. Give a table of conditions, as under [target].")
        for key, value in own.items():
            if key not in _OF_A_GROUP:
                raise unknown(f"key under {place}:", key, _OF_A_GROUP)
            _check(f"{key} under {place}", value, TABLES["target"][key], is_flag=False)
        twin = copy.copy(self)
        vars(twin)["_tables"] = self._tables | {"target": self.written("target") | own}
        return twin

    def place(self, table: str, name: str) -> str:
        """Say where a setting was given, for an error."""
        return flag(name, table) if name in self.flags(table) else self.place_in_file(table, name)

    def place_in_file(self, table: str, name: str) -> str:
        return f"{name} under [{table}] in {self.path}"


def _check(place: str, value: Any, option: dict[str, Any], is_flag: bool) -> None:
    """Hold a value to the kind that its flag takes. What else it must be, the library checks."""
    kind, wanted = option.get("type"), None
    if kind is float or (kind in (time_or_date, time_or_ago) and not isinstance(value, str | date)):
        check_amount(place, str(value) if isinstance(value, bool) else value)
    elif is_flag:
        return
    elif kind is int and type(value) is not int:
        wanted = "a whole number"
    elif option.get("action") == "store_true" and not isinstance(value, bool):
        wanted = "true or false"
    elif option.get("metavar") == "TEXT" and not isinstance(value, str):
        wanted = "text in quotes"
    elif "nargs" in option and not (
        isinstance(value, list) and all(isinstance(item, str) for item in value)
    ):
        wanted = "a list of names in quotes"
    if wanted:
        raise ValueError(f"{place} is {value!r}. Give {wanted}.")


def parse_tables(raw: bytes, path: str) -> dict[str, Table]:
    try:
        if len(raw) > LARGEST_FILE:
            raise ValueError("it is larger than 1 MB")
        tables = tomllib.loads(raw.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} is not valid TOML: {error}. Correct it, and save it as UTF-8."
        ) from None
    for name, table in tables.items():
        if name not in _TABLE_NAMES or not isinstance(table, dict):
            *others, last = (f"[{known}]" for known in _TABLE_NAMES)
            raise ValueError(
                f"{path} has {name!r} at its top.{_home_of(name)} Settings go under "
                f"{', '.join(others)} or {last}."
            )
        for key in table.keys() - set(TABLES.get(name, table)):
            refusal = unknown(f"key under [{name}] in {path}:", key, TABLES[name])
            raise ValueError(f"{refusal}{_home_of(key)}")
    return tables


def _home_of(key: str) -> str:
    homes = [f"[{table}]" for table, known in TABLES.items() if key in known]
    return f" Put {key} under {' or '.join(homes)}." if homes else ""
