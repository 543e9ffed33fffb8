"""What the server answers, what it refuses, and the work that it saves."""

import csv
import html
import io
import json
import re
import socket
import tempfile
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from bayes_srgm.app import answers
from bayes_srgm.cli.parser import parser
from bayes_srgm.evaluation.candidates import Candidate
from bayes_srgm.reading import limits
from bayes_srgm.settings.config import Config

COUNTS = b"found\n" + b"".join(b"%d\n" % n for n in (9, 8, 8, 6, 5, 5, 3, 2, 2, 1, 1, 0, 1, 0))
HOSTILE = '=HYPERLINK("x")<img src=x>'


@pytest.fixture
def fits(monkeypatch):
    """The length of the record of each fit, as they are made."""
    made, fit = [], Candidate.fit

    def counted(self, data, *rest, **options):
        made.append(data.end)
        return fit(self, data, *rest, **options)

    monkeypatch.setattr(Candidate, "fit", counted)
    return made


def error_of(response):
    assert response.status_code == 422
    return html.unescape(response.json["error"])


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example:8123"},
        {"Host": "localhost:8124"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:8124"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_other_hosts_and_sites_are_refused(tab, headers):
    for path, method in (("/", "GET"), ("/static/page.js", "GET"), ("/files?name=a", "POST")):
        assert tab.open(path, method, data=b"1").status_code == 200
        assert tab.open(path, method, data=b"1", headers=headers).status_code == 403


def test_the_page_loads_nothing_from_elsewhere(tab):
    response = tab.open("/", headers={"Host": "localhost:8123"})
    assert "default-src 'none'; script-src 'self'" in response.headers["Content-Security-Policy"]
    addresses = re.findall(r'(?:src|href)="([^"#]+)"', response.text)
    assert len(addresses) == 4
    assert all(tab.open(address).status_code == 200 for address in addresses)


@pytest.mark.parametrize(
    "body", ["x", "[]", '{"data": "x", "files": {}, "values": {}}', "[" * 9999], ids=len
)
def test_a_request_that_is_not_the_form_is_refused(tab, body):
    assert tab.open("/tabs/a/1", "POST", data=body).status_code == 400


@pytest.mark.parametrize("absolute", [False, True])
def test_no_name_leads_to_the_disk(tab, tmp_path, monkeypatch, inputs, absolute):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "private.csv").write_bytes(COUNTS)
    name = str(path) if absolute else path.name
    for tab.data in ([name], ["-"]):
        assert "There is no file" in error_of(tab.ask())
        assert not tab.post("/choices").json["choices"]["read.effort"]
    tab.files = {name: f"given:{name}"}
    tab.data = [name]
    assert "Choose the file again" in error_of(tab.ask())
    tab.files = {}
    tab.drop(inputs / "jira.csv")
    assert "which is no file" in error_of(tab.ask({"compare.history": [name]}))
    assert "There is no column" in error_of(tab.ask({"compare.history": [], "read.effort": name}))
    other = {"read.effort": "", "other": f"[read]\neffort = {json.dumps(name)}"}
    assert "There is no column" in error_of(tab.ask(other))


