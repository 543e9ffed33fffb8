"""Effort, covariates, days off and open bugs are saved, in version 2 of the format."""

import json
from datetime import datetime
from pathlib import Path

import pytest

import bayes_srgm as srgm
from bayes_srgm.records.about import Fixes
from bayes_srgm.records.calendar import Calendar, parse_days_off

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
FIXTURES = Path(__file__).parents[1] / "fixtures"
DAYS_OFF = parse_days_off("Sunday,2026-01-07,2026-01-14..2026-01-15", 2026, 2026)
RECORDS = {
    "counts": srgm.FailureCounts(
        [9, 6, 1, 5, 2, 4, 0, 2],
        effort=[8, 8, 0, 16, 4, 8, 0, 8],
        covariates={"cases / day": [5, 4, 0, 9, 2, 3, 0, 1], "ends": range(8)},
        about=srgm.About(
            unit="day",
            calendar=Calendar(datetime(2026, 1, 5), days_off=DAYS_OFF),
            fixes=Fixes((2.0, 2.0, 5.0), 4, 8.0),
            filters=("Issue Type: Bug",),
        ),
    ),
    "times": srgm.FailureTimes(
        [0.4, 1, 1.2, 2.1, 3, 4.4],
        end=6,
        about=srgm.About(
            calendar=Calendar(datetime(2026, 1, 5), working_days=True, days_off=DAYS_OFF),
            fixes=Fixes(()),
        ),
    ),
}


def answers(source):
    days = ["2026-01-15", "2026-01-20", "2026-03-01"]
    return source.expected_failures(days).mean(("chain", "draw")).values.tolist()


def assert_same_record(loaded, data):
    assert (loaded, loaded.about, loaded.n_open) == (data, data.about, data.n_open)
    if isinstance(data, srgm.FailureCounts):
        assert loaded.covariates.equals(data.covariates)


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_comes_back_whole(name, tmp_path):
    study = srgm.compare(RECORDS[name], ["nhpp", "drifting_rate", "local_trend"], seed=0, draws=50)
    study.save(tmp_path / "study.nc")
    again = srgm.load(tmp_path / "study.nc")
    assert_same_record(again.data, RECORDS[name])
    assert again.time_to_remaining(1).equals(study.time_to_remaining(1))
    assert again.table.equals(study.table)
    for model, fit in study.fits.items():
        assert answers(again.fits[model]) == answers(fit), model


@pytest.mark.parametrize("name", RECORDS)
def test_files_of_version_2(name):
    loaded = srgm.load(FIXTURES / f"{name}_v2.nc")
    assert_same_record(loaded.data, RECORDS[name])
    expected = json.loads((FIXTURES / "expected_v2.json").read_text())[name]
    assert answers(loaded) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("history_v2", [0.8696, 94.0503, 100.0, 42.7793]),
        ("history_v3", [0.7805, 138.6436, 94.0, 18.8448]),
    ],
)
def test_a_file_keeps_the_ending_and_the_history_that_it_was_made_with(name, expected, tmp_path):
    """The expected values are those of the release that wrote the file."""
    loaded = srgm.load(FIXTURES / f"{name}.nc")
    loaded.save(tmp_path / "again.nc")
    for study in (loaded, srgm.load(tmp_path / "again.nc")):
        found = [
            study.history_weight,
            float(study.expected_failures(10).mean()),
            float(study.remaining_faults().median()),
            srgm.ship_date(study, srgm.ShipTarget(left=10)).time,
        ]
        assert found[0] == pytest.approx(expected[0], abs=0.02)
        assert found[1:] == pytest.approx(expected[1:], rel=0.15)  # futures are drawn afresh
