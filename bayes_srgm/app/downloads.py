"""What can be downloaded of an answer."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator

from bayes_srgm._core.display import TextTable, without_controls
from bayes_srgm.app.answers import Answer
from bayes_srgm.app.form import SETTINGS_FILE
from bayes_srgm.reporting.document import Cards, Document, Table
from bayes_srgm.reporting.render.page import as_page

_NUMBER = re.compile(r"-?\d{1,3}(,\d{3})*(\.\d+)?")


def _report(answer: Answer) -> bytes:
    with answer.work.lock:
        return as_page(answer.document).encode(errors="replace")


def _settings(answer: Answer) -> bytes:
    report = without_controls(answer.command).replace("\n", " ")
    gate = report.replace("report", "gate", 1)
    opening = "With the files that these name beside it, this file gives the page's numbers:"
    return f"# {opening}\n#   {report}\n#   {gate}\n\n{answer.settings}".encode(errors="replace")


def _tables(answer: Answer) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, (heading, table) in enumerate(_tables_of(answer.document), 1):
            name = "-".join(re.findall(r"\w+", heading.lower()))[:60] or "table"
            # Excel takes a file for UTF-8 only if it has the mark.
            content = table.to_csv(index=False).encode("utf-8-sig", errors="replace")
            archive.writestr(f"{number:02}-{name}.csv", content)
    return buffer.getvalue()


def _tables_of(document: Document) -> Iterator[tuple[str, TextTable]]:
    for part in document.parts:
        for block in part.shown:
            if isinstance(block, Table):
                rows = [[name, *map(_cell, cells)] for name, *cells in block.rows]
                yield part.heading, TextTable(rows, columns=list(block.headings), dtype=object)
            elif isinstance(block, Cards):
                rows = [[card.question, _cell(card.value), card.detail] for card in block.cards]
                yield part.heading, TextTable(rows, columns=["", "Answer", "Detail"], dtype=object)


def _cell(text: str) -> str | float:
    """A number must not stay text, or its minus sign would be marked as a formula's."""
    if not _NUMBER.fullmatch(text):
        return text
    return (float if "." in text else int)(text.replace(",", ""))


DOWNLOADS: dict[str, Callable[[Answer], bytes]] = {
    "report.html": _report,
    "tables.zip": _tables,
    SETTINGS_FILE: _settings,
}
