import os
import shlex
import sys
from pathlib import Path

import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import main

os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def inputs():
    return Path(__file__).parent / "reading" / "inputs"


@pytest.fixture(scope="session")
def study(inputs):
    """Dated counts, under curves with and without a ceiling."""
    models = ["nhpp/exponential", "nhpp/unified", "nhpp/log_poisson"]
    return srgm.compare(srgm.read(inputs / "jira.csv"), models, seed=1, draws=250)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, and return its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
