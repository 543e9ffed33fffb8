"""Printed results show all their numbers, in one format, within a terminal's width."""

import re

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm._core.display import Panel, summary_cells

TOHMA = srgm.datasets.load("tohma")
COSTS = srgm.ReleaseCosts(test_fix=50, field_fix=1500, test_time=20)


@pytest.fixture(scope="module")
def study():
    return srgm.compare(TOHMA, seed=1, progress=False)


def decimals(cells):
    return {len(cell.partition(".")[2]) for cell in cells}


def test_a_comparison_fits_a_terminal_with_one_format_in_each_column(study):
    lines = repr(study).splitlines()
    assert max(map(len, lines)) <= 100
    columns = zip(*(line.split()[1:] for line in lines[2:9]), strict=True)
    assert [decimals(column) for column in columns] == [{3}, {1}, {1}, {1}, {3}, {0}]


def test_a_fit_gives_each_parameter_one_format(study):
    fit = study.fits["local_trend"]
    for line in repr(fit).splitlines()[2:6]:
        name, *figures, _, r_hat = line.split()
        assert (len(decimals(figures)), decimals([r_hat])) == (1, {3})
        assert float(figures[0]) == pytest.approx(fit.summary().loc[name, "mean"], rel=0.05)


@pytest.mark.parametrize(
    ("figures", "shown"),
    [
        ([2.68e-5, 4e-6], ["0.00002680", "0.00000400"]),
        ([2.68e-12, 4e-13], ["2.68e-12", "4.00e-13"]),
        ([12345.6, 2000.2], ["12,346", "2,000"]),
        ([0.0, 0.0], ["0", "0"]),
        ([np.inf, np.nan], ["∞", "–"]),
    ],
)
def test_a_summary_copes_with_any_size(figures, shown):
    summary = pd.DataFrame([[*figures, np.nan, 1]], columns=["mean", "sd", "ess", "r_hat"])
    assert list(summary_cells(summary).iloc[0]) == [*shown, "–", "1.000"]


def test_wide_tables_print_every_column(study):
    risk = srgm.optimal_release(study.fits["nhpp/delayed_s"], COSTS).risk(budget=28_000)
    estimates = srgm.estimates(TOHMA, ["nhpp", "nhpp/weibull"], progress=False)
    for table in (risk, risk.round(1), estimates):
        with pd.option_context("display.max_columns", 3):
            assert set(table.columns) <= set(str(table).split())
        assert isinstance(table, pd.DataFrame)
    assert re.search(r"N=497\.\d+, beta=0\.0307", str(estimates))
    assert isinstance(estimates["params"][0]["N"], float)


@pytest.mark.parametrize("figure", ["(p = 0.64)", "(p < 0.001)", "< 1 %"])
def test_a_line_never_breaks_inside_a_figure(figure):
    for length in range(88, 100):
        assert figure in Panel("", remarks=[f"{'x' * length} {figure}."]).text()


def test_an_estimate_names_its_model():
    estimate = srgm.mle(srgm.models.nhpp(TOHMA, "weibull"))
    assert repr(estimate).startswith("Estimate of nhpp/weibull: N=")
