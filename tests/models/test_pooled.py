"""Pooled models, and the sum of a joint fit's records."""

import pickle
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import optimize, stats

import bayes_srgm as srgm
from bayes_srgm.models.pooling.graph import hierarchy_of
from bayes_srgm.records.calendar import Calendar
from bayes_srgm.records.sums import add_records

pytestmark = pytest.mark.filterwarnings(
    "error::bayes_srgm.ConvergenceWarning", "ignore:The data do not determine"
)
CASES = Path(__file__).parents[2] / "case_studies"
GROUPS = {
    "UI/Web": srgm.FailureCounts([30, 22, 15, 13, 8, 6, 3, 3]),
    "N": srgm.FailureCounts([14, 9, 9, 4, 4, 2, 1, 1]),
    "critical": srgm.FailureCounts([1, 0, 1, 0, 0, 1, 0, 0]),
}


def log_normal(median, spread):
    return srgm.Prior("LogNormal", mu=np.log(median), sigma=spread)


def log_likelihood(data, total, rate):
    edges = np.append(0, data.ends)
    means = -np.asarray(total)[..., None] * np.diff(np.exp(-np.asarray(rate)[..., None] * edges))
    return stats.poisson.logpmf(data.counts, means).sum(axis=-1)


def evaluator(model, outputs):
    values = model.replace_rvs_by_values(outputs)
    options = {"inputs": model.value_vars, "mode": "FAST_COMPILE", "on_unused_input": "ignore"}
    return model.compile_fn(values, **options)


@pytest.fixture(scope="module")
def fit():
    priors = {"N": log_normal(40, 1), "beta": log_normal(0.2, 1), "beta_scatter": 0}
    priors["N_scatter"] = log_normal(0.7, 0.7)
    return srgm.fit(srgm.models.pooled(GROUPS, priors=priors), seed=0)


def test_the_posterior_is_that_of_quadrature(fit):
    rate, scatter = np.linspace(-2.2, -0.5, 40), np.linspace(-1.8, 2, 40)
    centre, total = np.linspace(0, 7, 50), np.linspace(-2.5, 5.6, 250)
    density = stats.norm.pdf(total, centre[:, None, None], np.exp(scatter)[:, None])
    likelihoods = [
        np.exp(log_likelihood(data, np.exp(total), np.exp(rate)[:, None]))
        for data in GROUPS.values()
    ]
    marginals = [density @ own.T for own in likelihoods]  # by centre, scatter and rate
    joint = np.prod(marginals, axis=0) * stats.norm.pdf(rate, np.log(0.2), 1)
    joint *= stats.norm.pdf(scatter, np.log(0.7), 0.7)[:, None]
    joint *= stats.norm.pdf(centre, np.log(40), 1)[:, None, None]
    joint /= joint.sum()
    posterior = fit.idata["posterior"]
    for name, grid in {
        "N_typical": centre[:, None, None],
        "N_scatter": scatter[:, None],
        "beta_typical": rate,
    }.items():
        mean = (joint * grid).sum()
        spread, draws = np.sqrt((joint * (grid - mean) ** 2).sum()), np.log(posterior[name].values)
        assert draws.mean() == pytest.approx(mean, abs=0.08 * spread)
        assert draws.std() == pytest.approx(spread, rel=0.06)
    rare = (joint * (density @ (likelihoods[2] * total).T) / marginals[2]).sum()
    assert np.log(posterior["N"].sel(group="critical")).mean() == pytest.approx(rare, abs=0.04)


