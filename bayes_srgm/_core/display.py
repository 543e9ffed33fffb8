"""Compact displays, as text in a terminal and as HTML in a notebook."""

import html
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm._core.messages import printable

_WIDTH = 100
_WIDEST_CELL = 80
_LONGEST_NAME = 60
_MOST_DECIMALS = 8
_SCORES = {
    "weight": ("weight", 3),
    "log_evidence": ("log evidence", 1),
    "elpd_lfo": ("LFO", 1),
    "elpd_loo": ("LOO", 1),
    "elpd_waic": ("WAIC", 1),
    "stacking_weight": ("stacking", 3),
    "high_pareto_k": ("high Pareto k", 0),
}


def number(value: float, digits: int = 4) -> str:
    """Format to a few significant digits, keeping whole numbers whole."""
    if np.isnan(value):
        return "–"
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def percent(share: float) -> str:
    """Never claim certainty, and keep the nines that tell one high reliability from another."""
    if share < 0.005:
        return "< 1 %"
    for decimals in range(3):
        if round(100 * share, decimals) <= 100 - 2 / 10**decimals:
            return f"{100 * share:.{decimals}f} %"
    return "> 99.98 %"


def stated(share: float) -> str:
    """A probability that the user chose is shown as it was given."""
    return f"{100 * share:.10g} %"


def _fixed(values: pd.Series, decimals: int) -> list[str]:
    return [f"{x:,.{decimals}f}" if np.isfinite(x) else number(x) for x in values.astype(float)]


def score_cells(table: pd.DataFrame) -> pd.DataFrame:
    """Return a comparison's scores as text, under headings that are short enough for a terminal."""
    cells = {
        heading: _fixed(table[name], decimals)
        for name, (heading, decimals) in _SCORES.items()
        if name in table
    }
    return pd.DataFrame(cells, index=list(table.index))


def summary_cells(summary: pd.DataFrame) -> pd.DataFrame:
    """Return a fit's summary as text, with one format for all the figures of a parameter."""
    figures = summary.drop(columns=["ess", "r_hat"])
    rows = [_alike(row) for _, row in figures.iterrows()]
    cells = pd.DataFrame(rows, figures.index, figures.columns)
    return cells.assign(ess=_fixed(summary["ess"], 0), r_hat=_fixed(summary["r_hat"], 3))


def _alike(row: pd.Series) -> list[str]:
    """Give the standard deviation three digits, and every other figure at least two."""
    sizes = row.abs()[np.isfinite(row) & (row != 0)]
    wanted = np.where(sizes.index == "sd", 2, 1) - np.floor(np.log10(sizes.to_numpy()))
    decimals = int(wanted.max(initial=0))
    if decimals > _MOST_DECIMALS or sizes.max() >= 1e9:
        return [f"{x:.2e}" if np.isfinite(x) else number(x) for x in row]
    return _fixed(row, decimals)


def tied(sentence: str) -> str:
    """Keep a line from breaking inside "90 %" or "p = 0.2"."""
    return re.sub(r" (?=[%=])|(?<=\bp) (?=<)|(?<=[=<>]) ", "\N{NO-BREAK SPACE}", sentence)


def without_controls(text: str) -> str:
    """As ``printable``, but for a page or a file, which can hold any script's joiners."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)


def shortened(name: Any) -> Any:
    """Cut the middle out of a very long name, which would widen every row of its table."""
    if not isinstance(name, str) or len(name) <= _LONGEST_NAME:
        return name
    return f"{name[: _LONGEST_NAME - 16]}…{name[-15:]}"


def _lines(table: pd.DataFrame) -> str:
    """Set headings two spaces apart if there is room. Over text, pandas leaves only one."""
    write = partial(table.rename(index=shortened).to_string, float_format=number, na_rep="–")
    roomy = write(col_space=[len(str(heading)) + 1 for heading in table.columns])
    return roomy if roomy.index("\n") <= _WIDTH else write()


@dataclass(frozen=True)
class Panel:
    """A title, a table and some remarks. All of it is text, and is escaped in HTML."""

    title: str
    table: pd.DataFrame | None = None
    remarks: Sequence[str] = ()

    def text(self) -> str:
        parts = [self.title]
        if self.table is not None and len(self.table):
            parts.append(_lines(self.table))
        for remark in self.remarks:
            hanging = "  " if remark.startswith("- ") else ""
            text = tied(remark)  # printable makes its spaces plain again
            parts += textwrap.wrap(text, _WIDTH, subsequent_indent=hanging, break_on_hyphens=False)
        return printable("\n".join(parts))

    def html(self) -> str:
        parts = [f"<p><strong>{html.escape(self.title)}</strong></p>"]
        if self.table is not None and len(self.table):
            parts.append(self.table.to_html(float_format=number, na_rep="–", escape=True))
        parts += [f"<p>{html.escape(remark)}</p>" for remark in self.remarks]
        page = f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
        return without_controls(page)


class TextTable(pd.DataFrame):
    """A DataFrame whose text stays text in a spreadsheet, a terminal and a notebook.

    In CSV and Excel files, an apostrophe goes before text that would be taken for a formula.
    ``pandas.DataFrame(table)`` gives back pandas' own exports.
    """

    @property
    def _constructor(self) -> type["TextTable"]:
        return type(self)

    def to_csv(self, *arguments: Any, **options: Any) -> Any:
        """Write the table as pandas does, but with no text that is a formula."""
        return _with_text(self, _no_formula).to_csv(*arguments, **options)

    def to_excel(self, *arguments: Any, **options: Any) -> None:
        """Write the table as pandas does, but with no text that is a formula."""
        _with_text(self, _no_formula).to_excel(*arguments, **options)

    def __repr__(self) -> str:
        return repr(_with_text(self, printable))

    def _repr_html_(self) -> str | None:
        return _with_text(self, without_controls)._repr_html_()


def _no_formula(text: str) -> str:
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + without_controls(text)


def _with_text(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    """Return a plain copy with every string changed: in the cells, the labels and their names."""

    def changed(value: Any) -> Any:
        return change(value) if isinstance(value, str) else value

    plain = pd.DataFrame(table, copy=True).rename(index=changed, columns=changed)
    for place in np.flatnonzero([kind.kind == "O" for kind in plain.dtypes]):
        plain.isetitem(place, plain.iloc[:, place].map(changed))
    return plain.rename_axis(index=changed, columns=changed)


class WholeTable(TextTable):
    """A DataFrame that prints every column, where pandas would leave out the middle ones."""

    def __repr__(self) -> str:
        table = _with_text(self, printable)
        for place in np.flatnonzero(table.dtypes == np.dtype(object)):
            table.isetitem(place, table.iloc[:, place].map(_short_mapping))
        return table.to_string(
            line_width=max(_WIDTH, pd.get_option("display.width") or 0),
            max_rows=pd.get_option("display.max_rows"),
            min_rows=pd.get_option("display.min_rows"),
            max_colwidth=_WIDEST_CELL,
        )


def _short_mapping(cell: object) -> object:
    if not isinstance(cell, Mapping):
        return cell
    return ", ".join(
        f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v}" for k, v in cell.items()
    )


class Shown(ABC):
    """Gives a result both displays from one panel."""

    @abstractmethod
    def _panel(self) -> Panel: ...

    def __repr__(self) -> str:
        return self._panel().text()

    def _repr_html_(self) -> str:
        return self._panel().html()
