"""XML and HTML: the tables of a page or of Excel 2003, or the records of a tracker's export."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.grid import Grid, Row
from bayes_srgm.reading.formats.json_records import record_rows
from bayes_srgm.reading.text.cells import Covered

_CHUNK = 2**16
_PROLOGUE = r"(?is)(\s|<\?.*?>|<!--.*?-->)*+"
_HTML = re.compile(_PROLOGUE + r"<(!doctype )?(html|head|meta|title|style|body|table|div|h\d|p)\b")
_name = partial(re.compile(r"\{.*\}").sub, "")
_RECORD_TAGS = ("item", "bug", "issue", "ticket", "defect")


def parse_markup(text: str) -> Any:
    """Return the root element, with no namespaces. Nothing outside the text is ever fetched."""
    from lxml import etree

    text = text.lstrip("\ufeff \t\n")
    settings: Any = {"encoding": "utf-8", "no_network": True, "remove_comments": True}
    if _HTML.match(text):
        if len(re.findall("(?i)</table", text)) < len(re.findall("(?i)<table", text)):
            raise DataError("A table is not closed, so the page was cut short. Save it again.")
        parser = etree.HTMLPullParser(["start"], remove_pis=True, **settings)
    else:
        parser = etree.XMLPullParser(["start"], remove_pis=True, resolve_entities=False, **settings)
    nodes = 0
    try:
        for at in range(0, len(text), _CHUNK):
            parser.feed(text[at : at + _CHUNK].encode(errors="replace"))
            nodes += sum(1 + len(element.attrib) for _, element in parser.read_events())
            limits.check("The XML or HTML", nodes, limits.MARKUP_NODES, "tags and attributes")
        root = parser.close()
        # The HTML parser gives up without raising.
        fault = next(iter(parser.feed_error_log.filter_from_fatals()), None)
    except etree.LxmlError as error:
        root, fault = None, error
    if root is None or fault is not None:
        cause = str(getattr(fault, "message", fault))[:200].strip()
        raise DataError(f"The XML or HTML is not valid: {cause}. Correct it, or export it again.")
    if (declared := root.getroottree().docinfo.internalDTD) is not None and declared.entities():
        raise DataError("The XML declares entities, which are not read. Export it without them.")
    etree.strip_elements(root, "script", "style", "{*}Comment", with_tail=False)
    return root


def markup_grids(root: Any) -> list[Grid]:
    """Return a grid for each table, or else one of the records."""
    if _name(root.tag) in ("html", "Workbook"):
        tables = list(root.iter("{*}table", "{*}Table"))
        if not tables:
            raise DataError("This web page has no table. If it asks you to log in, export again.")
        names = [_attributes(t.getparent()).get("Name", str(i)) for i, t in enumerate(tables, 1)]
        named = zip(names, tables, strict=True)
        return [Grid(rows=_table_rows(table), noun="row", sheet=name) for name, table in named]
    level = [root]
    facts: dict[str, Any] = {}
    while level:
        tags = Counter(_name(e.tag) for e in level if len(e) or len(e.attrib) > 3)
        tags = tags or Counter(_name(element.tag) for element in level if element is not root)
        found = [tag for tag in _RECORD_TAGS if tag in tags] or [t for t in tags if tags[t] > 1]
        records = [element for element in level if _name(element.tag) in found[:1]]
        for element in (element for element in level if _name(element.tag) not in found[:1]):
            facts |= _attributes(element) | {_name(element.tag): element.text}
        if records:
            rows = record_rows(enumerate(map(_value, records), 1))
            return [Grid(rows=rows, noun="record", facts=facts)]
        level = [child for element in level for child in element.iterchildren("{*}*")]
    raise DataError("The XML holds no list of records. Check that the export was complete.")


def _attributes(element: Any) -> dict[str, Any]:
    return {_name(name): value for name, value in element.items()}


def _value(element: Any) -> Any:
    """Return an element as JSON would have it."""
    children: dict[str, list[Any]] = {}
    for child in element.iterchildren("{*}*"):
        children.setdefault(_name(child.tag), []).append(_value(child))
    if not children:
        return (element.text or "").strip() or _attributes(element) or ""
    if list(children) == [_name(element.tag).removesuffix("s")]:  # <labels> of <label>
        return children.popitem()[1]
    return _attributes(element) | {k: v if len(v) > 1 else v[0] for k, v in children.items()}


def _table_rows(table: Any) -> Iterator[Row]:
    """A merged cell keeps its text in its first place, as in a spreadsheet."""
    covering: dict[int, tuple[int, str]] = {}  # by column, the last row and the cell below

    def covered(column: int, row: int) -> str | None:
        last, cell = covering.get(column, (0, ""))
        return cell if row <= last else None

    seen = 0
    for number, row in enumerate(table.xpath("tr | */tr | *[local-name() = 'Row']"), 1):
        cells: list[str] = []
        for cell in row.iterchildren("td", "th", "{*}Cell"):
            sizes = {k: int(v[:4]) for k, v in _attributes(cell).items() if v.isdecimal()}
            first = sizes.get("Index", 0) - 1
            while (below := covered(len(cells), number)) is not None or len(cells) < first:
                cells.append("" if below is None else below)
            text = " ".join(" ".join(cell.itertext()).split())
            width = max(1, sizes.get("colspan", 1) + sizes.get("MergeAcross", 0))
            if (height := sizes.get("rowspan", 1) + sizes.get("MergeDown", 0)) > 1:
                for i in range(width):
                    covering[len(cells) + i] = number + height - 1, "" if i else Covered(text)
            cells += [text, *[""] * (width - 1)]
            limits.check(f"Row {number}", len(cells), limits.COLUMNS, "columns")
        while (below := covered(len(cells), number)) is not None:
            cells.append(below)
        seen += len(cells)
        limits.check("The table", seen, limits.WORKBOOK_CELLS, "cells")
        yield number, cells