@pytest.mark.parametrize("process", ["nhpp/exponential", "nhpp/unified", "stochastic_gompertz"])
def test_the_graph_is_the_hierarchy_however_it_is_centred(process):
    """Its density is that of normal scatter, after the change of variables."""
    sizes = np.array([3.0, 2.0, 0.5])
    model = srgm.models.pooled(GROUPS, process, dict(zip(GROUPS, sizes, strict=True)))
    hierarchy, rng = hierarchy_of(model), np.random.default_rng(0)
    names, raws = hierarchy.pooled, [model[f"{name}_raw"] for name in hierarchy.pooled]
    wanted = [*names, *(f"{n}_{r}" for n in names for r in ("typical", "scatter")), "effect"]
    values = evaluator(model, [model[name] for name in wanted])
    point = {k: x + rng.normal(0, 0.1, x.shape) for k, x in model.initial_point(0).items()}
    keys = [model.rvs_to_values[raw].name for raw in raws]

    def unconstrained(flat):
        found = values(point | dict(zip(keys, flat.reshape(-1, 3), strict=True)))
        return np.ravel(
            [
                list(
                    own.unconstrain({n: x[j] for n, x in zip(names, found, strict=False)}).values()
                )
                for j, own in enumerate(hierarchy.groups.values())
            ]
        )

    flat, found = (
        np.concatenate([point[k] for k in keys]),
        dict(zip(wanted, values(point), strict=True)),
    )
    typical = hierarchy.typical.unconstrain({name: found[f"{name}_typical"] for name in names})
    centres = np.tile(list(typical.values()), (3, 1))
    centres[:, 0] += found["effect"] * stats.zscore(sizes)
    scatters = [found[f"{name}_scatter"] for name in names]
    expected = stats.norm.logpdf(unconstrained(flat).reshape(3, -1), centres, scatters).sum()
    expected += np.linalg.slogdet(optimize.approx_fprime(flat, unconstrained))[1]
    actual = model.compile_fn(
        model.logp(raws), inputs=model.value_vars, mode="FAST_COMPILE", on_unused_input="ignore"
    )
    assert actual(point) == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_with_no_scatter_it_is_the_module_regression_of_pysrat():
    modules = srgm.read_groups(CASES / "tomcat5_faults.csv", by="Module")
    metrics = pd.read_csv(CASES / "tomcat5_metrics.csv", index_col=0)[["LOC", "Fn", "Ac"]]
    model = srgm.models.pooled(modules, metrics=metrics, priors={"N_scatter": 0, "beta_scatter": 5})
    posterior = srgm.fit(model, seed=0, draws=250).idata["posterior"]
    reference = [4.32307, 4.87981e-06, 0.000336825, -0.239702]
    rates = [0.000519586, 5.38032e-05, 0.000733682, 0.000663226, 7.46692e-06, 0.000606431]
    draws = np.dstack([posterior[name] for name in ("intercept", "coef", "beta")]).reshape(1000, -1)
    assert (abs(np.median(draws, axis=0) - [*reference, *rates]) < 0.5 * draws.std(axis=0)).all()

    # The maximum of the PyMC model's own likelihood.
    start = model.initial_point(0)
    free = ["N_typical_log__", "effect", "beta_raw"]
    observed = model.logp(model.observed_RVs)
    gradients = pm.pytensorf.gradient(
        observed, [v for k in free for v in model.value_vars if v.name == k]
    )
    options = {"inputs": model.value_vars, "mode": "FAST_COMPILE", "on_unused_input": "ignore"}
    height = model.compile_fn([observed, gradients], **options)

    def point(x):
        return start | dict(zip(free, [x[0], x[1:4], x[4:]], strict=True))

    def depth(x):
        return [-part for part in height(point(x))]

    # There are local maxima, so start where the posterior has the regression, and fit rates first.
    near = np.append(
        np.log(posterior["N_typical"].median()), posterior["effect"].median(("chain", "draw"))
    )
    bounds = [(x, x) for x in near] + [(None, None)] * 6
    first = optimize.minimize(depth, np.append(near, start["beta_raw"]), jac=True, bounds=bounds)
    best = optimize.minimize(depth, first.x, jac=True)
    found = evaluator(model, [model["intercept"], model["coef"], model["beta"]])(point(best.x))
    assert -best.fun == pytest.approx(-764.1802, abs=1e-3)
    assert np.hstack(found) == pytest.approx([*reference, *rates], rel=0.01)


def test_a_rare_class_borrows_its_shape():
    together = srgm.fit(srgm.models.pooled(GROUPS), seed=0, draws=250)["critical"]
    alone = srgm.fit(srgm.models.nhpp(GROUPS["critical"]), seed=0)
    spreads = [np.log(own.idata["posterior"]["beta"]).std() for own in (together, alone)]
    assert spreads[0] < 0.7 * spreads[1]


@pytest.mark.parametrize("process", ["negative_binomial/log_poisson", "stochastic_gompertz"])
@pytest.mark.slow
def test_other_processes_converge_and_answer(process):
    groups = {1: GROUPS["UI/Web"], 2: GROUPS["N"]}
    fit = srgm.fit(srgm.models.pooled(groups, process), seed=0, draws=100)
    assert fit.expected_failures(3).values == pytest.approx(
        (fit[1].expected_failures(3) + fit[2].expected_failures(3)).values
    )


