import re

import arviz as az
import numpy as np
import pytest

from bayes_srgm.inference.diagnostics import Diagnostics, mixing


@pytest.mark.parametrize("stickiness", [0, 0.5, 0.9, 0.999])
@pytest.mark.parametrize("shape", [(4, 1000), (2, 101)])
def test_figures_are_arvizs(stickiness, shape):
    rng = np.random.default_rng(0)
    draws = rng.standard_t(3, (6, *shape)) + rng.normal(0, 0.1, (6, shape[0], 1))
    for i in range(1, shape[1]):  # repeats, as in a Metropolis chain
        draws[..., i] = np.where(
            rng.random(draws.shape[:2]) < stickiness, draws[..., i - 1], draws[..., i]
        )
    r_hat, ess = mixing(draws)
    with np.errstate(all="ignore"):
        bulk = [az.ess(scalar, method="bulk") for scalar in draws]
        tail = [az.ess(scalar, method="tail", prob=(0.05, 0.95)) for scalar in draws]
        expected = np.array([az.rhat(scalar) for scalar in draws])
    np.testing.assert_allclose(ess, np.minimum(bulk, tail), rtol=1e-6)
    np.testing.assert_allclose(np.minimum(r_hat, 100), np.minimum(expected, 100), rtol=1e-9)


def test_a_constant_has_nothing_to_mix():
    assert np.ravel(mixing(np.ones((1, 4, 100)))).tolist() == [1, 400]


@pytest.mark.parametrize("draws", [200, 860, 1000, 1234, 3000])
def test_a_figure_that_fails_is_printed_beyond_its_limit(draws):
    limit = 1 + 0.01 * max(1, 1600 / draws)
    r_hat, ess = Diagnostics(limit + 1e-6, draws / 4 - 0.1, draws).problems
    found, most = map(float, re.findall(r"1\.\d+", r_hat))
    effective, fewest = map(int, re.findall(r"\d+", ess))
    assert found > most
    assert effective < fewest
