"""The command line, as a user and as a script meet it."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bayes_srgm as srgm
from bayes_srgm._core.messages import Remedy, argument, naming, worded
from bayes_srgm.settings.flags_and_keys import as_flags
from tests.reporting.support import QUICK, numbers, refusal

COSTS = "--test-fix 1 --field-fix 20 --test-time 1"
TOML = """
[release]
test_fix = 1
field_fix = 999
test_time = 1

[warranty]
life = 30
upkeep = 0.1
free_rate = 2
shared_rate = 3.5
user_share = 0.5
shared_repair = {fixed = 1, per_age = 0.25}
"""


def test_the_report_gives_the_numbers_of_the_library(run):
    found = numbers(run, f"report tohma {QUICK} --seed 4 --horizon 9")
    study = srgm.compare(srgm.datasets.load("tohma"), ["nhpp"], seed=4)
    wanted = srgm.report(study, horizon=9, backtest=False).to_dict()
    assert found["reproduce"].pop("command").startswith("bayes-srgm report tohma")
    del wanted["reproduce"]["command"]
    assert found == wanted


def test_the_page_has_the_decisions_and_names_no_folder(run, tmp_path, inputs):
    (tmp_path / "terms.toml").write_text(TOML)
    files = f"{inputs}/jira.csv --output={tmp_path}/page.html --config {tmp_path}/terms.toml"
    status, output, _ = run(f"report {files} {QUICK}")
    page = Path("page.html").read_text(encoding="utf-8")
    assert status == 0
    assert all(
        words in output and words in page for words in ("Bugs not yet found", "Make repairs free")
    )
    assert "bayes-srgm report jira.csv --output=page.html --config terms.toml" in page


def test_decisions_and_flags_win_over_the_file(run):
    Path("terms.toml").write_text(TOML)
    plan = numbers(run, "release ntds --models nhpp --config terms.toml --field-fix 500")
    offer = numbers(run, "warranty ntds --models nhpp --config terms.toml --free-repair 2,0.5")
    study = srgm.compare(srgm.datasets.load("ntds"), ["nhpp"], seed=0)
    assert plan["time"] == srgm.optimal_release(study, srgm.ReleaseCosts(1, 500, 1)).time
    assert offer["terms"]["free_repair"] == {"fixed": 2, "per_age": 0.5, "spread": 0}
    assert offer["terms"]["shared_repair"]["per_age"] == 0.25


def test_backtest_and_datasets(run):
    rows = numbers(run, "backtest ntds --models nhpp --cuts 0.5")
    data = srgm.datasets.load("ntds")
    rest = sum(data.times > data.end / 2)
    assert {row["model"]: row["actual"] for row in rows} == {
        "nhpp/exponential": rest,
        "average": rest,
    }
    text = " ".join(run("backtest ntds --models nhpp --cuts 0.5")[1].split())
    assert f"held the actual number in {rows[-1]['covered_90']:d} of 1 trials" in text
    assert [row["name"] for row in numbers(run, "datasets")] == srgm.datasets.names()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "required: COMMAND"),
        ("report tohma --horizn 3", "arguments: --horizn 3. Did you mean --horizon? See"),
        ("gate tohma -o page.html", "-o page.html. See: bayes-srgm gate --help"),
        ("report tohma --where Issue Type=Bug", "Type=Bug. Put quotes around"),
        ("report tohma --confidence 90%", "'90%' is not a plain number"),
        ("report tohma --horizon soon", "See: bayes-srgm report --help"),
        ("report tohma --horizon nan", "horizon is nan"),
        ("report tohma --seed -1", "seed is -1"),
        ("report tohma --models nhpp/exponentail", "Did you mean 'exponential'"),
        ("report tohma --models nhgp", "needs failure times"),
        ("report tohma --sheet 2", "--sheet is for files"),
        ("report missing.csv", "no file missing.csv"),
        ("report .", "Is a directory"),
        ("report tohma -o missing/page.html", "folder does not exist"),
        ("report tohma -o .", "not a file"),
        ("report tohma --config missing.toml", "missing.toml: No such file"),
        ("report tohma --test-fix 1", "needs --field-fix, --test-time"),
        ("warranty tohma", "give --repair-cost and --period"),
        ("warranty tohma --period 9", "both --repair-cost and --period"),
        ("gate tohma", "A gate needs a target"),
        ("gate tohma --left 1.5", "whole number"),
        ("gate tohma --left 1 --confidence 90", "confidence is 90.0. Give a probability"),
        ("report tohma --level 1", "level is 1.0"),
        ("report tohma --since 2026-01-05", "no dates to count it from"),
        ("report tohma --planned-effort double", "--planned-effort is ['double']"),
        ("report tohma --planned-effort -1", "effort"),
        ("warranty tohma --upkeep 1", "needs --warranty-life"),
        ("warranty tohma --free-repair long", "free_repair is 'long'"),
        ("release tohma --test-fix -1", "--test-fix is -1"),
        (f"release tohma {COSTS} --reliability 0.9", "both --reliability and --mission"),
        (f"release tohma {COSTS} --models nhpp/log_poisson", "Give --release-life,"),
        (f"release ntds {COSTS} --models renewal", "no best release time"),
        ("backtest tohma --cuts 50", "between 0 and 1"),
    ],
)
def test_a_mistake_gets_one_message(run, line, words):
    assert words in refusal(run, line)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"[release\n", "not valid TOML"),
        (b"\xff\xfe[\x00", "UTF-8"),
        (b"test_fix = 1", "[release] or [warranty]"),
        (b"title = 'Ours'", "Put title under [report]"),
        (b"[report]\nleft = 5", "Put left under [target]"),
        (b"[report]\ntitle = 4.2", "title under [report] in bad.toml is 4.2. Give text"),
        (b"[target]\nallow_low_trust = 'no'", "Give true or false"),
        (b"[priors]\ntotal = 500", "total under [priors] in bad.toml is 500. Give a range"),
        (b"[compare]\nmodels = 3", "a list of names"),
        (b"[compare]\nseed = 1.5", "a whole number"),
        (b"[read]\nsheet = 2", "sheet under [read] in bad.toml is for files"),
        (b"[plan]\neffort = {soon = 2}", "effort under [plan] in bad.toml"),
        (b"[release]\ntest_fx = 1", "Did you mean 'test_fix'"),
        (b"[release]\ntest_fix = 'dear'", "test_fix under [release] in bad.toml is 'dear'"),
        (b"[release]\ntest_fix = true", "Give a finite number"),
        (b"[warranty]\nfree_repair = {hours = 1}", "per_age"),
    ],
)
def test_bad_toml(run, content, words):
    Path("bad.toml").write_bytes(content)
    assert words in refusal(run, "report tohma --config bad.toml")


def test_a_page_that_is_named_as_another_format_is_written_with_a_warning(run):
    status, _, errors = run(f"report ntds {QUICK} -o page.pdf")
    assert (status, Path("page.pdf").exists()) == (0, True)
    assert "Name it page.html" in errors


def test_the_advice_on_a_belief_about_the_total_works(run):
    advice = as_flags(argument("total")).partition(" under")[0]
    Path("s.toml").write_text("[priors]\n" + advice.replace("LOW, HIGH", "40, 50"))
    assert numbers(run, f"report ntds {QUICK} --config s.toml")["total"]["upper"] > 49


def test_the_page_never_replaces_the_data(run):
    Path("bugs.csv").write_text("failures\n3\n2\n")
    assert "would overwrite" in refusal(run, "report bugs.csv -o ./bugs.csv")


@pytest.mark.parametrize("file", ["ambiguous_dates.csv", "ambiguous_column.txt", "two_sheets.xlsx"])
def test_following_the_readers_advice_works(run, inputs, file):
    line = f"report {inputs / file} {QUICK}"
    advice = re.search(r"Give (--[a-z-]+ ('[^']*'|[\w=]+))", refusal(run, line))[1]
    assert numbers(run, f"{line} {advice}")["data"]["failures"] > 0


def test_a_column_that_the_reader_will_not_guess_can_be_named(run, inputs):
    line = f"report {inputs / 'only_updated.csv'} {QUICK}"
    assert '"Updated" with --columns' in refusal(run, line)
    assert numbers(run, f"{line} --columns Updated")["data"]["failures"] == 2


def test_the_readers_doubts_reach_the_page_with_advice_that_works(run):
    days = (1, 1, 1, 2, 2, 3, 5, 9)
    rows = [f"2025-03-{day:02},Bug" for day in days] + ["2025-03-04,New Feature"]
    Path("bugs.csv").write_text("\n".join(["Created,Issue Type", *rows]))
    _, _, errors = run(f"report bugs.csv {QUICK} -o page.html")
    assert errors.count("warning: Every row was counted as a bug") == 1
    opening = Path("page.html").read_text(encoding="utf-8").split("<img")[0]
    assert "Every row was counted as a bug" in opening
    assert "--where" in opening
    advice = re.search("--where '[^']*'", errors)[0]
    assert numbers(run, f"report bugs.csv {QUICK} {advice}")["data"]["failures"] == len(days)


@pytest.mark.parametrize(
    ("arguments", "wanted"),
    [
        ({"kind": "gaps", "working_days": True}, "--kind gaps with --working-days"),
        ({"start": -1.5e6}, "--start -1500000"),
        ({"columns": {"id": "", "date": ...}}, "--columns id= --columns date=NAME"),
        ({"where": {"a}, b": "!"}}, "--where 'a}, b=!'"),
        ({"where": {"T": "A", "R": ["!B", "!C"]}}, "--where T=A --where 'R=!B' --where 'R=!C'"),
        ({"sheet": '5"\x1b'}, "--sheet '5\"\\u001b'"),
        ({"draws": 5}, "draws=5"),
    ],
)
def test_remedies_become_flags(arguments, wanted):
    assert as_flags(Remedy(arguments)) == wanted


def test_a_users_text_is_never_taken_for_a_remedy():
    message = naming("In {}, check {end}.", "logs/end=/a.csv")
    assert worded(ValueError(message), as_flags) == "In logs/end=/a.csv, check --end."


def test_a_file_can_be_piped_in(run, monkeypatch):
    issues = [{"createdAt": f"2025-03-{day:02}T09:00:00Z"} for day in (1, 1, 1, 2, 2, 3, 5, 9)]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(json.dumps(issues).encode())))
    assert numbers(run, f"report - {QUICK}")["data"]["failures"] == 8


def python(script, **options):
    command = [sys.executable, "-c", f"import sys\nfrom bayes_srgm import cli\n{script}"]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=120, **options)


def test_help_imports_nothing_slow():
    done = python(
        "try: cli.main(['report', '--help'])\n"
        "finally: assert not {'numpy', 'pandas'} & sys.modules.keys()",
        stdout=subprocess.PIPE,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "--no-backtest" in done.stdout


def test_ctrl_c_does_not_wait_for_threads():
    done = python(
        "import signal, threading, bayes_srgm.cli.commands as commands\n"
        "def work(*_):\n"
        "    threading.Thread(target=threading.Event().wait).start()\n"
        "    signal.default_int_handler(signal.SIGINT, None)\n"
        "commands.run = work; sys.argv[1:] = ['datasets']; cli.command()"
    )
    assert (done.returncode, done.stderr) == (130, "bayes-srgm: interrupted\n")


def test_a_closed_pipe_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    done = python("sys.exit(cli.main(['datasets']))", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, "")


def test_output_that_cannot_be_written_is_one():
    with Path(__file__).open("rb") as read_only:
        done = python("sys.exit(cli.main(['datasets']))", stdout=read_only)
    assert done.returncode == 1
    assert re.fullmatch("bayes-srgm: error: Cannot write to standard output: .*\n", done.stderr)


def test_a_decisions_doubts_reach_the_json_and_outlast_an_error(run):
    Path("flat.csv").write_text("failures\n5\n4\n6\n5\n7\n4\n6\n5\n6\n7\n5\n6\n", encoding="utf-8")
    command = f"release flat.csv --models nhpp {COSTS}"
    assert "do not determine" in numbers(run, command)["doubts"][0]
    status, _, errors = run(f"{command} --release-life 30 --reliability 0.999 --mission 5")
    assert status == 1
    assert "do not determine" in errors
    assert "cannot be reached" in errors
