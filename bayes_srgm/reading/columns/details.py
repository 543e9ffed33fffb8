"""The columns of a list of bugs: when each was found and closed, its status and its priority.

No list of headers is complete, so where none is known, the values in the first rows decide.
"""

import re
from collections import defaultdict

import numpy as np

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.columns.survey import Survey
from bayes_srgm.reading.roles import DETAILS
from bayes_srgm.reading.tables import Layout, Numbers
from bayes_srgm.reading.text import DATE_ORDERS, fold, split_clock, tidy, words
from bayes_srgm.reading.text.cells import uncovered
from bayes_srgm.reading.text.dates import date_readings
from bayes_srgm.reading.text.open_or_closed import is_blank, is_verdict, state_of, yes_or_no
from bayes_srgm.records.bugs import OPEN, UNKNOWN

_MOST_DATES = 4  # columns of each kind


def date_found(survey: Survey) -> int:
    """Return the column that says when each bug was found."""
    layout, dates = survey.layout, survey.dates
    found = [i for i in survey.of("found") if i in dates] or survey.of("found")
    role = "found" if found else "date"
    survey.found["found"] = found
    if len(survey.of(role)) == 1:
        return survey.one(role)
    early = [i for i in dates if not re.search(words.LATER_DATES, fold(layout.headers[i]))]
    first = _earliest(layout, survey.of(role) or dates)
    if first in early and not re.search(words.EARLIER_DATES, fold(layout.headers[first])):
        layout.notes.add(f"Of the dates, {layout.names(first)} is always filled and never later.")
        return first
    if survey.of(role):
        return survey.one(role, "date")
    if len(dates) == 1 and not layout.headers[dates[0]]:
        return dates[0]
    choice = f"one of {layout.names(*dates)}" if dates else "any column of failure times"
    remedy = naming("Export the date of creation, or pick {} with {columns}.", choice)
    cause = "each row is one bug, but no column says when it was found. " + remedy
    raise layout.refusal(cause, *(layout.offer("date", i, "if it says so") for i in early))


def detail_columns(survey: Survey, date: int) -> dict[str, list[int]]:
    """Return the columns of each detail of a bug, and of what else tells whether it is closed."""
    layout, stated = survey.layout, survey.stated
    found = {role: [i for i in survey.detail(role) if i != date] for role in DETAILS}
    flags = survey.named(words.IS_CLOSED, words.IS_OPEN)
    found["closed_flag"] = [i for i in flags if _answers_yes_or_no(layout, i)][:1]
    found["duplicate_of"] = survey.named(words.DUPLICATE_OF)[:1]
    found["labels"] = [] if "priority" in stated else survey.of("labels")
    if (named := stated.get("resolved")) is not None and not survey.is_dated(named):
        role = "closed_flag" if _answers_yes_or_no(layout, named) else "status"
        found |= {"resolved": [], "closed_flag": [], "status_category": [], role: [named]}
    found["resolved"] = [i for i in found["resolved"] if i not in found["closed_flag"]]
    if "status" in stated:
        found |= {role: [] for role in ("status_category", "closed_flag") if role not in stated}
    found["resolution"] = [i for i in found["resolution"] if i not in survey.dates][:1]
    found["status_category"] = found["status_category"][:1]
    taken = {date, *(index for indices in found.values() for index in indices)}
    if "status" not in stated:
        found["status"] = _status(survey, found["status"], taken)
    spare = [i for i in survey.dates if i not in taken and i not in survey.of("found")]
    if not (found["resolved"] or "resolved" in stated):
        found["resolved"] = _closing_dates(layout, date, spare, found["status"])
    # Any date that every row has may tell which of a bug's rows is the latest.
    found["other_dates"] = [i for i in spare if all(_cells(layout, i))][:_MOST_DATES]
    if "resolved" in stated and named is None:  # the user wants no open bugs
        ignored = ("status", "status_category", "resolution", "closed_flag")
        found |= {role: [] for role in ignored if role not in stated}
    return found


def _cells(layout: Layout, index: int) -> list[str]:
    cells = (uncovered(row[index]) if index < len(row) else "" for _, row in layout.sample)
    return ["" if is_blank(cell) else tidy(cell) for cell in cells]


def _answers_yes_or_no(layout: Layout, index: int) -> bool:
    return {yes_or_no(text) for text in layout.values(index)} in ({True}, {False}, {True, False})


def _status(survey: Survey, named: list[int], taken: set[int]) -> list[int]:
    """Return the column with the most statuses that we know, given a fitting header or not."""
    layout = survey.layout

    def share_known(index: int) -> float:
        return float(np.mean([state_of(cell) != UNKNOWN for cell in _cells(layout, index)]))

    best = sorted(named, key=share_known, reverse=True)[:1]
    if best and share_known(best[0]) > 0:
        return best
    # The type of a test step, or a title, may also be "New" or "Done".
    free = [i for i in survey.of(None, "state") if i not in taken and i not in survey.dates]
    free = [i for i in free if len(set(layout.values(i))) <= 20 and share_known(i) >= 0.5]
    return [i for i in free if set(map(state_of, layout.values(i))) - {OPEN, UNKNOWN}][:1] or best


def _closing_dates(layout: Layout, date: int, spare: list[int], status: list[int]) -> list[int]:
    """Return the one column of later dates that closed bugs have and open bugs lack, if any."""
    statuses, fitting = _cells(layout, status[0]) if status else [], []
    for index in spare if statuses else ():
        shares = defaultdict(list)
        for text, cell in zip(statuses, _cells(layout, index), strict=True):
            state = UNKNOWN if is_verdict(text) else state_of(text)
            shares[text if state == UNKNOWN else state == OPEN].append(bool(cell))
        is_filled = {key: sum(own) / len(own) for key, own in shares.items()}
        if True in is_filled and False in is_filled:
            fits = is_filled[True] <= 0.25 and is_filled[False] >= 0.7
        else:  # The statuses are not known, but each has the date always or never.
            is_split = set(is_filled.values()) == {0, 1} and 2 * len(shares) <= len(statuses)
            fits = is_split and not is_filled.get(True) and is_filled.get(False, 1) == 1
        if fits and _is_never_later(layout, date, index, 0.1):
            fitting.append(index)
    return fitting if len(fitting) == 1 else []


def _earliest(layout: Layout, dates: list[int]) -> int | None:
    """Return the only column of dates that is always filled, and never later than another."""
    full = [i for i in dates if all(_cells(layout, i))] if 1 < len(dates) <= 12 else []
    first = [i for i in full if all(_is_never_later(layout, i, j) for j in dates if j != i)]
    return first[0] if len(first) == 1 else None


def _is_never_later(layout: Layout, one: int, other: int, slips: float = 0.0) -> bool:
    """Compare two columns, in any order of day and month that reads their dates best."""
    gaps = [_days(layout, other, order) - _days(layout, one, order) for order in DATE_ORDERS]
    gaps = [own[~np.isnan(own)] for own in gaps]
    most = max(own.size for own in gaps)
    return most > 0 and any(own.size == most and np.mean(own < 0) <= slips for own in gaps)


def _days(layout: Layout, index: int, order: str) -> Numbers:
    readings = (date_readings(split_clock(cell)[0]) for cell in _cells(layout, index))
    return np.array([days.get("", days.get(order)) for days in readings], dtype=float)