def test_files_given_to_the_command_are_read_as_they_are_today(new_tab, tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/1.csv").write_bytes(COUNTS)
    (data := tmp_path / "now.csv").write_bytes(COUNTS + b"0\n")
    (toml := tmp_path / "a.toml").write_text('[compare]\nhistory = ["old/1.csv"]')
    config = Config(parser().parse_args(["serve", "--config", str(toml)]))
    tab = new_tab(files=[str(data)], config=config)
    start = json.loads(re.search("data-start='(.*)'", tab.open("/").text)[1])["opening"]
    tab.data, tab.files = start["data"], start["files"]
    report = tab.ask(start["values"]).json["report"]
    assert "now.csv" in report
    assert "1.csv" in report
    data.write_bytes(b"found\n-4\n3\n")
    assert "-4" in error_of(tab.ask())


def test_uploads_are_bounded_and_stay_in_memory(tab, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 40 * limits.MB)
    monkeypatch.setattr(tempfile, "tempdir", "/no/such/folder")  # so that any use of it fails
    wide = b"Created,Text\n" + (b"01/02/2025," + b"x" * 100_000 + b"\n") * 210
    tab.data = [tab.upload("../../a.csv", wide)]
    assert tab.data == ["a.csv"]
    assert "Date order" in error_of(tab.ask())
    tab.upload("b.csv", wide + b"\n")
    assert "a.csv is no longer in the server's memory" in error_of(tab.ask())
    assert "past the limit of 40 MB" in error_of(tab.open("/files?name=c", "POST", data=wide * 2))


def test_the_choices_are_the_files_own(tab, inputs):
    tab.drop(inputs.parents[2] / "case_studies/running_project.csv")
    choices = tab.post("/choices", {"read.by": "Affects Version/s"}).json["choices"]
    assert choices["read.group"] == ["4.0", "4.1", "4.2"]
    assert "Component/s" in choices["read.by"]
    assert not {"Created", "Issue key"} & set(choices["read.by"])
    assert "Issue Type=Bug" in dict(choices["read.where"])
    assert "In Progress" in dict(choices["read.closed_statuses"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target.left": "few"}, "“Bugs not yet found” is 'few'"),
        ({"target.open": ["1", "Major=2"]}, "“Open bugs” is"),
        ({"release.test_fix": "5"}, '<a href="#release.field_fix">A fix in the field</a>'),
        ({"warranty.life": "5"}, '<a href="#warranty.upkeep">'),
        ({"target.reliability": "0.9"}, '<a href="#target.mission">'),
        ({"read.group": "4.2"}, '<a href="#read.by">'),
        ({"other": "[priors"}, "is not valid TOML"),
        ({"compare.models": ["nhpp/exponental"]}, "Did you mean"),
    ],
    ids=str,
)
def test_bad_input_gets_the_librarys_message_in_the_forms_words(tab, changes, message):
    tab.data = [tab.upload("a.csv", COUNTS)]
    assert message in (error := error_of(tab.ask(changes)))
    assert "--" not in error


def test_a_doubt_in_the_report_has_buttons_until_it_is_settled(tab):
    days = [day for day in range(1, 29) for _ in range(4 - day // 8)]
    rows = [f"2026-03-{day:02},{'Bug' if i % 5 else 'Story'}" for i, day in enumerate(days)]
    tab.data = [tab.upload("a.csv", "\n".join(["Created,Issue Type", *rows]).encode())]
    unfolded = tab.ask().json["report"].partition("<details")[0]
    changes = json.loads(html.unescape(re.search('data-changes="([^"]*)"', unfolded)[1]))
    assert changes == {"read.where": {"add": ["Issue Type=Bug"], "remove": []}}
    assert "data-changes" not in tab.ask({"read.where": ["Issue Type=Bug"]}).json["report"]


def test_another_target_or_plan_fits_nothing(tab, inputs, fits):
    tab.drop(inputs / "jira.csv")
    first, made = tab.ask({"target.left": "1"}).json, len(fits)
    assert made > 1
    for changes in ({"target.left": "30"}, {"target.left": "1", "plan.effort": ["3"]}):
        assert tab.ask(changes).json["report"].split("<img")[0] != first["report"].split("<img")[0]
    assert len(fits) == made
    assert tab.ask({"compare.seed": "1"}).status_code == 200
    assert len(fits) == 2 * made


def test_tabs_share_fits_but_no_settings(new_tab, fits):
    one = new_tab()
    other = new_tab(one)
    one.data = [one.upload("a.csv", COUNTS)]
    other.data = [other.upload("a.csv", COUNTS)]
    with ThreadPoolExecutor() as pool:
        titles = [{"report.title": "One"}, {"report.title": "Other"}]
        first, second = pool.map(type(one).ask, [one, other], titles)
    assert "<h1>One" in first.json["report"]
    assert "<h1>Other" in second.json["report"]
    assert fits.count(14) == 1
    other.upload("a.csv", COUNTS + b"1\n")
    for left in range(answers._SPARE_JOBS + 1):
        assert other.ask({"target.left": str(left)}).json["id"] != one.shown
    assert one.ask().json == first.json
    assert 'title = "One"' in one.download("settings.toml").text


@pytest.mark.parametrize("change", [{"target.left": "3"}, {"read.end": "13"}], ids=str)
def test_a_newer_request_replaces_an_older_but_keeps_a_fit_that_it_needs(
    tab, fits, monkeypatch, change
):
    tab.data = [tab.upload("a.csv", COUNTS)]
    begun, fit, analyst = threading.Event(), Candidate.fit, tab.app.config["ANALYST"]

    def held(self, *arguments, **options):
        """Keep the first fit waiting until the newer request has been taken in."""
        if not begun.is_set():
            older = analyst.tabs[tab.name]
            begun.set()
            while (newer := analyst.tabs[tab.name]) is older or (
                "read.end" in change and newer.work is older.work
            ):
                threading.Event().wait(0.01)
        return fit(self, *arguments, **options)

    monkeypatch.setattr(Candidate, "fit", held)
    with ThreadPoolExecutor() as pool:
        older = pool.submit(tab.ask, {"compare.models": ["nhpp/exponential", "nhpp/delayed_s"]})
        assert begun.wait(60)
        steps = tab.post(f"/tabs/{tab.name}/progress").json["steps"]
        assert tab.ask(change).status_code == 200
        assert older.result().status_code == 409
    assert steps == [["Fitting", 0, 2]]
    assert fits.count(14) == (1 if "read.end" in change else 2)
    assert tab.ask(number=next(tab.numbers) - 2).status_code == 409  # one that was overtaken


@pytest.mark.slow
def test_users_text_stays_text(tab):
    rows = [["Created", "Status", "Priority"]]
    rows += [[f"2026-03-{int(1.08**i):02}", "Open", HOSTILE] for i in range(40)]
    csv.writer(text := io.StringIO()).writerows(rows)
    tab.data = [tab.upload("<b>.csv", text.getvalue().encode())]
    answer = tab.ask({"report.title": HOSTILE, "read.by": "Priority"}).json
    assert "&lt;img src=x&gt;" in answer["report"]
    assert not re.search("<img src=x|<b>", answer["report"] + answer["doubts"])
    assert "<img src=x" not in tab.download("report.html").text
    with zipfile.ZipFile(io.BytesIO(tab.download("tables.zip").data)) as archive:
        files = [archive.read(name).decode("utf-8-sig") for name in archive.namelist()]
    cells = [cell for file in files for row in csv.reader(io.StringIO(file)) for cell in row]
    assert f"'{HOSTILE}" in cells
    assert not any(cell.startswith("=") for cell in cells)
    assert "<img" not in tab.ask({"read.by": HOSTILE}).json["error"]


def test_figures_are_drawn_only_when_asked_for(tab, monkeypatch):
    drawn, svg = [], answers.svg
    monkeypatch.setattr(answers, "svg", lambda *given: drawn.append(given) or svg(*given))
    tab.data = ["tohma"]
    address = re.search(r'<img src="([^"]+)"', tab.ask().json["report"])[1]
    assert not drawn
    assert tab.open(address).text == tab.open(address).text
    assert len(drawn) == 1
    assert "sandbox" in tab.open(address).headers["Content-Security-Policy"]
    assert tab.download("99.svg").status_code == tab.download("other").status_code == 404
    assert tab.open("/answers/0/report.html").status_code == 410


def test_the_command_says_why_it_cannot_start(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, errors = run(f"serve --no-browser --port {taken.getsockname()[1]}")
    assert status == 1
    assert "in use" in errors
    assert "There is no file missing.csv" in run("serve missing.csv --no-browser")[2]
