"""The seed hardly moves a ship date, and a verdict that it could turn says so."""

from dataclasses import replace

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.decisions.shipping import find_ship_date
from bayes_srgm.prediction.forecaster import predictive_of

TOHMA = srgm.datasets.load("tohma")


@pytest.fixture(scope="module")
def study():
    return srgm.compare(TOHMA, seed=1, draws=250, cores=1, progress=False)


def codes(study, **target):
    return [own.code for own in find_ship_date(predictive_of(study), srgm.ShipTarget(**target))[1]]


@pytest.mark.slow
def test_further_draws_steady_the_date_and_leave_it_where_it_was(study):
    seeds, target = (
        [predictive_of(study).redraw(seed) for seed in range(16)],
        srgm.ShipTarget(left=5),
    )
    rough, steady = (
        np.array([find_ship_date(own, target).value.time for own in some])
        for some in ([replace(own, redraw=None) for own in seeds], seeds)
    )
    assert steady.std() < 0.85 * rough.std()
    assert steady.mean() == pytest.approx(rough.mean(), abs=rough.std())


def test_the_draws_still_give_the_figures_and_follow_the_plan(study):
    ship = srgm.ship_date(study, target := srgm.ShipTarget(left=5, intensity=0.2))
    assert ship.wait.shape == study.remaining_faults().shape
    assert ship.time == TOHMA.end + np.quantile(ship.wait, 0.9, method="inverted_cdf")
    assert ship.chance_now == (ship.wait == 0).mean()
    doubled = srgm.ship_date(study.given(effort=2), target)
    assert doubled.time - TOHMA.end == pytest.approx((ship.time - TOHMA.end) / 2, rel=0.05)


def test_a_chance_within_the_noise_of_its_threshold_is_said_to_be(study):
    chance = float((study.time_to_intensity(0.5) == 0).mean())
    chance = find_ship_date(
        predictive_of(study), srgm.ShipTarget(intensity=0.5, confidence=chance)
    ).value.chance_now
    assert "near_threshold" in codes(study, intensity=0.5, confidence=chance)
    for far in (chance - 0.1, chance + 0.1):
        assert "near_threshold" not in codes(study, intensity=0.5, confidence=far)
    target = srgm.ShipTarget(intensity=0.5, confidence=chance)
    report = srgm.report(study, target=target, backtest=False, cores=1, progress=False)
    assert "another seed could give the other answer" in " ".join(str(report).split())
