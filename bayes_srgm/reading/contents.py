"""What a source holds, for a form to offer: its sheets, its columns and their usual values."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from typing import Any, NamedTuple

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.columns.plans import make_plan
from bayes_srgm.reading.formats.sources import open_source
from bayes_srgm.reading.messages import Notes
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables import Layout, choose_layout
from bayes_srgm.reading.text import fold, tidy, words

_MOST_VALUES = 200  # in a column that sorts the rows into kinds


class Contents(NamedTuple):
    """``values`` counts the rows with each value, in the columns whose values repeat."""

    sheets: list[str]
    headers: list[str]
    values: dict[str, Counter[str]]
    statuses: Counter[str]


def contents_of(sources: Sequence[Any], **given: Any) -> Contents:
    """Return as much as can be told of the parts of an export, even if ``read`` refuses them."""
    sheets: list[str] = []
    values: dict[str, Counter[str]] = {}
    varied: set[str] = set()
    status = ""
    for source in sources:
        with ExitStack() as stack, suppress(DataError):
            options = Options(given)
            grids = open_source(source, options.encoding, Notes(), stack)(options)
            sheets += [grid.sheet for grid in grids if grid.sheet]
            layout = choose_layout(grids, options, Notes())
            with suppress(DataError):
                status = next(
                    (layout.headers[i] for i in make_plan(layout)[2].get("status", ())), ""
                )
            _count(layout, values, varied)
    kinds = {
        name: counts
        for name, counts in values.items()
        if name not in varied and len(counts) < counts.total()
    }
    return Contents(list(dict.fromkeys(sheets)), list(values), kinds, kinds.get(status, Counter()))


def _count(layout: Layout, values: dict[str, Counter[str]], varied: set[str]) -> None:
    """Add a table's cells to ``values``, and give up on the columns that are too ``varied``."""
    names = {index: name for index in layout.indices if (name := layout.headers[index])}
    values |= {name: Counter() for name in names.values() if name not in values}
    varied |= {name for index, name in names.items() if layout.holds_dates(index)}
    lists = {name for name in names.values() if re.search(fold(words.LISTS), fold(name))}
    for count, (_, cells) in enumerate(chain(layout.sample, layout.rows), 1):
        limits.check("The table", count, limits.ROWS, "rows")
        for index, name in names.items():
            if name not in varied and index < len(cells) and cells[index]:
                parts = re.split("[,;]", cells[index]) if name in lists else [cells[index]]
                values[name].update(filter(None, map(tidy, parts)))
                if len(values[name]) > _MOST_VALUES:
                    varied.add(name)
