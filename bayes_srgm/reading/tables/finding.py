"""Finding the table in a source: its sheet, its header, and the direction in which it runs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from bayes_srgm._core.messages import message_of, naming
from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.grid import Grid, Row
from bayes_srgm.reading.messages import Notes, Offer, Refusal, listing, places, quoted, row_text
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables.table import WIDEST, Layout, loosely, mostly
from bayes_srgm.reading.text import (
    UNCALCULATED,
    are_units,
    filled,
    fold,
    is_datum,
    meanings_of,
    role_of,
    tidy,
    words,
)
from bayes_srgm.reading.text.dates import looks_like_date, short_month

_MEASURED = {"counts", "cumulative", "fault", "times", "gaps", "found", "date", "clock"}

_HEAD_ROWS = 200
_HEAD_CELLS = 500_000
# How far down a header is looked for.
_HEADER_ROWS = 60


def choose_layout(grids: list[Grid], options: Options, notes: Notes) -> Layout:
    """Return the table of the sheet that was asked for, or of the only one that holds data."""
    names = [grid.sheet for grid in grids]
    if options.sheet is not None:
        grids = [grids[_position(names, options.sheet)]]
    if len(grids) > limits.SHEETS:
        raise Refusal(naming("There are over {} sheets. Pick one with {sheet}.", limits.SHEETS))
    layouts, refusals = [], []
    for grid in grids:
        try:
            layouts += [own for own in [find_layout(grid, options)] if own.sample]
        except Refusal as refusal:
            refusals.append(refusal)
    # A sheet of pivot tables may be too irregular to read, and need not be if another has the data.
    if refusals and not any(_holds_data(one) and _names_a_record(one) for one in layouts):
        raise refusals[0]
    if len(layouts) > 1:
        layouts = list(filter(_holds_data, layouts)) or layouts
        # A summary or a list of revisions is short, and names neither failures in time nor finds.
        if any(map(_names_a_record, layouts)):
            layouts = [one for one in layouts if _names_a_record(one) or len(one.sample) > 8]
    if not layouts:
        raise Refusal("There are no rows of data. Check that the export was complete.")
    if len(layouts) > 1:
        sheets = [layout.sheet for layout in layouts]
        cause = naming(
            "Several sheets hold data: {}. {sheet} picks one.", listing(map(quoted, sheets))
        )
        raise Refusal(cause, *(Offer(sheet=sheet) for sheet in sheets))
    for text in ("Another sheet could not be read. " + message_of(one) for one in refusals):
        if "found" in map(role_of, layouts[0].headers):  # beside a list of bugs, it is a summary
            notes.add(text)
        else:
            notes.doubt("unread_sheet", text)
    if len(names) > 1:
        others = listing((quoted(name) for name in names if name != layouts[0].sheet), most=5)
        notes.add(f"Read the sheet {quoted(layouts[0].sheet)}, and not {others}.")
    notes |= layouts[0].notes
    return replace(layouts[0], notes=notes)


def _holds_data(layout: Layout) -> bool:
    """Tell a sheet of data from a cover or notes, where dates and numbers are strewn among text."""
    for index in layout.indices:
        values = layout.values(index)[:30]
        data, is_known = sum(map(is_datum, values)), role_of(layout.headers[index]) in _MEASURED
        if data and (2 * data >= len(values) if is_known else data > max(3, 0.7 * len(values))):
            return not re.search(words.FRONT_MATTER, fold(layout.sheet))
    return False


def _names_a_record(layout: Layout) -> bool:
    roles = set(map(role_of, layout.headers))
    has_counts = roles & {"counts", "cumulative", "fault"} and roles.isdisjoint({"state", "labels"})
    return bool(has_counts or roles & {"found", "times", "gaps", "clock"})


def _position(names: list[str], sheet: str) -> int:
    if not any(names):
        raise Refusal(naming("{sheet} was given, but this is not a workbook.", sheet=sheet))
    if sheet in names:
        return names.index(sheet)
    for choices in (list(map(fold, names)), [str(i + 1) for i in range(len(names))]):
        if fold(sheet) in choices:
            return choices.index(fold(sheet))
    text = "There is no sheet {}. Give {sheet} one of {}, or a number counted from 1."
    raise Refusal(naming(text, quoted(sheet), listing(map(quoted, names), "or")))


def resembles_header(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Say whether a row has most of a header's names, as that of an export's next page does."""
    names, others = (set(map(fold, filled(row[:WIDEST]))) for row in (header, cells))
    shared = len(names & others)
    return shared > 1 and 2 * shared > max(len(names), len(others))


