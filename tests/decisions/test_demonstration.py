"""Demonstration tests, against the chi-squared formula and the conjugate gamma."""

import pytest
from scipy import integrate, stats

import bayes_srgm as srgm


@pytest.fixture(scope="module")
def source():
    """The rate's posterior is Gamma(3, 2000)."""
    prior = {"rate": srgm.Prior("Gamma", alpha=2, beta=500)}
    model = srgm.models.constant_rate(srgm.FailureTimes([700], end=1500), prior)
    return srgm.fit(model, seed=0, draws=10_000, cores=1)


@pytest.mark.parametrize(("confidence", "failures"), [(0.9, 0), (0.9, 1), (0.6, 7)])
def test_the_classical_duration_is_the_chi_squared_one(confidence, failures):
    test = srgm.demonstration_test(1000, confidence, failures)
    assert test.duration == pytest.approx(1000 * stats.chi2.ppf(confidence, 2 * failures + 2) / 2)
    assert test.chance_of_passing(1000) == pytest.approx(1 - confidence) == test.consumer_risk
    assert f"{test.duration:,.0f}" in repr(test)


def test_the_bayesian_plan_counts_the_testing_so_far(source):
    test = srgm.demonstration_test(1000, 0.9, 1, source=source)
    assert test.duration == pytest.approx(1000 * stats.chi2.ppf(0.9, 8) / 2 - 2000, rel=0.04)

    def chance(outcome, low, high):
        density = stats.gamma(3, scale=1 / 2000).pdf
        return integrate.quad(lambda r: outcome(1, r * test.duration) * density(r), low, high)[0]

    passes, fails = stats.poisson.cdf, stats.poisson.sf
    assert test.pass_probability == pytest.approx(chance(passes, 0, 0.02), abs=0.01)
    assert test.consumer_risk == pytest.approx(
        chance(passes, 1e-3, 0.02) / chance(passes, 0, 0.02), abs=0.01
    )
    assert test.producer_risk == pytest.approx(
        chance(fails, 0, 1e-3) / chance(fails, 0, 0.02), abs=0.02
    )


def test_what_is_shown_already_needs_no_test(source):
    test = srgm.demonstration_test(100, source=source)
    assert (test.duration, test.pass_probability) == (0, 1)
    assert "already" in repr(test)


def test_a_target_beyond_the_draws_is_doubted_or_refused(source):
    with pytest.warns(srgm.DoubtfulResultWarning, match="Few of the source's draws"):
        srgm.demonstration_test(12_000, source=source)
    with pytest.raises(ValueError, match="No draw of source"):
        srgm.demonstration_test(1e9, source=source)


@pytest.mark.parametrize(
    "bad", [{"mtbf": 0}, {"confidence": 90}, {"failures": -1}, {"failures": 1.5}, {"source": 3}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(bad))} "):
        srgm.demonstration_test(**{"mtbf": 1000} | bad)
