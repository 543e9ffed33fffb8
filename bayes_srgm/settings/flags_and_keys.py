"""Every setting, declared once as a flag and a key of the TOML file. It imports quickly."""

import argparse
import json
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from bayes_srgm._core.messages import Remedy

type Options = dict[str, dict[str, Any]]


def time_or_date(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    with suppress(ValueError):
        datetime.fromisoformat(text)
        return text
    raise argparse.ArgumentTypeError(f"{text!r} is not a number, or a date such as 2027-01-31")


def time_or_ago(text: str) -> float | str:
    return text if re.fullmatch(r"\d+ *[dw]", text) else time_or_date(text)


def _number(text: str) -> dict[str, Any]:
    return {"type": float, "metavar": "X", "help": text}


def _when(text: str) -> dict[str, Any]:
    return {"type": time_or_date, "metavar": "WHEN", "help": text}


def _repair(period: str) -> dict[str, Any]:
    text = f"how long a repair takes {period} (default: 1)"
    return {"metavar": "FIXED[,PER_AGE[,SPREAD]]", "help": text}


# Each flag is the name of the Python argument that it sets, with hyphens.
READING: Options = {
    "kind": {
        "choices": ["times", "gaps", "counts", "cumulative", "bugs"],
        "help": "what the file holds",
    },
    "columns": {
        "action": "append",
        "metavar": "[ROLE=]NAME",
        "help": "a column to read, as in priority=Severity; may be repeated",
    },
    "sheet": {"help": "a workbook's sheet, by name or number"},
    "date_order": {"choices": ["dmy", "mdy", "ymd"], "help": "for dates such as 01/02/2025"},
    "start": {"help": "the first day of observation"},
    "end": {"help": "the last day (which may be 'today'), or the end time, of observation"},
    "interval": {"help": "hour, day, week, month or a number"},
    "working_days": {"action": "store_true", "help": "count Monday to Friday only"},
    "holidays": {
        "action": "append",
        "metavar": "DAYS",
        "help": "days off: a date, FIRST..LAST, or a country such as JP; may be repeated",
    },
    "effort": {"metavar": "COLUMN|FILE", "help": "the testing that was done in each interval"},
    "covariates": {"metavar": "NAME,...", "help": "the columns to keep as covariates"},
    "exact_times": {"action": "store_true", "help": "use each bug's time instead of counts"},
    "where": {
        "action": "append",
        "metavar": "COLUMN=VALUE",
        "help": "rows to keep or, with COLUMN=!VALUE, to leave out; may be repeated",
    },
    "unobserved": {
        "action": "append",
        "metavar": "FIRST..LAST",
        "help": "days or times in which faults were found but not counted; may be repeated",
    },
    "closed_statuses": {
        "action": "append",
        "metavar": "STATUS,...",
        "help": "the statuses that count as closed; a bug with any other is open",
    },
    "by": {"metavar": "COLUMN", "help": "analyse each release, component or severity separately"},
    "group": {"metavar": "NAME", "help": "with --by, the one group to analyse"},
    "encoding": {"help": "a text file's encoding"},
    "decimal": {"choices": [".", ","], "metavar": "MARK", "help": "the decimal mark, . or ,"},
    "timezone": {"help": "where days begin and end, such as Asia/Tokyo"},
}
COMPARING: Options = {
    "models": {
        "nargs": "+",
        "metavar": "NAME",
        "help": "such as nhpp/delayed_s (default: a set chosen to forecast well)",
    },
    "history": {
        "nargs": "+",
        "metavar": "FILE",
        "help": "earlier releases to learn from: files or, with --by, groups or the word 'earlier'",
    },
    "pooled": {"action": "store_true", "help": "with --by, fit the groups together as one model"},
    "ending": {
        "choices": ["superseded", "continuing"],
        "help": "whether users move on to the next release, or testing goes on as before "
        "(default: the record weighs both)",
    },
    "seed": {"type": int, "help": "for every random draw (default: 0)"},
}
REPORT: Options = {
    "title": {"metavar": "TEXT", "help": "the page's heading"},
    "noun": {"metavar": "TEXT", "help": "your word for a bug, such as defect"},
    "since": _when("what changed since a date, or in the last 7d or 2w") | {"type": time_or_ago},
    "horizon": _when("how far ahead, or until what date, to count failures"),
    "mission": _number("the span that reliability refers to"),
    "level": _number("the probability that each interval holds (default: 0.9)"),
}
TARGET: Options = {
    "left": _number("the most faults that may be not yet found") | {"metavar": "N"},
    "intensity": _number("the rate, per unit of time, under which failures must stay"),
    "open": {
        "action": "append",
        "metavar": "[PRIORITY=]N",
        "help": "the most bugs that may be open: 10 in all, or such as Blocker=0,Major=10",
    },
    "confidence": _number("how sure to be of those (default: 0.9)"),
    "reliability": _number("required probability of no failure over --mission"),
    "mission": REPORT["mission"],
    "deadline": _when("also give the chance of meeting the target by then"),
    "export_checked": {
        "metavar": "DATE",
        "help": "a day on which you made sure that the export was whole and up to date",
    },
    "allow_low_trust": {"action": "store_true", "help": "pass even if the trust grade is low"},
}
PLAN: Options = {
    "effort": {
        "action": "append",
        "metavar": "[WHEN=]X",
        "help": "the testing to come, in the unit of --effort or else with 1 as the usual; "
        "WHEN= starts it on a date; may be repeated",
    },
    "fixing": {
        "action": "append",
        "metavar": "[WHEN=]X",
        "help": "the pace at which bugs will be closed, with 1 as the usual; WHEN= starts it on a "
        "date; may be repeated",
    },
}
RELEASE: Options = {
    "test_fix": _number("cost of fixing a fault in test"),
    "field_fix": _number("cost of fixing a fault in the field"),
    "test_time": _number("cost of one unit of test time"),
    "unfinished": _number("cost of shipping before development ends"),
    "life": _when("when support ends: a date, or a time from the start of testing"),
}
RESERVE: Options = {
    "repair_cost": _number("for a plain reserve: the cost of each repair"),
    "period": _number("for a plain reserve: how long the warranty lasts, in the record's unit"),
}
FIELD: Options = {
    "release_time": _when("when the field takes over: a date, or a time from the start of testing"),
    "time_factor": _number("the field time that one unit of test time is worth"),
}
TERMS: Options = {
    "life": _number("how long the product is in the field"),
    "upkeep": _number("cost for each unit of time of the free period"),
    "free_rate": _number("cost of a unit of repair time in the free period"),
    "shared_rate": _number("cost of a unit of repair time afterwards"),
    "user_share": _number("the share of that which the user pays"),
    "user_cap": _number("the most that the user's expected cost may be"),
    "cap_probability": _number("cap the real cost instead, with this chance of exceeding it"),
    "free_repair": _repair("in the free period"),
    "shared_repair": _repair("afterwards"),
}
# The tables of a --config file. Each key is a flag too.
TABLES: dict[str, Options] = {
    "read": READING,
    "compare": COMPARING,
    "report": REPORT,
    "target": TARGET,
    "plan": PLAN,
    "release": RELEASE | {name: TARGET[name] for name in ("reliability", "mission")},
    "warranty": RESERVE | FIELD | TERMS,
}


def flag(name: str, table: str = "") -> str:
    """Where two tables have a key of one name, the flag says which is meant."""
    lead = "planned-" if table == "plan" else f"{table}-" * (name == "life")
    return f"--{lead}{name.replace('_', '-')}"


def setting(table: str, name: str) -> Remedy:
    """Name a setting in a message, so that it can be shown as a flag or as a control."""
    return Remedy({name: ...}, f"[{table}] {{}}")


def home_of(remedy: Remedy, name: str) -> str | None:
    """Return the table of one of a remedy's arguments, if it is a setting."""
    said = "[plan]" if remedy.call.startswith("given") else remedy.call
    tables = [table for table in TABLES if said.startswith(f"[{table}]")] or TABLES
    return next((table for table in tables if name in TABLES[table]), None)


def as_flags(remedy: Remedy) -> str:
    """Write a remedy as it is typed on the command line."""
    if "total" in remedy.arguments:
        return "total.between = [LOW, HIGH] under [priors] in a --config file"
    written = []
    for name, value in remedy.arguments.items():
        if (home := home_of(remedy, name)) is None:
            return str(remedy)
        own = flag(name, home)
        values = [] if value is ... or value is True else map(shlex.quote, typed(value))
        written.append(" ".join(f"{own} {text}" for text in values) or own)
    return " with ".join(written)


def typed(value: Any) -> Iterator[str]:
    """Yield what follows the flag, once for each time that it is repeated."""
    if isinstance(value, Mapping):
        yield from (f"{key}={text}" for key, own in value.items() for text in typed(own))
    elif isinstance(value, list | tuple):
        yield from (text for item in value for text in typed(item))
    elif isinstance(value, float):
        yield repr(float(value)).removesuffix(".0")
    else:  # a control character in a user's cell is spelled out
        text = "NAME" if value is ... else str(value)
        yield "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in text)
