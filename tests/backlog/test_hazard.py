"""The table of closings, and the model's likelihood and gradient."""

import numpy as np
import pytest
from scipy import integrate, stats

from bayes_srgm.backlog.target import ClosingTarget
from bayes_srgm.models.closing.hazard import ClosingModel
from bayes_srgm.models.closing.table import Closings


@pytest.fixture(scope="module")
def model():
    rng = np.random.default_rng(0)
    found = rng.uniform(-300, 0, 150)
    closed = found + rng.lognormal(3, 2, 150)
    closed[closed > 0] = np.inf
    return ClosingModel(Closings.of_bugs(found, closed, rng.integers(2, size=150), ("a", "b"), -60))


def test_time_at_risk_is_split_by_period_and_age_and_open_bugs_are_censored():
    table = Closings.of_bugs(
        np.array([-20.0, -5.0]), np.array([-10.0, np.inf]), np.arange(2), ("a", "b")
    )
    assert np.argwhere(table.counts).tolist() == [[1, 3, 0]]
    assert table.exposure[:, :4, 0].tolist() == [[1.5, 2, 2.5, 0], [0, 0, 1.5, 2.5]]
    assert table.exposure[:, :4, 1].tolist() == [[0, 0, 0, 0], [1.5, 2, 1.5, 0]]


def test_a_bug_from_before_the_record_is_at_risk_only_within_it():
    table = Closings.of_bugs(np.array([-100.0]), np.array([np.inf]), np.zeros(1, int), ("",), -10)
    assert table.exposure.sum() == table.exposure[0, 6, 0] == 10


def test_the_likelihood_is_the_integral_over_the_frailties(model):
    target = ClosingTarget(model)
    point = target.start() + 0.5 * np.random.default_rng(1).standard_normal(target.dimension)
    params, table = target.parameters(point[:, None]), model.closings
    p = {name: value[..., 0] for name, value in params.items()}
    lag = np.exp(-14 / 365)

    def autoregression(shocks):
        state = shocks[0]
        for shock in shocks[1:]:
            state = lag * state + np.sqrt(1 - lag**2) * shock
        return state

    def integral(stage, law):
        old, bands = [0, 0.55, 1][stage], np.equal(table.bands.stages, stage)
        pace = p["drift"] * autoregression(p["pace_shock"][:, 0])
        pace += old * p["old_drift"] * autoregression(p["pace_shock"][:, stage])
        effects = p["priority_effect"] + old * p["priority_ageing"]
        rates = np.exp(p["log_hazard"][bands, None] + effects + pace)
        counts, exposure = table.counts[-1, bands], table.exposure[-1, bands]

        def density(u):
            return law.pdf(u) * np.prod((u * rates) ** counts * np.exp(-u * rates * exposure))

        return integrate.quad(density, 0, 60, epsabs=0, points=[0.5, 1, 2, 5])[0]

    expected, chance = 1.0, p["sweep_chance"]
    for stage, (scatter, sweep) in enumerate([(1, None), (3, 10), (6, 20)]):
        variance = scatter * p["burstiness"]
        usual = integral(stage, stats.gamma(1 / variance, scale=variance))
        swept = integral(stage, stats.expon(scale=sweep)) if sweep else usual
        expected *= (1 - chance) * usual + chance * swept
    assert model.log_likelihood(params)[-1, 0] == pytest.approx(np.log(expected), abs=1e-5)


def test_the_gradient_is_that_of_the_density(model):
    target = ClosingTarget(model)
    point = target.start() + 0.5 * np.random.default_rng(2).standard_normal(target.dimension)
    nudges = 1e-6 * np.eye(target.dimension, target.dimension + 1)
    density, gradient = target.evaluate(point[:, None] + nudges)
    np.testing.assert_allclose((density[:-1] - density[-1]) / 1e-6, gradient[:, -1], atol=1e-3)
