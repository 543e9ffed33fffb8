"""Exit criteria on the command line, and a gate that does not pass on a bad export."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from tests.backlog.support import START, export, record, release
from tests.reporting.support import QUICK, numbers, refusal

PROJECT = Path(__file__).parents[2] / "case_studies/running_project.csv"
GATE = f"gate bugs.csv {QUICK}"


def write(table):
    table.to_csv("bugs.csv", index=False)
    return table


def day(number):
    return (START + pd.Timedelta(days=number)).date()


def test_the_report_takes_criteria_a_deadline_and_a_plan_as_the_library_does(run):
    table = write(release())
    Path("s.toml").write_text(
        "[target]\nopen = {Blocker = 0, Minor = 1}\nintensity = 0.4\ndeadline = 2025-07-15\n"
        "[plan]\nfixing = 1.5"
    )
    found = numbers(run, f"report bugs.csv {QUICK} --config s.toml --open minor=5 -o page.html")
    study = srgm.compare(srgm.read("bugs.csv"), ["nhpp"], seed=0)
    backlog = srgm.forecast_backlog(study).given(fixing=1.5)
    ship = srgm.ship_date(backlog, srgm.ShipTarget(open={"Blocker": 0, "Minor": 5}, intensity=0.4))
    assert (found["ship"]["date"], found["ship"]["held_back_by"]) == (ship.date, ship.held_back_by)
    assert 0 < found["ship"]["deadline"]["chance"] == ship.chance_by("2025-07-15") < 1
    assert {own["name"]: own["chance_by_deadline"] for own in found["ship"]["criteria"]} == dict(
        ship.table("2025-07-15")["chance_by"][:-1]
    )
    assert found["backlog"]["all"]["open_then"]["mean"] == backlog.open_bugs("2025-07-15").mean()
    counts = table["Resolved"].isna().groupby(table["Priority"]).sum()
    assert found["ship"]["open_bugs"] == dict(counts)
    assert found["effort"]["ship_without_plan"]["time"] > found["ship"]["time"]
    flags = "--open Blocker=0,minor=5 --intensity 0.4 --deadline 2025-07-15 --planned-fixing 1.5"
    assert numbers(run, f"release bugs.csv --models nhpp {flags}")["ship"] == found["ship"]
    page = Path("page.html").read_text(encoding="utf-8")
    for words in ("At most 5 Minor bugs are open", "The backlog", "That is a plan", "Stale bugs"):
        assert words in page


def test_open_bugs_fail_a_gate_that_limits_them_and_are_named_by_one_that_does_not(run):
    table = write(release())
    minor = (table["Resolved"].isna() & (table["Priority"] == "Minor")).sum()
    status, line, _ = run(f"{GATE} --intensity 5")
    assert (status, line.count("\n")) == (0, 1)
    assert f"{minor} Minor" in line
    assert f"{minor} Minor" in run(f"report bugs.csv {QUICK} --intensity 5")[1].split("\n\n")[1]
    assert run(f"{GATE} --intensity 5 --open Minor={minor}")[0] == 0
    status, line, _ = run(f"{GATE} --intensity 5 --open Minor={minor - 1} --deadline 2025-03-01")
    assert status == 3
    assert f"Too many bugs are open: {minor} Minor" in line
    assert "2025-03-01 has passed" in line


def test_bugs_with_no_priority_fail_the_gate_where_they_could_break_a_limit(run):
    write(release(unset=0.4))
    status, line, _ = run(f"{GATE} --open Blocker=1 --allow-low-trust")
    assert status == 3
    assert "have no priority" in line
    assert run(f"{GATE} --open Blocker=1,unset=99")[0] == 0
    status, line, _ = run(f"{GATE} --open Blocker=99")
    assert status == 0
    assert " unset" in line


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--open Blokcer=0", "Did you mean 'Blocker'? Choose from: Blocker, Major, Minor"),
        ("--open Blocker", "Give one whole number such as 10"),
        ("--open 5,Blocker=0", "Give one whole number such as 10"),
        ("--open Major=1,major=2", "Give one whole number such as 10"),
        ("--open Major=-1", "0 or more"),
        ("--open 5 --planned-fixing fast", "--planned-fixing is"),
        ("--open 5 --export-checked yes", "Give a date"),
    ],
)
def test_bad_criteria_are_refused(run, flags, message):
    write(release())
    assert message in refusal(run, f"{GATE} {flags}")


@pytest.mark.parametrize("end", [day(100), day(121), "today"])
def test_an_export_that_stopped_refreshing_does_not_pass(run, end):
    write(release(days=80))
    status, line, _ = run(f"{GATE} --interval week --intensity 14 --end {end} --allow-low-trust")
    assert (status, line.count("\n")) == (3, 1)
    assert line.startswith("FAIL: The export looks stale")


@pytest.mark.filterwarnings("ignore:No failure came")
def test_a_silence_is_believed_only_up_to_the_day_on_which_the_export_was_checked(run):
    write(release(days=80))
    gate = f"{GATE} --intensity 2 --allow-low-trust --export-checked {day(100)} --end"
    assert run(f"{gate} {day(100)}")[0] == 0
    assert run(f"{gate} {day(130)}")[0] == 3
    found = numbers(run, f"report bugs.csv {QUICK} --intensity 2 --end {day(100)}")
    assert found["trust"]["level"] == "low"
    study = srgm.compare(record(release(days=80), 101), ["nhpp"], seed=0, draws=250)
    with pytest.warns(srgm.DoubtfulResultWarning, match="looks stale"):
        srgm.ship_date(study, srgm.ShipTarget(intensity=2))


def test_declared_days_off_are_no_silence(run):
    write(release(days=80))
    flags = f"--intensity 5 --end {day(100)} --holidays {day(80)}..{day(100)}"
    assert run(f"{GATE} {flags}")[0] == 0


def test_a_release_that_has_truly_gone_quiet_passes(run):
    found = -20 * np.log1p(-(np.arange(200) + 0.5) / 200)  # the last comes on day 119
    write(export(found, np.full(200, 3.0), 200))
    assert run(f"{GATE} --open 0 --intensity 0.1 --end {day(199)}")[0] == 0


def test_a_quiet_release_passes_only_while_the_rest_of_its_tracker_is_busy(run):
    found = -20 * np.log1p(-(np.arange(200) + 0.5) / 200)
    quiet, other = export(found, np.full(200, 3.0), 200), export(np.arange(0, 160, 0.5), 1, 160)
    other["Issue key"] += "x"
    write(pd.concat([quiet.assign(Release="old"), other.assign(Release="new")]))
    gate = f"{GATE} --by Release --group old --intensity 0.1 --end"
    assert run(f"{gate} {day(160)}")[0] == 0
    assert "looks stale" in run(f"{gate} {day(180)}")[1]


@pytest.mark.parametrize("which", ["", "--by 'Affects Version/s' --group 4.1"])
def test_one_page_of_an_export_does_not_pass(run, which):
    header, *rows = PROJECT.read_text(encoding="utf-8").splitlines()
    Path("bugs.csv").write_text("\n".join([header, *rows[-1000:]]), encoding="utf-8")
    gate = f"{GATE} {which} --end 2026-12-11 --intensity 5 --allow-low-trust"
    status, output, _ = run(f"{gate} --json")
    assert (status, json.loads(output)["ship"]["met"]) == (3, True)
    assert "one page of several" in json.loads(output)["reason"]
    assert run(f"{gate} --export-checked 2026-12-11")[0] == 0


def test_a_pass_says_so_if_new_bugs_stopped_dead_while_closings_went_on(run):
    found = np.arange(0, 80, 0.25)
    write(export(found, np.resize([2.0, 9.0, 30.0], found.size), 110))
    status, line, _ = run(f"{GATE} --intensity 5 --end {day(109)} --allow-low-trust")
    assert status == 0
    assert f"New bugs stopped dead after {day(79)}" in line


def test_with_no_closing_dates_the_gate_still_counts_the_open_bugs(run):
    table = release()
    is_open = table.pop("Resolved").isna()
    write(table.assign(Status=np.where(is_open, "Open", "Closed")))
    assert run(f"{GATE} --open {is_open.sum()}")[0] == 0
    assert run(f"{GATE} --open {is_open.sum() - 1}")[0] == 3
    found = numbers(run, f"report bugs.csv {QUICK} --open 0 --since {day(100)}")
    assert found["backlog"] is None
    assert "no closing date" in found["ship"]["notes"][0]


def all_closed_but(priority):
    """A finished release in two components, whose first bug alone is open."""
    table = release().dropna(subset="Resolved").sort_values("Created", ignore_index=True)
    table = table[["Created", "Resolved"]].assign(Priority="Minor", Component="api")
    table.loc[::2, ["Priority", "Component"]] = "Critical", "ui"
    table.loc[1, "Priority"] = "Blocker"
    table.loc[0, ["Priority", "Resolved"]] = priority, None
    return table


@pytest.mark.parametrize(("component", "start"), [("", ""), ("db", f"--start {day(10)}")])
def test_an_open_blocker_in_no_group_holds_up_the_groups(run, component, start):
    table = all_closed_but("Blocker")
    table.loc[0, "Component"] = component
    write(table)
    flags = f"bugs.csv {QUICK} --by Component {start}"
    status, lines, _ = run(f"gate {flags} --open Blocker=0 --allow-low-trust")
    assert status == 3
    assert lines.startswith("FAIL: Held up by bugs in no group.")
    assert "ready to ship" not in run(f"report {flags} --open 0")[1]
    status, lines, _ = run(f"gate {flags} --open Blocker=1 --allow-low-trust")
    assert status == 0
    assert "in no group: 1 Blocker" in lines.splitlines()[0]
    with pytest.warns(UserWarning, match="no group|no record|in none") as said:
        srgm.read_groups("bugs.csv", "Component", start=start.removeprefix("--start ") or None)
    assert any("open bugs that are in none (1)" in str(own.message) for own in said)


def test_a_limit_that_skips_a_more_urgent_priority_is_doubted(run):
    write(all_closed_but("Blocker"))
    doubt = "but not more urgent ones that are open: 1 Blocker"
    assert doubt in run(f"{GATE} --open Critical=0 --allow-low-trust")[1]
    assert doubt in " ".join(run(f"report bugs.csv {QUICK} --open Critical=0")[1].split())
    assert "more urgent" not in run(f"{GATE} --open Blocker=1 --allow-low-trust")[1]


def test_a_daily_table_whose_rows_stop_does_not_pass(run):
    counts = np.random.default_rng(0).poisson(4, 60) * (np.arange(60) < 30)
    table = pd.DataFrame({"Date": map(day, range(60)), "Bugs": counts})
    gate = f"{GATE} --intensity 1 --end {day(59)} --allow-low-trust"
    write(table[:30])
    status, line, _ = run(gate)
    assert status == 3
    assert f"its rows stop on {day(29)}" in line
    assert run(f"{gate} --export-checked {day(59)}")[0] == 0
    assert run(f"{gate} --export-checked 2199-01-01")[0] == 3
    write(table)
    assert run(gate)[0] == 0


def test_a_closing_date_in_the_future_is_stated_and_is_no_sign_of_life(run):
    table = all_closed_but("Blocker")
    table.loc[0, "Resolved"] = pd.Timestamp.now().normalize() + pd.Timedelta(days=60)
    write(table)
    assert "a day still to come" in run(f"{GATE} --open Blocker=0 --allow-low-trust")[1]
    today = np.datetime64("today")
    assert srgm.read("bugs.csv", end=str(today)).about.bugs.last_activity < today


def test_rows_of_one_bug_that_differ_only_in_priority_are_not_taken_for_copies():
    table = all_closed_but("Minor").rename_axis("Key").reset_index()
    table = pd.concat([table, table[:1].assign(Priority="Blocker")])
    with pytest.warns(UserWarning, match="several rows that disagree"):
        bugs = srgm.read(table).bugs
    assert bugs["priority"][bugs["state"] == "open"].tolist() == ["Blocker"]


def test_a_filter_that_drops_the_open_bugs_does_not_meet_a_limit_on_them(run):
    table = all_closed_but("Blocker").assign(Resolution="Fixed")
    table.loc[[0, 2], "Resolution"] = "", "Duplicate"
    write(table)
    gate = f"{GATE} --allow-low-trust --where Resolution=Fixed"
    status, line, _ = run(f"{gate} --open Blocker=0")
    assert status == 3
    assert "leaves out 1 that is open" in line
    assert "besides 1 filtered out" in run(f"{gate} --intensity 50")[1]
    assert run(f"{gate} --open Blocker=0 --where Component=api")[0] == 0
    kept = srgm.read("bugs.csv", where={"Resolution": "!Duplicate"})
    assert (kept.n_open, kept.about.bugs.filtered_open) == (1, 0)
    srgm.fit(srgm.models.nhpp(srgm.read("bugs.csv", where={"Resolution": "Fixed"}))).save("f.nc")
    assert srgm.load("f.nc").data.about.bugs.filtered_open == 1


def test_a_pass_says_that_bugs_from_an_unobserved_stretch_may_be_open(run):
    write(all_closed_but("Minor"))
    flags = f"--start {day(-20)} --unobserved {day(-20)}..{day(-5)} --open 1 --allow-low-trust"
    assert "not observed are not counted" in run(f"{GATE} {flags}")[1]
    report = run(f"report bugs.csv {QUICK} {flags.removesuffix('--allow-low-trust')}")[1]
    assert "(16 days not observed)" in report


def test_a_month_with_no_failure_meets_only_a_rate_that_it_can_show(run):
    write(pd.DataFrame({"Date": map(day, range(30)), "Bugs": 0}))
    assert run(f"{GATE} --intensity 0.01 --allow-low-trust")[0] == 3
    assert run(f"{GATE} --intensity 0.5 --allow-low-trust")[0] == 0
    assert run(f"{GATE} --intensity 0.5")[0] == 3
