"""The page's form: a control for each setting, and its values to and from the settings file."""

import argparse
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import tomli_w

from bayes_srgm._core.messages import Remedy
from bayes_srgm.settings.config import Config, Table, parse_tables
from bayes_srgm.settings.flags_and_keys import RELEASE, TABLES, flag, home_of, typed

type Value = str | bool | list[str]
type Values = dict[str, Value]  # by the key of each control that is not empty

SETTINGS_FILE = "settings.toml"
OTHER = "other"  # the key of the box that takes, as TOML, the tables that have no controls

# A setting that is not here is labelled with its name.
_LABELS = {
    "read.by": "Split by",
    "read.group": "Release or group",
    "read.where": "Filters",
    "read.start": "First day",
    "read.end": "Last day",
    "read.holidays": "Days off",
    "read.unobserved": "Time not observed",
    "read.working_days": "Working days only",
    "read.interval": "Count by",
    "read.effort": "Testing done",
    "read.kind": "Kind of table",
    "compare.history": "Earlier releases",
    "report.noun": "Word for a bug",
    "report.since": "Changes since",
    "report.level": "Level of intervals",
    "target.open": "Open bugs",
    "target.intensity": "Rate of new bugs",
    "target.left": "Bugs not yet found",
    "target.export_checked": "Export checked on",
    "target.allow_low_trust": "Let the gate pass on low trust",
    "plan.effort": "Testing",
    "plan.fixing": "Fixing",
    "release.test_fix": "A fix in test",
    "release.field_fix": "A fix in the field",
    "release.life": "End of support",
}
# For the settings whose help is about the way to type a flag.
_HINTS = {
    "read.by": "The column of releases, components or severities.",
    "read.where": "Rows to keep, as Column=Value, or to leave out, as Column=!Value.",
    "target.open": "The most that may be open: in all, or of each priority.",
    "target.intensity": "The most that may be found per unit of time.",
    "target.deadline": "For the chance of being ready by then.",
    "plan.effort": "1 is the usual pace. 2027-01-04=2 doubles it from that day.",
    "plan.fixing": "1 is the usual pace. 2027-01-04=1.5 adds half from that day.",
}
# A table's name stands for those of its settings that are not named before it.
_PANELS = {
    "Which bugs": ["read.by", "read.group", "read.where"],
    "Exit criteria": ["target.open", "target.intensity", "target.deadline"],
    "More criteria": ["target"],
    "Plans": ["plan"],
    "Dates and days off": [
        *("read.start", "read.end", "read.working_days", "read.holidays"),
        *("read.interval", "read.unobserved", "read.timezone"),
    ],
    "Statuses, columns and format": ["read.closed_statuses", "read.columns", "read"],
    "Earlier releases and models": ["compare.history", "compare"],
    "The report": ["report"],
    "Release by cost": [f"release.{name}" for name in RELEASE],
    "Warranty": ["warranty"],
}
_UNFOLDED = 2  # panels


@dataclass(frozen=True)
class Control:
    table: str
    name: str

    @property
    def key(self) -> str:
        return f"{self.table}.{self.name}"

    @property
    def option(self) -> dict[str, Any]:
        return TABLES[self.table][self.name]

    @property
    def label(self) -> str:
        return _LABELS.get(self.key, self.name.replace("_", " ").capitalize())

    @property
    def hint(self) -> str:
        """The flag's help, with labels where it names other flags."""
        text = self.option["help"].removesuffix("; may be repeated")
        text = re.sub(r"--[a-z-]+", lambda named: f"“{_BY_FLAG[named[0]].label}”", text)
        return _HINTS.get(self.key, f"{text[0].upper()}{text[1:]}.")

    @property
    def kind(self) -> str:
        if self.option.get("action") == "store_true":
            return "switch"
        if self.key == "target.open":
            return "limits"
        if self.takes_several:
            return "list"
        is_chosen = "choices" in self.option or self.key in ("read.by", "read.group")
        return "select" if is_chosen else "text"

    @property
    def takes_several(self) -> bool:
        return self.option.get("action") == "append" or "nargs" in self.option

    @property
    def takes_files(self) -> bool:
        return "FILE" in self.option.get("metavar", "")

    @property
    def example(self) -> str:
        is_date = self.option.get("metavar") in ("WHEN", "DATE") or self.name in ("start", "end")
        return "YYYY-MM-DD" if is_date else "Add…" if self.takes_several else ""

    def written(self, value: Value) -> Any:
        """Return a value as the file has it. What is no number stays text, for Config to refuse."""
        if isinstance(value, str) and "type" in self.option:
            with suppress(ValueError, argparse.ArgumentTypeError):
                number = self.option["type"](value)
                is_whole = isinstance(number, float) and number.is_integer() and abs(number) < 1e15
                return int(number) if is_whole else number
        return value

    def shown(self, value: Any) -> Value:
        """Return a value of the file, or of a remedy, as the control holds it."""
        if self.kind == "switch":
            return bool(value)
        if self.name.endswith("_repair") and isinstance(value, Mapping):
            value = [value.get("fixed", 1), value.get("per_age", 0), value.get("spread", 0)]
        if self.name in ("holidays", "unobserved") and isinstance(value, list):
            value = ["..".join(typed(item)) for item in value]  # an item may be a pair
        return list(typed(value)) if self.takes_several else ",".join(typed(value))


