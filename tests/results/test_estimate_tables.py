"""Fitted values, the table of estimates, and its exports."""

import pickle
import shutil
import subprocess
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import bayes_srgm as srgm
from benchmarks.peer_maxima import model_for

TOHMA, NTDS = srgm.datasets.load("tohma"), srgm.datasets.load("ntds")
MODELS = ["nhpp/goel_okumoto", "nhpp/delayed_s"]
quietly = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")


class Pickling(ThreadPoolExecutor):
    """Sends tasks and results as processes would, without their time to start."""

    def submit(self, task):
        sent = pickle.dumps(task)
        return super().submit(lambda: pickle.loads(pickle.dumps(pickle.loads(sent)())))


@quietly
@pytest.mark.parametrize(
    ("section", "case", "maximum", "edge"),
    [
        ("jelinski_moranda", "ntds31", -107.5908, None),
        ("jelinski_moranda", "sys1_to_last_failure", -973.2674, None),
        ("jelinski_moranda", "ntds20", -53.1646, "N"),
        ("moranda_geometric", "sys17", -365.0628, None),
        ("littlewood_verrall", "sys1/quadratic", -967.829, None),
        ("cf1", "sys1/2_phases", -968.3685, None),
        ("hyper_erlang", "tohma/orders_2_3", -315.6697, None),
        ("curves", "tohma/yamada_imperfect_2", -359.878, "alpha"),
        ("change_point_exponential", "tohma/best_whole_tau", -292.7041, None),
    ],
)
def test_maxima_match_those_of_other_programs(section, case, maximum, edge):
    estimate = srgm.mle(model_for(section, case))
    assert estimate.log_likelihood == pytest.approx(maximum, abs=0.002)
    assert edge in estimate.boundary if edge else not estimate.boundary


def test_the_best_change_in_failure_times_is_beside_a_failure():
    data = srgm.FailureTimes(np.append(np.arange(1.0, 21), 20 + 8 * np.arange(1.0, 11)), 104)
    with pytest.warns(srgm.DoubtfulResultWarning, match="tau was chosen to fit best"):
        estimate = srgm.mle(srgm.models.nhpp(data, "change_point(power_law)", {"shape": 1}))
    assert estimate.params == pytest.approx(
        {"beta": 1, "shape": 1, "tau": 20, "rho": 10 / 84}, 1e-4
    )
    assert estimate.aic == pytest.approx(6 - 2 * (10 * np.log(10 / 84) - 30))


def test_criteria_match_independent_values():
    table = srgm.estimates({"tohma": TOHMA}, MODELS, holdout=0.1)
    expected = {
        "log_likelihood": -359.8777,
        "aic": 723.755,
        "bic": 729.175,
        "mse": 1008.32,
        "mae": 26.1123,
        "r2": 0.955595,
        "prr": 5.11412,
        "pp": 32.9871,
        "theil": 0.0809793,
        "psse": 65.105,
    }
    assert list(table) == ["series", "model", *expected, "params", "note"]
    assert list(table["model"]) == MODELS
    assert table.loc[0, list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)


@quietly
def test_least_squares_agrees_with_scipy():
    def mean(t, N, beta):
        return N * (1 - np.exp(-beta * t))

    best = optimize.curve_fit(mean, NTDS.times, np.arange(1, 35), [30, 0.01])[0]
    row = srgm.estimates(NTDS, ["nhpp"], "least_squares").iloc[0]
    assert_allclose(list(row.params.values()), best, rtol=1e-4)
    assert row.mse == pytest.approx(np.sum((mean(NTDS.times, *best) - np.arange(1, 35)) ** 2) / 32)


def test_an_executor_changes_nothing_and_a_failure_costs_one_row():
    models = ["nhpp/hyper_erlang(2)", "jelinski_moranda"]
    with pytest.warns(srgm.DoubtfulResultWarning, match="1 of 4 estimates failed.*needs failure"):
        alone = srgm.estimates([TOHMA, NTDS], models)
        with Pickling(2) as executor:
            pd.testing.assert_frame_equal(
                srgm.estimates([TOHMA, NTDS], models, executor=executor), alone
            )
    assert list(alone["aic"].isna()) == [False, True, False, False]


