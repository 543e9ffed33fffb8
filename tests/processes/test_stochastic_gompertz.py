"""The stochastic Gompertz equation, against reference values and its own definition run plainly."""

from functools import cache

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import integrate, special, stats

import bayes_srgm as srgm
from bayes_srgm._core.arrays import NUMPY
from bayes_srgm.models import stochastic_gompertz
from bayes_srgm.processes.stochastic_gompertz import Step, StochasticGompertz
from tests.decisions.support import OHBA, QUICK, assert_mean, draws_of

# The shared fits have tight priors on N, which the data narrow little.
pytestmark = pytest.mark.filterwarnings("ignore:The data do not determine")

NOISES = [{}, {"shape": 0.4}, {"shape": 6.0}]
SEEN = 328


def as_draws(**params):
    return {name: np.array([float(value)]) for name, value in params.items()}


def process_for(params, **options):
    return StochasticGompertz("gamma" if "shape" in params else "exponential", **options)


def log_likelihood(data, params, **options):
    with np.errstate(all="ignore"):
        blocks = process_for(params, **options).log_likelihood(as_draws(**params), data, NUMPY)
        return np.vstack(list(blocks)).ravel()


def transitions(start, N, mu, shape=1):
    """Return the chain's matrix over the totals from ``start`` up, by SciPy."""
    totals = np.arange(start, np.floor(N + 0.5) + 1)
    now, edge = totals[:, None], totals + 0.5
    needed = np.where(edge > now, np.log(N / edge) / np.log(edge / now), np.inf)
    return np.diff(stats.gamma(shape, scale=mu / shape).sf(needed), prepend=0)


def run_forward(fit, steps, start=SEEN):
    """Return the failures after each step, in a path for each posterior draw."""
    total, mu = draws_of(fit, "N", "mu")
    shape = draws_of(fit, "shape")[0] if "gamma" in fit.name else 1
    rng, path = np.random.default_rng(2), [np.full(total.size, float(start))]
    for _ in range(steps):
        share = 1 / (1 + rng.gamma(shape, mu / shape))
        path.append(np.round(path[-1] * np.maximum(total / path[-1], 1) ** share))
    return np.array(path) - start


def assert_same_mean(ours, theirs):
    assert_mean(np.ravel(ours).astype(float) - theirs, 0)


@cache
def fitted(noise="exponential"):
    """A ceiling just above the count makes quiet steps and an early end likely."""
    priors = {"N": srgm.Prior("LogNormal", mu=np.log(335), sigma=0.01)}
    return srgm.fit(stochastic_gompertz(OHBA, priors, noise=noise), draws=250, **QUICK)


@pytest.mark.parametrize(("whole_counts", "value"), [(True, -82.55937), (False, -83.44015)])
def test_reference_log_likelihoods(whole_counts, value):
    ours = log_likelihood(OHBA, {"N": 400, "mu": 5}, whole_counts=whole_counts)
    assert ours.sum() == approx(value, abs=1e-4)


@pytest.mark.parametrize("whole_counts", [True, False])
@pytest.mark.parametrize("noise", NOISES[:2])
def test_pymc_has_the_same_likelihood(whole_counts, noise):
    params, law = {"N": 400, "mu": 5} | noise, "gamma" if noise else "exponential"
    model = stochastic_gompertz(OHBA, noise=law, whole_counts=whole_counts)
    free = pm.model.transform.conditioning.remove_value_transforms(model)
    logp = free.compile_fn(free.observedlogp, inputs=free.value_vars, mode="FAST_COMPILE")
    value = logp({name: np.array(float(value)) for name, value in params.items()})
    assert value == approx(log_likelihood(OHBA, params, whole_counts=whole_counts).sum())


@pytest.mark.filterwarnings("ignore:Numba will use object mode")
def test_pymc_simulates_the_same_chain():
    fit = fitted()
    drawn = pm.sample_posterior_predictive(fit.idata, fit.model, random_seed=1, progressbar=False)
    (counts,) = drawn["posterior_predictive"].data_vars.values()
    totals, plain = counts.values.reshape(-1, 18).cumsum(axis=1).T, run_forward(fit, 18, start=15)
    for step in (1, 5, 18):
        assert_same_mean(totals[step - 1], plain[step])


def test_the_closed_form_on_ohbas_data_falls_below_the_count():
    with pytest.warns(srgm.DoubtfulResultWarning, match="below the 328 failures"):
        estimate = srgm.mle(stochastic_gompertz(OHBA), "closed_form")
    assert dict(estimate.params) == approx({"N": 264.1299, "mu": 2.151562, "a": 0.04558538})
    assert not estimate.exists


