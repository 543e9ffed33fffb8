"""The page in Chromium, served by the real command."""

import re
import shutil
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pytest
from lxml.html import fromstring

playwright = pytest.importorskip("playwright.sync_api", reason="the page's tests need playwright")
expect = playwright.expect

NAMES = ("chromium", "chromium-browser", "google-chrome")
BROWSER = next(filter(None, map(shutil.which, NAMES)), None)
PATIENCE = 90_000  # ms
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not BROWSER, reason="the page's tests need Chromium, which is not on PATH"),
]


def export():
    """A tracker's export with two columns of dates, of which neither says that it is the find."""
    rng, rows = np.random.default_rng(0), ["Key,Status,Priority,Alpha,Beta,Resolved"]
    first = date(2026, 3, 2)
    for number, day in enumerate(np.sort(rng.exponential(20, 90)).clip(max=59)):
        found, closed = (first + timedelta(int(t)) for t in (day, day + rng.exponential(12)))
        status, closed = ("Closed", closed) if (closed - first).days < 60 else ("Open", "")
        priority = rng.choice(["Blocker", "Major", "Minor"])
        other = found + timedelta(number % 3 - 1)
        rows.append(f"A-{number},{status},{priority},{found},{other},{closed}")
    return "\n".join(rows)


@pytest.fixture(scope="module")
def address():
    command = [sys.executable, "-m", "bayes_srgm", "serve", "--no-browser", "--cores", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            first_line = server.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", first_line)
            yield first_line
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def open_tab(browser, address):
    """Any fault of the script, breach of the page's policy or request elsewhere fails the test."""
    context, faults = browser.new_context(), []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda event: faults.append(event.error))
    context.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    context.on("request", lambda own: own.url.startswith(address) or faults.append(own.url))

    def open_tab():
        page = context.new_page()
        page.goto(address)
        return page

    yield open_tab
    context.close()
    assert not faults


def settled(page):
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")
    return page.locator("#report").text_content()


def enter(page, label, text):
    """Set a control by keyboard, unfolding its panel first."""
    control = page.locator("#form").get_by_label(label, exact=True)
    panel = control.locator("xpath=ancestor::details")
    if panel.get_attribute("open") is None:
        panel.locator("summary").press("Enter")
    control.fill(text)
    control.press("Enter")


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).press("Enter")
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def shown_in(html):
    """Return the words and figures of a report, less the command that made it."""
    parts = (part.text_content() for part in fromstring(html).iter("header", "section", "details"))
    return [" ".join(part.split()) for part in parts if "To reproduce" not in part]


def test_from_a_dropped_export_through_a_refusal_to_the_commands_numbers(open_tab, run, tmp_path):
    page = open_tab()
    (tmp_path / "my bugs.csv").write_text(export())
    page.evaluate(DROP, ["my bugs.csv", export()])
    expect(page.get_by_role("alert")).to_contain_text("no column says when it was found")
    enter(page, "Models", "nhpp/exponential")
    page.get_by_role("button", name=re.compile("date=Alpha.*90 failures")).click()
    settled(page)
    expect(page.get_by_role("alert")).to_be_hidden()
    for label, text in (("Major", "1"), ("Deadline", "2026-06-30"), ("Fixing", "1.5")):
        enter(page, label, text)
    assert "30 Jun 2026" in settled(page)
    page.wait_for_function("() => document.querySelector('#report img').naturalWidth > 0")

    settings = download(page, "Settings file", tmp_path).read_text()
    report, gate = re.findall("^#   bayes-srgm (.*)", settings, re.MULTILINE)
    assert run(f"{report} --cores 1 -o command.html")[0] == 0
    expected = shown_in((tmp_path / "command.html").read_text())
    assert "Major" in "".join(expected)
    assert shown_in(page.locator("#report").inner_html()) == expected
    assert shown_in(download(page, "Report", tmp_path).read_text()) == expected
    is_ready = page.locator("#status").text_content().startswith("Ready")
    assert run(f"{gate} --cores 1")[0] == (0 if is_ready else 3)

    other = open_tab()
    other.locator("#picker").set_input_files([tmp_path / "settings.toml", tmp_path / "my bugs.csv"])
    expect(other.locator("#report h1")).to_be_visible()
    assert settled(other) == settled(page)


def test_an_error_a_reload_and_a_second_tab_leave_the_answer_alone(open_tab):
    page, other = open_tab(), open_tab()
    for tab, title in ((page, "One"), (other, "Other")):
        tab.get_by_label("bundled set").select_option("sys17g")
        tab.get_by_role("button", name="Open").press("Enter")
        enter(tab, "Models", "nhpp/delayed_s")
        enter(tab, "Title", title)
    good = settled(page)
    assert settled(other) == good.replace("One", "Other", 1)

    enter(page, "Rate of new bugs", "<b>few")
    for _ in range(2):
        beside = page.locator("[data-key='target.intensity']").get_by_role("alert")
        expect(beside).to_contain_text("“Rate of new bugs” is '<b>few'")
        expect(page.get_by_text("This answer is old")).to_be_visible()
        assert settled(page) == good
        page.reload()
    enter(page, "Rate of new bugs", "0.5")
    expect(page.get_by_role("alert")).to_be_hidden()
    assert settled(page) != good
    expect(page.get_by_text("This answer is old")).to_be_hidden()
    other.reload()
    expect(other.locator("#report h1")).to_have_text("Other")
    expect(other.get_by_label("Rate of new bugs")).to_have_value("")

    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 375
