"""Workbooks, DataFrames, encodings and files of other kinds."""

import io
import pickle
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
import xlwt

from bayes_srgm import read
from bayes_srgm.reading import limits
from tests.reading.support import COUNTS, DAYS, FOUND, export, notes, refusal, rewritten, workbook

TABLE = [["day", "bugs"], [1, 4], [2, 6]]


def test_old_workbook():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Bugs")
    sheet.write(0, 0, "Created")
    for row, moment in enumerate(FOUND, 1):
        sheet.write(row, 0, moment, xlwt.easyxf(num_format_str="DD/MM/YY hh:mm"))
    file = io.BytesIO()
    book.save(file)
    assert read(io.BytesIO(file.getvalue())).counts.tolist() == COUNTS


def test_a_sheet_that_is_only_a_chart_is_passed_over():
    book = openpyxl.load_workbook(workbook(A=TABLE))
    book.create_chartsheet("Chart").add_chart(openpyxl.chart.BarChart())
    book.save(file := io.BytesIO())
    assert read(io.BytesIO(file.getvalue())).counts.tolist() == [4, 6]


def test_dates_counted_from_1904():
    book = openpyxl.load_workbook(workbook(A=[["Created"], *zip(FOUND)]))
    book.epoch = datetime(1904, 1, 1)
    book.save(file := io.BytesIO())
    assert read(io.BytesIO(file.getvalue())).about.calendar.start == DAYS[0]


def test_a_sheet_of_notes_is_passed_over():
    record = read(workbook(Notes=[["Author", "Ann"], ["Version", 2]], Empty=[], Data=TABLE))
    assert record.counts.tolist() == [4, 6]
    assert '"Data"' in notes(record)


@pytest.mark.parametrize("sheet", ["B", "b", 2, "2"])
def test_sheet_by_name_or_number(sheet):
    assert read(workbook(A=TABLE, B=[*TABLE, [3, 1]]), sheet=sheet).n_failures == 11


def test_a_stored_number_is_never_taken_for_thousands():
    assert read(workbook(A=[["gap"], [1.125], [950]])).times.tolist() == [1.125, 951.125]


@pytest.mark.parametrize("row", [[3, "=B2+B3"], ["=A3+1", "=B2+B3"]])
def test_a_formula_without_a_value_is_refused(row):
    message = refusal(workbook(A=[*TABLE, row]))
    assert "row 4" in message
    assert "formula" in message


def test_a_formula_gives_its_saved_value():
    file = rewritten(workbook(A=[*TABLE, [3, "=B2+B3"]]), b"<v ?/>|<v></v>", b"<v>10</v>")
    assert read(file).counts.tolist() == [4, 6, 10]


def test_an_uncalculated_total_is_only_a_total():
    assert read(workbook(A=[*TABLE, ["Total", "=B2+B3"]])).counts.tolist() == [4, 6]


@pytest.mark.parametrize("size", [b"A1:B2", b"A1:XFD1048576"])
def test_a_sheet_s_stated_size_is_not_believed(size):
    assert read(rewritten(workbook(A=TABLE), b"A1:B3", size)).counts.tolist() == [4, 6]


def test_a_zip_bomb_is_refused_unopened():
    bomb = rewritten(workbook(A=TABLE), b"<sheetData>", b"<sheetData>" + b" " * 5 * limits.MB)
    assert "limit" in refusal(bomb)


def test_xml_entities_are_not_expanded():
    entity = b'<!DOCTYPE w [<!ENTITY a "4">]><worksheet '
    assert "cannot be opened" in refusal(rewritten(workbook(A=TABLE), b"<worksheet ", entity))


def test_too_many_intervals():
    assert "100,000 intervals" in refusal(export(), end="9000-01-01")


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (pickle.dumps({"counts": COUNTS}), "pickle"),
        (b"<html><body>Log in</body></html>", "web page"),
        (workbook(A=TABLE).read()[:900], "damaged"),
        (b"[" * 50_000, "too deep"),
        (b"", "no rows"),
    ],
    ids=["pickle", "html", "truncated", "nested", "empty"],
)
def test_other_files_are_called_what_they_are(content, phrase):
    assert phrase in refusal(io.BytesIO(content))


@pytest.mark.parametrize(
    ("header", "encodings"),
    [
        ("Tâche,Créé", ["cp1252", "mac_roman", "utf-16-le", "utf-16-be", "utf-32"]),
        ("題名,作成日", ["cp932", "euc_jp", "iso2022_jp", "utf-16-le"]),
        ("主题,创建于", ["gbk"]),
        ("主旨,建立日期", ["big5"]),
        ("Тема,Создано", ["cp1251", "koi8_r"]),
        ("Název,Vytvořeno", ["cp1250"]),
    ],
)
def test_encodings(header, encodings):
    for encoding in encodings:
        assert read(io.BytesIO(export(header).encode(encoding))).counts.tolist() == COUNTS


def test_encoding_can_be_stated():
    content = export("Τύπος,Created", "Σφάλμα,{t}").encode("cp737")
    assert read(io.BytesIO(content), encoding="cp737", where={"Τύπος": "σφάλμα"}).n_failures == 32


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"day": range(1, 16), "failures": COUNTS}),
        pd.DataFrame({"failures": COUNTS}, index=pd.DatetimeIndex(DAYS), dtype=float),
        pd.DataFrame({"date": pd.DatetimeIndex(DAYS, tz="Asia/Tokyo"), "bugs": COUNTS}),
        pd.Series(COUNTS, name="bugs", index=pd.RangeIndex(1, 16, name="day"), dtype="Int64"),
        pd.DataFrame({"created": FOUND, "name": "x", "labels": [["a", "b"]] * 32}),
        pd.DataFrame({"created": pd.DatetimeIndex(FOUND, tz="UTC")}),
        pd.DataFrame({"created": [moment.date() for moment in FOUND]}),
    ],
)
def test_frames(frame):
    assert read(frame).counts.tolist() == COUNTS


def test_a_frame_s_missing_value_is_placed():
    assert "row 2" in refusal(pd.DataFrame({"day": [1, 2, 3], "bugs": [4, None, 1]}))
    assert "row 2" in refusal(pd.DataFrame({"created": [FOUND[0], pd.NaT, FOUND[1]]}))
    assert "row 2" in refusal(pd.DataFrame({"bugs": [4, None, 1]}))
