import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import models
from bayes_srgm.evaluation.scoring import crps

COUNTS = srgm.FailureCounts([9, 12, 8, 4, 5, 2, 3, 1, 1, 0])
TIMES = srgm.datasets.load("ntds")
QUICK = {
    "models": ["nhpp/exponential", "drifting_bursts/delayed_s"],
    "draws": 100,
    "cuts": (0.5, 0.8),
}


@pytest.fixture(scope="module")
def serial():
    return srgm.backtest({"counts": COUNTS, "times": TIMES}, **QUICK)


def test_results_are_tidy(serial):
    assert len(serial) == 2 * 2 * 3
    assert serial["error"].isna().all()
    assert list(serial.query("series == 'counts' and model == 'average'")["actual"]) == [7, 1]
    totals = serial.groupby(["series", "cut"])["weight"].sum()
    np.testing.assert_allclose(totals, 1)


def test_crps_is_the_integral_of_the_squared_error_of_the_distribution_function():
    draws, grid = np.random.default_rng(0).poisson(6, 500), np.arange(50)
    below = (draws[:, None] <= grid).mean(axis=0)
    assert crps(draws, 9) == pytest.approx(np.sum((below - (grid >= 9)) ** 2))


def test_predictive_scores_have_a_conjugate_closed_form():
    priors = {"N": srgm.Prior("Gamma", alpha=3, beta=0.05), "beta": 0.25}
    row = srgm.backtest(COUNTS, [0.5], models=[models.nhpp(COUNTS, priors=priors)]).iloc[0]
    shares = np.diff(-np.exp(-0.25 * np.arange(11)))
    seen, rest = shares[:5].sum(), shares[5:].sum()
    total = stats.nbinom(3 + 38, (0.05 + seen) / (0.05 + seen + rest))
    split = stats.multinomial.logpmf(COUNTS.counts[5:], 7, shares[5:] / rest)
    assert row["log_predictive"] == pytest.approx(total.logpmf(7) + split, abs=0.05)
    assert row["pll"] == pytest.approx(
        stats.poisson.logpmf(COUNTS.counts[5:], 38 / seen * shares[5:]).sum(), abs=1e-3
    )
    assert row["mean"] == pytest.approx(total.mean(), abs=0.4)
    assert total.cdf(6) - 0.03 < row["pit"] < total.cdf(7) + 0.03


def test_forecasts_use_nothing_from_after_the_cut():
    others = {
        COUNTS: srgm.FailureCounts([*COUNTS.counts[:5], 90, 0, 0, 70, 5]),
        TIMES: srgm.FailureTimes([*TIMES.times[TIMES.times < 424], 600, 600.001], TIMES.end),
    }
    forecast = ["weight", "mean", "lower", "upper"]
    for data, other in others.items():
        ours, theirs = (srgm.backtest(d, **QUICK | {"cuts": [0.5]}) for d in (data, other))
        pd.testing.assert_frame_equal(ours[forecast], theirs[forecast])
        assert (ours["actual"] != theirs["actual"]).all()


@pytest.mark.slow
def test_dask_gives_identical_results(serial):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with Client(**options) as client:
        results = srgm.backtest(
            {"counts": COUNTS, "times": TIMES}, executor=client.get_executor(), **QUICK
        )
    pd.testing.assert_frame_equal(results, serial, check_exact=True)


@pytest.mark.slow
def test_spawned_processes_give_identical_results(serial):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        results = srgm.backtest({"counts": COUNTS, "times": TIMES}, executor=pool, **QUICK)
    pd.testing.assert_frame_equal(results, serial, check_exact=True)


def test_failed_tasks_and_models_are_reported_and_the_rest_kept():
    late = srgm.FailureCounts([0, 0, 0, 0, 0, 0, 5, 3, 1, 0])
    with pytest.warns(srgm.DoubtfulResultWarning, match="failed in 4 of 6 rows"):
        results = srgm.backtest(late, (0.5, 0.9), models=["nhpp", "nhgp"], draws=100)
    errors = results.set_index(["cut", "model"])["error"]
    assert "no failures" in errors[0.5, "average"]
    assert "needs failure times" in errors[0.9, "nhgp/exponential"]
    assert results["crps"].notna().sum() == 2


def test_cuts_must_be_shares():
    with pytest.raises(ValueError, match="between 0 and 1"):
        srgm.backtest(COUNTS, cuts=[50])


def test_the_rule_and_the_models_are_scored_on_the_log_scale(serial):
    row = serial.query("series == 'counts' and cut == 0.5").iloc[-1]
    rng = np.random.default_rng(1)
    rates = stats.gamma(4 + 5 + 0.5, scale=1 / 2).rvs((2, 200_000), rng)  # the last two intervals
    logs = np.log1p(rng.poisson(5 * rates * rng.exponential(size=rates.shape)))
    expected = np.abs(logs - np.log1p(7)).mean() - np.abs(logs[0] - logs[1]).mean() / 2
    assert row["rule_log_crps"] == pytest.approx(expected, abs=0.025)
    assert 0 < row["log_crps"] < row["crps"]
