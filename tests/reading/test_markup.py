"""XML, HTML, ods, gzip and standard input."""

import csv
import gzip
import io
import json
import sys
import warnings

import pytest

from bayes_srgm import DataError, DoubtfulResultWarning, read
from tests.reading.support import (
    COUNTS,
    FOUND,
    bugzilla_xml,
    each,
    export,
    jira_html,
    jira_xml,
    ods,
    read_text,
    refusal,
    workbook,
)

pytestmark = pytest.mark.filterwarnings("error::bayes_srgm.DoubtfulResultWarning")

REDMINE = '<issue><id>{i}</id><tracker id="1" name="Bug"/><created_on>{t}</created_on></issue>'
EXCEL = '<Row><Cell><Data>{i}</Data></Cell><Cell ss:Index="3"><Data>{t}</Data></Cell></Row>'


@pytest.mark.parametrize(
    "text",
    [
        jira_xml(),
        bugzilla_xml(),
        jira_html(),
        f'<issues total_count="32" type="array">{each(REDMINE)}</issues>',
        "<log><made>2025-04-01</made>" + each('<entry id="{i}" created="{t}"/>') + "</log>",
        '<a xmlns="urn:x"><b>' + each("<c><Key>{i}</Key><Created>{t}</Created></c>") + "</b></a>",
        '<?xml version="1.0"?><Workbook xmlns="urn:x" xmlns:ss="urn:x"><Worksheet ss:Name="A">'
        '<Table><Row><Cell ss:MergeAcross="1"><Data>Id</Data></Cell>'
        "<Cell><Data>Date Submitted</Data></Cell>"
        f"</Row>{each(EXCEL)}</Table></Worksheet></Workbook>",
        "<TABLE><TR><TH>ID<TH>Opened" + each("<TR><TD>{i}<TD><b>{t}</b>&nbsp;") + "</TABLE>",
        '<?xml version="1.0"?>\n<!DOCTYPE html PUBLIC "x" "y">\n<html xmlns="urn:x"><body>'
        "<h1>Bugs</h1><table><tr><th>Area</th><th>Created</th></tr><tr><td rowspan=32>UI</td>"
        + each("<td>{t}</td></tr><tr>") + "</tr></table></body></html>",
    ],
    ids=range(9),
)  # fmt: skip
def test_exports_in_markup(text):
    assert read_text(text).counts.tolist() == COUNTS


def test_one_bug_with_many_comments_is_one_bug():
    assert read_text(jira_xml(FOUND[:1])).counts.tolist() == [1]


def test_xml_can_be_filtered_and_may_be_one_page():
    assert read_text(jira_xml(), where={"labels": "ui", "type": "Bug"}).n_failures == 32
    with pytest.warns(DoubtfulResultWarning, match="32 records but says that there are 80"):
        read_text(jira_xml().replace('total="32"', 'total="80"'))


def test_a_declared_encoding_is_used():
    text = '<?xml version="1.0" encoding="iso-8859-7"?><a>'
    text += each("<bug><type>Σφάλμα</type><created>{t}</created></bug>") + "</a>"
    assert read(io.BytesIO(text.encode("iso-8859-7")), where={"type": "σφάλμα"}).n_failures == 32


@pytest.mark.parametrize("text", [jira_xml(), jira_html()], ids=["xml", "html"])
def test_markup_that_was_cut_short_is_refused(text):
    assert "again" in refusal(text[: len(text) // 2])


def test_entities_are_neither_expanded_nor_fetched(tmp_path):
    (tmp_path / "date.txt").write_text("2025-02-03")
    (tmp_path / "a.dtd").write_text('<!ENTITY d "2025-02-03">')
    body = "<a><bug><id>1</id><created>&d;</created></bug></a>"
    for subset in ('"2025-02-03"', f'SYSTEM "{(tmp_path / "date.txt").as_uri()}"'):
        assert "entities" in refusal(f"<!DOCTYPE a [<!ENTITY d {subset}>]>{body}")
        assert "entities" in refusal(f'<!DOCTYPE a SYSTEM "x>" [<!ENTITY d {subset}>]>{body}')
    assert "2025" not in refusal(f'<!DOCTYPE a SYSTEM "{(tmp_path / "a.dtd").as_uri()}">{body}')


def test_markup_in_a_cell_is_only_text():
    assert read_text(export("<b>Key</b>,Created", "<i>{i}</i>,{t}")).n_failures == 32
    assert read_text(export("<Key>,<Note>,Created", "A-{i},x,{t}")).n_failures == 32


def test_ods():
    assert read(ods([["Created"], *([t] for t in FOUND)])).counts.tolist() == COUNTS
    assert "row 4" in refusal(ods([[], ["day", "bugs"], [1, 4], [2, "six"]]))


def test_a_table_away_from_the_corner_keeps_its_place():
    rows = [
        [],
        [],
        [None, None, "day", "a", "b"],
        [None, None, 1, 4, 1],
        [None, None, 2, 6, "#N/A"],
    ]
    assert read(workbook(A=rows), columns={"counts": 4}).counts.tolist() == [4, 6]
    assert 'row 5, "#N/A"' in refusal(workbook(A=rows), columns={"counts": "b"})


@pytest.mark.parametrize("content", [export().encode("utf-16"), jira_xml().encode()], ids=range(2))
def test_gzip(content, tmp_path):
    (tmp_path / "bugs.gz").write_bytes(packed := gzip.compress(content))
    assert read(tmp_path / "bugs.gz").counts.tolist() == COUNTS
    assert "damaged" in refusal(io.BytesIO(packed[:-20]))


def test_standard_input(monkeypatch):
    issues = json.dumps([{"createdAt": str(t)} for t in FOUND])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(issues.encode())))
    assert read("-").counts.tolist() == COUNTS
    monkeypatch.setattr(sys, "stdin", io.StringIO("id,created\n1,01/02/2025\n"))
    with pytest.raises(DataError, match="2025-01-02"):
        read("-")


def test_reading_changes_nothing_in_the_process():
    limit, filters = csv.field_size_limit(), list(warnings.filters)
    assert read_text(export("Text,Created", "x" * 200_000 + ",{t}", FOUND[:2])).n_failures == 2
    read(workbook(A=[["day", "bugs"], [1, 4]]))
    assert (csv.field_size_limit(), warnings.filters) == (limit, filters)
    assert limit < 200_000
