"""The default's weights, and the command that learns them."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm import learned
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from benchmarks import corpus, learn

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


def test_one_command_learns_the_constants_from_a_folder(tmp_path, monkeypatch):
    (tmp_path / "series").mkdir()
    (tmp_path / "manifest.csv").write_text("name,project,kind\na,a,industrial_test\n")
    (tmp_path / "series/a.csv").write_text("time,fault\n" + "".join(f"1,{y}\n" for y in COUNTS))
    output = tmp_path / "learned.json"
    monkeypatch.setattr(sys, "argv", ["learn", str(tmp_path), "-o", str(output), "--workers", "1"])
    monkeypatch.setattr(learn, "ProcessPoolExecutor", ThreadPoolExecutor)  # a fork could deadlock
    learn.main()
    constants = json.loads(output.read_text())
    assert constants["priors"].keys() == learned.TREND_PRIORS.keys()
    assert constants["weights"].keys() == learned.STARTING_WEIGHTS.keys()
    assert sum(constants["weights"].values()) == pytest.approx(1, abs=0.01)
    assert constants["weights"] != learned.STARTING_WEIGHTS
