"""The report and the gate, by group."""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest
from lxml import html

import bayes_srgm as srgm
from tests.reporting.support import QUICK, numbers, refusal

DONE = [30, 18, 11, 6, 4, 2, 1, 1, 0, 0, 0, 0, 0, 0]
WEEKS = {"API": DONE, "<b>Web</b>": [14, 12, 11, 9, 8, 7, 6, 5, 5, 4, 3, 3, 2, 2], "Docs": DONE[2:]}
BY = f"bugs.csv --by Component --interval week {QUICK}"


@pytest.fixture(autouse=True)
def export(tmp_path):
    rows = [
        f"{date(2026, 1, 5) + timedelta(7 * week + i % 5)},{name},Bug"
        for name, counts in WEEKS.items()
        for week, count in enumerate(counts)
        for i in range(count)
    ]
    rows += ["2026-01-06,Build,Task"]
    lines = ["Issue key,Created,Component,Issue Type", *(f"B-{i},{r}" for i, r in enumerate(rows))]
    (tmp_path / "bugs.csv").write_text("\n".join(lines))
    (tmp_path / "bugs.toml").write_text('[read]\nby = "Component"\nwhere = {"Issue Type" = "Bug"}')


def test_the_group_that_holds_up_the_release_is_first(run, tmp_path):
    common = f"--config bugs.toml --interval week {QUICK} --left 3"
    found = numbers(run, f"report bugs.csv {common} -o page.html")
    assert found["holds_up"] == found["groups"][0]["group"] == "<b>Web</b>"
    assert found["filters"] == ["Issue Type: Bug"]
    alone = numbers(run, f"report bugs.csv {common} --group api")
    listed = next(own for own in found["groups"] if own["group"] == "API")
    assert (listed["answers"], listed["ship"]) == (alone["answers"], alone["ship"])
    page = html.fromstring((tmp_path / "page.html").read_text())
    assert page.xpath("//table//td[1]/text()")[:-1] == [own["group"] for own in found["groups"]]
    assert not page.xpath("//b")


def test_a_gate_tests_one_group_or_all(run):
    gate = f"gate {BY} --where 'Issue Type=Bug' --left 3 --allow-low-trust"
    assert run(f"{gate} --group API")[0] == 0
    assert run(f"{gate} --group '<b>Web</b>'")[0] == 3
    status, output, _ = run(gate)
    assert (status, output.splitlines()[0]) == (3, "FAIL: Held up by <b>Web</b>.")
    assert output.count("PASS") == 2
    status, output, _ = run(f"{gate} --group Build --json")  # it has a task, and no bug
    assert (status, json.loads(output)["reason"][:7]) == (0, "No bugs")
    assert "Unknown group 'Wbe'" in refusal(run, f"{gate} --group Wbe")


def test_a_belief_about_the_total_is_not_given_to_every_group(run, tmp_path):
    (tmp_path / "total.toml").write_text("[priors]\ntotal = {between = [400, 550]}")
    status, output, errors = run(f"report {BY} --where 'Issue Type=Bug' --config total.toml --json")
    assert (status, "total is of one record" in errors) == (0, True)
    assert all(
        own["answers"]["remaining_faults"]["upper"] < 200 for own in json.loads(output)["groups"]
    )


def test_mistakes_name_the_flag(run):
    assert "with --by" in refusal(run, "report bugs.csv --group API")
    assert "Give --group" in refusal(run, "release bugs.csv --by Component")
    assert "which --by names" in refusal(run, "report bugs.csv --by Team")
    assert "--by is for files" in refusal(run, "report tohma --by Team")


def test_python_reports_on_a_mapping():
    studies = {
        name: srgm.compare(srgm.FailureCounts(counts), ["nhpp"], seed=0, draws=100)
        for name, counts in WEEKS.items()
    }
    report = srgm.report(studies, target=srgm.ShipTarget(left=3), backtest=False)
    assert "<b>Web</b> holds up the release" in repr(report)
    with pytest.raises(ValueError, match="Costs are for one record"):
        srgm.report(studies, release=srgm.ReleaseCosts(1, 2, 3))


@pytest.mark.slow
def test_many_groups_give_the_same_report_in_several_processes(run):
    days = [1, 1, 1, 1, 2, 2, 3, 3, 5, 8]
    rows = [f"2026-03-{day + part:02},part {part}" for part in range(6) for day in days]
    Path("parts.csv").write_text("\n".join(["Created,Component", *rows]))
    line = f"report parts.csv --by Component {QUICK}"
    one, two = (numbers(run, f"{line} --cores {cores}")["groups"] for cores in (1, 2))
    assert [own | {"reproduce": None} for own in one] == [own | {"reproduce": None} for own in two]
    assert 'In "part 0": ' in refusal(run, f"{line} --cores 2 --horizon 2020-01-01")
