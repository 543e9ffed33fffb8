"""Which bugs of an export are closed, and since when. No fit needs this, so no file is refused."""

import difflib
import re
import time
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_srgm._core.messages import message_of, naming
from bayes_srgm.reading.builders.timeline import Timeline
from bayes_srgm.reading.messages import Offer, Refusal, listing, quoted, were_open
from bayes_srgm.reading.tables import Mask, Numbers, Table, read_other_dates
from bayes_srgm.reading.text import DAY, fold, is_named, tidy, words
from bayes_srgm.reading.text.open_or_closed import (
    is_blank,
    is_no_fix,
    is_verdict,
    may_await_a_test,
    state_of,
    yes_or_no,
)
from bayes_srgm.records.about import Fixes, are_mostly_undated
from bayes_srgm.records.bugs import CLOSED, DISMISSED, OPEN, UNKNOWN

type States = NDArray[np.object_]

STATE_ROLES = ("resolved", "status", "status_category", "closed_flag", "resolution")
# What databases write for "no date".
_NO_DATE = re.compile(r".*\b(9999|000[01]|1753|1899|1900|1969|1970)\b.*|\W*0[0\W]*")
_YEAR = 366 * DAY


class Closings:
    """The ``state`` of each bug, and ``when`` it was closed (NaN if it is open or undated).

    Both are as in the export, or as at ``end`` if the user gave one. ``listed`` leaves out the
    bugs that were closed before observation began. ``activity`` holds every date in the export.
    """

    def __init__(self, table: Table, found: Numbers, span: tuple[float, float]) -> None:
        self._table, self._found, (self._start, self._end) = table, found, span
        self._latest_possible = max(time.time(), self._end) + _YEAR
        closed, updated = self._dates("resolved"), self._dates("updated")
        others = self._dates("date") if len(table) < table.numbers.size else []
        activity = np.concatenate([found, *others, *closed, *updated])
        # A mistyped date must not make a stale export look alive. Made-up bugs may lie ahead.
        now = time.time() + 2 * DAY  # in any time zone
        now = now if np.nanmax(np.concatenate([found, *others])) < time.time() else np.inf
        self.activity = activity[activity < now]
        when = np.full(len(table), np.nan)
        for own in (dates[table.kept] for dates in closed):
            # A team that names its closed statuses may not count "Resolved" among them.
            is_taken = np.isnan(when) | ((own > when) & bool(table.options.closed_statuses))
            when = np.where(is_taken, own, when)
        self.state = self._states(~np.isnan(when))
        self.when = np.where(self.is_closed, np.maximum(when, found), np.nan)
        self._doubt_early_dates(self.is_closed & (when < found - 2 * DAY))
        self._doubt_future_dates((self.when >= now) & (table.options.end is None))
        self._n_later = int(np.sum(self.when >= self._end))
        # A bug that is closed with no date was closed by the time of its last change.
        changed = np.fmax.reduce([dates[table.kept] for dates in updated] or [when * np.nan])
        changed[np.isnan(changed)] = self.activity.max()
        if table.options.end is not None:
            self._go_back_to_end(changed < self._end)
        is_undated = self.is_closed & np.isnan(self.when)
        if 2 * is_undated.sum() > self.is_closed.sum():
            changed = found  # The past is unknown, so old closed bugs add nothing.
        was_closed = np.where(is_undated, changed, self.when) < self._start
        self.listed = (found >= self._start) | ~was_closed

    @property
    def is_closed(self) -> Mask:
        return (self.state == CLOSED) | (self.state == DISMISSED)

    def fixes(self, timeline: Timeline) -> Fixes | None:
        """Sum the closings up on the record's axis, and note what they come to."""
        table, state, when = self._table, self.state[self.listed], self.when[self.listed]
        if (state == UNKNOWN).any():
            return None
        is_dated, is_earlier = ~np.isnan(when), self._found[self.listed] < self._start
        times = np.full(when.size, np.inf)
        times[is_dated] = self._times(when[is_dated], timeline)
        fixes = Fixes(
            tuple(np.sort(times[is_dated]).tolist()),
            int(np.sum((state != OPEN) & ~is_dated)),
            timeline.end,
            int(is_earlier.sum()),
            tuple(np.sort(times[state == DISMISSED]).tolist()),
        )
        text = f"By {table.names(*self._used())}, {were_open(np.sum(state == OPEN))} "
        if self._n_later and table.options.end is None:
            text += f"in the export, counting {self._n_later:,} closed after the last was found."
        else:
            text += (
                "at the end"
                + f", of which {self._n_later:,} were resolved later" * bool(self._n_later)
                + "."
            )
        if earlier := np.sum(is_earlier & (state == OPEN)):
            text += f" Of the open bugs, {earlier:,} were found before the start."
        table.notes.add(
            text + f" Closed with no fix: {len(fixes.dismissed):,}." * bool(fixes.dismissed)
        )
        if fixes.undated and not are_mostly_undated(fixes):
            self._doubt_undated(self.listed & self.is_closed & np.isnan(self.when))
        return fixes

    def _times(self, moments: Numbers, timeline: Timeline) -> Numbers:
        """Return the times by which bugs were closed: for counts, the end of that interval."""
        times = timeline.times(moments) if moments.size else moments
        if self._table.options.exact_times or not moments.size:
            return times
        return np.where(
            moments < self._end, np.minimum(times // 1 + 1, timeline.end), times // 1 + 1
        )

    def _used(self) -> list[int]:
        signs = self._table.signs
        used = [index for role in STATE_ROLES[:-1] for index in signs[role]]
        return used + signs["resolution"] * (self._needs_resolution or not used)

    def _dates(self, role: str) -> list[Numbers]:
        """Return each column of this role for the whole export, with NaN for what is no date."""
        table, columns = self._table, []
        for index in [table.roles[role]] if role == "date" else table.signs[role]:
            try:
                dates = read_other_dates(table, index)
            except Refusal as refusal:
                dates = np.full(table.numbers.size, np.nan)
                if role == "resolved":
                    text = "The dates of closing were not read. " + message_of(refusal)
                    table.notes.doubt_open_bugs("undated_closings", text, *refusal.offers)
            columns.append(
                np.where((dates > _YEAR) & (dates < self._latest_possible), dates, np.nan)
            )
        return columns

    def _each(self, role: str, meaning: Callable[[str], Any], otherwise: Any) -> NDArray[Any]:
        """Return what each bug's cell means, in the first column of a role."""
        for column in map(self._table.column, self._table.signs[role]):
            meant = {cell: meaning(cell) for cell in set(column.cells)}
            return np.array([meant[cell] for cell in column.cells], object)
        return np.full(len(self._table), otherwise, object)

    def _states(self, is_dated: Mask) -> States:
        """Go by the user's list, the tracker's own category, the status, and then the rest."""
        table = self._table
        status, resolution = self._each("status", tidy, ""), self._each("resolution", tidy, "")
        by_word = self._by_status(status)
        state = self._each("status_category", state_of, UNKNOWN)
        state = np.where(state == UNKNOWN, self._by_flag(), state)
        state = np.where(state == UNKNOWN, by_word, state)
        if table.options.closed_statuses is not None and table.signs["status"]:
            state = np.where(np.isin(status, self._named_closed(set(status))), CLOSED, OPEN).astype(
                object
            )
        unplaced = state == UNKNOWN
        self._needs_resolution = bool(unplaced.any())
        if unplaced.any():
            state = np.where(unplaced, self._by_date_and_resolution(is_dated), state)
            if table.signs["status"]:
                self._doubt_statuses(status, unplaced, state)
            else:
                self._doubt_without_status(
                    resolution[unplaced & ~is_dated & (state == CLOSED)], state
                )
        is_unfixed = (by_word == DISMISSED) | self._each("duplicate_of", tidy, "").astype(bool)
        is_unfixed |= np.isin(resolution, list(filter(is_no_fix, set(resolution))))
        for index in table.signs["resolved"]:
            if is_named(table.headers[index], words.CANCELLED_ON):
                is_unfixed |= [not is_blank(cell) for cell in table.column(index).cells]
        state[(state == CLOSED) & is_unfixed] = DISMISSED
        return state

    def _by_status(self, status: States) -> States:
        state = self._each("status", state_of, UNKNOWN)
        used = {
            tidy(c) for index in self._table.signs["status"] for c in set(self._table.cells[index])
        }
        verdicts = list(filter(is_verdict, used))
        if CLOSED not in map(state_of, used) and OPEN in map(state_of, verdicts):
            state[np.isin(status, verdicts)] = UNKNOWN
        return state

    def _by_flag(self) -> States:
        """Read a column such as "closed" or "is_open" that says yes or no."""
        headers = [self._table.headers[index] for index in self._table.signs["closed_flag"]]
        yes, no = (
            (OPEN, CLOSED) if headers and is_named(headers[0], words.IS_OPEN) else (CLOSED, OPEN)
        )
        meant = {True: yes, False: no, None: UNKNOWN}
        return self._each("closed_flag", lambda c: meant[yes_or_no(c)] if tidy(c) else no, UNKNOWN)

    def _by_date_and_resolution(self, is_dated: Mask) -> States:
        """A bug is closed if it has either, and open if it lacks what other bugs have."""
        table, is_closed, is_in_use = self._table, is_dated.copy(), False
        for index in table.signs["resolved"]:
            cells, unread = table.column(index).cells, np.flatnonzero(~is_dated)
            is_closed[unread] |= np.array([_is_meant_as_date(cells[row]) for row in unread], bool)
            is_in_use |= not table.signs["status"] or any(
                map(_is_meant_as_date, table.cells[index])
            )
        for index in table.signs["resolution"]:
            kinds = {c: OPEN if is_blank(c) else state_of(c) for c in set(table.cells[index])}
            # A column that is never blank, such as Azure's "Reason", says nothing by being filled.
            if OPEN in kinds.values() and len(set(kinds.values())) > 1:
                is_in_use = True
                is_closed |= self._each("resolution", kinds.get, OPEN) != OPEN
                is_closed &= self._each("resolution", state_of, "") != OPEN
            elif UNKNOWN not in kinds.values() and not table.signs["status"] and not is_in_use:
                return self._each("resolution", kinds.get, OPEN)
        return np.where(is_closed, CLOSED, OPEN if is_in_use else UNKNOWN).astype(object)

    def _named_closed(self, statuses: set[str]) -> list[str]:
        """Return the statuses that the user counts as closed, and doubt a likely slip."""
        table, notes = self._table, self._table.notes
        known = {fold(cell): tidy(cell) for cell in set(table.cells[table.signs["status"][0]])}
        given = table.options.closed_statuses or []
        named = {
            fold(p) for item in given for p in ([item] if fold(item) in known else item.split(","))
        }
        closed = [status for status in statuses if fold(status) in named]
        rest = sorted(statuses.difference(closed))
        notes.add(
            naming(
                "By {closed_statuses}, these are open: {}.", listing(map(quoted, rest)) or "none"
            )
        )
        slips = [s for s in rest if state_of(s) in (CLOSED, DISMISSED) and not may_await_a_test(s)]
        for typed in named - known.keys():
            slips += [
                known[s] for s in difflib.get_close_matches(typed, known.keys() - named, 1, 0.8)
            ]
        if slips or named.isdisjoint(known):
            text = "{closed_statuses} leaves out {}, so those bugs count as open. Check the list."
            names = listing(map(quoted, sorted(set(slips)) or rest))
            notes.doubt_open_bugs("unlisted_status", naming(text, names))
        return closed

    def _doubt_without_status(self, resolutions: States, state: States) -> None:
        """Doubt the ``resolutions`` that alone made bugs closed, and bugs that a flag left out."""
        table, signs = self._table, self._table.signs
        unknown = {text for text in resolutions if state_of(text) == UNKNOWN and not is_blank(text)}
        if names := listing(map(quoted, sorted(filterfalse(is_no_fix, unknown))), most=5):
            text = f"Bugs with {names} in {table.names(*signs['resolution'])} count as closed."
            table.notes.doubt_open_bugs("unknown_status", f"{text} Export the status to be sure.")
        elif signs["closed_flag"] + signs["status_category"] and UNKNOWN in state:
            where = table.place(*table.lines[state == UNKNOWN])
            text = f"Open bugs are not counted, as nothing says if those on {where} are closed."
            table.notes.doubt_open_bugs("unknown_status", text)

    def _doubt_statuses(self, status: States, unplaced: Mask, state: States) -> None:
        table = self._table
        counts = Counter(status[unplaced])
        shares = listing((f"{quoted(name)} ({n:,})" for name, n in counts.most_common()), most=12)
        cause = (
            f"{table.names(*table.signs['status'])} holds {shares}, which may or may not be open."
        )
        if UNKNOWN in state:
            outcome = "Open bugs are not counted."
        else:
            others = table.names(*table.signs["resolved"], *table.signs["resolution"])
            n_open = np.sum(unplaced & (state == OPEN))
            outcome = f"Going by {others}, {n_open:,} of those {counts.total():,} count as open."
        closed = set(status[~unplaced & (state != OPEN)])
        choices = {
            "if all of those are open": closed,
            "if all are closed": closed | counts.keys() - {""},
            "to keep to that": closed
            | (counts.keys() - {"", *status[(state == OPEN) | (state == UNKNOWN)]}),
        }
        # A list that is empty, or that leaves no status open, is hardly ever meant.
        lists = {
            frozenset(own): when
            for when, own in reversed(choices.items())
            if set() < own < set(status)
        }
        offers = [self._offer(when, status, own) for own, when in reversed(lists.items())]
        hint = naming(" {closed_statuses} names those that are closed.")
        table.notes.doubt_open_bugs("unknown_status", f"{cause} {outcome}" + hint, *offers)

    def _offer(self, condition: str, status: States, closed: Iterable[str]) -> Offer:
        names = sorted(closed)
        n_open = np.sum(~np.isin(status, names))
        return Offer(condition, f"{n_open:,} open in the export", closed_statuses=names)

    def _go_back_to_end(self, is_unchanged: Mask) -> None:
        """Undo what happened after the user's ``end``. An undated closing may be on either side."""
        is_dated = ~np.isnan(self.when)
        unsure = self.is_closed & ~is_dated & ~is_unchanged
        self.state[self.when >= self._end] = OPEN
        self.when[self.when >= self._end] = np.nan
        if unsure.sum() > is_dated.sum():
            self.state[unsure] = UNKNOWN
            text = "Open bugs are not counted: most closings have no date, so may be after {end}."
            self._table.notes.add(naming(text))
        elif unsure.any():
            self.state[unsure] = OPEN
            self._doubt_undated(
                unsure, naming("They may have been closed after {end}, and count as open.")
            )

    def _doubt_undated(
        self, rows: Mask, outcome: str = "They count as open until the last day."
    ) -> None:
        table = self._table
        statuses = sorted(set(self._each("status", tidy, "")[rows]) - {""})
        which = f" as {listing(map(quoted, statuses), 'or', 5)}" * bool(statuses)
        cause = (
            f"{table.names(*table.signs['resolved'])} has no date that can be read for the bugs "
            f"closed{which} on {table.place(*table.lines[rows])}. "
        )
        table.notes.doubt_open_bugs("undated_closings", cause + outcome)

    def _doubt_early_dates(self, rows: Mask) -> None:
        if rows.any():
            where = self._table.place(*self._table.lines[rows])
            text = f"On {where}, a bug is closed before it was found. It counts as closed at once."
            self._table.notes.doubt_open_bugs("early_closings", text)

    def _doubt_future_dates(self, rows: Mask) -> None:
        if rows.any():
            where = self._table.place(*self._table.lines[rows])
            text = f"On {where}, a bug is closed on a day still to come. It counts as closed. "
            today = time.strftime("%Y-%m-%d")
            remedy = naming("Correct the date, or give {end} to count it as open.", end=today)
            self._table.notes.doubt_open_bugs("future_closings", text + remedy)


def _is_meant_as_date(cell: str) -> bool:
    """Say whether a cell of a column of dates is one, if perhaps mistyped."""
    return any(map(str.isdecimal, cell)) and not _NO_DATE.fullmatch(cell.strip())
