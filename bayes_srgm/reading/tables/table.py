"""A table as it is found (``Layout``), as it is collected (``Table``), and its columns."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bayes_srgm._core.messages import argument, naming
from bayes_srgm.reading.formats.grid import Grid, Row
from bayes_srgm.reading.messages import Notes, Offer, Refusal, listing, places, quoted
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.text import looks_like_date
from bayes_srgm.reading.text.cells import UNCALCULATED, filled, fold, looks_like_number, tidy

Numbers = NDArray[np.float64]
Positions = NDArray[np.int64]
Mask = NDArray[np.bool_]

WIDEST = 2000
PART_SIZE = 10**9  # A row's number is that within its file, plus this for each file before it.


class Part(NamedTuple):
    """One of several files of an export."""

    name: str
    facts: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Layout(Grid):
    """A grid whose table has been found. ``rows`` are those that follow the ``sample``.

    ``headers`` has "" where a column has no name. ``options`` and ``notes`` travel with the table,
    as every later step reads the options and adds to the notes.
    """

    headers: list[str]
    sample: list[Row]
    options: Options
    notes: Notes
    parts: Sequence[Part] = ()  # If several files were joined.

    @property
    def indices(self) -> range:
        """The columns that are considered without being named."""
        return range(min(len(self.headers), WIDEST))

    def label(self, index: int) -> str:
        """Return what a column is called: its header, or its number if that would be unclear."""
        header = self.headers[index]
        return header if header and self.headers.count(header) == 1 else f"column {index + 1}"

    def names(self, *indices: int) -> str:
        return listing(quoted(self.label(index)) for index in indices)

    def values(self, index: int) -> list[str]:
        """Return the sample's cells in a column, less the blank ones."""
        return filled(cells[index] for _, cells in self.sample if index < len(cells))

    def is_used(self, index: int) -> bool:
        return bool(self.headers[index] or self.values(index))

    def holds_numbers(self, index: int) -> bool:
        return mostly(looks_like_number, self.values(index))

    def holds_dates(self, index: int) -> bool:
        return mostly(looks_like_date, self.values(index))

    def find(self, name: str, option: str = "where") -> list[int]:
        """Return the columns of a name, of which there may be several, or of a number from 1."""
        for key in (tidy, loosely):
            if found := [i for i, h in enumerate(self.headers) if h and key(h) == key(name)]:
                # pandas tells a repeated header apart as "Labels.1".
                again = re.compile(re.escape(self.headers[found[0]]) + r"\.\d+").fullmatch
                return found + [
                    i for i in self.indices if option == "where" and again(self.headers[i])
                ]
        number = re.fullmatch(r"(?:column )?(\d{1,6})", fold(name))
        if number and 1 <= int(number[1]) <= len(self.headers):
            return [int(number[1]) - 1]
        known = dict.fromkeys(self.headers[i] or self.label(i) for i in self.indices)
        hint = f" Did you mean {quoted(meant)}?" if (meant := _nearest(name, known)) else ""
        named_by = argument("by" if option == "where" and name == self.options.by else option)
        cause = naming("There is no column {}, which {} names.", quoted(name), named_by)
        raise Refusal(cause + f"{hint} The columns are {listing(map(quoted, known))}.")

    def filtered_columns(self) -> list[int]:
        return [index for name in self.options.where for index in self.find(name)]

    def place(self, *numbers: int | np.integer) -> str:
        """Say where some rows are in the source."""
        part, own = np.divmod(np.array(numbers), PART_SIZE)
        if not self.parts:
            return places(self.noun, own)
        named = (
            f"{places(self.noun, own[part == i])} of {self.parts[i].name}" for i in np.unique(part)
        )
        return listing(named, most=3)

    def left_out(self, numbers: Collection[Any], reason: str) -> None:
        """Note the rows that were not counted, if there are any."""
        if len(numbers):
            self.notes.add(naming("Left out {}: {}.", self.place(*numbers), reason))

    def offer(self, role: str, index: int, condition: str = "") -> Offer:
        return Offer(condition, columns={role: self.label(index)})

    def refusal(self, text: str, *offers: Offer) -> Refusal:
        """Return a refusal of the table as a whole, placed where its rows begin."""
        place = self.place(self.sample[0][0])
        return Refusal(f"In the table with data from {place}, " + text, *offers)


