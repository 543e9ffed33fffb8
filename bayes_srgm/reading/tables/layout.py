"""Finding the table in a grid: its header, and the direction in which it runs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.notes import Notes, listing, quoted, row_text
from bayes_srgm.reading.text.cells import UNCALCULATED, Grid, Row, filled, fold, tidy
from bayes_srgm.reading.text.dates import looks_like_date
from bayes_srgm.reading.text.headers import are_units, meanings_of, role_of
from bayes_srgm.reading.text.numbers import looks_like_number

_HEAD_ROWS = 200
_HEAD_CELLS = 500_000
# How far down, and how far along, a header is looked for.
_HEADER_ROWS = 60
_HEADER_CELLS = 2000
_MEASURED = {"counts", "cumulative", "fault", "times", "gaps", "found", "date", "clock"}


@dataclass(frozen=True)
class Layout:
    """A table's header and rows.

    Attributes
    ----------
    headers
        One for each column; "" where a column has no name.
    sample
        The first rows under the header, from which columns are judged.
    rest
        The rows after the sample. Can be gone through once.
    notes
        What was skipped on the way to the table.
    """

    headers: list[str]
    sample: list[Row]
    rest: Iterator[Row]
    noun: str
    sheet: str
    delimiter: str | None
    notes: Notes = field(default_factory=Notes)

    def name(self, index: int) -> str:
        """Return how messages call a column: by its header in quotes, or else by its number."""
        header = self.headers[index]
        is_unique = header and self.headers.count(header) == 1
        return quoted(header if is_unique else f"column {index + 1}")

    def names(self, indices: Sequence[int], last: str = "and") -> str:
        return listing(map(self.name, indices), last)

    def values(self, index: int) -> list[str]:
        """Return the sample's cells in a column, less the blank ones."""
        return filled(cells[index] for _, cells in self.sample if index < len(cells))

    def holds_numbers(self, index: int) -> bool:
        return _mostly([looks_like_number(cell) for cell in self.values(index)[:30]])

    def holds_dates(self, index: int) -> bool:
        return _mostly([looks_like_date(cell) for cell in self.values(index)[:30]])

    def holds_data(self) -> bool:
        """Tell a sheet of data from one of notes."""
        return any(
            (role_of(header) in _MEASURED or len(self.values(i)) > 3)
            and (self.holds_numbers(i) or self.holds_dates(i))
            for i, header in enumerate(self.headers[:_HEADER_CELLS])
        )

    def find(self, name: str, option: str) -> list[int]:
        """Return the columns of a name, of which there may be several, or of a number from 1."""
        for key in (tidy, _loosely):
            if found := [i for i, h in enumerate(self.headers) if h and key(h) == key(name)]:
                return found
        number = re.fullmatch(r"(?:column )?(\d{1,6})", fold(name))
        if number and 1 <= int(number[1]) <= len(self.headers):
            return [int(number[1]) - 1]
        raise DataError(
            f"There is no column {quoted(name)}, which {option}= names. The columns are "
            f"{self.names(range(min(len(self.headers), _HEADER_CELLS)))}."
        )

    def error(self, text: str) -> DataError:
        """Return an error about the table as a whole, placed where its rows begin."""
        return DataError(f"In the table with data from {self.noun} {self.sample[0][0]}, {text}")


def is_datum(cell: str) -> bool:
    """Say whether a cell is a number or a date."""
    return looks_like_number(cell) or looks_like_date(cell)