def test_the_closed_form_recovers_an_exact_curve():
    totals = np.round(1e7 * 0.05 ** (0.8 ** np.arange(12)))
    model = stochastic_gompertz(srgm.FailureCounts(np.diff(totals, prepend=0)))
    estimate = srgm.mle(model, "closed_form")
    assert dict(estimate.params) == approx({"N": 1e7, "mu": 4, "a": 0.05}, rel=1e-4)


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("total", [11.7, 12.6, 40, 40.5, 73.2])
def test_the_probabilities_of_the_next_count_sum_to_one(noise, total):
    params = {"N": total, "mu": 3} | noise
    counts = range(int(np.ceil(total - 0.5)) - 11)
    ours = np.exp([log_likelihood(srgm.FailureCounts([12, y]), params)[0] for y in counts])
    assert ours.sum() == approx(1, abs=1e-12)
    assert ours == approx(transitions(12, **params)[0, : ours.size], abs=1e-12)


@pytest.mark.parametrize("noise", NOISES)
def test_the_density_integrates_to_one(noise):
    step = Step(as_draws(N=73.2, mu=3, **noise))

    def density(total):
        return np.exp(step.log_density(12.0, total)).item()

    assert integrate.quad(density, 12, 73.2)[0] == approx(1, abs=1e-7)
    assert density(74.0) == 0


def test_a_ceiling_below_the_count_is_impossible():
    assert log_likelihood(srgm.FailureCounts([12, 5]), {"N": 16.4, "mu": 3}) == -np.inf


def test_intervals_before_the_first_failure_are_not_scored():
    params, late = {"N": 400, "mu": 5}, srgm.FailureCounts([0, 0, *OHBA.counts])
    assert log_likelihood(late, params) == approx(log_likelihood(OHBA, params))


def test_the_posterior_and_the_evidence_match_quadrature():
    centres, spreads = np.log([420, 12]), np.array([0.04, 0.5])
    priors = {
        name: srgm.Prior("LogNormal", mu=centre, sigma=spread)
        for name, centre, spread in zip(["N", "mu"], centres, spreads, strict=True)
    }
    fit = srgm.fit(stochastic_gompertz(OHBA, priors), **QUICK)
    scores = np.stack(np.meshgrid(*[np.linspace(-5, 5, 101)] * 2), axis=-1).reshape(-1, 2)
    total, mu = np.exp(centres + spreads * scores).T
    before, after = OHBA.cumulative[:-1, None], OHBA.cumulative[1:, None]

    def below(edge):
        return np.exp(-np.log(total / edge) / np.log(edge / before) / mu)

    mass = (below(after + 0.5) - below(after - 0.5)).prod(axis=0)
    mass *= stats.norm.pdf(scores).prod(axis=1) * 0.1**2
    assert fit.log_evidence == approx(np.log(mass.sum()), abs=0.15)
    for draws, values in zip(draws_of(fit, "N", "mu"), (total, mu), strict=True):
        assert draws.mean() == approx(np.average(values, weights=mass), abs=0.2 * draws.std())


@pytest.mark.parametrize("noise", ["exponential", "gamma"])
@pytest.mark.slow
def test_every_question_agrees_with_the_equation_run_forward(noise):
    fit = fitted(noise)
    plain = run_forward(fit, 3000)
    for steps in (1, 4, 30):
        failures = fit.future_failures(steps)
        assert_same_mean(failures, plain[steps])
        assert_same_mean(failures**2, plain[steps] ** 2)
        assert_same_mean(fit.expected_failures(steps), plain[steps])
        assert_same_mean(fit.intensity(steps - 1), plain[steps] - plain[steps - 1])
    for steps in (1, 3):
        assert_same_mean(fit.reliability(steps), plain[steps] == 0)
        assert_same_mean(fit.time_to_next_failure() > steps, plain[steps] == 0)
    assert fit.mtbf().values == approx((1 / fit.intensity()).values)
    assert np.mean(fit.remaining_faults().values.ravel() == plain[-1]) > 0.98
    assert (fit.fault_free() == (fit.remaining_faults() == 0)).all()
    some_left = fit.fault_free() == 0
    assert fit.reliability(2, standardized=True).mean() == approx(
        fit.reliability(2).where(some_left).mean().item(), abs=0.01
    )


def test_the_time_to_a_reliability_agrees_with_the_chains_matrix():
    fit = srgm.fit(
        stochastic_gompertz(OHBA, {"N": 400, "mu": srgm.Prior.between(9.99, 10.01)}),
        draws=100,
        **QUICK,
    )
    chain = transitions(SEEN, 400, 10)
    quiet = [np.linalg.matrix_power(chain, n)[0] @ chain.diagonal() ** 2 for n in range(60)]
    steps = np.argmax(np.array(quiet) >= 0.5)
    assert float(fit.time_to_reliability(0.5, 2).median()) == approx(steps, abs=2.5)


