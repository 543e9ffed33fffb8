"""A formula may lose its digits far out, where a search must not find a false peak."""

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.models import nhpp

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

FORMULAS = {
    "exponential": lambda t, xp, N, beta: N * (1 - xp.exp(-beta * t)),
    "delayed_s": lambda t, xp, N, beta: N * (1 - (1 + beta * t) * xp.exp(-beta * t)),
    "log_poisson": lambda t, xp, scale, beta: scale * xp.log(1 + beta * t),
}
RECORDS = {
    "rising counts": srgm.FailureCounts([0, 1, 1, 3, 4, 8, 9, 15, 19]),
    "rising times": srgm.FailureTimes(np.cbrt(np.arange(1, 30.0))),
    "slowing": srgm.datasets.load("ntds"),
}


@pytest.mark.parametrize(
    ("name", "record"),
    [
        ("exponential", "rising times"),
        ("delayed_s", "rising counts"),
        ("delayed_s", "slowing"),
        ("log_poisson", "rising counts"),
    ],
)
def test_a_naive_formula_gets_the_verdict_of_the_built_in_curve(name, record):
    naive = srgm.Curve("naive", FORMULAS[name], {"scale": srgm.Prior.between(5, 200)})
    own, exact = (srgm.mle(nhpp(RECORDS[record], curve)) for curve in (naive, name))
    assert (own.exists, own.note) == (exact.exists, exact.note)
    assert bool(own.note) == record.startswith("rising")
    assert own.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.3 if own.note else 1e-4)
    assert own.log_likelihood < exact.log_likelihood + 1e-3
