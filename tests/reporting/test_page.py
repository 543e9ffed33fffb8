"""What a manager reads: the answers agree with each other and with their charts."""

import base64
import re
from datetime import datetime
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm.plots.style import prepare, show_dates
from bayes_srgm.records.calendar import Calendar
from bayes_srgm.reporting import phrases
from bayes_srgm.reporting.sections.shipping import beside

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

COUNTS = [40, 29, 22, 13, 11, 6, 5, 4, 2, 1, 1, 0, 1, 0]
DAYS = srgm.About(unit="day", calendar=Calendar(datetime(2026, 3, 1)))


def compared(counts=COUNTS, models=("nhpp",), **options):
    return srgm.compare(
        srgm.FailureCounts(counts, about=DAYS), models, seed=0, draws=250, **options
    )


def reported(study, **options):
    return srgm.report(study, backtest=False, **options)


def flowing(report):
    return " ".join(repr(report).split())


def chart_texts(report):
    pictures = map(base64.b64decode, re.findall(r'base64,([^"]*)', report.html))
    return " | ".join(" ".join(ElementTree.fromstring(p).itertext()) for p in pictures)


@pytest.fixture(scope="module")
def settled():
    return compared()


@pytest.fixture(scope="module")
def mixed():
    return compared(models=["nhpp", "nhpp/exponential", "nhpp/log_poisson"], criterion="equal")


def test_faults_not_yet_found_are_never_fewer_than_those_forecast(mixed, settled):
    assert np.quantile(mixed.remaining_faults(), 0.95) < np.quantile(
        mixed.future_failures(99), 0.95
    )
    for study, horizon in [(mixed, 99), (settled, 500)]:
        for level in (0.5, 0.99):
            answers = reported(study, horizon=horizon, level=level).to_dict()["answers"]
            for key, coming in answers["future_failures"].items():
                assert (left := answers["remaining_faults"][key]) is None or left >= coming
    assert "with no upper limit" in flowing(reported(mixed))


def test_there_are_never_more_repairs_than_faults_not_yet_found(settled):
    offers = (srgm.warranty_reserve(settled, 1, 999, seed=seed) for seed in range(200))
    lucky = max(offers, key=lambda reserve: np.quantile(reserve.repairs, 0.995))
    found = reported(settled, reserve=lucky, level=0.99).to_dict()
    upper = found["answers"]["remaining_faults"]["upper"]
    assert np.quantile(lucky.repairs, 0.995) > found["reserve"]["repairs"]["upper"] == upper


def test_a_far_date_is_not_printed(mixed):
    plan = srgm.optimal_release(mixed, srgm.ReleaseCosts(1, 20, 1), reliability=0.99, mission=5)
    report = reported(mixed, release=plan, target=srgm.ShipTarget(reliability=0.99, mission=5))
    year = plan.date[:4]
    assert int(year) > 2030
    for shown in (
        flowing(report),
        re.sub(r"<style>.*</style>|base64,\S*", "", report.html, flags=re.S),
    ):
        assert "too far to say" in shown.lower()
        assert "faults never run out" in shown
        assert year not in shown
    found = report.to_dict()
    assert (found["ship"]["date"], found["release"]["supported"]) == (None, False)


def test_a_probability_has_no_interval_except_in_the_json(settled):
    report = reported(settled)
    (line,) = re.findall("^The chance of no new fault.*", repr(report), re.M)
    assert "interval" not in line
    assert report.to_dict()["answers"]["reliability"].keys() == {"mean", "median", "lower", "upper"}


def test_the_level_and_the_costs_are_the_same_in_the_text_and_the_charts(settled):
    report = reported(settled, level=0.8, release=srgm.ReleaseCosts(5000, 90_000, 7000))
    found, charts = report.to_dict(), chart_texts(report)
    coming = settled.future_failures(found["answers"]["horizon"])
    assert found["answers"]["future_failures"]["upper"] == np.quantile(coming, 0.9)
    assert "80 % interval" in flowing(report)
    assert "90 % interval" not in flowing(report)
    assert "Forecast, 50 % and 80 %" in charts
    cost, upper = re.search(
        r"far, is (\S+) \(80 % interval \S+ to (\S+)\)", flowing(report)
    ).groups()
    assert f"Expected {cost}" in charts
    assert f"90 % up to {upper}" in charts


