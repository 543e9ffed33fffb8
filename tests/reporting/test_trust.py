"""The grade of the default comparison."""

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.reporting.trust import grade

QUICK = {"seed": 0, "draws": 250, "progress": False}


def graded(data):
    study = srgm.compare(data, **QUICK)
    found = grade(study, srgm.checks.run_all(study), None)
    return {
        "reasons": [doubt.text for doubt in found.doubts],
        "level": found.level,
        "support": found.support,
    }


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_the_same_bugs_get_the_same_grade_by_day_and_by_week():
    weekdays = np.tile([3.0, 1, 1, 1, 1, 0, 0], 16)
    rates = 12 * np.exp(-np.arange(weekdays.size) / 25) * weekdays
    days = srgm.FailureCounts(np.diff(np.round(rates.cumsum()), prepend=0))
    by_day, by_week = graded(days), graded(days.bin(7))
    assert any("found a problem" in reason for reason in by_day["reasons"])
    assert any("weekly pattern" in reason for reason in by_day["reasons"])
    assert by_day["level"] == by_week["level"] == "good"


def test_a_late_rise_counts_against_the_answers():
    trust = graded(srgm.FailureCounts([60, 50, 40, 25, 10, 4, 1, 1, 2, 6, 11, 16]))
    assert any("rose in the later half" in reason for reason in trust["reasons"])
    assert not any("rose" in reason for reason in trust["support"])
    assert trust["level"] != "good"


def test_an_open_total_is_no_reason_to_trust_short_forecasts():
    reasons = " ".join(graded(srgm.FailureCounts([2, 3, 5, 9, 12, 20, 26, 31]))["reasons"])
    assert "how many faults" in reasons
    assert "safer" not in reasons


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_failures_entered_in_bulk_are_no_sign_of_growth():
    trust = graded(srgm.FailureTimes([5] * 20, 10))
    assert trust["level"] == "low"
    assert "at the same time" in trust["reasons"][0]