def find_layout(grid: Grid, options: Options) -> Layout:
    """Find the table in a grid, helped by any columns that the user named."""
    head, complete = _head(grid.rows)
    wanted = set(map(loosely, [*options.where, *(name for _, name in options.columns if name)]))
    notes = Notes()
    if complete and (across := _rows_across(head, wanted)):
        _note_skipped(notes, grid.noun, [row for row in head if row not in across])
        notes.add(f"The table runs across, from {grid.noun} {across[0][0]}.")
        turned = zip_longest(*(cells for _, cells in across), fillvalue="")
        rows = ((number, list(cells)) for number, cells in enumerate(turned, 1))
        grid = replace(grid, rows=rows, noun="column")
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
        notes.add(f"Left out {grid.noun} {units[0]}: units or a second header.")
        headers = [
            f"{header} (cumulative)" if "cumulative" in meanings_of(unit) else header
            for header, unit in zip_longest(headers, units[1][: len(headers)], fillvalue="")
        ]
    headers = _one_for_each_column(headers, sample, grid.delimiter)
    return Layout(**vars(grid), headers=headers, sample=sample, options=options, notes=notes)


def _head(rows: Iterator[Row]) -> tuple[list[Row], bool]:
    """Return the first rows that are not empty, and whether those are all."""
    head: list[Row] = []
    size = 0
    for count, (number, cells) in enumerate(rows):
        limits.check(f"Line {number}", len(cells), limits.COLUMNS, "columns")
        limits.check("The table", count, limits.ROWS, "rows")
        if any(cells) and filled(cells):
            head.append((number, cells))
            size += len(cells) + sum(map(len, cells)) // 50
            if len(head) == _HEAD_ROWS or size > _HEAD_CELLS:
                return head, False
    return head, True


def _recognised(cells: Sequence[str], wanted: set[str]) -> int:
    texts = set(filled(cells[:WIDEST]))
    return sum(bool(role_of(text)) or (bool(wanted) and loosely(text) in wanted) for text in texts)


def _has_data(cells: Sequence[str]) -> bool:
    return any(is_datum(cell) or cell == UNCALCULATED for cell in cells[:WIDEST] if cell)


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
    prefix = re.fullmatch(r"(\D+)\d+", cell)
    return is_datum(cell) or bool(prefix and (role_of(prefix[1]) == "period" or short_month(cell)))


def _rows_across(head: list[Row], wanted: set[str]) -> list[Row]:
    """Return the rows of a table that has its names down the side, or none."""
    texts = [filled(cells) for _, cells in head]
    longest = max(map(len, texts), default=0)
    long = [i for i, cells in enumerate(texts) if len(cells) > max(2, longest // 2)]
    if not long:
        return []
    series = [texts[i] for i in long if mostly(_is_in_series, texts[i][1:])]
    names_down = _recognised([cells[0] for cells in series], wanted)
    wide = [cells for cells in texts if len(cells) > 1]
    names_along = max(_recognised(c, wanted) - (meanings_of(c[-1]) == {"total"}) for c in wide)
    by_names = names_down and _recognised([texts[i][0] for i in long], wanted) > names_along
    # With no known name, only the shape tells: one row of values, or two long ones.
    by_shape = len(series) == len(long) <= 2 and longest >= 3 * len(long) and names_along <= 1
    short = [i for i in range(long[0], len(head)) if len(texts[i]) > 1 and role_of(texts[i][0])]
    return [head[i] for i in sorted({*long, *short})] if by_names or by_shape else []


def _refuse_data_above(above: list[Row], sample: list[Row], noun: str) -> None:
    pattern = [is_datum(cell) for cell in filled(sample[0][1])] if sample else []
    for number, cells in above:
        texts = filled(cells)
        is_labelled = len(texts) == 2 and not any(c.isdecimal() for c in texts[0])
        if any(pattern) and not is_labelled and [is_datum(text) for text in texts] == pattern:
            cause = f"On {noun} {number}, {row_text(cells)} looks like data, above the header."
            raise Refusal(f"{cause} Move the header to the top, or remove what is above it.")


def _note_skipped(notes: Notes, noun: str, rows: list[Row]) -> None:
    if rows:
        shown = listing(row_text(cells) for _, cells in rows[:3])
        notes.add(f"Left out {places(noun, [n for n, _ in rows])}: outside the table, {shown}.")


def _one_for_each_column(headers: list[str], sample: list[Row], delimiter: str | None) -> list[str]:
    widths = [len(cells) for _, cells in sample]
    if headers and delimiter is not None:
        # R's write.table gives its column of row names no header.
        from_r = headers[:2] == ["time", "fault"] and set(widths) == {len(headers) + 1}
        numbered = all(cells[0] == str(i) for i, (_, cells) in enumerate(sample, 1))
        return ["", *headers] if from_r and numbered else headers
    width = max(set(widths), key=widths.count, default=0) if delimiter else max(widths, default=0)
    return headers + [""] * (width - len(headers))
