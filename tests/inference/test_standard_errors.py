"""Standard errors, profile intervals and plug-in answers."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_srgm as srgm

NTDS = srgm.FailureTimes(srgm.datasets.load("ntds").times[:26])
STEADY = srgm.FailureCounts([5, 5, 5, 5, 5, 6])


def weibull_log_likelihood(N, beta, shape):
    law = stats.weibull_min(shape, scale=1 / beta)
    return np.log(N * law.pdf(NTDS.times)).sum() - N * law.cdf(NTDS.end)


@pytest.fixture(scope="module")
def estimate():
    return srgm.mle(srgm.models.nhpp(NTDS))


def test_the_covariance_inverts_the_information_of_goel_and_okumoto(estimate):
    (N, beta), n, T = estimate.params.values(), 26, NTDS.end
    both = T * np.exp(-beta * T)
    exact = np.linalg.inv([[n / N**2, both], [both, n / beta**2 - N * T * both]])
    np.testing.assert_allclose(estimate.covariance.loc[["N", "beta"], ["N", "beta"]], exact, 1e-3)
    assert estimate.standard_errors["N"] == pytest.approx(exact[0, 0] ** 0.5, rel=1e-3)


def test_standard_errors_match_a_numerical_hessian():
    found = srgm.mle(srgm.models.nhpp(NTDS, "weibull"))
    peak = np.array(list(found.params.values()))
    steps = np.diag(1e-4 * peak)

    def second(a, b):
        corners = [
            i * j * weibull_log_likelihood(*(peak + i * a + j * b))
            for i in (1, -1)
            for j in (1, -1)
        ]
        return sum(corners) / (4 * a.sum() * b.sum())

    information = -np.array([[second(a, b) for a in steps] for b in steps])
    np.testing.assert_allclose(
        found.standard_errors, np.diag(np.linalg.inv(information)) ** 0.5, 1e-3
    )


def test_a_fixed_parameter_has_no_error():
    found = srgm.mle(srgm.models.nhpp(NTDS, priors={"beta": 0.006}))
    assert dict(found.standard_errors) == {"N": pytest.approx(found.params["N"] / 26**0.5, 1e-3)}


def test_profile_intervals_end_where_the_likelihood_ratio_test_rejects(estimate):
    table = estimate.profile_intervals(0.8)
    for N in table.loc["N"]:
        loss = lambda x, N=N: -weibull_log_likelihood(N, np.exp(x), 1)  # noqa: E731
        best = -optimize.minimize_scalar(loss, bounds=(-12, 0)).fun
        assert 2 * (estimate.log_likelihood - best) == pytest.approx(stats.chi2.ppf(0.8, 1), 1e-3)
    assert table.loc["N", "lower"] < estimate.params["N"] < table.loc["N", "upper"]
    # A constant rate, which is the limit as N grows, is rejected only at about 98 %.
    assert estimate.profile_intervals(0.99).loc["N", "upper"] == np.inf


@pytest.mark.parametrize(
    ("build", "method", "reason"),
    [
        (lambda: srgm.models.nhpp(STEADY), "likelihood", "does not exist"),
        (
            lambda: srgm.models.drifting_rate(srgm.FailureCounts([64, 32, 16, 8, 4, 2])),
            "likelihood",
            "boundary",
        ),
        (lambda: srgm.models.jelinski_moranda(NTDS), "likelihood", "not smooth"),
        (lambda: srgm.models.nhpp(NTDS), "least_squares", "method='likelihood'"),
    ],
)
def test_where_there_are_no_standard_errors_it_says_so(build, method, reason):
    with warnings.catch_warnings(action="ignore"):
        found = srgm.mle(build(), method)
    with pytest.warns(srgm.DoubtfulResultWarning, match=f"no standard errors.*{reason}"):
        assert found.standard_errors.isna().all()


def test_plug_in_answers_start_at_the_end_of_the_record(estimate):
    N, beta = estimate.params.values()
    left = N * np.exp(-beta * NTDS.end)
    assert estimate.reliability(10) == pytest.approx(0.638, abs=1e-3)
    assert estimate.remaining_faults() == pytest.approx(left)
    assert estimate.mtbf() == pytest.approx(1 / (beta * left))
    np.testing.assert_allclose(
        estimate.expected_failures([0, 50]), [0, -left * np.expm1(-50 * beta)]
    )
    plan = srgm.optimal_release(estimate.plug_in(), srgm.ReleaseCosts(1, 101, 2))
    assert plan.time == pytest.approx(np.log(100 * N * beta / 2) / beta, rel=1e-4)


def test_an_estimate_pickles_with_its_errors(estimate):
    errors = estimate.standard_errors
    assert pickle.loads(pickle.dumps(estimate)).standard_errors.equals(errors)
