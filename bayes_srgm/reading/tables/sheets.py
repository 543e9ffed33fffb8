"""Choosing among a workbook's sheets."""

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.notes import Notes, listing, quoted
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables.layout import Layout, find_layout
from bayes_srgm.reading.text.cells import Grid, fold


def choose_layout(grids: list[Grid], options: Options, notes: Notes) -> Layout:
    """Return the table of the sheet that was asked for, or of the only one that holds data."""
    names = [grid.name for grid in grids]
    if options.sheet is not None:
        grids = [grids[_position(names, options.sheet)]]
    if len(grids) > limits.SHEETS:
        raise DataError(f"The workbook has over {limits.SHEETS} sheets. Pick one with sheet=.")
    layouts = [find_layout(grid, options.column_names) for grid in grids]
    layouts = [layout for layout in layouts if layout.sample]
    if len(layouts) > 1:
        layouts = [layout for layout in layouts if layout.holds_data()] or layouts
    if not layouts:
        raise DataError("There are no rows of data. Check that the export was complete.")
    if len(layouts) > 1:
        sheets = [quoted(layout.sheet) for layout in layouts]
        raise DataError(
            f"Several sheets hold data: {listing(sheets)}. Pick one, as in sheet={sheets[0]}."
        )
    layout = layouts[0]
    if len(names) > 1:
        others = listing(quoted(name) for name in names if name != layout.sheet)
        notes.add(f"Read the sheet {quoted(layout.sheet)}, and not {others}.")
    for sentence in layout.notes.sentences:
        notes.add(sentence)
    return layout


def _position(names: list[str], sheet: str) -> int:
    if not any(names):
        raise DataError(f"sheet={quoted(sheet)} was given, but this is not a workbook.")
    if sheet in names:
        return names.index(sheet)
    numbered = [str(number) for number in range(1, len(names) + 1)]
    for choices in ([fold(name) for name in names], numbered):
        if fold(sheet) in choices:
            return choices.index(fold(sheet))
    raise DataError(
        f"There is no sheet {quoted(sheet)}. Give sheet= one of "
        f"{listing(map(quoted, names), 'or')}, or a number counted from 1."
    )
