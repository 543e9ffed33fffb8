"""Compact displays, as text in a terminal and as HTML in a notebook."""

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

_WIDTH = 100


def number(value: float, digits: int = 4) -> str:
    """Format to a few significant digits, keeping whole numbers whole."""
    if np.isnan(value):
        return "–"
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def printable(text: str) -> str:
    """Keep control characters in a user's text from commanding a terminal or a notebook."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


@dataclass(frozen=True)
class Panel:
    """A title, a table and some remarks. All of it is text, and is escaped in HTML."""

    title: str
    table: pd.DataFrame | None = None
    remarks: Sequence[str] = ()

    def text(self) -> str:
        parts = [self.title]
        if self.table is not None and len(self.table):
            parts.append(self.table.to_string(float_format=number, na_rep="–"))
        for remark in self.remarks:
            hanging = "  " if remark.startswith("- ") else ""
            tied = remark.replace(" %", "\N{NO-BREAK SPACE}%")  # printable makes it a space again
            parts += textwrap.wrap(tied, _WIDTH, subsequent_indent=hanging, break_on_hyphens=False)
        return printable("\n".join(parts))

    def html(self) -> str:
        parts = [f"<p><strong>{html.escape(self.title)}</strong></p>"]
        if self.table is not None and len(self.table):
            parts.append(self.table.to_html(float_format=number, na_rep="–", escape=True))
        parts += [f"<p>{html.escape(remark)}</p>" for remark in self.remarks]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Shown(ABC):
    """Gives a result both displays from one panel."""

    @abstractmethod
    def _panel(self) -> Panel: ...

    def __repr__(self) -> str:
        return self._panel().text()

    def _repr_html_(self) -> str:
        return self._panel().html()
