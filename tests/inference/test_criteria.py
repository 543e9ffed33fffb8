"""What is worked out here to save an import is what the library would give."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import special, stats

from bayes_srgm.checks.calibration import kolmogorov_p_value
from bayes_srgm.inference.criteria import _smooth


@pytest.mark.parametrize(("draws", "efficiency"), [(200, 1.0), (1000, 0.4), (4000, 0.7)])
@pytest.mark.parametrize("outlier", [0.5, 3, 8])
def test_pareto_smoothing_is_arvizs(draws, efficiency, outlier):
    terms = stats.norm.logpdf(outlier, np.random.default_rng(0).normal(0, 0.6, draws))
    log_weights, k = array_stats.psislw(terms, r_eff=efficiency)
    expected = special.logsumexp(log_weights + terms), float(k)
    assert _smooth(terms, efficiency) == pytest.approx(expected)


@pytest.mark.parametrize("size", [6, 30, 500])
def test_kolmogorovs_p_value_is_scipys(size):
    for p_value, error in [(1e-6, 1e-8), (0.05, 1e-4), (0.1, 1e-4), (0.5, 0.01), (0.95, 0.05)]:
        found = kolmogorov_p_value(stats.kstwo.isf(p_value, size), size)
        assert found == pytest.approx(p_value, abs=error)
