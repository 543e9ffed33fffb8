"""The time to close a bug as a PyMC model: its density, its samplers, its check and its file."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.backlog.target import ClosingTarget
from bayes_srgm.models.closing.factory import built_from
from bayes_srgm.models.closing.hazard import USUAL_LOG_HAZARD
from tests.backlog.support import export, record, steady

STEADY = {"drift": 0, "old_drift": 0, "burstiness": 0, "sweep_chance": 0}


@pytest.fixture(scope="module")
def fit(falling):
    model = srgm.models.time_to_close(falling.data, {"sweep_chance": 0.01})
    return srgm.fit(model, seed=0, draws=250)


@pytest.mark.slow
def test_pymcs_density_is_the_default_samplers(falling):
    model = srgm.models.time_to_close(falling.data)
    closing = built_from(model).closing
    target = ClosingTarget(closing)
    points = target.start()[:, None] + np.random.default_rng(0).normal(
        0, 0.4, (target.dimension, 3)
    )
    points[-4:] = points[-4:, :1]  # the two measure these scalars on different scales
    params = target.parameters(points)
    params["age_step"] = np.diff(params["log_hazard"].T - USUAL_LOG_HAZARD, prepend=0).T
    plain = pm.model.transform.conditioning.remove_value_transforms(model)
    logp = plain.compile_logp(mode="FAST_COMPILE")
    theirs = [logp({x.name: params[x.name][..., i] for x in model.free_RVs}) for i in range(3)]
    np.testing.assert_allclose(np.diff(theirs), np.diff(target.evaluate(points)[0]), atol=1e-6)


def test_the_draws_match_quadrature_where_one_rate_is_free():
    bugs = steady(0.1, 30, 100)
    days = np.arange(100)
    found, fixed = (
        np.isin(days, (bugs[name] - bugs["Created"].min().floor("D")).dt.days).astype(int)
        for name in ("Created", "Resolved")
    )
    totals = {"day": days + 1, "found": found, "fixed": np.minimum(fixed, found.cumsum())}
    model = srgm.models.time_to_close(srgm.read(pd.DataFrame(totals)), STEADY)
    draws, table = srgm.fit(model, seed=0).idata["posterior"], built_from(model).closing.closings
    rate = draws["log_hazard"] + draws["priority_effect"] + 0.55 * draws["priority_ageing"]
    t = np.random.default_rng(0).standard_t(4, (400_000, 3))
    prior = np.sort(-3 + t @ [0.6, 0.2, 0.11])
    weights = np.exp(table.counts.sum() * prior - table.exposure.sum() * np.exp(prior))
    shares = np.interp(rate.values.ravel(), prior, weights.cumsum() / weights.sum())
    assert stats.kstest(shares, "uniform").statistic < 0.05


def test_a_changed_model_is_left_to_nuts(falling, fit, monkeypatch):
    """Compiling takes long, so the draws of NUTS are compared in benchmarks/backlog_sampler.py."""
    with srgm.models.time_to_close(falling.data, fit.priors) as model:
        pm.Potential("belief", -(model["drift"] ** 2))
    with pytest.raises(ValueError, match='Add sampler="nuts"'):
        srgm.fit(model)
    monkeypatch.setattr("bayes_srgm.inference.samplers.nuts.sample_nuts", lambda *_: fit.idata)
    assert srgm.fit(model, sampler="nuts").summary().equals(fit.summary())


def test_the_prior_predictive_has_the_shape_of_the_closings(fit):
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        replicas = pm.draw(fit.model["closings"], 3, random_seed=0, mode="FAST_COMPILE")
    assert replicas.shape[1:] == fit.idata["observed_data"]["closings"].shape
    assert replicas.sum() > 0


def test_a_saved_fit_gives_the_same_forecast(fit, falling, tmp_path):
    fit.save(tmp_path / "closing.nc")
    expected = srgm.forecast_backlog(falling, closing=fit).open_bugs(30)
    for again in (srgm.load(tmp_path / "closing.nc"), pickle.loads(pickle.dumps(fit))):
        assert (again.priors, repr(again)) == (fit.priors, repr(fit))
        assert (srgm.forecast_backlog(falling, closing=again).open_bugs(30) == expected).all()


def test_a_file_of_version_3_opens():
    fit = srgm.load(Path(__file__).parents[1] / "fixtures" / "closing_v3.nc")
    assert fit.priors["drift"] == 0
    assert fit.summary().loc["priority_effect[Blocker]", "mean"] > 0


def test_a_saved_comparison_gives_the_same_backlog(falling, backlog, tmp_path):
    falling.save(tmp_path / "study.nc")
    again = srgm.forecast_backlog(srgm.load(tmp_path / "study.nc"))
    assert (again.open_bugs(30, "Minor") == backlog.open_bugs(30, "Minor")).all()


def test_mistakes_are_refused(fit, falling):
    other = srgm.compare(falling.data.truncate(100), ["nhpp"], seed=0, draws=250)
    with pytest.raises(srgm.DataError, match="another record"):
        srgm.forecast_backlog(other, closing=fit)
    with pytest.raises(ValueError, match="Did you mean 'drift'"):
        srgm.models.time_to_close(falling.data, {"drfit": 1})
    with pytest.raises(ValueError, match="under 1"):
        srgm.models.time_to_close(falling.data, {"sweep_chance": 2})


def test_the_check_passes_the_model_and_fails_what_it_cannot_describe(backlog):
    assert srgm.checks.closing_times(backlog).p_value > 1e-3
    rng = np.random.default_rng(0)
    found, is_major = np.sort(rng.uniform(0, 140, 1000)), rng.random(1000) < 0.5
    lives = np.where(is_major, rng.uniform(8, 14, 1000), rng.exponential(4, 1000))
    data = record(export(found, lives, 140, np.where(is_major, "Major", "Minor")), 140)
    check = srgm.checks.closing_times(srgm.fit(srgm.models.time_to_close(data), seed=0, draws=250))
    assert check.passed is False
    assert "Age and priority" in check.verdict
    assert len(srgm.plots.check(check).lines) == 3
    lives = np.where(found < 100, 100.5 - found, np.inf)
    model = srgm.models.time_to_close(record(export(found, lives, 140), 140), STEADY)
    assert "bursts" in srgm.checks.closing_times(srgm.fit(model, seed=0, draws=250)).verdict


def test_the_plot_runs_from_the_open_bugs_on_record_to_their_forecast(backlog):
    observed, _, forecast, todays = srgm.plots.backlog(backlog, 30, "Minor").lines
    now = backlog.open_bugs(0, "Minor").values.max()
    assert observed.get_ydata()[-1] == forecast.get_ydata()[0] == todays.get_ydata()[0] == now
    assert forecast.get_ydata()[-1] == backlog.open_bugs(30, "Minor").median()
