"""Sampling a long record through merged intervals, against sampling it whole."""

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.inference.samplers import coarse
from bayes_srgm.inference.samplers.adaptive import sample
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.spec import Recipe
from bayes_srgm.processes.registry import parse_process


def spec_of(model, size=500):
    means = srgm.curves.get("delayed_s")(np.arange(size + 1), N=900, beta=5 / size)
    data = srgm.FailureCounts(np.random.default_rng(0).poisson(np.diff(means)))
    return Recipe(parse_process(model)).on(data)


def through_merged(spec):
    return coarse.sample_through_merged(spec, np.random.default_rng(1), 1000, 4, lambda: None)


@pytest.mark.slow
def test_it_gives_the_posterior_and_the_evidence_of_the_whole_record():
    spec = spec_of("nhpp/unified")
    quick, whole = through_merged(spec), sample(SpecTarget(spec), np.random.default_rng(2))
    assert quick.log_evidence == pytest.approx(whole.log_evidence, abs=0.2)
    for name in spec.free:
        assert stats.ks_2samp(quick.values[name].ravel(), whole.values[name].ravel())[0] < 0.1


def test_it_gives_up_where_merging_loses_too_much(monkeypatch):
    monkeypatch.setattr(coarse, "_MERGED", 3)
    monkeypatch.setattr(coarse, "_FEWEST_PARAMETERS", 3)
    assert through_merged(spec_of("nhpp/gamma", 30)) is None


@pytest.mark.parametrize("model", ["drifting_rate/weibull", "nhpp/change_point(exponential)"])
def test_it_is_not_tried_where_the_rate_can_jump(model):
    assert through_merged(spec_of(model)) is None
