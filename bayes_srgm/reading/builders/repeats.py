"""Bugs that an export lists more than once, and exports that are one page of several."""

import re
from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.builders.closings import STATE_ROLES
from bayes_srgm.reading.messages import Offer, Refusal, listing
from bayes_srgm.reading.tables import Mask, Numbers, Positions, Table, read_other_dates
from bayes_srgm.reading.tables.table import PART_SIZE
from bayes_srgm.reading.text import tidy, words

_STATE = (*STATE_ROLES, "priority")
_TOTAL = re.compile(r"total(count|size|results)?|(issue|@odata\.)?count")
_NEXT = re.compile(r"(has|@odata\.)?(next(page|token|collection|link|cursor)*|more|after)|islast")
_SMALLEST_PAGE = 20


def latest_rows(table: Table) -> Table:
    """Leave out the rows that show an earlier state of a bug, as in a history or in snapshots."""
    firsts = _first_rows(table, table.roles["date"])
    if (firsts == np.arange(len(table))).all():
        return table
    states, details = _joined(table, *_STATE), _joined(table, *_STATE, "labels")
    rows_of = defaultdict(list)
    for row, first in enumerate(firsts.tolist()):
        rows_of[first].append(row)
    changing = [rows for rows in rows_of.values() if len({states[row] for row in rows}) > 1]
    times = _times_of_rows(table)
    changing += [r for r in rows_of.values() if len({states[i] for i in r}) == 1 < len({*times[r]})]
    # Rows of one day are taken to run the way that the others do.
    directions = {sign for rows in changing for sign in np.sign(np.diff(times[rows]))} - {0}
    is_old, unclear = np.zeros(len(table), dtype=bool), []
    for rows in changing:
        newest = [row for row in rows if times[row] == times[rows].max()]
        last = newest[0 if directions == {-1} else -1]
        is_old[rows] = [
            states[r] != states[last] or (r not in newest and details[r] != details[last])
            for r in rows
        ]
        if len(directions) != 1 and len({states[row] for row in newest}) > 1:
            unclear.append(table.lines[last])
    if unclear:
        table.notes.doubt_open_bugs(
            "unordered_history",
            "Some bugs have several rows that disagree, and no date says which is the latest. The "
            f"last in the file was taken: {table.place(*unclear)}. Export the date of each change.",
        )
    return table.without(is_old, "earlier states of bugs that have a later row")


def repeated_rows(table: Table, moments: Numbers) -> Mask:
    """Return which rows list a bug again, as happens where pages of an export overlap."""
    firsts = _first_rows(table)
    if not (repeats := firsts != np.arange(len(table))).any():
        return repeats
    ids = table.column(table.signs["identity"][0])
    for row in np.flatnonzero(moments != moments[firsts])[:1]:
        offer = Offer("if every row is a bug of its own", columns={"id": ""})
        raise ids.refusal(row, f"is also on {ids.place(firsts[row])}, with another date.", offer)
    reason = "the same {} and date as an earlier row ({columns} counts them)"
    table.left_out(table.lines[repeats], naming(reason, ids.name, columns={"id": ""}))
    return repeats


