"""The default's weights, and the command that learns them."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm import learned
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from bayes_srgm.evaluation.scoring import log_crps
from bayes_srgm.processes.varying_rate.endings import LEARNED
from benchmarks import constants, corpus, endings, fits, history, learn, releases

COUNTS = [12, 15, 9, 8, 6, 7, 3, 4, 1, 2]


@pytest.mark.parametrize("extra", [[], ["nhpp/weibull"]])
def test_default_weights_are_the_learned_ones_times_a_power_of_the_evidence(extra):
    study = srgm.compare(srgm.FailureCounts(COUNTS), [*DEFAULT_MODELS, *extra], seed=0, draws=100)
    evidence = np.array([fit.log_evidence for fit in study.fits.values()])
    starting = [*(learned.STARTING_WEIGHTS[name] for name in DEFAULT_MODELS), *[1 / 7] * len(extra)]
    expected = starting * np.exp(learned.EVIDENCE_POWER * evidence)
    np.testing.assert_allclose(study.weights, expected / expected.sum())


def test_cuts_know_nothing_of_the_future_and_folds_keep_projects_whole():
    slow = srgm.FailureCounts([2] * 20)
    series = [corpus.Series(str(i), f"project {i // 2}", "any", slow) for i in range(12)]
    cases = corpus.cases_of(series)
    assert {(case.past.end, case.actual) for case in cases} == {(18, 4)}
    assert corpus.folds_of(cases).tolist() == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 0, 0]


@pytest.fixture
def bugs(tmp_path):
    """A project of three releases, with 40 bugs each on the days 0, 3, 6 … from their starts."""
    days = [(0, "")] + [(2500, "5.x")] * 40
    days += [(200 * i + 3 * j, f"1.{i}") for i in (1, 2, 3) for j in range(40)]
    table = pd.DataFrame(days, columns=["created", "versions"])
    table["created"] = pd.Timestamp("2010-01-04") + pd.to_timedelta(table["created"], "D")
    (tmp_path / "bugs/projects").mkdir(parents=True)
    table.to_csv(tmp_path / "bugs/projects/a.csv", index=False)
    return tmp_path / "bugs"


def test_releases_are_cut_at_their_thirtieth_bug_and_know_only_earlier_days(bugs):
    cases = releases.release_cases(bugs)
    first = cases[10]  # the 30th bug comes on day 87, in week 13, and that week's last on day 90
    assert len(cases) == 15
    assert (first.past.end, first.actual, first.allowed, first.wait) == (13, 9, 1, 4)
    assert {name: own.end for name, own in first.history.items()} == {"1.1": 70, "1.2": 41}
    assert endings.rule(cases[12])["done"]


def test_the_learning_minimises_the_score_that_the_forecasts_get(bugs, monkeypatch):
    monkeypatch.setattr(constants, "_PATHS", 2000)
    case = releases.release_cases(bugs)[0]
    own = {name: fits.Fitted(*kept) for name, kept in fits._fit_all(case).items()}
    centres = np.array([prior["mu"] for prior in learned.TREND_PRIORS.values()])
    trial = constants.Trial.of(case, own).under(centres, np.random.default_rng(0))
    objective = constants._Objective([trial], LEARNED.odds)
    monkeypatch.setattr(constants, "_COST_OF_SHORTFALL", 0)
    study = srgm.compare(case.past, "local_trend", ending="superseded", seed=0, progress=False)
    with pytest.warns(srgm.DoubtfulResultWarning):
        score = log_crps(study.remaining_faults().values.ravel(), case.actual)
    assert objective._cost(objective._forecast(LEARNED.superseded)) == pytest.approx(
        score, rel=0.15
    )


@pytest.mark.slow
def test_one_command_learns_every_constant_from_some_folders(bugs, tmp_path, monkeypatch):
    (tmp_path / "series").mkdir()
    (tmp_path / "manifest.csv").write_text("name,project,kind\na,a,industrial_test\n")
    (tmp_path / "series/a.csv").write_text("time,fault\n" + "".join(f"1,{y}\n" for y in COUNTS))
    output = tmp_path / "learned.json"
    monkeypatch.setattr(sys, "argv", ["learn", str(bugs), str(tmp_path), "-o", str(output)])
    monkeypatch.setattr(releases, "LAGS", (0,))
    for module in (fits, history):  # a fork could deadlock
        monkeypatch.setattr(module, "ProcessPoolExecutor", lambda _: ThreadPoolExecutor(1))
    learn.main()
    found = json.loads(output.read_text())
    assert list(pd.json_normalize(found)) == list(pd.json_normalize(learned.CONSTANTS))
    assert sum(found["weights"].values()) == pytest.approx(1, abs=0.01)
    assert all(found[key] != learned.CONSTANTS[key] for key in ("priors", "endings", "weights"))
