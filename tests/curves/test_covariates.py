"""Models with covariates, against formulas that share no code with them."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm._core.arrays import column
from bayes_srgm.models.spec import Recipe
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.processes.registry import make_process, parse_process
from benchmarks import simulate

pytestmark = pytest.mark.filterwarnings("ignore:The data do not determine")

SHARED = Path(__file__).parents[3] / "shared/data/covariates"
_RNG = np.random.default_rng(4)
X = pd.DataFrame({"E": _RNG.uniform(0, 4, 30), "F": _RNG.uniform(0, 50, 30)})
TRUTH = {"N": 300, "beta": 0.04, "intercept": -2.6, "coef_E": 0.3, "coef_F": -0.005}
NOISE = {"dispersion": 6.0, "strength": 4.0, "memory": 0.6}
WHOLE = simulate.covariate_counts("nhpp", "exponential", TRUTH, X, _RNG)
DATA = WHOLE.truncate(20)
PRINTER = srgm.datasets.load("dmetrics1")


def own_mean(t, xp, N, beta):
    return N * xp.tanh(beta * t)


def spec_and_params(name, data=DATA, values=TRUTH | NOISE, draws=1):
    spec = Recipe(parse_process(name)).on(data)
    return spec, {key: np.full(draws, float(values[key])) for key in spec.priors}


def known(name, data=DATA, values=TRUTH | NOISE, draws=1):
    spec, _ = spec_and_params(name, data, values)
    predictive = Predictive.assuming(
        spec.process, {key: values[key] for key in spec.priors}, draws, 0
    )
    return Forecaster(replace(predictive, data=data))


@pytest.fixture(scope="module")
def fit():
    return srgm.fit(srgm.models.nhpp(DATA, covariates=["E", "F"]), seed=1, progress=False)


@pytest.mark.parametrize("curve", ["exponential", "delayed_s", "logit", "probit", "cloglog"])
def test_likelihoods_follow_the_definition(curve):
    rises = simulate.covariate_rises(curve, TRUTH, DATA.covariates)
    laws = {"nhpp": stats.poisson(rises), "negative_binomial": stats.nbinom(6, 6 / (6 + rises))}
    for process, law in laws.items():
        spec, params = spec_and_params(f"{process}/{curve} + E + F")
        assert_allclose(np.vstack(list(spec.pointwise(params)))[:, 0], law.logpmf(DATA.counts))


def test_every_bounded_curve_is_a_baseline():
    own = srgm.Curve("tanh", own_mean)
    named = [*srgm.curves.names(), "phase_type(2)", "change_point(weibull)"]
    curves = [*map(srgm.curves.get, named), own, srgm.curves.change_point(own)]
    for curve in (curve for curve in curves if curve.bounded):
        spec = Recipe(make_process("nhpp", curve=curve, covariates=["E", "F"])).on(DATA)
        draws = spec.draw_prior(np.random.default_rng(0), 9)
        best = np.argmax(spec.log_likelihood(draws))
        values = {name: own[best] for name, own in draws.items()}
        with np.errstate(all="ignore"):
            fitted = spec.process.fitted(values, DATA, column(DATA.ends))[:, 0]
        expected = simulate.covariate_rises(curve, values, DATA.covariates).cumsum()
        assert_allclose(fitted, expected, rtol=1e-6, err_msg=curve.name)


@pytest.mark.parametrize("process", ["drifting_rate", "drifting_bursts"])
def test_no_effect_is_no_covariate_even_in_a_long_empty_interval(process):
    data = srgm.FailureCounts([4, 6, 0, 3, 1], [1, 2, 7, 8, 9], covariates={"E": [1, 3, 0, 2, 5]})
    values = TRUTH | NOISE | {"coef_E": 0}
    with_it, without = (
        spec.log_likelihood(params)
        for spec, params in (spec_and_params(process + x, data, values) for x in (" + E", ""))
    )
    assert_allclose(with_it, without)


def test_drifting_replicas_follow_the_definition():
    spec, params = spec_and_params("drifting_bursts/logit + E + F", draws=20_000)
    rng, rises = np.random.default_rng(0), simulate.covariate_rises("logit", TRUTH, DATA.covariates)
    ours = spec.process.replicate(params, DATA, rng)
    theirs = simulate.bursty_counts(NOISE, rises, rng, 20_000)
    assert_allclose(ours.mean(axis=1), theirs.mean(axis=1), rtol=0.05)
    assert_allclose(ours.sum(axis=0).std(), theirs.sum(axis=0).std(), rtol=0.05)


@pytest.mark.parametrize("name", ["nhpp/delayed_s + E + F", "negative_binomial/probit + E + F"])
def test_pymc_has_the_same_likelihood_and_gradient(name):
    spec, params = spec_and_params(name)
    with pm.Model() as model:
        fixed = {key: value[0] for key, value in params.items() if key != "coef_E"}
        srgm.models.observe("a", DATA, name, coef_E=pm.Flat("c"), **fixed)
    outputs = [model.logp(), model.dlogp()]
    value, slope = model.compile_fn(outputs, mode="FAST_COMPILE")({"c": 0.3})
    below, at, above = (spec.log_likelihood(params | {"coef_E": 0.3 + h}) for h in (-1e-6, 0, 1e-6))
    assert_allclose([value, *slope], [*at, *(above - below) / 2e-6], rtol=1e-5)


def test_mle_finds_the_published_maximum_in_any_unit():
    estimate = srgm.mle(srgm.models.nhpp(PRINTER, covariates=["day", "tc", "ctc"], link="logit"))
    assert estimate.log_likelihood == pytest.approx(-34.5372, abs=1e-3)
    assert_allclose([*estimate.params.values()], [66.04, -3.789, 0.5032, 0.01679, -0.006317], 0.01)
    rescaled = srgm.FailureCounts(DATA.counts, covariates=DATA.covariates * [1e-7, 1e7])
    usual, other = (srgm.mle(srgm.models.nhpp(d, covariates=X.columns)) for d in (DATA, rescaled))
    assert other.params["coef_E"] == pytest.approx(1e7 * usual.params["coef_E"], rel=1e-3)


def test_evidence_is_that_of_plain_monte_carlo():
    spec = Recipe(parse_process("nhpp + F"), {"N": 300, "beta": 0.07}).on(DATA)
    terms = spec.log_likelihood(spec.draw_prior(np.random.default_rng(0), 100_000))
    model = srgm.models.nhpp(DATA, priors=spec.fixed, covariates="F")
    evidence = srgm.fit(model, seed=1, progress=False).log_evidence
    assert evidence == pytest.approx(np.log(np.exp(terms).mean()), abs=0.05)


def test_priors_shrink_idle_covariates_and_keep_the_real_one():
    idle = pd.DataFrame(np.random.default_rng(1).normal(size=(20, 4)), columns=list("abcd"))
    rng = np.random.default_rng(2)
    values = TRUTH | {"N": 60, "coef_E": 0.6, "beta": 0.02}
    counts = simulate.covariate_counts("nhpp", "exponential", values, X[["E"]][:20], rng).counts
    data = srgm.FailureCounts(counts, covariates=idle.assign(E=X["E"]))
    model = srgm.models.nhpp(data, covariates=data.covariates)
    summary, peak = srgm.fit(model, seed=1, progress=False).summary(), srgm.mle(model).params
    means = summary["mean"]
    names = [f"coef_{name}" for name in idle]
    assert np.linalg.norm(means[names]) < np.linalg.norm([peak[name] for name in names])
    assert means["coef_E"] == pytest.approx(0.6, abs=4 * summary["sd"]["coef_E"])
    assert means["coef_E"] > 0.5 * peak["coef_E"]


@pytest.mark.parametrize("curve", ["delayed_s", "probit"])
def test_questions_follow_a_plan(curve):
    plan = {"E": [1.0, 3.0, 2.0], "F": 20}
    ahead = pd.DataFrame({"E": [1.0, 3.0, 2.0, 2.0, 2.0], "F": 20.0})
    rises = simulate.covariate_rises(curve, TRUTH, pd.concat([X[:20], ahead]))
    source = known(f"nhpp/{curve} + E + F", draws=2000).given(covariates=plan)
    totals = rises[20:].cumsum()
    assert_allclose(source.expected_failures(np.arange(1, 6))[0, 0], totals)
    assert_allclose(source.reliability(2)[0, 0], np.exp(-totals[1]))
    assert_allclose(
        source.future_failures(5).mean(), totals[-1], atol=4 * (totals[-1] / 2e3) ** 0.5
    )
    assert_allclose(source.expected_failures(np.inf)[0, 0], TRUTH["N"] - rises[:20].sum())
    slope = source.expected_failures([1.4999, 1.5001])[0, 0].diff("time") / 2e-4
    assert_allclose(source.intensity(1.5)[0, 0], slope, rtol=1e-6)
    waits = source.time_to_next_failure().values
    assert np.mean(waits > 0.2) == pytest.approx(float(source.reliability(0.2).mean()), abs=0.04)


def test_a_drifting_future_follows_a_plan_too():
    source = known("drifting_bursts + E + F", draws=2000)
    slow, quick = (source.given(covariates={"E": e}) for e in (1, 3))
    ratio = quick.expected_failures(1e-6) / slow.expected_failures(1e-6)
    assert_allclose(ratio, np.exp(2 * TRUTH["coef_E"]), rtol=1e-4)
    assert quick.time_to_remaining(40).median() < slow.time_to_remaining(40).median()


def test_decisions_follow_a_plan(fit):
    slow, quick = (fit.given(covariates={"E": e}) for e in (1, 3.5))
    costs, target = (
        srgm.ReleaseCosts(1, 10, 15),
        srgm.ShipTarget(left=30, intensity=5, confidence=0.5),
    )
    assert srgm.ship_date(quick, target).time < srgm.ship_date(slow, target).time
    plans = [srgm.optimal_release(source, costs) for source in (quick, slow)]
    assert plans[0].cost.mean() < plans[1].cost.mean()
    assert_allclose(quick.fault_free(), slow.fault_free())


def test_what_is_assumed_is_said_and_done(fit):
    recent = DATA.covariates[-4:].mean()
    assert_allclose(fit.expected_failures(3), fit.given(covariates=recent).expected_failures(3))
    said = f"last 4 intervals: E at {recent['E']:.4g}, F at {recent['F']:.4g}"
    assert said in fit.future_failures(1).attrs["assumes"]
    assert said in " ".join(repr(fit).split())
    partly = fit.given(covariates={"E": 2})
    assert "F at" in repr(partly) and "E at" not in repr(partly)
    assert not partly.given(covariates={"F": 9}).reliability(1).attrs


def test_running_totals_follow_their_increments():
    values = {"N": 90, "intercept": -3, "coef_day": 0.05, "coef_tc": 0.01, "coef_ctc": -0.001}
    source = known("nhpp/logit + day + tc + ctc", PRINTER, values)
    tc = np.append(PRINTER.covariates["tc"], [30, 50, 50])
    table = pd.DataFrame({"day": np.arange(1, 24), "tc": tc, "ctc": tc.cumsum()})
    expected = simulate.covariate_rises("logit", values, table)[20:].sum()
    for plan in ({"tc": [30, 50]}, table[["ctc"]][20:], table[20:]):
        assert_allclose(source.given(covariates=plan).expected_failures(3), expected)
    with pytest.raises(srgm.DataError, match="ctc is the running total of tc"):
        source.given(covariates={"tc": 30, "ctc": 900})


def test_covariates_and_effort_work_together():
    effort = np.tile([2.0, 0.5, 1.0, 0.0], 5)
    data = srgm.FailureCounts(DATA.counts, effort=effort, covariates=DATA.covariates)
    source = known("nhpp + E", data)
    left = 300 * np.exp(-0.04 * effort @ np.exp(0.3 * X["E"][:20]))
    expected = left * -np.expm1(-0.04 * (3 * np.exp(0.3) + 0.5 * np.exp(0.9)))
    effort_plan, covariate_plan = {"effort": [3, 0, 0.5]}, {"covariates": {"E": [1, 2, 3]}}
    for first, second in [(effort_plan, covariate_plan), (covariate_plan, effort_plan)]:
        assert_allclose(source.given(**first).given(**second).expected_failures(3), expected)


def test_a_backtest_knows_the_covariates_that_came():
    name, fixed = "nhpp/exponential + E + F", {"beta": 0.04, "coef_E": 0.3, "coef_F": -0.005}
    model = srgm.models.nhpp(
        WHOLE, priors=fixed | {"N": srgm.Prior.between(299.9, 300.1)}, covariates=X
    )
    table = srgm.backtest(WHOLE, [2 / 3], models=[model], seed=1, progress=False)
    row = table.set_index("model").loc[name]
    rises = simulate.covariate_rises("exponential", TRUTH, X)[20:]
    assert row["mean"] == pytest.approx(rises.sum(), rel=0.01)
    truth = stats.poisson(rises).logpmf(WHOLE.counts[20:]).sum()
    assert row["log_predictive"] == pytest.approx(truth, abs=0.01)


def test_a_comparison_finds_the_covariate_and_is_saved_whole(tmp_path):
    data = srgm.FailureCounts(DATA.counts, covariates={"test/hours": X["E"][:20], "F": X["F"][:20]})
    models = ["nhpp", "nhpp + F", "drifting_rate/probit + test/hours"]
    own = srgm.Curve("tanh", own_mean)
    models += [srgm.models.nhpp(data, own, covariates=["test/hours"])]
    study = srgm.compare(data, models, seed=1, draws=250, progress=False)
    assert study.weights["nhpp/exponential"] + study.weights["nhpp/exponential + F"] < 0.05
    study.save(tmp_path / "study.nc")
    back = srgm.load(tmp_path / "study.nc", curves=[own])
    plan = {"test/hours": [1, 3]}
    assert_array_equal(*(s.given(covariates=plan).future_failures(4) for s in (study, back)))
    assert all(back.fits[name].name == fit.name for name, fit in study.fits.items())


def test_a_fit_is_checked_and_pickled(fit):
    assert fit.diagnostics.converged
    assert all(np.isfinite(fit.predictive()["posterior_predictive"]["failures"].values.ravel()))
    assert_array_equal(pickle.loads(pickle.dumps(fit)).future_failures(3), fit.future_failures(3))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: srgm.models.nhpp(DATA, covariates=["G"]), "Unknown covariate.*E, F"),
        (lambda: srgm.models.nhpp(DATA, covariates=["E", "E"]), "Name each covariate once"),
        (lambda: srgm.models.nhpp(DATA, covariates="E", link="logti"), "Did you mean 'logit'"),
        (lambda: srgm.models.nhpp(DATA, "weibull", covariates="E", link="logit"), "intercept"),
        (lambda: srgm.models.nhpp(DATA, "log_poisson", covariates="E"), "never levels off"),
        (lambda: srgm.models.nhpp(srgm.datasets.load("ntds"), covariates="E"), "record of counts"),
        (lambda: parse_process("local_trend + E"), "takes no covariates"),
        (lambda: Recipe(parse_process("nhpp + E")).on(DATA.truncate(1)), "in every interval"),
        (lambda: known("nhpp + E").given(covariates={"G": 1}), "Unknown covariate"),
        (lambda: known("nhpp + E").given(covariates={"E": []}), "is empty"),
        (lambda: known("nhpp + E").given(covariates={"E": np.nan}), "finite"),
        (lambda: known("nhpp + E").given(covariates=[1, 2]), "a mapping such as"),
        (lambda: srgm.allocate_effort(known("nhpp"), 3), "nothing to allocate"),
        (lambda: srgm.allocate_effort(known("nhpp + E")), "either budget"),
        (lambda: srgm.allocate_effort(known("nhpp + E"), -1), "budget is -1"),
        (lambda: srgm.allocate_effort(known("nhpp + E"), 1, prices={"e": 1}), "in prices"),
        (lambda: srgm.allocate_effort(known("nhpp + E"), find=1000), "the most is"),
        (lambda: srgm.allocate_effort(known("nhpp + F"), find=1000, caps={"F": np.inf}), "most"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_doubtful_plans_are_warned_of():
    with pytest.warns(srgm.DoubtfulResultWarning, match="E is planned at 40.*extrapolated"):
        known("nhpp + E").given(covariates={"E": [1, 40]})
    with pytest.warns(srgm.DoubtfulResultWarning, match="changes nothing"):
        known("nhpp + E").given(covariates={"F": 10})


def test_allocation_fills_by_effect_for_the_price_up_to_the_caps():
    source = known("nhpp + E + F", values=TRUTH | {"coef_F": 0.02})
    cap = DATA.covariates["E"].max()
    assert_allclose([*srgm.allocate_effort(source, 10).plan.values()], [cap, 10 - cap], 1e-5)
    dear = srgm.allocate_effort(source, 10, prices={"E": 20})
    assert (dear.plan, dear.chance_best) == ({"E": 0, "F": 10}, {"E": 0, "F": 1})
    harmful = srgm.allocate_effort(known("nhpp + E + F"), 10)
    assert harmful.plan["F"] == 0 and harmful.cost == pytest.approx(cap)
    assert pickle.loads(pickle.dumps(harmful)).plan == harmful.plan


def test_the_least_budget_has_its_closed_form():
    source = known("nhpp + E + F")
    left = float(source.expected_failures(np.inf).mean())
    with pytest.warns(srgm.DoubtfulResultWarning, match="extrapolated"):
        plan = srgm.allocate_effort(source, find=left / 2, caps={"E": np.inf})
    assert plan.cost == pytest.approx(np.log(np.log(2) / 0.04) / 0.3, rel=1e-4)


@pytest.mark.skipif(not SHARED.exists(), reason="needs C-SFRAT's data")
@pytest.mark.filterwarnings("ignore:.*extrapolated")
def test_allocation_matches_the_reference_on_csfrats_data():
    data = srgm.read(SHARED / "csfrat_ds1.csv")
    peak = srgm.mle(srgm.models.nhpp(data, covariates=["E", "F", "C"])).params
    source, caps = known("nhpp + E + F + C", data, peak), dict.fromkeys("EFC", np.inf)
    best = srgm.allocate_effort(source, 10, caps=caps)
    assert best.plan == pytest.approx({"E": 10, "F": 0, "C": 0})
    assert_allclose([best.found_without, best.found.item()], [0.0294, 0.2344], atol=1e-4)
    assert srgm.allocate_effort(source, find=0.5, caps=caps).cost == pytest.approx(14.239, abs=2e-3)


def test_chances_of_being_best_are_the_posteriors(fit):
    allocation = srgm.allocate_effort(fit, 3, prices={"E": 100})
    e, f = (fit.idata["posterior"][name].values for name in ("coef_E", "coef_F"))
    assert allocation.chance_best["F"] == pytest.approx(
        np.mean(f > np.maximum(e / 100, 0)), abs=2e-3
    )
    assert_allclose(allocation.found, fit.given(covariates=allocation.plan).expected_failures(1))


def test_the_files_of_other_tools_need_no_options(tmp_path):
    (tmp_path / "c.csv").write_text("T,FC,E,F,C\n1,3,0.5,4,1\n2,5,0.7,20,0\n3,2,0.2,1,0.5\n")
    PRINTER.covariates.assign(day=range(1, 21), fault=PRINTER.counts).to_csv(
        tmp_path / "p.csv", index=False
    )
    data = srgm.read(tmp_path / "c.csv")
    assert list(data.covariates) == ["E", "F", "C"]
    assert "Did not use" not in " ".join(data.about.notes)
    model = srgm.models.nhpp(srgm.read(tmp_path / "p.csv"), covariates=["day", "ccov"])
    assert list(srgm.models.priors(model)) == ["N", "beta", "coef_day", "coef_ccov"]


def test_a_long_record_gives_the_same_answers_from_small_pages(monkeypatch):
    rng = np.random.default_rng(0)
    x = rng.random(150)
    data = srgm.FailureCounts(rng.poisson(2, 150), covariates={"x": x, "total": x.cumsum()})
    spec = Recipe(parse_process("nhpp/weibull + x + total")).on(data)
    params, times = spec.draw_prior(rng, 7), rng.uniform(0, 300, (3, 7))

    def answers():
        future = spec.process.future(params, data)
        return np.vstack([future.rate(times), future.expected(times), *spec.pointwise(params)])

    with np.errstate(all="ignore"):
        whole = answers()
        monkeypatch.setattr("bayes_srgm.curves.covariates._VALUES_PER_PAGE", 1)
        monkeypatch.setattr("bayes_srgm.curves.covariates._PAGES_KEPT", 2)
        np.testing.assert_allclose(answers(), whole, rtol=1e-12)
