"""Ship dates for targets that limit the open bugs."""

from pathlib import Path

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm import ShipTarget
from tests.backlog.support import QUICK, record, release

pytestmark = pytest.mark.filterwarnings("ignore:The record cannot see past")
LIMITS = {"Blocker": 0, "Major": 2}


def test_the_wait_is_for_the_first_day_on_which_all_hold_together(falling, backlog):
    ship, days = srgm.ship_date(falling, ShipTarget(open=LIMITS, left=12)), np.arange(81)
    holds = falling.time_to_remaining(12) <= backlog.open_bugs(days)["time"]
    for name, most in LIMITS.items():
        holds &= backlog.open_bugs(days, name) <= most
    for day in (20, 40, 80):
        assert ((ship.wait <= day) == holds.sel(time=slice(day)).any("time")).all()
    own = ship.table(40)["chance_by"]
    assert 0 < ship.chance_by(40) == own["all"] < own[:-1].min()
    assert own["open Major"] == (backlog.time_to_open(2, "Major") <= 40).mean()
    assert ship.chance_by("2025-07-04") == ship.chance_by(40)
    assert ship.chance_by(ship.date) >= 0.9


def test_the_last_fault_must_be_found_before_it_can_be_closed(falling, backlog):
    target = ShipTarget(open=0, left=0)
    later = srgm.ship_date(backlog.given(fixing=0.5), target).wait - falling.time_to_remaining(0)
    assert (later > 0).mean() > 0.8


def test_a_limit_that_always_holds_changes_nothing(falling):
    plain = srgm.ship_date(falling, ShipTarget(intensity=0.2, left=10))
    loose = srgm.ship_date(falling, ShipTarget(intensity=0.2, left=10, open=10_000))
    assert (plain.wait == loose.wait).all()
    assert plain.chance_now == loose.chance_now


@pytest.mark.filterwarnings("ignore:The target limits Minor")
def test_it_names_the_condition_that_holds_the_release_back(falling):
    def held_back_by(**conditions):
        return srgm.ship_date(falling, ShipTarget(**conditions)).held_back_by

    assert held_back_by(open={"blocker": 5, "minor": 1}, intensity=0.5) == "open Minor"
    assert held_back_by(open={"Minor": 100}, intensity=0.1) == "intensity"
    assert held_back_by(open=500, intensity=5) is None


def test_more_fixing_brings_the_date_forward_and_is_called_a_plan(backlog):
    usual, faster = (
        srgm.ship_date(own, ShipTarget(open=3)) for own in (backlog, backlog.given(fixing=2))
    )
    assert faster.time < usual.time
    assert "is a plan" in " ".join(repr(faster).split())


def test_a_mistyped_priority_is_an_error_that_lists_the_real_ones(falling):
    with pytest.raises(ValueError, match=r"'Majr'.*Blocker.*Major.*Minor"):
        srgm.ship_date(falling, ShipTarget(open={"Majr": 0}))


@pytest.mark.parametrize("limit", [-1, 1.5, "3", True, {}, {"a": -1}, {"a": 1, "A": 2}, [1]])
def test_a_bad_limit_is_refused(limit):
    with pytest.raises(ValueError, match="open"):
        ShipTarget(open=limit)


def test_open_bugs_with_no_priority_are_not_passed_over_in_silence():
    study = srgm.compare(record(release(unset=0.4), 140), ["nhpp"], **QUICK)
    with pytest.warns(srgm.DoubtfulResultWarning, match="have no priority"):
        assert srgm.ship_date(study, ShipTarget(open={"Blocker": 9})).met
    assert not srgm.ship_date(study, ShipTarget(open={"Blocker": 9, "unset": 0})).met


def test_with_no_closing_dates_today_can_still_be_judged():
    table = release()
    table = table.assign(Status=np.where(table.pop("Resolved").isna(), "Open", "Closed"))
    study = srgm.compare(record(table, 140), ["nhpp"], **QUICK)
    with pytest.warns(srgm.DoubtfulResultWarning, match="no closing date"):
        met, unmet = (
            srgm.ship_date(study, ShipTarget(open=study.data.n_open - short)) for short in (0, 1)
        )
    assert met.met
    assert (unmet.chance_now, unmet.date) == (0, None)


@pytest.mark.parametrize(("interval", "rate"), [("day", 2.6), ("week", 13.0)])
def test_a_rate_means_the_same_however_weekends_are_declared(interval, rate):
    chances, file = [], Path(__file__).parents[2] / "case_studies" / "running_project.csv"
    where = {"Affects Version/s": "4.2", "Resolution": ["!Duplicate", "!Cannot Reproduce"]}
    options = {"where": where | {"Issue Type": "Bug"}, "interval": interval}
    for weekends in ([], ["Saturday", "Sunday"]):
        off = ["2026-10-19..2026-10-30", *weekends]
        data = srgm.read(file, working_days=not weekends, holidays=off, **options)
        study = srgm.compare(data, ["local_trend"], **QUICK)
        ship = srgm.ship_date(study, ShipTarget(intensity=rate))
        waits = study.time_to_intensity(rate).values
        for ahead in (0, 0.3 * data.end, data.end):
            assert ship.chance_by(ahead) == pytest.approx(np.mean(waits <= ahead), abs=0.07)
        chances.append(ship.chance_now)
    assert 0.1 < chances[0] < 0.9
    assert chances[1] == pytest.approx(chances[0], abs=0.08)
