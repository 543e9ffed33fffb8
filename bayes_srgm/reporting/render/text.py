"""A document as text, for a terminal."""

from collections.abc import Iterable

import pandas as pd

from bayes_srgm._core.display import Panel
from bayes_srgm.reporting.document import Block, Bullets, Cards, Document, Part, Place, Table, Text


def as_text(document: Document, details: bool = False) -> str:
    heading = Panel(document.title, remarks=[document.subtitle, "; ".join(document.filters)])
    return f"{heading.text()}\n\n{parts_as_text(document.parts, details)}"


def parts_as_text(parts: Iterable[Part], details: bool = False) -> str:
    """A part with no heading continues the one before it."""
    text = ""
    for part in sorted(parts, key=lambda part: part.place):
        body = "\n".join(filter(None, map(_block, part.shown)))
        if (details or part.place < Place.TECHNICAL) and body:
            text += f"\n\n{Panel(part.heading).text()}" * bool(part.heading) + f"\n{body}".rstrip()
    return text.strip()


def _block(block: Block) -> str:
    match block:
        case Text(text):
            panel = Panel("", remarks=[text])
        case Bullets(items):
            panel = Panel("", remarks=[f"- {item}" for item in items])
        case Cards(cards):
            lines = [f"{c.question}: {c.value}" + f" ({c.detail})" * bool(c.detail) for c in cards]
            panel = Panel("", remarks=lines)
        case Table(headings, rows):
            cells = [row[1:] for row in rows]
            table = pd.DataFrame(cells, [row[0] for row in rows], list(headings[1:]))
            panel = Panel("", table.rename_axis(columns=headings[0]))
        case _:
            return ""
    return panel.text().removeprefix("\n")
