"""Each process's likelihood, against SciPy and against the same formula in PyMC's graph."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import models
from bayes_srgm._core import arrays
from benchmarks import simulate

TIMES = srgm.FailureTimes([0, 1.5, 4, 4, 4.2, 9, 17], end=25, resolution=0.1)
COUNTS = srgm.FailureCounts([4, 0, 30, 2, 1, 0], [1, 2, 4, 5, 6, 9])
CURVE = {"N": 12.0, "beta": 0.08}
NOISE = {
    "nhpp": {},
    "nhgp": {"kappa": 0.7},
    "nhigp": {"phi": 0.4},
    "negative_binomial": {"dispersion": 2.0},
    "drifting_rate": {"strength": 2.0, "memory": 0.7},
    "drifting_bursts": {"strength": 2.0, "memory": 0.7, "dispersion": 3.0},
}
BURSTY = ["negative_binomial", "drifting_rate", "drifting_bursts"]


def mean(t):
    return 12 * (1 - np.exp(-0.08 * np.asarray(t)))


def pointwise(process, data):
    model = getattr(models, process)(data, priors=CURVE | NOISE[process])
    return srgm.fit(model, draws=50, chains=2).idata["log_likelihood"]["failures"].values[0, 0]


def bursty_terms(noise, counts, ends, step):
    r, memory = noise.get("strength", noise.get("dispersion")), noise.get("memory", 0)
    d = noise.get("dispersion", np.inf) if "strength" in noise else np.inf
    a, b, terms = r, r, []
    for y, m, width in zip(counts, np.diff(mean([0, *ends])), np.diff([0, *ends]), strict=True):
        k = round(width / step) if memory else 1
        pooled, kept = max(1, k * (1 - memory) / (1 + memory)), memory**k
        size = a / (1 / pooled + b / (d * k))
        terms.append(stats.nbinom.logpmf(y, size, size / (size + m * a / b)))
        gain = np.mean(memory ** np.arange(1, k + 1)) / (1 + m / (d * k))
        a, b = (kept * s + gain * x + (1 - kept) * r for s, x in ((a, y), (b, m)))
    return np.array(terms)


@pytest.mark.parametrize("process", ["nhpp", "nhgp", "nhigp"])
def test_trend_renewal_with_ties_and_a_failure_at_zero(process):
    law, expected = simulate.gap_law(process, NOISE[process]), []
    for last, t in zip([0, *TIMES.times[:-1]], TIMES.times, strict=True):
        if t == last and (process != "nhpp" or t == 0):
            expected.append(np.log(law.cdf(mean(t + 0.1) - mean(t)) / 0.1))
        else:
            expected.append(np.log(0.96) - 0.08 * t + law.logpdf(mean(t) - mean(last)))
    expected.append(law.logsf(mean(25) - mean(17)))
    np.testing.assert_allclose(pointwise(process, TIMES), expected, rtol=1e-9)


def test_poisson_counts():
    expected = stats.poisson.logpmf(COUNTS.counts, np.diff(mean([0, *COUNTS.ends])))
    np.testing.assert_allclose(pointwise("nhpp", COUNTS), expected, rtol=1e-9)


@pytest.mark.parametrize("process", BURSTY)
def test_bursty_counts_in_unequal_intervals(process):
    expected = bursty_terms(NOISE[process], COUNTS.counts, COUNTS.ends, 1)
    if process != "negative_binomial":  # the long, empty last interval is three empty steps
        split = bursty_terms(NOISE[process], [*COUNTS.counts, 0, 0], [1, 2, 4, 5, 6, 7, 8, 9], 1)
        expected[-1] = split[-3:].sum()
    np.testing.assert_allclose(pointwise(process, COUNTS), expected, rtol=1e-9)


@pytest.mark.parametrize("process", BURSTY)
def test_bursty_times_are_counts_by_step_spread_along_the_curve(process):
    data = srgm.FailureTimes([0.6, 1.5, 4.1, 4.1, 4.23, 9, 17], end=25)
    steps = data.bin(0.25)
    rises = np.diff(mean([0, *steps.ends]))
    orders = np.log([np.prod(np.arange(1, y + 1)) for y in steps.counts]) - steps.counts * np.log(
        rises
    )
    places = np.log(0.96) - 0.08 * data.times
    expected = (
        bursty_terms(NOISE[process], steps.counts, steps.ends, 0.25).sum()
        + orders.sum()
        + places.sum()
    )
    assert pointwise(process, data).sum() == pytest.approx(expected, rel=1e-9)


CASES = [(p, TIMES) for p in NOISE] + [(p, COUNTS) for p in ["nhpp", *BURSTY]]


@pytest.mark.parametrize("process", ["nhgp", "drifting_bursts"])
def test_long_records_are_the_same_in_blocks(process, monkeypatch):
    data = srgm.FailureTimes(np.sort(np.random.default_rng(0).integers(0, 250, 90)) / 10, 25)
    whole = pointwise(process, data)
    monkeypatch.setattr(arrays, "_VALUES_PER_BLOCK", 1)
    np.testing.assert_allclose(pointwise(process, data), whole, rtol=1e-9)


@pytest.mark.parametrize(("process", "data"), CASES)
def test_pymc_graph_has_the_same_terms(process, data):
    model = getattr(models, process)(data, priors={"beta": 0.08} | NOISE[process])
    terms = model.compile_logp(model.observed_RVs, sum=False, mode="FAST_COMPILE")
    np.testing.assert_allclose(
        terms({"N_log__": np.log(12)})[0], pointwise(process, data), rtol=1e-7
    )


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("curve", srgm.curves.names())
@pytest.mark.slow
def test_every_curve_has_a_finite_gradient_in_pymc(curve):
    model = models.nhpp(TIMES, curve)
    gradient = model.compile_dlogp(mode="FAST_COMPILE")(model.initial_point())
    assert np.isfinite(gradient).all()
    assert gradient.any()


@pytest.mark.parametrize(("process", "data"), CASES)
@pytest.mark.slow
def test_replicas_follow_the_model(process, data):
    model = getattr(models, process)(data, priors=CURVE | NOISE[process])
    ours = pm.draw(model["failures"], 600, random_seed=1, mode="FAST_COMPILE")
    rng, values = np.random.default_rng(2), CURVE | NOISE[process]
    if data is COUNTS:  # the first two intervals have unit length
        rises = np.diff(mean([0, 1, 2]))
        theirs = (
            rng.poisson(rises, (600, 2)).T
            if process == "nhpp"
            else simulate.bursty_counts(values, rises, rng, 600)
        )
        assert (
            stats.ks_2samp(ours[:, :2].sum(axis=1), theirs.sum(axis=0), method="asymp").pvalue
            > 1e-4
        )
        return
    if process in BURSTY:
        totals = simulate.bursty_counts(
            values, np.diff(mean(np.linspace(0, 10, 41))), rng, 600
        ).sum(0)
    else:
        totals = (
            simulate.gap_law(process, values).rvs((600, 8), random_state=rng).cumsum(1) < mean(10)
        ).sum(1)
    assert (
        stats.ks_2samp((ours < 10).sum(axis=1), np.minimum(totals, 8), method="asymp").pvalue > 1e-4
    )


@pytest.mark.parametrize("factory", [models.nhgp, models.nhigp])
def test_renewal_processes_refuse_counts_and_name_the_alternatives(factory):
    with pytest.raises(srgm.DataError, match="negative_binomial, drifting_rate or drifting_bursts"):
        factory(COUNTS)
