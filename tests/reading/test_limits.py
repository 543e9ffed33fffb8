"""Small files that unfold into huge ones are refused, within a cap on memory."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest

from bayes_srgm.reading import limits
from tests.reading.support import export, jira_html, jira_xml, ods, refusal, rewritten, workbook

TABLE = [["day", "bugs"], [1, 4], [2, 6]]
CAPPED = """
import resource, sys, bayes_srgm
from bayes_srgm.reading import limits
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
limits.WORKBOOK_MEMORY, limits.FILE_BYTES = 200 * limits.MB, 200 * limits.MB
try:
    bayes_srgm.read("-")
except bayes_srgm.DataError as error:
    print(error)
"""


def one_long_text_in_every_cell():
    rows = b"".join(b'<row><c t="s"><v>0</v></c></row>' for _ in range(50_000))
    file = rewritten(
        workbook(A=TABLE), b"<sheetData>.*</sheetData>", b"<sheetData>%s</sheetData>" % rows
    )
    copy = io.BytesIO()
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as out:
        for name in set(source.namelist()) - {"xl/sharedStrings.xml"}:
            out.writestr(name, source.read(name))
        out.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 10**6}</t></si></sst>")
    return copy.getvalue()


def laughs():
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
    return f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><a><bug b="&e10;">&e10;</bug></a>'.encode()


BOMBS = {
    "gzip": lambda: gzip.compress(b"1\n" * 2**22, 1) * 30,
    "shared text": one_long_text_in_every_cell,
    "far corner": lambda: rewritten(workbook(A=TABLE), b'"B3"', b'"CA1048576"').read(),
    "repeated cells": lambda: ods(
        [["abc"]], 'table:number-rows-repeated="999999"', 'table:number-columns-repeated="90"'
    ).read(),
    "tags": lambda: b"<?xml version='1.0'?><a>" + b'<b c="" d="" e=""/>' * 10**6,
    "spans": lambda: b"<table><tr>" + b"<td colspan=9999>1" * 10**5 + b"</table>",
    "depth": lambda: b"<table><tr><td>1<tr><td>" + b"<div>" * 10**5 + b"<tr><td>2</table>",
    "entities": laughs,
}


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")
@pytest.mark.parametrize("name", BOMBS)
def test_a_bomb_is_refused_within_a_gigabyte(name):
    done = subprocess.run([sys.executable, "-c", CAPPED], input=BOMBS[name](), capture_output=True)
    assert done.returncode == 0, done.stderr
    assert (b"not valid" if name in ("depth", "entities") else b"past the limit") in done.stdout


@pytest.mark.parametrize(
    ("limit", "source"),
    [
        ("FILE_BYTES", export),
        ("ROWS", export),
        ("COLUMNS", lambda: "day," * 9),
        ("ROW_CHARACTERS", export),
        ("WORKBOOK_BYTES", lambda: workbook(A=TABLE)),
        ("WORKBOOK_CELLS", lambda: workbook(A=TABLE)),
        ("WORKBOOK_CELLS", lambda: ods(TABLE)),
        ("WORKBOOK_CELLS", jira_html),
        ("ROWS", jira_xml),
        ("MARKUP_BYTES", jira_xml),
        ("MARKUP_NODES", jira_html),
    ],
)
def test_limits(monkeypatch, limit, source):
    monkeypatch.setattr(limits, limit, 5)
    assert "past the limit" in refusal(source())
