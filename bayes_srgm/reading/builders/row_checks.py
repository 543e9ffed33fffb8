"""Whether the rows are all faults of one system, and whether they add up to the file's totals.

Where the right reading is plain they are left out. Otherwise a doubt offers the filter.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm._core.messages import Message, argument, naming
from bayes_srgm.errors import DataError
from bayes_srgm.reading.columns.survey import Survey
from bayes_srgm.reading.messages import Offer, quoted
from bayes_srgm.reading.roles import COUNTED
from bayes_srgm.reading.tables import Column, Numbers, Positions, Table, Values
from bayes_srgm.reading.text import (
    filled,
    fold,
    looks_like_date,
    looks_like_number,
    number_readings,
    role_of,
    tidy,
    words,
)

_BUG = set(fold(words.BUG_TYPES).split())
_OTHER_WORK = set(fold(words.OTHER_TYPES).split(", "))
_NO_FAULT = set(fold(words.NO_FAULT).split(", "))
_RELEASE = re.compile(fold(words.RELEASE))
_OWN_LINK = re.compile(r"\S+/(?:issues|(pulls?|merge_requests|pull-requests))/\d+/?")

_FAILED, _SURVIVED = (set(re.split(r",\s+", fold(text))) for text in (words.FAILED, words.SURVIVED))


def telling_columns(survey: Survey) -> dict[str, list[int]]:
    """Return the columns of a list of bugs that may show a row to be something else."""
    layout = survey.layout
    signs: dict[str, list[int]] = {"flags": [], "links": [], "remarks": []}
    for index in layout.indices:
        header, values = fold(layout.headers[index]), layout.values(index)
        if re.fullmatch(r"(is)?pull_?request(\.url)?", header):
            signs["flags"].append(index)
        elif len(values) == len(layout.sample) and all(map(_OWN_LINK.fullmatch, values)):
            # A column of links to each bug's fix does not make the rows pull requests.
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
    where = table.place(*table.lines[-size:])
    table.notes.doubt(
        "unfilled_rows", f"Left out {where}, where {column.name} has not been filled in."
    )
    return table.take(np.arange(len(table) - size))


def says_closing(table: Table, indices: list[int]) -> bool:
    """Say whether the last row, unlike the others, is labelled as the end of observation."""
    columns = (table.column(index).cells for index in indices if len(table) > 1)
    return any(re.fullmatch(words.CLOSING, fold(c[-1])) and c.count(c[-1]) == 1 for c in columns)


def doubt_mixed_rows(table: Table, *, are_bugs: bool = False) -> None:
    """Doubt several systems, other kinds of work, and reports that were closed as no fault."""
    remarks = [index for index in table.signs["remarks"] if index not in table.filtered_columns()]
    for index in set(table.signs.get("duplicate_of", ())) - {*table.filtered_columns()}:
        if count := len(filled(table.column(index).cells)):
            outcome = f"{len(table) - count:,} of the {len(table):,} bugs"
            offer = Offer("to leave out duplicates", outcome, where={table.label(index): [""]})
            cause = f"{table.names(index)} marks {count:,} as duplicates."
            table.notes.doubt(
                "mixed_rows", f"Every row was counted as a bug, though {cause}", offer
            )
    for name in dict.fromkeys(table.headers[index] or table.label(index) for index in remarks):
        values = Values(table, name)
        if _RELEASE.fullmatch(fold(name)):
            _doubt_releases(table, name, values, are_bugs)
            continue
        for shares, condition, wanted in _suspicions(values, name, are_bugs):
            # For bugs the outcome is the number of rows that pass, so the offer needs no trial.
            passing = values.passing(wanted).sum()
            outcome = f"{passing:,} of the {len(table):,} bugs" if are_bugs else ""
            offers = [Offer(condition, outcome, where={name: wanted})] if passing else []
            remedy = "" if offers else naming(" {where} can leave some out.")
            counted = "Every row was counted" + " as a bug" * are_bugs
            cause = f"{counted}, though {quoted(name)} holds {shares}."
            table.notes.doubt("mixed_rows", cause + remedy, *offers)


def _doubt_releases(table: Table, name: str, values: Values, are_bugs: bool) -> None:
    """Doubt a mix of releases: if two have many rows each, and none has nearly all."""
    counts = {value: count for value, count in values.counts.most_common() if value}
    large = [value for value, count in counts.items() if count >= max(3, len(table) / 10)]
    if len(large) > 1 and counts[large[0]] < 0.9 * (len(table) - values.counts[""]):
        last = max(large, key=natural_order)
        outcome = f"{counts[last]:,} of the {len(table):,} bugs" if are_bugs else ""
        offer = Offer(
            "or another, to read one alone", outcome, where={name: [values.spelled[last]]}
        )
        cause = f"The record mixes releases: {quoted(name)} holds {values.shares()}."
        apart = Message(argument("by", name, "read_groups({})"), " reads each apart.")
        table.notes.doubt(
            "mixed_releases", f"{cause} Each brings new faults, which hides growth. " + apart, offer
        )


def natural_order(name: str) -> list[tuple[int, str]]:
    """Return a key by which 4.9 comes before 4.10."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [(int(part), "") if i % 2 else (0, part) for i, part in enumerate(parts)]


