"""One file of settings, a page and a gate, as a test lead uses them each week."""

import json
import re
import tomllib
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

from tests.reporting.support import QUICK, numbers, refusal

ROOT = Path(__file__).parents[2]
EXPORT, SETTINGS = ROOT / "case_studies/running_project.csv", ROOT / "case_studies/release_4.2.toml"
PROJECT = f"{EXPORT} --config {SETTINGS} --models nhpp/delayed_s --no-backtest"
FALLING = [9, 7, 6, 4, 3, 3, 1, 2, 1, 0, 1, 0, 0, 1]


def write_export(counts, first=date(2026, 3, 2)):
    days = [first + timedelta(days=day) for day, n in enumerate(counts) for _ in range(n)]
    rows = [f"{day},Bug,Low,A" for day in days] + [f"{first},Bug,High,B"]
    Path("bugs.csv").write_text("\n".join(["Created,Issue Type,Priority,Team", *rows]))


def test_one_file_gives_the_page_of_a_release(run):
    found = numbers(run, f"report {PROJECT} --since 2026-11-27 -o page.html")
    tickets = pd.read_csv(EXPORT, dtype=str)
    bugs = tickets.query("`Affects Version/s` == '4.2' and `Issue Type` == 'Bug'")
    bugs = bugs[~bugs["Resolution"].isin(["Duplicate", "Cannot Reproduce"])]
    created = pd.to_datetime(bugs["Created"], format="%d/%b/%y %I:%M %p")
    assert found["bugs"]["found"] == len(bugs)
    assert found["bugs"]["open"] == bugs["Resolved"].isna().sum()
    assert found["since"]["came"] == (created >= "2026-11-28").sum()
    assert found["data"]["end"] == len(pd.bdate_range(created.min().date(), "2026-12-11")) - 10
    page = Path("page.html").read_text(encoding="utf-8")
    opening = page[page.index("<body>") : page.index("<img")]
    for words in (
        "<h1>Payments 4.2<",
        "Affects Version/s: 4.2",
        "Not ready",
        found["ship"]["date"],
    ):
        assert words in opening
    assert "Open plus not yet found" in page


def test_the_same_file_gates_it(run):
    status, line, _ = run(f"gate {PROJECT}")
    assert status == 3
    assert re.fullmatch(r"FAIL: .* under 0.5 per .* 90 % sure to be met by 2027-\S+\n", line)
    status, line, _ = run(f"gate {PROJECT} --intensity 5")
    assert (status, line[:5], line.count("\n")) == (0, "PASS:", 1)


def test_the_manual_shows_that_file_and_every_key_that_it_lists_is_known(run):
    assert SETTINGS.read_text(encoding="utf-8") in (ROOT / "docs/weekly.md").read_text("utf-8")
    manual = (ROOT / "docs/command-line.md").read_text(encoding="utf-8")
    Path("all.toml").write_text(text := re.search("```toml\n(.*?)```", manual, re.S)[1])
    assert len(tomllib.loads(text)) == 7
    assert "no file bugs.csv" in refusal(run, "report bugs.csv --config all.toml")


def test_the_gate_turns_on_the_chance_that_the_report_gives(run):
    write_export(FALLING)
    chance = numbers(run, f"report bugs.csv {QUICK} --left 2")["ship"]["chance_now"]
    gate = f"gate bugs.csv {QUICK} --left 2 --allow-low-trust --confidence"
    assert run(f"{gate} {chance - 0.001}")[0] == 0
    status, output, _ = run(f"{gate} {chance + 0.001} --json")
    assert (status, json.loads(output)["passed"]) == (3, False)


def test_a_low_grade_does_not_pass_unless_it_is_allowed(run):
    write_export([1, 1, 2, 3, 5, 6, 8])
    status, line, _ = run(gate := f"gate bugs.csv {QUICK} --intensity 1e6")
    assert status == 3
    assert "trust grade is low" in line
    assert run(f"{gate} --allow-low-trust")[0] == 0


@pytest.mark.parametrize(
    "window",
    ["--start 2026-04-01 --end 2026-04-30", "--where Priority=High --where Team=A"],
    ids=["dates", "filters"],
)
def test_no_bugs_is_an_answer(run, window):
    write_export(FALLING)
    found = numbers(run, f"report bugs.csv {window} -o page.html")
    assert (found["data"]["failures"], found["answers"]) == (0, None)
    usual = numbers(run, f"report bugs.csv {QUICK}")
    assert (found.keys(), found["data"].keys()) == (usual.keys(), usual["data"].keys())
    assert "No bugs were found" in Path("page.html").read_text(encoding="utf-8")
    for command in ("report", "release", "warranty --repair-cost 1 --period 9"):
        status, output, _ = run(f"{command} bugs.csv {window}")
        assert (status, "No bugs were found" in output) == (0, True)
    assert run(f"gate bugs.csv {window} --left 0")[0] == 3
    assert run(f"gate bugs.csv {window} --left 0 --allow-low-trust")[0] == 0


def test_a_mistyped_filter_is_not_taken_for_no_bugs(run):
    write_export(FALLING)
    assert "No row is left" in refusal(run, "gate bugs.csv --left 0 --where Priority=Hihg")


