"""The report's numbers, its grade and its page."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm._core.display import percent
from bayes_srgm.checks import Check
from bayes_srgm.reporting.trust import grade

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

COSTS = srgm.ReleaseCosts(test_fix=1, field_fix=20, test_time=1)
TERMS = srgm.WarrantyTerms(life=30, upkeep=0.1, free_rate=2, shared_rate=3.5, user_share=0.5)
GROWING = srgm.FailureCounts([40, 29, 22, 13, 11, 6, 5, 4, 2, 1, 1, 0, 1, 0])


def one_model(data, model="nhpp"):
    return srgm.compare(data, [model], seed=0)


@pytest.fixture(scope="module")
def full(study):
    return srgm.report(study, horizon=7, mission=2, release=COSTS, warranty=TERMS)


@pytest.fixture(scope="module")
def settled():
    return one_model(GROWING)


def test_the_numbers_are_those_of_the_comparison(full, study):
    found = json.loads(json.dumps(full.to_dict(), allow_nan=False))
    answers, coming = found["answers"], study.future_failures(7).values
    limits = [answers["future_failures"][key] for key in ("lower", "median", "upper")]
    assert limits == pytest.approx(np.quantile(coming, [0.05, 0.5, 0.95]), abs=1)
    assert answers["reliability"]["mean"] == pytest.approx(float(study.reliability(2).mean()))
    assert answers["horizon_date"] == "2025-02-24"
    assert found["release"]["time"] == srgm.optimal_release(study, COSTS).time
    assert found["warranty"]["period"] == srgm.optimal_warranty(study, TERMS).period
    assert [row["actual"] for row in found["backtest"]] == [
        study.data.counts[int(row["time"]) :].sum() for row in found["backtest"]
    ]


def test_the_page_opens_with_the_answers_and_has_every_section(full):
    page = re.sub("<time[^>]*>|</time>", "", full.html)
    landmarks = ["<h1>", "to ship</h2>", "Exit criteria", "<img", "not yet found</span>"]
    places = [page.index(landmark) for landmark in landmarks]
    assert places == sorted(places)
    assert f">{full.to_dict()['answers']['future_failures']['median']}</strong>" in page
    headings = re.findall("<h2>(.*)</h2>", page)
    assert headings[-3:] == ["When to release, by cost", "The warranty", "The evidence"]
    assert re.findall("<details><summary><h3>(.*)</h3>", page)[-6:] == [
        "The comparison of models",
        "The backtest",
        "The checks",
        "The priors",
        "How the record was read",
        "To reproduce this report",
    ]


def test_the_page_needs_nothing_else(full, tmp_path):
    full.save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    addresses = re.findall(r'(?:src|srcset|href)="([^,"]*)', page)
    assert len(addresses) > 10
    assert set(addresses) == {"data:image/svg+xml;base64"}
    assert "<script" not in page


def test_the_same_analysis_gives_the_same_page(settled):
    assert srgm.report(settled, backtest=False).html == srgm.report(settled, backtest=False).html


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (srgm.FailureCounts([1, 2, 2, 4, 5, 7, 8, 11]), "speeding up"),
        (srgm.FailureTimes([3, 10, 31]), "too short to show whether"),
        (srgm.FailureCounts([5]), "too short to show whether"),
    ],
)
def test_without_evidence_of_growth_the_answers_are_not_to_be_relied_on(data, reason):
    report = srgm.report(one_model(data))
    assert reason in report.to_dict()["trust"]["reasons"][0]
    for shown in (report.html, repr(report)):
        assert "Do not rely on these answers" in shown
        assert "Not determined" in shown


def test_a_median_of_0_is_not_shown_as_a_promise():
    quiet = srgm.FailureCounts([*GROWING.counts, *[0] * 10])
    text = repr(srgm.report(one_model(quiet), backtest=False))
    assert "Faults not yet found: Perhaps none (90 % interval" in text


def test_a_file_is_read_and_its_doubts_are_stated(tmp_path):
    rows = [f"2025-03-{day:02},Bug" for day in (1, 1, 1, 2, 3)] + ["2025-03-05,New Feature"]
    (tmp_path / "bugs.csv").write_text("\n".join(["Created,Issue Type", *rows]))
    report = srgm.report(tmp_path / "bugs.csv", backtest=False)
    assert any("Every row was counted" in doubt for doubt in report.to_dict()["trust"]["reasons"])


def test_a_model_with_no_ceiling_claims_no_count_of_faults():
    report = srgm.report(one_model(GROWING, "nhpp/log_poisson").fits["nhpp/log_poisson"])
    assert report.to_dict()["answers"]["remaining_faults"] is None
    assert "No limit" in report.html
    assert "no fault is left" not in report.html


@pytest.mark.parametrize(
    ("failed", "covered", "level"),
    [
        (None, [True, True, True], "good"),
        ("running_mean", [True, True, True], "good"),
        ("dispersion", [True, True, True], "moderate"),
        (None, [True, False, True], "moderate"),
        (None, [None, None, None], "moderate"),
        (None, [False, False, True], "low"),
        ("laplace", [True, True, True], "low"),
    ],
)
def test_the_grade(settled, failed, covered, level):
    names = ("laplace", "running_mean", "dispersion")
    checks = {name: Check(name, name != failed, f"Of {name}.") for name in names}
    backtest = pd.DataFrame({"covered_90": pd.array(covered, "boolean")})
    trust = grade(settled, checks, backtest)
    assert trust.level == level
    assert len(trust.doubts) == (level != "good")


@pytest.mark.parametrize(("failures", "level"), [(2, "moderate"), (3, "low")])
def test_several_failed_checks_are_grave(settled, failures, level):
    checks = {str(i): Check(str(i), False, "It failed.") for i in range(failures)}
    checks["laplace"] = Check("laplace", True, "There is growth.")
    assert grade(settled, checks, None).level == level


def test_an_open_total_calls_for_care_and_is_said_once():
    early = srgm.FailureCounts([12, 11, 10, 9, 9, 8, 7, 7, 6, 6, 5, 5, 4])
    report = srgm.report(one_model(early, "nhpp/log_poisson"), backtest=False)
    trust = report.to_dict()["trust"]
    assert trust["level"] == "moderate"
    assert sum("how many faults" in r or "number of faults" in r for r in trust["reasons"]) == 1


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"horizon": -1}, ValueError, "horizon is -1"),
        ({"release": {"test_fix": 1}}, TypeError, "ReleaseCosts"),
        ({"path": "no/such/folder/page.html"}, FileNotFoundError, "folder does not exist"),
    ],
)
def test_bad_arguments(settled, options, error, words):
    with pytest.raises(error, match=words):
        srgm.report(settled, **options)


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "< 1 %"), (0.514, "51 %"), (0.9931, "99.3 %"), (0.99942, "99.94 %"), (1, "> 99.98 %")],
)
def test_percentages_never_claim_certainty(share, text):
    assert percent(share) == text
