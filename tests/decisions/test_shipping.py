"""Ship dates, reserves, and what dates, holidays and planned effort do to a decision."""

import warnings
from datetime import datetime

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import bayes_srgm as srgm
from bayes_srgm.records.calendar import Calendar
from tests.decisions.support import KNOWN, OHBA, QUICK, WEIBULL

COSTS = srgm.ReleaseCosts(test_fix=1, field_fix=20, test_time=1)
COUNTS = [40, 29, 22, 13, 11, 6, 5, 4, 2, 1, 1, 0, 1, 0]


def left_after(time):
    """The mean number of faults that KNOWN has left."""
    return 100 * np.exp(-0.1 * time)


def said(decide, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = decide(*arguments, **options)
    return result, " ".join(str(warning.message) for warning in caught)


@pytest.fixture(scope="module")
def dated():
    about = srgm.About(unit="day", calendar=Calendar(datetime(2026, 3, 1)))
    return srgm.compare(srgm.FailureCounts(COUNTS, about=about), ["nhpp"], draws=250, **QUICK)


@pytest.fixture(scope="module")
def mixed():
    """Half of the weight is on a curve with no ceiling."""
    models, data = ["nhpp", "nhpp/log_poisson"], srgm.FailureCounts(COUNTS)
    return said(srgm.compare, data, models, criterion="equal", draws=250, **QUICK)[0]


@pytest.mark.parametrize("confidence", [0.5, 0.9])
def test_the_date_for_faults_left_is_the_poisson_one(confidence):
    wanted = optimize.brentq(lambda t: stats.poisson.cdf(5, left_after(t)) - confidence, 0, 99)
    answer = srgm.ship_date(KNOWN, srgm.ShipTarget(left=5, confidence=confidence))
    assert answer.time == approx(wanted, abs=0.5)
    assert (answer.met, answer.supported, answer.chance_now) == (False, True, 0)


def test_a_required_reliability_needs_no_costs_and_agrees_with_the_plan(dated):
    known = srgm.ship_date(KNOWN, srgm.ShipTarget(reliability=0.9, mission=2))
    assert left_after(known.time) - left_after(known.time + 2) == approx(-np.log(0.9), rel=1e-4)
    answer = srgm.ship_date(dated, srgm.ShipTarget(reliability=0.99, mission=5))
    plan = srgm.optimal_release(dated, COSTS, reliability=0.99, mission=5)
    assert (answer.time, answer.date) == (approx(plan.time), plan.date)
    assert answer.reliability_now == approx(float(dated.reliability(5).mean()))


def test_several_conditions_must_all_hold():
    by_rate = 10 * np.log(10 / 0.5)
    both = srgm.ship_date(KNOWN, srgm.ShipTarget(left=5, intensity=0.5)).wait.values
    assert both == approx(np.maximum(KNOWN.time_to_remaining(5).values, by_rate), rel=1e-4)


def test_a_date_beyond_the_record_is_withheld_with_a_warning(dated):
    answer, doubts = said(srgm.ship_date, dated, srgm.ShipTarget(intensity=1e-9))
    assert (answer.supported, answer.date) == (False, None)
    assert "cannot see past 2026-04-11" in doubts
    assert "No ship date yet" in repr(answer)
    plan, doubts = said(srgm.optimal_release, dated, COSTS, reliability=0.999999, mission=5)
    assert "required reliability demands is later" in doubts
    assert "The record cannot see past" in " ".join(repr(plan).split())
    assert not said(srgm.optimal_release, dated, COSTS, reliability=0.9, mission=5)[1]


def test_a_requirement_held_back_by_a_curve_with_no_ceiling_says_so(mixed):
    requirement = {"reliability": 0.9, "mission": 1}
    plan, doubts = said(srgm.optimal_release, mixed, COSTS, **requirement)
    assert plan.time > 100
    assert "held back by the 50 % of the weight on models in which faults never run out" in doubts
    assert "held back by the 50 %" in said(srgm.ship_date, mixed, srgm.ShipTarget(**requirement))[1]


def test_curves_with_no_ceiling_never_get_down_to_a_few_faults(mixed):
    answer, doubts = said(srgm.ship_date, mixed, srgm.ShipTarget(left=50))
    assert answer.chance_now == approx(0.5, abs=0.01)
    assert answer.time == np.inf
    assert "no amount of testing" in doubts


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({}, "needs a condition"),
        ({"left": -1}, "left is -1"),
        ({"intensity": 0}, "intensity is 0"),
        ({"reliability": 0.9}, "both reliability= and mission="),
        ({"left": 1, "confidence": 1}, "confidence is 1"),
    ],
)
def test_bad_targets(target, words):
    with pytest.raises(ValueError, match=words):
        srgm.ShipTarget(**target)