def resembles_header(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Say whether a row has most of a header's names, as that of an export's next page does."""
    names, others = (
        {fold(text) for text in filled(row[:_HEADER_CELLS])} for row in (header, cells)
    )
    shared = len(names & others)
    return shared > 1 and 2 * shared > max(len(names), len(others))


def find_layout(grid: Grid, named: Sequence[str]) -> Layout:
    """Find the table in a grid. ``named`` are headers that the user knows it to have."""
    rows = iter(grid.rows)
    head, complete = _head(rows)
    wanted = {_loosely(name) for name in named}
    notes = Notes()
    if complete and (across := _rows_across(head, wanted)):
        _note_skipped(notes, grid.noun, [row for row in head if row not in across])
        notes.add(f"The table runs across, from {grid.noun} {across[0][0]}.")
        turned = zip_longest(*(cells for _, cells in across), fillvalue="")
        rows = ((number, list(cells)) for number, cells in enumerate(turned, 1))
        grid = replace(grid, noun="column")
        head, _ = _head(rows)
    at = _header_position(head, wanted)
    if at is None:
        first = next((i for i, row in enumerate(head) if not _is_title(row[1], head)), len(head))
        above, headers, sample = head[:first], [], head[first:]
    else:
        above, headers, sample = head[:at], [tidy(cell) for cell in head[at][1]], head[at + 1 :]
        _refuse_data_above(above, sample, grid.noun)
    _note_skipped(notes, grid.noun, above)
    if headers and len(sample) > 1 and are_units(sample[0][1]):
        units, sample = sample[0], sample[1:]
        notes.left_out(grid.noun, [units[0]], "units or a second header")
        headers = [
            f"{header} (cumulative)" if "cumulative" in meanings_of(unit) else header
            for header, unit in zip_longest(headers, units[1][: len(headers)], fillvalue="")
        ]
    headers = _one_for_each_column(headers, sample, grid.delimiter)
    return Layout(headers, sample, rows, grid.noun, grid.name, grid.delimiter, notes)


def _head(rows: Iterator[Row]) -> tuple[list[Row], bool]:
    """Return the first rows that are not empty, and whether those are all."""
    head: list[Row] = []
    size = 0
    for count, (number, cells) in enumerate(rows):
        if len(cells) > limits.COLUMNS:
            raise limits.exceeded(f"Line {number}", limits.COLUMNS, "columns")
        if count > limits.ROWS:
            raise limits.exceeded("The table", limits.ROWS, "rows")
        if any(cells) and filled(cells):
            head.append((number, cells))
            size += len(cells) + sum(map(len, cells)) // 50
            if len(head) == _HEAD_ROWS or size > _HEAD_CELLS:
                return head, False
    return head, True


def _mostly(flags: list[bool]) -> bool:
    return bool(flags) and 2 * sum(flags) >= len(flags)


def _loosely(name: str) -> str:
    return re.sub(r"[\s_]", "", fold(name)).removeprefix("fields.").removesuffix(".name")


def _recognised(cells: Sequence[str], wanted: set[str]) -> int:
    texts = set(filled(cells[:_HEADER_CELLS]))
    return sum(bool(role_of(text)) or (bool(wanted) and _loosely(text) in wanted) for text in texts)


def _has_data(cells: Sequence[str]) -> bool:
    return any(is_datum(cell) or cell == UNCALCULATED for cell in cells[:_HEADER_CELLS] if cell)


def _is_title(cells: list[str], head: list[Row]) -> bool:
    texts = filled(cells)
    is_lone_value = len(texts) == 1 and texts[0][0].isdecimal() and " " not in texts[0]
    widest = max(len(filled(other)) for _, other in head[:_HEADER_ROWS])
    return not (_has_data(cells) or is_lone_value) and (len(texts) < widest or widest == 1)


def _header_position(head: list[Row], wanted: set[str]) -> int | None:
    """Prefer the row with the most known names; failing that, the text just above the data."""
    top = [cells for _, cells in head[:_HEADER_ROWS]]
    with_data = [_has_data(cells) for cells in top]
    widths = [len(filled(cells)) for cells in top]
    usual = sorted(w for w, data in zip(widths, with_data, strict=True) if data) or [1]
    best, best_rank = None, (0, False)
    for i, cells in enumerate(top):
        known = _recognised(cells, wanted)
        # A header may have a number among its names, but a row of data has few names.
        if not known or (with_data[i] and (i > 0 or known < 2 or _has_data(cells[:1]))):
            continue
        if with_data[i] and any(map(looks_like_date, cells)):
            continue
        if widths[i] == 1 and usual[len(usual) // 2] > 1 and filled(cells[:1]):
            continue
        if best is not None and any(with_data[best:i]) and resembles_header(cells, top[best]):
            break
        rank = (known, not are_units(cells))
        if rank > best_rank or (rank == best_rank and rank[1] and not any(with_data[:i])):
            best, best_rank = i, rank
    if best is not None:
        return best
    for i in range(len(top) - 1):
        fits = widths[i] >= widths[i + 1] - 1 and (widths[i] > 1 or widths[i + 1] == 1)
        if fits and with_data[i + 1] and not with_data[i] and not filled(top[i])[0][0].isdecimal():
            return i if sum(with_data[:i]) < sum(with_data[i:]) else None
    return 0 if top and not any(with_data) else None


def _is_in_series(cell: str) -> bool:
    """Say whether a cell is a number, a date, or a numbered period such as "Week 3"."""
    numbered = re.fullmatch(r"(\D+)\d+", cell)
    return is_datum(cell) or bool(numbered and role_of(numbered[1]) == "period")


def _rows_across(head: list[Row], wanted: set[str]) -> list[Row]:
    """Return the rows of a table that has its names down the side, or none."""
    texts = [filled(cells) for _, cells in head]
    longest = max(map(len, texts), default=0)
    long = [i for i, cells in enumerate(texts) if len(cells) > max(2, longest // 2)]
    if not long:
        return []
    series = [texts[i] for i in long if _mostly(list(map(_is_in_series, texts[i][1:30])))]
    names_down = _recognised([cells[0] for cells in series], wanted)
    names_along = max(
        _recognised(cells, wanted) - (meanings_of(cells[-1]) == {"total"})
        for cells in texts
        if len(cells) > 1
    )
    if names_down and _recognised([texts[i][0] for i in long], wanted) > names_along:
        is_across = True
    else:
        # With no known name, only the shape tells: one row of values, or two long ones.
        is_across = len(series) == len(long) and longest > 3 * len(long) - 1 and len(long) <= 2
        is_across = is_across and names_along <= 1
    if not is_across:
        return []
    return [
        row
        for i, row in enumerate(head)
        if i in long or (i > long[0] and len(texts[i]) > 1 and role_of(texts[i][0]))
    ]


def _refuse_data_above(above: list[Row], sample: list[Row], noun: str) -> None:
    pattern = [is_datum(cell) for cell in filled(sample[0][1])] if sample else []
    for number, cells in above:
        texts = filled(cells)
        is_labelled = len(texts) == 2 and not any(c.isdecimal() for c in texts[0])
        if any(pattern) and not is_labelled and [is_datum(text) for text in texts] == pattern:
            raise DataError(
                f"On {noun} {number}, {row_text(cells)} looks like data but is above the header. "
                "Move the header to the top, or remove what is above it."
            )


def _note_skipped(notes: Notes, noun: str, rows: list[Row]) -> None:
    if rows:
        shown = listing(row_text(cells) for _, cells in rows[:3])
        notes.left_out(noun, [number for number, _ in rows], f"text outside the table, {shown}")


def _one_for_each_column(headers: list[str], sample: list[Row], delimiter: str | None) -> list[str]:
    widths = [len(cells) for _, cells in sample]
    if headers and delimiter is not None:
        # R's write.table gives its column of row names no header.
        from_r = headers[:2] == ["time", "fault"] and set(widths) == {len(headers) + 1}
        numbered = all(cells[0] == str(i) for i, (_, cells) in enumerate(sample, 1))
        return ["", *headers] if from_r and numbered else headers
    width = max(set(widths), key=widths.count, default=0) if delimiter else max(widths, default=0)
    return headers + [""] * (width - len(headers))