@pytest.mark.parametrize("mu", [0.5, 10, 1000])
@pytest.mark.parametrize("total", [330, 400, 3000])
@pytest.mark.parametrize("noise", NOISES[:2])
def test_the_intensity_is_the_mean_of_the_next_count(mu, total, noise):
    shape, edges = noise.get("shape", 1), np.arange(SEEN + 0.5, total)
    reached = special.gammainc(shape, np.log(total / edges) / np.log(edges / SEEN) * shape / mu)
    future = process_for(noise).future(as_draws(N=total, mu=mu, **noise), OHBA)
    with np.errstate(divide="ignore"):
        rate = future.rate(np.zeros((1, 1))).item()
    assert rate == approx(reached.sum(), rel=0.05)


def test_within_a_step_the_expected_count_follows_the_simulated_one():
    fit = srgm.fit(stochastic_gompertz(OHBA, {"N": 345}), draws=500, **QUICK)
    for x in (0.25, 0.5, 1.5):
        assert_same_mean(fit.expected_failures(x), fit.future_failures(x).values.ravel())


def test_a_step_that_is_certain_to_have_failures_keeps_them_to_itself():
    params = {"N": np.full(50, 1e5), "mu": np.ones(50), "shape": np.full(50, 1e8)}
    future = StochasticGompertz("gamma").future(params, OHBA)
    with np.errstate(divide="ignore"):
        counts = future.simulate(np.array([0.0, 1.0]), np.random.default_rng(0))
        assert (future.log_quiet(np.zeros((1, 1)), np.zeros((1, 1))) == 0).all()
    assert (counts[0] == 0).all()
    assert counts[1] == approx(np.sqrt(1e5 * SEEN) - SEEN, abs=6)


def test_the_length_of_a_step_is_only_a_unit():
    weekly = srgm.FailureCounts(OHBA.counts, ends=7 * OHBA.ends)
    fit = srgm.fit(stochastic_gompertz(weekly, {"N": 400}), draws=500, **QUICK)
    in_weeks = srgm.fit(stochastic_gompertz(OHBA, {"N": 400}), draws=500, **QUICK)
    assert fit.future_failures(21).values == approx(in_weeks.future_failures(3).values)
    assert 7 * fit.intensity().values == approx(in_weeks.intensity().values)


def test_a_comparison_scores_the_intervals_that_all_models_share():
    data = srgm.FailureCounts([0, *OHBA.counts])
    priors = {"N": srgm.Prior("LogNormal", mu=6.2, sigma=0.3), "beta": 0.06}
    models = {"poisson": srgm.models.nhpp(data, priors=priors), "satoh": stochastic_gompertz(data)}
    study = srgm.compare(data, models, criterion="evidence", **QUICK)

    total = np.linspace(100, 1500, 3000)
    means = np.diff(-np.expm1(-0.06 * np.arange(21)))[:, None] * total
    terms = stats.poisson.logpmf(data.counts[:, None], means)
    prior = stats.lognorm(0.3, scale=np.exp(6.2)).logpdf(total)
    given_two = special.logsumexp(prior + terms.sum(0)) - special.logsumexp(
        prior + terms[:2].sum(0)
    )
    evidence = study.table["log_evidence"]
    assert evidence["poisson"] == approx(given_two, abs=0.5)
    assert evidence["satoh"] == approx(study.fits["satoh"].log_evidence)


def test_a_density_is_not_ranked_against_probabilities():
    models = [stochastic_gompertz(OHBA, whole_counts=False), "nhpp/exponential"]
    with pytest.raises(ValueError, match="density of running totals"):
        srgm.compare(OHBA, models, draws=100, **QUICK)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (srgm.FailureTimes([1, 2, 4]), {}, r"needs counts.*Use data.bin"),
        (srgm.FailureCounts([3, 2, 1], [1, 2, 4]), {}, "interval 3 is 2 long and the first is 1"),
        (srgm.FailureCounts([0, 0, 4]), {}, "no interval follows"),
        (srgm.FailureCounts([0, 3, 2, 0, 1]), {"whole_counts": False}, "Interval 4 has no fail"),
        (OHBA, {"noise": "gama"}, "Did you mean 'gamma'"),
    ],
)
def test_unusable_input_is_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        stochastic_gompertz(data, **options)


def test_the_closed_form_needs_a_failure_in_every_interval():
    with pytest.raises(srgm.DataError, match=r"each with a failure\. Merge"):
        srgm.mle(stochastic_gompertz(srgm.FailureCounts([3, 2, 0, 1])), "closed_form")


def test_it_cannot_be_planned_from_the_start():
    with pytest.raises(ValueError, match="Leave out from_start"):
        srgm.optimal_release(fitted(), srgm.ReleaseCosts(1, 2, 1), from_start=True)