def _suspicions(values: Values, name: str, are_bugs: bool) -> Iterator[tuple[str, str, Any]]:
    """Yield what a column holds, what a filter on it would be for, and the filter."""
    held, spelled = [value for value, _ in values.counts.most_common()], values.spelled
    role = role_of(name)
    if role == "project" and len(set(held) - {""}) > 1:
        yield values.shares(), "or another, to read one alone", [spelled[next(filter(None, held))]]
    if role == "project" or not are_bugs:
        return
    bugs = [value for value in held if _BUG.intersection(re.findall(r"\w+", value))]
    bugs = [value for value in bugs if _bare(value) not in _NO_FAULT]
    others = [value for value in held if _bare(value) in _OTHER_WORK]
    is_type = role == "type" or (role is None and not _BUG.isdisjoint(bugs))
    # Among kinds of defect such as "Layout" and "Logic error", every row is a bug.
    of_defects = not _BUG.isdisjoint(re.findall(r"\w+", fold(name)))
    is_named = any(_bare(value) in _BUG for value in bugs)
    is_type = is_type and (bool(others) or is_named or not (bugs or of_defects))
    wanted = [spelled[value] for value in bugs if is_type or _bare(value) in _BUG]
    if role == "type" and others and not wanted:
        yield values.shares() + ", and no type that is known as a bug", "", []
    elif (is_type or others) and len(held) > 1:
        wanted = wanted or [f"!{spelled[value]}" for value in others]
        if not values.passing(wanted).all():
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
    _refuse_survivors(table)
    doubt_mixed_rows(table)
    roles = {role_of(table.headers[index]) for index in table.filtered_columns()}
    is_own_run = role in ("gaps", "clock") and len(table) > max(2, int(np.ptp(table.kept)))
    is_shared = roles <= {"state", "type", "labels"} and not is_own_run
    cells = table.cells[table.roles[role]]
    rows = [row for row in table.filtered if is_shared and looks_like_number(cells[row])]
    return replace(table, filtered=np.array(rows, dtype=np.int64))


def _refuse_survivors(table: Table) -> None:
    """Life data list the units that outlived the test too, marked as in "F" and "C"."""
    for column in map(table.column, table.signs["remarks"]):
        marks = list(map(fold, column.cells))
        survived = np.isin(marks, list(_SURVIVED))
        if set(marks) <= _FAILED | _SURVIVED and 0 < survived.sum() < len(table):
            if not survived[:-1].any() and table.roles.keys().isdisjoint(COUNTED):
                return  # A lone last row is taken to end the observation, or is doubted.
            failed = sorted(set(np.array(column.cells)[~survived].tolist()))
            offer = Offer("to count only the failures", where={table.label(column.index): failed})
            column.refuse(survived, "seems to mark survivors, which are not failures.", offer)


def series_offers(table: Table, breaks: Positions) -> list[Offer]:
    """Offer the values of a column that changes after each row where the series breaks."""
    for column in map(table.column, table.signs["remarks"]):
        names = list(dict.fromkeys(column.cells))
        most = len(table) / 3 if table.holds_numbers(column.index) else max(2, len(table) / 2)
        changes = breaks.size and all(column.cells[i] != column.cells[i + 1] for i in breaks)
        if changes and all(names) and (len(names) <= most or role_of(column.header) == "project"):
            return [Offer("alone", where={table.label(column.index): [n]}) for n in names[:3]]
    return []


def check_sums(column: Column, values: Numbers) -> None:
    """Refuse a total that is the sum neither of the column nor of the rows next to it."""
    table, order = column.table, np.argsort(column.table.lines, kind="stable")
    running = np.append(0, np.cumsum(values[order]))
    above = running[np.searchsorted(table.lines[order], [line for line, _ in table.totals])]
    # A total of fractions may have been rounded for display.
    slack = 0 if (values % 1 == 0).all() else 1e-3
    for row, so_far, section in zip(table.totals, above, np.diff(above, prepend=0), strict=True):
        text = "".join(row[1][column.index : column.index + 1])
        stated = number_readings(text).values()
        sums = np.array([running[-1], so_far or running[-1], section or running[-1]])
        if stated and not any(np.isclose(sums, s, rtol=slack, atol=0).any() for s in stated):
            raise _disagreement(table, row[0], text, f"add up to {sums[1]:.10g}")


def check_row_count(table: Table) -> None:
    """Refuse a lone total under a list of bugs if its number is not the number of rows."""
    for line, cells in table.totals if len(table.totals) == 1 else ():
        texts = [text for text in filled(cells) if not looks_like_date(text)]
        stated = re.findall(r"\d[\d,.]*", " ".join(texts))
        if len(stated) == 1 and len(table) not in number_readings(stated[0]).values():
            raise _disagreement(table, line, stated[0], f"number {len(table):,}")


def _disagreement(table: Table, line: int, stated: str, actual: str) -> DataError:
    cause = f"On {table.place(line)}, the total is {stated.strip()}, but the rows {actual}."
    return DataError(f"{cause} Restore any missing rows, or correct or remove the total.")
