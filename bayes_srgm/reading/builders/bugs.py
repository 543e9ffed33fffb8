"""Trackers' exports, in which each row is one bug, and how much each bug matters."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.builders import row_checks
from bayes_srgm.reading.builders.closings import STATE_ROLES, Closings
from bayes_srgm.reading.builders.repeats import doubt_one_page, repeated_rows
from bayes_srgm.reading.builders.row_checks import check_row_count, natural_order
from bayes_srgm.reading.builders.timeline import Timeline, bounds, observe, on_weekend, whole_days
from bayes_srgm.reading.builders.unobserved import with_unobserved
from bayes_srgm.reading.messages import Notes, Refusal, listing, quoted
from bayes_srgm.reading.options import Interval
from bayes_srgm.reading.tables import Numbers, Table, Values, read_other_dates
from bayes_srgm.reading.text import DAY, fold, is_named, role_of, tidy, words
from bayes_srgm.reading.text.open_or_closed import by_urgency, is_unset
from bayes_srgm.records.bugs import Bugs
from bayes_srgm.records.failures import About, FailureCounts, FailureTimes, Record

_ACTIVE_DAYS = 30

# "priority: high", "severity::2", "P1" or "P-critical".
_LABEL = re.compile(r"(?i)(?:(?:priority|prio|severity|sev)[ :/_-]+|p-)(.+)|([ps]\d\b.*)")


class Priorities(NamedTuple):
    """Each bug's priority, or "", and the names that the whole export uses."""

    each: NDArray[np.object_]
    scale: tuple[str, ...] = ()
    ranked: bool = False
    column: str = ""


def read_bugs(table: Table) -> Record:
    """Return the number of bugs found in each interval, or the time at which each was."""
    options, notes, name = table.options, table.notes, table.column("date").name
    notes.add(f"Each row is one bug, dated by {name}.")
    doubt_one_page(table)
    check_row_count(table)
    table = row_checks.without_pull_requests(row_checks.without_unfilled_end(table, "date"))
    _check_ragged_rows(table)
    if row_checks.says_closing(table, table.signs["titles"]):
        is_last = np.arange(len(table)) == len(table) - 1
        table = table.without(is_last, "it only closes the observation", observed=True)
    moments, inside, quiet = observe(table)
    is_first = ~repeated_rows(table, moments)
    counted = inside & is_first
    row_checks.doubt_mixed_rows(table.take(counted), are_bugs=True)
    every, moments = moments, moments[counted]

    interval = options.interval or Interval(1)
    span = whole_days(np.append(moments, quiet), interval, options)
    timeline = Timeline(*span, interval, options)
    timeline.note_days_off(notes, moments)
    if options.working_days and (moved := on_weekend(moments).sum()):
        notes.add(f"Bugs dated on a weekend ({moved:,}) count on the next working day observed.")
    has_clock = (moments % DAY).any()
    if not (has_clock or table.signs["identity"] or moments.size < 6 or np.diff(moments, 2).any()):
        cause = "The dates are evenly spaced: check that no column of counts is missing."
        notes.doubt("even_dates", cause)
    if not has_clock and (options.exact_times or timeline.calendar.days_per_unit < 1):
        cause = "{} has no times of day, which {exact_times} and an {interval} under a day need."
        raise Refusal(naming(cause, name) + " Drop the option, or export the times too.")
    listed = is_first & (every < span[1])
    about = _about(table.take(listed), every[listed], timeline)
    if not options.exact_times:
        counts = FailureCounts(timeline.tally(moments), timeline.ends(), about=about)
        return with_unobserved(counts, timeline.unobserved())
    resolution = (1 if (moments % 60).any() else 60) / DAY / timeline.calendar.days_per_unit
    times = np.sort(timeline.times(moments))
    record = FailureTimes(times, timeline.end, resolution=resolution, about=about)
    return with_unobserved(record, timeline.unobserved())


def open_by_priority(table: Table) -> Counter[str]:
    """Count the bugs that are not known to be closed, in rows that make no record of their own."""
    table, end = replace(table, notes=Notes()), bounds(table.options)[1]
    found = np.nan_to_num(read_other_dates(table, table.roles["date"])[table.kept])
    if not (listed := (found < end) & ~repeated_rows(table, found)).any():
        return Counter()
    table, span = table.take(listed), (0.0, end if table.options.end else found.max())
    if not any(table.signs[role] for role in STATE_ROLES):
        return Counter()
    is_closed = Closings(table, found[listed], span).is_closed
    return Counter(_priorities(table).each[~is_closed])


def _filtered_open(table: Table) -> int:
    """Count the open bugs that were left out only for their state, and not by naming that state."""
    states = {index for role in STATE_ROLES for index in table.signs[role]}
    others = {
        name: wanted
        for name, wanted in table.options.where.items()
        if states.isdisjoint(table.find(name)) or all(re.match("!.", own) for own in wanted)
    }
    if others == table.options.where:
        return 0
    rest = replace(table, kept=table.filtered, filtered=table.kept)
    for name, wanted in others.items():
        if len(rest):
            rest = rest.take(Values(rest, name).passing(wanted))
    return open_by_priority(rest).total() if len(rest) else 0


