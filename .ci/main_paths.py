"""A user's main jobs, once each. check-install runs them at the lowest declared versions."""

import io
import json
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from packaging.requirements import Requirement
from packaging.version import Version

import bayes_srgm as srgm
from bayes_srgm.cli import main

ROOT = Path.cwd()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIREMENTS = [Requirement(line) for line in PROJECT["dependencies"]]
COSTS = srgm.ReleaseCosts(test_fix=50, field_fix=100, test_time=30)
DATA = srgm.datasets.load("tohma").truncate(70)

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")


@pytest.fixture(scope="module")
def study():
    return srgm.compare(DATA, seed=1)


@pytest.mark.parametrize("requirement", REQUIREMENTS, ids=str)
def test_each_lower_bound_is_the_version_installed(requirement):
    """A bound below what another package demands would never be tried."""
    (bound,) = (rule.version for rule in requirement.specifier if rule.operator == ">=")
    assert Version(metadata.version(requirement.name)) == Version(bound)


def test_a_data_frame_with_holidays():
    days = pd.to_datetime(["2025-04-28", "2025-04-28", "2025-04-30", "2025-05-01"])
    data = srgm.read(pd.DataFrame({"Created": days}), working_days=True, holidays="JP")
    assert data.counts.tolist() == [2, 1, 1]  # 29 April is a holiday
    assert data.about.calendar.label(data.end) == "2025-05-01"


def test_a_comparison_is_shown(study):
    assert not study.failed
    assert study.table["weight"].sum() == pytest.approx(1)
    for name in study.fits:
        assert name in str(study)
        assert name in study._repr_html_()


def test_stacking():
    models = ["nhpp/exponential", "nhpp/delayed_s"]
    study = srgm.compare(DATA, models, criterion="loo", seed=1)
    assert study.table["weight"].idxmax() == "nhpp/delayed_s"


def test_a_backtest():
    table = srgm.backtest(DATA, [0.7], models=["nhpp/exponential", "local_trend"])
    assert table["error"].isna().all()
    assert np.isfinite(table["crps"]).all()
    assert srgm.plots.backtest(table, ax=Figure().subplots()).has_data()


def test_questions(study):
    assert study.remaining_faults().median() > 0
    assert 0 < study.reliability(1).mean() < 1
    assert (study.future_failures([5, 50]).diff("horizon") >= 0).all()


def test_decisions(study):
    plan = srgm.optimal_release(study, COSTS)
    assert plan.time >= DATA.end
    assert srgm.plots.release_cost(plan, ax=Figure().subplots()).has_data()
    assert DATA.end < srgm.ship_date(study, srgm.ShipTarget(intensity=1)).time < np.inf


@pytest.mark.parametrize("name", ["cumulative", "intensity", "comparison", "remaining_faults"])
def test_plots(study, name):
    figure = Figure()
    assert getattr(srgm.plots, name)(study, ax=figure.subplots()).has_data()
    figure.savefig(io.BytesIO(), format="png")


def test_a_table_for_a_paper():
    table = srgm.estimates(DATA, ["nhpp/exponential"])
    assert "exponential" in table.to_markdown()
    assert "exponential" in table.to_latex()


def test_the_report(tmp_path, capsys):
    export, page = ROOT / "tests/reading/inputs/jira.csv", tmp_path / "report.html"
    assert main(["report", str(export), "--holidays", "DE", "--json", "-o", str(page)]) == 0
    findings = json.loads(capsys.readouterr().out)
    assert findings["reproduce"]["versions"]["bayes-srgm"] == srgm.__version__
    assert "image/svg+xml" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(("limit", "status", "word"), [("50", 0, "PASS"), ("0.001", 3, "FAIL")])
def test_the_gate(limit, status, word, capsys):
    assert main(["gate", "tohma", "--intensity", limit, "--no-backtest"]) == status
    assert capsys.readouterr().out.startswith(word)


def test_the_page():
    command = [Path(sys.executable).with_name("bayes-srgm"), "serve", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address, opener = server.stdout.readline().strip(), build_opener(ProxyHandler({}))

            def fetch(path, body=None):
                with opener.open(address + path.lstrip("/"), body, timeout=300) as response:
                    return response.read().decode()

            for path in re.findall(r'(?:src|href)="(/[^"]+)"', fetch("/")):
                assert fetch(path)
            export = (ROOT / "tests/reading/inputs/jira.csv").read_bytes()
            files = {"a.csv": json.loads(fetch("/files?name=a.csv", export))["token"]}
            form = {"data": ["a.csv"], "files": files, "values": {"compare.models": ["nhpp"]}}
            answer = json.loads(fetch("/tabs/one/1", json.dumps(form).encode()))
            assert "<svg" in fetch(re.search('<img src="([^"]+)"', answer["report"])[1])
            settings = tomllib.loads(fetch(f"/answers/{answer['id']}/settings.toml"))
            assert settings == {"compare": {"models": ["nhpp"]}}
        finally:
            server.terminate()


def test_saving(study, tmp_path):
    study.save(tmp_path / "study.nc")
    loaded = srgm.load(tmp_path / "study.nc")
    assert loaded.future_failures(10).equals(study.future_failures(10))
    pd.testing.assert_frame_equal(loaded.table, study.table)


@pytest.mark.parametrize("name", ["fit_v1", "comparison_v1", "counts_v2", "times_v2"])
def test_files_of_each_format_version(name):
    assert 0 < srgm.load(ROOT / f"tests/fixtures/{name}.nc").reliability(1).mean() < 1


def test_nuts(tmp_path):
    model = srgm.models.nhpp(DATA, "delayed_s")
    fit = srgm.fit(model, sampler="nuts", seed=1, chains=2)
    assert fit.diagnostics.converged
    fit.save(tmp_path / "fit.nc")
    nuts, batched = srgm.load(tmp_path / "fit.nc"), srgm.fit(model, seed=1)
    wanted = float(batched.idata["posterior"]["N"].mean())
    assert float(nuts.idata["posterior"]["N"].mean()) == pytest.approx(wanted, rel=0.02)