def doubt_one_page(table: Table) -> None:
    """Doubt a list of bugs that is probably only a part of a longer result."""
    whole = table.whole()
    is_new = _first_rows(whole) == np.arange(len(whole))
    size, sizes = int(is_new.sum()), np.bincount(whole.numbers // PART_SIZE).tolist()
    pages = [_paging(part.facts) for part in table.parts] or [_paging(table.facts)]
    total, is_stated = max(total for total, _ in pages), any(t or m is not None for t, m in pages)
    subject = "The export" if table.parts else "The file"
    if total > size:
        sign = f"holds {size:,} records but says that there are {total:,}"
    elif all(more for _, more in pages):
        sign = "says that more records follow"
    elif not total and (twice := _pages_twice(whole)):
        cause = f"{subject} has the same rows twice, on {twice}, perhaps in place of another page."
        return table.notes.doubt("partial_export", f"{cause} Check that no page is missing.")
    elif not is_stated and (
        _is_page_size(whole, size) or all(_is_page_size(whole, n) for n in sizes)
    ):
        each = " in each file" * bool(table.parts and not _is_page_size(whole, size))
        count = f"{size:,}" if _is_page_size(whole, size) else listing(f"{n:,}" for n in set(sizes))
        sign = f"holds exactly {count} records{each}, which is where its tracker often stops"
    else:
        return None
    cause = f"{subject} {sign}, so it is probably one page of several."
    return table.notes.doubt("partial_export", f"{cause} Export them all.")


def _paging(facts: dict[str, Any]) -> tuple[int, bool | None]:
    """Return how many records a page says that there are, and whether it says that more follow."""
    facts = {name.lower().replace("_", ""): value for name, value in facts.items()}
    stated = [str(facts[name])[:18] for name in filter(_TOTAL.fullmatch, facts)]
    more = [bool(facts[name]) != (name == "islast") for name in filter(_NEXT.fullmatch, facts)]
    return max(map(int, filter(str.isdecimal, stated)), default=0), any(more) if more else None


def _is_page_size(table: Table, size: int) -> bool:
    if any(size in words.PAGE_SIZES.get(header, ()) for header in table.headers):
        return True
    if "createdAt" not in table.headers or (size % 5 and set(str(size)) != {"9"}):
        return False
    # "gh issue list" stops at any --limit. It lists the newest first, so the low numbers are lost.
    cells = table.cells[table.headers.index("number")] if _has_numbers(table) else []
    if not (numbers := [int(cell[:18]) for cell in cells if cell.isdecimal()]):
        return size % 50 == 0
    usual_step = (max(numbers) - min(numbers)) / max(len(numbers) - 1, 1)
    return min(numbers) > max(1, usual_step * (1 if size % 50 == 0 else 3))


def _has_numbers(table: Table) -> bool:
    return "number" in table.headers and table.headers.index("number") in table.cells


def _pages_twice(table: Table) -> str:
    """Return where a whole file, or a page's worth of rows, repeats earlier rows exactly."""
    if not (table.parts or (_first_rows(table) != np.arange(len(table))).any()):
        return ""
    seen: dict[tuple[str, ...], int] = {}
    rows = zip(*table.cells.values(), strict=True)
    back = np.array([i - seen.setdefault(row, i) for i, row in enumerate(rows)])
    parts = table.numbers // PART_SIZE
    for part in range(1, len(table.parts)):
        if back[parts == part].all():
            return table.place(*table.numbers[parts == part])
    runs = np.split(np.arange(back.size), np.flatnonzero(np.diff(back)) + 1)
    # A run as long as the way back to its first copy is a whole page, and not an overlap.
    whole = [run for run in runs if run.size >= back[run[0]] >= min(_SMALLEST_PAGE, back.size / 2)]
    return table.place(*table.numbers[whole[0]]) if whole and back.size > 5 else ""


def _first_rows(table: Table, *also: int) -> Positions:
    """Return, for each row, the first one with the same id and the same cells in ``also``."""
    firsts = np.arange(len(table))
    identity = [table.column(index).cells for index in table.signs["identity"]]
    if not identity or len(set(map(tidy, identity[0]))) == len(table):
        return firsts
    # Among numbered bugs, an id such as "TBD" is a placeholder, and may repeat.
    has_numbers = any(character.isdecimal() for cell in identity[0] for character in cell)
    is_significant = str.isdecimal if has_numbers else str.isalnum
    seen: dict[str, int] = {}
    for row, parts in enumerate(
        zip(*identity, *(table.column(i).cells for i in also), strict=True)
    ):
        if any(map(is_significant, parts[0])):
            firsts[row] = seen.setdefault("\n".join(map(tidy, parts)), row)
    return firsts


def _joined(table: Table, *roles: str) -> list[tuple[str, ...]]:
    columns = [table.column(index).cells for role in roles for index in table.signs[role]]
    return list(zip(*columns, strict=True)) or [()] * len(table)


def _times_of_rows(table: Table) -> Numbers:
    """Return when each row was written, as far as the table tells, and otherwise 0."""
    times = np.zeros(len(table))
    for index in table.signs["updated"] or table.signs["other_dates"]:
        with suppress(Refusal):
            times = np.fmax(times, read_other_dates(table, index)[table.kept])
    return times
