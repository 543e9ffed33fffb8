"""What each column appears to be, judged by its header and its first cells together."""

import re
from collections import defaultdict

from bayes_srgm.reading.messages import Refusal, kinds
from bayes_srgm.reading.tables import Layout, mostly
from bayes_srgm.reading.text import fold, meanings_of, number_readings, role_of
from bayes_srgm.reading.text.dates import seconds_from_number, short_month, split_clock

COUNTED = ("counts", "cumulative")
TIMED = ("times", "gaps")
VALUES = (*COUNTED, *TIMED)
# In order of preference.
AXES = ("date", "ends", "period", "clock", "widths")

# True of "12 h" and "#N/A", which are slips in a column of numbers, but not of "404 on save".
_QUANTITY = re.compile(r"=.*|#[A-Z].*|\W?\d[\d.,' ]*[^\s:]*")
_EVENTS, _TALLIES = ("event", "failed", "observed"), ("fault", "counts")


class Survey:
    """The candidates for each role. Those of no role are under None."""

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
            cause = f"{layout.names(*found)} could each be the one. columns= picks one."
            raise layout.refusal(cause, *(layout.offer(as_role or role, i) for i in found))
        return found[0]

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
                raise Refusal('Say what each column is, as in columns={"counts": "New bugs"}.')
        return stated

    def _find(self, name: str, option: str = "columns") -> int:
        if len(found := self.layout.find(name, option)) > 1:
            names = self.layout.names(*found)
            raise Refusal(f"{names} have the same name. Give {option}= one of these.")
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