def test_flags_add_to_the_files_filters_and_holidays(run):
    write_export(FALLING, first=date.today() - timedelta(days=20))
    Path("s.toml").write_text("[read]\nend = 'today'\nwhere = {Team = 'A', priority = 'High'}")
    data = numbers(run, f"report bugs.csv {QUICK} --config s.toml --where Priority=Low")["data"]
    assert (data["failures"], data["end"]) == (sum(FALLING), 21)
    assert data["filters"] == ["Team: A", "Priority: Low"]
    write_export(FALLING)
    Path("s.toml").write_text("[read]\nworking_days = true\nholidays = [2026-03-11]")
    days_off = "--config s.toml --holidays 2026-03-13 --end 2026-03-20"
    assert numbers(run, f"report bugs.csv {QUICK} {days_off}")["data"]["end"] == 13


def test_effort_is_read_beside_the_settings_and_planned_in_its_unit(run):
    write_export(FALLING)
    Path("team").mkdir()
    days = pd.date_range("2026-03-02", periods=len(FALLING))
    pd.DataFrame({"date": days, "hours": 8}).to_csv("team/hours.csv", index=False)
    Path("team/s.toml").write_text(
        "[read]\neffort = 'hours.csv'\n[target]\nleft = 0\n[plan]\neffort = {2026-03-18 = 16}"
    )
    line = "release bugs.csv --models nhpp --config team/s.toml"
    planned, same, usual = (
        numbers(run, f"{line} {flag}")["further_testing"]
        for flag in ("", "--planned-effort 8,8,16", "--planned-effort 8")
    )
    assert planned == pytest.approx(same) == pytest.approx(2 + (usual - 2) / 2)
    warning = "cuts testing to 25 % of its recent level"
    assert warning in run(f"{line} --planned-effort 2")[2]
    assert "cuts testing" not in run(f"{line} --planned-effort 0,1,8")[2]
    assert "overwrite" in refusal(run, "report bugs.csv --config team/s.toml -o team/hours.csv")


def test_release_and_warranty_need_no_dummy_terms(run):
    write_export(FALLING)
    assert numbers(run, "release bugs.csv --models nhpp")["ship"]["target_is_default"]
    plan = numbers(run, "release bugs.csv --models nhpp --reliability 0.8 --mission 2")
    assert plan["date"] == plan["ship"]["date"] > "2026-03-15"
    terms = "--repair-cost 800 --period 30 --release-time 2026-03-20 --level 0.8"
    reserve = numbers(run, f"warranty bugs.csv --models nhpp {terms}")["reserve"]
    assert reserve["cost"]["upper"] == 800 * reserve["repairs"]["upper"]
    words = f"Set aside {reserve['cost']['upper']:,.0f} to be 90 % sure"
    assert words in run(f"report bugs.csv {QUICK} {terms}")[1]


def test_the_file_states_a_belief_about_the_total(run):
    write_export(FALLING[:4])
    Path("s.toml").write_text("[priors]\ntotal = {between = [60, 70]}")
    left = numbers(run, f"report bugs.csv {QUICK} --config s.toml")["answers"]["remaining_faults"]
    alone = numbers(run, f"report bugs.csv {QUICK}")["answers"]["remaining_faults"]
    assert alone["lower"] < 10 < left["lower"] < left["upper"] < 55
    assert "90 % sure of 60 to 70 bugs" in run(f"report bugs.csv {QUICK} --config s.toml")[1]
    assert "total is left out" in run("backtest bugs.csv --models nhpp --config s.toml")[2]


def test_a_title_and_filters_stay_text(run):
    write_export(FALLING)
    markup = "--title '<b>{{7*7}} 2026-01-01' --where 'Team=!<b>'"
    for window in ("", "--start 2027-01-01"):
        numbers(run, f"report bugs.csv {QUICK} {markup} {window} -o page.html")
        page = Path("page.html").read_text(encoding="utf-8")
        assert "<b>" not in page
        assert "<h1>&lt;b&gt;{{7*7}} 2026-01-01</h1>" in page
        assert "<li>Team: not &lt;b&gt;</li>" in page


def test_parts_statuses_and_priorities_by_flags_or_settings(run):
    header = "Key,Created,Status,Priority,Severity"
    days = [date(2026, 3, 2 + day) for day, n in enumerate(FALLING) for _ in range(n)]
    statuses = ["Closed", "Retest", "Won't Fix", "Open"]
    rows = [f"A-{i},{day},{statuses[i % 4]},P{i % 2},S{i % 3}" for i, day in enumerate(days)]
    Path("a.csv").write_text("\n".join([header, *rows[:20]]))
    Path("b.csv").write_text("\n".join([header, *rows[18:]]))
    Path("s.toml").write_text(
        """[read]
        closed_statuses = ["Closed", "Won't Fix"]
        columns = {priority = "Severity"}"""
    )
    flags = """--closed-statuses "Closed,Won't Fix" --columns priority=Severity"""
    for settings in (flags, "--config s.toml"):
        found = numbers(run, f"report a.csv b.csv {settings} {QUICK}")
        assert [found["bugs"][key] for key in ("fixed", "dismissed", "open")] == [10, 9, 19]
        assert 'priority is from \\"Severity' in json.dumps(found)
    assert "no file c.csv" in refusal(run, "report a.csv c.csv")


def test_a_window_with_no_new_bug_does_not_hide_the_open_ones(run):
    Path("bugs.csv").write_text("Key,Created,Status\nA-1,2026-03-02,Open\nA-2,2026-03-03,Done")
    gate = "gate bugs.csv --start 2026-04-01 --end 2026-04-20 --allow-low-trust"
    assert (run(f"{gate} --open 0")[0], run(f"{gate} --intensity 1")[0]) == (3, 0)
