"""Deciding what a table holds, and which of its columns say so."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from bayes_srgm.errors import DataError
from bayes_srgm.reading.meanings.evidence import (
    COUNTED,
    TIMED,
    VALUES,
    apparent_role,
    date_columns,
    examined,
    has_one_row_a_day,
    is_numbering,
)
from bayes_srgm.reading.notes import Notes, listing
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables.layout import Layout
from bayes_srgm.reading.text.cells import fold
from bayes_srgm.reading.text.headers import role_of

# In order of preference.
_AXES = ("date", "ends", "period", "clock", "widths")


@dataclass(frozen=True)
class Plan:
    """How a table is to be read.

    Attributes
    ----------
    shape
        "bugs", "counts" or "times".
    columns
        The position of the column that has each role.
    identity
        The columns that together tell one bug from another.
    remarks
        Columns that bear on whether a row is a failure: "type", "pull request" and "event".
    """

    shape: str
    columns: dict[str, int]
    identity: list[int] = field(default_factory=list)
    remarks: dict[str, int] = field(default_factory=dict)


def make_plan(layout: Layout, options: Options, notes: Notes) -> Plan:
    """Combine what the options, the headers and the first rows say."""
    plan = _Planner(layout, options).plan()
    used = {*plan.columns.values(), *plan.identity}
    spare = [i for i in examined(layout) if i not in used]
    if plan.shape != "bugs" and (ignored := [i for i in spare if layout.values(i)]):
        notes.add(f"Did not use {layout.names(ignored)}.")
    return plan


class _Planner:
    """Holds the candidates for each role in ``found``, and narrows them to a plan."""

    def __init__(self, layout: Layout, options: Options) -> None:
        self.layout = layout
        self.kind = options.kind
        self.indices = examined(layout)
        self.stated = self._stated_roles(options)
        self.found: dict[str | None, list[int]] = defaultdict(list)
        for index in self.indices:
            if index not in self.stated.values():
                self.found[apparent_role(self.layout, index)].append(index)
        for role, column in self.stated.items():
            self.found[role] = [] if column is None else [column]
        if "date" in self.stated:
            self.found["found"] = []

    def plan(self) -> Plan:
        if self.kind == "bugs":
            return self._bugs()
        values = self._value_columns()
        if "indicator" in self.stated or (self.found["indicator"] and self.found["clock"]):
            return self._with_indicator(values)
        if any(role in values for role in COUNTED):
            return self._counts(values)
        if values:
            return self._times(values)
        if self.found["found"] or self.found["date"]:
            self._refuse_unexplained_numbers()
            return self._bugs()
        clocks = self.found["clock"] + self.found["ends"]
        if len(clocks) == 1 and not self._spare_numbers():
            return self._times({"clock" if self.found["clock"] else "times": clocks[0]})
        return self._unlabelled()

    def _stated_roles(self, options: Options) -> dict[str, int | None]:
        stated = {
            role: self._find(name) if name else None for role, name in options.columns if role
        }
        bare = [self._find(name) for role, name in options.columns if not role]
        for index in bare:
            apparent = apparent_role(self.layout, index)
            if (
                self.layout.holds_dates(index)
                or apparent in ("date", "found")
                or self.kind == "bugs"
            ):
                role = "date"
            elif apparent in VALUES and not (self.kind and index == bare[-1]):
                role = apparent
            elif index != bare[-1] or (apparent in _AXES and not self.kind):
                role = apparent if apparent in (*_AXES, "id") else "ends"
            elif self.kind or apparent == "fault":
                role = self.kind or "counts"
            else:
                raise self._which_kind(index)
            if stated.setdefault(role, index) != index:
                raise DataError('Say what each column is, as in columns={"counts": "New bugs"}.')
        return stated

    def _find(self, name: str) -> int:
        first, *others = self.layout.find(name, "columns")
        if others:
            raise DataError(
                f"{self.layout.names([first, *others])} have the same name. Give columns= one "
                "of these, or its number."
            )
        return first

    def _may_be_bugs(self, index: int) -> bool:
        """Say whether a dated table with a column that seems to count could be an export."""
        has_keys = not all(map(self.layout.holds_numbers, self.found["id"]))
        if self.found["found"] and (self.found["description"] or has_keys):
            return True
        if role_of(self.layout.headers[index]) != "fault" or not date_columns(self.layout):
            return False
        values = self.layout.values(index)
        may_be_codes = self.found["description"] and all(len(value) > 2 for value in values)
        return bool(self.found["found"] or may_be_codes) or len(set(values)) == len(values)

    def _one(self, role: str, as_role: str | None = None) -> int:
        first, *others = self.found[role]
        if others:
            raise self.layout.error(
                f"{self.layout.names(self.found[role])} could each be the one to read. Pick one, "
                f'as in columns={{"{as_role or role}": {self.layout.name(first)}}}.'
            )
        return first

    def _spare_numbers(self) -> list[int]:
        return [index for index in self.found[None] if self.layout.holds_numbers(index)]

    def _value_columns(self) -> dict[str, int]:
        stated = {r: i for r, i in self.stated.items() if r in VALUES and i is not None}
        if stated and self.kind not in (None, *stated):
            raise DataError(f'kind="{self.kind}" contradicts columns=. Give only one of them.')
        if stated:
            return stated
        if self.kind is None:
            return {role: self._one(role) for role in VALUES if self.found[role]}
        family = COUNTED if self.kind in COUNTED else (*TIMED, "clock", "ends")
        for role in (self.kind, *family):
            if self.found[role]:
                return {self.kind: self._one(role, self.kind)}
        column = self._only_numbers(self.kind)
        self.found[None] = [index for index in self.found[None] if index != column]
        return {self.kind: column}

    def _only_numbers(self, kind: str) -> int:
        """Return the column that ``kind`` must mean when no header says."""
        numeric = [i for i in self.indices if self.layout.holds_numbers(i)]
        spare = self._spare_numbers() or (numeric if len(numeric) == 1 else [])
        if len(self.indices) == 1:
            return 0
        if len(spare) == 2 and kind in COUNTED and not any(self.found[role] for role in _AXES):
            self.found["clock"] = spare[:1]
            return spare[1]
        if len(spare) == 2 and is_numbering(self.layout, spare[0]):
            self.found["id"] = spare[:1]
            return spare[1]
        if len(spare) != 1:
            raise self.layout.error(
                f"it is not clear which of {self.layout.names(spare or self.indices)} holds the "
                f'{kind}. Name it with columns={{"{kind}": ...}}, or give decimal="," if the '
                "commas are decimal marks."
            )
        return spare[0]

    def _with_indicator(self, values: dict[str, int]) -> Plan:
        """The layout of Rsrat and pysrat: a length of time, a count and a flag in each row."""
        columns = {role: index for role, index in values.items() if role != "cumulative"}
        if not any(role in columns for role in TIMED):
            if not self.found["clock"]:
                raise self.layout.error('no column holds times. Give columns={"gaps": ...}.')
            columns["clock"] = self._one("clock", "gaps")
        if self.found["counts"]:
            columns["counts"] = self._one("counts")
        if self.found["indicator"]:
            columns["indicator"] = self._one("indicator")
        flags = self.layout.values(columns["indicator"]) if "indicator" in columns else []
        has_flags = any(flag[0] not in "0Ff" for flag in flags)
        if "clock" in columns and "counts" in columns and (self.kind == "counts" or not has_flags):
            return Plan("counts", columns)
        return self._times(columns)

    def _counts(self, values: dict[str, int]) -> Plan:
        columns = {role: index for role, index in values.items() if role in COUNTED}
        is_stated = self.kind or any(role in self.stated for role in VALUES)
        if timed := [index for role, index in values.items() if role in TIMED]:
            raise self.layout.error(
                f"{self.layout.names(timed)} suggests one failure a row, but "
                f"{self.layout.names(list(columns.values()))} suggests counts. Say which with "
                'kind="times", "gaps", "counts" or "cumulative".'
            )
        if not is_stated and any(map(self._may_be_bugs, columns.values())):
            raise self.layout.error(
                f"each row may be one bug, or {self.layout.names(list(columns.values()))} may "
                'count them. Say which with kind="bugs" or kind="counts".'
            )
        self.found["date"] = self.found["date"] or self.found["found"]
        if not any(self.found[role] for role in _AXES):
            self.found["date"] = [i for i in date_columns(self.layout) if "date" not in self.stated]
        stated = [role for role in _AXES if role in self.stated]
        axes = [role for role in stated or _AXES if self.found[role]]
        if stated == ["date"] and not axes:
            axes = [role for role in _AXES if self.found[role]]
        if axes:
            columns[axes[0]] = self._one(
                axes[0], axes[0] if axes[0] in ("date", "widths") else "ends"
            )
        elif not stated:
            columns |= self._unnamed_axis()
        return Plan("counts", columns)

    def _unnamed_axis(self) -> dict[str, int]:
        numbering = [
            i for i in self.found["id"] + self._spare_numbers() if is_numbering(self.layout, i)
        ]
        if numbering and self.layout.headers[numbering[0]]:
            return {"period": numbering[0]}
        if not numbering and (spare := self._spare_numbers()):
            raise self.layout.error(
                f'no header names the time axis. Give columns={{"ends": '
                f'{self.layout.name(spare[0])}}} if that is it, or columns={{"ends": ""}} to take '
                "each row as one unit of time."
            )
        return {}

    def _times(self, columns: dict[str, int]) -> Plan:
        layout = self.layout
        numbers = [i for i in self.found["id"] if layout.headers[i] and layout.holds_numbers(i)]
        dates = [i for i in self.found["found"] + self.found["date"] if layout.holds_dates(i)]
        if numbers:
            columns["id"] = numbers[0]
        elif dates and "times" not in columns:
            columns["date"] = dates[0]
        labels = [
            index
            for index in self.indices
            if index not in columns.values() and layout.values(index)
            if not layout.holds_numbers(index)
        ]
        return Plan("times", columns, remarks={"event": labels[0]} if labels else {})

    def _bugs(self) -> Plan:
        if not self.found["found"] and not self.found["date"]:
            dates = date_columns(self.layout)
            if len(dates) != 1 or self.layout.headers[dates[0]]:
                raise self._which_date(dates)
            self.found["date"] = dates
        dated = [i for i in self.found["found"] if self.layout.holds_dates(i)]
        self.found["found"] = dated or self.found["found"]
        date = self._one("found" if self.found["found"] else "date", "date")
        ids = [index for index in self.found["id"] if self._names_bugs(index)]
        remarks = {"type": self.found["type"][0]} if self.found["type"] else {}
        for index in self.indices:
            if re.fullmatch(r"(is)?pull_?request(\.url)?", fold(self.layout.headers[index])):
                remarks.setdefault("pull request", index)
        return Plan("bugs", {"date": date}, ids and ids[:3] + self.found["project"][:1], remarks)

    def _names_bugs(self, index: int) -> bool:
        """A column headed "Defect" may hold a bug's number, but also its description."""
        header = self.layout.headers[index]
        return index == self.stated.get("id") or role_of(header) == "id"

    def _refuse_unexplained_numbers(self) -> None:
        """Keep a table of counts under an unknown header from being read as one bug a row."""
        spare = self._spare_numbers()
        if not spare:
            return
        one_row_a_day = has_one_row_a_day(
            self.layout, (self.found["found"] or self.found["date"])[0]
        )
        has_names = any(self.layout.headers[i] for i in self.found["id"])
        is_tracker = has_names or self.found["description"] or self.found["type"]
        is_about_finding = self.found["found"] or "date" in self.stated
        if not is_tracker or (one_row_a_day and not is_about_finding):
            raise self.layout.error(
                f"each row may be one bug, or {self.layout.names(spare, 'or')} may count them. "
                f'Give kind="bugs", or columns={{"counts": {self.layout.name(spare[0])}}} '
                '("cumulative" for running totals).'
            )

    def _unlabelled(self) -> Plan:
        spare, dates = self._spare_numbers(), date_columns(self.layout)
        if dates and (not spare or self.found["id"] or self.found["description"]):
            return self._bugs()
        if len(self.indices) == 1 and spare and self.layout.values(0)[-1][0] in "-−":
            return Plan("times", {"clock": 0})
        if spare or (len(self.indices) == 1 and self.layout.holds_numbers(0)):
            raise self._which_kind(spare[-1] if spare else 0)
        raise self.layout.error(
            f"none of {self.layout.names(self.indices)} is known as a column of failure counts, "
            "failure times or dates. Name the column with columns= and say what it holds with "
            "kind=, or give encoding= if the headers look garbled."
        )

    def _which_kind(self, index: int) -> DataError:
        return self.layout.error(
            f"nothing says what the numbers in {self.layout.name(index)} are. Give "
            'kind="times" (since the start), kind="gaps" (between failures), kind="counts" (in '
            'each interval) or kind="cumulative" (running totals).'
        )

    def _which_date(self, dates: list[int]) -> DataError:
        names = [self.layout.name(index) for index in dates]
        choice = f"The columns of dates are {listing(names)}" if dates else "None holds dates"
        return self.layout.error(
            f"no column says when a bug was found. {choice}. Export the date of creation, or "
            f'pick a column with columns={{"date": {next(iter(names), "...")}}}.'
        )
