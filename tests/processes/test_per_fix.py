"""Jelinski-Moranda, the geometric model and Littlewood-Verrall, against their definitions."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm._core.arrays import column
from bayes_srgm.models.spec import Recipe
from bayes_srgm.processes.registry import parse_process
from benchmarks import simulate

DATA = srgm.FailureTimes([2, 5, 5, 11, 19, 22, 37, 60], 70, resolution=1)
CASES = {
    "jelinski_moranda": {"N": 14.0, "phi": 0.02},
    "geometric": {"D": 0.5, "k": 0.8},
    "littlewood_verrall/linear": {"alpha": 3.0, "b1": 2.0, "b0": -1.0},
    "littlewood_verrall/quadratic": {"alpha": 0.8, "b1": 0.1, "b0": 2.0},
}


def draws(values, size=1):
    return {name: np.full(size, value) for name, value in values.items()}


def terms(name, values, data=DATA):
    return np.vstack(list(Recipe(parse_process(name)).on(data).pointwise(draws(values))))[:, 0]


def model(name, priors=None):
    family, *growth = name.split("/")
    return getattr(srgm.models, family)(DATA, *growth, priors=priors)


def paths_ahead(name, values, failures, size, rng):
    """Simulate the times of the next failures, keeping those that lasted through the quiet end."""
    numbers = np.arange(9, 9 + failures)
    times = simulate.stepwise_gaps(name, values, numbers, rng, size).cumsum(axis=1) - 10
    return times[times[:, 0] > 0]


@pytest.mark.parametrize("name", CASES)
def test_likelihood_is_that_of_the_gaps(name):
    laws = simulate.stepwise_law(name, CASES[name], np.arange(1, 10))
    expected = [*laws.logpdf([*DATA.gaps, 1])[:-1], laws.logsf(10)[-1]]
    assert_allclose(terms(name, CASES[name]), expected)
    first, *others = CASES[name]
    built = model(name, {key: CASES[name][key] for key in others})
    logp = built.compile_logp(built.observed_RVs, sum=False, mode="FAST_COMPILE")
    value = built.rvs_to_transforms[built[first]].forward(
        CASES[name][first], *built[first].owner.inputs
    )
    assert_allclose(logp({built.value_vars[0].name: value.eval(mode="FAST_COMPILE")})[0], expected)


@pytest.mark.parametrize("N", [7.3, 8.5, 14.9])
def test_a_fractional_n_mixes_the_whole_numbers_beside_it(N):
    def so_far(N):
        return np.exp(terms("jelinski_moranda", {"N": N, "phi": 0.02}).cumsum())

    mixed = (1 - N % 1) * so_far(N // 1) + N % 1 * so_far(N // 1 + 1)
    assert_allclose(so_far(N), mixed)
    future = parse_process("jelinski_moranda").future(draws({"N": N, "phi": 0.02}), DATA)
    left = N // 1 - 8 + N % 1 * so_far(N // 1 + 1)[-1] / mixed[-1]
    assert future.expected(np.full((1, 1), np.inf)).item() == pytest.approx(left, abs=1e-12)


@pytest.mark.parametrize("name", CASES)
def test_replicas_and_fitted_values_follow_the_model(name):
    built = model(name, CASES[name])
    ours = pm.draw(built["failures"], 2000, random_seed=1, mode="FAST_COMPILE")
    rng = np.random.default_rng(2)
    theirs = simulate.stepwise_gaps(name, CASES[name], np.arange(1, 60), rng, 20_000).cumsum(axis=1)
    assert stats.ks_2samp(ours[:, 5], np.minimum(theirs[:, 5], 70)).pvalue > 1e-4
    counts = [(theirs <= t).sum(axis=1).mean() for t in (5, 70)]
    assert_allclose(srgm.mle(built).fitted([5, 70]), counts, rtol=0.02)
    stepped = parse_process(name).replicate_one_step(draws(CASES[name], 2000), DATA, rng)[4]
    fifth = np.minimum(11 + theirs[:, 4] - theirs[:, 3], 70)
    assert stats.ks_2samp(stepped, fifth).pvalue > 1e-4


@pytest.mark.parametrize(
    ("name", "values", "x"),
    [
        *((name, values, [0.5, 20, 150]) for name, values in CASES.items()),
        ("geometric", {"D": 0.1, "k": 0.995}, [2000, 30_000]),
        ("littlewood_verrall/linear", {"alpha": 4.0, "b1": 0.5, "b0": 9.0}, [2000, 9000]),
        ("littlewood_verrall/linear", {"alpha": 1.3, "b1": 0.01, "b0": 3.0}, [1000, 4000]),
    ],
)
@pytest.mark.slow
def test_future_agrees_with_simulation(name, values, x):
    rng, x, long = np.random.default_rng(3), np.array(x, float), x[-1] > 999
    times = paths_ahead(name, values, *((1000, 4000) if long else (60, 30_000)), rng)
    assert (times[:, -1] > x[-1] + 15).all()
    counts = np.array([(times <= t).sum(axis=1) for t in x])
    later = np.array([(times <= t + 15).sum(axis=1) for t in x])
    with np.errstate(all="ignore"):
        future = parse_process(name).future(draws(values, 1000), DATA)
        quiet = np.exp(future.log_quiet(column(x), np.full((1, 1), 15.0)))
        simulated = future.simulate(x, rng)
        slope = (future.expected(column(1.1 * x)) - future.expected(column(0.9 * x))).mean(axis=1)
    # Both sides are averages of draws, and the future's expectation is approximate to 1.5 %.
    expected = future.expected(column(x))
    error = np.sqrt(counts.var(axis=1) / len(times) + expected.var(axis=1) / 1000)
    assert (
        abs(expected.mean(axis=1) - counts.mean(1)) < 4.5 * error + 0.015 * counts.mean(1)
    ).all()
    assert_allclose(future.rate(column(x)).mean(axis=1), slope / (0.2 * x), rtol=0.04)
    # Over four standard errors, and the stated error of the approximation for very long tails.
    slack = 2.2 / np.sqrt(len(times)) + 0.04 * (long and values.get("alpha", 2) < 2)
    assert_allclose(quiet.mean(axis=1), (later == counts).mean(axis=1), atol=slack)
    assert stats.ks_2samp(simulated[-1], counts[-1], method="asymp").pvalue > 1e-5


def test_a_tie_cannot_make_littlewood_verrall_unbounded():
    data = srgm.FailureTimes([0, 3, 7, 20], resolution=0.5)
    values = {"alpha": 0.1, "b1": 1.0, "b0": -1 + 1e-12}
    assert terms("littlewood_verrall", values, data)[0] == pytest.approx(np.log(2))


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_they_are_compared_answer_and_are_saved(tmp_path):
    ntds = srgm.datasets.load("ntds")
    study = srgm.compare(ntds, [*CASES, "nhpp"], seed=1, draws=200, progress=False)
    assert not study.failed
    assert study.table["log_evidence"].notna().all()
    study.save(tmp_path / "study.nc")
    again = srgm.load(tmp_path / "study.nc")
    for name in CASES:
        assert again.fits[name].future_failures(90).equals(study.fits[name].future_failures(90))
    assert 0 < study.fits["geometric"].time_to_reliability(0.9, 30).median() < np.inf
    assert study.fits["jelinski_moranda"].remaining_faults().median() <= 3
    costs = srgm.ReleaseCosts(test_fix=1, field_fix=200, test_time=1)
    assert ntds.end < srgm.optimal_release(study.fits["geometric"], costs, life=5000).time < 5000


def test_mistakes_get_a_remedy():
    with pytest.raises(srgm.DataError, match="needs failure times"):
        srgm.models.geometric(DATA.bin(10))
    with pytest.raises(ValueError, match="Did you mean 'quadratic'"):
        srgm.models.littlewood_verrall(DATA, "quadratc")
    with pytest.raises(ValueError, match="has no curve"):
        srgm.compare(DATA, ["geometric/weibull"])
    with pytest.raises(ValueError, match="is not possible"):
        srgm.models.littlewood_verrall(DATA, priors={"b0": -2, "b1": 1})
