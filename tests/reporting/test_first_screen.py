"""What a manager reads first: it is whole, plain, and the same as last week's report said."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm.plots.progress import rate_against_target
from bayes_srgm.prediction.forecaster import predictive_of
from tests.reporting.support import QUICK, numbers, refusal

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

FALLING = [8, 7, 6, 5, 4, 3, 3, 2, 2, 1]
JARGON = r"failure|fault|Laplace|LOO|WAIC|Pareto|weight|cannot see past"


def export(each_day, kind="Defect", part="core", first="2026-01-05"):
    """Return bugs on every weekday, so many a day in each week. Every fifth is still open."""
    days = pd.bdate_range(first, periods=5 * len(each_day))
    found = days.repeat(np.repeat(each_day, 5))
    rows = pd.DataFrame({"Created": found, "Issue Type": kind, "Component": part})
    rows["Priority"] = np.resize(["Major", "Minor", "Minor"], len(rows))
    closed = (found + pd.offsets.BDay(2)).where(np.arange(len(rows)) % 5 > 0)
    return rows.assign(Resolved=closed.where(closed <= days[-1]))


def study_of(each_day, models=("nhpp/exponential",)):
    data = srgm.read(export(each_day), where={"Issue Type": "Defect"}, working_days=True)
    return srgm.compare(data, models, seed=0, draws=250)


@pytest.fixture(scope="module")
def report():
    target = srgm.ShipTarget(open={"Major": 3}, intensity=0.4)
    return srgm.report(study_of(FALLING, None), target=target, deadline="2026-05-01")


def test_it_tells_the_whole_story_before_anything_else(report):
    headings = re.findall("<h2>(.*)</h2>", re.sub("</?time[^>]*>", "", report.html))
    assert headings[0] == "Not ready to ship"
    assert headings[2:5] == ["Exit criteria", "New defects", "Open defects on 13 Mar 2026"]
    assert headings[5].startswith("Since 6 Mar 2026: ")
    assert headings[6:8] == ["How the date has moved", "Stale defects"]
    assert 'class="blocks verdict low"' in report.html
    assert re.search(r"Under 2 new defects a week .* not met .* \d+ %", repr(report))


def test_it_keeps_to_the_users_word_and_has_no_statistics(report):
    text = repr(report).partition("How the record was read")[0]
    assert not re.findall(rf"{JARGON}|\bbugs?\b", text, re.IGNORECASE)
    glitches = srgm.report(study_of(FALLING), noun="glitch", backtest=False)
    assert "205 glitches in 50 working days" in repr(glitches)


def test_the_statistics_are_behind_a_flag(run):
    assert "WAIC" not in run(f"report ntds {QUICK}")[1]
    assert "WAIC" in run(f"report ntds {QUICK} --details")[1]


def test_a_date_that_cannot_be_relied_on_is_not_shown():
    report = srgm.report(study_of([1, 1, 2, 2, 3, 4]), target=srgm.ShipTarget(intensity=2))
    assert report.to_dict()["trust"]["level"] == "low"
    assert "No ship date can be given yet" in repr(report)
    assert "even chance" not in repr(report).lower()


def test_then_is_what_last_weeks_report_printed(run):
    export(FALLING).to_csv("bugs.csv", index=False)
    line = "report bugs.csv --working-days --models nhpp --planned-effort 2 --deadline 2026-05-01"
    now, then = numbers(run, f"{line} --since 7d"), numbers(run, f"{line} --end 2026-03-06")
    assert now["since"]["date"] == now["weekly"][-2]["date"] == "2026-03-06"
    for key in ("ship", "answers", "bugs"):
        assert now["since"]["then"][key] == then[key]
    assert now["weekly"][-2]["sure"] == then["effort"]["ship_without_plan"]["time"]
    assert "no dates" in refusal(run, f"report sys17 {QUICK} --since 7d")


@pytest.mark.parametrize(("last", "news"), [(1, None), (6, "bad")])
def test_a_change_is_news_only_if_it_was_unlikely(last, news):
    steady = np.round(9 * np.exp(-np.arange(9) / 4)).astype(int)
    options = {"since": "1w", "target": srgm.ShipTarget(intensity=0.2), "backtest": False}
    report = srgm.report(study_of([*steady, last]), **options)
    assert report.to_dict()["since"]["news"] == news
    assert f": {news or 'no real'} news" in repr(report)


@pytest.mark.parametrize("days_off", [{"working_days": True}, {"holidays": ["Saturday", "Sunday"]}])
def test_the_chart_is_by_week_however_weekends_were_declared(days_off):
    data = srgm.read(export(FALLING), end="2026-03-15", **days_off)
    predictive = predictive_of(srgm.compare(data, ["nhpp/exponential"], seed=0, draws=250))
    rate_against_target(predictive, 20, 0.4, None, "bugs", ax := Figure().subplots())
    assert list(ax.patches[0].get_data().values) == [5 * count for count in FALLING]
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert lines["Target"][0] == pytest.approx(2)
    assert 4 < lines["Forecast, 50 % and 90 %"][0] < 10


@pytest.fixture
def components(run):
    parts = {
        "early": ([6, 3, 1, 0, 0, 0, 0, 0, 0, 0], "2026-01-05"),
        "slow": (FALLING, "2026-01-05"),
    }
    parts["quick"] = [9, 6, 4, 2, 1, 1], "2026-02-02"
    frames = [export(counts, part=name, first=first) for name, (counts, first) in parts.items()]
    pd.concat(frames).to_csv("bugs.csv", index=False)
    return "bugs.csv --by Component --working-days --models nhpp/exponential --no-backtest"


def test_groups_are_in_the_order_of_their_dates_and_add_up(run, components):
    found = numbers(run, f"report {components} --intensity 0.2")
    assert [own["group"] for own in found["groups"]] == ["slow", "quick", "early"]
    total = found["total"]
    assert (total["found"], total["last_weeks"]) == (50 + 205 + 115, [10, 15])
    means = [own["answers"]["remaining_faults"]["mean"] for own in found["groups"]]
    assert total["remaining_faults"]["mean"] == pytest.approx(sum(means), rel=0.05)
    assert re.search(r"\nAll +370 +10 \(−5\)", run(f"report {components} --intensity 0.2")[1])


def test_a_group_can_have_its_own_target(run, components):
    Path("s.toml").write_text("[target]\nintensity = 0.2\n[targets.slow]\nintensity = 9\n")
    groups = numbers(run, f"report {components} --config s.toml")["groups"]
    limits = {own["group"]: own["ship"]["target"]["intensity"] for own in groups}
    assert limits == {"slow": 9, "quick": 0.2, "early": 0.2}
    assert run(f"gate {components} --config s.toml --group slow --allow-low-trust")[0] == 0
    Path("s.toml").write_text("[targets.slwo]\nleft = 9\n")
    assert "Did you mean 'slow'" in refusal(run, f"report {components} --config s.toml")
    assert "needs a target" in refusal(run, f"gate {components} --config s.toml")


@pytest.mark.slow
def test_groups_can_be_pooled(run, components):
    found = numbers(run, f"report {components} --pooled")
    groups = srgm.read_groups("bugs.csv", "Component", working_days=True)
    joint = srgm.fit(srgm.models.pooled(groups, "nhpp/exponential"), seed=0)
    assert found["pooled"]
    assert found["total"] == srgm.report(joint, backtest=False).to_dict()["total"]
    left = float(joint.remaining_faults().mean())
    assert found["total"]["remaining_faults"]["mean"] == pytest.approx(left, rel=0.05)
