"""Tables that stand side by side on one sheet, with an empty column between them."""

from dataclasses import replace
from itertools import groupby

from bayes_srgm.reading.formats.grid import Row
from bayes_srgm.reading.meanings.survey import AXES, COUNTED, TIMED, VALUES, Survey
from bayes_srgm.reading.messages import Offer
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.tables import Layout


def one_table(layout: Layout) -> Layout:
    """Return the layout as it is, or the one of several tables whose columns the user named."""
    runs = groupby(layout.indices, layout.is_used)
    blocks = [block for is_used, run in runs if is_used and len(block := list(run)) > 1]
    if not 1 < len(blocks) <= 50:
        return layout
    tables = [(block, offer) for block in blocks if (offer := _offer(_only(layout, block)))]
    named = {i for _, name in layout.options.columns if name for i in layout.find(name, "columns")}
    chosen = [block for block, _ in tables if not named.isdisjoint(block)]
    if len(tables) < 2 or len(chosen) > 1:
        return layout
    if not chosen:
        cause = f"{len(tables)} tables stand side by side, and only one can be read."
        raise layout.refusal(cause, *(offer for _, offer in tables))
    layout.notes.add(f"Read only the table from column {chosen[0][0] + 1} to {chosen[0][-1] + 1}.")
    return _only(layout, chosen[0])


def _only(layout: Layout, block: list[int]) -> Layout:
    """Blank the other columns, so that the remaining ones keep their numbers."""

    def crop(row: Row) -> Row:
        return row[0], [""] * block[0] + row[1][block[0] : block[-1] + 1]

    sample = [row for row in map(crop, layout.sample) if any(row[1])] or layout.sample[:1]
    headers = crop((0, layout.headers))[1]
    return replace(layout, headers=headers, sample=sample, rows=map(crop, layout.rows))


def _offer(layout: Layout) -> Offer | None:
    """Name a column by which a block can be read, if it is a table in its own right."""
    survey = Survey(replace(layout, options=Options({})))
    roles = (*TIMED, *(COUNTED if survey.of(*AXES, "found") else ()), "found")
    role = next(filter(survey.of, roles), None)
    return layout.offer(role if role in VALUES else "date", survey.of(role)[0]) if role else None
