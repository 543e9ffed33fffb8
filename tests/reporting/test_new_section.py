"""A new question needs one file: this one, which is outside the package."""

import base64
import json
import re
from dataclasses import dataclass

import pytest

import bayes_srgm as srgm
from bayes_srgm._core.doubts import Doubt
from bayes_srgm.prediction import questions
from bayes_srgm.reporting.analysis import Section
from bayes_srgm.reporting.document import Figure, Part, Text
from bayes_srgm.reporting.phrases import Interval
from bayes_srgm.reporting.sections import SECTIONS


@dataclass(frozen=True)
class NextWeek(Section):
    key = "next_week"
    failures: Interval

    @classmethod
    def of(cls, analysis):
        draws = questions.future_failures(analysis.predictive, 7).value
        return cls(Interval.of(draws, analysis.level), doubts=(Doubt("new", "This is new."),))

    def parts(self, analysis):
        picture = Figure("The coming week.", lambda ax: ax.set_title("Drawn by the section"))
        yield Part("Next week", [Text(f"Expect {self.failures}."), picture])


@pytest.fixture(autouse=True)
def added():
    SECTIONS.append(NextWeek)
    yield
    SECTIONS.remove(NextWeek)


def test_it_is_in_the_numbers_the_text_and_the_page_of_a_saved_comparison(tmp_path):
    study = srgm.compare(srgm.datasets.load("tohma").truncate(60), ["nhpp"], seed=0, draws=250)
    study.save(tmp_path / "study.nc")
    report = srgm.report(srgm.load(tmp_path / "study.nc"), backtest=False)
    found = report.to_dict()
    assert found["next_week"]["failures"]["mean"] == float(study.future_failures(7).mean())
    assert "This is new." in found["trust"]["reasons"]
    assert f"Next week\nExpect {found['next_week']['failures']['median']} (" in repr(report)
    (picture,) = re.findall(r'base64,([^"]*)" alt="The coming week."', report.html)
    assert b"Drawn by the section" in base64.b64decode(picture)


def test_the_command_has_it_too(run):
    output = run("report tohma --models nhpp --no-backtest --json")[1]
    assert json.loads(output)["next_week"]["failures"]["upper"] > 0
