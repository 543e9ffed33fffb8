"""Sentences and labels whose form depends on the record."""

import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm.reporting.options import ReportOptions
from bayes_srgm.reporting.refits import Refits
from bayes_srgm.reporting.report import analyse
from bayes_srgm.reporting.sections.verdict import Trust

PROJECT = Path(__file__).parents[2] / "case_studies/running_project.csv"
COUNTS = [40, 29, 22, 13, 11, 6, 5, 4, 2, 1, 1, 0, 1, 0]


@pytest.fixture(scope="module")
def settled():
    data = srgm.FailureCounts(COUNTS, about=srgm.About(unit="day"))
    return srgm.compare(data, ["nhpp/exponential"], seed=0)


def said(study, **options):
    return " ".join(repr(srgm.report(study, backtest=False, **options)).split())


@pytest.mark.parametrize(
    ("target", "phrase"),
    [
        (
            {"left": 1, "confidence": 0.99},
            r"An even chance: already 99 % sure after: \d+ more days",
        ),
        ({"intensity": 1e-12}, r"90 % sure: too far to say \(later than 28 days from now\)"),
    ],
)
def test_a_ship_date_reads_as_a_phrase(settled, target, phrase):
    assert re.search(phrase, said(settled, target=srgm.ShipTarget(**target)))


def test_the_dates_without_a_plan_are_labelled_with_their_chances(settled):
    text = said(settled, target=srgm.ShipTarget(intensity=0.01), effort=2)
    assert re.search(r"after \d+ more days \(an even chance\) and after .* \(90 % sure\)", text)


@pytest.mark.parametrize(
    ("horizon", "covered"), [(7, "forecast for the next 7 days"), (900, "only for the next 28")]
)
def test_a_good_grade_says_what_it_covers(settled, horizon, covered):
    analysis = analyse(Refits(settled), ReportOptions(horizon=horizon, backtest=False), kinds=())
    assert covered in Trust("good", [], [], []).heading(analysis)


@pytest.fixture(scope="module")
def releases():
    return srgm.read_groups(
        PROJECT,
        by="Affects Version/s",
        where={"Issue Type": "Bug", "Resolution": ["!Duplicate", "!Cannot Reproduce"]},
        working_days=True,
        holidays="2026-10-19..2026-10-30",
    )


def test_a_month_after_a_shutdown_stays_on_the_axis(releases):
    ax = srgm.plots.open_bugs(releases["4.2"], Figure((4.6, 3)).subplots())
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["Aug", "Sep", "Oct", "Nov", "Dec"]


def test_the_notes_quote_a_filter_as_given_and_repeat_no_date(releases):
    first, last = (" ".join(releases[name].about.notes) for name in ("4.0", "4.2"))
    assert 'where={"Resolution": ["!Duplicate", "!Cannot Reproduce"]}' in last
    assert "The file begins on 2025-06-03" in last
    assert first.count("2025-06-03") == 1