@pytest.mark.parametrize(
    ("counts", "target", "verdict"),
    [
        (COUNTS, {"left": 0}, "Not ready to ship"),
        (COUNTS, {"left": 5}, "Ready to ship"),
        (COUNTS, None, "Ready to ship, by the default target"),
        ([1, 2, 2, 4, 5], {"intensity": 1e6}, "Too uncertain to call ready"),
    ],
)
def test_the_verdict(counts, target, verdict):
    report = reported(compared(counts), target=target and srgm.ShipTarget(**target))
    assert f"\n{verdict}\n" in repr(report)


def test_a_chance_that_falls_short_is_not_rounded_up_to_the_target():
    assert beside(0.897, 0.9) == "just under 90 %"


def test_since_shows_what_the_report_said_then(settled):
    target = srgm.ShipTarget(left=1)
    since = reported(settled, since="2026-03-08", target=target).to_dict()["since"]
    earlier = srgm.compare(settled.data.truncate(8), ["nhpp"], seed=0, draws=250)
    then = reported(earlier, target=target).to_dict()
    assert (since["date"], since["came"], since["as_forecast"]) == ("2026-03-08", 5, True)
    assert since["forecast"]["mean"] == float(earlier.future_failures(6).mean())
    assert since["then"]["answers"]["remaining_faults"] == then["answers"]["remaining_faults"]
    assert since["then"]["ship"] == then["ship"]


@pytest.mark.parametrize(
    ("counts", "since", "words"),
    [
        (COUNTS, "2026-03-13", "No faults came in 1 day, in line with the forecast"),
        ([*COUNTS, 30], "2026-03-14", "30 faults came in 1 day, more than the forecast"),
        ([0, *COUNTS], "2026-03-01", "135 faults came in 14 days. The record was too short"),
        (COUNTS, "2026-04-01", "holds nothing newer"),
    ],
)
def test_since_has_an_answer_for_any_window(counts, since, words):
    assert words in flowing(reported(compared(counts), since=since))


def test_planned_effort_moves_the_date_and_is_stated(settled):
    report = reported(settled, target=srgm.ShipTarget(left=0), effort=2)
    found = report.to_dict()
    unplanned = found["effort"]["ship_without_plan"]["further_testing"]
    assert found["ship"]["further_testing"] == pytest.approx(unplanned / 2)
    assert "a planned effort of 2 an interval" in flowing(report)


def test_a_pause_does_not_make_the_product_look_reliable(settled):
    paused = reported(settled, effort=[0, 1], target=srgm.ShipTarget(reliability=0.9, mission=1))
    found, usual = paused.to_dict(), reported(settled).to_dict()["answers"]
    assert found["answers"]["mtbf"] == usual["mtbf"]
    assert found["answers"]["reliability"] == usual["reliability"]
    assert found["ship"]["reliability_now"] == pytest.approx(usual["reliability"]["mean"])
    assert "no new fault in 1 day at the usual pace" in flowing(paused)


@pytest.mark.parametrize(
    ("length", "text"), [(21.5714, "21.6 weeks"), (1, "1 week"), (12345.6, "12,346 weeks")]
)
def test_spans_are_rounded(length, text):
    assert phrases.span(length, "week") == text


@pytest.mark.parametrize("working_days", [False, True])
@pytest.mark.parametrize("inches", [3.9, 9.6])
def test_date_ticks_never_overlap(inches, working_days):
    calendar = Calendar(datetime(2026, 7, 14), working_days=working_days)
    data = srgm.FailureCounts([1], about=srgm.About(calendar=calendar))
    figure = Figure(figsize=(inches, 3))
    ax = prepare(figure.subplots(), "", "")
    for days in np.geomspace(0.5, 20_000, 24):
        ax.set_xlim(7, 7 + days)
        show_dates(ax, data)
        boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
        assert ax.get_xlabel().startswith("Date")
        assert all(left.x1 + 3 < right.x0 for left, right in pairwise(boxes))
        ax.set_xlabel("")
