"""What the form offers: the file's own columns, groups and statuses, and the models."""

from collections.abc import Iterable
from typing import Any

from bayes_srgm.app.answers import Answer
from bayes_srgm.backlog.tracker import Tracker
from bayes_srgm.curves.catalogue import registry
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from bayes_srgm.reading.builders.row_checks import natural_order
from bayes_srgm.reading.contents import Contents
from bayes_srgm.reading.roles import DETAILS
from bayes_srgm.reading.text import fold
from bayes_srgm.settings.earlier_releases import EARLIER

type Choices = dict[str, list[Any]]  # by control: values, or pairs of a value and a remark on it


def fixed_choices() -> Choices:
    models = dict.fromkeys([*DEFAULT_MODELS, *(f"nhpp/{curve}" for curve in registry.names())])
    return {"compare.models": list(models), "read.interval": ["hour", "day", "week", "month"]}


def from_contents(contents: Contents, by: str) -> Choices:
    values = contents.values
    own = next((values[name] for name in values if fold(name) == fold(by)), ())
    groups = sorted(own, key=natural_order)
    filters = [
        (f"{column}={negation}{value}", f"{verb} {_rows(count)}")
        for negation, verb in (("", "Keep"), ("!", "Leave out"))
        for column, counts in values.items()
        for value, count in counts.most_common()
    ]
    return {
        "read.by": list(values),
        "read.group": groups,
        "read.where": filters,
        "read.closed_statuses": [(name, _rows(n)) for name, n in contents.statuses.most_common()],
        "read.columns": [f"{r}={name}" for r in ("date", *DETAILS) for name in contents.headers],
        "read.effort": contents.headers,
        "read.sheet": contents.sheets,
        "compare.history": [(EARLIER, "Every group that began before"), *groups] if groups else [],
    }


def from_answer(answer: Answer) -> Choices:
    """Return the priorities, which only the reader can put in order."""
    records = [own.data for own in answer.analyses if own.data.n_open is not None]
    trackers = [tracker for tracker in map(Tracker, records) if tracker.in_use]
    return {"target.open": _once(name for own in trackers for name in own.priorities)}


def _once(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"
