"""A user's text stays text, wherever it is shown."""

import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm import plots
from bayes_srgm.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

MARKUP = "<blink x='>{{7*7}}&lt;"
MATHS = r"$\nosuchcommand$"
NAME = f'_"{MARKUP}{MATHS}\x1b[2J'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), {}, ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes |= dict(attrs)

    def handle_data(self, data):
        self.text += data


def assert_inert(html):
    parsed = Parsed(html)
    assert "blink" not in parsed.tags
    assert "x" not in parsed.attributes
    assert MARKUP in parsed.text


@pytest.fixture(scope="module")
def hostile(study):
    about = replace(study.data.about, name=NAME, unit=NAME, notes=(NAME,), calendar=None)
    data = srgm.FailureCounts(study.data.counts, about=about)
    curve = srgm.Curve(NAME, lambda t, xp, N, beta: N * xp.tanh(beta * t))
    models = {NAME: srgm.models.nhpp(data, curve), f"{NAME} too": "nhgp", "average": "nhpp"}
    return srgm.compare(data, models, seed=0, draws=100)


def test_markup_in_a_files_name_header_and_cells(tmp_path, capsys):
    file, page = tmp_path / f"{MARKUP}.csv", tmp_path / "page.html"
    header, cell = f"found {MARKUP}", f"cell {MARKUP}"
    rows = [f"2025-03-{day:02},{cell}" for day in (1, 1, 1, 2, 2, 3, 5, 9)]
    file.write_text("\n".join([f"{header},Issue Type", *rows, "2025-03-04,Bug"]))
    flags = ["--columns", f"date={header}", "--models", "nhpp", "--no-backtest"]
    assert main(["report", str(file), "-o", str(page), *flags]) == 0, capsys.readouterr().err
    html = page.read_text(encoding="utf-8")
    assert_inert(html)
    assert all(text in Parsed(html).text for text in (file.name, header, cell))


def test_markup_in_names_on_the_page_and_in_its_pictures(hostile):
    report = srgm.report(hostile)
    assert_inert(report.html)
    pictures = [
        ElementTree.fromstring(base64.b64decode(data))
        for data in re.findall(r'base64,([^"]*)', report.html)
    ]
    assert MARKUP + MATHS in "".join(pictures[0].itertext())
    frame = Parsed(report._repr_html_())
    assert frame.tags == {"iframe"}
    assert (frame.attributes["srcdoc"], frame.attributes["sandbox"]) == (report.html, None)
    assert "\x1b" not in repr(report)


def test_markup_in_displays(hostile):
    plan = srgm.optimal_release(hostile, srgm.ReleaseCosts(1, 20, 1))
    for result in (hostile, hostile.fits[NAME], plan):
        assert_inert(result._repr_html_())
        assert "mathjax_ignore" in result._repr_html_()
        assert "\x1b" not in repr(result)


def test_dollars_in_plots_are_not_mathematics(hostile):
    results = srgm.backtest(hostile.data, [0.6], models={NAME: "nhpp"}, draws=100, pll=False)
    top, middle, bottom = Figure().subplots(3)
    plots.comparison(hostile, top)
    plots.intensity(hostile, ax=middle)
    plots.calibration(results, NAME, bottom)
    top.figure.draw_without_rendering()  # would raise on the unknown command
    assert any(MARKUP in label.get_text() for label in top.get_yticklabels())
    assert MARKUP in bottom.get_legend().get_texts()[0].get_text()
