"""A full disk, Ctrl-C, a closed stream, a changed library, and hostile names."""

import errno
import io
import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import bayes_srgm as srgm
from tests.reporting.support import QUICK

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

COUNTS = [40, 29, 22, 13, 11, 6, 5, 4, 2, 1, 1, 0, 1, 0]
ESCAPE = "\x1b[2J\x9b31m"


def python(script, *words, **options):
    options = {"capture_output": True, "text": True} | options
    return subprocess.run([sys.executable, "-c", script, *words], **options)


@pytest.fixture(scope="module")
def fitted():
    return srgm.compare(srgm.FailureCounts(COUNTS), ["nhpp"], seed=0, draws=250)


def test_a_full_disk_raises_and_leaves_the_old_file_alone(fitted, tmp_path):
    fitted.save(path := tmp_path / "study.nc")
    before = path.read_bytes()
    script = (
        "import resource, sys, bayes_srgm; study = bayes_srgm.load(sys.argv[1])\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))\n"
        "try: study.save(sys.argv[1])\n"
        "except OSError as error: print(error.errno)"
    )
    done = python(script, path)
    assert (done.returncode, done.stdout) == (0, f"{errno.EFBIG}\n")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_ctrl_c_in_a_finaliser_still_stops_a_save(fitted, tmp_path, monkeypatch):
    class Interrupted:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def write(*arguments, **options):
        Interrupted()
        return b"saved"

    monkeypatch.setattr(xr.DataTree, "to_netcdf", write)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fitted.save(tmp_path / "study.nc")
    finally:
        signal.signal(signal.SIGINT, before)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("closed", ["pipe", "descriptor"])
def test_a_closed_standard_error_loses_no_report(tmp_path, closed):
    reading, writing = os.pipe()
    os.close(reading)
    page = tmp_path / "page.pdf"  # the name earns a warning
    done = python(
        "from bayes_srgm.cli import command; command()",
        *f"report ntds {QUICK} -o {page}".split(),
        capture_output=False,
        stdout=writing,
        stderr=writing,
        preexec_fn=(lambda: os.close(2)) if closed == "descriptor" else None,
    )
    os.close(writing)
    assert (done.returncode, page.exists()) == (0, True)


@pytest.mark.slow
def test_without_numbas_compiler_the_answers_are_the_same(fitted):
    script = (
        f"import bayes_srgm as s; data = s.FailureCounts({COUNTS})\n"
        "study = s.compare(data, ['nhpp', 'local_trend'], seed=0, draws=100)\n"
        "print(len(study.failed), study.table.loc['nhpp/unified', 'log_evidence'])"
    )
    script = script.replace("nhpp/unified", fitted.table.index[0])
    done = python(script, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    failed, evidence = done.stdout.split()
    assert failed == "0"
    assert float(evidence) == pytest.approx(fitted.table["log_evidence"].iloc[0], abs=0.3)


@pytest.mark.slow
def test_the_private_names_of_numba_and_pymc_may_go():
    script = """
import numba, pymc, pymc.logprob.abstract
del pymc.logprob.abstract._logprob
numba.njit = lambda function, **options: function  # which has no _cache
from bayes_srgm._core.compiled.jit import kernel
print(kernel(pymc.find_MAP) is pymc.find_MAP)
"""
    assert python(script).stdout == "True\n"
    script = """
import pymc, pymc.logprob.abstract, bayes_srgm as s
del pymc.logprob.abstract._logprob
model = s.models.nhpp(s.FailureCounts([3]), "exponential", priors={"N": 4, "beta": 1})
print(model.observedlogp.eval(mode="FAST_COMPILE"))
"""
    mean = 4 * (1 - math.exp(-1))
    assert float(python(script).stdout) == pytest.approx(stats.poisson(mean).logpmf(3))


@pytest.mark.parametrize(
    "price",
    [
        lambda study: srgm.ReleaseCosts(1e308, 1e308, 1),
        lambda study: srgm.WarrantyTerms(30, 1e308, 1, 1, 0.5),
        lambda study: srgm.warranty_reserve(study, 1e308, 10),
    ],
)
def test_costs_that_would_overflow_are_refused(fitted, price):
    with pytest.raises(ValueError, match="too large to add up"):
        price(fitted)


def test_escape_codes_in_a_name_reach_no_display():
    data = srgm.FailureCounts(COUNTS, about=srgm.About(ESCAPE, ESCAPE, (ESCAPE,)))
    study = srgm.compare(data, {ESCAPE: "nhpp"}, seed=0, draws=100)
    table = srgm.estimates({ESCAPE: data}, {ESCAPE: "nhpp/exponential"})
    report = srgm.report(study, title=ESCAPE, backtest=False)
    shown = [report.html, table.to_latex(), table.to_markdown(), table.to_csv()]
    shown += [repr(x) for x in (data, study, study.table, table, report)]
    shown += [x._repr_html_() for x in (study, study.table, table)]
    assert not [text for text in shown if "\x1b" in text or "\x9b" in text]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-cmd", "@SUM(A1)", "\t=1"])
def test_a_name_is_no_formula_in_a_spreadsheet(name):
    series = {name: srgm.FailureCounts(COUNTS)}
    models = {name: "nhpp/exponential"}
    tables = srgm.estimates(series, models), srgm.backtest(series, [0.7], models=models, draws=100)
    for table in tables:
        assert table["series"].iloc[0] == name
        row = pd.read_csv(io.StringIO(table.to_csv())).iloc[0]
        assert row["series"] == row["model"] == f"'{name}"
        assert table.set_index("series").to_csv().splitlines()[1].startswith("'")
        table.to_excel(book := io.BytesIO())
        assert all(c.data_type != "f" for row in openpyxl.load_workbook(book).active for c in row)
    assert pd.read_csv(io.StringIO(tables[0].to_csv()))["log_likelihood"].iloc[0] < 0


def test_a_very_long_group_name_pads_no_row_and_is_no_file_name(run):
    long = "x" * 5000
    rows = [f"2026-0{month}-{day:02},{name}" for month, name in ((1, long), (3, "new")) for day in
            (1, 1, 1, 2, 2, 3, 5, 9)]  # fmt: skip
    Path("bugs.csv").write_text("\n".join(["Created,Release", *rows]))
    status, text, _ = run(f"report bugs.csv --by Release {QUICK}")
    assert status == 0
    assert len(next(line for line in text.splitlines() if line.startswith("new "))) < 250
    assert run(f"report bugs.csv --by Release --group new --history {long} {QUICK}")[0] == 0