def test_the_reserve_is_a_poisson_number_of_repairs():
    reserve = srgm.warranty_reserve(KNOWN, 30, 40, release_time=15, time_factor=4)
    mean = left_after(15) - left_after(25)
    assert reserve.expected_cost == approx(30 * mean)
    assert (reserve.cost == 30 * reserve.repairs).all()
    assert reserve.risk()["95%"].item() == approx(30 * stats.poisson.ppf(0.95, mean), abs=30)
    assert "set aside" in repr(reserve)


def test_the_reserve_of_a_repairable_item():
    reserve = srgm.warranty_reserve(srgm.Renewal(WEIBULL), 10, 5)
    assert reserve.expected_cost == approx(20.083, abs=0.001)
    assert float(reserve.cost.mean()) == approx(20.083, rel=0.03)


def test_decisions_take_dates(dated):
    by_date, by_time = (srgm.optimal_release(dated, COSTS, life=x) for x in ("2026-03-30", 30))
    assert by_date.time == by_time.time
    assert by_date.expected_cost_at(["2026-03-20"]) == by_time.expected_cost_at([20])
    reserves = [srgm.warranty_reserve(dated, 1, 9, release_time=x) for x in ("2026-03-20", 20)]
    assert reserves[0].expected_cost == reserves[1].expected_cost


@pytest.mark.parametrize("life", [None, 60])
def test_planned_effort_speeds_up_testing_but_not_the_field(life):
    def cost(time):
        ever = 0 if life is None else left_after(2 * time + life - time)
        return 100 - left_after(2 * time) + 20 * (left_after(2 * time) - ever) + time

    best = optimize.minimize_scalar(cost, bounds=(0, 60), method="bounded")
    plan = srgm.optimal_release(KNOWN.given(effort=2), COSTS, life=life)
    assert (plan.time, plan.expected_cost) == approx((best.x, best.fun), rel=1e-3)
    assert plan.cost_at([5, 30]).mean(["chain", "draw"]).values == approx(
        [cost(5), cost(30)], rel=0.01
    )


def test_more_testers_do_not_make_a_warranty_dearer():
    reserve = srgm.warranty_reserve(KNOWN.given(effort=2), 1, 10, release_time=5)
    assert reserve.expected_cost == approx(left_after(10) - left_after(20))


@pytest.mark.parametrize("effort", [0.01, 2])
def test_a_target_for_the_rate_takes_the_same_testing_under_any_plan(effort):
    answer = srgm.ship_date(KNOWN.given(effort=effort), srgm.ShipTarget(intensity=0.5))
    assert answer.time == approx(10 * np.log(10 / 0.5) / effort, rel=1e-4)


def test_a_pause_does_not_meet_a_requirement():
    target = srgm.ShipTarget(reliability=0.9, mission=2)
    paused = srgm.ship_date(KNOWN.given(effort=[0] * 70 + [1]), target)
    assert paused.time == approx(70 + srgm.ship_date(KNOWN, target).time, rel=1e-4)
    stopped, doubts = said(srgm.ship_date, KNOWN.given(effort=0), target)
    assert stopped.time == np.inf
    assert "never comes" in doubts


def test_an_item_has_no_ship_date():
    item = srgm.compare(srgm.FailureTimes(OHBA.cumulative), ["renewal"], draws=100, **QUICK)
    with pytest.raises(TypeError, match="does not improve with testing"):
        srgm.ship_date(item, srgm.ShipTarget(left=1))


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({"left": 0, "confidence": 0.75}, "75 % sure that the target is met by 2026-03-"),
        ({"left": 50}, "At least 90 % sure that the target is met now"),
        ({"reliability": 0.95, "mission": 5}, "no failure is at least 95 % by 2026-"),
    ],
)
def test_a_printed_ship_date_says_how_sure_it_is(dated, target, words):
    assert words in repr(srgm.ship_date(dated, srgm.ShipTarget(**target)))


def test_a_time_with_no_date_says_where_it_counts_from():
    assert repr(srgm.ship_date(KNOWN, srgm.ShipTarget(left=5))).endswith(" from the start")
