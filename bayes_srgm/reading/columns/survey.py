"""What each column appears to be, judged by its header and its first cells together."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import groupby

from bayes_srgm._core.messages import Message, argument, example, naming
from bayes_srgm.reading.formats.grid import Row
from bayes_srgm.reading.messages import Offer, Refusal, kinds
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.roles import AXES, COUNTED, ROLES, TIMED, VALUES
from bayes_srgm.reading.tables import Layout, mostly
from bayes_srgm.reading.text import (
    fold,
    is_named,
    looks_like_date,
    meanings_of,
    number_readings,
    role_of,
)
from bayes_srgm.reading.text.dates import seconds_from_number, short_month, split_clock
from bayes_srgm.reading.text.open_or_closed import is_blank

# True of "12 h" and "#N/A", which are slips in a column of numbers, but not of "404 on save".
_QUANTITY = re.compile(r"=.*|#[A-Z].*|\W?\d[\d.,' ]*[^\s:]*")
_EXAMPLE = example("columns", {"counts": "New bugs"})
_EVENTS, _TALLIES = ("event", "failed", "observed"), ("fault", "counts")


class Survey:
    """The columns that may have each role. Those that seem to have none are under None."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.hints = [role_of(layout.headers[index]) for index in layout.indices]
        self.is_timed = not {*TIMED, "censored"}.isdisjoint(self.hints)
        self.dates = list(filter(layout.holds_dates, layout.indices))
        self.stated = self._stated_roles()
        self.found: dict[str | None, list[int]] = defaultdict(list)
        for index in layout.indices:
            if index not in self.stated.values():
                self.found[self._apparent_role(index)].append(index)
        self.found |= {role: [] if i is None else [i] for role, i in self.stated.items()}
        if "date" in self.stated:
            self.found["found"] = []

    def of(self, *roles: str | None) -> list[int]:
        return [index for role in roles for index in self.found[role]]

    def one(self, role: str, as_role: str | None = None) -> int:
        """Return the only candidate for a role."""
        layout, found = self.layout, self.found[role]
        if len(found) > 1:
            cause = layout.names(*found) + naming(" could each be the one. {columns} picks one.")
            raise layout.refusal(cause, *(layout.offer(as_role or role, i) for i in found))
        return found[0]

    def detail(self, role: str) -> list[int]:
        """Return the columns that may give some detail of each bug, the likeliest first."""
        if role in self.stated:
            return self.of(role)
        layout, declared = self.layout, ROLES[role]
        found = [i for i in self.named(*declared.headers) if not declared.dated or self.is_dated(i)]
        # A tracker may have both "Resolved" and "Closed", and use only one.
        return sorted(found, key=lambda index: not layout.values(index))

    def named(self, *patterns: str) -> list[int]:
        """Return the columns whose headers match, less those that the user gave a role."""
        free = [index for index in self.layout.indices if index not in self.stated.values()]
        headers = self.layout.headers
        return list(
            {i: None for pattern in patterns for i in free if is_named(headers[i], pattern)}
        )

    def is_dated(self, index: int) -> bool:
        """Say whether a column holds dates, or nothing so far."""
        values = [text for text in self.layout.values(index) if not is_blank(text)]
        return not values or mostly(lambda t: looks_like_date(t) or _is_coded_date(t), values)

    def spare_numbers(self) -> list[int]:
        return list(filter(self.layout.holds_numbers, self.found[None]))

    def is_numbering(self, index: int) -> bool:
        """Say whether a column holds consecutive whole numbers, in any order."""
        numbers = sorted(int(text[:18]) for text in self.layout.values(index) if text.isdecimal())
        return len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))

    def is_distinct(self, index: int, share: float = 1) -> bool:
        values = self.layout.values(index)
        return len(set(values)) >= share * len(values) > 0

    def has_one_row_a_day(self, index: int) -> bool:
        values = self.layout.values(index)
        return len({split_clock(text)[0] for text in values}) == len(values)

    def which_kind(self, index: int) -> Refusal:
        cause = f"nothing says what the numbers in {self.layout.names(index)} are."
        return self.layout.refusal(cause, *kinds(*TIMED, *COUNTED))

    def _stated_roles(self) -> dict[str, int | None]:
        kind, columns = self.layout.options.kind, self.layout.options.columns
        stated = {role: self._find(name) if name else None for role, name in columns if role}
        for role, name in self.layout.options.amounts:
            stated[role] = self._find(name, "effort" if role == "effort" else "covariates")
        bare = [self._find(name) for role, name in columns if not role]
        for index in bare:
            apparent = self._apparent_role(index)
            if self.layout.holds_dates(index) or apparent in ("date", "found") or kind == "bugs":
                role = "date"
            elif apparent in VALUES and not (kind and index == bare[-1]):
                role = apparent
            elif index != bare[-1] or (apparent in AXES and not kind):
                role = apparent if apparent in (*AXES, "id") else "ends"
            elif kind:
                role = kind
            else:
                raise self.which_kind(index)
            if stated.setdefault(role, index) != index:
                raise Refusal(naming("Say what each column is, as in {}.", _EXAMPLE))
        return stated

    def _find(self, name: str, option: str = "columns") -> int:
        if len(found := self.layout.find(name, option)) > 1:
            names = self.layout.names(*found)
            raise Refusal(
                names + " have the same name. Give " + Message(argument(option), " one of these.")
            )
        return found[0]

    def _apparent_role(self, index: int) -> str | None:
        """Return the role that a header suggests, as far as the column's content bears it out."""
        layout, header = self.layout, self.layout.headers[index]
        role, values = role_of(header), layout.values(index)
        if not header and any(layout.headers) and self.is_numbering(index):
            return "id"
        # Beside failure times, "Event" or "Failure" with only 0 and 1 says which rows are failures.
        is_flag = values and set(values) <= {"0", "1", "0.0", "1.0", "0,0", "1,0"}
        is_event = fold(header) in _EVENTS and (self.is_timed or "clock" in self.hints)
        if is_flag and (role == "type" or is_event or (self.is_timed and role in _TALLIES)):
            return "indicator"
        if role not in ("found", "fault", *AXES, *VALUES):
            return role
        is_numeric = layout.holds_numbers(index)
        if layout.holds_dates(index):
            return "found" if role in ("found", "times", "fault") else "date"
        if role in ("found", "date", "period") and mostly(_is_coded_date, values):
            return "found" if role == "found" else "date"
        if role == "found" and is_numeric:
            meanings = meanings_of(header)
            return "counts" if meanings == {"found"} else "times" if "time" in meanings else role
        if role in ("fault", *COUNTED) and is_numeric and self._numbers_failures(index, role):
            return "id"
        if role == "fault":
            return "counts" if is_numeric else "id"
        if role == "times" and self._adds_up_to_a_column(index):
            return "gaps"
        if role in ("clock", *VALUES) and values and not mostly(_QUANTITY.fullmatch, values):
            is_list = self.dates and not self.has_one_row_a_day(self.dates[0])
            if role in COUNTED and (is_list or (len(values) > 3 and self.is_distinct(index, 0.7))):
                return "title"
            return role if any(map(_QUANTITY.fullmatch, values)) else None
        return role

    def _numbers_failures(self, index: int, role: str) -> bool:
        """Decide whether a column headed "Bug", or the like, numbers failures or counts them."""
        values = self.layout.values(index)
        if role == "cumulative":
            # Its last number is repeated if the last row only closes the observation.
            is_each_row = values[:-1] == list(map(str, range(1, len(values))))
            return self.is_timed and (self.is_numbering(index) or is_each_row)
        if not self.is_distinct(index):
            return False
        if "title" in self.hints and len(values) > 4 and self.is_numbering(index):
            return "0" not in values
        if role != "fault" or self.is_timed:
            return role == "fault"
        if self.dates:
            return not self.has_one_row_a_day(self.dates[0]) and len(values) > 3
        following = "".join(self.layout.headers[index + 1 : index + 2])
        is_running_time = role_of(following) == "ends" and "cumulative" in meanings_of(following)
        is_before_clock = role_of(following) == "clock" or is_running_time
        is_serial = self.is_numbering(index) and "0" not in values
        if not set(AXES).isdisjoint(self.hints):
            return is_before_clock and is_serial
        is_long = len(values) > 5 and (is_serial or min(map(len, values)) > 2)
        return is_long or "title" in self.hints or "state" in self.hints

    def _adds_up_to_a_column(self, index: int) -> bool:
        """Some authors head the gaps "Failure time", and put their running sum beside them."""
        running = (i for i, hint in enumerate(self.hints) if hint == "ends")
        cells = [self.layout.values(i)[:4] for i in (index, *running)]
        gaps, *sums = ([min(number_readings(t).values(), default=0) for t in c] for c in cells)
        return any(abs(s[3] - sum(gaps)) < 1e-3 * s[3] for s in sums if s[3:] and s != gaps)