def test_the_sum_answers_every_question(fit):
    parts = list(fit.values())
    assert fit.data.counts.tolist() == sum(data.counts for data in GROUPS.values()).tolist()
    for ask in (
        lambda own: own.expected_failures([1, 5]),
        lambda own: own.given(effort=2).expected_failures(3),
        lambda own: own.intensity(2),
        lambda own: np.log(own.reliability(1)),
        lambda own: np.log(own.fault_free()),
        lambda own: own.fitted([2, 8, 12]),
    ):
        assert ask(fit).values == pytest.approx(sum(map(ask, parts)).values)
    left, added = fit.remaining_faults(), sum(own.remaining_faults() for own in parts)
    for moment in (np.mean, np.std):
        assert moment(left.values) == pytest.approx(moment(added.values), rel=0.06)
    first = np.min([own.time_to_next_failure() for own in parts], axis=0)
    assert np.median(fit.time_to_next_failure()) == pytest.approx(np.median(first), rel=0.1)
    last = np.max([own.time_to_remaining(0) for own in parts], axis=0)
    assert np.median(fit.time_to_remaining(0)) == pytest.approx(np.median(last), rel=0.05)
    target = srgm.ShipTarget(left=5)
    assert srgm.ship_date(fit, target).time > max(srgm.ship_date(p, target).time for p in parts)
    assert srgm.optimal_release(fit, srgm.ReleaseCosts(1, 20, 5)).time > fit.data.end


def test_each_group_runs_at_its_own_pace_in_the_sum():
    hours = {"UI/Web": 10, "N": 3}
    groups = {n: srgm.FailureCounts(GROUPS[n].counts, effort=[h] * 8) for n, h in hours.items()}
    fit = srgm.fit(srgm.models.pooled(groups), seed=0, draws=50)
    doubled = sum(fit[name].given(effort=2 * h).intensity(2) for name, h in hours.items())
    assert fit.given(effort=26).intensity(2).values == pytest.approx(doubled.values)


def test_dated_records_are_added_by_date():
    def dated(day, counts):
        return srgm.FailureCounts(
            counts, about=srgm.About(calendar=Calendar(datetime(2026, 3, day)))
        )

    total, starts = add_records({"late": dated(4, [5, 6, 7]), "early": dated(2, [1, 2, 3])})
    assert (total.counts.tolist(), starts) == ([1, 2, 8, 6, 7], [2, 0])
    assert total.about.calendar.label(total.end) == "2026-03-06"
    with pytest.raises(srgm.DataError, match="different calendars"):
        add_records({"dated": dated(2, [1]), "undated": GROUPS["N"]})


def test_it_saves_loads_and_pickles(fit, tmp_path):
    fit.save(tmp_path / "pooled.nc")
    for again in (srgm.load(tmp_path / "pooled.nc"), pickle.loads(pickle.dumps(fit))):
        assert list(again) == list(GROUPS)
        assert again.remaining_faults().equals(fit.remaining_faults())
        assert again["UI/Web"].future_failures(3).equals(fit["UI/Web"].future_failures(3))
        assert "N[UI/Web]" in again.summary().index


def test_a_changed_model_is_not_sampled_as_if_it_were_not():
    model = srgm.models.pooled(GROUPS)
    assert list(srgm.models.priors(model))[:2] == ["N_typical", "N_scatter"]
    with model:
        pm.Potential("belief", -model["N"][0])
    assert hierarchy_of(model) is None


WEEKLY = srgm.FailureCounts([3, 1], about=srgm.About(unit="week"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": list(GROUPS.values())}, "mapping from names"),
        ({"groups": {"a": WEEKLY}}, "two or more groups"),
        ({"groups": {"a": WEEKLY, "b": srgm.datasets.load("tohma")}}, "count time differently"),
        ({"groups": {"a": WEEKLY, "b": srgm.FailureCounts([1], effort=[2])}}, "'b' has effort"),
        ({"process": "nhgp"}, "In the group 'UI/Web'"),
        ({"metrics": {"N": 1, "critical": 2}}, "0 rows for the group 'UI/Web'"),
        ({"metrics": dict.fromkeys(GROUPS, 4)}, "same in every group"),
        ({"metrics": {"loc": {"N": 1, "critical": "big", "UI/Web": 3}}}, "'big' for 'critical'"),
        ({"metrics": dict.fromkeys(GROUPS, 4), "process": "local_trend"}, "no free N"),
        ({"priors": {"N_scater": 0}}, "Did you mean 'N_scatter'"),
        ({"priors": {"N_scatter": -1}}, "0 or more"),
        ({"priors": {"N": 200, "beta": 1}}, "nothing to pool"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        srgm.models.pooled(**{"groups": GROUPS} | arguments)