def _about(table: Table, found: Numbers, timeline: Timeline) -> About:
    """Describe the bugs found by the end. Those from before the start count while they are open."""
    closings = Closings(table, found, timeline.span)
    priorities = _priorities(table)
    ids = [map(tidy, table.column(index).cells) for index in table.signs["identity"]]
    end = timeline.span[1]
    as_of = np.nanmax(closings.when, initial=end)
    bugs = Bugs(
        found.astype("datetime64[s]"),
        closings.when.astype("datetime64[s]"),
        closings.state,
        priorities.each,
        np.array(list(ids[0]) if ids else [""] * len(table), object),
        end=np.datetime64(int(end), "s"),
        as_of=np.datetime64(int(as_of), "s"),
        last_activity=np.datetime64(int(closings.activity.max()), "s"),
        priorities=priorities.scale,
        ranked=priorities.ranked,
        priority_column=priorities.column,
        active_days=np.unique(closings.activity // DAY)[-_ACTIVE_DAYS:].astype("datetime64[D]"),
        filtered_open=_filtered_open(table),
    )
    return replace(timeline.about, fixes=closings.fixes(timeline), bugs=bugs.take(closings.listed))


def _check_ragged_rows(table: Table) -> None:
    """A cell lost or gained shifts the later ones, which may put another date in this place."""
    date, ragged = table.roles["date"], np.intersect1d(table.ragged, table.lines)
    is_beside_dates = date > 0 and any(map(table.holds_dates, (date - 1, date + 1)))
    if is_beside_dates and 0 < ragged.size <= 1 + len(table) / 10:
        cause = f"On {table.place(ragged[0])}, cells are missing or extra, so"
        raise Refusal(
            f"{cause} {table.names(date)} may hold another column's date. "
            f"Give the row {len(table.headers)} cells."
        )
    if ragged.size:
        table.notes.add(f"Counted {table.place(*ragged)}, despite an unusual number of cells.")


def _priorities(table: Table) -> Priorities:
    """Choose by the whole export, so that every release or component of it has the same scale."""
    columns = _priority_columns(table)
    if not columns:
        return Priorities(np.full(len(table), "", object))

    def tells_apart(name: str) -> tuple[bool, bool]:
        counts = Counter(columns[name])
        return 2 * counts[""] <= counts.total() and len(counts.keys() - {""}) > 1, any(counts)

    chosen = max(columns, key=tells_apart)
    names = set(columns[chosen]) - {""}
    ranked = by_urgency(names)
    each = np.array(columns[chosen], object)[table.kept]
    priorities = Priorities(
        each, tuple(ranked or sorted(names, key=natural_order)), bool(ranked), chosen
    )
    _note_priorities(table, priorities, [name for name in columns if name != chosen])
    return priorities


def _priority_columns(table: Table) -> dict[str, list[str]]:
    """Return the priority of every collected row, by the column that might give it."""
    named, headers = table.signs["priority"], table.headers
    if table.options.states("priority") and named and role_of(headers[named[0]]) == "labels":
        return _from_labels(table, named)
    # JSON has one field in several forms, such as "priority" and "priority.name".
    kinds = [
        [i for i in named if is_named(headers[i], words.SEVERITY[0]) == flag] for flag in (0, 1)
    ]
    found = {table.label(own[0]): _one_spelling(table.cells[own[0]]) for own in kinds if own}
    return found or _from_labels(table, table.signs["labels"])


def _from_labels(table: Table, indices: list[int]) -> dict[str, list[str]]:
    rows = list(zip(*(table.cells[index] for index in indices), strict=True))
    found = {}
    for row in set(rows):
        matches = (_LABEL.fullmatch(tidy(part)) for cell in row for part in re.split("[,;]", cell))
        names = [match[1] or match[2] for match in matches if match]
        found[row] = (by_urgency(names) or names or [""])[0]
    cells = [found[row] for row in rows]
    return {table.headers[indices[0]]: _one_spelling(cells)} if any(cells) else {}


def _one_spelling(cells: list[str]) -> list[str]:
    """Write "high" and "HIGH" as the commoner of them, and "--" as a blank."""
    usual: dict[str, str] = {}
    spelled = {
        cell: "" if is_unset(cell) else usual.setdefault(fold(cell), tidy(cell))
        for cell, _ in Counter(cells).most_common()
    }
    return [spelled[cell] for cell in cells]


def _note_priorities(table: Table, priorities: Priorities, others: list[str]) -> None:
    each, scale, ranked, column = priorities
    text = f"Each bug's priority is from {quoted(column)}"
    if len(scale) > 1:
        order = "from the most urgent" if ranked else "in no known order"
        text += f": {listing(map(quoted, scale), most=8)}, {order}"
    text += "."
    if 2 * (unset := np.sum(each == "")) > each.size:
        text += f" It is mostly unset: {unset:,} of the {each.size:,} bugs have none."
    elif len(scale) == 1:
        text += f" It is only ever {quoted(scale[0])}, so it tells no bugs apart."
    for other in others:
        text += naming(" Give {columns} to use that one instead.", columns={"priority": other})
    table.notes.add(text)
