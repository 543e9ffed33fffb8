import shlex
from pathlib import Path

import pytest
from matplotlib import pyplot

import bayes_srgm as srgm
from bayes_srgm.cli import main


@pytest.fixture(scope="session")
def inputs():
    return Path(__file__).parents[1] / "reading" / "inputs"


@pytest.fixture(scope="session")
def study(inputs):
    """Dated counts, under curves with and without a ceiling."""
    models = ["nhpp/exponential", "nhpp/unified", "nhpp/log_poisson"]
    return srgm.compare(srgm.read(inputs / "jira.csv"), models, seed=1, draws=250)


@pytest.fixture(autouse=True)
def close_figures():
    yield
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
