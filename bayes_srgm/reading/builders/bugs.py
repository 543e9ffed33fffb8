"""Trackers' exports, in which each row is one bug."""

from dataclasses import replace

import numpy as np

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.builders import row_checks
from bayes_srgm.reading.builders.closings import Closings
from bayes_srgm.reading.builders.priorities import read_priorities
from bayes_srgm.reading.builders.repeats import doubt_one_page, repeated_rows
from bayes_srgm.reading.builders.row_checks import check_row_count
from bayes_srgm.reading.builders.timeline import Timeline, observe, on_weekend, whole_days
from bayes_srgm.reading.messages import Refusal
from bayes_srgm.reading.options import Interval
from bayes_srgm.reading.tables import Numbers, Table
from bayes_srgm.reading.text import DAY, tidy
from bayes_srgm.records.bugs import Bugs
from bayes_srgm.records.failures import About, FailureCounts, FailureTimes, Record

_ACTIVE_DAYS = 30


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
        return FailureCounts(timeline.tally(moments), timeline.ends(), about=about)
    resolution = (1 if (moments % 60).any() else 60) / DAY / timeline.calendar.days_per_unit
    times = np.sort(timeline.times(moments))
    return FailureTimes(times, timeline.end, resolution=resolution, about=about)


def _about(table: Table, found: Numbers, timeline: Timeline) -> About:
    """Describe the bugs found by the end. Those from before the start count while they are open."""
    closings = Closings(table, found, timeline.span)
    priorities = read_priorities(table)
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