class Panel(NamedTuple):
    heading: str
    controls: list[Control]
    is_open: bool


def _panels() -> Iterator[Panel]:
    every = (Control(table, name) for table, options in TABLES.items() for name in options)
    left = {control.key: control for control in every}
    for place, (heading, names) in enumerate(_PANELS.items()):
        keys = [key for name in names for key, own in left.items() if name in (key, own.table)]
        yield Panel(heading, [left.pop(key) for key in dict.fromkeys(keys)], place < _UNFOLDED)


PANELS = list(_panels())
CONTROLS = {control.key: control for panel in PANELS for control in panel.controls}
_BY_FLAG = {flag(own.name, own.table): own for own in reversed(CONTROLS.values())}


class FormConfig(Config):
    """The settings in a file that the page wrote or was given. Its errors name the controls."""

    def __init__(self, content: bytes, name: str = SETTINGS_FILE) -> None:
        super().__init__(argparse.Namespace(command="report", config=name), content)

    def place_in_file(self, table: str, name: str) -> str:
        return f"“{Control(table, name).label}”"


def as_settings(values: Values) -> str:
    """Return the text of the settings file. The page's own answers are worked out from it."""
    tables: dict[str, Table] = {}
    for key, control in CONTROLS.items():
        if value := values.get(key):
            tables.setdefault(control.table, {})[control.name] = control.written(value)
    other = str(values.get(OTHER, "")).encode(errors="replace")
    for name, table in parse_tables(other, "“Priors and groups’ targets”").items():
        tables[name] = table | tables.get(name, {})
    return tomli_w.dumps(tables)


def as_values(config: Config) -> Values:
    """Return the form as a settings file fills it in."""
    tables = {name: config.written(name) for name in config.table_names}
    # [release] may hold a requirement too, which has its controls among the criteria.
    for name in tables.get("release", {}).keys() - RELEASE.keys():
        tables.setdefault("target", {}).setdefault(name, tables["release"][name])
    values = {
        key: control.shown(tables[control.table][control.name])
        for key, control in CONTROLS.items()
        if control.name in tables.get(control.table, ())
    }
    values[OTHER] = tomli_w.dumps({name: tables[name] for name in tables if name not in TABLES})
    return {key: value for key, value in values.items() if value}


def controls_of(remedy: Remedy) -> dict[str, Control]:
    """Return the control for each of a remedy's arguments, or none if any has no control."""
    keys = {name: f"{home_of(remedy, name)}.{name}" for name in remedy.arguments}
    if not CONTROLS.keys() >= set(keys.values()):
        return {}
    return {name: CONTROLS[key] for name, key in keys.items()}


def as_labels(remedy: Remedy, quoted: str = "“{}”") -> str:
    """Write a remedy as it is set on the page."""
    if "total" in remedy.arguments:
        return "total.between = [LOW, HIGH] under [priors]"
    written = []
    for name, control in controls_of(remedy).items():
        value = remedy.arguments[name]
        shown = "" if value is ... or value is True else f": {', '.join(typed(value))}"
        written.append(quoted.format(control.label + shown))
    return " with ".join(written) or str(remedy)


def changes_for(remedy: Remedy, values: Values) -> dict[str, Any]:
    """Return what a remedy's button does, which is nothing if the remedy is vague or in force.

    A list gets items to ``add`` and to ``remove``, so that the buttons of one answer add up.
    """
    if remedy.is_example or any(value is ... for value in remedy.arguments.values()):
        return {}
    changes: dict[str, Any] = {}
    for name, control in controls_of(remedy).items():
        given, old = remedy.arguments[name], values.get(control.key)
        if isinstance(new := control.shown(given), list):
            change = _list_change(given, new, old if isinstance(old, list) else [])
            changes |= {control.key: change} if any(change.values()) else {}
        elif new != old:
            changes[control.key] = new
    return changes


def _list_change(given: Any, new: list[str], old: list[str]) -> dict[str, list[str]]:
    """A mapping replaces what was said of its own keys, text is added, and a list replaces all."""
    if isinstance(given, Mapping):
        replaced = [item for item in old if _key_of(item) in map(_key_of, new)]
    else:
        replaced = [] if isinstance(given, str) else old
    return {
        "add": [item for item in new if item not in old],
        "remove": [item for item in replaced if item not in new],
    }


def _key_of(item: str) -> str:
    return item.partition("=")[0].removesuffix("!").strip().casefold()
