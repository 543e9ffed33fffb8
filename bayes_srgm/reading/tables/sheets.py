"""Choosing among a workbook's sheets, or a page's tables."""

import re
from dataclasses import replace

from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.grid import Grid
from bayes_srgm.reading.messages import Notes, Offer, Refusal, listing, quoted
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables.finding import find_layout
from bayes_srgm.reading.tables.table import Layout
from bayes_srgm.reading.text import fold, is_datum, role_of, words

_MEASURED = {"counts", "cumulative", "fault", "times", "gaps", "found", "date", "clock"}


def choose_layout(grids: list[Grid], options: Options, notes: Notes) -> Layout:
    """Return the table of the sheet that was asked for, or of the only one that holds data."""
    names = [grid.sheet for grid in grids]
    if options.sheet is not None:
        grids = [grids[_position(names, options.sheet)]]
    if len(grids) > limits.SHEETS:
        raise Refusal(f"There are over {limits.SHEETS} sheets. Pick one with sheet=.")
    layouts = [layout for grid in grids if (layout := find_layout(grid, options)).sample]
    if len(layouts) > 1:
        layouts = list(filter(_holds_data, layouts)) or layouts
        # A summary or a list of revisions is short, and names neither failures in time nor finds.
        if any(map(_names_a_record, layouts)):
            layouts = [one for one in layouts if _names_a_record(one) or len(one.sample) > 8]
    if not layouts:
        raise Refusal("There are no rows of data. Check that the export was complete.")
    if len(layouts) > 1:
        sheets = [layout.sheet for layout in layouts]
        cause = f"Several sheets hold data: {listing(map(quoted, sheets))}. sheet= picks one."
        raise Refusal(cause, *(Offer(sheet=sheet) for sheet in sheets))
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
        raise Refusal(f"sheet={quoted(sheet)} was given, but this is not a workbook.")
    if sheet in names:
        return names.index(sheet)
    for choices in (list(map(fold, names)), [str(i + 1) for i in range(len(names))]):
        if fold(sheet) in choices:
            return choices.index(fold(sheet))
    known = f"Give sheet= one of {listing(map(quoted, names), 'or')}, or a number counted from 1."
    raise Refusal(f"There is no sheet {quoted(sheet)}. {known}")
