"""Rows that are not faults, or not of one system.

Where the right reading is plain they are left out. Otherwise a doubt offers the filter.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm.reading.meanings.survey import Survey
from bayes_srgm.reading.messages import Offer, places, quoted
from bayes_srgm.reading.tables import Positions, Table, Values
from bayes_srgm.reading.text import fold, looks_like_number, role_of, tidy, words

_BUG = set(fold(words.BUG_TYPES).split())
_OTHER_WORK = set(fold(words.OTHER_TYPES).split(", "))
_NO_FAULT = set(fold(words.NO_FAULT).split(", "))
_RELEASE = re.compile(
    r"(fields\.)?((affect(s|ed)?|found|detected|reported|product)[ _]?(in)?[ _]?)?"
    r"(versions?(/s)?|releases?|バージョン|版本)(\.name)?|found in"
)
_OWN_LINK = re.compile(r"\S+/(?:issues|(pulls?|merge_requests|pull-requests))/\d+/?")


def telling_columns(survey: Survey) -> dict[str, list[int]]:
    """Return the columns of a list of bugs that may show a row to be something else."""
    layout = survey.layout
    signs: dict[str, list[int]] = {"flags": [], "links": [], "remarks": []}
    for index in layout.indices:
        header, values = fold(layout.headers[index]), layout.values(index)
        if re.fullmatch(r"(is)?pull_?request(\.url)?", header):
            signs["flags"].append(index)
        elif len(values) == len(layout.sample) and all(map(_OWN_LINK.fullmatch, values)):
            # A link to a bug's fix says nothing of the bug.
            if header in ("url", "html_url", "link") or "/issues/" in " ".join(values):
                signs["links"].append(index)
        elif layout.headers[index].rpartition(".")[0] not in filter(None, layout.headers):
            role = survey.hints[index]
            # Types and resolutions are known by their values, whatever the header's language.
            is_known = role is None and any(map(_is_known, set(values)))
            is_telling = is_known and not survey.is_distinct(index, 0.9)
            if (
                is_telling
                or _RELEASE.fullmatch(header)
                or role in ("type", "state", "labels", "project")
            ):
                signs["remarks"].append(index)
    return signs | {"titles": survey.of("title", "id")[:2]}


def without_pull_requests(table: Table) -> Table:
    is_pull = np.zeros(len(table), dtype=bool)
    for index in table.signs["flags"]:
        is_pull |= [c.strip().lower() not in ("", "false", "0") for c in table.column(index).cells]
    for index in table.signs["links"]:
        is_pull |= [bool((m := _OWN_LINK.fullmatch(c)) and m[1]) for c in table.column(index).cells]
    if is_pull.all():
        raise table.refusal("every row is a pull request. Export the issues instead.")
    return table.without(is_pull, "pull requests, which are not bugs")


def without_unfilled_end(table: Table, role: str) -> Table:
    """Leave out rows that were laid out in advance. A single blank is more likely a slip."""
    column = table.column(role)
    size = next((n for n, cell in enumerate(reversed(column.cells)) if tidy(cell)), 0)
    if size < 2:
        return table
    where = places(table.noun, table.lines[-size:])
    table.notes.doubt(f"Left out {where}, where {column.name} has not been filled in.")
    return table.take(np.arange(len(table) - size))


def says_closing(table: Table, indices: list[int]) -> bool:
    """Say whether the last row, unlike the others, is labelled as the end of observation."""
    columns = (table.column(index).cells for index in indices if len(table) > 1)
    return any(re.fullmatch(words.CLOSING, fold(c[-1])) and c.count(c[-1]) == 1 for c in columns)


def doubt_mixed_rows(table: Table, *, are_bugs: bool = False) -> None:
    """Doubt several systems, other kinds of work, and reports that were closed as no fault."""
    remarks = [index for index in table.signs["remarks"] if index not in table.filtered_columns()]
    for name in dict.fromkeys(table.headers[index] or table.label(index) for index in remarks):
        values = Values(table, name)
        if _RELEASE.fullmatch(fold(name)):
            _doubt_releases(table, name, values, are_bugs)
            continue
        for shares, condition, wanted in _suspicions(values, role_of(name), are_bugs):
            # A filter on bugs keeps the rows that pass, so a second reading would only cost time.
            passing = values.passing(wanted).sum()
            outcome = f"{passing:,} of the {len(table):,} bugs" if are_bugs else ""
            offers = [Offer(condition, outcome, where={name: wanted})] if passing else []
            remedy = "" if offers else " where= can leave some out."
            counted = "Every row was counted" + " as a bug" * are_bugs
            table.notes.doubt(f"{counted}, though {quoted(name)} holds {shares}.{remedy}", *offers)


def _doubt_releases(table: Table, name: str, values: Values, are_bugs: bool) -> None:
    """Releases are plainly mixed if two have many rows each, and none is on nearly all of them."""
    counts = {value: count for value, count in values.counts.most_common() if value}
    large = [value for value, count in counts.items() if count >= max(3, len(table) / 10)]
    if len(large) > 1 and counts[large[0]] < 0.9 * (len(table) - values.counts[""]):
        last = max(large, key=natural_order)
        outcome = f"{counts[last]:,} of the {len(table):,} bugs" if are_bugs else ""
        offer = Offer(
            "or another, to read one alone", outcome, where={name: [values.spelled[last]]}
        )
        cause = f"The record mixes releases: {quoted(name)} holds {values.shares()}."
        apart = f"read_groups(by={quoted(name)}) reads each apart."
        table.notes.doubt(f"{cause} Each brings new faults, which hides growth. {apart}", offer)


def natural_order(name: str) -> list[tuple[int, str]]:
    """Return a key by which 4.9 comes before 4.10."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [(int(part), "") if i % 2 else (0, part) for i, part in enumerate(parts)]