def _is_coded_date(text: str) -> bool:
    is_number = seconds_from_number(text) is not None or re.fullmatch(r"(19|20)\d{6}", text)
    return bool(is_number or (not role_of(text[:-2]) and short_month(text)))


def one_table(layout: Layout) -> Layout:
    """Return the layout as it is, or the one of several tables whose columns the user named."""
    runs = groupby(layout.indices, layout.is_used)
    blocks = [block for is_used, run in runs if is_used and len(block := list(run)) > 1]
    if not 1 < len(blocks) <= 50:
        return layout
    tables = [(block, offer) for block in blocks if (offer := _offer(_only(layout, block)))]
    named = {i for _, name in layout.options.columns if name for i in layout.find(name, "columns")}
    chosen = [block for block, _ in tables if not named.isdisjoint(block)]
    if len(tables) < 2 or len(chosen) > 1:
        return layout
    if not chosen:
        cause = f"{len(tables)} tables stand side by side, and only one can be read."
        raise layout.refusal(cause, *(offer for _, offer in tables))
    layout.notes.add(f"Read only the table from column {chosen[0][0] + 1} to {chosen[0][-1] + 1}.")
    return _only(layout, chosen[0])


def _only(layout: Layout, block: list[int]) -> Layout:
    """Blank the other columns, so that the remaining ones keep their numbers."""

    def crop(row: Row) -> Row:
        return row[0], [""] * block[0] + row[1][block[0] : block[-1] + 1]

    sample = [row for row in map(crop, layout.sample) if any(row[1])] or layout.sample[:1]
    headers = crop((0, layout.headers))[1]
    return replace(layout, headers=headers, sample=sample, rows=map(crop, layout.rows))


def _offer(layout: Layout) -> Offer | None:
    """Name a column by which a block can be read, if it is a table in its own right."""
    survey = Survey(replace(layout, options=Options({})))
    roles = (*TIMED, *(COUNTED if survey.of(*AXES, "found") else ()), "found")
    role = next(filter(survey.of, roles), None)
    return layout.offer(role if role in VALUES else "date", survey.of(role)[0]) if role else None