@dataclass(frozen=True)
class Table(Layout):
    """Some columns of a table. Choosing or sorting rows shares the cells, and copies none."""

    roles: dict[str, int]  # The position of the column that has each role.
    signs: dict[str, list[int]]  # Other columns that were collected, by what they may show.
    cells: dict[int, list[str]]  # Of every collected row, by column.
    numbers: Positions  # Where each collected row is in the source.
    kept: Positions  # The rows that count, in order.
    filtered: Positions  # The rows that only show how long observation ran.
    totals: list[Row]  # Set aside, to be checked against the data.
    ragged: Positions  # Where the rows with an unusual number of cells are.
    # Columns of dates that have been read for every collected row, so that groups share the work.
    moments: dict[int, Numbers] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.kept.size

    @property
    def lines(self) -> Positions:
        return self.numbers[self.kept]

    def column(self, which: str | int) -> "Column":
        """Return a column by its role or its position."""
        return Column(self, self.roles[which] if isinstance(which, str) else which)

    def whole(self) -> Self:
        """Return every collected row, with notes that go nowhere."""
        return replace(self, kept=np.arange(self.numbers.size), notes=Notes())

    def take(self, rows: NDArray[Any]) -> Self:
        """Return the rows at these positions, in this order."""
        return replace(self, kept=self.kept[rows])

    def without(self, dropped: Mask, reason: str, *, observed: bool = False) -> Self:
        """Return the other rows, with a note. Rows that were ``observed`` join ``filtered``."""
        if not dropped.any():
            return self
        self.left_out(self.lines[dropped], reason)
        filtered = np.append(self.filtered, self.kept[dropped & observed])
        # The file's totals count the dropped rows too, so they no longer prove anything.
        return replace(self, kept=self.kept[~dropped], filtered=filtered, totals=[])


@dataclass(frozen=True)
class Column:
    """A column's cells, and messages that point at one of them."""

    table: Table
    index: int

    @cached_property
    def cells(self) -> list[str]:
        return list(map(self.table.cells[self.index].__getitem__, self.table.kept.tolist()))

    @property
    def header(self) -> str:
        return self.table.headers[self.index]

    @property
    def name(self) -> str:
        return self.table.names(self.index)

    def place(self, row: int | np.integer) -> str:
        return self.table.place(self.table.lines[row])

    def shown(self, row: int | np.integer) -> str:
        return f"{quoted(self.cells[row])} in {self.name}"

    def remark(self, row: int | np.integer, text: str) -> str:
        """Return a sentence on a cell. ``text`` goes on from its value and the column's name."""
        return f"On {self.place(row)}, {self.shown(row)} " + text

    def refusal(self, row: int | np.integer, text: str, *offers: Offer) -> Refusal:
        opening = f"On {self.place(row)}, "
        if self.cells[row] == UNCALCULATED:
            remedy = "Open the workbook in a spreadsheet program and save it."
            return Refusal(f"{opening}{self.name} is a formula with no saved value. {remedy}")
        if not self.cells[row].strip():
            blanks = Offer("to leave such rows out", where={self.table.label(self.index): ["!"]})
            return Refusal(f"{opening}{self.name} is blank, and should be filled in.", blanks)
        return Refusal(self.remark(row, text), *offers)

    def refuse(self, bad: Mask, text: str, *offers: Offer) -> None:
        """Refuse the first cell that is ``bad``, if there is one."""
        if bad.any():
            raise self.refusal(int(np.argmax(bad)), text, *offers)


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    """Say whether at least half of the first cells pass a test."""
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells[:30]) >= len(cells[:30])


def loosely(name: str) -> str:
    """Reduce a column's name to what a user need get right."""
    return re.sub(r"[\s_]", "", fold(name)).removeprefix("fields.").removesuffix(".name")


def _nearest(name: str, headers: Iterable[str]) -> str | None:
    """Return the one header that has ``name`` in it, or else one that is spelled much like it."""
    typed, spelled = loosely(name[:100]), {loosely(header[:100]): header for header in headers}
    near = [header for header in spelled if typed in header]
    near = near if len(near) == 1 else difflib.get_close_matches(typed, spelled, 1, 0.75)
    return spelled[near[0]] if near else None
