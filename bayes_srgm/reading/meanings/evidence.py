"""What a column appears to be, judged by its header and its first cells together."""

import re

from bayes_srgm.reading.tables.layout import Layout
from bayes_srgm.reading.text.dates import seconds_from_number, split_clock
from bayes_srgm.reading.text.headers import meanings_of, role_of

COUNTED = ("counts", "cumulative")
TIMED = ("times", "gaps")
VALUES = (*COUNTED, *TIMED)
_WIDEST = 2000


def examined(layout: Layout) -> range:
    """Return the columns that are considered without being named."""
    return range(min(len(layout.headers), _WIDEST))


def apparent_role(layout: Layout, index: int) -> str | None:
    """Return the role that a header suggests, as far as the column's content bears it out."""
    header = layout.headers[index]
    role = role_of(header)
    if role in (None, "id", "description", "project"):
        return "id" if not header and is_numbering(layout, index) and any(layout.headers) else role
    values = layout.values(index)
    if role in ("type", "indicator"):
        is_flag = layout.holds_numbers(index) and {value[0] for value in values} <= {"0", "1"}
        return "indicator" if role == "indicator" or is_flag else "type"
    if layout.holds_dates(index):
        return "found" if role in ("found", "times", "fault") else "date"
    is_numeric = layout.holds_numbers(index)
    if role in ("found", "date", "period") and is_numeric and _holds_date_numbers(layout, index):
        return "found" if role == "found" else "date"
    if role == "found" and is_numeric:
        meanings = meanings_of(header)
        return "counts" if meanings == {"found"} else "times" if "time" in meanings else role
    if role == "fault":
        return "counts" if is_numeric and not _numbers_failures(layout, index) else "id"
    if role == "cumulative" and _beside_times(layout) and is_numbering(layout, index):
        return "id"
    if role in ("clock", *VALUES) and values and not any(map(_is_numeric_at_all, values)):
        return None
    return role


def date_columns(layout: Layout) -> list[int]:
    """Return the columns that hold dates, whatever they are called."""
    return [index for index in examined(layout) if layout.holds_dates(index)]


def is_numbering(layout: Layout, index: int) -> bool:
    """Say whether a column holds consecutive whole numbers, in any order."""
    values = [value for value in layout.values(index) if value.isdecimal()]
    numbers = sorted(int(value[:18]) for value in values)
    return len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def has_one_row_a_day(layout: Layout, index: int) -> bool:
    """Say whether no date in a column occurs twice."""
    dates = layout.values(index)
    return len({split_clock(text)[0] for text in dates}) == len(dates)


def _holds_date_numbers(layout: Layout, index: int) -> bool:
    first = layout.values(index)[0]
    return seconds_from_number(first) is not None or bool(re.fullmatch(r"(19|20)\d{6}", first))


def _beside_times(layout: Layout) -> bool:
    return any(role_of(header) in TIMED for header in layout.headers[:_WIDEST])


def _numbers_failures(layout: Layout, index: int) -> bool:
    """Decide whether a column headed "Bug" or "Failure" numbers them or counts them."""
    values = layout.values(index)
    if len(set(values)) < len(values):
        return False
    if _beside_times(layout):
        return True
    if dates := date_columns(layout):
        return not has_one_row_a_day(layout, dates[0]) and len(values) > 3
    following = "".join(layout.headers[index + 1 : index + 2])
    is_running_time = role_of(following) == "ends" and "cumulative" in meanings_of(following)
    is_before_clock = role_of(following) == "clock" or is_running_time
    return is_before_clock and is_numbering(layout, index) and "0" not in values


def _is_numeric_at_all(text: str) -> bool:
    """False for a column of prose or of times of day, but true for "12 h", which is an error."""
    return text[0] in "=#" or (bool(re.search(r"\d", text)) and not re.search(r"\d:\d\d", text))
