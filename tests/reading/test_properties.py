"""However a table is saved it reads the same, and any content gives data or a DataError."""

import csv
import gzip
import io
from datetime import datetime, timedelta
from itertools import accumulate

import pytest
from babel.dates import format_datetime
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_srgm import DataError, FailureCounts, FailureTimes, read
from tests.reading.support import INPUTS, bugzilla_xml, jira_html, jira_xml, ods, workbook

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)

# For each language: its code page, then its words.
FIELDS = ("code page", "day", "count", "cumulative", "id", "gap", "time", "created", "total")
LANGUAGES = {
    "en": "cp1252|Day|New bugs|Cumulative failures|FN|IF|FT|Created|Total",
    "de": "cp1252|Tag|Neue Fehler|Fehler kumuliert|Nr.|Abstand|Ausfallzeit|Erstellt|Summe",
    "fr": "cp1252|Jour|Nouveaux défauts|Défauts cumulés|N°|"
    "Temps entre pannes|Instant de panne|Créé|Total",
    "es": "cp1252|Día|Nuevos fallos|Fallos acumulados|Número|"
    "Tiempo entre fallos|Tiempo de fallo|Creada|Total",
    "ru": "cp1251|День|Новые ошибки|Накопленные ошибки|Номер|"
    "Время между отказами|Время отказа|Создано|Итого",
    "ja": "cp932|日|新規バグ数|累積故障数|番号|故障間隔|故障時刻|作成日|合計",
    "zh": "gbk|天|新增缺陷|累计缺陷数|编号|故障间隔|故障时间|创建时间|合计",
}
DATE_PATTERNS = ["y-MM-dd HH:mm", "dd/MM/y H:mm", "M/d/y H:mm", "dd.MM.y", "d MMMM y", "serial"]

counts_lists = st.lists(st.integers(0, 9), min_size=3, max_size=12).map(lambda c: [2, *c, 1])


@st.composite
def counts_table(draw, words):
    counts = draw(counts_lists)
    is_running = draw(st.booleans())
    values = accumulate(counts) if is_running else counts
    header = [words["day"], words["cumulative" if is_running else "count"]]
    rows = [[float(day), value] for day, value in enumerate(values, 1)]
    return header, rows, sum(counts), FailureCounts(counts)


@st.composite
def times_table(draw, words):
    gaps = [gap / 4 for gap in draw(counts_lists)]
    rows = [[i + 1, gaps[i], time] for i, time in enumerate(accumulate(gaps))]
    return [words["id"], words["gap"], words["time"]], rows, sum(gaps), FailureTimes.from_gaps(gaps)


@st.composite
def tracker_export(draw, words, language):
    counts = draw(counts_lists)
    # Beginning after the 12th, the dates themselves settle the order of day and month.
    first = datetime(2024, draw(st.integers(1, 12)), draw(st.integers(13, 28)), 9, 30)
    found = [first + timedelta(days=day) for day, n in enumerate(counts) for _ in range(n)]
    pattern = draw(st.sampled_from(DATE_PATTERNS))
    if pattern == "serial":
        dates = [(moment - datetime(1899, 12, 30)) / timedelta(days=1) for moment in found]
    else:
        dates = [format_datetime(moment, pattern, locale=language) for moment in found]
    rows = [[f"APP-{i}", text, 'Crash; "save",\nagain'] for i, text in enumerate(dates)]
    return ["Key", words["created"], "Summary"], rows, len(rows), FailureCounts(counts)


@st.composite
def resaved(draw):
    """Return a table's file as someone might have saved it, and the record that it means."""
    language = draw(st.sampled_from(list(LANGUAGES)))
    words = dict(zip(FIELDS, LANGUAGES[language].split("|"), strict=True))
    tables = counts_table(words) | times_table(words) | tracker_export(words, language)
    header, rows, total, meant = draw(tables)

    def maybe():
        return draw(st.booleans())

    case = draw(st.sampled_from([str, str.upper, str.lower, " {} ".format]))
    header = [case(name) for name in header]
    rows = list(draw(st.permutations(rows))) if maybe() else rows
    if maybe():
        rows.insert(draw(st.integers(1, len(rows) - 1)), header)
    if maybe():
        rows.insert(draw(st.integers(0, len(rows))), [""] * len(header))
    if maybe():
        rows.append([words["total"], total, ""][: len(header)])
    rows = [header, *rows]
    if draw(st.integers(0, 3)) == 0:
        rows = [list(column) for column in zip(*rows, strict=True)]
    rows = [["System test, build 7"], []] * maybe() + rows + [[], ["Exported by Ann"]] * maybe()
    if draw(st.integers(0, 11)) == 11:
        return workbook(Sheet=rows).read(), meant

    delimiter = draw(st.sampled_from(",;\t"))
    if delimiter != "," and maybe():
        rows = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows]
    text = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    ending = draw(st.sampled_from(["\n", "\r\n"]))
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", words["code page"]]))
    return text.getvalue().encode(encoding), meant


@seeded
@given(resaved())
@pytest.mark.slow
def test_resaving_changes_nothing(case):
    content, meant = case
    assert read(io.BytesIO(content)) == meant


SAMPLES = [path.read_bytes() for path in sorted(INPUTS.glob("**/[!.]*.*"))]
SAMPLES += [text.encode() for text in (jira_xml(), jira_html(), bugzilla_xml())]
SAMPLES += [gzip.compress(SAMPLES[0], mtime=0), ods([["day", "bugs"], [1, 4], [2, 6]]).read()]
PIECES = [
    *("<", ">", "<table>", "</table>", "<tr>", "<td rowspan=2>", "<bug>", "</bug>", "<!--", "&a;"),
    *("Days\n1 ", "Jul-24", "start", "end", "censored", "System"),
    *(
        ",",
        ";",
        "\t",
        " ",
        "\n",
        "\r",
        '"',
        "-",
        ".",
        "[",
        "]",
        "{",
        "}",
        ":",
        "\0",
        "²",
        "٣",
        "年",
    ),
    *("0", "1", "7", "1e999", "9" * 30, "1,234", "2025-02-03", "1/2/25", "0001-01-01", "23:59Z"),
    *("day", "time", "fault", "indicator", "Total", "created", "id", "gap", "CFC", '"issues"'),
]
pieces = st.lists(st.sampled_from(PIECES), max_size=30).map(lambda parts: "".join(parts).encode())


@st.composite
def damaged_sample(draw):
    content = draw(st.sampled_from(SAMPLES))
    at = draw(st.integers(0, len(content)))
    return (
        content[:at]
        + draw(pieces | st.binary(max_size=4))
        + content[at + draw(st.integers(0, 40)) :]
    )


@settings(seeded, max_examples=1000)
@given(st.binary() | pieces | damaged_sample(), st.sampled_from([None, "gaps", "counts", "bugs"]))
@pytest.mark.slow
def test_any_bytes_give_data_or_a_data_error(content, kind):
    try:
        record = read(io.BytesIO(content), kind=kind)
    except DataError as error:
        assert len(str(error)) < 3000
    else:
        assert record.end > 0
