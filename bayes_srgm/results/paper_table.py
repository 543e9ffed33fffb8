"""A DataFrame that sets itself for a paper."""

import numbers
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm._core.display import WholeTable
from bayes_srgm._core.messages import printable
from bayes_srgm.evaluation.point_criteria import CRITERIA, HIGHER_IS_BETTER

_HEADINGS = {
    "series": "Series",
    "model": "Model",
    "log_likelihood": "ln L",
    "r2": "R²",
    "theil": "Theil",
    "params": "Parameters",
} | {name: name.upper() for name in ("aic", "bic", "mse", "mae", "prr", "pp", "psse")}
_FORMATS = {"log_likelihood": ".2f", "aic": ".2f", "bic": ".2f", "r2": ".4f"}
_FOOTNOTE = "† The estimate is on a boundary, does not exist, or is otherwise doubtful."
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row it would be read as an argument of the line break
    "*": "{*}",
    "²": "$^2$",
    "†": r"\dag{}",
    "−": "$-$",
    "–": "--",
}
_LATEX |= {
    unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}"): f"$\\{name}$"
    for name in [
        "alpha",
        "beta",
        "gamma",
        "delta",
        "theta",
        "kappa",
        "lambda",
        "mu",
        "rho",
        "sigma",
        "tau",
        "phi",
        "psi",
        "omega",
    ]
}


@dataclass(frozen=True)
class _Markup:
    escape: Callable[[str], str]
    bold: str


_AS_LATEX = _Markup(lambda text: text.translate(str.maketrans(_LATEX)), r"\textbf{%s}")
_AS_MARKDOWN = _Markup(lambda text: re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", text), "**%s**")


class PaperTable(WholeTable):
    """A DataFrame whose two exports are ready to print, as are those of tables made from it.

    Numbers are rounded, each series' best value is bold, a note becomes a dagger, and names are
    escaped. ``pandas.DataFrame(table)`` gives back pandas' own exports.
    """

    @property
    def _constructor_sliced(self) -> type["_PaperColumn"]:
        return _PaperColumn

    def to_latex(self, buf: Any = None, **options: Any) -> str | None:
        """Return a booktabs table, or write it to ``buf``. Options are pandas', as ``caption``.

        The caption is escaped too. With ``escape=False`` it is taken as LaTeX.
        """
        if (caption := options.get("caption")) and options.get("escape") is not False:
            escape = _AS_LATEX.escape
            both = not isinstance(caption, str)  # pandas takes a full and a short one
            options["caption"] = tuple(map(escape, caption)) if both else escape(caption)
        cells, numeric, marked = _typeset(self, _AS_LATEX, options)
        columns = "".join("r" if number else "l" for number in numeric)
        text = cells.to_latex(**{"column_format": columns} | options, index=False, escape=False)
        if marked:
            small = rf"\footnotesize {_AS_LATEX.escape(_FOOTNOTE)}"
            note = rf"\multicolumn{{{len(numeric)}}}{{l}}{{{small}}}"
            text = text.replace("\\bottomrule\n", f"\\bottomrule\n{note} \\\\\n")
        return _deliver(text, buf)

    def to_markdown(self, buf: Any = None, **options: Any) -> str | None:
        """Return a Markdown table, or write it to ``buf``. Options are pandas'."""
        cells, numeric, marked = _typeset(self, _AS_MARKDOWN, options)
        sides = ["right" if number else "left" for number in numeric]
        layout = {"colalign": sides if len(cells) else None, "disable_numparse": True}
        text = cells.to_markdown(**layout | options, index=False)
        return _deliver(f"{text}\n" + f"\n{_FOOTNOTE}\n" * marked, buf)


class _PaperColumn(pd.Series):
    """Pivots and summaries pass through a Series, which has to know the way back."""

    @property
    def _constructor(self) -> type["_PaperColumn"]:
        return _PaperColumn

    @property
    def _constructor_expanddim(self) -> type[PaperTable]:
        return PaperTable


def _typeset(
    source: pd.DataFrame, markup: _Markup, options: dict[str, Any]
) -> tuple[pd.DataFrame, list[bool], bool]:
    """Return the cells as text, which columns hold numbers, and whether any row has a dagger.

    The options that this does the work of are taken out of ``options``.
    """
    options.pop("escape", None)
    style = options.pop("float_format", None) or options.pop("floatfmt", None)
    table = pd.DataFrame(source)[options.pop("columns", slice(None))]
    if options.pop("index", any(table.index.names) or table.index.dtype.kind != "i"):
        table = table.reset_index()
    table = table.reset_index(drop=True)
    marked = pd.Series(False, table.index)
    if {"note", "model"} <= set(table.columns):
        marked = table.pop("note").fillna("") != ""
        table["model"] += np.where(marked, " †", "")
    cells = []
    for name, values in table.items():
        texts = [markup.escape(" ".join(printable(_text(x, name, style)).split())) for x in values]
        best = _is_best(table, name)
        cells.append([markup.bold % x if top else x for x, top in zip(texts, best, strict=True)])
    headings = [markup.escape(printable(_heading(name))) for name in table.columns]
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]
    return pd.DataFrame(zip(*cells, strict=True), columns=headings), numeric, bool(marked.any())


def _heading(name: Any) -> str:
    parts = name if isinstance(name, tuple) else [name]
    return " ".join(" ".join(_HEADINGS.get(part, str(part)) for part in parts).split())


def _is_best(table: pd.DataFrame, name: Any) -> list[bool]:
    if name not in (*CRITERIA, "psse") or "model" not in table or len(table) < 2:
        return [False] * len(table)
    rivals = table[name].groupby(table["series"] if "series" in table else np.zeros(len(table)))
    best = rivals.transform("max" if name in HIGHER_IS_BETTER else "min")
    return list(np.isclose(table[name], best, rtol=1e-6, atol=0))


def _text(value: Any, name: Any, style: str | Callable[[float], str] | None) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {_text(own, None, style)}" for key, own in value.items())
    if not isinstance(value, numbers.Real) or isinstance(value, numbers.Integral):
        return str(value)
    if np.isnan(number := float(value)):
        return "–"
    if callable(style):
        return style(number)
    style = style or _FORMATS.get(name) or (".0f" if 999.95 <= abs(number) < 1e9 else "#.4g")
    return re.sub("^-", "−", style % number if "%" in style[:-1] else format(number, style))


def _deliver(text: str, buf: Any) -> str | None:
    if buf is None:
        return text
    if hasattr(buf, "write"):
        buf.write(text)
    else:
        Path(buf).expanduser().write_text(text, encoding="utf-8")
    return None
