"""The simulation, at known hazards, against closed forms and a simulation of single bugs."""

import numpy as np
import pytest
from scipy import stats

from bayes_srgm.backlog.queue import Step, simulate_queue
from bayes_srgm.models.closing.table import BY_AGE

DRAWS = 4000


def simulate(ages, by_band, widths, rate, seed=0):
    rng = np.random.default_rng(seed)
    hazards = np.broadcast_to(np.reshape(by_band, (-1, 1, 1)), (BY_AGE.size, 1, DRAWS))
    steps = [
        Step(days, np.ones((BY_AGE.size, DRAWS)), rng.poisson(rate * days, (1, DRAWS)))
        for days in widths
    ]
    *_, (old, new) = simulate_queue(ages, np.zeros(len(ages), int), BY_AGE, hazards, steps, rng)
    return old[0], new[0]


def follows(counts, law):
    spread = law.cdf(counts - 1) + np.random.default_rng(1).random(counts.size) * law.pmf(counts)
    return stats.kstest(spread, "uniform").pvalue > 1e-4


@pytest.mark.parametrize(("now", "rate"), [(3, 0.2), (60, 4.0), (20_000, 900.0)])
@pytest.mark.parametrize("widths", [[1.0] * 12, [0.5, 0.0, 2.5, 9.0]])
def test_poisson_arrivals_and_exponential_fixes_give_the_closed_forms(now, rate, widths):
    old, new = simulate(np.linspace(0, 300, now), 0.1, widths, rate)
    assert follows(old, stats.binom(now, np.exp(-1.2)))
    assert follows(new, stats.poisson(rate / 0.1 * -np.expm1(-1.2)))


def test_cohorts_age_as_single_bugs_do():
    by_band = 0.3 / (1 + np.array(BY_AGE.starts)) ** 0.8
    ages = np.random.default_rng(0).exponential(60, 300)
    old, new = simulate(ages, by_band, [1.0] * 90, 5.0)

    def surviving(youngest, oldest):
        return np.exp(-BY_AGE.time_in(youngest, oldest) @ by_band)

    chances, born = surviving(ages, ages + 90), np.linspace(0, 90, 9001)
    assert old.mean() == pytest.approx(chances.sum(), rel=0.01)
    assert old.var() == pytest.approx(chances @ (1 - chances), rel=0.12)
    assert new.mean() == pytest.approx(450 * surviving(0 * born, born).mean(), rel=0.015)
