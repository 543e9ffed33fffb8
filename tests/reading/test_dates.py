"""Spellings of dates, their order, and time zones."""

from datetime import UTC, datetime, timedelta, timezone

import pytest
from babel.dates import format_date

from bayes_srgm.reading.text.dates import LOCALES
from tests.reading.support import COUNTS, FOUND, export, read_text, refusal


@pytest.mark.parametrize(
    "text",
    [
        *("2025-02-17T14:05", "2025/2/17 14:05:00", "17.02.2025 14:05", "2/17/2025 2:05 PM"),
        *("17/Feb/25 2:05 pm", "17-Feb-2025 14:05", "February 17th, 2025 at 2:05 p.m."),
        *("Mon, 17 Feb 2025 15:05:00 +0100", "Mon Feb 17 14:05:00 UTC 2025"),
        *("lun. 17 févr. 2025 à 14h05", "17 de febrero de 2025 14:05", "17 февр. 2025 г., 14:05"),
        *("2025年2月17日(月) 14時05分", "2025/02/17 午後2:05", "17/二月/25 2:05 下午"),
        *("17/2月/25 2:05 下午", "２０２５／０２／１７ １４：０５", "2025-02-17 14:05 PST"),
        *("45705.586805556", "1739801100", "1739801100000", "2025-02-17T09:05:00.000-05:00"),
    ],
)
def test_spellings_of_one_moment(text):
    record = read_text(f'id,created\n1,"{text}"\n', exact_times=True)
    assert record.about.calendar.start == datetime(2025, 2, 17)
    assert record.times[0] * 24 * 60 == pytest.approx(14 * 60 + 5)


@pytest.mark.parametrize("locale", [locale for locale in LOCALES if locale != "fi"])
@pytest.mark.parametrize("pattern", ["dd/MMM/yy", "d MMMM y"])
def test_every_month_in_every_language(locale, pattern):
    dates = [format_date(datetime(2025, month, 15), pattern, locale) for month in range(1, 13)]
    record = read_text("created\n" + "\n".join(dates), interval="month", kind="bugs")
    assert record.counts.tolist() == [1] * 12


@pytest.mark.parametrize("pattern", ["%d/%m/%y", "%m/%d/%y", "%y/%m/%d", "%d-%m-%Y", "%Y%m%d"])
def test_the_whole_column_settles_the_order(pattern):
    assert read_text(export(row=f"A-{{i}},{{t:{pattern}}}")).counts.tolist() == COUNTS


def test_midnight_and_noon():
    text = "id,created\n1,2025-02-17 12:30 AM\n2,2025-02-17 12:30 PM\n"
    assert read_text(text, exact_times=True, interval="hour").times.tolist() == [0.5, 12.5]


def test_two_orders_in_one_column_are_refused():
    message = refusal("id,created\n1,01/02/2025\n2,13/02/2025\n3,02/14/2025\n")
    assert "line 4" in message
    assert "line 3" in message
    assert 'date_order="mdy"' in refusal("id,created\n1,13/02/2025\n", date_order="mdy")


def test_dates_half_converted_by_a_spreadsheet_are_refused():
    dates = [f"{t:%Y-%d-%m}" if t.day <= 12 else f"{t:%d/%m/%Y}" for t in FOUND]
    assert "swapped" in refusal("created\n" + "\n".join(dates))


def test_the_same_instants_give_the_same_days_in_any_offset():
    zones = [timezone(timedelta(hours=hours)) for hours in (-11, 5.5, 13)]
    found = [t.replace(tzinfo=UTC).astimezone(zones[i % 3]) for i, t in enumerate(FOUND)]
    assert read_text(export(row="A-{i},{t}", found=found)).counts.tolist() == COUNTS


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "+09:00"])
def test_timezone_sets_where_days_begin(zone):
    text = "id,created\n1,2025-02-03T10:00Z\n2,2025-02-03T16:00Z\n"
    assert read_text(text).counts.tolist() == [2]
    assert read_text(text, timezone=zone).counts.tolist() == [1, 1]


def test_an_end_at_midnight_leaves_that_day_out():
    text = "Key,Created\nA-1,2026-03-01 09:00\nA-2,2026-03-02 09:00\n"
    assert read_text(text, end="2026-03-02 00:00").n_failures == 1
    assert read_text(text, end=datetime(2026, 3, 2)).n_failures == 2  # how pandas writes a day


def test_a_placeholder_year_is_called_one():
    assert "may be a placeholder" in refusal("Key,Created\nA-1,2026-03-01\nA-2,9999-12-31\n")


def test_a_countrys_holidays_bring_no_warning_of_their_own(recwarn):
    assert read_text(export(), holidays="IN").about.calendar.days_off
    assert not recwarn