def _suspicions(values: Values, role: str | None, are_bugs: bool) -> Iterator[tuple[str, str, Any]]:
    """Yield what a column holds, what a filter on it would be for, and the filter."""
    held, spelled = [value for value, _ in values.counts.most_common()], values.spelled
    if role == "project" and len(set(held) - {""}) > 1:
        yield values.shares(), "or another, to read one alone", [spelled[next(filter(None, held))]]
    if role == "project" or not are_bugs:
        return
    bugs = [value for value in held if _BUG.intersection(re.findall(r"\w+", value))]
    bugs = [value for value in bugs if _bare(value) not in _NO_FAULT]
    others = [value for value in held if _bare(value) in _OTHER_WORK]
    is_type = role == "type" or (role is None and _BUG.intersection(bugs))
    if (is_type and len(held) > 1) or others:
        wanted = [spelled[value] for value in bugs if is_type or _bare(value) in _BUG]
        wanted = wanted or [f"!{spelled[value]}" for value in others]
        if not values.passing(wanted).all() and len(held) > 1:
            yield values.shares(), "to count only bugs", wanted
    if invalid := [value for value in held if _bare(value) in _NO_FAULT]:
        condition = "to leave out duplicate and invalid reports"
        yield values.shares(*invalid), condition, [f"!{spelled[value]}" for value in invalid]


def _is_known(cell: str) -> bool:
    value = fold(cell[:40])
    return _bare(value) in _OTHER_WORK | _NO_FAULT or not _BUG.isdisjoint(value.split()[:1])


def _bare(value: str) -> str:
    """Reduce "kind/feature", "Closed: Duplicate" or "NOT_A_BUG" to the plain words."""
    last = re.split(r"[:/(]", value)[-1].replace("_", " ").replace("’", "'").strip(" ).")
    return re.sub(r"^(closed|resolved|verified)[ -]+(as )?| of .*", "", last)


def one_series(table: Table, role: str) -> Table:
    """Prepare a table of counts or times, whose values are in the column with this role.

    Rows that a filter left out still show how long the rest were observed, if they share a clock.
    Failures of every severity do, but those of another system, or another run of gaps, do not.
    """
    table = without_unfilled_end(table, role)
    doubt_mixed_rows(table)
    roles = {role_of(table.headers[index]) for index in table.filtered_columns()}
    is_own_run = role in ("gaps", "clock") and len(table) > max(2, int(np.ptp(table.kept)))
    is_shared = roles <= {"state", "type", "labels"} and not is_own_run
    cells = table.cells[table.roles[role]]
    rows = [row for row in table.filtered if is_shared and looks_like_number(cells[row])]
    return replace(table, filtered=np.array(rows, dtype=np.int64))


def series_offers(table: Table, breaks: Positions) -> list[Offer]:
    """Offer the values of a column that changes after each row where the series breaks."""
    for column in map(table.column, table.signs["remarks"]):
        names = list(dict.fromkeys(column.cells))
        most = len(table) / 3 if table.holds_numbers(column.index) else max(2, len(table) / 2)
        changes = breaks.size and all(column.cells[i] != column.cells[i + 1] for i in breaks)
        if changes and all(names) and (len(names) <= most or role_of(column.header) == "project"):
            return [Offer("alone", where={table.label(column.index): [n]}) for n in names[:3]]
    return []
