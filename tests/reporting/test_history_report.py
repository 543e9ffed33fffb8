"""Earlier releases on the page, in a plot and on the command line."""

from datetime import date, timedelta

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_srgm as srgm
from benchmarks.families import Family
from tests.reporting.support import numbers, refusal

pytestmark = pytest.mark.filterwarnings("ignore:.*determine")

RNG = np.random.default_rng(3)
OLD = [Family(300, 30, 1).release(RNG)[0] for _ in range(2)]
NEW = srgm.FailureCounts([29, 25, 24, 21, 18, 18])
QUICK = "--models nhpp/exponential --quiet"
HOSTILE = "<b>$1_$</b>"


@pytest.fixture(scope="module")
def study():
    history = {HOSTILE: OLD[0], "1.1": OLD[1]}
    return srgm.compare(NEW, ["nhpp/exponential"], history=history, seed=0, progress=False)


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "private").mkdir()
    for name, data in {"a": OLD[0], "b": OLD[1], "new": NEW}.items():
        rows = (f"{i + 1},{count}\n" for i, count in enumerate(data.counts))
        (folder / f"{name}.csv").write_text("week,failures\n" + "".join(rows))
    return folder


def test_the_report_shows_the_releases_and_what_they_changed(study, tmp_path):
    report = srgm.report(study, backtest=False, since=4, progress=False)
    found = report.to_dict()
    alone = srgm.report(study.without_history(), backtest=False, since=4, progress=False).to_dict()
    assert alone["history"] is None
    assert found["history"]["without"]["answers"] == alone["answers"] != found["answers"]
    assert found["since"]["then"]["answers"] != alone["since"]["then"]["answers"]
    assert [row["failures"] for row in found["history"]["releases"]] == [r.n_failures for r in OLD]
    report.save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "What earlier releases add" in page
    assert "This record alone" in page
    assert HOSTILE not in page
    assert "&lt;b&gt;$1_$" in page


def test_the_plot_has_a_line_for_each_release(study):
    ax = srgm.plots.history(study, Figure().subplots())
    assert [line.get_ydata()[-1] for line in ax.lines[:3]] == [r.n_failures for r in (*OLD, NEW)]
    with pytest.raises(ValueError, match="no earlier releases"):
        srgm.plots.history(study.without_history())


def test_releases_with_close_totals_are_each_named_clearly():
    twin = srgm.FailureCounts([*OLD[0].counts[:-1], OLD[0].counts[-1] + 2])
    history = {"Affects Version/s: 4.0": OLD[0], "Affects Version/s: 4.1": twin}
    study = srgm.compare(NEW, ["nhpp/exponential"], history=history, seed=0, progress=False)
    first, second = srgm.plots.history(study, Figure((4.6, 3)).subplots()).texts
    assert (first.get_text(), second.get_text()) == ("4.0", "4.1")
    assert not first.get_window_extent().overlaps(second.get_window_extent())


def test_the_flag_and_the_settings_name_the_same_files(run, folder):
    (folder / "srgm.toml").write_text('[compare]\nhistory = ["a.csv", "b.csv"]\n')
    command = f"report {folder}/new.csv {QUICK} --no-backtest"
    flagged = numbers(run, f"{command} --history {folder}/a.csv {folder}/b.csv")
    written = numbers(run, f"{command} --config {folder}/srgm.toml")
    assert flagged["history"] == written["history"]
    assert [row["release"] for row in flagged["history"]["releases"]] == ["a.csv", "b.csv"]
    assert "private" not in flagged["reproduce"]["command"]


def test_the_backtest_command_uses_history(run, folder):
    command = f"backtest {folder}/new.csv {QUICK} --cuts 0.5"
    alone, informed = (numbers(run, command + more) for more in ("", f" --history {folder}/a.csv"))
    assert alone[0]["mean"] == informed[0]["mean"]
    assert alone[1]["mean"] != informed[1]["mean"]


def test_a_mistake_in_the_history_is_named(run, folder):
    command = f"report {folder}/new.csv {QUICK} --history"
    (folder / "empty.csv").write_text("week,failures\n1,0\n2,0\n")
    assert "gone.csv" in refusal(run, f"{command} gone.csv")
    assert "empty.csv" in refusal(run, f"{command} {folder}/empty.csv")
    assert "overwrite" in refusal(run, f"{command} {folder}/a.csv -o {folder}/a.csv")


@pytest.fixture
def export(tmp_path):
    starts = {"1.0": "2024-01-01", "1.1": "2024-06-03", "1.2": "2024-11-04"}
    rows = [
        f"{date.fromisoformat(start) + timedelta(int(day))},{name}\n"
        for name, start in starts.items()
        for day in np.random.default_rng(int(name[-1])).exponential(30, 60)
    ]
    (path := tmp_path / "bugs.csv").write_text("Created,Version\n" + "".join(sorted(rows)))
    return f"{path} --by Version --kind bugs --interval week {QUICK}"


def test_groups_of_the_main_file_serve_as_history(run, export):
    def releases(more):
        found = numbers(run, f"report {export} --no-backtest --group 1.1 {more}")
        return {row["release"]: row["failures"] for row in found["history"]["releases"]}

    assert releases("--history earlier") == {"1.0": 60}
    assert releases("--history 1.0 1.1 1.2") == {"1.0": 60, "1.2": 60}
    assert "1.0, 1.1, 1.2" in refusal(run, f"report {export} --group 1.1 --history 0.9")


def test_a_start_and_a_file_of_effort_belong_to_the_present_group(run, export, tmp_path):
    days = (date(2024, 11, 1) + timedelta(day) for day in range(400))
    (tmp_path / "hours.csv").write_text("Date,Hours\n" + "".join(f"{day},8\n" for day in days))
    command = f"report {export} --no-backtest --group 1.2 --history earlier"
    for own in ("--start 2024-07-01", f"--effort {tmp_path}/hours.csv"):
        found = numbers(run, f"{command} {own}")
        assert [row["failures"] for row in found["history"]["releases"]] == [60, 60]
        assert found["data"]["failures"] == 60


def test_every_group_is_backtested_after_those_before_it(run, export):
    command = f"backtest {export} --cuts 0.3"
    alone, informed = (numbers(run, command + more) for more in ("", " --history earlier"))
    same = {a["series"]: a["mean"] == b["mean"] for a, b in zip(alone, informed, strict=True)}
    assert same == {"1.0": True, "1.1": False, "1.2": False}