@quietly
def test_exports_are_set_for_a_paper(tmp_path):
    table = srgm.estimates({"a_1 & b|c": TOHMA}, [*MODELS, "nhpp/wang"])
    shown = table[["series", "model", "log_likelihood", "r2", "note"]]
    latex = shown.to_latex(caption="Fits").splitlines()
    assert r"Series & Model & ln L & R$^2$ \\" in latex
    assert r"a\_1 \& b\textbar{}c & nhpp/goel\_okumoto & $-$359.88 & 0.9556 \\" in latex
    assert any(r"delayed\_s & \textbf{$-$320.01}" in line for line in latex)
    assert any(r"nhpp/wang \dag{} &" in line for line in latex)
    table.to_markdown(tmp_path / "table.md")
    text = (tmp_path / "table.md").read_text(encoding="utf-8")
    assert all(part in text for part in (r"a\_1 \& b\|c", "**−320.01**", "N = 497.3", "† The"))
    pivot = table.pivot(index="model", columns="series", values="aic")
    assert r"nhpp/goel\_okumoto & 723.76 \\" in pivot.to_latex(float_format="%.2f")


def test_fitted_values_follow_the_curve_through_and_beyond_the_record():
    curve, t = srgm.curves.get("delayed_s"), [0, 30.5, 111, 200]
    estimate = srgm.mle(srgm.models.nhpp(TOHMA, curve))
    assert_allclose(pickle.loads(pickle.dumps(estimate)).fitted(t), curve(t, **estimate.params))
    assert estimate.fitted().shape == (111,)
    study = srgm.compare(TOHMA, ["nhpp/delayed_s"], seed=1, draws=100)
    fit = study.fits["nhpp/delayed_s"]
    draws = {name: fit.idata["posterior"][name].values[..., None] for name in curve.parameters}
    assert_allclose(fit.fitted(t), curve(t, **draws))
    assert_allclose(study.fitted().mean(["chain", "draw"]), fit.fitted().mean(["chain", "draw"]))
    with pytest.raises(ValueError, match="count from the start"):
        fit.fitted(-1)


def test_an_estimate_keeps_the_time_axis_of_a_record_with_effort():
    data = srgm.FailureCounts(TOHMA.counts, effort=np.repeat([1, 2, 1], 37))
    estimate = srgm.mle(srgm.models.nhpp(data))
    assert estimate.data == data
    assert srgm.plots.cumulative(estimate).lines[-1].get_xydata()[-1] == pytest.approx([111, 481])


def test_an_estimate_pickles_even_if_its_curve_does_not():
    own = srgm.Curve("mine", lambda t, xp, N, beta: N * xp.tanh(beta * t))
    estimate = srgm.mle(srgm.models.nhpp(TOHMA, own))
    twin = pickle.loads(pickle.dumps(estimate))
    assert twin == estimate
    with pytest.raises(ValueError, match="pickled without its model"):
        twin.fitted()


def awkward_latex():
    data = srgm.FailureCounts([5, 5, 5, 5, 6], about=srgm.About("[β_1] & 100% {x}^~\\#$"))
    with warnings.catch_warnings(action="ignore"):
        table = srgm.estimates([data], ["nhpp/exponential", "nhpp/delayed_s"], progress=False)
    return table, table.to_latex(caption="50% of a_b", label="tab:a_b")


def test_a_caption_is_escaped_unless_it_is_meant_as_latex():
    table, text = awkward_latex()
    assert r"\caption{50\% of a\_b}" in text
    assert r"\caption{$N_0$}" in table.to_latex(caption="$N_0$", escape=False)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_a_table_compiles(tmp_path):
    opening = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    text = opening + awkward_latex()[1] + r"\end{document}"
    (tmp_path / "paper.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout
