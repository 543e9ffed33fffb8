"""A pooled fit's scores, replicas and checks."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.records.sums import add_records

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
COUNTS = [[30, 22, 15, 13, 8, 6, 3, 3], [14, 9, 9, 4, 4, 2, 1, 1], [19, 17, 8, 9, 5, 2, 3, 1]]
COUNTS += [[9, 9, 4, 4, 1, 2, 0, 1], [0, 0]]
GROUPS = {name: srgm.FailureCounts(own) for name, own in zip("abcde", COUNTS, strict=True)}


@pytest.fixture(scope="module")
def fit():
    priors = {"N": srgm.Prior("LogNormal", mu=3.5, sigma=1), "N_scatter": 1.2, "beta": 0.35}
    return srgm.fit(srgm.models.pooled(GROUPS, priors=priors), seed=0)


def test_scores_match_numerical_integration(fit):
    log_n, centre = np.linspace(-6, 10, 1601), np.linspace(-1, 8, 451)
    spread = stats.norm.pdf(log_n, centre[:, None], 1.2) * 0.01

    def evidence(counts, left_out=None):
        shares = -np.diff(np.exp(-0.35 * np.arange(len(counts) + 1)))
        terms = stats.poisson.logpmf(counts, np.exp(log_n)[:, None] * shares)
        return np.log(spread @ np.exp(np.delete(terms, left_out or [], 1).sum(axis=1)) + 1e-300)

    each = [evidence(own) for own in COUNTS]
    whole = stats.norm.logpdf(centre, 3.5, 1) + np.sum(each, axis=0)
    by_group = [special.logsumexp(whole) - special.logsumexp(whole - own) for own in each]
    loo = fit.loo(by="group")
    np.testing.assert_allclose(loo.elpd_i.sel(group=list(GROUPS)), by_group, atol=0.35)
    assert fit.waic(by="group").elpd == pytest.approx(sum(by_group), abs=0.7)

    by_observation = sum(
        special.logsumexp(whole) - special.logsumexp(whole - own + evidence(counts, [i]))
        for counts, own in zip(COUNTS, each, strict=True)
        for i in range(len(counts))
    )
    assert fit.loo().elpd == pytest.approx(by_observation, abs=0.5)
    assert fit.waic().elpd == pytest.approx(by_observation, abs=0.7)
    assert list(fit.loo().elpd_i["group"].values[-3:]) == ["d", "e", "e"]


@pytest.mark.slow
def test_replicas_have_a_variable_for_each_group(fit, tmp_path):
    tree = fit.predictive()
    assert float(tree["posterior_predictive"]["failures_a"].mean()) == pytest.approx(12.5, rel=0.1)
    assert tree["prior_predictive"]["failures_e"].shape == (1, 1000, 2)
    # The groups' prior draws share one typical value.
    logs = np.log(tree["prior"]["N"].values[0])
    assert np.corrcoef(logs.T)[0, 1] == pytest.approx(1 / (1 + 1.2**2), abs=0.12)
    fit.save(tmp_path / "fit.nc")
    again = srgm.load(tmp_path / "fit.nc")
    assert "posterior_predictive" in again.predictive()
    assert again.loo().elpd == pytest.approx(fit.loo().elpd)
    assert srgm.checks.u_plot(again).passed is None


@pytest.mark.slow
def test_checks_pass_a_right_model_and_fail_a_wrong_one(fit):
    checks = srgm.checks.run_all(fit) | {"priors": srgm.checks.prior_predictive(fit)}
    assert None not in [check.passed for check in checks.values()]
    assert checks["u_plot"].p_value > 1e-4
    assert len(checks["u_plot"].table) == 17
    assert "N_typical" in checks["prior_sensitivity"].table.index
    late = {
        name: srgm.FailureCounts([n * y for y in (1, 9, 30, 41, 22, 8, 2, 0)])
        for n, name in enumerate("abc", 1)
    }
    wrong = srgm.fit(srgm.models.pooled(late), seed=0, draws=200)
    for check in (srgm.checks.residuals, srgm.checks.dispersion, srgm.checks.u_plot):
        assert check(wrong).passed is False


def test_shared_effort_counts_once_although_the_groups_end_apart():
    effort = np.array([8.0, 10, 9, 7, 11, 9, 10, 8])
    groups = {
        name: srgm.FailureCounts(own[:length], effort=effort[:length])
        for name, own, length in zip("abc", COUNTS, (7, 8, 6), strict=False)
    }
    np.testing.assert_array_equal(add_records(groups)[0].effort, effort)
    groups["own team"] = srgm.FailureCounts(COUNTS[3], effort=effort[::-1])
    np.testing.assert_array_equal(add_records(groups)[0].effort, effort + effort[::-1])
